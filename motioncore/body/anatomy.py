"""A skeleton understood as a human body."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels.linkage import Linkage
from motioncore._options import EFFECTOR
from motioncore.body import extremities, neutral
from motioncore.body.channels import ARMS, kind_of, list_channels
from motioncore.body.extremities import Point, ShodSkeleton, Shoes
from motioncore.body.figure import build_of
from motioncore.body.fingers import find_fingers, find_fingertip
from motioncore.body.masses import distribute_mass
from motioncore.body.neutral import Poses
from motioncore.body.outline import Outline
from motioncore.body.parts import BIT
from motioncore.body.roles import SIDES
from motioncore.body.sites import find_sites
from motioncore.body.skin import Skin
from motioncore.body.soles import bare_tread, floor_under, shod_foot
from motioncore.errors import MotioncoreError, require_choice
from motioncore.skeleton.tree import Skeleton
from motioncore.skeleton.vectors import FORWARD, UP, cross, length, rotation

#: Right, forward and up of a body that faces -Y: the heading at which the pelvis's twist is zero.
FACING_FRONT = np.diag([-1.0, -1.0, 1.0])

_ARM = {hand: [pattern.replace("*", hand) for pattern in ARMS] for hand in SIDES}
_HIP_TO_SHOULDER_AND_LEG = 0.764  # statures: the shoulder joint's height over the ankle's
CONTACT_HEIGHT = 0.035  # statures: a sole's point bears weight up to this far above the lowest


def estimate_stature(poses: Poses) -> float:
    """From the lengths of the legs and the trunk, in the poses' own unit."""
    bones = [
        (f"{side}_{a}", f"{side}_{b}") for side in SIDES for a, b in (("hip", "knee"), ("knee", "ankle"))
    ]
    leg = sum(length(poses.at(a)[0] - poses.at(b)[0]) for a, b in bones) / 2
    return (leg + length(poses.middle("shoulder")[0] - poses.middle("hip")[0])) / _HIP_TO_SHOULDER_AND_LEG


