from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

import motioncore as mc
from motioncore._kernels.boundaries import Boundaries
from motioncore.body.body import anatomy_of
from motioncore.body.motion import repeat_frame
from motioncore.mom.solving import postures_of
from tests.support import checks, data


@cache
def source(hand="right", effector="wrist", seated=False):
    start = mc.figure(seated=seated, fingers=False)
    target = start.at(0.34 if hand == "right" else -0.34, 0.1 if seated else 0.45, 1.1)
    motion = mc.Actor(start, feet="planted").reach(target, hand).motion
    return motion.reach((0, len(motion) - 1), hand, effector)


def change(result, reach, pattern):
    return np.abs(result.motion.angles[-1] - reach.motion.angles[-1])[
        anatomy_of(reach.motion).where(pattern)
    ].sum()


@pytest.mark.parametrize("hand", ["left", "right"])
@pytest.mark.parametrize(("effector", "along"), [("wrist", 0), ("palm", 0.35), ("fingertip", 1)])
def test_either_hand_with_each_effector(hand, effector, along):
    reach = source(hand, effector)
    target = reach.target + np.array([0.05, -0.1, 0.2])
    motion = mc.adapt(reach, target).motion
    joint = motion.skeleton.index(f"hand.{hand[0].upper()}")
    point = (
        motion.positions[-1, joint] + along * motion.world_rotations[-1, joint] @ motion.skeleton.tips[joint]
    )
    assert np.linalg.norm(point - target) < 1e-4


def test_the_hand_can_be_oriented():
    reach = data.reach("garza/garza_Right30MediumMid01.bvh")
    turn = Rotation.from_rotvec(np.radians(15) * reach.orientation[:, 1]).as_matrix()
    result = mc.adapt(reach, reach.target + np.array([0, -0.1, 0.1]), orientation=turn @ reach.orientation)
    joint = reach.motion.body.roles["right_wrist"]
    error = result.motion.world_rotations[-1, joint] @ (turn @ reach.motion.world_rotations[-1, joint]).T
    assert result.report.reached and np.degrees(Rotation.from_matrix(error).magnitude()) < 0.01


def test_an_orientation_that_cannot_be_had_is_named():
    reach = source()
    report = mc.adapt(reach, reach.target, orientation=np.diag([-1.0, -1, 1]) @ reach.orientation).report
    assert not report.reached and report.orientation_miss_deg > 1 and report.reason


def test_orientation_runs_along_the_fingers_and_out_of_the_back_of_the_hand():
    rest = repeat_frame(mc.Motion.at_rest(mc.figure(fingers=False).skeleton), 3)  # an A-pose, palms down
    for hand, outward in (("left", 1), ("right", -1)):
        _, fingers, back = rest.reach((0, 2), hand).orientation.T
        assert fingers == pytest.approx(np.array([outward, 0, -1]) / 2**0.5)
        assert back == pytest.approx(np.array([outward, 0, 1]) / 2**0.5)


def test_a_weight_stiffens_its_joints():
    reach = data.reach("garza/garza_ForwardLow01.bvh")
    target = reach.target + np.array([0, 0, -0.2])
    plain, stiff = mc.adapt(reach, target), mc.adapt(reach, target, weights={"spine*": 50})
    assert stiff.report.reached and change(stiff, reach, "spine*") < 0.2 * change(plain, reach, "spine*")


def test_a_range_is_kept_and_widened_only_to_the_source():
    reach = source()
    channel = reach.motion.body.channels.index("right_shoulder.abduction")
    result = mc.adapt(
        reach, reach.target + np.array([0, 0, 0.4]), ranges={"right_shoulder.abduction": (0.0, 0.1)}
    )
    assert result.motion.angles[:, channel].max() == pytest.approx(
        reach.motion.angles[:, channel].max(), abs=1e-6
    )
    assert (
        mc.adapt(reach, reach.target + np.array([0, 0, 0.4])).motion.angles[:, channel].max()
        > reach.motion.angles[:, channel].max() + 0.1
    )
    assert "right_shoulder.abduction by" in result.report.notes[1]


