"""A skeleton and its poses through time."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, checked, positive
from motioncore._files import AnyPath
from motioncore._kernels import kinematics
from motioncore.body._vectors import smooth
from motioncore.body.body import Body
from motioncore.body.neutral import Poses
from motioncore.body.roles import find_roles
from motioncore.body.skeleton import Skeleton
from motioncore.errors import MotioncoreError

if TYPE_CHECKING:
    from motioncore.body.reach import Reach


class Motion:
    """Frames of a skeleton, in metres and radians with Z up. A motion never changes; methods make new ones.

    Attributes:
        skeleton: The joints.
        rotations: (frames, joints, 3, 3). Each joint's rotation in its parent's axes.
        translations: (frames, joints, 3). Each joint's place in its parent's axes.
        frame_time: Seconds from one frame to the next.
    """

    def __init__(
        self,
        skeleton: Skeleton,
        rotations: ArrayLike,
        translations: ArrayLike,
        frame_time: float,
        *,
        bones: Mapping[str, str] | None = None,
    ) -> None:
        """`bones` maps roles to joint names, where they cannot be guessed."""
        self.skeleton = skeleton
        self.rotations = checked("the rotations", rotations, None, len(skeleton), 3, 3)
        self.translations = checked("the translations", translations, len(self.rotations), len(skeleton), 3)
        self.frame_time = positive("the frame time", frame_time)
        if len(self.rotations) == 0:
            raise MotioncoreError("a motion needs at least one frame")
        x, y, z = np.moveaxis(self.rotations[:: len(self) // 64 + 1], 2, 0)
        if (
            max(
                np.abs(np.cross(x, y) - z).max(),
                np.abs(np.cross(y, z) - x).max(),
                abs((z * z).sum(-1).min() - 1),
            )
            > 1e-4
        ):
            raise MotioncoreError("the rotations must be rotation matrices, without scale or mirroring")
        self._bones = dict(bones or {})
        #: How the file that this came from was laid out; the formats package owns its meaning.
        self._layout: Any = None

    @classmethod
    def at_rest(cls, skeleton: Skeleton, *, bones: Mapping[str, str] | None = None) -> "Motion":
        """One frame of the rest pose."""
        rotations = np.broadcast_to(np.eye(3), (1, len(skeleton), 3, 3))
        return cls(skeleton, rotations, skeleton.offsets[None], 1 / 30, bones=bones)

    def __len__(self) -> int:
        return len(self.rotations)

    def __repr__(self) -> str:
        return f"<Motion of {len(self.skeleton)} joints, {len(self)} frames at {1 / self.frame_time:.4g} fps>"

    @property
    def duration(self) -> float:
        return (len(self) - 1) * self.frame_time

    @cached_property
    def body(self) -> Body:
        """The skeleton as a human body. Raises if it is none."""
        return Body(self.skeleton, Poses(find_roles(self.skeleton, self._bones), *self._thinned(512)._world))

    @cached_property
    def _world(self) -> tuple[Floats, Floats]:
        parents = np.array(self.skeleton.parents, dtype=np.intc)
        rotations, positions = kinematics.forward(parents, self.rotations, self.translations)
        rotations.flags.writeable = positions.flags.writeable = False
        return rotations, positions

    @property
    def world_rotations(self) -> Floats:
        """(frames, joints, 3, 3)."""
        return self._world[0]

    @property
    def positions(self) -> Floats:
        """(frames, joints, 3), in the world."""
        return self._world[1]

    @cached_property
    def angles(self) -> Floats:
        """(frames, channels). The anatomical angles that `body.channels` names."""
        angles = self.body._linkage.angles(self.rotations)
        angles.flags.writeable = False
        return angles

    @property
    def centre_of_mass(self) -> Floats:
        """(frames, 3)."""
        return self.body._linkage.balance(*self._world)[0]

    @property
    def balance_margins(self) -> Floats:
        """(frames,). How far the centre of mass lies inside the base of support; negative outside."""
        return self.body._linkage.balance(*self._world)[1]

    def cut(self, first: int, last: int) -> "Motion":
        """The frames from `first` to `last`, both included."""
        if not all(isinstance(frame, int | np.integer) for frame in (first, last)):
            raise MotioncoreError(f"frames are whole numbers, not {first!r} and {last!r}")
        if not 0 <= first <= last < len(self):
            raise MotioncoreError(
                f"frames {first}:{last} are not a range within the clip's 0:{len(self) - 1}"
            )
        return self._replace(self.rotations[first : last + 1], self.translations[first : last + 1])

    def filtered(self, cutoff: float = 4.0) -> "Motion":
        """Without a capture's noise: a low-pass, without lag, that is 3 dB down at `cutoff` Hz."""
        gain = 1 - math.sqrt(1 - math.sqrt(0.5))  # of one pass, for two to give half the power
        cycles = positive("the cutoff", cutoff) * self.frame_time
        width = math.sqrt(-2 * math.log(gain)) / (2 * math.pi * cycles)

        def twiced(values: Floats) -> Floats:
            """One Gaussian flattens turning points and moves them, so a second restores what it took."""
            once = smooth(values, width)
            return once + smooth(values - once, width)

        left, _, right = np.linalg.svd(twiced(self.rotations))
        left[..., 2] *= np.linalg.det(left @ right)[..., None]  # the nearest rotation, never a mirror
        return self._replace(left @ right, twiced(self.translations))

    def with_angles(self, angles: ArrayLike) -> "Motion":
        """This motion with other anatomical angles. The root keeps its path, so the feet may slide."""
        angles = checked("the angles", angles, len(self), len(self.body.channels))
        return self._with_postures(np.hstack([angles, np.zeros((len(self), 3))]))

    def reach(
        self,
        frames: tuple[int, int] | None = None,
        hand: str | None = None,
        effector: str = "wrist",
        *,
        seated: bool | None = None,
    ) -> "Reach":
        """One reach of this take. The frames (both included), hand and stance are found if not given."""
        from motioncore.body.finding import choose_reach

        return choose_reach(self, frames, hand, effector, seated)

    def reaches(self, hand: str | None = None, effector: str = "wrist") -> list["Reach"]:
        """Every outward reach that the take holds, in order of time."""
        from motioncore.body.finding import find_reaches

        return find_reaches(self, hand, effector)

    def at(self, right: float, forward: float, up: float) -> Floats:
        """The point so many metres from the floor between the ankles, as the body first faces."""
        from motioncore.body.stance import Stance

        return Stance.of(self).at(right, forward, up)

    def save(self, path: AnyPath) -> None:
        """Writes BVH. A motion that came from a file keeps its joints, units, axes and channel orders."""
        from motioncore.formats import save

        save(self, path)

    def _replace(self, rotations: Floats, translations: Floats, frame_time: float | None = None) -> "Motion":
        """The same body with other frames, which the caller vouches for and hands over."""
        rotations, translations = np.ascontiguousarray(rotations), np.ascontiguousarray(translations)
        rotations.flags.writeable = translations.flags.writeable = False
        motion = object.__new__(Motion)
        motion.skeleton, motion.rotations, motion.translations = self.skeleton, rotations, translations
        motion.frame_time = frame_time or self.frame_time
        motion._bones, motion._layout = self._bones, self._layout
        if "body" in self.__dict__:
            motion.body = self.body
        return motion

    def _thinned(self, most: int) -> "Motion":
        """Evenly spaced frames, no more than so many."""
        step = len(self) // most + 1
        return self if step == 1 else self._replace(self.rotations[::step], self.translations[::step])

    def _held(self, frames: int, frame_time: float | None = None, index: int = 0) -> "Motion":
        """One frame, repeated."""
        rotations, translations = (
            a[index, None].repeat(frames, 0) for a in (self.rotations, self.translations)
        )
        return self._replace(rotations, translations, frame_time)

    def _frame(self, index: int) -> "Motion":
        """One frame, as views."""
        arrays = self.rotations, self.translations, *self._world, self.angles
        return self._with_frames(*[array[index, None] for array in arrays])

    def _with_postures(self, postures: Floats) -> "Motion":
        """This motion with (frames, channels + 3) angles and shifts of the whole body in the world."""
        postures = np.ascontiguousarray(postures)
        return self._replace(
            *self.body._linkage.posed(postures, self.rotations, self.translations, self.world_rotations)
        )

    def _with_frames(
        self, rotations: Floats, translations: Floats, world: Floats, positions: Floats, angles: Floats
    ) -> "Motion":
        """The same as `_replace`, where a kernel has worked out the rest already and made it read-only."""
        motion = self._replace(rotations, translations)
        motion.__dict__.update(_world=(world, positions), angles=angles)
        return motion
