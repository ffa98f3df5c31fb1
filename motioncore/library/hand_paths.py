"""The minimum-jerk method: the hand follows Flash and Hogan's path, and the whole body follows the hand."""

from collections.abc import Sequence

import numpy as np

from motioncore._arrays import Floats
from motioncore.body._vectors import plateau, smooth
from motioncore.body.motion import Motion
from motioncore.errors import MotioncoreError
from motioncore.library.actions import Step
from motioncore.library.settle import settle
from motioncore.mom.constraints import ARMS, Constraints, Goal
from motioncore.mom.problem import Problem
from motioncore.mom.report import Result
from motioncore.mom.solve import solve
from motioncore.mom.verify import measure, track
from motioncore.trajectories import feedback, minimum_jerk

_ROUNDS = 3
_SMOOTHING = 0.08  # seconds
_TRUNK = 12.0  # how much stiffer than the arms: they make up the difference between two hand paths
_ON_PATH, _BLOCKED = 0.002, 0.01  # metres


def follow_minimum_jerk(
    limits: Constraints, guide: Floats, step: Step, goals: Sequence[Goal], weights: Floats
) -> Result:
    """`guide` is the library's way to the same goals. It decides all that the hand's path leaves open."""
    wanted = np.hstack([guide, np.zeros((len(guide), 3))])
    wanted = limits.plant_feet(wanted, limits.free & limits.legs, weights)
    guided = limits.motion._with_postures(wanted)
    planned = [_hand_path(guided, step, goal) for goal in goals]
    paths, goals = np.stack([path for path, _ in planned], axis=1), [goal for _, goal in planned]
    problem, notes = _follow(limits, wanted, guided, goals, paths), []
    blocked = problem is None or _stray(problem.motion, goals, paths)[: 3 * len(paths) // 4].max() > _BLOCKED
    if blocked and len(step._via) == 0 and step._times is None:
        around = np.stack([_way_round(guided, goal) for goal in goals], axis=1)
        if detour := _follow(limits, wanted, guided, goals, around):
            problem, paths = detour, around
            notes.append("The body is in the way of the straight path, so a via point leads round it.")
    result = solve(problem or settle(limits, guide, limits.body._where(*ARMS))[0], goals, weights)
    if (stray := _stray(result.motion, goals, paths).max()) > _ON_PATH:
        notes.append(f"The body keeps the hand up to {100 * stray:.1f} cm off the minimum-jerk path.")
    return result._with(technique="minimum jerk", notes=(*result.report.notes, *notes))


def _follow(
    limits: Constraints, wanted: Floats, guided: Motion, goals: Sequence[Goal], paths: Floats
) -> Problem | None:
    """The body with its hands as near the paths as they get; None if that takes a jolt or breaks a limit."""
    body = limits.body
    stiffness = np.where(body._where(*ARMS) & ~body._where("*_clavicle"), 1.0, _TRUNK)
    inside = plateau(len(paths), 0.1) * np.append(limits.free, [True] * 3)
    for _ in range(_ROUNDS):
        # Each frame is solved on its own. Started from the last round, smoothed, they agree with each other.
        postures = limits.follow(wanted, goals, paths, stiffness)
        wanted = postures + inside * (smooth(postures, _SMOOTHING / guided.frame_time) - postures)
    motion = limits.motion._with_postures(postures)
    problem = Problem(motion, limits, postures=postures, smooth_as=np.hstack([guided.positions, paths]))
    return None if measure(problem, motion, [], stiffness).faults else problem


def _stray(motion: Motion, goals: Sequence[Goal], paths: Floats) -> Floats:
    tracks = np.stack([track(motion, goal) for goal in goals], axis=1)
    return np.linalg.norm(tracks - paths, axis=-1).max(axis=1)


def _way_round(guided: Motion, goal: Goal) -> Floats:
    """The path of least jerk through where the library has the hand halfway."""
    way, times = track(guided, goal), np.arange(len(guided)) * guided.frame_time
    half = len(times) // 2
    return minimum_jerk(way[0], goal.target, times[-1], via=way[half], via_times=[times[half]]).position(
        times
    )


def _hand_path(guided: Motion, step: Step, goal: Goal) -> tuple[Floats, Goal]:
    """The path at each frame, and the goal with the frames at which it passes the via points."""
    start, times = track(guided, goal)[0], np.arange(len(guided)) * guided.frame_time
    if step._times is not None:
        path = feedback(start, step._targets[goal.hand], times[-1], target_times=step._times, anticipate=True)
        return path.position(times), goal
    if len(step._via) == 0:
        return minimum_jerk(start, goal.target, times[-1]).position(times), goal
    # On whole frames, so that the frames themselves show each point passed.
    best = minimum_jerk(start, goal.target, times[-1], via=step._via).via_times
    order = np.arange(1, len(best) + 1)
    if len(best) > len(times) - 2:
        raise MotioncoreError(
            f"{len(best)} via points need more than {len(times)} frames; give a longer duration"
        )
    frames = order + np.clip(
        np.maximum.accumulate(np.rint(best / guided.frame_time).astype(int) - order),
        0,
        len(times) - 2 - len(best),
    )
    path = minimum_jerk(start, goal.target, times[-1], via=step._via, via_times=times[frames])
    return path.position(times), goal._replace(passes=tuple(zip(frames.tolist(), step._via, strict=True)))
