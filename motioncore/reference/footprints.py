"""Feet on the ground. A point of the floor is a complex number, and a heading its angle from +X."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels import soles
from motioncore.body.anatomy import Anatomy
from motioncore.body.legs import leg_length, shifted
from motioncore.body.motion import Motion
from motioncore.body.roles import LEG, SIDES
from motioncore.body.soles import PITCHES
from motioncore.mom.balance import GRAVITY
from motioncore.mom.model import model_of
from motioncore.scene.ground import Ground
from motioncore.skeleton.vectors import UP, length

OUTWARD = (1.0, -1.0)  #: of the left and the right foot, towards the body's left
_LEG, _HIPS, _LONGEST_LEVER = 0.483, 0.115, 0.09  # statures; the last from the ankle to the ball
_KNEE_HEIGHT = 0.031  # statures
_PAD = 0.9
TOE_OUT = math.radians(7)
_KNEELING_HEEL, _KNEELING_ANKLE = np.radians([72, 33]).tolist()  # the least pitch, and the most flexion


def knee_height(body: Anatomy) -> float:
    """Of the joint over the floor that it kneels on."""
    height, model = _KNEE_HEIGHT * body.stature, model_of(body)
    if body.shoes is None:
        return height
    rest, (hip, knee) = body.skeleton.rest_positions, (body.roles[f"left_{p}"] for p in ("hip", "knee"))
    offsets = rest[model.joints] + model.offsets - rest[knee]
    near = np.isin(model.joints, (hip, knee)) & (np.linalg.norm(offsets, axis=1) < 2 * height)
    return max(height, float((model.heights + offsets @ body.frames["left_knee"][:, 1])[near].max()))


class Footprint(NamedTuple):
    place: complex  #: under the ankle of the flat foot
    heading: float


class Footstep(NamedTuple):
    foot: int  #: 0 for the left
    to: Footprint


class Stand(NamedTuple):
    """Where a body stands, and how.

    Attributes:
        prints: The left and the right foot's.
        heels: Radians by which each foot is pitched up on its ball.
        techniques: Those that it stands for.
    """

    prints: tuple[Footprint, Footprint]
    heels: tuple[float, float] = (0.0, 0.0)
    techniques: frozenset[str] = frozenset()

    @classmethod
    def at(cls, centre: complex, heading: float, width: float, lead: float = 0.0) -> "Stand":
        """With the left foot `lead` metres ahead of the right."""
        half = complex(lead, width) / 2 * cmath.rect(1, heading)
        return cls((Footprint(centre + half, heading + TOE_OUT), Footprint(centre - half, heading - TOE_OUT)))

    @property
    def centre(self) -> complex:
        return (self.prints[0].place + self.prints[1].place) / 2

    @property
    def heading(self) -> float:
        return self.prints[0].heading + wrapped(self.prints[1].heading - self.prints[0].heading) / 2

    @property
    def stagger(self) -> float:
        """Metres by which the left foot is ahead."""
        return ((self.prints[0].place - self.prints[1].place) * cmath.rect(1, -self.heading)).real

    @property
    def rear(self) -> int:
        """The foot that is behind; of two that are level to a millimetre, the right."""
        return int(self.stagger > -0.001)

    def relative(self, point: Floats) -> complex:
        """Metres ahead, and to the left as the imaginary part."""
        return (level(point) - self.centre) * cmath.rect(1, -self.heading)


def wrapped(angle: Any) -> Any:
    return (angle + math.pi) % (2 * math.pi) - math.pi


def level(points: Floats) -> Any:
    if points.ndim == 1:
        return np.complex128(complex(points.item(0), points.item(1)))
    return np.array(points[..., :2], float, order="C").view(complex)[..., 0]


def raised(places: Any, heights: Any) -> Floats:
    """The inverse of `level`."""
    points = np.empty((*np.broadcast(places, heights).shape, 3))
    points[..., :2].view(complex)[..., 0], points[..., 2] = places, heights
    return points


class Soles:
    """How the two feet of one body lie and roll. Arrays have the feet, left first, as their last axis."""

    def __init__(self, body: Anatomy, ground: Ground) -> None:
        self.ground, self.floor, feet = ground, ground.floor, [body.feet[side] for side in SIDES]
        self.ankles = [body.roles[f"{side}_ankle"] for side in SIDES]
        self.frames, self.heights = (
            np.array([foot.frame for foot in feet]),
            np.array([foot.height for foot in feet]),
        )
        #: Metres ahead of the ankle at which a foot bears its weight when its heel is up.
        self.tread = float(np.mean([(foot.sole @ foot.frame)[2:, 1] @ (0.4, 0.4, 0.1, 0.1) for foot in feet]))
        #: The stature of a person whose legs are as long, and metres that wider hips add to a stance.
        self.size = leg_length(body) / _LEG
        #: The units of a gait: metres, and seconds.
        self.leg, self.beat = leg_length(body), math.sqrt(leg_length(body) / GRAVITY)
        joints = np.array([[body.reference.at(f"{side}_{part}")[0] for part in LEG] for side in SIDES])
        self.lengths = np.linalg.norm(np.diff(joints, axis=1), axis=2).sum(axis=1)  #: of each leg
        hips = body.reference.at("left_hip")[0] - body.reference.at("right_hip")[0]
        self.broader = 0.8 * max(length(hips) - _HIPS * self.size, 0.0)
        self._shin = length(body.reference.at("left_knee")[0] - body.reference.at("left_ankle")[0])
        self._knee_height = knee_height(body)
        #: From the ankle, as forward + 1j * up.
        treads = [body.treads[side] for side in SIDES]
        self.heel, self.ball = (
            level((np.array(points)[:, None] @ self.frames)[:, 0, 1:])
            for points in ([body.sites[f"{side}_heel"].offset for side in SIDES], [t.pivot for t in treads])
        )
        rest = body.skeleton.rest_positions
        outlines = [
            (foot.sole if tread.lifts is None else tread.skin.places - rest[ankle]) @ foot.frame
            for foot, tread, ankle in zip(feet, treads, self.ankles, strict=True)
        ]
        across, along, _ = np.vstack(outlines).T
        #: Metres from the ankle to the back of a shoe, to its tip, and to its further side.
        self.shoe = float(along.min()), float(along.max()), float(np.abs(across).max())
        self.toes = max(_PAD * (self.shoe[1] - float(self.ball.real.mean())), 0.0)  #: metres to their pads
        self._has_skin = any(tread.lifts is not None for tread in treads)
        lifts = [0 * PITCHES if tread.lifts is None else tread.lifts for tread in treads]
        self.left, self.right = (
            soles.Sole(
                self.frames[k], self.floor + self.heights[k], self.heel[k], self.ball[k], PITCHES, lifts[k]
            )
            for k in (0, 1)
        )
        #: Statures by which a long foot, or a stiff one, rolls further ahead than a person's.
        self.longer = max(float(self.ball.real.mean()) / self.size - _LONGEST_LEVER, 0.0)
        #: The share of a person's roll that lifts its heel as high.
        self.roll = _LONGEST_LEVER / (_LONGEST_LEVER + self.longer)

    def rises(self, places: Any, headings: Any) -> Floats:
        """Of the ground under footprints: between ankle and ball, since either end may hang over a tread."""
        if not self.ground.surfaces:
            return np.zeros(np.shape(places))
        return self.ground.rises(raised(places + self.ball.real.mean() / 2 * np.exp(1j * headings), 0.0))

    def rise(self, pose: Motion) -> float:
        """Of the ground under a pose.

        A plan has both feet on the lower one's level; the reference mends that.
        """
        if not self.ground.surfaces:
            return 0.0
        gaps, headings, _ = self.lying(pose.positions[-1, self.ankles], pose.world_rotations[-1, self.ankles])
        return float(self.rises(level(gaps), headings).min())

    def lowered(self, motion: Motion, share: float = 1.0) -> Motion:
        """From that level to the floor's, or with -1 back."""
        rise = self.rise(motion)
        return shifted(motion, np.tile(-share * rise * UP, (len(motion), 1))) if rise else motion

    def apart(self, statures: float) -> float:
        """Metres between the feet, for a person's width of stance."""
        return statures * self.size + self.broader

    def kneeling(self, foot: int) -> float:
        """The pitch of a foot whose knee is down. The higher that holds its ankle, the steeper the shin."""
        pitch = _KNEELING_HEEL
        for _ in range(4 if self._has_skin else 0):  # only a skin tells how high a knee lies
            ankle = self.posed(np.zeros(2), np.full(2, pitch))[0][foot, 2] - self.floor
            slope = math.asin(np.clip((ankle - self._knee_height) / self._shin, 0.0, 0.9))
            pitch = (pitch + max(math.pi / 2 + slope - _KNEELING_ANKLE, _KNEELING_HEEL)) / 2
        return pitch

    def posed(self, headings: Floats, pitches: Floats) -> tuple[Floats, Floats]:
        """The ankles' places from their footprints, and their rotations."""
        return soles.posed(
            self.left, self.right, np.ascontiguousarray(headings), np.ascontiguousarray(pitches)
        )

    def on(self, stand: Stand) -> tuple[Floats, Floats]:
        left, right = stand.prints
        ankles, turns = self.posed(
            np.array([left.heading, right.heading], float), np.array(stand.heels, float)
        )
        return ankles + [(each.place.real, each.place.imag, 0.0) for each in stand.prints], turns

    def lying(self, places: Floats, turns: Floats) -> tuple[Floats, Floats, Floats]:
        """The inverse of `posed`: the places, with their heights over the floor; headings; and pitches."""
        return soles.lying(self.left, self.right, np.ascontiguousarray(places), np.ascontiguousarray(turns))

    def under(self, pose: Motion, frame: int = 0) -> tuple[Stand, Floats]:
        """The stand that a pose's feet have or are nearest to, and how far each is off the floor."""
        gaps, headings, pitches = self.lying(
            pose.positions[frame, self.ankles], pose.world_rotations[frame, self.ankles]
        )
        left, right = map(Footprint, level(gaps).tolist(), headings.tolist())
        return Stand((left, right), (float(pitches[0]), float(pitches[1]))), gaps[:, 2]
