"""Feet on a level floor. A point of the floor is a complex number, and a heading its angle from +X."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import Anatomy
from motioncore.body.legs import leg_length
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.skeleton.vectors import length

OUTWARD = (1.0, -1.0)  #: of the left and the right foot, towards the body's left
_LEG, _HIPS = 0.483, 0.115  # statures
TOE_OUT = math.radians(7)


class Footprint(NamedTuple):
    place: complex  #: under the ankle of the flat foot
    heading: float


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

    def relative(self, point: Floats) -> complex:
        """Metres ahead, and to the left as the imaginary part."""
        return (level(point) - self.centre) * cmath.rect(1, -self.heading)


def wrapped(angle: Any) -> Any:
    return (angle + math.pi) % (2 * math.pi) - math.pi


def level(points: Floats) -> Any:
    return points[..., 0] + 1j * points[..., 1]


def raised(places: Any, heights: Any) -> Floats:
    """The inverse of `level`."""
    points = np.empty((*np.broadcast(places, heights).shape, 3))
    points[..., 0], points[..., 1], points[..., 2] = np.real(places), np.imag(places), heights
    return points


class Soles:
    """How the two feet of one body lie and roll. Arrays have the feet, left first, as their last axis."""

    def __init__(self, body: Anatomy, floor: float) -> None:
        self.floor, feet = floor, [body.feet[side] for side in SIDES]
        self.ankles = [body.roles[f"{side}_ankle"] for side in SIDES]
        self._frames, self.heights = (
            np.array([foot.frame for foot in feet]),
            np.array([foot.height for foot in feet]),
        )
        #: Metres ahead of the ankle at which a foot bears its weight when its heel is up.
        self.tread = float(np.mean([(foot.sole @ foot.frame)[2:, 1] @ (0.4, 0.4, 0.1, 0.1) for foot in feet]))
        #: The stature of a person whose legs are as long, and metres that wider hips add to a stance.
        self.size = leg_length(body) / _LEG
        hips = body.reference.at("left_hip")[0] - body.reference.at("right_hip")[0]
        self.broader = 0.8 * max(length(hips) - _HIPS * self.size, 0.0)
        #: From the ankle, as forward + 1j * up.
        self.heel, self.ball = (
            level(np.array([(body.sites[f"{s}_{part}"].offset @ body.feet[s].frame)[1:] for s in SIDES]))
            for part in ("heel", "ball")
        )

    def apart(self, statures: float) -> float:
        """Metres between the feet, for a person's width of stance."""
        return statures * self.size + self.broader

    def posed(
        self, places: Any, headings: Floats, pitches: Floats, on_ball: Any = 1.0
    ) -> tuple[Floats, Floats]:
        """The ankles' places and rotations, rolled about the balls or, with `on_ball` 0, about the heels."""
        roll = (self.heel + on_ball * (self.ball - self.heel)) * (1 - np.exp(-1j * pitches))
        x, y, cos, sin = np.cos(headings), np.sin(headings), np.cos(pitches), np.sin(pitches)
        axes = np.stack([y, x * cos, x * sin, -x, y * cos, y * sin, 0 * x, -sin, cos], axis=-1)
        ankles = raised(places + roll.real * (x + 1j * y), self.floor + self.heights + roll.imag)
        return ankles, axes.reshape(*x.shape, 3, 3) @ self._frames.swapaxes(1, 2)

    def on(self, stand: Stand) -> tuple[Floats, Floats]:
        places, headings = (np.array(column) for column in zip(*stand.prints, strict=True))
        return self.posed(places, headings, np.array(stand.heels), np.greater(stand.heels, 0))

    def under(self, pose: Motion, frame: int = 0) -> tuple[Stand, Floats]:
        """The stand that a pose's feet have or are nearest to, and how far each is off the floor."""
        axes, ankles = (
            pose.world_rotations[frame, self.ankles] @ self._frames,
            pose.positions[frame, self.ankles],
        )
        headings, pitches = (
            np.arctan2(axes[:, 0, 0], -axes[:, 1, 0]),
            np.arctan2(-axes[:, 2, 1], axes[:, 2, 2]),
        )
        gaps = ankles - self.posed(0j, headings, pitches, pitches > 0)[0]
        left, right = map(Footprint, level(gaps).tolist(), headings.tolist())
        return Stand((left, right), (float(pitches[0]), float(pitches[1]))), gaps[:, 2]
