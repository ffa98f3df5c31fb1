"""A whole study: people, a workstation, a task, and the questions to answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from motioncore._files import AnyPath
from motioncore._guard import guarded
from motioncore.ergonomics._checks import whole
from motioncore.ergonomics.people.person import Person
from motioncore.ergonomics.results import Results
from motioncore.ergonomics.scores.assessment import Assessment
from motioncore.ergonomics.study.design import REACHES_A_CYCLE, REACHES_A_RAY, Design, workload
from motioncore.ergonomics.study.envelope import Envelope, sphere
from motioncore.ergonomics.study.fixes.changes import Change, changed
from motioncore.ergonomics.study.outcomes import RECORD, Outcomes, share_texts
from motioncore.ergonomics.study.placement import find_best_place
from motioncore.ergonomics.study.rating import Cycles
from motioncore.ergonomics.study.snapshot import read_snapshot
from motioncore.ergonomics.study.work import Described, End, Work, works_of
from motioncore.ergonomics.study.workers import Mapper, Participants, mapper, replay
from motioncore.ergonomics.study.workstation import Target
from motioncore.errors import MotioncoreError
from motioncore.mom.report import Result

_TARGETS_A_JOB, _RAYS_A_JOB = 100, 6


@dataclass(frozen=True, eq=False)
class Study(Design):
    """A question to answer: every person reaches for every target of a workstation.

    Of a lift's or a move's ends and its whole cycle, the worse counts. In choosing a posture, compression
    beyond NIOSH's limit weighs five times as much, and nobody puts their head under furniture if another way
    is easy. With free feet a level force over 50 N puts one foot ahead, and shifts the weight as far as the
    body would still stand if the thing gave way.

    Where LM-MMH judges the rate, strength is that of one effort and its hold, and without a hold at least as
    many are strong enough as accept the work. There a fair grip allows 92.5% of the load and a poor one 84%,
    and a rating's `outside` says how a case is harder than the equations' range.

    Attributes:
        people: Design cases, such as a 5th-percentile woman. Each is reported by name.
        population: A sample, over which shares and their intervals are taken. Without one the shares
            are over `people`, and have no interval.
        lifts: Made with the feet at the person's place, so that their distances count as given.
        regions: To find the best place in.
        envelopes: The people whose reach envelopes are wanted.
        library: A library's folder. By default the bundled, synthetic library.
        job: Moves. Everybody tries their ends, and the design cases make them whole, as they do the lifts.
        results_in: "metric", or "us" for inches and pounds in the findings, the report and the tables.
        files: Those that `load` read it from. Its results never replace one.
    """

    files: Sequence[Path] = field(default=(), kw_only=True, repr=False)

    @classmethod
    def load(cls, path: AnyPath) -> "Study":
        """Reads a study file, or the study.json among a study's results."""
        with guarded() as guard:
            if Path(path).suffix.lower() == ".json":
                design = read_snapshot(path)
            else:
                from motioncore.ergonomics.study.study_file.reading import read_study  # needs msgspec

                design = read_study(path)
        return cls(**design._asked, files=tuple(guard.inputs.values()))

    def run(
        self, *, workers: int = 1, progress: Callable[[int, int], None] | None = None, fixes: bool = True
    ) -> Results:
        """With one worker all is done in this process. `progress` gets the work done and the total.

        Without `fixes`, the results and their report look for none.
        """
        participants, everyone, work = Participants(self), self._everyone, workload(self)
        with mapper(participants, whole("the number of workers", workers, 1, 1024)) as each:
            run = _Run(self, each, sum(work.values()), progress)
            outcomes = run.trial(range(len(everyone)), [end for own in self._works for end in own.ends])
            cycles = run.cycles([own for own in self._works if len(own.ends) > 1])
            capable = self.criteria.capable_percent
            places = [find_best_place(own, everyone, self._counted, run.at, capable) for own in self.regions]
            run.advance(work["ends"] + work["cycles"] + work["regions"] - run.done)
            envelopes = [mesh for person in self.envelopes for mesh in run.envelopes(participants, person)]
        results = Results(self, outcomes, places, envelopes, cycles)
        results._workers, results._wants_fixes, results._participants = workers, fixes, participants
        return results

    def fixed(self, fix: Mapping[str, Any]) -> "Study":
        """With one of its results' `fixes` made."""
        if fix["changes"] is None:
            raise MotioncoreError("that fix sets the height for each person, so no one study has it")
        return changed(self, [Change(**change) for change in fix["changes"]])

    def replay(self, person: Person, target: Described) -> tuple[Result, Assessment]:
        """A reach or a cycle of the study, in the workstation's axes, with every frame's measures."""
        return replay(Participants(self), person, target)


class _Run:
    """Cuts the work into jobs, and counts what is done."""

    def __init__(
        self, study: Study, each: Mapper, total: int, progress: Callable[[int, int], None] | None
    ) -> None:
        self._study, self._each, self._total, self._progress = study, each, total, progress
        self.done = 0
        self.advance(0)

    def advance(self, reaches: int) -> None:
        self.done += reaches
        if self._progress:
            self._progress(self.done, self._total)

    def at(self, people: Sequence[int], targets: Sequence[Target]) -> Outcomes:
        works = works_of(self._study.workstation, self._study.task, targets)
        return self.trial(people, [work.ends[0] for work in works])

    def trial(self, people: Sequence[int], targets: Sequence[End]) -> Outcomes:
        """(people, ends)."""
        everyone, outcomes = self._study._everyone, np.zeros((len(people), len(targets)), dtype=RECORD)
        spans = [slice(first, first + _TARGETS_A_JOB) for first in range(0, len(targets), _TARGETS_A_JOB)]
        jobs = ((everyone[person], targets[span]) for person, span in product(people, spans))
        for (row, span), done in zip(
            product(range(len(people)), spans), self._each(Participants.reach, jobs), strict=True
        ):
            outcomes[row, span] = share_texts(done)
            self.advance(len(done))
        return outcomes

    def cycles(self, works: Sequence[Work]) -> dict[Work, Cycles]:
        made, jobs = {work: Cycles() for work in works}, list(product(self._study._workers, works))
        for (person, work), cycle in zip(jobs, self._each(Participants.cycle, jobs), strict=True):
            made[work][person.name] = cycle
            self.advance(REACHES_A_CYCLE)
        return made

    def envelopes(self, participants: Participants, person: Person) -> list[Envelope]:
        detail = self._study.envelope_detail
        rays, radii = sphere(detail)[0], []
        jobs = ((person, rays[first : first + _RAYS_A_JOB]) for first in range(0, len(rays), _RAYS_A_JOB))
        for found in self._each(Participants.radii, jobs):
            radii += found
            self.advance(len(found) * REACHES_A_RAY)
        return list(participants.search(person).envelopes(detail, radii).values())
