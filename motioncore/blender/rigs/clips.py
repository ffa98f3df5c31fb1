"""A file's action as a take. `formats.rig_files` runs this in a process of its own."""

import json
import os
import sys
from pathlib import Path
from typing import Any

import bpy

from motioncore.blender.rigs.actions import curves_of
from motioncore.blender.rigs.files import find_armature, open_scene
from motioncore.blender.rigs.rig import Rig
from motioncore.errors import MotioncoreError, require_choice
from motioncore.formats.bone_map import BoneMap
from motioncore.formats.rig_files import REST

_GLTF_RATE = 30  # its keys are in seconds


def serve() -> None:
    asked = json.load(sys.stdin.buffer)
    folder, path = Path(asked["folder"]), Path(asked["path"])
    try:
        answer = _write_take(path, asked["action"], BoneMap(asked["bones"]), folder / "take.bvh")
    except MotioncoreError as error:
        answer = {"error": str(error) if str(path) in str(error) else f"{path}: {error}"}
    (folder / "answer.json").write_text(json.dumps(answer))
    os._exit(0)  # bpy may hang at exit


def _write_take(path: Path, name: str | None, hints: BoneMap, out: Path) -> dict[str, Any]:
    open_scene(path, _GLTF_RATE, at_rest=name == REST)
    armature = find_armature(None)
    rig = Rig(armature, hints if hints.bones else None)
    if name == REST:
        rig.rest().save(out)
        return {"others": [], "bones": dict(rig.bone_map.bones)}
    data, bones = armature.animation_data, [bone.path_from_id() for bone in armature.pose.bones]
    actions = {
        action.name: action
        for action in bpy.data.actions
        if any(curve.data_path.rpartition(".")[0] in bones for curve in curves_of(action))
    }
    if not actions:
        raise MotioncoreError("it has a rig, and no animation of it")
    if name is not None:
        require_choice("the action", name, list(actions))
    chosen = name or (
        data.action.name if data and data.action and data.action.name in actions else next(iter(actions))
    )
    rig.motion(actions[chosen]).save(out)
    others = [] if name else [other for other in actions if other != chosen]
    return {"action": chosen, "others": others, "bones": dict(rig.bone_map.bones)}
