"""Moves the grabs of a whole take, and leaves the rest of it as it is."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, checked
from motioncore._kernels.pins import Tie
from motioncore.body.anatomy import Anatomy
from motioncore.body.channels import LEGS
from motioncore.body.grabs import GRABBING, Grab, hand_paths, hands_at, sides_of
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.errors import MotioncoreError, require_choice
from motioncore.mom.anchors import Anchors
from motioncore.mom.faults import Why
from motioncore.mom.goals import Goal, hand_rotations
from motioncore.mom.limits import Limits
from motioncore.mom.ranges import weight_vector
from motioncore.mom.report import Result, faults_of
from motioncore.mom.timeline import Rule
from motioncore.skeleton.vectors import as_rotation, ease, length, rotation_vector
from motioncore.takes.excerpts import Excerpt, Key
from motioncore.takes.footprints import Footwork, Move, plan_footwork, usual_share
from motioncore.takes.rising import straightening
from motioncore.takes.take import Take

FEET_IN_TAKES = ("free", "planted")
# Eq. 6's weights. The reaching arm has 1.
_WEIGHTS = {
    "pelvis": 4.0,
    "spine*": 4.0,
    "neck*": 30.0,
    "head": 30.0,
    "*_clavicle": 3.0,
    **dict.fromkeys(LEGS, 3.0),
}
_IDLE_ARM = 10.0
_LEAST_TIME, _TIME_A_STATURE = 0.45, 1.8  # seconds that a change is spread over, to each side
_FURTHEST = 10.0  # statures of a move, beyond which it takes no longer
_TOO_SOON = 0.2  # seconds: a grab that is nearer to the take's start takes the first frame with it


def edit(
    take: Motion,
    frame: int | Sequence[int],
    target: ArrayLike,
    hand: str | Sequence[str | None] | None = None,
    *,
    effector: str = "wrist",
    turn: ArrayLike | None = None,
    feet: str = "free",
    weights: Mapping[str, float] | None = None,
) -> Result:
    """Moves one or more grabs of a whole take, and returns a `Result` with every frame of it.

    The body alone makes a level move of up to 0.125 statures. A grab within 0.2 s of the start takes the
    first frame along, and one that follows too soon moves with the grab before it. A take that ends before
    its steps can undo the move ends elsewhere. A standing body loses at most 5 mm of its balance margin, and
    a joint that the take turns through gimbal lock has no range.

    Args:
        take: The whole motion. Its analysis is kept, so that further edits cost less.
        frame: The grab's frame, as `take.grabs()` gives it, or any other; or a list of them.
        target: Where the effector should be then; with both hands, the point between them.
            One for each frame.
        hand: "left", "right" or "both", or one for each frame.
            By default those of the grab there, or else those that are out.
        effector: "wrist", "palm" or "fingertip".
        turn: A rotation matrix by which the hands turn about the target, or one for each frame.
        feet: With "free" a large move takes the take's own steps along. "planted" keeps every footprint.
        weights: Stiffness, as for `adapt`. By default the trunk is stiffer than the reaching arm.
    """
    read = Take.of(take)
    require_choice("feet", feet, FEET_IN_TAKES)
    changes = _changes(read, frame, target, hand, effector, turn)
    return edit_grabs(read, changes, effector, feet == "free", weights)


class Change(NamedTuple):
    grab: Grab
    target: Floats
    turn: Floats | None = None
    goals: Sequence[Goal] = ()  #: the hands' own, if they do not keep their places about the target


def edit_grabs(
    take: Take,
    changes: Sequence[Change],
    effector: str,
    steps: bool,
    weights: Mapping[str, float] | None = None,
) -> Result:
    """Where moved footprints fail, the take's own are kept if they do better."""
    excerpt, notes = excerpt_for(take, changes, effector, steps, weights)
    result = excerpt.performed(retreat=not notes)
    if notes and not result.report.reached:
        planted = excerpt_for(take, changes, effector, False, weights)[0].performed()
        if not excerpt.is_legal(result) or planted.report.miss_m < result.report.miss_m:
            result, notes = planted, []
    if steps and {Why.STRETCH, Why.BALANCE} & {fault.why for fault in faults_of(result)}:
        notes.append(
            "An edit moves the take's own steps and adds none; a take with a longer walk-up gets further."
        )
    return take.reported(result, sorted(change.grab.frame for change in changes), notes + take.range_notes())


