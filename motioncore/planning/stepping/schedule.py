"""When the steps of a movement fall, and when the body gets up, reaches and lifts its heels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.motion import Motion
from motioncore.planning.stepping import tuning
from motioncore.planning.stepping.footprints import Stand, level
from motioncore.planning.stepping.footsteps import Footstep
from motioncore.planning.stepping.gait import Swing, timed
from motioncore.planning.stepping.present import Present
from motioncore.planning.stepping.sway import weight_path
from motioncore.skeleton.timing import frame_count
from motioncore.skeleton.vectors import ease

_RISING = 2.3  # seconds to get up by a stature
_WARY = 0.9  # seconds that a careful body takes to shift its weight for the first step
_JOINING = 0.5  # seconds: a reach that would set off sooner after the start does so at once
_SETTLING, _SETTLING_ON_TOES = 0.6, 1.2  # the least seconds from the last step to the arrival


class Timing(NamedTuple):
    duration: float  #: seconds of the reach itself
    tempo: float = 1.0  #: scales the steps' times
    overlap: float = 1.0  #: 1 to reach while stepping, as people do; at 0 and below it waits, ever longer
    total: float | None = None  #: seconds that it all must take


class Schedule(NamedTuple):
    """The shares run from 0 to 1 over the frames."""

    times: Floats
    swings: Sequence[Swing]
    sets_off: float  #: the time at which the reach does
    reaching: Floats  #: the share of the reach's time
    recovered: Floats  #: of the way from the present posture to one at ease
    lifted: Floats  #: (frames, 2): of the heels' rise


def schedule_of(
    present: Present, stand: Stand, steps: Sequence[Footstep], final: Motion, timing: Timing, sunk: float
) -> Schedule:
    """`sunk` is the statures by which the hips are lower than at ease."""
    duration, tempo, overlap, total = timing
    rising = _RISING * max(sunk - 0.05, 0.0) * tempo
    overlap *= 0.5 if "kneel" in stand.techniques else 1.0
    if present.leading is None:
        swings = timed(
            present,
            steps,
            tempo,
            rising * (2.9 - 1.2 * overlap) + _WARY * (1 - timing.overlap),
        )
    else:
        swings = _under_way(present, steps, final, tempo)
    settling = (_SETTLING_ON_TOES if any(stand.heels) else _SETTLING) * tempo
    after = max(duration * (1 - overlap * (1 - tuning.TUNED.after_landing)), settling)
    usual = max(swings[-1].lands + after if swings else 2.4 * rising, duration)
    times = np.arange(frame_count(total or usual, final.frame_time)) * final.frame_time
    end, scale = times[-1], times[-1] / usual
    swings = [each._replace(leaves=scale * each.leaves, lands=scale * each.lands) for each in swings]
    sets_off = end - scale * duration if swings and (usual - duration > _JOINING or overlap < 1) else 0.0
    recovered = ease(times / (min(end, scale * max(0.8 * tempo, 2.4 * rising)) if sets_off else end))
    settled = max([sets_off + 0.3 * (end - sets_off), *(each.lands for each in swings)])
    lifted = np.tile(ease((times - settled) / (end - settled)), (2, 1)).T
    if not swings:
        lifted[:, np.greater(present.stand.heels, present.resting)] = recovered[:, None]
    return Schedule(
        times, swings, sets_off, np.clip((times - sets_off) / (end - sets_off), 0, 1), recovered, lifted
    )


def _under_way(present: Present, steps: Sequence[Footstep], final: Motion, tempo: float) -> list[Swing]:
    """With as much left of the first step as suits the way that the weight is falling."""
    stature, (start, end) = (
        final.body.stature,
        (level(each.centre_of_mass[0]) for each in (present.pose, final)),
    )

    def strain(swings: Sequence[Swing]) -> float:
        times = np.linspace(0, swings[-1].lands + 0.6, 8)
        return weight_path(times, np.full(8, 0.55 * stature), swings, present, start, end, np.zeros((8, 2)))[
            1
        ]

    shares = (0.7,) if present.guessed else (0.45, 0.65, 0.85, 1.05)
    return min((timed(present, steps, tempo, 0.0, left) for left in shares), key=strain)
