"""Hands on things, as a timeline has them: the terms, and the checks on the skin."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import product

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels.gaps import OverFloor
from motioncore._kernels.pins import Link
from motioncore.body.anatomy import size_of
from motioncore.body.motion import Motion, frame_of
from motioncore.mannequin.skins import skin_of
from motioncore.mom.faults import Fault, Why
from motioncore.mom.limits import Limits
from motioncore.mom.probes import Part, balls, rooms_along
from motioncore.mom.report import Carried
from motioncore.mom.terms import OFF, frames_from, hand_pin
from motioncore.mom.timeline import Check, Finding, Rule
from motioncore.planning.grasping.attachments import (
    BETWEEN_BALLS,
    Carry,
    beside,
    hand_in,
    hand_part,
    holding_rules,
    in_the_hand,
    solid_parts,
)
from motioncore.planning.grasping.grip import Clasp, palm_poses
from motioncore.planning.grasping.gripper import gripper_of
from motioncore.planning.grasping.hand_ways import ENTERING, LIFTING, HandWays, Touch
from motioncore.planning.grasping.holding import hold_in, hold_on
from motioncore.planning.grasping.measuring import (
    SINK_M,
    balls_on,
    changes,
    deepest,
    deepest_in,
    hand_in_hand,
    touching,
)
from motioncore.planning.grasping.spots import joints_at
from motioncore.scene.things import Thing, shape_of
from motioncore.skeleton.timing import runs
from motioncore.skeleton.vectors import placed, rigid

_CLOSE_BALLS, _FACE_BALLS = 140, 200  # against a thing, whose corner would get between fewer
_RISING = 0.5  # metres in a squared second
_HANDED = 0.8  # of an entry's way, up to which a hand keeps to it at a thing in the other
_TILTING = 0.9  # seconds before a thing is at the body, and after


class Handling(HandWays):
    """What the frames must keep, for those ways and for the things between them."""

    def _rooms(self, part: Part, led: Flags) -> Part:
        """It is as near to things as its way has it while it is `led`, and keeps more room from there on."""
        ends = [0, self._frames - 1, *(frame for run in runs(led) for frame in run)]
        rooms = rooms_along(part.path(self.motion), ends, self._body)
        grown = np.minimum(frames_from(led) * self._frame / (LIFTING / 3), 1.0)
        rooms[:, 0] = np.where(led, -np.inf, BETWEEN_BALLS * self._body.stature * grown)
        rooms[[0, -1], 0] = np.minimum(rooms[[0, -1], 0], 0.0)
        return part._replace(rooms=rooms)

    @cached_property
    def parts(self) -> list[Part]:
        """The skin of the hands that take things, and then those things while they are carried."""
        parts = [
            self._rooms(hand_part(gripper_of(self._body, side), skin_of(self._body)), self._led([side]))
            for side in self._sides
        ]
        for carry in (carry for carry in self.carries if not carry.clasps):
            first, last = self._span(carry)
            led = (
                self._led(carry.hold.sides)
                | (np.arange(self._frames) < first)
                | (np.arange(self._frames) > last)
            )
            joint, pose = in_the_hand(self._body, carry.hold.clasps[0])
            ends = placed(pose, shape_of(carry.thing).cage.reshape(-1, 3)).reshape(-1, 2, 3)
            own = Part(f"{carry.hold.sides[0]}_thing", np.full(len(ends), joint), ends, np.zeros(len(ends)))
            parts.append(self._rooms(own, led))
        return parts

    def rules(self, limits: Limits, others: Sequence[Part] = ()) -> list[Rule]:
        """`others` are parts that must stay out of the things, beside the body's capsules and the hands."""
        rules = list[Rule]()
        for touch in self._touches:
            if touch.holder:
                rules += self._handing(touch, touch.holder)
                continue
            poses, slacks = self._way(touch, limits.clearance.scenery)
            first, last = np.flatnonzero(slacks < OFF)[[0, -1]]
            own, slacks = poses[first : last + 1], slacks[first : last + 1, None]
            pin = hand_pin(self._body, touch.clasp.side, "palm", first, own[:, :3, 3], own[:, :3, :3], slacks)
            rules.append(Rule(pin, Fault(Why.UNMET, f"the hand on its way to {touch.thing.name}")))
        for carry in self.carries:
            rules += holding_rules(self._body, carry, *self._span(carry), self._level(carry))
            hand = in_the_hand(self._body, carry.hold.clasps[0])[0]
            rules += [rule for visit in carry.visits for rule in visit.rules(hand, self.motion)]
        for part in self.parts:  # what starts under the floor is not made to jump out of it
            start = part.starts(frame_of(self.motion, 0))[0, :, 2]
            heights = limits.stance.origin[2] + part.radii
            heights = np.minimum(
                heights, start + _RISING * (self._frame * np.arange(self._frames)[:, None]) ** 2
            )
            for first, last in runs(part.rooms[:, 0] > -np.inf):
                rules.append(
                    Rule(OverFloor(part.joints, part.ends[:, 0], heights[first : last + 1], first, last))
                )
        return [*rules, *self._out_of_things(limits, others)]

    def _handing(self, touch: Touch, holder: Clasp) -> Iterator[Rule]:
        """A way on to a thing, or off it, that goes with the hand that has it."""
        clasp, seconds = touch.clasp, self._seconds(touch)
        assert clasp.entry is not None
        gone = clasp.entry.travel(seconds / ENTERING)
        for frame in np.flatnonzero((gone < _HANDED) & (seconds > 0 if touch.outward > 0 else seconds >= 0)):
            own = clasp._replace(pose=rigid(np.eye(3), gone[frame] * clasp.entry.away) @ clasp.pose)
            link = Link(*hand_in(self._body, own, holder), frame, frame)
            yield Rule(link, Fault(Why.UNMET, f"the hand on its way to {touch.thing.name}"))

    def _at_the_body(self, carry: Carry, margin: float = 0.0) -> Flags:
        """The frames of its visits, and those within so many seconds of one."""
        frames, more = np.arange(self._frames), margin / self._frame
        own = [(frames >= each.first - more) & (frames <= each.last + more) for each in carry.visits]
        return np.any([np.zeros(self._frames, bool), *own], axis=0)

    def _level(self, carry: Carry) -> Flags:
        """For each of its own frames."""
        first, last = self._span(carry)
        return ~self._at_the_body(carry, _TILTING)[first : last + 1]

    def _near_the_skin(self, carry: Carry, parts: Sequence[Part]) -> list[Part]:
        """Capsules are too rough for what a thing is brought to, so that has its skin for them then."""
        met = {own for visit in carry.visits for own in joints_at(self._body, visit.spot.joint)}
        if not met:
            return list(parts)
        near, there = (self._at_the_body(carry, margin)[:, None] for margin in (_TILTING, 0.0))
        parts = [
            part._replace(rooms=np.where(near, (-np.inf, 0.0), part.rooms))
            if met & set(part.joints)
            else part
            for part in parts
        ]
        rooms = np.where(near & ~there, 0.0, (-np.inf, 0.0))
        return [*parts, balls("head", *balls_on(self._body, met, _FACE_BALLS))._replace(rooms=rooms)]

    def _out_of_things(self, limits: Limits, others: Sequence[Part]) -> Iterator[Rule]:
        if not self.things:
            return
        touches = [0, self._frames - 1, *(touch.frame for touch in self._touches)]
        body = [
            part._replace(rooms=rooms_along(part.path(self.motion), touches, self._body))
            for part in solid_parts(limits, self._sides)
        ]
        body += [part.as_balls() for part in others]
        own = [
            hand_part(gripper_of(self._body, side), skin_of(self._body), _CLOSE_BALLS)._replace(
                rooms=part.rooms
            )
            for side, part in zip(self._sides, self.parts, strict=False)
        ] + self.parts[len(self._sides) :]
        for thing in (thing for thing in self.things if not thing.joint):
            standing, since = thing, 0
            for carry in (carry for carry in self.carries if carry.thing.name == thing.name):
                first, last = self._span(carry)
                if not carry.giver:
                    yield from self._round(standing, [*body, *own], since, max(first - 1, 0))
                near = [part for part in body if not part.name.endswith("_foot") or len(carry.hold.sides) > 1]
                if len(carry.hold.sides) > 1:  # it rests against the body
                    near = [part._replace(rooms=np.minimum(part.rooms, 0.0)) for part in near]
                near = self._near_the_skin(carry, near)
                near += [part for part in own if part.name.split("_")[0] not in carry.hold.sides]
                yield beside(thing, *in_the_hand(self._body, carry.hold.clasps[0]), near, first, last)
                standing, since = carry.end or thing, last + 1
            if since < self._frames:
                yield from self._round(standing, [*body, *own], since, self._frames - 1)
        for carry in (carry for carry in self.carries if carry.clasps):
            leaf = next(thing for thing in self.things if thing.name == carry.thing.name)
            yield from self._round(leaf, [*body, *own], *self._span(carry))
        for touch in (touch for touch in self._touches if touch.led):
            first, last = np.flatnonzero(self._at_a_handle(touch))[[0, -1]]
            yield beside(touch.thing, -1, touch.thing.pose, own, first, last)

    def _at_a_handle(self, touch: Touch) -> Flags:
        return np.abs(self._seconds(touch) - ENTERING / 2) <= ENTERING / 2 + 1e-9

    def clear_parts(self, leaf: Thing) -> list[Part]:
        """Those that a door or a drawer keeps out as furniture does; not a hand on its way there."""
        parts = {
            part.name: part._replace(rooms=part.rooms.copy())
            for part in self.parts
            if part.name.endswith("_hand")
        }
        for touch in (touch for touch in self._touches if touch.thing.name == leaf.name):
            parts[f"{touch.clasp.side}_hand"].rooms[self._at_a_handle(touch), 0] = -np.inf
        return [*parts.values(), *self.parts[len(parts) :]]

    def _round(self, thing: Thing, parts: Sequence[Part], first: int, last: int) -> Iterator[Rule]:
        """Of one that no hand bears in these frames: a term for each pose that it has."""
        path = self.paths[thing.name][first : last + 1] if thing.name in self.paths else thing.pose[None]
        begins = np.flatnonzero(changes(path)).tolist()
        for begin, end in zip(begins, [*begins[1:], last - first + 1], strict=True):
            yield beside(thing, -1, path[begin], parts, first + begin, first + end - 1)

    def checks(self, limits: Limits) -> list[Check]:
        holds: list[Check] = [partial(self._hold, carry) for carry in self.carries]
        holds += [partial(self._hands_apart, touch) for touch in self._touches if touch.holder]
        for carry in self.carries:
            holds += [own for visit in carry.visits for own in visit.checks(self._body, carry.hold.sides)]
        return [*holds, partial(self._sinking, limits)] if self.things else []

    def _hold(self, carry: Carry, motion: Motion) -> Finding:
        first, last = self._span(carry)
        if carry.clasps:
            path = self.paths[carry.thing.name][first : last + 1]
            finding = hold_on(motion.cut(first, last), carry.hold, carry.clasps, carry.thing, path)
        else:
            thing = next(thing for thing in self.things if thing.name == carry.thing.name)
            pose = self._poses(thing, motion)[0][first] if carry.giver else carry.thing.pose
            own, level = motion.cut(first, last), self._level(carry)
            finding = hold_in(own, carry.hold, carry.thing, pose, carry.end, carry.upright, level)
        return finding._replace(
            faults=[fault._replace(frame=first + fault.frame) for fault in finding.faults]
        )

    def _hands_apart(self, touch: Touch, motion: Motion) -> Finding:
        seconds = self._seconds(touch)
        frames = np.flatnonzero((seconds >= 0) & (seconds < 2 * ENTERING))
        sunk = hand_in_hand(motion, frames, touch.clasp.side)
        fault = Fault(Why.SINKS, sunk.into, sunk.depth, sunk.what, sunk.frame)
        return Finding([fault] * (sunk.depth > SINK_M * size_of(self._body)), {"sink_m": sunk.depth})

    def _sinking(self, limits: Limits, motion: Motion) -> Finding:
        found = [(thing, *self._poses(thing, motion)) for thing in self.things]
        poses, borne = [own[:2] for own in found], [held & (not thing.joint) for thing, _, held in found]
        sits = any(contact.part == "seat" for contact in limits.anchors.contacts)
        sunk = deepest(motion, poses, limits.clearance.scenery, sits, borne=borne)
        for (leaf, path), ((thing, own), held) in product(poses, zip(poses, borne, strict=True)):
            if leaf.joint and held.any():
                sunk = max(sunk, deepest_in(leaf, path, thing, own, np.flatnonzero(held)))
        fault = Fault(Why.SINKS, sunk.into, sunk.depth, sunk.what, sunk.frame)
        return Finding([fault] * (sunk.depth > SINK_M * size_of(self._body)), {"sink_m": sunk.depth})

    def _poses(self, thing: Thing, motion: Motion) -> tuple[Floats, Flags]:
        """In each frame, and whether it is held."""
        own = self.paths.get(thing.name, np.broadcast_to(thing.pose, (len(motion), 4, 4)))
        poses, held = own.copy(), np.zeros(len(motion), bool)
        for carry in (carry for carry in self.carries if carry.thing.name == thing.name):
            first, last = self._span(carry)
            held[first : last + 1] = True
            if not carry.clasps:
                palms = palm_poses(motion.cut(first, last), carry.hold.sides[0])
                poses[first : last + 1] = palms @ np.linalg.inv(palms[0]) @ poses[first]
                poses[last:] = own[last:] @ np.linalg.inv(own[last]) @ poses[last]
        return poses, held

    def carried(self, motion: Motion) -> dict[str, Carried]:
        """What becomes of each thing in these frames."""
        found = {}
        for thing in self.things:
            poses, held = self._poses(thing, motion)
            own = [(*self._span(c), tuple(c.hold.sides)) for c in self.carries if c.thing.name == thing.name]
            found[thing.name] = Carried(
                poses, held, touching(motion, thing, poses), tuple(own), bool(thing.joint)
            )
        return found
