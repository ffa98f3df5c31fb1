from motioncore._arrays import Floats, Ints

def segment(
    values: Floats, frame_time: float, slope: float, time: float, angle: float
) -> tuple[Ints, Ints, Ints]: ...
