"""Renders the manual's pictures of motion and of a report. Run: python docs/draw_pictures.py [NAME...]"""

import os
import shutil
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import bpy
import numpy as np
import trimesh
from PIL import Image, ImageChops
from playwright.sync_api import sync_playwright

import motioncore as mc
from motioncore.blender import Rig, add_grasp, add_mannequin
from motioncore.blender.rendering.props import add_solid
from motioncore.blender.rendering.stage import add_stage, add_target, frame_camera
from motioncore.blender.rendering.stills import render_still
from motioncore.blender.rigs.files import new_scene
from motioncore.ergonomics import box
from motioncore.pictures.sheet import captioned
from motioncore.synthetic.kitchen import mug

IMAGES = Path(__file__).parent / "images"
EXAMPLES = Path(__file__).parents[1] / "examples"
GAP = 4  # pixels between pictures
CUBE = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])


def save_row(pictures, name):
    width, height = pictures[0].size
    row = Image.new("RGB", (len(pictures) * (width + GAP) - GAP, height), "white")
    for number, picture in enumerate(pictures):
        row.paste(picture, (number * (width + GAP), 0))
    row.save(IMAGES / name, optimize=True)


def still(frame, side):
    """Rendered at twice the size, which smooths the grain of the shadows."""
    return render_still(1 + frame, (2 * side, 2 * side)).reduce(2)


def empty_stage():
    new_scene().render.fps = 30
    add_stage()


def add_thing(mesh, at):
    """It stands on the middle of its base."""
    made = add_solid(mc.Thing("Thing", mesh.vertices - (0, 0, mesh.bounds[0, 2]), mesh.faces))
    made.location = at
    bpy.context.view_layer.update()
    return made


def grips():
    outline = [(0, 0), (0.045, 0), (0.08, 0.03), (0.095, 0.08), (0.09, 0.08), (0.075, 0.034), (0, 0.008)]
    bottle = [(0, 0), (0.032, 0), (0.032, 0.13), (0.013, 0.17), (0.013, 0.2), (0, 0.2)]
    things = {  # each with half the width in view, and the camera's azimuth
        "wrap": (trimesh.creation.revolve(bottle, sections=48), 0.12, 20),
        "handle": (trimesh.Trimesh(mug().vertices, mug().faces), 0.1, -75),
        "pinch": (trimesh.creation.box((0.03, 0.03, 0.04)), 0.08, 60),
        "rim": (trimesh.creation.revolve(outline, sections=48), 0.11, 30),
        "palms": (trimesh.creation.box((0.3, 0.22, 0.2)), 0.24, -8),
    }
    pictures = []
    for kind, (mesh, half, azimuth) in things.items():
        empty_stage()
        add_solid(box("Table", [(-0.7, -0.9, 0.8), (0.7, -0.3, 0.84)]))
        thing, armature = add_thing(mesh, (-0.15, -0.48, 0.84)), add_mannequin()
        report = add_grasp(armature, thing, grip=kind, start=1).report
        assert report.reached and report.grip.startswith(kind), (kind, report.reason)
        top = np.add(thing.location, (0, 0.02 + mesh.bounds[:, 1].mean(), 0.8 * mesh.extents[2]))
        frame_camera(top + half * CUBE, azimuth, 18, 1)
        pictures.append(captioned(still(report.arrivals[0], 260), kind))
    save_row(pictures, "grips.png")


def takes():
    start, by = mc.figure(), np.array([0.2, 0, 0.3])
    step = mc.Step(start.at(0.4, 2, 0.5), hold=0.5)
    take = mc.Actor(start, feet="free").perform([step], back=True).motion
    grab = take.grabs()[0]
    moved = mc.edit(take, grab.frame, grab.target + by)
    small = mc.retarget(moved.motion, mc.figure(1.4))
    shown = {
        "the take": (mc.edit(take, grab.frame, grab.target), 1.75),
        "its grab moved": (moved, 1.75),
        "on another body": (small, 1.4),
    }
    pictures = []
    for caption, (result, stature) in shown.items():
        empty_stage()
        Rig(add_mannequin(stature)).write(result, "Take", start=1)
        wrist = result.motion.positions[grab.frame, result.motion.body.roles["right_wrist"]]
        add_target(wrist, radius=0.05)
        frame_camera(np.add(wrist * (1, 1, 0), (0, 0.2, 0.92)) + (0.1, 0.6, 0.92) * CUBE, -65, 8, 1)
        pictures.append(captioned(still(grab.frame, 330), caption))
    save_row(pictures, "takes.png")


