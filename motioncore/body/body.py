"""A skeleton understood as a human body."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels.linkage import Linkage
from motioncore.body import extremities, neutral
from motioncore.body._vectors import FORWARD, UP, cross, length, rotation
from motioncore.body.channels import kind_of, list_channels
from motioncore.body.extremities import Point
from motioncore.body.masses import distribute_mass
from motioncore.body.neutral import Poses
from motioncore.body.roles import SIDES
from motioncore.body.skeleton import Skeleton
from motioncore.errors import MotioncoreError, require_choice

EFFECTORS = ("wrist", "palm", "fingertip")
#: Right, forward and up of a body that faces -Y: the heading at which the pelvis's twist is zero.
FACING_FRONT = np.diag([-1.0, -1.0, 1.0])

_HIP_TO_SHOULDER_AND_LEG = 0.764  # statures: the shoulder joint's height over the ankle's
_CONTACT_HEIGHT = 0.035  # statures: a sole's point bears weight up to this far above the lowest
# The part of a seat that bears a body, in statures from between the hips. Our estimate.
_SEAT_SIDE, _SEAT_ENDS, _SEAT_DROP = 0.11, (-0.07, 0.14), 0.05


def estimate_stature(poses: Poses) -> float:
    """From the lengths of the legs and the trunk, in the poses' own unit."""
    bones = [
        (f"{side}_{a}", f"{side}_{b}") for side in SIDES for a, b in (("hip", "knee"), ("knee", "ankle"))
    ]
    leg = sum(length(poses.at(a)[0] - poses.at(b)[0]) for a, b in bones) / 2
    return (leg + length(poses.middle("shoulder")[0] - poses.middle("hip")[0])) / _HIP_TO_SHOULDER_AND_LEG


