"""A body's capsules fitted to its own skin, and the points of that skin that can meet the floor."""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from motioncore._arrays import Flags, Floats, Ints
from motioncore._kernels import kinematics
from motioncore.body.anatomy import Anatomy, size_of
from motioncore.body.extremities import Point
from motioncore.body.grounding import allowed_depth
from motioncore.body.hands import AT_EASE, hand_of
from motioncore.body.roles import SIDES
from motioncore.body.skin import Skin
from motioncore.body.volumes import Volumes, find_volumes
from motioncore.skeleton.enclosing import from_rods, least_capsules, outermost
from motioncore.skeleton.surfaces import thinned_out
from motioncore.skeleton.vectors import RIGHT, length, rotation

_TRUNK, _HEAD, _UPPER_ARM, _FOREARM, _HAND, _THIGH, _SHIN, _FOOT = range(8)
_BEGINS = {"head": _HEAD, "shoulder": _UPPER_ARM, "elbow": _FOREARM, "hip": _THIGH, "knee": _SHIN}
_BEGINS |= {"ankle": _FOOT}
# In statures.
_VERTEX_SPACING, _FACE_SPACING, _RING = 0.004, 0.014, 0.016
_OUTLINE = 0.002
_FLESH = 0.003  # metres by which each of two parts gives way
_MOST_POINTS = 40
_PRESSED = 0.4  # of the depth that is allowed
_PLANES = np.radians([0, 30, 60, 90, 135])  # in which an arm is swung, from the frontal one
_THINNEST = 0.5  # of the usual radius
_UPPER_ARM_SHARE = 0.75  # of its gaps: it lies against the chest


class Fit(NamedTuple):
    """`lifted` are points that stay over the floor, each by so many metres."""

    volumes: Volumes
    lifted: list[tuple[Point, float]]


_fits: "WeakKeyDictionary[Skin, Fit]" = WeakKeyDictionary()


def fitted_to(body: Anatomy, skin: Skin) -> Fit:
    """The rods and pairs of `find_volumes`, and after them a rod for each foot and some more pairs.

    Hair, hanging cloth and props are left out.
    """
    if skin not in _fits:
        _fits[skin] = _fit(body, skin)
    return _fits[skin]


def _fit(body: Anatomy, skin: Skin) -> Fit:
    usual, rest, flesh = find_volumes(body), body.skeleton.rest_positions, _FLESH * min(size_of(body), 1.0)
    samples, (kinds, sides) = _Samples(body, skin), _parts(body)
    joints, ends, radii = _rods(body, usual)
    clouds: dict[int, Floats] = {}
    for kind, side in set(zip(kinds[joints].tolist(), sides[joints].tolist(), strict=True)):
        rods = np.flatnonzero((kinds[joints] == kind) & (sides[joints] == side))
        own = samples.poses[: 1 + (kind == _HAND), samples.on([kind], side)].reshape(-1, 3)
        nearest = (from_rods(own[None], ends[rods])[0] - radii[rods, None]).argmin(axis=0)
        clouds |= {rod: own[nearest == number] for number, rod in enumerate(rods) if number in nearest}
    if skinned := sorted(clouds):
        ends[skinned], own = least_capsules([clouds[rod] for rod in skinned], ends[skinned])
        radii[skinned] = np.maximum(own - flesh, _THINNEST * radii[skinned])
    kinds, sides = kinds[joints], sides[joints]
    joints = np.where(kinds == _TRUNK, _bearers(body, samples, joints), joints)
    pairs = _pairs(usual.pairs, kinds, sides)
    gaps = np.minimum(radii[pairs].sum(axis=1), _nearest(body, samples, ends, pairs, kinds, sides) - flesh)
    gaps *= np.where(kinds[pairs[:, 0]] == _UPPER_ARM, _UPPER_ARM_SHARE, 1.0)
    lifted = [
        (Point(int(joints[rod]), end - rest[joints[rod]]), float(radii[rod]))
        for rod in skinned
        if kinds[rod] not in (_HAND, _FOOT)
        for end in ends[rod]
        if kinds[rod] != _SHIN or _is_at_the_knee(body, SIDES[sides[rod] - 1], end)
    ]
    for number, name in enumerate(SIDES, 1):
        lifted += [(point, 0.0) for point in _outline_of_hand(body, samples, number)]
        lifted += [(point, -_PRESSED * allowed_depth(body)) for point in _sole_on_the_shin(body, name)]
        # The fingertip must still be able to touch things.
        tip, hand = body.effector(name, "fingertip"), (kinds == _HAND) & (sides == number)
        room = from_rods((rest[tip.joint] + tip.offset)[None, None], ends[hand])[0][:, 0]
        radii[hand] = np.minimum(radii[hand], np.maximum(room, flesh))
    radii[kinds == _FOOT] = 0.0  # the feet stand on things
    ends = ends - rest[joints, None]
    return Fit(replace(usual, joints=joints, ends=ends, radii=radii, pairs=pairs, gaps=gaps), lifted)


