"""Few keys for sampled values: between two of them lies the Bézier cubic that fits the samples best."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from motioncore._arrays import Floats, Ints

_EXACT = 3  # frames that a cubic spans without error: it has two handles for the two samples between
_LONGEST = 500  # frames from key to key; the search for the next takes their square


@lru_cache(maxsize=512)
def _basis(span: int) -> tuple[Floats, Floats, Floats]:
    """Bernstein's weights of the two keys and of the two handles in each frame; and the latter's inverse."""
    t = np.linspace(0, 1, span + 1)
    inner = np.column_stack([3 * t * (1 - t) ** 2, 3 * t * t * (1 - t)])
    return np.column_stack([(1 - t) ** 3, t**3]), inner, np.linalg.pinv(inner)


def _misfit(samples: Floats) -> Floats:
    outer, inner, inverse = _basis(len(samples) - 1)
    rest = samples - outer @ samples[:: len(samples) - 1]
    return rest - inner @ (inverse @ rest)


def misfits(values: Floats, kept: Sequence[int]) -> Floats:
    """(frames, curves). How far the values lie from their cubics."""
    found = np.zeros_like(values)
    for first, last in pairwise(kept):
        found[first : last + 1] = _misfit(values[first : last + 1])
    return found


def fewest(
    values: Floats,
    weights: Floats,
    needed: Collection[int] = (),
    among: Sequence[int] | None = None,
    groups: Sequence[int] = (0,),
) -> list[int]:
    """The frames of keys with which every group of curves has a weighted misfit of length 1 at most.

    `values` and `weights` are (frames, curves), and `groups` the first curve of each. The keys are chosen
    `among` some frames, which are taken to be enough.
    """
    kept = [0]
    for before, frame in pairwise(range(len(values)) if among is None else among):
        span = slice(kept[-1], frame + 1)
        if before > kept[-1] and (
            before in needed
            or frame - kept[-1] > _LONGEST
            or (
                frame - kept[-1] > _EXACT
                and np.add.reduceat((_misfit(values[span]) * weights[span]) ** 2, groups, axis=1).max() > 1
            )
        ):
            kept.append(before)
    return [*kept, len(values) - 1]


def handles_of(values: Floats, times: Floats, kept: Ints) -> Floats:
    """(2, curves, keys, 2): the left and the right ones, a third of the way to each neighbour.

    Where the samples leave them open they lie along the tangent. The two outer ones are level.
    """
    slopes, heights = np.gradient(values, axis=0), np.array([values[kept], values[kept]])
    for k, (first, last) in enumerate(pairwise(kept.tolist())):
        (outer, inner, inverse), ends = _basis(last - first), values[[first, last]]
        own = ends + slopes[[first, last]] * [[(last - first) / 3], [(first - last) / 3]]
        own += inverse @ (values[first : last + 1] - outer @ ends - inner @ own)
        heights[1, k], heights[0, k + 1] = own
    gaps, handles = np.diff(times[kept]) / 3, np.empty((2, values.shape[1], len(kept), 2), np.float32)
    handles[..., 0] = times[kept] + np.array([-np.append(1 / 3, gaps), np.append(gaps, 1 / 3)])[:, None]
    handles[..., 1] = heights.swapaxes(1, 2)
    return handles
