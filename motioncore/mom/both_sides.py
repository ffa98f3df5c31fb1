"""MoM for goals inside a motion: Eq. 6 in each goal's frame, and Eq. 1 on both sides of it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.channels import ARMS
from motioncore.body.motion import Motion, frame_of, with_postures
from motioncore.errors import MotioncoreError
from motioncore.mom.goals import Goal, resting_path, track
from motioncore.mom.limits import Limits
from motioncore.mom.plan import Plan
from motioncore.mom.report import MISS_M
from motioncore.mom.solving import follow_paths, hold_contacts, key_posture
from motioncore.mom.source import Source
from motioncore.mom.verify import FAULTS_COLUMN, REPAIRED_COLUMN, STRUCTURE_BIT
from motioncore.skeleton.vectors import ease, length, plateau, running_max, smooth, unit

_SMOOTHING = 0.06  # seconds
_REPAIRS = 3
_RETREATS = (0.85, 0.7, 0.5, 0.25)  # of the way to the goals, if all of it breaks a limit


class _Key(NamedTuple):
    """Goals that share a frame, with the frames in which the hands stay and those that may change."""

    goals: list[Goal]
    frame: int
    first: int
    last: int
    start: int
    end: int


def land_on_both_sides(plan: Plan) -> tuple[Motion, list[float]]:
    """The motion and the verifier's figures. If no share of the change is legal, it is the source."""
    source, repaired = plan.source, 0
    for share in (1.0, *_RETREATS) if plan.attempts else ():
        keys = _keys([_part_way(source.motion, goal, share) for goal in plan.goals], len(source.motion))
        for postures in _attempts(source, keys, plan.weights, _REPAIRS if share == 1 else 1):
            motion = with_postures(source.limits.motion, postures)
            figures = source.verifier.check(motion.rotations, motion.translations)
            if not (faults := int(figures[FAULTS_COLUMN]) & ~STRUCTURE_BIT):
                figures[REPAIRED_COLUMN] = repaired
                return motion, figures
            repaired |= faults
    figures = source.verifier.check(source.motion.rotations, source.motion.translations)
    figures[REPAIRED_COLUMN] = repaired
    return source.motion, figures


def _part_way(source: Motion, goal: Goal, share: float) -> Goal:
    if share == 1:
        return goal
    own = track(source, goal)[goal.frame]
    return goal._replace(target=own + share * (goal.target - own), insists=False)


def _keys(goals: Sequence[Goal], frames: int) -> list[_Key]:
    """In order of time. One key's change has faded by the time that the next one's hands arrive."""
    keys: list[_Key] = []
    for frame in sorted({goal.frame % frames for goal in goals}):
        own = [goal for goal in goals if goal.frame % frames == frame]
        stays, spans = [g.stay or (frame, frame) for g in own], [g.span or (0, frames - 1) for g in own]
        first, last = min(stay[0] for stay in stays), max(stay[1] for stay in stays)
        start, end = min(span[0] for span in spans), max(span[1] for span in spans)
        if keys:
            if keys[-1].last >= first:
                raise MotioncoreError(f"the hands' stays at frames {keys[-1].frame} and {frame} overlap")
            keys[-1], start = keys[-1]._replace(end=min(keys[-1].end, first)), max(start, keys[-1].last)
        keys.append(_Key(own, frame, first, last, start, end))
    return keys


def _attempts(source: Source, keys: Sequence[_Key], weights: Floats, repairs: int) -> Iterator[Floats]:
    """The postures, and then the same with their corners rounded more and more."""
    limits, own = source.limits, source.postures
    width = _SMOOTHING / source.motion.frame_time
    start, end = keys[0].start, keys[-1].end
    inside, change, stays = slice(start, end + 1), np.zeros_like(own), []
    for key in keys:
        stay, paths, rotations = _stay(source, key, weights)
        stays.append((paths, rotations))
        moved = stay - own[key.first : key.last + 1]
        change[key.first : key.last + 1] = moved
        change[key.start : key.first] += _spread(own[key.start : key.first + 1], moved[0], width)[:-1]
        change[key.last + 1 : key.end + 1] += _spread(own[key.last : key.end + 1][::-1], moved[-1], width)[
            -2::-1
        ]
    wanted = own + change
    for repair in range(repairs + 1):
        postures = own.copy()
        wanted[inside] = _within_ranges(limits, wanted[inside], width)
        postures[inside] = hold_contacts(limits, wanted[inside], limits.freedom.following, weights, start)
        for key, (paths, rotations) in zip(keys, stays, strict=True):
            if len(key.goals) > 1:
                _keep_apart(source, key, postures, weights)
            span = slice(key.first, key.last + 1)
            postures[span] = follow_paths(
                limits, postures[span], key.goals, paths, weights, key.first, rotations
            )
        yield postures
        change = postures[inside] - own[inside]
        taper = ease(np.arange(len(change)) / (3 * width))
        taper = (taper if end == len(own) - 1 else taper * taper[::-1])[:, None]
        wanted[inside] = postures[inside] + taper * (smooth(change, (1 + repair) * width) - change)


