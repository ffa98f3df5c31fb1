"""Every measure of a motion, frame by frame, with its peak and the cause of that."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats, Ints, positive
from motioncore.body.body import anatomy_of
from motioncore.body.channels import LEGS
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.ergonomics._checks import whole
from motioncore.ergonomics.people.person import SEXES
from motioncore.ergonomics.scores import reba, rula
from motioncore.ergonomics.scores.causes import score_cause, trunk_words
from motioncore.ergonomics.scores.exertion import exertion_of
from motioncore.ergonomics.scores.fatigue import Pace
from motioncore.ergonomics.scores.lm_mmh import OLDEST
from motioncore.ergonomics.scores.posture import find_walking, read_arm, read_stand
from motioncore.ergonomics.scores.statics import COMPRESSION_LIMIT, GRAVITY, Exertion, Moment, Statics
from motioncore.ergonomics.scores.strength import capability
from motioncore.ergonomics.scores.zones import posture_zones
from motioncore.ergonomics.task import Criteria, Task
from motioncore.errors import MotioncoreError, require_choice
from motioncore.mom.ranges import range_table

_LEVELS = {"rula": rula.LEVELS, "reba": reba.LEVELS}
_SIDED = ("rula", "reba", "shoulder_moment_nm")
#: The measures whose worst is their least.
AT_LEAST = ("balance_margin_m", "range_margin_deg", "capable_percent")


def level_of(method: str, score: float) -> str:
    return next(name for highest, name in _LEVELS[method] if score <= highest)


def pace_of(task: Task, age: float | None) -> Pace:
    return Pace(task._effort, task.per_minute, task._rated * ((age or 0) <= OLDEST))


@dataclass(frozen=True)
class Peak:
    """A measure at its highest, or a margin or a share at its least. Get one from `Assessment.peak`.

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
    """Scores any humanoid's motion in every frame: RULA, REBA, moments, compression and strength.

    An angle on a band's edge takes the lower score, but a knee at 30° counts as bent. RULA's arm takes the
    load in that hand; its trunk, and REBA, take both hands' loads. RULA has no band for a trunk that leans
    back, which scores 2 standing and 1 seated. A leaning hand bears 67 N. The legs have at least 80% of their
    peak strength at any angle, and in a hold we exempt the 15% of trunk and leg strength that staying upright
    may need. Balance is that of the centre of pressure, which the hands' forces move.

    Args:
        mass: The body's kilograms.
        task: Seated or not, the loads, and what else the worksheets ask. "either" counts as the right hand.
        ranges: The person's own, as for `Actor`.
        sex: "female" or "male", for the strength. By default a woman's.
        age: Years, from 18 to 100, for the strength. By default a young adult's.
        dynamic: Whether the moments and the compression count accelerations. Strength never does.
        loaded: The first and the last frame in which the hands have the load and the force; by default all.

    Attributes:
        measures: A value for each frame, by name: "rula", "reba" and "shoulder_moment_nm" for the worse
            side, and each with "_left" and "_right"; "back_moment_nm", "compression_n", "capable_percent",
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
        sex: str | None = None,
        age: float | None = None,
        dynamic: bool = False,
        loaded: tuple[int, int] | None = None,
    ) -> None:
        if not isinstance(motion, Motion):
            raise MotioncoreError(f"an assessment is of a Motion, not a {type(motion).__name__}")
        if sex is not None:
            require_choice("the sex", sex, SEXES)
        first, last = loaded or (0, len(motion) - 1)
        first = whole("the first loaded frame", first, 0, len(motion) - 1)
        last = whole("the last loaded frame", last, first, len(motion) - 1)
        task, frames = task or Task(), np.arange(len(motion))
        holding = (frames >= first) & (frames <= last)
        subject = Subject(positive("the mass", mass), sex, ranges, criteria or Criteria(), age)
        exertion = exertion_of(motion, task, holding, holding)
        self._measure(motion, subject, task, exertion, find_walking(motion), dynamic, True)

    def _measure(
        self,
        motion: Motion,
        subject: "Subject",
        task: Task,
        exertion: Exertion,
        walking: Flags,
        dynamic: bool,
        scored: bool,
    ) -> None:
        self._task, self._criteria, self._sex = task, subject.criteria, subject.sex
        still = Statics(motion, subject.mass, exertion)
        statics = Statics(motion, subject.mass, exertion, dynamic=True) if dynamic else still
        balance = still.balance_margins(task.seated)
        self._stand = read_stand(motion, (balance >= 0) | task._leans, task.seated, walking)
        self._arms = {side: read_arm(motion, side) for side in SIDES}
        self._working = [side for side in SIDES if side != exertion.resting]
        self.measures: dict[str, Floats] = {}
        self.parts: dict[str, dict[str, Ints]] = {}
        if scored:
            self._score(still)
        self._moments = {side: statics.shoulder(side) for side in SIDES}
        self.measures |= {f"shoulder_moment_nm_{side}": self._moments[side].size for side in SIDES}
        for name in (name for name in _SIDED if f"{name}_left" in self.measures):
            self.measures[name] = np.max([self.measures[f"{name}_{side}"] for side in self._working], axis=0)
        lever = subject.criteria.back_lever_m
        self._moments["back"], compression = statics.low_back(lever)
        back = still.low_back(lever)[0] if dynamic else self._moments["back"]
        on_feet = ~(walking | self._stand.kneeling | task.seated)
        self._capability = capability(
            still,
            back,
            subject.sex,
            pace_of(task, subject.age),
            on_feet,
            age=subject.age,
            arms_supported=task.arms_supported,
        )

        body = anatomy_of(motion)
        joints = body.adaptable & ~body.where("pelvis", *(LEGS if task.seated else ()))
        lower, upper = range_table(body, subject.ranges)[:, joints]
        self._channels = np.array(body.channels)[joints]
        angles = motion.angles[:, joints]
        # Rounded, or the last digit would decide which of two joints at their ends is named.
        self._room = np.degrees(np.minimum(angles - lower, upper - angles)).round(6)
        self.measures |= {
            "back_moment_nm": self._moments["back"].size,
            "compression_n": compression,
            "capable_percent": np.min(list(self._capability.percents.values()), axis=0),
            "balance_margin_m": balance,
            "range_margin_deg": self._room.min(axis=1),
        }

    def _score(self, still: Statics) -> None:
        """A force counts in the worksheets as the load that weighs as much."""
        stand, criteria = self._stand, self._criteria
        loads = {
            side: (np.linalg.norm(still.on_hands[side], axis=1) / GRAVITY).round(6) * (side in self._working)
            for side in SIDES
        }
        carried = loads["left"] + loads["right"]
        for side, arm in self._arms.items():
            task = self._task if side in self._working else replace(self._task, arms_supported=True)
            self.parts[f"rula_{side}"] = rula.rula(arm, stand, loads[side], carried, task, criteria)
            self.parts[f"reba_{side}"] = reba.reba(arm, stand, carried, task, criteria)
        self.measures |= {name: parts.pop("score").astype(float) for name, parts in self.parts.items()}

    @property
    def angles(self) -> dict[str, Floats]:
        """For each frame as the worksheets read them, such as "trunk_flexion_deg" from the vertical."""
        stand = self._stand
        angles = {
            "trunk_flexion": stand.trunk,
            "trunk_side_bend": stand.trunk_side_bend,
            "trunk_twist": stand.trunk_twist,
            "neck_flexion": stand.neck,
            "neck_side_bend": stand.neck_side_bend,
            "neck_twist": stand.neck_twist,
        }
        for side, arm in self._arms.items():
            angles |= {
                f"{side}_upper_arm_elevation": arm.elevation,
                f"{side}_upper_arm_abduction": arm.abduction,
            }
        return {f"{name}_deg": values for name, values in angles.items()}

    @property
    def zones(self) -> dict[str, dict[str, Flags]]:
        """By part of the body and by zone of ISO 11226, the frames that are in it."""
        return posture_zones(self._stand, [self._arms[side] for side in self._working], self._task)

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
                    self._working,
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
            return Peak(value, frame, side, None, cause + _load_words(self._moments[side], frame))
        level = None
        if name == "range_margin_deg":
            cause = str(self._channels[np.argmin(self._room[frame])])
        elif name == "capable_percent":
            percents = self._capability.percents
            cause = min(percents, key=lambda part: percents[part][frame])
            level = "enough" if value >= self._criteria.capable_percent else "too few"
        else:
            cause = trunk_words(self._stand, frame, self._criteria)
            cause += _load_words(self._moments["back"], frame) * (name != "balance_margin_m")
            if name == "compression_n":
                level = f"{'over' if value > COMPRESSION_LIMIT else 'within'} {COMPRESSION_LIMIT:.0f} N"
        return Peak(value, frame, None, level, cause)

    def _worst_frames(self, name: str, starts: Ints) -> Ints:
        """For each stretch of frames from one of the `starts` to the next, the last with its worst value."""
        values = -self.measures[name] if name in AT_LEAST else self.measures[name]
        worst = np.maximum.reduceat(values, starts).repeat(np.diff(starts, append=len(values)))
        return np.maximum.reduceat(np.arange(len(values)) * (values == worst), starts)


class Subject(NamedTuple):
    """Who is assessed, and by which criteria."""

    mass: float
    sex: str | None
    ranges: Mapping[str, tuple[float, float]] | None
    criteria: Criteria
    age: float | None = None

    def assess(
        self,
        motion: Motion,
        task: Task,
        exertion: Exertion,
        *,
        in_time: bool,
        dynamic: bool = False,
        scored: bool = True,
    ) -> Assessment:
        """Only frames that are `in_time` follow one another, so that they can show a walk.

        Unless they are `scored`, the worksheets are left out.
        """
        assessment = object.__new__(Assessment)
        walking = find_walking(motion) if in_time else np.zeros(len(motion), dtype=bool)
        assessment._measure(motion, self, task, exertion, walking, dynamic, scored)
        return assessment


def _load_words(moment: Moment, frame: int) -> str:
    if not moment.hands[frame].any():
        return ""
    own = Moment(moment.own[frame, None], moment.hands[frame, None])
    share = min(max(own.from_hands[0] / max(own.size[0], 1e-9), 0), 1)
    return f"; the load makes {share:.0%} of the moment"
