"""Where the hand can be, and the nearest such place to a goal."""

import numpy as np

from motioncore._arrays import Floats
from motioncore.arm.anatomy import RANGES
from motioncore.arm.limb import Arm

SHOULDER, ELBOW, WRIST = RANGES

# From straight to folded, in steps of a millimetre or two of the hand.
_FOLDS = np.linspace([0, ELBOW[0], 0], [0, ELBOW[1], WRIST[1]], 512)


def nearest_reachable(arm: Arm, goals: Floats) -> Floats:
    """The (n, 2) goals, with each that lies outside the workspace moved to its edge.

    The networks know no bounds: drawn to a place where the hand cannot be, they overstretch the elbow.
    """
    fold_distances, fold_bearings = _polar(arm.positions(_FOLDS)[:, -1])
    distances, bearings = _polar(goals)
    order = np.argsort(fold_distances)
    shoulders = _unwrapped(bearings - np.interp(distances, fold_distances[order], fold_bearings[order]))
    outside = (distances < fold_distances.min()) | (distances > fold_distances.max())
    outside |= (shoulders < SHOULDER[0]) | (shoulders > SHOULDER[1])
    aims = goals.copy()
    for case in np.flatnonzero(outside):
        turned = fold_bearings + np.clip(_unwrapped(bearings[case] - fold_bearings), *SHOULDER)
        places = fold_distances[:, None] * np.column_stack([np.sin(turned), -np.cos(turned)])
        aims[case] = places[np.argmin((places * (places - 2 * goals[case])).sum(axis=1))]
    return aims


def _polar(points: Floats) -> tuple[Floats, Floats]:
    return np.hypot(points[:, 0], points[:, 1]), np.arctan2(points[:, 0], -points[:, 1])


def _unwrapped(shoulders: Floats) -> Floats:
    """Within half a turn of the middle of the shoulder's range."""
    low = SHOULDER.mean() - np.pi
    return (shoulders - low) % (2 * np.pi) + low
