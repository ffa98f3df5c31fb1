"""Objects of the scene as things to take, and the grips that are kept with them."""

from collections.abc import Collection
from itertools import chain
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from motioncore._arrays import Floats
from motioncore.blender.rigs.reading.bones import metres_per_unit, scene_frame_time
from motioncore.blender.rigs.rig import Rig
from motioncore.blender.rigs.scene.objects import is_worn, last_move, matrix_of, rotation_of, track_of
from motioncore.blender.rigs.scene.surfaces import meshes_of
from motioncore.errors import MotioncoreError
from motioncore.planning.grasping.grip import Grip
from motioncore.scene.things import Thing
from motioncore.skeleton.vectors import rigid

#: The custom properties of an empty that marks a palm on its parent, and of an object's kilograms.
GRIP, MASS = "motioncore_grip", "motioncore_mass"
_WATCHED, _STILL = 30.0, 1e-5  # seconds of a thing's travel; and the least of it
_KEPT = 6  # things whose shapes are kept
_things: dict[tuple[str, float | None], Thing] = {}


def family_of(thing: Any) -> list[Any]:
    return [thing, *thing.children_recursive]


def thing_of(thing: Any, rig: Rig, mass: float | None = None, apart_from: Collection[Any] = ()) -> Thing:
    """With its instances and children, but for some. Its shape is kept while only its pose changes."""
    if thing == rig.armature or is_worn(thing, rig.armature) or rig.armature in thing.children_recursive:
        raise MotioncoreError(
            f"{thing.name!r} is part of the character; unparent it, or choose another thing"
        )
    own = thing_in_world(thing, mass, apart_from)
    return own.moved(rig.from_world(own.pose[:3, 3]))


def thing_in_world(thing: Any, mass: float | None = None, apart_from: Collection[Any] = ()) -> Thing:
    """Its shape is in metres, and its place in Blender's units."""
    matrix = matrix_of(thing)
    if abs(np.linalg.det(matrix)) < 1e-24:
        raise MotioncoreError(f"{thing.name!r} has a scale of zero")
    pose = rigid(rotation_of(matrix), matrix[:3, 3])
    to_own, to_metres = np.linalg.inv(pose), np.diag([*[metres_per_unit()] * 3, 1])
    shown = [
        each for each in family_of(thing) if each == thing or (each.visible_get() and not each.hide_render)
    ]
    left_out = {own for each in apart_from if each in shown[1:] for own in family_of(each)}
    shown = [each for each in shown if each not in left_out]
    vertices, faces, mass = np.empty((0, 3)), np.empty((0, 3), np.intc), mass or thing.get(MASS) or None
    for more, own_faces in chain(*meshes_of(shown, lambda own: to_metres @ _rounded(to_own @ own)).values()):
        vertices, faces = np.vstack([vertices, more]), np.vstack([faces, own_faces + len(vertices)])
    if isinstance(mass, bool) or not isinstance(mass, int | float | None):
        raise MotioncoreError(f"the property {MASS} of {thing.name!r} must be kilograms")
    kept = _things.pop((thing.name, mass), None)
    if kept is None or not (np.array_equal(kept.vertices, vertices) and np.array_equal(kept.faces, faces)):
        kept = Thing(thing.name, vertices, faces, mass=mass)
    _things[thing.name, mass] = kept
    for old in list(_things)[:-_KEPT]:
        del _things[old]
    return kept.moved(pose[:3, 3], pose[:3, :3])


def on_its_way(own: Thing, thing: Any, rig: Rig) -> Thing:
    """With the object's travel from the present frame on, if it has any."""
    now, frame_time = bpy.context.scene.frame_current, scene_frame_time()
    last = int(np.clip(last_move(thing, rig.armature), now, now + _WATCHED / frame_time))
    if last <= now:
        return own
    track = track_of(thing, range(now, last + 2), rig.armature)
    if np.ptp(track, axis=0).max() < _STILL:
        return own
    turns = np.array([rotation_of(matrix) for matrix in track])
    return own.moving(frame_time * np.arange(len(track)), rig.from_world(track[:, :3, 3]), turns)


def _rounded(matrix: Floats) -> Floats:
    """Or a drag's rounding errors would make a thing another shape."""
    digits = 5 - int(np.ceil(np.log10(np.abs(matrix[:3, :3]).max() + 1e-30) + 0.1))
    return rigid(matrix[:3, :3].round(digits), matrix[:3, 3].round(5)) + 0.0


def grip_marks(thing: Any) -> dict[str, Any]:
    """The empties with which a user has placed its grip."""
    return {child[GRIP]: child for child in thing.children if child.get(GRIP) in ("left", "right")}


def marked_grip(thing: Any) -> Grip | None:
    matrix, palms = matrix_of(thing), {}
    for side, mark in grip_marks(thing).items():
        own, turn = matrix_of(mark), rotation_of(matrix).T
        palms[side] = rigid(turn @ rotation_of(own), turn @ (own - matrix)[:3, 3] * metres_per_unit())
    return Grip(palms) if palms else None


def mark_grip(thing: Any, grip: Grip) -> list[Any]:
    """Makes a grip the thing's own, as empties that are its children."""
    clear_grip(thing)
    matrix, marks = matrix_of(thing), []
    for side, palm in grip.palms.items():
        own = np.array(palm, float)
        own[:3, 3] /= metres_per_unit()
        mark = bpy.data.objects.new(f"{thing.name} Grip.{side[0].upper()}", None)
        mark[GRIP], mark.empty_display_type, mark.show_in_front = side, "ARROWS", True
        mark.empty_display_size = 0.06 / metres_per_unit()
        thing.users_collection[0].objects.link(mark)
        mark.parent, mark.matrix_parent_inverse = (
            thing,
            Matrix(np.linalg.inv(matrix) @ rigid(rotation_of(matrix), matrix[:3, 3])),
        )
        mark.matrix_basis = Matrix(own)
        marks.append(mark)
    bpy.context.view_layer.update()
    return marks


def clear_grip(thing: Any) -> None:
    for mark in grip_marks(thing).values():
        bpy.data.objects.remove(mark)
