"""Names what kept a hand from its target, from the multipliers of the final posture."""

import numpy as np

from motioncore._arrays import Floats
from motioncore.body._vectors import length
from motioncore.mom.problem import Goal, Posture, Problem
from motioncore.mom.report import MISS_M
from motioncore.mom.verify import Measures

# A multiplier times one of these is what a modest easing of its limit would gain.
_EASED_ANGLE, _EASED_LENGTH = np.radians(10), 0.05
_PHRASES = {
    "distance": "it is further than the body can stretch from where it stands",
    "floor": "the floor is in the way",
    "balance": "the body would lose its balance",
    "range": "joints are at the end of their range",
    "structure": "the source's structure lets joints go no further",
    "smoothness": "a larger change would put a jolt in the motion",
    "orientation": "the hand cannot be turned that way there",
}


def blame(
    problem: Problem, goal: Goal, posture: Posture, measures: Measures, repaired: set[str]
) -> tuple[tuple[str, ...], str]:
    """The causes, the strongest first, and a sentence. `repaired` are faults that earlier frames had."""
    channels = _held_channels(problem, posture)
    gains = {cause: sum(held.values()) for cause, held in channels.items()}
    gains["balance"], gains["floor"] = posture.pressure[-2:] * _EASED_LENGTH
    strongest = max(gains.values())
    causes = [cause for cause in sorted(gains, key=lambda c: -gains[c]) if gains[cause] > 0.2 * strongest]
    causes += ["range" if fault == "feet" else fault for fault in sorted(repaired)]
    if measures.miss <= MISS_M:
        causes.insert(0, "orientation")
    elif goal.target[2] < problem.constraints.floor:
        causes = ["floor"]
    elif not causes or _beyond_any_stretch(problem, goal.target):
        causes = ["distance"]
    causes = list(dict.fromkeys(causes))[:3]

    def phrase(cause: str) -> str:
        held = channels.get(cause, {})
        names = sorted(held, key=lambda name: -held[name])[:3]
        return _PHRASES[cause] + (f" ({', '.join(names)})" if names else "")

    short = f"{100 * measures.miss:.1f} cm" if measures.miss > MISS_M else f"{measures.orientation_miss_deg:.1f}°"
    return tuple(causes), f"Stopped {short} from the target: {'; '.join(map(phrase, causes))}."


def _held_channels(problem: Problem, posture: Posture) -> dict[str, dict[str, float]]:
    """The channels that press on a bound, under the constraint that set that bound."""
    limits, pressure = problem.constraints, posture.pressure[:-2]
    box = problem.box(problem.budgets)
    unranged, unlimited = np.full((2, 2, len(pressure)), [[-np.inf], [np.inf]])
    unranged[:, problem.structured] = problem.boundaries.box(problem.budgets, ranged=False)
    unlimited[:, problem.structured] = problem.boundaries.box(1e6 * problem.budgets, ranged=False)
    held: dict[str, dict[str, float]] = {"range": {}, "structure": {}, "smoothness": {}}
    for channel in np.flatnonzero(np.abs(pressure) > 1e-3):
        end = int(pressure[channel] > 0)
        if abs(posture.values[channel] - box[end, channel]) > 1e-3:
            continue
        if abs(box[end, channel] - unranged[end, channel]) > 1e-9:
            cause = "range"
        else:
            cause = "smoothness" if abs(box[end, channel] - unlimited[end, channel]) > 1e-9 else "structure"
        held[cause][limits.body.channels[channel]] = abs(pressure[channel]) * _EASED_ANGLE
    return held


def _beyond_any_stretch(problem: Problem, target: Floats) -> bool:
    """Whether the target is further from an ankle than a straight leg, trunk and arm are long."""
    motion, hand = problem.motion, problem.hand
    places, roles = motion.positions[-1], motion.body.roles
    arm = [places[roles[f"{hand}_{part}"]] for part in ("shoulder", "elbow", "wrist")]
    arm.append(problem.point.track(motion.world_rotations[-1], places))
    for side in ("left", "right"):
        chain = np.array([*(places[roles[f"{side}_{part}"]] for part in ("ankle", "knee", "hip")), *arm])
        if length(target - chain[0]) > np.linalg.norm(np.diff(chain, axis=0), axis=1).sum():
            return True
    return False
