"""From a motion to the values of the bones' channels, without asking Blender to evaluate anything.

A pose here is a bone's turn away from rest and the place of its head, both in the armature's space.
"""

from typing import Any

import numpy as np

from motioncore._arrays import Floats
from motioncore.blender._anatomy import Anatomy
from motioncore.blender._bones import Placement
from motioncore.blender._rigify import Controls, Pose
from motioncore.blender._rotations import continuous, in_mode, quaternions, rotation_channel, swings, turned
from motioncore.blender._twist import find_twists
from motioncore.body._vectors import rotation, rotation_vector
from motioncore.body.motion import Motion

#: (frames, size) values by a bone's name, or "" for the object, and a property.
Channels = dict[tuple[str, str], Floats]

_STILL = 2e-6  # statures: less is Blender's rounding, and gets no location keys


class Poser:
    """Knows which bones of one armature to key."""

    def __init__(self, anatomy: Anatomy, armature: Any, generated: bool) -> None:
        self.anatomy, bones = anatomy, anatomy.bones
        self.controls = Controls(anatomy) if generated else None
        self._twists = [] if generated else find_twists(anatomy, armature)
        if self.controls:
            self._followers = self.controls.followers
        else:
            self._followers = dict.fromkeys(anatomy.near_pelvis(), 0) | anatomy.joint_of
            self._followers |= {bone: twist.joint for twist in self._twists for bone in twist.bones}
            for bone, joint in anatomy.joint_of.items():  # an exported Rigify rig hangs its face from these
                twin = bones.index.get(bones.names[bone].replace("DEF-", "ORG-", 1), bone)
                self._followers.setdefault(twin, joint)
        followers, joints = list(self._followers), list(self._followers.values())
        self._offsets = bones.heads[followers] - bones.heads[anatomy.joints][joints]

    def channels(self, armature: Any, motion: Motion, place: Placement, complete: bool = False) -> Channels:
        """`complete` adds the channels that stay at rest, to overrule any animation underneath."""
        bones = self.anatomy.bones
        chain = _Chain(self, armature, self._wanted(motion, place), len(motion))
        chain.carry_connected_hips()
        keyed = chain.keyed()
        turns, shifts = chain.bases(keyed)
        posed = [armature.pose.bones[bones.names[bone]] for bone in keyed]
        turns = continuous(quaternions(turns), bones.read(armature, "rotation_quaternion", 4)[keyed])
        moved = np.maximum(np.abs(shifts).max(axis=(0, 2)), np.abs(chain.locations[keyed]).max(axis=1))
        located = ((moved > _STILL * self.anatomy.stature) | complete) & ~bones.connected[keyed]
        scaled = (np.abs(chain.scales[keyed] - 1).max(axis=1) > 1e-5) | complete
        channels: Channels = {}
        for column, (bone, pose_bone) in enumerate(zip(keyed, posed, strict=True)):
            name, mode = bones.names[bone], pose_bone.rotation_mode
            if located[column]:
                channels[name, "location"] = shifts[:, column]
            own = turns[:, column]
            channels[name, rotation_channel(mode)] = own if mode == "QUATERNION" else in_mode(own, pose_bone)
            if scaled[column]:
                channels[name, "scale"] = np.tile(chain.scales[bone], (len(motion), 1))
        return channels

    def _wanted(self, motion: Motion, place: Placement) -> dict[int, Pose]:
        turns = place.turn.T @ motion.world_rotations @ self.anatomy.axes
        heads = place.inside(motion.positions)
        joints = list(self._followers.values())
        places = heads[:, joints] + turned(turns[:, joints], self._offsets)
        wanted = {
            bone: (turns[:, joint], places[:, column])
            for column, (bone, joint) in enumerate(self._followers.items())
        }
        for twist in self._twists:
            for bone, turn in zip(twist.bones, twist.turns(turns).swapaxes(0, 1), strict=True):
                wanted[bone] = (turn, wanted[bone][1])
        for limb in self.controls.limbs if self.controls else ():
            wanted |= limb.poses(turns, heads)
        return wanted


