"""A body that starts on something higher than the floor, measured on its skin and on boxes."""

import numpy as np
import pytest

import motioncore as mc
from motioncore.body.legs import shifted
from tests.support.stairs import Flight
from tests.support.things import box, skin


def test_it_comes_down_stairs_that_it_starts_on():
    flight = Flight.of(count=3)
    actor = mc.Actor(shifted(mc.figure(), flight.top[None]), obstacles=flight.obstacles)
    result = actor.reach([0, 0, 1.2])
    assert result.report.reached and max(flight.faults(result.motion, 1.75)) < 0.01


def test_it_goes_down_to_a_cellar():
    flight = Flight.of(foot=(0, 1.8, -0.85))
    result = mc.Actor(shifted(mc.figure(), flight.top[None]), obstacles=flight.obstacles).perform(
        [mc.Go([0, 3, -0.85])]
    )
    assert result.report.reached and skin(result.motion, -1)[:, 2].min() == pytest.approx(-0.85, abs=0.005)


@pytest.mark.parametrize(("half", "reached"), [(1.0, False), (3.0, True)])
def test_it_does_not_walk_off_a_stage(half, reached):
    stage = box("Stage", (-half, -half, 0), (half, half, 0.8))
    result = mc.Actor(shifted(mc.figure(), np.array([[0, 0, 0.8]])), obstacles=[stage]).reach([0, -2.9, 2])
    points = skin(result.motion, -1)
    assert np.abs(points[points[:, 2] < 0.82, :2]).max() < half
    assert result.report.reached == reached and (reached or "the edge of Stage" in result.report.reason)
