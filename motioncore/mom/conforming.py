"""Makes a motion keep contacts that are not its own, so that it can be a plan's source."""

from dataclasses import replace

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.channels import ARMS
from motioncore.body.motion import with_postures
from motioncore.body.parts import BIT, FEET
from motioncore.body.roles import SIDES
from motioncore.mom.anchors import TOUCHING
from motioncore.mom.limits import Limits
from motioncore.mom.solving import hold_contacts, postures_of
from motioncore.mom.source import Source
from motioncore.mom.swings import bridged
from motioncore.skeleton.vectors import ease, smooth

_ROUNDS = 24
_STIFF_LEGS = 30.0  # beside an arm, which gets its own hand to a contact if it can
_UPTAKE, _SMOOTHING = 0.6, 0.15  # seconds


def conformed(limits: Limits, at_once: bool = False) -> Source:
    """Each push that balance needs is spread over the frames around it, until the weight shifts in time.

    With `at_once` a part bears its weight as soon as it touches, as in a walk.
    """
    own, following = limits.motion, limits.freedom.following
    weights = np.where(limits.body.where(*ARMS), 1.0, _STIFF_LEGS)
    frames = max(round(_UPTAKE / own.frame_time), 1)
    if not at_once:
        limits = replace(limits, anchors=limits.anchors.taking_up_weight(limits.body, frames))
    loose = replace(limits, anchors=limits.anchors.with_limbs_loose())
    unbalanced = loose.with_margins(np.full(len(own), -1e9))
    wanted, started = _with_limbs_led(unbalanced, weights), ease(np.linspace(0, 5, len(own)))[:, None]
    for _ in range(_ROUNDS):
        postures = hold_contacts(loose, wanted, following, weights)
        push = postures - hold_contacts(unbalanced, wanted, following, weights)
        if np.abs(push).max() < 1e-3:
            break
        wanted += 1.5 * started * smooth(push, _SMOOTHING / own.frame_time)
    motion = with_postures(own, postures)
    led = replace(limits, anchors=limits.anchors.with_limbs_as_in(motion))
    feet = limits.anchors.positions[:, limits.clearance.model.ankles]
    return Source.of(motion, led, postures=postures, smooth_as=np.hstack([own.positions, feet]))


def _with_limbs_led(limits: Limits, weights: Floats) -> Floats:
    """A hand, knee or seat goes to its contact and back by its angles, which no straight limb can hinder."""
    wanted, following = postures_of(limits.motion.angles), limits.freedom.following
    if not limits.anchors.placed & ~FEET:
        return wanted
    change, arms = hold_contacts(limits, wanted, following, weights) - wanted, limits.body.where(*ARMS)
    groups = [(BIT[f"{side}_hand"], limits.body.arm(side)) for side in SIDES]
    for parts, channels in [*groups, (~FEET, ~arms)]:
        touching, columns = limits.anchors.parts[:, TOUCHING] & parts != 0, np.flatnonzero(channels)
        change[-1, columns] *= touching[-1]
        change[:, columns] = bridged(change[:, columns], np.append(touching[:-1], True))
    return wanted + change
