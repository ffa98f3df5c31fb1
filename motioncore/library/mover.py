"""One movement of a body in a given style, by any method, landed and verified by MoM."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from motioncore._arrays import Flags, Floats, positive
from motioncore.body._vectors import ease, length
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError, require_choice
from motioncore.library.actions import Step
from motioncore.library.gaze import NECK, neck_of
from motioncore.library.postures import degrees_to_angles
from motioncore.library.settle import settle
from motioncore.library.style import Style, arm_of
from motioncore.mom.channel_tables import by_channel, range_table, weight_vector
from motioncore.mom.constraints import Constraints, Goal, size_of
from motioncore.mom.obstacles import Scenery
from motioncore.mom.report import Result
from motioncore.mom.solve import ATTEMPTS, solve
from motioncore.mom.steer import keep_clear
from motioncore.mom.transfer import frame_count
from motioncore.mom.verify import track

USUAL_BUILD = 70 / 1.75**2  #: kilograms for each square metre of stature
_GAZE_LEADS = 0.7  # the head arrives after this much of the reach
_RETURN_PACE = 1.1
_LEFT_TO_MOM = 0.005  # statures
_AWAY = 0.3  # radians from its starting pose at which an arm counts as having moved
_TILT_FROM, _TILT_SPAN = 0.16, 0.09  # statures of the wrist's height: the hand tilts up ahead of the floor
_TILT = -45  # degrees of wrist flexion


@lru_cache(maxsize=256)
def _early(frames: int) -> Floats:
    return ease(np.linspace(0, 1 / _GAZE_LEADS, frames))[:, None]


class Mover:
    """What all movements of one body share. The arguments are `Actor`'s."""

    def __init__(
        self,
        start: Motion,
        seated: bool | None,
        look: bool,
        weights: Mapping[str, float] | None,
        ranges: Mapping[str, tuple[float, float]] | None,
        margin: float | None,
        scenery: Scenery | None,
        loads: Mapping[str, float] | None,
        mass: float | None,
    ) -> None:
        self.body = body = start.body
        self.start = start._held(1)
        self.stance = Stance.of(self.start, seated=seated)
        self.weights = weight_vector(body, weights, np.nan)
        self.narrowed = list(by_channel("ranges", body, ranges or {}))
        margin = None if margin is None else positive("the balance margin", margin, or_zero=True)
        self.scenery = scenery
        self.mass = (
            USUAL_BUILD * (body.stature / size_of(body)) ** 2 if mass is None else positive("the mass", mass)
        )
        self.loads = dict.fromkeys(SIDES, 0.0)
        if loads is not None and not isinstance(loads, Mapping):
            raise MotioncoreError('loads must be kilograms by hand, such as {"right": 5}')
        for hand, load in (loads or {}).items():
            require_choice("the hand of a load", hand, SIDES)
            self.loads[hand] = positive("a load", load, or_zero=True)
        shares = self.loads["left"] / self.mass, self.loads["right"] / self.mass
        self.limits = Constraints(
            self.start, self.stance, range_table(body, ranges), margin, clear=True, loads=shares
        )
        self.neck = neck_of(self.limits) if look else None
        self._necks = np.flatnonzero(body._where(*NECK))
        self._held = body._adaptable & ~self.limits.free
        self._tilts = {hand: degrees_to_angles(body, {f"{hand}_wrist.flexion": _TILT}) for hand in SIDES}

    def move(
        self, present: Motion, step: Step, goals: Sequence[Goal], style: Style, duration: float
    ) -> Result:
        return self._clear(
            self._move(present, step, goals, style, duration),
            present,
            style,
            goals,
            step.method == "mom" and step.duration is None and step._times is None,
        )

    def _clear(
        self, result: Result, present: Motion, style: Style, goals: Sequence[Goal], unhurried: bool
    ) -> Result:
        if self.scenery is None:
            return result

        def limits(duration: float) -> Constraints:
            return self._limits(present, style, duration).among(self.scenery)

        weights = np.where(np.isnan(self.weights), style.weights, self.weights)
        cleared = keep_clear(
            result, limits(result.motion.duration), goals, weights, limits if unhurried else None
        )
        return replace(cleared, activations=result.activations)

    def _move(
        self, present: Motion, step: Step, goals: Sequence[Goal], style: Style, duration: float
    ) -> Result:
        limits = self._limits(present, style, duration)
        weights = np.where(np.isnan(self.weights), style.weights, self.weights)
        # One recording is MoM's to adapt; a blend, or a mere guide for the trunk, is first led near.
        arrival, landed = self._arrival(limits, style, goals, weights)
        final = arrival if style.recorded and step.method == "mom" else landed
        moving = style.reaching if present is self.start else style.reaching | self._strays(present)

        def path_on(limits: Constraints) -> Floats:
            path = self._path(limits, style, present.angles[0], final[:-3])
            return self._looking(path, landed, goals)

        if step.method == "minjerk":
            from motioncore.library.hand_paths import follow_minimum_jerk

            return follow_minimum_jerk(limits, path_on(limits), step, goals, weights)
        if step.method == "muscle":
            from motioncore.library.muscles import MuscleArms

            arms = MuscleArms(present, self.start._with_postures(landed[None]), goals, self.mass, self.loads)
            if step.duration is None and step._times is None:
                limits = self._limits(present, style, arms.duration)
            problem, _ = settle(limits, arms.drive(limits, path_on(limits)), moving)
            return arms.annotate(solve(problem, goals, weights, attempts=0 if arms.failure else ATTEMPTS))
        problem, lifted = settle(limits, path_on(limits), moving)
        # A blend is so near by now that its boundaries have no need to move in time.
        result = solve(problem, goals, weights, move_times=style.recorded)
        return result._with(technique="arm lifted") if lifted else result

    def go_back(self, present: Motion, style: Style) -> Result:
        """A reach from the start to the present posture, played backwards."""
        limits = self._limits(present, style, _RETURN_PACE * style.duration)
        path = self._path(limits, style, self.start.angles[0], present.angles[0])[::-1]
        result = solve(settle(limits, path, self._strays(present))[0], [], np.ones(path.shape[1]))
        homes = [
            Goal(side, "wrist", self.start.positions[0, self.body._wrists[side]])
            for side in SIDES
            if self._strays(present)[arm_of(self.body, side)].any()
        ]
        return self._clear(result, present, style, homes, True)

    def _limits(self, present: Motion, style: Style, duration: float) -> Constraints:
        """Around the starting posture, whose feet and balance every later frame must keep."""
        allowed = style.extremes
        if self.narrowed:
            allowed = allowed.copy()
            allowed[:, self.narrowed] = self.limits.normal[:, self.narrowed]
        lower, upper = np.minimum(allowed[0], present.angles[0]), np.maximum(allowed[1], present.angles[0])
        return self.limits.held_for(frame_count(duration, self.start.frame_time), lower, upper)

    def _arrival(
        self, limits: Constraints, style: Style, goals: Sequence[Goal], weights: Floats
    ) -> tuple[Floats, Floats]:
        """The style's own final posture made legal, and the same led to within a little of the goals.

        A blend's strings change by jumps as the target moves, and with them the room that MoM has.
        With only a little left for MoM to do, those jumps stay too small to see.
        """
        body, home = self.body, self.start.angles[0]
        wanted = np.zeros(len(home) + 3)
        wanted[:-3] = np.where(self._held, home, style.arrival(home, body))
        for goal in goals:
            height = (goal.target[2] - self.stance.origin[2]) / body.stature
            if goal.effector == "wrist" and height < _TILT_FROM and not style.recorded:
                wanted[:-3] += ease((_TILT_FROM - height) / _TILT_SPAN) * self._tilts[goal.hand]
        box = np.array([limits.lower, limits.upper]) * limits.free
        own = limits.final_posture(wanted, [], box, weights).values
        pose, short, nearer = self.start._with_postures(own[None]), _LEFT_TO_MOM * body.stature, []
        for goal in goals:
            gap = track(pose, goal)[0] - goal.target
            # Far from its clips a blend may be at its limits, where MoM could not make up even a little.
            share = math.exp(-((length(gap) / (12 * short)) ** 2)) * short / math.hypot(short, length(gap))
            nearer.append(goal._replace(target=goal.target + share * gap))
        return own, limits.final_posture(wanted, nearer, box, weights).values

    def _path(self, limits: Constraints, style: Style, first: Floats, last: Floats) -> Floats:
        path = style.path(first, last, len(limits.motion), self.body)
        return np.where(self._held, self.start.angles[0], path) if self.stance.seated else path

    def _looking(self, path: Floats, landed: Floats, goals: Sequence[Goal]) -> Floats:
        if self.neck is None:
            return path
        turned = self.neck.look_at(landed, (goals[0].target + goals[-1].target) / 2)[:-3]
        path[:, self._necks] = path[0, self._necks] + _early(len(path)) * (turned - path[0])[self._necks]
        return path

    def _strays(self, present: Motion) -> Flags:
        """The channels of each arm that is away from its starting pose."""
        away = np.abs(present.angles[0] - self.start.angles[0]) > _AWAY
        arms = [arm_of(self.body, side) for side in SIDES]
        return (arms[0] & away[arms[0]].any()) | (arms[1] & away[arms[1]].any())
