"""What `.ci/godot` runs. Each character walks to a target, and Godot plays that on its original file.

Godot imports with its default settings.
Every figure is a distance from what Blender shows, in millimetres.
"""

import json
import os
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import bpy
import numpy as np

from motioncore import MotioncoreError
from motioncore.blender import Rig, add_reach, files
from motioncore.blender.rigs.scene.events import Event, store_events
from motioncore.formats.gltf_documents import read_document
from tests.blender.scenes import heads
from tests.support import data

HAND_MM, SKIN_MM = 10, 20
RATE, GRAB = 30, 0.5
SUFFIXES = (".glb", ".gltf", ".vrm", ".fbx")

PROJECT = 'config_version=5\n[importer_defaults]\nscene={"import_script/path": "res://events.gd"}\n'


def shared_characters():
    folders = (data.shared(name) for name in ("characters", "rigs", "awkward_rigs"))
    return [path for folder in folders for path in sorted(folder.rglob("*")) if path.suffix in SUFFIXES]


def walk_up(armature):
    """To a target ahead and to its left, so that it turns. Returns the Rig and the action."""
    rig, scene = Rig(armature), bpy.context.scene
    size = rig.rest().body.stature
    target = rig.to_world(rig.rest().at(-0.8 * size, size, 0.5 * size))
    written = add_reach(rig, None, target, name="Fetch", start=1, obstacles=[])
    if not written.report.reached:  # it is still a clip; one without travel fails later
        print(f"{armature.name}: {written.report.reason}")
    scene.frame_start, scene.frame_end = written.frames
    return rig, written.action


def skin_box(armature):
    """The lowest and the highest corner, at the last frame."""
    bpy.context.scene.frame_set(bpy.context.scene.frame_end)
    points = [np.zeros((0, 3))]
    for skin in files.skins_of(armature):
        shown = skin.evaluated_get(bpy.context.evaluated_depsgraph_get())
        own, world = np.empty((len(shown.data.vertices), 3), np.float32), np.array(shown.matrix_world)
        shown.data.vertices.foreach_get("co", own.ravel())
        points.append(own @ world[:3, :3].T + world[:3, 3])
    points = np.concatenate(points)
    return np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else points


def exported(original, folder):
    """A case for each format, with the travel in the hips, on the root, and taken out."""
    folder.mkdir(parents=True)
    copy = folder / original.name.replace(".vrm", ".glb")
    shutil.copyfile(original, copy)
    for uri in (buffer.get("uri", "data:") for buffer in read_document(original).get("buffers", ())):
        if not uri.startswith("data:"):
            shutil.copyfile(original.parent / uri, folder / Path(uri).name)
    scene = files.open_scene(original)
    scene.render.fps, scene.render.fps_base = RATE, 1
    rig, action = walk_up(files.find_armature(None))
    store_events(action, [Event(1 + GRAB * RATE, "grab", ["right"], rig.armature.name)])
    bones = rig.bone_map.bones
    joints = [bones.get(f"{side}_wrist", bones[f"{side}_elbow"]) for side in ("right", "left")]
    joints += [name for name in bones.values() if name not in joints]
    frames = np.linspace(scene.frame_start, scene.frame_end - 1, 12).round().astype(int).tolist()
    scene.frame_end = frames[-1]
    shown, box = heads(rig.armature, joints, frames), skin_box(rig.armature)
    scene.frame_end += 1
    weighted = {
        skin.vertex_groups[g.group].name
        for skin in files.skins_of(rig.armature)
        for v in skin.data.vertices
        for g in v.groups
        if g.weight
    }
    for suffix, mode in product((".glb", ".fbx"), (None, "bone", "in-place")):
        clip = folder / f"clip_{mode or 'hips'}{suffix}"
        try:
            files.save_scene(clip, rig, [action], root_motion=mode)
        except MotioncoreError as error:
            if mode != "bone":
                raise
            print(f"{original.name}: {error}")
            continue
        case = {
            "original": f"res://{folder.name}/{copy.name}",
            "clip": f"res://{folder.name}/{clip.name}",
            "animation": action.name,
            "joints": joints,
            "times": [(frame - frames[0]) / RATE for frame in frames],
            "root": root_in(folder / "clip_bone.glb", bones["pelvis"]) if mode == "bone" else None,
        }
        yield (
            case,
            (
                f"{original.name} {clip.name}",
                mode,
                shown,
                None if case["root"] in weighted else box,
                (scene.frame_end - 1) / RATE,
            ),
        )


