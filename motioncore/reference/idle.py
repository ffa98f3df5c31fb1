"""A character's own way of standing, which it comes back to so exactly that its idle loop can follow."""

import cmath
import math
from dataclasses import replace

import numpy as np

from motioncore import _limits
from motioncore._arrays import Floats
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.carrying import carried_angles, with_fingers_of
from motioncore.body.legs import shifted
from motioncore.body.motion import Motion, repeat_frame, with_frames
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError
from motioncore.mom.clearance import Clearance
from motioncore.mom.limits import Limits
from motioncore.mom.report import FOOT_SLIDE_M
from motioncore.reference.fingers import with_hands_at_ease
from motioncore.reference.footprints import Footprint, Soles, Stand, level, raised, wrapped
from motioncore.reference.postures import on_its_feet
from motioncore.reference.present import Present
from motioncore.scene.ground import Ground
from motioncore.skeleton.vectors import UP, ease, length, rotation, sample

_ON_THE_BALL = math.radians(12)  # a foot that is pitched less only lies in its own way
_STEP, _ALOFT, _SAME_FLOOR, _THERE = 0.05, 0.04, 0.005, 0.25  # statures
_UNPOSED = 0.02  # of a rotation's entries
_STANDING, _JOINING = 0.5, 0.5  # seconds without a step; and in which its sway comes and goes


class Idle:
    """The `frames` of an idle, on the body of a `start`. Without any, that start is its own.

    Attributes:
        pose: The first frame, whose feet are on the `stand`.
        facing: The heading that it has: a given one's is its head's, since it may stand side on.
        drift: Metres by which its own feet slide.
    """

    def __init__(self, start: Motion, frames: Motion | None = None) -> None:
        if not isinstance(frames, Motion | None):
            raise MotioncoreError(f"the idle must be a Motion, not a {type(frames).__name__}")
        self.is_given, self.pose, self.drift = (
            frames is not None,
            start,
            FOOT_SLIDE_M * size_of(anatomy_of(start)),
        )
        self._sway, self._seconds = np.zeros((1, len(start.body.channels))), 1.0
        if frames is not None:
            self._take_from(frames, start)
        if self.is_given and Stance.of(self.pose).seated and not Stance.of(start).seated:
            raise MotioncoreError("the idle sits, and the body stands; start from the idle's first frame")
        self._soles = _soles_of(self.pose)
        self.stand = _stand_of(self.pose, self._soles)
        self.facing = _heading_of_the_head(self.pose) if self.is_given else self.stand.heading

    def _take_from(self, frames: Motion, start: Motion) -> None:
        _limits.at_most(_limits.TAKE_FRAMES, len(frames), "frames in the idle", "cut a part of it")
        still, drift = _until_it_steps(frames)
        if is_own_body(frames, start):
            self.pose = with_frames(start, frames.rotations[:1], frames.translations[:1])
            self.drift = max(self.drift, drift)
        else:
            self.pose = _carried(repeat_frame(frames, 1), with_hands_at_ease(start))
        angles = carried_angles(still, anatomy_of(start), mirror=False)
        # A recording is made to end as it began, as a loop does.
        self._sway = angles - np.linspace(angles[0], angles[-1], len(angles))
        self._seconds = max(still.duration, still.frame_time)

    def stand_at(self, centre: complex, facing: float) -> Stand:
        return _moved(self.stand, self.stand.centre, centre, facing - self.facing)

    def stand_beside(self, other: Stand, foot: int) -> Stand:
        """With that foot where the `other` has it; and the second one too, if it is as good as there."""
        stand = beside(self.stand, other, foot)
        (place, heading), second = stand.prints[1 - foot], other.prints[1 - foot]
        apart = abs(place - second.place) + self._soles.tread * abs(wrapped(heading - second.heading))
        second = second if apart <= 2 * self.drift else stand.prints[1 - foot]
        return stand._replace(prints=(stand.prints[0], second) if foot == 0 else (second, stand.prints[1]))

    def facing_on(self, stand: Stand) -> float:
        return float(self.facing + wrapped(stand.heading - self.stand.heading))

    def on(self, stand: Stand, start: Motion, floor: float) -> Motion:
        """Its first frame, only moved and turned.

        The joints above the pelvis stay as the `start` has them.
        """
        pose, body = self.pose, anatomy_of(start)
        pelvis, turn = body.roles["pelvis"], rotation((stand.heading - self.stand.heading) * UP)
        above = [joint for joint in pose.skeleton.lineage(pelvis) if joint != pelvis]
        rotations, translations = pose.rotations.copy(), pose.translations.copy()
        rotations[:, above], translations[:, above] = (
            start.rotations[:1, above],
            start.translations[:1, above],
        )
        parent = start.world_rotations[0, pose.skeleton.parents[pelvis]] if above else np.eye(3)
        rotations[0, pelvis] = parent.T @ turn @ pose.world_rotations[0, pelvis]
        turned, rise = with_frames(start, rotations, translations), floor - self._soles.floor
        place = turn @ (pose.positions[0, pelvis] - raised(self.stand.centre, 0.0))
        place += raised(stand.centre, rise * (abs(rise) > _SAME_FLOOR * body.stature))
        return shifted(turned, place - turned.positions[:, pelvis])

    def standing(self, present: Present) -> Present:
        """A body on a given idle's stand is at rest, however far apart its feet are."""
        if self.is_given and self.stand_beside(present.stand, 0).prints == present.stand.prints:
            return present._replace(leading=None, aloft=False, guessed=False)
        return present

    def swaying(self, times: Floats) -> Floats:
        """(frames, channels) angles to add to a wait, at seconds from its start. They begin and end at 0."""
        shares = ease(times / _JOINING) * ease((times[-1] - times) / _JOINING)
        return (
            shares[:, None] * sample(self._sway, times / self._seconds % 1)
            if len(self._sway) > 1
            else 0 * self._sway
        )


