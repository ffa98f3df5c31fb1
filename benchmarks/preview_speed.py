"""The add-on's live preview against baking Blender's IK. Run: python -m benchmarks.preview_speed"""

import tempfile
from itertools import product

import bpy
import numpy as np

import blender_addon
import motioncore as mc
from benchmarks.timing import best, finish, tell
from blender_addon import preview
from blender_addon.shown import board
from tests.addon.scenes import empty, shown_miss
from tests.blender.scenes import add_bone, editing, empty_scene, human

BONES, FRAMES, CHAIN = 60, 31, 6
ROUNDS = 6  # the two take turns, so that a slow spell of the machine falls on both
MODES = {"ARRIVAL": "to the updated pose", "PLAY": "to keys on every frame"}
#: A drag from overhead to the knees, and across the body.
DRAG = np.linspace((-0.45, -0.35, 1.7), (0.1, -0.5, 0.55), 40)


def character():
    """Our figure with fingers, and a pigtail to make up the number."""
    armature = human()
    with editing(armature) as bones:
        for side, (row, finger) in product("LR", enumerate(("thumb", "index", "middle", "ring", "pinky"))):
            parent = bones[f"hand.{side}"]
            step = np.array(parent.vector) / 6
            head = np.array(parent.head) + 3 * step + (0, 0.018 * (row - 2), 0)
            for link in range(3):
                ends = head + link * step, head + (link + 1) * step
                parent = add_bone(bones, f"{finger}.0{link + 1}.{side}", *ends, parent)
        parent = bones["head"]
        while len(bones) < BONES:
            parent = add_bone(bones, "hair", parent.tail, np.add(parent.tail, (0, 0.02, -0.02)), parent)
    return armature


def preview_seconds(settings, mode, places):
    """From the target's move to the evaluated pose, with the report; nothing is drawn."""

    def drag():
        for place in places:
            settings.target.location = place
            preview.refresh()
            assert board.reach.result.report.reached

    settings.preview_mode = mode
    bpy.ops.motioncore.preview(state="ON")
    seconds = best(drag) / len(places)
    assert len(board.reach.result.motion) == FRAMES
    bpy.context.scene.frame_set(FRAMES)
    assert shown_miss(settings) < 0.001
    bpy.ops.motioncore.preview(state="OFF")
    bpy.context.scene.frame_set(1)
    return seconds


def baking_seconds(settings, chain_only):
    """The IK's target is keyed from the hand to the same place, and the result is baked to keys."""
    armature, target = settings.armature, settings.target
    forearm = armature.pose.bones["forearm.R"]
    constraint = forearm.constraints.get("IK") or forearm.constraints.new("IK")
    constraint.target, constraint.chain_count = target, CHAIN
    for frame, place in ((1, forearm.bone.tail_local), (FRAMES, DRAG[len(DRAG) // 2])):
        target.location = place
        target.keyframe_insert("location", frame=frame)
    armature.select_set(True)
    bpy.ops.object.mode_set(mode="POSE")
    chain = [forearm, *forearm.parent_recursive][:CHAIN]
    for bone in armature.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone in chain  # moved in Blender 5

    def bake():
        bpy.ops.nla.bake(
            frame_start=1,
            frame_end=FRAMES,
            only_selected=chain_only,
            visual_keying=True,
            bake_types={"POSE"},
            channel_types={"LOCATION", "ROTATION"},
        )
        bpy.data.actions.remove(armature.animation_data.action)

    return best(bake)


def use_a_clip(settings, folder):
    """One synthetic reach as the source, which MoM adapts. Returns a drag around its end."""
    start, end = mc.figure(), np.array([-0.3, -0.45, 1.0])
    mc.Actor(start).reach(end, duration=1.0).motion.save(f"{folder}/reach.bvh")
    settings.source, settings.file, settings.own_start = "FILE", f"{folder}/reach.bvh", True
    settings.use_frames, settings.first_frame, settings.last_frame = True, 0, FRAMES - 1
    return end + np.linspace((-0.1, 0, 0.2), (0.1, 0, -0.15), len(DRAG))


def one_round():
    scene = empty_scene()
    scene.render.fps, settings = 30, scene.motioncore
    settings.property_unset("source")
    settings.armature, settings.target, settings.duration = character(), empty("Target", DRAG[0]), 1.0
    seconds = {("library", mode): preview_seconds(settings, mode, DRAG) for mode in MODES}
    with tempfile.TemporaryDirectory() as folder:
        places = use_a_clip(settings, folder)
        seconds |= {("one clip", mode): preview_seconds(settings, mode, places) for mode in MODES}
    return seconds | {chain_only: baking_seconds(settings, chain_only) for chain_only in (False, True)}


def main():
    rounds = [one_round() for _ in range(ROUNDS)]
    seconds = {key: min(each[key] for each in rounds) for key in rounds[0]}
    whole, chain, settings = seconds.pop(False), seconds.pop(True), bpy.context.scene.motioncore
    print(f"Blender {bpy.app.version_string}, {len(settings.armature.data.bones)} bones, {FRAMES} frames")
    tell("Baking IK on the rig, ms", 1e3 * whole, note=f"{1e3 * chain:.0f} for the IK's {CHAIN} bones alone")
    for (source, mode), each in seconds.items():
        label, mark = f"Times as fast: {source}, {MODES[mode]}", 10 if mode == "ARRIVAL" else None
        tell(label, whole / each, at_least=mark, note=f"{1 / each:.0f} updates a second")


if __name__ == "__main__":
    blender_addon.register()
    try:
        main()
    finally:
        blender_addon.unregister()
    finish()
