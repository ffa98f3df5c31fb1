"""One person's cycle of a lift or a move: taking, lifting, carrying, putting, rising and coming back."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.roles import SIDES
from motioncore.ergonomics.scores.assessment import Assessment
from motioncore.ergonomics.scores.exertion import exertion_of
from motioncore.ergonomics.study.attempt import REACHED, bracing_in, resting_side, verdict_of
from motioncore.ergonomics.study.loads import carton_of
from motioncore.ergonomics.study.outcomes import Outcomes, outcomes_of
from motioncore.ergonomics.study.reacher import Reacher, by_hand
from motioncore.ergonomics.study.work import Effort, End, Work
from motioncore.ergonomics.study.workstation import FURTHEST
from motioncore.ergonomics.task import Task
from motioncore.mom.faults import Fault, Why
from motioncore.mom.report import Result, failed, faults_of
from motioncore.planning.carton import Carton, palms_of
from motioncore.planning.legs import Leg
from motioncore.planning.lifts import Lifter, Lifting
from motioncore.planning.stops import Stop
from motioncore.reference.footprints import level, raised

CARRIED_AT = 0.56  #: statures over the floor
_MOST_STANCES = 3  # at each end
_PLAYED = 6.0  # metres of a way that is too long to be made whole
_WALKING = 1.0  # metres a second over the rest of it, there and back. Our estimate


class Cycle(NamedTuple):
    """In the mannequin's axes. If an end is out of reach, that reach is all there is."""

    result: Result
    assessment: Assessment
    facts: dict[str, Any]
    halves: Outcomes | None = None  #: that of the take and that of the put, if it was made


class Made(NamedTuple):
    """A cycle's motion, not yet scored."""

    lifting: Lifting | None
    hand: str
    tried: list[Lifting]


def run_cycle(reacher: Reacher, work: Work, make: Callable[..., Made] | None = None) -> Cycle:
    """A long way is made in part, and in free space: the reaches to its ends meet the furniture.

    `make` is a `make_cycle` that remembers.
    """
    (take, put), unplayed = work.ends, 0.0
    if max(work.way, abs(level(put.point))) > FURTHEST:
        unplayed, reacher = max(work.way - _PLAYED, 0.0), reacher.elsewhere(obstacles=())
        back = raised(level(put.point - take.point) * unplayed / work.way, 0.0)
        put = put._replace(point=put.point - back)
    ends = [(tuple(end.point.tolist()), (end.posed or end.effort).once) for end in (take, put)]
    lifting, hand, tried = (make or make_cycle)(reacher, *ends)
    if lifting is None:
        return _failure(reacher, (take, put), tried)
    return _assessed(reacher, work, replace(put.effort, hand=hand), lifting, unplayed)


def make_cycle(reacher: Reacher, *ends: tuple[tuple[float, ...], Effort]) -> Made:
    points, tried = [np.array(point) for point, _ in ends], list[Lifting]()
    for own in () if reacher.start.refusal else by_hand(ends[0][1], points[0]):
        for lifting in _liftings(reacher, own, replace(ends[1][1], hand=own.hand), points):
            if lifting.result.report.reached:
                return Made(lifting, own.hand, [])
            tried.append(lifting)
    return Made(None, "", tried[:1])


def _liftings(reacher: Reacher, task: Effort, putting: Effort, points: list[Floats]) -> Iterator[Lifting]:
    """The easiest, then with another stance at the end that has a fault. At last a carton may strike."""
    task = replace(task, feet="free") if putting.feet == "free" else task
    laden, sides = reacher.walker(task), list(SIDES) if task.hand == "both" else [task.hand]
    scenery, pairs = laden.performer.scenery, list[tuple[Stop, Stop, Carton | None]]()
    usual = carton_of(task, None, np.zeros(0)) if task._depth else None
    lifter = Lifter(reacher.walker(replace(task, load=0.0)), laden, sides, task.grip_width, usual)
    for take in islice(reacher.stops(points[0], task), _MOST_STANCES):
        for put in islice(reacher.stops(points[1], putting, lifter.having_taken(take)), _MOST_STANCES):
            palms = np.vstack([palms_of(stop.key.arrival.pose, task.effector) for stop in (take, put)])
            pairs.append((take, put, carton := usual and carton_of(task, scenery, palms)))
            if carton and (fault := carton.strikes(palms, scenery)):
                is_early = fault.frame == 0
            elif lifting := lifter.lift(take, put, carton, clear=True):
                yield lifting
                is_early = 0 <= faults_of(lifting.result)[0].frame < sum(lifting.result.report.arrivals) / 2
            else:
                continue
            if is_early:
                break
        if not pairs:
            return
    yield from filter(None, (lifter.lift(*pair, clear=False) for pair in pairs if usual))


