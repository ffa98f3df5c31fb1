"""One movement's frames: steps to a stand, and over them the body's way to a posture on arrival."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.anatomy import Anatomy
from motioncore.body.channels import ARMS
from motioncore.body.motion import Motion, posed_through
from motioncore.reference.carriage import Carriage
from motioncore.reference.footprints import Stand, level
from motioncore.reference.gait import Swing
from motioncore.reference.gaze import NECK, looking_ahead
from motioncore.reference.pelvis import over_the_feet
from motioncore.reference.postures import degrees_to_angles
from motioncore.reference.present import Present
from motioncore.reference.schedule import Schedule
from motioncore.reference.slopes import on_the_ground
from motioncore.reference.style import Style
from motioncore.reference.swings import FootTracks, Stepping, headings_over
from motioncore.reference.upper_body import shoulder_arcs, thigh_turns
from motioncore.skeleton.vectors import ease, running_max, sample, smooth

_TRUNK_LAG, _ARM_LAG, _ARM_RETURNS = 0.92, 1.1, 0.85  # powers of time in a reach; under 1 a part leads
_HEAD_ARRIVES = 0.6  # of the reach
_STILL_RISING = 0.1  # seconds for which the hips go on up or down as they were
_GOING_ON = 0.2  # and the limbs as they were moving
_FELT = 0.3  # seconds in which the first step begins to be
_EYES, _NOTICING = 0.93, 0.6  # statures high; and seconds for the head to turn
_DUCKS_IN, _BY_THE_KNEES, _TRUNK = 0.25, 0.3, 0.42  # seconds; their share; and statures from hips to crown
_HANGING = 0.2  # of that lean, by which the arms swing forward; and degrees for a radian of it
_DUCK = {"pelvis.flexion": 30, "spine*.flexion": 38, "*_hip.flexion": 30, "*_shoulder.abduction": 16}
_WIND_UP = math.radians(5)  # that an arm draws back before a quick reach


def compose(
    carriage: Carriage,
    present: Present,
    stand: Stand,
    final: Motion,
    style: Style | None,
    schedule: Schedule,
    sight: Floats | None,
    ducks: Callable[[Any, Floats], Floats],
) -> tuple[Motion, FootTracks]:
    """From the present to rest in the `final` posture, with the ground of the start at the floor's level.

    On the way it looks at any `sight`, and `ducks` by so many metres at these places and headings.
    """
    pose, times, swings, heels = present.pose, schedule.times, schedule.swings, schedule.lifted * stand.heels
    hips = carriage.soles.floor + carriage.hip_height - (1 - schedule.recovered) * carriage.sunk(pose)
    hips -= ease(schedule.reaching) * carriage.sunk(final)
    hips += present.rise * times * np.exp(-times / _STILL_RISING) * (1 - ease(times / times[-1]))
    rise, pose, final = carriage.soles.rise(pose), carriage.soles.lowered(pose), carriage.soles.lowered(final)
    present = present._replace(pose=pose)
    stepping = Stepping(present, carriage.gait, swings, times, schedule.recovered)

    def with_heels(more: Floats | float) -> FootTracks:
        own = stepping.tracks(heels + more)
        return (
            on_the_ground(own, carriage.soles, rise, pose.frame_time)
            if carriage.soles.ground.surfaces
            else own
        )

    tracks = with_heels(0.0)
    headings = headings_over(tracks.headings, pose.frame_time)
    angles = _angles(
        carriage, present, schedule, present.stand.heading + headings - headings[0], final, style
    )
    if swings:
        walking, bobbing = _walking(carriage, present, schedule)
        given = np.column_stack([1 - schedule.recovered, ease(schedule.reaching)])
        angles, hips = angles + walking, hips + bobbing
        angles += thigh_turns(
            carriage.body, tracks, angles[:, carriage.twist] - carriage.twist_at_zero, given
        )
    middles = (tracks.places[:, 0] + tracks.places[:, 1]) / 2
    if swings and sight is not None:
        eyes = smooth(middles, 0.2 / pose.frame_time)
        eyes[:, 2] = carriage.soles.floor + _EYES * carriage.body.stature
        looks = looking_ahead(carriage.body, eyes, headings, sight)
        angles += (ease(times / _NOTICING) * (1 - ease(schedule.reaching / _HEAD_ARRIVES)))[:, None] * looks
    if swings and (down := ducks(level(middles[::3]), tracks.headings[::3].sum(axis=1) / 2)).any():
        down = _ducking(down.repeat(3)[: len(times)], schedule, pose.frame_time)
        lean = np.arccos(
            1 - np.minimum((1 - _BY_THE_KNEES) * down / (_TRUNK * carriage.body.stature), 1.0) - 0.002
        )
        angles, hips = (
            angles
            + np.outer(
                lean - lean.min(),
                degrees_to_angles(carriage.body, _DUCK) * ~carriage.laden
                + _HANGING * carriage.arm_swings.sum(axis=0) * ~carriage.laden,
            ),
            hips - _BY_THE_KNEES * down,
        )
    posed = posed_through(pose, angles)
    return over_the_feet(carriage, present, posed, final, tracks, with_heels, stepping.table, hips)


def _angles(
    carriage: Carriage,
    present: Present,
    schedule: Schedule,
    headings: Floats,
    final: Motion,
    style: Style | None,
) -> Floats:
    """The sum of a return to ease, the reach, and the turn of the feet."""
    body, home = carriage.body, carriage.home
    times, end = schedule.times, schedule.times[-1]
    first, last = carriage.facing_ahead(present.pose, headings[0]), carriage.facing_ahead(final, headings[-1])
    angles = _reach(body, style, home, last, schedule, end - schedule.sets_off)
    recovered = np.where(body.where(*ARMS), schedule.arms[1][:, None], schedule.recovered[:, None])
    recovered[:, body.where("spine*.flexion", "pelvis.flexion", *NECK)] = schedule.straightened[:, None]
    angles += (1 - recovered) * (first - home) + shoulder_arcs(present.pose, first, home, schedule.arms[1])
    if style is None:
        angles += shoulder_arcs(present.pose, home, last, ease(schedule.arms[0] ** _ARM_RETURNS))
    if present.rates.any():
        angles += np.outer(_going_on(times), present.rates)
    angles[:, carriage.twist] += headings + carriage.twist_at_zero
    return angles


def _ducking(down: Floats, schedule: Schedule, frame_time: float) -> Floats:
    """It goes down in good time; and a reach has its own way of keeping clear."""
    width = _DUCKS_IN / frame_time
    return (
        smooth(running_max(down, round(2 * width)), width)
        * ease(schedule.times / _NOTICING)
        * (1 - ease(schedule.reaching))
    )


def _going_on(times: Floats) -> Floats:
    """Seconds' worth of its present rate by which an angle has gone on."""
    return times * np.exp(-times / _GOING_ON) * (1 - ease(times / times[-1]))


