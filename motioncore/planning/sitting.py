"""The ways to do a `Sit` and a `Stand`."""

import cmath
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import Any

import numpy as np

from motioncore._arrays import Floats, finite
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError
from motioncore.mom.faults import Fault, Why
from motioncore.planning import actions
from motioncore.planning.actions import Go, Sit, Step
from motioncore.planning.grasping.carrying import carrying_angles
from motioncore.planning.stepping.footsteps import footsteps
from motioncore.planning.stepping.manner import asks_for_footwork
from motioncore.planning.stepping.seats import (
    Seat,
    Sitting,
    has_room,
    missing_seat,
    own_seat,
    own_stool,
    seated_as,
    stand_before,
    ways_in,
)
from motioncore.planning.stepping.stances import way_of
from motioncore.planning.stepping.walker import Key, Walker
from motioncore.planning.stops import Options, Situation, Stop, refused, to_rest
from motioncore.planning.touches import barrier, starts_inside, too_far
from motioncore.reference.footprints import Stand, level, wrapped
from motioncore.reference.postures import degrees_to_angles
from motioncore.reference.rising import Transfer, hips_in

_ARMS_BACK = {"*_shoulder.flexion": -12, "*_elbow.flexion": 10}  # degrees, which keep hands from a table
_MOST_SOLVED, _MOST_WALKS = 3, 12
_AT_EASE = 0.15  # radians of any angle: a body that is further from ease comes back to it before it rises
_UNDER_IT = 0.21  # statures: feet that are further before the hips are drawn in
_THERE, _WITHIN_REACH = 0.15, 0.5  # statures
_FLAT = 0.01  # statures by which an ankle may be off that of a flat foot
_IN_LINE = 0.7  # of the way along a table, before a body steps back from it
_UNHURRIED = 0.6  # of a quick pace that is lost, since nobody sinks faster than they can fall
_FURTHER = 0.0, 0.03, 0.06, 0.09  # statures beyond where people draw them to


class Rise(actions.Stand):
    """A `Stand` that nobody asked for, and that is no arrival."""


def with_rising(parts: Sequence[tuple[int, Any]], seated: bool, back: bool) -> Iterator[tuple[int, Any]]:
    """Numbered beats, with a `Rise` before each that needs the feet of a body that sits."""
    if seated and back:
        raise MotioncoreError("a body that starts seated and stands up has no return; end with a Sit")
    for number, beat in parts:
        if seated and (isinstance(beat, Go | Sit) or (isinstance(beat, Step) and asks_for_footwork(beat))):
            yield number, Rise()
            seated = False
        if isinstance(beat, actions.Stand) and not seated:
            raise MotioncoreError(f"beat {number} is a Stand, and the body stands already")
        seated = isinstance(beat, Sit) or (seated and not isinstance(beat, actions.Stand))
        yield number, beat
    if seated and back:
        yield parts[-1][0], Rise()


def with_seats(walker: Walker, beats: Sequence[Any]) -> Walker:
    """With a stool for each seat that is no obstacle, or the body would walk through its place."""
    if not any(isinstance(beat, Sit | actions.Stand) for beat in beats):
        return walker
    if walker.seated and (stool := own_stool(walker)):
        walker = walker.furnished([stool])
    for sit in (beat for beat in beats if isinstance(beat, Sit)):
        heading = cmath.phase(level(finite("the facing", sit.facing)))
        if stool := missing_seat(walker, finite("the seat", sit.seat), heading):
            walker = walker.furnished([stool])
    return walker


def from_its_seat(start: Situation) -> Situation:
    """Of a body that starts seated, and will rise."""
    sitter, seat = own_seat(start.body)
    return start._replace(body=sitter, seat=seat)


def sits(now: Situation, sit: Sit, failures: Sequence[Fault]) -> Options:
    """The walk to the seat, and sitting down on it."""
    walker, middle, here = now.walker(), finite("the seat", sit.seat), now.present.stand
    if not walker.manner.free:
        raise MotioncoreError('a body that sits down needs free feet (feet="free", or --feet free)')
    if fault := too_far(now, middle):
        yield from refused(now, fault)
        return
    sitting, walks, solved = (
        Sitting(walker, middle, cmath.phase(level(finite("the facing", sit.facing)))),
        0,
        0,
    )
    for stand, pose in islice(sitting.ways(), _MOST_WALKS):
        walks += 1
        if not (way := _walk_to(now, stand)):
            continue
        seat = Seat(hips_in(pose)[0], now.body)
        sitter = seated_as(now.body, pose)
        after = _holding(now._replace(body=sitter, present=sitter.start, seat=seat))
        key = after.walker().at_ease(after.present)._replace(stand=stand)
        down = _transfer(way[-1].after, key, after.at(key), Transfer("down", seat.drop))
        stops = [*way, down._replace(technique="sit", hold=sit.hold, notes=sitting.notes)]
        seconds = [stop.timing(last.after.present).whole for last, stop in pairwise(stops)]
        yield [stop._replace(at=sit.at, early=sum(seconds[k:])) for k, stop in enumerate(stops)]
        if (solved := solved + 1) == _MOST_SOLVED:
            break
    if failures or not walks:
        yield from refused(now, *failures[:1] or [sitting.fault])
    elif walker.floor.scenery is None:
        yield from refused(now, Fault(Why.FORBIDDEN_STEPS))
    else:
        yield from refused(now, starts_inside(now) or barrier(walker, here.centre, stand.centre, Why.NO_WAY))


