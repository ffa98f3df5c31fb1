"""Writes Biovision hierarchy files."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from motioncore._arrays import Floats
from motioncore._files import AnyPath, replacing
from motioncore._kernels import kinematics
from motioncore.errors import MotioncoreError
from motioncore.skeleton.bvh_mark import marked_time
from motioncore.skeleton.layout import Layout, channel_columns, rotation_order, usual_layout
from motioncore.skeleton.tree import Skeleton

DECIMALS = 6
_UNUSED = 1e-7  # a channel that stays this close to rest holds only rounding
_TRAILING_ZEROS = re.compile(r"\.0+\b|(\.\d*[1-9])0+\b")


def bvh_text(
    skeleton: Skeleton,
    rotations: Floats,
    translations: Floats,
    frame_time: float,
    layout: Layout | None,
    decimals: int = DECIMALS,
    synthetic: bool | None = None,
) -> str:
    """`layout` is that of the frames' own file, if any. Without `synthetic` the text has no mark."""
    if not isinstance(decimals, int | np.integer) or not 0 <= decimals <= 12:
        raise MotioncoreError(f"decimals is {decimals!r}; give a whole number from 0 to 12")
    if skeleton.parents.count(-1) > 1 and layout is None:
        raise MotioncoreError("BVH holds one tree of joints, and this skeleton has several roots")
    layout = layout or usual_layout(skeleton)
    orders = np.array([rotation_order(own) for own in layout.channels], dtype=np.intc)
    angles = np.degrees(kinematics.to_euler(orders, layout.turn(rotations, to_file=True)))
    for joint, own in enumerate(layout.channels):
        if sum(channel.endswith("rotation") for channel in own) == 2:
            angles[:, joint] = _without_third(angles[:, joint])
    table = np.concatenate([layout.to_file(translations), angles], axis=-1)
    channels = tuple(
        _sufficient(own, table[:, joint], layout.to_file(skeleton.offsets[joint]))
        for joint, own in enumerate(layout.channels)
    )
    order = list(depth_first(skeleton))
    rank = {joint: place for place, joint in enumerate(order)}
    columns = sorted(channel_columns(channels), key=lambda column: rank[column // 6])
    finer = max(0, round(np.log10(layout.metres / 0.01)))  # a larger unit needs more decimals
    places = [decimals + finer * (column % 6 < 3) for column in columns]
    rows = _rows(table.reshape(len(rotations), -1)[:, columns], places, compact=decimals < DECIMALS)
    # An error in a bone's length would be in every frame, and offsets take little room.
    digits = max(decimals, DECIMALS) + finer
    hierarchy = _hierarchy(skeleton, order, layout, channels, digits, compact=decimals < DECIMALS)
    seconds = (
        f"{frame_time:.10g}" if synthetic is None else marked_time(frame_time, skeleton, layout.up, synthetic)
    )
    timing = ("MOTION", f"Frames: {len(rotations)}", f"Frame Time: {seconds}")
    return "\n".join(("HIERARCHY", *hierarchy, *timing, rows, ""))


def save_bvh(path: AnyPath, text: Callable[[], str]) -> None:
    if Path(path).suffix.lower() != ".bvh":
        raise MotioncoreError(f"cannot write {path}: a motion is saved as .bvh")
    content = text().encode()
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _rows(values: Floats, places: list[int], *, compact: bool) -> str:
    unsigned = np.where(np.abs(values) <= 0.5 * 10.0 ** -np.array(places), 0.0, values)  # never "-0"
    row = " ".join(f"%.{count}f" for count in places)
    text = "\n".join(row % tuple(frame) for frame in unsigned.tolist())
    return _TRAILING_ZEROS.sub(r"\1", text) if compact else text


def _without_third(angles: Floats) -> Floats:
    """The same rotations with a third angle of zero, if they can be told so."""
    flipped = np.abs(angles[:, 2:] % 360 - 180) < 90
    other = np.where(flipped, (180, 180, 180) + (1, -1, 1) * angles, angles)
    other = np.unwrap((other + 180) % 360 - 180, period=360, axis=0)
    return other if np.abs(other[:, 2]).max() <= _UNUSED else angles


def _sufficient(channels: tuple[str, ...], table: Floats, offset: Floats) -> tuple[str, ...]:
    """A joint's own channels, with more only if its motion cannot be told without them."""
    positions = [f"{axis}position" for axis in "XYZ"]
    rotations = [f"{'XYZ'[axis]}rotation" for axis in rotation_order(channels)]
    used = np.abs(table - (*offset, 0, 0, 0)).max(axis=0) > _UNUSED
    if any(need and c not in channels for c, need in zip(positions, used[:3], strict=True)):
        channels = (*(c for c in positions if c not in channels), *channels)
    if any(need and c not in channels for c, need in zip(rotations, used[3:], strict=True)):
        channels = (*channels, *(c for c in rotations if c not in channels))
    return channels


def depth_first(skeleton: Skeleton) -> Iterator[int]:
    waiting = [joint for joint, parent in enumerate(skeleton.parents) if parent < 0][::-1]
    while waiting:
        joint = waiting.pop()
        yield joint
        waiting += skeleton.children[joint][::-1]


def _hierarchy(
    skeleton: Skeleton,
    order: list[int],
    layout: Layout,
    channels: tuple[tuple[str, ...], ...],
    digits: int,
    *,
    compact: bool,
) -> list[str]:
    lines: list[str] = []
    inside: list[int] = []

    def add(*texts: str) -> None:
        lines.extend("\t" * len(inside) + text for text in texts)

    def offset(vector: Floats) -> str:
        return "OFFSET " + _rows(layout.to_file(vector)[None], [digits] * 3, compact=compact)

    def close_down_to(parent: int) -> None:
        while inside and inside[-1] != parent:
            inside.pop()
            add("}")

    for joint in order:
        close_down_to(skeleton.parents[joint])
        add(f"{'JOINT' if inside else 'ROOT'} {' '.join(skeleton.names[joint].splitlines())}", "{")
        inside.append(joint)
        add(
            offset(skeleton.offsets[joint]),
            " ".join(("CHANNELS", str(len(channels[joint])), *channels[joint])),
        )
        if joint in skeleton.tips or not skeleton.children[joint]:
            add("End Site", "{", "\t" + offset(skeleton.tips.get(joint, np.zeros(3))), "}")
    close_down_to(-1)
    return lines
