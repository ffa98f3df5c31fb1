"""A reach on an armature, in one call."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, checked
from motioncore._files import AnyPath
from motioncore._options import EFFECTOR
from motioncore.blender.rigs.keying.actions import playing_strips
from motioncore.blender.rigs.keying.layers import Beneath
from motioncore.blender.rigs.reading.bones import scene_frame_time, visiting
from motioncore.blender.rigs.rig import Rig, Written, write_over
from motioncore.blender.rigs.scene.clear_poses import arms_cleared, at_ease, cleared
from motioncore.blender.rigs.scene.objects import obstacles_of, the_set
from motioncore.body.grounding import on_its_soles
from motioncore.body.motion import Motion, with_frames
from motioncore.body.reach import Reach
from motioncore.body.roles import ARM, SIDES
from motioncore.library.library import Library
from motioncore.mom.faults import Why
from motioncore.mom.report import Result, faults_of, labelled
from motioncore.planning.actions import Step, step_for
from motioncore.planning.actor import Actor
from motioncore.planning.adapt import adapt
from motioncore.reference.fingers import with_hands_at_ease
from motioncore.reference.idle import is_at_rest, starting_in
from motioncore.reference.postures import relax
from motioncore.scene.obstacles import Obstacle
from motioncore.skeleton.vectors import unit
from motioncore.takes.layering import layered
from motioncore.takes.take import Take
from motioncore.takes.transfer import transfer

_LONGEST_REACH = 3.0  # seconds
_UNPOSED = 0.02  # of a rotation's entries
_ALIGNED = 0.96  # the cosine of an arm that hangs at the side already, or lies along a T
_Source = Reach | Library | AnyPath | None


def add_reach(
    armature: Any,
    source: Reach | Library | AnyPath | None,
    target: ArrayLike,
    *,
    hand: str | None = None,
    effector: str | None = None,
    obstacles: Sequence[Any] | None = None,
    feet: str | None = None,
    name: str = "Reach",
    start: int | None = None,
    nla: bool = False,
    tolerance: float = 0.0,
) -> Written:
    """Keys a character reaching to a target. The last four arguments are those of `Rig.write`.

    A strip over a body that moves leaves the legs and the travel as they play, unless the target
    can only be reached by stopping where the strip begins.

    Args:
        armature: The object, or its Rig.
        source: A reach, which is played from its own first posture where the rig stands; or a library,
            its folder or None for the bundled one, which starts from the rig's pose.
        target: In Blender's world.
        hand: By default the reach's, or else the right.
        effector: By default the reach's, or else the wrist.
        obstacles: Objects. By default all that are shown, but for a small one whose origin is the target.
        feet: As for `Actor`.
    """
    rig = armature if isinstance(armature, Rig) else Rig(armature)
    with nullcontext() if start is None else visiting(rig.armature, float(checked("the start", start))):
        point = checked("the target", target, 3)
        posture, goal = starting_posture(rig), rig.from_world(point)
        scenery = obstacles_of(the_set([point]) if obstacles is None else obstacles, rig)
    first = bpy.context.scene.frame_current if start is None else round(start)
    playing = animation_from(rig, first, _LONGEST_REACH) if nla else None
    over = _over_animation(playing, source, goal, hand, effector, scenery) if playing else None
    if over is None or not over.report.reached:
        result = _from_standing(posture, source, goal, hand, effector, scenery, feet)
        if not isinstance(source, Reach) and (action := playing_action(rig)):
            result = with_start_named(result, action.name, first)
        if over is None or result.report.reached:
            return rig.write(result, name, start=start, nla=nla, tolerance=tolerance)
    assert playing is not None
    return write_over(rig, over, name, first, Beneath(playing.cut(0, len(over.motion) - 1)), tolerance)


def _over_animation(
    playing: Motion,
    source: _Source,
    goal: Floats,
    hand: str | None,
    effector: str | None,
    scenery: Sequence[Obstacle],
) -> Result:
    own = source if isinstance(source, Reach) else None
    step = step_for(hand or (own.hand if own else "right"), goal)
    point = effector or (own.effector if own else EFFECTOR.default)

    def predict(posture: Motion, steps: Sequence[Step], back: bool) -> Result:
        actor = Actor(posture, source, effector=point, obstacles=scenery, feet="planted")
        return actor.perform(steps, back=back)

    return layered(Take(playing), 0, [step], False, point, predict, scenery)


def _from_standing(
    posture: Motion,
    source: _Source,
    goal: Floats,
    hand: str | None,
    effector: str | None,
    scenery: Sequence[Obstacle],
    feet: str | None,
) -> Result:
    if not isinstance(source, Reach):
        actor = Actor(posture, source, effector=effector or "wrist", obstacles=scenery, feet=feet)
        return actor.reach(goal, hand or "right")
    if effector not in (None, source.effector):
        frames = (0, len(source.motion) - 1)
        source = source.motion.reach(frames, source.hand, effector or "", seated=source.seated)
    own = cleared(transfer(source, with_hands_at_ease(posture), hand=hand, frame_time=posture.frame_time))
    if feet in (None, "planted"):
        return adapt(own, goal, obstacles=scenery)
    actor = Actor(own.motion, own, effector=own.effector, seated=own.seated, obstacles=scenery, feet=feet)
    return actor.reach(goal, own.hand)


def starting_posture(rig: Rig, frame: float | None = None) -> Motion:
    """The rig's pose, now or at a frame. A body or an arm that is as at rest, or in a T, is put at ease."""
    pose = rig.pose(frame)
    roles, posed = pose.body.roles, np.abs(pose.rotations[0] - np.eye(3)).max(axis=(1, 2)) > _UNPOSED
    if not posed[1:].any():
        return at_ease(pose if pose.rotations[0, 0, 2, 2] > 0.999 else rig.rest())
    pose = on_its_soles(pose)
    rotations, ease = pose.rotations.copy(), None
    arms = [[roles[f"{side}_{part}"] for part in ARM] for side in SIDES]
    is_a_t = _in_one_line(pose.positions[0, arms[0][::-1] + arms[1]])
    for shoulder, elbow, wrist in arms:
        way = unit(pose.skeleton.rest_positions[wrist] - pose.skeleton.rest_positions[shoulder])
        if posed[[shoulder, elbow]].any():
            joints = [shoulder, *pose.skeleton.descendants(shoulder)] * is_a_t
        else:
            joints = [shoulder, elbow, wrist][: 3 - int(posed[wrist])] * bool(-way[2] < _ALIGNED)
        if joints:
            ease = ease or relax(rig.rest())
            rotations[0, joints] = ease.rotations[0, joints]
    return pose if ease is None else arms_cleared(with_frames(pose, rotations, pose.translations))


