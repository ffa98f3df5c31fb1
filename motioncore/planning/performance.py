"""A whole action: its beats are planned, laid on one timeline, solved and verified."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels.kinematics import bends
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion
from motioncore.body.parts import UNEVEN
from motioncore.body.roles import SIDES
from motioncore.mom.anchors import BEARING
from motioncore.mom.faults import Fault, Why, explained
from motioncore.mom.goals import Goal, track
from motioncore.mom.limits import Limits
from motioncore.mom.report import Report, Result, amended, faults_of
from motioncore.mom.solving import postures_of
from motioncore.mom.terms import hand_pin
from motioncore.mom.timeline import Burden, Check, Finding, Rule, Timeline
from motioncore.mom.verdict import perform
from motioncore.planning.composition import Reference, reference_of
from motioncore.planning.grasping.attachments import Carry
from motioncore.planning.grasping.handling import Handling
from motioncore.planning.grasping.visits import near_to
from motioncore.planning.idling import ending_as_given, settled
from motioncore.planning.legs import Leg
from motioncore.planning.opening.timelines import clear_of_leaves, on_handles, paths_of
from motioncore.planning.poses import Pose, through
from motioncore.planning.seat_terms import Seats
from motioncore.planning.steering import steering_weights
from motioncore.planning.stepping.limbs import limbs_apart
from motioncore.planning.stepping.shoes import kicks, scuffs, shoes, stepping_round, stubs, swinging_clear
from motioncore.planning.stepping.thighs import round_the_legs
from motioncore.planning.stops import Situation, Stop
from motioncore.reference.arms import arms_swung
from motioncore.reference.fingers import Shaping
from motioncore.reference.swings import contacts_at
from motioncore.skeleton.vectors import length, smooth

_OVER_A_STRIDE = 1.7
_JOLTS = 56.0, 90.0  # m/s2 of any joint: 97% of people's takes stay under the first
_ALREADY_MOVING = 0.5  # seconds in which a body that starts in mid-stride is not ours to balance
_COASTING = 0.05  # seconds
_BRACED = 0.38, 0.25  # of a reach, before its arrival and after it
_SNATCHING = 1.7  # times as quick: the hand that takes a thing in passing
_SETTLED = 0.003  # metres of the balance's margin that a hold may sway by


def carry_out(
    start: Situation, stops: Sequence[Stop], shaping: Shaping | None = None, poses: Sequence[Pose] = ()
) -> tuple[Result, list[Leg]]:
    """The frames of a plan, with the verifier's report; and when each of its movements falls."""
    reference = reference_of(start.present, stops)
    arrivals = [leg.arrival for leg in reference.legs if leg.stop.arrives]
    motion = shaping.frames(reference.motion, arrivals) if shaping else reference.motion
    motion = (reference := settled(reference._replace(motion=motion))).motion
    paths, carries = paths_of(start, reference.legs, motion), _carries(start, reference.legs)
    handling = Handling(
        motion,
        list(start.standing.values()),
        on_handles(carries, reference.legs, paths),
        start.body.tempo,
        paths,
    )
    timeline = ending_as_given(timeline_of(start, reference, handling), reference.legs[-1])
    result = perform(through(timeline, poses))
    return replace(result, things=handling.carried(result.motion)), reference.legs


