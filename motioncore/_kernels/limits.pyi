from numpy.typing import ArrayLike

from motioncore._arrays import Floats
from motioncore._kernels.bulk import Bulk
from motioncore._kernels.linkage import Linkage
from motioncore._kernels.meshes import Mesh

class Figure:
    def __init__(
        self,
        linkage: Linkage,
        bulk: Bulk,
        ankles: ArrayLike,
        feet: ArrayLike,
        lifted: ArrayLike,
        lifted_points: ArrayLike,
    ) -> None: ...

class Limits:
    def __init__(
        self,
        figure: Figure,
        rotations: Floats,
        translations: Floats,
        world: Floats,
        positions: Floats,
        lower: Floats,
        upper: Floats,
        margins: Floats,
        clearances: Floats,
        obstacles: Mesh | None,
    ) -> None: ...
