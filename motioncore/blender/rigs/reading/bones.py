"""An armature's bones as arrays: at rest, in their channels, and as Blender evaluates them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import bpy
import numpy as np

from motioncore._arrays import Floats
from motioncore.errors import MotioncoreError
from motioncore.skeleton.vectors import nearest_rotation

#: The properties that place a bone or an object, and how many numbers each has.
CHANNELS = {
    "location": 3,
    "rotation_quaternion": 4,
    "rotation_euler": 3,
    "rotation_axis_angle": 4,
    "scale": 3,
}


class Bones:
    """The rest pose in the armature's own space, parents first.

    Attributes:
        real: How many the armature has. Any after those are ends of bones that serve as joints.
    """

    def __init__(self, armature: Any) -> None:
        bones, waiting = [], [bone for bone in armature.data.bones if bone.parent is None][::-1]
        while waiting:
            bones.append(waiting.pop())
            waiting += bones[-1].children[:][::-1]
        self.names = [bone.name for bone in bones]
        self.index = {name: number for number, name in enumerate(self.names)}
        self.parents = [self.index[bone.parent.name] if bone.parent else -1 for bone in bones]
        matrices = np.array([bone.matrix_local for bone in bones]).reshape(-1, 4, 4)
        self.axes, self.heads = nearest_rotation(matrices[:, :3, :3]), matrices[:, :3, 3]
        self.tails = np.array([bone.tail_local for bone in bones])
        self.deforms = np.array([bone.use_deform for bone in bones])
        self.connected = np.array([bone.use_connect and bone.parent is not None for bone in bones])
        self.inherits_rotation = np.array([bone.use_inherit_rotation for bone in bones])
        self.inherits_scale = np.array([not bone.inherit_scale.startswith("NONE") for bone in bones])
        self.local_location = np.array([bone.use_local_location for bone in bones])
        self.constrained = np.array([bool(armature.pose.bones[name].constraints) for name in self.names])
        self.real, self._listed = len(bones), armature.pose.bones.keys()
        self._order = np.argsort([self.index[name] for name in self._listed])

    def __len__(self) -> int:
        return len(self.names)

    def with_end(self, bone: int, place: Floats) -> "Bones":
        """With one more, which is fixed to that one and is never keyed."""
        other, name = copy(self), f"{self.names[bone]} tail"
        while name in self.index:
            name += "'"
        other.names, other.parents = [*self.names, name], [*self.parents, bone]
        other.index = self.index | {name: len(self)}
        for table in (
            "axes",
            "deforms",
            "connected",
            "inherits_rotation",
            "inherits_scale",
            "local_location",
            "constrained",
        ):
            setattr(other, table, getattr(self, table)[[*range(len(self)), bone]])
        other.heads = np.vstack([self.heads, place])
        other.tails = np.vstack([self.tails, place])
        other._order = np.append(self._order, self._order[bone])
        return other

    def key(self) -> tuple[Any, ...]:
        """Equal for equal bones."""
        flags = self.deforms, self.connected, self.inherits_rotation, self.inherits_scale, self.local_location
        arrays = self.axes, self.heads, self.tails, self.constrained, *flags
        return *self._listed, *self.names, *self.parents, *(array.tobytes() for array in arrays)

    def ancestors(self, bone: int) -> list[int]:
        """The nearest first."""
        line = []
        while (bone := self.parents[bone]) >= 0:
            line.append(bone)
        return line

    def match(self, armature: Any) -> bool:
        return bool(armature.pose.bones.keys() == self._listed)

    def read(self, armature: Any, name: str, size: int) -> Floats:
        """(bones, size). One property of every pose bone."""
        values = np.empty(self.real * size, dtype=np.float32)
        armature.pose.bones.foreach_get(name, values)
        return values.reshape(-1, size).take(self._order, axis=0).astype(float)

    def write(self, armature: Any, channels: Mapping[tuple[str, str], Floats]) -> None:
        """Sets (1, size) values, by a bone's name and a property. In bulk it costs a fraction."""
        tables: dict[str, Any] = {}
        posed = armature.pose.bones
        for (bone, name), values in channels.items():
            if name not in tables:
                tables[name] = np.empty((self.real, CHANNELS[name]), dtype=np.float32)
                posed.foreach_get(name, tables[name].ravel())
            tables[name][self._order[self.index[bone]]] = values
        for name, table in tables.items():
            posed.foreach_set(name, table.ravel())
        armature.update_tag(refresh={"DATA"})

    def matrices(self, armature: Any) -> Floats:
        """(bones, 4, 4). The pose in the armature's space."""
        return self._arranged(self.read(armature, "matrix", 16))

    def stored(self, table: Floats) -> Floats:
        """(frames, bones, 4, 4), from those that `playback` gives."""
        return self._arranged(table[:, self._order].astype(float))

    def _arranged(self, numbers: Floats) -> Floats:
        """(..., bones, 4, 4) from their 16 numbers, which Blender stores by columns."""
        matrices = numbers.reshape(*numbers.shape[:-1], 4, 4).swapaxes(-1, -2)
        for end in range(self.real, len(self)):
            offset = (self.heads[end] - self.heads[self.parents[end]]) @ self.axes[end]
            matrices[..., end, :3, 3] += matrices[..., end, :3, :3] @ offset
        return matrices


