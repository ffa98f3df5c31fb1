"""Searches for a way for an arm between two clear postures, by the cross-entropy method.

A detour adds three smooth humps to each of the arm's angles, so any that is found is already smooth.
The samples are seeded: the same case gives the same detour.
"""

import numpy as np

from motioncore._arrays import Floats
from motioncore._kernels.detours import Course
from motioncore.mom.limits import Limits
from motioncore.mom.source import progress_of
from motioncore.skeleton.vectors import sample

_SAMPLES = 18
_CANDIDATES, _ELITE, _GENERATIONS = 56, 7, 9
_STANDOFF = 0.008  # statures of room to spare, away from the two ends
_EFFORT = 0.004  # what a radian squared of detour costs
_EFFORTS = {"shoulder.abduction": 4.0, "elbow.flexion": 0.5}  # people bend the elbow before they lift it
# Degrees at each of the three humps: the ways in which people get a hand past something.
_HABITS = (
    {"elbow.flexion": (45, 60, 45), "shoulder.flexion": (-15, -20, -15)},  # the forearm alone, lifted early
    {"elbow.flexion": (70, 90, 50), "shoulder.flexion": (-50, -30, 0)},  # drawn up along the body
    {"elbow.flexion": (90, 110, 70), "shoulder.flexion": (-60, -40, 0), "shoulder.abduction": (-10, -30, 10)},
    {"shoulder.flexion": (-50, -70, -40), "shoulder.abduction": (30, 40, 20)},  # round by the side
    {"elbow.flexion": (50, 70, 60), "shoulder.flexion": (-40, -50, -20), "shoulder.abduction": (20, 40, 40)},
    {"elbow.flexion": (30, 40, 30), "shoulder.abduction": (10, 20, 20)},  # over the top
    {
        "elbow.flexion": (20, 50, 50),
        "shoulder.flexion": (-30, -50, -30),
        "shoulder.abduction": (0, -20, -20),
    },  # from under
)


def find_detour(limits: Limits, postures: Floats, hand: str) -> Floats:
    """The (frames, channels + 3) postures, with that arm led round what it would touch."""
    body, volumes = limits.body, limits.clearance.volumes
    assert volumes is not None
    channels = np.flatnonzero(
        limits.freedom.free & body.where(f"{hand}_shoulder", f"{hand}_elbow", f"{hand}_wrist", f"{hand}_hand")
    )
    names = [body.channels[channel].removeprefix(f"{hand}_") for channel in channels]
    rods = np.flatnonzero(np.isin(volumes.joints, [body.roles[body.definitions[c].role] for c in channels]))

    fractions = np.linspace(0, 1, len(postures))
    progress = 0.5 * (fractions + progress_of(postures[:, :-3], limits.motion.frame_time))
    along = np.linspace(0, 1, _SAMPLES)
    base = sample(postures, np.interp(along, progress, fractions))
    standoffs = volumes.radii[rods] + _STANDOFF * body.stature * np.sin(np.pi * along)[:, None]
    course = Course(limits.kernel, base, channels, rods, standoffs, limits.stance.origin[2])

    def arm_angles(own: Floats, places: Floats, humps: Floats) -> Floats:
        return np.clip(
            own[:, channels] + _humps(places) @ humps,
            limits.ranges.lower[channels],
            limits.ranges.upper[channels],
        )

    def harm(humps: Floats) -> Floats:
        return course.harm(np.ascontiguousarray(arm_angles(base, along, humps)))

    random = np.random.default_rng(0)
    efforts = np.array([_EFFORTS.get(name, 1.0) for name in names])
    habits = np.radians([[habit.get(name, (0, 0, 0)) for name in names] for habit in _HABITS]).swapaxes(1, 2)
    seeds = np.concatenate([0 * habits[:1], 0.25 * habits, 0.55 * habits, habits])
    humps = np.resize(seeds, (_CANDIDATES, *seeds.shape[1:]))
    humps[len(seeds) :] += random.normal(0, 0.35, humps[len(seeds) :].shape)
    for _ in range(_GENERATIONS):
        harms = harm(humps)
        order = np.argsort(harms + _EFFORT * (efforts * humps**2).sum(axis=(1, 2)), kind="stable")[:_ELITE]
        elite = humps[order]
        if harms[order[0]] < 2 * _STANDOFF * body.stature:
            break
        spread = 0.6 * elite.std(axis=0) + 0.1
        humps = (
            np.resize(elite[[0, 0, 0, 1, 1, 2, 3, 4]], humps.shape) + random.normal(size=humps.shape) * spread
        )
        humps[:_ELITE] = elite
    # The first way found is seldom the shortest: try it with less of everything.
    shares = np.linspace(1, 0.15, _CANDIDATES)[:, None, None] ** random.uniform(
        0.3, 1.3, (_CANDIDATES, 1, len(channels))
    )
    humps = elite[0] * shares
    harms = harm(humps)
    effort = np.where(
        harms <= max(harms[0], _STANDOFF * body.stature), (efforts * humps**2).sum(axis=(1, 2)), np.inf
    )
    led = postures.copy()
    led[:, channels] = arm_angles(postures, progress, humps[effort.argmin()])
    return led


def _humps(places: Floats) -> Floats:
    """(places, 3). Each peaks at 1, and starts and ends level at 0."""
    u, peaks = np.clip(places, 0, 1)[:, None], np.array([0.3, 0.5, 0.7])
    return (u / peaks) ** (6.5 * peaks) * ((1 - u) / (1 - peaks)) ** (6.5 * (1 - peaks))