def timeline_of(start: Situation, reference: Reference, handling: Handling) -> Timeline:
    legs, walker, seats = reference.legs, start.upright, Seats(start, reference.legs)
    limits = seats.giving(_limits_of(start, reference, handling, seats))
    feet = shoes(walker.soles, reference.tracks.aloft)
    # A long foot swings harder in every stride.
    pushes = sorted([*_pushes(reference.motion)[0].tolist(), 0.0])
    stride = _OVER_A_STRIDE * pushes[int(0.9 * (len(pushes) - 1))]
    gait, pace = walker.carriage.gait, walker.manner.pace
    is_ours = start.present.leading is None and not gait.leeway
    jolt = max(
        min(max(stride, _JOLTS[0]), _JOLTS[1]) if is_ours else _JOLTS[1], _JOLTS[0] * gait.vigour(pace)
    )
    rules = [*handling.rules(limits, feet), *(rule for leg in legs for rule in _given_paths(leg))]
    rules += swinging_clear(reference.motion, reference.tracks.aloft, walker.soles.ground)
    rules += [limbs_apart(limits, walker.soles, reference.tracks.aloft), *seats.rules(limits)]
    rules += clear_of_leaves(handling, limits, feet)
    checks: list[Check] = [partial(_jolts, jolt), *handling.checks(limits)]
    checks.append(partial(scuffs, walker.soles.ground, reference.tracks))
    checks += [partial(stubs, walker.soles.ground)] * bool(walker.soles.ground.surfaces)
    if walker.floor.scenery and not walker.seated:
        rules.append(
            stepping_round(walker.floor, feet, reference.motion.positions[:, walker.body.roles["pelvis"], :2])
        )
        checks.append(partial(kicks, walker.floor, feet))
    return Timeline(
        limits,
        postures_of(reference.angles + _steering(limits, legs, handling)),
        steering_weights(walker.body),
        [goal for leg in legs for goal in _goals(leg, len(limits.motion))],
        rules=rules,
        checks=checks,
        parts=handling.parts,
        burdens=_burdens(start, reference, handling.carries),
        leeway=gait.leeway * walker.soles.leg * any(leg.stop.steps for leg in legs),
    )


def _steering(limits: Limits, legs: Sequence[Leg], handling: Handling) -> Floats | float:
    """The change of angles that swings the arms round the legs, and on to the hands' ways."""
    motion, shifts = handling.motion, handling.steering(limits.clearance.scenery)
    kept = np.zeros((len(motion), 2), bool)
    kept[[0, -1]] = True
    for leg in legs:
        stop = leg.stop
        is_laden = all(stop.walker.carriage.laden[limits.body.arm(side)].any() for side in SIDES)
        is_given = stop.own or stop.transfer or stop.walker.seated or is_laden
        hands = {goal.hand for goal in stop.key.goals}
        is_placed = [side in hands or bool(is_given or stop.hold or stop.key.arrival.brace) for side in SIDES]
        kept[leg.first if is_given else leg.arrival : leg.held_until + 1] |= is_placed
    if not kept.all():
        shifts = shifts + round_the_legs(limits.clearance.model, motion, handling.parts, kept)
    return arms_swung(motion, shifts) if shifts.any() else 0.0


def _carries(start: Situation, legs: Sequence[Leg]) -> list[Carry]:
    carries, before = list[Carry](), start
    for leg in legs:
        after = leg.stop.after
        for name in after.held.keys() - before.held.keys():
            carries.append(
                Carry(*after.held[name][:3], leg.arrival, haste=_SNATCHING if len(leg.motion) == 1 else 1.0)
            )
        for k, carry in enumerate(carries):
            if carry.last is not None:
                continue
            if (held := after.held.get(carry.thing.name)) is None:
                carries[k] = carry._replace(last=leg.arrival, end=after.standing[carry.thing.name])
            elif held.giver and held.hold is not carry.hold:
                carries[k] = carry._replace(last=leg.arrival, given=(held.giver, held.hold.clasps[0]))
                carries.append(Carry(*held[:3], leg.arrival, giver=held.giver))
            elif (visit := leg.stop.visit) and visit.name == carry.thing.name:
                own = visit._replace(first=leg.arrival, last=leg.held_until)
                carries[k] = carry._replace(visits=(*carry.visits, own))
        before = after
    return carries


