from motioncore._arrays import Floats

def presses(
    table: Floats,
    sizes: tuple[float, ...],
    seconds: float,
    heights: Floats,
    pitches: Floats,
    start: complex,
    end: complex,
) -> tuple[Floats, Floats, Floats]: ...
