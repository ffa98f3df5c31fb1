"""What a thing's shape offers a hand as it stands: bars to hold, a loop for the fingers, an open top.

Lengths are in millimetres of an adult's hand, and are our estimates.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats, Ints
from motioncore._kernels.sampling import sections
from motioncore.body.anatomy import Anatomy
from motioncore.body.hands import hand_of
from motioncore.planning.grasping.gripper import ADULT_HAND
from motioncore.scene.things import Shape, Thing, shape_of
from motioncore.skeleton.vectors import cross, length, unit

_CELLS, _VIEWS = 44, np.radians(np.arange(0, 180, 7.5))  # along its longest side; and all round it
_DEEP, _MOUTH, _MOUTH_SHARE = 8.0, 30.0, 0.2  # the least of an open top: depth, width, share of the plan
_FINGER_ROOM = 15.0  # the least across a loop
_GRASPED, _ROUND_IT = 34.0, 62.0  # along a bar each way from a hand's middle; and from its axis
_ENDS = 20.0, 45.0  # from a hand's middle: a bar that ends sooner is a tip
_FLANKED = 0.0, 0.8, 0.2  # of its thirds' breadths, the least first: a hand may lie against a guard
_BREADTHS = 46.0, 64.0  # between which a bar ceases to be a handle
_BLADE, _THICK = 2.0, (5.0, 16.0)


class Opening(NamedTuple):
    """Of a vessel, in the thing's axes."""

    middle: Floats
    radius: float


class Loop(NamedTuple):
    """A hole with a bar on its outer side, in the thing's axes."""

    middle: Floats
    through: Floats
    outward: Floats  #: towards the bar
    width: float  #: that way
    length: float  #: along the bar


