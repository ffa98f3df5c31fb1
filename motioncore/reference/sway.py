"""Dynamic balance: the zero-moment point of a body as a cart on a table."""

from typing import Any

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels import pendulum
from motioncore._kernels.presses import presses
from motioncore.mom.balance import GRAVITY
from motioncore.reference.carriage import Carriage
from motioncore.reference.footprints import level
from motioncore.reference.present import Present
from motioncore.skeleton.vectors import ease, sample

_GOING_ON = 4.0  # seconds: how firmly a body in mid-stride keeps its velocity


def weight_path(
    seconds: float,
    heights: Floats,
    swings: Floats,
    carriage: Carriage,
    present: Present,
    start: complex,
    end: complex,
    pitches: Floats,
) -> tuple[Any, float]:
    """The centre of mass's way to rest at the end, which keeps the point under the foot that is down.

    Also how badly it does so. `heights` are as `pendulum_heights` gives them, `swings` as `table_of` does,
    and `pitches` are the feet's.
    """
    velocity, soles, shares = present.velocity, present.soles, np.arange(len(heights)) / (len(heights) - 1)
    if not len(swings):
        coasting = velocity * seconds * shares * (1 - shares) ** 3 * np.exp(-seconds * shares / 0.25)
        return start + ease(shares) * (end - start) + coasting, 0.0
    (back, tip, side), leeway = soles.shoe, carriage.gait.leeway * soles.leg
    sizes = back - leeway, tip + leeway, side + leeway, soles.tread, soles.leg, soles.size, soles.roll
    heights, firmness, wanted = presses(swings, sizes, seconds, heights, pitches, start, end)
    step, path = seconds / (len(heights) - 1), np.full(len(heights), end)
    path[0], wanted[0] = start, (step * velocity.real, step * velocity.imag)
    firmness[0] = (0.02 if present.guessed else _GOING_ON if present.leading is not None else 100.0) / step
    points = path.view(float).reshape(-1, 2)
    strain = pendulum.follow(heights / (GRAVITY * step**2), firmness, wanted, points)
    return level(sample(points, shares)), strain
