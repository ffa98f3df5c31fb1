"""The lifts in a take, and the movements that it repeats."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore.body.body import anatomy_of
from motioncore.body.grabs import hand_paths
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.ergonomics.scores.posture import Arm, Stand, segment_axes
from motioncore.skeleton.timing import runs, speeds
from motioncore.skeleton.vectors import UP, frame, smooth, unit

# Two hands hold one thing while they are so far apart, about as high, before the hips and off the thighs,
# and hardly part. Statures, and statures a second.
_APART, _AS_HIGH, _AHEAD, _OFF_THE_THIGH, _PARTING = (0.07, 0.45), 0.08, 0.06, 0.075, 0.12
_RISE, _PLAY, _PAUSE = 0.12, 0.08, 0.03  # the least travel; the grip's play; the speed that ends a lift
_KNUCKLE = 0.28  # of the way from the palm to the fingertip: NIOSH measures to it
_SMOOTHING = 0.08  # seconds
_SWINGS = {"trunk": 20.0, "upper arm": 25.0, "elbow": 30.0}  # degrees that make a movement
_REPEATED = 3  # times
# Somebody sits whose weight is so far outside the feet, on a thigh no steeper, with hips no faster.
_OUTSIDE, _THIGH, _SITTING_STILL = 0.03, 0.92, 0.06  # statures, a sine, and statures a second
_SETTLING = 0.25  # seconds: the bottom of a squat passes sooner


class Stroke(NamedTuple):
    """A thing that goes up or down in both hands."""

    frames: tuple[int, int]
    origin: Floats  #: metres right, forward and up from the floor between the ankles
    destination: Floats


class Repetition(NamedTuple):
    part: str  #: such as "trunk" or "right upper arm"
    times: int
    per_minute: float


def find_strokes(take: Motion) -> list[Stroke]:
    """In order of time.

    A take does not show whether the hands have anything, only that they move as if so. Those of somebody who
    sits, sits down or gets up are no lift.
    """
    body, time, places = anatomy_of(take), take.frame_time, take.positions
    if len(take) < 3:
        return []
    width, joints = (
        _SMOOTHING / time,
        {part: [body.roles[f"{s}_{part}"] for s in SIDES] for part in ("hip", "knee", "ankle")},
    )
    hips, knees, ankles = (places[:, own].swapaxes(0, 1) for own in joints.values())
    palms, across = (
        hand_paths(take, "both", "palm"),
        np.subtract(*hand_paths(take, "both", "wrist")) / body.stature,
    )
    apart = smooth(np.linalg.norm(across, axis=1), width)
    middle = (palms + _KNUCKLE * (hand_paths(take, "both", "fingertip") - palms)).mean(axis=0)
    ahead = np.cross(UP, unit((hips[1] - hips[0]) * (1 - UP)))
    thighs = knees - hips
    shares = np.clip(((palms - hips) * thighs).sum(axis=2) / (thighs * thighs).sum(axis=2), 0, 1)
    off_thighs = np.linalg.norm(palms - hips - shares[..., None] * thighs, axis=2).max(axis=0) / body.stature
    holding = (_APART[0] < apart) & (apart < _APART[1]) & (np.abs(across[:, 2]) < _AS_HIGH)
    holding &= ((middle - hips.mean(axis=0)) * ahead).sum(axis=1) > _AHEAD * body.stature
    floor = ankles[..., 2].min(axis=0) - body.feet["left"].height
    heights = smooth(middle[:, 2] - floor, width) / body.stature
    feet = sum(segment_axes(take, f"{side}_ankle")[:, :, 0] for side in SIDES)

    def place(at: int) -> Floats:
        under = np.append(ankles[:, at, :2].mean(axis=0), floor[at])
        return (middle[at] - under) @ frame(UP, np.asarray(feet)[at])

    holding &= ~_about_a_seat(take, hips.mean(axis=0), thighs)
    strokes, climbs = [], np.gradient(heights, time)
    as_one = (np.abs(np.gradient(apart, time)) < _PARTING) & (off_thighs > _OFF_THE_THIGH)
    for start, end in pairwise(turning_points(heights, _RISE)):
        moving = np.sign(heights[end] - heights[start]) * climbs[start : end + 1] > _PAUSE
        for first, last in ((start + a, start + b) for a, b in runs(moving)):
            span, travel = slice(first, last + 1), np.abs(climbs[first : last + 1])
            held = travel[as_one[span]].sum() > travel.sum() / 2 and np.ptp(apart[span]) < _PLAY
            if held and travel.sum() * time > _RISE and holding[span].all():
                strokes.append(Stroke((first, last), place(first), place(last)))
    return strokes


def _about_a_seat(take: Motion, hips: Floats, thighs: Floats) -> Flags:
    stature, settling = take.body.stature, round(_SETTLING / take.frame_time)
    borne = (take.balance_margins < -_OUTSIDE * stature) & (np.abs(unit(thighs)[..., 2]) < _THIGH).all(axis=0)
    near = np.zeros(len(take), bool)
    for first, last in runs(borne & (speeds(hips, take.frame_time) < _SITTING_STILL * stature)):
        near[max(first - settling, 0) : last + settling + 1] |= last - first >= settling
    return near


def find_repetitions(
    stand: Stand, arms: Mapping[str, Arm], working: Flags, frame_time: float
) -> list[Repetition]:
    """The most frequent first. Only peaks in the `working` frames count, so a walker's arms do not."""
    found, minutes = [], len(working) * frame_time / 60
    for part, angles, swing in _parts(stand, arms):
        angles = smooth(angles, _SMOOTHING / frame_time)
        turns = turning_points(angles, swing)
        peaks = [b for a, b in pairwise(turns) if angles[b] > angles[a] and working[b]]
        if len(peaks) >= _REPEATED:
            found.append(Repetition(part, len(peaks), len(peaks) / minutes))
    return sorted(found, key=lambda own: -own.times)


def _parts(stand: Stand, arms: Mapping[str, Arm]) -> Iterator[tuple[str, Floats, float]]:
    yield "trunk", stand.trunk, _SWINGS["trunk"]
    for side, arm in arms.items():
        yield f"{side} upper arm", np.abs(arm.elevation), _SWINGS["upper arm"]
        yield f"{side} elbow", arm.elbow, _SWINGS["elbow"]


def turning_points(values: Floats, least: float) -> list[int]:
    """Highs and lows in turn, each at least so far from the last."""
    found, low, high, rising = list[int](), 0, 0, None
    series = values.tolist()
    for at, value in enumerate(series):
        low, high = at if value < series[low] else low, at if value > series[high] else high
        if rising is not True and value - series[low] >= least:
            found.append(low)
            rising, high = True, at
        elif rising is not False and series[high] - value >= least:
            found.append(high)
            rising, low = False, at
    return [*found, high if rising else low] if found else []
