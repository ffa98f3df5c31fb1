"""A Blender session that is loaded once, and then shows one motion after another."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from motioncore._arrays import Floats
from motioncore.blender.rendering.puppet import Puppet
from motioncore.blender.rendering.stage import add_stage, add_target
from motioncore.blender.rigs import files
from motioncore.blender.rigs.exports.engines import as_text, cause_of, export_fbx, export_glb
from motioncore.blender.rigs.exports.handover import Handover
from motioncore.blender.rigs.exports.originals import remember_original
from motioncore.blender.rigs.imports.fbx import import_fbx
from motioncore.blender.rigs.imports.gltf import import_gltf
from motioncore.blender.rigs.keying.actions import change
from motioncore.blender.rigs.reading.bones import SavedPose, metres_per_unit
from motioncore.blender.rigs.rig import Rig
from motioncore.blender.rigs.scene.own_actions import OwnActions
from motioncore.blender.rigs.scene.reaches import posture_or_idle
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError, require_choice
from motioncore.mannequin import MannequinMesh
from motioncore.mom.report import Report, Result
from motioncore.reference.postures import relax

_TARGET_RADIUS = 0.02  # statures


class Session:
    """The user's scene, or else the default stage, with one figure in it.

    Args:
        scene: A .blend file. None of its scripts runs.
        position, heading_deg: Where a figure stands, and its turn about Z. The scene's own rig stays put.
        rig: The figure's file, with its armature's name and bone map. Without it a puppet is made as needed.

    Attributes:
        actions: Those of a rig.
        frames: The scene's frames that the present motion takes.
        to_world: (4, 4), from that motion's coordinates.
    """

    def __init__(
        self,
        scene: Path | None,
        position: tuple[float, float, float],
        heading_deg: float,
        rig: tuple[Path, str | None, Path | None] | None,
    ) -> None:
        self._place = _placed(position, heading_deg)
        opened = scene or (rig[0] if rig else None)
        self.scene = files.open_scene(opened) if opened else files.new_scene()
        self.is_users = scene is not None
        self.rig = self._load_rig(scene, *rig) if rig else None
        if self.rig:
            self.actions = OwnActions(self.rig)
        if not scene:
            self.scene.frame_start, self.scene.camera = 1, None
        self._floor = None if scene else add_stage()
        self.target = add_target((0, 0, 0), radius=1.0)
        self.scene.frame_set(self.scene.frame_start)
        self._usual = position, heading_deg
        self._moved = ExitStack()
        self._pose = SavedPose(self.rig.armature) if self.rig else None
        self._puppet: tuple[object, Puppet] | None = None
        self._action: Any = None
        self.frames, self.to_world = range(0), np.eye(4)

    @property
    def armature(self) -> Any:
        return self.rig.armature if self.rig else self._puppet and self._puppet[1].armature

    def stand(self, position: Any, heading_deg: float | None) -> tuple[float, float, float]:
        """Clears the last motion, and puts the figure there. What is None is as it was at first.

        Returns its x, y and heading.
        """
        self._moved.close()
        self.clear()
        is_moved, usual = position is not None or heading_deg is not None, self._usual
        if self.rig and is_moved:
            stance = Stance.of(self.rig.rest())
            origin, ahead = self.rig.to_world([stance.origin, stance.at(0, 1, 0)])
            usual = tuple(origin), math.degrees(math.atan2(ahead[0] - origin[0], origin[1] - ahead[1]))
        position, heading_deg = (
            usual[0] if position is None else position,
            usual[1] if heading_deg is None else heading_deg,
        )
        self._place = _placed(position, heading_deg)
        if self.rig and is_moved:
            for item in (item for item in _figure_of(self.armature) if item.parent is None):
                for key in (
                    "location",
                    "rotation_euler",
                    "rotation_quaternion",
                    "rotation_axis_angle",
                    "scale",
                ):
                    change(self._moved, item, **{key: tuple(getattr(item, key))})
                item.matrix_world = self._place @ _placed(*usual).inverted() @ item.matrix_world
            bpy.context.view_layer.update()
        return float(position[0]), float(position[1]), float(heading_deg)

    def figure(self) -> set[Any]:
        """The armature's objects: its skins, and all that hangs from it."""
        return {*self.armature.children_recursive, *files.skins_of(self.armature)}

    def rig_start(self, seated: bool | None, idle: Motion | None) -> Motion:
        assert self.rig is not None
        return relax(self.rig.rest(), seated=True) if seated else posture_or_idle(self.rig, idle)

    def play_on_rig(self, result: Result, name: str) -> tuple[Motion, Report]:
        """The motion as Blender plays it, and the report on that."""
        assert self.rig is not None
        self._prepare(result.motion)
        written = self.rig.write(result, name, start=self.frames[0])
        self._action, self.to_world = written.action, self.placement(result.motion)
        return self.rig.motion(frames=written.frames), written.report

    def play_on_puppet(
        self,
        motion: Motion,
        name: str,
        key: object,
        stature: float | None,
        mesh: Callable[[], MannequinMesh] | None = None,
    ) -> None:
        """`key` tells one body from another. Our own figure has a `stature`, or the `mesh` of its build."""
        self._prepare(motion)
        if self._puppet is None or self._puppet[0] != key:
            if self._puppet:
                objects = [self.armature, *self.armature.children]
                bpy.data.batch_remove([*objects, *(item.data for item in objects)])
            self._puppet = None
            self._puppet = key, Puppet(anatomy_of(motion), stature, mesh() if mesh else None)
        self._action = self._puppet[1].play(motion, name, self.frames[0])
        self.to_world = self.placement(motion)
        self.armature.matrix_world = Matrix(self.to_world.tolist())

    def placement(self, motion: Motion) -> Floats:
        """(4, 4), from the coordinates of a motion of the figure to the world's."""
        matrix = np.eye(4)
        if self.rig:
            corners = self.rig.to_world(np.eye(4, 3))
            matrix[:3] = np.column_stack([*(corners[:3] - corners[3]), corners[3]])
            return matrix
        stance = Stance.of(motion)
        matrix[:3, :3] = np.diag([-1.0, -1.0, 1.0]) @ stance.axes.T  # to face -Y
        matrix[:3, 3] = -matrix[:3, :3] @ stance.origin
        return np.array(self._place @ Matrix.Scale(1 / metres_per_unit(), 4)) @ matrix

    def in_world(self, points: Floats) -> Floats:
        return points @ self.to_world[:3, :3].T + self.to_world[:3, 3]

    def dress(self, motion: Motion, target: Floats, show_target: bool) -> None:
        """Puts the ball on the target, and the default stage under the feet."""
        size = motion.body.stature * float(np.linalg.norm(self.to_world[:3, 2]))
        self.target.location, self.target.scale = self.in_world(target), [_TARGET_RADIUS * size] * 3
        self.target.hide_render = not show_target
        if self._floor:
            self._floor.location = self.in_world(Stance.of(motion).origin)
            self._floor.scale = [size / min(max(motion.body.stature, 1.0), 2.2)] * 3
        self.scene.frame_set(self.frames[0])

    def export(self, path: Path) -> None:
        """The figure alone as glTF or FBX, in its motion's coordinates; or the whole scene as .blend."""
        self.scene.frame_set(self.frames[0])
        if path.suffix == ".blend":
            files.save_scene(path)
            return
        figure = _figure_of(self.armature)
        others = [
            item for item in bpy.context.view_layer.objects if item not in figure and item.visible_get()
        ]
        try:
            for item in others:
                item.hide_set(True)
            if not self.rig:
                self.armature.matrix_world = Matrix.Scale(1 / metres_per_unit(), 4)
            handover = Handover(path, self.rig, {}, None, None)
            if path.suffix == ".fbx":
                handover.finish(export_fbx(path, unit=handover.unit))
            else:
                handover.finish(export_glb(path.with_suffix(".glb"), self._action.name))
        except RuntimeError as error:
            raise MotioncoreError(f"cannot export {path.name}: {cause_of(error)}") from None
        finally:
            for item in others:
                item.hide_set(False)
            if not self.rig:
                self.armature.matrix_world = Matrix(self.to_world.tolist())
        if path.suffix == ".gltf":
            path.write_text(as_text(path.with_suffix(".glb").read_bytes()))

    def clear(self) -> None:
        """Leaves nothing of the last motion, so that no variant depends on the one before it."""
        if self._action:
            bpy.data.actions.remove(self._action)
            self._action = None
        self.scene.frame_set(self.scene.frame_start)
        if self._pose:
            self._pose.restore()

    def _prepare(self, motion: Motion) -> None:
        self.clear()
        render, first = self.scene.render, self.scene.frame_start
        render.fps = max(round(1 / motion.frame_time), 1)
        render.fps_base = render.fps * motion.frame_time
        self.frames = range(first, first + len(motion))
        self.scene.frame_end, self.scene.frame_step = self.frames[-1], 1

    def _load_rig(self, scene: Path | None, file: Path, name: str | None, bone_map: Path | None) -> Rig:
        is_own = scene is not None and scene.resolve() == file.resolve()
        try:
            if is_own:
                armature = files.find_armature(name)
            else:
                objects = _bring_in(file) if scene else {item.name: item for item in self.scene.objects}
                armature = _choose_armature(objects, name) if scene else files.find_armature(name)
                self._set_down(armature, list(objects.values()))
            self.scene.frame_set(self.scene.frame_start)
            if data := armature.animation_data:  # the pose stays, and the old animation goes
                data.action = None
                for track in data.nla_tracks[:]:
                    data.nla_tracks.remove(track)
            return Rig(armature, bone_map)
        except MotioncoreError as error:
            raise MotioncoreError(f"{file}: {error}") from None

    def _set_down(self, armature: Any, objects: list[Any]) -> None:
        """Moves a file's objects to the figure's place. What is no part of the figure is hidden."""
        figure = _figure_of(armature)
        bpy.context.view_layer.update()
        for item in objects:
            if item not in figure:
                item.hide_render = True
                if item.visible_get():
                    item.hide_set(True)
            if item.parent is None and self._place != Matrix():
                item.matrix_world = self._place @ item.matrix_world