def _stay(source: Source, key: _Key, weights: Floats) -> tuple[Floats, Floats, Floats | None]:
    """The postures while the hands rest, and the paths and any rotations that they keep."""
    limits, own = source.limits, source.postures
    posture = key_posture(limits, own[key.frame], key.goals, limits.box, weights)
    goals = key.goals
    if posture.miss > MISS_M / 10:  # they stay where they get to, without straining further in each frame
        pose = with_postures(frame_of(limits.motion, key.frame), posture.values[None])
        goals = [
            goal._replace(target=track(pose, goal)[0], insists=goal.insists and posture.miss < MISS_M)
            for goal in goals
        ]
    paths, turns = zip(
        *(resting_path(source.motion, goal, key.first, key.last) for goal in goals), strict=True
    )
    rotations = None if any(turn is None for turn in turns) else np.stack(turns, axis=1)
    wanted, places = (
        own[key.first : key.last + 1] + (posture.values - own[key.frame]),
        np.stack(paths, axis=1),
    )
    return follow_paths(limits, wanted, goals, places, weights, key.first, rotations), places, rotations


def _spread(postures: Floats, change: Floats, width: float) -> Floats:
    """(frames, channels + 3). From no change in the first frame to all of it in the last, at rest at both.

    By Eq. 1 an angle takes its change in step with its own travel. That would blow up the noise of one
    that hardly moves, so the further the change exceeds the travel, the more it goes by the clock.
    """
    if len(postures) < 3:
        return np.linspace(0, 1, len(postures))[:, None] * change
    clock = np.diff(ease(np.linspace(0, 1, len(postures))))[:, None]
    steps = smooth(np.abs(np.diff(postures, axis=0)), width) * plateau(len(postures) + 1, 0.25)[1:-1]
    travel = steps.sum(axis=0)
    steps = steps * travel + clock * (2 * change) ** 2 + 1e-12 * clock
    shares = np.cumsum(steps, axis=0)
    return np.vstack([0 * change, shares / shares[-1] * change])


def _within_ranges(limits: Limits, postures: Floats, width: float) -> Floats:
    """An angle that would pass the end of its range turns away in good time, and does not hit it."""
    angles, lower, upper = postures[:, :-3], limits.ranges.lower, limits.ranges.upper
    over, under = np.maximum(angles - upper, 0.0), np.maximum(lower - angles, 0.0)
    if (beyond := np.flatnonzero((over + under).max(axis=0) > 1e-4)).size:
        taper = plateau(len(angles), min(3 * width / len(angles), 0.5))
        down, up = (smooth(running_max(side[:, beyond], round(width)), width) for side in (over, under))
        postures = postures.copy()
        postures[:, beyond] += taper * (up - down)
    return np.hstack([np.clip(postures[:, :-3], lower, upper), postures[:, -3:]])


def _keep_apart(source: Source, key: _Key, postures: Floats, weights: Floats) -> None:
    """In place. Two hands may carry the thing, so on both sides they stay as far apart as in the source."""
    limits, span = source.limits, slice(key.start, key.end + 1)
    motion = with_postures(limits.motion.cut(key.start, key.end), postures[span])
    (one, other), own = (
        np.array([track(each, goal) for goal in key.goals]) for each in (motion, source.motion)
    )
    asked = length(key.goals[0].target - key.goals[1].target)
    apart = np.linalg.norm(own[0] - own[1], axis=1)
    if abs(asked - apart[key.frame]) < MISS_M:
        half, middle = 0.5 * apart[span, None] * unit(one - other), 0.5 * (one + other)
        paths = np.stack([middle + half, middle - half], axis=1)
        free = limits.freedom.following | (limits.freedom.free & limits.body.where(*ARMS))
        postures[span] = follow_paths(limits, postures[span], key.goals, paths, weights, key.start, free=free)
