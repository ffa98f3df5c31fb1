"""Measures frames on the skin: how deep it goes into things and scenery, and whether a grip holds."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats, Ints
from motioncore._kernels.kinematics import carried
from motioncore._kernels.skinning import skinned
from motioncore.body.anatomy import Anatomy, size_of
from motioncore.body.body import anatomy_of
from motioncore.body.grounding import allowed_depth
from motioncore.body.hands import hand_of
from motioncore.body.motion import Motion
from motioncore.body.roles import OTHER_SIDE, SIDES
from motioncore.body.skin import Points, Skin, shifts_of
from motioncore.body.stance import Stance
from motioncore.mannequin.skins import skin_of
from motioncore.planning.grasping.closing import TOUCH, contacts_of, least_squeeze
from motioncore.planning.grasping.gripper import PAD_NAMES, gripper_of
from motioncore.scene.obstacles import Scenery
from motioncore.scene.things import Thing, shape_of
from motioncore.skeleton.surfaces import spread_out
from motioncore.skeleton.vectors import UP, placed, rigid

SINK_M = 0.003  #: the most that "reached" allows, for an adult
_SPACING, _DEPTH = 0.008, 0.003  # statures between the balls under the body's skin, and their radius
_LOOSE = 0.012  # statures that other joints may pull a patch's skin from where its own would have it
_UNDERFOOT = 0.014  # statures over the floor, up to which a foot may be in a rug


class _Patches(NamedTuple):
    """The balls that each of some joints moves most, and a sphere round them."""

    joints: Ints
    points: Sequence[Points]
    radii: Sequence[Floats]
    middles: Floats  #: in the joints' axes
    reaches: Floats


class Sinking(NamedTuple):
    depth: float
    frame: int = 0
    what: str = ""
    into: str = ""


@lru_cache(maxsize=8)
def _kept(skin: Skin) -> dict[object, _Patches]:
    return {}


def _patches(body: Anatomy, hands: tuple[str, ...] = ()) -> _Patches:
    """Those of all but the hands, and of these."""
    if hands not in (kept := _kept(skin_of(body))):
        for side in (side for side in (None, *hands) if side not in kept):
            kept[side] = _patches_of(body, side)
        joints, points, radii, middles, reaches = zip(*(kept[side] for side in (None, *hands)), strict=True)
        balls, sizes = (list(chain.from_iterable(each)) for each in (points, radii))
        kept[hands] = _Patches(
            np.concatenate(joints), balls, sizes, np.vstack(middles), np.concatenate(reaches)
        )
    return kept[hands]


def _patches_of(body: Anatomy, hand: str | None) -> _Patches:
    skin, radius, patches = skin_of(body), _DEPTH * body.stature, []
    if hand:
        (_, points, radii, _), loose = gripper_of(body, hand).fine, _LOOSE / 3
    else:
        left, right = (gripper_of(body, side).faces for side in SIDES)
        left_out = left | right | (skin.loose is not None and skin.loose[skin.faces[:, 0]])
        points, normals = skin.scattered(~left_out, _SPACING * body.stature)
        points = points._replace(places=points.places - radius * normals)
        radii, loose = np.full(len(normals), radius), _LOOSE
    order = np.argsort(points.joints[:, 0], kind="stable")
    joints, firsts = np.unique(points.joints[order, 0], return_index=True)
    for joint, which in zip(joints.tolist(), np.split(order, firsts[1:]), strict=True):
        own = points.only(which)
        columns = own.places.T.copy()
        middle = (columns.min(axis=1) + columns.max(axis=1)) / 2
        reach = np.sqrt(((columns - middle[:, None]) ** 2).sum(axis=0).max()) + radius + loose * body.stature
        patches.append((own, radii[which], middle - skin.skeleton.rest_positions[joint], reach))
    balls, sizes, middles, reaches = zip(*patches, strict=True)
    return _Patches(joints.astype(np.intc), balls, sizes, np.array(middles), np.array(reaches))


def _hands_near(
    motion: Motion, things: Sequence[tuple[Thing, Floats]], scenery: Scenery | None, outside: Floats
) -> tuple[str, ...]:
    """Those that may touch anything. A hand's balls take long to make."""
    grippers = [gripper_of(anatomy_of(motion), side) for side in SIDES]
    wrists = motion.positions[:, [own.hand.joint for own in grippers]]
    reaches, near = np.array([own.reach for own in grippers]), np.zeros(2, bool)
    for thing, poses in things:
        near |= (shape_of(thing).gaps(poses, wrists) < 1.1 * reaches).any(axis=0)
    for k in np.flatnonzero(~near) if scenery else ():
        assert scenery is not None
        near[k] = scenery.mesh.depths(wrists[:, k].copy(), np.full(len(wrists), reaches[k]), outside)[0].any()
    return tuple(compress(SIDES, near))


