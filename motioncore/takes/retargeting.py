"""A whole take on another body."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motioncore import _limits
from motioncore._arrays import Floats, positive
from motioncore.body.body import anatomy_of
from motioncore.body.carrying import carried_angles, with_fingers_of
from motioncore.body.grabs import Grab, grab_at, hand_paths
from motioncore.body.grounding import sunk_skin
from motioncore.body.legs import leg_length, overstretch, shifted, with_feet_at, with_toes_bent
from motioncore.body.motion import Motion, repeat_frame, resampled, with_frames, with_postures, with_synthetic
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.errors import MotioncoreError
from motioncore.mom.faults import MISS_M, Fault, Why, explained
from motioncore.mom.limits import Limits
from motioncore.mom.report import Report, Result, amended
from motioncore.mom.solving import postures_of
from motioncore.mom.terms import OFF, hand_pin
from motioncore.mom.timeline import Rule, Timeline
from motioncore.mom.verdict import verify
from motioncore.skeleton.timing import runs
from motioncore.skeleton.vectors import UP, ease, length, rotation, running_max, smooth, unit
from motioncore.takes.easing import eased_into
from motioncore.takes.editing import Change, chosen_grabs, edit_grabs
from motioncore.takes.extremities import Placing, carried_foot, rolled_toes
from motioncore.takes.floor import foot_gaps, off_the_floor, pressed_toes, set_down
from motioncore.takes.own_skin import in_its_skin, out_of_its_skin
from motioncore.takes.parts import counted_from, frames_about
from motioncore.takes.take import Take

_MEETING, _PARTED = 0.14, 0.22  # statures between the wrists
_CARRYING = 0.4  # the share by which two wrists' distance may change as they roll about a thing
_HANGING = 0.08  # statures from its resting place within which a hand holds nothing with the other
_FOLDED = math.radians(150)  # a capture may fold a knee further, even through the thigh
_MOST_LEAN = 0.08  # of a leg's length, by which the hips move for the sake of balance
_GIVING = 0.003  # metres of slack: an arm that had to straighten would snap
_SMOOTHING = 0.1  # seconds
_BOUT, _AROUND = 15.0, 5.0  # seconds of grabs that are met in one solve, and to each side of them


def retarget(
    take: Motion, onto: Motion, *, in_place: bool = False, frame_time: float | None = None
) -> Result:
    """Puts any take on another body. Planted feet stay planted, and travel scales with the legs.

    Fingers and toes come along. Hands that met each other still do, and each grab is where the thing
    would be in a world of that body's size. The report's `arrivals` are the frames of the grabs that are met.

    A footfall within 0.04 statures of the floor is put on it, and a higher one is taken to be on a step.

    Args:
        take: The source.
        onto: The other body. Its first frame says where the take starts, and which way it faces.
        in_place: Whether it starts and faces as the take itself does instead.
        frame_time: The result's seconds a frame; by default the take's.
    """
    if not isinstance(onto, Motion):
        raise MotioncoreError(f"retarget needs the Motion of the other body, not a {type(onto).__name__}")
    source = Take.of(take)
    if frame_time is not None:
        source = Take.of(resampled(take, positive("the frame time", frame_time)))
    _limits.check_frames(len(source.motion), len(onto.skeleton))
    placing = _placing(source, onto, in_place)
    motion = with_fingers_of(_posed(source, onto, placing), source.motion)
    motion = with_synthetic(motion, take.synthetic)
    own = Take.of(out_of_its_skin(off_the_floor(_with_hands_meeting(motion, source), placing.new[2])))
    changes = [
        Change(grab_at(own.motion, g.frame, g.hands), _thing(g, source, own, placing)) for g in source.grabs
    ]
    return beside_source(_with_grabs_met(own, changes), source)


class Retargeted:
    """A take on another body, whose grabs can be moved there."""

    def __init__(self, take: Motion, onto: Motion | None, frame_time: float | None = None) -> None:
        """Without another body it stays on its own."""
        self._take, self._source = take, Take.of(take if frame_time is None else resampled(take, frame_time))
        self.result = unedited(self._source) if onto is None else retarget(self._source.motion, onto)

    def grab(self, frame: int | None, hand: str | None, effector: str) -> Grab:
        """From a frame of the take itself, or else its chief grab."""
        (own,) = chosen_grabs(self._take, None if frame is None else [frame], hand, effector)
        motion = self.result.motion
        return grab_at(
            motion, round(own.frame * (len(motion) - 1) / (len(self._take) - 1)), own.hands, effector
        )

    def edited(self, changes: Sequence[Change], effector: str, steps: bool = True) -> Result:
        if not changes:
            return self.result
        return beside_source(edit_grabs(Take.of(self.result.motion), changes, effector, steps), self._source)


def unedited(take: Take, arrivals: Sequence[int] = (), notes: Sequence[str] = ()) -> Result:
    source = take.source
    timeline = Timeline(source.limits, source.postures, np.ones(len(take.body.channels)), smooth_as=source)
    return take.reported(verify(timeline, take.motion), arrivals, notes)


def _with_grabs_met(take: Take, changes: Sequence[Change]) -> Result:
    """Nobody asked for these places, so one that this body cannot get to is told of, and fails nothing.

    Each bout of grabs is edited in its own frames, so that the work grows no faster than the take.
    """
    motion, waiting = take.motion, _bouts(changes, _BOUT / take.motion.frame_time)[::-1]
    rotations, translations = motion.rotations.copy(), motion.translations.copy()
    while waiting:
        bout = waiting.pop()
        first, last = frames_about(take, [change.grab for change in bout], _AROUND)
        span = slice(first, last + 1)
        part = Take(with_frames(motion, rotations[span].copy(), translations[span].copy()))
        moves = [change._replace(grab=counted_from(first, change.grab)) for change in bout]
        result = edit_grabs(part, moves, "wrist", steps=False)
        if result.report.reached and len(bout) == len(changes) and len(part.motion) == len(motion):
            return result
        if result.report.reached or len(bout) == 1:
            rotations[span], translations[span] = result.motion.rotations, result.motion.translations
        else:
            waiting += [[change] for change in bout[::-1]]
    take = Take.of(with_frames(motion, rotations, translations)) if changes else take
    misses = {
        own.grab.frame: length(grab_at(take.motion, own.grab.frame, own.grab.hands).target - own.target)
        for own in changes
    }
    notes = [
        f"At frame {frame} this body stops {100 * miss:.1f} cm from the thing."
        for frame, miss in misses.items()
        if miss > MISS_M
    ]
    return unedited(take, [frame for frame, miss in misses.items() if miss <= MISS_M], notes)


def _bouts(changes: Sequence[Change], longest: float) -> list[Sequence[Change]]:
    """Parted at the longest pauses, until none has more frames than that."""
    bouts, waiting = [], [changes] if changes else []
    while waiting:
        pauses = np.diff([change.grab.frame for change in waiting[-1]])
        if pauses.sum() <= longest:
            bouts.append(waiting.pop())
        else:
            own, place = waiting.pop(), int(pauses.argmax()) + 1
            waiting += [own[place:], own[:place]]
    return bouts


def beside_source(result: Result, source: Take) -> Result:
    """With its slide told from that of the take on the body that it came from."""

    def amend(report: Report, motion: Motion) -> Report:
        # Footprints that an edit has moved are still footprints, so this holds for edits too.
        slide = max(report.foot_slide_m, source.added_slide(motion))
        if (
            report.reached
            and motion.body is not source.motion.body
            and (sunk := sunk_skin(motion, motion.body.floor, False))
        ):
            fault = Fault(Why.UNDER_THE_FLOOR, "", sunk.depth, sunk.joint, sunk.frame)
            report = replace(report, **explained([fault]))
        if report.reached and motion.body is not source.motion.body and (inside := in_its_skin(motion)):
            report = replace(report, **explained([inside]))
        return replace(report, foot_slide_m=slide, **source.own_figures(report.arrivals))

    return amended(result, amend)


def _heading(stance: Stance) -> float:
    return math.atan2(stance.axes[1, 0], stance.axes[0, 0])


def _placing(source: Take, onto: Motion, in_place: bool) -> Placing:
    stance, own = Stance.of(onto), source.stance
    scale = leg_length(anatomy_of(onto)) / leg_length(source.body)
    if in_place:
        return Placing(np.eye(3), scale, own.origin, np.append(own.origin[:2], stance.origin[2]))
    return Placing(rotation((_heading(stance) - _heading(own)) * UP), scale, own.origin, stance.origin)


def _posed(source: Take, onto: Motion, placing: Placing) -> Motion:
    body, take = anatomy_of(onto), source.motion
    angles, twist = carried_angles(take, body, mirror=False), body.channels.index("pelvis.twist")
    knees = body.where("*_knee.flexion")
    angles[:, knees] = np.minimum(angles[:, knees], _FOLDED)
    facing = placing.turn @ source.stance.axes[:, 0]
    angles[:, twist] += onto.angles[0, twist] + math.atan2(facing[1], facing[0]) - _heading(Stance.of(onto))
    feet = zip(*(carried_foot(source, body, side, placing) for side in SIDES), strict=True)
    places, turns = (np.stack(own, axis=1) for own in feet)
    posed = with_postures(repeat_frame(onto, len(take), take.frame_time), postures_of(angles))
    gaps = foot_gaps(take, source.body.floor, source.footfalls)
    joints = [body.roles[f"{side}_ankle"] for side in SIDES]
    posed = with_toes_bent(posed, np.maximum(rolled_toes(take), pressed_toes(take, gaps)))
    motion = with_feet_at(posed, posed.positions[:, joints], turns)
    soles = placing.new[2] + placing.scale * gaps
    for _ in range(3 if body.shoes else 1):  # some of a skin may go with the shin
        heights, turns = set_down(motion, soles, places[..., 2], source.still_ankles)
        ankles = np.dstack([places[..., :2], heights])
        motion = with_feet_at(shifted(posed, _pelvis_shifts(posed, ankles, source, placing)), ankles, turns)
    return motion


def _pelvis_shifts(posed: Motion, ankles: Floats, source: Take, placing: Placing) -> Floats:
    """The legs stay about as bent as they are, and the weight lies over the feet as the take's does."""
    body, take, width = anatomy_of(posed), source.motion, _SMOOTHING / posed.frame_time
    hips, own = (
        posed.positions[:, [body.roles[f"{side}_{part}"] for side in SIDES]] for part in ("hip", "ankle")
    )
    shifts, feet = (ankles - own).mean(axis=1), take.positions[:, source.source.limits.clearance.model.ankles]
    over = placing.scale * (take.centre_of_mass - feet.mean(axis=1)) @ placing.turn.T
    lean = over - (posed.centre_of_mass - own.mean(axis=1))
    most = _MOST_LEAN * leg_length(body)
    shifts[:, :2] += smooth(most * np.tanh(lean[:, :2] / most), 2 * width) * (not source.stance.seated)
    spans = np.linalg.norm(hips - own, axis=2)
    longest = spans + 0.3 * np.maximum(leg_length(body) - spans, 0.0)  # a knee that snaps straight pops
    sink = np.maximum(overstretch(hips + shifts[:, None], ankles, longest).max(axis=1), 0.0)
    shifts[:, 2] -= smooth(running_max(sink, round(width)), width / 3)
    shifts[:, 2] -= np.maximum(overstretch(hips + shifts[:, None], ankles, longest).max(axis=1), 0.0)
    return shifts