def excerpt_for(
    take: Take,
    changes: Sequence[Change],
    effector: str,
    steps: bool,
    weights: Mapping[str, float] | None = None,
    holding: Sequence[str] = (),
) -> tuple[Excerpt, list[str]]:
    """The edit as a timeline, and what there is to say of its footprints. Hands may be `holding` a thing."""
    changes = _apart(take, sorted(changes, key=lambda change: change.grab.frame))
    moves = [_move(take, change, changes) for change in changes]
    footwork = plan_footwork(take, moves, [usual_share(take, move) * steps for move in moves])
    keys = [_key(take, *each, effector) for each in zip(changes, moves, footwork.spans, strict=True)]
    hands = {goal.hand for key in keys for goal in key.goals}
    stiffness = edit_weights(take.body, hands, weights)
    limits, postures = _stepping(take, footwork, moves)
    if holding:
        limits = limits.keeping(limits.clearance.without_hands(holding))
    excerpt = Excerpt.of(take.motion, limits, postures, keys, stiffness, whole=bool(holding))
    excerpt.timeline.rules = [_tie(excerpt, key) for key in keys if len(key.goals) > 1 and not holding]
    ways = [length(turn @ fall.place + shift - fall.place) for fall, (turn, shift) in footwork.moves.items()]
    moved = (
        f"{len(ways)} footprint{'s' * (len(ways) > 1)} moved, by up to {100 * max(ways, default=0):.0f} cm."
    )
    return excerpt, [moved] * bool(ways)


def _tie(excerpt: Excerpt, key: Key) -> Rule:
    """Two hands may carry the thing, so on both sides of their grab they stay as far apart as in the take."""
    first, last = max(key.span[0], 0), min(key.span[1], len(excerpt.take) - 1)
    apart = np.linalg.norm(
        np.subtract(*hand_paths(excerpt.take, "both", span=slice(first, last + 1))), axis=1
    )
    left, right = excerpt.timeline.limits.body.wrists.values()
    return Rule(Tie(left, right, first - excerpt.first, apart))


def _changes(
    take: Take, frame: Any, target: ArrayLike, hand: Any, effector: str, turn: ArrayLike | None
) -> list[Change]:
    several = isinstance(frame, Sequence | np.ndarray) and not isinstance(frame, str)
    frames = list(frame) if several else [frame]
    if not frames:
        raise MotioncoreError("give the frame of at least one grab")
    count = (len(frames),) * several
    targets = checked("the target", target, *count, 3).reshape(-1, 3)
    hands = list(hand) if isinstance(hand, list | tuple) else [hand] * len(frames)
    if len(hands) != len(frames):
        raise MotioncoreError(f"there are {len(frames)} frames and {len(hands)} hands; give one for each")
    turns: list[Floats | None] = [None] * len(frames)
    if turn is not None:
        turns = [as_rotation(each) for each in checked("the turn", turn, *count, 3, 3).reshape(-1, 3, 3)]
    grabs = [grab_of(take, *pair, effector) for pair in zip(frames, hands, strict=True)]
    if len({grab.frame for grab in grabs}) < len(grabs):
        raise MotioncoreError('a frame is given twice; for both hands give it once, with the hand "both"')
    return list(map(Change, grabs, targets, turns))


def chosen_grabs(take: Motion, frames: Sequence[int] | None, hand: str | None, effector: str) -> list[Grab]:
    """Those in the frames; without any, the one for which the hand goes out furthest."""
    read = Take.of(take)
    if frames:
        return [grab_of(read, frame, hand, effector) for frame in frames]
    own = [grab for grab in read.grabs if hand in (None, grab.hands)]
    own = own or [grab for grab in read.grabs if "both" in (hand, grab.hands)]
    if not own:
        whose = f" by the {hand} hand" if read.grabs else ""
        raise MotioncoreError(
            f"found no grab{whose} in the take; give the frame of one, within 0:{len(take) - 1}"
        )
    chief = max(own, key=lambda grab: max(read.extents[side][grab.frame] for side in sides_of(grab.hands)))
    return [grab_of(read, chief.frame, hand or chief.hands, effector)]


def grab_of(take: Take, frame: Any, hand: str | None, effector: str) -> Grab:
    """The grab in any frame, checked."""
    if isinstance(frame, bool) or not isinstance(frame, int | np.integer):
        raise MotioncoreError(f"the frame must be a whole number, not {frame!r}")
    if not 0 <= frame < len(take.motion):
        raise MotioncoreError(f"frame {frame} is outside the take, which has frames 0:{len(take.motion) - 1}")
    if hand is not None:
        require_choice("the hand", hand, GRABBING)
    else:
        listed = [grab for grab in take.grabs if grab.frames[0] <= frame <= grab.frames[1]]
        nearest = min(listed, key=lambda grab: abs(grab.frame - frame), default=None)
        hand = nearest.hands if nearest else hands_at(take.motion, int(frame), take.extents)
    return take.grab_at(int(frame), hand, effector)


