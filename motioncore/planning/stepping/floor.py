"""Where a body can stand among obstacles, and its way there."""

import cmath
from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np

from motioncore._arrays import Flags, Floats, Ints
from motioncore._kernels import routes
from motioncore.reference.footprints import Soles, level, raised
from motioncore.scene.obstacles import Obstacle, Scenery

# In statures: the body as a pole with these ends, the room that it must have, and the room that it likes.
_POLE, _NEEDED, _LIKED = (0.035, 0.94), 0.08, 0.26
_ENOUGH, _VEERING = (
    0.2,
    0.2,
)  # that is worth no detour; and that it gains for each stature from where it stood
_DUCKED, _CRAWLING = 0.72, 0.4  # the top of that pole
_DUCKING = 12.0  # the toll of that, beside a free way's 1
_NEAR = (0.15, 0.3, 0.45)  # from the feet to what a hand gets to
_LEANING, _HEAD = 0.1, 0.05  # how far ahead a ducked head is; and the room round it
_CELL, _AROUND = 0.04, 1.0
_FURTHEST = 100.0  # no way is sought to a place beyond this
_MOST_CELLS = 420  # along a side
_SOLE_HEIGHT, _SOLE_ROOM, _SHOE_ROOM = 0.032, 0.028, 0.012  # the last is before a shoe and behind it
_UNEVEN, _BORNE = 0.002, 0.012  # of the ground under a sole; and from the ankle, where it must begin


