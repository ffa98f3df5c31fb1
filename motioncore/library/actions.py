"""Whole actions: several reaches, the holds between them, and the way back."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import positive
from motioncore.body.motion import Motion
from motioncore.errors import MotioncoreError
from motioncore.mom.adapt import make_goal
from motioncore.mom.constraints import Goal
from motioncore.mom.report import Report, Result
from motioncore.mom.transfer import frame_count


@dataclass(frozen=True, eq=False)
class Step:
    """One movement of an action: a target for either hand or for both.

    Attributes:
        right, left: Each hand's target. A hand without one goes back to its starting pose.
        hold: Seconds to stay there.
        duration, technique, clip: As for `Actor.reach`.
        right_orientation, left_orientation: Each hand's final rotation, as for `adapt`.
    """

    right: ArrayLike | None = None
    left: ArrayLike | None = None
    _: KW_ONLY
    hold: float = 0.0
    duration: float | None = None
    technique: str | None = None
    clip: str | None = None
    right_orientation: ArrayLike | None = None
    left_orientation: ArrayLike | None = None

    def __post_init__(self) -> None:
        positive("a step's hold", self.hold, or_zero=True)
        if not self._goals("wrist"):
            raise MotioncoreError("a step needs a target for the right hand, the left, or both")

    def _goals(self, effector: str) -> list[Goal]:
        hands = (("right", self.right, self.right_orientation), ("left", self.left, self.left_orientation))
        return [make_goal(hand, effector, target, turn) for hand, target, turn in hands if target is not None]


def join(steps: Sequence[tuple[Result, float]], back: Result | None) -> Result:
    """One motion of the steps, each followed by its hold. Each part is measured again where it lies in it."""
    first = steps[0][0].motion
    parts = [*steps, (back, 0.0)] if back else list(steps)
    pieces, spans, end = [first._held(1)], [], 0
    for result, hold in parts:
        motion = result.motion
        still = (
            frame_count(hold, first.frame_time) - 1
            if hold > 2 * first.frame_time
            else round(hold / first.frame_time)
        )
        pieces += [motion.cut(1, len(motion) - 1), motion._held(still, index=-1)]
        spans.append((end, end + len(motion) - 1))
        end = spans[-1][1] + still
    whole = first._replace(
        *(np.concatenate([getattr(p, name) for p in pieces]) for name in ("rotations", "translations"))
    )

    def measure(motion: Motion) -> Report:
        reports = [
            result._measured_on(motion.cut(*span)) for (result, _), span in zip(parts, spans, strict=True)
        ]
        return _merge(reports, tuple(last for _, last in spans[: len(steps)]))

    return Result(whole, measure(whole), measure)


def _merge(reports: Sequence[Report], arrivals: tuple[int, ...]) -> Report:
    """The worst of each figure."""
    labels = [f"Step {number}: " if len(reports) > 1 else "" for number in range(1, len(arrivals) + 1)] + [
        "The return: "
    ]
    reasons = [label + report.reason for label, report in zip(labels, reports, strict=False) if report.reason]
    twists = [report.orientation_miss_deg for report in reports if report.orientation_miss_deg is not None]
    return Report(
        reached=all(report.reached for report in reports),
        miss_m=max(report.miss_m for report in reports),
        orientation_miss_deg=max(twists, default=None),
        foot_slide_m=max(report.foot_slide_m for report in reports),
        balance_margin_m=min(report.balance_margin_m for report in reports),
        range_margin_deg=min(report.range_margin_deg for report in reports),
        structure_kept=all(report.structure_kept for report in reports),
        cost=sum(report.cost for report in reports),
        stopped_by=tuple(dict.fromkeys(cause for report in reports for cause in report.stopped_by)),
        reason=" ".join(reasons) or None,
        notes=tuple(dict.fromkeys(note for report in reports for note in report.notes)),
        technique="; then ".join(report.technique for report in reports if report.technique) or None,
        clips=tuple(dict.fromkeys(clip for report in reports for clip in report.clips)),
        synthetic=any(report.synthetic for report in reports),
        arrivals=arrivals,
    )