def root_in(path, hips):
    """The topmost bone above the hips, or else their parent."""
    document = read_document(path)
    nodes, joints = document["nodes"], {joint for skin in document["skins"] for joint in skin["joints"]}
    parents = {child: number for number, node in enumerate(nodes) for child in node.get("children", ())}
    above = [next(joint for joint in joints if nodes[joint]["name"] == hips)]
    while above[-1] in parents:
        above.append(parents[above[-1]])
    return nodes[next((node for node in above[:0:-1] if node in joints), above[1])]["name"]


def moved_onto(points, others):
    """Each frame's, by the best turn about the vertical and shift."""
    ours, theirs = (each - each.mean(axis=1, keepdims=True) for each in (points, others))
    flat, other = (each[..., 0] + 1j * each[..., 1] for each in (ours, theirs))
    flat *= np.exp(1j * np.angle((other * flat.conj()).sum(axis=1, keepdims=True)))
    return np.stack([flat.real, flat.imag, ours[..., 2]], axis=-1) + others.mean(axis=1, keepdims=True)


def judged(title, mode, shown, box, length, seen):
    joints, boxes = np.array(seen["joints"]), [np.array(seen[name]) for name in ("box", "own_box")]
    walked, travel = (np.linalg.norm(np.ptp(each.mean(axis=1)[:, :2], axis=0)) for each in (shown, joints))
    if mode == "in-place":
        joints = moved_onto(joints, shown)
    if mode == "in-place" or box is None:  # the skin is then not where Blender has it
        box = boxes[0]
    misses = 1e3 * np.linalg.norm(joints - shown, axis=2)
    skins = [1e3 * np.abs(each - box).max() if len(box) else 0 for each in boxes]
    travels = {None: True, "bone": seen["moved"] > 0.7 * walked, "in-place": travel < 0.3 * walked}[mode]
    is_good = not seen["lost"] and misses[:, :2].max() < HAND_MM and max(skins) < SKIN_MM and travels
    is_timed = (
        np.allclose([*seen["events"], seen["length"]], [GRAB, length], atol=1e-3) and seen["events"] != []
    )
    is_good &= is_timed
    print(
        f"{'ok    ' if is_good else 'FAILED'} {title:62} hands {misses[:, :2].max():6.1f}  "
        f"any joint {misses.max():6.1f}  skin {skins[0]:6.1f}  the clip's own skin {skins[1]:6.1f}",
        *["wrong travel"] * (not travels),
        *["wrong times"] * (not is_timed),
        *[f"{len(seen['lost'])} tracks find nothing, as {name}" for name in seen["lost"][:1]],
    )
    return is_good


def main(godot, folder, *given):
    folder, originals = Path(folder), [Path(each) for each in given] or shared_characters()
    made = [each for k, path in enumerate(originals) for each in exported(path, folder / f"character{k}")]
    (folder / "project.godot").write_text(PROJECT)
    shutil.copy(Path(__file__).parents[2] / "examples/godot_events.gd", folder / "events.gd")
    (folder / "cases.json").write_text(json.dumps([case for case, _ in made]))
    shutil.copy(Path(__file__).with_name("play.gd"), folder)
    with (folder / "godot.log").open("w") as log:
        for task in (["--import"], ["--script", "play.gd", "--quit-after", "9"]):  # or an error would hang it
            command = [godot, "--headless", "--path", folder, *task]
            subprocess.run(command, stdout=log, stderr=log, check=True, timeout=60 + 5 * len(made))
    seen = json.loads((folder / "seen.json").read_text())
    good = [judged(*expected, own) for (_, expected), own in zip(made, seen, strict=True)]
    print(f"{sum(good)} of {len(good)} clips play on their originals", flush=True)
    return 0 if all(good) else 1


if __name__ == "__main__":
    os._exit(main(*sys.argv[1:]))  # bpy can hang at exit
