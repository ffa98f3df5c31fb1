"""What is done to a file after Blender's exporter: the original's tree, root motion, and events."""

import json
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from motioncore._arrays import Floats
from motioncore._files import AnyPath, replacing
from motioncore._guard import announce_files, marked
from motioncore._options import ROOT_MOTION
from motioncore.blender.rigs.exports.engines import Export
from motioncore.blender.rigs.exports.originals import graft, read_original, remembered_original
from motioncore.blender.rigs.exports.root_motion import move_root, root_of, travel_of, yaw_between
from motioncore.blender.rigs.exports.sampling import Y_UP
from motioncore.blender.rigs.reading.bones import metres_per_unit, scene_frame_time
from motioncore.blender.rigs.rig import Rig
from motioncore.blender.rigs.scene.events import Event
from motioncore.body.body import anatomy_of
from motioncore.body.roles import SIDES
from motioncore.errors import MotioncoreError, MotioncoreWarning
from motioncore.formats.gltf_trees import Gltf
from motioncore.formats.node_trees import Node, NodeTree, inverse, lengthened, scales_of
from motioncore.skeleton.vectors import rigid, rotation, unit

_IS_OURS = marked(rb'"generator": "motioncore"')
# Godot drops keys that move a bone by under 0.001 of its parent's unit, which at a scale of 100 is 10 cm.
_SCALED_UP = 2.0
_EVERY_KEY = """[params]
fbx/importer=0
animation/trimming=true
_subresources={"nodes": {"PATH:AnimationPlayer": {"optimizer/enabled": false}}}
"""