def _walk_to(now: Situation, stand: Stand) -> list[Stop]:
    """Empty if no steps lead there."""
    walker, here = now.walker(), now.present.stand
    beside = ways_in(walker, stand) if abs(here.centre - stand.centre) > _THERE * walker.soles.size else []
    for first in sorted(beside, key=lambda own: walker.floor.costs(here.centre, [own.centre])[0]) or [stand]:
        walk = to_rest(now, first)
        if walk and (last := walk if first is stand else _sidling(walk.after, stand, stand)):
            named = walk._replace(technique=way_of(here, first, len(walk.steps)))
            return [named] if last is walk else [named, last]
    return []


def _sidling(now: Situation, end: Stand, inner: Stand) -> Stop | None:
    """Along the table, to or from the `inner` stand. Sideways a body passes where it has no room to walk."""
    walker, here, across = now.walker(), now.present.stand, 1j * cmath.rect(1, inner.heading)
    outer = here.centre + end.centre - inner.centre
    corner = inner.centre + _IN_LINE * ((outer - inner.centre) / across).real * across
    steps = footsteps(
        here,
        end,
        np.array([here.centre, corner, end.centre]),
        walker.floor,
        walker.carriage.gait,
        sidling=True,
    )
    if not (steps and (rest := to_rest(now))):
        return to_rest(now, end)
    body, slowness = walker.body, walker.slowness
    back = np.where(body.where(*_ARMS_BACK), degrees_to_angles(body, _ARMS_BACK), walker.carriage.home)
    walker = walker.carrying({side: back for side in SIDES if side not in now.busy}, 0.0)
    walker.slowness = slowness
    key = walker.at_ease(now.present, end)
    return rest._replace(walker=walker, key=key, steps=steps, after=now.at(key))


def rises(now: Situation, beat: actions.Stand, onward: Floats | None, failures: Sequence[Fault]) -> Options:
    """From ease; and then out from a table, if the next beat is far `onward`."""
    assert now.seat is not None
    rest, drop, free = to_rest(now), now.seat.drop, now._replace(body=now.seat.upright, seat=None)
    assert rest is not None
    if np.abs(wrapped(rest.key.arrival.pose.angles - now.present.pose.angles)).max() < _AT_EASE:
        rest = None
    now, walker = rest.after if rest else now, free.walker()
    stands = [stand for stand in _stands(now) if has_room(walker, stand)]
    for stand in stands[:_MOST_SOLVED]:
        after = free._replace(present=now.present._replace(soles=walker.soles))
        key = walker.at_ease(after.present, stand)
        transfer = Transfer("up", drop, stand.prints != now.present.stand.prints)
        up = _transfer(after, key, after.at(key), transfer)
        up = up._replace(technique="stand", at=beat.at, hold=beat.hold, arrives=not isinstance(beat, Rise))
        stops = [rest, up] if rest else [up]
        if onward is not None and abs(level(onward) - stand.centre) > _WITHIN_REACH * walker.soles.size:
            for out in sorted(ways_in(walker, stand), key=lambda own: abs(own.centre - level(onward))):
                yield from ([*stops, aside] for aside in [_sidling(up.after, out, stand)] if aside)
        yield stops
    centre = now.present.stand.centre
    yield from refused(
        now, *failures[:1] or [Fault(Why.NO_ROOM, walker.floor.between(centre, walker.floor.at(centre, 0.4)))]
    )


def _stands(now: Situation) -> Iterator[Stand]:
    assert now.seat is not None
    (hips, walker), here = now.seat, now.present.stand
    heading = cmath.phase(level(Stance.of(now.present.pose).axes[:, 1]))
    soles, flat = walker.soles, Stand(here.prints)
    lifted = np.abs(soles.on(flat)[0] - soles.lowered(now.present.pose).positions[0, soles.ankles]).max()
    if abs(here.centre - level(hips)) < _UNDER_IT * soles.size and lifted < _FLAT * soles.size:
        yield flat
    for further in _FURTHER:
        yield stand_before(walker, level(hips), heading, now.seat.drop, further)


def _transfer(before: Situation, key: Key, after: Situation, transfer: Transfer) -> Stop:
    walker = before.walker()
    seconds = transfer.seconds * walker.tempo * max(walker.manner.pace, 1.0) ** _UNHURRIED
    return Stop(walker, key, [], seconds, after, synthetic=True, transfer=transfer)


def _holding(now: Situation) -> Situation:
    """With what it holds over its lap."""
    easy = now.walker().at_ease(now.present).arrival
    held = {
        name: own._replace(angles=carrying_angles(easy, own.thing, own.hold, own.upright, True))
        for name, own in now.held.items()
    }
    return now._replace(held=held)
