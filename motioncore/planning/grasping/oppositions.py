"""Pairs of places on a thing that face away from each other, and the hand's poses on them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.planning.grasping.affordances import Affordances, Loop
from motioncore.planning.grasping.preshapes import Preshape
from motioncore.scene.things import Shape
from motioncore.skeleton.surfaces import spread_out
from motioncore.skeleton.vectors import UP, cross, rigid, rotation, unit

_STARTS, _MOST_PAIRS, _ALONG = 500, 110, 64
_OPPOSED = 0.72  # the cosine between a pair's line and the far side's normal
_ASKEW = np.radians(20)
_AROUND = np.radians(np.arange(0, 360, 24))
_BAR = 0.66  # of the widest grip: no handle is wider
_ROUND_THE_BAR, _ROCKED = np.radians([-30, -15, 0, 15, 30]), np.radians(np.arange(-45, 46, 15))
_OFF_THE_MIDDLE = 0.25  # of a loop's width
_YAWS, _PITCHES = np.radians(np.arange(-45, 46, 15)), np.radians([-10, 15, 40, 65, 88])
_HEIGHTS, _DEPTHS = (0.3, 0.55, 0.8), (-0.35, -0.2, -0.1, 0.0)  # of the thing; from its centre


class Pairs(NamedTuple):
    middles: Floats
    axes: Floats
    widths: Floats
    handles: Floats  #: as `Affordances.handles` gives them

    def handle_under(self, points: Floats) -> float:
        """From 0 to 1, by the pairs that are nearest to these points."""
        nearest = ((self.middles**2).sum(axis=1) - 2 * points @ self.middles.T).argmin(axis=1)
        return float(np.linalg.norm(self.handles[nearest], axis=1).mean())


def _exits(shape: Shape, starts: Floats, ways: Floats, longest: float) -> tuple[Floats, Floats]:
    """How far along each ray it first and last leaves the thing or passes a wall; else NaN."""
    step = longest / _ALONG
    along = step * np.arange(_ALONG + 1)
    gaps = shape.gaps(np.eye(4), starts[:, None] + along[:, None] * ways[:, None])
    solid = gaps < 0.55 * max(step, shape.cell)
    first, last = np.argmin(solid, axis=1), _ALONG + 1 - np.argmax(solid[:, ::-1], axis=1)
    rows, ends = np.arange(len(gaps)), []
    for index in (first, np.minimum(last, _ALONG)):
        clear = solid.any(axis=1) & ~solid[rows, index]
        ends.append(np.where(clear, np.maximum(along[index] - gaps[rows, index], 0.0), np.nan))
    return ends[0], ends[1]


@lru_cache(maxsize=4)
def pairs_on(shape: Shape, affordances: Affordances, widest: float) -> Pairs:
    """Through a wall or a handle, and through the whole thing."""
    starts = shape.samples[:: len(shape.samples) // _STARTS + 1].copy()
    inward = -shape.field.distances(starts + shape.cell * shape.field.distances(starts)[1])[1]
    widths = np.concatenate(_exits(shape, starts, inward, 1.15 * widest))
    starts, inward = np.tile(starts, (2, 1))[widths < widest], np.tile(inward, (2, 1))[widths < widest]
    widths = widths[widths < widest]
    beyond = shape.field.distances(starts + (widths + shape.cell)[:, None] * inward)[1]
    kept = (beyond * inward).sum(axis=1) > _OPPOSED
    axes = unit(inward + beyond)[kept]
    middles, widths = (starts + widths[:, None] / 2 * inward)[kept], widths[kept]
    lines = (axes[:, :, None] * axes[:, None]).reshape(-1, 9)  # the same for both ways
    chosen = spread_out(np.column_stack([middles, widths, 0.35 * widest * lines]), _MOST_PAIRS)
    middles, axes, widths = middles[chosen], axes[chosen], widths[chosen]
    handles, is_narrow = np.zeros_like(axes), widths < _BAR * widest
    handles[is_narrow] = affordances.handles(middles[is_narrow])
    return Pairs(middles, axes, widths, handles)


class Starts(NamedTuple):
    """Poses from which a hand is fitted, in the thing's axes."""

    poses: Floats
    middles: Floats
    comings: Floats  #: the ways in which it comes
    widths: Floats
    closures: Floats
    handles: Floats

    def only(self, which: Floats) -> "Starts":
        return Starts(*(array.compress(which, 0) for array in self))


