"""What every frame of a new motion must keep: its contacts, ranges, balance and clearance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from motioncore._arrays import Flags, Floats, Ints
from motioncore._kernels.limits import Figure, FrameLimits
from motioncore.body.anatomy import Anatomy
from motioncore.body.body import anatomy_of
from motioncore.body.channels import LEGS
from motioncore.body.motion import Motion, frames_of, repeat_frame, with_solved_frames
from motioncore.body.parts import BIT
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.mom.anchors import Anchors
from motioncore.mom.balance import Balance
from motioncore.mom.clearance import Clearance
from motioncore.mom.contacts import Contact, standing_or_seated
from motioncore.mom.ranges import Ranges
from motioncore.mom.swings import bent_toes
from motioncore.scene.obstacles import Scenery

_STEP = 0.06  # statures


@dataclass(frozen=True, eq=False)
class Freedom:
    """What the contacts leave to each channel."""

    free: Flags  #: may change at all; a seat holds the pelvis, and with it the legs
    legs: Flags  #: the legs' share of those
    following: Flags  #: are decided by the contacts
    structured: Ints  #: the other free ones, which keep the source's structure

    @cached_property
    def for_kernels(self) -> tuple[list[int], Floats]:
        """`structured` and `following`."""
        return self.structured.tolist(), 1.0 * self.following


@lru_cache(maxsize=64)
def _freedom(body: Anatomy, seated: bool, rooted: bool, placed: int) -> Freedom:
    free = body.adaptable & ~body.where("pelvis", *LEGS) if seated else body.adaptable
    # In the paper's linkage, rooted at one foot, the feet decide the pelvis.
    following = body.where(*LEGS) if rooted else body.where("pelvis")
    if placed & (BIT["seat"] | BIT["left_knee"] | BIT["right_knee"]):
        following = following | body.where("pelvis")
    for side in SIDES:
        if placed & BIT[f"{side}_hand"]:
            following = following | body.arm(side)
    return Freedom(free, free & body.where(*LEGS), free & following, np.flatnonzero(free & ~following))


@dataclass(frozen=True, eq=False)
class Limits:
    """The limits around one motion, whose joints without angles every new one keeps.

    Attributes:
        levers: For each channel, how far the furthest joint that it turns can lie.
    """

    motion: Motion
    body: Anatomy
    stance: Stance
    anchors: Anchors
    freedom: Freedom
    ranges: Ranges
    balance: Balance
    clearance: Clearance
    levers: Floats

    @classmethod
    def around(
        cls,
        motion: Motion,
        stance: Stance,
        contacts: Sequence[Contact] | None = None,
        *,
        ranges: Floats | None = None,
        margin: float | None = None,
        clear: bool = False,
        loads: tuple[float, float] = (0.0, 0.0),
    ) -> "Limits":
        """Each is widened just to hold the motion.

        Args:
            contacts: By default the feet as the motion has them, and a seat if the stance is seated.
            ranges: (2, channels), as `range_table` gives.
            clear: Whether the arms are kept out of the body.
            loads: In the left and the right hand, as fractions of the body's mass.
        """
        body = anatomy_of(motion)
        anchors = Anchors.of(motion, standing_or_seated(stance.seated) if contacts is None else contacts)
        return cls(
            motion if anchors.plain else bent_toes(motion, anchors.world),
            body,
            stance,
            anchors,
            _freedom(body, anchors.seated, anchors.rooted, anchors.placed),
            Ranges.holding(body.normal_ranges if ranges is None else ranges, motion.angles),
            Balance.holding(motion, anchors, margin, loads),
            Clearance.holding(motion, stance.origin[2], clear),
            _levers(motion),
        )

    @cached_property
    def figure(self) -> Figure:
        return self.clearance.model.figure(self.balance.linkage, self.clearance.volumes is not None)

    @cached_property
    def kernel(self) -> FrameLimits:
        motion, anchors, scenery = self.motion, self.anchors, self.clearance.scenery
        return FrameLimits(
            self.figure,
            motion.rotations,
            motion.translations,
            anchors.world,
            anchors.positions,
            anchors.parts,
            self.ranges.lower,
            self.ranges.upper,
            self.balance.margins,
            self.clearance.table(len(motion)),
            scenery.mesh if scenery else None,
            anchors.uptake,
        )

    @cached_property
    def box(self) -> Floats:
        """(2, channels). The ranges of the free channels."""
        box = self.ranges.box(self.freedom.free)
        box.flags.writeable = False
        return box

    @cached_property
    def structured_levers(self) -> Floats:
        return self.levers[self.freedom.structured]

    def posed(self, postures: Floats) -> Motion:
        """The motion's last frames with these postures."""
        return with_solved_frames(self.motion, *self.kernel.posed(np.ascontiguousarray(postures)))

    def cut(self, first: int, last: int) -> "Limits":
        """Those of some frames alone."""
        span, anchors = slice(first, last + 1), self.anchors
        rows = {name: getattr(anchors, name)[span] for name in ("world", "positions", "parts")}
        anchors = replace(anchors, uptake=None if anchors.uptake is None else anchors.uptake[span], **rows)
        balance = self.balance._replace(margins=self.balance.margins[span])
        return replace(self, motion=frames_of(self.motion, span), anchors=anchors, balance=balance)

    def repeated(self, frames: int) -> "Limits":
        """These limits of one posture, for so many frames of it."""
        motion = repeat_frame(self.motion, frames)
        balance = self.balance._replace(margins=self.balance.margins.repeat(frames))
        return replace(self, motion=motion, anchors=self.anchors.repeated(motion), balance=balance)

    def moved_to(
        self, motion: Motion, contacts: Sequence[Contact], places: Floats, turns: Floats
    ) -> "Limits":
        """The same ranges and clearance for another motion of the body, whose ankles must have these poses.

        Only its last frame is held to static balance.
        """
        anchors = Anchors.of(motion, contacts).with_ankles(self.body, places, turns)
        margins = np.full(len(motion), -1e9)
        margins[-1] = self.balance.wanted
        freedom = _freedom(self.body, anchors.seated, anchors.rooted, anchors.placed)
        balance = self.balance._replace(margins=margins)
        return replace(self, motion=motion, anchors=anchors, freedom=freedom, balance=balance)

    def touching(self, contacts: Sequence[Contact]) -> "Limits":
        """With other contacts, and the ankles where they are."""
        ankles, margins = self.clearance.model.ankles, self.balance.margins
        poses = self.anchors.positions[:, ankles], self.anchors.world[:, ankles]
        return self.moved_to(self.motion, contacts, *poses).with_margins(margins)

    def keeping(self, clearance: Clearance) -> "Limits":
        return self._with(self.ranges, clearance)

    def within(self, ranges: Ranges) -> "Limits":
        return self._with(ranges, self.clearance)

    def _with(self, ranges: Ranges, clearance: Clearance) -> "Limits":
        """As `replace`, at a fifth of its cost."""
        return Limits(
            self.motion,
            self.body,
            self.stance,
            self.anchors,
            self.freedom,
            ranges,
            self.balance,
            clearance,
            self.levers,
        )

    def among(self, scenery: Scenery | None) -> "Limits":
        """The last ones are kept."""
        if scenery is self.clearance.scenery:
            return self
        kept: Limits | None = self.__dict__.get("_among")
        if kept is None or kept.clearance.scenery is not scenery:
            kept = self.__dict__["_among"] = self.keeping(self.clearance.among(scenery, self.anchors.seated))
        return kept

    @cached_property
    def clear(self) -> "Limits":
        """With the arms kept out of the body, as far as the motion keeps them."""
        return self.keeping(Clearance.holding(self.motion, self.stance.origin[2], clear=True))

    @cached_property
    def without_arms(self) -> "Limits":
        """With the arms free to pass through obstacles."""
        return self.keeping(self.clearance.without_arms())

    @cached_property
    def contacts_alone(self) -> "Limits":
        """Without balance, and with the body free to pass through itself, obstacles and the floor."""
        clearance = Clearance(self.clearance.model, None, self.clearance.heights - 1e9, np.zeros(0))
        return self.keeping(clearance).with_margins(np.full(len(self.motion), -1e9))

    def with_margins(self, margins: Floats) -> "Limits":
        return replace(self, balance=self.balance._replace(margins=margins))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """In words, what is held, and each limit that had to give for the source."""
        if self.anchors.seated:
            legs = (
                "The body is seated: the pelvis and the legs are held, and the seat is part of the support."
            )
        elif self.anchors.rooted:
            legs = "The legs move as the planted feet require; the source's pattern is kept above the hips."
        else:
            legs = "As in the paper, only the left foot is held between the first and the last frame."
        feet = self.motion.positions[:, self.clearance.model.ankles]
        travel = float(np.abs(feet - feet[0]).max())
        steps = f"The source's own feet travel {100 * travel:.0f} cm, and the result's go with them."
        given = *self.ranges.notes(self.body.channels), *self.balance.notes()
        return legs, *given, *[steps] * (self.anchors.plain and travel > _STEP * self.body.stature)


def _levers(motion: Motion) -> Floats:
    parents, body = motion.skeleton.parents, anatomy_of(motion)
    bones = np.sqrt((motion.translations[-1] ** 2).sum(axis=1)).tolist()
    spans = [0.05 * body.stature] * len(parents)
    for joint in reversed(range(len(parents))):
        if (parent := parents[joint]) >= 0:
            spans[parent] = max(spans[parent], spans[joint] + bones[joint])
    return np.array([spans[body.roles[channel.role]] for channel in body.definitions[::3]]).repeat(3)