class _Chain:
    """The poses that bones will have: as wanted, or else as their parents and present channels say."""

    def __init__(self, poser: Poser, armature: Any, wanted: dict[int, Pose], frames: int) -> None:
        self._anatomy, self._bones, self._armature = poser.anatomy, poser.anatomy.bones, armature
        self._controls, self._wanted, self._frames = poser.controls, wanted, frames
        self._neutral = poser.controls.neutral if poser.controls else []
        self._known = {-1: (np.tile(np.eye(3), (frames, 1, 1)), np.zeros((frames, 3))), **wanted}
        self.locations = self._bones.read(armature, "location", 3)
        self.scales = self._bones.read(armature, "scale", 3)
        self.scales[self._neutral] = 1.0
        # Each bone's scale with its parents'; the last entry stands for no parent.
        self._sizes = np.append(np.cbrt(self.scales.prod(axis=1)), 1.0)
        if np.abs(self._sizes - 1).max() > 1e-6:
            for bone in np.flatnonzero(self._bones.inherits_scale):
                self._sizes[bone] *= self._sizes[self._bones.parents[bone]]
        self._rest_heads = np.vstack([self._bones.heads, np.zeros(3)])
        self._rest_axes = np.concatenate([self._bones.axes, np.eye(3)[None]])

    def keyed(self) -> list[int]:
        """The wanted bones, and the roots that hold them up."""
        if self._controls:
            held = {*self._neutral, self._bones.index.get("root", -1)} - {-1}
        else:
            held = set()
            for bone in self._wanted:
                if self._bones.parents[bone] not in self._wanted:
                    held.update(self._bones.ancestors(bone))
        return sorted(held.union(self._wanted))

    def carry_connected_hips(self) -> None:
        """Blender ignores a connected bone's location, so the nearest free bone above it moves instead."""
        bones = self._bones
        top = [self._anatomy.roles["pelvis"], *self._anatomy.near_pelvis()][-1]
        if self._controls or not bones.connected[top]:
            return
        line = bones.ancestors(top)
        line = line[: [bones.connected[bone] for bone in line].index(False) + 1]
        shift = self._wanted[top][1] - self._seat(top)[1]
        carried = {bone: (self.pose(bone)[0], self.pose(bone)[1] + shift) for bone in line}
        self._wanted |= carried
        self._known |= carried

    def bases(self, keyed: list[int]) -> tuple[Floats, Floats]:
        """(frames, bones, 3, 3) rotations and (frames, bones, 3) locations, as the channels hold them."""
        bones = self._bones
        parents = [bones.parents[bone] for bone in keyed]
        turns, heads = (np.array(part).swapaxes(0, 1) for part in zip(*map(self.pose, keyed), strict=True))
        above, origins = (
            np.array(part).swapaxes(0, 1) for part in zip(*map(self.pose, parents), strict=True)
        )
        back, axes = above.swapaxes(-1, -2), bones.axes[keyed]
        inherited = np.where(bones.inherits_rotation[keyed, None, None], back, np.eye(3))
        shifts = turned(back, heads - origins) / self._sizes[parents, None]
        shifts -= bones.heads[keyed] - self._rest_heads[parents]
        along = np.where(bones.local_location[keyed, None, None], axes, self._rest_axes[parents])
        return axes.swapaxes(1, 2) @ inherited @ turns @ axes, turned(along.swapaxes(1, 2), shifts)

    def pose(self, bone: int) -> Pose:
        if bone not in self._known:
            bones, parent = self._bones, self._bones.parents[bone]
            posed = self._armature.pose.bones[bones.names[bone]]
            above, head = self._seat(bone)
            turn = above if bones.inherits_rotation[bone] else self._known[-1][0]
            if bone not in self._neutral:
                own = np.array(posed.matrix_basis.to_quaternion().to_matrix())
                turn = turn @ (bones.axes[bone] @ own @ bones.axes[bone].T)
                if not bones.connected[bone]:
                    along = self._rest_axes[bone if bones.local_location[bone] else parent]
                    head = head + above @ (self._sizes[parent] * along @ self.locations[bone])
            self._known[bone] = (turn, head)
            for constraint in posed.constraints if self._controls else ():
                if constraint.enabled and constraint.influence > 0:
                    self._known[bone] = self._constrained(bone, constraint)
        return self._known[bone]

    def _seat(self, bone: int) -> Pose:
        parent = self._bones.parents[bone]
        turn, head = self.pose(parent)
        return turn, head + turn @ (
            self._sizes[parent] * (self._bones.heads[bone] - self._rest_heads[parent])
        )

    def _constrained(self, bone: int, constraint: Any) -> Pose:
        """The constraints that carry Rigify's controls: parent switches, follow sliders and IK swings.

        At rest none of them changes its bone, so they apply to turns as they do to whole rotations.
        """
        bones, (turn, head) = self._bones, self._known[bone]
        if constraint.type == "ARMATURE":
            chosen = max(constraint.targets, key=lambda target: target.weight, default=None)
            if chosen and chosen.weight > 0 and (target := bones.index.get(chosen.subtarget)) is not None:
                carry, origin = self.pose(target)
                self._sizes[bone] = self._sizes[target]
                return carry @ turn, origin + self._sizes[target] * turned(carry, head - bones.heads[target])
        elif (target := bones.index.get(getattr(constraint, "subtarget", ""))) is None:
            pass
        elif constraint.type == "DAMPED_TRACK":
            return swings(turn @ bones.axes[bone][:, 1], self.pose(target)[1] - head) @ turn, head
        elif constraint.type in ("COPY_ROTATION", "COPY_TRANSFORMS") and constraint.owner_space == "WORLD":
            change = rotation_vector(turn.swapaxes(1, 2) @ self.pose(target)[0])
            return turn @ rotation(constraint.influence * change), head
        return turn, head
