"""Between a file's own units and axes and ours: metres, with Z up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motioncore._arrays import Floats
from motioncore.skeleton.tree import Skeleton
from motioncore.skeleton.vectors import UP, swing

#: Metres in each unit. Acclaim's is the inch divided by the 0.45 that CMU's and HDM05's files state.
UNITS = {"m": 1.0, "dm": 0.1, "acclaim": 0.0254 / 0.45, "in": 0.0254, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
UP_AXES = ("x", "y", "z", "-x", "-y", "-z")


@dataclass(frozen=True)
class Layout:
    """How a file states a motion, so that it can be written back the same way."""

    metres: float  #: in one of the file's units
    up: str
    channels: tuple[tuple[str, ...], ...]  #: each joint's, such as ("Zrotation", "Xrotation", "Yrotation")
    left_handed: bool = False

    @property
    def units(self) -> str:
        return next((name for name, metres in UNITS.items() if metres == self.metres), f"{self.metres:.4g} m")

    @cached_property
    def axes(self) -> Floats:
        """Turns the file's directions into ours. For Y up, it is the turn that Blender's importer makes."""
        up = np.eye(3)["xyz".index(self.up[-1])] * (-1 if self.up.startswith("-") else 1)
        return np.rint(swing(up, UP, np.eye(3)[0])) * [[-1 if self.left_handed else 1], [1], [1]]

    def to_world(self, points: Floats) -> Floats:
        return self.metres * points @ self.axes.T

    def to_file(self, points: Floats) -> Floats:
        return points @ self.axes / self.metres

    def turn(self, rotations: Floats, *, to_file: bool = False) -> Floats:
        axes = self.axes.T if to_file else self.axes
        turned: Floats = (rotations.reshape(-1, 9) @ np.kron(axes, axes).T).reshape(rotations.shape)
        return turned


def usual_channels(skeleton: Skeleton) -> tuple[tuple[str, ...], ...]:
    turns = ("Zrotation", "Xrotation", "Yrotation")
    moves = ("Xposition", "Yposition", "Zposition", *turns)
    return tuple(moves if parent < 0 else turns for parent in skeleton.parents)


def usual_layout(skeleton: Skeleton) -> Layout:
    """What most programs expect: centimetres, Y up."""
    return Layout(UNITS["cm"], "y", usual_channels(skeleton))


def rotation_order(channels: tuple[str, ...]) -> list[int]:
    """The axes that a joint turns about, in order, followed by any that it lacks."""
    axes = ["XYZ".index(channel[0]) for channel in channels if channel.endswith("rotation")]
    return axes + [axis for axis in (2, 0, 1) if axis not in axes]


def channel_columns(channels: Sequence[tuple[str, ...]]) -> list[int]:
    """Where each channel of a row goes in a table of (joints, 3 positions + 3 angles in their order)."""
    return [
        6 * joint + (axis if channel.endswith("position") else 3 + rotation_order(own).index(axis))
        for joint, own in enumerate(channels)
        for channel in own
        for axis in ["XYZ".index(channel[0])]
    ]
