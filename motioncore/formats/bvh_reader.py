"""Reads Biovision hierarchy files, as exporters really write them."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from motioncore._arrays import LARGEST, Floats
from motioncore._kernels import kinematics
from motioncore.body.motion import Motion
from motioncore.body.skeleton import Skeleton
from motioncore.errors import MotioncoreError, MotioncoreWarning
from motioncore.formats.layout import FileMotion

MOST_JOINTS = 2000
_CHANNELS = {f"{axis}{kind}".lower(): axis + kind for axis in "XYZ" for kind in ("position", "rotation")}
_MOTION = re.compile(r"^[^\S\n]*MOTION[^\S\n]*$", re.IGNORECASE | re.MULTILINE)
_TIMING = re.compile(r"\s*Frames\s*:?\s*(\S+)\s+Frame\s*Time\s*:?[^\S\n]*(\S+)[^\n]*", re.IGNORECASE)


@dataclass
class _Hierarchy:
    names: list[str] = field(default_factory=list)
    parents: list[int] = field(default_factory=list)
    offsets: list[list[float]] = field(default_factory=list)
    channels: list[tuple[str, ...]] = field(default_factory=list)
    tips: dict[int, list[float]] = field(default_factory=dict)


def read_bvh(text: str, source: str) -> FileMotion:
    """`source` names the file in warnings."""
    if not re.search(r"^\s*(HIERARCHY|ROOT)\b", text[:65536], re.IGNORECASE | re.MULTILINE):
        raise MotioncoreError("this is not a BVH file: it does not begin with HIERARCHY")
    marker = _MOTION.search(text)
    if not marker:
        raise MotioncoreError("there is no MOTION section; the file may be cut short")
    tree = _read_hierarchy(text[: marker.start()])
    timing = _TIMING.match(text, marker.end())
    line = text.count("\n", 0, timing.end() if timing else marker.end()) + 1
    if not timing:
        raise MotioncoreError(f'line {line}: MOTION must be followed by "Frames:" and "Frame Time:"')
    frame_time = _number(timing[2], line)
    if not 1e-5 <= frame_time <= 10:
        raise MotioncoreError(f"line {line}: the frame time is {timing[2]}; give seconds, such as 0.0333333")
    values = _read_rows(text[timing.end() :], line, sum(map(len, tree.channels)))
    if timing[1].lstrip("0") != str(len(values)):
        message = f"{source} declares {timing[1]} frames and holds {len(values)}; reading those that it holds"
        warnings.warn(message, MotioncoreWarning, stacklevel=3)
    return FileMotion(_pose(tree, values, frame_time), tuple(tree.channels))


def _number(word: str, line: int) -> float:
    try:
        number = float(word.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise MotioncoreError(f"line {line}: {word[:40]!r} is not a number") from None
    if not abs(number) < LARGEST:
        raise MotioncoreError(f"line {line}: {word[:40]!r} is not a finite number")
    return number


def _statements(header: str) -> Iterator[tuple[int, str, str]]:
    """Line number, keyword and the rest. A brace that stands alone is a statement of its own."""
    for number, line in enumerate(header.split("\n"), 1):
        for part in re.split(r"((?<!\S)[{}]+(?!\S)|\{\s*$)", line):
            words = part.split(None, 1)
            if words and not words[0].strip("{}"):
                yield from ((number, brace, "") for brace in words[0])
            elif words:
                yield number, words[0].upper(), words[1].strip() if len(words) > 1 else ""


def _read_hierarchy(header: str) -> _Hierarchy:
    tree = _Hierarchy()
    inside: list[int | None] = []  # None stands for an End Site
    declared: list[int | None] = []
    for line, keyword, rest in _statements(header):
        joint = inside[-1] if inside else None
        if keyword in ("ROOT", "JOINT") and not declared and (joint is not None or not inside):
            if len(tree.names) == MOST_JOINTS:
                raise MotioncoreError(f"line {line}: there are more than {MOST_JOINTS} joints")
            declared.append(len(tree.names))
            tree.names.append(rest or f"joint{len(tree.names)}")
            tree.parents.append(-1 if joint is None else joint)
            tree.offsets.append([0.0, 0.0, 0.0])
            tree.channels.append(())
        elif keyword in ("END", "ENDSITE") and not declared and joint is not None:
            declared.append(None)
        elif keyword == "{" and declared:
            inside.append(declared.pop())
        elif keyword == "}" and inside and not declared:
            inside.pop()
        elif keyword == "OFFSET" and inside:
            offset = [_number(word, line) for word in rest.split()]
            if len(offset) != 3:
                raise MotioncoreError(f"line {line}: an OFFSET has 3 numbers, not {len(offset)}")
            if joint is not None:
                tree.offsets[joint] = offset
            elif inside[-2] is not None:
                tree.tips[inside[-2]] = offset
        elif keyword == "CHANNELS" and joint is not None:
            tree.channels[joint] = _read_channels(rest, line)
        elif tree.names and not keyword.startswith(("#", "//")):
            raise MotioncoreError(f"line {line}: did not expect {keyword[:40]!r} here")
    if inside or declared or not tree.names:
        raise MotioncoreError("the hierarchy is not complete before MOTION: a joint or a brace is missing")
    return tree


def _read_channels(text: str, line: int) -> tuple[str, ...]:
    count, *words = text.lower().split() or [""]
    for word in words:
        if word not in _CHANNELS:
            raise MotioncoreError(f"line {line}: {word[:40]!r} is none of {', '.join(_CHANNELS.values())}")
    if count != str(len(words)) or len(set(words)) != len(words):
        raise MotioncoreError(f"line {line}: CHANNELS must give a count and then that many different channels")
    return tuple(_CHANNELS[word] for word in words)


def _read_rows(text: str, first_line: int, width: int) -> Floats:
    lines = text.split("\n")
    if not text.strip():
        raise MotioncoreError("there are no frames")
    try:
        values = np.loadtxt(lines, ndmin=2, comments=None)
        if values.shape[1] == width and np.abs(values).max() < LARGEST:
            return values
    except ValueError:
        pass
    # The slow way reads decimal commas, and names the line of any fault.
    rows = []
    for number, line in enumerate(lines, first_line):
        words = line.split()
        if words and not words[0].startswith(("#", "//")):
            rows.append([_number(word, number) for word in words])
            if len(words) != width:
                raise MotioncoreError(f"line {number} has {len(words)} values, and the joints need {width}")
    if not rows:
        raise MotioncoreError("there are no frames")
    return np.array(rows)


def rotation_order(channels: tuple[str, ...]) -> list[int]:
    """The axes that a joint turns about, in order, followed by any that it lacks."""
    axes = ["XYZ".index(channel[0]) for channel in channels if channel.endswith("rotation")]
    return axes + [axis for axis in (2, 0, 1) if axis not in axes]


def channel_columns(channels: tuple[tuple[str, ...], ...]) -> list[int]:
    """Where each channel of a row goes in a table of (joints, 3 positions + 3 angles in their order)."""
    return [
        6 * joint + (axis if channel.endswith("position") else 3 + rotation_order(own).index(axis))
        for joint, own in enumerate(channels)
        for channel in own
        for axis in ["XYZ".index(channel[0])]
    ]


def _pose(tree: _Hierarchy, values: Floats, frame_time: float) -> Motion:
    table = np.zeros((len(values), len(tree.names), 6))
    table[:, :, :3] = tree.offsets  # a position channel takes the place of its offset, as in Blender
    table.reshape(len(values), -1)[:, channel_columns(tuple(tree.channels))] = values
    orders = np.array([rotation_order(channels) for channels in tree.channels], dtype=np.intc)
    rotations = kinematics.from_euler(orders, np.radians(table[:, :, 3:]))
    movable = [joint for joint, own in enumerate(tree.channels) if sum("position" in c for c in own) == 3]
    skeleton = Skeleton(tree.names, tree.parents, tree.offsets, tree.tips, movable)
    return Motion(skeleton, rotations, table[:, :, :3], frame_time)
