"""What a method returns: a motion, and what was measured on it."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, asdict, dataclass, field, fields, replace
from typing import Any, TypeVar

from motioncore._arrays import Flags, Floats
from motioncore.body.motion import Motion, with_synthetic
from motioncore.mom.faults import Fault, explained

FOOT_SLIDE_M = 0.002  #: what "reached" allows


@dataclass(frozen=True, kw_only=True)
class Report:
    """What was measured on the frames of a result. Get one from `Result.report`.

    Attributes:
        reached: The hand is on the target, and every frame keeps every constraint.
        miss_m: From the effector to the target on arrival, or to a via point if that is missed by more.
        orientation_miss_deg: From the hand's rotation to the one asked for, or None if none was.
        foot_slide_m: The furthest that an ankle or toe strays from where the source has it.
        balance_margin_m: The least distance of the centre of mass inside the base of support.
        range_margin_deg: The least distance of an adaptable angle inside its range.
        structure_kept: Every angle that is held to it rises, falls and rests in the source's order.
        clearance_m: The least distance of the body from an obstacle, up to about 1; None without any.
        cost: Eq. 6, the weighted sum of squared changes of the final angles, in radians squared.
        stopped_by: What kept the hand from the target, the strongest first: "distance", "floor",
            "body", "obstacle", "balance", "range", "structure", "smoothness", "orientation", "via",
            "muscles", "grip", "time", "seat", "pose" or "rig"; or "search", where no motion was found and
            none is proved impossible.
        reason: The same in a sentence, with the joints; None if the target was reached.
        notes: What else there is to know, such as limits that were widened to hold the source.
        technique: How a library's prediction goes about it, such as "squat"; else None.
        clips: The library clips that it was made from, the weightiest first.
        synthetic: Whether its source, or any part of that, was generated rather than recorded.
        arrivals: For a whole action or take, the frame at which each step's or grab's targets are met.
        source_slide_m: For a whole take, the furthest that the source's own feet slide while they are down.
            `foot_slide_m` is then what was added to that.
        source_balance_margin_m: For a whole take, the source's own `balance_margin_m`. Both are then of the
            frames in which it stands: a walk is never in static balance.
        grip: How a thing is held, such as "wrap, right hand". This and the next four are None without one.
        holds: Whether the skin that touches it can bear its weight by friction, with a hand's strength.
        sink_m: The deepest that skin goes into the thing, or that either goes into the scenery. It is
            measured on points under the skin, so a sharp corner can be 2 mm deeper.
        place_miss_m: From the thing to where it should be put.
        tilt_deg: The most that it tilts from how it stood.
    """

    reached: bool
    miss_m: float
    orientation_miss_deg: float | None = None
    foot_slide_m: float
    balance_margin_m: float
    range_margin_deg: float
    structure_kept: bool
    clearance_m: float | None = None
    cost: float
    stopped_by: tuple[str, ...] = ()
    reason: str | None = None
    notes: tuple[str, ...] = ()
    technique: str | None = None
    clips: tuple[str, ...] = ()
    synthetic: bool = False
    arrivals: tuple[int, ...] = ()
    source_slide_m: float | None = None
    source_balance_margin_m: float | None = None
    grip: str | None = None
    holds: bool | None = None
    sink_m: float | None = None
    place_miss_m: float | None = None
    tilt_deg: float | None = None

    def as_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return asdict(self)

    def sentences(self) -> list[str]:
        """The report in plain words."""
        lines = [
            self.reason or f"Reached, within {1e3 * self.miss_m:.2f} mm.",
            f"Feet slide {1e3 * self.foot_slide_m:.2f} mm, "
            f"balance margin {100 * self.balance_margin_m:z.1f} cm, "
            f"range margin {self.range_margin_deg:z.1f}°, "
            f"strings {'kept' if self.structure_kept else 'changed'}.",
        ]
        if self.source_slide_m is not None and self.source_balance_margin_m is not None:
            lines[1] = (
                f"Feet slide {1e3 * self.foot_slide_m:.2f} mm more than the source's own "
                f"{1e3 * self.source_slide_m:.0f} mm. Balance margin while standing "
                f"{100 * self.balance_margin_m:.1f} cm; "
                f"the source's is {100 * self.source_balance_margin_m:.1f} cm."
            )
        if self.grip:
            put = "" if self.place_miss_m is None else f" Put down within {1e3 * self.place_miss_m:.1f} mm."
            lines.insert(
                1,
                f"Grip: {self.grip}; it {'holds' if self.holds else 'does not hold'}. Sinks in "
                f"{1e3 * (self.sink_m or 0):.1f} mm at most, and tilts {self.tilt_deg or 0:.0f}°.{put}",
            )
        if self.clearance_m is not None:
            lines.append(f"Least clearance from obstacles {100 * self.clearance_m:.1f} cm.")
        if self.technique:
            clips = f"; from {len(self.clips)} clip{'s' * (len(self.clips) > 1)}" if self.clips else ""
            lines.append(f"Technique: {self.technique}{clips}{'; synthetic' * self.synthetic}.")
        return [*lines, *self.notes]


@dataclass(frozen=True)
class Carried:
    """What becomes of a thing in each frame of a result.

    Attributes:
        poses: (frames, 4, 4), from its own axes to the world's.
        held: (frames,). Whether it goes with the hand.
        contacts: For each part that ever touches it, such as "right_thumb": (frames, 3) places, or NaN.
        hands: For each grip in turn, its first and its last frame and its hands.
        guided: Whether it is on a slide or a hinge, which the hand keeps to.
    """

    poses: Floats
    held: Flags
    contacts: Mapping[str, Floats]
    hands: tuple[tuple[int, int, tuple[str, ...]], ...] = ()
    guided: bool = False


@dataclass(frozen=True)
class Result:
    """A motion and its report. If the target was not reached, the motion is the nearest legal one.

    With the muscle method, `activations` holds each muscle's, from 0 to 1, for every frame.
    `things` tells of each thing that is taken, by its name. `posed` has the frame of each `Pose`.

    The activations are those of the arm alone, about a still shoulder. One that ends over 5 cm off, as under
    too heavy a load, is left there.
    """

    motion: Motion
    report: Report
    _: KW_ONLY
    activations: Mapping[str, Floats] = field(default_factory=dict, repr=False, compare=False)
    things: Mapping[str, Carried] = field(default_factory=dict, repr=False, compare=False)
    posed: tuple[int, ...] = field(default=(), repr=False, compare=False)
    #: Measures other frames of the same body as these were measured, such as those read back from a file.
    _measure: Callable[[Motion], Report] | None = field(default=None, repr=False, compare=False)
    _faults: tuple[Fault, ...] = field(default=(), repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_measure": None}


# What the package's own code does with results.

_Frozen = TypeVar("_Frozen", Report, Result)
_USUAL_FIGURES = {each.name: each.default for each in fields(Report)}


def verified(motion: Motion, report: Report, measure: Callable[[Motion], Report], **more: Any) -> Result:
    """A result that can be measured again. It is synthetic if its frames come from what is."""
    result = _made(
        Result,
        {
            "motion": motion,
            "report": report,
            "activations": {},
            "things": {},
            "_measure": measure,
            "_faults": (),
        },
        more,
    )
    return labelled(result, synthetic=True) if motion.synthetic != report.synthetic else result


def report_of(**figures: Any) -> Report:
    """The same as `Report`, for the few that are made for every reach."""
    return _made(Report, _USUAL_FIGURES, figures)


def _made(kind: type[_Frozen], usual: Mapping[str, Any], others: Mapping[str, Any]) -> _Frozen:
    """A frozen class sets its fields one by one, at ten times this cost."""
    made = object.__new__(kind)
    made.__dict__.update(usual, **others)
    return made


def is_measurable(result: Result) -> bool:
    return result._measure is not None


def measured_on(result: Result, motion: Motion) -> Report:
    """The result's report for other frames of the same body, such as those read back from a file."""
    assert result._measure is not None
    return result._measure(motion)


def labelled(result: Result, **labels: Any) -> Result:
    """The result with more said in its report."""

    def measure(motion: Motion) -> Report:
        return _made(Report, vars(measured_on(result, motion)), labels)

    report = _made(Report, vars(result.report), labels)
    motion = with_synthetic(result.motion, report.synthetic)
    return _made(Result, vars(result), {"motion": motion, "report": report, "_measure": measure})


def faults_of(result: Result) -> tuple[Fault, ...]:
    """Why it is not reached, the strongest first."""
    return result._faults


def failed(result: Result, *faults: Fault, label: str = "") -> Result:
    """The result as not reached, for these faults in place of its own."""
    report = result.report
    verdict = explained(faults, report.miss_m, report.orientation_miss_deg, label)
    return replace(labelled(result, **verdict), _faults=faults)


def amended(result: Result, amend: Callable[[Report, Motion], Report]) -> Result:
    """The result with a report that depends on more of its frames."""
    report = amend(result.report, result.motion)
    return replace(
        result,
        motion=with_synthetic(result.motion, report.synthetic),
        report=report,
        _measure=lambda motion: amend(measured_on(result, motion), motion),
    )
