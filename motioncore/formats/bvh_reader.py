"""Reads Biovision hierarchy files, as exporters really write them."""

import re
from itertools import islice
from typing import TypeAlias

import numpy as np

from motioncore import _limits
from motioncore._arrays import LARGEST, Flags, Floats, Ints
from motioncore._kernels import decimals, file_frames
from motioncore.body.motion import Motion, with_synthetic
from motioncore.errors import MotioncoreError
from motioncore.formats._text import check_frame_count, lines, number, numbers, statements, table, unexpected
from motioncore.formats._tree import Tree, moving
from motioncore.formats.conversion import CMU_RATE, FRAME_RATES, FileMotion
from motioncore.skeleton.bvh_mark import read_mark
from motioncore.skeleton.layout import channel_columns, rotation_order

_Channels: TypeAlias = tuple[tuple[str, ...], ...]
_CHANNELS = {f"{axis}{kind}".lower(): axis + kind for axis in "XYZ" for kind in ("position", "rotation")}
_CMU_JOINTS = {"LHipJoint", "LowerBack", "LThumb"}
_MOTION = re.compile(r"^[^\S\n]*MOTION[^\S\n]*$", re.IGNORECASE | re.MULTILINE)
_TIMING = re.compile(r"\s*Frames\s*+:?+\s*+(\S++)\s+Frame\s*Time\s*+:?+[^\S\n]*+(\S+)[^\n]*", re.IGNORECASE)


def read_bvh(text: str, source: str) -> FileMotion:
    """`source` names the file in warnings."""
    if not re.search(r"^[^\S\n]*(HIERARCHY|ROOT)\b", text[:65536], re.IGNORECASE | re.MULTILINE):
        raise MotioncoreError("this is not a BVH file: it does not begin with HIERARCHY")
    marker = _MOTION.search(text)
    if not marker:
        raise MotioncoreError("there is no MOTION section; the file may be cut short")
    tree, channels = _read_hierarchy(text[: marker.start()])
    if not any(channels):
        raise MotioncoreError("no joint has CHANNELS")
    timing = _TIMING.match(text, marker.end())
    line = text.count("\n", 0, timing.end() if timing else marker.end()) + 1
    if not timing:
        raise MotioncoreError(f'line {line}: MOTION must be followed by "Frames:" and "Frame Time:"')
    seconds, mark = read_mark(timing[2], tree.skeleton(()))
    frame_time = number(seconds, line)
    if not 1 / FRAME_RATES[1] <= frame_time <= 1 / FRAME_RATES[0]:
        raise MotioncoreError(f"line {line}: the frame time is {timing[2]}; give seconds, such as 0.0333333")
    width, most = sum(map(len, channels)), _limits.most_frames(len(tree.names))
    values = decimals.read_block(text, timing.end(), width, most, LARGEST)
    if values is None:  # there is a comment, a rare spelling or a fault
        rows = list(islice(lines(text, timing.end()), most + 1))
        _limits.check_frames(len(rows), len(tree.names))
        values = table("a frame", rows, width)
    check_frame_count(source, timing[1], len(values))
    motion = with_synthetic(_pose(tree, channels, values, frame_time), mark.synthetic)
    is_cmus = mark.up is None and {*tree.names} >= _CMU_JOINTS and round(1 / frame_time) == CMU_RATE
    return FileMotion(motion, channels, mark.metres, mark.up, is_cmus)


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


def _are_shifts(tree: Tree, slots: Ints, places: Floats) -> Flags:
    """Some exporters write a bone's position as a shift from its offset. As a place, it folds the body up.

    `slots` tells where each column of `places` is in the flattened offsets.
    """
    # A root, or hips under a root, may well be near zero, so it takes several bones to tell.
    below = np.array(tree.parents)[slots // 3] >= 0
    bones = slots[below, None] // 3 == np.unique(slots[below] // 3)
    lengths = np.abs(np.ravel(tree.offsets)[slots[below]]) @ bones
    folded = np.median(np.abs(places[:, below]) @ bones, axis=0) < 0.1 * lengths
    return below & (folded.sum() > max(2, np.count_nonzero(lengths) / 2))


def _pose(tree: Tree, channels: _Channels, values: Floats, frame_time: float) -> Motion:
    frames, count = len(values), len(tree.names)
    columns = np.full((count, 6), -1, np.intc)
    columns.flat[channel_columns(channels)] = np.arange(values.shape[1])
    orders = np.array([rotation_order(own) for own in channels], np.intc)
    rotations = file_frames.from_degrees(orders, columns[:, 3:].copy(), values)
    offsets, slots = np.ravel(tree.offsets), np.flatnonzero(columns[:, :3] >= 0)
    places = np.take(values, columns[:, :3].flat[slots], axis=1)
    translations = np.tile(offsets, (frames, 1))
    # A position channel takes the place of its offset, as in Blender.
    translations[:, slots] = places + offsets[slots] * _are_shifts(tree, slots, places)
    movable = np.flatnonzero((columns[:, :3] >= 0).all(axis=1)).tolist()
    return moving(tree.skeleton(movable), rotations, translations.reshape(frames, count, 3), frame_time)
