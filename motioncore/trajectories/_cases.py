"""A model's arguments, checked and spread over one case or a batch."""

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, checked
from motioncore.errors import MotioncoreError

SHORTEST = 1e-6  #: seconds; high derivatives of anything shorter overflow


def numbers(what: str, values: ArrayLike) -> Floats:
    """Finite numbers of any shape."""
    try:
        axes = np.ndim(values)
    except ValueError:
        raise MotioncoreError(f"{what} must be numbers in rows of one length") from None
    return checked(what, values, *[None] * axes)


def whole(what: str, value: float, low: int, high: int) -> int:
    number = float(checked(what, value))
    if not (number.is_integer() and low <= number <= high):
        raise MotioncoreError(f"{what} must be a whole number from {low} to {high}, not {number:g}")
    return int(number)


def point(what: str, values: ArrayLike) -> Floats:
    """(dims,) or (cases, dims). A bare number is a point on a line."""
    array = np.atleast_1d(numbers(what, values))
    if array.ndim > 2 or array.size == 0:
        raise MotioncoreError(f"{what} must be a point or a row of points, not of the shape {array.shape}")
    return array


def durations(values: ArrayLike) -> Floats:
    array = numbers("the duration", values)
    if array.size and array.min() < SHORTEST:
        least = "above 0" if array.min() <= 0 else f"at least {SHORTEST:g} s"
        raise MotioncoreError(f"the duration must be {least}, not {array.min():g}")
    return array


class Cases:
    """The size of a problem. An argument with one axis more than a single case needs makes it a batch.

    Attributes:
        batched: Whether results keep the axis of cases.
        count: The number of cases; 1 if not batched.
        dims: The coordinates of a point.
    """

    def __init__(self, start: Floats, *others: tuple[Floats, int]) -> None:
        """`others` pairs each further argument with the axes that it has in a single case."""
        counts = {len(array) for array, axes in ((start, 1), *others) if array.ndim > axes}
        if len(counts - {1}) > 1 or 0 in counts:
            raise MotioncoreError(f"a batch needs one number of cases, above 0, not {sorted(counts)}")
        self.batched, self.count, self.dims = bool(counts), max(counts, default=1), start.shape[-1]

    def spread(self, what: str, array: Floats, *shape: int) -> Floats:
        """(count, *shape), from an array of that shape or of one case's."""
        if array.shape not in (shape, (1, *shape), (self.count, *shape)):
            raise MotioncoreError(
                f"{what} must have the shape {shape}, or {('cases', *shape)} in a batch, not {array.shape}"
            )
        return np.broadcast_to(array, (self.count, *shape))

    def vectors(self, what: str, array: Floats) -> Floats:
        """(count, dims). A bare 0 stands for the zero vector."""
        if array.ndim == 0 and (array == 0 or self.dims == 1):
            array = np.full(self.dims, array)
        return self.spread(what, array, self.dims)

    def rows(self, what: str, array: Floats) -> Floats:
        """(count, any, dims), from a list of points or one point. On a line, points may be bare numbers."""
        if array.ndim < 2 and (self.dims == 1 or array.size in (0, self.dims)):
            array = array.reshape(-1, self.dims)
        return self.spread(what, array, array.shape[-2] if array.ndim > 1 else 1, self.dims)


def straight(start: ArrayLike, end: ArrayLike, duration: ArrayLike) -> tuple[Cases, Floats, Floats, Floats]:
    """The cases of a point-to-point model, with each one's start, end and duration."""
    first, last, seconds = point("the start", start), point("the end", end), durations(duration)
    cases = Cases(first, (last, 1), (seconds, 0))
    return (
        cases,
        cases.vectors("the start", first),
        cases.vectors("the end", last),
        cases.spread("the duration", seconds),
    )
