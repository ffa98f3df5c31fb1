"""A user's ranges and weights, keyed by channels, roles or patterns, as arrays."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from motioncore._arrays import Floats, checked, positive
from motioncore.body.body import Body
from motioncore.errors import MotioncoreError

_Value = TypeVar("_Value")


def by_channel(what: str, body: Body, table: Mapping[str, _Value]) -> dict[int, _Value]:
    """A table keyed by channels, roles or patterns such as "spine*", by channel number. Later keys win."""
    if not isinstance(table, Mapping):
        raise MotioncoreError(
            f'{what} must be a dictionary with keys such as "right_elbow.flexion" or "spine*"'
        )
    found = {}
    for pattern, value in table.items():
        matches = np.flatnonzero(body._where(str(pattern)) & body._adaptable).tolist()
        if not matches:
            raise MotioncoreError(f"{pattern!r} in {what} matches none of {', '.join(body.ranges)}")
        found.update(dict.fromkeys(matches, value))
    return found


def range_table(body: Body, ranges: Mapping[str, tuple[float, float]] | None) -> Floats:
    """(2, channels). The default ranges, with a user's in their place."""
    table = body._limits.copy()
    for index, pair in by_channel("ranges", body, {} if ranges is None else ranges).items():
        table[:, index] = checked(f"the range of {body.channels[index]}", pair, 2)
        if np.abs(table[:, index]).max() > max(2 * np.pi, np.abs(body._limits[:, index]).max()):
            raise MotioncoreError(
                f"the range of {body.channels[index]} is beyond a whole turn; in Python, ranges are radians"
            )
        if table[0, index] > table[1, index]:
            raise MotioncoreError(f"the range of {body.channels[index]} must be (lowest, highest)")
    return table


def weight_vector(body: Body, weights: Mapping[str, float] | None, default: float = 1.0) -> Floats:
    vector = np.full(len(body.channels), default)
    if weights is not None:
        for channel, weight in by_channel("weights", body, weights).items():
            vector[channel] = positive(f"the weight of {body.channels[channel]}", weight)
    return vector
