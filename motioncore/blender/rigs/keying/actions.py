"""Keys in bulk, and how an action is given to an object, from Blender 4.2 to 5."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from math import dist, isnan
from typing import Any

import bpy
import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore.blender.rigs.keying.cubics import handles_of
from motioncore.blender.rigs.keying.poser import Channels
from motioncore.blender.rigs.reading.bones import CHANNELS, go_to

_SLOTTED = bpy.app.version >= (4, 4)
FREE = 0  #: the handle type, as foreach_set takes it
_CONSTANT = 1e-6
_CYCLED = 10_000  # frames past the scene's end
#: The properties that place an object.
PLACING = (*CHANNELS, "delta_location", "delta_rotation_quaternion", "delta_rotation_euler", "delta_scale")
#: For a bone's name, or "" for the object, which of the times have keys.
Kept = Mapping[str, Ints]


def curves_of(action: Any, slot: Any = None) -> Iterator[Any]:
    """Of one slot, or of all: an action may hold the keys of several objects."""
    if not _SLOTTED:
        yield from action.fcurves
        return
    for layer in action.layers:
        for strip in layer.strips:
            for bag in strip.channelbags:
                if slot is None or bag.slot == slot:
                    yield from bag.fcurves


def poses(action: Any, armature: Any) -> bool:
    """Whether the action keys any of its bones."""
    bones = {bone.path_from_id() for bone in armature.pose.bones}
    return any(curve.data_path.rpartition(".")[0] in bones for curve in curves_of(action))


def own_curves(player: Any) -> list[Any]:
    """Those of its action that are for a strip, or for an object's animation data."""
    if not (player and player.action) or (_SLOTTED and player.action_slot is None):
        return []
    return list(curves_of(player.action, player.action_slot if _SLOTTED else None))


def played_frames(armature: Any, action: Any = None) -> tuple[int, int]:
    """The first and the last of an action, or of the active one, or else of the scene."""
    scene, action = bpy.context.scene, action or getattr(armature.animation_data, "action", None)
    first, last = keyed_range(action, armature) if action else (scene.frame_start, scene.frame_end)
    return round(first), round(last)


def keyed_range(action: Any, owner: Any) -> tuple[float, float]:
    """The first and last frame of an object and its parents, whatever else the action keys beyond them."""
    if not _SLOTTED or action.use_frame_range or len(action.slots) < 2:
        return action.frame_range[0], action.frame_range[1]
    slots = [_slot_for(action, owner)]
    while owner := owner.parent:
        slots += [action.slots[f"OB{owner.name}"]] if has_slot(action, owner) else []
    ends = [end for slot in slots for curve in curves_of(action, slot) for end in curve.range()]
    return min(ends or action.frame_range), max(ends or action.frame_range)


def has_slot(action: Any, owner: Any) -> bool:
    """Whether the action has keys in the object's name, as an imported one of several objects does."""
    return _SLOTTED and f"OB{owner.name}" in action.slots


def _slot_for(action: Any, owner: Any) -> Any:
    """The one that it played last or that has its name; else, for an armature, one that keys bones."""
    own = (getattr(owner.animation_data, "last_slot_identifier", ""), f"OB{owner.name}")

    def rank(slot: Any) -> tuple[bool, ...]:
        poses = any(curve.data_path.startswith("pose.") for curve in curves_of(action, slot))
        return *(slot.identifier == name for name in own), poses == (owner.type == "ARMATURE")

    slots = [slot for slot in action.slots if slot.target_id_type in ("OBJECT", "UNSPECIFIED")]
    return max(slots, key=rank) if len(slots) > 1 else next(iter(slots), None)


def bag_of(action: Any, armature: Any) -> Any:
    """What holds the curves and their groups: the action itself before slots came."""
    if not _SLOTTED:
        return action
    slot = _slot_for(action, armature) or action.slots.new("OBJECT", armature.name)
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(slot, ensure=True)