def _failure(reacher: Reacher, ends: tuple[End, End], tried: list[Lifting]) -> Cycle:
    """A reach to each end tells what cannot be done. Otherwise a way may still exist."""
    attempt = reacher.reach(*ends[0])
    phase, result, task = "take", attempt.result, attempt.task
    if result.report.reached:
        phase, result = "put", reacher.reach(*ends[1]).result
    if result.report.reached:
        phase, result = "carry", tried[0].result if tried else result
        result = failed(result, Fault(Why.NO_STANCE), *faults_of(result))
    never = np.zeros(len(result.motion), dtype=bool)
    exertion = exertion_of(result.motion, task, never, never)
    facts = {"verdict": verdict_of(result.report), "failed": phase, "reason": result.report.reason}
    return Cycle(result, reacher.subject.assess(result.motion, task, exertion, in_time=True), facts)


def _phases(legs: list[Leg]) -> Any:
    """Of each frame. A carry and a return last from the first foot's leaving to the last one's landing."""
    take, put, back = legs
    phases = np.full(back.held_until + 1, "take", dtype=object)
    for left, leg, names in (
        (take, put, ("lift", "carry", "put")),
        (put, back, ("rise", "return", "return")),
    ):
        aloft = leg.first + np.flatnonzero(leg.tracks.aloft.any(axis=1))
        still = (left.held_until + leg.arrival) // 2 if leg is put else len(phases)
        first, end = (aloft[0], aloft[-1] + 1) if len(aloft) else (still, still)
        phases[left.held_until + 1 :], phases[first:], phases[end:] = names
    return phases


def _assessed(reacher: Reacher, work: Work, task: Effort, lifting: Lifting, unplayed: float) -> Cycle:
    """`task` is the put's. Its hold is not played, but counts in the times."""
    (result, legs, strikes), whole = lifting, lifting.result.motion
    (take, put, _), phases, frames = legs, _phases(legs), np.arange(len(whole))
    holding, arrivals = (
        np.isin(phases, ("lift", "carry", "put")),
        np.array([take.held_until + 1, put.arrival]),
    )
    starting = (frames >= take.arrival) & (phases == "take")
    pushing = starting | (phases == "carry") if work.cart else frames == put.arrival
    bracing = np.any(
        [bracing_in(whole, task, leg.stop.technique, leg.arrival) for leg in (take, put)], axis=0
    )
    exertion = exertion_of(whole, task, holding, pushing, resting_side(task), bracing)
    if work.cart:
        first = exertion_of(whole, work.ends[0].effort, holding, starting).forces
        for side in SIDES:
            exertion.forces[side][starting] = first[side][starting]
    exertion = exertion._replace(lasting=frames == put.arrival)
    moving, still = (
        reacher.subject.assess(whole, task, exertion, in_time=True, dynamic=d) for d in (True, False)
    )
    starts = np.array([0, (take.arrival + put.arrival) // 2])
    halves = outcomes_of(whole, moving, task, [result.report] * 2, starts, arrivals)
    if task.hold:  # which the worksheets would count at the take too
        brief = reacher.subject.assess(
            whole, own := replace(task, hold=0.0), exertion, in_time=True, dynamic=True
        )
        halves[:1] = outcomes_of(whole, brief, own, [result.report] * 2, starts, arrivals)[:1]
    halves["_static_n"] = np.maximum.reduceat(still.measures["compression_n"], starts)
    seconds = np.where(frames > 0, whole.frame_time, 0.0)
    seconds[put.arrival] += task.hold
    for walk in ("carry", "return"):
        seconds += unplayed / _WALKING * (phases == walk) / max((phases == walk).sum(), 1)
    stands = [leg.stop.key.stand for leg in (take, put)]
    facts = {
        "verdict": REACHED,
        "seconds": float(seconds.sum()),
        "phases_s": {name: float(seconds[phases == name].sum()) for name in dict.fromkeys(phases)},
        "techniques": [leg.stop.technique for leg in (take, put)],
        "hand": task.hand,
        "slip_m": _slip(result, task) if task.hand == "both" else None,
        "load_strikes": strikes,
        "carried_m": abs(stands[1].centre - stands[0].centre) + unplayed,
        "peak_phase": phases[moving.peak("compression_n").frame],
        "zones_s": {
            part: {zone: float(seconds[flags].sum()) for zone, flags in zones.items()}
            for part, zones in moving.zones.items()
        },
    }
    return Cycle(result, moving, facts, halves)


def _slip(result: Result, task: Task) -> float:
    """Metres by which two hands stray from their width."""
    palms = palms_of(result.motion.cut(*result.report.arrivals), task.effector)
    return round(float(np.abs(np.linalg.norm(palms[:, 1] - palms[:, 0], axis=1) - task.grip_width).max()), 4)
