"""Closes a hand on a thing, tells whether it then holds, and finds its way on and off."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motioncore._arrays import Floats, Ints
from motioncore._kernels.wrenches import squeeze
from motioncore.planning.grasping.grip import Clasp, Entry
from motioncore.planning.grasping.gripper import HEEL, Balls, Gripper, flat
from motioncore.planning.grasping.preshapes import Preshape
from motioncore.scene.things import Shape
from motioncore.skeleton.surfaces import spread_out
from motioncore.skeleton.vectors import cross, ease, rigid, unit

FRICTION = 0.7  #: of skin on household things. Our estimate
# In millimetres of an adult's hand.
TOUCH, _PRESSED, _SUNK = (
    2.5,
    -0.5,
    1.6,
)  #: the gap within which skin bears; the one aimed at; the most overlap
_DRAWN_SUNK = 2.5  # the most overlap of flat triangles, which the balls follow only nearly
_OVER_THE_TABLE, _CLEAR = 1.5, 18.0
_COMING = np.arange(-80.0, 1, 8)
_DEEPER = {"wrap": np.arange(8.0, 57, 8), "pinch": np.array([8.0]), "palms": np.array([8.0])}
_SHORT = 41.0  # stopped so far short, fingers cannot get round a thing. A palm presses with what touches
_AWAYS = (55.0, 85.0, 120.0, 160.0)
_DRAWN_BACK = np.arange(0.0, 200, 35)
_ROOM = 5.0  # that opening fingers like to have
_MANNERS = ((0.35, 0.08), (0.7, 0.25))  # how wide the hand opens, and how long it waits
_UNHOOKING = (1.0, 0.3), (0.6, 0.15)
_STATIONS = np.linspace(0, 1, 11)[1:]
_QUICKEST = 0.5  # radians from one station to the next
_FIXED = 1e8  # a stiffness that holds the hand still
_STEPS, _MOST_CONTACTS = 13, 40
_ASLANT = np.array([0.36, 0.48, 0.8])  # a direction that no thing's up is likely to be
_SWAY, _TWIST = 0.25, 0.012  # of the weight, sideways; and metres by which it may be off centre


class Contacts(NamedTuple):
    """In the thing's axes."""

    points: Floats
    normals: Floats
    pads: Ints
    deepest: float

    @property
    def span(self) -> tuple[float, Floats] | None:
        """Across from the thumb's tip to the fingers', and the middle; None if either does not touch."""
        tips = (self.pads % 3 == 2) & (self.pads > 2) & (self.pads < HEEL)
        thumb, others = self.points[self.pads == 2], self.points[tips]
        if not (len(thumb) and len(others)):
            return None
        across = unit(self.normals[tips].mean(axis=0) - self.normals[self.pads == 2].mean(axis=0))
        thumb, others = thumb.mean(axis=0), others.mean(axis=0)
        return abs(float((others - thumb) @ across)), (thumb + others) / 2


def contacts_of(shape: Shape, balls: Balls, centres: Floats, unit_length: float) -> Contacts:
    """Of the balls at these centres."""
    distances, normals = shape.field.distances(np.ascontiguousarray(centres))
    gaps = distances - balls.radii
    near = gaps < TOUCH * unit_length
    points = centres[near] - distances[near, None] * normals[near]
    return Contacts(points, normals[near], balls.pads[near], float(-gaps.min()))


def least_squeeze(shape: Shape, contacts: Sequence[Contacts], up: Floats, shaken: bool = False) -> float:
    """In the thing's weights. If it is `shaken`, the worst over some pushes and twists."""
    points, normals = (np.concatenate([each[k] for each in contacts]) for k in (0, 1))
    if len(points) > _MOST_CONTACTS:
        kept = spread_out(np.hstack([points, 0.03 * normals]), _MOST_CONTACTS)
        points, normals = points[kept], normals[kept]
    loads = np.append(up, np.zeros(3))[None]
    size = float(np.linalg.norm(shape.extents))
    if shaken:
        across = unit(cross(up, _ASLANT))
        ways = np.array([across, -across, cross(up, across), -cross(up, across)])
        loads = loads + np.hstack([_SWAY * ways, min(_TWIST / size, 0.05) * ways[[2, 3, 1, 0]]])
    return float(squeeze((points - shape.centre) / size, normals, FRICTION, loads).max())