def first_shot():
    empty_stage()
    add_solid(box("Table", [(-0.6, -1.9, 0), (0.6, -1.3, 0.88)]))
    add_solid(box("Shelf", [(0.1, -1.75, 1.26), (0.6, -1.45, 1.3)]))
    can = add_thing(trimesh.creation.cylinder(0.03, 0.14), (-0.3, -1.45, 0.88))
    report = add_grasp(add_mannequin(), can, (0.35, -1.55, 1.3), start=1).report
    assert report.reached, report.reason
    taken, put = report.arrivals
    frame_camera(np.add((0, -0.95, 0.9), (0.3, 0.8, 0.85) * CUBE), -84, 12, 1)
    frames = taken // 2, taken, (taken + put) // 2, put
    save_row([still(frame, 300) for frame in frames], "first_shot.png")


def fetch():
    """The README's film, and a strip of it."""
    empty_stage()
    add_solid(box("Table", [(-0.9, -4.5, 0.82), (0.3, -3.8, 0.86)]))
    for x, y in product((-0.85, 0.21), (-4.45, -3.89)):
        add_solid(box("Leg", [(x, y, 0), (x + 0.04, y + 0.04, 0.82)]))
    outline = [(0, 0), (0.034, 0), (0.034, 0.16), (0.013, 0.21), (0.013, 0.26), (0, 0.26)]
    bottle = add_thing(trimesh.creation.revolve(outline), (-0.2, -2.1, 0))
    result = add_grasp(add_mannequin(), bottle, (-0.25, -3.95, 0.86), start=1)
    assert result.report.reached, result.report.reason
    frame_camera(np.add((0, -2.05, 0.9), (0.3, 2.3, 0.9) * CUBE), -75, 10, 2)
    film = [render_still(1 + frame, (640, 320)) for frame in range(0, result.frames[1], 2)]
    palette = film[len(film) // 2].quantize(96)
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in film)
    first.save(IMAGES / "fetch.gif", save_all=True, append_images=rest, duration=67, loop=0, optimize=True)
    taken, darkest = result.report.arrivals[0] // 2, film[0]
    for frame in (taken - 20, taken, taken + 27):
        darkest = ImageChops.darker(darkest, film[frame])
    darkest.save(IMAGES / "stepping.png", optimize=True)


def command(*words):
    subprocess.run([sys.executable, "-m", "motioncore", *map(str, words)], check=True)


def report():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        command("study", EXAMPLES / "pallet_job.toml", "--out", folder, "--workers", 1)
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.goto(Path(folder, "report.html").as_uri())
        page.screenshot(path=IMAGES / "study_report.png")


def batches():
    for job, sheet, name in (
        ("styles.toml", "front.0001.png", "batch_styles.png"),
        ("readme.toml", "front.reel.gif", "reach.gif"),
    ):
        with tempfile.TemporaryDirectory() as folder:
            command("batch", EXAMPLES / job, "--out", folder, "--workers", 1)
            shutil.copyfile(Path(folder, "sheets", sheet), IMAGES / name)


def coverage():
    command("library", "list", mc.Library.bundled().folder, "--plot", IMAGES / "coverage.png")


if __name__ == "__main__":
    drawings = {each.__name__: each for each in (grips, takes, first_shot, fetch, report, batches, coverage)}
    for name in sys.argv[1:] or drawings:
        drawings[name]()
    os._exit(0)  # Blender's module may hang on its way out