def test_balance_stops_a_far_reach_and_a_larger_margin_stops_it_sooner():
    reach = data.reach("garza/garza_Right30MediumFar01.bvh")
    target = reach.at(1.2, 0.15, 1.25)
    bold, careful = (mc.adapt(reach, target, balance_margin=margin).report for margin in (0.0, 0.05))
    assert "balance" in careful.stopped_by and careful.miss_m > bold.miss_m + 0.005
    assert careful.balance_margin_m == pytest.approx(0.05, abs=2e-4)


@pytest.mark.parametrize(
    ("place", "cause"),
    [((0.3, 0.4, 3.0), "distance"), ((0.3, 0.4, -0.2), "floor"), ((1e9, 0, 0), "distance")],
)
def test_a_refusal_names_its_cause_and_gets_nearer(place, cause):
    reach = source()
    report = mc.adapt(reach, reach.at(*place)).report
    assert (report.reached, report.stopped_by) == (False, (cause,))
    assert report.miss_m < np.linalg.norm(reach.target - reach.at(*place)) - 0.1


def test_a_still_source_has_no_structure_to_scale():
    reach = repeat_frame(mc.figure(fingers=False), 20).reach((0, 19), "right")
    report = mc.adapt(reach, reach.at(0.3, 0.5, 1.4)).report
    assert not report.reached and "structure" in report.stopped_by


def test_the_papers_feet_keep_the_legs_strings_and_let_one_foot_go():
    reach = data.reach("garza/garza_ForwardFloor01.bvh")
    result = mc.adapt(reach, reach.target + np.array([0.3, 0, 0]), feet="paper")
    slide = np.linalg.norm(result.motion.positions - reach.motion.positions, axis=-1).max(axis=0)
    roles, legs = reach.motion.body.roles, anatomy_of(reach.motion).where("*_hip", "*_knee", "*_ankle")
    assert result.report.reached and slide[roles["left_ankle"]] < 1e-4 < 0.002 < slide[roles["right_ankle"]]
    assert result.report.foot_slide_m >= slide[roles["right_ankle"]]
    assert np.array_equal(
        np.array(mc.segment(result.motion).strings)[legs], np.array(mc.segment(reach.motion).strings)[legs]
    )


def test_a_seat_holds_the_pelvis_and_the_legs():
    reach = source(seated=True)
    result = mc.adapt(reach, reach.target + np.array([-0.1, -0.1, 0.1]))
    held = [
        j for role, j in reach.motion.body.roles.items() if role.endswith(("pelvis", "hip", "knee", "ankle"))
    ]
    assert reach.seated and result.report.reached and result.report.balance_margin_m > 0.02
    assert np.abs(result.motion.positions - reach.motion.positions)[:, held].max() < 1e-5


@given(st.tuples(*[st.floats(-0.7, 0.7)] * 3))
def test_any_target_gets_a_legal_motion_and_a_true_report(step):
    reach = source()
    result = mc.adapt(reach, reach.target + step)
    checks.assert_keeps_constraints(
        reach.motion, result.motion.rotations, result.motion.translations, result.report
    )
    assert np.abs(checks.feet(result.motion) - checks.feet(reach.motion)).max() < 0.002
    assert np.abs(result.motion.positions[0] - reach.motion.positions[0]).max() < 1e-4
    assert result.report.reached == (
        np.linalg.norm(checks.wrist(result.motion)[-1] - reach.target - step) <= 0.001
    )


def test_threads_may_share_a_reach():
    reach, targets = source(), source().target + np.random.default_rng(1).uniform(-0.2, 0.2, (40, 3))
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda target: mc.adapt(reach, target).motion.rotations, targets))
    assert all(
        np.array_equal(mc.adapt(reach, t).motion.rotations, r) for t, r in zip(targets, together, strict=True)
    )