def _walking(carriage: Carriage, present: Present, schedule: Schedule) -> tuple[Floats, Floats]:
    """What the steps add to the angles, and to the hips' height."""
    times, swings, end, soles = schedule.times, schedule.swings, schedule.times[-1], carriage.soles
    felt = swings if present.leading is None else _with_those_before(swings, present)
    signals, under_way = carriage.gait.signals(felt, np.array([swing.shape for swing in felt]), times)
    change, patterns = carriage.walking
    lower = soles.leg * carriage.gait.posture[0] + sum(soles.heights.tolist()) / 2 - carriage.hip_height
    angles = signals @ patterns * carriage.swinging + np.outer(under_way, change * ~carriage.laden)
    own = np.column_stack(
        [angles, (soles.leg * signals[:, 0] + under_way * lower) * (1 - ease(schedule.reaching))]
    )
    if present.leading is None:
        own *= ease(times / _FELT)[:, None]
        own[:, :-1] *= np.where(carriage.body.where(*ARMS), schedule.arms[1][:, None], 1.0)
    else:  # what a walk has in its first frames is in the present posture already
        own -= (
            np.outer(1 - schedule.recovered, own[0]) + np.outer(_going_on(times), own[1] - own[0]) / times[1]
        )
    own *= ease((end - times) / (end - max(schedule.sets_off, min(swings[-1].leaves, end - 0.5))))[:, None]
    return own[:, :-1], own[:, -1]


def _with_those_before(swings: Sequence[Swing], present: Present) -> list[Swing]:
    """A body in mid-stride has made the step before, and the start of this one, at its present speed."""
    first, beat = swings[0], present.soles.beat
    seconds = beat * math.exp(first.row[0])
    step, shape = abs(present.velocity) * (seconds + beat * first.row[1]) / present.soles.leg, 0 * first.shape
    shape[:3] = 1.0, step, step
    first = first._replace(
        leaves=min(first.leaves, first.lands - seconds),
        shape=np.r_[1.0, max(step, first.shape[1]), first.shape[2:]],
    )
    lands = first.leaves - beat * max(first.row[1], 0.2)
    return [
        first._replace(foot=1 - first.foot, leaves=lands - seconds, lands=lands, shape=shape),
        first,
        *swings[1:],
    ]


def _reach(
    body: Anatomy, style: Style | None, home: Floats, end: Floats, schedule: Schedule, seconds: float
) -> Floats:
    """The parts set off one after another, and an arm winds up a little."""
    arms, shares, own = body.where(*ARMS), schedule.reaching, schedule.arms[0]
    if style is None:  # on the way back the arm leads, and the trunk follows it
        return home + ease(np.where(arms, own[:, None] ** _ARM_RETURNS, shares[:, None])) * (end - home)
    way = style.path(home, end, 33)
    path = np.where(arms, sample(way, own**_ARM_LAG), sample(way, shares**_TRUNK_LAG))
    neck = body.where(*NECK)
    path[:, neck] = home[neck] + np.outer(ease(shares / _HEAD_ARRIVES), (end - home)[neck])
    early = np.minimum(own / 0.35, 1.0)
    winding = style.reaching & body.where("*_shoulder.flexion")
    path[:, winding] -= _WIND_UP / max(seconds, 1.0) * (64 * (early * (1 - early)) ** 3)[:, None]
    return path
