"""The few reaches that the report shows in full."""

from dataclasses import dataclass

import numpy as np

from motioncore.body.motion import Motion
from motioncore.ergonomics.assessment import Assessment
from motioncore.ergonomics.findings import chief_targets
from motioncore.ergonomics.people import Person
from motioncore.ergonomics.tally import Tally
from motioncore.ergonomics.workers import replay
from motioncore.ergonomics.workstation import Target
from motioncore.mom.report import Report

_WORST_BY = {
    "reba": "highest REBA",
    "rula": "highest RULA",
    "compression_n": "highest back compression",
    "shoulder_moment_nm": "highest shoulder moment",
}
_MOST_FAILURES = 2


@dataclass(frozen=True)
class Case:
    why: str
    person: Person
    target: Target
    motion: Motion
    report: Report
    assessment: Assessment
    frame: int  #: the one to show


def worst_cases(results: Tally) -> list[Case]:
    """The worst completed reach by each measure, and the worst failure at the targets that most fail."""
    study, chief = results.study, chief_targets(results)
    if not chief:
        return []
    reached, misses = (results._outcomes[name][:, chief] for name in ("reached", "miss_m"))
    picks: dict[tuple[int, int], list[str]] = {}
    for measure in _WORST_BY if reached.any() else ():
        values = np.where(reached, results._outcomes[measure][:, chief], -1)
        column = int(values.max(axis=0).argmax())
        picks.setdefault((int(values[:, column].argmax()), column), []).append(measure)
    for column in np.argsort(reached.sum(axis=0), kind="stable")[:_MOST_FAILURES].tolist():
        if not reached[:, column].all():
            picks[int(np.where(reached[:, column], -1, misses[:, column]).argmax()), column] = []

    cases = []
    for (row, column), measures in picks.items():
        person, target = study._everyone[row], study.workstation.targets[chief[column]]
        result, assessment = replay(study, person, target)
        frame = assessment.peak(measures[0]).frame if measures else len(result.motion) - 1
        why = ", ".join(_WORST_BY[measure] for measure in measures) or "not reached"
        cases.append(Case(why, person, target, result.motion, result.report, assessment, frame))
    return cases
