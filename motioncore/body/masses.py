"""Segment masses and their centres: Dempster 1955, as tabulated by Winter."""

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.channels import kind_of
from motioncore.body.extremities import Foot
from motioncore.body.neutral import Poses
from motioncore.body.roles import SIDES
from motioncore.skeleton.vectors import UP, length

# Proximal and distal joint, fraction of the body's mass, centre as a fraction of the length.
_LIMBS = (
    ("shoulder", "elbow", 0.028, 0.436),
    ("elbow", "wrist", 0.016, 0.430),
    ("hip", "knee", 0.100, 0.433),
    ("knee", "ankle", 0.0465, 0.433),
)
# Pelvis, abdomen and thorax. The centres are fractions of the way from hips to shoulders, spaced
# so that the whole trunk's lies at Dempster's 0.50.
_TRUNK = ((0.142, 0.245), (0.139, 0.46), (0.216, 0.693))
_HAND, _FOOT, _HEAD = 0.006, 0.0145, 0.081
_HAND_CENTRE = 0.035  # statures from the wrist: halfway to the middle finger's second knuckle
_EAR = 0.125  # statures above the shoulder joints


def trunk_role_at(reference: Poses, fraction: float) -> str:
    """The role that carries the trunk at this fraction of the way from the hips to the shoulders."""
    hips = reference.middle("hip")[0]
    line = reference.middle("shoulder")[0] - hips
    spine = [role for role in reference.roles if kind_of(role) == "spine"]
    return [
        "pelvis",
        *(role for role in spine if (reference.at(role)[0] - hips) @ line <= fraction * (line @ line)),
    ][-1]


def distribute_mass(
    reference: Poses, frames: dict[str, Floats], feet: dict[str, Foot], stature: float
) -> tuple[Floats, Floats]:
    """Each joint's share of the mass, and that share times its centre in the joint's own axes."""
    joints = reference.positions.shape[1]
    masses, moments = np.zeros(joints), np.zeros((joints, 3))

    def add(role: str, mass: float, centre: Floats) -> None:
        masses[reference.roles[role]] += mass
        moments[reference.roles[role]] += mass * centre

    def local(role: str, place: Floats) -> Floats:
        return reference.turned(role)[0].T @ (place - reference.at(role)[0])

    for side in SIDES:
        for upper, lower, mass, centre in _LIMBS:
            add(
                f"{side}_{upper}", mass, centre * local(f"{side}_{upper}", reference.limb_end(side, lower)[0])
            )
        hand = f"{side}_hand" if f"{side}_hand" in frames else f"{side}_wrist"
        add(hand, _HAND, -_HAND_CENTRE * stature * frames[hand] @ UP)
        add(f"{side}_ankle", _FOOT, 0.5 * feet[side].sole[2:4].mean(axis=0))
    hips, shoulders = reference.middle("hip")[0], reference.middle("shoulder")[0]
    line = shoulders - hips
    for mass, fraction in _TRUNK:
        role = trunk_role_at(reference, fraction)
        add(role, mass, local(role, hips + fraction * line))
    head = "head" if "head" in frames else trunk_role_at(reference, 1.0)
    add(head, _HEAD, local(head, shoulders + _EAR * stature * line / length(line)))
    return masses, moments
