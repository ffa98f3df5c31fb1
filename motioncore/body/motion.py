"""A skeleton and its poses through time."""

import copy
import math
from collections.abc import Mapping
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, Ints, checked, positive
from motioncore._files import AnyPath
from motioncore._kernels import kinematics
from motioncore._options import EFFECTOR
from motioncore.body.body import Body, anatomy_of
from motioncore.body.finding import choose_reach, find_reaches
from motioncore.body.footfalls import Footfall, find_footfalls
from motioncore.body.grabs import Grab, find_grabs
from motioncore.body.neutral import Poses
from motioncore.body.parts import FEET
from motioncore.body.reach import Reach
from motioncore.body.roles import find_roles
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError
from motioncore.skeleton.bvh_text import DECIMALS, bvh_text, save_bvh
from motioncore.skeleton.layout import Layout, usual_layout
from motioncore.skeleton.timing import frame_count
from motioncore.skeleton.tree import Skeleton
from motioncore.skeleton.vectors import nearest_rotation, sample, smooth


class Motion:
    """Frames of a skeleton, in metres and radians with Z up. A motion never changes; methods make new ones.

    Attributes:
        skeleton: The joints.
        rotations: (frames, joints, 3, 3). Each joint's rotation in its parent's axes.
        translations: (frames, joints, 3). Each joint's place in its parent's axes.
        frame_time: Seconds from one frame to the next.
        synthetic: Whether it was generated rather than recorded. A saved BVH keeps this.
    """

    synthetic = False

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
        self._layout: Layout | None = None  # of the file that it came from

    @classmethod
    def at_rest(cls, skeleton: Skeleton, *, bones: Mapping[str, str] | None = None) -> "Motion":
        """One frame of a skeleton in its rest pose."""
        rotations = np.broadcast_to(np.eye(3), (1, len(skeleton), 3, 3))
        return cls(skeleton, rotations, skeleton.offsets[None], 1 / 30, bones=bones)

    def __len__(self) -> int:
        return len(self.rotations)

    def __repr__(self) -> str:
        return f"<Motion of {len(self.skeleton)} joints, {len(self)} frames at {1 / self.frame_time:.4g} fps>"

    @property
    def duration(self) -> float:
        """Seconds from the first frame to the last."""
        return (len(self) - 1) * self.frame_time

    @cached_property
    def body(self) -> Body:
        """The skeleton read as a human `Body`. It raises `MotioncoreError` if it is no humanoid."""
        return Body(self.skeleton, Poses(find_roles(self.skeleton, self._bones), *thinned(self, 512)._world))

    @cached_property
    def _world(self) -> tuple[Floats, Floats]:
        rotations, positions = kinematics.forward(
            _as_table(self.skeleton.parents), self.rotations, self.translations
        )
        rotations.flags.writeable = positions.flags.writeable = False
        return rotations, positions

    @property
    def world_rotations(self) -> Floats:
        """(frames, joints, 3, 3). Each joint's rotation in the world."""
        return self._world[0]

    @property
    def positions(self) -> Floats:
        """(frames, joints, 3). Each joint's place in the world."""
        return self._world[1]

    @cached_property
    def angles(self) -> Floats:
        """(frames, channels). The anatomical angles that `body.channels` names."""
        angles = anatomy_of(self).linkage.angles(self.rotations)
        angles.flags.writeable = False
        return angles

    @property
    def centre_of_mass(self) -> Floats:
        """(frames, 3). The whole body's centre of mass, in the world."""
        return anatomy_of(self).linkage.centres(*self._world)

    @property
    def balance_margins(self) -> Floats:
        """(frames,). How far the centre of mass lies inside the base of support; negative outside."""
        return anatomy_of(self).linkage.balance(*self._world, FEET)[1]

    def cut(self, first: int, last: int) -> "Motion":
        """The frames from `first` to `last`, both included."""
        if not all(isinstance(frame, int | np.integer) for frame in (first, last)):
            raise MotioncoreError(f"frames are whole numbers, not {first!r} and {last!r}")
        if not 0 <= first <= last < len(self):
            raise MotioncoreError(
                f"frames {first}:{last} are not a range within the clip's 0:{len(self) - 1}"
            )
        return with_frames(self, self.rotations[first : last + 1], self.translations[first : last + 1])

    def filtered(self, cutoff: float = 4.0) -> "Motion":
        """This motion with its noise smoothed away, by a lag-free low-pass, 3 dB down at `cutoff` Hz."""
        gain = 1 - math.sqrt(1 - math.sqrt(0.5))  # of one pass, for two to give half the power
        cycles = positive("the cutoff", cutoff) * self.frame_time
        width = math.sqrt(-2 * math.log(gain)) / (2 * math.pi * cycles)

        def twiced(values: Floats) -> Floats:
            """One Gaussian flattens turning points and moves them, so a second restores what it took."""
            once = smooth(values, width)
            return once + smooth(values - once, width)

        return with_frames(self, nearest_rotation(twiced(self.rotations)), twiced(self.translations))

    def with_angles(self, angles: ArrayLike) -> "Motion":
        """This motion with other anatomical angles. The root keeps its path, so the feet may slide."""
        angles = checked("the angles", angles, len(self), len(self.body.channels))
        return with_postures(self, np.hstack([angles, np.zeros((len(self), 3))]))

    def reach(
        self,
        frames: tuple[int, int] | None = None,
        hand: str | None = None,
        effector: str = EFFECTOR.default,
        *,
        seated: bool | None = None,
    ) -> Reach:
        """One reach of this take. The frames (both included), hand and stance are found if not given."""
        return choose_reach(self, frames, hand, effector, seated)

    def reaches(self, hand: str | None = None, effector: str = EFFECTOR.default) -> list[Reach]:
        """Every outward reach that the take holds, in order of time.

        A reach is a wrist's movement between two rests that ends at least 0.08 statures further from where it
        would hang, while the feet neither step nor jump and the other hand moves less.
        """
        return find_reaches(self, hand, effector)

    def grabs(self, effector: str = EFFECTOR.default) -> list[Grab]:
        """Where the hands take or put something, with or without steps, in order of time.

        That is where a wrist is slowest while it is at least 0.2 statures from where it would hang.
        """
        return find_grabs(self, effector)

    def footfalls(self) -> list[Footfall]:
        """Each time that a foot is on the ground, in order of time."""
        return find_footfalls(self)

    def at(self, right: float, forward: float, up: float) -> Floats:
        """The point so many metres from the floor between the ankles, as the body first faces."""
        return Stance.of(self).at(right, forward, up)

    def save(self, path: AnyPath) -> None:
        """Writes BVH. A motion that came from a file keeps its joints, units, axes and channel orders."""
        save_bvh(path, lambda: as_bvh(self))


