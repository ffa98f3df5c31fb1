from collections.abc import Sequence

from motioncore._arrays import Floats
from motioncore._kernels.limits import Figure, Limits

class Solver:
    def __init__(
        self,
        figure: Figure,
        feet: int,
        places: Sequence[tuple[int, Floats, float]],
        turns: Sequence[tuple[int, float]],
    ) -> None: ...
    def solve(
        self,
        limits: Limits,
        wanted: Floats,
        weights: Floats,
        lower: Floats,
        upper: Floats,
        places: Floats | None = None,
        turns: Floats | None = None,
        start: Floats | None = None,
    ) -> tuple[Floats, Floats, float, float]: ...
