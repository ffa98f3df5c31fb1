"""Reads SmartBody skeletons."""

import re
from dataclasses import dataclass, field

import numpy as np

from motioncore._arrays import Floats
from motioncore.errors import MotioncoreError
from motioncore.formats._text import numbers, statements, unexpected, without_comments
from motioncore.formats._tree import Tree
from motioncore.skeleton.layout import UNITS
from motioncore.skeleton.tree import Skeleton
from motioncore.skeleton.vectors import rotation, unit

POSITIONS = ("xpos", "ypos", "zpos")
#: What a joint may state that has no bearing on where it is.
_IGNORED = ("visgeo", "colgeo", "modelmat", "modelrot", "euler")


@dataclass(frozen=True)
class SmartBodySkeleton:
    """The file gives each joint axes of its own. `skeleton` has the same rest pose in the world's axes."""

    skeleton: Skeleton
    axes: Floats  #: (joints, 3, 3). The axes that each joint turns about, in the world at rest.
    parent_axes: Floats  #: (joints, 3, 3). The axes that it slides along.
    metres: float | None


@dataclass
class _Joints:
    tree: Tree = field(default_factory=Tree)
    prerot: dict[int, Floats] = field(default_factory=dict)
    postrot: dict[int, Floats] = field(default_factory=dict)
    channels: set[tuple[int, str]] = field(default_factory=set)
    scale: float = 1.0


def stated_metres(text: str) -> float | None:
    """The unit that SmartBody's converter notes in a comment at the top of its files."""
    found = re.search(r"^[^\S\n]*#.*\bUnits:\s*(\w+)", text[:1000], re.IGNORECASE | re.MULTILINE)
    return UNITS.get(found[1].lower()) if found else None


def read_sk(text: str) -> SmartBodySkeleton:
    joints = _collect(text)
    tree, identity = joints.tree, np.eye(3)
    parent_axes, axes, rests = np.empty((3, len(tree.names), 3, 3))
    for joint, parent in enumerate(tree.parents):
        # A joint's rotation in its parent is prerot, then the animated turn, then postrot.
        parent_axes[joint] = identity if parent < 0 else rests[parent]
        axes[joint] = parent_axes[joint] @ joints.prerot.get(joint, identity)
        rests[joint] = axes[joint] @ joints.postrot.get(joint, identity)
        tree.offsets[joint] = list(joints.scale * parent_axes[joint] @ tree.offsets[joint])
    movable = [j for j in range(len(tree.names)) if all((j, kind) in joints.channels for kind in POSITIONS)]
    metres = stated_metres(text) if joints.scale == 1 else None
    return SmartBodySkeleton(tree.skeleton(movable), axes, parent_axes, metres)


def _collect(text: str) -> _Joints:
    joints = _Joints()
    inside: list[int] = []
    declared: list[int] = []
    spaced = re.sub(r"[{}]", r" \g<0> ", without_comments(text))
    for line, word, rest in statements(spaced, braces=True):
        keyword = word.lower()
        if keyword in ("root", "joint") and not declared and (keyword == "joint") == bool(inside):
            declared.append(joints.tree.add(rest.strip('"'), inside[-1] if inside else -1, line))
        elif keyword == "{" and declared:
            inside.append(declared.pop())
        elif keyword == "}" and inside and not declared:
            inside.pop()
        elif declared or keyword in ("root", "joint", "{", "}"):
            raise unexpected(word, line)
        elif inside:
            _describe(joints, inside[-1], keyword, rest.lower().split(), line)
        elif keyword == "set_scale":
            (joints.scale,) = numbers(keyword, rest.split(), 1, line)
            if joints.scale <= 0:
                raise MotioncoreError(f"line {line}: set_scale must be above 0")
        elif keyword == "end":
            break
    if not joints.tree.names:
        raise MotioncoreError("this is not a SmartBody skeleton: it has no root")
    if inside or declared:
        name = joints.tree.names[(inside + declared)[-1]]
        raise MotioncoreError(f"the file ends inside joint {name!r}; it may be cut short")
    return joints


def _describe(joints: _Joints, joint: int, keyword: str, words: list[str], line: int) -> None:
    if keyword in ("offset", "center"):
        joints.tree.offsets[joint] = numbers(keyword, words, 3, line)
    elif keyword in ("prerot", "framerot", "postrot"):
        if len(words) != 6 or words[::4] != ["axis", "ang"]:
            raise MotioncoreError(f'line {line}: {keyword} must be followed by "axis X Y Z ang DEGREES"')
        *axis, degrees = numbers(keyword, words[1:4] + words[5:], 4, line)
        turns = joints.postrot if keyword == "postrot" else joints.prerot
        turns[joint] = turns.get(joint, np.eye(3)) @ rotation(np.radians(degrees) * unit(np.array(axis)))
    elif keyword == "channel" and words:
        joints.channels.add((joint, words[0]))
    elif keyword not in _IGNORED:
        raise unexpected(keyword, line)
