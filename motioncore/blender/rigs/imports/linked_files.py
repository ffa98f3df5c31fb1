"""The files that a scene stands on."""

import glob
import re
from collections.abc import Iterator
from pathlib import Path

import bpy

from motioncore._guard import note_inputs

_TILE, _NUMBER = re.compile(r"<UDIM>|<UVTILE>"), re.compile(r"\d+(?=\D*$)")


def linked_files() -> Iterator[Path]:
    """The open file's libraries, textures, caches and sounds, and theirs; with each tile and frame."""
    yield from (Path(path) for path in bpy.utils.blend_paths(absolute=True) if path)
    for image in (own for own in bpy.data.images if own.source in ("TILED", "SEQUENCE")):
        path = Path(bpy.path.abspath(image.filepath, library=image.library))
        yield from path.parent.glob(
            (_TILE if image.source == "TILED" else _NUMBER).sub("?*", glob.escape(path.name)) or "?"
        )


def note_linked_files() -> None:
    """They are inputs, as the open file is."""
    note_inputs([Path(bpy.data.filepath), *linked_files()] if bpy.data.filepath else linked_files())
