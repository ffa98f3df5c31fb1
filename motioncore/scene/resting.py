"""Where a thing comes to rest, when its place is only roughly given."""

from collections.abc import Sequence

import numpy as np

from motioncore._arrays import Floats
from motioncore.errors import MotioncoreError
from motioncore.scene.obstacles import Obstacle, Scenery
from motioncore.scene.things import Thing, shape_of
from motioncore.skeleton.surfaces import face_areas, face_normals, scatter
from motioncore.skeleton.vectors import UP, length, placed

_SNAP = 0.12  # metres over or under a surface from which a thing is put on it
_FROM_THE_EDGE = 0.05  # metres
_BESIDE, _CRAMPED = 0.1, 10.0  # metres that a hand likes round a thing; and how much further it goes for each
_WIDE = 1 / 3  # of its widest level: less is a backrest's top, a rim or a ledge
_CELLS = 6  # across a thing
_LEVEL, _SAME_HEIGHT = 0.97, 0.004


def _heights_at(corners: Floats, points: Floats) -> Floats:
    """(points, triangles). Of each triangle over or under each point; NaN where it is not."""
    u, v, w = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0], points[:, None] - corners[:, 0]
    areas = u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]
    areas = np.where(np.abs(areas) > 1e-14, areas, np.nan)
    s, t = (
        (w[..., 0] * v[:, 1] - w[..., 1] * v[:, 0]) / areas,
        (u[:, 0] * w[..., 1] - u[:, 1] * w[..., 0]) / areas,
    )
    inside = np.minimum(np.minimum(s, t), 1 - s - t) > -1e-9
    return np.where(inside, corners[:, 0, 2] + s * u[:, 2] + t * v[:, 2], np.nan)


def _surfaces_at(points: Floats, obstacles: Sequence[Obstacle], floor: float) -> Floats:
    """The heights of the floor and of all that is over or under any of the points, among NaNs."""
    return np.concatenate(
        [[floor], *(_heights_at(_near(each, points), points).ravel() for each in obstacles)]
    )


def _near(obstacle: Obstacle, points: Floats) -> Floats:
    """Its triangles, less those that lie wholly to one side of the points."""
    places, plan = obstacle.vertices[:, :2], points[:, :2]
    sides = np.hstack([places < plan.min(axis=0) - 1e-6, places > plan.max(axis=0) + 1e-6]) @ (1, 2, 4, 8)
    a, b, c = sides[obstacle.faces.T]
    return obstacle.vertices[obstacle.faces[a & b & c == 0]]


def base_of(thing: Thing) -> Floats:
    """From its origin to the middle of its underside."""
    low, high = shape_of(thing).bounds_in(thing.pose)
    return np.append((low + high)[:2] / 2, low[2]) - thing.pose[:3, 3]


def resting_near(thing: Thing, obstacles: Sequence[Obstacle], floor: float) -> Floats:
    """The place that puts its base where its origin now is, or on any surface just over or under there."""
    point = thing.pose[:3, 3].copy()
    tops = _surfaces_at(point[None], obstacles, floor)
    if len(near := tops[np.abs(tops - point[2]) < _SNAP]):
        point[2] = near.max()
    return point - base_of(thing)


def drop_under(thing: Thing, obstacles: Sequence[Obstacle], floor: float) -> float:
    """Metres from its underside down to the highest surface under its middle or its outline."""
    outline, base = placed(thing.pose, shape_of(thing).outline), thing.pose[:3, 3] + base_of(thing)
    points = np.vstack([base, outline[[*outline[:, :2].argmin(axis=0), *outline[:, :2].argmax(axis=0)]]])
    tops = _surfaces_at(points, obstacles, floor)
    return float(base[2] - tops[tops < base[2] + _SNAP].max(initial=floor))


