"""A load takes up room, and never helps."""

import numpy as np
import pytest

import motioncore as mc
from motioncore.body.motion import frame_of
from motioncore.ergonomics import Assessment, Person, Study, Target, Task, Workstation, box


def slot(height):
    """Between two boards, round a target at 1.2 m."""
    low, high = 1.2 - height / 2, 1.2 + height / 2
    return [box("board", [(-1, 0.4, z), (1, 0.9, z + 0.02)]) for z in (low - 0.02, high)]


@pytest.mark.parametrize(
    ("task", "obstacles", "fits"),
    [
        ({"load": 2, "load_depth": 0.25}, slot(0.22), False),
        ({"load": 2, "load_depth": 0.19}, slot(0.22), True),
        ({"load": 2}, slot(0.22), True),
        ({"load": 2, "load_depth": 0.25}, [box("board", [(-1, 0.57, 0), (1, 0.6, 2)])], True),
        ({"load": 2, "hand": "both", "load_depth": 0.4}, [box("board", [(-1, 0.65, 0), (1, 0.7, 2)])], False),
        ({"load": 2, "hand": "both", "load_depth": 0.3}, [box("board", [(-1, 0.65, 0), (1, 0.7, 2)])], True),
    ],
)
def test_a_load_without_room_at_a_target_is_a_finding(task, obstacles, fits):
    station = Workstation([Target("it", (0.1, 0.47, 1.2))], obstacles)
    results = Study(station, [Person.percentile("male", 50)], Task(feet="planted", **task)).run()
    assert results.targets[0]["reached"] == 1
    assert ("In “it” the load goes through board" in [own["title"] for own in results.findings]) != fits


@pytest.mark.parametrize("seed", range(6))
def test_no_load_makes_an_arm_stronger_at_its_push(seed):
    random, body = np.random.default_rng(seed), mc.figure()
    point, force = random.uniform((0, 0.3, 0.9), (0.4, 0.5, 1.6)), tuple(random.normal(0, 45, 3))
    pose = frame_of(mc.Actor(body, feet="planted").reach(body.at(*point)).motion, -1)
    shares = [
        Assessment(pose, 75, Task(load=load, force=force)).measures["capable_percent"][0]
        for load in (0, 1, 2, 4, 8)
    ]
    assert max(shares) < shares[0] + 0.5
