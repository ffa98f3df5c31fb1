"""What every frame of a new motion must keep: ranges, feet, balance and clearances."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats, Ints
from motioncore._kernels import kinematics
from motioncore._kernels.limits import Limits
from motioncore._kernels.solver import Solver
from motioncore.body.body import Body
from motioncore.body.motion import Motion
from motioncore.body.roles import LEG
from motioncore.body.stance import Stance
from motioncore.body.volumes import Volumes
from motioncore.mom.obstacles import Scenery
from motioncore.mom.outfit import outfit_of

BALANCE_MARGIN = 0.02  #: metres
#: What a metre of miss costs against half of Eq. 6, at unit weights. It sets how hard a body
#: strains after a target that it cannot have.
STRENGTH = 60.0
GIVE = 0.002  #: metres by which skin, floor and obstacles may yield
_MOST_HELD = 15_000  # frames times joints of held postures that are kept for the next reach: 3 MB
_CAUGHT = 2.0  # the multiplier of an arm that does more than brush the body
ARMS = ("*_clavicle", "*_shoulder", "*_elbow", "*_wrist", "*_hand")
LEGS = ("*_hip", "*_knee", "*_ankle")


class Goal(NamedTuple):
    """Where one hand should end."""

    hand: str
    effector: str
    target: Floats
    orientation: Floats | None = None
    passes: tuple[tuple[int, Floats], ...] = ()  #: frames, and where the hand should be in them


class Posture(NamedTuple):
    """A final posture, and the multipliers of what holds it back."""

    values: Floats  #: the angles, then the body's shift
    pressure: Floats  #: on each angle's bounds, then on the floor, the body's bulk, obstacles and balance
    broken: float  #: metres by which it breaks any of those, or misses a foot's place
    miss: float


def size_of(body: Body) -> float:
    """1 for any adult, so that their limits are plain numbers; in proportion for dolls and giants."""
    return body.stature / min(max(body.stature, 1.5), 2.1)


def _levers(motion: Motion) -> Floats:
    """For each channel, how far the furthest joint that it turns can lie."""
    parents, body = motion.skeleton.parents, motion.body
    bones = np.sqrt((motion.translations[-1] ** 2).sum(axis=1)).tolist()
    spans = [0.05 * body.stature] * len(parents)
    for joint in reversed(range(len(parents))):
        if (parent := parents[joint]) >= 0:
            spans[parent] = max(spans[parent], spans[joint] + bones[joint])
    return np.array([spans[body.roles[channel.role]] for channel in body._channels[::3]]).repeat(3)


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
        feet = motion.positions[:, self.ankles]
        self.foot_travel = float(np.abs(feet - feet[0]).max())
        self.levers = _levers(motion)
        self._channels: dict[bool, tuple[Flags, Ints]] = {}
        self._held: dict[int, Constraints] = {}
        self._figure = self._outfit.figure(self.linkage, clear)

    @cached_property
    def kernel(self) -> Limits:
        """The limits as the kernels take them. They must not be changed after this is asked for."""
        motion, mesh = self.motion, self.scenery.mesh if self.scenery else None
        clearances = np.hstack([self.clearances, self.berths]) if mesh else self.clearances
        frames = motion.rotations, motion.translations, *motion._world
        return Limits(self._figure, *frames, self.lower, self.upper, self.margins, clearances, mesh)

    def _copy(self) -> "Constraints":
        other = object.__new__(Constraints)
        other.__dict__ = self.__dict__.copy()
        other.__dict__.pop("kernel", None)
        return other

    def channels_if(self, planted: bool) -> tuple[Flags, Ints]:
        """Which channels the feet decide, and which keep a structure.

        In the paper's linkage, rooted at one foot, the feet decide the pelvis.
        """
        if planted not in self._channels:
            following = self.free & (self.legs if planted else self.body._where("pelvis"))
            self._channels[planted] = following, np.flatnonzero(self.free & ~following)
        return self._channels[planted]

    def held_for(self, frames: int, lower: Floats, upper: Floats) -> "Constraints":
        """These limits of one posture, for so many frames of it, with the ranges widened to these."""
        if (held := self._held.get(frames)) is None:
            held = self._copy()
            held.motion, held._held = self.motion._held(frames), {}
            held.margins, held.clearances, held.berths = (
                a.repeat(frames, axis=0) for a in (self.margins, self.clearances, self.berths)
            )
            if (frames + sum(self._held)) * len(self.motion.skeleton) > _MOST_HELD:
                self._held.clear()
            self._held[frames] = held
        other = held._copy()
        other.lower, other.upper = np.minimum(self.lower, lower), np.maximum(self.upper, upper)
        return other

    def among(self, scenery: Scenery | None) -> "Constraints":
        """The same limits, and these obstacles. The arms must be kept clear too."""
        other = self._copy()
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
        other = self._copy()
        other.berths = self.berths + extra * (self.berths > 0)
        return other

    def without_arms(self) -> "Constraints":
        """With the arms free to pass through obstacles."""
        other = self._copy()
        other.berths = (
            self.berths * ~(self._arm_rods("left") | self._arm_rods("right")) if self.scenery else self.berths
        )
        return other

    def only_arm(self, hand: str) -> "Constraints":
        """With all but one arm free to."""
        other = self._copy()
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

    def contacts(self, motion: Motion) -> tuple[float, float, str | None]:
        """The least room between an arm and the body, at most 0; the least clearance; and which obstacle.

        That is the one that is entered, or else the nearest in the last frame.
        """
        if self.volumes is None:
            return 0.0, np.inf, None
        gaps, mesh = self.clearances[0, len(self.lifted) :], self.scenery.mesh if self.scenery else None
        room, clearance, owner = self._outfit.bulk.measure(*motion._world, gaps, mesh, self.berths[0], GIVE)
        return room, clearance, self.obstacle_name(owner)

    def obstacle_name(self, owner: int) -> str | None:
        return self.scenery.names[owner] if self.scenery and owner >= 0 else None

    def touches(self, motion: Motion) -> bool:
        """Whether any frame enters an obstacle, or an arm the body."""
        return min(self.contacts(motion)[:2]) < -GIVE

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
        solver, (places, turns) = self.reacher(goals, strength), self.pins(goals)

        def search(limits: Constraints, start: Floats | None = None) -> Posture:
            found = solver.solve(
                limits.kernel, wanted[None], weights, box[0], box[1], places[None], turns, start
            )
            return Posture(found[0][0], *found[1:])

        def badness(posture: Posture) -> float:
            faults = posture.miss + 10 * max(posture.broken - GIVE, 0.0)
            return 0.5 * weights @ (posture.values - wanted)[:-3] ** 2 + strength * faults

        posture = search(self)
        if posture.pressure[-3] < _CAUGHT:
            return posture
        # An arm may have caught on the body on its way. Come also from where it would be without one.
        bodiless = self._copy()
        bodiless.clearances = self.clearances.copy()
        bodiless.clearances[:, len(self.lifted) :] = -1.0
        other = search(self, search(bodiless).values)
        return other if badness(other) < 0.98 * badness(posture) else posture

    def reacher(self, goals: Sequence[Goal], strength: float = STRENGTH) -> Solver:
        hands = tuple([(goal.hand, goal.effector, goal.orientation is not None) for goal in goals])
        return self._outfit.solver(self._figure, 2, hands, strength)

    def planter(self, feet: int) -> Solver:
        return self._outfit.solver(self._figure, feet)

    def pins(self, goals: Sequence[Goal]) -> tuple[Floats, Floats | None]:
        """What the reacher holds the hands to: (hands, 3) places, and any (hands, 3, 3) rotations."""
        turns = [g.orientation @ self.body._hand_axes(g.hand).T for g in goals if g.orientation is not None]
        return np.array([goal.target for goal in goals]).reshape(-1, 3), np.array(turns) if turns else None

    def plant_feet(self, postures: Floats, free: Flags, weights: Floats, feet: int = 2) -> Floats:
        """Solves the free channels again in each frame, for the feet and every other limit."""
        lower, upper = self.lower * free, self.upper * free
        return self.planter(feet).solve(self.kernel, postures, weights, lower, upper)[0]

    def follow(self, postures: Floats, goals: Sequence[Goal], paths: Floats, weights: Floats) -> Floats:
        """The same for the whole body, with the goals' hands on (frames, goals, 3) paths."""
        solver = self.reacher([goal._replace(orientation=None) for goal in goals])
        lower, upper = self.lower * self.free, self.upper * self.free
        return solver.solve(self.kernel, postures, weights, lower, upper, np.ascontiguousarray(paths))[0]

    def widened(self) -> list[str]:
        """In words, each limit that had to give for the source."""
        excess = np.degrees(np.maximum(self.normal[0] - self.lower, self.upper - self.normal[1]))
        order = sorted((excess >= 0.05).nonzero()[0], key=lambda channel: -excess[channel])
        wider = ", ".join(f"{self.body.channels[c]} by {excess[c]:.1f}°" for c in order)
        notes = [f"Ranges were widened to hold the source: {wider}."] if wider else []
        if (least := self.margins.min()) < self.margin - 5e-4:
            state = "off balance by" if least < 0 else "inside its support by only"
            given = "the source" if len(np.unique(self.margins)) > 1 else "the starting posture"
            notes.append(
                f"As given, {given} is {state} {100 * abs(least):.1f} cm; the result is held to that."
            )
        return notes
