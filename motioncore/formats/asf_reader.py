"""Reads Acclaim skeletons. Each bone becomes a joint of the same name at the bone's upper end."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels import kinematics
from motioncore.errors import MotioncoreError
from motioncore.formats._text import numbers, statements, unexpected, without_comments
from motioncore.formats._tree import Tree
from motioncore.skeleton.layout import UNITS
from motioncore.skeleton.tree import Skeleton
from motioncore.skeleton.vectors import unit

_FREEDOMS = ("tx", "ty", "tz", "rx", "ry", "rz")
_Statement: TypeAlias = tuple[int, str, str]


@dataclass(frozen=True)
class AcclaimSkeleton:
    skeleton: Skeleton
    axes: Floats  #: (joints, 3, 3). The axes that each bone turns about, in the world at rest.
    freedoms: tuple[tuple[str, ...], ...]  #: what each bone's values in an AMC are, such as ("rx", "rz")
    radians: float  #: in one of the file's units of angle
    metres: float | None


class _Block:
    """The keywords of a bone or of a section."""

    def __init__(self, what: str, line: int, content: Sequence[_Statement]) -> None:
        self.what, self.line = what, line
        self._fields = {word.lower(): (at, rest.split()) for at, word, rest in content}

    def words(self, key: str, default: str | None = None) -> tuple[int, list[str]]:
        if key not in self._fields and default is None:
            raise MotioncoreError(f"line {self.line}: {self.what} has no {key}")
        return self._fields.get(key, (self.line, (default or "").split()))

    def numbers(self, key: str, count: int, default: str | None = None) -> list[float]:
        line, words = self.words(key, default)
        return numbers(key, words, count, line)

    def freedoms(self, key: str, default: str | None = None) -> tuple[str, ...]:
        line, words = self.words(key, default)
        found = tuple(word.lower() for word in words)
        if not set(found) <= set(_FREEDOMS) or len(set(found)) < len(found):
            raise MotioncoreError(f"line {line}: {key} takes each of {', '.join(_FREEDOMS)} at most once")
        return found


def fixed_axis_rotations(order: Sequence[str], angles: Floats) -> Floats:
    """(frames, 3, 3) from (frames, len(order)) turns about fixed axes such as "xz", the first one first."""
    axes = ["xyz".index(axis) for axis in reversed(order)]
    orders = np.array([axes + [axis for axis in range(3) if axis not in axes]], dtype=np.intc)
    padded = np.zeros((len(angles), 1, 3))
    padded[:, 0, : len(axes)] = angles[:, ::-1]
    rotations: Floats = kinematics.from_euler(orders, padded)[:, 0]
    return rotations


def read_asf(text: str) -> AcclaimSkeleton:
    sections = _sections(text)
    root = _Block("the root", sections["root"][0][0], sections["root"])
    radians, metres = _units(_Block(":units", 1, sections["units"]))
    bones = _bones(sections["bonedata"])
    tree = _hierarchy(sections["hierarchy"], bones)
    tree.offsets[0] = root.numbers("position", 3, "0 0 0")
    line, order = root.words("axis", "XYZ")
    axes = [_axes(root.numbers("orientation", 3, "0 0 0"), "".join(order), radians, line)]
    freedoms = [root.freedoms("order")]
    ends = [[0.0, 0.0, 0.0]]
    for joint, name in enumerate(tree.names[1:], 1):
        bone = bones[name.lower()]
        direction = unit(np.array(bone.numbers("direction", 3)))
        ends.append(list(bone.numbers("length", 1)[0] * direction))
        tree.offsets[joint] = ends[tree.parents[joint]]
        if joint not in tree.parents:
            tree.tips[joint] = ends[joint]
        line, words = bone.words("axis")
        axes.append(_axes(numbers("axis", words[:3], 3, line), "".join(words[3:]) or "XYZ", radians, line))
        freedoms.append(bone.freedoms("dof", ""))
    movable = [joint for joint, own in enumerate(freedoms) if {"tx", "ty", "tz"} <= set(own)]
    return AcclaimSkeleton(tree.skeleton(movable), np.array(axes), tuple(freedoms), radians, metres)


def _sections(text: str) -> dict[str, list[_Statement]]:
    sections: dict[str, list[_Statement]] = defaultdict(list)
    name = ""
    for line, word, rest in statements(without_comments(text)):
        if word.startswith(":"):
            name = word[1:].lower()
        else:
            sections[name].append((line, word, rest))
    for name in ("root", "bonedata", "hierarchy"):
        if not sections[name]:
            raise MotioncoreError(f"there is no :{name} section; this is no ASF file, or it is cut short")
    return sections


def _units(block: _Block) -> tuple[float, float | None]:
    line, words = block.words("angle", "deg")
    angle = "".join(words).lower()[:3]
    if angle not in ("deg", "rad"):
        raise MotioncoreError(f"line {line}: the unit of angle must be deg or rad")
    (length,) = block.numbers("length", 1, "1")
    if not length > 1e-9:
        raise MotioncoreError(f"line {block.words('length')[0]}: the unit of length must be above 0")
    # Lengths are inches times this factor, but a factor of 1 is written whatever the unit.
    return math.radians(1) if angle == "deg" else 1.0, None if length == 1 else UNITS["in"] / length


def _axes(angles: list[float], order: str, radians: float, line: int) -> Floats:
    if sorted(order.lower()) != ["x", "y", "z"]:
        raise MotioncoreError(f"line {line}: {order[:40]!r} is not an order of axes such as XYZ")
    axes: Floats = fixed_axis_rotations(order.lower(), radians * np.array([angles]))[0]
    return axes


def _blocks(section: list[_Statement]) -> list[tuple[int, list[_Statement]]]:
    """The line of each `begin`, and the statements up to its `end`."""
    blocks: list[tuple[int, list[_Statement]]] = []
    inside = False
    for line, word, rest in section:
        if (word.lower() == "begin") == inside:
            raise unexpected(word, line)
        if not inside:
            blocks.append((line, []))
        elif word.lower() != "end":
            blocks[-1][1].append((line, word, rest))
        inside = word.lower() != "end"
    if inside:
        raise MotioncoreError(f"line {blocks[-1][0]}: this begin has no end; the file may be cut short")
    return blocks


def _bones(section: list[_Statement]) -> dict[str, _Block]:
    bones: dict[str, _Block] = {}
    for start, content in _blocks(section):
        bone = _Block("this bone", start, content)
        line, words = bone.words("name")
        if len(words) != 1 or words[0].lower() == "root" or words[0].lower() in bones:
            raise MotioncoreError(f"line {line}: a bone needs a name of one word that no other has")
        bones[words[0].lower()] = bone
    return bones


def _hierarchy(section: list[_Statement], bones: dict[str, _Block]) -> Tree:
    """Depth first, as a BVH of it will be."""
    children: dict[str, list[str]] = defaultdict(list)
    placed = {"root": section[0][0]}
    for line, parent, rest in (statement for _, content in _blocks(section) for statement in content):
        for name in (parent, *rest.split()):
            if name.lower() not in bones and name.lower() != "root":
                raise MotioncoreError(f"line {line}: {name[:40]!r} is not in :bonedata")
        for child in rest.lower().split():
            if child in placed:
                raise MotioncoreError(f"line {line}: {child!r} already has its place in the hierarchy")
            placed[child] = line
            children[parent.lower()].append(child)
    tree, waiting = Tree(), [("root", -1)]
    while waiting:
        key, above = waiting.pop()
        joint = tree.add(bones[key].words("name")[1][0] if key in bones else key, above, placed[key])
        waiting += [(child, joint) for child in reversed(children[key])]
    for key in sorted(bones.keys() - {name.lower() for name in tree.names}):
        raise MotioncoreError(f"line {bones[key].line}: :hierarchy does not join {key!r} to the root")
    return tree
