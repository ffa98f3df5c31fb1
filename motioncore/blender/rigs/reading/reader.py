"""The joints of an armature as Blender evaluates them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from motioncore._arrays import Floats
from motioncore.blender.rigs.reading.bones import Placement, metres_per_unit
from motioncore.blender.rigs.reading.joints import SEGMENTS, Joints
from motioncore.blender.rigs.reading.playback import playback
from motioncore.blender.rigs.reading.rigify import related
from motioncore.body.motion import Motion, frames_of
from motioncore.skeleton.vectors import UP, nearest_rotation, swings, unit

_AT_ONCE = 500  # frames, so that a long take needs no more memory than its result
_SQUARE = 1e-6  # radians of shear, which single precision leaves


class Reader:
    """Places come from the deforming bones, and rotations from the bones that have a joint's whole twist."""

    def __init__(self, anatomy: Joints, generated: bool) -> None:
        self._anatomy, self._generated = anatomy, generated
        self._turning = list(anatomy.joints)
        for upper, _ in SEGMENTS:
            bone, inside = anatomy.roles[upper], anatomy.inside[upper]
            if generated and (whole := related(anatomy.bones, bone, "ORG-{}")) is not None:
                self._turning[anatomy.joint_of[bone]] = whole
            elif inside and upper.endswith(("shoulder", "hip")):
                self._turning[anatomy.joint_of[bone]] = inside[-1]

    def read(
        self, armature: Any, frames: Sequence[float | None], place: Placement, meant: Motion | None = None
    ) -> tuple[Floats, Floats]:
        """A motion's rotations and translations. None is the present state. The scene's frame is changed."""
        rotations, translations = (
            np.empty((len(frames), len(self._turning), *each)) for each in ((3, 3), (3,))
        )
        ((worlds, table),) = playback([armature], frames)
        for first in range(0, len(frames), _AT_ONCE):
            span = slice(first, first + _AT_ONCE)
            played = worlds[span], self._anatomy.bones.stored(table[span])
            rotations[span], translations[span] = self._joints(
                *played, place, meant and frames_of(meant, span)
            )
        return rotations, translations

    def _joints(
        self, worlds: Floats, matrices: Floats, place: Placement, meant: Motion | None
    ) -> tuple[Floats, Floats]:
        anatomy, bones, world = self._anatomy, self._anatomy.bones, worlds[:, :3] * metres_per_unit()
        world[..., 3] -= place.origin
        world = np.linalg.inv(place.warp) @ world
        heads = matrices[..., 3][:, anatomy.joints] @ world.swapaxes(1, 2) + place.origin
        axes = world[:, None, :, :3] @ matrices[:, self._turning, :3, :3]
        turns = nearest_rotation(axes)
        # Under a shear the bone's own direction counts, unless a mirror has turned it round.
        own, nearest = unit(axes[..., 1]), turns[..., 1]
        sheared = (np.abs(own - nearest).max(axis=-1) > _SQUARE) & ((own * nearest).sum(axis=-1) > 0.5)
        turns[sheared] = swings(nearest[sheared], own[sheared]) @ turns[sheared]
        turns = turns @ (anatomy.axes @ bones.axes[self._turning]).swapaxes(1, 2)
        if meant is not None and self._generated:
            self._untwist(turns, heads, meant)
        for role, joint in anatomy.stumps.items():  # no bone shows how these are turned
            if meant is not None:
                turns[:, joint] = meant.world_rotations[:, joint]
            elif role.endswith("ankle"):
                turns[:, joint] = swings(turns[:, joint, :, 2], UP) @ turns[:, joint]
        return anatomy.local(turns, heads)

    def _untwist(self, turns: Floats, heads: Floats, meant: Motion) -> None:
        """Rigify rolls a long bone or one inside the spine as it likes, so only its direction is measured."""
        for segment in (*SEGMENTS, *pairwise(role for role in meant.body.roles if role.startswith("spine"))):
            top, end = (meant.body.roles[role] for role in segment)
            change = swings(meant.positions[:, end] - meant.positions[:, top], heads[:, end] - heads[:, top])
            turns[:, top] = nearest_rotation(change) @ meant.world_rotations[:, top]
