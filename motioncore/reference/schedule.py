"""When the steps of a movement fall, and when the body gets up, reaches and lifts its heels."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.motion import Motion
from motioncore.reference.carriage import Carriage
from motioncore.reference.footprints import Footstep, Stand, level
from motioncore.reference.gait import Swing, table_of, walking
from motioncore.reference.present import Present
from motioncore.reference.sway import weight_path
from motioncore.reference.swings import timed
from motioncore.skeleton.vectors import ease

_RISING = 2.3  # seconds to get up by a stature
_RECOVERING = 0.8  # seconds, when upright
_SMALLEST = 0.875  # metres tall
_AFTER_LANDING = 0.44  # the share of a reach that comes after the last step
_LAST, _LINGERING = 0.17, 2.2  # of the way up; and the times as long that it takes
_JOINING = 0.5  # seconds: a reach that would set off sooner after the start does so at once
_SETTLING, _SETTLING_ON_TOES = 0.55, 1.2  # the least seconds from the last step to the arrival


class Timing(NamedTuple):
    """Of a movement at its usual pace, in seconds."""

    swings: Sequence[Swing]
    recovering: float  #: of coming back to ease
    reaching: float  #: of the reach itself
    whole: float


class Schedule(NamedTuple):
    """The shares run from 0 to 1 over the frames."""

    times: Floats
    swings: Sequence[Swing]
    sets_off: float  #: the time at which the reach does
    reaching: Floats  #: the share of the reach's time
    recovered: Floats  #: of the way from the present posture to one at ease
    lifted: Floats  #: (frames, 2): of the heels' rise
    arms: tuple[Floats, Floats]  #: their own `reaching` and `recovered`
    straightened: Floats  #: the back's own `recovered`


def timing_of(
    present: Present,
    stand: Stand,
    steps: Sequence[Footstep],
    final: Motion,
    reaching: float,
    tempo: float,
    carriage: Carriage,
) -> Timing:
    """`tempo` scales the steps' times."""
    rising = _RISING * max(carriage.sunk(present.pose) / final.body.stature - 0.05, 0.0) * tempo
    pace = math.sqrt(present.soles.size / 1.75) / tempo
    # A doll rises no quicker than it reaches, and no hurry lets a body's weight settle sooner.
    people, beat = walking(), present.soles.beat / pace * math.sqrt(max(_SMALLEST / present.soles.size, 1.0))
    easy = tempo * max(pace, 1.0)
    before, after = (
        min(
            max(carriage.bent(pose), 0.0) * final.body.stature / (people["bend_depth"] * present.soles.leg),
            1.0,
        )
        for pose in (present.pose, final)
    )
    overlap = 0.5 if "kneel" in stand.techniques else 1.0  # of the reach with the steps
    if present.leading is None:
        delay = max(rising * (2.9 - 1.2 * overlap), people["bend_leaves"] * beat * math.sqrt(before))
        swings = timed(present, steps, carriage.gait, pace, delay)
    else:
        swings = _under_way(present, steps, final, carriage, pace)
    settling = max(
        (_SETTLING_ON_TOES if any(stand.heels) and stand.techniques else _SETTLING) * easy,
        people["bend_landed"] * beat * after,
    )
    settling = max(reaching * (1 - overlap * (1 - _AFTER_LANDING)), settling)
    recovering = max(
        float(np.interp(before, (0, 1), (_RECOVERING * tempo, people["bend_rising"] * beat))),
        (2.4 if max(present.stand.heels) > 1.0 else 1.95) * rising,
    )
    return Timing(
        swings,
        recovering,
        reaching,
        max(swings[-1].lands + settling if swings else recovering * (rising > 0), reaching),
    )


def schedule_of(
    present: Present, stand: Stand, timing: Timing, frames: int, late: float, early: float
) -> Schedule:
    """The arms set off `late` and are done `early` by so many seconds, and at most a step away."""
    swings, recovering, reaching, usual = timing
    times = np.arange(frames) * present.pose.frame_time
    end, scale = times[-1], times[-1] / usual
    swings = [each._replace(leaves=scale * each.leaves, lands=scale * each.lands) for each in swings]
    sets_off = end - scale * reaching if swings and usual - reaching > _JOINING else 0.0
    recovered = ease(times / (min(end, scale * recovering) if sets_off else end))
    settled = max([sets_off + 0.3 * (end - sets_off), *(each.lands for each in swings)])
    lifted = ease((times - settled) / (end - settled))[:, None].repeat(2, axis=1)
    if not swings:
        lifted[:, np.greater(present.stand.heels, present.resting)] = recovered[:, None]
    arms = [shares := np.clip((times - sets_off) / (end - sets_off), 0, 1), recovered]
    if swings and early:
        step = swings[-2:][0]
        done = max(end - early, (step.leaves + step.lands) / 2, min(scale * recovering, end))
        arms[0] = np.clip(1 + (times - done) / min(done, reaching), 0, 1)
    if swings and late:
        begun = min(late, swings[:2][-1].leaves, end / 2)
        arms[1] = ease((times - begun) / min(end - begun, scale * recovering))
    straightened = recovered
    if sets_off > _LINGERING * scale * recovering:  # one who walks on is still leaning in the first steps
        straightened = ease(times[:, None] / (scale * recovering * np.array([0.9, _LINGERING]))) @ (
            1 - _LAST,
            _LAST,
        )
    return Schedule(times, swings, sets_off, shares, recovered, lifted, (arms[0], arms[1]), straightened)


def _under_way(
    present: Present, steps: Sequence[Footstep], final: Motion, carriage: Carriage, pace: float
) -> list[Swing]:
    """With as much left of the first step as suits the way that the weight is falling."""
    stature, (start, end) = (
        final.body.stature,
        (level(each.centre_of_mass[0]) for each in (present.pose, final)),
    )

    def strain(swings: Sequence[Swing]) -> float:
        seconds, heights = swings[-1].lands + 0.6, np.full(2, 0.55 * stature)
        return weight_path(
            seconds, heights, table_of(swings), carriage, present, start, end, np.zeros((2, 2))
        )[1]

    shares = (0.6,) if present.guessed else (0.3, 0.5, 0.7, 0.9, 1.1)
    return min((timed(present, steps, carriage.gait, pace, 0.0, left) for left in shares), key=strain)
