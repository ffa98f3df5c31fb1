"""Small helpers for (triangles, 3, 3) corners."""

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore._kernels.sampling import farthest_first, one_a_cell, strewn
from motioncore.skeleton.vectors import unit

_DRAWS = 4  # for each point that is kept


def face_normals(corners: Floats) -> Floats:
    return unit(_doubled_areas(corners))


def face_areas(corners: Floats) -> Floats:
    areas: Floats = np.linalg.norm(_doubled_areas(corners), axis=1) / 2
    return areas


def _doubled_areas(corners: Floats) -> Floats:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def scatter(corners: Floats, spacing: float) -> tuple[Floats, Ints, Floats]:
    """Points about so far apart, always the same; their faces; and their corners' shares in them."""
    totals = np.cumsum(face_areas(corners))
    if not len(totals) or totals[-1] == 0:
        return np.empty((0, 3)), np.empty(0, int), np.empty((0, 3))
    count = int(_coarse(_DRAWS * totals[-1] / spacing**2)) + 1
    draws = np.random.default_rng(0).random((2, count))
    points, faces, shares = strewn(np.ascontiguousarray(corners, float), totals, draws)
    kept = thinned_out(points, 1.1 * spacing)
    return points.take(kept, 0), faces[kept], shares.take(kept, 0)


def thinned_out(points: Floats, cell: float) -> Ints:
    """In each cube of that size, the point nearest to its middle."""
    return one_a_cell((points - [axis.min() for axis in points.T]) / _coarse(cell))


def _coarse(value: float) -> float:
    """So that the rounding in a file or in Blender does not deal every point anew."""
    return float(f"{value * (1 + 1e-6):.3g}")  # round statures lie just on a tie


def spread_out(points: Floats, count: int) -> Ints:
    """So many of them, each as far as it can be from those before it."""
    if not len(points):
        return np.empty(0, int)
    first = int(((points - points.mean(axis=0)) ** 2).sum(axis=1).argmax())
    return farthest_first(np.ascontiguousarray(points, float), first, min(count, len(points)))
