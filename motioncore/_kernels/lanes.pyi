from collections.abc import Sequence

from motioncore._arrays import Floats

def walk(
    lanes: Floats, prints: Floats, placed: Sequence[bool], first: int, stride: float, broader: float
) -> list[tuple[int, int]]: ...
