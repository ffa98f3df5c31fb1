"""One record for each reach, in an array, so that a large study stays small in memory."""

import math
import sys
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from motioncore.body.roles import SIDES
from motioncore.ergonomics.reacher import Reacher
from motioncore.ergonomics.workstation import Target

Outcomes: TypeAlias = NDArray[np.void]

_ARM, _STAND = ("upper_arm", "lower_arm", "wrist"), ("neck", "trunk", "legs")
_PARTS = {
    "rula": (*_ARM, "wrist_twist", *_STAND, "muscle_use", "arm_load", "load"),
    "reba": (*_ARM, *_STAND, "load", "coupling", "activity"),
}
_FORCES = {"shoulder_moment_nm": "shoulder_cause", "compression_n": "compression_cause"}
RECORD = np.dtype(
    [
        ("hand", object),
        ("load_kg", float),
        ("reached", bool),
        ("miss_m", float),
        ("stopped_by", object),
        ("reason", object),
        *((f"{method}{end}", np.int8) for method in _PARTS for end in ("", "_right", "_left", "_on_arrival")),
        *((f"{method}_cause", object) for method in _PARTS),
        *((f"shoulder_moment_nm{end}", float) for end in ("", "_right", "_left")),
        ("back_moment_nm", float),
        ("compression_n", float),
        *((cause, object) for cause in _FORCES.values()),
        ("balance_margin_m", float),
        ("range_margin_deg", float),
        ("range_cause", object),
        ("clearance_m", float),
        ("technique", object),
        ("synthetic", bool),
        *(
            (f"{method}_{side}_{part}", np.int8)
            for method in _PARTS
            for side in SIDES[::-1]
            for part in _PARTS[method]
        ),
    ]
)
FIELDS: tuple[str, ...] = RECORD.names or ()
_TEXTS = [name for name in FIELDS if RECORD[name].hasobject]


def record(reacher: Reacher, targets: Sequence[Target]) -> Outcomes:
    rows = (_measure(reacher, target) for target in targets)
    return np.array([tuple(row[name] for name in FIELDS) for row in rows], dtype=RECORD)


def share_texts(outcomes: Outcomes) -> Outcomes:
    """Keeps one copy of each sentence, which many reaches repeat."""
    for name in _TEXTS:
        outcomes[name] = [text and sys.intern(text) for text in outcomes[name]]
    return outcomes


def plain(outcome: np.void) -> dict[str, Any]:
    """Python's own values, with None for what was not measured."""
    return {
        name: (None if math.isnan(value) else round(value, 4) + 0.0) if isinstance(value, float) else value
        for name, value in zip(FIELDS, outcome.item(), strict=True)
    }


def _measure(reacher: Reacher, target: Target) -> dict[str, Any]:
    attempt = reacher.reach(target)
    report, assessment = attempt.result.report, reacher.assess(attempt)
    row: dict[str, Any] = {
        name: values.min() if "margin" in name else values.max()
        for name, values in assessment.measures.items()
    }
    for method in _PARTS:
        row[f"{method}_on_arrival"] = assessment.measures[method][-1]
        row[f"{method}_cause"] = assessment.peak(method).cause
        for sheet in (f"{method}_{side}" for side in SIDES):
            frame = assessment._worst_frame(sheet)
            row |= {f"{sheet}_{part}": scores[frame] for part, scores in assessment.parts[sheet].items()}
    row |= {cause: assessment.peak(name).cause for name, cause in _FORCES.items()}
    return row | {
        "hand": attempt.task.hand,
        "load_kg": attempt.task.load,
        "reached": report.reached,
        "miss_m": report.miss_m,
        "stopped_by": ", ".join(report.stopped_by) or None,
        "reason": report.reason,
        "range_cause": assessment.peak("range_margin_deg").cause,
        "clearance_m": math.nan if report.clearance_m is None else report.clearance_m,
        "technique": report.technique,
        "synthetic": report.synthetic,
    }
