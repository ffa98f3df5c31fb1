"""A blend of clips on one body: how its angles run, how long it takes, and what Eq. 6 should weigh."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore.body._vectors import sample, smooth
from motioncore.body.body import Body
from motioncore.body.reach import Reach
from motioncore.library.choice import Blend
from motioncore.mom.constraints import ARMS
from motioncore.mom.problem import progress_of
from motioncore.mom.transfer import carried_angles

_SAMPLES = np.linspace(0, 1, 33)
_EASED_ENDS = 0.12  # of the duration
_STIFFEST = math.radians(5)  # a channel that varies less across the clips still may move this much
_IDLE_ARM = 4.0  # an idle arm's weight, so that it is not flung out for balance
# How much of the start's difference from the clips' start is still there on arrival.
_KEPT_BY_REACHING_ARM, _KEPT_BY_TRUNK = 0.0, 0.7
_MOST_KEPT = math.radians(25)


def curve_of(reach: Reach, body: Body, hand: str) -> Floats:
    """(samples, channels). A clip's angles on another body and hand, at equal fractions of its duration."""
    angles = carried_angles(reach.motion, body, mirror=hand != reach.hand)
    if len(angles) > 2 * len(_SAMPLES):
        angles = smooth(angles, 0.4 * len(angles) / len(_SAMPLES))
    return sample(angles, _SAMPLES)


def arm_of(body: Body, hand: str) -> Flags:
    return body._where(*(pattern.replace("*", hand) for pattern in ARMS))


@dataclass(frozen=True)
class Style:
    curve: Floats  #: (samples, channels)
    duration: float
    weights: Floats
    extremes: Floats  #: (2, channels): the ranges, widened to hold the clips
    reaching: Flags  #: the channels of the arms that reach
    recorded: bool  #: whether it is one clip as it stands, not a blend

    @classmethod
    def blended(cls, blend: Blend, curves: Floats, body: Body, hand: str) -> "Style":
        # A pendulum's time goes with the root of its length.
        logs = np.log(
            [
                clip.duration * math.sqrt(min(max(body.stature / clip.stature, 0.5), 2.0))
                for clip in blend.clips
            ]
        )
        duration = math.exp(np.clip(blend.weights @ logs, logs.min(), logs.max()))
        # Eq. 6 should lean on the channels that the clips themselves change from target to target.
        changes, shares = curves[:, -1] - curves[:, 0], blend.presence / blend.presence.sum()
        spread = shares @ (changes - shares @ changes) ** 2 if len(curves) > 1 else 0.1 * changes[0] ** 2
        weights = math.radians(15) ** 2 / (spread + _STIFFEST**2)
        weights[body._where(*ARMS) & ~arm_of(body, hand)] *= _IDLE_ARM
        lower, upper = body._limits
        # A person has shown that a range is wider; a synthetic clip has only been rounded.
        shown = (blend.presence * [not clip.synthetic for clip in blend.clips])[:, None]
        below = (shown * (lower - curves.min(axis=1))).max(axis=0, initial=0.0)
        above = (shown * (curves.max(axis=1) - upper)).max(axis=0, initial=0.0)
        curve = np.tensordot(blend.weights, curves, axes=1)
        return cls(
            curve,
            duration,
            weights,
            np.array([lower - below, upper + above]),
            arm_of(body, hand),
            len(curves) == 1,
        )

    @classmethod
    def together(cls, styles: Sequence["Style"], body: Body) -> "Style":
        """Each arm as in its own style; the trunk and legs more as in the style that moves them more."""
        if len(styles) == 1:
            return styles[0]
        bending = body._where("pelvis.flexion", "spine*.flexion", "*_knee.flexion")
        shares = np.array([np.sum((s.curve[-1] - s.curve[0])[bending] ** 2) + 0.1 for s in styles])
        shares /= shares.sum()
        curve = np.tensordot(shares, [style.curve for style in styles], axes=1)
        weights = shares @ [style.weights for style in styles]
        for style in styles:
            curve[:, style.reaching], weights[style.reaching] = (
                style.curve[:, style.reaching],
                style.weights[style.reaching],
            )
        extremes = np.array([style.extremes for style in styles])
        widest = np.array([extremes[:, 0].min(axis=0), extremes[:, 1].max(axis=0)])
        reaching = np.any([style.reaching for style in styles], axis=0)
        return cls(curve, max(style.duration for style in styles), weights, widest, reaching, False)

    def arrival(self, home: Floats, body: Body) -> Floats:
        """The final angles for a body whose own posture at ease is `home`."""
        offset = home - self.curve[0]
        kept = (
            np.where(self.reaching, _KEPT_BY_REACHING_ARM, _KEPT_BY_TRUNK)
            * _MOST_KEPT
            * np.tanh(offset / _MOST_KEPT)
        )
        # The heading, an idle arm's pose and a hinge's off-axis angles are the body's own.
        own = body._where("pelvis.twist") | (body._where(*ARMS) & ~self.reaching) | ~body._adaptable
        arrival: Floats = self.curve[-1] + np.where(own, offset, kept)
        return arrival

    def path(self, start: Floats, end: Floats, frames: int, body: Body) -> Floats:
        """(frames, channels). From one posture to another, straying from the direct way as the clips do."""
        fractions = np.linspace(0, 1, frames)
        for edge, sign in ((fractions.copy(), 1), (1 - fractions, -1)):  # start and stop at rest
            fractions -= sign * edge * np.maximum(1 - edge / _EASED_ENDS, 0.0) ** 2
        curve = sample(self.curve, fractions)
        progress = sample(progress_of(self.curve, self.duration / len(_SAMPLES)), fractions)[:, None]
        detour = curve - curve[0] - progress * (curve[-1] - curve[0])
        # The clips' detour suits a start like theirs, and less one from another reach's end.
        unlike = np.linalg.norm((start - curve[0])[body._where("pelvis.flexion", "*_knee") | self.reaching])
        path: Floats = (
            start + progress * (end - start) + np.clip(1.7 - unlike / math.radians(90), 0.25, 1.0) * detour
        )
        return path
