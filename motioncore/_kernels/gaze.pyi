from numpy.typing import ArrayLike

from motioncore._arrays import Floats
from motioncore._kernels.limits import FrameLimits

class Neck:
    def __init__(
        self,
        limits: FrameLimits,
        joints: ArrayLike,
        frames: ArrayLike,
        twists: ArrayLike,
        bends: ArrayLike,
        ranges: Floats,
        eyes: float,
    ) -> None: ...
    def look_at(self, posture: Floats, target: Floats) -> Floats: ...
