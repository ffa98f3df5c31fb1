"""All that accepts a take, on ten minutes at 120 frames a second. Run: python -m benchmarks.long_takes

The take is a recording that plays forwards and backwards in turn. Each run has a process of its own.
"""

import argparse
import contextlib
import io
import multiprocessing
import os
import resource
import tempfile
from pathlib import Path

import numpy as np

import motioncore as mc
from benchmarks.export_speed import lengthened
from benchmarks.timing import finish, tell
from motioncore.body.motion import resampled, with_frames
from motioncore.cli import main as command
from tests.support import data, pick_ups

TAKE, RATE, CHARACTER = "people/cmu/cmu13_07.bvh", 120, "characters/mixamo_Soldier.glb"
PICK_UP = 296
MOST_GROWTH = 13  # on ten times the frames, which no longer fit the processor's caches


def run(*words):
    with contextlib.redirect_stdout(io.StringIO()):
        assert command([str(word) for word in words]) == 0


def inspect(file):
    run("inspect", file, "--plot", file.with_suffix(".png"))


def assess(file):
    run("assess", file, "--out", file.with_suffix(""))


def convert_to_a_body(file):
    run("convert", file, file.with_name("small.bvh"), "--body", "mannequin", "--stature", 1.5)


def edit_one_grab(file):
    run("edit", file, "--by", 0, 5, 0, "--out", file.with_name("moved.bvh"))


def edit_every_tenth_grab(file):
    grabs = (take := mc.load(file)).grabs()[::10]
    result = mc.edit(
        take, [grab.frame for grab in grabs], [grab.target + np.array([0, 0, 0.03]) for grab in grabs]
    )
    assert result.report.reached, result.report.reason


def reach_over(file):
    take, frame = mc.load(file), 3 * RATE
    assert mc.reach_over(take, frame, take.cut(frame, frame).at(-0.3, 0.4, 1.3), "left").report.reached


def grasp_in(file):
    """After the recording the figure stands on, or it would come back through the thing."""
    once = mc.retarget(resampled(mc.load(data.shared(TAKE)), 1 / RATE), mc.figure()).motion
    end = lengthened(once.cut(len(once) - RATE // 2, len(once) - 1), int(file.stem) - len(once) + RATE // 2)
    parts = once.cut(0, len(once) - RATE // 2 - 1), end
    take = with_frames(
        once,
        *(np.concatenate([getattr(each, name) for each in parts]) for name in ("rotations", "translations")),
    )
    result = mc.grasp_in(take, PICK_UP, pick_ups.under_the_grab(take, PICK_UP, "right", 0.22), "right")
    assert result.report.reached, result.report.reason


def reaches_and_an_idle(file):
    take = mc.load(file)
    assert take.reaches()
    assert mc.Actor(take, idle=take).reach(take.at(0.3, 0.4, 1.3)).report.reached


def retarget_to_gltf(file):
    run("retarget", data.shared(CHARACTER), "--clip", file, "--whole", "--out", file.with_suffix(".glb"))


def the_add_on(file):
    """Find Grabs, a moved handle, Key Take with its usual tolerance, and Export Shot as FBX."""
    import bpy

    import blender_addon
    from motioncore.blender import files

    scene, buttons = files.open_scene(data.shared(CHARACTER)), bpy.ops.motioncore
    blender_addon.register()
    scene.render.fps, scene.frame_end, settings = RATE, int(file.stem), scene.motioncore
    settings.armature, settings.take_source, settings.take_file = files.find_armature(None), "FILE", str(file)
    buttons.find_grabs()
    settings.grabs[0].handle.location.z += 0.003
    buttons.key_take()
    assert settings.reached, settings.report
    buttons.export_shot(filepath=str(file.with_suffix(".fbx")))


WORK = (
    inspect,
    assess,
    convert_to_a_body,
    edit_one_grab,
    edit_every_tenth_grab,
    reach_over,
    grasp_in,
    reaches_and_an_idle,
    retarget_to_gltf,
    the_add_on,
)


def _write(file):
    lengthened(resampled(mc.load(data.shared(TAKE)), 1 / RATE), int(file.stem)).save(file)


def _measure(work, file, answer):
    work(file)
    used = [resource.getrusage(whose) for whose in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    answer.send((sum(own.ru_utime + own.ru_stime for own in used), max(own.ru_maxrss for own in used) / 1e3))
    os._exit(0)  # bpy may hang at exit


def cost(work, file):
    """CPU seconds, and the most megabytes that the process holds."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    context.Process(target=_measure, args=(work, file, theirs)).start()
    theirs.close()
    return np.array(ours.recv())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="of the work; by default all")
    parser.add_argument("--frames", type=int, default=600 * RATE)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{frames}.bvh") for frames in (options.frames // 10, options.frames)]
        for file in files:
            cost(_write, file)  # not here, since a process inherits its parent's peak of memory
        for work in (each for each in WORK if each.__name__ in options.names or not options.names):
            short, long = (cost(work, file) for file in files)
            for what, ratio, own in zip(
                ("time", "memory"), long / short, ("{0:.0f} s", "{1:.0f} MB"), strict=True
            ):
                label = f"{work.__name__}, ten times the frames: times the {what}"
                tell(label, ratio, at_most=MOST_GROWTH, note=own.format(*long))
    finish()


if __name__ == "__main__":
    main()
