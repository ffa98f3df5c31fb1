"""A take's arms, led out of a character that is stouter than its performer."""

import math
from dataclasses import replace

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels.kinematics import rod_distances
from motioncore._kernels.meshes import Mesh
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.motion import Motion, with_postures
from motioncore.body.roles import OTHER_SIDE, SIDES
from motioncore.body.skin import Skin
from motioncore.body.stance import Stance
from motioncore.mom.clearance import Clearance
from motioncore.mom.faults import Fault, Why
from motioncore.mom.limits import Limits
from motioncore.mom.model import BodyModel, model_of
from motioncore.mom.solving import postures_of
from motioncore.reference.arms import arms_of, arms_swung
from motioncore.reference.footprints import wrapped
from motioncore.skeleton.vectors import running_max, smooth, swings, unit
from motioncore.takes.easing import eased_into
from motioncore.takes.floor import off_the_floor

_LEFT, _ALLOWED = 0.004, 0.01  # an adult's metres by which an arm is left in the body, and may be in it
_SHALLOW = 0.7  # of a pair's gap, beyond which the solve can tell the way out
_SWINGS = np.append(0.0, np.geomspace(0.02, 1.0, 14))  # statures
_LOOKS, _POINTS = 12, 400  # frames in which the skin itself is measured, and its points
_SWERVING = 0.12  # seconds
_SHARPER, _JOLT = 1.5, 50.0  # times the take's own acceleration, and m/s2 more


def out_of_its_skin(motion: Motion) -> Motion:
    body = anatomy_of(motion)
    if body.own_skin is None or not (inside := _depths(motion) > _LEFT * size_of(body)).any():
        return motion
    clearance = replace(Clearance.holding(motion, body.floor, True), gaps=_gaps(model_of(body)))
    shifts = np.stack([_way_out(motion, side) for side in SIDES], axis=1)
    swung = with_postures(motion, postures_of(motion.angles + arms_swung(motion, shifts)))
    limits = Limits.around(swung, Stance.of(swung, seated=False)).keeping(clearance)
    free = body.adaptable & body.where("*_clavicle", "*_shoulder", "*_elbow", "neck*", "head")
    led = eased_into(limits.with_margins(np.full(len(motion), -1e9)), inside | shifts.any(axis=(1, 2)), free)
    return off_the_floor(_without_jolts(led, motion), body.floor)


def _without_jolts(led: Motion, motion: Motion) -> Motion:
    """Where an arm jumps from one side of the body to another, its change is spread out."""
    width, size = _SWERVING / motion.frame_time, size_of(anatomy_of(motion))
    stride = max(round(math.sqrt(size) / 30 / motion.frame_time), 1)
    own, changed = (
        np.pad(m.positions, ((stride, stride), (0, 0), (0, 0)), "reflect", reflect_type="odd")
        for m in (motion, led)
    )
    before, after = (
        np.linalg.norm(p[2 * stride :] - 2 * p[stride:-stride] + p[: -2 * stride], axis=2).max(axis=1)
        for p in (own, changed)
    )
    jolts = after > _SHARPER * running_max(before, round(width)) + _JOLT * (stride * motion.frame_time) ** 2
    if not jolts.any():
        return led
    shares = np.clip(smooth(1.0 * running_max(jolts, round(3 * width)), width), 0.0, 1.0)[:, None]
    change = wrapped(led.angles - motion.angles)
    return with_postures(motion, postures_of(led.angles + shares * (smooth(change, width) - change)))


def in_its_skin(motion: Motion) -> Fault | None:
    """Capsules tell where to look, but are too round to judge a stout body by."""
    body = anatomy_of(motion)
    if body.own_skin is None:
        return None
    depths, allowed = _depths(motion), _ALLOWED * size_of(body)
    parts = (own for own in np.array_split(np.flatnonzero(depths > allowed), _LOOKS) if len(own))
    for frame in (int(own[depths[own].argmax()]) for own in parts):
        if (depth := _skin_depth(motion, body.own_skin, frame)) > allowed:
            return Fault(Why.IN_ITSELF, f"{frame * motion.frame_time:.1f}", depth, frame=frame)
    return None


def _skin_depth(motion: Motion, skin: Skin, frame: int) -> float:
    """Of the hands and forearms in the trunk, the head and the legs."""
    skeleton, roles, span = motion.skeleton, motion.body.roles, slice(frame, frame + 1)
    points = skin.vertices.posed(skeleton, motion.world_rotations[span], motion.positions[span])[0]
    arms, forearms = (
        np.isin(skin.vertices.joints[:, 0], [j for top in tops for j in (top, *skeleton.descendants(top))])
        for tops in ([roles[f"{side}_{part}"] for side in SIDES] for part in ("shoulder", "elbow"))
    )
    firm = np.ones(len(points), bool) if skin.loose is None else ~skin.loose
    faces, own = skin.faces[(firm & ~arms)[skin.faces].all(axis=1)], points[firm & forearms]
    if not (len(faces) and len(own)):
        return 0.0
    own, mesh = own[:: len(own) // _POINTS + 1].copy(), Mesh(points[faces], np.zeros(len(faces), int))
    return float(mesh.depths(own, np.zeros(len(own)), points.max(axis=0) + 1)[0].max())


def _way_out(motion: Motion, side: str) -> Floats:
    """(frames, 3) shifts of the palm. An arm that lies deep could leave by another side in each frame."""
    body, places = anatomy_of(motion), motion.positions
    model, arms = model_of(body), arms_of(motion)[:, SIDES.index(side)]
    own = model.arm_rods[side]
    pairs = own[model.volumes.pairs[:, 0]]
    gaps, rods = _SHALLOW * _gaps(model)[pairs], model.volumes.placed(motion)
    shoulder, other = (places[:, body.roles[f"{each}_shoulder"]] for each in (side, OTHER_SIDE[side]))
    spine = unit((shoulder + other) / 2 - places[:, body.roles["pelvis"]])
    ways = arms + shoulder - other
    width = _SWERVING / motion.frame_time
    ways = unit(smooth(ways - spine * (ways * spine).sum(axis=1, keepdims=True), width))
    sizes, least, deep = np.zeros(len(motion)), np.full(len(motion), np.inf), np.arange(len(motion))
    for size in _SWINGS * body.stature:
        turns, ends = swings(arms[deep], arms[deep] + size * ways[deep]), rods[deep]
        pivots = shoulder[deep, None, None]
        ends[:, own] = (ends[:, own] - pivots) @ turns.swapaxes(1, 2)[:, None] + pivots
        depths = (gaps - rod_distances(ends, model.volumes.pairs[pairs])).max(axis=1)
        sizes[deep[depths < least[deep]]], least[deep] = size, np.minimum(depths, least[deep])
        if not len(deep := deep[depths > 0]):
            break
    return smooth(running_max(sizes, round(width)), width)[:, None] * ways


def _gaps(model: BodyModel) -> Floats:
    """Hands may meet, as the take's do."""
    volumes, arms = model.volumes, model.arm_rods["left"] | model.arm_rods["right"]
    return np.where(arms[volumes.pairs].all(axis=1), -1.0, volumes.gaps)


def _depths(motion: Motion) -> Floats:
    model = model_of(anatomy_of(motion))
    return (_gaps(model) - model.volumes.distances(motion)).max(axis=1)