# What the package's own code does with motions. None of these checks its arguments.


@lru_cache(maxsize=64)
def _as_table(parents: tuple[int, ...]) -> Ints:
    return np.array(parents, np.intc)


def with_frames(
    motion: Motion, rotations: Floats, translations: Floats, frame_time: float | None = None
) -> Motion:
    """The same body with other frames, which the caller vouches for and hands over."""
    rotations, translations = np.ascontiguousarray(rotations), np.ascontiguousarray(translations)
    rotations.flags.writeable = translations.flags.writeable = False
    other = _sharing_body(motion, rotations, translations)
    other.frame_time = frame_time or motion.frame_time
    return other


def _sharing_body(motion: Motion, rotations: Floats, translations: Floats) -> Motion:
    other = object.__new__(Motion)
    other.skeleton, other.rotations, other.translations = motion.skeleton, rotations, translations
    other.frame_time, other._bones, other._layout = motion.frame_time, motion._bones, motion._layout
    other.synthetic = motion.synthetic
    if "body" in motion.__dict__:
        other.body = motion.body
    return other


def thinned(motion: Motion, most: int) -> Motion:
    """Evenly spaced frames, no more than so many."""
    step = len(motion) // most + 1
    return motion if step == 1 else with_frames(motion, motion.rotations[::step], motion.translations[::step])


