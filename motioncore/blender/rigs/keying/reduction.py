"""Chooses the keys that can go. A few frames are poses, and each bone is keyed at those that it needs."""

from bisect import bisect, bisect_left, insort
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore.blender.rigs.keying.actions import Kept
from motioncore.blender.rigs.keying.cubics import fewest, misfits
from motioncore.blender.rigs.keying.playback import limits_broken, strays_of
from motioncore.blender.rigs.keying.poser import Channels
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, with_frames
from motioncore.body.roles import SIDES
from motioncore.mom.faults import MISS_M
from motioncore.mom.report import FOOT_SLIDE_M, Report, Result, measured_on
from motioncore.skeleton.timing import runs

_SHARE = 0.7  # of what a joint may stray, for each bone that carries it: their errors seldom add up
_FLESH = 0.015  # statures from a bone to its skin, which a twist moves too
_SLIDING = 0.45 * FOOT_SLIDE_M  # that a foot may stray, which leaves the rest to the solve and the rig
_KNEELING = 0.06  # statures of a knee over its foot
_CLOSE = 0.8 * MISS_M  # that a hand may stray where it rests, or takes or puts a thing
_FUNNEL = 0.03  # metres more for each that it is from that thing's place
_RESTING = 1.0  # seconds to each side of an arrival
_TIGHTER = (1.0, 0.5, 0.4)  # of what was allowed before, until the keys do all that a key on every frame does
_OF_ANGLES = {"range", "structure"}
_STILL = 1e-6
#: Keys some bones anew, and gives the rotations and translations that Blender then has in some frames.
_Play = Callable[[Kept, Ints], tuple[Floats, Floats]]


class _Bone(NamedTuple):
    """(frames, curves) values, and their weights: a misfit of length 1 uses up the bone's share."""

    values: Floats
    weights: Floats
    moves: list[int]  #: the joints that it may move


def reduce_keys(
    play: _Play,
    full: Motion,
    channels: Channels,
    joints: Mapping[str, int],
    metres: float,
    result: Result,
    tolerance: float,
) -> Motion:
    """Of `channels` that play as `full` with a key on every frame. Returns what plays in the end.

    `joints` has the joint at each bone, and `metres` is the unit of a location.
    """
    dense, allowed = measured_on(result, full), _allowed(full, result, tolerance)
    needed = {
        *result.report.arrivals,
        *(k for own in result.things.values() for grip in own.hands for k in grip[:2]),
    }
    needed.update(result.posed)
    exact: set[int] = set()

    def thinned() -> tuple[Motion, Report]:
        bones = dict(_bones(channels, joints, metres, full, allowed))
        played = _within(play, bones, full, allowed, needed, {n for n in bones if joints.get(n) in exact})
        return played, measured_on(result, played)

    def breaks(own: Sequence[int]) -> bool:
        turns = full.rotations.copy()
        turns[:, own] = played.rotations[:, own]
        return bool(
            _broken(measured_on(result, with_frames(full, turns, full.translations)), dense) & _OF_ANGLES
        )

    for share in _TIGHTER:
        allowed *= share
        played, report = thinned()
        if _misses(report, dense):
            _rest_the_hands(allowed, full, result.report.arrivals)
            played, report = thinned()
        if _broken(report, dense) & _OF_ANGLES:  # a joint may lie on its limit, where no tolerance will do
            exact.update(_culprits(sorted(set(joints.values()) - exact), breaks))
            played, report = thinned()
        slides = report.foot_slide_m > max(FOOT_SLIDE_M / 2, dense.foot_slide_m + _SLIDING)
        if not (slides or _misses(report, dense) or _broken(report, dense)):
            return played
    every = np.arange(len(full))
    return with_frames(full, *play({name: every for name, _ in channels}, every))


def _misses(report: Report, dense: Report) -> bool:
    return report.miss_m > dense.miss_m + _CLOSE


def _broken(report: Report, dense: Report) -> set[str]:
    """The limits that a key on every frame keeps, and these keys do not."""
    return limits_broken(report) - limits_broken(dense)


def _culprits(joints: Sequence[int], breaks: Callable[[Sequence[int]], bool]) -> list[int]:
    """Those that each break a limit alone, by bisection."""
    if not (joints and breaks(joints)):
        return []
    half = len(joints) // 2
    return _culprits(joints[:half], breaks) + _culprits(joints[half:], breaks) if half else [*joints]


def _limb(motion: Motion, role: str) -> list[int]:
    top = motion.body.roles[role]
    return [top, *motion.skeleton.descendants(top)]


def _allowed(motion: Motion, result: Result, tolerance: float) -> Floats:
    """(frames, joints).

    Metres: less for the feet, a knee that is down, and for a hand at a thing that stands.
    """
    allowed, places = np.full(motion.positions.shape[:2], tolerance), motion.positions
    close = _CLOSE * min(size_of(anatomy_of(motion)), 1.0)
    for side in SIDES:
        foot, hand = _limb(motion, f"{side}_ankle"), _limb(motion, f"{side}_wrist")
        knee = motion.body.roles[f"{side}_knee"]
        is_kneeling = places[:, knee, 2] - places[:, foot, 2].min(axis=1) < _KNEELING * motion.body.stature
        allowed[:, foot], allowed[is_kneeling, knee] = _SLIDING, _SLIDING / 2
        for own in result.things.values():
            for first, last, sides in own.hands:
                if side in sides:
                    gaps = np.linalg.norm(places[:, None, hand[0]] - places[[first, last], hand[0]], axis=2)
                    # It is keyed to follow one hand; a second, or one at a door, must keep its own place on
                    # it.
                    gaps[first : last + 1] *= len(sides) == 1 and not own.guided
                    allowed[:, hand] = np.minimum(
                        allowed[:, hand], close + _FUNNEL * gaps.min(axis=1)[:, None]
                    )
    return np.minimum(allowed, tolerance)


