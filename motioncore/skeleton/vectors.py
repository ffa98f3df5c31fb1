"""Small helpers for vectors, rotations and curves."""

import math
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Flags, Floats, checked, within
from motioncore._kernels import curves, kinematics, transforms
from motioncore.errors import MotioncoreError

#: The axes of every anatomical frame. In the neutral pose all segments share them.
RIGHT, FORWARD, UP = np.eye(3)
_Array = TypeVar("_Array", Floats, Flags)


def length(vector: Floats) -> float:
    return math.hypot(*vector.tolist())


def cross(a: Floats, b: Floats) -> Floats:
    """np.cross for two single vectors, at a twentieth of its cost."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def unit(vector: Floats) -> Floats:
    """The vector at length 1, along the last axis. A zero vector stays zero."""
    return kinematics.units(np.ascontiguousarray(vector, float))


def frame(up: Floats, right: Floats) -> Floats:
    """Columns right, forward, up: `up` exactly, and `right` as nearly as it can be."""
    up = unit(up)
    forward = cross(up, right)
    if length(forward) < 1e-9:
        forward = cross(up, np.eye(3)[np.argmin(np.abs(up))])
    forward = unit(forward)
    return np.array([cross(forward, up), forward, up]).T


def rotation(vector: ArrayLike) -> Floats:
    """The matrix of a rotation vector, or of each in a stack."""
    return kinematics.rotations_of(np.ascontiguousarray(vector, float))


def about_vertical(degrees: float) -> Floats:
    """The matrix of a file's `turn`: anticlockwise, as seen from above."""
    return rotation(math.radians(within("the turn", degrees, -360, 360, "degrees")) * UP)


def rotation_vector(matrix: Floats) -> Floats:
    """The inverse of `rotation`, for turns of less than half a revolution."""
    skew = 0.5 * (matrix - np.swapaxes(matrix, -1, -2))[..., (2, 0, 1), (1, 2, 0)]
    cosine = 0.5 * (np.trace(matrix, axis1=-2, axis2=-1) - 1)
    vector: Floats = unit(skew) * np.arctan2(np.linalg.norm(skew, axis=-1), cosine)[..., None]
    return vector


def turned_towards(start: Floats, end: Floats, shares: Floats) -> Floats:
    """Rotations so far on the shortest way from one to the other."""
    return rotation(shares[..., None] * rotation_vector(end @ np.swapaxes(start, -1, -2))) @ start


def yaws(turns: Floats) -> Floats:
    """The nearest turns about the vertical."""
    angles: Floats = np.arctan2(turns[..., 1, 0] - turns[..., 0, 1], turns[..., 0, 0] + turns[..., 1, 1])
    return angles


def rigid(turns: ArrayLike, places: ArrayLike) -> Floats:
    """(..., 4, 4) poses from rotations and places."""
    poses = np.zeros((*np.broadcast(np.asarray(turns)[..., 0], places).shape[:-1], 4, 4))
    poses[..., :3, :3], poses[..., :3, 3], poses[..., 3, 3] = turns, places, 1.0
    return poses


def placed(poses: Floats, points: Floats) -> Floats:
    """(..., points, 3). Points in each of the poses."""
    return points @ np.swapaxes(poses[..., :3, :3], -1, -2) + poses[..., None, :3, 3]


def swing(start: Floats, end: Floats, fallback: Floats) -> Floats:
    """The least rotation from one direction to another; about `fallback` if they are opposite."""
    axis = cross(unit(start), unit(end))
    angle = np.arctan2(length(axis), unit(start) @ unit(end))
    return rotation(angle * unit(axis if length(axis) > 1e-6 or angle < 1 else fallback))


def swings(start: Floats, end: Floats) -> Floats:
    """The least rotations from directions to others, which must not be opposite."""
    start, end = unit(start), unit(end)
    skew = np.cross(np.eye(3), np.cross(start, end)[..., None, :])
    cosines = (start * end).sum(axis=-1)[..., None, None]
    return np.eye(3) + skew + skew @ skew / np.maximum(1 + cosines, 1e-12)


def nearest_rotation(matrices: Floats) -> Floats:
    """Of each matrix in a stack; never a mirror."""
    stack = np.asarray(matrices, float).reshape(-1, 3, 3)
    turns = transforms.nearest_rotations(stack)
    if (others := np.isnan(turns[:, 0, 0])).any():
        left, _, right = np.linalg.svd(stack[others])
        left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
        turns[others] = left @ right
    return turns.reshape(np.shape(matrices))


def nearest_axis(vector: Floats) -> Floats:
    index = int(np.argmax(np.abs(vector)))
    axis: Floats = np.eye(3)[index] * (1.0 if vector[index] >= 0 else -1.0)
    return axis


def smooth(values: Floats, width: float) -> Floats:
    """A Gaussian low-pass along the first axis, `width` frames a sigma, that keeps the ends' slopes."""
    return curves.smooth(np.ascontiguousarray(values, float), width)


def sample(values: Floats, fractions: Floats) -> Floats:
    """The Catmull-Rom curve through values along their first axis, at fractions of its length."""
    return curves.sample(np.ascontiguousarray(values, float), np.ascontiguousarray(fractions, float))


@lru_cache(maxsize=256)
def plateau(frames: int, ends: float) -> Floats:
    """(frames, 1). 1 in the middle, easing to 0 over this fraction of the frames at each end."""
    fractions = np.linspace(0, 1, frames)[:, None]
    shares = ease(fractions / ends) * ease((1 - fractions) / ends)
    shares.flags.writeable = False
    return shares


def ease(fraction: ArrayLike) -> Floats:
    """The minimum-jerk step from 0 to 1, level outside that span."""
    return curves.eased(np.asarray(fraction, float, order="C"))[()]


def running_max(values: _Array, reach: int) -> _Array:
    """The largest value within so many frames to each side, along the first axis."""
    return curves.running_max(np.ascontiguousarray(values, float), reach).astype(values.dtype, copy=False)


def as_rotation(orientation: ArrayLike | None) -> Floats | None:
    if orientation is None:
        return None
    matrix = checked("the orientation", orientation, 3, 3)
    if np.abs(matrix @ matrix.T - np.eye(3)).max() > 1e-3 or np.linalg.det(matrix) < 0:
        raise MotioncoreError("the orientation must be a rotation matrix, without scale or mirroring")
    return nearest_rotation(matrix)