def repeat_frame(motion: Motion, frames: int, frame_time: float | None = None, index: int = 0) -> Motion:
    """One frame, repeated."""
    rotations, translations = (
        a[index, None].repeat(frames, 0) for a in (motion.rotations, motion.translations)
    )
    return with_frames(motion, rotations, translations, frame_time)


def frame_of(motion: Motion, index: int) -> Motion:
    """One frame, as views."""
    return frames_of(motion, (index, None))


def frames_of(motion: Motion, span: slice | tuple[int, None]) -> Motion:
    """Some frames, as views."""
    arrays = motion.rotations, motion.translations, *motion._world, motion.angles
    return with_solved_frames(motion, *[array[span] for array in arrays])


def with_postures(motion: Motion, postures: Floats) -> Motion:
    """This motion with (frames, channels + 3) angles and shifts of the whole body in the world."""
    postures = np.ascontiguousarray(postures)
    return with_frames(
        motion,
        *anatomy_of(motion).linkage.posed(
            postures, motion.rotations, motion.translations, motion.world_rotations
        ),
    )


def posed_through(pose: Motion, angles: Floats) -> Motion:
    """Its first frame, with each row of angles in turn."""
    linkage = anatomy_of(pose).linkage
    frames = linkage.through(np.ascontiguousarray(angles), pose.rotations[0], pose.translations[0])
    return with_solved_frames(pose, *frames)


def with_solved_frames(
    motion: Motion,
    rotations: Floats,
    translations: Floats,
    world: Floats,
    positions: Floats,
    angles: Floats | None = None,
) -> Motion:
    """The same as `with_frames`, where a kernel has worked out the rest already and made it read-only."""
    other = _sharing_body(motion, rotations, translations)
    other._world = world, positions
    if angles is not None:
        other.angles = angles
    return other


def joined(first: Motion, *others: Motion) -> Motion:
    """One after another. Each begins with the frame that the one before it ends with."""
    arrays = (
        np.concatenate([getattr(first, name), *(getattr(other, name)[1:] for other in others)])
        for name in ("rotations", "translations")
    )
    return with_frames(first, next(arrays), next(arrays))


def resampled(motion: Motion, frame_time: float) -> Motion:
    """At another rate, as long as before to the nearest frame."""
    if math.isclose(frame_time, motion.frame_time, rel_tol=1e-4):
        return motion
    fractions = np.linspace(0, 1, frame_count(motion.duration, frame_time))
    rotations = nearest_rotation(sample(motion.rotations, fractions))
    return with_frames(motion, rotations, sample(motion.translations, fractions), frame_time)


def given_bones(motion: Motion) -> Mapping[str, str]:
    """The roles that were given, not guessed."""
    return motion._bones


def layout_of(motion: Motion) -> Layout:
    """That of the motion's file, or else the usual one."""
    return motion._layout or usual_layout(motion.skeleton)


def is_from_a_file(motion: Motion) -> bool:
    return motion._layout is not None


def with_layout(motion: Motion, layout: Layout) -> Motion:
    other = with_frames(motion, motion.rotations, motion.translations)
    other._layout = layout
    return other


def with_synthetic(motion: Motion, synthetic: bool) -> Motion:
    if motion.synthetic != synthetic:
        motion = copy.copy(motion)
        motion.synthetic = bool(synthetic)
    return motion


def as_bvh(motion: Motion, decimals: int = DECIMALS, *, marked: bool = True) -> str:
    frames = motion.rotations, motion.translations, motion.frame_time
    return bvh_text(motion.skeleton, *frames, motion._layout, decimals, motion.synthetic if marked else None)
