"""Leads a reference round the body and the obstacles: Eq. 6 finds a clear last posture, Eq. 7 the way."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels.kinematics import sharpest_turns
from motioncore.body.anatomy import Anatomy
from motioncore.body.channels import ARMS
from motioncore.body.motion import Motion, frame_of
from motioncore.body.roles import SIDES
from motioncore.mom.blame import blame, broken
from motioncore.mom.clearance import GIVE
from motioncore.mom.faults import MISS_M, Fault, Why, explained
from motioncore.mom.goals import Goal, track
from motioncore.mom.landing import land
from motioncore.mom.limits import Freedom, Limits
from motioncore.mom.plan import Plan
from motioncore.mom.report import Report, Result, amended, failed, labelled
from motioncore.mom.solving import hold_contacts, key_posture, postures_of
from motioncore.mom.source import Source, progress_of
from motioncore.mom.spacetime import solve
from motioncore.mom.timeline import Timeline
from motioncore.mom.verdict import verify
from motioncore.mom.verify import is_legal, measure
from motioncore.planning.detours import find_detour
from motioncore.skeleton.vectors import ease, length, sample

_STEERED = "The body was steered clear, so its strings are no longer its source's."
_AS_NEAR = 0.05  # metres
_RETREATS = (0.3, 0.55, 0.75)  # of the way from the target back to the body
_TRUNK = 6.0  # how much stiffer than the arms
_POSTURES, _POLISHED = 24, 4  # final postures that are drawn, and of those that are finished
# Degrees by which they differ from the unhindered one, as standard deviations.
_VARIETY = {
    "*_shoulder": 35,
    "*_wrist": 25,
    "*_hand": 25,
    "*_clavicle": 10,
    "*_knee": 25,
    "spine*": 8,
    "pelvis": 12,
}
#: The limits for another duration, where a detour may take more time.
Longer = Callable[[float], Limits]


@lru_cache(maxsize=32)
def steering_weights(body: Anatomy) -> Floats:
    return np.where(body.where(*ARMS) & ~body.where("*_clavicle"), 1.0, _TRUNK)


def planted(limits: Limits, path: Floats) -> Floats:
    """A path of angles as a reference: in range, and with the legs keeping the contacts."""
    wanted = postures_of(np.clip(path, limits.ranges.lower, limits.ranges.upper))
    return hold_contacts(limits.contacts_alone, wanted, limits.freedom.legs, steering_weights(limits.body))


def postures_in(limits: Limits, motion: Motion) -> Floats:
    """Of a motion that was made within these limits."""
    pelvis = limits.body.roles["pelvis"]
    return np.hstack([motion.angles, motion.positions[:, pelvis] - limits.motion.positions[:, pelvis]])


def between(limits: Limits, reference: Floats, goals: Sequence[Goal] = ()) -> Timeline:
    """From the reference's first posture to its last."""
    return Timeline(limits, reference, steering_weights(limits.body), goals, as_given=(True, True))


def settled(timeline: Timeline) -> Motion:
    """Of a timeline whose reference is as near its goals as it can be."""
    return timeline.motion if is_legal(timeline.source) else timeline.limits.posed(solve(timeline))


def keeps_limits(timeline: Timeline, result: Result) -> bool:
    """However near its hands come."""
    return (
        result.report.reached
        or not measure(timeline.source, result.motion, (), timeline.weights, adapted=False).faults
    )


def led_to(
    limits: Limits,
    path: Floats,
    goals: Sequence[Goal],
    weights: Floats,
    move_times: bool = True,
    longer: Longer | None = None,
) -> Result:
    """A path of angles that ends near the goals. Once it is clear it is a plain reach, MoM's own case."""
    direct = between(limits.among(None), planted(limits, path))
    plain = (
        None
        if limits.clearance.touches(direct.motion)
        else land(Plan(direct.source, goals, weights, move_times))
    )
    if plain is None or not (plain.report.reached or is_legal(direct.source)):
        source = _made_legal(direct, goals, weights)
        if source is None or _is_blocked(limits, source.motion):
            return _steered(limits, led_round(limits, direct.reference, goals, weights, longer))
        plain = land(Plan(source, goals, weights, move_times))
    return keep_clear(plain, limits, goals, weights, longer)


