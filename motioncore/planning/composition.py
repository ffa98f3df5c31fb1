"""What a person would do to get from stop to stop: each movement from rest to rest, and all added up."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from motioncore import _limits
from motioncore._arrays import Floats
from motioncore.body.legs import shifted, with_toes_bent
from motioncore.body.motion import Motion, posed_through
from motioncore.body.roles import SIDES
from motioncore.planning.grasping.visits import tipping
from motioncore.planning.holds import breathing
from motioncore.planning.legs import Leg, legs_of
from motioncore.planning.porches import NEAR, SOONER
from motioncore.planning.stops import Stop
from motioncore.reference.footprints import wrapped
from motioncore.reference.gaze import NECK
from motioncore.reference.present import Present
from motioncore.reference.swings import FootTracks
from motioncore.skeleton.vectors import ease, sample

_SMOOTHING = 0.06  # seconds
_TRAILING, _LEADING, _ABOUT = 0.22, 0.2, 1.0  # seconds: by which, and within which of a beat
_ROUNDING = 0.3, 1.5  # of a porch's seconds from its beat, between which a hand rounds the edge
_STILL = 0.15  # seconds: in less there is no time to settle


class Reference(NamedTuple):
    motion: Motion
    angles: Floats
    tracks: FootTracks
    legs: list[Leg]


def reference_of(start: Present, stops: Sequence[Stop]) -> Reference:
    legs, pose = legs_of(start, stops), start.pose
    frames = legs[-1].held_until + 1
    _limits.at_most(_limits.SOLVED_FRAMES, frames, "frames in the action", "make it in parts")
    rise = start.soles.rise(pose)
    if len(legs) == 1 and len(legs[0].motion) == frames and not (rise or legs[0].stop.porches[0]):
        return Reference(legs[0].motion, legs[0].motion.angles, legs[0].tracks, legs)
    postures = _added(
        [*((leg.first, _postures(leg.motion)) for leg in legs), *_slides(legs), *_sips(legs)], frames
    )
    places, pitches, bends = (
        _added([(leg.first, getattr(leg.tracks, name)) for leg in legs], frames)
        for name in ("places", "pitches", "bends")
    )
    if rise:  # a movement with steps is laid out from the floor's level
        higher = pose.positions[0, pose.body.roles["pelvis"], 2] - postures[0, -1]
        postures[:, -1], places[..., 2] = postures[:, -1] + higher, places[..., 2] + higher
    angles = postures[:, :-3]
    turns, aloft = np.tile(legs[0].tracks.turns[0], (frames, 1, 1, 1)), np.zeros((frames, 2), bool)
    for leg, rests_from in zip(legs, [0, *(leg.arrival for leg in legs)], strict=False):
        own = np.minimum(np.arange(frames - leg.first), len(leg.motion) - 1)
        turns[leg.first :] = (leg.tracks.turns @ leg.tracks.turns[0].swapaxes(1, 2))[own] @ turns[leg.first :]
        aloft[leg.first :] |= leg.tracks.aloft[own]
        _breathe(angles, legs[0].stop, rests_from, leg.first)
    _breathe(angles, legs[0].stop, legs[-1].arrival, frames - 1)
    _overlap(angles, legs)
    motion = posed_through(pose, angles)
    motion = shifted(motion, postures[:, -3:] - motion.positions[:, pose.body.roles["pelvis"]])
    motion = with_toes_bent(motion, bends - bends[0])
    return Reference(motion, angles, FootTracks(places, turns, pitches, bends, pitches, aloft), legs)


def _overlap(angles: Floats, legs: Sequence[Leg]) -> None:
    """In place.

    The parts do not all turn back at once: a loose arm trails, and the head is off to what is next.
    """
    body, frames = legs[0].stop.walker.body, np.arange(len(angles))
    for leg, following in pairwise(legs):
        if following.first < leg.arrival and (key := leg.stop.key).goals and not key.arrival.brace:
            second = leg.stop.walker.tempo / leg.motion.frame_time
            width = min(_ABOUT * second, leg.arrival, len(frames) - 1 - leg.arrival)
            near = ease(1 - np.abs(frames - leg.arrival) / width) * width / _ABOUT
            busy = {goal.hand for goal in key.goals} | set(leg.stop.after.busy)
            parts = [
                (body.where(*NECK), -_LEADING),
                *((body.arm(s), _TRAILING) for s in SIDES if s not in busy),
            ]
            for channels, lag in parts:
                angles[:, channels] = sample(angles[:, channels], (frames - lag * near) / frames[-1])


def _postures(motion: Motion) -> Floats:
    """With the pelvis's places."""
    return np.hstack([motion.angles, motion.positions[:, motion.body.roles["pelvis"]]])


def _slides(legs: Sequence[Leg]) -> Iterator[tuple[int, Floats]]:
    """In from each porch, and out to the next."""
    for leg in legs:
        frame_time, tempo = leg.motion.frame_time, leg.stop.walker.tempo
        for porch, way, frame in zip(leg.stop.porches, (-1, 1), (leg.arrival, leg.held_until), strict=True):
            if not porch or (way > 0 and leg is legs[-1]):
                continue
            key, near, outer = (
                _postures(each)[0] for each in (leg.stop.key.arrival.pose, porch.near, porch.pose)
            )
            sooner = SOONER * tempo * bool(np.abs(near - key).max() > 0.01)
            for change, span in ((near - key, (0.0, NEAR * tempo)), (outer - near, (sooner, porch.seconds))):
                first, last = sorted(max(frame + way * round(seconds / frame_time), 0) for seconds in span)
                change[:-3] = wrapped(change[:-3])
                yield first, np.outer(ease(np.linspace(0, 1, max(last - first + 1, 2))), way * change)
            if porch.rounding is not None:
                ends = (frame + way * round(share * porch.seconds / frame_time) for share in _ROUNDING)
                first, last = sorted(min(max(end, 0), legs[-1].held_until) for end in ends)
                yield first, np.outer(np.sin(np.linspace(0, np.pi, last - first + 1)) ** 2, porch.rounding)


def _sips(legs: Sequence[Leg]) -> Iterator[tuple[int, Floats]]:
    """A thing at the lips tips further, and back."""
    for leg in legs:
        if visit := leg.stop.visit:
            change = (_postures(visit.tipped) - _postures(leg.stop.key.arrival.pose))[0]
            change[:-3] = wrapped(change[:-3])
            yield leg.arrival, np.outer(tipping(leg.held_until - leg.arrival + 1), change)


def _added(paths: Sequence[tuple[int, Floats]], frames: int) -> Floats:
    """Each path's change from its own first frame, to where the first begins."""
    total = np.repeat(paths[0][1][:1], frames, axis=0)
    for first, path in paths:
        total[first : first + len(path)] += (path - path[0])[: max(frames - first, 0)]
        total[first + len(path) :] += path[-1] - path[0]
    return total


def _breathe(angles: Floats, stop: Stop, first: int, last: int) -> None:
    """In place."""
    performer = stop.walker.performer
    times = np.arange(last - first + 1) * performer.start.frame_time
    if len(times) and times[-1] > _STILL:
        angles[first : last + 1] += breathing(performer.body, times) * performer.limits.freedom.free