def _limits_of(start: Situation, reference: Reference, handling: Handling, seats: Seats) -> Limits:
    """Static balance counts only where it stands still, with what it has in its hands at the end."""
    legs, tracks, performer = reference.legs, reference.tracks, start.upright.performer
    final = legs[-1].stop.after
    if handling.carries:
        loads = dict.fromkeys((side for carry in handling.carries for side in carry.hold.sides), 0.0)
        performer = performer.handling(loads | final.loads, performer.scenery)
    limits = performer.limits_of(start.present.pose, None)
    for carry in handling.carries:
        for visit in carry.visits:
            limits = near_to(limits, visit.spot, carry.hold.sides)
    if start.present.leading is not None:  # a joint that is moving cannot stop dead at the end of its range
        onward = start.present.pose.angles[0] + _COASTING * start.present.rates
        limits = limits.within(limits.ranges.widened(onward, onward))
    for leg in legs:
        lower, upper = leg.stop.key.arrival.limits.ranges[1:]
        own = leg.motion.angles if leg.stop.own else np.array([lower, upper])
        limits = limits.within(limits.ranges.widened(own.min(axis=0), own.max(axis=0)))
    if start.upright.seated:
        limits = limits.repeated(len(handling.motion))
        return replace(limits, motion=handling.motion).among(performer.scenery)
    contacts, margins = contacts_at(tracks.pitches, tracks.aloft), np.full(len(handling.motion), -1e9)
    for leg in legs:
        if brace := leg.stop.key.arrival.brace:
            before, after = (round(share * leg.stop.seconds / limits.motion.frame_time) for share in _BRACED)
            first, last = (
                max(leg.arrival - before, leg.first + 1),
                min(leg.held_until + after, len(margins) - 1),
            )
            contacts.append(brace._replace(first=first, last=last))
        knees = (each for each in leg.stop.key.arrival.limits.anchors.contacts if each.part.endswith("knee"))
        contacts += [knee._replace(first=leg.arrival, last=leg.held_until) for knee in knees if leg.stop.hold]
        if leg.stop.seconds and (leg.stop.hold or leg is legs[-1]) and leg.stop.after.loads == final.loads:
            wanted = limits.balance.wanted * (not final.held)
            margins[leg.arrival : leg.held_until + 1] = wanted - _SETTLED * bool(leg.stop.hold)
    limits = limits.moved_to(handling.motion, contacts + seats.contacts, tracks.places, tracks.turns)
    if start.upright.soles.ground.surfaces:
        parts = limits.anchors.parts | np.intc(UNEVEN) * (np.arange(limits.anchors.parts.shape[1]) == BEARING)
        limits = replace(limits, anchors=replace(limits.anchors, parts=parts))
    return limits.with_margins(margins).among(performer.scenery)


def _burdens(start: Situation, reference: Reference, carries: Sequence[Carry]) -> list[Burden]:
    """A new one begins where a thing is taken or let go."""
    legs, tracks, soles = reference.legs, reference.tracks, start.body.soles
    present, last = start.present, legs[-1].held_until
    down = ~tracks.aloft + 1e-9
    rises = smooth((soles.ground.rises(tracks.places) * down).sum(axis=1) / down.sum(axis=1), 2.0)
    is_moving = present.leading is not None or present.velocity or present.guessed
    first = min(round(_ALREADY_MOVING / present.pose.frame_time), last) if is_moving else 0
    burdens, now = [], start
    for leg in legs:
        if leg is legs[-1] or leg.stop.after.loads != now.loads:
            end = last if leg is legs[-1] else leg.arrival
            linkage = start.body.performer.linkage_with(now.loads)
            burdens += [Burden(first, end, linkage, rises[first : end + 1])] * (first <= end)
            first, now = max(first, end + 1), leg.stop.after
    return burdens if carries or not start.upright.seated else []


def _goals(leg: Leg, frames: int) -> list[Goal]:
    """A hand that goes on at once still stops for a moment."""
    last = max(leg.held_until, min(leg.arrival + 1, frames - 1))
    stay = (leg.arrival, last) if last > leg.arrival and not leg.stop.after.held else None
    stay = (leg.arrival, leg.held_until) if leg.stop.hold else stay
    return [goal._replace(frame=leg.arrival, stay=stay, still=True) for goal in leg.stop.key.goals]


