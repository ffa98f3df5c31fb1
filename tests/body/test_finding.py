import numpy as np
import pytest

import motioncore as mc
from motioncore.body.motion import repeat_frame
from tests.support import data
from tests.support.docs import assert_stated

START = mc.figure()


def test_finds_the_outward_reach_of_every_recording():
    late = []
    for name in data.clip_names():
        found, row, frame_time = data.take(name).reach(), data.clip(name), data.take(name).frame_time
        assert found.hand == row.hand and not found.seated, name
        assert abs(found.frames[0] - row.start) * frame_time < 0.15, name
        late.append(abs(found.frames[1] - row.arrive) * frame_time)
    assert max(late) < 0.3
    near = np.count_nonzero(np.array(late) <= 0.15)
    assert_stated(f"(`tests/body/test_finding.py`) | {near} of {len(late)}", "benchmarks/README.md")


@pytest.mark.parametrize("seated", [False, True])
def test_finds_each_hands_reach_and_not_the_returns(seated):
    start = mc.figure(seated=seated)
    actor, ahead = mc.Actor(start, feet="planted"), -0.4 * seated
    steps = [
        mc.Step(left=start.at(-0.4, 0.4 + ahead, 1.3), hold=0.4),
        mc.Step(right=start.at(0.5, 0.3 + ahead, 1.2), hold=0.4),
    ]
    parts = [actor.perform([step], back=True) for step in steps]
    arrays = (
        np.concatenate([getattr(part.motion, name) for part in parts])
        for name in ("rotations", "translations")
    )
    found = mc.Motion(start.skeleton, *arrays, start.frame_time).reaches()
    assert [(reach.hand, reach.seated) for reach in found] == [("left", seated), ("right", seated)]
    assert np.linalg.norm(found[0].target - steps[0].left) < 0.03
    assert np.linalg.norm(found[1].target - steps[1].right) < 0.03


def test_given_frames_still_find_the_hand():
    motion = mc.Actor(START, feet="planted").reach(START.at(-0.3, 0.4, 0.2), "left").motion
    assert motion.reach((0, len(motion) - 1)).hand == "left"


def test_a_walk_or_a_still_body_has_no_reach():
    assert mc.load(data.shared("bvh/bvhtoolbox_walk.bvh")).reaches() == []
    with pytest.raises(mc.MotioncoreError, match="found no reach"):
        repeat_frame(START, 40).reach()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"frames": (5, 99)}, "0:39"),
        ({"frames": (-1, 9)}, "0:39"),
        ({"frames": (9, 3)}, "9:3"),
        ({"frames": (3, 4)}, "3 frames"),
        ({"frames": (0.5, 9)}, "whole"),
        ({"hand": "both"}, "left, right"),
        ({"frames": (0, 9), "effector": "elbow"}, "fingertip"),
    ],
)
def test_bad_choices_are_named(arguments, cause):
    with pytest.raises(mc.MotioncoreError, match=cause):
        repeat_frame(START, 40).reach(**arguments)
