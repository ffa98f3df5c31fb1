"""One piece of the figure."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from trimesh import Trimesh

from motioncore._arrays import Floats
from motioncore.mannequin.loft import loft, placed

#: Parts are drawn in thousandths of the stature.
DRAWN_STATURE = 1000.0


@dataclass(frozen=True, eq=False)
class Part:
    """A closed solid, and the share that each named joint has in it: one number, or one for each vertex."""

    solid: Trimesh
    weights: Mapping[str, float | Floats]
    is_joint: bool = False

    def mirrored(self) -> "Part":
        """The right-hand twin of a part on the left."""
        solid = Trimesh(self.solid.vertices * [-1, 1, 1], self.solid.faces[:, ::-1], process=False)
        return Part(solid, {name.replace(".L", ".R"): w for name, w in self.weights.items()}, self.is_joint)


def ball(joint: str, centre: ArrayLike, radius: float, around: int = 16) -> Part:
    """A ball joint. It is centred on the pivot, so no turn can open a gap."""
    sphere = loft([(-1, 1, -1, 1, 0), (1, 1, -1, 1, 0)], around, around // 2 - 1)
    sphere.vertices *= radius / np.linalg.norm(sphere.vertices, axis=1, keepdims=True)
    return Part(placed(sphere, centre, (0, 0, 1)), {joint: 1.0}, is_joint=True)