def _given_paths(leg: Leg) -> list[Rule]:
    """A model's path of the hand is kept."""
    body = leg.stop.walker.body
    return [
        Rule(
            hand_pin(body, goal.hand, goal.effector, leg.first, track(leg.motion, goal), None, np.zeros(2)),
            Fault(Why.UNMET, "the hand on its path"),
        )
        for goal in (leg.stop.key.goals if leg.stop.own else ())
    ]


def _pushes(motion: Motion) -> tuple[Floats, int]:
    """The largest acceleration of any joint, in every so many frames."""
    stride = max(round(math.sqrt(size_of(anatomy_of(motion))) / 30 / motion.frame_time), 1)  # a giant is slow
    joints = list(motion.body.roles.values())
    return bends(motion.positions[::stride], joints) / (stride * motion.frame_time) ** 2, stride


def _jolts(allowed: float, motion: Motion) -> Finding:
    """A walk has no recording to be as smooth as."""
    pushes, stride = _pushes(motion)
    return Finding(
        [Fault(Why.JOLT, frame=stride * (int(pushes.argmax()) + 1))] if (pushes > allowed).any() else []
    )


def reported(result: Result, legs: Sequence[Leg], labels: Sequence[str]) -> Result:
    """With what the plan has to say: its techniques, and what it knew it could not do.

    Each leg has a label.
    """
    stops = [leg.stop for leg in legs]
    own: dict[str, Any] = {
        "technique": "; then ".join(stop.technique for stop in stops if stop.technique) or None,
        "clips": tuple(dict.fromkeys(clip for stop in stops for clip in stop.clips)),
        "synthetic": bool(result.things) or any(stop.synthetic for stop in stops),
        "arrivals": tuple(leg.arrival for leg in legs if leg.stop.arrives),
    }
    known = [(leg, label) for leg, label in zip(legs, labels, strict=True) if leg.stop.faults]

    def amend(report: Report, motion: Motion) -> Report:
        notes = tuple(dict.fromkeys([*report.notes, *(note for stop in stops for note in stop.notes)]))
        misses = [
            max(
                (length(track(motion, goal)[leg.arrival] - goal.target) for goal in leg.stop.missed),
                default=0.0,
            )
            for leg, _ in known
        ]
        if not known:
            label = labels[leg_at(legs, faults[0].frame)] if (faults := faults_of(result)) else ""
            return replace(report, notes=notes, reason=report.reason and label + report.reason, **own)
        said = [
            explained(leg.stop.faults, miss, label=label)
            for (leg, label), miss in zip(known, misses, strict=True)
        ]
        causes = tuple(dict.fromkeys(cause for each in said for cause in each["stopped_by"]))
        reason, miss = " ".join(each["reason"] for each in said), max(report.miss_m, *misses)
        return replace(
            report, notes=notes, reached=False, stopped_by=causes, reason=reason, miss_m=miss, **own
        )

    activations: dict[str, Any] = {}
    for leg in legs:
        for muscle, curve in leg.stop.own.activations.items() if leg.stop.own else ():
            frames = np.minimum(np.arange(leg.held_until - leg.first + 1), len(curve) - 1)
            activations.setdefault(muscle, np.zeros(len(result.motion)))[leg.first : leg.held_until + 1] = (
                curve[frames]
            )
    faults = tuple(fault for leg, _ in known for fault in leg.stop.faults) or faults_of(result)
    return replace(amended(result, amend), activations=activations, _faults=faults)


def along(start: Situation, stops: Sequence[Stop]) -> Result:
    """Of a plan that is not to be revised."""
    result, legs = carry_out(start, stops)
    return reported(result, legs, [""] * len(legs))


def leg_at(legs: Sequence[Leg], frame: int) -> int:
    """The number of the leg that a frame belongs to."""
    return next((k for k, leg in enumerate(legs) if 0 <= frame <= leg.held_until), len(legs) - 1)
