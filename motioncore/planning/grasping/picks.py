"""The ways to do a `Pick` and a `Put`."""

import cmath
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import size_of
from motioncore.errors import MotioncoreError
from motioncore.mom.faults import Fault, Why
from motioncore.planning.actions import step_for
from motioncore.planning.grasping.affordances import affordances_for
from motioncore.planning.grasping.carrying import carrying_angles
from motioncore.planning.grasping.choice import STRENGTHS, WIDEST
from motioncore.planning.grasping.comfort import Uses
from motioncore.planning.grasping.grasp import Grasp, Pick, Put, hands_of, parts_of
from motioncore.planning.grasping.grip import Grip, Hold
from motioncore.planning.grasping.gripper import gripper_of
from motioncore.planning.grasping.hand_ways import lift_of
from motioncore.planning.grasping.handler import Ends, Handler, elsewhere_first, keys_for
from motioncore.planning.grasping.measuring import SINK_M, deepest
from motioncore.planning.grasping.sites import Sites, touch_of
from motioncore.planning.passing import lane_past
from motioncore.planning.porches import OVER_THE_RIM, porch_of
from motioncore.planning.stepping.walker import Key, Walker
from motioncore.planning.stops import Held, Options, Situation, Stop, start_of, staying, to_rest
from motioncore.planning.touches import barrier, reaching, starts_inside, too_far, touches
from motioncore.reference.footprints import level, raised, wrapped
from motioncore.scene.obstacles import Scenery
from motioncore.scene.resting import drop_under
from motioncore.scene.sweeps import rim_over
from motioncore.scene.things import Thing, shape_of
from motioncore.skeleton.vectors import UP, length, placed, rotation

_MOST_SOLVED, _OFFERED = 3, 6
_PUTTING, _A_STATURE, _FURTHEST = 1.05, 1.1, 0.6  # seconds; more for each stature that it goes, up to so many
_REACHING_IN = 0.45  # seconds inside furniture, beyond which a body stops for a thing
_TAKING = 1.1  # the least seconds of a reach in which the hand also opens and closes
_HEAVY, _IN_THE_AIR = 0.4, 0.012  # of the body's mass; statures
_A_STEP_OR_TWO, _KNEE_HIGH = 0.9, 0.3  # statures
_DRAWN_IN = (0.05, 0.3), (0.0, 0.04)  # by a thing's share of the body's mass, statures as it comes up
_SET_IN = 2.0  # times the allowed sinking: a scanned or a roughly placed thing may stand so deep in a shelf


def handler_of(now: Situation, pick: Pick, put: Put | None, uses: Uses | None = None) -> Handler:
    """Refuses what no body of this size could do."""
    if pick.thing.name in now.held:
        raise MotioncoreError(
            f"{pick.thing.name} is in the hand already; put it down before it is taken again"
        )
    thing, body = now.standing[pick.thing.name], now.body.body
    shape, asked = shape_of(thing), hands_of(pick)
    if len(now.busy) > 1 or (now.busy and asked in (*now.busy, "both")):
        raise MotioncoreError(f"no hand is free for {thing.name}; put {next(iter(now.held))} down first")
    across = np.ptp(placed(thing.pose, shape.outline), axis=0)[:2].min()
    if (
        min(across, np.sort(shape.extents)[1]) > WIDEST * body.stature
        and shape.extents.min() > 0.06 * body.stature
    ):
        size = " by ".join(f"{own:.2f}" for own in shape.extents)
        raise MotioncoreError(
            f"{thing.name} is too big to take: it is {size} m, and two hands span "
            f"{WIDEST * body.stature:.2f} m; check its units and its scale"
        )
    if shape.extents.max() < 0.002 * body.stature:
        raise MotioncoreError(
            f"{thing.name} is only {1e3 * shape.extents.max():.2g} mm long; check its units"
        )
    if put:
        _check_place(now, thing.moved(put.place, put.turn), now.body.performer.scenery)
    return Handler(now, pick, put, uses)


