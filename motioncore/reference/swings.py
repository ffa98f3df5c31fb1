"""When each foot leaves and lands, and how it rolls from heel to toe."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from motioncore._arrays import Flags, Floats
from motioncore._kernels.curves import monotone
from motioncore._kernels.tracks import Tracks
from motioncore.body.legs import toe_bends
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.mom.contacts import Contact
from motioncore.mom.report import FOOT_SLIDE_M
from motioncore.reference.footprints import Footprint, Footstep, Soles, level, wrapped
from motioncore.reference.gait import FEET, FLYING, PITCHED, PRESSED, Gait, Swing, shapes_of, table_of
from motioncore.reference.present import Present
from motioncore.skeleton.timing import runs
from motioncore.skeleton.vectors import ease, plateau, smooth

_SETTING_OFF, _OVER = 1.35, 0.18  # beats for the weight to shift before the first step, by so many legs
_BOTH_DOWN, _LONG_STEP = 0.38, 0.8  # beats; and legs
_FLAT = -0.9, 1.35  # the phases of a swing until which its foot is flat, and from which it is again
_ROUND_HEEL = 0.7  # ours has an edge, and lifts the ankle as much with this share of the pitch
_ROLLED_BACK = _ROUND_HEEL * (PITCHED > 0)
_HARDEST, _TURNING_OVER = (
    5.0,
    0.3,
)  # metres a second squared of a foot in the air, on average; seconds a radian
_REACHING_DOWN, _A_RISER = math.radians(18), 0.1  # and statures (Riener et al. 2002)
_TOES_GIVE, _ROLLING = 0.1, 0.022  # seconds; the second rounds the corner of a toe-off
_QUICKENING = 2.0  # of a heel that comes up, from one twentieth of a second to the next
_KNEELING = math.radians(50)
_PASSING = 0.06  # statures from the other ankle, at least
_RAISED = math.radians(6)  # beyond this pitch only the heel or the ball is down
_UNDER_WAY = ("press_ahead", PRESSED), ("lift", FLYING), ("pitch", PITCHED)


class FootTracks(NamedTuple):
    """(frames, 2, ...) each."""

    places: Floats
    turns: Floats
    pitches: Floats
    bends: Floats  #: of the toes
    headings: Floats  #: unwrapped
    aloft: Flags
    levels: Any = 0.0  #: of the ground under them, or between their footprints


def timed(
    present: Present, steps: Sequence[Footstep], gait: Gait, pace: float, delay: float, left: float = 1.0
) -> list[Swing]:
    """The first step waits for the `delay`; one that is under way has a share `left`."""
    if not steps:
        return []
    prints, swings, haste = list(present.stand.prints), list[Swing](), gait.hurried(pace)[1]
    for foot, to in steps:
        start = prints[foot]
        prints[foot] = Footprint(to.place, start.heading + wrapped(to.heading - start.heading))
        swings.append(Swing(foot, start, prints[foot], prints[1 - foot]))
    if present.soles.ground.surfaces:
        places, headings = np.transpose([(swing.start, swing.to) for swing in swings])
        rises = np.diff(present.soles.rises(places, headings.real), axis=0)[0].tolist()
        swings = [swing._replace(rise=rise) for swing, rise in zip(swings, rises, strict=True)]
    shapes, beat = shapes_of(swings, present.soles.leg, haste), present.soles.beat * math.exp(-haste)
    rows = gait.rows(swings, shapes)
    # The weight needs time to change feet, and a longer step more of it. A walk that is given shows how much.
    least = _BOTH_DOWN * np.maximum(shapes[:, 1] / _LONG_STEP, 1.0) ** 2 * (0.5 if gait.leeway else 1.0)
    waits = np.maximum(beat * rows[:, 1], present.soles.beat * least)
    seconds = beat * (np.exp(rows[:, 0]) - np.clip(least - rows[:, 1], 0.0, _BOTH_DOWN / 2))
    if present.leading is None:  # a standing body is no quicker off the mark for being in a hurry
        over = abs(level(present.pose.centre_of_mass[0]) - swings[0].beside.place) / present.soles.leg
        waits[0] = max(
            _SETTING_OFF * max(beat, present.soles.beat) * math.sqrt(max(over / _OVER, 1.0)), delay
        )
        seconds[0] *= math.exp(0.7 * max(haste, 0.0))
    else:
        waits[0] *= left**2 * (not present.aloft)
        seconds[0] *= left if present.aloft else 0.6 + 0.4 * left
        way = abs(swings[0].to.place - swings[0].start.place - seconds[0] * present.foot_velocity / 2)
        seconds[0] = max(
            seconds[0], math.sqrt(way / _HARDEST), _TURNING_OVER * abs(present.stand.heels[swings[0].foot])
        )
        for name, phases in _UNDER_WAY if present.aloft else ():  # it has the rest of the curves before it
            rows[0, FEET[name]] = np.interp(1 - min(left, 1.0) * (1 - phases), phases, rows[0, FEET[name]])
    times = zip(swings, np.cumsum(waits + seconds).tolist(), seconds.tolist(), shapes, rows, strict=True)
    return [
        Swing(*swing[:4], lands - own, lands, swing.rise, shape, row)
        for swing, lands, own, shape, row in times
    ]


class Stepping:
    """The feet through some swings. One that stays comes down as `eased` goes from 0 to 1."""

    def __init__(
        self, present: Present, gait: Gait, swings: Sequence[Swing], times: Floats, eased: Floats
    ) -> None:
        soles, pose, going = present.soles, present.pose, None
        self._present, self._times, self.table = present, times, table_of(swings)
        self._pitches = np.empty((len(times), 2))
        for foot in (0, 1):
            self._pitches[:, foot] = _pitches(present, foot, swings, times, eased, gait.leeway > 0)
        if present.aloft and swings:
            way, seconds = swings[0].to.place - swings[0].start.place, swings[0].lands - swings[0].leaves
            going = way if present.guessed else seconds * present.foot_velocity
        passing, riser = _PASSING * soles.size + soles.broader, _A_RISER * soles.size
        self._tracks = Tracks(
            soles.left,
            soles.right,
            (soles.size, soles.leg, soles.toes, passing, riser, soles.beat),
            self.table,
            np.array([(place.real, place.imag, heading) for place, heading in present.stand.prints]),
            pose.positions[0].take(soles.ankles, 0),
            pose.world_rotations[0].take(soles.ankles, 0),
            going,
            pose.frame_time,
        )

    def tracks(self, heels: Floats) -> FootTracks:
        """With (frames, 2) pitches added."""
        present, pitches = self._present, self._pitches + heels
        places, turns, bends, headings, aloft = self._tracks.rolled(pitches)
        if present.aloft:  # the toes of a foot in the air begin as they are
            foot, given = present.leading, toe_bends(present.pose)[0]
            bends[:, foot] += (1 - ease(self._times / _TOES_GIVE)) * (given[foot] - bends[0, foot])
        return FootTracks(places, turns, pitches, bends, headings, aloft)


def headings_over(feet: Floats, frame_time: float) -> Floats:
    """The body's, from the (frames, 2) of its feet."""
    own = (feet[:, 0] + feet[:, 1]) / 2
    ends = plateau(len(own), min(0.3 / (len(own) * frame_time), 0.5))[:, 0]
    return own + ends * (smooth(own, 0.14 / frame_time) - own)


