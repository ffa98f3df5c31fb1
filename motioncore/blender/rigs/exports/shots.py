"""Exports what a character plays in an open scene, and leaves that scene as it was."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy

from motioncore.blender.rigs.exports.engines import (
    Export,
    export_fbx,
    export_scene_as_glb,
    for_engines,
    hide,
    writing,
)
from motioncore.blender.rigs.exports.handover import Handover
from motioncore.blender.rigs.keying.actions import change, playing_strips
from motioncore.blender.rigs.reading.bones import visiting
from motioncore.blender.rigs.reading.skins import moved_meshes
from motioncore.blender.rigs.rig import Rig
from motioncore.blender.rigs.scene.events import events_of
from motioncore.blender.rigs.scene.unkeyed_changes import as_keyed
from motioncore.errors import MotioncoreError
from motioncore.formats.vrma import vrma_bytes

_EXPORTERS = {".glb": ("gltf", "glTF 2.0"), ".fbx": ("fbx", "FBX")}


def export_shot(
    path: Path,
    armature: Any,
    name: str,
    things: Sequence[Any] | None,
    root_motion: str | None = None,
    original: Path | None = None,
) -> tuple[int, int]:
    """One animation with this name, as .glb, .fbx or .vrma. Returns its first and last frame.

    Of the other objects it has the `things`, or with None all that are shown.
    """
    frames = _keyed_frames(armature)
    if path.suffix.lower() == ".vrma" and not (root_motion or original):
        with writing(path) as written, as_keyed(), visiting(armature):
            rig = Rig(armature)
            written.write_bytes(vrma_bytes(rig.rest(), {name: rig.motion(frames=frames)}))
        return frames
    events = events_of(bpy.context.scene.objects, armature)
    with as_keyed(), visiting(armature):
        handover = Handover(path, armature, {name: (frames, events)}, root_motion, original)
        with writing(path) as written:
            handover.finish(_export(written, armature, name, things, frames, handover.unit))
    handover.write_beside()
    return frames


def _keyed_frames(armature: Any) -> tuple[int, int]:
    """Those of the scene's range in which the armature has keys or strips."""
    scene, action = bpy.context.scene, armature.animation_data and armature.animation_data.action
    ranges = [(strip.frame_start, strip.frame_end) for strip in playing_strips(armature)]
    ranges += [action.frame_range[:]] if action else []
    first = max(round(min((own for own, _ in ranges), default=scene.frame_end)), scene.frame_start)
    last = min(round(max((own for _, own in ranges), default=scene.frame_start)), scene.frame_end)
    if last <= first:
        frames = f"{scene.frame_start} to {scene.frame_end}"
        raise MotioncoreError(f"{armature.name} has no animation in the scene's frames, {frames}")
    return first, last


def _export(
    path: Path,
    armature: Any,
    name: str,
    things: Sequence[Any] | None,
    frames: tuple[int, int],
    unit: float | None,
) -> Export:
    operator, title = _EXPORTERS[path.suffix]
    if operator not in dir(bpy.ops.export_scene):
        raise MotioncoreError(f"turn on Blender's add-on for the {title} format, in the preferences")
    with ExitStack() as undo:
        _leave_mode(undo)
        scene, shown = bpy.context.scene, list(bpy.context.visible_objects)
        if things is not None:
            own = {armature, *moved_meshes(armature), *things}
            own |= {child for each in own for child in each.children_recursive}
            for other in set(shown) - own:
                hide(undo, other, True)
        hide(undo, armature, False)
        change(undo, scene, name=name, frame_start=frames[0], frame_end=frames[1])
        with for_engines(armature, (), path.suffix == ".fbx", frames):
            return export_fbx(path, unit=unit) if path.suffix == ".fbx" else export_scene_as_glb(path)


def _leave_mode(undo: ExitStack) -> None:
    """The exporters need Object Mode. Afterwards the mode, the active object and the selection are back."""
    objects, selected = bpy.context.view_layer.objects, list(bpy.context.selected_objects)
    if (active := objects.active) is not None and active.mode != "OBJECT":
        undo.callback(bpy.ops.object.mode_set, mode=active.mode)
        bpy.ops.object.mode_set(mode="OBJECT")
    undo.callback(setattr, objects, "active", active)
    for each in selected:  # hiding an object deselects it
        undo.callback(each.select_set, True)
