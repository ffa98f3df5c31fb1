from collections.abc import Sequence

from motioncore._arrays import Flags, Floats

def sinking(legs: Floats, longest: Floats) -> Floats: ...

class Stretch:
    def __init__(
        self,
        lengths: Sequence[float],
        ends: Sequence[Sequence[float]],
        leg: float,
        rounding: float,
        frames: int,
        frame_time: float,
    ) -> None: ...
    def heel_lifts(self, legs: Floats, headings: Floats) -> Floats: ...
    def met(self, hips: Floats, ankles: Floats, aloft: Flags) -> tuple[Floats, Floats]: ...