def _apart(take: Take, changes: list[Change]) -> list[Change]:
    """With time to get there: from the take's start, and from one grab to the next."""
    frames, apart = [change.grab.frame for change in changes], []
    for place, change in enumerate(changes):
        (first, last), frame = change.grab.frames, frames[place]
        first = max(
            first,
            (2 * frame + frames[place - 1] + 2) // 3
            if place
            else min(frame, round(_LEAST_TIME / take.motion.frame_time)),
        )
        last = min(last, (2 * frame + frames[place + 1]) // 3) if place + 1 < len(frames) else last
        apart.append(change._replace(grab=replace(change.grab, frames=(first, last))))
    return apart


def _least_frames(take: Take, by: Floats) -> int:
    statures = min(length(by) / take.body.stature, _FURTHEST)
    return round((_LEAST_TIME + _TIME_A_STATURE * statures) / take.motion.frame_time)


def _move(take: Take, change: Change, changes: Sequence[Change]) -> Move:
    """The take's other grabs stay as they are, and so bound it; but those that come too soon go along."""
    grab, (first, last) = change.grab, change.grab.frames
    soon = _least_frames(take, change.target - grab.target)
    others = [own.frames for own in take.grabs if own.frames[1] < first - soon or own.frames[0] > last + soon]
    others += [each.grab.frames for each in changes]
    earliest = max((end for _, end in others if end < first), default=0)
    latest = min((start for start, _ in others if start > last), default=len(take.motion) - 1)
    turn = 0.0 if change.turn is None else float(rotation_vector(change.turn)[2])
    return Move(grab, change.target - grab.target, turn, earliest, latest)


def _key(take: Take, change: Change, move: Move, stepping: tuple[int, int], effector: str) -> Key:
    """The change begins as the hand sets off and ends when it is back, or takes longer if it is large."""
    motion, grab = take.motion, change.grab
    least = _least_frames(take, move.by)
    outings = [take.outing(side, grab.frame) for side in sides_of(grab.hands)]
    start = min(grab.frames[0] - least, stepping[0], *(first for first, _ in outings))
    end = max(grab.frames[1] + least, stepping[1], *(last for _, last in outings))
    start = start if grab.frame * motion.frame_time < _TOO_SOON else max(start, move.earliest)
    end = end if move.latest == len(motion) - 1 else min(end, move.latest)
    turn, goals = np.eye(3) if change.turn is None else change.turn, []
    for side, path in zip(sides_of(grab.hands), hand_paths(motion, grab.hands, effector), strict=True):
        place = change.target + turn @ (path[grab.frame] - grab.target)
        orientation = turn @ hand_rotations(motion, side, grab.frame)
        insists = change.turn is not None
        goals.append(Goal(side, effector, place, orientation, (), grab.frame, grab.frames, insists))
    goals = [goal._replace(frame=grab.frame) for goal in change.goals] or goals
    return Key(goals, grab.frames, (start, end), straightening(take, grab, change.target))


def edit_weights(body: Anatomy, hands: set[str], given: Mapping[str, float] | None) -> Floats:
    weights = np.ones(len(body.channels))
    for pattern, weight in _WEIGHTS.items():
        weights[body.where(pattern)] = weight
    for side in set(SIDES) - hands:
        weights[body.arm(side)] = _IDLE_ARM
    own = weight_vector(body, given, np.nan)
    return np.where(np.isnan(own), weights, own)


def _stepping(take: Take, footwork: Footwork, moves: Sequence[Move]) -> tuple[Limits, Floats]:
    """The take's limits on other footprints; and its postures, with the pelvis turning as they do."""
    source, motion = take.source, take.motion
    if not footwork.moves:
        return source.limits, source.postures
    anchors = replace(
        Anchors.of(motion, take.contacts_with(footwork.moves)), uptake=source.limits.anchors.uptake
    )
    ankles = source.limits.clearance.model.ankles
    shifts = (anchors.positions - motion.positions)[:, ankles, :2]
    turns = anchors.world[:, ankles] @ motion.world_rotations[:, ankles].swapaxes(2, 3)
    postures = source.postures.copy()
    postures[:, take.body.channels.index("pelvis.twist")] += np.arctan2(
        turns[..., 1, 0], turns[..., 0, 0]
    ).mean(axis=1)
    postures[:, -3:-1] += shifts.mean(axis=1)
    # A longer step takes the weight further from the foot that it stands on. At a grab that is no excuse.
    slack = 0.6 * np.linalg.norm(shifts[:, 0] - shifts[:, 1], axis=1) * ~take.standing
    seconds = (
        np.abs(np.arange(len(motion))[:, None] - [move.grab.frame for move in moves]).min(axis=1)
        * motion.frame_time
    )
    margins = take.margins(source.limits.balance.wanted, slack * ease(seconds / 0.3 - 0.7))
    return replace(source.limits, anchors=anchors).with_margins(margins), postures