@dataclass(frozen=True)
class Placement:
    """An object's space in metres: `size * turn @ point + origin`.

    No rigid body can follow an uneven or mirrored scale, so this is the nearest even one. `warp`
    takes what it gives, from the origin, to where Blender shows it.
    """

    turn: Floats
    origin: Floats
    size: float
    warp: Floats

    @classmethod
    def of(cls, armature: Any) -> "Placement":
        rows = tuple([row[:] for row in armature.matrix_world[:3]])
        return cls._from(armature.name, rows, metres_per_unit())

    @classmethod
    @lru_cache(maxsize=8)  # a preview asks with every update
    def _from(cls, name: str, rows: tuple[tuple[float, ...], ...], metres: float) -> "Placement":
        matrix = np.array(rows) * metres
        volume = float(np.linalg.det(matrix[:, :3]))
        if not abs(volume) > 1e-24:
            raise MotioncoreError(f"the armature {name!r} has a scale of zero")
        turn, size = nearest_rotation(matrix[:, :3] * (np.sign(volume), 1, 1)), abs(volume) ** (1 / 3)
        return cls(turn, matrix[:, 3], size, matrix[:, :3] @ turn.T / size)

    def inside(self, points: Floats) -> Floats:
        """A motion's points in the armature's space."""
        return (points - self.origin) @ self.turn / self.size


def metres_per_unit() -> float:
    units = bpy.context.scene.unit_settings
    return 1.0 if units.system == "NONE" else float(units.scale_length)


def scene_frame_time() -> float:
    render = bpy.context.scene.render
    return float(render.fps_base / render.fps)


def require_armature(armature: Any) -> None:
    try:
        if getattr(armature, "type", None) != "ARMATURE":
            raise MotioncoreError(f"{getattr(armature, 'name', armature)!r} is not an armature object")
    except ReferenceError:
        raise MotioncoreError("the armature was deleted, or replaced by an undo; make a new Rig") from None
    if armature.mode == "EDIT":
        raise MotioncoreError(f"the armature {armature.name!r} is in Edit Mode; leave it first")


def evaluated(armature: Any) -> Any:
    """The armature with its animation, drivers and constraints applied."""
    result = armature.evaluated_get(bpy.context.evaluated_depsgraph_get())
    if not result.is_evaluated:
        raise MotioncoreError(
            f"Blender does not evaluate the armature {armature.name!r}; put it in the view layer "
            "and enable it in viewports"
        )
    return result


def go_to(frame: float, scene: Any = None) -> None:
    whole, fraction = divmod(round(float(frame), 6), 1)
    (scene or bpy.context.scene).frame_set(int(whole), subframe=fraction)


@contextmanager
def keeping_frame() -> Iterator[None]:
    frame = bpy.context.scene.frame_current + bpy.context.scene.frame_subframe
    try:
        yield
    finally:
        go_to(frame)


class SavedPose:
    """The channels of an armature and its bones, which a change of frame or action overwrites."""

    def __init__(self, armature: Any) -> None:
        self._armature = armature
        self._own = {name: getattr(armature, name)[:] for name in CHANNELS}
        self._bones = {
            name: np.empty(len(armature.pose.bones) * size, np.float32) for name, size in CHANNELS.items()
        }
        for name, values in self._bones.items():
            armature.pose.bones.foreach_get(name, values)

    def restore(self) -> None:
        for name in CHANNELS:
            setattr(self._armature, name, self._own[name])
            self._armature.pose.bones.foreach_set(name, self._bones[name])
        self._armature.update_tag()
        bpy.context.view_layer.update()


@contextmanager
def visiting(armature: Any, frame: float | None = None) -> Iterator[None]:
    """Goes to a frame, if one is given. Afterwards the frame and the armature's pose are as before."""
    pose = SavedPose(armature)
    try:
        with keeping_frame():
            if frame is not None:
                go_to(frame)
            yield
    finally:
        pose.restore()


@contextmanager
def bones_alone(armature: Any) -> Iterator[None]:
    """Meanwhile its meshes are not deformed, which is most of what visiting a frame costs.

    One that something may follow, as a child or by a constraint, still is.
    """
    things = bpy.context.scene.objects
    followers = (*things, *(bone for thing in things if thing.pose for bone in thing.pose.bones))
    followed = {thing.parent for thing in things}
    followed |= {getattr(constraint, "target", None) for each in followers for constraint in each.constraints}
    free = (each for thing in things if not (thing.library or thing in followed) for each in thing.modifiers)
    paused = [each for each in free if each.type == "ARMATURE" and each.object == armature]
    try:
        for modifier in paused:
            modifier.object = None  # one that is only turned off still has its mesh copied in each frame
        yield
    finally:
        for modifier in paused:
            modifier.object = armature
