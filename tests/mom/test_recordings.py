"""MoM on the 35 recorded reaches, judged without the product's code."""

from functools import cache

import numpy as np
import pytest

import motioncore as mc
from motioncore.body.body import anatomy_of
from motioncore.mom.report import labelled
from motioncore.planning.adapt import analyse
from tests.support import checks, data, reference
from tests.support.docs import assert_stated

NAMES = data.clip_names()


@cache
def results(name, clear=None):
    reach = data.reach(name)
    return [(target, mc.adapt(reach, target, clear=clear)) for target in data.six_targets(reach)]


def assert_sound(name, target, result, folder):
    rotations, translations = checks.reread(result.motion, folder)
    judge = data.judge()
    figures = judge.adapted(data.clip(name), judge.read_bvh(folder / "out.bvh"), data.in_file_units(target))
    assert not judge.faults(figures), figures
    assert figures["miss_cm"] == pytest.approx(100 * result.report.miss_m, abs=1e-3)
    assert result.report.structure_kept != (result.report.technique == "steered")
    checks.assert_keeps_constraints(data.reach(name).motion, rotations, translations, result.report)


@pytest.mark.parametrize("name", NAMES)
def test_its_own_end_point_gives_the_recording_back(name, tmp_path):
    result = mc.adapt(data.reach(name), data.reach(name).target)
    result.motion.save(tmp_path / "out.bvh")
    written = data.judge().read_bvh(tmp_path / "out.bvh")
    assert result.report.reached
    assert np.abs(written.positions - data.clip(name).outward().positions).max() < 0.001  # cm


@pytest.mark.parametrize("name", NAMES)
def test_reached_is_sound_and_refused_is_still_legal(name, tmp_path):
    for target, result in [
        *results(name, False),
        *(each for each in results(name) if each[1].report.technique),
    ]:
        report = result.report
        assert (
            report.reached == (report.miss_m <= 0.001) == (report.reason is None) == (not report.stopped_by)
        )
        assert_sound(
            name,
            target if report.reached else checks.wrist(result.motion)[-1],
            result if report.reached else labelled(result, miss_m=0.0),
            tmp_path,
        )
        assert report.miss_m < 0.25 or report.technique  # nearer than the recording's 30 cm
        if target[2] < 0:
            assert report.stopped_by == ("floor",)


def test_no_forearm_goes_through_a_leg_unless_that_is_asked_for():
    def gap(motion):
        """In statures, between the bones."""
        at = {role: motion.positions[:, joint] for role, joint in motion.body.roles.items()}
        bones = [
            (f"{side}_{a}", f"{side}_{b}")
            for side in ("left", "right")
            for a, b in (("hip", "knee"), ("knee", "ankle"))
        ]
        legs = np.vstack([np.linspace(at[a], at[b], 15) for a, b in bones])
        arm = np.linspace(at["right_elbow"], at["right_wrist"], 10)
        return np.linalg.norm(legs[:, None] - arm, axis=3).min() / motion.body.stature

    plain, clear = (
        min(gap(result.motion) for name in NAMES for _, result in results(name, own) if result.report.reached)
        for own in (False, None)
    )
    print(plain, clear)
    assert plain < 0.02 and clear > 0.035


def test_most_targets_are_reached():
    reached = [result.report.reached for name in NAMES for _, result in results(name)]
    assert_stated(f"{sum(reached)} of {len(reached)}", "docs/performance.md", "benchmarks/README.md")


def test_as_good_as_slsqp():
    pairs = [
        (result.report, reference.slsqp(analyse(data.reach(name)), data.reach(name), target))
        for name in NAMES
        for target, result in results(name, clear=False)
    ]
    solved = [(report, cost) for report, cost in pairs if cost is not None]
    ratios = [report.cost / cost for report, cost in solved if report.reached]
    print(f"SLSQP reaches {len(solved)}, we {len(ratios)} of those; cost ratio at most {max(ratios):.5f}")
    assert_stated(f"{len(ratios)} of {len(solved)}, at a cost at most 0.003% above", "benchmarks/README.md")
    assert len(ratios) == len(solved) and max(ratios) <= 1.00003


@pytest.mark.parametrize("name", data.clip_names("garza"))
def test_a_neighbour_reaches_each_end_point(name, tmp_path):
    target = data.reach(name).target
    others = [other for other in data.clip_names("garza") if other != name]
    nearest = sorted(others, key=lambda other: np.linalg.norm(data.reach(other).target - target))[:3]
    reached = [
        (other, result) for other in nearest if (result := mc.adapt(data.reach(other), target)).report.reached
    ]
    assert reached
    assert_sound(reached[0][0], target, reached[0][1], tmp_path)


@pytest.mark.parametrize("name", data.clip_names("garza")[::9])
def test_the_legs_are_where_slsqp_puts_them_in_every_frame(name):
    reach = data.reach(name)
    result = mc.adapt(reach, data.six_targets(reach)[2], clear=False)
    theirs = reference.slsqp_planted(analyse(reach), result.motion.angles[-1])
    assert (
        np.degrees(
            np.abs(result.motion.angles - reach.motion.angles)[:, anatomy_of(reach.motion).where("*_hip")]
        ).max()
        > 1
    )
    assert np.degrees(np.abs(result.motion.angles - theirs)).max() < 0.2
