from motioncore._arrays import Floats, Ints

def rescale(
    values: Floats, boundaries: Ints, symbols: Ints, times: Floats, angles: Floats, out: Floats
) -> None: ...
