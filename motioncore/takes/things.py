"""Gives a grab of a whole take a thing: the fingers close on it, and it goes with the hand."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from motioncore import _limits
from motioncore._kernels.gaps import Clear
from motioncore._kernels.pins import Aim
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.grabs import Grab
from motioncore.body.hands import hand_of
from motioncore.body.motion import Motion, with_frames
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError
from motioncore.mom.faults import Fault, Why
from motioncore.mom.goals import hand_rotations
from motioncore.mom.probes import packed
from motioncore.mom.report import Result, failed, faults_of
from motioncore.mom.terms import OFF, PREFERRED, hand_pin
from motioncore.mom.timeline import Finding, Rule, Timeline
from motioncore.mom.verdict import perform
from motioncore.planning.grasping.attachments import Carry, in_the_hand
from motioncore.planning.grasping.choice import Chooser
from motioncore.planning.grasping.comfort import Site
from motioncore.planning.grasping.grasp import Pick, hands_of
from motioncore.planning.grasping.grip import Grip, Hold
from motioncore.planning.grasping.hand_ways import ENTERING
from motioncore.planning.grasping.handling import Handling
from motioncore.planning.grasping.measuring import SINK_M
from motioncore.planning.grasping.sites import touch_of
from motioncore.scene.obstacles import Obstacle, Scenery
from motioncore.scene.things import Thing, shape_of, solid_of
from motioncore.skeleton.vectors import UP, placed
from motioncore.takes.collisions import among_obstacles, measured_against
from motioncore.takes.editing import Change, edit_grabs, excerpt_for, grab_of
from motioncore.takes.parts import counted_from, frames_about, put_back
from motioncore.takes.put_downs import left_at, put_down
from motioncore.takes.take import Take

_MOST_HOLDS, _MOST_SOLVED = 10, 3
_OUT_OF_REACH = 0.12  # statures from its middle; a nearer miss may still find a grip on its edge
_AROUND = 10.0  # seconds to each side of the carry in which the body is led round the thing
_QUICKEST = 0.4  # of the time that a planned hand takes to get on to a thing


class _End(NamedTuple):
    """A grab, and the thing as it stands there."""

    grab: Grab
    thing: Thing


def grasp_in(
    take: Motion,
    frame: int,
    thing: Thing,
    hand: str | None = None,
    *,
    until: int | None = None,
    grip: Grip | str | None = None,
    obstacles: Sequence[Obstacle] | None = None,
) -> Result:
    """Makes a grab of a whole take pick up a thing from where it stands, and returns a `Result`.

    Args:
        frame: The grab's frame, as `take.grabs()` gives it, or any other.
        hand: "left", "right" or "both". By default as for `edit`.
        until: The frame at which it is let go. By default where the take puts it down, or else never.
            In the take's last 0.2 s there is no time to let go.
        grip: As for `Grasp`. By default the one that is nearest to how the take has the hand.
        obstacles: The thing is led clear of them. The body keeps its way, and is measured against them.
    """
    return among_obstacles(with_thing(take, frame, thing, hand, until, grip, obstacles), obstacles or ())


def with_thing(
    take: Motion,
    frame: int,
    thing: Thing,
    hand: str | None,
    until: int | None,
    grip: Grip | str | None,
    obstacles: Sequence[Obstacle] | None,
) -> Result:
    """As `grasp_in`, with the body not yet measured against the obstacles."""
    read, scenery = Take.of(take), Scenery.of(obstacles)
    grab = grab_of(read, frame, hands_of(Pick(thing, hand=hand, grip=grip)), "palm")
    ends = [_End(grab, thing)]
    until = put_down(read, grab) if until is None else _checked(read, grab, until)
    if until is not None and (len(take) - 1 - until) * take.frame_time >= _QUICKEST * ENTERING:
        release = read.grab_at(until, grab.hands, "palm")
        ends.append(_End(release, left_at(read, thing, grab, release, obstacles or ())))
    first, last = frames_about(read, [end.grab for end in ends], _AROUND)
    last = last if len(ends) > 1 else len(take) - 1
    if last - first + 1 == len(take):
        return _grasped(read, ends, grip, scenery)
    own = [end._replace(grab=counted_from(first, end.grab)) for end in ends]
    part = _grasped(Take(take.cut(first, last)), own, grip, scenery)
    arrivals = [first + frame for frame in part.report.arrivals]
    result = read.reported(put_back(take, first, part), arrivals, part.report.notes)
    for stands, start, stop in ((thing, 0, first), (ends[-1].thing, last + 1, len(take))):
        if start < stop and (solid := Scenery.of([solid_of(stands)])):
            result = measured_against(result, solid, start, slice(start, stop))
    return result


def _grasped(read: Take, ends: Sequence[_End], grip: Grip | str | None, scenery: Scenery | None) -> Result:
    (grab, thing), stature = ends[0], read.body.stature
    _limits.at_most(_limits.SOLVED_FRAMES, len(read.motion), "frames in the carry", "let go of it sooner")
    near = edit_grabs(read, [Change(grab, touch_of(thing, stature))], "palm", True)
    if near.report.miss_m > _OUT_OF_REACH * stature:
        return failed(near, Fault(Why.OUT_OF_A_TAKE_S_REACH, thing.name))
    chooser = Chooser(read.body, thing, [_site(near.motion, end) for end in ends], scenery)
    holds = filter(None, [chooser.given(grip)]) if isinstance(grip, Grip) else chooser.holds(grab.hands, grip)
    tried = []
    for result in islice(_carries(read, ends, islice(holds, _MOST_HOLDS), scenery), _MOST_SOLVED):
        if result.report.reached:
            return result
        tried.append(result)
    if tried:
        return min(tried, key=lambda result: result.report.miss_m + (result.report.sink_m or 0.0))
    can_grip = grab.hands == "both" or hand_of(read.body, grab.hands).can_grip
    unchanged = edit_grabs(read, [Change(grab, grab.target)], "palm", True)
    return failed(unchanged, Fault(Why.NO_GRIP if can_grip else Why.FINGERLESS, thing.name))


def _checked(take: Take, grab: Grab, until: int) -> int:
    last = len(take.motion) - 1
    if isinstance(until, bool) or not isinstance(until, int | np.integer) or not grab.frame < until <= last:
        raise MotioncoreError(f"the frame to let go is {until!r}; give one from {grab.frame + 1} to {last}")
    return int(until)


def _site(motion: Motion, end: _End) -> Site:
    frame = end.grab.frame
    forward = Stance.of(motion, frame, seated=False).axes[:, 1]
    shoulders = {side: motion.positions[frame, motion.body.roles[f"{side}_shoulder"]] for side in SIDES}
    recorded = {side: hand_rotations(motion, side, frame) for side in SIDES}
    return Site(end.thing.pose, shoulders, math.atan2(forward[1], forward[0]), recorded)


def _carries(
    take: Take, ends: Sequence[_End], holds: Iterable[Hold], scenery: Scenery | None
) -> Iterator[Result]:
    """First in the holds for which Eq. 6 has postures."""
    strained = []
    for hold in holds:
        goals = [hold.goals(end.thing.pose) for end in ends]
        changes = [
            Change(end.grab, np.mean([goal.target for goal in own], axis=0), goals=own)
            for end, own in zip(ends, goals, strict=True)
        ]
        excerpt, notes = excerpt_for(take, changes, "palm", True, holding=hold.sides)
        if all(aim.insists for aim in excerpt.aims):
            yield _carried(take, ends, hold, excerpt.timeline, notes, scenery)
        else:
            strained.append((hold, excerpt.timeline, notes))
    yield from (_carried(take, ends, *each, scenery) for each in strained)


def _carried(
    take: Take,
    ends: Sequence[_End],
    hold: Hold,
    timeline: Timeline,
    notes: list[str],
    scenery: Scenery | None,
) -> Result:
    (grab, thing), put, last = ends[0], ends[1] if len(ends) > 1 else None, len(take.motion) - 1
    carry = Carry(thing, hold, False, grab.frame, put and put.grab.frame, put and put.thing)
    span = grab.frame, put.grab.frame if put else last
    # The fingers take as long as the recorded hand rests there.
    rests = [min(end.grab.frames[1] - end.grab.frames[0] + 1, last - end.grab.frame) for end in ends]
    rest = min(rests) * take.motion.frame_time
    handling = Handling(timeline.motion, [thing], [carry], float(np.clip(rest / ENTERING, _QUICKEST, 1.0)))
    own = timeline.limits.motion  # gets the fingers; the postures give all other joints
    limits = replace(timeline.limits, motion=with_frames(own, handling.motion.rotations, own.translations))
    rules = [*handling.rules(limits), _as_recorded(take.motion, carry, *span)]
    checks = handling.checks(limits) + [partial(_in_the_furniture, handling, own) for own in [scenery] if own]
    result = perform(timeline := replace(timeline, limits=limits, rules=rules, checks=checks))
    if scenery and any(fault.part == thing.name for fault in faults_of(result)):
        havens = handling.motion.positions[:, take.body.roles["pelvis"], :2]
        clear = Clear(*packed(handling.parts, 0, last), scenery.mesh, [0] * len(handling.parts), havens)
        led = perform(replace(timeline, rules=[*rules, Rule(clear)]))
        result = led if led.report.reached else result  # with no way round, the recorded one is shown
    result = replace(result, things=handling.carried(result.motion))
    return take.reported(result, span, notes + take.range_notes())


def _in_the_furniture(handling: Handling, scenery: Scenery, motion: Motion) -> Finding:
    """How much deeper the thing gets than it stood."""
    ((thing,), (carry,)), body = (handling.things, handling.carries), anatomy_of(motion)
    poses, points = handling.carried(motion)[thing.name].poses[carry.first :], shape_of(thing).sparse
    outside = motion.positions[0, body.roles["pelvis"]] + 0.3 * body.stature * UP
    every = placed(poses, points).reshape(-1, 3)
    depths, owners = scenery.mesh.depths(every, np.zeros(len(every)), outside)
    worst = int(depths.argmax())
    depth, frame = float(depths[worst] - depths[: len(points)].max()), carry.first + worst // len(points)
    fault = Fault(Why.SINKS, scenery.names[owners[worst]], depth, thing.name, frame)
    return Finding([fault] * (depth > SINK_M * size_of(body)), {"sink_m": depth})


def _as_recorded(motion: Motion, carry: Carry, first: int, last: int) -> Rule:
    """The thing likes to turn as the take's hand does, or to stay level between two."""
    body, clasp, frames = anatomy_of(motion), carry.hold.clasps[0], last - first + 1
    if len(carry.hold.clasps) > 1:
        joint, pose = in_the_hand(body, clasp)
        return Rule(
            Aim(joint, first, np.tile(pose[:3, :3] @ carry.thing.pose[2, :3], (frames, 1)), UP, PREFERRED)
        )
    own = hand_rotations(motion, clasp.side, slice(first, last + 1))
    turns = own @ own[0].T @ (carry.thing.pose @ clasp.pose)[:3, :3]
    return Rule(
        hand_pin(body, clasp.side, "palm", first, np.zeros((frames, 3)), turns, np.array([OFF, PREFERRED]))
    )
