"""Checks of single values that the ergonomics classes share."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from motioncore.errors import MotioncoreError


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
