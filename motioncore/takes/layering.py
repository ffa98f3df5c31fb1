"""A reach over what is playing. The legs and the travel go on, and the trunk and the arm join in."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats
from motioncore._files import AnyPath
from motioncore.body.channels import LEGS
from motioncore.body.motion import Motion, frame_of
from motioncore.body.reach import Reach
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError
from motioncore.library.library import Library
from motioncore.mom.goals import Goal
from motioncore.mom.intrusions import held_inside, unless
from motioncore.mom.limits import Limits
from motioncore.mom.report import Result, labelled
from motioncore.mom.solving import hold_contacts, postures_of
from motioncore.planning.actions import DURATIONS, Step, goals_of, step_for
from motioncore.planning.actor import Actor
from motioncore.reference.gaze import NECK
from motioncore.reference.postures import square_stance
from motioncore.scene.obstacles import Obstacle, Scenery
from motioncore.skeleton.vectors import ease
from motioncore.takes.editing import edit_weights, grab_of
from motioncore.takes.excerpts import Excerpt, Key
from motioncore.takes.take import Take

_TRAVELS = 0.06  # statures that a foot moves in an animation that is no idle
_JOINING, _LEAVING = 0.45, 0.6  # seconds over which the arm leaves its own animation, and goes back to it
#: Predicts the steps, and with true a return, from a still posture.
Predict = Callable[[Motion, Sequence[Step], bool], Result]


def reach_over(
    playing: Motion,
    frame: int,
    target: ArrayLike,
    hand: str = "right",
    *,
    hold: float = 0.0,
    duration: float | None = None,
    orientation: ArrayLike | None = None,
    library: Library | Reach | AnyPath | None = None,
    effector: str = "wrist",
    look: bool = True,
    obstacles: Sequence[Obstacle] | None = None,
) -> Result:
    """Lays a reach and its return over an idle, a walk or a dance. The other frames stay as they were.

    The legs and the pelvis change only if the target cannot be had without them.

    Args:
        playing: The animation.
        frame: The one in which the hand arrives.
        target, hand, hold, duration, orientation: As for `Actor.reach`.
        library, effector, look, obstacles: As for `Actor`.
    """
    take = Take.of(playing)
    frame, step = (
        grab_of(take, frame, hand, effector).frame,
        step_for(hand, target, orientation, hold=hold, duration=duration),
    )

    def predict(start: Motion, steps: Sequence[Step], back: bool) -> Result:
        actor = Actor(start, library, effector=effector, look=look, obstacles=obstacles, feet="planted")
        return actor.perform(steps, back=back)

    if duration is None:
        usual = predict(_posture(take, frame, frame), [step], False).report.arrivals[0]
        duration = min(usual, frame) * playing.frame_time
    start = frame - round(duration / playing.frame_time)
    if start < 0 or duration < DURATIONS[0]:
        raise MotioncoreError(f"frame {frame} leaves too little time for the reach; arrive later")
    return layered(take, start, [replace(step, duration=duration)], True, effector, predict, obstacles, True)


def layered(
    take: Take,
    start: int,
    steps: Sequence[Step],
    back: bool,
    effector: str,
    predict: Predict,
    obstacles: Sequence[Obstacle] | None = None,
    whole: bool = False,
) -> Result:
    """With an action from a frame on. Unless it is to stay `whole`, the animation ends with that."""
    frame_time, last = take.motion.frame_time, len(take.motion) - 1
    posture = _posture(take, start, last)
    arrivals = np.cumsum([(step.duration or 1.0) + step.hold for step in steps]) - [
        step.hold for step in steps
    ]
    for _ in range(2):  # where the body is on arrival decides how long it takes to arrive
        frames = np.minimum(start + np.rint(arrivals / frame_time).astype(int), last).tolist()
        own = [_as_from(posture, take, frame, step) for frame, step in zip(frames, steps, strict=True)]
        action = predict(posture, own, back)
        if np.allclose(arrivals, found := np.array(action.report.arrivals) * frame_time):
            break
        arrivals = found
    frames = [start + arrival for arrival in action.report.arrivals]
    if frames[-1] > last:
        raise MotioncoreError(f"the reach would arrive at frame {frames[-1]}, after the animation's end")
    if not whole and (end := start + len(action.motion) - 1) < last:
        take, last = Take(take.motion.cut(0, end)), end
    span = start, start + len(action.motion) - 1 if back else last + 10 * len(action.motion)
    keys, began = [], start
    for frame, step in zip(frames, steps, strict=True):
        stay = frame, min(frame + round(step.hold / frame_time), last)
        moved = goals_of(step, effector, (frame - began) * frame_time)
        keys.append(Key([goal._replace(frame=frame, stay=stay, still=True) for goal in moved], stay, span))
        began = stay[1]
    goals = [goal for key in keys for goal in key.goals]
    weights = edit_weights(take.body, {goal.hand for goal in goals}, None)
    for with_legs in (False, True):
        limits, postures = _composed(take, action.motion, start, back, goals, with_legs)
        limits = limits.among(Scenery.of(obstacles))
        result = Excerpt.of(limits.posed(postures), limits, postures, keys, weights).performed(
            retreat=with_legs
        )
        if result.report.reached:
            break
    notes = ["The pelvis and the legs join in, since the trunk and the arm alone fall short."] * with_legs
    changed = result.motion.cut(start, min(span[1], last))
    result = unless(result, held_inside(changed, limits.clearance.scenery, take.stance.seated))
    told = {name: getattr(action.report, name) for name in ("technique", "clips")}
    synthetic = action.report.synthetic or take.motion.synthetic
    return labelled(take.reported(result, frames, notes), synthetic=synthetic, **told)


def _posture(take: Take, first: int, last: int) -> Motion:
    """What the reach is predicted from: an idle's own pose; for a body on the move, standing at ease."""
    pose = frame_of(take.motion, first)
    ankles = take.motion.positions[max(first - 1, 0) : last + 2, take.source.limits.clearance.model.ankles]
    idle = take.standing[first] and np.ptp(ankles, axis=0).max() < _TRAVELS * take.body.stature
    return pose if idle or take.stance.seated else square_stance(pose)


