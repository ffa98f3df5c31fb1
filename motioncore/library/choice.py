"""Which clips to blend for a target, and by how much. Everything here is as for the right hand.

The weights are those of kriging: they interpolate the clips, less each one's own noise. They change
smoothly with the target, because a clip's influence fades to nothing before it leaves the neighbours.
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
_SHOULDERS = {"standing": (0.08, 0.0, 0.8), "seated": (0.08, 0.0, 0.28)}  # statures from the stance's centre
_RANGE = 1.0  # statures over which two reaches stay alike
_NOISE = 0.012  # of a clip's variance: what another take of the same reach would not repeat
_FADING = 0.01  # the further noise of a clip that is half faded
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


def _features(targets: Floats, bearings: Floats, shoulder: Floats) -> Floats:
    """Targets in statures, and three more coordinates that posture follows more simply than it does those.

    The first parts the two ways round to the same place. The trunk's twist follows the second, and
    the elbow and the lean follow the third, the distance from the shoulder.
    """
    radii = np.hypot(targets[:, 0], targets[:, 1])
    wound = np.sign(bearings) * np.maximum(np.abs(bearings) - _BEHIND, 0.0)
    stretch = np.linalg.norm(targets - shoulder, axis=1)
    return np.column_stack(
        [targets, 0.5 * wound * radii, 0.12 * bearings * radii / np.hypot(radii, 0.12), 1.5 * stretch]
    )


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
        self._shoulder = np.array(_SHOULDERS[clips[0].stance])
        self.features = _features(targets, sides * np.radians([clip.turn for clip in clips]), self._shoulder)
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
        feature = _features(target[None], np.array([bearing]), self._shoulder)[0]
        distances = np.sqrt(np.maximum(self._squares - 2 * self.features @ feature + feature @ feature, 0.0))
        # Clips that turn the other way round fade out as soon as the target is behind.
        welcome = np.clip(1 + self.features[:, 3] * feature[3] / 2e-4, 0.0, 1.0)
        turn = (
            ""
            if abs(bearing) <= _BEHIND
            else ", turning " + ("left" if (bearing > 0) == (hand == "right") else "right")
        )
        reluctance = _HABIT * (abs(bearing + _ARM_SIDE) > math.pi)
        # Above the low targets there is one way only, which may still draw on one kind of low clip.
        low = target[2] <= LOW
        bends = list(self._bends)[0 if low else -1 :] or [""]
        for bend in bends:
            kept = welcome.copy()
            for other, where in self._bends.items():
                kept[where] *= other == bend
            if kept.any():
                blend = self._blend((bend if low and bend else "upright") + turn, distances, kept)
                own = (
                    distances[self._bends[bend] & (kept > 0)].min(initial=9.0)
                    if low and bend
                    else blend.distance
                )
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
            _NOISE + _FADING * (1 - presence) / presence
        )
        weights = np.linalg.solve(system, np.append(_covariance(distances[order]), 1.0))[:-1]
        return Blend(
            technique, tuple(self.clips[k] for k in order), weights, presence, float(ranked[order[0]])
        )
