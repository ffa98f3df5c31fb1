"""What every method makes, and `land` carries out."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.motion import Motion
from motioncore.body.stance import Stance
from motioncore.mom.conforming import conformed
from motioncore.mom.contacts import Contact
from motioncore.mom.goals import Goal
from motioncore.mom.limits import Limits
from motioncore.mom.report import Result
from motioncore.mom.source import Source

ATTEMPTS = 14


class Plan(NamedTuple):
    """A source with its contacts and other limits, and the hands' goals.

    Attributes:
        weights: Eq. 6's.
        move_times: Whether Eq. 7 also moves the segment boundaries in time.
        attempts: When they run out, the result is the source itself. With none it is only verified.
        annotate: Adds what the method has to say to the result.
    """

    source: Source
    goals: Sequence[Goal]
    weights: Floats
    move_times: bool = True
    attempts: int = ATTEMPTS
    annotate: Callable[[Result], Result] | None = None

    @classmethod
    def of(cls, motion: Motion, contacts: Sequence[Contact], goals: Sequence[Goal] = ()) -> "Plan":
        """With the usual ranges, balance and weights."""
        limits, weights = (
            Limits.around(motion, Stance.of(motion), contacts),
            np.ones(len(motion.body.channels)),
        )
        source = Source.of(motion, limits) if limits.anchors.plain else conformed(limits)
        return cls(source, goals, weights)
