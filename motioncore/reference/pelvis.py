"""The body over its feet: its weight on a balanced path, and its legs long enough for every step."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels.hips import Stretch
from motioncore.body.body import anatomy_of
from motioncore.body.legs import shifted, with_feet_at
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.mom.balance import pendulum_heights
from motioncore.reference.carriage import Carriage
from motioncore.reference.footprints import level, raised
from motioncore.reference.present import Present
from motioncore.reference.sway import weight_path
from motioncore.reference.swings import FootTracks
from motioncore.skeleton.vectors import UP, plateau, running_max, smooth

_ROUNDING = 0.04, 0.022  # seconds: of a knee that straightens; and of one in a walk that is given
_CLIMBING = 0.06  # seconds over which the hips follow the ground
_LEVER = 0.1  # legs from the ankle to the ball, for a foot that has less
_HARDLY = math.radians(1)
_ANKLE_GIVES = math.radians(31)  # beyond this its heel comes up
_STEEPEST = math.radians(65)  # that it comes up to, unless it kneels
_LEGS_LAG = 1.17  # times as far as the weight, which the hips must go since the feet stay


def over_the_feet(
    carriage: Carriage,
    present: Present,
    posed: Motion,
    final: Motion,
    tracks: FootTracks,
    with_heels: Callable[[Floats], FootTracks],
    swings: Floats,
    heights: Floats,
) -> tuple[Motion, FootTracks]:
    """With the hips at these `heights`, as far as the legs let them.

    `with_heels` gives the tracks with more pitch, and the `swings` are a table.
    """
    soles, frame_time, seconds = carriage.soles, posed.frame_time, posed.duration
    hips, centres = posed.positions.take(carriage.hips, 1), carriage.centres(posed)
    start, end = (level(carriage.centres(each)[0]) for each in (present.pose, final))
    levels = smooth(tracks.levels.mean(axis=1), _CLIMBING / frame_time) if soles.ground.surfaces else 0.0
    rises = levels + heights - (hips[:, 0, 2] + hips[:, 1, 2]) / 2

    def lacking(centres: Floats, over_floor: Floats, pitches: Floats) -> Any:
        return weight_path(seconds, over_floor, swings, carriage, present, start, end, pitches)[0] - level(
            centres
        )

    shifts = raised(lacking(centres, centres[:, 2] + rises - levels - soles.floor, tracks.pitches), rises)
    ends = [
        [
            math.dist(places[hip], places[ankle])
            for hip, ankle in zip(carriage.hips, soles.ankles, strict=True)
        ]
        for places in (present.pose.positions[0], final.positions[0])
    ]
    rounding, heels = _ROUNDING[carriage.gait.leeway > 0], np.zeros(tracks.pitches.shape)
    legs = Stretch(soles.lengths.tolist(), ends, soles.leg, rounding, len(posed), frame_time)
    if len(swings):
        lifts = legs.heel_lifts(hips + shifts[:, None] - tracks.places, tracks.headings)
        heels = np.maximum(lifts / np.maximum(soles.ball.real, _LEVER * soles.leg) - _HARDLY, 0.0)
        tracks = with_heels(heels) if heels.any() else tracks
    for passes in range(4):  # bending the legs moves the weight, and lifting a heel bends them less
        places, sinks = legs.met(hips + shifts[:, None], tracks.places, tracks.aloft)
        own = tracks._replace(places=places)
        motion = with_feet_at(shifted(posed, shifts - sinks[:, None] * UP), own.places, own.turns)
        if (more := _heel_rises(motion, own)) is None and passes:
            break
        centres = carriage.centres(motion)
        over_floor = pendulum_heights(centres[:, 2], soles.floor + levels, frame_time)
        shifts += raised(_LEGS_LAG * lacking(centres, over_floor, own.pitches), 0.0)
        if more is not None:
            tracks = with_heels(heels := heels + more)
    return motion, own


def _heel_rises(motion: Motion, tracks: FootTracks) -> Floats | None:
    """What takes the strain off an ankle that would bend too far; None if none does."""
    body, width = anatomy_of(motion), 0.08 / motion.frame_time
    bends = motion.angles.take([body.channels.index(f"{side}_ankle.flexion") for side in SIDES], 1)
    if bends.max() < _ANKLE_GIVES:
        return None
    beyond = np.maximum(bends - np.maximum(bends[[0, -1]].max(axis=0), _ANKLE_GIVES), 0.0) * ~tracks.aloft
    if beyond.max() < math.radians(1):
        return None
    rises = running_max(beyond, round(width))
    rises = np.clip(
        np.maximum(tracks.pitches[[0, -1]].max(axis=0), _STEEPEST) - tracks.pitches, 0.0, 1.3 * rises
    )
    return plateau(len(motion), min(0.2 / motion.duration, 0.5)) * smooth(rises, width)
