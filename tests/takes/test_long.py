"""A long take is worked on in parts, and they join."""

import numpy as np
import pytest

import motioncore as mc
from motioncore.body.motion import with_frames
from motioncore.takes import retargeting
from tests.support import data, pick_ups

PICK_UP = 74


def picked(take, frames):
    return with_frames(take, take.rotations[frames], take.translations[frames])


def jolts(motion):
    return np.diff(motion.positions, 2, axis=0)


@pytest.fixture(scope="module")
def drinking():
    return mc.load(data.shared("people/cmu/cmu13_07.bvh"))


def test_the_grabs_of_each_bout_are_met_on_another_body(drinking, monkeypatch):
    frames = np.arange(len(drinking))
    take = picked(drinking, np.tile(np.r_[frames, frames[::-1]], 2))
    once, result = (mc.retarget(each, mc.figure(1.5, fingers=False)) for each in (drinking, take))
    assert result.report.reached and result.report.arrivals == tuple(grab.frame for grab in take.grabs())
    wrists = data.wrists(result.motion, "right")[PICK_UP :: 2 * len(frames), 0]
    assert np.abs(wrists - data.wrists(once.motion, "right")[PICK_UP, 0]).max() < 0.005
    monkeypatch.setattr(retargeting, "_BOUT", take.duration)
    in_one_solve = mc.retarget(take, mc.figure(1.5, fingers=False)).motion
    assert np.abs(jolts(result.motion) - jolts(in_one_solve)).max() < 0.002


def test_a_thing_is_taken_late_in_a_long_take_and_stands_in_the_rest(drinking):
    once, wait = mc.retarget(drinking, mc.figure()).motion, 900
    frames = np.pad(np.arange(len(once)), wait, "edge")
    take, bottle = picked(once, frames), pick_ups.under_the_grab(once, PICK_UP, "right", 0.22)
    result = mc.grasp_in(take, wait + PICK_UP, bottle, "right")
    carried, (first, last) = result.things[bottle.name], result.report.arrivals
    assert result.report.reached and first == wait + PICK_UP and carried.hands == ((first, last, ("right",)),)
    assert np.flatnonzero(carried.held)[[0, -1]].tolist() == [first, last] and len(carried.poses) == len(take)
    assert np.abs(carried.poses[:first] - bottle.pose).max() < 1e-9
    far = np.r_[: wait - 60, len(take) - wait + 60 : len(take)]
    assert np.abs(result.motion.positions - take.positions)[far].max() < 0.001

    translations = take.translations.copy()  # long before, the body stands where the bottle does
    translations[:100, 0, :2] = bottle.pose[:2, 3]
    report = mc.grasp_in(with_frames(take, take.rotations, translations), first, bottle, "right").report
    assert not report.reached and "Can at frame 0" in report.reason
