from motioncore._arrays import Floats, Ints
from motioncore._kernels.limits import Limits

class Course:
    def __init__(
        self, limits: Limits, postures: Floats, channels: Ints, rods: Ints, berths: Floats, floor: float
    ) -> None: ...
    def harm(self, angles: Floats) -> Floats: ...
