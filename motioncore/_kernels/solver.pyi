from collections.abc import Sequence

from numpy.typing import ArrayLike

from motioncore._arrays import Floats
from motioncore._kernels.linkage import Linkage
from motioncore._kernels.meshes import Mesh

class Solver:
    def __init__(
        self,
        linkage: Linkage,
        places: Sequence[tuple[int, Floats, float]],
        turns: Sequence[tuple[int, float]],
        lifted: Sequence[tuple[int, Floats]],
        rods: Sequence[tuple[int, Floats, Floats]],
        pairs: ArrayLike,
    ) -> None: ...
    def solve(
        self,
        rotations: Floats,
        translations: Floats,
        stance_rotations: Floats,
        stance_positions: Floats,
        wanted: Floats,
        weights: Floats,
        lower: Floats,
        upper: Floats,
        goals: Floats,
        goal_rotations: Floats,
        margins: Floats,
        clearances: Floats,
        obstacles: Mesh | None = None,
    ) -> tuple[Floats, Floats]: ...
