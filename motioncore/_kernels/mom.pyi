from collections.abc import Sequence

from motioncore._arrays import Flags, Floats, Ints
from motioncore._kernels.boundaries import Boundaries
from motioncore._kernels.linkage import Linkage
from motioncore._kernels.meshes import Mesh
from motioncore._kernels.solver import Solver

class Pipeline:
    def __init__(
        self,
        linkage: Linkage,
        boundaries: Boundaries,
        template: tuple[Floats, Floats, Floats, Floats],
        source: Floats,
        progress: Floats,
        structured: Ints,
        following: Sequence[Floats],
        ranges: Sequence[Floats],
        margins: Floats,
        clearances: Floats,
        anchors: Sequence[int],
        feet: Ints,
        lifted: Ints,
        lifted_points: Floats,
        allowed_turns: Floats,
    ) -> None: ...
    def check(self, rotations: Floats, translations: Floats) -> tuple[Floats, Flags]: ...
    def lead_to(self, final: Floats, budgets: Floats, move_times: bool) -> Floats: ...
    def run(
        self,
        reacher: Solver,
        planter: Solver,
        obstacles: Mesh | None,
        box: Floats,
        budgets: Floats,
        weights: Floats,
        move_times: bool,
        places: Floats,
        turns: Floats,
        postures: Floats,
    ) -> tuple[Floats, Flags, Floats, Floats, tuple[Floats, Floats, Floats, Floats, Floats]]: ...
