"""What keeps feet clear: of the floor that their tracks know only roughly, and of the furniture."""

from collections.abc import Iterator

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels.gaps import Clear, OverFloor
from motioncore._kernels.kinematics import carried
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.body.grounding import allowed_depth, sole_heights
from motioncore.body.legs import shifted, with_feet_at, with_toes_bent
from motioncore.body.motion import Motion, with_postures
from motioncore.body.roles import SIDES
from motioncore.mom.faults import Fault, Why
from motioncore.mom.probes import Part, packed
from motioncore.mom.ranges import Ranges
from motioncore.mom.solving import postures_of
from motioncore.mom.terms import frames_from
from motioncore.mom.timeline import Finding, Rule
from motioncore.planning.stepping.floor import Floor
from motioncore.reference.footprints import Soles, level
from motioncore.reference.swings import FootTracks
from motioncore.scene.ground import Ground
from motioncore.skeleton.timing import runs
from motioncore.skeleton.vectors import UP, running_max, smooth

_LIFTING, _MOST_LIFTS = 0.04, 8  # seconds; and rounds
_PRESSED = 0.5, 0.85  # of the depth that is allowed: by which any sole may sink, and one that arrives so
_SWINGING = 0.009  # statures over the floor
_BERTH = 0.015  # statures that a swinging shoe gives furniture, since its toe is squarer than a rod's end
_GRAZING, _SKID = 0.002, 0.005  # an adult's metres: over the ground, and along it
_LEAN = 0.5  # of a shoe's half-width: the foot within it


def over_the_floor(
    motion: Motion, tracks: FootTracks, ranges: Ranges, floor: Floats | float
) -> tuple[Motion, FootTracks]:
    """A foot is lifted by what the tracks cannot know: that it hangs, or that its skin goes with the shin."""
    motion, tracks = _with_ankles_loose(motion, tracks, ranges)
    if (body := anatomy_of(motion)).shoes is None:
        return motion, tracks
    allowed, width = allowed_depth(body), _LIFTING / motion.frame_time
    is_rigid = all((body.treads[s].skin.joints[:, 0] == body.roles[f"{s}_knee"]).all() for s in SIDES)

    def spread(depths: Floats) -> Floats:
        lifts = np.maximum(smooth(running_max(depths, round(width)), width), 0.0)
        lifts[0], lifts[-1] = 0.0, depths[-1]
        return lifts

    for _ in range(_MOST_LIFTS):
        depths = floor - sole_heights(motion)
        depths = np.maximum(
            depths - np.maximum(depths[0], np.clip(depths[-1] / allowed, *_PRESSED) * allowed), 0.0
        )
        if depths.max() < 0.1 * allowed:
            break
        lifts = spread(depths)
        if is_rigid:  # a knee that bent more would dig such a foot in further, so the body rides up on it
            rides = spread((depths * ~tracks.aloft).max(axis=1, keepdims=True))
            motion = shifted(motion, rides * UP)
            lifts = np.maximum(rides, lifts * np.clip(smooth(1.0 * tracks.aloft, width / 2), 0.0, 1.0))
        tracks = tracks._replace(places=tracks.places + lifts[..., None] * UP)
        motion, tracks = _with_ankles_loose(with_feet_at(motion, tracks.places, tracks.turns), tracks, ranges)
    return motion, tracks


def _with_ankles_loose(motion: Motion, tracks: FootTracks, ranges: Ranges) -> tuple[Motion, FootTracks]:
    """A foot in the air turns no further than its ankle lets it, and its toes come up by what it hangs."""
    body = anatomy_of(motion)
    channels = np.flatnonzero(body.where("*_ankle"))
    own, lower, upper = motion.angles.take(channels, 1), ranges.lower[channels], ranges.upper[channels]
    if not (strain := np.maximum(np.maximum(lower - own, own - upper), 0.0)).any():
        return motion, tracks
    loose, width = tracks.aloft.take(body.where("right_ankle")[channels], 1), _LIFTING / motion.frame_time
    # What it is strained by on the floor fades in the air, or the solve would meet a corner.
    strain = smooth(running_max(strain * ~loose, round(3 * width)), width)
    angles, within = motion.angles, motion.angles.copy()
    within[:, channels] = np.where(loose, np.clip(own, lower - strain, upper + strain), own)
    if (within == angles).all():
        return motion, tracks
    more = np.maximum(angles - within, 0.0)[:, [body.channels.index(f"{s}_ankle.flexion") for s in SIDES]]
    motion = with_toes_bent(with_postures(motion, postures_of(within)), more)
    turns = motion.world_rotations[:, [body.roles[f"{side}_ankle"] for side in SIDES]]
    return motion, tracks._replace(turns=turns, bends=tracks.bends + more)


