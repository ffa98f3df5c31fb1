"""The share of people who are strong enough: at the arm, at the low back and at the legs."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore.body.body import anatomy_of
from motioncore.body.roles import SIDES
from motioncore.ergonomics.scores import arm_force_field
from motioncore.ergonomics.scores.ageing import strength_at
from motioncore.ergonomics.scores.fatigue import JOINTS, Demand, Pace, acceptable_effort, strength_for_all
from motioncore.ergonomics.scores.posture import trunk_line
from motioncore.ergonomics.scores.statics import GRAVITY, Moment, Statics
from motioncore.skeleton.vectors import UP, unit

_UPRIGHT = 0.15  # of the strength of trunk and legs: merely staying up does not tire. Our estimate.
_SHARES = (1.0, 0.75, 0.5, 0.25, 0.0)  # of a load, as the hand takes it up or sets it down
_LOW_BACK = "the low back"
_KNUCKLE = 0.28  # of the way from the palm to the fingertip
# Stobbe's trunk extension, as Chaffin tabulates it: newton metres at the 5th, 50th and 95th percentile.
_BACK = {"female": (71.0, 184.0, 348.0), "male": (164.0, 234.0, 503.0)}
_FIFTH = 1.645  # standard scores
# Anderson et al. 2007, ages 18 to 25: torque = C1 cos(C2 (angle - C3)) x weight x stature. Each is
# (C1, its SD, C2, C3): of the muscles that resist a moment about the rightward axis, then of their opposites.
_LEGS = {
    "male": {
        "hip": ((0.161, 0.049, 0.958, 0.932), (0.113, 0.025, 0.738, -0.214)),
        "knee": ((0.087, 0.015, 0.869, 0.522), (0.163, 0.040, 1.258, 1.133)),
        "ankle": ((0.095, 0.022, 1.391, 0.408), (0.033, 0.005, 1.510, -0.187)),
    },
    "female": {
        "hip": ((0.181, 0.047, 0.697, 1.242), (0.127, 0.033, 0.650, -0.350)),
        "knee": ((0.080, 0.015, 0.873, 0.635), (0.159, 0.028, 1.187, 1.274)),
        "ankle": ((0.104, 0.034, 1.399, 0.424), (0.027, 0.006, 1.079, -0.302)),
    },
}
# The fits leave out passive tissue, and would have it that few can squat or stand on their toes.
_LEAST_OF_THE_PEAK = 0.8
ARMS = {side: f"the {side} arm" for side in SIDES}  #: as `Capability.percents` has them
PARTS = (*ARMS.values(), _LOW_BACK)  #: those of `Capability.efforts`


class Capability(NamedTuple):
    percents: dict[str, Floats]  #: (frames,) by part, such as "the right arm"
    arms: dict[str, Floats]  #: (frames,) by side: the newtons that the mean person can exert there, once
    efforts: dict[str, tuple[Floats, Floats]]  #: (frames,) a `Demand`'s own and hands, for the arms and back
    pace: Pace

    def demands(self, frame: int) -> dict[str, Demand]:
        """By part, for `capable_of_all`."""
        return {
            part: Demand(float(own[frame]), float(hands[frame]), self.pace.duty)
            for part, (own, hands) in self.efforts.items()
        }


def capability(
    statics: Statics,
    back: Moment,
    sex: str | None,
    pace: Pace,
    on_feet: Flags,
    *,
    age: float | None = None,
    arms_supported: bool = False,
) -> Capability:
    """The legs count if `on_feet`. Two limits hold in the frames that last.

    What the hands do must be an acceptable effort at that `pace`, and all that a part bears, the body's
    own weight too, must be bearable for that long.
    """
    sex, percents, arms, efforts = sex or "female", {}, {}, {}
    kept, lasting = strength_at(sex, age), np.broadcast_to(statics.exertion.lasting, on_feet.shape)
    effort = np.where(lasting, acceptable_effort(pace.duty), 1.0)
    bearable = {joint: np.where(lasting, pace.bearable_effort(joint), 1.0) for joint in JOINTS}
    for side, part in ARMS.items():
        on_hand = _hardest(statics, side, sex)
        newtons = np.linalg.norm(on_hand, axis=1)
        tires = side != statics.exertion.resting and bearable["shoulder"].min() < 1
        mean, gravity = (
            _arm(statics, side, sex, on_hand) if tires or newtons.any() else (newtons + 1, 0 * newtons)
        )
        own, hands = -gravity / (kept * mean), newtons / (kept * mean)
        needed = np.where(newtons > 0, own + hands / effort, 0.0)
        if tires:
            needed = np.maximum(needed, (own * (not arms_supported) + hands) / bearable["shoulder"])
        works = (newtons > 0) & (
            side != statics.exertion.resting
        )  # people lean on a hand only as hard as they like
        percents[part] = np.where(works | tires, _percent_with(part, sex, needed), 100.0)
        arms[side] = np.where(newtons > 0, np.maximum(kept * mean + gravity, 0), np.nan)
        efforts[part] = own * works, hands * works
    own, once, repeated = (
        np.linalg.norm(back.own + share * back.hands, axis=1) / (kept * _BACK[sex][1])
        for share in (0.0, 1.0, 1 / effort[:, None])
    )
    needed = np.maximum(repeated, _held(own, once, bearable["trunk"]))
    percents[_LOW_BACK] = _percent_with(_LOW_BACK, sex, needed)
    efforts[_LOW_BACK] = np.minimum(own, repeated), np.maximum(repeated - own, 0) * effort
    if on_feet.any():
        legs = _legs(statics, sex, kept, effort, bearable)
        percents |= {part: np.where(on_feet, each, 100.0) for part, each in legs.items()}
    return Capability(percents, arms, efforts, pace)


def capable_of_all(sex: str | None, works: Sequence[Mapping[str, Demand]]) -> tuple[float, str]:
    """The percent who can keep up all these pieces of work in one job, and the part that limits it.

    Each is a `Capability.demands` at its hardest. Holds and legs are judged for each piece alone.
    """
    needs = {part: strength_for_all([Demand(*work[part]) for work in works]) for part in works[0]}
    return min(
        (float(_percent_with(part, sex or "female", np.array(needed))), part)
        for part, needed in needs.items()
    )


def _held(own: Floats, whole: Floats, bearable: Floats) -> Floats:
    """The strength that a hold needs of the trunk or a leg."""
    upright = np.minimum(np.minimum(own, whole), _UPRIGHT)
    return upright + (whole - upright) / bearable


def _percent_with(part: str, sex: str, needed: Floats) -> Floats:
    """Of a sex, who have this share of the median strength in an arm or the low back."""
    if part != _LOW_BACK:
        return _percent((1 - needed) / arm_force_field.SPREAD)
    weak, median, strong = np.log(_BACK[sex])
    excess = np.log(needed + 1e-12)
    return _percent(-_FIFTH * excess / np.where(excess < 0, median - weak, strong - median))


def _hardest(statics: Statics, side: str, sex: str) -> Floats:
    """What acts on a hand: its load, or its force with any share of that. A load need not help a push."""
    both, force = statics.on_hands[side], statics.exertion.forces[side]
    if not (force.any() and statics.exertion.loads[side].any()):
        return both
    load = both + force
    ways = np.array([load, *(share * load - force for share in _SHARES)])
    means, gravities = np.array([_arm(statics, side, sex, own) for own in ways]).swapaxes(0, 1)
    newtons = np.linalg.norm(ways, axis=2)
    needed = np.where(newtons > 0, (newtons - gravities) / means, -np.inf)
    return np.asarray(ways[needed.argmax(axis=0), np.arange(len(both))])


def _arm(statics: Statics, side: str, sex: str, on_hand: Floats) -> tuple[Floats, Floats]:
    """Mean newtons without gravity, along the hand's force; and what the arm's own weight adds to them."""
    motion, body = statics.motion, anatomy_of(statics.motion)
    shoulders = {each: motion.positions[:, body.roles[f"{each}_shoulder"]] for each in SIDES}
    palm, tip = (
        body.effector(side, point).track(motion.world_rotations, motion.positions)
        for point in ("palm", "fingertip")
    )
    hips, top = trunk_line(motion)
    mean, gravity = arm_force_field.arm_strength(
        palm + _KNUCKLE * (tip - palm) - shoulders[side],
        unit(1e-9 * UP - on_hand),  # an empty hand holds up its own arm
        statics.shoulder(side).own,
        top - hips,
        shoulders["right"] - shoulders["left"],
        side,
    )
    return mean * (arm_force_field.MEN if sex == "male" else 1), gravity


def _legs(
    statics: Statics, sex: str, kept: float, effort: Floats, bearable: Mapping[str, Floats]
) -> dict[str, Floats]:
    """The weaker side of each joint. Strength is taken as log-normal."""
    motion, body = statics.motion, anatomy_of(statics.motion)
    moments, percents = statics.legs(), {}
    for joint, muscles in _LEGS[sex].items():
        scores = []
        for role in (f"{side}_{joint}" for side in SIDES):
            own, loaded = moments[role]
            moment = own + (loaded - own) / effort
            peak, deviation, width, best = np.array(muscles)[(moment < 0).astype(int)].T
            angle = motion.angles[:, body.channels.index(f"{role}.flexion")]
            mean = kept * peak * np.maximum(np.cos(width * (angle - best)), _LEAST_OF_THE_PEAK)
            sigma = np.sqrt(np.log1p((deviation / peak) ** 2))
            own, once, repeated = np.abs([own, loaded, moment]) / (
                GRAVITY * statics.mass * body.stature * mean
            )
            needed = np.maximum(repeated, _held(own, once, bearable[joint]))
            scores.append(-np.log(needed + 1e-12) / sigma - sigma / 2)
        percents[f"the {joint}s"] = _percent(np.minimum(*scores))
    return percents


_SCORES = np.linspace(-5, 5, 2001)
_PERCENTS = np.array([50 * math.erfc(-score / math.sqrt(2)) for score in _SCORES.tolist()])


def _percent(scores: Floats) -> Floats:
    """Of a normal population, below these standard scores."""
    return np.interp(scores, _SCORES, _PERCENTS, left=0.0, right=100.0)
