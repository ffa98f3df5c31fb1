"""The body's bulk as capsules, to keep the arms out of the trunk, the head and the legs."""

from dataclasses import dataclass

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore._kernels import kinematics
from motioncore.body._vectors import FORWARD, RIGHT, UP
from motioncore.body.body import Body
from motioncore.body.masses import trunk_role_at
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES

# A lean adult's, as on our mannequin. Radii and widths are in statures.
# Across the trunk: fraction of the way from the hips to the shoulders, half the rod's width, radius.
_TRUNK = ((0.03, 0.040, 0.056), (0.30, 0.020, 0.050), (0.56, 0.024, 0.054), (0.80, 0.032, 0.058))
# Along a limb: its two joints, the span of the bone that the rod covers, radius.
_LEGS = (
    ("hip", "knee", (0.05, 0.6), 0.043),
    ("hip", "knee", (0.6, 1.0), 0.032),
    ("knee", "ankle", (0.1, 0.9), 0.030),
)
_ARMS = (("shoulder", "elbow", (0.6, 1.0), 0.021), ("elbow", "wrist", (0.0, 1.0), 0.019))
_HAND_RADIUS, _HEAD_RADIUS, _HEAD_SPAN = 0.020, 0.050, (0.115, 0.145)


@dataclass(frozen=True)
class Volumes:
    joints: Ints
    ends: Floats  #: (rods, 2, 3), in the joints' axes
    pairs: Ints  #: (pairs, 2): a part of an arm, and what it must not enter
    gaps: Floats  #: each pair's sum of radii

    def distances(self, motion: Motion) -> Floats:
        """(frames, pairs), between the rods."""
        turned = self.ends @ np.swapaxes(motion.world_rotations[:, self.joints], 2, 3)
        return kinematics.rod_distances(
            np.ascontiguousarray(turned + motion.positions[:, self.joints, None]), self.pairs
        )


def find_volumes(body: Body) -> Volumes:
    reference, stature = body._reference, body.stature
    axes = reference.turned("pelvis")[0] @ body._frames["pelvis"]
    hips, shoulders = reference.middle("hip")[0], reference.middle("shoulder")[0]
    rods: list[tuple[int, Floats, float]] = []

    def add(role: str, start: Floats, end: Floats, radius: float) -> int:
        ends = (np.array([start, end]) - reference.at(role)[0]) @ reference.turned(role)[0]
        rods.append((body.roles[role], ends, radius * stature))
        return len(rods) - 1

    def along(side: str, upper: str, lower: str, span: tuple[float, float], radius: float) -> int:
        top, bottom = reference.at(f"{side}_{upper}")[0], reference.at(f"{side}_{lower}")[0]
        return add(f"{side}_{upper}", top + span[0] * (bottom - top), top + span[1] * (bottom - top), radius)

    solid = []
    for fraction, half_width, radius in _TRUNK:
        centre, half = hips + fraction * (shoulders - hips), half_width * stature * axes @ RIGHT
        solid.append(add(trunk_role_at(reference, fraction), centre - half, centre + half, radius))
    low, high = (shoulders + stature * axes @ (height * UP + 0.005 * FORWARD) for height in _HEAD_SPAN)
    solid.append(
        add("head" if "head" in body.roles else trunk_role_at(reference, 1.0), low, high, _HEAD_RADIUS)
    )
    solid += [along(side, *part) for side in SIDES for part in _LEGS]
    arms = []
    for side in SIDES:
        hand = body._hand_role(side)
        wrist, tip = (
            reference.at(hand)[0],
            body._effector(side, "fingertip").track(reference.rotations[0], reference.positions[0]),
        )
        arms.append(
            [
                *(along(side, *part) for part in _ARMS),
                add(hand, wrist, wrist + 0.85 * (tip - wrist), _HAND_RADIUS),
            ]
        )
    pairs = [(part, other) for arm in arms for part in arm for other in solid]
    pairs += [(left, right) for left in arms[0][1:] for right in arms[1][1:]]
    return Volumes(
        np.array([joint for joint, _, _ in rods]),
        np.array([ends for _, ends, _ in rods]),
        np.array(pairs, dtype=np.intc),
        np.array([rods[a][2] + rods[b][2] for a, b in pairs]),
    )
