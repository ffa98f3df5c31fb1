"""The muscle method: Ogihara and Yamazaki's arm, in the vertical plane through shoulder and target."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from motioncore._arrays import Floats
from motioncore.arm import Arm, Movement, simulate
from motioncore.arm.anatomy import START_RANGES
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, with_postures
from motioncore.body.roles import ARM
from motioncore.mom.faults import Fault, Why
from motioncore.mom.goals import Goal, track
from motioncore.mom.limits import Limits
from motioncore.mom.report import Result, failed, labelled
from motioncore.mom.verdict import verify
from motioncore.planning.draft import Draft
from motioncore.planning.hand_paths import on_paths
from motioncore.planning.steering import between, led_round, planted
from motioncore.skeleton.vectors import (
    FORWARD,
    RIGHT,
    UP,
    cross,
    ease,
    length,
    rotation,
    rotation_vector,
    sample,
    unit,
)

_OFF = "Something is in the way of the simulated path, so the hand is led round it."
_STILL = 0.02  # of the peak speed: the movement is over when the hand stays under this
_SHORTEST = 0.3  # seconds
_LAST_BIT = 0.05  # metres
_INTO_PLANE = 0.75  # of the movement, over which an arm that starts outside the plane comes into it


@dataclass(frozen=True)
class _Simulated:
    hand: str
    plane: Floats  #: columns: the axis of flexion, the plane's forward, up
    movement: Movement


def by_muscles(draft: Draft) -> Result:
    """The library guides the trunk and the legs, and the simulation gives the arms and the duration."""
    performer, goals = draft.performer, draft.goals
    landed = with_postures(performer.start, draft.landed[None])
    arms = _MuscleArms(draft.present, landed, goals, performer.mass, performer.loads)
    limits = draft.limits_for(arms.duration if draft.unhurried else draft.duration)
    simulated = between(limits, planted(limits, arms.drive(limits, draft.path(limits))), goals)
    guide = led_round(limits, simulated.reference, [] if arms.failure else goals, draft.weights)
    if arms.failure:
        return arms.annotate(verify(simulated, guide.motion))
    # Each hand keeps to the simulated path, and closes what that leaves in step with its travel.
    own, ends = (np.stack([track(m.motion, goal) for goal in goals], axis=1) for m in (simulated, guide))
    gone = np.linalg.norm(np.diff(own, axis=0, prepend=own[:1]), axis=2, keepdims=True).cumsum(axis=0)
    paths = own + gone / (gone[-1] + 1e-12) * (ends[-1] - own[-1])
    return arms.annotate(
        on_paths(limits, guide, goals, paths) or labelled(guide, notes=(*limits.notes, _OFF))
    )


class _MuscleArms:
    """Each reaching arm's simulation, about its shoulder as the trunk will have placed it on arrival."""

    def __init__(
        self, present: Motion, landed: Motion, goals: Sequence[Goal], mass: float, loads: Mapping[str, float]
    ) -> None:
        self._arms = [_simulate(present, landed, goal, mass, loads[goal.hand]) for goal in goals]
        self.duration = max(_SHORTEST, *(_end_of(arm.movement) for arm in self._arms))
        #: Why an arm ends too far from a goal in its workspace for MoM to close the gap in good faith.
        self.failure = next(
            (
                a.movement.reason
                for a in self._arms
                if length(a.movement.hand_path[-1] - a.movement.aim) > _LAST_BIT
            ),
            None,
        )

    def drive(self, limits: Limits, path: Floats) -> Floats:
        """The path with the simulated arms in place of its own. Their planes turn with the chest."""
        body, path = limits.body, path.copy()
        carrier = limits.motion.with_angles(path)
        fractions = np.linspace(0, 1, len(path))
        left = 1 - ease(fractions / _INTO_PLANE)[:, None]
        turned = rotation((_headings(carrier) - _headings(carrier)[-1])[:, None] * UP)
        for arm in self._arms:
            angles = self._sampled(arm, arm.movement.angles, len(path))
            shoulder = body.roles[f"{arm.hand}_shoulder"]
            world = (
                turned @ arm.plane @ rotation(angles[:, :1] * RIGHT) @ body.frames[f"{arm.hand}_shoulder"].T
            )
            rotations = np.array(carrier.rotations)
            above = carrier.world_rotations[:, body.skeleton.parents[shoulder]].swapaxes(1, 2)
            # As a rotation: the angles of an arm that only begins so may well wrap round on the way.
            outside = rotation_vector(world[0].T @ carrier.world_rotations[0, shoulder])
            rotations[:, shoulder] = above @ world @ rotation(left * outside)
            driven = body.linkage.angles(rotations)
            driven[:, body.where(f"{arm.hand}_elbow.flexion")] = angles[:, 1:2]
            # The model's wrist bends in the plane. With the thumb forward, that is our deviation.
            wrist = body.where(f"{arm.hand}_wrist", f"{arm.hand}_hand")
            driven[:, wrist] = path[0, wrist] * (1 - ease(fractions))[:, None]
            driven[:, body.adaptable & body.where(f"{arm.hand}_*.deviation")] = angles[:, 2:]
            own = body.adaptable & (wrist | body.where(f"{arm.hand}_shoulder", f"{arm.hand}_elbow"))
            path[:, own] = (driven + left * (path[0] - driven[0]))[:, own]
        return path

    def annotate(self, result: Result) -> Result:
        frames = len(result.motion)
        activations = {
            f"{arm.hand}_{muscle}": np.clip(curve, 0.0, 1.0)
            for arm in self._arms
            for muscle, curve in zip(
                arm.movement.muscles, self._sampled(arm, arm.movement.activations, frames).T, strict=True
            )
        }
        if self.failure and not result.report.reached:
            result = failed(result, Fault(Why.MUSCLES, self.failure))
        miss = max(arm.movement.miss for arm in self._arms)
        note = (
            "The activations are those of the planar arm about a still shoulder, which ends "
            f"{100 * miss:.1f} cm from its goal; the trunk and the landing are not simulated."
        )
        result = labelled(result, technique="muscle", notes=(*result.report.notes, note))
        return replace(result, activations=activations)

    def _sampled(self, arm: _Simulated, values: Floats, frames: int) -> Floats:
        return sample(values, np.linspace(0, self.duration / arm.movement.times[-1], frames))


