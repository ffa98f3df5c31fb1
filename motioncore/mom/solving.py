"""The solver of single frames: a key posture, and the contacts in every frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels.limits import FrameLimits
from motioncore._kernels.solver import Solver
from motioncore.body.anatomy import Anatomy
from motioncore.body.body import anatomy_of
from motioncore.body.channels import LEGS
from motioncore.body.motion import Motion, with_postures
from motioncore.body.parts import FEET
from motioncore.mom.clearance import GIVE
from motioncore.mom.goals import Goal
from motioncore.mom.limits import Limits
from motioncore.mom.model import model_of

#: What a metre of miss costs against half of Eq. 6, at unit weights. It sets how hard a body
#: strains after a target that it cannot have.
STRENGTH = 60.0
# Of that, for the hand's orientation. Where both cannot be had, its place comes first.
_INSISTING, _PREFERRING = 0.5, 0.04


class Posture(NamedTuple):
    """A key posture, and the multipliers of what holds it back."""

    values: Floats  #: the angles, then the body's shift
    pressure: Floats  #: on each angle's bounds, then on the floor, the body itself, obstacles and balance
    broken: float  #: metres by which it breaks any of those, or misses a foot's place
    miss: float


def postures_of(angles: Floats) -> Floats:
    """(frames, channels + 3). The angles, with no shift of the whole body."""
    return np.concatenate([angles, np.zeros((len(angles), 3))], axis=1)


def solver_for(limits: Limits, goals: Sequence[Goal] = (), strength: float = STRENGTH) -> Solver:
    """This thread's."""
    hands = tuple(
        [
            (g.hand, g.effector, 0.0 if g.orientation is None else _INSISTING if g.insists else _PREFERRING)
            for g in goals
        ]
    )
    anchors = limits.anchors
    return limits.clearance.model.solver(limits.figure, anchors.placed, anchors.turned, hands, strength)


def pins_of(body: Anatomy, goals: Sequence[Goal]) -> tuple[Floats | None, Floats | None]:
    """What a solver holds the hands to: any (hands, 3) places, and any (hands, 3, 3) rotations."""
    if not goals:
        return None, None
    turns = [g.orientation @ body.hand_axes(g.hand).T for g in goals if g.orientation is not None]
    return np.array([goal.target for goal in goals], float), np.array(turns) if turns else None


def key_posture(
    limits: Limits,
    wanted: Floats,
    goals: Sequence[Goal],
    box: Floats,
    weights: Floats,
    strength: float = STRENGTH,
) -> Posture:
    """Eq. 6: the posture nearest to the wanted one, in the box, with contacts and hands in place.

    It is of the goals' frame, or without goals of the last.
    """
    frame = (goals[0].frame if goals else -1) % len(limits.motion.rotations)
    arrays = np.ascontiguousarray(wanted), weights, box, *pins_of(limits.body, goals)
    return Posture(*solver_for(limits, goals, strength).key(limits.kernel, frame, *arrays, strength, GIVE))


def hold_contacts(limits: Limits, postures: Floats, free: Flags, weights: Floats, first: int = 0) -> Floats:
    """Solves the free channels again in each frame from the `first`, for the contacts and all limits."""
    lower, upper = limits.box if free is limits.freedom.free else limits.ranges.box(free)
    return solver_for(limits).solve(limits.kernel, postures, weights, lower, upper, None, None, first)


def stand(template: Motion, angles: Floats, places: Floats, turns: Floats) -> Motion:
    """The angles on a template's body, with the legs bent as little as puts the ankles at their poses."""
    body = anatomy_of(template)
    model, legs = model_of(body), body.adaptable & body.where(*LEGS)
    world, positions = template.world_rotations.copy(), template.positions.copy()
    world[:, model.ankles], positions[:, model.ankles] = turns, places
    # The feet come first here: only the knees have a limit, so that they never bend backwards.
    lowest, highest = angles.min(axis=0), angles.max(axis=0)
    lower = legs * np.where(
        body.where("*_knee.flexion"), np.minimum(lowest, 0.0), np.minimum(lowest - 1, -np.pi)
    )
    upper, figure = legs * np.maximum(highest + 1, np.pi), model.figure(body.linkage, clear=False)
    unlimited = np.full(len(angles), -1e9), np.full((len(angles), len(model.lifted)), -1e9)
    frames = (
        template.rotations,
        template.translations,
        world,
        positions,
        np.full((len(angles), 5), FEET, np.intc),
    )
    postures = model.solver(figure, FEET, FEET).solve(
        FrameLimits(figure, *frames, lower, upper, *unlimited, None),
        postures_of(angles),
        np.ones(len(legs)),
        lower,
        upper,
    )
    return with_postures(template, postures)