def keep_clear(
    result: Result,
    limits: Limits,
    goals: Sequence[Goal],
    weights: Floats,
    longer: Longer | None = None,
    smooth_as: Source | None = None,
) -> Result:
    """A result that was landed without regard to obstacles: steered, or as it is with its clearance."""
    if _is_blocked(limits, result.motion):
        way = postures_in(limits, result.motion)
        return _steered(limits, led_round(limits, way, goals, weights, longer, smooth_as))
    if not limits.clearance.scenery:
        return result
    _, room, name = limits.clearance.room(frame_of(result.motion, 0))
    if room < -GIVE:
        result = failed(result, Fault(Why.STARTS_INSIDE, name or ""))
    standard = Source.of(result.motion, limits)

    def amend(report: Report, motion: Motion) -> Report:
        found = measure(standard, motion, (), weights, adapted=False)
        verdict = explained(broken(found)) if report.reached and "obstacle" in found.faults else {}
        return replace(report, clearance_m=found.clearance, **verdict)

    return amended(result, amend)


def _made_legal(direct: Timeline, goals: Sequence[Goal], weights: Floats) -> Source | None:
    """None if the solve cannot make it so, as where an arm lies deep in the body."""
    limits, motion = direct.limits, direct.motion
    if is_legal(direct.source):
        return direct.source
    # The strings that this leaves may give MoM no room, so a goal that is near is met now.
    ends = [(goal, track(motion, goal)[-1]) for goal in goals]
    aims = [g if length(g.target - at) < _AS_NEAR else Goal(g.hand, g.effector, at) for g, at in ends]
    final = key_posture(limits, direct.reference[-1], aims, limits.box, weights).values
    source = Source.posed(limits, solve(between(limits, _ending_in(direct, final))), motion.positions)
    return source if is_legal(source) else None


def _ending_in(direct: Timeline, final: Floats) -> Floats:
    """Its reference, changed in step with its own progress."""
    own = direct.reference
    return own + progress_of(own[:, :-3], direct.limits.motion.frame_time)[:, None] * (final - own[-1])


def _is_blocked(limits: Limits, motion: Motion) -> bool:
    """No way leads out of a start that is not clear."""
    return limits.clearance.touches(motion) and not limits.clearance.touches(frame_of(motion, 0))


def _steered(limits: Limits, result: Result) -> Result:
    return labelled(result, technique="steered", structure_kept=False, notes=(*limits.notes, _STEERED))


def led_round(
    limits: Limits,
    reference: Floats,
    goals: Sequence[Goal],
    weights: Floats,
    longer: Longer | None = None,
    smooth_as: Source | None = None,
) -> Result:
    """A legal motion that ends as near the goals as any that is found. `weights` are Eq. 6's.

    With `smooth_as`, a way round that turns more sharply than that source allows is none.
    """
    direct, result = Timeline(limits, reference, weights, goals), None
    if (final := _arrival(direct)) is not None:
        timeline = _way_round(limits, _ending_in(direct, final), goals, longer)
        result = verify(timeline, settled(timeline))
    if (
        result
        and smooth_as
        and (sharpest_turns(result.motion.positions, smooth_as.stride) > smooth_as.allowed_turns).any()
    ):
        result = None
    if result is None or not keeps_limits(timeline, result):
        timeline = _cut_short(direct)
        result = verify(timeline, settled(replace(timeline, goals=(), as_given=(True, False))))
    return result if result.report.reached else failed(result, *_hindrance(direct, timeline, result.motion))


def _way_round(limits: Limits, way: Floats, goals: Sequence[Goal], longer: Longer | None) -> Timeline:
    """With each arm on the right side of things: no step of the solve could find out which that is."""
    direct = motion = limits.posed(way)
    for hand in SIDES:
        if limits.clearance.only_arm(hand).touches(motion):
            motion = limits.posed(way := find_detour(limits, way, hand))
    if longer:  # until it accelerates little more than the direct way did
        (own,), (plain,) = (sharpest_turns(each.positions, 1) for each in (motion, direct))
        limits = longer(direct.duration * min(max(math.sqrt(own / (1.5 * plain + 1e-9)), 1.0), 2.0))
        way = sample(way, np.linspace(0, 1, len(limits.motion)))
    return between(limits, planted(limits, way[:, :-3]), goals)


def _arrival(direct: Timeline) -> Floats | None:
    """At the goals; or else as near as it gets. A posture that was drawn at random must be well nearer."""
    limits, wanted, weights = direct.limits, direct.reference[-1], steering_weights(direct.limits.body)

    def miss(posture: Floats | None) -> float:
        return math.inf if posture is None else _miss(limits.posed(posture[None]), direct.goals)

    drawn = clear_arrival(limits, wanted, direct.goals, weights, _POSTURES)
    if miss(drawn) < MISS_M:
        return drawn
    led = _led_up(direct)
    return drawn if miss(drawn) < miss(led) - _AS_NEAR else led


