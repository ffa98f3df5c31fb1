import numpy as np
import pytest

import motioncore as mc
from motioncore.body.reach import stance_of
from tests.support import checks, data

FLOOR, HIGH = "garza/garza_Left30Floor01.bvh", "hdm05/HDM_bk_grabHighR_009_120.bvh"
BONES = [("shoulder", "elbow"), ("elbow", "wrist"), ("hip", "knee")]


def directions(reach, side):
    """Of the limbs' bones in the last frame, as the body first faces."""
    places, roles = reach.motion.positions[-1], reach.motion.body.roles
    bones = np.array([places[roles[f"{side}_{b}"]] - places[roles[f"{side}_{a}"]] for a, b in BONES])
    return bones @ stance_of(reach).axes / np.linalg.norm(bones, axis=1, keepdims=True)


@pytest.mark.parametrize("name", [FLOOR, HIGH])
@pytest.mark.parametrize(
    "onto",
    [
        "figure",
        "bvh/mixamo_colon_names.bvh",
        "bvh/uppercase_channels.bvh",
        "bvh/iclone_cc_base.bvh",
        "bvh/makehuman_walk.bvh",
    ],
)
def test_the_limbs_point_the_same_way_on_another_body(name, onto):
    reach = data.reach(name)
    moved = mc.transfer(reach, mc.figure(1.55) if onto == "figure" else mc.load(data.shared(onto)))
    cosines = np.sum(directions(moved, "right") * directions(reach, "right"), axis=1)
    assert cosines.min() > np.cos(np.radians(16))
    assert checks.foot_travel(moved.motion) < 1e-4
    assert moved.motion.balance_margins.min() > 0.015
    assert mc.adapt(moved, moved.target + np.array([0.05, 0.05, 0.05])).report.reached


def test_the_other_hand_mirrors_it():
    reach = data.reach(FLOOR)
    right, left = (mc.transfer(reach, mc.figure(), hand=hand) for hand in ("right", "left"))
    assert left.hand == "left"
    assert left.path == pytest.approx(right.path * (-1, 1, 1), abs=1e-3)


@pytest.mark.parametrize("rate", [24, 29.97, 240])
def test_another_frame_rate_keeps_the_duration(rate):
    reach = data.reach(HIGH)
    moved = mc.transfer(reach, mc.figure(), frame_time=1 / rate)
    assert moved.motion.frame_time == 1 / rate
    assert moved.motion.duration == pytest.approx(reach.motion.duration, abs=0.5 / rate)
