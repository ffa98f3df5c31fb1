"""Opens and saves rig files. Both act on Blender's whole session, so they are for scripts, not add-ons."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
from mathutils import Matrix

from motioncore._files import AnyPath
from motioncore.blender.rigs.exports.engines import (
    Export,
    cause_of,
    export_fbx,
    export_glb,
    for_engines,
    writing,
)
from motioncore.blender.rigs.exports.handover import Handover
from motioncore.blender.rigs.exports.originals import remember_original
from motioncore.blender.rigs.imports.fbx import import_fbx
from motioncore.blender.rigs.imports.gltf import import_gltf
from motioncore.blender.rigs.imports.linked_files import note_linked_files
from motioncore.blender.rigs.keying.actions import assign
from motioncore.blender.rigs.rig import Rig
from motioncore.blender.rigs.scene.events import events_of, stored_events
from motioncore.errors import MotioncoreError, require_choice
from motioncore.formats.conversion import RIG_SUFFIXES
from motioncore.formats.kinds import require_kind
from motioncore.formats.vrma import vrma_bytes

WRITABLE = (".blend", ".glb", ".gltf", ".fbx", ".vrma")


def new_scene() -> Any:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    return bpy.context.scene


def open_scene(path: Path, rate: int | None = None, at_rest: bool = True) -> Any:
    """Replaces the session with a file's. No script in it runs.

    An import into a new scene of that `rate` comes `at_rest`, or else with its animation playing.
    """
    suffix = path.suffix.lower()
    require_kind(path, "rig")
    require_choice(f"the suffix of {path}", suffix, RIG_SUFFIXES)
    if suffix != ".blend":
        render = new_scene().render
        render.fps = rate or render.fps
    try:
        if suffix == ".blend":
            bpy.ops.wm.open_mainfile(filepath=str(path.resolve()), load_ui=False, use_scripts=False)
        elif suffix == ".fbx":
            import_fbx(path)
        else:
            import_gltf(path)
    except RuntimeError as error:
        raise MotioncoreError(f"cannot read {path}: {cause_of(error)}") from None
    note_linked_files()
    if at_rest and suffix != ".blend":
        remember_original(armatures(), path)
    if bpy.context.object and bpy.context.object.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    if at_rest and suffix != ".blend":
        for armature in armatures():
            _put_at_rest(armature)
    return bpy.context.scene


def armatures() -> list[Any]:
    return [item for item in bpy.context.scene.objects if item.type == "ARMATURE"]


def _put_at_rest(armature: Any) -> None:
    if armature.animation_data:
        play(armature, None)
        for track in armature.animation_data.nla_tracks:
            track.mute = True
    for bone in armature.pose.bones:
        bone.matrix_basis = Matrix()


def play(armature: Any, action: Any) -> None:
    """Makes an action the active one."""
    assign(ExitStack(), armature, action)


def find_armature(name: str | None) -> Any:
    """The scene's armature of this name, or else the only one that there is or that has a skin."""
    found = armatures()
    if not found:
        raise MotioncoreError("the file has no armature, so it is no character; it may still serve as a take")
    names = [armature.name for armature in found]
    if name is not None:
        require_choice("the armature", name, names)
        return found[names.index(name)]
    skinned = [armature for armature in found if skins_of(armature)]
    generated = [armature for armature in found if "rig_id" in armature.data]  # and not its metarig
    for group in (found, skinned, generated):
        if len(group) == 1:
            return group[0]
    raise MotioncoreError(f"the file has several armatures; choose with --armature: {', '.join(names)}")


def skins_of(armature: Any) -> list[Any]:
    meshes = (item for item in bpy.context.scene.objects if item.type == "MESH")
    return [m for m in meshes if any(d.type == "ARMATURE" and d.object == armature for d in m.modifiers)]


def save_scene(
    path: Path,
    armature: Any = None,
    actions: Sequence[Any] = (),
    *,
    others: Sequence[Any] = (),
    root_motion: str | None = None,
    original: AnyPath | None = None,
) -> None:
    """Writes the session, or as .vrma only the `actions` of the armature, for which its Rig may stand.

    For glTF and FBX every other action is deleted first, but for the active ones of the objects in
    `others`. Those play in the armature's animation. `root_motion` is "bone" or "in-place". The nodes are
    those of the `original` file; by default of the one that `open_scene` imported the armature from.
    """
    suffix = path.suffix.lower()
    require_choice(f"the suffix of {path}", suffix, WRITABLE)
    rig, armature = (armature, armature.armature) if isinstance(armature, Rig) else (None, armature)
    if suffix in (".blend", ".vrma") and not (root_motion or original):
        with writing(path) as written:
            if suffix == ".blend":
                _save_blend(written)
            else:
                _save_vrma(written, rig or Rig(armature), actions)
        return
    carried = events_of(others, armature) if len(actions) == 1 else []
    clips = {action.name: (action.frame_range[:], stored_events(action) + carried) for action in actions}
    handover = Handover(path, rig or armature, clips, root_motion, original)
    with writing(path) as written:
        handover.finish(_export(written, armature, actions, others, handover.unit))
    handover.write_beside()


def _save_vrma(path: Path, rig: Rig, actions: Sequence[Any]) -> None:
    if not actions:
        raise MotioncoreError("a .vrma holds actions alone, and none was given")
    path.write_bytes(vrma_bytes(rig.rest(), {action.name: rig.motion(action) for action in actions}))


def _export(
    path: Path, armature: Any, actions: Sequence[Any], others: Sequence[Any], unit: float | None
) -> Export:
    _keep_only(armature, [*actions, *(each.animation_data.action for each in others if each.animation_data)])
    with for_engines(armature, actions, path.suffix == ".fbx") as strips:
        if path.suffix == ".fbx":
            return export_fbx(path, strips, unit)
        return export_glb(path, bpy.context.scene.name, strips)


def _save_blend(path: Path) -> None:
    if bpy.data.filepath:  # relative paths would count from the scratch folder
        bpy.ops.file.make_paths_absolute()
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=True, relative_remap=False)


def _keep_only(armature: Any, actions: Sequence[Any]) -> None:
    for action in set(bpy.data.actions) - set(actions):
        bpy.data.actions.remove(action)
    if armature and (data := armature.animation_data):
        for track in data.nla_tracks[:]:
            data.nla_tracks.remove(track)
