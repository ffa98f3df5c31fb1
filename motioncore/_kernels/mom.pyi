from motioncore._arrays import Flags, Floats
from motioncore._kernels.solver import Solver
from motioncore._kernels.verifier import Verifier

class Pipeline:
    def __init__(
        self,
        verifier: Verifier,
        source: Floats,
        rotations: Floats,
        translations: Floats,
        progress: Floats,
        following: Flags,
        budgets: Floats,
    ) -> None: ...
    @property
    def box(self) -> Floats: ...
    def lead_to(self, final: Floats) -> Floats: ...
    def run(
        self,
        reacher: Solver,
        planter: Solver,
        weights: Floats,
        move_times: bool,
        attempts: int,
        places: Floats,
        turns: Floats | None,
    ) -> tuple[list[float], tuple[Floats, Floats, Floats, Floats, Floats]]: ...
    def run_many(
        self,
        reacher: Solver,
        planter: Solver,
        weights: Floats,
        move_times: bool,
        attempts: int,
        places: Floats,
        postures: Floats,
    ) -> tuple[Floats, Floats, Floats]: ...