def _bearers(body: Anatomy, samples: "_Samples", joints: Ints) -> list[int]:
    """For each, the nearest at or above it that moves any skin. A rigid trunk goes with the pelvis."""
    roles = set(body.roles.values())

    def above(joint: int, among: set[int]) -> int:
        return max(among.intersection(body.skeleton.lineage(joint)), default=joint)

    skinned = {above(joint, roles) for joint in np.unique(samples.chief).tolist()} & roles
    return [above(joint, skinned) for joint in joints.tolist()]


def _is_at_the_knee(body: Anatomy, side: str, point: Floats) -> bool:
    """What lies nearer the ankle stands on the floor with the foot."""
    knee, ankle = body.skeleton.rest_positions[[body.roles[f"{side}_{part}"] for part in ("knee", "ankle")]]
    return length(point - knee) < length(point - ankle)


def _sole_on_the_shin(body: Anatomy, side: str) -> list[Point]:
    """A heel that is weighted to the shin digs in as that leans back."""
    skin, rest = body.treads[side].skin, body.skeleton.rest_positions
    knee, ankle = (body.roles[f"{side}_{part}"] for part in ("knee", "ankle"))
    is_low = (skin.places - rest[ankle]) @ body.feet[side].frame[:, 2] < -body.feet[side].height / 2
    own = skin.places[is_low & (skin.joints[:, 0] == knee) & (skin.weights[:, 0] > 0.9)]
    outer = own[outermost(own[None], _OUTLINE * body.stature, _MOST_POINTS // 4)] if len(own) else own
    return [Point(knee, place - rest[knee]) for place in outer]


def _rods(body: Anatomy, usual: Volumes) -> tuple[Ints, Floats, Floats]:
    """The usual ones and the feet's: their joints, their ends at rest, and their radii."""
    feet = [body.feet[side] for side in SIDES]
    joints = np.append(usual.joints, [body.roles[f"{side}_ankle"] for side in SIDES])
    ends = np.concatenate([usual.ends, [0.5 * (foot.sole[[0, 4]] + foot.sole[[1, 5]]) for foot in feet]])
    ends += body.skeleton.rest_positions[joints, None]
    for side in SIDES:  # a hand without a bone is the end of its forearm
        joints[joints == body.roles[body.hand_role(side)]] = body.effector(side, "palm").joint
    return joints, ends, np.append(usual.radii, [0.5 * foot.height for foot in feet])


def _nearest(
    body: Anatomy, samples: "_Samples", ends: Floats, pairs: Ints, kinds: Ints, sides: Ints
) -> Floats:
    """How near each pair is known to come: at rest, or for the trunk as near as the skin can."""
    solid = samples.poses[0, samples.on([_TRUNK, _HEAD, _THIGH, _SHIN, _FOOT])]
    clear = np.tile(ends, (1 + 2 * len(_PLANES), 1, 1, 1))
    for number, side in enumerate(SIDES, 1):
        arm = samples.poses[0, samples.on([_FOREARM, _HAND], number)]
        rods = np.isin(kinds, (_UPPER_ARM, _FOREARM, _HAND)) & (sides == number)
        clear[1:, rods] = np.vstack([_swung_arm(body, side, ends[rods], arm, solid, p) for p in _PLANES])
    distances = kinematics.rod_distances(clear, pairs)
    return np.where(kinds[pairs[:, 1]] == _TRUNK, distances.min(axis=0), distances[0])


def _outline_of_hand(body: Anatomy, samples: "_Samples", side: int) -> list[Point]:
    """On the fingers' own joints, so that they may come as near to the floor as their skin does."""
    rest, hand = body.skeleton.rest_positions, np.flatnonzero(samples.on([_HAND], side))
    # Where a cuff has a joint of its own, the hand's edge comes out from behind it as the wrist bends.
    on_cuff = samples.chief[hand] < body.roles[body.hand_role(SIDES[side - 1])]
    pieces = [own for own in (hand[on_cuff], hand[~on_cuff]) if len(own)]
    within = _OUTLINE * body.stature
    outer = [k for own in pieces for k in own[outermost(samples.poses[:, own], within, _MOST_POINTS)]]
    return [Point(int(samples.chief[k]), samples.poses[0, k] - rest[samples.chief[k]]) for k in outer]


def _parts(body: Anatomy) -> tuple[Ints, Ints]:
    """Each joint's kind of part; and its side: 0 for none, 1 for left and 2 for right."""
    kinds, sides = np.zeros((2, len(body.skeleton)), int)
    for role, joint in sorted(body.roles.items(), key=lambda item: item[1]):
        side, _, name = role.rpartition("_")
        if (kind := _HAND if joint == body.wrists.get(side) else _BEGINS.get(name)) is not None:
            branch = [joint, *body.skeleton.descendants(joint)]
            kinds[branch], sides[branch] = kind, ("", *SIDES).index(side)
    return kinds, sides


def _swung_arm(body: Anatomy, side: str, ends: Floats, arm: Floats, solid: Floats, plane: float) -> Floats:
    """(2, rods, 2, 3). Swung down and up about the shoulder, until the `arm` touches the `solid` skin."""
    right, forward, up = (body.frames["pelvis"] @ rotation(plane * RIGHT)).T
    sign, shoulder = (
        (-1 if side == "right" else 1),
        body.skeleton.rest_positions[body.roles[f"{side}_shoulder"]],
    )

    def in_rings(points: Floats) -> tuple[Ints, Floats]:
        """A point stays in its ring round the axis; and its angle from straight down."""
        out, ahead, down = ((points - shoulder) @ np.array([-sign * right, forward, -up]).T).T
        radius, depth = np.floor(np.array([np.hypot(out, down), ahead]) / (_RING * body.stature)).astype(int)
        return (radius << 16) + depth, np.arctan2(out, down)

    (own, angles), (others, bounds) = in_rings(arm), in_rings(solid)
    rings = np.unique(own)
    lowest, highest = np.full(len(rings), np.pi), np.zeros(len(rings))
    np.minimum.at(lowest, np.searchsorted(rings, own), angles)
    np.maximum.at(highest, np.searchsorted(rings, own), angles)
    shared = np.isin(others, rings)
    ring, bounds = np.searchsorted(rings, others[shared]), bounds[shared]
    under, middle = bounds < (lowest + highest)[ring] / 2, np.median(angles) if len(angles) else 0.0
    down = (lowest[ring] - bounds)[under].min(initial=middle)
    rise = (bounds - highest[ring])[~under].min(initial=np.pi - middle)
    turns = rotation(np.outer(sign * np.array([-max(down, 0.0), max(rise, 0.0)]), forward))
    return (ends - shoulder) @ turns.swapaxes(1, 2)[:, None] + shoulder


def _pairs(usual: Ints, kinds: Ints, sides: Ints) -> Ints:
    """Hands and forearms also stay out of the neck, the face, the feet and the other upper arm."""
    known = set(map(tuple, usual.tolist()))
    more = [
        (own, other)
        for own in np.flatnonzero(np.isin(kinds, (_FOREARM, _HAND))).tolist()
        for other in np.flatnonzero(~np.isin(kinds, (_FOREARM, _HAND))).tolist()
        if (own, other) not in known and not (kinds[other] == _UPPER_ARM and sides[other] == sides[own])
    ]
    return np.vstack([usual, more]).astype(np.intc)


class _Samples:
    """Of the skin without its loose parts.

    Attributes:
        poses: (2, points, 3), at rest and with the fingers at ease.
        chief: Each one's weightiest joint.
    """

    def __init__(self, body: Anatomy, skin: Skin) -> None:
        skeleton = body.skeleton
        firm = np.ones(len(skin.faces), bool) if skin.loose is None else ~skin.loose[skin.faces].any(axis=1)
        if len(corners := np.unique(skin.faces[firm])):
            corners = corners[thinned_out(skin.vertices.places[corners], _VERTEX_SPACING * body.stature)]
        points = skin.vertices.only(corners).joined(skin.scattered(firm, _FACE_SPACING * body.stature)[0])
        rotations = np.tile(np.eye(3), (2, len(skeleton), 1, 1))
        for hand in (hand_of(body, side) for side in SIDES):
            for joint, turn in hand.rotations(hand.shaped(AT_EASE)[None]).items():
                rotations[1, joint] = turn[0]
        parents, offsets = np.array(skeleton.parents, np.intc), np.tile(skeleton.offsets, (2, 1, 1))
        self.poses = points.posed(skeleton, *kinematics.forward(parents, rotations, offsets))
        self.chief = points.joints[:, 0]
        self._kinds, self._sides = (table[self.chief] for table in _parts(body))

    def on(self, kinds: list[int], side: int | None = None) -> Flags:
        return np.isin(self._kinds, kinds) & (side is None or self._sides == side)
