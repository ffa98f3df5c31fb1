"""What every frame of a new motion must keep: ranges, feet, balance and clearances."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from motioncore._arrays import Flags, Floats, checked
from motioncore._kernels import kinematics
from motioncore._kernels.meshes import Mesh
from motioncore._kernels.solver import Solver
from motioncore.body.body import Body
from motioncore.body.motion import Motion
from motioncore.body.roles import LEG
from motioncore.body.stance import Stance
from motioncore.body.volumes import Volumes
from motioncore.errors import MotioncoreError
from motioncore.mom.obstacles import Scenery
from motioncore.mom.outfit import Hands, outfit_of

_Value = TypeVar("_Value")

BALANCE_MARGIN = 0.02  #: metres
#: What a metre of miss costs against half of Eq. 6, at unit weights. It sets how hard a body
#: strains after a target that it cannot have.
STRENGTH = 60.0
GIVE = 0.002  #: metres by which skin, floor and obstacles may yield
ARMS = ("*_clavicle", "*_shoulder", "*_elbow", "*_wrist", "*_hand")
LEGS = ("*_hip", "*_knee", "*_ankle")


@dataclass(frozen=True)
class Goal:
    """Where one hand should end."""

    hand: str
    effector: str
    target: Floats
    orientation: Floats | None = None
    passes: tuple[tuple[int, Floats], ...] = ()  #: frames, and where the hand should be in them


@dataclass(frozen=True)
class Posture:
    """A final posture, and the multipliers of what holds it back."""

    values: Floats  #: the angles, then the body's shift
    pressure: Floats  #: on each angle's bounds, then on the floor, the body's bulk, obstacles and balance


def by_channel(what: str, body: Body, table: Mapping[str, _Value]) -> dict[int, _Value]:
    """A table keyed by channels, roles or patterns such as "spine*", by channel number. Later keys win."""
    if not isinstance(table, Mapping):
        raise MotioncoreError(
            f'{what} must be a dictionary with keys such as "right_elbow.flexion" or "spine*"'
        )
    found = {}
    for pattern, value in table.items():
        matches = np.flatnonzero(body._where(str(pattern)) & body._adaptable).tolist()
        if not matches:
            raise MotioncoreError(f"{pattern!r} in {what} matches none of {', '.join(body.ranges)}")
        found.update(dict.fromkeys(matches, value))
    return found


def range_table(body: Body, ranges: Mapping[str, tuple[float, float]] | None) -> Floats:
    """(2, channels). The default ranges, with a user's in their place."""
    table = body._limits.copy()
    for index, pair in by_channel("ranges", body, {} if ranges is None else ranges).items():
        table[:, index] = checked(f"the range of {body.channels[index]}", pair, 2)
        if table[0, index] > table[1, index]:
            raise MotioncoreError(f"the range of {body.channels[index]} must be (lowest, highest)")
    return table


def size_of(body: Body) -> float:
    """1 for any adult, so that their limits are plain numbers; in proportion for dolls and giants."""
    return body.stature / min(max(body.stature, 1.5), 2.1)


