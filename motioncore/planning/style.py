"""A blend of clips on one body: how its angles run, how long it takes, and what Eq. 6 should weigh."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels import curves
from motioncore.body.anatomy import Anatomy
from motioncore.body.carrying import carried_angles
from motioncore.body.channels import ARMS
from motioncore.body.reach import Reach
from motioncore.library.index import Clip
from motioncore.mom.source import progress_of
from motioncore.planning.choice import Blend
from motioncore.skeleton.vectors import length, sample, smooth

_SAMPLES = np.linspace(0, 1, 33)
_EASED_ENDS = 0.12  # of the duration
_STIFFEST = math.radians(5)  # a channel that varies less across the clips still may move this much
_IDLE_ARM = 4.0  # an idle arm's weight, so that it is not flung out for balance
# How much of the start's difference from the clips' start is still there on arrival.
_KEPT_BY_REACHING_ARM, _KEPT_BY_TRUNK = 0.0, 0.7
_MOST_KEPT = math.radians(25)
_OUTWARD = np.array([[1.0], [-1.0]])


class Traits(NamedTuple):
    """What a blend takes from a clip, on another body and hand."""

    curve: Floats  #: (samples, channels): its angles at equal fractions of its duration
    spans: Floats  #: (3, channels): each one's change, and how far it goes below and above its range
    log_duration: float

    @classmethod
    def of(cls, clip: Clip, reach: Reach, body: Anatomy, hand: str) -> "Traits":
        angles = carried_angles(reach.motion, body, mirror=hand != reach.hand)
        if len(angles) > 2 * len(_SAMPLES):
            angles = smooth(angles, 0.4 * len(angles) / len(_SAMPLES))
        curve, spans = sample(angles, _SAMPLES), np.zeros((3, angles.shape[1]))
        spans[0] = curve[-1] - curve[0]
        # A person has shown that a range is wider; a synthetic clip has only been rounded.
        if not clip.synthetic:
            spans[1:] = (body.normal_ranges - (curve.min(axis=0), curve.max(axis=0))) * _OUTWARD
        # A pendulum's time goes with the root of its length.
        pace = math.sqrt(min(max(body.stature / clip.stature, 0.5), 2.0))
        return cls(curve, spans, math.log(clip.duration * pace))


@lru_cache(maxsize=256)
def _fractions(frames: int) -> Floats:
    """Of a duration, for each frame, so as to start and stop at rest."""
    even = np.linspace(0, 1, frames)
    early, late = (edge * np.maximum(1 - edge / _EASED_ENDS, 0.0) ** 2 for edge in (even, 1 - even))
    return even - early + late


@dataclass(frozen=True)
class Style:
    curve: Floats  #: (samples, channels)
    duration: float
    weights: Floats
    extremes: Floats  #: (2, channels): the ranges, widened to hold the clips
    reaching: Flags  #: the channels of the arms that reach
    recorded: bool  #: whether it is one clip as it stands, not a blend

    @classmethod
    def blended(cls, blend: Blend, traits: Sequence[Traits], body: Anatomy, hand: str) -> "Style":
        """`traits` are those of the blend's clips."""
        own, logs = [each.curve for each in traits], [each.log_duration for each in traits]
        duration = math.exp(min(max(blend.weights.dot(logs), min(logs)), max(logs)))
        # Eq. 6 should lean on the channels that the clips themselves change from target to target.
        spans = np.array([each.spans for each in traits])
        changes, shares = spans[:, 0], blend.presence / blend.presence.sum()
        spread = (
            shares.dot((changes - shares.dot(changes)) ** 2) if len(traits) > 1 else 0.1 * changes[0] ** 2
        )
        weights = math.radians(15) ** 2 / (spread + _STIFFEST**2)
        weights[body.where(*ARMS) & ~body.arm(hand)] *= _IDLE_ARM
        beyond = (blend.presence[:, None, None] * spans[:, 1:]).max(axis=0, initial=0.0)
        extremes = body.normal_ranges - _OUTWARD * beyond
        return cls(
            curves.mix(own, blend.weights), duration, weights, extremes, body.arm(hand), len(traits) == 1
        )

    @classmethod
    def together(cls, styles: Sequence["Style"], body: Anatomy) -> "Style":
        """Each arm as in its own style; the trunk and legs more as in the style that moves them more."""
        if len(styles) == 1:
            return styles[0]
        bending = body.where("pelvis.flexion", "spine*.flexion", "*_knee.flexion")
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

    def arrival(self, home: Floats, body: Anatomy) -> Floats:
        """The final angles for a body whose own posture at ease is `home`."""
        offset = home - self.curve[0]
        kept = (
            np.where(self.reaching, _KEPT_BY_REACHING_ARM, _KEPT_BY_TRUNK)
            * _MOST_KEPT
            * np.tanh(offset / _MOST_KEPT)
        )
        # The heading, an idle arm's pose and a hinge's off-axis angles are the body's own.
        own = body.where("pelvis.twist") | (body.where(*ARMS) & ~self.reaching) | ~body.adaptable
        arrival: Floats = self.curve[-1] + np.where(own, offset, kept)
        return arrival

    def path(self, start: Floats, end: Floats, frames: int, body: Anatomy) -> Floats:
        """(frames, channels). From one posture to another, straying from the direct way as the clips do."""
        fractions = _fractions(frames)
        curve = sample(self.curve, fractions)
        progress = sample(progress_of(self.curve, self.duration / len(_SAMPLES)), fractions)[:, None]
        # The clips' detour suits a start like theirs, and less one from another reach's end.
        unlike = length((start - curve[0])[body.where("pelvis.flexion", "*_knee") | self.reaching])
        share = min(max(1.7 - unlike / math.radians(90), 0.25), 1.0)
        direct = end - start - share * (curve[-1] - curve[0])
        path: Floats = share * curve + (start - share * curve[0]) + progress * direct
        return path
