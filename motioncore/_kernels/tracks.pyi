from motioncore._arrays import Flags, Floats
from motioncore._kernels.soles import Sole

def progress(phase: float) -> float: ...

class Tracks:
    def __init__(
        self,
        left: Sole,
        right: Sole,
        sizes: tuple[float, ...],
        swings: Floats,
        prints: Floats,
        ankles: Floats,
        turns: Floats,
        going: complex | None,
        frame_time: float,
    ) -> None: ...
    def rolled(self, pitches: Floats) -> tuple[Floats, Floats, Floats, Floats, Flags]: ...
