"""The revised NIOSH lifting equation."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import checked, within
from motioncore.ergonomics._checks import require_name
from motioncore.ergonomics.task import HEAVIEST
from motioncore.errors import require_choice

LOAD_CONSTANT = 23.0  # kilograms
_RATES = (0.2, 0.5, *range(1, 16))  # lifts a minute
# By the longest duration in hours: the multipliers with the hands at 75 cm or more, and the highest
# rate that is allowed at all below that height.
_FREQUENCY = {
    1: ((1, 0.97, 0.94, 0.91, 0.88, 0.84, 0.8, 0.75, 0.7, 0.6, 0.52, 0.45, 0.41, 0.37, 0.34, 0.31, 0.28), 12),
    2: ((0.95, 0.92, 0.88, 0.84, 0.79, 0.72, 0.6, 0.5, 0.42, 0.35, 0.3, 0.26, 0.23, 0.21, 0, 0, 0), 10),
    8: ((0.85, 0.81, 0.75, 0.65, 0.55, 0.45, 0.35, 0.27, 0.22, 0.18, 0.15, 0.13, 0, 0, 0, 0, 0), 8),
}
_COUPLING = {"good": (1.0, 1.0), "fair": (0.95, 1.0), "poor": (0.9, 0.9)}  # under 75 cm, and from there up


@dataclass(frozen=True, eq=False)
class Lift:
    """A standing lift with both hands.

    Attributes:
        origin, destination: The point between the hands: metres right, forward and up from the floor
            between the ankles. In a `Study` they are in the workstation's axes instead.
        load: Kilograms.
        per_minute: Lifts a minute.
        hours: For how long, up to 8.
        coupling: "good", "fair" or "poor".
        controlled: The load is set down with care, so that the destination counts too.
    """

    name: str
    origin: ArrayLike
    destination: ArrayLike
    load: float
    _: KW_ONLY
    per_minute: float = 0.2
    hours: float = 1.0
    coupling: str = "good"
    controlled: bool = True

    def __post_init__(self) -> None:
        require_name(self.name)
        for end in ("origin", "destination"):
            object.__setattr__(self, end, checked(f"the {end}", getattr(self, end), 3))
        within("the load", self.load, 0, HEAVIEST, "kg")
        within("the rate", self.per_minute, 0, 120, "a minute")
        within("the duration", self.hours, 0, 8, "hours")
        require_choice("the coupling", self.coupling, tuple(_COUPLING))

    def rate(self) -> dict[str, Any]:
        """The `index` and `limit_kg` at the `worse_end`, with its `multipliers` and their `weakest`.

        The index is None where the equation allows no load at all.
        """
        ends = {"origin": self.origin} | ({"destination": self.destination} if self.controlled else {})
        factors = {end: self._multipliers(place) for end, place in ends.items()}
        end = min(factors, key=lambda name: math.prod(factors[name].values()))
        limit = LOAD_CONSTANT * math.prod(factors[end].values())
        return {
            "name": self.name,
            "load_kg": self.load,
            "limit_kg": limit,
            "index": self.load / limit if limit else None,
            "worse_end": end,
            "multipliers": factors[end],
            "weakest": min(factors[end], key=lambda name: factors[end][name]),
        }

    def _multipliers(self, place: ArrayLike) -> dict[str, float]:
        right, forward, up = (100 * np.asarray(place)).tolist()
        rise = 100 * float(np.asarray(self.destination)[2] - np.asarray(self.origin)[2])
        # Rounded, so that a change of units does not carry a length over a band's edge.
        h, v, d, a = (
            round(abs(value), 6)
            for value in (
                math.hypot(right, forward),
                max(up, 0),
                rise,
                math.degrees(math.atan2(right, forward)),
            )
        )
        return {
            "horizontal": 25 / max(h, 25) if h <= 63 else 0.0,
            "vertical": 1 - 0.003 * abs(v - 75) if v <= 175 else 0.0,
            "distance": 0.82 + 4.5 / max(d, 25) if d <= 175 else 0.0,
            "asymmetry": 1 - 0.0032 * a if a <= 135 else 0.0,
            "frequency": self._frequency(low=v < 75),
            "coupling": _COUPLING[self.coupling][v >= 75],
        }

    def _frequency(self, low: bool) -> float:
        """Linear between the table's rows."""
        column, fastest_low = next(entry for hours, entry in _FREQUENCY.items() if self.hours <= hours)
        values = [0 if low and rate > fastest_low else m for rate, m in zip(_RATES, column, strict=True)]
        return float(np.interp(self.per_minute, _RATES, values, right=0))
