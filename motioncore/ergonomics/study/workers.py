"""Carries out a study's jobs, in this process or in several."""

import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from motioncore._arrays import Floats
from motioncore.ergonomics.people.person import Person
from motioncore.ergonomics.scores.assessment import Assessment
from motioncore.ergonomics.scores.exertion import exertion_of
from motioncore.ergonomics.study.attempt import assess_reaches, resting_side
from motioncore.ergonomics.study.cycle import make_cycle, run_cycle
from motioncore.ergonomics.study.design import Design
from motioncore.ergonomics.study.envelope import EnvelopeSearch
from motioncore.ergonomics.study.outcomes import Outcomes, record
from motioncore.ergonomics.study.reacher import Reacher
from motioncore.ergonomics.study.work import Described, End, Work
from motioncore.errors import MotioncoreError
from motioncore.library.library import Library
from motioncore.mom.report import Result

_KEPT_PEOPLE = 6  # a panel's worth: making a person ready costs some tens of reaches
_KEPT_CYCLES, _KEPT_LAYOUTS = 24, 12
_JOBS_AHEAD = 8  # for each worker


class Participants:
    """The people of a study, made ready to reach as they are needed."""

    def __init__(self, study: Design, library: Library | None = None) -> None:
        self._study = study
        self._library = library if library is not None or study.library is None else Library(study.library)
        self.reacher = lru_cache(_KEPT_PEOPLE)(self._reacher)
        self.search = lru_cache(_KEPT_PEOPLE)(self._search)
        self._make_cycle = lru_cache(_KEPT_CYCLES)(make_cycle)
        self._postures: dict[Hashable, np.void] = {}
        self._layouts: dict[Hashable, Participants] = {}

    def at(self, layout: Hashable, study: Design) -> "Participants":
        """In a study whose furniture is changed in the way that `layout` names, unless that is empty."""
        if not layout:
            return self
        self._layouts[layout] = own = self._layouts.pop(layout, None) or Participants(study, self._library)
        for oldest in list(self._layouts)[:-_KEPT_LAYOUTS]:
            del self._layouts[oldest]
        return own

    def forget_trials(self) -> None:
        self._layouts.clear()
        self._postures.clear()

    def posture(self, person: Person, end: End, among: "Participants", rise: float = 0.0) -> np.void:
        """The outcome of the final posture alone.

        It is kept for all whose furniture has that `rise` there.
        """
        if (key := (person, *end.point.tolist(), end.effort, rise)) not in self._postures:
            self._postures[key] = record(among.reacher(person), [end], screening=True)[0]
        return self._postures[key]

    def reach(self, person: Person, ends: Sequence[End]) -> Outcomes:
        return record(self.reacher(person), ends)

    def cycle(self, person: Person, work: Work) -> tuple[dict[str, Any], Outcomes | None]:
        return run_cycle(self.reacher(person), work, self._make_cycle)[2:]

    def radii(self, person: Person, rays: Floats) -> list[tuple[float, float]]:
        return [self.search(person).radii(ray) for ray in rays]

    def _reacher(self, person: Person) -> Reacher:
        study = self._study
        return Reacher(person, study.workstation, study.task, study.criteria, self._library)

    def _search(self, person: Person) -> EnvelopeSearch:
        study = self._study
        free = replace(study.workstation, targets=(), obstacles=(), backrest=None, hands_at=None)
        return EnvelopeSearch(
            Reacher(person, free, replace(study.task, feet="planted"), study.criteria, self._library)
        )


def replay(participants: Participants, person: Person, described: Described) -> tuple[Result, Assessment]:
    """With the measures of every frame, those of any walk to the target too."""
    reacher, work = participants.reacher(person), (study := participants._study)._work_of(described)
    if len(work.ends) > 1:
        result, assessment, *_ = run_cycle(reacher, work, participants._make_cycle)
        return Result(study.workstation._placed(result.motion), result.report), assessment
    attempt = reacher.reach(*work.ends[0])
    motion, task = attempt.result.motion, attempt.task
    frames = np.arange(len(motion))
    exertion = exertion_of(
        motion, task, frames >= 0, frames == frames[-1], resting_side(task), attempt.bracing(motion)
    )
    assessment = reacher.subject.assess(motion, task, exertion, in_time=task.feet == "free")
    return Result(study.workstation._placed(motion), attempt.result.report), assessment


def replay_at_work(participants: Participants, person: Person, end: End) -> tuple[Result, Assessment]:
    """Only the frames that the study scores."""
    reacher, origin = participants.reacher(person).near(end.point)
    attempt = reacher.reach(end.point - origin, end.effort)
    placed = reacher.station._placed(attempt.at_work)
    return Result(placed, attempt.result.report), assess_reaches(reacher.subject, [attempt], attempt.at_work)


#: Calls a method of `Participants` with each tuple of arguments, and yields what it returns, in order.
Mapper = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterator[Any]]


@contextmanager
def mapper(participants: Participants, workers: int) -> Iterator[Mapper]:
    if workers == 1:
        yield lambda method, jobs: (method(participants, *job) for job in jobs)
        return
    # Spawned, not forked: the caller may have threads, such as a progress bar's.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _begin, (participants._study,))

    def in_order(method: Callable[..., Any], jobs: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        pending: deque[Future[Any]] = deque()
        for job in jobs:
            pending.append(pool.submit(_call, method, job))
            if len(pending) > _JOBS_AHEAD * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()

    try:
        yield in_order
    except BrokenProcessPool:
        raise MotioncoreError(
            "a worker process died; use fewer workers, and in a script run the study under "
            'if __name__ == "__main__"'
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


_participants: Participants


def _begin(study: Design) -> None:
    global _participants
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to act on
    _participants = Participants(study)


def _call(method: Callable[..., Any], job: tuple[Any, ...]) -> Any:
    return method(_participants, *job)
