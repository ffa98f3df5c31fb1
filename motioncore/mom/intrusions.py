"""How far a body goes into obstacles where no solve may move it: a take, planted feet, seated legs."""

from dataclasses import replace

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore._kernels.kinematics import carried
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.mom.faults import Fault, Why
from motioncore.mom.model import model_of
from motioncore.mom.report import Result, failed
from motioncore.scene.obstacles import Scenery
from motioncore.skeleton.vectors import UP, unit

# In statures. A body that is given touches things, which a planned motion keeps clear of.
TOUCH = 0.012  #: by which a capsule may enter anything: as far as the trunk's stand out from the skin
RESTING = 0.025  #: by which it may sink further into what bears it, such as a rug, a seat or a stair
_FOOT = 0.02  # its radius
_PALM = 0.6  # of a hand's capsules, which are of straight fingers


def gaps_of(motion: Motion, scenery: Scenery, within: float, rods: slice | Ints) -> tuple[Floats, Ints]:
    """(frames, rods). The room about each, or about it a little higher if that is more; and to what."""
    ends, radii = _capsules(motion)
    ends = np.ascontiguousarray(ends[:, rods])
    (here, owners), (higher, _) = (
        scenery.mesh.distances((ends + rise * UP).reshape(-1, 2, 3), within)
        for rise in (0.0, RESTING * motion.body.stature)
    )
    shape = ends.shape[:2]
    return np.maximum(here, higher).reshape(shape) - radii[rods], owners.reshape(shape)


def held_inside(motion: Motion, scenery: Scenery | None, seated: bool) -> Fault | None:
    """Of the feet, and of a seated body's pelvis and legs."""
    if scenery is None:
        return None
    stature = motion.body.stature
    held = np.append(model_of(anatomy_of(motion)).seated_rods & seated, [True] * 2 * len(SIDES))
    gaps, owners = gaps_of(motion, scenery, 0.2 * stature, np.flatnonzero(held))
    for frame in np.flatnonzero(gaps.min(axis=1) < -TOUCH * stature)[:1].tolist():
        name = scenery.names[owners[frame, gaps[frame].argmin()]]
        return Fault(Why.INSIDE if frame else Why.STARTS_INSIDE, name, frame=frame)
    return None


def unless(result: Result, fault: Fault | None) -> Result:
    """The contacts keep those parts where the fault was found, so it holds for any frames that keep them."""
    return failed(result, fault) if fault and result.report.reached else result


def _capsules(motion: Motion) -> tuple[Floats, Floats]:
    """The body's without fingers, then soles and insteps: (frames, capsules, 2, 3) ends, and the radii."""
    body = anatomy_of(motion)
    volumes, radius = model_of(body).volumes, _FOOT * body.stature
    is_hand = np.isin(volumes.joints, [body.roles[body.hand_role(side)] for side in SIDES])
    ends = replace(volumes, ends=volumes.ends * np.where(is_hand, _PALM, 1.0)[:, None, None]).placed(motion)
    points = []
    for foot in (body.feet[side] for side in SIDES):
        heel, _, tip = foot.sole.reshape(3, 2, 3).mean(axis=1) + radius * foot.frame[:, 2]
        inset = radius * unit(tip - heel)
        points += [heel + inset, tip - inset, np.zeros(3), tip - inset]
    ankles = np.array(model_of(body).ankles, np.intc).repeat(4)
    feet = carried(motion.world_rotations, motion.positions, ankles, np.array(points))
    return np.hstack([ends, feet.reshape(len(motion), 4, 2, 3)]), np.append(volumes.radii, [radius] * 4)
