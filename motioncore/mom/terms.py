"""A timeline as the terms of the solve. A new constraint is a new `Rule`; the solver knows none of them."""

from collections.abc import Iterator

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels import spans
from motioncore._kernels.gaps import Apart, Clear, OverFloor
from motioncore._kernels.pins import Pin, Range
from motioncore._kernels.support import Support
from motioncore.body.anatomy import Anatomy, size_of
from motioncore.body.motion import Motion
from motioncore.body.parts import BIT, FEET, FOOT
from motioncore.body.roles import SIDES
from motioncore.mom.anchors import PLACED, TOUCHING, TURNED
from motioncore.mom.balance import OUT_OF_BALANCE, ZMP_STEP
from motioncore.mom.faults import Fault, Why
from motioncore.mom.goals import Goal, resting_path
from motioncore.mom.limits import Limits
from motioncore.mom.probes import body_parts, packed, rooms_along
from motioncore.mom.timeline import Rule, Timeline

OFF = np.inf  #: the slack of a pin that does not hold
PREFERRED = 0.08  #: that of a hand's turn which is only preferred
_LANDING = 0.15  # seconds from the floor, within which a foot's detour comes to rest, or it would skid
_INSIDE = 1e-3  # metres beyond the margin of balance that are aimed for, since none of it may be lost


def rules_of(timeline: Timeline) -> list[Rule]:
    limits, (first, last) = timeline.limits, timeline.frames
    clearance, model = limits.clearance, limits.clearance.model
    rules = [
        *_contacts(limits, first, last, timeline.swinging),
        *(
            Rule(pin)
            for goal in timeline.goals
            for pin in _pins_of(goal, (timeline.smooth_as or timeline).motion, limits.body)
        ),
        *timeline.rules,
        Rule(Range(limits.ranges.box(limits.body.adaptable), first, last), Fault(Why.RANGE)),
        *_balance(timeline),
        Rule(OverFloor(model.joints, model.offsets, clearance.heights, first, last), Fault(Why.FLOOR)),
    ]
    if clearance.volumes is not None:
        rules.append(Rule(Apart(model.capsules, clearance.gaps, first, last), Fault(Why.BODY)))
    if clearance.scenery:
        rules.append(Rule(_clear(timeline), Fault(Why.INSIDE)))
    return rules


def hand_pin(
    body: Anatomy, hand: str, effector: str, first: int, places: Floats, turns: Floats | None, slacks: Floats
) -> Pin:
    """From the `first` frame, on (frames, 3) places, with any orientations and (frames, 2) or (2,) slacks."""
    point, slacks = body.effector(hand, effector), slacks + np.zeros((len(places), 2))
    if turns is None:
        turns, slacks[:, 1] = np.zeros((len(places), 3, 3)), OFF
    return Pin(point.joint, point.offset, first, places, turns @ body.hand_axes(hand).T, slacks)


def _pins_of(goal: Goal, reference: Motion, body: Anatomy) -> Iterator[Pin]:
    goal = goal._replace(frame=goal.frame % len(reference))
    first, last = goal.stay or (goal.frame, goal.frame)
    places, turns = resting_path(reference, goal._replace(insists=True), first, last)
    yield hand_pin(body, goal.hand, goal.effector, first, places, None, np.zeros(2))
    if turns is not None:  # the wrist's point is the forearm's on some rigs
        joint, slacks = body.roles[body.hand_role(goal.hand)], (OFF, 0.0 if goal.insists else PREFERRED)
        turns = turns @ body.hand_axes(goal.hand).T
        yield Pin(joint, np.zeros(3), first, places, turns, np.tile(slacks, (len(places), 1)))
    for frame, place in goal.passes:
        yield hand_pin(body, goal.hand, goal.effector, frame, place[None], None, np.zeros(2))


def _contacts(limits: Limits, first: int, last: int, swinging: float) -> Iterator[Rule]:
    """A foot in the air keeps to its swing, unless something is in the way."""
    anchors, span, fault = limits.anchors, slice(first, last + 1), Fault(Why.RANGE)
    for side, ankle in zip(SIDES, limits.clearance.model.ankles, strict=True):
        down, placed = (anchors.parts[:, column] & FOOT[side] != 0 for column in (TOUCHING, PLACED))
        seconds = limits.motion.frame_time * frames_from(down)
        slacks = np.where(placed, swinging * seconds * np.minimum(seconds / _LANDING, 1.0), OFF)[span]
        poses = anchors.positions[span, ankle], anchors.world[span, ankle]
        yield Rule(Pin(ankle, np.zeros(3), first, *poses, np.outer(slacks, (1, 2)), bears=True), fault)
    for part, site in limits.body.sites.items():
        if BIT[part] & anchors.placed & ~FEET:
            held = anchors.parts[span][:, (PLACED, TURNED)] & anchors.parts[span, TOUCHING, None] & BIT[part]
            places, turns = (
                site.track(anchors.world[span], anchors.positions[span]),
                anchors.world[span, site.joint],
            )
            yield Rule(Pin(site.joint, site.offset, first, places, turns, np.where(held, 0.0, OFF)), fault)


def frames_from(flags: Flags) -> Floats:
    """For each frame, how many lie between it and the nearest that is flagged."""
    return spans.frames_from(np.asarray(flags, bool))


def _balance(timeline: Timeline) -> Iterator[Rule]:
    limits, (first, last), fault = timeline.limits, timeline.frames, Fault(Why.FALLS)
    doll = min(size_of(limits.body), 1.0)  # the solver shrinks tolerances by it
    margins = limits.balance.margins[first : last + 1] + _INSIDE * doll
    yield Rule(Support(limits.kernel, limits.balance.linkage, first, margins, 1.05 * _INSIDE), fault)
    allowed, stride = OUT_OF_BALANCE * limits.body.stature, max(round(ZMP_STEP / limits.motion.frame_time), 1)
    for begin, end, linkage, rises in timeline.burdens:
        # The acceleration at an end takes frames from beyond it, which are not held to this load.
        more = min(stride, begin), min(stride, len(limits.motion) - 1 - end)
        own = np.arange(-more[0], end - begin + 1 + more[1])
        inside = np.minimum(np.maximum(own, 0), end - begin)
        margins, begin = np.where(own == inside, -0.15 * allowed - timeline.leeway, -1e9), begin - more[0]
        floor = limits.stance.origin[2] + (rises[inside] if isinstance(rises, np.ndarray) else rises)
        yield Rule(
            Support(limits.kernel, linkage, begin, margins, 0.4 * allowed / doll, stride, floor), fault
        )


def _clear(timeline: Timeline) -> Clear:
    limits, motion, (first, last) = timeline.limits, timeline.motion, timeline.frames
    touching = {first, last, *(goal.frame for goal in timeline.goals)}
    seats = (each for each in limits.anchors.contacts if each.part == "seat" and not limits.anchors.seated)
    touching |= {end for seat in seats for end in (seat.first, seat.last)}
    parts = [
        part._replace(rooms=rooms_along(part.path(motion), list(touching), limits.body, needed=5e-4))
        for part in body_parts(limits.clearance.model, limits.clearance.standoffs[0])
    ] + list(timeline.parts)
    limbs, havens = (
        [part.limb for part in parts],
        motion.positions[first : last + 1, limits.body.roles["pelvis"], :2],
    )
    assert limits.clearance.scenery is not None
    return Clear(
        *packed(parts, first, last), limits.clearance.scenery.mesh, list(map(limbs.index, limbs)), havens
    )
