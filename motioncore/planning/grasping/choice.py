"""Fits the most promising grips, and offers those that bear the weight and have a way on."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels.meshes import Mesh
from motioncore.body.anatomy import Anatomy, size_of
from motioncore.body.roles import SIDES
from motioncore.mannequin.skins import skin_of
from motioncore.planning.grasping.affordances import affordances_for
from motioncore.planning.grasping.awkwardness import Awkwardness
from motioncore.planning.grasping.closing import least_squeeze
from motioncore.planning.grasping.comfort import Site, Uses, discomfort
from motioncore.planning.grasping.grip import Clasp, Grip, Hold, hold_behind
from motioncore.planning.grasping.gripper import flat, gripper_of
from motioncore.planning.grasping.oppositions import (
    Starts,
    palm_starts,
)
from motioncore.planning.grasping.preshapes import HOOKS
from motioncore.planning.grasping.ranking import Ranking, varied
from motioncore.planning.grasping.trials import MOST_SQUEEZE, Fit, Trial, trials_of
from motioncore.scene.obstacles import Scenery
from motioncore.scene.things import Thing, shape_of
from motioncore.skeleton.vectors import length, placed

#: Kilograms that an adult's contacts can press with in all, and keep it up. Our estimates.
STRENGTHS = {"pinch": 9.0, "rim": 9.0, "wrap": 30.0, "handle": 40.0, "palms": 90.0}
WIDEST = 0.5  #: statures between two palms
_BATCH, _BATCHES, _PALM_BATCH = 12, 6, 10  # starts of each preshape that are fitted before any is offered
_ALIKE = 30.0, 0.45  # millimetres, and the norm of two rotations' difference
_PINCHES = ("pinch", "side pinch")
_PRESHAPES = {None: ("wrap", *_PINCHES), "wrap": ("wrap",), "handle": ("wrap",), "palms": ("palms",)}
_PRESHAPES |= {"pinch": _PINCHES, "rim": _PINCHES}
_A_FINGER = 19.0  # millimetres across
_ROLLING = 10.0  # times as stiff
_BESIDE, _CROWDING = 15.0, 100.0  # millimetres from another hand; and the cost of being all in its place
_WAY = np.linspace(0, 1, 6)
_AS_PLACED = 1500.0  # times as stiff: a hand that a user has placed gives way only to what it is inside


def bears(hold: Hold, thing: Thing, body: Anatomy) -> bool:
    """Whether the hands are strong enough for a hold's squeeze."""
    return hold.squeeze < min(MOST_SQUEEZE, STRENGTHS[hold.kind] * size_of(body) ** 3 / thing.mass)


