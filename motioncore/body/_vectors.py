"""Small vector helpers for finding a body's frames."""

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats

#: The axes of every anatomical frame. In the neutral pose all segments share them.
RIGHT, FORWARD, UP = np.eye(3)


def length(vector: Floats) -> float:
    return float(np.sqrt(vector @ vector))


def unit(vector: Floats) -> Floats:
    """The vector at length 1, along the last axis. A zero vector stays zero."""
    scaled: Floats = vector / np.maximum(np.linalg.norm(vector, axis=-1, keepdims=True), 1e-30)
    return scaled


def frame(up: Floats, right: Floats) -> Floats:
    """Columns right, forward, up: `up` exactly, and `right` as nearly as it can be."""
    up = unit(up)
    forward = np.cross(up, right)
    if length(forward) < 1e-9:
        forward = np.cross(up, np.eye(3)[np.argmin(np.abs(up))])
    forward = unit(forward)
    return np.column_stack([np.cross(forward, up), forward, up])


def rotation(vector: ArrayLike) -> Floats:
    """The matrix of a rotation vector, or of each in a stack."""
    vector = np.asarray(vector, dtype=float)
    angle = np.linalg.norm(vector, axis=-1)[..., None, None]
    skew = np.cross(np.eye(3), unit(vector)[..., None, :])
    matrix: Floats = np.eye(3) + np.sin(angle) * skew + (1 - np.cos(angle)) * skew @ skew
    return matrix


def rotation_vector(matrix: Floats) -> Floats:
    """The inverse of `rotation`, for turns of less than half a revolution."""
    skew = 0.5 * (matrix - np.swapaxes(matrix, -1, -2))[..., (2, 0, 1), (1, 2, 0)]
    cosine = 0.5 * (np.trace(matrix, axis1=-2, axis2=-1) - 1)
    vector: Floats = unit(skew) * np.arctan2(np.linalg.norm(skew, axis=-1), cosine)[..., None]
    return vector


def swing(start: Floats, end: Floats, fallback: Floats) -> Floats:
    """The least rotation from one direction to another; about `fallback` if they are opposite."""
    axis = np.cross(unit(start), unit(end))
    angle = np.arctan2(length(axis), unit(start) @ unit(end))
    return rotation(angle * unit(axis if length(axis) > 1e-6 or angle < 1 else fallback))


def nearest_axis(vector: Floats) -> Floats:
    index = int(np.argmax(np.abs(vector)))
    axis: Floats = np.eye(3)[index] * (1.0 if vector[index] >= 0 else -1.0)
    return axis


def smooth(values: Floats, width: float) -> Floats:
    """A Gaussian low-pass along the first axis, `width` frames a sigma, that keeps the ends' slopes."""
    reach = min(int(3 * width + 1), len(values) - 1)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / max(width, 1e-6)) ** 2)
    padded = np.pad(values, [(reach, reach)] + [(0, 0)] * (values.ndim - 1), "reflect", reflect_type="odd")
    windows = np.lib.stride_tricks.sliding_window_view(padded, len(kernel), axis=0)
    smoothed: Floats = windows @ (kernel / kernel.sum())
    return smoothed