@pytest.mark.parametrize("threads", [1, 3])
def test_many_targets_at_once_give_what_each_gives_alone(threads):
    reach = data.reach("hdm05/HDM_bd_grabHighR_003_120.bvh")
    targets = reach.target + np.random.default_rng(4).uniform(-0.4, 0.4, (140, 3))
    many, alone = (
        mc.adapt_many(reach, targets, threads=threads),
        [mc.adapt(reach, target) for target in targets],
    )
    assert 0 < many.reached.sum() < len(many) == 140
    assert many._figures[:, -2].any()  # some needed a second attempt
    assert many.reached.tolist() == [result.report.reached for result in alone]
    assert many.miss_m == pytest.approx([result.report.miss_m for result in alone])
    for together, single in zip(many, alone, strict=True):
        assert together.report == single.report and np.array_equal(
            together.motion.rotations, single.motion.rotations
        )


class TestEquation7:
    frames = np.arange(91)
    angles = PchipInterpolator([0, 25, 50, 90], [0.0, 0.8, 0.5, 1.0])(frames)

    def lead(self, final, move_times, upper=9.0):
        postures, (lower, upper) = postures_of(self.angles[:, None]), np.array([[-9.0], [upper]])
        boundaries = Boundaries(postures, [0], 1 / 30, 1e-4, 1 / 6, np.radians(1), 1, lower, upper)
        return boundaries.lead_to(np.array([final]), np.array([9.0]), move_times)[0]

    def cost(self, new):
        return np.sum(np.diff(new - self.angles) ** 2)

    def brute_force(self, final, move_times, upper=9.0):
        structure = mc.segment(self.angles, 1 / 30)

        def cost(x):
            times = np.array([0, x[2], x[3], 90]) / 30
            return 1e3 * self.cost(
                mc.rescale(structure, values=[[0, x[0], x[1], final]], times=[times])[:, 0]
            )

        rises = [lambda x: x[0] - x[1] - 0.0184, lambda x: final - x[1] - 0.0184]
        times = [(21, 29), (46, 58)] if move_times else [(25, 25), (50, 50)]
        found = minimize(
            cost,
            [0.7, min(0.5, final - 0.1), 25, 50],
            method="SLSQP",
            bounds=[(0.02, upper), (-9, upper), *times],
            constraints=[{"type": "ineq", "fun": rise} for rise in rises],
            options={"ftol": 1e-12},
        )
        return found.fun / 1e3

    @pytest.mark.parametrize(("final", "upper"), [(1.3, 9.0), (0.3, 9.0), (2.5, 9.0), (1.02, 1.02)])
    def test_fixed_times_give_the_minimum(self, final, upper):
        new = self.lead(final, False, upper)
        assert (new[0], new[-1]) == pytest.approx((0, final))
        assert self.cost(new) == pytest.approx(self.brute_force(final, False, upper), rel=1e-3)

    @pytest.mark.parametrize("final", [1.6, 0.4])
    def test_moving_the_times_lowers_it_further(self, final):
        moved = self.cost(self.lead(final, True))
        assert moved < 0.995 * self.cost(self.lead(final, False))
        assert moved == pytest.approx(self.brute_force(final, True), rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"target": (0, np.nan, 1)}, "finite"),
        ({"target": (0, 1)}, "shape"),
        ({"weights": {"tail": 2}}, "matches none of pelvis.twist"),
        ({"weights": {"pelvis": 0}}, "above 0"),
        ({"weights": [1, 2]}, "dictionary"),
        ({"ranges": {"pelvis": (1, 0)}}, "lowest, highest"),
        ({"orientation": np.zeros((3, 3))}, "rotation matrix"),
        ({"feet": "free"}, "planted, paper"),
        ({"balance_margin": -1}, "0 or more"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(mc.MotioncoreError, match=cause):
        mc.adapt(source(), **{"target": source().target} | arguments)
