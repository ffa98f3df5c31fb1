from motioncore._arrays import Floats, Ints

def evaluate(knots: Floats, coefficients: Floats, times: Floats, order: int) -> Floats: ...
def minimum_jerk(
    points: Floats, ends: Floats, durations: Floats, spans: Floats | None
) -> tuple[Floats, Floats]: ...
def feedback(
    states: Floats,
    knots: Floats,
    keys: Floats,
    aims: Floats,
    origins: Ints,
    pushes: Floats,
    times: Floats,
    order: int,
) -> Floats: ...
def beta_profile(phases: Floats, a: float, b: float, order: int) -> Floats: ...