def _simulate(present: Motion, landed: Motion, goal: Goal, mass: float, load: float) -> _Simulated:
    body, size = anatomy_of(present), size_of(anatomy_of(present))
    turned, places = present.world_rotations[0], present.positions[0]
    shoulder, elbow = (places[body.roles[f"{goal.hand}_{part}"]] for part in ARM[:2])
    wrist = places[body.wrists[goal.hand]]
    tip, point = (
        body.effector(goal.hand, name).track(turned, places) for name in ("fingertip", goal.effector)
    )
    # A doll or a giant is simulated at a human size: angles are all that comes back.
    lengths = np.array([length(elbow - shoulder), length(wrist - elbow), length(tip - wrist)]) / size
    arm = Arm.of(
        body.stature / size,
        mass,
        lengths=lengths,
        load=load,
        point=min(length(point - wrist) / size, lengths[2]),
    )

    offset = (goal.target - landed.positions[0, body.roles[f"{goal.hand}_shoulder"]]) / size
    (before,), (heading,) = _headings(present), _headings(landed)
    ahead = rotation(heading * UP) @ FORWARD
    level = offset * (1, 1, 0)
    # Straight above or below the shoulder any plane will do, and one behind is reached by extension.
    behind = level @ ahead < -0.5 * length(level) and offset[2] < 0
    forward = unit((-level if behind else level) + 1e-3 * ahead)
    plane = np.column_stack([cross(forward, UP), forward, UP])

    upper = (elbow - shoulder) @ rotation((before - heading) * UP) @ plane
    flexion = present.angles[0, body.channels.index(f"{goal.hand}_elbow.flexion")]
    raised = math.atan2(upper @ FORWARD, -upper @ UP)
    start = np.clip((raised + 2 * math.pi * (raised < -2), flexion, 0.0), *(0.95 * START_RANGES.T))
    aim = np.clip((offset @ forward, offset[2]), -10.0, 10.0)
    return _Simulated(goal.hand, plane, simulate(aim, arm=arm, start=start))


def _headings(motion: Motion) -> Floats:
    """Radians by which the chest is turned about the vertical, in each frame."""
    body = anatomy_of(motion)
    chest = [role for role in body.roles if role.startswith(("pelvis", "spine"))][-1]
    rights = motion.world_rotations[:, body.roles[chest]] @ body.frames[chest] @ RIGHT
    return np.arctan2(rights[:, 1].copy(), rights[:, 0])


def _end_of(movement: Movement) -> float:
    moving = np.flatnonzero(movement.speeds > _STILL * movement.speeds.max())
    return float(movement.times[moving[-1]]) if len(moving) else 0.0
