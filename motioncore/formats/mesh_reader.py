"""Reads the triangles of STL, OBJ, PLY, glTF and STEP files."""

import io
import json
import re
from collections import Counter
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from motioncore import _limits
from motioncore._arrays import Floats, Ints, finite
from motioncore._files import AnyPath, as_text, read_bytes
from motioncore.errors import MotioncoreError, at, require_choice
from motioncore.formats._text import lines
from motioncore.formats.bone_map import BoneMap
from motioncore.formats.gltf_documents import note_named_files
from motioncore.formats.kinds import require_kind
from motioncore.formats.step_files import STEP_SUFFIXES, as_glb
from motioncore.formats.text_meshes import check_mesh, read_obj, read_stl
from motioncore.skeleton.layout import UNITS, Layout

MESH_SUFFIXES = (".stl", ".obj", ".ply", ".glb", ".gltf", *STEP_SUFFIXES)
_STL_HEADER = 84
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_STL_WORDS = re.compile(rb"outer\s+loop", re.IGNORECASE)
_PLY_ELEMENT = re.compile(rb"^element\s+(\S+)\s+(\d{1,18})\s*$", re.MULTILINE)


def usual_up(path: AnyPath) -> str:
    """glTF prescribes its up axis. The other formats do not, and CAD has Z."""
    return "y" if Path(path).suffix.lower() in (".glb", ".gltf") else "z"


def read_mesh(path: Path, units: str | float = "m", up: str = "z") -> tuple[Floats, Ints]:
    """Distinct vertices in metres with Z up, and triangles of them. `units` and `up` are the file's."""
    BoneMap(units=units, up=up)  # checks them
    suffix = path.suffix.lower()
    require_kind(path, "mesh")
    require_choice(f"the ending of {path}", suffix, MESH_SUFFIXES)
    data = read_bytes(path, _limits.MESH_BYTES)
    text = None if _is_binary(data, suffix) else as_text(data, path)
    with at(path):
        if suffix == ".stl":
            corners = _binary_stl(data) if text is None else read_stl(text)
        elif suffix == ".obj":
            corners = read_obj(text or "")
        elif suffix in STEP_SUFFIXES:
            if units != "m":
                raise MotioncoreError("a STEP file states its own unit; leave the units out")
            corners = _by_trimesh(path.with_suffix(".glb"), as_glb(text or ""), None)
        else:
            corners = _by_trimesh(path, data, text)
        if not len(corners):
            raise MotioncoreError("it holds no triangles")
        vertices, faces = _distinct(finite("the vertices", corners))
    return layout_of_mesh(units, up).to_world(vertices), faces.reshape(-1, 3)


def _distinct(points: Floats) -> tuple[Floats, Ints]:
    """As `np.unique` of rows with its inverse, which takes several times as long."""
    order = np.lexsort(points.T[::-1])
    ordered, numbers = points[order], np.empty(len(points), int)
    is_new = np.concatenate([[True], (ordered[1:] != ordered[:-1]).any(axis=1)])
    numbers[order] = np.cumsum(is_new) - 1
    return ordered[is_new], numbers


def layout_of_mesh(units: str | float, up: str) -> Layout:
    return Layout(UNITS[units] if isinstance(units, str) else units, up, ())


def _is_binary(data: bytes, suffix: str) -> bool:
    if suffix == ".stl":  # a binary one may begin with "solid" too, and UTF-16 holds zeros too
        return b"\0" in data[:1000] and not _STL_WORDS.search(data[:4000].replace(b"\0", b""))
    return suffix == ".glb" or (suffix == ".ply" and b"format binary" in data[:1000])


def _binary_stl(data: bytes) -> Floats:
    count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    check_mesh(count)
    if len(data) < _STL_HEADER + count * _STL_FACET.itemsize:
        raise MotioncoreError(f"it is too short for the {count:,} triangles that it declares")
    return np.frombuffer(data, _STL_FACET, count, _STL_HEADER)["corners"].reshape(-1, 3).astype(float)


def _by_trimesh(path: Path, data: bytes, text: str | None) -> Floats:
    import trimesh

    kind, beside = path.suffix.lower()[1:], {}
    try:
        if kind == "ply":
            data = _checked_ply(data, text)
        else:
            data = data if text is None else text.encode()
            header = json.loads(
                data[20 : 20 + int.from_bytes(data[12:16], "little")] if text is None else data
            )
            _check_gltf(header)
            note_named_files(header, path.parent)
            beside = _gltf_buffers(header, path.parent)
        scene = trimesh.load_scene(
            io.BytesIO(data), file_type=kind, resolver=beside, skip_materials=True, process=False
        )
        placed = [
            (matrix, mesh)
            for matrix, key in map(scene.graph.get, scene.graph.nodes_geometry)
            if isinstance(mesh := scene.geometry[key], trimesh.Trimesh) and len(mesh.faces)
        ]
        check_mesh(sum(len(mesh.faces) for _, mesh in placed))
        parts = [trimesh.transform_points(mesh.triangles.reshape(-1, 3), matrix) for matrix, mesh in placed]
    except MotioncoreError:
        raise
    except Exception as error:  # trimesh's readers raise whatever a damaged file leads them to
        raise MotioncoreError(f"cannot read it as a mesh: {error!r:.200}") from None
    return np.concatenate([np.empty((0, 3)), *parts])


def _checked_ply(data: bytes, text: str | None) -> bytes:
    """As trimesh wants it, and only if it holds what it declares: trimesh reads a part without complaint."""
    if text is not None:
        data = "".join(f"{content}\n" for _, content in lines(text)).lower().replace(",", ".").encode()
    header, end, body = data.partition(b"end_header")
    if not end:
        raise MotioncoreError("there is no end_header; this is no PLY file, or it is cut short")
    counts = {name: int(count) for name, count in _PLY_ELEMENT.findall(header)}
    check_mesh(counts.get(b"face", 0), counts.get(b"vertex", 0))
    if sum(counts.values()) > (len(body) if text is None else body.count(b"\n") - 1):
        raise MotioncoreError("it holds less than its header declares; it may be cut short")
    return data


def _check_gltf(header: dict[str, Any]) -> None:
    """Before anything is built: a small file can claim vast arrays, or place one mesh many times."""
    sizes = [abs(accessor["count"]) for accessor in header.get("accessors", ())]
    views = sum(abs(view["byteLength"]) for view in header.get("bufferViews", ()))
    _limits.at_most(_limits.MESH_BYTES, max(views, 4 * sum(sizes)), "bytes in its arrays")
    uses = Counter(node.get("mesh") for node in header.get("nodes", ()))
    corners = vertices = 0
    for number, mesh in enumerate(header.get("meshes", ())):
        for part in mesh["primitives"]:
            if (places := part["attributes"].get("POSITION")) is not None:
                corners += max(uses[number], 1) * sizes[part.get("indices", places)]
                vertices += sizes[places]
    check_mesh(corners // 3, vertices)


def _gltf_buffers(header: dict[str, Any], folder: Path) -> dict[str, bytes]:
    """The files that hold its arrays. It may come from anyone, so it can name none outside its folder."""
    buffers, room = {}, _limits.MESH_BYTES
    for uri in {buffer.get("uri", "data:") for buffer in header.get("buffers", ())}:
        if not uri.startswith("data:"):
            path = folder / unquote(uri)
            if not path.resolve().is_relative_to(folder.resolve()):
                raise MotioncoreError(f"it names {uri[:100]!r}, which is outside its folder")
            buffers[uri] = buffers[unquote(uri)] = read_bytes(path, room)
            room -= len(buffers[uri])
    return buffers
