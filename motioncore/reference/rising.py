"""How people sit down and rise, from the figures that `fitting/sitting.py` writes."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels import legs
from motioncore.body.body import anatomy_of
from motioncore.body.legs import shifted, with_feet_at
from motioncore.body.motion import Motion, posed_through, with_frames
from motioncore.body.roles import LEG, SIDES
from motioncore.body.stance import Stance
from motioncore.reference.figures import figures_of
from motioncore.reference.footprints import Soles, wrapped
from motioncore.reference.postures import degrees_to_angles
from motioncore.reference.swings import FootTracks, tracks_in
from motioncore.skeleton.vectors import UP, ease, rotation, rotation_vector, sample, smooth

_ON_THE_SEAT, _OFF_IT = 0.96, 0.04  # of the hips' way: the rest is the flesh's give, and the last step's sway
_ROUNDED = 0.025  # of the time, in which the hips meet the seat
_WITH_THE_SPINE = 0.6  # of the spine's bend that shows in the line from the hips to the shoulders
_DRAWING_IN, _LIFT = 0.55, 0.012  # seconds, and statures, of a foot that is drawn in before rising
_ANGLES = {"spine": "spine*.flexion", "neck": "neck*.flexion"}
_ON_THE_THIGHS = 0.75  # of the hips' way back, by when the hands are
_HELD_OUT = 0.13  # statures further ahead that a thing would be, before a level trunk
_ROUND_THE_THIGH = 0.035  # statures before it, on a hand's way from its side


@cache
def _figures() -> dict[str, Floats]:
    return {name: np.array(value) for name, value in figures_of("sitting").items()}


def figure(name: str, drop: float) -> Floats:
    """Such as "down.lean", for seated hips that are so many statures lower than standing ones."""
    line = _figures()[name]
    return line[0] + np.clip(drop, *_figures()["drops"]) * line[1]


def hips_in(motion: Motion) -> Floats:
    """(frames, 3), between the two joints."""
    return anatomy_of(motion).sites["seat"].track(motion.world_rotations, motion.positions)


def with_hips_at(motion: Motion, places: Floats) -> Motion:
    return shifted(motion, places - hips_in(motion))


class Transfer(NamedTuple):
    """Sitting down or rising.

    Attributes:
        way: "down" or "up".
        drop: Statures by which the seated hips are lower.
        draws_in: Whether the feet first come to where they will stand.
    """

    way: str
    drop: float
    draws_in: bool = False

    @property
    def seconds(self) -> float:
        """For an adult at an easy pace."""
        return self._own_seconds + 2 * _DRAWING_IN * self.draws_in

    @property
    def _own_seconds(self) -> float:
        return float(figure(f"{self.way}.seconds", self.drop)[0])

    def _curve(self, signal: str, frames: int) -> Floats:
        shares = 1 + (np.linspace(0, 1, frames) - 1) * self.seconds / self._own_seconds
        return sample(figure(f"{self.way}.{signal}", self.drop), np.maximum(shares, 0.0))

    def _seatward(self, frames: int) -> Floats:
        """(frames, 2). The share of their way back, and down, that the hips have gone."""
        curves = np.column_stack([self._curve("behind", frames), self._curve("sunk", frames)])
        curves = curves if self.way == "down" else curves[::-1]
        shares = np.maximum.accumulate((curves - curves[0]) / (curves[-1] - curves[0]))
        shares = np.clip((shares - _OFF_IT) / (_ON_THE_SEAT - _OFF_IT), 0.0, 1.0)
        shares = smooth(shares, _ROUNDED * frames * self._own_seconds / self.seconds)
        shares = np.clip((shares - shares[0]) / (shares[-1] - shares[0]), 0.0, 1.0)
        return shares if self.way == "down" else shares[::-1]

    def borne(self, frames: int) -> Flags:
        """The frames in which the seat bears the body."""
        return self._seatward(frames).min(axis=1) > 0.995

    def between(
        self, start: Motion, end: Motion, frames: int, soles: Soles, laden: Flags
    ) -> tuple[Motion, FootTracks]:
        """From one pose to the other. The `laden` channels are of arms that keep a thing level."""
        body, shares = anatomy_of(start), self._seatward(frames)
        shares = shares if self.way == "down" else 1 - shares
        even = ease(np.linspace(0, 1, frames))
        angles = start.angles + np.outer(even, wrapped(end.angles - start.angles)[0])
        lean, bend = (self._curve(signal, frames) for signal in ("lean", "spine"))
        for signal, pattern in _ANGLES.items():
            unit = degrees_to_angles(body, {pattern: math.degrees(1)})
            angles += np.outer(self._curve(signal, frames), unit * ~laden)
        angles += np.outer(lean - _WITH_THE_SPINE * bend, body.where("pelvis.flexion", "*_hip.flexion"))
        first, last = hips_in(start)[0], hips_in(end)[0]
        motion = posed_through(start, angles)
        motion = with_hips_at(motion, first + shares[:, (0, 0, 1)] * (last - first))
        places, turns, aloft = self._feet(start, end, frames, soles)
        motion = with_feet_at(motion, places, turns)
        for side in SIDES:
            if laden[body.arm(side)].any():
                motion = _with_wrist_at(motion, side, *self._carrying(motion, side, lean))
            else:
                seated = end if self.way == "down" else start
                motion = _with_wrist_at(motion, side, *self._on_the_thigh(motion, side, seated))
        return motion, tracks_in(motion, soles)._replace(places=places, turns=turns, aloft=aloft)

    def _over_the_lap(self, frames: int) -> Floats:
        """(frames, 1). The share of their way that the hands have gone."""
        return ease(smooth(self._seatward(frames)[:, :1], 2 * _ROUNDED * frames) / _ON_THE_THIGHS)

    def _on_the_thigh(self, motion: Motion, side: str, seated: Motion) -> tuple[Floats, Floats]:
        """A free wrist's places and rotations. It slides towards the knee as the trunk leans."""
        body, frames, turns, places = (
            anatomy_of(motion),
            len(motion),
            motion.world_rotations,
            motion.positions,
        )
        (hip, knee), wrist = (body.roles[f"{side}_{part}"] for part in LEG[:2]), body.wrists[side]
        carried, shares = turns[:, hip] @ seated.world_rotations[0, hip].T, self._over_the_lap(frames)
        lying = places[:, hip] + carried @ (seated.positions[0, wrist] - seated.positions[0, hip])
        lying += self._curve("hands", frames)[:, None] * (places[:, knee] - places[:, hip])
        before = _ROUND_THE_THIGH * body.stature * turns[:, hip] @ body.frames[f"{side}_hip"][:, 1]
        return (
            places[:, wrist] + shares * (lying - places[:, wrist] + 4 * (1 - shares) * before),
            _turned(turns[:, wrist], carried @ seated.world_rotations[0, wrist], shares),
        )

    def _carrying(self, motion: Motion, side: str, lean: Floats) -> tuple[Floats, Floats]:
        """A laden wrist's. It keeps its level, and goes out over the knees as the trunk leans."""
        body, hips, shares = anatomy_of(motion), hips_in(motion), self._over_the_lap(len(motion))
        wrist, shares = body.wrists[side], shares if self.way == "down" else 1 - shares
        first, last = (motion.positions[:, wrist] - hips)[[0, -1]]
        out = _HELD_OUT * body.stature * Stance.of(motion, seated=False).axes[:, 1]
        places = hips + first + shares * (last - first) + np.outer(np.sin(lean), out)
        return places, _turned(motion.world_rotations[0, wrist], motion.world_rotations[-1, wrist], shares)

    def _feet(self, start: Motion, end: Motion, frames: int, soles: Soles) -> tuple[Floats, Floats, Flags]:
        """Any that are drawn in go one after the other."""
        seconds = np.linspace(0, self.seconds, frames)[:, None]
        gone = np.clip(seconds / _DRAWING_IN - (1, 0), 0.0, 1.0) * self.draws_in
        (first, last), (turn, turned) = (
            [getattr(pose, name)[0, soles.ankles] for pose in (start, end)]
            for name in ("positions", "world_rotations")
        )
        shares, lifts = ease(gone)[..., None], _LIFT * soles.size * np.sin(np.pi * gone)[..., None] ** 2
        places = first + shares * (last - first) + lifts * UP
        return places, _turned(turn, turned, shares), (gone > 0) & (gone < 1)


def _turned(first: Floats, last: Floats, shares: Floats) -> Floats:
    return rotation(shares * rotation_vector(last @ first.swapaxes(-1, -2))) @ first


def _with_wrist_at(motion: Motion, side: str, places: Floats, turns: Floats) -> Motion:
    """An arm is two bones and a hinge, as a leg is."""
    body, rotations = anatomy_of(motion), motion.rotations.copy()
    arm = [body.roles[f"{side}_shoulder"], body.roles[f"{side}_elbow"], body.wrists[side]]
    joints = [*arm, *(motion.skeleton.parents[joint] for joint in arm)]
    hinge = np.ascontiguousarray(body.frames[f"{side}_shoulder"][:, 0])
    legs.put_foot(rotations, motion.world_rotations, motion.positions, joints, hinge, places, turns)
    return with_frames(motion, rotations, motion.translations)
