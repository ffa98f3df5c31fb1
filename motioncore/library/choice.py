"""Which clips to blend for a target, and by how much. Everything here is as for the right hand.

The weights are those of kriging: they give a clip whole at its own target, and change smoothly
with the target, because a clip's influence fades to nothing before it leaves the neighbours.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from motioncore._arrays import Floats
from motioncore.body._vectors import ease
from motioncore.library.cutting import LOW
from motioncore.library.index import Clip

NEIGHBOURS = 16
_BEHIND = math.radians(110)  # past this bearing it matters which way round the body turns
_LONG_WAY = math.radians(135)  # and past this one either way will do
_RANGE = 1.0  # statures over which two reaches stay alike
_NOISE = 0.002  # of a clip's variance: what another take of the same reach would not repeat
_BEND_FADES = (LOW, 0.56)  # statures: the heights over which stoops and squats leave the blend
_SQUAT_BELOW = 0.2  # statures: people squat for a lower target and stoop for a higher one
_ARM_SIDE = math.radians(30)  # they turn towards the arm's side for a target this far past the back
_HABIT = 0.12  # statures by which the clips of a less usual technique count as further off
_RIVAL = 0.4  # statures: how much further off than the best a technique's nearest clip may be


@dataclass(frozen=True)
class Blend:
    technique: str
    clips: tuple[Clip, ...]  #: the nearest first
    weights: Floats  #: they sum to 1, and may be negative beyond the clips' targets
    presence: Floats  #: 1 for the nearest clips, falling to 0 for one about to be dropped
    distance: float  #: statures to the nearest clip's target

    @classmethod
    def of(cls, clip: Clip) -> "Blend":
        return cls(f"clip {clip.name}", (clip,), np.ones(1), np.ones(1), 0.0)


def _features(targets: Floats, bearings: Floats) -> Floats:
    """Targets in statures, with a fourth coordinate that parts the two ways round to the same place."""
    wound = np.sign(bearings) * np.maximum(np.abs(bearings) - _BEHIND, 0.0)
    return np.column_stack([targets, 0.5 * wound * np.hypot(targets[:, 0], targets[:, 1])])


def _covariance(distances: Floats) -> Floats:
    """Matern's, of order 3/2."""
    scaled = distances / _RANGE
    covariance: Floats = (1 + scaled) * np.exp(-scaled)
    return covariance


class Atlas:
    """The clips of one stance, laid out by their targets."""

    def __init__(self, clips: Sequence[Clip]) -> None:
        self.clips = clips
        sides = np.array([1.0 if clip.hand == "right" else -1.0 for clip in clips])
        targets = np.array([clip.target for clip in clips]) / np.array([[clip.stature] for clip in clips])
        targets[:, 0] *= sides
        self.features = _features(targets, sides * np.radians([clip.turn for clip in clips]))
        self._squares = (self.features**2).sum(axis=1)
        bends = np.array([clip.bend for clip in clips])
        self._bends = {bend: where for bend in ("squat", "stoop") if (where := bends == bend).any()}

    def blends(self, target: Floats, hand: str) -> list[Blend]:
        """One blend for each technique that the clips offer near the target, the likeliest first."""
        if len(self.clips) == 1:
            return [Blend.of(self.clips[0])]
        bearing = math.atan2(-target[0], target[1])
        ways = [bearing, bearing - math.copysign(2 * math.pi, bearing)][: 1 + (abs(bearing) > _LONG_WAY)]
        offers = sorted(
            (offer for way in ways for offer in self._offers(target, way, hand)), key=lambda o: o[0]
        )
        if not offers:  # the library has nothing of the kind, so its nearest clip must do
            return [Blend.of(self.clips[int(np.argmin(((self.features[:, :3] - target) ** 2).sum(axis=1)))])]
        return [blend for remoteness, blend in offers if remoteness <= offers[0][0] + _RIVAL]

    def _offers(self, target: Floats, bearing: float, hand: str) -> Iterator[tuple[float, Blend]]:
        """For one way of turning, each way of bending with how remote its clips are."""
        feature = _features(target[None], np.array([bearing]))[0]
        distances = np.sqrt(np.maximum(self._squares - 2 * self.features @ feature + feature @ feature, 0.0))
        # Clips that turn the other way round fade out as soon as the target is behind.
        welcome = np.clip(1 + self.features[:, 3] * feature[3] / 2e-4, 0.0, 1.0)
        turn = (
            ""
            if abs(bearing) <= _BEHIND
            else ", turning " + ("left" if (bearing > 0) == (hand == "right") else "right")
        )
        reluctance = _HABIT * (abs(bearing + _ARM_SIDE) > math.pi)
        low = 1 - float(ease((target[2] - _BEND_FADES[0]) / (_BEND_FADES[1] - _BEND_FADES[0])))
        for bend in (self._bends if low > 0 else None) or [""]:
            kept = welcome.copy()
            for other, where in self._bends.items():
                kept[where] *= low if other == bend else 0.0
            if kept.any():
                name = bend if bend and (target[2] <= LOW or len(self._bends) > 1) else "upright"
                blend = self._blend(name + turn, distances, kept)
                own = distances[self._bends[bend] & (kept > 0)].min(initial=9.0) if bend else blend.distance
                unusual = bend == ("stoop" if target[2] < _SQUAT_BELOW else "squat")
                yield (own + blend.distance) / 2 + reluctance + _HABIT * unusual, blend

    def _blend(self, technique: str, distances: Floats, welcome: Floats) -> Blend:
        # An unwelcome clip counts as further away, so that it leaves the neighbours smoothly too.
        ranked = distances + (1 - welcome) * 2.0
        ranked[welcome == 0] = np.inf
        count = min(NEIGHBOURS + 1, len(ranked))
        order = np.argpartition(ranked, count - 1)[:count]
        order = order[np.lexsort((order, ranked[order]))]
        horizon = min(ranked[order[-1]] if count > NEIGHBOURS else np.inf, ranked[order[0]] + 1.9) + 1e-9
        presence = ease((horizon - ranked[order]) / (0.5 * (horizon - ranked[order[0]])))
        order, presence = order[presence > 1e-6], presence[presence > 1e-6]
        points = self.features[order]
        system = np.ones((len(order) + 1, len(order) + 1))
        system[-1, -1] = 0.0
        system[:-1, :-1] = _covariance(np.linalg.norm(points[:, None] - points, axis=-1)) + np.diag(
            _NOISE / presence
        )
        weights = np.linalg.solve(system, np.append(_covariance(distances[order]), 1.0))[:-1]
        return Blend(
            technique, tuple(self.clips[k] for k in order), weights, presence, float(ranked[order[0]])
        )
