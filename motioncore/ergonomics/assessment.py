"""Every measure of a motion, frame by frame, with its peak and the cause of that."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from motioncore._arrays import Floats, Ints, positive
from motioncore.body.body import anatomy_of
from motioncore.body.channels import LEGS
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.ergonomics import reba, rula
from motioncore.ergonomics.causes import score_cause, trunk_words
from motioncore.ergonomics.posture import read_arm, read_stand
from motioncore.ergonomics.statics import COMPRESSION_LIMIT, Statics
from motioncore.ergonomics.task import Criteria, Task
from motioncore.errors import MotioncoreError, require_choice
from motioncore.mom.ranges import range_table

_LEVELS = {"rula": rula.LEVELS, "reba": reba.LEVELS}
_SIDED = ("rula", "reba", "shoulder_moment_nm")


def level_of(method: str, score: float) -> str:
    return next(name for highest, name in _LEVELS[method] if score <= highest)


@dataclass(frozen=True)
class Peak:
    """A measure at its worst: the highest, or for a margin the least.

    Attributes:
        frame: The last frame with that value.
        side: "left" or "right", for a measure that has one.
        level: RULA's or REBA's word for the score, or where compression stands against its limit.
        cause: What makes it so, in words.
    """

    value: float
    frame: int
    side: str | None
    level: str | None
    cause: str


class Assessment:
    """The measures of any humanoid's motion.

    Args:
        mass: The body's kilograms.
        task: Seated or not, the loads, and what else the worksheets ask. "either" counts as the right hand.
        ranges: The person's own, as for `Actor`.

    Attributes:
        measures: A value for each frame, by name: "rula", "reba" and "shoulder_moment_nm" for the worse
            side, and each with "_left" and "_right"; "back_moment_nm", "compression_n",
            "balance_margin_m" and "range_margin_deg".
        parts: The part scores for each frame, such as `parts["rula_right"]["upper_arm"]`.
    """

    def __init__(
        self,
        motion: Motion,
        mass: float,
        task: Task | None = None,
        *,
        ranges: Mapping[str, tuple[float, float]] | None = None,
        criteria: Criteria | None = None,
    ) -> None:
        if not isinstance(motion, Motion):
            raise MotioncoreError(f"an assessment is of a Motion, not a {type(motion).__name__}")
        self._task = task = task or Task()
        self._criteria = criteria = criteria or Criteria()
        self._loads = loads = task._loads("right" if task.hand == "either" else task.hand)
        statics, carried = Statics(motion, positive("the mass", mass), loads), sum(loads.values())
        balance = statics.balance_margins(task.seated)
        self._stand = stand = read_stand(motion, balance >= 0, task.seated)
        self._arms = {side: read_arm(motion, side) for side in SIDES}
        self.measures: dict[str, Floats] = {}
        self.parts: dict[str, dict[str, Ints]] = {}
        self._from_load: dict[str, Floats] = {}
        for side, arm in self._arms.items():
            self.parts[f"rula_{side}"] = rula.rula(arm, stand, loads[side], carried, task, criteria)
            self.parts[f"reba_{side}"] = reba.reba(arm, stand, carried, task, criteria)
            self.measures[f"shoulder_moment_nm_{side}"], self._from_load[side] = statics.shoulder(side)
        self.measures |= {name: parts.pop("score").astype(float) for name, parts in self.parts.items()}
        for name in _SIDED:
            self.measures[name] = np.maximum(*(self.measures[f"{name}_{side}"] for side in SIDES))
        moment, self._from_load["back"], compression = statics.low_back(criteria.back_lever_m)

        body = anatomy_of(motion)
        joints = body.adaptable & ~body.where("pelvis", *(LEGS if task.seated else ()))
        lower, upper = range_table(body, ranges)[:, joints]
        self._channels = np.array(body.channels)[joints]
        self._room = np.degrees(
            np.minimum(motion.angles[:, joints] - lower, upper - motion.angles[:, joints])
        )
        self.measures |= {
            "back_moment_nm": moment,
            "compression_n": compression,
            "balance_margin_m": balance,
            "range_margin_deg": self._room.min(axis=1),
        }

    def peak(self, name: str) -> Peak:
        """The worst of one of `measures`."""
        require_choice("the measure", name, tuple(self.measures))
        return self._peak_in(name, int(self._worst_frames(name, np.zeros(1, int))[0]))

    def _peak_in(self, name: str, frame: int) -> Peak:
        value = float(self.measures[name][frame])
        kind, _, side = name.rpartition("_")
        if name in _SIDED:
            # Of two equal scores, the side whose arm does more is the one to tell of.
            kind, side = (
                name,
                max(
                    SIDES,
                    key=lambda s: (
                        self.measures[f"{name}_{s}"][frame],
                        self.measures[f"shoulder_moment_nm_{s}"][frame],
                    ),
                ),
            )
        if kind in _LEVELS:
            parts = {part: int(scores[frame]) for part, scores in self.parts[f"{kind}_{side}"].items()}
            cause = score_cause(parts, side, self._arms[side], self._stand, frame, self._task, self._criteria)
            return Peak(value, frame, side, level_of(kind, value), cause)
        if kind == "shoulder_moment_nm":
            cause = f"{side} upper arm {self._arms[side].from_plumb[frame]:.0f}° from plumb"
            return Peak(value, frame, side, None, cause + self._load_words(side, value, frame))
        level = None
        if name == "range_margin_deg":
            cause = str(self._channels[np.argmin(self._room[frame])])
        else:
            cause = trunk_words(self._stand, frame, self._criteria)
            cause += self._load_words("back", self.measures["back_moment_nm"][frame], frame, name)
            if name == "compression_n":
                level = f"{'over' if value > COMPRESSION_LIMIT else 'within'} {COMPRESSION_LIMIT:.0f} N"
        return Peak(value, frame, None, level, cause)

    def _worst_frames(self, name: str, starts: Ints) -> Ints:
        """For each stretch of frames from one of the `starts` to the next, the last with its worst value."""
        values = -self.measures[name] if "margin" in name else self.measures[name]
        worst = np.maximum.reduceat(values, starts).repeat(np.diff(starts, append=len(values)))
        return np.maximum.reduceat(np.arange(len(values)) * (values == worst), starts)

    def _load_words(self, where: str, moment: float, frame: int, name: str = "") -> str:
        load = self._loads.get(where, sum(self._loads.values()))
        if not load:
            return ""
        if name == "balance_margin_m":
            return f"; carrying {load:g} kg"
        share = min(max(self._from_load[where][frame] / max(moment, 1e-9), 0), 1)
        return f"; the {load:g} kg load makes {share:.0%} of the moment"
