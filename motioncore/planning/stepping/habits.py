"""How the people of a library's clips with steps stood to their targets."""

import math

import numpy as np

from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.library.index import Clip
from motioncore.library.library import Library
from motioncore.planning.stepping.aims import Aim, Habit

_ALIKE = 0.12  # statures of the target's height
_USUAL_COUNTS_AS = 3.0  # clips
_MOST_CLIPS = 16


class Habits:
    def __init__(self, library: Library) -> None:
        self._library, self._clips = library, [clip for clip in library.clips if clip.footfalls]
        self._measured: dict[str, list[float]] = {}

    def at(self, aim: Aim) -> Habit:
        """The usual stance, drawn towards those of the clips whose targets are about as high."""
        usual = aim.usual()
        weighed = [
            (math.exp(-(((c.target[2] / c.stature - aim.height) / _ALIKE) ** 2)), c) for c in self._clips
        ]
        near = [pair for pair in sorted(weighed, key=lambda pair: -pair[0])[:_MOST_CLIPS] if pair[0] > 0.1]
        if not near:
            return usual
        weights, clips = (
            np.array([_USUAL_COUNTS_AS, *(weight for weight, _ in near)]),
            tuple(c for _, c in near),
        )
        table = np.array([[usual.ahead - aim.beyond, *usual[1:4]], *map(self._stance, clips)])
        ahead, aside, width, lead = (weights @ table / weights.sum()).tolist()
        return Habit(ahead + aim.beyond, aside, min(max(width, 0.11), 0.22), min(max(lead, -0.1), 0.1), clips)

    def _stance(self, clip: Clip) -> list[float]:
        if clip.name not in self._measured:
            reach, side = self._library.reach(clip.name), 1 if clip.hand == "right" else -1
            stance, body = Stance.of(reach.motion, -1, seated=False), reach.motion.body
            left, right = reach.motion.positions[-1, [body.roles[f"{each}_ankle"] for each in SIDES]]
            (aside, ahead, _), (width, lead, _) = stance.relative(reach.target), (right - left) @ stance.axes
            self._measured[clip.name] = [
                value / body.stature for value in (ahead, side * aside, width, -side * lead)
            ]
        return self._measured[clip.name]
