"""The posture on arrival, on a stand's footprints and with its techniques."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import Anatomy
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, with_postures
from motioncore.body.roles import SIDES
from motioncore.mom.contacts import Contact
from motioncore.mom.goals import Goal, track
from motioncore.mom.limits import Limits
from motioncore.mom.solving import key_posture
from motioncore.planning.steering import clear_arrival, steering_weights
from motioncore.planning.stepping.floor import Floor
from motioncore.reference.footprints import OUTWARD, Stand, knee_height, level, raised
from motioncore.reference.gaze import NECK, neck_of
from motioncore.reference.upper_body import with_eyes
from motioncore.skeleton.vectors import UP, length, unit

_OVER_THIGH, _OVER_SURFACE = 0.068, 0.026  # statures from the bone, or the surface, to the middle of the palm
_KNEELING = {"knee.flexion": (112, 105), "hip.flexion": (18, 100), "ankle.flexion": (25, 15)}  # down, ahead
_HEAD, _SWEPT = 0.05, 0.08  # statures from its joint to its middle; and round that, as it comes up
_NEAR_IT = 0.2  # statures from furniture, within which a head that is down has dived for it
_DRAWS, _DRAWN_BACK = 14, np.radians([6, 12, 20])


class Arrival(NamedTuple):
    pose: Motion
    limits: Limits  #: of that one frame
    brace: Contact | None  #: a free hand that bears weight on a surface
    miss: float  #: infinite if the posture breaks a limit
    ducks: bool = False  #: whether it was given up, since its head is under something or under its hips


def find_arrival(
    limits: Limits,
    stand: Stand,
    wanted: Floats,
    goals: Sequence[Goal],
    weights: Floats,
    floor: Floor,
    head: Floats | None = None,
    may_duck: bool = True,
    props: bool = False,
    searches: bool = True,
) -> Arrival:
    """`limits` are of one frame, with the feet on the stand. `wanted` is the style's posture there.

    With the angles of a `head` at ease, it looks from there to the goals.
    One who `props` has the idle hand on a knee. Unless it `searches`, one way off an obstacle is tried.
    """
    body, contacts, brace = limits.body, list(limits.anchors.contacts), None
    idle = next((side for side in SIDES if all(goal.hand != side for goal in goals)), None)
    if "kneel" in stand.techniques:
        wanted = _kneeling(body, stand, wanted)
        contacts.append(_knee_down(limits, stand))
    if "brace" in stand.techniques and idle and (brace := _hand_on_surface(limits, stand, idle, floor)):
        contacts.append(brace)
    if len(contacts) > len(limits.anchors.contacts):
        limits = limits.touching(contacts)
    if head is not None or not may_duck:
        rough = key_posture(limits.among(None), wanted, goals, limits.box, weights).values
        if (
            not may_duck
            and floor.for_arms.scenery
            and _ducks(pose := limits.posed(rough[None]), floor.for_arms)
        ):
            return Arrival(pose, limits, brace, math.inf, True)
    if head is not None:
        looking = looking_at(limits, rough, (goals[0].target + goals[-1].target) / 2, head)
        wanted = np.where(np.append(body.where(*NECK), [True] * 3), looking, wanted)
        weights = np.where(body.where(*NECK), 30.0, weights)
    posture = _clear_posture(limits, wanted, goals, weights, _DRAWS if searches else 1)
    if (props or "brace" in stand.techniques) and idle and not brace:
        for _ in range(2):  # the thigh moves a little when the hand comes
            on_thigh = hand_on_thigh(with_postures(limits.motion, posture[None]), idle)
            posture = key_posture(
                limits, posture, [*goals, on_thigh], limits.box, np.where(body.arm(idle), 0.05, weights)
            ).values
    pose = with_postures(limits.motion, posture[None])
    miss = max((length(track(pose, goal)[0] - goal.target) for goal in goals), default=0.0)
    ankles = limits.clearance.model.ankles
    is_sound = np.abs(pose.positions - limits.anchors.positions)[0, ankles].max() < 1e-4
    is_sound = is_sound and not (limits.clearance.scenery and limits.clearance.touches(pose))
    ducks = not may_duck and floor.for_arms.scenery is not None and _ducks(pose, floor.for_arms)
    return Arrival(pose, limits, brace, miss if is_sound and not ducks else math.inf, ducks)


def _ducks(pose: Motion, floor: Floor) -> bool:
    body = anatomy_of(pose)
    if (joint := body.roles.get("head")) is None:
        return False
    head = (
        pose.positions[0, joint]
        + _HEAD * body.stature * pose.world_rotations[0, joint] @ body.frames["head"][:, 2]
    )
    if head[2] < pose.positions[0, body.roles["pelvis"], 2] and floor.room(level(head), _NEAR_IT) < _NEAR_IT:
        return True
    return bool(floor.distances(head, floor.at(level(head), 1 - _SWEPT), _SWEPT)[0] < _SWEPT)


def _clear_posture(
    limits: Limits, wanted: Floats, goals: Sequence[Goal], weights: Floats, draws: int
) -> Floats:
    free = key_posture(
        limits.among(None) if limits.clearance.scenery else limits, wanted, goals, limits.box, weights
    )
    if not (
        limits.clearance.scenery and limits.clearance.touches(with_postures(limits.motion, free.values[None]))
    ):
        return free.values
    for back in () if goals else _DRAWN_BACK:  # at ease a hand gives way to a table, and not the trunk
        own = free.values - np.append(back * limits.body.where("*_shoulder.flexion"), np.zeros(3))
        own = key_posture(limits, own, goals, limits.box, steering_weights(limits.body)).values
        if not limits.clearance.touches(with_postures(limits.motion, own[None])):
            return own
    found = clear_arrival(limits, free.values, goals, steering_weights(limits.body), draws)
    return free.values if found is None else found


def _kneeling(body: Anatomy, stand: Stand, wanted: Floats) -> Floats:
    down, wanted = int(stand.heels[1] > stand.heels[0]), wanted.copy()
    lean = min(wanted[body.channels.index("pelvis.flexion")], math.radians(20))
    wanted[body.channels.index("pelvis.flexion")] = lean
    for name, (own, other) in _KNEELING.items():
        for foot, degrees in ((down, own), (1 - down, other)):
            wanted[body.channels.index(f"{SIDES[foot]}_{name}")] = math.radians(
                degrees
            ) + lean * name.startswith("hip")
    return wanted


def _knee_down(limits: Limits, stand: Stand) -> Contact:
    """Ahead of its foot, by what the shank's length leaves. The feet keep the weight, as on the way down."""
    body, foot = limits.body, int(stand.heels[1] > stand.heels[0])
    ankle, knee = (body.roles[f"{SIDES[foot]}_{part}"] for part in ("ankle", "knee"))
    at, shank = (
        limits.anchors.positions[0, ankle],
        length(np.subtract(*limits.motion.positions[0, [ankle, knee]])),
    )
    height = limits.stance.origin[2] + knee_height(body)
    ahead = math.sqrt(max(shank**2 - (at[2] - height) ** 2, 0.0))
    return Contact(
        f"{SIDES[foot]}_knee", place=raised(level(at) + cmath.rect(ahead, stand.heading), height), bears=False
    )


