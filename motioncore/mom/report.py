"""What a method returns: a motion, and what was measured on it."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from motioncore.body.motion import Motion

#: What "reached" allows.
MISS_M = 0.001
FOOT_SLIDE_M = 0.002
ORIENTATION_MISS_DEG = 1.0


@dataclass(frozen=True, kw_only=True)
class Report:
    """Figures measured on the frames of a result.

    Attributes:
        reached: The hand is on the target, and every frame keeps every constraint.
        miss_m: From the effector to the target, in the last frame.
        orientation_miss_deg: From the hand's rotation to the one asked for, or None if none was.
        foot_slide_m: The furthest that an ankle or toe strays from where the source has it.
        balance_margin_m: The least distance of the centre of mass inside the base of support.
        range_margin_deg: The least distance of an adaptable angle inside its range.
        structure_kept: SMSR finds the source's string in every channel that is held to it.
        cost: Eq. 6, the weighted sum of squared changes of the final angles, in radians squared.
        stopped_by: What kept the hand from the target, the strongest first: "distance", "floor",
            "body", "balance", "range", "structure", "smoothness", "orientation" or "rig".
        reason: The same in a sentence, with the joints; None if the target was reached.
        notes: What else there is to know, such as limits that were widened to hold the source.
        technique: How a library's prediction goes about it, such as "squat"; else None.
        clips: The library clips that it was made from, the weightiest first.
        synthetic: Whether any of those was generated rather than recorded.
        arrivals: For a whole action, the frame at which each step's targets are met.
    """

    reached: bool
    miss_m: float
    orientation_miss_deg: float | None = None
    foot_slide_m: float
    balance_margin_m: float
    range_margin_deg: float
    structure_kept: bool
    cost: float
    stopped_by: tuple[str, ...] = ()
    reason: str | None = None
    notes: tuple[str, ...] = ()
    technique: str | None = None
    clips: tuple[str, ...] = ()
    synthetic: bool = False
    arrivals: tuple[int, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return asdict(self)

    def sentences(self) -> list[str]:
        """The report in plain words."""
        lines = [
            self.reason or f"Reached, within {1e3 * self.miss_m:.2f} mm.",
            f"Feet slide {1e3 * self.foot_slide_m:.2f} mm, balance margin {100 * self.balance_margin_m:.1f} cm, "
            f"range margin {self.range_margin_deg:.1f}°, strings {'kept' if self.structure_kept else 'changed'}.",
        ]
        if self.technique:
            kind = "synthetic clip" if self.synthetic else "clip"
            lines.append(
                f"Technique: {self.technique}; from {len(self.clips)} {kind}{'s' * (len(self.clips) > 1)}."
            )
        return [*lines, *self.notes]


@dataclass(frozen=True)
class Result:
    """A motion and its report. If the target was not reached, the motion is the nearest legal one."""

    motion: Motion
    report: Report
    #: Measures other frames of the same body as these were measured, such as those read back from a file.
    _measure: Callable[[Motion], Report] | None = field(default=None, repr=False, compare=False)

    def _measured_on(self, motion: Motion) -> Report:
        assert self._measure is not None
        return self._measure(motion)

    def _with(self, **labels: Any) -> "Result":
        """This result with more said in its report."""
        return Result(
            self.motion,
            replace(self.report, **labels),
            lambda motion: replace(self._measured_on(motion), **labels),
        )

    def __reduce__(self) -> tuple[type["Result"], tuple[Motion, Report]]:
        return Result, (self.motion, self.report)