def shoes(soles: Soles, aloft: Flags) -> list[Part]:
    """Each as a rod along its sole and one down its instep. Only one in the air can give way."""
    back, tip, side = soles.shoe
    parts, berth = (
        [],
        _BERTH * soles.size * np.minimum(np.column_stack([frames_from(~each) for each in aloft.T]) / 3, 1.0),
    )
    for foot, name in enumerate(SIDES):
        low = side - soles.heights[foot]
        rods = np.array([[(0, back + side, low), (0, tip - side, low)], [(0, 0, 0), (0, tip - side, low)]])
        rooms = np.where(aloft[:, foot, None], berth[:, foot, None], np.array([-np.inf, 0.0]))
        joints = np.full(2, soles.ankles[foot])
        parts.append(
            Part(f"{name}_foot", joints, rods @ soles.frames[foot].T, np.array([side, 0.8 * side]), rooms)
        )
    return parts


def swinging_clear(motion: Motion, aloft: Flags, ground: Ground) -> Iterator[Rule]:
    """A foot that gives way to something in its swing does not scuff the floor."""
    body = anatomy_of(motion)
    for side, swings in zip(SIDES, aloft.T, strict=True):
        sole = body.feet[side].sole
        joints = np.full(len(sole), body.roles[f"{side}_ankle"], np.intc)
        points = carried(motion.world_rotations, motion.positions, joints, sole)
        own, floor = points[..., 2], ground.floor + ground.rises(points)
        heights = np.where(swings[:, None], np.minimum(own, floor + _SWINGING * body.stature), -np.inf)
        yield Rule(OverFloor(joints, sole, heights, 0, len(motion) - 1), Fault(Why.KICK, "the floor"), 5.0)


def scuffs(ground: Ground, tracks: FootTracks, motion: Motion) -> Finding:
    """Where a foot that leaves or lands skids over the ground, further than its track does."""
    body, faults = anatomy_of(motion), []
    size = size_of(body)
    most = allowed_depth(body) if body.shoes else _SKID * size  # a skin may be pressed in as far
    for side, swings in zip(SIDES, tracks.aloft.T, strict=True):
        own = _skids(ground, motion, side, _GRAZING * size) * (swings[1:] | swings[:-1])
        for first, last in (span for span in runs(own > 0) if own[span[0] : span[1] + 1].sum() > most):
            span = slice(first, last + 2)
            planned = with_feet_at(motion.cut(first, last + 1), tracks.places[span], tracks.turns[span])
            usual = _skids(ground, planned, side, 2 * _GRAZING * size).sum()
            if own[first : last + 1].sum() > usual + _GRAZING * size:
                faults.append(Fault(Why.KICK, "the floor", frame=first))
    return Finding(faults[:1])


def _skids(ground: Ground, motion: Motion, side: str, height: float) -> Floats:
    """From each frame to the next, the least that any point moves of a sole that is so near the ground."""
    points = (
        anatomy_of(motion).treads[side].skin.posed(motion.skeleton, motion.world_rotations, motion.positions)
    )
    lowest = (points[..., 2] - ground.rises(points)).min(axis=1) - ground.floor
    touches = (lowest < height) & (lowest > -2 * height)  # a sole far under the ground is only a guess at one
    places = level(points)
    return np.abs(places[1:] - places[:-1]).min(axis=1) * (touches[1:] & touches[:-1])


def stubs(ground: Ground, motion: Motion) -> Finding:
    """Where a heel, or the ball of a foot, goes into ground that has height."""
    assert ground.surfaces is not None
    body, frames = anatomy_of(motion), (motion.world_rotations, motion.positions)
    points = np.stack(
        [body.sites[f"{side}_{part}"].track(*frames) for side in SIDES for part in ("heel", "ball")], 1
    )
    depths = ground.floor + (rises := ground.rises(points)) - points[..., 2]
    if (depths := np.where(rises > 0, depths, 0.0)).max() < allowed_depth(body):
        return Finding()
    frame, point = np.unravel_index(depths.argmax(), depths.shape)
    owner = ground.surfaces.mesh.distances(points[None, frame, [point, point]], body.stature)[1][0]
    return Finding([Fault(Why.KICK, ground.surfaces.names[owner], frame=int(frame))])


def stepping_round(floor: Floor, parts: list[Part], havens: Floats) -> Rule:
    assert floor.scenery is not None
    return Rule(Clear(*packed(parts, 0, len(havens) - 1), floor.scenery.mesh, [0, 1], havens))


def kicks(floor: Floor, parts: list[Part], motion: Motion) -> Finding:
    """A foot may stay as near to something as it starts."""
    assert floor.scenery is not None
    faults = []
    for part in parts:
        turns, places = (each[:, part.joints[0]] for each in (motion.world_rotations, motion.positions))
        ends = part.ends.reshape(-1, 3) @ turns.swapaxes(1, 2) + places[:, None]
        gaps, owners = floor.scenery.mesh.distances(ends.reshape(-1, 2, 3), part.radii[0])
        if gaps.min() < min(_LEAN * part.radii[0], gaps[:2].min() - 1e-3):
            faults.append(
                Fault(Why.KICK, floor.scenery.names[owners[gaps.argmin()]], frame=int(gaps.argmin()) // 2)
            )
    return Finding(faults[:1])
