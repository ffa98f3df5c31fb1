"""One record for each reach, in an array, so that a large study stays small in memory."""

import math
import sys
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from motioncore._arrays import Ints
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.ergonomics.scores.assessment import AT_LEAST, Assessment
from motioncore.ergonomics.scores.posture import segment_axes
from motioncore.ergonomics.scores.strength import PARTS
from motioncore.ergonomics.scores.zones import ZONE_WORDS, ZONES
from motioncore.ergonomics.study.attempt import Attempt, assess_reaches, end_to_end, verdict_of
from motioncore.ergonomics.study.reacher import Reacher
from motioncore.ergonomics.study.work import End
from motioncore.ergonomics.task import Task
from motioncore.mom.report import Report
from motioncore.reference.footprints import level

Outcomes: TypeAlias = NDArray[np.void]

_ARM, _STAND = ("upper_arm", "lower_arm", "wrist"), ("neck", "trunk", "legs")
_PARTS = {
    "rula": (*_ARM, "wrist_twist", *_STAND, "muscle_use", "arm_load", "load"),
    "reba": (*_ARM, *_STAND, "load", "coupling", "activity"),
}
_FORCES = {"shoulder_moment_nm": "shoulder_cause", "compression_n": "compression_cause"}
_CAUSES = {"rula": "rula_cause", "reba": "reba_cause", "range_margin_deg": "range_cause"} | _FORCES
_CAUSES |= {"capable_percent": "capable_cause"}
_TOGETHER = 32  # reaches that are assessed in one go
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
        ("verdict", object),
        ("force_n", float),
        ("capable_percent", float),
        ("capable_cause", object),
        ("arm_strength_n", float),
        ("hidden_by", object),
        # On arrival, and in no table.
        ("_struck", object),  # the obstacle that leaves the load no room
        ("_feet", complex),  # between the ankles, in the mannequin's axes
        ("_heading", float),
        ("_demands", float, (len(PARTS), 2)),
        ("_zones", np.int8, len(ZONE_WORDS)),
        ("_arm_deg", np.float32),  # from plumb
        ("_static_n", float),  # the most compression, held still
    ]
)
FIELDS = tuple(name for name in RECORD.names or () if not name.startswith("_"))
_TEXTS = [name for name in FIELDS if RECORD[name].hasobject]
# Each measure, and the beginnings of the columns that go with it.
_GROUPS = {name: (name,) for name in _PARTS} | {
    "compression_n": ("compression", "back_"),
    "shoulder_moment_nm": ("shoulder",),
    "capable_percent": ("capable",),
    "_static_n": ("_static",),
}


def record(reacher: Reacher, ends: Sequence[End], screening: bool = False) -> Outcomes:
    """In `screening`, of final postures alone."""
    outcomes, origins = np.zeros(len(ends), dtype=RECORD), np.zeros(len(ends), dtype=complex)
    hidden, struck = [], []
    for first in range(0, len(ends), _TOGETHER):
        alike: dict[Task, dict[int, Attempt]] = {}
        for index, (point, effort, posed) in enumerate(ends[first : first + _TOGETHER], first):
            own, origin = reacher.near(point)
            point = point - origin
            attempt = own.posture(point, effort) if screening else own.reach(point, effort, posed)
            alike.setdefault(attempt.task, {})[index] = attempt
            origins[index] = level(origin)
            hidden.append(None if screening else own.hidden_by(point, attempt))
            struck.append(own.struck_by_load(attempt))
        for task, attempts in alike.items():
            # They are assessed end to end as one motion, since each frame's measures are its own.
            made, rows = list(attempts.values()), list(attempts)
            whole, lasts = (
                end_to_end([each.at_work for each in made]),
                np.cumsum([len(a.at_work) for a in made]),
            )
            assessment, reports = (
                assess_reaches(reacher.subject, made, whole),
                [a.result.report for a in made],
            )
            scored = outcomes_of(whole, assessment, task, reports, np.append(0, lasts[:-1]), lasts - 1)
            scored["_feet"] = origins[rows] + scored["_feet"].astype(complex)
            outcomes[rows] = scored
    outcomes["hidden_by"], outcomes["_struck"] = hidden, struck
    return outcomes


