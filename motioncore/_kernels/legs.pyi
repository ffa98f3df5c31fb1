from collections.abc import Sequence

from motioncore._arrays import Floats

def put_foot(
    rotations: Floats,
    world: Floats,
    positions: Floats,
    joints: Sequence[int],
    hinge: Floats,
    places: Floats,
    turns: Floats,
) -> None: ...
