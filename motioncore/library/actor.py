"""A body that reaches as a library's clips suggest."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from motioncore._files import AnyPath
from motioncore.body._vectors import length
from motioncore.body.motion import Motion
from motioncore.body.reach import Reach
from motioncore.errors import MotioncoreError
from motioncore.library.actions import Step, join
from motioncore.library.choice import Blend
from motioncore.library.library import Library
from motioncore.library.mover import Mover
from motioncore.library.style import Style, Traits
from motioncore.mom.constraints import Goal
from motioncore.mom.obstacles import Obstacle, Scenery
from motioncore.mom.report import Result
from motioncore.mom.transfer import frame_count

_SPARE_CLIPS = 3  # tried one by one when no blend gets there
_HOPELESS = 0.1  # statures beyond the body's stretch, or under the floor
_WORTH_A_CHANGE = 0.03  # statures by which a later try must be nearer
_USUAL_DURATION = 1.0  # seconds: where a moving target is then decides how long the reach takes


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
        balance_margin, obstacles: As for `adapt`. The arms are always kept out of the body.
        loads: Kilograms held throughout, by hand, such as {"right": 5}. They count in the balance.
        mass: The body's kilograms, which matter only beside a load or for the muscle method.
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
        obstacles: Sequence[Obstacle] | None = None,
        loads: Mapping[str, float] | None = None,
        mass: float | None = None,
    ) -> None:
        if not isinstance(start, Motion):
            raise MotioncoreError(f"an actor starts from a Motion, not a {type(start).__name__}")
        self._body = body = start.body
        body._effector("right", effector)
        self._mover = Mover(
            start, seated, look, weights, ranges, balance_margin, Scenery.of(obstacles), loads, mass
        )
        self._start, self._stance, self._effector = self._mover.start, self._mover.stance, effector
        self._library = _as_library(library)
        self._atlas = self._library._atlas("seated" if self._stance.seated else "standing")
        self._traits: dict[str, dict[str, Traits]] = {}

    def reach(self, target: ArrayLike, hand: str = "right", **options: Any) -> Result:
        """The likeliest reach to a target. The options are `orientation` and those of `Step`."""
        return self.perform([Step._of(hand, target, **options)])

    def alternatives(self, target: ArrayLike, hand: str = "right", **options: Any) -> list[Result]:
        """One result for each technique that the library knows near the target, those that reach it first."""
        step = Step._of(hand, target, **options)
        blends = self._blends(step._goals(self._effector, step.duration or _USUAL_DURATION)[0])
        results = [join([(self._move(self._start, step, [blend])[0], step.hold)], None) for blend in blends]
        return sorted(results, key=lambda result: not result.report.reached)

    def perform(self, steps: Sequence[Step], *, back: bool = False) -> Result:
        """A whole action: each step from where the last ended, and with `back` a return to the start."""
        if not isinstance(steps, Sequence) or not steps or not all(isinstance(step, Step) for step in steps):
            raise MotioncoreError("an action needs a list of at least one Step")
        present, parts = self._start, []
        for step in steps:
            result, style = self._best(present, step)
            parts.append((result, step.hold))
            if back or len(parts) < len(steps):
                present = result.motion._held(1, index=-1)
        return join(parts, self._mover.go_back(present, style) if back else None)

    def _blends(self, goal: Goal) -> list[Blend]:
        body, places = self._body, self._start.positions[0]
        target = goal.target
        if goal.effector != "wrist":  # the clips are laid out by their wrists
            tip = body._effector(goal.hand, goal.effector).track(self._start.world_rotations[0], places)
            arm = target - places[body.roles[f"{goal.hand}_shoulder"]]
            hand = length(tip - places[body._wrists[goal.hand]])
            target = target - arm * hand / max(length(arm), 2 * hand)
        relative = self._stance.relative(target) / body.stature * (1 if goal.hand == "right" else -1, 1, 1)
        return self._atlas.blends(relative / max(length(relative) / 2, 1.0), goal.hand)

    def _choices(self, step: Step) -> Iterator[list[Blend]]:
        """A blend for each hand: the likeliest techniques, and then the nearest clips alone."""
        goals, technique, clip = (
            step._goals(self._effector, step.duration or _USUAL_DURATION),
            step.technique,
            step.clip,
        )
        if clip is not None:
            named = self._library._clip(clip)
            if (named.stance == "seated") != self._stance.seated:
                raise MotioncoreError(f"the clip {clip!r} is {named.stance}, and the body is not")
            yield [Blend.of(named)] * len(goals)
            return
        offers = [self._blends(goal) for goal in goals]
        lead = min(range(len(goals)), key=lambda k: goals[k].target[2])  # the lower target decides the bend
        leading = [b for b in offers[lead] if technique is None or _is_named(b, technique)]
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
        if len(goals) == 1 and len(leading[0].clips) > 1 and step.method == "mom" and not self._mover.scenery:
            yield from ([Blend.of(spare)] for spare in leading[0].clips[:_SPARE_CLIPS])

    def _best(self, present: Motion, step: Step) -> tuple[Result, Style]:
        tried = []
        for blends in self._choices(step):
            tried.append(self._move(present, step, blends))
            report = tried[-1][0].report
            if report.reached:
                return tried[-1]
            if (
                report.stopped_by in (("distance",), ("floor",))
                and report.miss_m > _HOPELESS * self._body.stature
            ):
                break
        handicap = _WORTH_A_CHANGE * self._body.stature
        return min(tried, key=lambda attempt: attempt[0].report.miss_m + handicap * (attempt is not tried[0]))

    def _style(self, blend: Blend, hand: str) -> Style:
        traits = self._traits.setdefault(hand, {})
        for clip in blend.clips:
            if clip.name not in traits:
                traits[clip.name] = Traits.of(clip, self._library.reach(clip.name), self._body, hand)
        return Style.blended(blend, [traits[clip.name] for clip in blend.clips], self._body, hand)

    def _move(self, present: Motion, step: Step, blends: Sequence[Blend]) -> tuple[Result, Style]:
        style = Style.together(
            [self._style(*pair) for pair in zip(blends, step._targets, strict=True)], self._body
        )
        frame_time = self._start.frame_time
        duration = (
            frame_count(step.duration or style.duration * step._detour(present), frame_time) - 1
        ) * frame_time
        result = self._mover.move(present, step, step._goals(self._effector, duration), style, duration)
        used = [pair for blend in blends for pair in zip(blend.weights.tolist(), blend.clips, strict=True)]
        technique = " and ".join(dict.fromkeys(blend.technique for blend in blends))
        labelled = result._with(
            technique=", ".join(filter(None, (technique, result.report.technique))),
            clips=tuple(dict.fromkeys(clip.name for _, clip in sorted(used, key=lambda pair: -pair[0]))),
            synthetic=step.method != "mom" or any(clip.synthetic for _, clip in used),
        )
        return labelled, style


def _is_named(blend: Blend, technique: str) -> bool:
    """Whether the blend has each part of a technique, as a report names it or in short: "squat", "left"."""
    parts = [part.strip() for part in str(technique).lower().split(",")]
    return all(
        part in blend.technique
        for part in parts
        if part not in ("arm lifted", "steered", "minimum jerk", "muscle")
    )
