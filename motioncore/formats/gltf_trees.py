"""A glTF's nodes and animations as a `NodeTree`, and the way back for a GLB that Blender has written."""

import base64
import json
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from motioncore import _limits
from motioncore._arrays import Floats
from motioncore._files import read_bytes
from motioncore._kernels import kinematics
from motioncore.formats.gltf_documents import as_glb
from motioncore.formats.node_trees import Clip, Node, NodeTree, inverse, parts_of
from motioncore.skeleton.vectors import rigid

_FLOAT = 5126
_KINDS = {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
_WIDTHS = {kind: width for width, kind in _KINDS.items()}
_PLAIN = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
_CONSTANT = 1e-7


class Gltf:
    """A `document`, with the bytes of each of its buffer views."""

    def __init__(self, document: dict[str, Any], views: list[bytes] | None = None) -> None:
        self.document, self._views = document, views or []
        self._spare: list[int] = []

    @classmethod
    def read(cls, path: Path) -> "Gltf":
        text, inside = path.read_bytes(), b""
        if text[:4] == b"glTF":
            (size,) = struct.unpack_from("<I", text, 12)
            text, inside = text[20 : 20 + size], text[28 + size :]
        document, buffers = json.loads(text), []
        for uri in (entry.get("uri") for entry in document.get("buffers", ())):
            if uri and uri.startswith("data:"):
                buffers.append(base64.b64decode(uri.partition(",")[2]))
            else:
                buffers.append(
                    read_bytes(path.parent / unquote(uri), _limits.MOTION_BYTES) if uri else inside
                )
        spans = (
            (v["buffer"], v.get("byteOffset", 0), v["byteLength"]) for v in document.get("bufferViews", ())
        )
        return cls(document, [buffers[buffer][start : start + size] for buffer, start, size in spans])

    def as_glb(self) -> bytes:
        data = bytearray()
        for accessor in self._spare:
            self._put(accessor, np.zeros((1, 1)))
        for view, own in zip(self.document.get("bufferViews", ()), self._views, strict=True):
            view.update(buffer=0, byteOffset=len(data), byteLength=len(own))
            data += own + b"\0" * (-len(own) % 4)
        return as_glb(self.document | ({"buffers": [{"byteLength": len(data)}]} if data else {}), bytes(data))

    def write(self, path: Path) -> None:
        path.write_bytes(self.as_glb())

    def add(self, rows: Floats) -> int:
        """An accessor for them."""
        if not self._spare:
            self._spare.append(len(self.document.setdefault("accessors", [])))
            self.document["accessors"].append({})
        self._put(accessor := self._spare.pop(), rows)
        return accessor

    def _put(self, accessor: int, rows: Floats) -> None:
        """Over its old numbers: Blender gives each accessor a view of its own."""
        table, views = rows.astype("<f4"), self.document.setdefault("bufferViews", [])
        view = self.document["accessors"][accessor].get("bufferView", len(views))
        if view == len(views):
            views.append({})
            self._views.append(b"")
        self._views[view] = table.tobytes()
        self.document["accessors"][accessor] = {
            "bufferView": view,
            "componentType": _FLOAT,
            "count": len(table),
            "type": _KINDS[table.shape[1]],
            "min": table.min(axis=0).tolist(),
            "max": table.max(axis=0).tolist(),
        }

    def _table(self, accessor: int) -> Floats:
        entry = self.document["accessors"][accessor]
        width, view = _WIDTHS[entry["type"]], self._views[entry["bufferView"]]
        numbers = np.frombuffer(view, "<f4", width * entry["count"], entry.get("byteOffset", 0))
        return numbers.reshape(-1, width).astype(float)

    def rescale(self, metres: float, seconds: float) -> None:
        """From lengths and times in units of that size."""
        document, factors = self.document, dict[int, Any]()
        for animation in document.get("animations", ()):
            for channel in animation["channels"]:
                sampler = animation["samplers"][channel["sampler"]]
                factors[sampler["input"]] = seconds
                if channel["target"]["path"] == "translation" and metres != 1:
                    sampler["output"] = self.add(
                        metres * self._table(sampler["output"])
                    )  # a scale may share it
        if metres != 1:
            for node in (node for node in document.get("nodes", ()) if "translation" in node):
                node["translation"] = [metres * each for each in node["translation"]]
            for skin in document.get("skins", ()):
                factors[skin["inverseBindMatrices"]] = np.array([1] * 12 + [metres] * 3 + [1])
            parts = [part for mesh in document.get("meshes", ()) for part in mesh["primitives"]]
            shapes = [shape for part in parts for shape in (part["attributes"], *part.get("targets", ()))]
            factors |= {shape["POSITION"]: metres for shape in shapes}
        views: dict[int, Any] = {}
        for accessor, factor in factors.items():
            entry = document["accessors"][accessor]
            entry |= {
                end: np.multiply(entry[end], factor).astype("<f4").tolist()
                for end in {"min", "max"} & {*entry}
            }
            holders = entry, entry.get("sparse", {}).get("values", {})
            views |= {holder["bufferView"]: factor for holder in holders if "bufferView" in holder}
        for view, factor in views.items():
            numbers = np.frombuffer(self._views[view], "<f4").reshape(-1, np.size(factor)).astype(float)
            self._views[view] = (numbers * factor).astype("<f4").tobytes()

    def tree(self, animated: bool = True) -> NodeTree:
        """An animation must be sampled, as Blender's are. A node without a name has Blender's."""
        entries = self.document.get("nodes", ())
        nodes = [
            Node(
                entry.get("name") or f"Node_{number}",
                np.reshape(entry["matrix"], (4, 4)).T if "matrix" in entry else _composed(_PLAIN | entry),
                has_content=bool({"mesh", "camera"} & {*entry})
                or "KHR_lights_punctual" in entry.get("extensions", ()),
                is_skin="skin" in entry,
                key=number,
            )
            for number, entry in enumerate(entries)
        ]
        for node, entry in zip(nodes, entries, strict=True):
            for child in entry.get("children", ()):
                nodes[child].parent = node
        is_packed = "_meshopt_compression" in str(self.document.get("extensionsUsed"))
        for skin in self.document.get("skins", ()):
            table = None if is_packed else skin.get("inverseBindMatrices")
            binds = () if table is None else inverse(self._table(table).reshape(-1, 4, 4).swapaxes(1, 2))
            for place, joint in enumerate(skin["joints"]):
                nodes[joint].is_bone, nodes[joint].bind = True, binds[place] if len(binds) else None
        animations = self.document.get("animations", ()) if animated else ()
        return NodeTree(nodes, [self._clip(animation, nodes) for animation in animations])

    def _clip(self, animation: dict[str, Any], nodes: list[Node]) -> Clip:
        samplers, keyed = animation["samplers"], dict[int, dict[str, Floats]]()
        times = np.unique(np.concatenate([self._table(sampler["input"]) for sampler in samplers]))
        for channel in animation["channels"]:
            sampler, target = samplers[channel["sampler"]], channel["target"]
            if target["path"] in _PLAIN:
                own, values = self._table(sampler["input"])[:, 0], self._table(sampler["output"])
                values = values[1::3] if sampler.get("interpolation") == "CUBICSPLINE" else values
                columns = [np.interp(times, own, column) for column in values.T]
                keyed.setdefault(target["node"], {})[target["path"]] = np.column_stack(columns)
        entries = self.document["nodes"]
        tracks = {nodes[key]: _composed(_PLAIN | entries[key] | parts) for key, parts in keyed.items()}
        return Clip(animation.get("name", ""), times, tracks)

    def set_tree(self, tree: NodeTree) -> None:
        """Its own tree, changed. Meshes, materials and the keys of shapes stay."""
        document, old = self.document, self.document["nodes"]
        numbers = {node: number for number, node in enumerate(tree.nodes)}
        kept = {node.key: node for node in tree.nodes}
        entries = document["nodes"] = []
        for node in tree.nodes:
            entry = {} if node.key is None else old[node.key]
            entry = {name: value for name, value in entry.items() if name not in ("children", "matrix")}
            own = {path: values[0].tolist() for path, values in _channels(node.own[None]).items()}
            entries.append(entry | own | {"name": node.name})
        for node in (node for node in tree.nodes if node.parent):
            entries[numbers[node.parent or node]].setdefault("children", []).append(numbers[node])
        tops = [numbers[node] for node in tree.nodes if not node.parent]
        document["scenes"][document.get("scene", 0)]["nodes"] = tops
        self._set_skins(tree, kept.__getitem__, numbers)
        self._set_clips(tree, lambda key: numbers[kept[key]], numbers)

    def _set_skins(self, tree: NodeTree, node_of: Callable[[int], Node], numbers: dict[Node, int]) -> None:
        skins, binds = self.document.get("skins", ()), tree.binds()
        bound = {node_of(joint) for skin in skins for joint in skin["joints"]}
        for skin in skins:
            joints = [node_of(joint) for joint in skin["joints"]]
            old = self._table(skin["inverseBindMatrices"]).reshape(-1, 4, 4).swapaxes(1, 2)
            matrices = [inverse(joint.change) @ matrix for joint, matrix in zip(joints, old, strict=True)]
            tops = {[*joint.lineage()][-1] for joint in joints}
            added = [n for n in tree.nodes if n.is_bone and n not in bound and [*n.lineage()][-1] in tops]
            matrices += [inverse(binds[node]) for node in added]
            skin["joints"] = [numbers[node] for node in joints + added]
            skin["inverseBindMatrices"] = self.add(np.array(matrices).swapaxes(1, 2).reshape(-1, 16))
            skin.pop("skeleton", None)

    def _set_clips(self, tree: NodeTree, number_of: Callable[[int], int], numbers: dict[Node, int]) -> None:
        animations = self.document.get("animations", ())
        used = {
            s[end] for animation in animations for s in animation["samplers"] for end in ("input", "output")
        }
        shapes = [
            [
                (a["samplers"][c["sampler"]], c["target"])
                for c in a["channels"]
                if c["target"]["path"] not in _PLAIN
            ]
            for a in animations
        ]
        self._spare += used - {s[end] for own in shapes for s, _ in own for end in ("input", "output")}
        for animation, clip, own in zip(animations, tree.clips, shapes, strict=True):
            channels = [(sampler, target | {"node": number_of(target["node"])}) for sampler, target in own]
            ends = sorted({0, len(clip.times) - 1})
            times, at_ends = self.add(clip.times[:, None]), self.add(clip.times[ends, None])
            for node, track in clip.tracks.items():
                for path, values in _channels(track).items():
                    is_still = np.ptp(values, axis=0).max() <= _CONSTANT * np.abs(values).max()
                    output = self.add(values[ends] if is_still else values)
                    sampler = {"input": at_ends if is_still else times, "output": output}
                    channels.append((sampler, {"node": numbers[node], "path": path}))
            animation["samplers"] = [sampler for sampler, _ in channels]
            animation["channels"] = [
                {"sampler": k, "target": target} for k, (_, target) in enumerate(channels)
            ]


def quaternions(turns: Floats) -> Floats:
    """As x, y, z, w, each of the sign that is nearer to the one before."""
    found = np.roll(kinematics.quaternions(np.ascontiguousarray(turns)), -1, axis=1)
    found[1:] *= np.cumprod(np.copysign(1.0, (found[1:] * found[:-1]).sum(axis=1)))[:, None]
    return found


def _channels(matrices: Floats) -> dict[str, Floats]:
    places, turns, scales = parts_of(matrices)
    return {"translation": places, "rotation": quaternions(turns), "scale": scales}


def _composed(parts: dict[str, Any]) -> Floats:
    turn = np.array(parts["rotation"], dtype=float)
    turn /= np.linalg.norm(turn, axis=-1, keepdims=True)
    cross = np.cross(np.eye(3), turn[..., None, :3])
    linear = (np.eye(3) + 2 * (turn[..., 3, None, None] * cross + cross @ cross)) * np.array(parts["scale"])[
        ..., None, :
    ]
    return rigid(linear, parts["translation"])
