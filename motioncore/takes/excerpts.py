"""The frames of a take that change, as a timeline: fitted to their goals by Eq. 6 and Eq. 1, and put back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels import curves
from motioncore.body.motion import Motion, frame_of, frames_of, with_postures
from motioncore.mom.blame import holding_back
from motioncore.mom.faults import MISS_M
from motioncore.mom.goals import Goal, track
from motioncore.mom.limits import Limits
from motioncore.mom.report import Result, failed
from motioncore.mom.solving import key_posture
from motioncore.mom.source import PROGRESS_SMOOTHING, Source
from motioncore.mom.spacetime import solve
from motioncore.mom.timeline import Timeline
from motioncore.mom.verdict import verify
from motioncore.mom.verify import measure
from motioncore.skeleton.vectors import ease, length
from motioncore.takes.parts import put_back

_UNSTRAINED = 0.9  # of the way that a hand can get towards what it cannot have
_RETREATS = (0.8, 0.6, 0.3, 0.0)


class Key(NamedTuple):
    """Goals that share a frame.

    Attributes:
        stay: The frames that take all of the change.
        span: The frames that change for their sake. It may go past an end of the take.
        lead: For each of the take's frames, a change of its posture from which Eq. 6 starts.
    """

    goals: Sequence[Goal]
    stay: tuple[int, int]
    span: tuple[int, int]
    lead: Floats | None = None


class Excerpt(NamedTuple):
    """Attributes:
    first: The take's frame that is the timeline's first.
    aims: The timeline's goals, but for those that Eq. 6 cannot meet: they are where the hands can get to.
    """

    take: Motion
    first: int
    timeline: Timeline
    aims: Sequence[Goal]

    @classmethod
    def of(
        cls,
        take: Motion,
        limits: Limits,
        postures: Floats,
        keys: Sequence[Key],
        weights: Floats,
        whole: bool = False,
    ) -> "Excerpt":
        """The `take` sets the standard of smoothness, and the `postures` are those to stay near.

        Of a `whole` one any frame may change, if a term asks for it.
        """
        start, end = min(key.span[0] for key in keys), max(key.span[1] for key in keys)
        start, end = (min(start, 0), len(take) - 1) if whole else (start, end)
        joins = 2 * round(1 / 30 / take.frame_time + 1)  # are measured too
        first, last = max(start - joins, 0), min(end + joins, len(take) - 1)
        limits, postures = limits.cut(first, last), postures[first : last + 1]
        source = Source.of(frames_of(take, slice(first, last + 1)), limits, postures=postures).as_whole_take()
        keys = [_from(first, key) for key in keys]
        reference, aims = postures.copy(), list[Goal]()
        for key in keys:
            wanted = postures + _led(key, first, len(postures))
            own, posture = _nearest(source, key, wanted[key.goals[0].frame], weights)
            reference += wanted - postures
            reference += _spread(wanted, key, posture - wanted[key.goals[0].frame], take.frame_time)
            aims += own
        timeline = Timeline(
            limits,
            reference,
            weights,
            [goal for key in keys for goal in key.goals],
            span=(max(start, 0) - first, min(end, last) - first),
            as_given=(start >= 0, end < len(take) - 1),
            swinging=0.0,
            smooth_as=source,
        )
        return cls(take, first, timeline, aims)

    def performed(self, retreat: bool = True) -> Result:
        """With all the take's frames. If they break a limit, it can `retreat` to a share of the change."""
        timeline = self.timeline
        result = self._solved(1.0)
        if retreat and not result.report.reached and (broken := self._broken(result.motion)):
            nearer = (self._solved(share) for share in _RETREATS)
            if legal := next((each for each in nearer if not self._broken(each.motion)), None):
                within_reach = all(
                    aim.target is goal.target for aim, goal in zip(self.aims, timeline.goals, strict=True)
                )
                result = failed(legal, *holding_back(broken)) if within_reach else legal
        return put_back(self.take, self.first, result)

    def is_legal(self, result: Result) -> bool:
        """Whether its frames keep every limit, wherever the hands get to."""
        return not self._broken(result.motion.cut(self.first, self.first + len(self.timeline.reference) - 1))

    def _solved(self, share: float) -> Result:
        timeline, own, aims = self.timeline, self.timeline.source, self.aims
        if share < 1:
            starts = [track(own.motion, aim)[aim.frame] for aim in aims]
            aims = [_towards(aim, a, aim.target, share) for aim, a in zip(aims, starts, strict=True)]
        reference = own.postures + share * (timeline.reference - own.postures)
        return verify(
            timeline, timeline.limits.posed(solve(replace(timeline, reference=reference, goals=aims)))
        )

    def _broken(self, motion: Motion) -> tuple[str, ...]:
        return measure(self.timeline.source, motion, (), self.timeline.weights, adapted=False).faults


def _from(first: int, key: Key) -> Key:
    """With its frames counted from that one."""

    def counted(frames: tuple[int, int]) -> tuple[int, int]:
        return frames[0] - first, frames[1] - first

    goals = [
        goal._replace(frame=goal.frame - first, stay=goal.stay and counted(goal.stay)) for goal in key.goals
    ]
    return Key(goals, counted(key.stay), counted(key.span), key.lead)


def _led(key: Key, first: int, frames: int) -> Floats | float:
    """Its lead in the excerpt's frames, which sets in and fades over half of the way to the stay."""
    if key.lead is None:
        return 0.0
    (start, end), (arrives, leaves), own = key.span, key.stay, np.arange(frames)
    shares = ease(2 * (own - start) / max(arrives - start, 1)) * ease(2 * (end - own) / max(end - leaves, 1))
    return shares[:, None] * key.lead[first : first + frames]


def _nearest(source: Source, key: Key, wanted: Floats, weights: Floats) -> tuple[Sequence[Goal], Floats]:
    """Eq. 6: the goals, or the nearest that can be had; and the posture at them."""
    limits, frame = source.limits, key.goals[0].frame
    posture = key_posture(limits, wanted, key.goals, limits.box, weights)
    own = frame_of(source.motion, frame)
    pose = with_postures(frame_of(limits.motion, frame), posture.values[None])
    ways = [(goal, track(own, goal)[0], track(pose, goal)[0]) for goal in key.goals]
    if all(length(goal.target - end) < MISS_M for goal, _, end in ways):
        return [
            goal._replace(insists=goal.insists and posture.miss < MISS_M) for goal in key.goals
        ], posture.values
    aims = [_towards(goal, a, b, _UNSTRAINED) for goal, a, b in ways]
    return aims, key_posture(limits, wanted, aims, limits.box, weights).values


def _towards(goal: Goal, start: Floats, end: Floats, share: float) -> Goal:
    return goal._replace(target=start + share * (end - start), insists=False)


def _spread(postures: Floats, key: Key, change: Floats, frame_time: float) -> Floats:
    """Eq. 1 on both sides of the stay. Beyond its ends the take counts as holding still."""
    (start, end), (first, last) = key.span, key.stay
    changes = np.zeros_like(postures)
    for frames in (np.arange(start, first + 1), np.arange(end, last - 1, -1)):
        if len(frames) > 1:
            real = (frames >= 0) & (frames < len(postures))
            own = postures.take(frames, axis=0, mode="clip")
            changes[frames[real]] = curves.spread(own, change, PROGRESS_SMOOTHING / frame_time)[real]
    changes[first : last + 1] = change
    return changes
