"""What a body's capsules leave out: posed fingers, the belly, and legs that pass each other."""

from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np

from motioncore._arrays import Flags
from motioncore._kernels.capsules import Capsules
from motioncore._kernels.gaps import Apart
from motioncore.body.anatomy import Anatomy
from motioncore.body.hands import hand_of
from motioncore.body.motion import frame_of
from motioncore.body.roles import SIDES
from motioncore.body.volumes import Volumes
from motioncore.mom.faults import Fault, Why
from motioncore.mom.limits import Limits
from motioncore.mom.model import BodyModel
from motioncore.mom.probes import Part, balls
from motioncore.mom.timeline import Rule
from motioncore.planning.stepping.shoes import shoes
from motioncore.reference.footprints import Soles
from motioncore.skeleton.vectors import FORWARD

_KNEE = 0.036  # statures round the joint, with a finger's half
_BULGE, _LEAN = 0.01, 0.8  # statures; and the share of the trunk's rods that does not give way
_PASSING = 0.7  # of two legs' radii: trousers and shoes may brush


def limbs_apart(limits: Limits, soles: Soles, aloft: Flags) -> Rule:
    """Fingers may stay as near as they start, and legs as they are while both feet are down."""
    volumes, legs, capsules = _volumes(limits.clearance.model, soles)
    gaps = np.minimum(volumes.gaps, volumes.distances(frame_of(limits.motion, 0))[0])
    down = np.flatnonzero(~(aloft[:, 0] | aloft[:, 1]))
    standing = legs.distances(limits.motion, down).min(axis=0, initial=np.inf)
    gaps[: len(standing)] = np.minimum(gaps[: len(standing)], standing)
    return Rule(Apart(capsules, gaps, 0, len(aloft) - 1), Fault(Why.BODY), 5.0)


def _belly(body: Anatomy, volumes: Volumes) -> Part:
    """It fills the fold between the trunk's two lowest rods, and comes forward as the back bends."""
    pelvis, rest = body.roles["pelvis"], body.reference
    own = volumes.joints[:2]
    ends = volumes.ends[:2] @ rest.rotations[0, own].swapaxes(1, 2) + rest.positions[0, own, None]
    middle = (ends.mean(axis=(0, 1)) - rest.positions[0, pelvis]) @ rest.rotations[0, pelvis]
    middle += _BULGE * body.stature * body.frames["pelvis"] @ FORWARD
    return balls("belly", [pelvis], middle[None], _LEAN * volumes.radii[:2].mean())


@lru_cache(maxsize=16)
def _volumes(model: BodyModel, soles: Soles) -> tuple[Volumes, Volumes, Capsules]:
    """With all the pairs, and with the first of them, which are the legs'."""
    body, own = model.body, model.volumes
    knees = balls(
        "knees", [body.roles[f"{side}_knee"] for side in SIDES], np.zeros((2, 3)), _KNEE * body.stature
    )
    fingers = [finger for side in SIDES for finger in hand_of(body, side).fingers.values()]
    tips = np.array([(np.zeros(3), finger.ends[-1].offset) for finger in fingers]).reshape(-1, 2, 3)
    parts: list[Volumes | Part] = [own, _belly(body, own), *shoes(soles, np.zeros((1, 2), bool)), knees]
    joints = np.concatenate([*(part.joints for part in parts), [f.joints[-1] for f in fingers]]).astype(int)
    ends = np.concatenate([*(part.ends for part in parts), tips])
    radii = np.concatenate([*(part.radii for part in parts), np.zeros(len(tips))])
    left, right = (
        np.isin(joints, [body.roles[f"{s}_{p}"] for p in ("knee", "ankle")]).nonzero()[0] for s in SIDES
    )
    first_tip, arms = len(joints) - len(tips), np.any(list(model.arm_rods.values()), axis=0)
    solid = [*np.setdiff1d(own.pairs[:, 1], np.flatnonzero(arms)), first_tip - 2, first_tip - 1]
    legs = list(product(left, right))
    forearms = np.isin(own.joints, [body.roles[f"{side}_elbow"] for side in SIDES]).nonzero()[0]
    others = [*product(forearms, [len(own.joints)]), *product(range(first_tip, len(joints)), solid)]
    pairs = np.array([*legs, *others], np.intc)
    gaps = radii[pairs].sum(axis=1) * np.where(np.arange(len(pairs)) < len(legs), _PASSING, 1.0)
    volumes = Volumes(joints, ends, radii, pairs, gaps)
    return (
        volumes,
        replace(volumes, pairs=pairs[: len(legs)]),
        Capsules(len(body.skeleton), joints, ends, pairs),
    )