def balls_on(body: Anatomy, joints: Collection[int], count: int) -> tuple[Ints, Floats, Floats]:
    """So many of those under some joints' skin: their joints, their places in those, and their radii."""
    hands = (side for side in SIDES if hand_of(body, side).joint in joints)
    patches = _patches(body, tuple(hands))
    own = [k for k, joint in enumerate(patches.joints.tolist()) if joint in joints]
    places = np.vstack([np.zeros((0, 3)), *(patches.points[k].places for k in own)])
    owners = patches.joints[own].repeat([len(patches.radii[k]) for k in own])
    chosen = spread_out(places, count)
    return (
        owners[chosen],
        (places - body.skeleton.rest_positions[owners])[chosen],
        np.full(len(chosen), _DEPTH * body.stature),
    )


def deepest(
    motion: Motion,
    things: Sequence[tuple[Thing, Floats]],
    scenery: Scenery | None,
    seated: bool,
    fitted: Sequence[str] = (),
    borne: Sequence[Flags] | None = None,
) -> Sinking:
    """Of skin in things with (frames, 4, 4) poses, and of skin or a moving thing in the scenery.

    The fingers of `fitted` hands are known to be clear of the things. With `borne`, each thing counts
    against the scenery only in those frames.
    """
    body, turns, places = anatomy_of(motion), motion.world_rotations, motion.positions
    found, outside = (
        [Sinking(0.0)],
        np.ascontiguousarray(places[0, body.roles["pelvis"]] + (0, 0, 0.3 * body.stature)),
    )
    feet, seat = _resting_joints(body, seated)

    def note(depths: Floats, frames: Ints, what: str, into: str) -> None:
        worst = int(depths.argmax())
        found.append(Sinking(depths.item(worst), frames.item(worst // depths.shape[1]), what, into))

    def in_scenery(points: Floats, radii: Floats, frames: Ints, what: str, over: float = -np.inf) -> None:
        assert scenery is not None
        depths, owners = scenery.mesh.depths(points.reshape(-1, 3), np.tile(radii, len(frames)), outside)
        depths *= points[..., 2].ravel() > over
        note(depths.reshape(len(frames), -1), frames, what, scenery.names[owners[depths.argmax()]])

    def near(flags: Flags, inverse: Floats | None) -> Iterator[tuple[Floats, Floats, Ints, str]]:
        """Each patch's balls in the frames that flag it, if it has moved against that inverse pose."""
        for k in flags.any(axis=0).nonzero()[0].tolist():
            frames, joint = flags[:, k].nonzero()[0], patches.joints[k]
            if len(frames) > 1:
                own = rigid(turns[frames, joint], places[frames, joint])
                frames = frames[changes(own if inverse is None else inverse[frames] @ own)]
            points = skinned(turns[frames], shifts[frames], *patches.points[k])
            yield points, patches.radii[k], frames, repr(motion.skeleton.names[joint])

    patches = _patches(body, _hands_near(motion, things, scenery, outside))
    shifts = shifts_of(motion.skeleton, turns, places)
    middles = carried(turns, places, patches.joints, patches.middles)
    fingers = {hinge.joint for side in fitted for hinge in hand_of(body, side).hinges}
    unknown = [joint not in fingers for joint in patches.joints.tolist()]
    for thing, poses in things:
        shape = shape_of(thing)
        close = (shape.gaps(poses, middles) < 1.1 * patches.reaches) & unknown
        for points, radii, frames, name in near(close, np.linalg.inv(poses)):
            note(radii - shape.gaps(poses[frames], points), frames, name, thing.name)
    if scenery:
        depths = scenery.mesh.depths(middles.reshape(-1, 3), np.tile(patches.reaches, len(motion)), outside)[
            0
        ]
        inside = (depths.reshape(len(motion), -1) > 0) & ~seat[patches.joints]
        in_feet = feet[patches.joints]
        for balls in near(inside & ~in_feet, None):
            in_scenery(*balls)
        give = allowed_depth(body) - SINK_M * size_of(body)  # a sole sinks into a tread as into the floor
        over = Stance.of(motion).origin[2] + _UNDERFOOT * body.stature + give
        for points, radii, frames, name in near(inside & in_feet, None):
            in_scenery(points + give * UP, radii, frames, name, over)
    for n, (thing, poses) in enumerate(things if scenery else ()):
        ends = [np.abs(poses - poses[k]).max(axis=(1, 2)) > SINK_M for k in (0, -1)]  # those are the user's
        if len(frames := np.flatnonzero(ends[0] & ends[1] & (borne[n] if borne else True))):
            points = shape_of(thing).sparse
            in_scenery(placed(poses[frames], points), np.zeros(len(points)), frames, thing.name)
    return max(found)


def hand_in_hand(motion: Motion, frames: Ints, side: str) -> Sinking:
    """How deep one hand's skin goes into the other's in these frames."""
    turns, places, found = motion.world_rotations[frames], motion.positions[frames], [Sinking(0.0)]
    own, other = (gripper_of(anatomy_of(motion), each).coarse for each in (side, OTHER_SIDE[side]))
    centres = (balls.points.posed(motion.skeleton, turns, places) for balls in (own, other))
    reach = own.radii.max() + other.radii.max()
    for frame, a, b in zip(frames.tolist(), *centres, strict=True):
        near = [
            ((p > q.min(axis=0) - reach) & (p < q.max(axis=0) + reach)).all(axis=1)
            for p, q in ((a, b), (b, a))
        ]
        gaps = np.linalg.norm(a[near[0], None] - b[near[1]], axis=2)
        depth = (own.radii[near[0], None] + other.radii[near[1]] - gaps).max(initial=0.0)
        found.append(Sinking(float(depth), frame, f"the {side} hand", "the other"))
    return max(found)


@lru_cache(maxsize=16)
def _resting_joints(body: Anatomy, seated: bool) -> tuple[Flags, Flags]:
    """Which are the feet's, which stand on floors and rugs; and which lie on a seat or rest under it."""
    feet, legs = (
        [joint for top in tops for joint in (top, *body.skeleton.descendants(top))]
        for tops in ([body.roles[f"{side}_{part}"] for side in SIDES] for part in ("ankle", "hip"))
    )
    joints = np.arange(len(body.skeleton))
    return np.isin(joints, feet), np.isin(joints, [*legs, body.roles["pelvis"]]) & seated


def changes(poses: Floats) -> Flags:
    """Which are not as the one before."""
    return np.append(True, np.abs(poses[1:] - poses[:-1]).max(axis=(1, 2)) > 1e-4)


def deepest_in(leaf: Thing, path: Floats, thing: Thing, poses: Floats, frames: Ints) -> Sinking:
    """Of a thing in a door or a drawer in these frames, beyond how it stands at either end of them."""
    depths = -shape_of(leaf).gaps(path[frames], placed(poses[frames], shape_of(thing).sparse)).min(axis=1)
    depths -= max(depths[0], depths[-1], 0.0)
    return Sinking(float(depths.max()), int(frames[depths.argmax()]), thing.name, leaf.name)


def squeeze_in(
    motion: Motion, frame: int, sides: Sequence[str], thing: Thing, pose: Floats, pull: Floats | None = None
) -> float:
    """The least force with which the skin that touches a thing then bears it, or a `pull`, in its weights."""
    contacts = []
    for side in sides:
        gripper = gripper_of(anatomy_of(motion), side)
        frames = motion.world_rotations[frame, None], motion.positions[frame, None]
        centres = placed(np.linalg.inv(pose), gripper.fine.points.posed(motion.skeleton, *frames)[0])
        contacts.append(contacts_of(shape_of(thing), gripper.fine, centres, gripper.unit))
    return least_squeeze(shape_of(thing), contacts, pose[2, :3] if pull is None else pull)


def touching(motion: Motion, thing: Thing, poses: Floats) -> dict[str, Floats]:
    """For each finger and palm that touches the thing at all: where it is nearest in each frame, or NaN."""
    body, shape, found = anatomy_of(motion), shape_of(thing), {}
    for side in SIDES:
        gripper = gripper_of(body, side)
        wrists = motion.positions[:, gripper.hand.joint, None]
        if not len(frames := np.flatnonzero(shape.gaps(poses, wrists) < gripper.hand.size)):
            continue
        pads = (balls := gripper.coarse).pads >= 0
        names, turns = np.take(PAD_NAMES, balls.pads[pads]), motion.world_rotations[frames]
        centres = balls.points.only(pads).posed(motion.skeleton, turns, motion.positions[frames])
        gaps = shape.gaps(poses[frames], centres) - balls.radii[pads]
        for name in dict.fromkeys(PAD_NAMES):
            own = np.flatnonzero(names == name)
            if (near := gaps[:, own].min(axis=1, initial=math.inf) < TOUCH * gripper.unit).any():
                found[f"{side}_{name}"] = np.full((len(motion), 3), np.nan)
                found[f"{side}_{name}"][frames[near]] = centres[near, own[gaps[near][:, own].argmin(axis=1)]]
    return found