class Handover:
    """Made before the export, so that bad options are refused before anything is written.

    Args:
        character: The armature or its Rig, if there is one.
        clips: Each animation's first and last frame and its events, by its name.
    """

    def __init__(
        self,
        path: Path,
        character: Any,
        clips: Mapping[str, tuple[Sequence[float], Sequence[Event]]],
        root_motion: str | None,
        original: AnyPath | None,
    ) -> None:
        armature = character.armature if isinstance(character, Rig) else character
        if root_motion is not None:
            ROOT_MOTION.check(root_motion)
        if root_motion or original:
            _require_engine_file(path)
            if armature is None:
                raise MotioncoreError("root motion and an original are a character's; give its armature")
        self._root_motion, self._file = root_motion, Path(original) if original else None
        self._original = (
            read_original(self._file) if self._file else armature and remembered_original(armature)
        )
        self._bones = {bone.name for bone in armature.data.bones} if armature else set()
        self._name = armature and armature.name
        if root_motion:
            rig = character if isinstance(character, Rig) else Rig(armature)
            self._roles, rest = rig.bone_map.bones, rig.rest()
            places = metres_per_unit() * rig.to_world(rest.positions[0]) @ Y_UP[:3, :3].T
            self._rest = {role: places[joint] for role, joint in anatomy_of(rest).roles.items()}
            self._object = Y_UP @ lengthened(np.array(armature.matrix_world), metres_per_unit())
        self._events = {name: _timed(*clip) for name, clip in clips.items()}
        self._settings, self._is_scaled_up = path.with_name(f"{path.name}.import"), False
        self._beside = path.with_name(f"{path.name}.events.json")
        if any(self._events.values()):
            announce_files(path.parent, {self._beside.name: _IS_OURS}, "give the clip another name")

    @property
    def unit(self) -> float | None:
        """The original's, in metres."""
        return self._original.unit if self._original else None

    def finish(self, export: Export) -> None:
        if self._original or self._root_motion:
            self._rebuild(export.tree)
        for animation in export.file.document.get("animations", ()) if isinstance(export.file, Gltf) else ():
            if events := self._events.get(animation.get("name")):
                animation.setdefault("extras", {})["events"] = events
        export.save()
        worlds = export.tree.worlds()
        self._is_scaled_up = any(np.abs(scales_of(worlds[n])).max() > _SCALED_UP for n in worlds if n.is_bone)

    def write_beside(self) -> None:
        """The events, also over those of an earlier clip of this name; and any settings that Godot lacks."""
        if self._is_scaled_up and not self._settings.exists():
            with replacing(self._settings) as scratch:
                scratch.write_text(_EVERY_KEY)
        if any(self._events.values()) or _IS_OURS(self._beside):
            table = {"generator": "motioncore", "version": 1, "animations": self._events}
            with replacing(self._beside) as scratch:
                scratch.write_text(json.dumps(table, indent=1) + "\n")

    def _rebuild(self, tree: NodeTree) -> None:
        named = [n for n in tree.nodes if n.name in self._bones and not n.has_content and n.parent]
        own = [n for n in named if any(above.name == self._name for above in [*n.lineage()][1:])]
        bones = {node.name: node for node in sorted(own, key=lambda node: node.is_bone)}
        is_grafted = bool(bones) and self._graft(tree, list(bones.values()))
        if self._root_motion:
            self._move_root(tree, bones, is_grafted)

    def _graft(self, tree: NodeTree, bones: list[Node]) -> bool:
        try:
            if self._original:
                graft(tree, bones, self._original)
        except MotioncoreError as error:
            if self._file:
                raise MotioncoreError(f"{self._file} is not the file of {self._name!r}: {error}") from None
            changed = f"{self._name!r} no longer fits the file that it came from ({error})"
            warnings.warn(f"{changed}, so it is exported as Blender has it", MotioncoreWarning, stacklevel=2)
            return False
        return bool(self._original)

    def _move_root(self, tree: NodeTree, bones: dict[str, Node], is_grafted: bool) -> None:
        body = {role: bones[name] for role, name in self._roles.items() if name in bones}
        if missing := {f"{side}_{part}" for side in SIDES for part in ("hip", "ankle")} - body.keys():
            raise MotioncoreError(
                f"root motion follows the legs, and no bone is exported as the {min(missing)}"
            )
        # Rigify's pelvis is a control, and is not exported.
        hips = body.get("pelvis") or [node for node in body["left_hip"].lineage() if node.is_bone][-1]
        still, top = tree.worlds(), [node for node in hips.lineage() if node in bones.values()][-1]
        away = _placement(self._object, still[top.parent] if is_grafted and top.parent else np.eye(4))
        home = (np.eye(4) if is_grafted else inverse(away)) @ still[root_of(hips) or hips]
        for clip in tree.clips:
            worlds = tree.worlds(clip)
            travel = travel_of(clip.times, {role: worlds[node] for role, node in body.items()}, self._rest)
            move_root(
                tree, clip, [hips, *body.values()], travel @ away, home, self._root_motion == "in-place"
            )


def _require_engine_file(path: Path) -> None:
    if path.suffix.lower() not in (".glb", ".gltf", ".fbx"):
        raise MotioncoreError(
            f"root motion and an original file are for glTF and FBX, and {path.name} is neither"
        )


def _placement(armature: Floats, holder: Floats) -> Floats:
    """How far the armature was moved and turned in the scene. Importers keep an object's X axis."""
    is_level = abs(unit(holder[:3, 0])[1]) < np.sqrt(0.5)
    turn = rotation([0, is_level * yaw_between(holder[:3, 0], armature[:3, 0]), 0])
    return rigid(turn, armature[:3, 3] - turn @ holder[:3, 3])


def _timed(frames: Sequence[float], events: Sequence[Event]) -> list[dict[str, Any]]:
    """In seconds from the clip's start."""
    first, last = frames
    return [
        {
            "time": round((e.frame - first) * scene_frame_time(), 6),
            "event": e.event,
            "hands": [*e.hands],
            "thing": e.thing,
        }
        for e in sorted(events, key=lambda event: event.frame)
        if first <= e.frame <= last
    ]
