"""The files that a glTF, an OBJ or an FBX names: its arrays, materials and textures."""

import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from motioncore import _limits
from motioncore._files import read_bytes
from motioncore.formats.gltf_documents import named_files, read_document

_MTL = re.compile(rb"^[ \t]*mtllib[ \t]+(.+)", re.MULTILINE)
_MAP = re.compile(rb"^[ \t]*(?:map_\w+|bump|refl)[ \t]+(.+)", re.MULTILINE | re.IGNORECASE)
# In a binary file a string's length comes first, and in text it has quotes.
_TEXTURE = re.compile(rb'(?:Relative)?File[Nn]ame(?:S(..)\0\0|: *"([^"\n]*)")', re.DOTALL)
_MOST_WORDS = 32  # of a line that names a file


def linked_files(path: Path) -> list[Path]:
    """Each place where an importer looks for one. Not all need be there."""
    suffix = path.suffix.lower()
    if suffix in (".glb", ".gltf", ".vrm", ".vrma"):
        return list(named_files(read_document(path), path.parent))
    if suffix == ".obj":
        libraries = [path.with_suffix(".mtl"), *_named_in(path, _MTL)]
        return [*libraries, *(own for each in libraries if is_file(each) for own in _named_in(each, _MAP))]
    if suffix == ".fbx":
        data = path.read_bytes()
        names = (
            found[2] or data[found.end() : found.end() + int.from_bytes(found[1] or b"", "little")]
            for found in _TEXTURE.finditer(data)
        )
        return [own for name in names for own in _places(name, path.parent)]
    return []


def is_file(path: Path) -> bool:
    """With something in it. A file may name anything, even what cannot be a path."""
    try:
        return path.is_file() and path.stat().st_size > 0
    except OSError:
        return False


def _named_in(path: Path, statement: re.Pattern[bytes]) -> Iterator[Path]:
    """A name may have spaces, or follow options or other names."""
    for line in set(statement.findall(read_bytes(path, _limits.MESH_BYTES))):
        words = line.split()[-_MOST_WORDS:]
        for name in {*words, *(b" ".join(words[first:]) for first in range(len(words)))}:
            yield from _places(name.strip(b'"'), path.parent)


def _places(name: bytes, folder: Path) -> tuple[Path, Path]:
    named = PureWindowsPath(name.decode(errors="replace"))
    return folder / named.as_posix(), folder / named.name
