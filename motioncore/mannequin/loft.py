"""Closed, smooth solids from a few cross-sections."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from trimesh import Trimesh

from motioncore._arrays import Floats, Ints

#: Height, half width (X), front edge (Y), back edge (Y), and the centre's X.
Section: TypeAlias = tuple[float, float, float, float, float]


def loft(sections: Sequence[Section], around: int, rings: int, squareness: float = 2.0) -> Trimesh:
    """A watertight solid along Z whose ends lie exactly at the first and last sections' heights.

    Args:
        sections: By rising height. They are a spline's control points, so corners come out rounded.
        around: Vertices in each ring.
        rings: Rings between the two poles.
        squareness: The exponent of the rings' superellipse; 2 is an ellipse.
    """
    height, half_width, front, back, centre = _profile(sections, rings).T[:, :, None]
    angle = np.linspace(0, 2 * np.pi, around, endpoint=False)
    cos, sin = np.cos(angle), np.sin(angle)
    radius = (np.abs(cos) ** squareness + np.abs(sin) ** squareness) ** (-1 / squareness)
    x = centre + half_width * radius * cos
    y = (front + back) / 2 + (back - front) / 2 * radius * sin
    grid = np.stack(np.broadcast_arrays(x, y, height), axis=-1)
    vertices = np.vstack([grid[1:-1].reshape(-1, 3), grid[0, 0], grid[-1, 0]])
    return Trimesh(vertices, _faces(around, rings), process=False)


def placed(solid: Trimesh, origin: ArrayLike, along: ArrayLike, back: ArrayLike = (0, 1, 0)) -> Trimesh:
    """A copy moved to `origin`, with its Z axis turned to `along` and its Y axis towards `back`."""
    z = np.asarray(along) / np.linalg.norm(np.asarray(along))
    x = np.cross(np.asarray(back), z)
    x /= np.linalg.norm(x)
    axes = np.array([x, np.cross(z, x), z])
    return Trimesh(solid.vertices @ axes + np.asarray(origin), solid.faces, process=False)


def _profile(sections: Sequence[Section], rings: int) -> Floats:
    """(rings + 2, 5). The spline from pole to pole, sampled more densely where it turns."""
    points = np.array([_pole(sections[0]), *sections, _pole(sections[-1])])
    for _ in range(4):  # Chaikin's corner cutting, which never overshoots
        cuts = np.stack([0.75 * points[:-1] + 0.25 * points[1:], 0.25 * points[:-1] + 0.75 * points[1:]], 1)
        points = np.vstack([points[0], cuts.reshape(-1, 5), points[-1]])
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    turns = np.linalg.norm(np.gradient(steps / lengths[:, None], axis=0), axis=1)
    effort = np.concatenate([[0], np.cumsum(lengths / lengths.sum() + 1.2 * turns / turns.sum())])
    samples = np.linspace(0, effort[-1], rings + 2)
    return np.column_stack([np.interp(samples, effort, column) for column in points.T])


def _pole(section: Section) -> Section:
    height, _, front, back, centre = section
    return height, 0.0, (front + back) / 2, (front + back) / 2, centre


def _faces(around: int, rings: int) -> Ints:
    here = np.arange(rings * around).reshape(rings, around)
    ahead = np.roll(here, -1, axis=1)
    bottom, top = np.full(around, here.size), np.full(around, here.size + 1)
    corners = (
        (here[:-1], ahead[:-1], ahead[1:]),
        (here[:-1], ahead[1:], here[1:]),
        (bottom, ahead[0], here[0]),
        (top, here[-1], ahead[-1]),
    )
    return np.vstack([np.stack(triple, axis=-1).reshape(-1, 3) for triple in corners])
