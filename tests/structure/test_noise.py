from functools import cache

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import motioncore as mc
from motioncore.body.body import anatomy_of
from motioncore.body.motion import repeat_frame
from tests.support import data
from tests.support.docs import assert_stated

MAIN = ("right_shoulder", "right_elbow.flexion", "pelvis", "spine*", "*_knee.flexion", "*_hip.flexion")
CAPTURES = [(24, 0.0), (240, 0.0), (30, 0.2), (120, 0.2), (120, 0.5)]  # fps, degrees of noise


@cache
def agreement(rate, noise, filtered):
    """The share of main angles, those that move 10 degrees or more, with the clean take's string."""
    random, same = np.random.default_rng(0), []
    for name in data.clip_names():
        take, reach = data.take(name), data.reach(name)
        main = anatomy_of(take).where(*MAIN) & (np.ptp(reach.motion.angles, axis=0) > np.radians(10))
        first, last = (round(frame * take.frame_time * rate) for frame in reach.frames)
        times = np.arange(min(last + rate // 4, int(take.duration * rate)) + 1) / rate
        angles = CubicSpline(np.arange(len(take)) * take.frame_time, take.angles)(times)
        capture = repeat_frame(take, len(times), 1 / rate).with_angles(
            angles + random.normal(0, np.radians(noise), angles.shape)
        )
        strings = mc.segment((capture.filtered() if filtered else capture).cut(first, last)).strings
        same += list((np.array(strings) == np.array(mc.segment(reach.motion).strings))[main])
    print(f"{rate} fps, {noise} degrees, {'filtered' if filtered else 'raw'}: {sum(same)} of {len(same)}")
    return np.mean(same)


def test_filtering_wins_back_most_strings_that_noise_changes():
    assert 1 - agreement(120, 0.2, True) < (1 - agreement(120, 0.2, False)) / 4


@pytest.mark.parametrize(("rate", "noise"), CAPTURES)
def test_nearly_all_strings_stay(rate, noise):
    share = agreement(rate, noise, True)
    assert_stated(f"| {rate} | {f'{noise}°' if noise else 'none'} | {share:.0%}", "benchmarks/README.md")


@pytest.mark.xfail(reason="strings with a segment at the very edge of a threshold change: 1 to 4 in 100")
def test_any_capture_gives_the_clean_strings():
    assert min(agreement(rate, noise, True) for rate, noise in CAPTURES) == 1


@pytest.mark.parametrize(("hertz", "gain"), [(1, 1), (4, 0.5**0.5), (12, 0)])
def test_the_filter_keeps_movement_is_3_db_down_at_its_cutoff_and_has_no_lag(hertz, gain):
    start, times = repeat_frame(mc.figure(), 480, 1 / 120), np.arange(480) / 120
    angles = np.array(start.angles)
    elbow = start.body.channels.index("right_elbow.flexion")
    angles[:, elbow] += (wave := 0.05 * np.sin(2 * np.pi * hertz * times))
    passed = start.with_angles(angles).filtered(4).angles[:, elbow] - start.angles[0, elbow]
    assert passed[40:-40] == pytest.approx(gain * wave[40:-40], abs=3e-4)
