"""Hands tried on a thing in its own axes. What is found holds wherever it stands, so a drag keeps it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import Anatomy
from motioncore.body.roles import SIDES
from motioncore.planning.grasping.affordances import Affordances
from motioncore.planning.grasping.closing import Closer, Contacts, least_squeeze
from motioncore.planning.grasping.grip import Clasp, Hold
from motioncore.planning.grasping.gripper import Gripper, flat, gripper_of
from motioncore.planning.grasping.oppositions import Pairs, Starts, hook_starts, one_hand_starts, pairs_on
from motioncore.planning.grasping.preshapes import HOOKS, Preshape, preshape_of
from motioncore.scene.things import Shape
from motioncore.skeleton.vectors import unit

MOST_SQUEEZE = 14.0  #: weights of the thing: beyond it a grip looks as if the thing were glued on
_MOST_KEPT = 1000
_Found = TypeVar("_Found")


class Fit(NamedTuple):
    hold: Hold
    preshapes: Sequence[Preshape]
    wanted: Sequence[Floats]
    middles: Sequence[Floats]


class Trial(NamedTuple):
    fit: Fit
    contacts: Sequence[Contacts]
    landed: tuple[Any, ...]  #: the last hand's row of `Starts`, as it has come to lie


class Trials:
    """Get them from `trials_of`."""

    def __init__(
        self, grippers: Sequence[Gripper], shape: Shape, affordances: Affordances, planes: Floats, up: Floats
    ) -> None:
        self._shape, self._affordances, self._up = shape, affordances, up
        self.closers = {own.side: Closer(own, shape, planes) for own in grippers}
        self._kept: dict[tuple[Any, ...], Any] = {}

    def _once(self, work: Callable[[], _Found], *key: Any) -> _Found:
        key = tuple(own.tobytes() if isinstance(own, np.ndarray) else own for own in key)
        if (found := self._kept.get(key, self)) is self:
            if len(self._kept) > _MOST_KEPT:
                self._kept.clear()
            found = self._kept[key] = work()
        return found

    def preshape(self, side: str, name: str) -> Preshape:
        return preshape_of(self.closers[side].gripper, name)

    def _pairs(self, side: str) -> Pairs:
        return pairs_on(self._shape, self._affordances, self.preshape(side, "wrap").widest)

    def starts(self, side: str, name: str) -> Starts:
        """Of one hand in that preshape."""
        preshape, loop = self.preshape(side, name), self._affordances.loop
        if loop and name in HOOKS:
            return hook_starts(loop, preshape)
        return self._once(lambda: one_hand_starts(self._pairs(side), preshape, self._up), side, name)

    def tried(self, name: str, hands: Mapping[str, Starts], row: int) -> Trial | None:
        """None if a hand does not get there, or sinks in."""
        rows = {side: tuple(array[row] for array in starts) for side, starts in hands.items()}
        return self._once(lambda: self._tried(name, rows), name, *rows, *sum(rows.values(), ()))

    def _tried(self, name: str, rows: Mapping[str, tuple[Any, ...]]) -> Trial | None:
        clasps, preshapes, wanted, middles = [], [], [], []
        for side, (pose, middle, coming, width, closure, handle) in rows.items():  # noqa: B007
            preshape = self.preshape(side, name)
            if (pose := self.closers[side].brought(preshape, pose, coming, preshape.angles[closure])) is None:
                return None
            clasps.append(Clasp(side, pose, preshape.angles[closure]))
            preshapes.append(preshape)
            wanted.append(preshape.closed_on(width))
            middles.append(middle)
        hold = Hold(tuple(clasps), "handle" if preshape.kind == "hook" else preshape.kind, 0.0)
        fit = self.closed(Fit(hold, preshapes, wanted, middles), False)
        if len(clasps) > 1 and self._hands_meet(fit.hold):
            return None
        contacts = [own for c in fit.hold.clasps if (own := self.closers[c.side].contacts(c))]
        if len(contacts) < len(clasps):
            return None
        if not (squeeze := least_squeeze(self._shape, contacts, self._up, shaken=True)) < MOST_SQUEEZE:
            return None
        if (
            len(clasps) == 1 and preshape.kind != "hook"
        ):  # it may have slid along a handle, on to what that bears
            across, middle = contacts[0].span or (width, middle)
            width, handle = (
                max(across, width),
                unit(handle) * self._pairs(side).handle_under(contacts[0].points),
            )
        landed = fit.hold.clasps[-1].pose, middle, coming, width, closure, handle
        return Trial(fit._replace(hold=fit.hold._replace(squeeze=squeeze)), contacts, landed)

    def _hands_meet(self, hold: Hold) -> bool:
        left, right = (
            self.closers[c.side].gripper.coarse.digits.posed(flat(c.pose), c.angles) for c in hold.clasps
        )
        across = unit(right.mean(axis=0) - left.mean(axis=0))
        return bool((right @ across).min() < (left @ across).max())

    def closed(self, fit: Fit, fine: bool, held: float = 1.0) -> Fit:
        each = zip(fit.preshapes, fit.hold.clasps, fit.wanted, fit.middles, strict=True)
        clasps = tuple(self.closers[own[1].side].closed(*own, fine, held) for own in each)
        return fit._replace(hold=fit.hold._replace(clasps=clasps))

    def finished(self, fit: Fit, held: float, shaken: bool) -> Hold | None:
        """On the whole skin; None if that sinks in."""

        def finish() -> Hold | None:
            hold = self.closed(fit, True, held).hold
            contacts = [own for c in hold.clasps if (own := self.closers[c.side].contacts(c, fine=True))]
            if len(contacts) < len(hold.clasps):
                return None
            return hold._replace(squeeze=least_squeeze(self._shape, contacts, self._up, shaken))

        given = [own for clasp in fit.hold.clasps for own in clasp[:3]]
        given += [own for preshape in fit.preshapes for own in (preshape.angles, preshape.stiffness)]
        hold = self._once(finish, held, shaken, *given, *fit.wanted, *fit.middles)
        return hold and fit.hold._replace(clasps=hold.clasps, squeeze=hold.squeeze)

    def entered(self, preshape: Preshape, clasp: Clasp) -> Iterator[Clasp]:
        """With each of its ways on that is free, the likeliest first."""
        closer = self.closers[clasp.side]
        for way in closer.ways(preshape, clasp):
            if entry := self._once(
                partial(closer.entry, preshape, clasp, way), preshape.angles, *clasp[:3], way
            ):
                yield clasp._replace(entry=entry)


@lru_cache(maxsize=8)
def _trials(
    grippers: tuple[Gripper, ...], shape: Shape, affordances: Affordances, planes: bytes, up: bytes
) -> Trials:
    return Trials(
        grippers, shape, affordances, np.frombuffer(planes).reshape(-1, 4), np.frombuffer(up).copy()
    )


def trials_of(body: Anatomy, shape: Shape, affordances: Affordances, poses: Sequence[Floats]) -> Trials:
    """Of a thing that stands in each of these poses, and is taken in the first."""
    planes = np.unique([shape.support(pose).round(9) for pose in poses], axis=0)
    grippers = tuple(gripper_of(body, side) for side in SIDES)
    return _trials(grippers, shape, affordances, planes.tobytes(), poses[0][2, :3].tobytes())
