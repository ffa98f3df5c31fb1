"""Writes Biovision hierarchy files."""

from collections.abc import Iterator

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels import kinematics
from motioncore.body.motion import Motion
from motioncore.body.skeleton import Skeleton
from motioncore.errors import MotioncoreError
from motioncore.formats.bvh_reader import channel_columns, rotation_order
from motioncore.formats.layout import Layout, layout_of


def write_bvh(motion: Motion) -> str:
    skeleton, layout = motion.skeleton, layout_of(motion)
    if skeleton.parents.count(-1) > 1 and motion._layout is None:
        raise MotioncoreError("BVH holds one tree of joints, and this skeleton has several roots")
    orders = np.array([rotation_order(own) for own in layout.channels], dtype=np.intc)
    angles = np.degrees(kinematics.to_euler(orders, layout.turn(motion.rotations, to_file=True)))
    table = np.concatenate([layout.to_file(motion.translations), angles], axis=-1)
    channels = tuple(
        _sufficient(own, table[:, joint], layout.to_file(skeleton.offsets[joint]))
        for joint, own in enumerate(layout.channels)
    )
    order = list(_depth_first(skeleton))
    rank = {joint: place for place, joint in enumerate(order)}
    columns = sorted(channel_columns(channels), key=lambda column: rank[column // 6])
    # Six decimals of a degree, and about as many of a centimetre whatever the unit.
    digits = 6 + max(0, round(np.log10(layout.metres / 0.01)))
    row = " ".join("%.6f" if column % 6 >= 3 else f"%.{digits}f" for column in columns)
    rows = (row % tuple(values) for values in table.reshape(len(motion), -1)[:, columns].tolist())
    timing = ("MOTION", f"Frames: {len(motion)}", f"Frame Time: {motion.frame_time:.10g}")
    return "\n".join(("HIERARCHY", *_hierarchy(skeleton, order, layout, channels, digits), *timing, *rows, ""))


def _sufficient(channels: tuple[str, ...], table: Floats, offset: Floats) -> tuple[str, ...]:
    """A joint's own channels, with more only if its motion cannot be told without them."""
    positions = [f"{axis}position" for axis in "XYZ"]
    rotations = [f"{'XYZ'[axis]}rotation" for axis in rotation_order(channels)]
    used = np.abs(table - (*offset, 0, 0, 0)).max(axis=0) > 1e-7
    if any(need and c not in channels for c, need in zip(positions, used[:3], strict=True)):
        channels = (*(c for c in positions if c not in channels), *channels)
    if any(need and c not in channels for c, need in zip(rotations, used[3:], strict=True)):
        channels = (*channels, *(c for c in rotations if c not in channels))
    return channels


def _depth_first(skeleton: Skeleton) -> Iterator[int]:
    waiting = [joint for joint, parent in enumerate(skeleton.parents) if parent < 0][::-1]
    while waiting:
        joint = waiting.pop()
        yield joint
        waiting += skeleton.children[joint][::-1]


def _hierarchy(
    skeleton: Skeleton, order: list[int], layout: Layout, channels: tuple[tuple[str, ...], ...], digits: int
) -> list[str]:
    lines: list[str] = []
    inside: list[int] = []

    def add(*texts: str) -> None:
        lines.extend("\t" * len(inside) + text for text in texts)

    def offset(vector: Floats) -> str:
        return "OFFSET " + " ".join(f"{value + 0.0:.{digits}f}" for value in layout.to_file(vector))

    def close_down_to(parent: int) -> None:
        while inside and inside[-1] != parent:
            inside.pop()
            add("}")

    for joint in order:
        close_down_to(skeleton.parents[joint])
        add(f"{'JOINT' if inside else 'ROOT'} {' '.join(skeleton.names[joint].splitlines())}", "{")
        inside.append(joint)
        add(offset(skeleton.offsets[joint]), " ".join(("CHANNELS", str(len(channels[joint])), *channels[joint])))
        if joint in skeleton.tips or not skeleton.children[joint]:
            add("End Site", "{", "\t" + offset(skeleton.tips.get(joint, np.zeros(3))), "}")
    close_down_to(-1)
    return lines