def grips_for(walker: Walker, grasp: Grasp) -> list[Grip]:
    """Those for which there are postures at both ends, the best first."""
    handler = handler_of(start_of(walker, [grasp.thing]), *parts_of(grasp))
    return [ends.hold.as_grip() for ends in islice(handler.all_ends(), _OFFERED)]


def postures_for(walker: Walker, grasp: Grasp) -> Ends | None:
    """Those of the best grip."""
    return next(handler_of(start_of(walker, [grasp.thing]), *parts_of(grasp)).all_ends(), None)


def _check_place(now: Situation, end: Thing, scenery: Scenery | None) -> None:
    body, points = now.body.body, placed(end.pose, shape_of(end).sparse)
    allowed, under = _SET_IN * SINK_M * size_of(body), now.body.soles.floor - points[:, 2].min()
    if under > allowed + 0.02 * body.stature:
        raise MotioncoreError(f"at its place {end.name} would be {100 * under:.0f} cm under the floor")
    if scenery:
        depth, solid = scenery.deepest(points, now.present.pose.positions[0, body.roles["left_shoulder"]])
        if depth > allowed:
            raise MotioncoreError(
                f"at its place {end.name} would be {100 * depth:.1f} cm inside {solid}; "
                "the place is where its origin ends"
            )


def picks(
    now: Situation,
    pick: Pick,
    put: Put | None,
    uses: Uses,
    onward: Floats | None,
    failures: Sequence[Fault],
) -> Options:
    """With a grip that suits the place to which it will go. The next beat is `onward`."""
    handler = handler_of(now, pick, put, uses)
    thing, hands = handler.thing, hands_of(pick)
    if now.present.stand == now.body.start.stand and (fault := _starts_in(now, thing)):
        yield staying(now, fault)
        return
    may_pass = pick.at is None and pick.technique is None and hands != "both"
    if may_pass and onward is not None and (lane := lane_past(now, thing, onward, hands)):
        for stop in islice(_takings(Handler(now, replace(pick, hand=lane[0]), put, uses, lane[1:])), 1):
            if not any(porch and porch.inside > _REACHING_IN for porch in stop.porches):
                yield [stop._replace(in_passing=True)]
    yield from ([stop] for stop in islice(_takings(handler), _MOST_SOLVED))
    if put and not handler.shunned and handler.sites.of(handler.side):  # it can at least be taken
        yield from ([stop] for stop in islice(_takings(Handler(now, pick, None, uses)), _MOST_SOLVED))
    fault = failures[0] if failures else _refusal(now, handler)
    if fault.why.cause == "distance" and not now.body.seated and not now.held:  # as near as it gets
        step = step_for(handler.side, touch_of(thing, now.body.body.stature))
        nearest = next(touches(now, step, []))
        if not nearest[-1].own:
            yield [*nearest[:-1], nearest[-1]._replace(faults=(fault,), missed=())]
    yield staying(now, fault)


def _takings(handler: Handler) -> Iterator[Stop]:
    now, pick, thing = handler.now, handler.pick, handler.thing
    for ends in handler.all_ends():
        hold, key, walker = *ends[:2], now.walker(dict.fromkeys(ends.hold.sides, 0.0), thing)
        seconds = (
            max(key.style.duration if key.style else 0.0, _TAKING) * walker.slowness / walker.manner.pace
        )
        if stop := reaching(now, walker, key, seconds):
            upright, angles = _carriage(handler, walker, stop, hold)
            standing = {name: each for name, each in now.standing.items() if name != thing.name}
            held = {**now.held, thing.name: Held(thing, hold, upright, angles, ends)}
            after = stop.after._replace(standing=standing, held=held)
            handler.shunned.append(key)
            why = f"{thing.name} is taken between both palms, since no grip of one hand holds it with ease."
            notes = (why,) * (len(hold.sides) > 1 and not hands_of(pick))
            yield _porches(now, stop._replace(after=after, at=pick.at, notes=notes), hold, thing)


