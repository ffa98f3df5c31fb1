"""Batches of trajectories beside vectorised NumPy. Run: python -m benchmarks.trajectory_speed"""

import time
import timeit

import numpy as np

from motioncore.trajectories import feedback, minimum_jerk

CASES, SAMPLES, WANTED = 5000, 100, 3

# NumPy gets the layout that suits it, with the long axis last, and the closed forms where they exist.


def smoothstep(u):
    return u * u * u * (10 + u * (6 * u - 15))


def phases(clock, duration):
    return np.minimum(clock / duration[:, None], 1)[:, None]


def numpy_rest_to_rest(start, end, duration, clock):
    return (start[..., None] + (end - start)[..., None] * smoothstep(phases(clock, duration))).swapaxes(1, 2)


def numpy_moving_start(start, end, duration, clock, velocity):
    u, rise, v = phases(clock, duration), (end - start)[..., None], (velocity * duration[:, None])[..., None]
    path = (6 * rise - 3 * v) * u
    for coefficient in (8 * v - 15 * rise, 10 * rise - 6 * v, 0, v):
        path += coefficient
        path *= u
    path += start[..., None]
    return path.swapaxes(1, 2)


def numpy_via(start, end, duration, clock, via):
    """Bisection on Flash and Hogan's Eq. C16, then their Eqs. 4 and 5 as a quintic and a detour."""
    rise, offset = end - start, via - start
    rr, ro, oo = (rise * rise).sum(1), (rise * offset).sum(1), (offset * offset).sum(1)
    at = np.full(len(start), 0.5)
    for halving in range(2, 36):
        s, bell = smoothstep(at), at * (1 - at)
        slope = 12 * bell * bell * bell * (rr * s - ro) - (1 - 2 * at) * (oo + s * (rr * s - 2 * ro))
        at -= np.copysign(0.5**halving, slope)
    miss = offset - rise * smoothstep(at)[:, None]
    u, at = phases(clock, duration), at[:, None, None]
    early, late = np.minimum(u, at), np.maximum(u, at)
    both, gap = early * (1 - late), late - early
    detour = (
        both * both * both * (6 * both * both + 15 * both * gap + 10 * gap * gap) / (6 * (at * (1 - at)) ** 5)
    )
    return (start[..., None] + rise[..., None] * smoothstep(u) + miss[..., None] * detour).swapaxes(1, 2)


def numpy_feedback(start, targets, clock):
    """The same exact steps towards an evenly moving target, for all cases at once."""
    x, v, a, path = start, np.zeros_like(start), np.zeros_like(start), [start]
    step, drift = clock[1], (targets[:, 1] - targets[:, 0]) / clock[-1]
    for now in clock[:-1]:
        left = clock[-1] - now
        gap = targets[:, 0] + drift * (now + step / 2 if left > 1.5 * step else clock[-1]) - x
        c3 = gap * (10 / left**3) - v * (6 / left**2) - a * (1.5 / left)
        c4 = gap * (-15 / left**4) + v * (8 / left**3) + a * (1.5 / left**2)
        c5 = gap * (6 / left**5) - v * (3 / left**4) - a * (0.5 / left**3)
        x = x + step * (v + step * (a / 2 + step * (c3 + step * (c4 + step * c5))))
        v = v + step * (a + step * (3 * c3 + step * (4 * c4 + 5 * step * c5)))
        a = a + step * (6 * c3 + step * (12 * c4 + 20 * step * c5))
        path.append(x)
    return np.array(path).swapaxes(0, 1)


def numpy_feedback_product(start, targets, clock):
    """The law is linear, so cases that share all their times are mixtures of three unit responses."""
    units = np.eye(3)
    responses = numpy_feedback(units[:1], units[None, 1:], clock)[0]
    return responses @ np.concatenate([start[:, None], targets], 1)


def contests():
    random = np.random.default_rng(0)
    start, end, via, velocity, later = random.normal(size=(5, CASES, 3))
    duration, clock = random.uniform(0.5, 1, CASES), np.linspace(0, 1, SAMPLES)
    common, targets = (start, end, duration), np.stack([end, later], 1)
    yield (
        "rest to rest",
        lambda: numpy_rest_to_rest(*common, clock),
        lambda: minimum_jerk(*common).position(clock),
    )
    yield (
        "moving start",
        lambda: numpy_moving_start(*common, clock, velocity),
        lambda: minimum_jerk(*common, start_velocity=velocity).position(clock),
    )
    yield (
        "via point, time found",
        lambda: numpy_via(*common, clock, via),
        lambda: minimum_jerk(*common, via=via[:, None]).position(clock),
    )
    yield (
        "feedback, moving target",
        lambda: numpy_feedback(start, targets, clock),
        lambda: feedback(start, targets, 1, target_times=[0, 1], steps=SAMPLES - 1).position(clock),
    )
    yield (
        "feedback, as one product",
        lambda: numpy_feedback_product(start, targets, clock),
        lambda: feedback(start, targets, 1, target_times=[0, 1], steps=SAMPLES - 1).position(clock),
    )


def seconds(work):
    """Runs follow one another, so that neither side pays for the memory that the other gave back."""
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=5))


def main():
    print(f"{CASES} cases in 3D, planned and sampled at {SAMPLES} times; the best of 25 turns each")
    ratios = []
    for name, peer, ours in contests():
        np.testing.assert_allclose(ours(), peer(), atol=1e-6)
        theirs, mine = np.min([(seconds(peer), seconds(ours)) for _ in range(5)], axis=0)
        ratios.append(theirs / mine)
        print(f"{name:24} NumPy {1e3 * theirs:6.1f} ms, ours {1e3 * mine:6.1f} ms, ratio {ratios[-1]:4.1f}")
    if min(ratios) < WANTED:
        raise SystemExit(f"under {WANTED} times as fast")


if __name__ == "__main__":
    main()