def _miss(pose: Motion, goals: Sequence[Goal]) -> float:
    return max((length(track(pose, goal)[0] - goal.target) for goal in goals), default=0.0)


def _led_up(direct: Timeline) -> Floats | None:
    """Drawn back until it is clear, and from there led up to what blocks."""
    limits, wanted, weights = direct.limits, direct.reference[-1], steering_weights(direct.limits.body)
    ends = [(goal, track(direct.motion, goal)[-1]) for goal in direct.goals]
    for retreat in _RETREATS:
        aims = [g._replace(target=at + retreat * (limits.stance.hips - at) * (1, 1, 0)) for g, at in ends]
        if (final := clear_arrival(limits, wanted, aims, weights, _POSTURES // 4)) is not None:
            nearer = key_posture(limits, final, direct.goals, limits.box, weights).values
            return final if limits.clearance.touches(limits.posed(nearer[None])) else nearer
    return None


def _touching(direct: Timeline) -> list[int]:
    """The frames that do."""
    clearance, motion = direct.limits.clearance, direct.motion
    return [frame for frame in range(len(motion)) if clearance.touches(frame_of(motion, frame))]


def _cut_short(direct: Timeline) -> Timeline:
    """Up to its last free frame, slowed to take the whole time and to end at rest."""
    limits, frames = direct.limits, len(direct.reference)
    share = max(min(_touching(direct), default=frames) - 1, 0) / (frames - 1)
    slowed = sample(direct.reference[:, :-3], share * ease(np.linspace(0, 1, frames)))
    return between(limits, planted(limits, slowed), direct.goals)


def _hindrance(direct: Timeline, timeline: Timeline, motion: Motion) -> Sequence[Fault]:
    """What would stop the hands without obstacles too, or else what the direct way ran into last."""
    limits, goals, weights = direct.limits.among(None), direct.goals, direct.weights
    measures = measure(timeline.source, motion, goals, weights, adapted=False)
    free = key_posture(limits, direct.reference[-1], goals, limits.box, weights).miss
    if measures.faults or measures.miss <= MISS_M or free > max(measures.miss - _AS_NEAR, MISS_M):
        source = Source.posed(limits, direct.reference)
        return blame(source, goals, weights, measures._replace(clearance=None))
    _, room, name = direct.limits.clearance.room(frame_of(direct.motion, max(_touching(direct), default=0)))
    return [Fault(Why.OBSTACLE, name or "") if room < 0 else Fault(Why.BODY)]


def clear_arrival(
    limits: Limits, wanted: Floats, goals: Sequence[Goal], stiffness: Floats, draws: int
) -> Floats | None:
    """A last posture that touches nothing, as near the goals as any that is found.

    The solver can push a limb off a surface, but not back through it. So postures are drawn without
    regard to the arms, until one has no limb through anything.
    """
    box, trunk, found = limits.box, limits.without_arms, []
    for change in _changes(limits.body, limits.freedom, *sorted({goal.hand for goal in goals}))[:draws]:
        rough = key_posture(trunk, wanted + change, goals, box, stiffness).values
        if limits.clearance.pierces(limits.posed(rough[None])):
            continue
        posture = key_posture(limits, rough, goals, box, stiffness).values
        pose = limits.posed(posture[None])
        if not limits.clearance.touches(pose):
            found.append((_miss(pose, goals), posture))
            if found[-1][0] < MISS_M or len(found) == _POLISHED:
                break
    return min(found, key=lambda item: item[0])[1] if found else None


@lru_cache(maxsize=32)
def _changes(body: Anatomy, freedom: Freedom, *hands: str) -> Floats:
    """Seeded, and growing from none. An idle arm changes less."""
    idle = [pattern.replace("*", side) for pattern in ARMS for side in SIDES if side not in hands]
    spread = sum(np.radians(degrees) * body.where(pattern) for pattern, degrees in _VARIETY.items())
    spread = np.where(body.where(*idle), 0.3, 1.0) * spread * freedom.free
    sizes = np.minimum(np.arange(_POSTURES) / 8, 1.3)[:, None]
    return postures_of(spread * np.random.default_rng(0).normal(size=(_POSTURES, len(spread))) * sizes)
