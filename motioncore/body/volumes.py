"""The body's bulk as capsules, to keep the arms out of the trunk, the head and the legs."""

from dataclasses import dataclass

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore._kernels import kinematics
from motioncore.body.anatomy import Anatomy
from motioncore.body.channels import kind_of
from motioncore.body.masses import trunk_role_at
from motioncore.body.measures import drawn_height
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.skeleton.vectors import FORWARD, RIGHT, UP, length

# A lean adult's, measured on our mannequin, in statures.
# Across the trunk: fraction of the way from the hips to the shoulders, half-width, forward, radius.
_TRUNK = (
    (0.07, 0.034, -0.006, 0.054),
    (0.33, 0.012, 0.0, 0.048),
    (0.58, 0.018, 0.002, 0.056),
    (0.80, 0.024, 0.002, 0.062),
)
# Along a limb: its two joints, the span of the bone that the rod covers, forward, radius.
_LEGS = (
    ("hip", "knee", (0.1, 0.5), 0.0, 0.044),
    ("hip", "knee", (0.6, 0.95), 0.002, 0.033),
    ("knee", "ankle", (0.15, 0.85), -0.005, 0.030),
)
_ARMS = (("shoulder", "elbow", (0.6, 1.0), 0.0, 0.021), ("elbow", "wrist", (0.0, 1.0), 0.0, 0.020))
# The thumb's side and the little finger's: the span of the hand's length, towards the thumb, radius.
_HAND = (((0.2, 0.79), 0.021, 0.017), ((0.15, 0.83), -0.005, 0.020))
_HEAD_SPAN, _HEAD_RADIUS = (0.118, 0.145), 0.054  # above the shoulders
# Flesh gives way to flesh, and a pair's rods need not hold the skin's corners. Against obstacles they must.
_PADDING = {
    "pelvis": 0.012,
    "spine": 0.012,
    "neck": 0.0065,
    "hip": 0.0045,
    "knee": 0.004,
    "shoulder": 0.0025,
    "elbow": 0.002,
}
_THUMB_PADDING = 0.0065
_WITH_THE_SHOULDERS = 0.2  # of how far they lie ahead: the top of the chest follows them


@dataclass(frozen=True)
class Volumes:
    joints: Ints
    ends: Floats  #: (rods, 2, 3), in the joints' axes
    radii: Floats  #: which hold all of the mannequin's skin; against each other the rods are leaner
    pairs: Ints  #: (pairs, 2): a part of an arm, and what it must not enter
    gaps: Floats  #: each pair's sum of radii

    def placed(self, motion: Motion) -> Floats:
        """(frames, rods, 2, 3). The rods' ends in the world."""
        ends = kinematics.carried(
            motion.world_rotations,
            motion.positions,
            self.joints.repeat(2).astype(np.intc),
            self.ends.reshape(-1, 3),
        )
        return ends.reshape(len(motion), -1, 2, 3)

    def distances(self, motion: Motion, frames: Ints | slice = slice(None)) -> Floats:
        """(frames, pairs), between the rods."""
        return kinematics.rod_distances(self.placed(motion)[frames], self.pairs)


def _scaled(forward: float, radius: float, front: float, back: float) -> tuple[float, float]:
    """A rod's forward and radius, once what lies before and behind its bone has grown by these factors."""
    if front == back == 1:
        return forward, radius
    ahead, behind = front * (radius + forward), back * (radius - forward)
    return (ahead - behind) / 2, (ahead + behind) / 2


