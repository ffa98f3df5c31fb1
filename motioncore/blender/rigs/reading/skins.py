"""The meshes that an armature moves, as one surface on its bones."""

from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from typing import Any
from zlib import crc32

import bpy
import numpy as np

from motioncore._arrays import Flags, Floats, Ints
from motioncore.blender.rigs.reading.bones import Bones, evaluated
from motioncore.body.affixes import read_names
from motioncore.body.names import is_loose
from motioncore.skeleton.surfaces import face_areas

_SLOTS = 8  # bones that move a vertex
_POINTS = 4000
_SAMPLED = 400  # vertices of a mesh whose weights tell whether it was painted


@dataclass(frozen=True, eq=False)
class Surface:
    """At rest, in the armature's space.

    Attributes:
        bones, weights: (vertices, 8), the weightiest first. What no bone moves has the bone -1.
        parts: Each vertex's mesh, or its material if that is hair or the like, as an index of `names`.
        worn: Which vertices are not those of a prop in a socket.
        rigid: Which hang from a bone, without weights.
    """

    vertices: Floats
    faces: Ints
    bones: Ints
    weights: Floats
    parts: Ints
    worn: Flags
    rigid: Flags
    names: list[str]


def sampled(surface: Surface | None) -> tuple[Floats, Ints]:
    """Evenly spread points of what is worn and that bones move, and the chief bone of each."""
    if surface is None:
        return np.empty((0, 3)), np.empty(0, int)
    faces = surface.faces[(surface.worn & (surface.bones[:, 0] >= 0))[surface.faces].all(axis=1)]
    totals = np.cumsum(np.concatenate([[0.0], face_areas(surface.vertices[faces])]))
    drawn = faces[np.searchsorted(totals[1:], np.linspace(0, totals[-1], _POINTS * (totals[-1] > 0), False))]
    shares = np.random.default_rng(0).dirichlet((1, 1, 1), len(drawn))
    nearest = drawn[np.arange(len(drawn)), shares.argmax(axis=1)]
    # Every bone that has skin has a point, however little it is.
    few = np.unique(faces)
    few = few[np.unique(surface.bones[few, 0], return_index=True)[1]]
    places = np.vstack([np.einsum("pc,pca->pa", shares, surface.vertices[drawn]), surface.vertices[few]])
    return places, surface.bones[np.append(nearest, few), 0]


def worn_meshes(armature: Any) -> list[Any]:
    """Those that are shown and that it deforms or that hang from its bones; not the props in its sockets."""
    return [each for each in moved_meshes(armature) if not _is_prop(each, armature)]


def moved_meshes(armature: Any) -> list[Any]:
    """With those props."""
    meshes = (each for each in bpy.context.scene.objects if each.type == "MESH" and not each.hide_render)
    shown = (each for each in meshes if each.visible_get())
    return [each for each in shown if _is_deformed(each, armature) or _carrying_bone(each, armature)]


def _is_deformed(thing: Any, armature: Any) -> bool:
    deforming = (each for each in thing.modifiers if each.type == "ARMATURE" and each.show_viewport)
    by_parent = thing.parent == armature and thing.parent_type == "ARMATURE"
    return by_parent or any(each.object == armature for each in deforming)


def _carrying_bone(thing: Any, armature: Any) -> str:
    while thing.parent is not None and thing.parent != armature:
        thing = thing.parent
    return str(thing.parent_bone) if thing.parent is not None and thing.parent_type == "BONE" else ""


def _is_prop(thing: Any, armature: Any) -> bool:
    if _is_deformed(thing, armature):
        return False
    names, bone = tuple(armature.data.bones.keys()), _carrying_bone(thing, armature)
    return bone in names and read_names(names)[names.index(bone)].is_control


def mesh_arrays(mesh: Any, matrix: Any) -> tuple[Floats, Ints]:
    """Its vertices where the matrix puts them, and triangles that face outwards even if it mirrors."""
    corners = np.empty(3 * len(mesh.loop_triangles), np.int32)
    table = mesh.attributes.get(".corner_vert")
    if table and len(table.data) == len(mesh.loops):  # as in `_vertices`
        vertices = np.empty(len(mesh.loops), np.int32)
        table.data.foreach_get("value", vertices)
        mesh.loop_triangles.foreach_get("loops", corners.view(np.uint32))
        corners = vertices.take(corners)
    else:
        mesh.loop_triangles.foreach_get("vertices", corners)
    matrix = np.array(matrix)
    faces = corners.reshape(-1, 3)[:, :: -1 if np.linalg.det(matrix[:3, :3]) < 0 else 1]
    return _vertices(mesh) @ matrix[:3, :3].T + matrix[:3, 3], faces


def _vertices(mesh: Any) -> Any:
    points = np.empty((len(mesh.vertices), 3), np.float32)
    table = mesh.attributes.get("position")
    if table and len(table.data) == len(points):  # far quicker, but empty in Edit Mode
        table.data.foreach_get("vector", points.ravel())
    else:
        mesh.vertices.foreach_get("co", points.ravel())
    return points