class Anatomy:
    """All that the package knows of a body. `Body` is its public face, and describes the first attributes.

    Attributes:
        reference: The pose in which its frames were found.
        frames: Each role's right, forward and up in the neutral pose, in its joint's own axes.
        fingers: Each side's, by their names.
        wrists: Each side's joint that lies in the wrist.
        sites: The point of each part that a contact places.
        supports: Each point that can bear weight, after its part; the soles' first.
        carrier: The joint whose translation moves the whole body.
        adaptable: Which channels may be changed.
        build: The measures of a figure that was made to them.
        own_skin: That of a character, on the body that its rig poses.
        shoes: What a character's skin shows, on any body of its skeleton.
        treads: What each foot rolls on.
        recorded_depths: How far each joint's skin goes under the floor in the frames that it was read from.
    """

    def __init__(self, skeleton: Skeleton, recorded: Poses) -> None:
        self.skeleton = skeleton
        self.own_skin: Skin | None = None
        self.reference = reference = neutral.reference_pose(skeleton, recorded)
        self.roles: Mapping[str, int] = recorded.roles
        self.build = build_of(skeleton)
        self.stature = self.build.stature if self.build else estimate_stature(reference)
        if not 1e-3 < self.stature < 1e4:
            raise MotioncoreError(f"the body would be {self.stature:g} m tall; check its units and its scale")
        self.floor = extremities.find_floor(skeleton, recorded, self.stature)
        hands = {side: self.roles[self.hand_role(side)] for side in SIDES}
        self.fingers = {side: find_fingers(skeleton, reference, hands[side], self.stature) for side in SIDES}
        digits = {
            side: {
                name: finger.line(reference) - reference.positions[0, hands[side]]
                for name, finger in own.items()
            }
            for side, own in self.fingers.items()
        }
        self.frames = neutral.segment_frames(reference, recorded, digits)
        self.feet = {
            side: extremities.find_foot(
                skeleton, recorded, side, self.frames[f"{side}_knee"] @ FORWARD, self.floor, self.stature
            )
            for side in SIDES
        }
        self.wrists = {side: self.roles[reference.wrist(side)] for side in SIDES}
        self.definitions = list_channels(self.roles)
        self._matches: dict[tuple[str, ...], Flags] = {}
        self.adaptable = np.array([channel.range is not None for channel in self.definitions])
        self.channels = tuple(channel.name for channel in self.definitions)
        self.ranges: Mapping[str, tuple[float, float]] = {
            c.name: c.range for c in self.definitions if c.range
        }
        self.hand_points = {side: self._hand_points(side) for side in SIDES}
        pelvis = self.roles["pelvis"]
        self.carrier = max(set(skeleton.lineage(pelvis)) & skeleton.movable, default=pelvis)
        self._first_rotations = recorded.rotations[0]
        self.shoes = shoes = skeleton.shoes if isinstance(skeleton, ShodSkeleton) else None
        self.recorded_depths = np.zeros(len(skeleton))
        if shoes:
            self.floor = (
                floor_under(skeleton, recorded, shoes.feet, self.stature) if shoes.feet else self.floor
            )
            depths = shoes.outline.depths(recorded.rotations, recorded.positions, self.floor)
            self.recorded_depths = depths.max(axis=0)
        self._stand()

    def wear(self, skin: Skin) -> None:
        """Gives a body at rest its skin, and with that its true soles and floor."""
        skeleton, stature, outline = self.skeleton, self.stature, Outline(skin, self.stature)
        assert isinstance(skeleton, ShodSkeleton)
        feet = {
            side: own
            for side, usual in self.feet.items()
            if (own := shod_foot(skeleton, self.roles, side, outline.points, usual, stature))
        }
        self.floor = floor_under(skeleton, self.reference, feet, stature) if feet else self.floor
        self.own_skin, self.shoes = skin, Shoes(outline, feet, self.floor)
        skeleton.shoes = self.shoes
        self._stand()

    def _stand(self) -> None:
        """Finds all that depends on the feet."""
        shod = self.shoes.feet if self.shoes else {}
        self.feet |= {side: foot for side, (foot, _) in shod.items()}
        self.frames |= {f"{side}_ankle": foot.frame for side, foot in self.feet.items()}
        self.sites, self.supports = find_sites(
            self.reference, self.frames, self.feet, self.hand_points, self.stature
        )
        self.treads = {
            side: shod[side][1]
            if side in shod
            else bare_tread(self.skeleton, self.reference, side, foot, self.sites[f"{side}_ball"].offset)
            for side, foot in self.feet.items()
        }
        self._linkages: dict[tuple[float, float], Linkage] = {}
        self.linkage = self.linkage_for((0.0, 0.0))

    pointing: tuple[str, ...] = ()  #: the hands whose fingertip is that of a pointing finger

    def hand_role(self, side: str) -> str:
        """The role of the joint that carries the palm."""
        return f"{side}_hand" if f"{side}_hand" in self.roles else f"{side}_wrist"

    def effector(self, side: str, effector: str) -> Point:
        if side not in SIDES or effector not in EFFECTOR.meanings:
            require_choice("the hand", side, SIDES)
            EFFECTOR.check(effector)
        return self.hand_points[side][effector]

    def _hand_points(self, side: str) -> dict[str, Point]:
        role, reference = self.hand_role(side), self.reference
        hand, axes = self.roles[role], self.frames[role]
        tip = find_fingertip(self.skeleton, reference, hand, self.fingers[side], axes, self.stature)
        span = length(tip.track(reference.rotations[0], reference.positions[0]) - reference.at(role)[0])
        return {
            "wrist": Point(self.wrists[side], np.zeros(3)),
            "palm": Point(hand, -0.35 * span * axes @ UP),
            "fingertip": tip,
        }

    def hand_axes(self, side: str) -> Floats:
        """In the hand joint's axes: columns x, y along the fingers, z out of the back of the hand."""
        return self._hand_axes[side]

    @cached_property
    def _hand_axes(self) -> dict[str, Floats]:
        found = {}
        for side, sign in zip(SIDES, (-1, 1), strict=True):
            right, _, up = self.frames[self.hand_role(side)].T
            found[side] = np.column_stack([cross(-up, sign * right), -up, sign * right])
            found[side].flags.writeable = False
        return found

    def where(self, *patterns: str) -> Flags:
        """Which channels match any of these names, roles or patterns."""
        if patterns not in self._matches:
            self._matches[patterns] = _matching(self.channels, patterns)
        return self._matches[patterns]

    def arm(self, hand: str) -> Flags:
        """The channels from a clavicle to its hand."""
        return self.where(*_ARM[hand])

    @cached_property
    def normal_ranges(self) -> Floats:
        """(2, channels). The default ranges, without bound where an angle is never adapted."""
        return np.array([channel.range or (-1e6, 1e6) for channel in self.definitions]).T.copy()

    def linkage_for(self, loads: tuple[float, float]) -> Linkage:
        """`loads` are in the left and the right palm, as fractions of the body's mass."""
        if loads not in self._linkages:
            self._linkages[loads] = self._link(loads)
        return self._linkages[loads]

    def _link(self, loads: tuple[float, float]) -> Linkage:
        reference, skeleton = self.reference, self.skeleton
        role_of = {joint: role for role, joint in self.roles.items()}
        roles = [channel.role for channel in self.definitions[::3]]
        before, after, signs, zeros = [], [], [], []
        for slot, role in enumerate(roles):
            joint, parent = self.roles[role], skeleton.parents[self.roles[role]]
            if role == "pelvis":
                outer = FACING_FRONT if parent < 0 else self._first_rotations[parent].T @ FACING_FRONT
            else:
                above = role_of[max(j for j in skeleton.lineage(joint)[:-1] if j in role_of)]
                outer = reference.rotations[0, parent].T @ reference.turned(above)[0] @ self.frames[above]
            first, second, third = (channel.axis for channel in self.definitions[3 * slot : 3 * slot + 3])
            basis = np.column_stack([first, second, cross(first, second)])
            centre = np.pi / 2 if kind_of(role) == "shoulder" else 0.0
            before.append(outer @ basis)
            after.append(basis.T @ rotation(centre * second) @ self.frames[role].T)
            signs.append((1.0, 1.0, float(basis[:, 2] @ third)))
            zeros.append((0.0, centre, 0.0))
        masses, moments = distribute_mass(reference, self.frames, self.feet, self.stature, self.build)
        for side, load in zip(SIDES, loads, strict=True):
            palm = self.hand_points[side]["palm"]
            masses[palm.joint] += load
            moments[palm.joint] += load * palm.offset
        masses, moments = masses / masses.sum(), moments / masses.sum()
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
            [point.joint for _, point in self.supports],
            [point.offset for _, point in self.supports],
            [BIT[part] for part, _ in self.supports],
            CONTACT_HEIGHT * self.stature,
            sum(len(foot.sole) for foot in self.feet.values()),
            self.carrier,
        )


def size_of(body: Anatomy) -> float:
    """1 for any adult, so that their limits are plain numbers; in proportion for dolls and giants."""
    return body.stature / min(max(body.stature, 1.5), 2.1)


@lru_cache(maxsize=1024)
def _matching(channels: tuple[str, ...], patterns: tuple[str, ...]) -> Flags:
    """A study's people all have the same channels."""
    names = [(channel, channel.partition(".")[0]) for channel in channels]
    flags = np.array([any(fnmatchcase(name, p) for p in patterns for name in both) for both in names])
    flags.flags.writeable = False
    return flags