def _starts(preshape: Preshape, pairs: Pairs, comings: Floats) -> Starts:
    middles, across, widths, handles = pairs
    closures = preshape.opened_for(widths)
    frames = np.stack([across, comings, np.cross(across, comings)], axis=-1)
    turns = frames @ preshape.frames[closures].swapaxes(1, 2)
    places = middles - np.einsum("pab,pb->pa", turns, preshape.middles[closures])
    return Starts(rigid(turns, places), middles, comings, widths, closures, handles)


def one_hand_starts(pairs: Pairs, preshape: Preshape, up: Floats) -> Starts:
    """From all round each pair's line but from below, with the thumb on either side."""
    middles, axes, widths, handles = (array[pairs.widths < preshape.widest] for array in pairs)
    # Friction lets the line be a little askew, which an arm may like much better.
    askew = rotation(_ASKEW * (np.arange(len(axes))[:, None] % 3 - 1) * up)
    axes = np.einsum("pab,pb->pa", askew, axes)
    downward = unit(axes * (axes @ up)[:, None] - up + 1e-6 * np.cross(axes, (0.36, 0.48, 0.8)))
    comings = np.cos(_AROUND)[:, None, None] * downward + np.sin(_AROUND)[:, None, None] * np.cross(
        axes, downward
    )
    kept = np.tile(comings @ up < 0.2, (2, 1, 1))
    pair = np.nonzero(kept)[2]
    signs = 1 - 2 * np.nonzero(kept)[0][:, None]
    own = Pairs(middles[pair], signs * axes[pair], widths[pair], handles[pair])
    return _starts(preshape, own, np.stack([comings] * 2)[kept])


def hook_starts(loop: Loop, preshape: Preshape) -> Starts:
    """Through a loop from either side, with the fingers' pads to its bar."""
    bar = cross(loop.through, loop.outward)
    turns = rotation(_ROUND_THE_BAR[:, None, None] * bar) @ rotation(_ROCKED[:, None] * loop.through)
    outward, through = (turns.reshape(-1, 3, 3) @ way for way in (loop.outward, loop.through))
    outward, comings = np.tile(outward, (2, 1)), np.vstack([through, -through])
    middles = np.tile(loop.middle + _OFF_THE_MIDDLE * loop.width * loop.outward, (len(comings), 1))
    return _starts(
        preshape, Pairs(middles, outward, np.zeros(len(comings)), np.cross(outward, comings)), comings
    )


def palm_starts(
    shape: Shape, turn: Floats, forward: Floats, preshapes: dict[str, Preshape], widest: float
) -> dict[str, Starts]:
    """Each hand's, row for row, on both sides of a thing that is so turned in the world and is faced."""
    up, points = turn[2], shape.samples
    low, high = (points @ up).min(), (points @ up).max()
    rays = []
    for ahead in rotation(_YAWS[:, None] * UP) @ forward @ turn:
        depth = np.ptp(points @ ahead)
        for height in low + np.multiply(_HEIGHTS, high - low):
            centre = shape.centre + (height - shape.centre @ up) * up
            rays += [(centre + share * depth * ahead, cross(ahead, up), ahead) for share in _DEPTHS]
    centres, rights, aheads = (np.array(column) for column in zip(*rays, strict=True))
    longest = 0.62 * float(np.linalg.norm(shape.extents)) + 4 * shape.cell
    ways = {"left": -rights, "right": rights}
    spans = {side: _exits(shape, centres, way, longest)[1] for side, way in ways.items()}
    kept = np.flatnonzero(spans["left"] + spans["right"] < widest)
    found = {}
    for side, preshape in preshapes.items():
        ends = (centres + spans[side][:, None] * ways[side])[kept]
        normals = shape.field.distances(ends + 2 * shape.cell * ways[side][kept])[1]
        comings = -unit(normals + 0.05 * ways[side][kept])
        fingers = np.cos(_PITCHES)[:, None, None] * aheads[kept] - np.sin(_PITCHES)[:, None, None] * up
        fingers = unit(fingers - (fingers * comings).sum(axis=-1, keepdims=True) * comings).reshape(-1, 3)
        ends, comings = (np.tile(array, (len(_PITCHES), 1)) for array in (ends, comings))
        widths = np.tile((spans["left"] + spans["right"])[kept], len(_PITCHES))
        found[side] = _starts(preshape, Pairs(ends, fingers, widths, 0.0 * ends), comings)
    level = [unit(each.comings - np.outer(each.comings @ up, up)) for each in found.values()]
    opposed = (level[0] * level[1]).sum(axis=1) < -0.8
    return {side: starts.only(opposed) for side, starts in found.items()}
