"""The ways to do a beat without a thing: a touch, a walk to a place, and the return."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from motioncore._arrays import Floats, finite
from motioncore.body.anatomy import size_of
from motioncore.body.motion import frame_of
from motioncore.errors import MotioncoreError
from motioncore.mom.clearance import GIVE
from motioncore.mom.faults import MISS_M, Fault, Why
from motioncore.mom.goals import track
from motioncore.mom.report import Result, faults_of, labelled
from motioncore.planning.actions import DURATIONS, Go, Step, goals_of, hands_of
from motioncore.planning.porches import porch_of
from motioncore.planning.stepping.aims import Aim, aim_of
from motioncore.planning.stepping.arrival import Arrival
from motioncore.planning.stepping.manner import words_of
from motioncore.planning.stepping.stances import POSTURES, Wishes, way_of
from motioncore.planning.stepping.walker import FURTHEST_WALK, ON_IT, Key, Walker
from motioncore.planning.stops import Options, Situation, Stop, staying, to_rest
from motioncore.reference.blends import credits
from motioncore.reference.footprints import Stand, level
from motioncore.scene.stairs import GOING, RISER

_FURTHEST_PLANTED, _HIGHEST = 0.7, 1.15  # statures
_MOST_KEYS, _MOST_SOLVED, _MOST_AT_A_PLACE = 40, 4, 2
_FROUDE = 0.5  # speed squared over gravity and the leg, above which people run
_KNEELING = 1.25  # times as long


def touches(now: Situation, step: Step, failures: Sequence[Fault]) -> Options:
    """`failures` are the faults of those that have been tried."""
    if len(hands_of(step)) == 1 and any(len(held.hold.sides) > 1 for held in now.held.values()):
        raise MotioncoreError(f"both hands hold {next(iter(now.held))}; put it down before a touch")
    walker = now.walker()
    if now.seat:
        yield from _from_a_seat(now, step, failures)
    elif walker.seated:
        yield [on_the_spot(now, step, walker.predictor.best(now.present.pose, step)[0])]
    elif step.method == "mom" and step.target_times is None:
        yield from _from_stances(now, step, failures)
    else:
        yield from _by_a_model(now, step, failures)


def _from_a_seat(now: Situation, step: Step, failures: Sequence[Fault]) -> Options:
    """Leaning from the hips; or else from ease, as a body does whose seat holds its pelvis."""
    walker, rest = now.walker(), to_rest(now)
    assert rest is not None
    key = walker.seated_key(now.present, goals := goals_of(step, walker.predictor.effector, math.inf))
    is_plain = step.method == "mom" and step.target_times is None and step.via is None
    if is_plain and key.arrival.miss <= MISS_M and (stop := touching(now, key, step)):
        yield [stop]
    own = walker.predictor.best(rest.after.present.pose, step)[0]
    if not own.report.reached and is_plain and MISS_M < key.arrival.miss < math.inf:
        fault = Fault(Why.OUT_OF_SEATED_REACH, "it")
        if "distance" in own.report.stopped_by and (stop := touching(now, as_near_as(key), step)):
            yield [stop._replace(faults=(fault,), missed=goals)]
    yield [rest, on_the_spot(rest.after, step, own)]


def reaching(now: Situation, walker: Walker, key: Key, seconds: float | None = None) -> Stop | None:
    """The movement to a key posture; None if no steps lead there."""
    if (steps := walker.steps_to(now.present, key.stand)) is None:
        return None
    assert key.style is not None
    usual = key.style.duration * walker.slowness / walker.manner.pace if seconds is None else seconds
    way = "seated" if walker.seated else way_of(now.present.stand, key.stand, len(steps))
    technique = ", ".join([way, *(name for name in POSTURES if name in key.stand.techniques)])
    return Stop(
        walker,
        key,
        steps,
        usual * _KNEELING ** ("kneel" in key.stand.techniques),
        now.at(key),
        technique=technique,
    )


def touching(now: Situation, key: Key, step: Step) -> Stop | None:
    if (stop := reaching(now, walker := now.walker(), key)) is None:
        return None
    technique, clips, synthetic = credits(key.blends)
    labels = {
        "technique": f"{stop.technique}, {technique}",
        "clips": clips,
        "synthetic": synthetic or bool(stop.steps),
    }
    out = None if step.duration else porch_of(walker, key, np.zeros(3))
    porches = (
        out if stop.steps or step.duration else porch_of(walker, key, np.zeros(3), since=now.present.pose),
        out,
    )
    return stop._replace(porches=porches, hold=step.hold, duration=step.duration, at=step.at, **labels)  # type: ignore[arg-type]


def on_the_spot(now: Situation, step: Step, result: Result) -> Stop:
    """A movement that is given."""
    walker, report, pose = now.walker(), result.report, frame_of(result.motion, -1)
    stand = walker.soles.under(pose)[0] if len(result.motion.footfalls()) > 2 else now.present.stand
    goals = goals_of(step, walker.predictor.effector, result.motion.duration)
    limits = walker.limits_on(now.present.arrived(pose, stand), stand, None)
    key = Key(stand, Arrival(pose, limits, None, 0.0), goals if report.reached else ())
    labels = report.technique or "", report.clips, report.synthetic, report.notes
    return Stop(
        walker,
        key,
        [],
        0.0,
        now.at(key),
        step.hold,
        None,
        step.at,
        True,
        result,
        *labels,
        faults_of(result),
        goals,
    )


def planted_reach(now: Situation, step: Step) -> Result:
    predictor, bend = (
        now.body.predictor.from_pose(now.present.pose),
        words_of(step.technique) & {"squat", "stoop"},
    )
    result = predictor.best(predictor.performer.start, replace(step, technique=min(bend, default=None)))[0]
    return labelled(result, technique=f"stay, {result.report.technique}")


def _from_stances(now: Situation, step: Step, failures: Sequence[Fault]) -> Options:
    """Those from which it gets there; then that from which it gets nearest."""
    walker, present = now.walker(), now.present
    goals, wishes = goals_of(step, walker.predictor.effector, math.inf), walker.manner.wishes(step)
    if fault := too_far(now, goals[0].target):
        yield staying(now, fault, missed=goals)
        return
    aim, tried = (
        aim_of(goals, walker.body, walker.floor.height_under(goals[0].target), present.stand.centre),
        list[Key](),
    )

    def stops_at(keys: Iterator[Key]) -> Iterator[Stop]:
        for key in islice(keys, max(_MOST_KEYS - len(tried), 0)):
            tried.append(key)
            if key.arrival.miss <= MISS_M and (stop := touching(now, key, step)):
                yield stop

    places = (
        islice(stops_at(keys), _MOST_AT_A_PLACE) for keys in walker.keys(present, step, goals, aim, wishes)
    )
    yield from (
        [stop]
        for stop in islice((stop for own in places for stop in own), max(_MOST_SOLVED - len(failures), 1))
    )
    # Planted feet may bend and twist where no stance is at ease.
    if _may_stay(now, aim, wishes) and (
        (own := planted_reach(now, step)).report.reached or not walker.manner.free
    ):
        yield [on_the_spot(now, step, own)]
    if present.leading is not None and (halt := to_rest(now)):
        yield from ([halt, *stops] for stops in _from_stances(halt.after, step, failures))
    fault = cause_of(now, walker, aim, wishes, bool(tried))
    fault = Fault(Why.NOT_IN_TIME, amount=step.duration) if failures and step.duration else fault
    for key in sorted(
        (key for key in tried if MISS_M < key.arrival.miss < math.inf), key=lambda k: k.arrival.miss
    )[:2]:
        if stop := touching(now, as_near_as(key), step):
            yield [stop._replace(faults=(fault,), missed=goals)]
    yield staying(now, fault, missed=goals)


def as_near_as(key: Key) -> Key:
    """With its goals where its hands get to."""
    ends = [goal._replace(target=track(key.arrival.pose, goal)[0], insists=False) for goal in key.goals]
    return key._replace(goals=ends, arrival=key.arrival._replace(miss=0.0))


def _may_stay(now: Situation, aim: Aim, wishes: Wishes) -> bool:
    present, free = now.present, now.body.manner.free
    near = abs(present.stand.relative(aim.point)) < _FURTHEST_PLANTED * now.body.body.stature
    if present.leading is not None or wishes.asked - {"stay"} or "stay" in wishes.avoided or now.held:
        return False
    return wishes.stand_at is None and max(present.stand.heels) < 0.2 and (near or not free)


def _by_a_model(now: Situation, step: Step, failures: Sequence[Fault]) -> Options:
    """Minimum jerk and the muscles move a body whose feet stay put, so it first goes to its stand."""
    ends = {goal.hand: goal.target for goal in goals_of(step, "wrist", math.inf)}
    plain = replace(step, method="mom", via=None, duration=None, target_times=None, **ends)  # type: ignore[arg-type]
    for stops in _from_stances(now, plain, failures):
        stand, last = stops[-1].key.stand, stops[-1]
        walk = to_rest(now, stand) if stand.prints != now.present.stand.prints else None
        if not (last.key.goals or last.own):
            yield stops
        elif walk is None:
            yield [on_the_spot(now, step, planted_reach(now, step))]
        else:
            seconds = walk.timing(now.present).whole
            times = None if step.target_times is None else np.asarray(step.target_times) - seconds
            own = replace(
                step,
                target_times=times,
                duration=step.duration and max(step.duration - seconds, DURATIONS[0]),
            )
            result = planted_reach(walk.after, own)
            result = labelled(result, technique=f"walk{(result.report.technique or '').removeprefix('stay')}")
            yield [walk._replace(synthetic=True), on_the_spot(walk.after, own, result)]


def too_far(now: Situation, point: Floats) -> Fault | None:
    way = abs(level(point) - now.present.stand.centre) / size_of(now.body.body)
    return Fault(Why.FAR, f"{FURTHEST_WALK:g}", way) if way > FURTHEST_WALK + 0.5 else None


def cause_of(now: Situation, walker: Walker, aim: Aim, wishes: Wishes, has_stance: bool) -> Fault:
    """Why no stance gets a hand there."""
    floor, present, point = walker.floor, now.present, aim.point
    if point[2] < floor.height_under(point):
        return Fault(Why.FLOOR)
    if fault := starts_inside(now) or (_running(now) if has_stance else None):
        return fault
    if floor.scenery and not has_stance:
        if wishes.stand_at is not None:
            return Fault(Why.NO_ROOM, floor.between(wishes.stand_at, floor.at(wishes.stand_at, 0.0)))
        return barrier(walker, present.stand.centre, level(point), Why.WALLED_IN)
    if aim.height > _HIGHEST:
        return Fault(Why.HIGH)
    if (
        wishes.stand_at is not None
        and abs(level(point) - wishes.stand_at) > _FURTHEST_PLANTED * walker.body.stature
    ):
        return Fault(Why.FAR_FROM_THE_STAND)
    if {"step", "turn", "walk"} & wishes.avoided:
        return Fault(Why.FORBIDDEN_STEPS)
    if floor.scenery is None:
        return Fault(Why.NO_STANCE)
    if (fault := barrier(walker, present.stand.centre, level(point), Why.CROWDED)).why is Why.LOW_WAY:
        return fault
    return Fault(Why.CROWDED, floor.between(level(point), point))


def starts_inside(now: Situation) -> Fault | None:
    performer = now.body.performer
    _, room, name = performer.limits.among(performer.scenery).clearance.room(now.body.start.pose)
    return Fault(Why.STARTS_INSIDE, name or "") if room < -GIVE else None


def _running(now: Situation) -> Fault | None:
    speed = abs(now.present.velocity)
    return Fault(Why.RUNS, amount=speed) if speed**2 > _FROUDE * 9.81 * now.body.soles.leg else None


def barrier(walker: Walker, start: complex, end: complex, otherwise: Why) -> Fault:
    """What keeps a body from a place."""
    if low := walker.floor.overhead(start, end):
        return Fault(Why.LOW_WAY, low)
    return Fault(otherwise, walker.floor.between(start, walker.floor.at(end, 0.5)))


def walks(now: Situation, go: Go, failures: Sequence[Fault]) -> Options:
    walker, here, place = now.walker(), now.present.stand, level(finite("the place", go.place))
    if walker.seated:
        raise MotioncoreError("a seated body needs a Stand, and free feet, before it goes to a place")
    if not walker.manner.free:
        raise MotioncoreError('a body that goes to a place needs free feet (feet="free", or --feet free)')
    if fault := too_far(now, point := np.asarray(go.place, float)) or _too_high(walker, point):
        yield staying(now, fault)
        return
    heading = here.heading if go.facing is None else cmath.phase(level(finite("the facing", go.facing)))
    if go.facing is None and abs(place - here.centre) > walker.soles.size / 4:
        heading = walker.floor.heading_at(here.centre, place)
    stand = Stand.at(place, heading, walker.soles.apart(0.11))
    places, headings = (np.array(column) for column in zip(*stand.prints, strict=True))
    has_room = walker.floor.has_room_for_feet(places, headings).all() and walker.floor.has_room(place)
    if has_room and (stop := to_rest(now, stand)):
        way = way_of(here, stand, len(stop.steps))
        yield [
            stop._replace(
                arrives=True,
                at=go.at,
                hold=go.hold,
                technique=way,
                synthetic=True,
                in_passing=go.facing is go.at is None and not go.hold,
            )
        ]
    if failures or walker.floor.scenery is None:
        yield staying(now, _running(now) or next(iter(failures), Fault(Why.FORBIDDEN_STEPS)))
    elif not has_room:
        yield staying(now, Fault(Why.NO_ROOM, walker.floor.between(place, walker.floor.at(place, 0.0))))
    else:
        yield staying(now, starts_inside(now) or barrier(walker, here.centre, place, Why.NO_WAY))


def _too_high(walker: Walker, place: Floats) -> Fault | None:
    """A place on something to which no steps lead. One in the air stands for the ground under it."""
    scenery, stature = walker.performer.scenery, walker.body.stature
    if not (scenery and walker.over(place)):
        return None
    gaps, owners = scenery.mesh.distances(np.array([[place, place]]), ON_IT * stature)
    if gaps[0] >= ON_IT * stature:
        return None
    return Fault(Why.STEEP, scenery.names[owners[0]], 100 * RISER * stature, f"{100 * GOING * stature:.0f}")


def returns(now: Situation, failures: Sequence[Fault]) -> Options:
    """To the footprints and the posture of the start."""
    start, walker = now.body.start, now.walker()
    stands = start.leading is None
    stand = (
        start.stand if stands else Stand.at(start.stand.centre, start.stand.heading, walker.soles.apart(0.15))
    )
    if stop := to_rest(now, stand, as_at_first=stands):
        yield [stop]
    yield [staying(now, *failures[:1] or [Fault(Why.NO_WAY)])[0]._replace(arrives=False)]
