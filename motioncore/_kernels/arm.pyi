from typing import Any

from motioncore._arrays import Floats, Ints

MOST_STEPS: int

def simulate(
    limb: dict[str, Any], networks: dict[str, Any], starts: Floats, goals: Floats, steps: int, step: float
) -> tuple[Floats, Floats, Ints]: ...
