"""The few reaches that the report shows in full."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from motioncore.body.motion import Motion
from motioncore.ergonomics.people.person import Person
from motioncore.ergonomics.scores.assessment import AT_LEAST, Assessment
from motioncore.ergonomics.study.attempt import verdict_of
from motioncore.ergonomics.study.findings.strains import twins
from motioncore.ergonomics.study.findings.targets import fitting
from motioncore.ergonomics.study.rating import Rated
from motioncore.ergonomics.study.tally import Tally
from motioncore.ergonomics.study.workers import replay, replay_at_work
from motioncore.ergonomics.study.workstation import Target
from motioncore.mom.report import Report

_WORST_BY = {
    "reba": "highest REBA",
    "rula": "highest RULA",
    "compression_n": "highest back compression",
    "shoulder_moment_nm": "highest shoulder moment",
    "capable_percent": "fewest strong enough",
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

    @property
    def verdict(self) -> str:
        return verdict_of(self.report)


def worst_cases(results: Tally) -> list[Case]:
    """The worst posture by each measure, of the targets and of the cycles; failures; a hazard's reach."""
    moves = [own for own in results._chief if len(own.work.ends) > 1]
    targets = [own for own in results._chief if len(own.work.ends) == 1 and not twins(own, moves)]
    picks: dict[tuple[Rated, int, int, bool], list[str]] = {}
    for works, measure in product((targets, moves), _WORST_BY):
        sign = -1 if measure in AT_LEAST else 1
        found = [(worst, own) for own in works if (worst := own.worst(measure))]
        for (value, who, end), own in sorted(found, key=lambda pair: -sign * pair[0].value)[:1]:
            if sign > 0 or value < results.study.criteria.capable_percent:
                reach = own.reaches[who, end]
                in_a_cycle = not reach["reached"] or bool(reach[measure] != value)
                picks.setdefault((own, who, end, in_a_cycle), []).append(measure)
    cases = [_case(results, *pick, measures) for pick, measures in picks.items()]
    failing = sorted(
        (own for own in results._chief if not own.outcomes["reached"].all()), key=lambda own: own.done.sum()
    )
    for own in failing[: _MOST_FAILURES if failing and fitting(failing[0]).all() else 1]:
        misses = np.where(own.outcomes["reached"], -1, own.outcomes["miss_m"])
        cases.append(
            _case(results, own, *divmod(int(misses.argmax()), misses.shape[1]), False, [], "not reached")
        )
    hazards = [own for own in results._rated if own.work.is_hazard and own.done.any()]
    return cases + [
        _case(results, own, int(own.done.argmax()), 0, False, [], "a hazard that is reached")
        for own in hazards[:1]
    ]


def _case(
    results: Tally, rated: Rated, who: int, end: int, in_a_cycle: bool, measures: list[str], why: str = ""
) -> Case:
    participants, work, person = results._participants, rated.work, rated.people[who]
    if in_a_cycle:
        result, assessment = replay(participants, person, work.source)
        starts = np.array([0, sum(result.report.arrivals) // 2])
        frame = int(assessment._worst_frames(measures[0], starts)[end])
    else:
        result, assessment = replay_at_work(participants, person, work.ends[end])
        frame = assessment.peak(measures[0]).frame if measures else len(result.motion) - 1
    target = Target(work.name, work.source._places[end], hand=work.task.hand, load=work.task.load)
    why = why or ", ".join(_WORST_BY[measure] for measure in measures) + ", with accelerations" * in_a_cycle
    return Case(why, person, target, result.motion, result.report, assessment, frame)
