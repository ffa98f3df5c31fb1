"""The skins of an imported FBX, put where they were bound.

Blender's importer on ufbx takes a bone's bind pose from its cluster, but a mesh's from a list that many files
lack or have wrong. Each cluster also has the way from the mesh to its bone, which cannot be wrong.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from mathutils import Matrix

from motioncore._arrays import Floats

_OBJECT = re.compile(rb'^\s*(Model|Deformer): *(?:(-?\d+), *)?"([^"\n]*)"', re.MULTILINE)
_MATRIX = re.compile(rb"\b(Transform|TransformLink):(?:\s*\*16\s*\{\s*a:)?([-+.,\deE\s]*[\d.])")
_LINK = re.compile(rb'^\s*(?:C|Connect): *"OO", *("[^"\n]*"|-?\d+), *("[^"\n]*"|-?\d+)', re.MULTILINE)
_NUMBER = re.compile(r"\.\d{3}$")  # by which Blender tells objects of one name apart
_APART = 1e-4  # in any unit


class Cluster(NamedTuple):
    bone: str
    to_bone: Floats  #: (4, 4), from the mesh
    bind: Floats  #: (4, 4), from the bone to the file's world


class _File(NamedTuple):
    """By the objects' keys, which before 2011 are their names."""

    models: dict[Any, bytes]
    matrices: dict[Any, dict[bytes, Any]]
    links: list[tuple[Any, Any]]  #: from a child to its parent


def clusters_in(path: Path, is_binary: bool) -> dict[str, list[Cluster]]:
    """By the name of the mesh, unless two have it."""
    try:
        file = _binary(path) if is_binary else _text(path.read_bytes())
    except Exception:  # Blender's parser raises whatever a file leads it to, and ufbx forgives more
        return {}
    names = {key: name.decode(errors="replace") for key, name in file.models.items()}
    above, below, found = defaultdict(list), defaultdict(list), defaultdict(list)
    for child, parent in file.links:
        above[child].append(parent)
        below[parent].append(child)
    for key, own in file.matrices.items():
        matrices = [own.get(name, ()) for name in (b"Transform", b"TransformLink")]
        bone = next((names[each] for each in below[key] if each in names), None)
        if bone and all(len(each) == 16 for each in matrices):
            shapes = (shape for skin in above[key] for shape in above[skin])
            for mesh in {
                each for shape in shapes for each in ([shape] if shape in names else above[shape])
            } & names.keys():
                found[mesh].append(Cluster(bone, *np.reshape(matrices, (2, 4, 4)).swapaxes(1, 2)))
    counts = Counter(names[key] for key in found)
    return {names[key]: own for key, own in found.items() if counts[names[key]] == 1}


def seat_skins(armature: Any, skins: Sequence[Any], clusters: dict[str, list[Cluster]]) -> None:
    """While the bones rest as the importer left them. Copies of one mesh keep their own places."""
    bones = armature.data.bones
    known = {
        skin: [
            own
            for own in clusters.get(skin.name) or clusters.get(_NUMBER.sub("", skin.name), [])
            if own.bone in bones
        ]
        for skin in skins
        if skin.parent == armature and skin.data.users == 1
    }
    # Blender's bones have no scale, so their distances give it.
    heads = [(bones[own.bone].head_local, own.bind[:3, 3]) for each in known.values() for own in each]
    ours, theirs = np.linalg.norm(np.std(heads or np.zeros((1, 2, 3)), axis=0), axis=1)
    for skin, own in known.items() if ours > _APART and theirs > _APART else ():
        if own and all(np.linalg.det(each.bind) > 0 for each in own):
            rests = np.array([bones[each.bone].matrix_local for each in own])
            rests[:, :3, :3] *= (
                np.linalg.norm([each.bind[:3, :3] for each in own], axis=1)[:, None] * ours / theirs
            )
            place = np.median(rests @ [each.to_bone for each in own], axis=0)
            skin.matrix_parent_inverse = Matrix(place) @ skin.matrix_basis.inverted_safe()


def _binary(path: Path) -> _File:
    parts = {own.id: own.elems for own in import_module("io_scene_fbx.parse_fbx").parse(str(path))[0].elems}
    objects = [own for own in parts.get(b"Objects", ()) if len(own.props) > 1]
    return _File(
        {own.props[0]: own.props[-2].partition(b"\0")[0] for own in objects if own.id == b"Model"},
        {own.props[0]: dict(_matrices(own)) for own in objects if own.id == b"Deformer"},
        [(own.props[1], own.props[2]) for own in parts.get(b"Connections", ()) if own.props[0] == b"OO"],
    )


def _matrices(record: Any) -> Iterator[tuple[bytes, Any]]:
    """As an array, or before 2011 as so many numbers."""
    for own in record.elems:
        if own.id.startswith(b"Transform"):
            yield own.id, own.props[0] if own.props_type == b"d" else own.props


def _text(text: bytes) -> _File:
    file = _File({}, {}, [(a.strip(b'"'), b.strip(b'"')) for a, b in _LINK.findall(text)])
    heads = list(_OBJECT.finditer(text))
    for head, end in zip(heads, [*(own.start() for own in heads[1:]), len(text)], strict=False):
        if head[1] == b"Model":
            file.models[head[2] or head[3]] = head[3].removeprefix(b"Model::")
        else:
            for name, numbers in _MATRIX.findall(text, head.end(), end):
                file.matrices.setdefault(head[2] or head[3], {})[name] = [*map(float, numbers.split(b","))]
    return file
