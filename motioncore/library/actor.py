"""A body that reaches as a library's clips suggest."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Flags, Floats, positive
from motioncore._files import AnyPath
from motioncore.body._vectors import ease, length, unit
from motioncore.body.motion import Motion
from motioncore.body.reach import Reach
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError, require_choice
from motioncore.library.actions import Step, join
from motioncore.library.choice import Blend
from motioncore.library.gaze import look_at
from motioncore.library.library import Library
from motioncore.library.settle import settle
from motioncore.library.style import Style, arm_of, curve_of
from motioncore.mom.adapt import make_goal, solve, weight_vector
from motioncore.mom.constraints import Constraints, Goal, by_channel, range_table
from motioncore.mom.report import Result
from motioncore.mom.transfer import frame_count

_SPARE_CLIPS = 3  # tried one by one when no blend gets there
_GAZE_LEADS = 0.7  # the head arrives after this much of the reach
_RETURN_PACE = 1.1
_LEFT_TO_MOM = 0.012  # statures


@dataclass(frozen=True)
class _Leg:
    """One movement of an action."""

    result: Result
    style: Style


def _as_library(source: Library | Reach | AnyPath | None) -> Library:
    if isinstance(source, Library):
        return source
    if isinstance(source, Reach):
        return Library._of(source)
    return Library.bundled() if source is None else Library(source)


class Actor:
    """A body in its present posture, and the library that tells how it would reach.

    Args:
        start: The body. Its first frame is the present posture, and its frame time that of the results.
        library: A library, its folder, or one reach to draw on. By default the bundled, synthetic library.
        effector: The point that meets a target: "wrist", "palm" or "fingertip".
        seated: Whether the body sits, with its pelvis held. By default its posture tells.
        look: Whether the head turns to the target.
        weights: Eq. 6's weights, as for `adapt`, in place of those learnt from the library.
        ranges: As for `adapt`. They are widened for the present posture, but not for the clips.
        balance_margin: As for `adapt`.
    """

    def __init__(
        self,
        start: Motion,
        library: Library | Reach | AnyPath | None = None,
        *,
        effector: str = "wrist",
        seated: bool | None = None,
        look: bool = True,
        weights: Mapping[str, float] | None = None,
        ranges: Mapping[str, tuple[float, float]] | None = None,
        balance_margin: float | None = None,
    ) -> None:
        if not isinstance(start, Motion):
            raise MotioncoreError(f"an actor starts from a Motion, not a {type(start).__name__}")
        self._body = body = start.body
        body._effector("right", effector)
        self._start, self._effector, self._look = start._held(1), effector, look
        self._library = _as_library(library)
        self._stance = Stance.of(self._start, seated=seated)
        self._atlas = self._library._atlas("seated" if self._stance.seated else "standing")
        self._weights = weight_vector(body, weights, np.full(len(body.channels), np.nan))
        self._ranges = range_table(body, ranges)
        self._narrowed = list(by_channel("ranges", body, ranges or {}))
        self._margin = (
            None if balance_margin is None else positive("the balance margin", balance_margin, or_zero=True)
        )
        self._curves: dict[tuple[str, str], Floats] = {}

    def reach(
        self,
        target: ArrayLike,
        hand: str = "right",
        *,
        orientation: ArrayLike | None = None,
        technique: str | None = None,
        clip: str | None = None,
        duration: float | None = None,
    ) -> Result:
        """The likeliest reach to a target.

        Args:
            orientation: The hand's final rotation, as for `adapt`.
            technique: One that `alternatives` offers, or a word of it such as "stoop".
            clip: The name of the one clip to use.
            duration: Seconds; by default predicted.
        """
        require_choice("the hand", hand, SIDES)
        goal = make_goal(hand, self._effector, target, orientation)
        return self._best(self._start, [goal], technique, clip, duration).result

    def alternatives(self, target: ArrayLike, hand: str = "right") -> list[Result]:
        """One result for each technique that the library knows near the target, those that reach it first."""
        require_choice("the hand", hand, SIDES)
        goal = make_goal(hand, self._effector, target)
        results = [self._move(self._start, [goal], [blend], None).result for blend in self._blends(goal)]
        return sorted(results, key=lambda result: not result.report.reached)

    def perform(self, steps: Sequence[Step], *, back: bool = False) -> Result:
        """A whole action: each step from where the last ended, and with `back` a return to the start."""
        if not steps or not all(isinstance(step, Step) for step in steps):
            raise MotioncoreError("an action needs a list of at least one Step")
        present, parts = self._start, []
        for step in steps:
            leg = self._best(present, step._goals(self._effector), step.technique, step.clip, step.duration)
            parts.append((leg.result, step.hold))
            present = leg.result.motion._held(1, index=-1)
        return join(parts, self._return(present, leg) if back else None)

    def _blends(self, goal: Goal) -> list[Blend]:
        body, places = self._body, self._start.positions[0]
        target = goal.target
        if goal.effector != "wrist":  # the clips are laid out by their wrists
            tip = body._effector(goal.hand, goal.effector).track(self._start.world_rotations[0], places)
            arm = target - places[body.roles[f"{goal.hand}_shoulder"]]
            hand = length(tip - places[body.roles[f"{goal.hand}_wrist"]])
            target = target - hand * unit(arm) * min(length(arm) / (2 * hand), 1.0)
        relative = self._stance.relative(target) / body.stature * (1 if goal.hand == "right" else -1, 1, 1)
        return self._atlas.blends(relative / max(length(relative) / 2, 1.0), goal.hand)

    def _choices(
        self, goals: Sequence[Goal], technique: str | None, clip: str | None
    ) -> Iterator[list[Blend]]:
        """A blend for each hand: the likeliest techniques, and then the nearest clips alone."""
        if clip is not None:
            named = self._library._clip(clip)
            if (named.stance == "seated") != self._stance.seated:
                raise MotioncoreError(f"the clip {clip!r} is {named.stance}, and the body is not")
            yield [Blend.of(named)] * len(goals)
            return
        offers = [self._blends(goal) for goal in goals]
        lead = min(range(len(goals)), key=lambda k: goals[k].target[2])  # the lower target decides the bend
        leading = [b for b in offers[lead] if technique is None or technique.lower() in b.technique]
        if not leading:
            offered = "; ".join(blend.technique for blend in offers[lead])
            raise MotioncoreError(
                f"the library has no technique {technique!r} for this target; it offers: {offered}"
            )
        for blend in leading:
            bend = blend.technique.split(",")[0]
            yield [
                blend if k == lead else next((b for b in own if b.technique.startswith(bend)), own[0])
                for k, own in enumerate(offers)
            ]
        if len(goals) == 1 and len(leading[0].clips) > 1:
            yield from ([Blend.of(spare)] for spare in leading[0].clips[:_SPARE_CLIPS])

    def _best(
        self,
        present: Motion,
        goals: Sequence[Goal],
        technique: str | None,
        clip: str | None,
        duration: float | None,
    ) -> _Leg:
        duration = None if duration is None else positive("the duration", duration)
        tried = []
        for blends in self._choices(goals, technique, clip):
            tried.append(self._move(present, goals, blends, duration))
            report = tried[-1].result.report
            if report.reached:
                return tried[-1]
            if report.stopped_by in (("distance",), ("floor",)) and report.miss_m > 0.1 * self._body.stature:
                break
        # A later try must be clearly nearer to be worth a change of technique.
        return min(
            tried,
            key=lambda leg: leg.result.report.miss_m + (leg is not tried[0]) * 0.03 * self._body.stature,
        )

    def _style(self, blend: Blend, hand: str) -> Style:
        for clip in blend.clips:
            if (clip.name, hand) not in self._curves:
                self._curves[clip.name, hand] = curve_of(self._library.reach(clip.name), self._body, hand)
        return Style.blended(
            blend, np.array([self._curves[clip.name, hand] for clip in blend.clips]), self._body, hand
        )

    def _limits(self, present: Motion, style: Style, duration: float) -> Constraints:
        """Around the starting posture, whose feet and balance every later frame must keep."""
        allowed = style.extremes.copy()
        allowed[:, self._narrowed] = self._ranges[:, self._narrowed]
        allowed = np.array(
            [np.minimum(allowed[0], present.angles[0]), np.maximum(allowed[1], present.angles[0])]
        )
        template = self._start._held(frame_count(duration, self._start.frame_time))
        return Constraints(template, self._stance, self._ranges, self._margin, allowed=allowed, clear=True)

    def _move(
        self, present: Motion, goals: Sequence[Goal], blends: Sequence[Blend], duration: float | None
    ) -> _Leg:
        body, home = self._body, self._start.angles[0]
        style = Style.together(
            [self._style(b, goal.hand) for b, goal in zip(blends, goals, strict=True)], body
        )
        limits = self._limits(present, style, duration or style.duration)
        weights = np.where(np.isnan(self._weights), style.weights, self._weights)
        held = body._adaptable & ~limits.free
        arrival = np.append(np.where(held, home, style.arrival(home, body)), np.zeros(3))
        box = np.array([limits.lower, limits.upper]) * limits.free
        landed = limits.final_posture(
            arrival, self._approach(arrival, limits, box, weights, goals), box, weights
        ).values
        arrival = (
            landed if len(blends[0].clips) > 1 else limits.final_posture(arrival, [], box, weights).values
        )
        path = style.path(present.angles[0], arrival[:-3], len(limits.motion), body)
        path[:, held] = home[held]
        if self._look:
            neck = body._where("neck*", "head")
            looking = look_at(self._start, landed, np.mean([goal.target for goal in goals], axis=0))[:-3]
            path[:, neck] = (
                path[0, neck]
                + ease(np.linspace(0, 1 / _GAZE_LEADS, len(path)))[:, None] * (looking - path[0])[neck]
            )
        problem, lifted = settle(limits, path, style.reaching | self._strays(present))
        result = solve(problem, goals, weights)
        used = [
            (weight, clip)
            for blend in blends
            for weight, clip in zip(blend.weights, blend.clips, strict=True)
        ]
        return _Leg(
            result._with(
                technique=" and ".join(dict.fromkeys(blend.technique for blend in blends))
                + ", arm lifted" * lifted,
                clips=tuple(dict.fromkeys(clip.name for _, clip in sorted(used, key=lambda item: -item[0]))),
                synthetic=any(clip.synthetic for _, clip in used),
            ),
            style,
        )

    def _approach(
        self, arrival: Floats, limits: Constraints, box: Floats, weights: Floats, goals: Sequence[Goal]
    ) -> list[Goal]:
        """Goals that lie a little short of these, on the side where the blend ends.

        A blend's strings change by jumps as the target moves, and with them the room that MoM has.
        So the blend is first led near, within the ranges alone, and the jumps stay too small to see.
        """
        pose = self._start._with_postures(limits.final_posture(arrival, [], box, weights).values[None])
        short, nearer = _LEFT_TO_MOM * self._body.stature, []
        for goal in goals:
            point = self._body._effector(goal.hand, goal.effector)
            gap = point.track(pose.world_rotations[0], pose.positions[0]) - goal.target
            # Far from its clips a blend may be at its limits, and MoM could not make up even a little.
            fading = np.exp(-((length(gap) / (6 * short)) ** 2))
            nearer.append(
                replace(goal, target=goal.target + gap * fading * short / np.hypot(short, length(gap)))
            )
        return nearer

    def _strays(self, present: Motion) -> Flags:
        """The channels of each arm that is away from its starting pose."""
        away = np.abs(present.angles[0] - self._start.angles[0]) > 0.3
        arms = [arm_of(self._body, side) for side in SIDES]
        strays: Flags = np.any([arm & away[arm].any() for arm in arms], axis=0)
        return strays

    def _return(self, present: Motion, last: _Leg) -> Result:
        """The way back is a reach from the start to the present posture, played backwards."""
        limits = self._limits(present, last.style, _RETURN_PACE * last.style.duration)
        path = last.style.path(self._start.angles[0], present.angles[0], len(limits.motion), self._body)[
            ::-1
        ].copy()
        held = self._body._adaptable & ~limits.free
        path[:, held] = self._start.angles[0, held]
        return solve(settle(limits, path, self._strays(present))[0], [], np.ones(path.shape[1]))
