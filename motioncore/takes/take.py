"""A whole take, read once: its contacts, its grabs, and how well it keeps its own feet and balance."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from motioncore import _limits
from motioncore._arrays import Flags, Floats
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.footfalls import STILL, Footfall, find_footfalls, foot_points
from motioncore.body.grabs import Grab, extents, find_grabs, grab_at, is_seated, outing
from motioncore.body.motion import Motion, with_frames
from motioncore.body.parts import BIT, FEET
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError
from motioncore.mom.anchors import BEARING, TOUCHING, Anchors
from motioncore.mom.contacts import SEAT, Contact, foot_down
from motioncore.mom.limits import Limits
from motioncore.mom.ranges import Ranges
from motioncore.mom.report import Report, Result, amended
from motioncore.mom.source import Source
from motioncore.skeleton.timing import runs, speeds
from motioncore.skeleton.vectors import ease, running_max, smooth

_SETTLING = 0.2  # seconds before and after a step in which the body is not yet standing
_UPTAKE = 0.06  # seconds
_ALOFT, _FADING = 0.06, 0.035  # statures over the lowest at which a sole's point bears nothing, and its fade
_SWAY = 0.1  # metres a second of the centre of mass, under which it has no momentum to speak of
_GIMBAL = math.radians(70)
_KEYED = 1e-5  # radians by which keys of 32 bits may round an angle past the take's furthest
_WHILE_STANDING = 0.005  # metres of margin that a standing body may lose
_EXCUSED = 0.5  # of the distance between the centre of mass and Hof's extrapolation of it
_read: "WeakKeyDictionary[Motion, Take]" = WeakKeyDictionary()


class Take:
    """Get one from `Take.of`.

    Attributes:
        contacts: Its footfalls, and a seat if it sits throughout.
        source: The take within limits that it keeps itself.
        standing: The frames in which both feet are down and stay so, and the body is about still.
    """

    def __init__(self, motion: Motion) -> None:
        self.motion = motion = with_frames(motion, motion.rotations, motion.translations)
        self.body, self.footfalls = anatomy_of(motion), find_footfalls(motion)
        stance = Stance.of(motion, seated=is_seated(motion))
        self.stance = replace(stance, origin=np.append(stance.origin[:2], self.body.floor))
        # A drag asks for the same grab again and again.
        self.grab_at = lru_cache(64)(partial(grab_at, motion))
        self._outings: dict[tuple[str, int], tuple[int, int]] = {}
        self.contacts = self.contacts_with({})
        limits = Limits.around(motion, self.stance, self.contacts, clear=True)
        touching = limits.anchors.parts[:, TOUCHING]
        self.standing = ~running_max(touching & FEET != FEET, round(_SETTLING / motion.frame_time))
        self._uptake = self._weight_on_points(limits.anchors)
        self._centres, self._margins = self._balance(motion)
        self._speeds = np.maximum(speeds(self._centres, motion.frame_time) - _SWAY, 0.0)
        self.standing &= self._speeds < _SWAY
        reaches = np.linspace(0, 2 * _SETTLING / motion.frame_time, 13).round().astype(int)
        nearness = np.mean([running_max(self.standing, reach) for reach in reaches], axis=0)
        self._most_excused = _WHILE_STANDING + 0.4 * ease(1 - nearness)
        anchors = replace(limits.anchors, uptake=self._uptake)
        limits = replace(limits, anchors=anchors, ranges=self._past_gimbal_lock(limits.ranges))
        self.source = Source.of(
            motion, limits.with_margins(self.margins(limits.balance.wanted))
        ).as_whole_take()

    @classmethod
    def of(cls, motion: Motion) -> "Take":
        """It is kept for as long as the motion lives."""
        if not isinstance(motion, Motion):
            raise MotioncoreError(f"expected a take as mc.load gives it, not a {type(motion).__name__}")
        if len(motion) < 3:
            raise MotioncoreError(f"a take needs at least 3 frames, and this has {len(motion)}")
        if motion not in _read:
            _limits.at_most(_limits.TAKE_FRAMES, len(motion), "frames in the take", "cut it into parts")
            _limits.check_frame_rate(motion.frame_time)
            _read[motion] = cls(motion)
        return _read[motion]

    @cached_property
    def extents(self) -> dict[str, Floats]:
        return extents(self.motion)

    @cached_property
    def grabs(self) -> list[Grab]:
        return find_grabs(self.motion)

    @cached_property
    def upright(self) -> Floats:
        """The median angles of the frames in which the shoulders are highest."""
        heights = self.motion.positions[:, [self.body.roles[f"{side}_shoulder"] for side in SIDES], 2].sum(
            axis=1
        )
        angles: Floats = np.median(self.motion.angles[heights >= np.quantile(heights, 0.8)], axis=0)
        return angles

    def _past_gimbal_lock(self, ranges: Ranges) -> Ranges:
        """Where a joint's middle angle nears a quarter turn, its other two have no meaning or range."""
        locked = (np.abs(self.motion.angles[:, 1::3]).max(axis=0) > _GIMBAL).repeat(3) & ~self.body.where(
            "*_shoulder"
        )
        angles, more = self.motion.angles, np.where(locked, 1e3, _KEYED)
        return ranges.widened(angles.min(axis=0) - more, angles.max(axis=0) + more)

    def outing(self, side: str, frame: int) -> tuple[int, int]:
        if (side, frame) not in self._outings:
            self._outings[side, frame] = outing(self.extents[side], frame)
        return self._outings[side, frame]

    def range_notes(self) -> list[str]:
        ranges = self.source.limits.ranges
        beyond = np.maximum(ranges.normal[0] - ranges.lower, ranges.upper - ranges.normal[1]) > math.radians(
            1
        )
        count = np.count_nonzero(beyond)
        return [
            f"The source has {count} of its angles beyond the usual range; the result is held to that."
        ] * bool(count)

    def _weight_on_points(self, anchors: Anchors) -> Floats:
        """A heel that hovers would go in and out of the base of support, and shake the body. So it fades."""
        parts, points = zip(*self.body.supports, strict=True)
        bits, frames = (
            np.array([BIT[part] for part in parts]),
            (self.motion.world_rotations, self.motion.positions),
        )
        heights = np.array([point.track(*frames)[:, 2] for point in points]).T / self.body.stature
        heights = (heights - heights[:, bits & FEET > 0].min(axis=1, keepdims=True)) * (bits & FEET > 0)
        shares = ease((_ALOFT - heights) / _FADING) * (anchors.parts[:, BEARING, None] & bits > 0)
        return np.clip(smooth(shares, _UPTAKE / self.motion.frame_time), 0.0, 1.0)

    def _balance(self, motion: Motion) -> tuple[Floats, Floats]:
        return self.body.linkage.balance(motion.world_rotations, motion.positions, FEET, self._uptake)

    def contacts_with(self, moves: Mapping[Footfall, tuple[Floats, Floats]]) -> list[Contact]:
        """With some footfalls turned and shifted: a point p of theirs goes to turn @ p + shift."""
        contacts = list(SEAT * self.stance.seated)
        for fall in self.footfalls:
            span = slice(fall.frames[0], fall.frames[1] + 1)
            for own in foot_down(fall.side, *fall.frames):
                if fall in moves:
                    path = self.body.sites[own.part].track(
                        self.motion.world_rotations[span], self.motion.positions[span]
                    )
                    own = own._replace(place=path @ moves[fall][0].T + moves[fall][1])
                contacts.append(own)
        lifted = set(SIDES) - {fall.side for fall in self.footfalls}
        return contacts + [own._replace(bears=False) for side in sorted(lifted) for own in foot_down(side)]

    def margins(self, wanted: float, slack: Floats | float = 0.0) -> Floats:
        """What balance asks of each frame: what the take has itself, less what momentum excuses.

        It changes smoothly, or the body would jump with it.
        """
        frame_time = self.motion.frame_time
        short = wanted - np.minimum(self._margins, wanted)
        eased = smooth(running_max(short, round(0.15 / frame_time)), 0.06 / frame_time)
        ahead = self._speeds * math.sqrt(0.55 * self.body.stature / 9.81)
        excused = np.maximum(eased - short, 0.0) + np.maximum(
            smooth(_EXCUSED * ahead + slack, 0.06 / frame_time), 0.0
        )
        return wanted - short - np.minimum(excused, self._most_excused)

    @cached_property
    def slide(self) -> float:
        """The furthest that the stiller of a foot's heel and ball gets over the floor in one footfall."""
        points = {side: np.array(foot_points(self.motion, side)[1:])[..., :2] for side in SIDES}
        paths = [points[fall.side][:, fall.frames[0] : fall.frames[1] + 1] for fall in self.footfalls]
        return max((np.linalg.norm(p - p[:, :1], axis=2).max(axis=1).min() for p in paths), default=0.0)

    @cached_property
    def still_ankles(self) -> list[list[tuple[int, int]]]:
        """For each side, the first and last frames of each time that it is still."""
        paths = (self.motion.positions[:, self.body.roles[f"{side}_ankle"]] for side in SIDES)
        return [runs(speeds(path, self.motion.frame_time) < STILL * size_of(self.body)) for path in paths]

    def added_slide(self, motion: Motion) -> float:
        """How much further another body's ankles get than the take's, while those are still."""
        added = 0.0
        for side, spans in zip(SIDES, self.still_ankles, strict=True):
            paths = np.array([m.positions[:, m.body.roles[f"{side}_ankle"]] for m in (self.motion, motion)])
            for first, last in spans:
                went, goes = np.linalg.norm(paths[:, first : last + 1] - paths[:, first, None], axis=2)
                added = max(added, float((goes - went).max()))
        return added

    def own_figures(self, arrivals: Sequence[int]) -> dict[str, Any]:
        """The fields of a report that tell of its source."""
        margin = float(self._margins[self._judged(arrivals)].min())
        return {"source_slide_m": float(self.slide), "source_balance_margin_m": margin}

    def reported(self, result: Result, arrivals: Sequence[int], notes: Sequence[str]) -> Result:
        """With the take's own slide and balance beside the result's."""
        frames, own = self._judged(arrivals), self.own_figures(arrivals)

        def amend(report: Report, motion: Motion) -> Report:
            least = self._balance(motion)[1][frames].min()
            return replace(
                report, balance_margin_m=float(least), arrivals=tuple(arrivals), notes=tuple(notes), **own
            )

        return amended(result, amend)

    def _judged(self, arrivals: Sequence[int]) -> Flags:
        """The frames whose static balance means something; in a take that never stands, the arrivals."""
        return self.standing if self.standing.any() else np.isin(np.arange(len(self.motion)), arrivals or [0])