def _with_hands_meeting(motion: Motion, source: Take) -> Motion:
    """Where the take's hands are together or on one thing, the arms put them as far apart, to scale."""
    take, body = source.motion, anatomy_of(motion)
    given = np.subtract(*hand_paths(take, "both"))
    apart = np.linalg.norm(given, axis=1) / take.body.stature
    shares = ease((_PARTED - apart) / (_PARTED - _MEETING))
    out = np.minimum(*source.extents.values()) > _HANGING
    for frame in (grab.frame for grab in source.grabs if grab.hands == "both"):
        for first, last in runs(out & (np.abs(apart / apart[frame] - 1) < _CARRYING)):
            if first <= frame <= last:
                shares[first : last + 1] = 1.0
    if not shares.any():
        return motion
    width = _SMOOTHING / take.frame_time
    shares = np.clip(smooth(running_max(shares, round(2 * width)), width), 0.0, 1.0)[:, None]
    left, right = hand_paths(motion, "both")
    ways = [
        unit(np.subtract(*(m.positions[0, m.body.roles[f"{s}_hip"]] for s in SIDES))) for m in (take, motion)
    ]
    turn = rotation(float(np.angle(complex(*ways[1][:2]) / complex(*ways[0][:2]))) * UP)
    half = 0.5 * shares * (given @ turn.T * body.stature / take.body.stature - (left - right))
    limits = Limits.around(motion, Stance.of(motion, seated=False)).with_margins(np.full(len(motion), -1e9))
    paths = {"left": left + half, "right": right - half}
    slacks = np.where(shares > 0, _GIVING, OFF).repeat(2, axis=1)

    def pins(span: slice) -> list[Rule]:
        return [
            Rule(hand_pin(body, side, "wrist", 0, paths[side][span], None, slacks[span])) for side in SIDES
        ]

    arms = body.adaptable & body.where("*_clavicle", "*_shoulder", "*_elbow")
    return eased_into(limits, shares[:, 0] > 0, arms, pins)


def _thing(grab: Grab, source: Take, own: Take, placing: Placing) -> Floats:
    """From where the body stands, by its stature: a long-legged figure's shelf is no higher for that."""
    old, new = (np.append(Stance.of(t.motion, grab.frame).origin[:2], t.body.floor) for t in (source, own))
    return new + placing.turn @ (grab.target - old) * own.body.stature / source.body.stature