class Closer:
    """One hand at one thing. `planes` are those that the thing stands on, in its own axes."""

    def __init__(self, gripper: Gripper, shape: Shape, planes: Floats) -> None:
        self.gripper, self._shape, self._unit = gripper, shape, gripper.unit
        self.planes = np.array(planes) + _OVER_THE_TABLE * gripper.unit * np.eye(4)[3]

    def brought(self, preshape: Preshape, pose: Floats, coming: Floats, angles: Floats) -> Floats | None:
        """The open hand's pose where it first touches on its way; None if that is far short."""
        if preshape.kind == "hook":  # it starts in its loop
            return pose
        along = np.append(_COMING, _DEEPER[preshape.kind])
        poses = np.tile(flat(pose), (len(along), 1))
        poses[:, 9:] += np.outer(self._unit * along, coming)
        shapes, slack = np.tile(angles, (len(along), 1)), -2.5 * self._unit
        gaps = self.gripper.coarse.digits.least_gaps(self._shape.field, self.planes, poses, shapes, slack)
        free = int((gaps >= slack).sum()) - 1
        if free < 0 or (along[free] <= -_SHORT and preshape.kind != "palms"):
            return None
        return rigid(pose[:3, :3], poses[free, 9:])

    def closed(
        self,
        preshape: Preshape,
        clasp: Clasp,
        wanted: Floats,
        middle: Floats,
        fine: bool = False,
        held: float = 1,
    ) -> Clasp:
        """Fitted from where it is. The hand's pose is `held` so many times as firmly as usual."""
        balls, stiffness = self.gripper.fine if fine else self.gripper.coarse, preshape.stiffness.copy()
        stiffness[:6] *= held
        pose, angles = balls.digits.fit(
            self._shape.field,
            self.planes,
            flat(clasp.pose),
            clasp.angles,
            np.ascontiguousarray(middle),
            wanted,
            self.gripper.hand.ranges,
            stiffness,
            preshape.pulls,
            _PRESSED * self.gripper.give,
            _STEPS,
        )
        return Clasp(clasp.side, rigid(pose[:9].reshape(3, 3), pose[9:]), angles)

    def contacts(self, clasp: Clasp, fine: bool = False) -> Contacts | None:
        """None if it is too deep in the thing or under a plane."""
        balls = self.gripper.fine if fine else self.gripper.coarse
        centres = balls.digits.posed(flat(clasp.pose), clasp.angles)
        found = contacts_of(self._shape, balls, centres, self._unit)
        under = (self.planes[:, 3] - centres @ self.planes[:, :3].T + balls.radii[:, None]).max()
        if max(found.deepest, under) >= _SUNK * self.gripper.give * self._unit * (1 if fine else 1.5):
            return None
        if not fine:
            return found
        # What holds the thing in the end is the skin as it is drawn. The frames are measured on the balls.
        skin = self.gripper.surface(clasp.pose, clasp.angles)
        drawn = contacts_of(self._shape, balls._replace(radii=0 * balls.radii), skin, self._unit)
        if drawn.deepest >= _DRAWN_SUNK * self.gripper.give * self._unit:
            return None
        return max(drawn, found, key=lambda own: least_squeeze(self._shape, [own], self.planes[0, :3]))

    def ways(self, preshape: Preshape, clasp: Clasp) -> Floats:
        """The directions in which it may come off, the likeliest first."""
        turn, up = clasp.pose[:3, :3], self.planes[0, :3]
        back, hand = -turn @ preshape.frames[4, :, 1], self.gripper.hand
        dorsal, wristward = -turn @ hand.palmward, -turn @ hand.ahead
        ways = [back + 0.4 * up, back + 0.8 * wristward + 0.15 * up, back + dorsal + 0.3 * up, up]
        if preshape.kind == "palms":
            ways = [back + 0.8 * wristward + 0.3 * up, *ways, wristward]
        if preshape.kind == "hook":
            ways = [back + 0.3 * wristward + 0.1 * up, back - 0.2 * wristward + 0.1 * up, *ways[:2]]
        return unit(np.array(ways))

    def entry(self, preshape: Preshape, clasp: Clasp, way: Floats) -> Entry | None:
        """None if that way is not free."""
        manners = _UNHOOKING if preshape.kind == "hook" else _MANNERS
        return next(filter(None, (self._opening(preshape, clasp, way, *manner) for manner in manners)), None)

    def _opening(
        self, preshape: Preshape, clasp: Clasp, way: Floats, share: float, lead: float
    ) -> Entry | None:
        """The fingers go that `share` of the way to wide open, and give way to the thing and the table."""
        digits, field = self.gripper.coarse.digits, self._shape.field
        wide = share * (preshape.angles[0] - clasp.angles)

        def poses(shifts: Floats) -> Floats:
            return flat(clasp.pose) + np.pad(shifts, ((0, 0), (9, 0)))

        aways = self._unit * np.outer(_AWAYS, way)
        # From there the arm must be able to draw back, level, without going through the thing.
        up, wristward = self.planes[0, :3], -clasp.pose[:3, :3] @ self.gripper.hand.ahead
        onward = self._unit * np.outer(_DRAWN_BACK, wristward - (wristward @ up) * up)
        shapes, clear = np.tile(clasp.angles + wide, (len(onward), 1)), _CLEAR * self._unit
        gaps = (
            digits.least_gaps(field, np.empty((0, 4)), poses(away + onward), shapes, clear) for away in aways
        )
        if (far := next((k for k, own in enumerate(gaps) if own.min() >= clear), None)) is None:
            return None
        entry = Entry(aways[far], lead, clasp.angles[None])
        stations, stiffness, opening = [clasp.angles], preshape.stiffness.copy(), 0.0
        stiffness[:6] *= _FIXED
        limits = self.gripper.hand.ranges, stiffness, np.empty((0, 2))
        for progress, pose in zip(
            _STATIONS, poses(np.outer(entry.travel(_STATIONS), entry.away)), strict=True
        ):
            before, opening = opening, float(ease(progress / (0.5 + 0.5 * lead)))
            # What it has opened to pass the thing, it keeps.
            wanted, room = stations[-1] + (opening - before) * wide, _PRESSED + _ROOM * opening
            start = stations[-1] + 0.3 * (wanted - stations[-1])
            stations.append(
                digits.fit(field, self.planes, pose, start, pose[9:], wanted, *limits, room, 3)[1]
            )
        entry, slack = (
            entry._replace(stations=np.array(stations)),
            -1.3 * _SUNK * self.gripper.give * self._unit,
        )
        between = np.linspace(0, 1, 2 * len(_STATIONS) + 1)
        on_the_way = poses(np.outer(entry.travel(between), entry.away)), entry.angles(between)
        jerks = np.abs(np.diff(entry.stations, axis=0)).max(initial=0.0) > _QUICKEST
        return (
            None
            if jerks or digits.least_gaps(field, self.planes, *on_the_way, slack).min() < slack
            else entry
        )
