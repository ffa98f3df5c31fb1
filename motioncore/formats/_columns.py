"""Which columns of a table are a track's time and coordinates, and in what units."""

import re
from collections.abc import Sequence

import numpy as np

from motioncore._arrays import Floats
from motioncore.errors import MotioncoreError
from motioncore.skeleton.layout import UNITS

LENGTHS = {name: UNITS[name] for name in ("m", "cm", "mm", "in", "ft")}
TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6}

_SPELLINGS = {
    **dict.fromkeys(("sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("msec", "millis", "milliseconds"), "ms"),
    **dict.fromkeys(("\N{GREEK SMALL LETTER MU}s", "microseconds"), "us"),
    **dict.fromkeys(("metres", "meters"), "m"),
    **dict.fromkeys(("centimetres", "centimeters"), "cm"),
    **dict.fromkeys(("millimetres", "millimeters"), "mm"),
    **dict.fromkeys(("inch", "inches"), "in"),
}
_TIME_WORDS = {"t", "time", "times", "timestamp"}
_RATE_WORDS = {"v", "a", "vel", "velocity", "acc", "acceleration", "jerk"}
_COUNTER_WORDS = {"frame", "frames", "index", "sample", "trial", "id"}


def _words(head: str) -> list[str]:
    """Those of "HandX (mm)" are hand, x and mm."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", head).casefold())
    return [_SPELLINGS.get(word, word) for word in words]


class Columns:
    def __init__(self, heads: list[str], values: Floats) -> None:
        """`heads` may be empty, and `values` is NaN where a cell is no number."""
        self._values, self._count = values, values.shape[1]
        self._heads = (heads + [""] * self._count)[: self._count]
        self._words = [_words(head) for head in self._heads]

    def name(self, column: int) -> str:
        return self._heads[column] or f"column {column + 1}"

    def time(self, given: str | int | None) -> int:
        if given is not None:
            return self._find(given)
        named = [
            k
            for k, words in enumerate(self._words)
            if _TIME_WORDS & set(words) or (len(words) == 1 and words[0] in TIMES)
        ]
        rising = [k for k in named if self._steps(k).sum() > 0]
        clocks = [k for k in range(self._count) if self._is_clock(k) and not self._is_counter(k)]
        found = rising or named or [k for k in clocks if not {"x", "y", "z"} & set(self._words[k])]
        if not found:
            raise MotioncoreError("found no column of times; give the time column, or the rate")
        return found[0]

    def time_unit(self, column: int) -> str:
        if named := self._unit(column, TIMES):
            return named
        # Nobody samples a hand twice a second, so such steps are in a smaller unit.
        steps = self._steps(column)
        step = steps.mean() if len(steps) else 0
        return "s" if step < 0.5 else "ms" if step < 500 else "us"

    def coordinates(self, given: Sequence[str | int] | None, clock: int | None) -> list[int]:
        if given is not None:
            chosen = [self._find(column) for column in given]
            if not chosen or len({*chosen, clock}) <= len(chosen):
                raise MotioncoreError("give each coordinate's column once, and not the time's")
            return chosen
        others = [k for k in range(self._count) if k != clock]
        if chosen := self._named_axes(others):
            return chosen
        numeric = [
            k
            for k in others
            if len(self._steps(k)) and not (_TIME_WORDS | _COUNTER_WORDS) & set(self._words[k])
        ]
        chosen = [k for k in numeric if not self._is_clock(k)]
        if not chosen:
            raise MotioncoreError("found no coordinates beside the time; give their columns")
        return chosen[:3]

    def metres(self, columns: list[int]) -> list[float] | None:
        """In each column's unit, if the header names them."""
        units = [self._unit(column, LENGTHS) for column in columns]
        return [LENGTHS[unit] for unit in units if unit] if all(units) else None

    def _named_axes(self, columns: list[int]) -> list[int]:
        chosen = []
        for axis in "xyz":
            found = [
                k for k in columns if axis in self._words[k] and not {*_RATE_WORDS, "s"} & set(self._words[k])
            ]
            if len(found) > 1:
                names = ", ".join(self.name(k) for k in found)
                raise MotioncoreError(f"{axis} could be any of {names}; give the coordinates' columns")
            chosen += found
        return chosen

    def _find(self, column: str | int) -> int:
        text = str(column).strip().casefold()
        if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= self._count:
            return int(text) - 1
        exact = [k for k, head in enumerate(self._heads) if text and head.casefold() == text]
        found = exact or [
            k for k, words in enumerate(self._words) if words and words[:-1] == _words(text) != []
        ]
        if len(found) != 1:
            names = "".join(f"{head}, " for head in self._heads if head)
            raise MotioncoreError(
                f"{column!r} names {len(found)} columns; give one of {names}1 to {self._count}"
            )
        return found[0]

    def _unit(self, column: int, units: dict[str, float]) -> str | None:
        return next((word for word in self._words[column][-1:] if word in units), None)

    def _steps(self, column: int) -> Floats:
        values = self._values[:, column]
        return np.diff(values[np.isfinite(values)])

    def _is_clock(self, column: int) -> bool:
        """A coordinate may rise throughout too, but it speeds up and slows down."""
        steps = self._steps(column)
        if len(steps) == 0 or steps.min() < 0:
            return False
        # Eighths even out stamps that come in bursts, and the quickest may hold a gap.
        paces = sorted(part.mean() for part in np.array_split(steps, min(len(steps), 8)))
        return bool(paces[0] > 0.35 * paces[-min(len(paces), 2)])

    def _is_counter(self, column: int) -> bool:
        return bool(np.median(self._steps(column)) == 1 or _COUNTER_WORDS & set(self._words[column]))