def _carriage(handler: Handler, walker: Walker, stop: Stop, hold: Hold) -> tuple[bool, Floats]:
    """Whether the thing stays upright, and the angles that carry it."""
    thing, end, body, upright = handler.thing, handler.end or handler.thing, walker.body, handler.pick.upright
    if upright is None:
        upright = len(hold.sides) > 1 or affordances_for(body, thing).opening is not None
    way = length(end.pose[:3, 3] - thing.pose[:3, 3]) / body.stature
    lowest = (min(thing.pose[2, 3], end.pose[2, 3]) - walker.soles.floor) / body.stature
    briefly = handler.end is not None and way < _A_STEP_OR_TWO and lowest > _KNEE_HIGH
    briefly = bool(briefly or handler.now.seat)  # an arm cannot hang through the seat
    angles = carrying_angles(walker.at_ease(stop.after.present).arrival, thing, hold, upright, briefly)
    if thing.mass > _DRAWN_IN[0][0] * walker.performer.mass:  # the lean, which follows from those, tilts it
        leaning = walker.carrying(dict.fromkeys(hold.sides, angles), thing.mass).at_ease(stop.after.present)
        angles = carrying_angles(leaning.arrival, thing, hold, upright, briefly)
    return upright, angles


def _starts_in(now: Situation, thing: Thing) -> Fault | None:
    sunk = deepest(now.present.pose, [(thing, thing.pose[None])], None, now.body.seated)
    is_inside = sunk.depth > SINK_M * size_of(now.body.body)
    return Fault(Why.STARTS_IN_THE_THING, thing.name, sunk.depth, sunk.what) if is_inside else None


def _porches(now: Situation, stop: Stop, hold: Hold, thing: Thing) -> Stop:
    """The hands come to it or leave it by their own way, and it by a lift."""
    away = np.mean([thing.pose[:3, :3] @ clasp.entry.away for clasp in hold.clasps if clasp.entry], axis=0)
    lift = 3 * lift_of(thing, now.scenery(thing.name), now.body.body) * UP
    if (rim := rim_over(thing, now.standing.values())) is not None:  # out of a drawer both go upwards
        room, palm = np.array(OVER_THE_RIM) * now.body.body.stature, min(g.target[2] for g in stop.key.goals)
        away[2] = max(away[2], rim + room[0] - palm)
        lift[2] = max(lift[2], rim + room[1] - shape_of(thing).bounds_in(thing.pose)[0][2])
    drawn = np.interp(thing.mass / now.body.performer.mass, *_DRAWN_IN) * now.body.body.stature
    lift -= raised(cmath.rect(drawn, stop.key.stand.heading), 0.0)
    coming, leaving = (
        porch_of(own.walker(), stop.key, lift, placed(thing.pose, shape_of(thing).outline), since)
        if thing.name in own.held
        else porch_of(own.walker(beside=thing), stop.key, away, None, since)
        for own, since in ((now, None if stop.steps else now.present.pose), (stop.after, None))
    )
    if rim is not None:
        coming, leaving = (own and own._replace(inside=own.seconds) for own in (coming, leaving))
    return stop._replace(porches=(coming, leaving))


def lifted(after: Situation) -> list[Stop]:
    rest = to_rest(after)
    return [rest._replace(arrives=True)] if rest else []


def _refusal(now: Situation, handler: Handler) -> Fault:
    """Why there are no postures."""
    thing, body, hands = handler.thing, now.body.body, hands_of(handler.pick)
    if not handler.sites.of(handler.side):
        return unreached(now, thing, thing.name)
    if next(handler.holds(), None):
        return Fault(Why.NO_POSTURE, thing.name)
    if isinstance(handler.pick.grip, Grip):
        return Fault(Why.PLACED_INSIDE, thing.name)
    if thing.mass > STRENGTHS["palms" if hands in (None, "both") else "wrap"] * size_of(body) ** 3 / 3:
        return Fault(Why.HEAVY, thing.name, thing.mass)
    return Fault(Why.NO_GRIP if gripper_of(body, handler.side).hand.can_grip else Why.NO_FINGERS, thing.name)


