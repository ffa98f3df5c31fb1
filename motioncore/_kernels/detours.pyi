from motioncore._arrays import Floats, Ints
from motioncore._kernels.limits import FrameLimits

class Course:
    def __init__(
        self,
        limits: FrameLimits,
        postures: Floats,
        channels: Ints,
        rods: Ints,
        standoffs: Floats,
        floor: float,
    ) -> None: ...
    def harm(self, angles: Floats) -> Floats: ...
