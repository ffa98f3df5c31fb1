"""Reads Biovision hierarchy files, as exporters really write them."""

import re
from typing import TypeAlias

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels import kinematics
from motioncore.body.motion import Motion
from motioncore.errors import MotioncoreError
from motioncore.formats._text import check_frame_count, lines, number, numbers, statements, table, unexpected
from motioncore.formats._tree import Tree
from motioncore.formats.layout import FRAME_RATES, FileMotion

_Channels: TypeAlias = tuple[tuple[str, ...], ...]
_CHANNELS = {f"{axis}{kind}".lower(): axis + kind for axis in "XYZ" for kind in ("position", "rotation")}
_MOTION = re.compile(r"^[^\S\n]*MOTION[^\S\n]*$", re.IGNORECASE | re.MULTILINE)
_TIMING = re.compile(r"\s*Frames\s*:?\s*(\S+)\s+Frame\s*Time\s*:?[^\S\n]*(\S+)[^\n]*", re.IGNORECASE)


def read_bvh(text: str, source: str) -> FileMotion:
    """`source` names the file in warnings."""
    if not re.search(r"^\s*(HIERARCHY|ROOT)\b", text[:65536], re.IGNORECASE | re.MULTILINE):
        raise MotioncoreError("this is not a BVH file: it does not begin with HIERARCHY")
    marker = _MOTION.search(text)
    if not marker:
        raise MotioncoreError("there is no MOTION section; the file may be cut short")
    tree, channels = _read_hierarchy(text[: marker.start()])
    timing = _TIMING.match(text, marker.end())
    line = text.count("\n", 0, timing.end() if timing else marker.end()) + 1
    if not timing:
        raise MotioncoreError(f'line {line}: MOTION must be followed by "Frames:" and "Frame Time:"')
    frame_time = number(timing[2], line)
    if not 1 / FRAME_RATES[1] <= frame_time <= 1 / FRAME_RATES[0]:
        raise MotioncoreError(f"line {line}: the frame time is {timing[2]}; give seconds, such as 0.0333333")
    values = table("a frame", list(lines(text[timing.end() :], line)), sum(map(len, channels)))
    check_frame_count(source, timing[1], len(values))
    return FileMotion(_pose(tree, channels, values, frame_time), channels)


def _read_hierarchy(header: str) -> tuple[Tree, _Channels]:
    tree = Tree()
    channels: dict[int, tuple[str, ...]] = {}
    inside: list[int | None] = []  # None stands for an End Site
    declared: list[int | None] = []
    for line, word, rest in statements(header, braces=True):
        keyword, joint = word.upper(), inside[-1] if inside else None
        if keyword in ("ROOT", "JOINT") and not declared and (joint is not None or not inside):
            declared.append(tree.add(rest, -1 if joint is None else joint, line))
        elif keyword in ("END", "ENDSITE") and not declared and joint is not None:
            declared.append(None)
        elif keyword == "{" and declared:
            inside.append(declared.pop())
        elif keyword == "}" and inside and not declared:
            inside.pop()
        elif keyword == "OFFSET" and inside:
            offset = numbers("an OFFSET", rest.split(), 3, line)
            if joint is not None:
                tree.offsets[joint] = offset
            elif inside[-2] is not None:
                tree.tips[inside[-2]] = offset
        elif keyword == "CHANNELS" and joint is not None:
            channels[joint] = _read_channels(rest, line)
        elif tree.names and not keyword.startswith(("#", "//")):
            raise unexpected(word, line)
    if inside or declared or not tree.names:
        raise MotioncoreError("the hierarchy is not complete before MOTION: a joint or a brace is missing")
    return tree, tuple(channels.get(joint, ()) for joint in range(len(tree.names)))


def _read_channels(text: str, line: int) -> tuple[str, ...]:
    count, *words = text.lower().split() or [""]
    for word in words:
        if word not in _CHANNELS:
            raise MotioncoreError(f"line {line}: {word[:40]!r} is none of {', '.join(_CHANNELS.values())}")
    if count != str(len(words)) or len(set(words)) != len(words):
        raise MotioncoreError(
            f"line {line}: CHANNELS must give a count and then that many different channels"
        )
    return tuple(_CHANNELS[word] for word in words)


def rotation_order(channels: tuple[str, ...]) -> list[int]:
    """The axes that a joint turns about, in order, followed by any that it lacks."""
    axes = ["XYZ".index(channel[0]) for channel in channels if channel.endswith("rotation")]
    return axes + [axis for axis in (2, 0, 1) if axis not in axes]


def channel_columns(channels: _Channels) -> list[int]:
    """Where each channel of a row goes in a table of (joints, 3 positions + 3 angles in their order)."""
    return [
        6 * joint + (axis if channel.endswith("position") else 3 + rotation_order(own).index(axis))
        for joint, own in enumerate(channels)
        for channel in own
        for axis in ["XYZ".index(channel[0])]
    ]


def _omitted_offsets(tree: Tree, channels: _Channels, places: Floats) -> Floats:
    """Some exporters write a bone's position as a shift from its offset. As a place, it folds the body up."""
    slides = np.array([[f"{axis}position" in own for axis in "XYZ"] for own in channels])
    # A root, or hips under a root, may well be near zero, so it takes several bones to tell.
    slides[np.array(tree.parents) < 0] = False
    offsets: Floats = slides * np.array(tree.offsets)
    folded = np.median(np.abs(slides * places).sum(axis=-1), axis=0) < 0.1 * np.abs(offsets).sum(axis=-1)
    return offsets if folded.sum() > max(2, offsets.any(axis=-1).sum() / 2) else np.zeros_like(offsets)


def _pose(tree: Tree, channels: _Channels, values: Floats, frame_time: float) -> Motion:
    poses = np.zeros((len(values), len(tree.names), 6))
    poses[:, :, :3] = tree.offsets  # a position channel takes the place of its offset, as in Blender
    poses.reshape(len(values), -1)[:, channel_columns(channels)] = values
    poses[:, :, :3] += _omitted_offsets(tree, channels, poses[:, :, :3])
    orders = np.array([rotation_order(own) for own in channels], dtype=np.intc)
    rotations = kinematics.from_euler(orders, np.radians(poses[:, :, 3:]))
    movable = [joint for joint, own in enumerate(channels) if sum("position" in c for c in own) == 3]
    return Motion(tree.skeleton(movable), rotations, poses[:, :, :3], frame_time)