def worse_of(reach: Outcomes, cycle: Outcomes) -> Outcomes:
    """For each end, what the reach to it comes to; or its half of a cycle, where that is worse."""
    merged = np.where(reach["reached"], reach, cycle)
    for measure, beginnings in _GROUPS.items():
        worse = (
            (cycle[measure] < merged[measure]) if measure in AT_LEAST else (cycle[measure] > merged[measure])
        )
        for name in (name for name in RECORD.names or () if name.startswith(beginnings)):
            merged[name][worse] = cycle[name][worse]
    return merged


def share_texts(outcomes: Outcomes) -> Outcomes:
    """Keeps one copy of each sentence, which many reaches repeat."""
    for name in _TEXTS:
        outcomes[name] = [text and sys.intern(text) for text in outcomes[name]]
    return outcomes


def plain(outcome: np.void) -> dict[str, Any]:
    """Python's own values, with None for what was not measured."""
    return {
        name: (None if math.isnan(value) else round(value, 4) + 0.0) if isinstance(value, float) else value
        for name, value in zip(FIELDS, outcome.item(), strict=False)
    }


def outcomes_of(
    motion: Motion,
    assessment: Assessment,
    task: Task,
    reports: Sequence[Report],
    starts: Ints,
    arrivals: Ints,
) -> Outcomes:
    """One for each stretch of frames, from one of the `starts` to the next."""
    worst = {name: assessment._worst_frames(name, starts) for name in assessment.measures}
    columns: dict[str, Any] = {name: values[worst[name]] for name, values in assessment.measures.items()}
    for method in _PARTS:
        columns[f"{method}_on_arrival"] = assessment.measures[method][arrivals]
        for sheet in (f"{method}_{side}" for side in SIDES):
            columns |= {
                f"{sheet}_{part}": assessment.parts[sheet][part][worst[sheet]] for part in _PARTS[method]
            }
    for name, cause in _CAUSES.items():
        columns[cause] = [assessment._peak_in(name, frame).cause for frame in worst[name].tolist()]
    for name in ("reached", "miss_m", "reason", "technique", "synthetic"):
        columns[name] = [getattr(report, name) for report in reports]
    strengths = [assessment._capability.arms[side][arrivals] for side in SIDES if task.hand in (side, "both")]
    ankles, efforts = [f"{side}_ankle" for side in SIDES], assessment._capability.efforts
    rightward = sum(level(segment_axes(motion, role)[arrivals, :, 0]) for role in ankles)
    columns |= {
        "_feet": np.mean(
            [level(motion.positions[arrivals, motion.body.roles[role]]) for role in ankles], axis=0
        ),
        "_heading": np.angle(1j * rightward),
        "_demands": np.array([efforts[part] for part in PARTS])[..., arrivals].transpose(2, 0, 1),
        "_zones": np.transpose(
            [np.argmax([own[zone][arrivals] for zone in ZONES], axis=0) for own in assessment.zones.values()]
        ),
        "_arm_deg": np.max(
            [assessment._arms[side].from_plumb[arrivals] for side in assessment._working], axis=0
        ),
        "_static_n": columns["compression_n"],
        "verdict": list(map(verdict_of, reports)),
        "force_n": math.hypot(*task.force),
        "arm_strength_n": len(strengths) * np.min(strengths, axis=0),
        "hand": task.hand,
        "load_kg": task.load,
        "stopped_by": [", ".join(report.stopped_by) or None for report in reports],
        "clearance_m": [math.nan if report.clearance_m is None else report.clearance_m for report in reports],
    }
    outcomes = np.zeros(len(reports), dtype=RECORD)
    for name, column in columns.items():
        outcomes[name] = column
    return outcomes