class Floor:
    """The floor about a body. With no scenery every way is straight and free.

    Attributes:
        for_arms: The same without what is `underfoot`: things that feet must avoid, and hands may take.
    """

    def __init__(self, obstacles: Sequence[Obstacle], soles: Soles, stature: float) -> None:
        self.for_arms, self.obstacles, self.soles, self._stature = self, obstacles, soles, stature
        self.scenery, self._ground = Scenery.of(obstacles), soles.ground
        self._lowest = _DUCKED
        self._map: tuple[complex, float, complex, Floats] | None = None
        self._furnished, self._things = self, tuple[Obstacle, ...]()
        self._grid: tuple[Any, Floats] | None = None

    @property
    def _has_beams(self) -> bool:
        lowest = self._ground.floor + self._lowest * self._stature
        return self.scenery is not None and bool(self.scenery.highest_face > lowest)

    def among(self, things: Sequence[Obstacle]) -> "Floor":
        """With these as well. The room that the furniture leaves is worked out once for all."""
        other = Floor([*self.obstacles, *things], self.soles, self._stature)
        other._furnished, other._things = self._furnished, (*self._things, *things)
        return other

    def with_underfoot(self, things: Sequence[Obstacle]) -> "Floor":
        if not things:
            return self
        other = self.among(things)
        other.for_arms = self
        return other

    def distances(self, starts: Floats, ends: Floats, within: float) -> tuple[Floats, Ints]:
        """From segments to the obstacles, up to `within` statures; and the nearest's number, or -1."""
        assert self.scenery is not None
        segments = np.empty((*np.broadcast(starts, ends).shape[:-1], 2, 3))
        segments[..., 0, :], segments[..., 1, :] = starts, ends
        gaps, owners = self.scenery.mesh.distances(segments.reshape(-1, 2, 3), within * self._stature)
        shape = segments.shape[:-2]
        return np.minimum(gaps / self._stature, within).reshape(shape), owners.reshape(shape)

    def at(self, places: Any, statures: Any) -> Floats:
        """So far over the ground."""
        points = raised(places, self._ground.floor + np.multiply(statures, self._stature))
        if self._ground.surfaces:
            points[..., 2] += self._ground.rises(points)
        return points

    def room(self, places: Any, most: float = _LIKED, top: float = _POLE[1]) -> Floats:
        """Statures round an upright body there, by default up to what it likes.

        Over its head it likes no more than it needs.
        """
        assert self.scenery is not None
        chest = top - (_LIKED - _NEEDED)
        rooms = self._round_poles(places, _POLE[0], chest, most)
        if (
            self.scenery.bounds[1, 2] < self._ground.floor + (chest - _NEEDED) * self._stature
            and not self._ground.surfaces
        ):
            return rooms
        over = self._round_poles(places, chest, top, _NEEDED)
        return np.where(over < _NEEDED - 1e-9, np.minimum(rooms, over), rooms)

    def _round_poles(self, places: Any, low: float, high: float, within: float) -> Floats:
        assert self.scenery is not None
        poles = self.at(np.asarray(places)[..., None], np.array([low, high]))
        gaps = self.scenery.mesh.distances(poles.reshape(-1, 2, 3), within * self._stature)[0]
        return np.minimum(gaps / self._stature, within).reshape(poles.shape[:-2])

    def ducks(self, places: Any, headings: Floats) -> Floats:
        """Metres by which a head must be down, on a walk through these places."""
        if not self._has_beams:
            return np.zeros(len(places))
        ahead, tops = (
            places + _LEANING * self._stature * np.exp(1j * headings),
            np.arange(1.0, _DUCKED - 0.04, -0.02),
        )
        is_clear = (
            self.distances(self.at(places[:, None], tops), self.at(ahead[:, None], tops), _HEAD)[0] >= _HEAD
        )
        lowest = np.where(is_clear, np.inf, tops).min(axis=1)  # of what is in the head's way
        return np.where(is_clear[:, -1] & ~is_clear.all(axis=1), 1 - lowest, 0.0) * self._stature

    def height_under(self, point: Floats) -> float:
        return float(self.at(level(point), 0.0)[2])

    def has_room(self, place: complex) -> bool:
        return self.scenery is None or bool(self.room(place) > 0.6 * _NEEDED)

    def has_room_for_feet(self, places: Any, headings: Any) -> Flags:
        fits = np.ones(np.shape(places), bool)
        if not (self.scenery or self._ground.surfaces):
            return fits
        back, tip, side = np.divide(self.soles.shoe, self._stature)
        ahead, room = self._stature * np.exp(1j * np.asarray(headings)), max(side, _SOLE_ROOM)
        if self._ground.surfaces:  # no edge runs under a sole
            outline = np.array(
                [
                    back - _SHOE_ROOM,
                    tip + _SHOE_ROOM,
                    1j * side + back,
                    tip - 1j * side,
                    back - 1j * side,
                    tip + 1j * side,
                ]
            )
            rises = self._ground.rises(
                raised(np.asarray(places)[..., None] + ahead[..., None] * outline, 0.0)
            )
            middle = self._ground.rises(raised(places + ahead * (back + tip) / 2, 0.0))
            fits = (
                np.abs(rises[..., ::2] + rises[..., 1::2] - 2 * middle[..., None]).max(axis=-1)
                < _UNEVEN * self._stature
            )
            if self._ground.treads:  # on stairs a heel or the toes may hang over
                ball = self.soles.ball.real.mean() / self._stature
                borne = self._ground.rises(
                    raised(np.asarray(places)[..., None] + ahead[..., None] * np.array([_BORNE, ball]), 0.0)
                )
                highest, uneven = rises.max(axis=-1), _UNEVEN * self._stature
                fits &= np.ptp(rises, axis=-1) < _SOLE_HEIGHT * self._stature
                fits |= (highest - borne.min(axis=-1) < uneven) & (
                    highest - rises.min(axis=-1) > _SOLE_HEIGHT * self._stature
                )
        if self.scenery is None:
            return fits
        ends = back - _SHOE_ROOM + room, tip + _SHOE_ROOM - room
        heels, toes = (self.at(places + along * ahead, _SOLE_HEIGHT) for along in ends)
        return fits & (self.distances(heels, toes, 2 * room)[0] > room)

    def costs(self, start: complex, ends: Any) -> Floats:
        """Metres of walking to each end, where narrow places count for more; infinite with no way."""
        ends = np.asarray(ends)
        costs = np.abs(ends - start)
        if self.scenery is not None and (far := costs > _FURTHEST * self._stature).any():
            return np.where(far, np.inf, self.costs(start, np.where(far, start, ends)))
        if self.scenery is not None and (blocked := ~self._in_sight(start, ends)).any():
            costs[blocked] = self._cheapest_beside(start, ends[blocked])[0]
        return costs

    def route(self, start: complex, end: complex) -> Any:
        """Points from one to the other, round what is between. There must be a way."""
        if self.scenery is None or self._in_sight(start, np.array([end]))[0]:
            return np.array([start, end])
        cell = self._cheapest_beside(start, np.array([end]))[1][0]
        assert self._map is not None
        corner, size, _, costs = self._map
        cells = [cell]
        while costs[tuple(cells[-1])] > 0:
            row, column = cells[-1]
            nearby = costs[row - 1 : row + 2, column - 1 : column + 2]
            cells.append(cells[-1] - 1 + np.unravel_index(nearby.argmin(), (3, 3)))
        points = np.array([start, *(corner + size * level(np.array(cells[-2:0:-1]).reshape(-1, 2))), end])
        top = _POLE[1] if (self.room(points[1:-1]) > 0.5 * _NEEDED).all() else self._lowest
        rooms, kept = self.room(points, top=top), [0]
        rooms = np.where(rooms < self._wanted(points, start, end), rooms, _LIKED)
        while kept[-1] < len(points) - 1:  # pulls the string tight, but no nearer to things than it was
            here = kept[-1]
            ways = self._lines(points[here], points[here + 1 :])
            least = np.minimum(
                np.minimum.accumulate(rooms[here:])[1:, None] - 0.01, self._wanted(ways, start, end)
            )
            kept.append(
                here + 1 + max(np.flatnonzero((self.room(ways, top=top) >= least).all(axis=1)), default=0)
            )
        return points[kept]

    def _in_sight(self, start: complex, ends: Any) -> Flags:
        """Whether the straight way has the room that a body wants."""
        ways = self._lines(start, ends)
        return (self.room(ways) >= self._wanted(ways, start, ends[:, None])).all(axis=1)

    def _lines(self, start: complex, ends: Any) -> Any:
        count = int(np.abs(ends - start).max() / (_NEEDED * self._stature)) + 3
        return start + (ends - start)[..., None] * (np.arange(count) / (count - 1))

    def _wanted(self, places: Any, *ends: Any) -> Floats:
        """The room on a way between these ends: about what they have, and more further from them."""
        first, last = (self.room(end) + _VEERING * np.abs(places - end) / self._stature for end in ends)
        return np.clip(np.minimum(first, last) - 0.015, 0.6 * _NEEDED, _ENOUGH)

    def _cheapest_beside(self, start: complex, ends: Any) -> tuple[Floats, Ints]:
        """The cost of the best of the nine cells about each end, and that cell."""
        corner, size, _, costs = self._costs_from(start, ends)
        own = np.rint(raised((ends - corner) / size, 0)[:, :2]).astype(int)
        cells = own[:, None] + np.argwhere(np.ones((3, 3))) - 1
        found = costs[cells[..., 0], cells[..., 1]]
        return size * found.min(axis=1), cells[np.arange(len(ends)), found.argmin(axis=1)]

    def _costs_from(self, start: complex, ends: Any) -> tuple[complex, float, complex, Floats]:
        assert self.scenery is not None
        if self._map and self._map[2] == start:
            corner, size, _, costs = self._map
            cells = raised((ends - corner) / size, 0)[:, :2]
            if (cells > 2).all() and (cells < np.array(costs.shape) - 3).all():
                return self._map
        points, around = raised(np.append(ends, start), 0)[:, :2], _AROUND * self._stature
        low, high = points.min(axis=0), points.max(axis=0)
        # As far as the obstacles go, so that the end of a long wall is on the map.
        low = np.clip(self.scenery.bounds[0, :2], low - 4 * around, low) - around / 2
        high = np.clip(self.scenery.bounds[1, :2], high, high + 4 * around) + around / 2
        size = max(_CELL * self._stature, float((high - low).max()) / _MOST_CELLS)
        rows, columns = ((high - low) / size).astype(int) + 2
        places = complex(*low) + size * (np.arange(rows)[:, None] + 1j * np.arange(columns))
        room = self._furnished._room_on(places)
        if self._things:
            room = np.minimum(room, Floor(self._things, self.soles, self._stature).room(places))
        tolls = np.where(room > _NEEDED, 1 + 6 * ((_LIKED - room) / (_LIKED - _NEEDED)) ** 2, np.inf)
        if self._has_beams:
            low_ways = np.isinf(tolls)
            tolls[low_ways] = np.where(
                self.room(places[low_ways], top=self._lowest) > _NEEDED, _DUCKING, np.inf
            )
        leaving = (np.abs(places - start) < _NEEDED * self._stature) & (room > 0.5 * _NEEDED)
        tolls[leaving] = np.minimum(tolls[leaving], 8.0)  # it may begin closer to things than it would walk
        row, column = np.rint((raised(start, 0)[:2] - low) / size).astype(int)
        self._map = complex(*low), size, start, routes.costs_from(tolls, row, column)
        return self._map

    def _room_on(self, grid: Any) -> Floats:
        if (kept := self._grid) is None or not np.array_equal(kept[0], grid):
            kept = self._grid = grid, self.room(grid) if self.scenery else np.full(grid.shape, _LIKED)
        return kept[1]

    def between(self, start: complex, target: Floats) -> str:
        """The name of what stands in the straight way, or else of the nearest thing."""
        assert self.scenery is not None
        owner = self.distances(self.at(start, 0.5), target, 10.0)[1]
        return self.scenery.names[int(owner)]

    def heading_at(self, start: complex, end: complex) -> float:
        """That in which a body comes to the end of its way."""
        has_way = np.isfinite(self.costs(start, [end])[0])
        return cmath.phase(end - (self.route(start, end)[-2] if has_way else start))

    def leads_near(self, start: complex, point: complex) -> bool:
        """Whether there is a way to any place from which a hand might get to a point."""
        return bool(np.isfinite(self.costs(start, self._round(point))).any())

    def _round(self, point: complex) -> Any:
        return point + self._stature * np.outer(_NEAR, np.exp(1j * np.radians(np.arange(0, 360, 15)))).ravel()

    def overhead(self, start: complex, point: complex) -> str | None:
        """The name of what alone bars the way to a point, if a body that crawled would pass under it."""
        if self.leads_near(start, point):
            return None
        ducking = copy(self)
        ducking._lowest, ducking._map = _CRAWLING, None
        if not np.isfinite(costs := ducking.costs(start, places := self._round(point))).any():
            return None
        route = ducking.route(start, places[costs.argmin()])
        way = np.interp(np.linspace(0, len(route) - 1, 40 * len(route)), np.arange(len(route)), route)
        gaps, owners = self.distances(self.at(way, _CRAWLING), self.at(way, _POLE[1]), _LIKED)
        return self.scenery.names[owners[gaps.argmin()]] if self.scenery else None
