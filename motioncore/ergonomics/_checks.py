"""Checks of single values that the ergonomics classes share."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from motioncore._arrays import checked
from motioncore.errors import MotioncoreError


def within(what: str, value: float, low: float, high: float, unit: str = "") -> float:
    number = float(checked(what, value))
    if not low <= number <= high:
        unit = f" {unit}".rstrip()
        raise MotioncoreError(f"{what} is {number:g}{unit}; give {low:g} to {high:g}{unit}")
    return number


def whole(what: str, value: int, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not low <= value <= high:
        raise MotioncoreError(f"{what} is {value!r}; give a whole number from {low} to {high}")
    return int(value)


def require_name(name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        raise MotioncoreError(f"the name is {name!r}; give some text")


def require_distinct(what: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise MotioncoreError(f"{count} {what} are named {name!r}; give each its own name")


@contextmanager
def at(place: object) -> Iterator[None]:
    """Puts the place in front of any error from inside."""
    try:
        yield
    except MotioncoreError as error:
        raise MotioncoreError(f"{place}: {error}") from None