def find_volumes(body: Anatomy) -> Volumes:
    reference, stature, build = body.reference, body.stature, body.build
    hips, shoulders = reference.middle("hip")[0], reference.middle("shoulder")[0]
    rods: list[tuple[int, Floats, float]] = []

    def towards(role: str, direction: Floats) -> Floats:
        return stature * reference.turned(role)[0] @ body.frames[role] @ direction

    def add(
        role: str, start: Floats, end: Floats, span: tuple[float, float], forward: float, radius: float
    ) -> int:
        ends = start + np.outer(span, end - start) + forward * towards(role, FORWARD)
        rods.append(
            (body.roles[role], (ends - reference.at(role)[0]) @ reference.turned(role)[0], radius * stature)
        )
        return len(rods) - 1

    def along(
        side: str, upper: str, lower: str, span: tuple[float, float], forward: float, radius: float
    ) -> int:
        top, bottom = (reference.limb_end(side, part)[0] for part in (upper, lower))
        if build:
            forward, radius = _scaled(forward, radius, *build.girths[upper][1:])
        return add(f"{side}_{upper}", top, bottom, span, forward, radius)

    solid = []
    for fraction, half, forward, radius in _TRUNK:
        role, centre = trunk_role_at(reference, fraction), hips + fraction * (shoulders - hips)
        if build:
            wider, front, back = build.trunk_scales(drawn_height(fraction))
            side_to_side = wider * (half + radius)
            forward, radius = _scaled(forward, radius, front, back)
            half = max(side_to_side - radius, 0.002)
            forward += _WITH_THE_SHOULDERS * build.shoulder_ahead * (fraction == _TRUNK[-1][0])
            centre = centre * (1, 0, 1)  # the skin is drawn about the line over the ankles
        solid.append(add(role, centre, centre + towards(role, RIGHT), (-half, half), forward, radius))
    head = "head" if "head" in body.roles else trunk_role_at(reference, 1.0)
    girdle = shoulders
    if build:  # the head is where it was drawn, wherever the shoulders are
        shoulders = stature * (drawn_height(1.0) + build.shoes / stature) * UP
    solid.append(add(head, shoulders, shoulders + towards(head, UP), _HEAD_SPAN, 0.003, _HEAD_RADIUS))
    solid += [along(side, *part) for side in SIDES for part in _LEGS]
    arms = []
    for side in SIDES:
        hand = body.hand_role(side)
        wrist = reference.at(hand)[0]
        tip = body.effector(side, "fingertip").track(reference.rotations[0], reference.positions[0])
        straight = wrist - towards(hand, UP) * length(tip - wrist) / stature
        arms.append(
            [along(side, *part) for part in _ARMS] + [add(hand, wrist, straight, *part) for part in _HAND]
        )
    # These meet obstacles alone: they lie against other parts of the body at all times.
    for side in SIDES:
        along(side, "shoulder", "elbow", (0.0, 0.55), 0.0, 0.028)
    top = trunk_role_at(reference, 1.0)
    deeper = build.trunk_scales(drawn_height(1.0))[1:] if build else (1.0, 1.0)
    yoke = girdle * (1, _WITH_THE_SHOULDERS, 1) if build else girdle
    add(top, yoke, yoke + towards(top, RIGHT), (-0.05, 0.05), *_scaled(0.0, 0.048, *deeper))
    add(top, shoulders, shoulders + towards(top, UP), (0.02, 0.08), -0.004, 0.03)
    add(
        head,
        shoulders + 0.1 * towards(head, UP),
        shoulders + 0.135 * towards(head, UP),
        (0.0, 1.0),
        0.03,
        0.036,
    )
    pairs = [(part, other) for arm in arms for part in arm for other in solid]
    pairs += [(left, right) for left in arms[0][1:] for right in arms[1][1:]]
    joints, ends, radii = (np.array(column) for column in zip(*rods, strict=True))
    kinds = {joint: kind_of(role) for role, joint in body.roles.items()}
    padding = np.array([_PADDING.get(kinds[joint], 0.0) for joint in joints])
    padding[[arm[len(_ARMS)] for arm in arms]] = _THUMB_PADDING
    return Volumes(
        joints,
        ends,
        radii + stature * padding,
        np.array(pairs, dtype=np.intc),
        radii[np.array(pairs)].sum(axis=1),
    )
