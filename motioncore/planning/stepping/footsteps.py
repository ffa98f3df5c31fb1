"""The footprints from one stand to another, along a route."""

import cmath
import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels import lanes
from motioncore.planning.stepping.floor import Floor
from motioncore.reference.footprints import (
    OUTWARD,
    TOE_OUT,
    Footprint,
    Footstep,
    Soles,
    Stand,
    raised,
    wrapped,
)
from motioncore.reference.gait import Gait
from motioncore.reference.present import Present
from motioncore.scene.stairs import RISER
from motioncore.skeleton.timing import runs
from motioncore.skeleton.vectors import smooth

_SPARE = 1.06  # a step may be so much longer than the gait's, since evening them out shortens them
_NARROWEST = 0.04  # legs between the feet in a walk
_SIDE_BY_SIDE = 0.085  # statures between the feet, at least, before and after it
_TOEING = np.radians([-5, 20]).tolist()  # out, of each foot
_ROUNDING = 0.12  # statures of the way, at a corner
_STROLLING, _A_STEP = 0.15, 1.9  # legs a beat under which a body goes where it likes; and beats
_STEERING, _BRAKING = 0.3, 0.04  # radians that a step under way can turn; and statures that it can stop short
_SAMPLES = 50, 150  # of a lane in a stature; and with stairs, on which a foot has little leeway
_OFF_THE_RISER = 0.03  # statures
_LONGEST = 0.9  # legs
_NARROW = (0.13, 0.24), (-0.5, 1.0)  # by the statures of room round the body, how far it is under way
_SLOWING = (0.3, 0.7), (-0.7, 1.0)  # and by the statures to a place that it goes slowly by
_CLIMBING = (0.0, 0.08), (1.0, -0.25)  # and by the statures that the ground rises or falls in a stride
_SHORTENED = 0.7  # of a full step, for the first and the last


def footsteps(
    start: Stand,
    end: Stand,
    route: Any,
    floor: Floor,
    gait: Gait,
    first: int | None = None,
    slow: Sequence[complex] = (),
    sidling: bool = False,
) -> list[Footstep] | None:
    """As few as it takes, and then as even as they can be; None if the floor has no room for them.

    `first` is a foot that is on its way already. A body that is `sidling` does not turn to face its way.
    """
    soles = floor.soles
    if (steps := _along(start, end, route, floor, gait, first, slow, sidling)) is not None:
        return steps
    # From feet that are crossed or splayed, one first goes to a usual place beside the other.
    for foot in (start.rear, 1 - start.rear) if first is None else (first,):
        place, heading = start.prints[1 - foot]
        heading += OUTWARD[foot] * TOE_OUT
        beside = place + OUTWARD[foot] * 1j * cmath.rect(soles.apart(0.12), heading)
        own, other = Footprint(beside, heading + OUTWARD[foot] * TOE_OUT), start.prints[1 - foot]
        tidy = Stand((own, other) if foot == 0 else (other, own))
        rest = _along(tidy, end, np.append(tidy.centre, route[1:]), floor, gait, 1 - foot, slow, sidling)
        if rest and floor.has_room_for_feet(np.array([beside]), [own.heading])[0]:
            return [Footstep(foot, own), *rest]
    return None


def catching_step(present: Present, end: Stand, way: complex, gait: Gait) -> Footstep | None:
    """That of a body in mid-stride, which its speed decides.

    It bends towards the `way`, and stops short for the `end`.
    """
    foot, soles, speed = present.leading, present.soles, abs(present.velocity)
    if foot is None or speed < _STROLLING * soles.leg / soles.beat:
        return None
    (down, heading), own, last = present.stand.prints[1 - foot], present.stand.prints[foot], end.prints[foot]
    turn = float(np.clip(cmath.phase(way / present.velocity), -_STEERING, _STEERING))
    ahead = present.velocity / speed * cmath.rect(1, turn)
    now, weight, goal = ((place - down) / ahead for place in (own.place, present.capture_point, last.place))
    longest = _SPARE * np.clip(
        _A_STEP * soles.beat * speed, gait.step * soles.leg, max(gait.step, _LONGEST) * soles.leg
    )
    least = min(max(now.real, weight.real - soles.tread), longest)
    aside = OUTWARD[foot] * (_SIDE_BY_SIDE * soles.size + soles.broader)
    is_last = least - _BRAKING * soles.size < goal.real < longest and 0.5 < goal.imag / aside < 2.5
    if is_last and abs(wrapped(last.heading - heading)) < 3 * _STEERING:
        return Footstep(foot, last)
    far = max(min(_A_STEP * soles.beat * speed, longest, goal.real), least)
    aside *= 1 - 0.4 * min(far / longest, 1.0) * (abs(turn) < _STEERING)
    return Footstep(
        foot, Footprint(down + complex(far, aside) * ahead, heading + turn + 2 * OUTWARD[foot] * TOE_OUT)
    )