def _standing_on(top: Floats, obstacles: Sequence[Obstacle], radius: float) -> Scenery | None:
    """Those that rise over these faces, within about a thing's radius of them."""
    low, high = top.min(axis=(0, 1)) - 2 * radius, top.max(axis=(0, 1)) + 2 * radius
    found = []
    for each in obstacles:
        if (each.vertices.max(axis=0) > low)[:2].all() and (each.vertices.min(axis=0) < high)[:2].all():
            over = each.faces[each.vertices[each.faces, 2].max(axis=1) > top[..., 2].max() + _SAME_HEIGHT]
            found += [Obstacle(each.name, each.vertices, own) for own in [over] if len(own)]
    return Scenery.of(found)


def _rooms(thing: Thing, spots: Floats, scenery: Scenery) -> Floats:
    """Metres round it on each, up to what a hand likes. It is taken for a bundle of upright rods."""
    outline = placed(thing.pose, shape_of(thing).outline) - thing.pose[:3, 3] - base_of(thing)
    size, turns = np.ptp(outline, axis=0), np.arange(16) * np.pi / 8
    across, cell = (np.arange(_CELLS) + 0.5) / _CELLS - 0.5, length(size * (1, 1, 0)) / _CELLS / 2
    feet = size * np.stack(np.meshgrid(across, across, [0.0]), axis=-1).reshape(-1, 3)
    ways = np.array([np.cos(turns), np.sin(turns), 0 * turns])
    feet = feet[(feet @ ways < (outline @ ways).max(axis=0) + cell / 2).all(axis=1)]
    rods = spots[:, None, None] + feet[:, None] + np.outer((0.0, max(size[2] - cell, 0.0)), UP)
    gaps = scenery.mesh.distances(rods.reshape(-1, 2, 3), _BESIDE + cell)[0].reshape(len(spots), -1)
    inside = scenery.mesh.depths(spots + size[2] / 2 * UP, np.zeros(len(spots)), scenery.bounds[1] + 1)[0]
    return np.where(inside > 0, -1.0, gaps.min(axis=1) - cell)


def resting_on(thing: Thing, support: Obstacle, person: Floats, about: Sequence[Obstacle] = ()) -> Floats:
    """The place on top of something that is nearest to the thing and the person.

    It is clear of the edges and of all that is `about`, with room for the hand if it can be.
    """
    corners = support.vertices[support.faces]
    level = corners[np.abs(face_normals(corners)[:, 2]) > _LEVEL]
    if not len(level):
        raise MotioncoreError(f"{support.name!r} has no level surface; mark the place with an empty")
    heights, areas = level[:, :, 2].mean(axis=1), face_areas(level)
    layers = np.round(heights / _SAME_HEIGHT)
    sizes = {own: areas[layers == own].sum() for own in np.unique(layers)}
    tops = [*sizes][1:] or [*sizes]  # the lowest of several is the underside
    widest = max(sizes[own] for own in tops)
    top = level[np.abs(layers - max(own for own in tops if sizes[own] > _WIDE * widest)) <= 1]
    spots = scatter(top, np.sqrt(face_areas(top).sum() / 300))[0]
    radius = np.ptp(placed(thing.pose, shape_of(thing).outline), axis=0)[:2].max() / 2 + _FROM_THE_EDGE
    ring = radius * np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])
    overhangs = sum(np.isnan(_heights_at(top[:2000], spots + way)).all(axis=1) for way in ring)
    ways = sum(np.linalg.norm((spots - each)[:, :2], axis=1) for each in (thing.pose[:3, 3], person))
    off_centre = np.linalg.norm((spots - spots.mean(axis=0))[:, :2], axis=1)
    scenery = _standing_on(top, [support, *(each for each in about if each.name != support.name)], radius)
    rooms = _rooms(thing, spots, scenery) if scenery else np.full(len(spots), _BESIDE)
    if rooms.max() <= 0:
        raise MotioncoreError(
            f"no spot on {support.name!r} is free for {thing.name!r}; clear one, or mark one with an empty"
        )
    costs = np.where(rooms > 0, ways + 0.5 * off_centre + 100 * overhangs - _CRAMPED * rooms, np.inf)
    return spots[np.argmin(costs)] - base_of(thing)
