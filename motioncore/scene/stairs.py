"""Finds the treads among the obstacles: of flights, in one mesh or many, and of a stool that is wanted."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore.scene.obstacles import Obstacle, Scenery
from motioncore.skeleton.surfaces import face_areas, face_normals, scatter
from motioncore.skeleton.vectors import UP, unit

# Lengths are in statures.
RISER, GOING = 0.135, 0.115  #: the most that a step may rise, and the least depth of its tread
_WIDTH, _LANDING = 0.17, 0.35  # the least of a tread; and the depth from which it is none
_FLUSH, _GAP, _HEADROOM = 0.004, 0.05, 0.6  # of one level; between two treads; and over one
_KERB = 0.04
_SPACING, _MOST_POINTS, _PIECE = 0.025, 400, 0.08
_AROUND = np.array([(np.cos(angle), np.sin(angle), 0.0) for angle in np.arange(8) * np.pi / 4])


class Tread(NamedTuple):
    obstacle: Obstacle
    faces: Flags
    height: float
    points: Floats  #: of the part that nothing covers
    depth: float
    up: Floats = np.zeros(3)  #: the level direction to the next; 0 for the last, and for a landing


def treads_among(
    obstacles: Sequence[Obstacle],
    heights: Callable[[Floats], Floats],
    stature: float,
    wanted: Sequence[Floats],
) -> list[Tread]:
    """Those that lead up from ground of these `heights`. A single one counts only under a `wanted` place."""
    levels = sorted((level for each in obstacles for level in _levels(each, stature)), key=lambda own: own[2])
    chains: list[list[Tread]] = []
    everything: Scenery | None = None
    for obstacle, faces, height in levels:
        corners = obstacle.vertices[obstacle.faces[faces]].reshape(-1, 3)
        below = [chain for chain in chains if _FLUSH < (height - chain[-1].height) / stature <= RISER]
        if not below and height - heights(corners).max() > RISER * stature:
            continue
        everything = everything or Scenery(obstacles)
        if (tread := _tread(obstacle, faces, height, everything, stature)) is None:
            continue
        beside = tread.points[:, None] + _GAP * stature * _AROUND
        joined = next((chain for chain in below if _lie_on(beside, chain[-1], stature).any()), None)
        if joined or (height - heights(beside) <= RISER * stature).any():
            chains.append([*(joined or ()), tread])
    used = (
        chain
        for chain in chains
        if (len(chain) > 1 and chain[0].depth < _LANDING * stature)
        or any(
            abs(place[2] - chain[-1].height) < _GAP * stature and _lie_on(place, chain[-1], stature).any()
            for place in wanted
        )
    )
    treads = {}
    for chain in used:
        for tread, following in pairwise(chain):
            way = (following.points.mean(axis=0) - tread.points.mean(axis=0)) * (1, 1, 0)
            treads[id(tread)] = tread._replace(up=unit(way) * (tread.depth < _LANDING * stature))
        treads.setdefault(id(chain[-1]), chain[-1])
    return list(treads.values())


def _levels(obstacle: Obstacle, stature: float) -> Iterator[tuple[Obstacle, Flags, float]]:
    """Its level faces of each height, if a foot could fit on them."""
    corners = obstacle.vertices[obstacle.faces]
    is_level, heights = np.abs(face_normals(corners) @ UP) > 0.999, corners[..., 2].max(axis=1)
    ranks, areas = np.rint(heights / (_FLUSH * stature)), face_areas(corners)
    for rank in np.unique(ranks[is_level]):
        if areas[own := is_level & (ranks == rank)].sum() > _WIDTH * GOING * stature**2:
            yield obstacle, own, float(heights[own].max())


def _tread(
    obstacle: Obstacle, faces: Flags, height: float, everything: Scenery, stature: float
) -> Tread | None:
    """None if too little of it lies open."""
    corners = obstacle.vertices[obstacle.faces[faces]]
    spacing = max(_SPACING * stature, float(np.sqrt(face_areas(corners).sum() / _MOST_POINTS)))
    points = np.vstack([scatter(corners, spacing)[0], corners.reshape(-1, 3)])
    over = everything.mesh.heights(
        points[:, :2].copy(), height + _FLUSH * stature, height + _HEADROOM * stature
    )
    if len(points := points[over < height + 2 * _FLUSH * stature]) < 6:
        return None
    spread = points[:, :2] - points[:, :2].mean(axis=0)
    across = np.ptp(
        spread @ np.array([np.cos(turns := np.radians(np.arange(0, 180, 3))), np.sin(turns)]), axis=0
    )
    fits = across.min() + spacing > GOING * stature and across.max() > _WIDTH * stature
    return Tread(obstacle, faces, height, points, float(across.min())) if fits else None


def _lie_on(points: Floats, tread: Tread, stature: float) -> Flags:
    places = np.ascontiguousarray(points[..., :2]).reshape(-1, 2)
    return (
        Scenery([top_of(tread)]).mesh.heights(places, tread.height - stature, tread.height + stature)
        > tread.height - stature
    )


def kerbs_round(obstacles: Sequence[Obstacle], place: Floats, stature: float) -> list[Obstacle]:
    """Low walls along the edges of the level that a place lies on; none if it lies on no obstacle."""
    height, near = float(place[2]), 3 * _FLUSH * stature
    levels = (own for each in obstacles for own in _levels(each, stature) if abs(own[2] - height) < near)
    if not (treads := [Tread(*own, np.zeros((0, 3)), 0.0) for own in levels]):
        return []
    tops = Scenery([*map(top_of, treads)]).mesh

    def heights(points: Floats) -> Floats:
        places = np.ascontiguousarray(points[..., :2]).reshape(-1, 2)
        return tops.heights(places, height - stature, height + near).reshape(points.shape[:-1])

    if heights(place + _GAP * stature * _AROUND).max() < height - near:
        return []
    kerbs = []
    for brink in filter(None, (brinks_of(tread, heights, stature) for tread in treads)):
        tall = height + _KERB * stature * (brink.vertices[:, 2:] > height - near)
        kerbs.append(
            Obstacle(f"the edge of {brink.name}", np.hstack([brink.vertices[:, :2], tall]), brink.faces)
        )
    return kerbs


def top_of(tread: Tread) -> Obstacle:
    return Obstacle(tread.obstacle.name, tread.obstacle.vertices, tread.obstacle.faces[tread.faces])


def brinks_of(tread: Tread, heights: Callable[[Floats], Floats], stature: float) -> Obstacle | None:
    """Walls under those of its edges that are more than a step over the ground."""
    corners = tread.obstacle.vertices[tread.obstacle.faces[tread.faces]]
    ends = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2, 3)
    counts = np.ceil(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) / (_PIECE * stature)).astype(int)
    lines = [np.linspace(own[0], own[1], count + 1) for own, count in zip(ends, counts, strict=True)]
    starts, stops = np.vstack([line[:-1] for line in lines]), np.vstack([line[1:] for line in lines])
    aside = _GAP * stature * unit(np.cross(stops - starts, UP))
    sides = heights((starts + stops) / 2 + np.array([aside, -aside]))
    is_side = np.abs(unit(stops - starts) @ tread.up) > 0.8  # a flight is not entered from there
    if not (steep := tread.height - sides.min(axis=0) > np.where(is_side, _GAP, RISER) * stature).any():
        return None
    drops = np.outer(tread.height - sides.min(axis=0), UP)
    quads = np.stack([starts, stops, stops - drops, starts - drops], axis=1)[steep]
    faces = 4 * np.arange(len(quads))[:, None, None] + np.array([(0, 1, 2), (0, 2, 3)])
    return Obstacle(tread.obstacle.name, quads.reshape(-1, 3), faces.reshape(-1, 3))
