"""Where the work is: targets, obstacles, and the place of the person among them."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motioncore import _limits
from motioncore._arrays import Floats, checked, within
from motioncore.body.motion import Motion
from motioncore.ergonomics._checks import require_distinct, require_name, whole
from motioncore.ergonomics.task import Doing
from motioncore.errors import MotioncoreError
from motioncore.scene.obstacles import Obstacle
from motioncore.skeleton.vectors import UP, length, rotation

FURTHEST = 10.0  #: metres from the person: beyond this the units must be wrong
_OBSTACLE_SIZES = (0.005, 200.0)  # metres, for the same reason
# Corner k of a box has the high x, y and z where bits 2, 1 and 0 of k are set. Each side goes anticlockwise.
_BOX_SIDES = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))


@dataclass(frozen=True, eq=False, kw_only=True)
class Standing(Doing):
    """With a hand, and a place for the feet, of its own."""

    hand: str | None = None
    stand_at: ArrayLike | None = None
    facing_deg: float | None = None

    def _check(self) -> None:
        super()._check()
        if self.stand_at is not None:
            object.__setattr__(self, "stand_at", checked("the place to stand", self.stand_at, 2))
        if self.facing_deg is not None:
            within("the facing", self.facing_deg, -360, 360, "degrees")
            if self.stand_at is None:
                raise MotioncoreError("facing_deg is of a place to stand; give stand_at too")


@dataclass(frozen=True, eq=False)
class Target(Standing):
    """A point to reach, in the workstation's metres.

    Attributes:
        hand, load, per_minute, hold, force, coupling: In place of the task's.
        technique: The posture to use: "squat", "stoop", "kneel", "split", "heels", "tiptoe" or "brace".
        stand_at: The x and y between the ankles. By default each person finds their own place.
        facing_deg: There, as the workstation's. By default they face the work.
        hazard: It must stay out of reach. Each person tries it with an empty hand's fingertip.
        grid: Targets with the same one are drawn together as a heat map.
    """

    name: str
    position: ArrayLike
    _: KW_ONLY
    load: float | None = None
    grid: str | None = None
    hazard: bool = False

    def __post_init__(self) -> None:
        require_name(self.name)
        object.__setattr__(self, "position", checked("the position", self.position, 3))
        self._check()
        if self.hazard and (keys := sorted(self._own.keys() - {"hand"})):
            raise MotioncoreError(f"a hazard is no work, so it has no {keys[0]}")

    @property
    def _places(self) -> tuple[ArrayLike, ...]:
        return (self.position,)


@dataclass(frozen=True, eq=False)
class Region(Standing):
    """A box, given by two opposite corners, in which to find the best place. It may be flat, or a line.

    The work there is described as a `Target`'s is.

    The best place has the fewest people who fail or are too weak, then the lowest mean of REBA and RULA, then
    the lowest forces. A better one may lie between those tried.
    """

    name: str
    corners: ArrayLike
    _: KW_ONLY
    load: float | None = None

    def __post_init__(self) -> None:
        require_name(self.name)
        object.__setattr__(self, "corners", np.sort(checked("the corners", self.corners, 2, 3), axis=0))
        self._check()

    def _target(self, position: Floats) -> Target:
        own = {key: value for key, value in vars(self).items() if key != "corners"}
        return Target(position=position, **own)


def grid(
    name: str,
    corners: ArrayLike,
    counts: Sequence[int],
    *,
    hand: str | None = None,
    load: float | None = None,
    **work: Any,
) -> list[Target]:
    """Targets evenly spaced between two opposite corners, so many along x, y and z. One alone is midway.

    `work` is any more of a `Target`'s description.
    """
    require_name(name)
    ends = np.sort(checked("the corners", corners, 2, 3), axis=0)
    if len(counts) != 3:
        raise MotioncoreError("give three counts: along x, y and z")
    total = math.prod(whole("a count", count, 1, _limits.TARGETS) for count in counts)
    _limits.at_most(_limits.TARGETS, total, "targets", "give lower counts")
    steps = []
    for axis, (low, high), count in zip("xyz", ends.T, counts, strict=True):
        if count > 1 and low == high:
            raise MotioncoreError(f"the corners have the same {axis}, so its count must be 1, not {count}")
        steps.append(list(enumerate(np.linspace(low, high, count) if count > 1 else [(low + high) / 2], 1)))
    return [
        Target(f"{name} {i}-{j}-{k}", (x, y, z), hand=hand, load=load, grid=name, **work)
        for (i, x), (j, y), (k, z) in product(*steps)
    ]


def box(name: str, corners: ArrayLike) -> Obstacle:
    """An obstacle along the axes, between two opposite corners."""
    ends = np.sort(checked("the corners", corners, 2, 3), axis=0)
    if not np.ptp(ends, axis=0).all():
        raise MotioncoreError("the corners of a box must differ in x, in y and in z")
    faces = [triangle for a, b, c, d in _BOX_SIDES for triangle in ((a, b, c), (a, c, d))]
    return Obstacle(name, list(product(*ends.T)), faces)


@dataclass(frozen=True, eq=False)
class Workstation:
    """Targets and obstacles in metres, with Z up. By default x is to the person's right and y is ahead.

    Attributes:
        position: The floor between the ankles of a person who stands, or under the hips of one who sits.
        facing_deg: How far they are turned to their left from +Y. Blender's characters have 180.
        seat_height: Of a fixed seat. The short get a footrest, and the tall put their feet further out.
            By default the seat is at the height that puts each one's feet flat on the floor.
        seat_travel: How far that seat can be raised for the tall.
        hands_at: Where the right hand starts, with the left one mirrored. By default the arms are at ease,
            or the hands of somebody seated rest on the surface before them.
        backrest: How far the seat's back rises over the seat. By default it has none.
    """

    targets: Sequence[Target] = ()
    obstacles: Sequence[Obstacle] = ()
    _: KW_ONLY
    position: ArrayLike = (0.0, 0.0, 0.0)
    facing_deg: float = 0.0
    seat_height: float | None = None
    hands_at: ArrayLike | None = None
    backrest: float | None = None
    seat_travel: float = 0.0

    def __post_init__(self) -> None:
        for field, kind in (("targets", Target), ("obstacles", Obstacle)):
            items = tuple(getattr(self, field))
            if not all(isinstance(item, kind) for item in items):
                raise MotioncoreError(f"the {field} must each be a {kind.__name__}")
            object.__setattr__(self, field, items)
        object.__setattr__(self, "position", checked("the person's position", self.position, 3))
        within("the facing", self.facing_deg, -360, 360, "degrees")
        require_distinct("targets", (target.name for target in self.targets))
        if self.seat_height is not None:
            within("the seat height", self.seat_height, 0.1, 1.5, "m")
        elif self.seat_travel:
            raise MotioncoreError("seat_travel is from the seat's lowest height; give seat_height too")
        within("the seat's travel", self.seat_travel, 0, 1.5, "m")
        if self.backrest is not None:
            within("the backrest", self.backrest, 0.2, 1.0, "m")
        if self.hands_at is not None:
            self._require_near("the hands' start", checked("the hands' start", self.hands_at, 3))
        for target in self.targets:
            self._require_near(f"the target {target.name!r}", target.position)
        for obstacle in self.obstacles:
            size = float(np.ptp(obstacle.vertices, axis=0).max())
            if not _OBSTACLE_SIZES[0] <= size <= _OBSTACLE_SIZES[1]:
                raise MotioncoreError(
                    f"the obstacle {obstacle.name!r} is {size:.3g} m across; check its units"
                )

    def _require_near(self, what: str, point: ArrayLike) -> None:
        if (distance := length(self._local(point))) > FURTHEST:
            raise MotioncoreError(f"{what} is {distance:.0f} m from the person; check the units")

    # Reaches are solved in the mannequin's own axes, in which it stands at the origin and faces -Y.
    @cached_property
    def _turn(self) -> Floats:
        return rotation(np.radians(self.facing_deg + 180) * UP)

    def _local(self, points: ArrayLike) -> Floats:
        return (np.asarray(points) - np.asarray(self.position)) @ self._turn

    def _relative(self, points: ArrayLike) -> Floats:
        """Metres right, forward and up from the person's place."""
        return self._local(points) * (-1, -1, 1)

    def _world(self, relative: Floats) -> Floats:
        """The inverse of `_relative`."""
        return (relative * (-1, -1, 1)) @ self._turn.T + np.asarray(self.position)

    @cached_property
    def _local_obstacles(self) -> list[Obstacle]:
        return [Obstacle(each.name, self._local(each.vertices), each.faces) for each in self.obstacles]

    def _placed(self, motion: Motion) -> Motion:
        """A motion from the mannequin's axes in the workstation's."""
        rotations, translations = motion.rotations.copy(), motion.translations.copy()
        rotations[:, 0] = self._turn @ rotations[:, 0]
        translations[:, 0] = translations[:, 0] @ self._turn.T + np.asarray(self.position)
        return Motion(motion.skeleton, rotations, translations, motion.frame_time)