def _in_one_line(places: Floats) -> bool:
    return bool((unit(np.diff(places, axis=0)) @ unit(places[-1] - places[0])).min() > _ALIGNED)


def posture_or_idle(rig: Rig, idle: Motion | None) -> Motion:
    """As `starting_posture`, but a body that is still as at rest stands in any idle."""
    posture = starting_posture(rig)
    return starting_in(idle, posture) if idle and is_at_rest(rig.pose()) else posture


def playing_action(rig: Rig) -> Any:
    """The topmost, or None."""
    data = rig.armature.animation_data
    actions = (data and data.action, *(strip.action for strip in playing_strips(rig.armature)[::-1]))
    return next(filter(None, actions), None)


def with_start_named(result: Result, action: str | None, frame: int) -> Result:
    """A pose out of a cycle, or out of a seat that is not there, may be one that no body can step out of."""
    if action is None or all(fault.why is not Why.NO_STANCE for fault in faults_of(result)):
        return result
    advice = (
        f"It starts as the action {action!r} poses it at frame {frame}. Start at a frame in which it "
        "stands on both feet, or unlink that action and clear the pose."
    )
    return labelled(result, reason=f"{result.report.reason} {advice}")


def animation_from(rig: Rig, first: int, seconds: float) -> Motion | None:
    """The rig's animation for so long from a frame; None if its body is still."""
    data = rig.armature.animation_data
    if not (data and (data.action or playing_strips(rig.armature))):
        return None
    motion = rig.motion(frames=(first, first + round(seconds / scene_frame_time())))
    moves = np.ptp(motion.positions[:, list(motion.body.roles.values())], axis=0).max()
    return motion if moves > 1e-4 * motion.body.stature else None