def _placed(position: Any, heading_deg: float) -> Any:
    return Matrix.Translation(position) @ Matrix.Rotation(math.radians(heading_deg), 4, "Z")


def _figure_of(armature: Any) -> set[Any]:
    figure = {armature, *armature.children_recursive, *files.skins_of(armature)}
    while armature := armature.parent:
        figure.add(armature)
    return figure


def _bring_in(path: Path) -> dict[str, Any]:
    """Adds a file's objects to the scene, and returns them by their names in that file."""
    suffix, before = path.suffix.lower(), set(bpy.data.objects)
    try:
        if suffix == ".blend":
            with bpy.data.libraries.load(str(path.resolve())) as (offered, taken):
                names = list(offered.objects)
                taken.objects, taken.actions = list(names), list(offered.actions)
            objects = {name: item for name, item in zip(names, taken.objects, strict=True) if item}
            for item in objects.values():
                bpy.context.scene.collection.objects.link(item)
            return objects
        if suffix == ".fbx":
            import_fbx(path)
        else:
            import_gltf(path)
    except (RuntimeError, OSError) as error:
        raise MotioncoreError(f"cannot be read: {cause_of(error)}") from None
    objects = {item.name: item for item in bpy.data.objects if item not in before}
    armatures = [item for item in objects.values() if item.type == "ARMATURE"]
    remember_original(armatures, path)
    for item in armatures:
        files._put_at_rest(item)
    return objects


def _choose_armature(objects: dict[str, Any], name: str | None) -> Any:
    armatures = {key: item for key, item in objects.items() if item.type == "ARMATURE"}
    if not armatures:
        raise MotioncoreError("the file has no armature")
    skinned = [key for key, item in armatures.items() if files.skins_of(item)] or list(armatures)
    name = name or (skinned[0] if len(skinned) == 1 else None)
    require_choice("the armature", name, list(armatures))
    return armatures[name or ""]
