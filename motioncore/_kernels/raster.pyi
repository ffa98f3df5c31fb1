import numpy as np
from numpy.typing import ArrayLike, NDArray

from motioncore._arrays import Floats, Ints

class Raster:
    depths: Floats
    labels: NDArray[np.uint8]
    probe_depths: Floats
    probe_labels: NDArray[np.uint8]
    def __init__(
        self, lens: Floats, near: float, far: float, size: tuple[int, int], probes: ArrayLike
    ) -> None: ...
    def draw(self, vertices: Floats, faces: Ints, label: int, pixels: bool = True) -> None: ...

def paint(pixels: NDArray[np.uint8], corners: Floats, light: Floats, colours: Ints) -> None: ...
