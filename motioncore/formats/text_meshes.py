"""OBJ and text STL, as three corners for each triangle. trimesh drops or shifts what it cannot parse."""

import re
from itertools import pairwise

import numpy as np

from motioncore import _limits
from motioncore._arrays import Floats
from motioncore.errors import MotioncoreError
from motioncore.formats._text import statements, table, without_comments


def check_mesh(triangles: int, vertices: int = 0) -> None:
    _limits.at_most(_limits.TRIANGLES, triangles, "triangles", "simplify the mesh")
    _limits.at_most(3 * _limits.TRIANGLES, vertices, "vertices", "simplify the mesh")


def read_stl(text: str) -> Floats:
    rows, facets = [], 0
    for line, word, rest in statements(text):
        keyword = word.lower()
        if keyword == "vertex":
            rows.append((line, rest))
            check_mesh(len(rows) // 3)
        elif keyword == "endloop" and len(rows) != 3 * (facets := facets + 1):
            raise MotioncoreError(f"line {line}: a facet needs 3 vertices")
    if len(rows) != 3 * facets:
        raise MotioncoreError(f"line {rows[-1][0]}: this facet has no end; the file may be cut short")
    return table("a vertex", rows, 3)


def read_obj(text: str) -> Floats:
    rows: list[tuple[int, str]] = []
    faces: list[tuple[int, str, int]] = []  # the line, the text, and the vertices so far
    triangles = 0
    for line, word, rest in statements(_joined(without_comments(text))):
        if word in ("v", "V"):
            rows.append((line, " ".join(rest.split()[:3])))  # a weight or a colour may follow
        elif word in ("f", "F"):
            faces.append((line, rest, len(rows)))
            triangles += max(len(rest.split()) - 2, 1)
        else:
            continue
        check_mesh(triangles, len(rows))
    corners: list[int] = []
    for line, rest, before in faces:
        first, *others = face = _face(rest, before, line)
        if max(face) >= len(rows):
            raise MotioncoreError(f"line {line}: there is no vertex {max(face) + 1}, only {len(rows)}")
        for pair in pairwise(others):
            corners += first, *pair
    return table("a vertex", rows, 3)[np.array(corners, dtype=int)]


def _joined(text: str) -> str:
    """A backslash continues a face or a vertex. Its line ends move behind it, so lines keep their numbers."""
    if "\\\n" not in text:
        return text
    return re.sub(
        r"^[ \t]*+[fvFV][ \t](?:.*+(?<=\\)\n)+.*",
        lambda found: found[0].replace("\\\n", " ") + "\n" * found[0].count("\n"),
        text,
        flags=re.MULTILINE,
    )


def _face(text: str, vertices: int, line: int) -> list[int]:
    """Its vertices from 0. The file counts from 1, or back from the latest."""
    try:
        numbers = [int(word.partition("/")[0]) for word in text.split()]
    except ValueError:
        numbers = []
    if len(numbers) < 3 or 0 in numbers or min(numbers) < -vertices:
        raise MotioncoreError(f"line {line}: a face needs the numbers of 3 or more vertices")
    return [number - 1 if number > 0 else vertices + number for number in numbers]
