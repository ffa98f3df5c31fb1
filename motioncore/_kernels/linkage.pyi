from collections.abc import Sequence

from numpy.typing import ArrayLike

from motioncore._arrays import Floats, Ints

class Linkage:
    joints: int
    slots: int
    def __init__(
        self,
        parents: Sequence[int],
        slot_joints: Sequence[int],
        swings: Sequence[bool],
        before: ArrayLike,
        after: ArrayLike,
        signs: ArrayLike,
        zeros: ArrayLike,
        masses: ArrayLike,
        moments: ArrayLike,
        support_joints: Sequence[int],
        support_points: ArrayLike,
        support_parts: Sequence[int],
        contact_height: float,
        soles: int,
        carrier: int,
    ) -> None: ...
    def angles(self, rotations: Floats) -> Floats: ...
    def posed(
        self, postures: Floats, rotations: Floats, translations: Floats, world: Floats
    ) -> tuple[Floats, Floats]: ...
    def through(
        self, angles: Floats, rotations: Floats, translations: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]: ...
    def centres(self, world: Floats, positions: Floats) -> Floats: ...
    def balance(
        self, world: Floats, positions: Floats, bearing: int | Ints, uptake: Floats | None = None
    ) -> tuple[Floats, Floats]: ...
    def inside(self, world: Floats, positions: Floats, bearing: Ints, points: Floats) -> Floats: ...
