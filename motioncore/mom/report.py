"""What a method returns: a motion, and what was measured on it."""

from dataclasses import asdict, dataclass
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
            "balance", "range", "structure", "smoothness", "orientation" or "rig".
        reason: The same in a sentence, with the joints; None if the target was reached.
        notes: What else there is to know, such as limits that were widened to hold the source.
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

    def as_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return asdict(self)


@dataclass(frozen=True)
class Result:
    """A motion and its report. If the target was not reached, the motion is the nearest legal one."""

    motion: Motion
    report: Report
