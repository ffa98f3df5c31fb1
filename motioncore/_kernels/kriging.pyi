from collections.abc import Sequence

from motioncore._arrays import Floats

class Field:
    def __init__(self, points: Floats, kinds: Sequence[int]) -> None: ...
    def weigh(
        self, place: Sequence[float], kind: int
    ) -> tuple[list[int], Floats, Floats, float, float] | None: ...
