from motioncore._arrays import Floats, Ints
from motioncore._kernels.boundaries import Boundaries
from motioncore._kernels.limits import Limits

class Gauge:
    def __init__(
        self,
        limits: Limits,
        boundaries: Boundaries,
        structured: Ints,
        allowed_turns: Floats,
        allowed_slide: float,
        give: float,
    ) -> None: ...
    def check(self, rotations: Floats, translations: Floats) -> list[float]: ...
