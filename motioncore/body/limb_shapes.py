"""Arms and legs from a skeleton's shape, where its names say nothing."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.names import read_name
from motioncore.skeleton.tree import Skeleton
from motioncore.skeleton.vectors import length, unit

_STEPS = (1, 2, 3)  # joints along a long bone: it has up to two twist bones in line


@dataclass
class _Limb:
    joints: list[int]  #: ball joint, hinge, end
    upper: float
    lower: float
    score: float


def find_limbs(skeleton: Skeleton) -> dict[tuple[str, str], list[int]]:
    """The three joints by side and "arm" or "leg", for as many limbs as can be told."""
    reach = [length(offset) for offset in skeleton.offsets]
    for joint in reversed(range(len(skeleton))):
        reach[joint] += max((reach[child] for child in skeleton.children[joint]), default=0.0)
    pairs = _limb_pairs(skeleton, reach)
    if not pairs:
        return {}
    # A second pair that is far shorter is fingers.
    if len(pairs) > 1 and pairs[0][0] != pairs[1][0] and pairs[0][1].upper < 3 * pairs[1][1].upper:
        (hips, *legs), (chest, *arms) = sorted(pairs[:2], key=lambda pair: len(skeleton.lineage(pair[0])))
        up = skeleton.rest_positions[chest] - skeleton.rest_positions[hips]
        leftward = _leftward(skeleton, legs, up)
        return _sided(skeleton, "leg", legs, leftward) | _sided(skeleton, "arm", arms, leftward)
    return _legs_alone(skeleton, list(pairs[0][1:]), reach)


def _legs_alone(
    skeleton: Skeleton, legs: list[_Limb], reach: list[float]
) -> dict[tuple[str, str], list[int]]:
    """A lone pair is legs if it hangs side by side from under a trunk. There may be one arm."""
    places = skeleton.rest_positions
    hips, ankles = (places[[leg.joints[k] for leg in legs]] for k in (0, 2))
    span, up = legs[0].upper + legs[0].lower, unit((hips - ankles).sum(axis=0))
    heights = (places - hips.mean(axis=0)) @ up
    if length(ankles[0] - ankles[1]) > 0.7 * span or heights.max() < 0.45 * span:
        return {}
    leftward = _leftward(skeleton, legs, up)
    aside = (places - hips.mean(axis=0)) @ unit(leftward)
    arms = [
        limb
        for joint in np.flatnonzero(heights > 0.3 * span).tolist()
        if (limb := _longest_limb(skeleton, joint, reach))
        and limb.upper > 0.15 * span
        and abs(aside[limb.joints[0]]) > 0.1 * span
    ]
    found = _sided(skeleton, "leg", legs, leftward)
    if arms and found:
        joints = max(arms, key=lambda limb: limb.score).joints
        same_side = aside[joints[0]] * aside[found["left", "leg"][0]] > 0
        found["left" if same_side else "right", "arm"] = joints
    return found


def _leftward(skeleton: Skeleton, legs: list[_Limb], up: Floats) -> Floats:
    """Zero if the legs do not hang down at rest: such a pose is none, and says nothing of the sides."""
    places = skeleton.rest_positions
    if any(unit(places[leg.joints[0]] - places[leg.joints[2]]) @ unit(up) < 0.4 for leg in legs):
        return np.zeros(3)
    toes = [
        places[j] + skeleton.tips.get(j, 0.0) - places[leg.joints[2]]
        for leg in legs
        for j in (leg.joints[2], *skeleton.descendants(leg.joints[2]))
    ]
    return np.cross(up, np.sum(toes, axis=0))


def _sided(
    skeleton: Skeleton, kind: str, pair: list[_Limb], leftward: Floats
) -> dict[tuple[str, str], list[int]]:
    a, b = (limb.joints for limb in pair)
    said = [{read_name(skeleton.names[j]).side for j in joints} - {None} for joints in (a, b)]
    lean = leftward @ (skeleton.rest_positions[a[0]] - skeleton.rest_positions[b[0]])
    if said in ([{"left"}, {"right"}], [{"right"}, {"left"}]):
        lean = 1.0 if said[0] == {"left"} else -1.0
    return {("left", kind): a if lean > 0 else b, ("right", kind): b if lean > 0 else a} if lean else {}


def _limb_pairs(skeleton: Skeleton, reach: list[float]) -> list[tuple[int, _Limb, _Limb]]:
    """Forks with two limbs of equal lengths, the longest first."""
    pairs = []
    for fork, children in enumerate(skeleton.children):
        usable = [child for child in children if not read_name(skeleton.names[child]).is_control]
        if len(usable) < 2:
            continue
        limbs = [limb for child in usable[:32] if (limb := _longest_limb(skeleton, child, reach))]
        pairs += [
            (fork, a, b)
            for a, b in combinations(limbs, 2)
            if abs(a.upper - b.upper) + abs(a.lower - b.lower) < 0.1 * (a.upper + a.lower)
            # A spine that leads on to the arms is no limb, however long its bones.
            and abs(len(skeleton.descendants(a.joints[0])) - len(skeleton.descendants(b.joints[0]))) <= 2
        ]
    return sorted(pairs, key=lambda pair: -pair[1].upper - pair[1].lower)


def _longest_limb(skeleton: Skeleton, first: int, reach: list[float]) -> _Limb | None:
    """The two long bones in a row on the longest path down from `first`."""
    path = [first]
    while (children := skeleton.children[path[-1]]) and len(path) < 24:
        path.append(max(children, key=lambda child: reach[child]))
    path = [j for j in path if not read_name(skeleton.names[j]).is_helper]
    spans = {
        (start, step): _span(skeleton, path[start : start + step + 1])
        for start, step in product(range(len(path)), _STEPS)
        if start + step < len(path)
    }
    limbs = []
    for ((start, step), upper), further in product(spans.items(), _STEPS):
        lower, is_plain = spans.get((start + step, further), 0.0), step == further == 1
        limit = 2.0 if is_plain else 1.3
        if upper < limit * lower and lower < limit * upper:
            # A collarbone in line with its arm can pass for half of an upper arm.
            score = upper * lower * (0.8 if start == 0 and not is_plain else 1.0)
            limbs.append(_Limb([path[start + k] for k in (0, step, step + further)], upper, lower, score))
    return max(limbs, key=lambda limb: limb.score, default=None)


def _span(skeleton: Skeleton, joints: list[int]) -> float:
    """The length from the first joint to the last, if any between are evenly spaced twist bones; else 0."""
    places = skeleton.rest_positions[joints] - skeleton.rest_positions[joints[0]]
    span = length(places[-1])
    for number, joint in enumerate(joints[1:-1], 1):
        along = places[number] @ unit(places[-1])
        aside = length(places[number] - along * unit(places[-1]))
        is_even = abs(along - span * number / (len(joints) - 1)) < 0.12 * span
        if not (is_even and aside < 0.04 * span and len(skeleton.children[joint]) == 1):
            return 0.0
    return span
