"""A hand on its way over the edge of a table that the body stands at."""

import numpy as np
import pytest

import motioncore as mc
from motioncore.planning import performance
from tests.support.things import box, carton, depth_in_box, skin


@pytest.mark.parametrize("seed", range(4))
def test_the_reference_itself_takes_the_fingers_round_the_edge(monkeypatch, seed):
    edge, top, aside = np.random.default_rng(seed).uniform((0.28, 0.85, -0.3), (0.36, 1.0, -0.1))
    bounds = np.array([(-0.7, -edge - 0.6, top - 0.04), (0.7, -edge, top)])
    place, solve, references = np.array([aside, -edge - 0.2, top]), performance.perform, []
    monkeypatch.setattr(performance, "perform", lambda own: references.append(own.motion) or solve(own))
    beat = mc.Pick(carton((0.05, 0.05, 0.08), place)) if seed % 2 else mc.Step(place + np.array([0, 0, 0.12]))
    result = mc.Actor(mc.figure(), obstacles=[box("Table", *bounds)]).perform([beat])
    (reference,), arrival = references, result.report.arrivals[0]
    assert result.report.reached
    assert max(depth_in_box(skin(reference, frame), bounds) for frame in range(arrival)) < 0.01
