"""Objects of the scene as targets and obstacles, and meshes as objects."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, Ints
from motioncore.blender.rigs.keying.actions import own_curves
from motioncore.blender.rigs.reading.bones import bones_alone, metres_per_unit, visiting
from motioncore.blender.rigs.reading.playback import playback
from motioncore.blender.rigs.rig import Rig
from motioncore.blender.rigs.scene.surfaces import SURFACES, bounds_of, meshes_of
from motioncore.errors import MotioncoreError
from motioncore.mom.faults import MISS_M
from motioncore.scene.obstacles import Obstacle
from motioncore.skeleton.vectors import nearest_rotation

_AROUND = 1.5  # statures
_HANDY = 0.3  # metres


def matrix_of(thing: Any) -> Floats:
    """(4, 4). In the world, as Blender shows it now."""
    if bpy.context.scene not in thing.users_scene:
        raise MotioncoreError(f"{thing.name!r} is not in this scene")
    return np.array(thing.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world)


def rotation_of(matrix: Floats) -> Floats:
    """A mirror is taken to be along the object's X: many rotations are equally near to one."""
    return nearest_rotation(matrix[:3, :3] * (math.copysign(1, np.linalg.det(matrix[:3, :3])), 1, 1))


def is_animated(thing: Any, apart_from: Any = None) -> bool:
    """Whether it, or anything that carries it, can move as the frame changes."""
    return last_move(thing, apart_from) > -math.inf


def last_move(thing: Any, apart_from: Any = None) -> float:
    """The frame after which it stands still: infinity if no key tells, and minus that if it always does."""
    waiting, seen, last = [thing], {None, apart_from}, -math.inf
    while waiting:
        if (each := waiting.pop()) in seen:
            continue
        seen.add(each)
        data, is_a_path = (
            each.animation_data,
            getattr(each.data, "use_path", False) and each.data.animation_data,
        )
        if each.rigid_body or is_a_path or (data and data.drivers):
            return math.inf
        if data and any(own.modifiers or own.extrapolation != "CONSTANT" for own in own_curves(data)):
            return math.inf
        if data and (data.action or data.nla_tracks):
            ends = [strip.frame_end for track in data.nla_tracks for strip in track.strips]
            last = max(last, 0.0, *ends, data.action.frame_range[1] if data.action else 0.0)
        waiting += [each.parent, *(getattr(constraint, "target", None) for constraint in each.constraints)]
    return last


def track_of(thing: Any, frames: range, armature: Any) -> Floats:
    """(frames, 4, 4). The scene's frame and the armature's pose stay as they are."""
    with visiting(armature), bones_alone(armature):
        return playback([thing], frames)[0][0]


def obstacles_of(things: Iterable[Any], rig: Rig) -> list[Obstacle]:
    """Their surfaces, with modifiers and instances. What the rig wears or carries is left out."""
    surfaces = surfaces_of(thing for thing in things if not is_worn(thing, rig.armature))
    return [as_obstacle(thing.name, rig.from_world(corners)) for thing, corners in surfaces.items()]


def as_obstacle(name: str, corners: Floats) -> Obstacle:
    return Obstacle(name, corners, np.arange(len(corners)).reshape(-1, 3))


def surfaces_of(things: Iterable[Any]) -> dict[Any, Floats]:
    """(3 * triangles, 3). Their corners in the world, with instances, for each that has any."""
    return {
        thing: np.concatenate([vertices.take(faces.ravel(), axis=0) for vertices, faces in parts])
        for thing, parts in meshes_of(things).items()
        if any(len(faces) for _, faces in parts)
    }


def is_scenery(thing: Any) -> bool:
    """Whether it has a surface, and is shown."""
    solid = thing.type in SURFACES or thing.instance_type == "COLLECTION"
    return bool(solid and thing.visible_get() and not thing.hide_render)


def the_set(targets: Sequence[ArrayLike] = ()) -> list[Any]:
    """The objects that are shown, but for those that are reached for at these points of the world."""
    shown = filter(is_scenery, bpy.context.scene.objects)
    return [each for each in shown if not any(is_reached_for(each, point) for point in targets)]


def is_reached_for(thing: Any, point: ArrayLike) -> bool:
    """Whether it is a thing for one hand, or a marker, with its origin at that point of the world."""
    metres = metres_per_unit()
    if metres * math.dist(thing.matrix_world.translation, np.asarray(point)) >= MISS_M:
        return False
    sizes = np.ptp(bounds_of([thing])[thing], axis=0) if thing.is_instancer else thing.dimensions
    return bool(metres * max(sizes) < _HANDY)


def scenery_about(rig: Rig, points: Floats, apart_from: Iterable[Any] = ()) -> list[Any]:
    """The objects that are shown within a few steps of these points of the world, or of the character."""
    points = np.vstack([*points, rig.armature.matrix_world.translation])
    around, left_out = _AROUND * rig.rest().body.stature / metres_per_unit(), set(apart_from)
    low, high = points.min(axis=0) - around, points.max(axis=0) + around
    bounds = bounds_of(each for each in the_set() if each not in left_out)
    return [each for each, (least, most) in bounds.items() if (most > low).all() and (least < high).all()]


def is_worn(thing: Any, armature: Any) -> bool:
    if any(modifier.type == "ARMATURE" and modifier.object == armature for modifier in thing.modifiers):
        return True
    return thing.parent is not None and (thing.parent == armature or is_worn(thing.parent, armature))


def add_shell(name: str, vertices: Floats, faces: Ints, colour: tuple[float, float, float, float]) -> Any:
    """A see-through mesh in the scene. The vertices are in metres."""
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata((vertices / metres_per_unit()).tolist(), [], faces.tolist())
    material = bpy.data.materials.new(name)
    material.diffuse_color = colour
    mesh.materials.append(material)
    shell = bpy.data.objects.new(name, mesh)
    shell.color, shell.show_wire, shell.hide_render = colour, True, True
    bpy.context.scene.collection.objects.link(shell)
    return shell