def _rest_the_hands(allowed: Floats, motion: Motion, arrivals: tuple[int, ...]) -> None:
    """In place. About each arrival, where a hand may have to stay on its target."""
    span, hands = round(_RESTING / motion.frame_time), [j for s in SIDES for j in _limb(motion, f"{s}_wrist")]
    for arrival in arrivals:
        near = slice(max(arrival - span, 0), arrival + span + 1)
        allowed[near, hands] = np.minimum(allowed[near, hands], _CLOSE)


def _bones(
    channels: Channels, joints: Mapping[str, int], metres: float, motion: Motion, allowed: Floats
) -> Iterator[tuple[str, _Bone]]:
    """Those that move. A bone that is no joint, such as a control, may move any."""
    skeleton, places, tips = motion.skeleton, motion.positions, motion.positions.copy()
    for joint, tip in skeleton.tips.items():
        tips[:, joint] += motion.world_rotations[:, joint] @ tip
    tables: dict[str, dict[str, Floats]] = {}
    for (name, channel), values in channels.items():
        if np.ptp(own := np.nan_to_num(values), axis=0).max() > _STILL:
            tables.setdefault(name, {})[channel] = own
    for name, table in tables.items():
        joint = joints.get(name, 0)
        carried = [joint, *skeleton.descendants(joint)]
        levers = np.linalg.norm(tips[:, carried] - places[:, joint, None], axis=2)
        turning = ((levers + _FLESH * motion.body.stature) / allowed[:, carried]).max(axis=1)
        weights = weights_of(table, turning / _SHARE, metres / allowed[:, carried].min(axis=1) / _SHARE)
        moves = carried if skeleton.names[joint] == name else list(range(len(skeleton)))
        yield name, _Bone(np.hstack(list(table.values())), weights, moves)


def weights_of(table: Mapping[str, Floats], turning: Floats | float, shifting: Floats | float) -> Floats:
    """(frames, curves) for these properties, from the weights of a radian and of a unit of location."""
    kinds = {"location": shifting, "rotation_quaternion": 2 * turning}  # which has half the angle
    return np.hstack(
        [np.ones_like(own) * np.reshape(kinds.get(name, turning), (-1, 1)) for name, own in table.items()]
    )


def _within(
    play: _Play, bones: Mapping[str, _Bone], full: Motion, allowed: Floats, needed: set[int], exact: set[str]
) -> Motion:
    """The weights foresee most keys. Where a joint still strays as Blender plays it, one more is added.

    The `exact` bones keep a key on every frame.
    """
    if not bones:
        return full
    values, weights, _ = zip(*bones.values(), strict=True)
    groups = np.cumsum([0, *(own.shape[1] for own in values[:-1])]).tolist()
    poses = fewest(np.hstack(values), np.hstack(weights), needed, groups=groups)
    kept = {name: fewest(bone.values, bone.weights, needed, poses) for name, bone in bones.items()}
    kept |= {name: list(range(len(full))) for name in exact}
    changed, stale = set(kept), np.ones(len(full), bool)
    turns, shifts = full.rotations.copy(), full.translations.copy()
    while changed:
        turns[stale], shifts[stale] = play(
            {name: np.array(kept[name]) for name in changed}, stale.nonzero()[0]
        )
        played, changed, stale[:] = with_frames(full, turns.copy(), shifts.copy()), set(), False
        for name, frame in sorted(_blamed(bones, kept, strays_of(played, full) / allowed)):
            after = bisect(kept[name], frame)
            between = poses[bisect(poses, kept[name][after - 1]) : bisect_left(poses, kept[name][after])]
            if name not in changed or min(abs(frame - key) for key in kept[name][after - 1 : after + 1]) > 2:
                stale[kept[name][after - 1] : kept[name][after]] = True
                insort(kept[name], key := min(between or [frame], key=lambda pose: abs(pose - frame)))
                poses, changed = sorted({*poses, key}), changed | {name}
    return played


def _blamed(
    bones: Mapping[str, _Bone], kept: Mapping[str, list[int]], excess: Floats
) -> set[tuple[str, int]]:
    """For each time that a joint strays too far, the worst frame and the bone that fits worst in it."""
    found, errors = set(), dict[str, Floats]()
    for joint in np.flatnonzero(excess.max(axis=0) > 1).tolist():
        suspects = [name for name, bone in bones.items() if joint in bone.moves]
        for name in set(suspects) - set(errors):
            errors[name] = np.linalg.norm(
                misfits(bones[name].values, kept[name]) * bones[name].weights, axis=1
            )
        for first, last in runs(excess[:, joint] > 1):
            frame = first + int(excess[first : last + 1, joint].argmax())
            unkeyed = [name for name in suspects if kept[name][bisect(kept[name], frame) - 1] != frame]
            if unkeyed:
                found.add((max((errors[name][frame], name) for name in unkeyed)[1], frame))
    return found
