from motioncore._arrays import Floats, Ints
from motioncore._kernels.limits import FrameLimits

class Course:
    def __init__(
        self,
        limits: FrameLimits,
        postures: Floats,
        shapes: Floats,
        channels: Ints,
        rods: Ints,
        standoffs: Floats,
        floor: float,
    ) -> None: ...
    def cheapest(self, ways: Floats, efforts: Floats, count: int) -> tuple[list[int], float]: ...
    def first_within(self, ways: Floats, allowed: float) -> int: ...

def clashes(balls: Floats, radii: Floats, others: Floats, sizes: Floats) -> Floats: ...
def ways_out(balls: Floats, radii: Floats, others: Floats, sizes: Floats, ways: Floats) -> Floats: ...