def fill(action: Any, armature: Any, channels: Channels, times: Floats, alone: bool = True) -> None:
    """Makes the action hold these channels, `alone` or beside others. A column of NaN gets no curve."""
    bag = bag_of(action, armature)
    if not channels:
        return
    stale = {(curve.data_path, curve.array_index): curve for curve in bag.fcurves}
    table = np.concatenate(list(channels.values()), axis=1).T
    points = np.empty((*table.shape, 2), dtype=np.float32)
    points[..., 0], points[..., 1] = times, table
    moving = (np.ptp(table, axis=1) > _CONSTANT).tolist()
    firsts = points[:, 0].tolist()
    row = -1
    for (bone, name), values in channels.items():
        path = _path(bone, name)
        for index in range(values.shape[1]):
            row += 1
            if isnan(firsts[row][1]):
                continue
            curve = stale.pop((path, index), None)
            if curve is None:
                curve = bag.fcurves.new(path, index=index)
                group = bone or "Object Transforms"
                curve.group = bag.groups.get(group) or bag.groups.new(group)
            for modifier in () if alone else curve.modifiers[:]:
                curve.modifiers.remove(modifier)
            if moving[row]:
                set_keys(curve, points[row], None)
            elif (
                len(curve.keyframe_points) != 1 or dist(curve.keyframe_points[0].co, firsts[row]) > _CONSTANT
            ):
                set_keys(curve, points[row, :1], None)
    for curve in stale.values() if alone else ():
        bag.fcurves.remove(curve)
    action.update_tag()


def thin(action: Any, armature: Any, channels: Channels, times: Floats, kept: Kept) -> None:
    """Leaves some bones of an action that was filled with these channels only their `kept` keys."""
    curves = bag_of(action, armature).fcurves
    for (bone, name), values in channels.items():
        if bone in kept and len(moving := np.flatnonzero(np.ptp(values, axis=0) > _CONSTANT)):
            frames, handles = kept[bone], handles_of(values, times, kept[bone])
            for index in moving.tolist():
                keys = np.column_stack([times[frames], values[frames, index]]).astype(np.float32)
                set_keys(curves.find(_path(bone, name), index=index), keys, handles[:, index])
    action.update_tag()


def _path(bone: str, name: str) -> str:
    return f'pose.bones["{bpy.utils.escape_identifier(bone)}"].{name}' if bone else name


def set_keys(curve: Any, keys: Floats, handles: Floats | None) -> None:
    points = curve.keyframe_points
    points.clear()
    points.add(len(keys))
    points.foreach_set("co", keys.ravel())
    if handles is not None:
        for side, places in zip(("handle_left", "handle_right"), handles, strict=True):
            points.foreach_set(f"{side}_type", [FREE] * len(keys))
            points.foreach_set(side, places.ravel())
    curve.update()


def held_object(armature: Any, frames: int) -> Channels:
    """Keys that hold the object still, in just those numbers that its present animation keys.

    Wherever a strip does not play, Blender resets all that it alone keys: a scale to 1, a place to 0.
    """
    held: Channels = {}
    for player in (armature.animation_data, *playing_strips(armature)):
        for curve in own_curves(player):
            is_muted = curve.mute or (curve.group and curve.group.mute)
            if curve.data_path in PLACING and not (is_muted or curve.is_empty):
                now, index = getattr(armature, curve.data_path), curve.array_index
                values = held.setdefault(("", curve.data_path), np.full((frames, len(now)), np.nan))
                values[:, index : index + 1] = now[index : index + 1]
    return held


def playing_strips(armature: Any) -> list[Any]:
    data = armature.animation_data
    tracks = data.nla_tracks if data and data.use_nla else ()
    return [strip for track in tracks if not track.mute for strip in track.strips]