class Constraints:
    """The limits around one motion, whose feet every new motion keeps. Each is widened just to hold it.

    Args:
        ranges: (2, channels), as `range_table` gives.
        clear: Whether the arms are kept out of the body.
        loads: In the left and the right hand, as fractions of the body's mass.
    """

    def __init__(
        self,
        motion: Motion,
        stance: Stance,
        ranges: Floats | None = None,
        margin: float | None = None,
        *,
        clear: bool = False,
        loads: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        self.motion, self.body, self.stance = motion, motion.body, stance
        body = self.body
        self._outfit = outfit_of(body)
        self.linkage = body._linkage_for(stance.seated, loads)
        self.legs = body._adaptable & body._where(*LEGS)
        #: The channels that may change at all. A seat holds the pelvis, and with it the legs.
        self.free = body._adaptable & ~body._where("pelvis", *LEGS) if stance.seated else body._adaptable
        self.normal = body._limits if ranges is None else ranges
        self.lower = np.minimum(self.normal[0], motion.angles.min(axis=0))
        self.upper = np.maximum(self.normal[1], motion.angles.max(axis=0))

        self.margin = BALANCE_MARGIN * size_of(body) if margin is None else margin
        self.margins = np.minimum(self.margins_in(motion), self.margin)

        self.lifted = self._outfit.lifted
        self.volumes: Volumes | None = self._outfit.volumes if clear else None
        wanted = stance.origin[2] + self._outfit.heights
        wanted = np.append(wanted, self.volumes.gaps) if self.volumes else wanted
        self.clearances = np.tile(
            np.minimum(wanted, self.clearances_in(motion).min(axis=0)), (len(motion), 1)
        )

        self.scenery: Scenery | None = None
        self.berths = np.zeros((len(motion), 0))  #: (frames, rods): the distances to keep from it

        self.ankles = self._outfit.ankles
        self.feet = np.array([joint for role, joint in body.roles.items() if role.endswith(("ankle", "toe"))])

    def held_for(self, frames: int, allowed: Floats) -> "Constraints":
        """These limits of one posture, for so many frames of it, with the ranges widened to `allowed`."""
        other = copy.copy(self)
        other.motion = self.motion._held(frames)
        other.lower, other.upper = np.minimum(self.lower, allowed[0]), np.maximum(self.upper, allowed[1])
        other.margins, other.clearances, other.berths = (
            a.repeat(frames, axis=0) for a in (self.margins, self.clearances, self.berths)
        )
        return other

    def among(self, scenery: Scenery | None) -> "Constraints":
        """The same limits, and these obstacles. The arms must be kept clear too."""
        other = copy.copy(self)
        other.scenery, other.berths = scenery, np.zeros((len(self.motion), 0))
        if scenery and self.volumes:
            # What a seat holds cannot give way, and may well touch it.
            held = np.isin(
                self.volumes.joints,
                [
                    self.body.roles[c.role]
                    for c in self.body._channels
                    if self.stance.seated and c.role.endswith(("pelvis", *LEG))
                ],
            )
            other.berths = np.tile(self.volumes.radii * ~held, (len(self.motion), 1))
        return other

    def with_berth(self, extra: Floats) -> "Constraints":
        """With (frames, 1) metres more kept from the obstacles."""
        other = copy.copy(self)
        other.berths = self.berths + extra * (self.berths > 0)
        return other

    def without_arms(self) -> "Constraints":
        """With the arms free to pass through obstacles."""
        other = copy.copy(self)
        other.berths = (
            self.berths * ~(self._arm_rods("left") | self._arm_rods("right")) if self.scenery else self.berths
        )
        return other

    def only_arm(self, hand: str) -> "Constraints":
        """With all but one arm free to."""
        other = copy.copy(self)
        other.berths = self.berths * self._arm_rods(hand) if self.scenery else self.berths
        return other

    def _arm_rods(self, hand: str) -> Flags:
        assert self.volumes is not None
        shoulder = self.body.roles[f"{hand}_shoulder"]
        return np.isin(self.volumes.joints, [shoulder, *self.body.skeleton.descendants(shoulder)])

    def pierces(self, motion: Motion) -> bool:
        """Whether the axis of a limb goes through an obstacle."""
        if not (self.scenery and self.volumes):
            return False
        ends = np.ascontiguousarray(self.volumes.placed(motion)[:, self.berths[0] > 0]).reshape(-1, 2, 3)
        return bool(self.scenery.mesh.distances(ends, GIVE)[0].min() < GIVE)

    def nearest_obstacle(self, motion: Motion) -> tuple[float | None, str | None]:
        """The least clearance; and the obstacle that is entered, or else the nearest in the last frame."""
        if not (self.scenery and self.volumes):
            return None, None
        gaps, owners = self.scenery.room(self.volumes, self.berths[0], motion)
        owner = owners[gaps.argmin() if gaps.min() < -GIVE else -1]
        return float(gaps.min()), self.scenery.names[owner] if owner >= 0 else None

    def self_clearance(self, motion: Motion) -> float:
        """The least room between an arm and the body, beyond what they must keep; at most 0."""
        if self.volumes is None:
            return 0.0
        return min(
            float((self.volumes.distances(motion) - self.clearances[0, len(self.lifted) :]).min()), 0.0
        )

    def touches(self, motion: Motion) -> bool:
        """Whether any frame enters an obstacle, or an arm the body."""
        return min(self.self_clearance(motion), self.nearest_obstacle(motion)[0] or 0.0) < -GIVE

    def margins_in(self, motion: Motion) -> Floats:
        return self.linkage.balance(motion.world_rotations, motion.positions)[1]

    def clearances_in(self, motion: Motion) -> Floats:
        """(frames, limits). The heights of the lifted points, then any distances between volumes."""
        heights = kinematics.carried(*motion._world, self._outfit.joints, self._outfit.offsets)[..., 2]
        return np.hstack([heights, self.volumes.distances(motion)]) if self.volumes else heights

    def final_posture(
        self, wanted: Floats, goals: Sequence[Goal], box: Floats, weights: Floats, strength: float = STRENGTH
    ) -> Posture:
        """Eq. 6: the posture nearest to the wanted one, in the box, with hands and feet in place."""
        last, (places, turns) = slice(-1, None), self.pins(goals)
        postures, pressure = self.reacher(goals, strength).solve(
            *self._frames(last),
            wanted[None],
            weights,
            box[0],
            box[1],
            places,
            turns[None],
            *self._limits(last),
        )
        return Posture(postures[0], pressure)

    def reacher(self, goals: Sequence[Goal], strength: float = STRENGTH) -> Solver:
        return self._solver(
            2, tuple([(g.hand, g.effector, g.orientation is not None) for g in goals]), strength
        )

    def planter(self, feet: int) -> Solver:
        return self._solver(feet, (), 0.0)

    def pins(self, goals: Sequence[Goal]) -> tuple[Floats, Floats]:
        """What the reacher holds to: (1, points, 3) places, and (joints, 3, 3) rotations."""
        hands = [g.orientation @ self.body._hand_axes(g.hand).T for g in goals if g.orientation is not None]
        places, turns = self._last_feet
        return np.array([[*places, *(goal.target for goal in goals)]]), np.array([*turns, *hands])

    @cached_property
    def _last_feet(self) -> tuple[list[Floats], list[Floats]]:
        return [*self.motion.positions[-1, self.ankles]], [*self.motion.world_rotations[-1, self.ankles]]

    def plant_feet(self, postures: Floats, free: Flags, weights: Floats, feet: int = 2) -> Floats:
        """Solves the free channels again in each frame, for the feet and every other limit."""
        places = self.motion.positions.take(self.ankles[:feet], axis=1)
        return self._each_frame(self.planter(feet), postures, free, weights, places, feet)

    def follow(self, postures: Floats, goals: Sequence[Goal], paths: Floats, weights: Floats) -> Floats:
        """The same for the whole body, with the goals' hands on (frames, goals, 3) paths."""
        solver = self._solver(2, tuple((goal.hand, goal.effector, False) for goal in goals), STRENGTH)
        places = np.hstack([self.motion.positions.take(self.ankles, axis=1), paths])
        return self._each_frame(solver, postures, self.free, weights, np.ascontiguousarray(places), 2)

    def _each_frame(
        self, solver: Solver, wanted: Floats, free: Flags, weights: Floats, places: Floats, feet: int
    ) -> Floats:
        turns = self.motion.world_rotations.take(self.ankles[:feet], axis=1)
        lower, upper = self.lower * free, self.upper * free
        return solver.solve(
            *self._frames(slice(None)),
            wanted,
            weights,
            lower,
            upper,
            places,
            turns,
            *self._limits(slice(None)),
        )[0]

    def _limits(self, span: slice) -> tuple[Floats, Floats, Mesh | None]:
        if self.scenery is None:
            return self.margins[span], self.clearances[span], None
        return self.margins[span], np.hstack([self.clearances[span], self.berths[span]]), self.scenery.mesh

    def _frames(self, span: slice) -> tuple[Floats, Floats, Floats, Floats]:
        motion = self.motion
        return (
            motion.rotations[span],
            motion.translations[span],
            motion.world_rotations[span],
            motion.positions[span],
        )

    def _solver(self, feet: int, hands: Hands, strength: float) -> Solver:
        return self._outfit.solver(self.linkage, self.volumes is not None, feet, hands, strength)

    def widened(self) -> list[str]:
        """In words, each limit that had to give for the source."""
        excess = np.degrees(np.maximum(self.normal[0] - self.lower, self.upper - self.normal[1]))
        order = np.argsort(-excess)[: np.count_nonzero(excess >= 0.05)]
        wider = ", ".join(f"{self.body.channels[c]} by {excess[c]:.1f}°" for c in order)
        notes = [f"Ranges were widened to hold the source: {wider}."] if wider else []
        if (least := self.margins.min()) < self.margin - 5e-4:
            state = "off balance by" if least < 0 else "inside its support by only"
            given = "the source" if len(np.unique(self.margins)) > 1 else "the starting posture"
            notes.append(
                f"As given, {given} is {state} {100 * abs(least):.1f} cm; the result is held to that."
            )
        return notes
