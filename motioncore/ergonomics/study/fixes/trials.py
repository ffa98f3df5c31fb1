"""What some of a study's work would come to after a change: quickly, or by running it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from motioncore.ergonomics.people.person import Person
from motioncore.ergonomics.study.design import Design
from motioncore.ergonomics.study.fixes.changes import Change, changed
from motioncore.ergonomics.study.job_rating import Mixed
from motioncore.ergonomics.study.outcomes import Outcomes
from motioncore.ergonomics.study.rating import CAUSES, Cycles, Rated
from motioncore.ergonomics.study.work import End, Work
from motioncore.ergonomics.study.workers import Participants

Grades = Mapping[str, int]
WORKSHEETS = {"reba", "rula"}
_OF_THE_ENDS = {"composite", "together"}
_MOST_SCREENED = 5  # people


class Trials:
    """Of one piece of work, or of all the pieces of a job together. `rated` are as the study found them."""

    def __init__(self, participants: Participants, rated: Sequence[Rated]) -> None:
        self.rated, self.people, self._participants = rated, rated[0].people, participants
        study, names = rated[0].study, {own.work.name for own in rated}
        targets = [each for each in study.workstation.targets if each.grid is None or each.name in names]
        asked: dict[str, Any] = study._asked | {"regions": (), "envelopes": ()}
        asked["workstation"] = replace(study.workstation, targets=targets)
        self.study = Design(**asked)
        self._is_whole_job = len(rated) == sum(work.job == rated[0].work.job for work in self.study._works)
        self.before = self.grades(rated)
        self._needs_cycles = len(rated) == 1 or not self.before.keys() <= _OF_THE_ENDS
        self._runs: dict[tuple[Change, ...], list[Rated]] = {(): list(rated)}
        self._reaches: dict[tuple[object, ...], Outcomes] = {}

    def grades(self, rated: Sequence[Rated]) -> Grades:
        own = rated[0].grades if len(rated) == 1 else {}
        return own | (Mixed(rated).grades if self._is_whole_job else {})

    @cached_property
    def panel(self) -> list[int]:
        """The shortest and the tallest, the one whose feet NIOSH goes by, and those who fare worst."""
        by_stature = sorted(range(len(self.people)), key=lambda row: self.people[row].stature)
        rows = [by_stature[0], by_stature[-1], *(own.middle for own in self.rated if own.niosh)]
        rows += [worst.who for name in CAUSES for own in self.rated if (worst := own.worst(name))]
        return sorted([row for row in dict.fromkeys(rows) if row is not None][:_MOST_SCREENED])

    def run(self, changes: Sequence[Change], rows: Iterable[int] | None = None) -> list[Rated]:
        """As the changed study would, with whole motions. Cycles are left out if no score here needs them."""
        if rows is None and (known := self._runs.get(tuple(changes))):
            return known
        study, participants, works = self._after(changes)
        people, rated = self.people if rows is None else [self.people[row] for row in rows], []
        reaches, cycles = {work: list[Outcomes]() for work in works}, {work: Cycles() for work in works}
        for person in people:
            for work in works:
                reaches[work].append(self._reach(changes, participants, person, work))
                if len(work.ends) > 1 and person in study._workers and self._needs_cycles:
                    cycles[work][person.name] = participants.cycle(person, work)
        rated = [Rated(study, work, people, np.array(reaches[work]), cycles[work]) for work in works]
        if rows is None:
            self._runs[tuple(changes)] = rated
        return rated

    def screen(
        self, changes: Sequence[Change], like: Rated, rows: Sequence[int], work: Work | None = None
    ) -> Rated:
        """On final postures, with the accelerations that it had `like` that."""
        study, participants, (own,) = self._after(changes, [work] if work else None)
        old = work or self.rated[0].work
        found = np.array([self._postures(changes, participants, self.people[row], own, old) for row in rows])
        return self._estimate(study, own, found, rows, like, {})

    def one_by_one(self, changes: Sequence[Change], screening: bool) -> Iterator[tuple[int, Outcomes]]:
        """Each row's ends as `screen` or `run` will have them, so that a lost trial is left early."""
        _, participants, (work,) = self._after(changes)
        for row in dict.fromkeys([*self.panel, *range(0 if screening else len(self.people))]):
            if screening:
                yield row, self._postures(changes, participants, self.people[row], work, self.rated[0].work)
            else:
                yield row, self._reach(changes, participants, self.people[row], work)

    def _reach(self, changes: Sequence[Change], among: Participants, person: Person, work: Work) -> Outcomes:
        if (key := (*changes, person, work.kind, work.name)) not in self._reaches:
            self._reaches[key] = among.reach(person, work.ends)
        return self._reaches[key]

    def _postures(
        self, changes: Sequence[Change], among: Participants, person: Person, work: Work, old: Work
    ) -> Outcomes:
        """A posture is taken to depend on no furniture but that which moves with its place."""
        rises, found = {change.value for change in changes if change.of == "obstacle"}, []
        for end, before in zip(work.ends, old.ends, strict=True):
            along = rises & {round(float(end.point[2] - before.point[2]), 4)}
            found.append(self._participants.posture(person, end, among, *along))
        return np.array(found)

    def rescore(self, posed: Sequence[Change], changes: Sequence[Change]) -> list[Rated]:
        """The panel's reaches after the first changes, with the loads and the times of the second."""
        (_, participants, old), (study, _, new), rated = (
            self._after(posed),
            self._after([*posed, *changes]),
            [],
        )
        for before, work, like in zip(old, new, self.run(posed), strict=True):
            ends = [
                End(end.point, end.effort, as_.effort)
                for end, as_ in zip(work.ends, before.ends, strict=True)
            ]
            found = np.array([participants.reach(self.people[row], ends) for row in self.panel])
            cycles: Cycles = {name: (facts, None) for name, facts in like.cycles.items()}
            rated.append(self._estimate(study, work, found, self.panel, like, cycles))
        return rated

    def recount(self, posed: Sequence[Change], changes: Sequence[Change]) -> list[Rated]:
        """As `rescore`, but for the equations alone: the postures keep their scores."""
        study, _, works = self._after([*posed, *changes])
        return [
            Rated(
                study,
                work,
                self.people,
                like.outcomes,
                {name: (facts, None) for name, facts in like.cycles.items()},
            )
            for work, like in zip(works, self.run(posed), strict=True)
        ]

    def _estimate(
        self, study: Design, work: Work, found: Outcomes, rows: Sequence[int], like: Rated, cycles: Cycles
    ) -> Rated:
        whole, still = (own[rows]["compression_n"] for own in (like.outcomes, like.reaches))
        times = np.where(like.reaches[rows]["reached"], whole / still, 1.0)
        found["compression_n"] = times * found["compression_n"].astype(float)
        return Rated(study, work, [self.people[row] for row in rows], found, cycles)

    def _after(
        self, changes: Sequence[Change], works: Sequence[Work] | None = None
    ) -> tuple[Design, Participants, list[Work]]:
        study, wanted = changed(self.study, changes), works or [own.work for own in self.rated]
        by_name = {(work.kind, work.name): work for work in study._works}
        rises = tuple(change for change in changes if change.of == "obstacle")
        return study, self._participants.at(rises, study), [by_name[work.kind, work.name] for work in wanted]


def mended(before: Grades, after: Grades) -> dict[str, int]:
    """The kinds that are better, with their new grades.

    None is, if somebody no longer gets there, or a score other than a worksheet's now calls for change.
    """
    worse = {kind: grade for kind, grade in after.items() if grade > before.get(kind, 0)}
    if "reach" in worse or any(grade > 1 for kind, grade in worse.items() if kind not in WORKSHEETS):
        return {}
    return {kind: after.get(kind, 0) for kind, grade in before.items() if after.get(kind, 0) < grade}


def brought(before: Grades, after: Grades) -> list[str]:
    return [kind for kind, grade in after.items() if grade > before.get(kind, 0)]


def keeps(wanted: Grades, before: Grades, after: Grades) -> bool:
    """Whether it mends these kinds at least as well."""
    own = mended(before, after)
    return all(own.get(kind, 9) <= grade for kind, grade in wanted.items())
