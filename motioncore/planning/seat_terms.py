"""What seats add to a timeline: they bear the body, hold its hips, and let its flesh give."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from motioncore._kernels.gaps import Clear
from motioncore._kernels.pins import Pin
from motioncore.mom.contacts import Contact
from motioncore.mom.faults import Fault, Why
from motioncore.mom.limits import Limits
from motioncore.mom.probes import body_parts, packed
from motioncore.mom.terms import OFF, PREFERRED
from motioncore.mom.timeline import Rule
from motioncore.planning.legs import Leg
from motioncore.planning.stepping.seats import give_of
from motioncore.planning.stops import Situation
from motioncore.skeleton.timing import runs


class Seats:
    """Those of an action. It is false if there are none."""

    def __init__(self, start: Situation, legs: Sequence[Leg]) -> None:
        frames, self._seated = legs[-1].held_until + 1, [start.body] * bool(start.seat)
        self._borne, self._near = (np.full(frames, bool(start.seat)) for _ in range(2))
        self._hips = np.full((frames, 3), start.seat.hips if start.seat else 0.0)
        for leg in legs:
            if transfer := leg.stop.transfer:
                seat, borne = leg.stop.after.seat, transfer.borne(len(leg.motion))
                self._borne[leg.first :] = borne[np.minimum(np.arange(frames - leg.first), len(borne) - 1)]
                self._near[leg.first if seat else leg.arrival :] = bool(seat)
                if seat:
                    self._hips[leg.first :] = seat.hips
                    self._seated.append(leg.stop.after.body)

    def __bool__(self) -> bool:
        return bool(self._seated)

    @property
    def contacts(self) -> list[Contact]:
        """The pelvis rolls on its seat, so a rule holds the hips, and no pin of the contact."""
        return [Contact("seat", first, last, pinned=False) for first, last in runs(self._borne)]

    def giving(self, limits: Limits) -> Limits:
        """With the flesh's give, and with arms as near to the body as they lie on the lap."""
        if not self:
            return limits
        clearance = limits.clearance
        gaps = np.min(
            [clearance.gaps, *(own.performer.limits.clearance.gaps for own in self._seated)], axis=0
        )
        if clearance.scenery:
            clearance = replace(clearance, standoffs=clearance.standoffs - give_of(clearance.model))
        return limits.keeping(clearance.with_gaps(gaps))

    def rules(self, limits: Limits) -> Iterator[Rule]:
        if not self:
            return
        site, motion, clearance = limits.body.sites["seat"], limits.motion, limits.clearance
        slacks = np.where(self._borne[:, None], (0.0, PREFERRED), OFF)
        pin = Pin(site.joint, site.offset, 0, self._hips, motion.world_rotations[:, site.joint], slacks)
        yield Rule(pin, Fault(Why.UNMET, "the hips on the seat"))
        if clearance.scenery and not self._near.all():  # away from a seat nothing gives
            rooms = np.where(self._near[:, None], -np.inf, np.zeros(2))
            radii = clearance.model.volumes.radii * (give_of(clearance.model) > 0)
            parts = [part._replace(rooms=rooms) for part in body_parts(clearance.model, radii)]
            havens = motion.positions[:, site.joint, :2]
            term = Clear(
                *packed(parts, 0, len(motion) - 1), clearance.scenery.mesh, range(len(parts)), havens
            )
            yield Rule(term, Fault(Why.UNMET, "the legs out of the furniture"), 3.0)
