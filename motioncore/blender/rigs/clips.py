"""A file's action as a take. `formats.rig_files` runs this in a process of its own."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy

from motioncore.blender.rigs.files import armatures, find_armature, new_scene, open_scene, play
from motioncore.blender.rigs.imports.fbx import import_fbx
from motioncore.blender.rigs.imports.gltf import node_matrices
from motioncore.blender.rigs.imports.nodes import Nodes
from motioncore.blender.rigs.keying.actions import has_slot, poses
from motioncore.blender.rigs.rig import Rig
from motioncore.blender.rigs.scene.shots import SYNTHETIC
from motioncore.body.motion import Motion, with_synthetic
from motioncore.errors import MotioncoreError, require_choice
from motioncore.formats import write_bvh
from motioncore.formats.bone_map import BoneMap
from motioncore.formats.gltf_documents import humanoid_bones, read_document
from motioncore.formats.rig_files import REST

_GLTF_RATE = 30  # its keys are in seconds


def bvh_in(path: Path, name: str | None, given: dict[str, str]) -> tuple[str, dict[str, Any]]:
    """As `take_in`, with the take as BVH text and the file named in any error."""
    try:
        take, answer = take_in(path, name, given)
        return write_bvh(take), answer
    except MotioncoreError as error:
        raise MotioncoreError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def take_in(path: Path, name: str | None, given: dict[str, str]) -> tuple[Motion, dict[str, Any]]:
    """With its `action`, the `others` if none was named, and the roles' `bones`. It replaces the session."""
    open_scene(path, _GLTF_RATE, at_rest=name == REST)
    return (_of_armature if armatures() else _of_nodes)(path, name, given)


def _of_armature(path: Path, name: str | None, given: dict[str, str]) -> tuple[Motion, dict[str, Any]]:
    armature = find_armature(None)
    rig = Rig(armature, BoneMap(given) if given else None)
    if name == REST:
        return rig.rest(), {"others": [], "bones": dict(rig.bone_map.bones)}
    data = armature.animation_data
    actions = {action.name: action for action in bpy.data.actions if poses(action, armature)}
    if not actions:
        raise MotioncoreError("it has a rig, and no animation of it")
    if name is not None:
        require_choice("the action", name, list(actions))
    chosen = name or (
        data.action.name if data and data.action and data.action.name in actions else next(iter(actions))
    )
    _play_on(bpy.context.scene.objects, actions[chosen])  # what carries the armature may have its travel
    others = [] if name else [other for other in actions if other != chosen]
    return with_synthetic(rig.motion(actions[chosen]), actions[chosen].get(SYNTHETIC, False)), {
        "action": chosen,
        "others": others,
        "bones": dict(rig.bone_map.bones),
    }


def _of_nodes(path: Path, name: str | None, given: dict[str, str]) -> tuple[Motion, dict[str, Any]]:
    rests: dict[str, Any] = {}
    if path.suffix.lower() == ".fbx":  # keys overwrite the rest pose as soon as they are imported
        new_scene()
        import_fbx(path, animated=False)
        rests = {each.name: each.matrix_basis.copy() for each in bpy.context.scene.objects}
        open_scene(path, at_rest=False)
    elif path.suffix.lower() != ".blend":
        document = read_document(path)
        rests, given = node_matrices(document), humanoid_bones(document) | given
    body = Nodes(rests, given)
    if name == REST:
        return body.rest(), {"others": [], "bones": given}
    active = [own.action for each in body.objects if (own := each.animation_data) and own.action]
    actions = {
        action.name: action
        for action in bpy.data.actions
        if action in active or any(has_slot(action, each) for each in body.objects)
    }
    if name is not None:
        require_choice("the action", name, list(actions) or ["none"])
        if actions[name] not in active:
            for each in body.objects:
                play(each, None)
            _play_on(body.objects, actions[name])
    others = [] if name or not active else [key for key, action in actions.items() if action not in active]
    return body.motion(), {"action": active[0].name if active else name, "others": others, "bones": given}


def _play_on(objects: Sequence[Any], action: Any) -> None:
    for each in objects:
        if has_slot(action, each) and not each.library:
            play(each, action)