class Chooser:
    """For one body and one thing, at the sites where it is taken and put. An `other` hand is on it."""

    def __init__(
        self,
        body: Anatomy,
        thing: Thing,
        sites: Sequence[Site],
        scenery: Scenery | None,
        uses: Uses | None = None,
        other: Clasp | None = None,
    ) -> None:
        self._other = other and gripper_of(body, other.side).solid(other.pose, other.angles)
        self._body, self._thing, self._shape, self.sites = body, thing, shape_of(thing), sites
        self._scenery, self._up, self._owner = scenery, sites[0].pose[2, :3], (skin_of(body), shape_of(thing))
        self._affordances = affordances_for(body, thing)
        self._trials = trials_of(body, self._shape, self._affordances, [site.pose for site in sites])
        self._awkwardness = Awkwardness(self._shape, self._affordances, sites[0])
        self._ranking = Ranking(body, thing, sites, self._awkwardness, uses)
        self._offered: list[tuple[Hold, Fit]] = []

    def holds(self, hands: str, kind: str | None = None) -> Iterator[Hold]:
        """For "left", "right" or "both": the best first, each unlike those before it, with its way on."""
        offered: list[Hold] = []
        for batch in self._both() if hands == "both" else self._one(hands, kind):
            for fit in sorted(batch, key=lambda fit: fit.hold.cost):
                is_new = kind in (None, fit.hold.kind) and not any(
                    self._alike(fit.hold, each) for each in offered
                )
                if is_new and (hold := self._finished(fit)):
                    offered.append(hold)
                    self._offered.append((hold, fit._replace(hold=hold)))
                    yield hold

    def strain(self, hold: Hold) -> float:
        """An arm's discomfort, where that is worst."""
        return max(
            discomfort(self._body, c.side, site, c.pose[None])[0] for c in hold.clasps for site in self.sites
        )

    def rolled(self, hold: Hold, moves: Floats) -> list[Hold]:
        """A hand that turns on what it holds: fitted again after each of these (4, 4) moves, while it can be.

        The last has a way off.
        """
        fits = [own for each, own in self._offered if each is hold]
        for move in moves if fits else ():
            (last,), middles = fits[-1].hold.clasps, [self._shape.centre]
            turned = hold._replace(clasps=(last._replace(pose=move @ last.pose),))
            fit = self._trials.closed(fits[-1]._replace(hold=turned, middles=middles), True, _ROLLING)
            contacts = self._trials.closers[last.side].contacts(fit.hold.clasps[0], fine=True)
            if not (contacts and least_squeeze(self._shape, [contacts], self._up) < MOST_SQUEEZE / 2):
                break
            fits.append(fit)
        for k in range(len(fits) - 1, 0, -1):
            if last_hold := self._finished(fits[k], _ROLLING):
                return [hold, *(fit.hold for fit in fits[1:k]), last_hold]
        return [hold]

    def given(self, grip: Grip) -> Hold | None:
        """The fingers close where a user has put the palms. It may not hold."""
        if (own := hold_behind(grip)) and own.owner == self._owner:
            return own
        poses = {side: np.array(grip.palms[side], float) for side in SIDES[::-1] if side in grip.palms}
        can_grip = all(self._trials.closers[side].gripper.hand.can_grip for side in poses)
        kinds = [grip.kind] if grip.kind else ["palms"] * (len(poses) > 1 or not can_grip)
        found = []
        shapes = [
            (kind, _PRESHAPES[kind][0]) for kind in kinds + ["wrap", "pinch"] * (can_grip and not grip.kind)
        ]
        for kind, name in shapes + [("handle", name) for name in self._hooks(grip.kind) if can_grip]:
            preshapes = [self._trials.preshape(side, name) for side in poses]
            clasps = [
                Clasp(s, pose, own.angles[2]) for (s, pose), own in zip(poses.items(), preshapes, strict=True)
            ]
            middles = [placed(c.pose, own.middles[4:5])[0] for c, own in zip(clasps, preshapes, strict=True)]
            fit = Fit(Hold(tuple(clasps), kind, 0.0), preshapes, [p.angles[7] for p in preshapes], middles)
            for _ in range(2):
                fit = self._trials.closed(fit, False, _AS_PLACED)
            found.append(self._finished(fit, _AS_PLACED, insist=False))
        return min(filter(None, found), key=lambda hold: hold.squeeze, default=None)

    def _hooks(self, kind: str | None) -> Sequence[str]:
        """With as many fingers as its loop has room for, or one fewer."""
        if kind not in (None, "handle") or not (loop := self._affordances.loop):
            return ()
        return HOOKS[: max(int(loop.length / (_A_FINGER * self._affordances.millimetre)), 1)][-2:]

    def _one(self, side: str, kind: str | None) -> Iterator[list[Fit]]:
        if not self._trials.closers[side].gripper.hand.can_grip or kind == "palms":
            return
        queues = []
        for name in (*self._hooks(kind), *_PRESHAPES[kind]):
            preshape, starts = self._trials.preshape(side, name), self._trials.starts(side, name)
            starts, costs = self._ranking.promise(side, preshape, starts, kind)
            if self._other:
                own = starts.only(able := np.isfinite(costs))
                points = placed(own.poses, preshape.outlines[own.closures])
                near = _BESIDE * preshape.unit
                gaps = self._other.distances(points.reshape(-1, 1, 3).repeat(2, axis=1), near)[0]
                costs[able] += _CROWDING * (1 - gaps.reshape(points.shape[:2]) / near).clip(0).mean(axis=1)
            queues.append((name, starts, varied(starts, costs, preshape.unit)))
        for first in range(0, _BATCH * _BATCHES, _BATCH):
            yield [
                fit
                for name, starts, order in queues
                for fit in self._fitted(name, {side: starts}, order[first : first + _BATCH])
            ]

    def _both(self) -> Iterator[list[Fit]]:
        preshapes, site = {side: self._trials.preshape(side, "palms") for side in SIDES}, self.sites[0]
        found = palm_starts(
            self._shape, site.pose[:3, :3], site.forward, preshapes, WIDEST * self._body.stature
        )
        promising = {side: self._ranking.promise(side, preshapes[side], found[side]) for side in SIDES}
        costs = (promising["left"][1] + promising["right"][1]) / 2
        costs += self._awkwardness.of_two(*(promising[side][0].poses for side in SIDES))
        order = [k for k in np.argsort(costs) if np.isfinite(costs[k])]
        hands = {side: promising[side][0] for side in SIDES[::-1]}
        for first in range(0, _PALM_BATCH * _BATCHES, _PALM_BATCH):
            yield self._fitted("palms", hands, order[first : first + _PALM_BATCH])

    def _fitted(self, name: str, hands: dict[str, Starts], rows: Sequence[int]) -> list[Fit]:
        """Those of these starts that bear the thing, each with its cost."""
        trials, side = list[Trial](), next(iter(hands))
        preshape = self._trials.preshape(side, name)
        for trial in filter(None, (self._trials.tried(name, hands, row) for row in rows)):
            hold, (_, middle, _, width, _, handle) = trial.fit.hold, trial.landed
            if len(hands) == 1:
                hold = hold._replace(kind=self._ranking.kind_of(preshape, width, middle, length(handle)))
            if bears(hold, self._thing, self._body) and (
                not self._other or self._clear_of(self._other, hold.clasps[0])
            ):
                trials.append(trial._replace(fit=trial.fit._replace(hold=hold)))
        if not trials:
            return []
        poses = np.array([[clasp.pose for clasp in trial.fit.hold.clasps] for trial in trials]).swapaxes(0, 1)
        if len(hands) == 1:
            landed = Starts(*map(np.array, zip(*(trial.landed for trial in trials), strict=True)))
            costs = self._awkwardness.of_one(
                self._trials.closers[side].gripper.hand.thumbward, preshape, landed
            )
        else:
            costs = self._awkwardness.of_two(*poses[::-1])
        for side, own in zip(hands, poses, strict=True):
            costs = costs + self._ranking.discomfort(side, own, preshape.kind) / len(hands)
        return [
            fit._replace(
                hold=fit.hold._replace(
                    cost=cost + self._ranking.cost(fit.hold, contacts, fit.wanted, length(landed[-1]))
                )
            )
            for (fit, contacts, landed), cost in zip(trials, costs.tolist(), strict=True)
        ]

    def _clear_of(self, hand: Mesh, clasp: Clasp) -> bool:
        """Of another hand on the thing: on it, and on any way there."""
        balls, entry = self._trials.closers[clasp.side].gripper.coarse, clasp.entry
        stations = zip(entry.travel(_WAY), entry.angles(_WAY), strict=True) if entry else [(0, clasp.angles)]
        for gone, angles in stations:
            centres = balls.digits.posed(flat(clasp.pose), angles) + (gone * entry.away if entry else 0.0)
            gaps = hand.distances(centres[:, None].repeat(2, axis=1), float(balls.radii.max()))[0]
            if (gaps < 0.75 * balls.radii).any():
                return False
        return True

    def way_off(self, giver: Hold, taker: Hold) -> Clasp | None:
        """The giver's hand with a way that is clear of the taker's."""
        (own,), (other,) = giver.clasps, taker.clasps
        hand = self._trials.closers[other.side].gripper.solid(other.pose, other.angles)
        others = self._trials.entered(self._trials.preshape(own.side, _PRESHAPES[giver.kind][0]), own)
        return next((clasp for clasp in chain([own], others) if self._clear_of(hand, clasp)), None)

    def _alike(self, hold: Hold, other: Hold) -> bool:
        change, size = (
            hold.clasps[0].pose - other.clasps[0].pose,
            self._trials.closers[hold.sides[0]].gripper.unit,
        )
        near = length(change[:3, 3]) < _ALIKE[0] * size and np.linalg.norm(change[:3, :3]) < _ALIKE[1]
        return hold.kind == other.kind and bool(near)

    def _finished(self, fit: Fit, held: float = 1.0, insist: bool = True) -> Hold | None:
        """On the whole skin, and with a way on that is clear of the scenery."""
        hold, clasps = self._trials.finished(fit, held, insist), []
        if hold is None or (insist and not bears(hold, self._thing, self._body)):
            return None
        for clasp, preshape in zip(hold.clasps, fit.preshapes, strict=True):
            if (free := next(filter(self._has_room, self._trials.entered(preshape, clasp)), None)) is None:
                return None
            clasps.append(free)
        return hold._replace(clasps=tuple(clasps), owner=self._owner)

    def _has_room(self, clasp: Clasp) -> bool:
        """At every site, on the thing and on its way there."""
        if self._other and not self._clear_of(self._other, clasp):
            return False
        if self._scenery is None:
            return True
        balls, entry = self._trials.closers[clasp.side].gripper.coarse, clasp.entry
        assert entry is not None
        shut, opened = (balls.digits.posed(flat(clasp.pose), own) for own in entry.stations[[0, -1]])
        ways = np.concatenate([[shut, shut], [opened + 0.6 * entry.away, opened + entry.away]], axis=1)
        radii = np.tile(balls.radii, 2)
        for site in self.sites:
            ends = np.ascontiguousarray(placed(site.pose, ways).swapaxes(0, 1))
            if (self._scenery.mesh.distances(ends, float(radii.max()))[0] < 0.75 * radii).any():
                return False
        return True
