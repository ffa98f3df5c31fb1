"""The motions that the report plays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.motion import Motion
from motioncore.ergonomics.people.person import Person
from motioncore.ergonomics.report.cases import Case
from motioncore.ergonomics.scores.assessment import Assessment
from motioncore.ergonomics.study.tally import Tally
from motioncore.ergonomics.study.work import Work
from motioncore.ergonomics.study.workers import replay
from motioncore.ergonomics.study.workstation import FURTHEST
from motioncore.mom.report import Report
from motioncore.planning.carton import palms_of

_MOST_PEOPLE, _MOST_CLIPS = 6, 30  # each clip is solved once more, and takes some 30 kB


class Clip(NamedTuple):
    person: Person
    name: str
    places: Floats  #: (1 or 2, 3). Where the hands go.
    motion: Motion
    report: Report
    assessment: Assessment
    remark: str = ""


def clips_of(results: Tally, cases: Sequence[Case]) -> list[Clip]:
    """The design cases' gravest work, as much as fits; and the others' worst `cases`."""
    people = results.study._workers[:_MOST_PEOPLE]
    rated = [own for own in results._rated if own.work.is_hazard and own.done.any()]
    rated += sorted(results._chief, key=lambda own: sorted(own.grades.values(), reverse=True), reverse=True)
    clips = [
        _clip(results, person, own.work) for person in people for own in rated[: _MOST_CLIPS // len(people)]
    ]
    played = {(clip.person.name, clip.name) for clip in clips}
    return clips + [
        Clip(c.person, c.target.name, np.array([c.target.position]), c.motion, c.report, c.assessment)
        for c in cases
        if (c.person.name, c.target.name) not in played
    ]


def _clip(results: Tally, person: Person, work: Work) -> Clip:
    result, assessment = replay(results._participants, person, work.source)
    places = np.array(work.source._places, float)
    clip = Clip(person, work.name, places, result.motion, result.report, assessment)
    if max(work.way, float(np.hypot(*work.ends[-1].point[:2]))) <= FURTHEST:
        return clip
    if result.report.reached:
        places[-1] = palms_of(result.motion)[result.report.arrivals[-1]].mean(axis=0)
    return clip._replace(remark="Only a part of this long way is played, without regard to the furniture.")