def _as_from(posture: Motion, take: Take, frame: int, step: Step) -> Step:
    """The step with its points as far from the posture's hips as they are from the animation's on arrival."""
    then, now = Stance.of(take.motion, frame), Stance.of(posture)
    turn, changes = now.axes @ then.axes.T, dict[str, Any]()
    for name in ("right", "left", "via"):
        if (points := getattr(step, name)) is not None and np.size(points):
            changes[name] = (np.asarray(points) - then.hips * (1, 1, 0)) @ turn.T + now.hips * (1, 1, 0)
    for name in ("right_orientation", "left_orientation"):
        if (orientation := getattr(step, name)) is not None:
            changes[name] = turn @ orientation
    return replace(step, **changes)


def _composed(
    take: Take, action: Motion, start: int, back: bool, goals: Sequence[Goal], with_legs: bool
) -> tuple[Limits, Floats]:
    """The reaching arms fade over to the action's, and the rest of the body adds what it does."""
    body, limits, own = take.body, take.source.limits, take.source.postures
    frames = np.clip(np.arange(len(own)) - start, 0, len(action) - 1)
    seconds = frames * action.frame_time
    shares = ease(seconds / min(_JOINING, (goals[0].frame - start) * action.frame_time))
    if back:
        shares = shares * ease((action.duration - seconds) / _LEAVING)
    angles, arms = action.angles[frames], np.any([body.arm(goal.hand) for goal in goals], axis=0)
    lower = body.where("pelvis", *LEGS)
    free = limits.freedom.free & (with_legs | ~lower)
    added = (angles - action.angles[0]) * free * (lower | body.where("spine*", *NECK))
    postures = own + postures_of(np.where(arms & free, shares[:, None] * (angles - own[:, :-3]), added))
    postures[:, :-3] = np.clip(postures[:, :-3], limits.ranges.lower, limits.ranges.upper)
    if with_legs:
        unbalanced = take.source.bodiless.with_margins(np.full(len(own), -1e9))
        postures = hold_contacts(unbalanced, postures, limits.freedom.following, np.ones(len(free)))
    else:
        limits = replace(limits, freedom=replace(limits.freedom, free=free, following=np.zeros_like(free)))
    return limits, postures
