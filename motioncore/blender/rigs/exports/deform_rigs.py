"""A control rig as an engine wants it: its deforming bones alone, in one tree, with keys of their own."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np

from motioncore._arrays import Floats
from motioncore.blender.rigs.keying.actions import assign, bag_of, change, fill
from motioncore.blender.rigs.keying.poser import Channels
from motioncore.blender.rigs.reading.bones import Bones, bones_alone, visiting
from motioncore.blender.rigs.reading.playback import played_matrices
from motioncore.blender.rigs.reading.rotations import continuous, quaternions
from motioncore.skeleton.vectors import nearest_rotation, rigid


def baked(
    undo: ExitStack, armature: Any, actions: Sequence[Any], frames: tuple[int, int] | None = None
) -> tuple[Any, list[Any]]:
    """Stands in for the armature and its actions, under their names, until `undo` closes.

    Given a first and a last frame, it plays what the armature plays in them, strips included.
    """
    bones, playing = Bones(armature), armature.animation_data and armature.animation_data.action
    holding = {child.parent_bone for child in armature.children if child.parent_type == "BONE"}
    kept = [b for b, name in enumerate(bones.names) if bones.deforms[b] or name in holding]
    parents = {bone: _parent_among(bones, bone, kept) for bone in kept}
    plain, copies = _plain_copy(undo, armature, bones, parents), []

    def bake(action: Any, first: float, last: float, alone: bool) -> Any:
        times = np.arange(round(first), round(last) + 1, dtype=float)
        with visiting(armature), bones_alone(armature), ExitStack() as played:
            if alone:
                assign(played, armature, action)
            channels = _channels(bones, parents, played_matrices(armature, bones, times)[1])
        copy = action.copy() if action else bpy.data.actions.new("Baked")
        undo.callback(bpy.data.actions.remove, copy)
        curves = bag_of(copy, armature).fcurves
        for curve in [curve for curve in curves if curve.data_path.startswith("pose.bones")]:
            curves.remove(curve)
        fill(copy, armature, channels, times, alone=False)
        return copy

    for action in actions:
        copies.append(bake(action, action.frame_range[0], action.frame_range[1], alone=True))
        _take_name(undo, copies[-1], action)
    if frames:
        assign(undo, plain, bake(playing, *frames, alone=False))
    elif playing in actions:
        assign(undo, plain, copies[actions.index(playing)])
    for thing in bpy.context.scene.objects:
        for modifier in thing.modifiers:
            if modifier.type == "ARMATURE" and modifier.object == armature:
                change(undo, modifier, object=plain)
        if thing.parent == armature:
            hand_over(undo, thing, plain, thing.matrix_parent_inverse.copy())
    _take_name(undo, plain, armature)
    return plain, copies


def _parent_among(bones: Bones, bone: int, kept: list[int]) -> int:
    """Rigify hangs a DEF- bone from the ORG- twin of its parent in the body."""
    for above in bones.ancestors(bone):
        twin = bones.index.get(bones.names[above].replace("ORG-", "DEF-", 1), above)
        if twin != bone and twin in kept:
            return twin
    return -1


def _plain_copy(undo: ExitStack, armature: Any, bones: Bones, parents: dict[int, int]) -> Any:
    plain = bpy.data.objects.new("Plain", bpy.data.armatures.new(armature.data.name))
    undo.callback(bpy.data.armatures.remove, plain.data)
    bpy.context.scene.collection.objects.link(plain)
    for name in (
        "parent",
        "parent_type",
        "parent_bone",
        "rotation_mode",
        "matrix_parent_inverse",
        "matrix_basis",
    ):
        setattr(plain, name, getattr(armature, name))
    change(undo, bpy.context.view_layer.objects, active=plain)
    bpy.ops.object.mode_set(mode="EDIT")
    edited = plain.data.edit_bones
    for bone in parents:
        new, old = edited.new(bones.names[bone]), armature.data.bones[bones.names[bone]]
        new.tail = (0, old.length, 0)
        new.matrix, new.use_deform = old.matrix_local, old.use_deform
    for bone, parent in parents.items():
        edited[bones.names[bone]].parent = edited[bones.names[parent]] if parent >= 0 else None
    bpy.ops.object.mode_set(mode="OBJECT")
    return plain


def _channels(bones: Bones, parents: dict[int, int], played: Floats) -> Channels:
    """A tree cannot hand on a stretch without shearing, so each bone keeps only its change of volume."""
    turns, sizes = nearest_rotation(played[..., :3, :3]), np.cbrt(np.abs(np.linalg.det(played[..., :3, :3])))
    posed, rest = rigid(turns * sizes[..., None, None], played[..., :3, 3]), rigid(bones.axes, bones.heads)
    channels: Channels = {}
    for bone, parent in parents.items():
        seat = rest[bone] if parent < 0 else posed[:, parent] @ np.linalg.inv(rest[parent]) @ rest[bone]
        own, name = np.linalg.pinv(seat) @ posed[:, bone], bones.names[bone]
        channels[name, "location"] = own[:, :3, 3]
        channels[name, "rotation_quaternion"] = continuous(
            quaternions(nearest_rotation(own[:, :3, :3])), np.eye(4)[0]
        )
        channels[name, "scale"] = np.linalg.norm(own[:, :3, :3], axis=1)
    return channels


def _take_name(undo: ExitStack, new: Any, old: Any) -> None:
    name = old.name
    change(undo, old, name=f"{name[:50]} (controls)")
    change(undo, new, name=name)


def hand_over(undo: ExitStack, thing: Any, parent: Any, inverse: Any) -> None:
    """Blender forgets how a thing hangs when its parent changes."""
    hanging = {name: getattr(thing, name) for name in ("parent", "parent_type", "parent_bone")}
    hanging["matrix_parent_inverse"] = thing.matrix_parent_inverse.copy()

    def hang(settings: dict[str, Any]) -> None:
        for name, value in settings.items():
            setattr(thing, name, value)

    undo.callback(hang, hanging)
    hang(hanging | {"parent": parent, "matrix_parent_inverse": inverse})