class Body:
    """The roles, anatomical angles, ranges, masses and feet of a skeleton. Get one from `Motion.body`.

    Attributes:
        skeleton: The joints.
        roles: Each role's joint, such as `roles["right_wrist"]`.
        channels: The names of the anatomical angles, such as "right_elbow.flexion".
        ranges: The default (lowest, highest) radians of each channel that can be adapted.
        stature: Metres, estimated from the legs and the trunk.
        floor: The height that the feet stand on.
    """

    def __init__(self, skeleton: Skeleton, recorded: Poses) -> None:
        self.skeleton = skeleton
        self._reference = reference = neutral.reference_pose(skeleton, recorded)
        self.roles: Mapping[str, int] = recorded.roles
        self.stature = estimate_stature(reference)
        if not 1e-3 < self.stature < 1e4:
            raise MotioncoreError(f"the body would be {self.stature:g} m tall; check its units and its scale")
        self.floor = extremities.find_floor(skeleton, recorded, self.stature)
        self._frames = neutral.segment_frames(skeleton, reference, recorded)
        self._feet = {
            side: extremities.find_foot(
                skeleton, recorded, side, self._frames[f"{side}_knee"] @ FORWARD, self.floor, self.stature
            )
            for side in SIDES
        }
        for side, foot in self._feet.items():
            self._frames[f"{side}_ankle"] = foot.frame
        self._wrists = {side: self.roles[reference.wrist(side)] for side in SIDES}
        self._channels = list_channels(self.roles)
        self._matches: dict[tuple[str, ...], Flags] = {}
        self._adaptable = np.array([channel.range is not None for channel in self._channels])
        self.channels = tuple(channel.name for channel in self._channels)
        self.ranges: Mapping[str, tuple[float, float]] = {c.name: c.range for c in self._channels if c.range}
        self._points = {side: self._hand_points(side) for side in SIDES}
        self._first_rotations = recorded.rotations[0]
        self._linkages: dict[tuple[bool, tuple[float, float]], Linkage] = {}
        self._linkage = self._linkage_for(False, (0.0, 0.0))

    def __repr__(self) -> str:
        return f"<Body of {self.stature:.2f} m with {len(self.ranges)} adaptable angles>"

    def _hand_role(self, side: str) -> str:
        """The role of the joint that carries the palm."""
        return f"{side}_hand" if f"{side}_hand" in self.roles else f"{side}_wrist"

    def _effector(self, side: str, effector: str) -> Point:
        require_choice("the hand", side, SIDES)
        require_choice("the effector", effector, EFFECTORS)
        return self._points[side][effector]

    def _hand_points(self, side: str) -> dict[str, Point]:
        role, reference = self._hand_role(side), self._reference
        hand, axes = self.roles[role], self._frames[role]
        tip = extremities.find_fingertip(self.skeleton, reference, hand, axes, self.stature)
        span = length(tip.track(reference.rotations[0], reference.positions[0]) - reference.at(role)[0])
        return {
            "wrist": Point(self._wrists[side], np.zeros(3)),
            "palm": Point(hand, -0.35 * span * axes @ UP),
            "fingertip": tip,
        }

    def _hand_axes(self, side: str) -> Floats:
        """In the hand joint's axes: columns x, y along the fingers, z out of the back of the hand."""
        right, _, up = self._frames[self._hand_role(side)].T
        back = right if side == "right" else -right
        return np.column_stack([cross(-up, back), -up, back])

    def _where(self, *patterns: str) -> Flags:
        """Which channels match any of these names, roles or patterns."""
        if patterns not in self._matches:
            self._matches[patterns] = np.array(
                [
                    any(fnmatchcase(c.name, p) or fnmatchcase(c.role, p) for p in patterns)
                    for c in self._channels
                ]
            )
        return self._matches[patterns]

    @cached_property
    def _limits(self) -> Floats:
        """(2, channels). The default ranges, without bound where an angle is never adapted."""
        return np.array([channel.range or (-1e6, 1e6) for channel in self._channels]).T.copy()

    def _linkage_for(self, seated: bool, loads: tuple[float, float]) -> Linkage:
        """`loads` are in the left and the right palm, as fractions of the body's mass."""
        if (seated, loads) not in self._linkages:
            self._linkages[seated, loads] = self._link(seated, loads)
        return self._linkages[seated, loads]

    def _supports(self, seated: bool) -> list[Point]:
        points = [
            Point(self.roles[f"{side}_ankle"], p) for side, foot in self._feet.items() for p in foot.sole
        ]
        if seated:
            reference = self._reference
            hips = reference.turned("pelvis")[0].T @ (reference.middle("hip") - reference.at("pelvis"))[0]
            corners = self.stature * np.array(
                [(x, y, -_SEAT_DROP) for x in (-_SEAT_SIDE, _SEAT_SIDE) for y in _SEAT_ENDS]
            )
            points += [
                Point(self.roles["pelvis"], hips + self._frames["pelvis"] @ corner) for corner in corners
            ]
        return points

    def _link(self, seated: bool, loads: tuple[float, float]) -> Linkage:
        reference, skeleton = self._reference, self.skeleton
        role_of = {joint: role for role, joint in self.roles.items()}
        roles = [channel.role for channel in self._channels[::3]]
        before, after, signs, zeros = [], [], [], []
        for slot, role in enumerate(roles):
            joint, parent = self.roles[role], skeleton.parents[self.roles[role]]
            if role == "pelvis":
                outer = FACING_FRONT if parent < 0 else self._first_rotations[parent].T @ FACING_FRONT
            else:
                above = role_of[max(j for j in skeleton.lineage(joint)[:-1] if j in role_of)]
                outer = reference.rotations[0, parent].T @ reference.turned(above)[0] @ self._frames[above]
            first, second, third = (channel.axis for channel in self._channels[3 * slot : 3 * slot + 3])
            basis = np.column_stack([first, second, cross(first, second)])
            centre = np.pi / 2 if kind_of(role) == "shoulder" else 0.0
            before.append(outer @ basis)
            after.append(basis.T @ rotation(centre * second) @ self._frames[role].T)
            signs.append((1.0, 1.0, float(basis[:, 2] @ third)))
            zeros.append((0.0, centre, 0.0))
        masses, moments = distribute_mass(reference, self._frames, self._feet, self.stature)
        for side, load in zip(SIDES, loads, strict=True):
            palm = self._points[side]["palm"]
            masses[palm.joint] += load
            moments[palm.joint] += load * palm.offset
        masses, moments = masses / masses.sum(), moments / masses.sum()
        supports = self._supports(seated)
        return Linkage(
            skeleton.parents,
            [self.roles[role] for role in roles],
            [kind_of(role) == "shoulder" for role in roles],
            before,
            after,
            signs,
            zeros,
            masses,
            moments,
            [point.joint for point in supports],
            [point.offset for point in supports],
            _CONTACT_HEIGHT * self.stature,
            sum(len(foot.sole) for foot in self._feet.values()),
            max(set(skeleton.lineage(self.roles["pelvis"])) & skeleton.movable, default=self.roles["pelvis"]),
        )