@contextmanager
def moving_curves_alone(armature: Any) -> Iterator[None]:
    """Meanwhile curves of one key hold their values unplayed.

    Blender looks up each curve's path in each frame.
    """
    data = armature.animation_data
    with ExitStack() as undo:
        if (
            data
            and data.action
            and not (data.action.library or data.use_tweak_mode or playing_strips(armature))
        ):
            go_to(bpy.context.scene.frame_current + bpy.context.scene.frame_subframe)
            for curve in own_curves(data):
                if len(curve.keyframe_points) == 1 and not curve.modifiers:
                    change(undo, curve, mute=True)
        yield


def change(undo: ExitStack, owner: Any, **settings: Any) -> None:
    """Changes settings until `undo` closes."""
    for name, value in settings.items():
        old = getattr(owner, name)  # an array is a view, and would change too
        undo.callback(setattr, owner, name, tuple(old) if isinstance(value, tuple) else old)
        setattr(owner, name, value)


def animation_of(undo: ExitStack, armature: Any) -> Any:
    if armature.animation_data is None:
        armature.animation_data_create()
        undo.callback(armature.animation_data_clear)
    return armature.animation_data


def assign(undo: ExitStack, armature: Any, action: Any) -> None:
    """Makes an action, or None, the active one. One that it replaces stays in the file."""
    data = animation_of(undo, armature)
    if data.action == action:
        return
    if data.action and data.action.users == 1 and not data.action.library:
        change(undo, data.action, use_fake_user=True)
    if _SLOTTED and data.action:
        undo.callback(setattr, data, "action_slot", data.action_slot)
    change(undo, data, action=action, action_blend_type="REPLACE", action_influence=1.0)
    if _SLOTTED and action and data.action_slot is None:
        data.action_slot = _slot_for(action, armature)  # without a slot nothing plays


def add_strip(
    undo: ExitStack, armature: Any, action: Any, first: float, last: float, blend: float, holds: bool
) -> Any:
    """A strip on a new top track, blended in by `first`. It `holds` its last pose, or blends out."""
    data = animation_of(undo, armature)
    for track in () if data.use_nla else data.nla_tracks:  # they have not played, and must not begin to
        change(undo, track, mute=True)
    is_mixed = bool(playing_strips(armature))  # alone, an action plays whole, whatever its settings
    change(undo, data, use_nla=True)
    if below := data.action:  # the active action plays over every track, so it is pushed down
        strip = _new_strip(undo, data, below, *_played_range(below, first, last))
        strip.blend_type = data.action_blend_type if is_mixed else "REPLACE"
        strip.extrapolation = data.action_extrapolation if is_mixed else "HOLD"
        if _SLOTTED:
            strip.action_slot = data.action_slot
        if is_mixed and data.action_influence < 1:
            strip.use_animated_influence, strip.influence = True, data.action_influence
            strip.keyframe_insert("influence", frame=strip.frame_start)
        assign(undo, armature, None)
    strip = _new_strip(undo, data, action, first - blend, last + blend * (not holds))
    strip.blend_type, strip.extrapolation = "REPLACE", "HOLD_FORWARD" if holds else "NOTHING"
    strip.blend_in, strip.blend_out = blend, blend * (not holds)
    return strip


def _played_range(action: Any, first: float, last: float) -> tuple[float, float]:
    """A strip ends where its range does, and would end an active action's cycle or steady travel."""
    start, end = action.curve_frame_range
    if not any(curve.modifiers or curve.extrapolation != "CONSTANT" for curve in curves_of(action)):
        return start, end
    scene = bpy.context.scene
    return min(start, first, scene.frame_start), max(end, last, scene.frame_end) + _CYCLED


def _new_strip(undo: ExitStack, data: Any, action: Any, first: float, last: float) -> Any:
    track = data.nla_tracks.new()
    undo.callback(data.nla_tracks.remove, track)
    track.name = action.name
    strip = track.strips.new(action.name, int(first), action)
    strip.use_sync_length = False
    strip.action_frame_start, strip.action_frame_end = first, max(last, first + 1)
    strip.frame_start_ui = first
    if _SLOTTED and strip.action_slot is None:
        strip.action_slot = _slot_for(action, data.id_data)
    return strip