def _along(
    start: Stand,
    end: Stand,
    route: Any,
    floor: Floor,
    gait: Gait,
    first: int | None,
    slow: Sequence[complex],
    sidling: bool,
) -> list[Footstep] | None:
    there = [a == b for a, b in zip(start.prints, end.prints, strict=True)]
    if all(there) and first is None:
        return []
    soles, stride = floor.soles, 1.0
    stature, broader, full = soles.size, soles.broader, _SPARE * gait.step * soles.leg / soles.size
    # Somebody's own walk is as wide as it is, whatever their hips.
    track = max(gait.track, _NARROWEST) * soles.leg + broader * math.isnan(gait.posture[-1])
    places, headings = _lanes(
        start,
        end,
        route,
        stature,
        broader,
        track,
        min(max(gait.toe_out, _TOEING[0]), _TOEING[1]),
        _SAMPLES[bool(soles.ground.treads)],
        sidling,
    )
    table, centres = np.zeros((*places.shape, 5)), places.sum(axis=1) / (2 * stature)
    table[..., 0], table[..., 1], table[..., 2] = places.real / stature, places.imag / stature, headings
    under_way = np.minimum(
        np.abs(centres - centres[-1]) / 0.4, np.abs(centres - centres[0]) / 0.7 + (first is not None)
    )
    for place in slow:
        under_way = np.minimum(under_way, np.interp(np.abs(centres - place / stature), *_SLOWING))
    if soles.ground.surfaces:
        ahead = full * np.exp(1j * headings.mean(axis=1))
        before, behind = (soles.ground.rises(raised(stature * (centres + way), 0)) for way in (ahead, -ahead))
        under_way = np.minimum(under_way, np.interp(np.abs(before - behind) / stature, *_CLIMBING))
    if floor.scenery:
        under_way = np.minimum(under_way, np.interp(floor.room(stature * centres), *_NARROW))
    table[..., 3] = full * (_SHORTENED + (1 - _SHORTENED) * np.minimum(under_way, 1.0))[:, None]
    if soles.ground.treads:
        table[..., 4] = _one_riser(places, headings, soles)
    fits = floor.has_room_for_feet(places[:-1], headings[:-1])
    for own in (
        fits.T if soles.ground.treads else ()
    ):  # a foot keeps off the risers, as far as its tread lets it
        for begin, last in runs(own):
            spare = min(round(_OFF_THE_RISER * _SAMPLES[1]), (last - begin) // 2)
            own[begin : begin + spare * (begin > 0)] = own[
                last + 1 - spare * (last < len(own) - 1) : last + 1
            ] = False
    table[:-1, :, 3] *= fits
    # The foot on the side that the body goes or turns to leads.
    way = (end.centre - start.centre) * cmath.rect(1, -start.heading) / stature
    turn = wrapped(sum(headings[len(headings) // 3].tolist()) / 2 - start.heading)
    lead = int(way.imag + 0.3 * turn < 0) if abs(way.imag + 0.3 * turn) > 0.12 else start.rear
    own = np.array([(place.real / stature, place.imag / stature, heading) for place, heading in start.prints])
    walks = [
        lanes.walk(table, own, there, foot, stride, broader / stature)
        for foot in ((lead, 1 - lead) if first is None else (first,))
    ]
    best = min((walk for walk in walks if walk), key=len, default=None)
    if best is None:
        return None
    low, high = 0.45 * stride, stride
    for _ in range(4 if len(best) > 2 else 0):
        shorter = lanes.walk(table, own, there, best[0][0], (low + high) / 2, broader / stature)
        if shorter and len(shorter) <= len(best):
            best, high = shorter, (low + high) / 2
        else:
            low = (low + high) / 2
    last = len(places) - 1
    return [
        Footstep(
            foot, end.prints[foot] if k == last else Footprint(places.item(k, foot), headings.item(k, foot))
        )
        for foot, k in best
    ]


def _one_riser(places: Any, headings: Floats, soles: Soles) -> Floats:
    """(samples, 2).

    The first of the other lane from which a step to each neither climbs nor drops too far.
    """
    heights, back = soles.rises(places, headings), np.arange(len(places))
    too_far = (np.abs(heights[:, None] - heights[None, :, ::-1]) > RISER * soles.size) & (
        back < back[:, None]
    )[..., None]
    return np.where(too_far, back[:, None], -1).max(axis=1) + 1.0


def _lanes(
    start: Stand,
    end: Stand,
    route: Any,
    stature: float,
    broader: float,
    track: float,
    toe_out: float,
    samples: int,
    sidling: bool,
) -> tuple[Any, Floats]:
    """(samples, 2) places and headings: where each foot could go down, from the start to the end."""
    lengths = [0.0, *accumulate(abs(b - a) / stature for a, b in pairwise(route.tolist()))]
    along = np.arange(count := 32 + int(samples * lengths[-1])) * (lengths[-1] / (count - 1))
    centres = np.interp(along, lengths, route) if lengths[-1] > 0 else np.full(count, route[0])
    centres = centres.view(float).reshape(-1, 2)
    if len(route) > 2:  # what smoothing cuts off a corner is given back (Tukey's twicing)
        rounded = smooth(centres, width := _ROUNDING / along[1])
        centres = rounded + smooth(centres - rounded, width)
    own = [(stand.prints[0].place - stand.centre) * cmath.rect(1, -stand.heading) for stand in (start, end)]
    least = 0.5 * (_SIDE_BY_SIDE * stature + broader)
    halves = [*(max(each.imag, least) for each in own), track / 2, own[1].real]
    places, turns = lanes.lay(
        centres, lengths[-1], start.heading, end.heading, sidling, halves, [TOE_OUT, toe_out]
    )
    places[-1], turns[-1] = zip(*end.prints, strict=True)
    return places, turns