def unreached(now: Situation, thing: Thing, what: str) -> Fault:
    walker, point = now.body, thing.pose[:3, 3]
    if not (walker.manner.free or walker.seated):
        return Fault(Why.OUT_OF_PLANTED_REACH, what)
    if now.seat:
        return Fault(Why.OUT_OF_SEATED_REACH, what)
    if fault := too_far(now, point) or starts_inside(now):
        return fault
    if (
        walker.floor.scenery
        and not walker.seated
        and not walker.floor.leads_near(now.present.stand.centre, level(point))
    ):
        return barrier(walker, now.present.stand.centre, level(point), Why.WALLED_IN)
    return Fault(Why.OUT_OF_REACH, what)


def puts(now: Situation, put: Put, failures: Sequence[Fault]) -> Options:
    held = now.holding(put.thing.name, "it is put down")
    asked, others = (
        held.thing.moved(put.place, put.turn),
        {name: h for name, h in now.held.items() if h is not held},
    )
    _check_place(now, asked, now.scenery())
    for key, end in islice(
        _puttings(now, held, asked, put.turn is None), max(_MOST_SOLVED - len(failures), 1)
    ):
        walker = now.walker(beside=end)
        way = length(end.pose[:3, 3] - held.thing.pose[:3, 3]) / walker.body.stature
        if stop := reaching(now, walker, key, (_PUTTING + _A_STATURE * min(way, _FURTHEST)) * walker.tempo):
            after = stop.after._replace(standing={**now.standing, end.name: end}, held=others)
            notes = tuple(_notes(now, asked, end))
            stop = stop._replace(key=key._replace(style=None), after=after, at=put.at, notes=notes)
            yield [_porches(now, stop, held.hold, end)]
    fault = failures[0] if failures else Fault(Why.NO_POSTURE_TO_PUT, asked.name)
    if not (failures or Sites(now, asked, None, None).of(held.hold.sides[0])):
        fault = unreached(now, asked, f"The place for {asked.name}")
    notes = (f"At {asked.mass:.3g} kg, {asked.name} may be too heavy for this body.",)
    notes = notes * (asked.mass > _HEAVY * now.body.performer.mass)
    for stops in (lifted(now), staying(now)):
        yield from ([stop._replace(faults=(fault,), notes=notes)] for stop in stops)


def _puttings(now: Situation, held: Held, asked: Thing, may_turn: bool) -> Iterator[tuple[Key, Thing]]:
    """First what looking ahead has found; then with the thing as it began, and turned as the body has."""
    ends, heading = [asked], now.body.floor.heading_at(now.present.stand.centre, level(asked.pose[:3, 3]))
    (_, taking, putting, end), tried = held.ends, list[Key]()
    if putting and end:
        heading, ends = putting.stand.heading, [end]
        if now.present.stand.prints == taking.stand.prints:
            yield putting, end
            tried.append(putting)
    elif may_turn:
        palm = held.thing.pose @ held.hold.clasps[0].pose
        turn = wrapped(heading - np.angle(level(palm[:3, 1])))
        ends.append(asked.moved(asked.pose[:3, 3], rotation(turn * UP) @ asked.pose[:3, :3]))
    for end in ends:
        for key in elsewhere_first(keys_for(now, held.hold, end, heading, None), tried):
            yield key, end
            tried.append(key)


def _notes(now: Situation, asked: Thing, end: Thing) -> Iterator[str]:
    walker = now.body
    if not np.allclose(end.pose, asked.pose):
        yield f"{end.name} is put down turned as the body has, since no grip suits it as it began."
    if scenery := now.scenery():  # without any, the user has left the furniture out
        drop = drop_under(end, scenery.obstacles, walker.soles.floor)
        if drop > _IN_THE_AIR * walker.body.stature:
            yield f"{end.name} is let go in the air, {100 * drop:.0f} cm over whatever is under it."
