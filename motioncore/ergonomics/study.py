"""A whole study: people, a workstation, a task, and the questions to answer."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import product

import numpy as np

from motioncore._files import AnyPath
from motioncore.ergonomics._checks import require_distinct, whole
from motioncore.ergonomics.assessment import Assessment
from motioncore.ergonomics.envelope import DETAIL, Envelope, sphere
from motioncore.ergonomics.niosh import Lift
from motioncore.ergonomics.outcomes import RECORD, Outcomes, share_texts
from motioncore.ergonomics.people import Person
from motioncore.ergonomics.placement import find_best_place, most_reaches
from motioncore.ergonomics.results import Results
from motioncore.ergonomics.task import Criteria, Task
from motioncore.ergonomics.workers import Bench, Mapper, mapper
from motioncore.ergonomics.workstation import Region, Target, Workstation
from motioncore.errors import MotioncoreError
from motioncore.mom.report import Result

_MOST_REACHES = 5_000_000
_TARGETS_A_JOB, _RAYS_A_JOB = 100, 6
_REACHES_A_RAY = 8  # about; it only paces the progress


@dataclass(frozen=True, eq=False)
class Study:
    """Everyone reaches for every target.

    Attributes:
        people: Design cases, such as a 5th-percentile woman. Each is reported by name.
        population: A sample, over which shares and their intervals are taken. Without one the shares
            are over `people`, and have no interval.
        lifts: To rate by the NIOSH equation.
        regions: To find the best place in.
        envelopes: The people whose reach envelopes are wanted.
        library: A library's folder. By default the bundled, synthetic library.
    """

    workstation: Workstation
    people: Sequence[Person] = ()
    task: Task = field(default_factory=Task)
    _: KW_ONLY
    population: Sequence[Person] = ()
    title: str = "Reach study"
    lifts: Sequence[Lift] = ()
    regions: Sequence[Region] = ()
    envelopes: Sequence[Person] = ()
    envelope_detail: int = DETAIL
    criteria: Criteria = field(default_factory=Criteria)
    library: AnyPath | None = None

    def __post_init__(self) -> None:
        for name, kind in (("workstation", Workstation), ("task", Task), ("criteria", Criteria)):
            if not isinstance(getattr(self, name), kind):
                raise MotioncoreError(f"the {name} must be a {kind.__name__}")
        lists = {
            "people": Person,
            "population": Person,
            "envelopes": Person,
            "lifts": Lift,
            "regions": Region,
        }
        for name, each in lists.items():
            items = tuple(getattr(self, name))
            if not all(isinstance(item, each) for item in items):
                raise MotioncoreError(f"the {name} must be a list of {each.__name__}")
            require_distinct(f"of the {name}", (item.name for item in items))
            object.__setattr__(self, name, items)
        require_distinct("people", (person.name for person in self._everyone))
        station = self.workstation
        if not self._everyone:
            raise MotioncoreError("the study has nobody in it; give people or a population")
        if not (station.targets or self.regions or self.envelopes or self.lifts):
            raise MotioncoreError("the study asks nothing; give targets, regions, lifts or envelopes")
        if (count := len(self._everyone) * len(station.targets)) > _MOST_REACHES:
            raise MotioncoreError(
                f"the study has {count} reaches; split it into some of up to {_MOST_REACHES}"
            )
        if self.lifts and self.task.seated:
            raise MotioncoreError("the NIOSH equation does not hold for seated work; leave out the lifts")
        if station.seat_height is not None and not self.task.seated:
            raise MotioncoreError("the workstation has a seat height, but the task is not seated")
        for region in self.regions:
            for corner in np.asarray(region.corners):
                station._require_near(f"the region {region.name!r}", corner)
        for lift in self.lifts:
            for end in (lift.origin, lift.destination):
                station._require_near(f"the lift {lift.name!r}", end)
        sphere(self.envelope_detail)

    @classmethod
    def load(cls, path: AnyPath) -> "Study":
        """Reads a study file."""
        from motioncore.ergonomics.study_file.reading import read_study

        return read_study(path)

    def run(self, *, workers: int = 1, progress: Callable[[int, int], None] | None = None) -> Results:
        """With one worker all is done in this process. `progress` gets the work done and the total."""
        bench, targets, everyone = Bench(self), self.workstation.targets, self._everyone
        work = self._work
        with mapper(bench, whole("the number of workers", workers, 1, 1024)) as each:
            run = _Run(self, each, sum(work.values()), progress)
            outcomes = run.trial(range(len(everyone)), targets)
            places = [find_best_place(region, everyone, self._counted, run.trial) for region in self.regions]
            run.advance(work["targets"] + work["regions"] - run.done)
            envelopes = [mesh for person in self.envelopes for mesh in run.envelopes(bench, person)]
        relative = self.workstation._relative
        lifts = [
            replace(k, origin=relative(k.origin), destination=relative(k.destination)) for k in self.lifts
        ]
        return Results(self, outcomes, places, envelopes, [lift.rate() for lift in lifts])

    def replay(self, person: Person, target: Target) -> tuple[Result, Assessment]:
        """One reach as the study makes it, in the workstation's axes, with its measures for every frame."""
        reacher = Bench(self).reacher(person)
        attempt = reacher.reach(target)
        motion, report = attempt.result.motion, attempt.result.report
        return Result(self.workstation._placed(motion), report), reacher.assess(motion, attempt.task)

    @property
    def _work(self) -> dict[str, int]:
        """About how many reaches each part takes."""
        return {
            "targets": len(self._everyone) * len(self.workstation.targets),
            "regions": len(self.regions) * most_reaches(len(self._counted)),
            "envelopes": len(self.envelopes) * len(sphere(self.envelope_detail)[0]) * _REACHES_A_RAY,
        }

    @property
    def _everyone(self) -> tuple[Person, ...]:
        return (*self.people, *self.population)

    @property
    def _counted(self) -> range:
        """Which of everyone the shares are over."""
        return range(len(self.people) if self.population else 0, len(self.people) + len(self.population))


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

    def trial(self, people: Sequence[int], targets: Sequence[Target]) -> Outcomes:
        """(people, targets)."""
        everyone, outcomes = self._study._everyone, np.zeros((len(people), len(targets)), dtype=RECORD)
        spans = [slice(first, first + _TARGETS_A_JOB) for first in range(0, len(targets), _TARGETS_A_JOB)]
        jobs = ((everyone[person], targets[span]) for person, span in product(people, spans))
        for (row, span), done in zip(
            product(range(len(people)), spans), self._each(Bench.reach, jobs), strict=True
        ):
            outcomes[row, span] = share_texts(done)
            self.advance(len(done))
        return outcomes

    def envelopes(self, bench: Bench, person: Person) -> list[Envelope]:
        detail = self._study.envelope_detail
        rays, radii = sphere(detail)[0], []
        jobs = ((person, rays[first : first + _RAYS_A_JOB]) for first in range(0, len(rays), _RAYS_A_JOB))
        for found in self._each(Bench.sound, jobs):
            radii += found
            self.advance(len(found) * _REACHES_A_RAY)
        return list(bench.sounding(person).envelopes(detail, radii).values())
