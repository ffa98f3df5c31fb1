from collections.abc import Sequence
from typing import Any

from motioncore._arrays import Floats

def walk(
    lanes: Floats, prints: Floats, placed: Sequence[bool], first: int, stride: float, broader: float
) -> list[tuple[int, int]]: ...
def lay(
    centres: Floats,
    length: float,
    first: float,
    last: float,
    sidling: bool,
    halves: list[float],
    toeing: list[float],
) -> tuple[Any, Floats]: ...