def tracks_in(motion: Motion, soles: Soles) -> FootTracks:
    """Those of a motion that is given."""
    places, turns = motion.positions[:, soles.ankles], motion.world_rotations[:, soles.ankles]
    gaps, headings, pitches = soles.lying(places, turns)
    aloft = gaps[..., 2] > np.maximum(gaps[0, :, 2], 0.0) + FOOT_SLIDE_M
    return FootTracks(places, turns, pitches, np.maximum(pitches, 0.0), np.unwrap(headings, axis=0), aloft)


def contacts_at(pitches: Floats, aloft: Flags) -> list[Contact]:
    """The heels' and the balls', from (frames, 2) of each."""
    contacts = []
    for foot, side in enumerate(SIDES):
        for part, touches in (
            ("heel", pitches[:, foot] < 2 * _RAISED),
            ("ball", pitches[:, foot] > -3 * _RAISED),
        ):
            contacts += [Contact(f"{side}_{part}", *span) for span in runs(~aloft[:, foot] & touches)]
    return contacts


def _pitches(
    present: Present, foot: int, swings: Sequence[Swing], times: Floats, eased: Floats, is_given: bool
) -> Floats:
    keys, roll = [(0.0, present.stand.heels[foot])], present.soles.roll

    def add(time: float, pitch: float) -> None:
        if time > keys[-1][0] + 0.04:
            keys.append((time, pitch))

    own = [(number, swing) for number, swing in enumerate(swings) if swing.foot == foot]
    if not own:
        return keys[0][1] + eased * (present.resting[foot] - keys[0][1])
    if (
        foot == present.leading and not (present.aloft or present.guessed) and keys[0][1] > _RAISED
    ):  # its heel goes on rising
        rise = (
            0.05
            * abs(present.foot_velocity)
            / (present.soles.heights[foot] + present.soles.ball.real[foot] * math.sin(keys[0][1]))
        )
        keys = [(-0.05, keys[0][1] - rise), *keys, (0.05, keys[0][1] + _QUICKENING * rise)]
    for number, swing in own:
        seconds, pitches = swing.lands - swing.leaves, swing.row[FEET["pitch"]]
        pitches = roll * np.maximum(pitches, _ROLLED_BACK * pitches)
        if swing.rise < 0:  # a foot reaches down a step with its toes
            reaching = _REACHING_DOWN * min(-swing.rise / (_A_RISER * present.soles.size), 1.0) ** 2
            pitches += np.interp(PITCHED, (0.5, 0.85, 1.0, 1.35), (0, roll * reaching, roll * reaching, 0))
        first = 0.5 if number == 0 and present.aloft else -1.0
        if len(keys) == 1 and keys[0][1] > _KNEELING and present.leading is None:
            add(0.9 * swings[0].leaves, roll * _KNEELING / 2)
        elif keys[-1][1] < _RAISED:
            add(swing.leaves + _FLAT[0] * seconds, max(keys[-1][1], 0.0))
        for phase, pitch in zip(PITCHED.tolist(), pitches.tolist(), strict=True):
            if phase >= first:  # a heel that is up stays up until its foot leaves
                add(swing.leaves + phase * seconds, max(pitch, keys[-1][1]) if phase <= 0 else pitch)
        add(swing.leaves + _FLAT[1] * seconds, 0.0)
    curve = monotone(np.array(keys), times)
    return curve if is_given else smooth(curve, _ROLLING / times[1])  # a given walk keeps its own
