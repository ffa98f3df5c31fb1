"""A reach over a recorded walk, and over an idle."""

import numpy as np
import pytest

import motioncore as mc
from motioncore.body.motion import repeat_frame
from tests.support import checks, data


def lower_body(motion):
    roles = motion.body.roles
    return motion.positions[
        :, [j for role, j in roles.items() if role.endswith(("pelvis", "knee", "ankle", "toe"))]
    ]


@pytest.mark.parametrize("hand", ["left", "right"])
def test_a_walker_touches_it_in_passing(hand):
    walk, frame = data.whole_take(data.task("B19").path).cut(0, 110), 45
    target = walk.cut(frame, frame).at(0.3 if hand == "right" else -0.3, 0.45, 1.2)
    result = mc.reach_over(walk, frame, target, hand)
    assert result.report.reached and result.report.synthetic
    assert np.abs(data.wrists(result.motion, hand)[frame] - target).max() < 0.001
    assert np.abs(lower_body(result.motion) - lower_body(walk)).max() < 1e-5
    assert np.abs(result.motion.positions - walk.positions)[[0, 10, 90, 110]].max() < 1e-5
    assert checks.sharpest_turn(result.motion) < 1.5 * checks.sharpest_turn(walk)


def idle():
    still = repeat_frame(mc.figure(), 150)
    sway = np.outer(np.sin(np.arange(150) / 10), [name == "spine2.side_bend" for name in still.body.channels])
    return still.with_angles(still.angles + 0.06 * sway)


def test_a_held_hand_stays_while_the_body_sways():
    target = mc.figure().at(0.3, 0.4, 1.3)
    result = mc.reach_over(idle(), 50, target, hold=1.0)
    assert result.report.reached and np.abs(data.wrists(result.motion, "right")[50:81] - target).max() < 0.001
    assert np.ptp(data.wrists(result.motion, "left")[50:81], axis=0).max() > 0.01


def test_the_legs_join_in_only_when_they_must():
    result = mc.reach_over(idle(), 60, mc.figure().at(0.2, 0.4, 0.2))
    assert result.report.reached and "legs join in" in result.report.notes[0]
    assert checks.foot_travel(result.motion) < 0.002
    assert np.abs(result.motion.positions - idle().positions)[[0, -1]].max() < 1e-5


def test_too_early_is_refused():
    with pytest.raises(mc.MotioncoreError, match="too little time"):
        mc.reach_over(idle(), 2, (0, -0.4, 1.2))