def starting_in(idle: Motion, start: Motion) -> Motion:
    """The idle's first frame on the start's body, where that stands and as it faces.

    A body's own idle that plays there anyway stays just as it plays.
    """
    start = repeat_frame(start, 1)
    own, stance = Idle(start, idle), Stance.of(start)
    if (
        is_own_body(idle, start)
        and length(Stance.of(own.pose).origin - stance.origin) < _THERE * start.body.stature
    ):
        return own.pose
    facing = cmath.phase(level(stance.axes[:, 1]))
    return own.on(own.stand_at(level(stance.origin), facing), start, stance.origin[2])


def beside(stand: Stand, other: Stand, foot: int) -> Stand:
    """Moved and turned, so that this foot is where the `other` has it."""
    own, there = stand.prints[foot], other.prints[foot]
    second = _moved(stand, own.place, there.place, there.heading - own.heading).prints[1 - foot]
    return stand._replace(prints=(there, second) if foot == 0 else (second, there))


def is_at_rest(pose: Motion) -> bool:
    """Whether no joint but the root is posed in the first frame."""
    return bool(np.abs(pose.rotations[0, 1:] - np.eye(3)).max() <= _UNPOSED)


def holding(limits: Limits, pose: Motion) -> Limits:
    """Widened just to hold the idle's pose, as they are for a start."""
    clearance, own = limits.clearance, Clearance.holding(pose, limits.stance.origin[2], clear=True)
    heights, gaps = np.minimum(clearance.heights, own.heights), np.minimum(clearance.gaps, own.gaps)
    limits = limits.within(limits.ranges.widened(pose.angles[0], pose.angles[0]))
    limits = limits.keeping(replace(clearance, heights=heights, gaps=gaps))
    return limits.with_margins(np.minimum(limits.balance.margins, pose.balance_margins[0] - FOOT_SLIDE_M))


def is_own_body(motion: Motion, start: Motion) -> bool:
    own, other = start.skeleton, motion.skeleton
    return other is own or (
        other.names == own.names and np.allclose(other.offsets[1:], own.offsets[1:], atol=1e-5)
    )


def _soles_of(pose: Motion) -> Soles:
    return Soles(anatomy_of(pose), Ground((), Stance.of(pose).origin[2], pose.body.stature))


def _stand_of(pose: Motion, soles: Soles) -> Stand:
    stand = soles.under(pose)[0]
    left, right = (pitch * (pitch > _ON_THE_BALL) for pitch in stand.heels)
    return stand._replace(heels=(left, right))


def _moved(stand: Stand, pivot: complex, to: complex, turn: float) -> Stand:
    left, right = (
        Footprint(to + (place - pivot) * cmath.rect(1, turn), heading + turn)
        for place, heading in stand.prints
    )
    return stand._replace(prints=(left, right))


def _heading_of_the_head(pose: Motion) -> float:
    body = anatomy_of(pose)
    role = "head" if "head" in body.roles else "pelvis"
    right = (pose.world_rotations[0, body.roles[role]] @ body.frames[role])[:, 0]
    return math.atan2(right[0], -right[1])


def _until_it_steps(frames: Motion) -> tuple[Motion, float]:
    """With the metres that its feet slide in those frames."""
    soles, stature = _soles_of(repeat_frame(frames, 1)), frames.body.stature
    places = soles.lying(frames.positions[:, soles.ankles], frames.world_rotations[:, soles.ankles])[0]
    if np.ptp(places[0, :, 2]) > _ALOFT * stature:
        raise MotioncoreError("the idle has a foot in the air in its first frame; an idle stands on both")
    moves = np.linalg.norm(places - places[0], axis=2).max(axis=1)
    count = int(np.append(moves > _STEP * stature, True).argmax())
    if count < len(frames) and count * frames.frame_time < _STANDING:
        raise MotioncoreError(f"the idle takes a step at its frame {count}; an idle stands on both feet")
    return frames.cut(0, count - 1), float(moves[:count].max()) * (count == len(frames))


def _carried(pose: Motion, onto: Motion) -> Motion:
    """Another body's pose, with its stance to the scale of these legs."""
    body, stances = anatomy_of(onto), [Stance.of(each) for each in (pose, onto)]
    theirs, soles = _soles_of(pose), _soles_of(onto)
    turn = cmath.phase(level(stances[1].axes[:, 0]) / level(stances[0].axes[:, 0]))
    stand = _stand_of(pose, theirs)
    stand = _moved(stand, stand.centre, 0j, turn)
    half = stand.prints[0].place * soles.size / theirs.size
    half += (soles.broader - theirs.broader * soles.size / theirs.size) / 2 * -level(stances[1].axes[:, 0])
    left, right = (
        Footprint(level(stances[1].origin) + way * half, own.heading)
        for way, own in zip((1, -1), stand.prints, strict=True)
    )
    angles, twist = carried_angles(pose, body, mirror=False)[0], body.where("pelvis.twist")
    angles[twist] = onto.angles[0, twist]
    posed = on_its_feet(onto, angles, *soles.on(Stand((left, right), stand.heels)), stances[0].seated)
    return with_fingers_of(posed, pose)