class Affordances:
    """Get them from `affordances_for`."""

    def __init__(self, shape: Shape, up: Floats, millimetre: float) -> None:
        self._shape, self.millimetre = shape, millimetre
        level = unit(cross(up, np.eye(3)[np.abs(up).argmin()]))
        self._axes = np.array([level, cross(up, level), up])
        own = shape.samples @ self._axes.T
        self._step = float(np.ptp(own, axis=0).max()) / _CELLS
        self._corner = own.min(axis=0) - self._step
        self._counts = np.ceil(np.ptp(own, axis=0) / self._step).astype(int) + 3

    def _place(self, cells: Floats | Ints) -> Floats:
        return (self._corner + self._step * cells) @ self._axes

    @cached_property
    def _gaps(self) -> Floats:
        """In steps, at the nodes of a grid that stands upright."""
        nodes = self._place(np.indices(self._counts).reshape(3, -1).T)
        return self._shape.field.distances(nodes)[0].reshape(self._counts) / self._step

    @cached_property
    def opening(self) -> Opening | None:
        """Where water would stand in it, if that is much of it."""
        tops = ((self._gaps < 0.55) * np.arange(self._counts[2])).max(axis=2)
        levels = np.min([_highest_before(tops, axis, way) for axis in (0, 1) for way in (1, -1)], axis=0)
        depths = (levels - tops) * (tops > 0)
        pool = (depths > 1) & (depths * self._step > _DEEP * self.millimetre)
        if pool.sum() < max((_MOUTH * self.millimetre / self._step) ** 2, _MOUTH_SHARE * (tops > 0).sum()):
            return None
        middle = self._place(np.append(np.argwhere(pool).mean(axis=0), np.median(levels[pool])))
        return Opening(middle, self._step * float(np.sqrt(pool.sum() / np.pi) + 0.5))

    @cached_property
    def loop(self) -> Loop | None:
        """The largest hole that shows from any side."""
        cells, half = np.argwhere(np.abs(self._gaps) < 0.55), int(np.hypot(*self._counts[:2]) / 2) + 2
        across = np.column_stack([np.cos(_VIEWS), np.sin(_VIEWS)])
        columns = np.rint((cells[:, :2] - self._counts[:2] / 2) @ across.T).astype(int) + half
        seen = np.zeros((len(_VIEWS), 2 * half + 1, self._counts[2]), bool)
        seen[np.arange(len(_VIEWS)), columns, cells[:, 2:]] = True
        left, right, under, over = (_run_before(seen, axis, way) for axis in (1, 2) for way in (1, -1))
        rooms = np.where(
            np.isfinite(left + right + under + over), np.minimum(left, right) * np.minimum(under, over), 0
        )
        squarely = (
            np.angle(rooms.sum(axis=(1, 2)) ** 4 @ np.exp(2j * _VIEWS)) / 2
        )  # many show it about as well
        view = round(squarely / _VIEWS[1]) % len(_VIEWS)
        column, row = divmod(int(rooms[view].argmax()), self._counts[2])
        at = view, column, row
        if rooms[at] <= 0 or not rooms[view, column, row + int(over[at] - under[at]) // 2] > 0:
            return None
        spans = self._step * np.array([left[at] + right[at], under[at] + over[at]])
        plan = self._counts[:2] / 2 + (column - half + (right[at] - left[at]) / 2) * across[view]
        side, up = np.append(across[view], 0.0) @ self._axes, self._axes[2]
        line = self._place(np.append(plan, row + (over[at] - under[at]) / 2))
        line = line + self._step * np.outer(np.arange(-half, half, 0.5), through := cross(side, up))
        gaps = self._shape.field.distances(line)[0]
        if 2 * gaps.min() < _FINGER_ROOM * self.millimetre:
            return None
        middle = line[gaps < gaps.min() + self._step / 4].mean(axis=0)
        aside, above = (middle - self._shape.centre) @ side, (middle - self._shape.centre) @ up
        if abs(aside) > above:
            return Loop(middle, through, np.sign(aside) * side, *spans)
        return Loop(middle, through, up, *spans[::-1])

    @cached_property
    def handle_side(self) -> Floats:
        """The way from its centre to its loop or its handle; shorter than 1 if that is near."""
        if self.loop:
            return self.loop.outward
        if self._shape.extents.max() < 2 * _ROUND_IT * self.millimetre:
            return np.zeros(3)
        weights = np.linalg.norm(self.handles(self._shape.outline), axis=1)
        centres = (
            self._shape.centre,
            self._shape.outline.mean(axis=0),
        )  # a working end is heavy, or it is long
        off = max(
            (weights @ (self._shape.outline - own) / max(weights.sum(), 1.0) for own in centres), key=length
        )
        return off / max(length(off), _ROUND_IT * self.millimetre)

    def handles(self, middles: Floats) -> Floats:
        """The axis of the bar that each lies in.

        Its length is 1 if that fills a hand, and fingers go round it.
        """
        points, normals = self._shape.samples / self.millimetre, self._shape.normals
        middles = middles / self.millimetre
        squares = (middles**2).sum(axis=1)[:, None] + (points**2).sum(axis=1) - 2 * middles @ points.T
        # A bar runs the way that none of its surface faces.
        facing = (squares < _GRASPED**2) @ (normals[:, :, None] * normals[:, None]).reshape(-1, 9)
        axes = np.ascontiguousarray(np.linalg.eigh(facing.reshape(-1, 3, 3))[1])
        sizes, ends = sections(points, middles, axes, np.hypot(_GRASPED, _ROUND_IT), _GRASPED / 1.5)
        breadths, thicknesses = np.sort(sizes.max(axis=2)) @ _FLANKED, np.nan_to_num(sizes.min(axis=(1, 2)))
        found = np.nan_to_num(np.interp(breadths, _BREADTHS, (1, 0)) * np.interp(ends, _ENDS, (0, 1)))
        # The thickest bar is the handle, even if it is flat.
        thickest = np.clip((thicknesses * found).max(initial=0.0), *_THICK)
        found *= np.interp(thicknesses, (_BLADE, thickest), (0, 1))
        axes, up = axes[:, :, 0], self._axes[2]
        rises = (middles - self._shape.centre / self.millimetre) @ up
        found *= 1 - (axes @ up) ** 2 * np.clip(rises / _ROUND_IT, 0.0, 1.0)  # a neck is none
        # A hand goes to the middle of a handle, clear of its end and of what it bears.
        apart = ((middles[:, None] - middles) ** 2).sum(axis=2)
        around = np.exp(-apart / (2 * _ROUND_IT**2)) @ found
        return axes * (found * around / around.max(initial=1e-9))[:, None]


def _highest_before(values: Floats, axis: int, way: int) -> Floats:
    turned = (slice(None),) * axis + (slice(None, None, way),)
    return np.maximum.accumulate(values[turned], axis=axis)[turned]


def _run_before(solid: Flags, axis: int, way: int) -> Floats:
    """Cells back along an axis to one that is solid; infinite without any."""
    places = way * np.arange(solid.shape[axis]).reshape(-1, *[1] * (solid.ndim - 1 - axis))
    return places - _highest_before(np.where(solid, places, -np.inf), axis, way)


@lru_cache(maxsize=8)
def _affordances(shape: Shape, up: tuple[float, ...], millimetre: float) -> Affordances:
    return Affordances(shape, unit(np.array(up)), millimetre)


def affordances_for(body: Anatomy, thing: Thing) -> Affordances:
    millimetre = round(hand_of(body, "right").size / ADULT_HAND, 6)
    return _affordances(shape_of(thing), tuple(thing.pose[2, :3].round(4).tolist()), millimetre)
