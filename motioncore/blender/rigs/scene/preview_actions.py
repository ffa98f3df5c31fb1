"""A passing action that remembers what it replaced, so that it can be taken back even after an undo."""

from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np

from motioncore.blender.rigs.keying.actions import assign, fill, playing_strips
from motioncore.blender.rigs.keying.splices import add_changed_keys
from motioncore.blender.rigs.reading.bones import CHANNELS, SavedPose
from motioncore.blender.rigs.rig import Rig
from motioncore.body.motion import Motion

_BEFORE, _PLAYS = "motioncore_preview", "motioncore_plays"
_shown: list[tuple[int, Any, Any]] = []  # what the last action was filled with


def is_preview(action: Any) -> bool:
    return action is not None and _BEFORE in action


def show_preview(rig: Rig, motion: Motion, start: int) -> None:
    """Plays a motion on a rig until `end_previews`."""
    data = rig.armature.animation_data
    if data and is_preview(data.action):
        action = rig.preview(motion, data.action, start=start)
    else:
        before = _state(rig)
        action = rig.preview(motion, start=start)
        action[_BEFORE] = before
    action[_PLAYS], _shown[:] = True, [(action.session_uid, *rig._previewed)]


def hold_preview(rig: Rig, motion: Motion, index: int) -> None:
    """Holds one frame of a motion until `end_previews`."""
    data = rig.armature.animation_data
    if playing_strips(rig.armature):  # only keys overrule strips
        show_preview(rig, motion.cut(index, index), bpy.context.scene.frame_current)
        return
    if not (data and is_preview(data.action)):
        rig._require_editable()
        before, action = _state(rig), bpy.data.actions.new("Reach Preview")
        action[_BEFORE] = before
        assign(ExitStack(), rig.armature, action)
    rig.set_pose(motion, index)


def _state(rig: Rig) -> dict[str, Any]:
    data = rig.armature.animation_data
    before: dict[str, Any] = {name: pose.tolist() for name, pose in SavedPose(rig.armature)._bones.items()}
    before["frame"] = bpy.context.scene.frame_current
    if data:
        before |= {"blend": data.action_blend_type, "influence": data.action_influence}
        if data.action:
            before |= {"action": data.action, "kept": data.action.use_fake_user}
            before["slot"] = getattr(data, "action_slot_handle", 0)
    return before


def end_previews() -> None:
    """Gives every previewing armature its pose back, and its action with any keys set meanwhile."""
    for action in [action for action in bpy.data.actions if is_preview(action) and not action.library]:
        for armature in bpy.data.objects:
            if armature.animation_data and armature.animation_data.action == action:
                own = _keys_set_meanwhile(armature, action)
                _restore(armature, action[_BEFORE])
                if own:
                    _keep(armature, own)
        bpy.data.actions.remove(action)


def _keys_set_meanwhile(armature: Any, action: Any) -> Any:
    """As an action, or None."""
    own, filled = bpy.data.actions.new(f"{armature.name}Action"), None
    if _PLAYS in action:
        # They are not worked out again: a quaternion's sign would follow the pose that is now shown.
        shown = [each[1:] for each in _shown if each[0] == action.session_uid]
        if not shown:  # after an undo there is no telling its keys from ours
            bpy.data.actions.remove(own)
            return None
        fill(filled := action.copy(), armature, *shown[0])
    count = add_changed_keys(own, armature, action, filled)
    bpy.data.batch_remove([each for each in (filled, None if count else own) if each])
    return own if count else None


def _keep(armature: Any, keys: Any) -> None:
    action = armature.animation_data and armature.animation_data.action
    if action and not action.library:
        add_changed_keys(action, armature, keys, None)
        bpy.data.actions.remove(keys)
    elif action:
        keys.use_fake_user = True
    else:
        assign(ExitStack(), armature, keys)


def _restore(armature: Any, before: Any) -> None:
    data = armature.animation_data
    data.use_tweak_mode = False
    data.action = before.get("action")
    if data.action:
        if not data.action.library:
            data.action.use_fake_user = bool(before["kept"])
        if before["slot"]:
            data.action_slot_handle = before["slot"]
    if "blend" in before:
        data.action_blend_type, data.action_influence = before["blend"], before["influence"]
    elif not (data.drivers or data.nla_tracks):
        armature.animation_data_clear()
    _pose(armature, before)
    if before["frame"] == bpy.context.scene.frame_current:
        bpy.context.view_layer.update()  # plays the action, over any pose that had no keys yet
        _pose(armature, before)


def _pose(armature: Any, before: Any) -> None:
    for name, size in CHANNELS.items():
        values = np.array(before[name], dtype=np.float32)
        if armature.pose and len(values) == size * len(armature.pose.bones):
            armature.pose.bones.foreach_set(name, values)
    armature.update_tag()