def hand_on_thigh(pose: Motion, side: str, short: float = 0.2) -> Goal:
    """With the palm down on it, a share of its length `short` of the knee."""
    body = anatomy_of(pose)
    hip, knee = (body.roles[f"{side}_{part}"] for part in ("hip", "knee"))
    right, forward, up = (pose.world_rotations[0, hip] @ body.frames[f"{side}_hip"]).T
    place = (
        short * pose.positions[0, hip]
        + (1 - short) * pose.positions[0, knee]
        + 0.9 * _OVER_THIGH * body.stature * forward
    )
    fingers = unit(-up + 0.6 * right * (1 if side == "left" else -1))
    return Goal(
        side, "palm", place, np.column_stack([np.cross(fingers, forward), fingers, forward]), insists=False
    )


def _hand_on_surface(limits: Limits, stand: Stand, side: str, floor: Floor) -> Contact | None:
    """On the nearest top of furniture between the knee's height and the waist's, if there is one in reach."""
    if floor.scenery is None:
        return None
    stature, forward = limits.body.stature, cmath.rect(limits.body.stature, stand.heading)
    beside = 1j * OUTWARD[SIDES.index(side)] * np.array([0.1, 0.16])
    places = stand.centre + (np.array([0.24, 0.19, 0.29])[:, None] + beside).ravel() * forward
    heights = np.arange(0.66, 0.3, -0.02)
    gaps = floor.distances(floor.at(places[:, None], 0.72), floor.at(places[:, None], heights), 0.1)[0]
    for place, own in zip(places, gaps, strict=True):
        first = int(np.argmax(own < 1e-6))
        if own[first] < 1e-6 and first > 1 and own[first - 2] > 0.0199:
            top = floor.at(place, heights[first - 1] - own[first - 1] + _OVER_SURFACE)
            fingers = raised(forward / stature, 0.0)
            turn = np.column_stack([np.cross(fingers, UP), fingers, UP]) @ limits.body.hand_axes(side).T
            return Contact(f"{side}_hand", place=top, turn=turn)
    return None


def looking_at(limits: Limits, posture: Floats, point: Floats, home: Floats) -> Floats:
    """The posture with its head turned to a point, as far as the eyes leave that to the neck."""
    if (neck := neck_of(limits)) is None:
        return posture
    necks = np.append(limits.body.where(*NECK), [False] * 3)
    turn = (neck.look_at(posture, point)[:-3] - home) * necks[:-3]
    return np.where(necks, np.append(home + with_eyes(turn, limits.body), np.zeros(3)), posture)
