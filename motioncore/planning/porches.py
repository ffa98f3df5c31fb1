"""Where hands are just outside the furniture, before they go straight in and after they have come out.

A local solve cannot find the right side of a shelf by itself.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.mom.goals import track
from motioncore.mom.solving import key_posture, postures_of
from motioncore.planning.steering import steering_weights
from motioncore.planning.stepping.walker import Key, Walker
from motioncore.reference.footprints import OUTWARD, level, raised
from motioncore.skeleton.vectors import UP

# Lengths are in statures.
_AHEAD, _ASIDE, _BELLY = 0.04, 0.14, 0.08  # of the ankles: as far back as a hand comes; and the body's front
_HAND, _DEEP = 0.045, 0.1  # the room round a palm; and the depth from which it is well inside
_TIPS = 0.025  # the room round a fingertip
_ARC = 0.15  # by which a hand rises for each that it comes back over an edge
_ROUNDING = 0.7  # of the arm's drawing back: a forearm that swings up sweeps out further than where it ends
_UPRIGHT = 6.0  # times as stiff a trunk: the elbow goes back, and the body does not rock
_SHARES = np.linspace(0, 1, 13)
#: Seconds between a key and the posture near it; and by which the rest of the way in ends sooner.
NEAR, SOONER = 0.48, 0.12
OVER_THE_RIM = 0.07, 0.025  #: of a drawer: a palm, and the base of what it holds
_A_STATURE = 1.4  # more seconds
_STRAIGHTENING = 2.0  # of the trunk's bend, for each stature that the hands come back
_STRAIGHT = math.radians(20)
_FOLDING = 8.0  # radians of an elbow, likewise: a solve cannot tell that a straight one would shorten the arm


class Porch(NamedTuple):
    """A posture on a key's stand.

    Attributes:
        near: The posture on the way there, with the hands just off what they touch.
        seconds: Of the way between the two.
        inside: How many of those the hands are inside the furniture, when the body can do nothing else.
        cramped: Whether the hands have no room to rise or sink there, and so do that a step away.
        rounding: The change of posture by which the elbows go further back while the hands pass the edge.
    """

    pose: Motion
    near: Motion
    seconds: float
    inside: float
    cramped: bool
    rounding: Floats | None = None


def porch_of(
    walker: Walker, key: Key, clear: Floats, thing: Floats | None = None, since: Motion | None = None
) -> Porch | None:
    """`clear` is the hands' shift off what they touch, and `thing` the outline of what they hold.

    Without steps they come straight from where they were `since`. None if it is the key posture itself.
    """
    body, goals, limits = walker.body, key.goals, key.arrival.limits
    backs, cramped, rise = _ways_out(walker, key, clear, thing, since)
    if not (cramped or (clear + backs).any()):
        return None
    depth = np.linalg.norm(backs, axis=1).max() / body.stature

    def moved(wanted: Floats, share: float) -> Floats:
        drawn = [
            g._replace(target=g.target + clear + share * back) for g, back in zip(goals, backs, strict=True)
        ]
        weights = steering_weights(body)
        weights = np.where(weights > 1, _UPRIGHT * weights, weights) if share else weights
        return key_posture(limits, wanted, drawn, limits.box, weights).values

    near = posture = moved(postures_of(key.arrival.pose.angles)[0], 0.0)
    trunk = np.append(body.where("pelvis.flexion", "spine*.flexion") & limits.freedom.free, [False] * 3)
    elbows = [body.channels.index(f"{goal.hand}_elbow.flexion") for goal in goals]
    elbows = [elbow for elbow in elbows if near[elbow] < _STRAIGHT]
    steps = math.ceil(depth / _HAND)
    for step in range(steps):  # little by little, so that an arm stays on its side of a knee
        wanted = posture - min(_STRAIGHTENING * depth, 0.5) * trunk * near / steps
        wanted[elbows] = np.maximum(wanted[elbows], _FOLDING * depth * (step + 1) / steps)
        posture = moved(wanted, (step + 1) / steps)
    seconds = (NEAR + (SOONER + _A_STATURE * depth) * bool(steps)) * walker.tempo
    inside = 0.65 * seconds * min(depth / _DEEP, 1.0)
    rounding = None
    if steps and rise < 0 and len(goals) == 1:  # two hands come round from the sides
        arm = np.append(body.where(f"{goals[0].hand}_shoulder", f"{goals[0].hand}_elbow"), [False] * 3)
        rounding = _ROUNDING * min(-rise / (_HAND * body.stature), 1.0) * (posture - near) * arm
    return Porch(limits.posed(posture[None]), limits.posed(near[None]), seconds, inside, cramped, rounding)


def _ways_out(
    walker: Walker, key: Key, clear: Floats, thing: Floats | None, since: Motion | None
) -> tuple[Floats, bool, float]:
    """Each hand's least shift towards the body from which it can go straight to its height at ease.

    With whether there is none, and the metres up to that height.
    """
    floor, stand, goals, stature = walker.floor.for_arms, key.stand, key.goals, walker.body.stature
    palms: Floats = np.array([goal.target for goal in goals]) + clear
    if floor.scenery is None:
        return np.zeros_like(palms), False, 0.0
    forward, sides = cmath.rect(stature, stand.heading), [OUTWARD[SIDES.index(goal.hand)] for goal in goals]
    centre = level(key.arrival.limits.stance.hips)
    own = (level(palms) - centre) / forward
    if thing is not None and len(goals) > 1:
        ways = _SHARES[:, None] * np.full(
            2, min(_BELLY - ((level(thing) - centre) / forward).real.min(), 0.0)
        )
    else:  # straight back, and then round the belly
        ways = _SHARES[:, None] * np.minimum(_AHEAD - own.real, 0.0)
        beside = (
            np.maximum(_ASIDE - sides * own.imag, 0.0)
            * sides
            * (palms[:, 2] > key.arrival.pose.positions[0, walker.carriage.hips[0], 2] - _HAND * stature)
        )
        ways = ways + 1j * beside * np.clip((_BELLY + 2 * _HAND - (own + ways).real) / (2 * _HAND), 0.0, 1.0)
    ways = raised(ways * forward, 0.0)
    places = palms + ways if thing is None else np.hstack([palms + ways, thing + clear + ways[:, :1]])
    rooms = np.where(np.arange(places.shape[1]) < len(palms), _HAND, _HAND / 4)
    rise = (
        track(since, goals[0])[0, 2]
        if since
        else walker.palm_height(goals[0].hand) + walker.soles.rise(key.arrival.pose)
    ) - palms[0, 2]
    # What lies under a rising hand is no hindrance.
    starts: Floats = places + np.outer(np.minimum(rooms * stature, max(rise, 0.0)), UP)
    is_free = (floor.distances(starts, places + rise * UP, _HAND)[0] >= 0.99 * rooms).all(axis=1)
    if not is_free.any():
        return ways[-3], True, rise
    if thing is not None:
        return ways[is_free.argmax()], False, rise
    # An open hand's fingers pass the edge too, or as far from it as they can.
    tips = ways + clear + [track(key.arrival.pose, goal._replace(effector="fingertip"))[0] for goal in goals]
    gaps = floor.distances(tips + min(_TIPS * stature, max(rise, 0.0)) * UP, tips + rise * UP, _TIPS)[0].min(
        axis=1
    )
    if is_free[0] and gaps[0] >= 0.99 * floor.distances(tips[0], tips[0], _TIPS)[0].min() > 0:
        return ways[0], False, rise  # beside a wall they come no nearer than they end
    way = ways[(is_free & (gaps >= 0.99 * gaps[is_free].max())).argmax()]
    if rise < 0 and way.any():
        both = np.array([way, way + _ARC * np.linalg.norm(way, axis=1, keepdims=True) * UP])
        level_room, arced_room = floor.distances(palms + both, palms + both / 2, _HAND)[0]
        way = both[int((arced_room >= level_room).all())]
    return way, False, rise
