"""What a glTF or VRM file says of itself, beyond what Blender's importer reads."""

import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from motioncore._guard import note_inputs
from motioncore.body.roles import SIDES
from motioncore.errors import MotioncoreError

_PARTS = {"clavicle": "Shoulder", "shoulder": "UpperArm", "elbow": "LowerArm", "wrist": "Hand"}
_PARTS |= {"hip": "UpperLeg", "knee": "LowerLeg", "ankle": "Foot", "toe": "Toes"}
#: The humanoid bone of VRM for each role that a bone map may give.
VRM_BONES = {"pelvis": "hips", "head": "head"}
VRM_BONES |= {f"{side}_{part}": side + name for side in SIDES for part, name in _PARTS.items()}
_HEADER = struct.Struct("<4s8xI4x")  # the magic word, and the length of the JSON


def read_document(path: Path) -> dict[str, Any]:
    """Its JSON. Empty if that cannot be read: the importer then says what is wrong."""
    try:
        with path.open("rb") as file:
            magic, size = _HEADER.unpack(start := file.read(_HEADER.size))
            text = file.read(min(size, path.stat().st_size)) if magic == b"glTF" else start + file.read()
        document = json.loads(text)
    except (OSError, ValueError, RecursionError, MemoryError, struct.error):
        return {}
    if not isinstance(document, dict):
        return {}
    note_named_files(document, path.parent)
    return document


def note_named_files(document: dict[str, Any], folder: Path) -> None:
    """Its buffers and its textures are inputs too."""
    note_inputs(named_files(document, folder))


def named_files(document: dict[str, Any], folder: Path) -> Iterator[Path]:
    for entries in (document.get("buffers"), document.get("images")):
        for entry in entries if isinstance(entries, list) else ():
            if isinstance(entry, dict) and isinstance(uri := entry.get("uri"), str) and uri[:5] != "data:":
                yield folder / unquote(uri)


def require_uncompressed(document: dict[str, Any], path: Path, decodes_meshopt: bool) -> None:
    if not decodes_meshopt and "_meshopt_compression" in str(document.get("extensionsRequired")):
        raise MotioncoreError(
            f"cannot read {path}: it is compressed with meshopt, which this Blender cannot unpack. Export it "
            "without compression, or unpack it with `gltfpack -noq -kn -i IN.glb -o OUT.glb`"
        )


def humanoid_bones(document: dict[str, Any]) -> dict[str, str]:
    """Each role's node by name, from the table of VRM 0 or 1 or a VRMA. Empty if none can be used."""
    try:
        extensions, names = document["extensions"], [node.get("name") for node in document["nodes"]]
        vrm = extensions.get("VRMC_vrm") or extensions.get("VRMC_vrm_animation") or extensions["VRM"]
        table = vrm["humanoid"]["humanBones"]
        entries = table.items() if isinstance(table, dict) else ((entry["bone"], entry) for entry in table)
        nodes = {bone: entry["node"] for bone, entry in entries if entry.get("node", -1) >= 0}
        bones = {role: names[nodes[bone]] for role, bone in VRM_BONES.items() if bone in nodes}
    except (KeyError, IndexError, TypeError, AttributeError):
        return {}
    named_once = all(isinstance(name, str) and names.count(name) == 1 for name in bones.values())
    return bones if named_once and len(set(bones.values())) == len(bones) else {}


def as_glb(document: dict[str, Any], buffer: bytes) -> bytes:
    text = json.dumps(document).encode()
    chunks = (text + b" " * (-len(text) % 4), b"JSON"), (buffer + b"\0" * (-len(buffer) % 4), b"BIN\0")
    body = b"".join(struct.pack("<I", len(data)) + kind + data for data, kind in chunks)
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body