def surface_key(armature: Any) -> tuple[Any, ...]:
    """Changes when the surface does, and costs little beside reading it."""
    return tuple(_mesh_key(thing, armature) for thing in moved_meshes(armature))


def _mesh_key(thing: Any, armature: Any) -> tuple[Any, ...]:
    mesh, points, line = thing.data, _vertices(thing.data), [thing]
    while line[-1].parent not in (None, armature):
        line.append(line[-1].parent)
    place = [each.matrix_parent_inverse @ each.matrix_basis for each in line]
    place += [armature.matrix_world] * (line[-1].parent is None)
    sampled = range(0, len(mesh.vertices), len(mesh.vertices) // _SAMPLED + 1)
    shapes = mesh.shape_keys.key_blocks if mesh.shape_keys else ()
    return (
        (thing.name, mesh.session_uid, len(mesh.polygons), crc32(points), np.array(place).round(6).tobytes()),
        (_carrying_bone(thing, armature), *thing.vertex_groups.keys(), *thing.material_slots.keys()),
        tuple((g.group, g.weight) for k in sampled for g in mesh.vertices[k].groups),
        tuple(round(shape.value * (not shape.mute), 1) for shape in shapes),
        tuple(_settings(modifier) for modifier in thing.modifiers),
    )


def _settings(modifier: Any) -> tuple[Any, ...]:
    own = (p for p in modifier.bl_rna.properties if not p.is_readonly and p.type != "POINTER")
    return tuple(str(np.array(getattr(modifier, p.identifier)).tolist()) for p in own)


def read_surface(armature: Any, bones: Bones) -> Surface | None:
    """With its modifiers and shape keys. None if it has no mesh."""
    meshes, columns, start = moved_meshes(armature), [], 0
    names: list[str] = []
    with ExitStack() as undo:
        if meshes and armature.data.pose_position != "REST":
            undo.callback(bpy.context.view_layer.update)
            undo.callback(setattr, armature.data, "pose_position", "POSE")
            armature.data.pose_position = "REST"
        graph = bpy.context.evaluated_depsgraph_get()
        inward = np.linalg.inv(evaluated(armature).matrix_world)
        for thing in meshes:
            shown = thing.evaluated_get(graph)
            vertices, faces = mesh_arrays(shown.data, inward @ np.array(shown.matrix_world))
            flags = not _is_prop(thing, armature), not _is_deformed(thing, armature)
            own = *_weights(shown, armature, bones), _parts(shown, faces, names)
            columns.append((vertices, faces + start, *own, *(np.full(len(vertices), f) for f in flags)))
            start += len(vertices)
    if not any(len(own[1]) and own[5].any() for own in columns):
        return None
    vertices, faces, carriers, weights, parts, worn, rigid = map(np.concatenate, zip(*columns, strict=True))
    return Surface(vertices, faces, carriers, weights, parts, worn, rigid, names)


def _parts(shown: Any, faces: Ints, names: list[str]) -> Ints:
    parts = np.full(len(shown.data.vertices), len(names))
    names.append(shown.name)
    for number, slot in enumerate(shown.material_slots):
        if is_loose(slot.name):
            materials = np.empty(len(faces), np.int32)
            shown.data.loop_triangles.foreach_get("material_index", materials)
            parts[faces[materials == number]] = len(names)
            names.append(slot.name)
    return parts


def _weights(shown: Any, armature: Any, bones: Bones) -> tuple[Ints, Floats]:
    vertices = shown.data.vertices
    carriers, weights = np.full((len(vertices), _SLOTS), -1), np.zeros((len(vertices), _SLOTS))
    if _is_deformed(shown.original, armature):
        groups = [bones.index.get(group.name, -1) for group in shown.vertex_groups]
        bone_of = np.array([b if b >= 0 and bones.deforms[b] else -1 for b in groups] + [-1])
        found = ((k, g.group, g.weight) for k, v in enumerate(vertices) for g in v.groups)
        table = np.fromiter(chain.from_iterable(found), float).reshape(-1, 3)
        table[:, 1] = bone_of[np.minimum(table[:, 1].astype(int), len(groups))]
        table = table[(table[:, 1] >= 0) & (table[:, 2] > 0)]
        table = table[np.lexsort((-table[:, 2], table[:, 0]))]
        rows = table[:, 0].astype(int)
        slots = np.arange(len(rows)) - np.searchsorted(rows, rows)
        kept = slots < _SLOTS
        carriers[rows[kept], slots[kept]], weights[rows[kept], slots[kept]] = table[kept, 1:].T
    bare = weights[:, 0] == 0
    carriers[bare, 0], weights[bare, 0] = bones.index.get(_carrying_bone(shown.original, armature), -1), 1.0
    return carriers, weights / weights.sum(axis=1, keepdims=True)
