"""The add-on's live preview against baking Blender's IK. Run: python -m benchmarks.preview_speed"""

from itertools import product

import bpy
import numpy as np

import blender_addon
from benchmarks.timing import best, finish, tell
from blender_addon import preview
from blender_addon.shown import board
from tests.addon.scenes import empty, shown_miss
from tests.blender.scenes import add_bone, editing, empty_scene, human

BONES, FRAMES, CHAIN = 60, 31, 6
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


def preview_seconds(settings, mode):
    """From the target's move to the evaluated pose, with the report and the overlay's lines."""

    def drag():
        for place in DRAG:
            settings.target.location = place
            preview.refresh()
            assert board.reach.result.report.reached

    settings.preview_mode = mode
    bpy.ops.motioncore.preview(state="ON")
    seconds = best(drag) / len(DRAG)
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


def main():
    scene = empty_scene()
    scene.render.fps, settings = 30, scene.motioncore
    settings.armature, settings.target, settings.duration = character(), empty("Target", DRAG[0]), 1.0
    play, arrival = (preview_seconds(settings, mode) for mode in ("PLAY", "ARRIVAL"))
    whole, chain = (baking_seconds(settings, chain_only) for chain_only in (False, True))
    print(f"Blender {bpy.app.version_string}, {len(settings.armature.data.bones)} bones, {FRAMES} frames")
    tell("Preview updates a second, keying every frame", 1 / play, note="the aim is 60")
    tell("Preview updates a second, showing the arrival", 1 / arrival, note="the aim is 60")
    tell("Times as fast as baking IK on the rig", whole / play, at_least=10, note=f"{1e3 * whole:.0f} ms")
    tell(f"Times as fast as baking only the IK's {CHAIN} bones", chain / play, note=f"{1e3 * chain:.0f} ms")


if __name__ == "__main__":
    blender_addon.register()
    try:
        main()
    finally:
        blender_addon.unregister()
    finish()
