import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motioncore._kernels import hips, lanes, legs, pendulum, soles
from motioncore._kernels.detours import ways_out
from motioncore._kernels.presses import presses
from motioncore._kernels.tracks import Tracks


@pytest.mark.parametrize("count", [5, 6, 40])
def test_the_pendulum_s_path_is_numpy_s_least_squares(count):
    rng = np.random.default_rng(count)
    lags, firmness = rng.uniform(20, 90, count), rng.uniform(0.1, 1, count)
    wanted, path = rng.normal(size=(2, count, 2))
    rows = (np.eye(count) - lags[:, None] * (np.eye(count, k=-1) - 2 * np.eye(count) + np.eye(count, k=1)))[
        :-1
    ]
    rows[0] = np.eye(count)[1] - np.eye(count)[0]
    given, weights = [0, -2, -1], firmness[:-1, None]
    best, error, *_ = np.linalg.lstsq(
        weights * rows[:, 1:-2], weights * (wanted[:-1] - rows[:, given] @ path[given]), None
    )
    assert pendulum.follow(lags, firmness, wanted, path) == pytest.approx(error.sum())
    assert path[1:-2] == pytest.approx(best, abs=1e-7)


def test_arrays_that_do_not_fit_are_refused():
    frames, places = np.zeros((2, 4, 3, 3)), np.zeros((2, 4, 3))
    for call in (
        lambda: pendulum.follow(np.ones(6), np.ones(6), np.ones((6, 2)), np.ones((7, 2))),
        lambda: lanes.walk(np.ones((0, 2, 5)), np.ones((2, 3)), [False, False], 0, 1.0, 0.0),
        lambda: lanes.walk(np.ones((3, 2, 5)), np.ones((2, 3)), [False, False], 2, 1.0, 0.0),
        lambda: legs.put_foot(
            frames, frames, places, [1, 2, 4, 0, 1, 2], np.ones(3), np.ones((2, 3)), np.ones((2, 3, 3))
        ),
    ):
        with pytest.raises(ValueError, match="fit"):
            call()


def test_a_ball_s_way_out_is_past_all_that_lies_on_it():
    balls, others = np.array([[(0.1, 0, 0)], [(0, 0, 5.0)]]), np.tile([(0.0, 0, 0), (-2, 0, 0)], (2, 1, 1))
    ways = np.tile([(1.0, 0, 0), (-1, 0, 0), (0, 1, 0)], (2, 1, 1))
    found = ways_out(balls, np.full((2, 1), 0.2), others, np.full(2, 0.3), ways)[..., 0]
    assert found == pytest.approx(np.array([(0.4, 2.6, np.sqrt(0.24)), (0, 0, 0)]))
    with pytest.raises(ValueError, match="do not fit"):
        ways_out(balls, np.zeros((2, 2)), others, np.full(2, 0.3), ways)


def test_a_sole_rolls_about_its_ball_or_its_heel_and_is_read_back():
    heel, ball, frame = -0.05 - 0.08j, 0.14 - 0.08j, Rotation.random(random_state=0).as_matrix()
    sole = soles.Sole(frame, 0.08, heel, ball, np.arange(2.0), np.zeros(2))
    headings, pitches = np.array([0.7, -2.0]), np.array([0.6, -0.3])
    ankles, turns = soles.posed(sole, sole, headings, pitches)
    for k, pivot in enumerate((ball, heel)):
        expected = Rotation.from_euler("ZX", [headings[k] - np.pi / 2, -pitches[k]]).as_matrix()
        assert turns[k] @ frame == pytest.approx(expected)
        flat = pivot.real * np.array([np.cos(headings[k]), np.sin(headings[k]), 0])
        assert ankles[k] + expected @ (0, pivot.real, pivot.imag) == pytest.approx(flat)
    gaps, *angles = soles.lying(sole, sole, ankles + np.arange(1, 4), turns)
    assert gaps == pytest.approx(np.tile((1, 2, 3), (2, 1)))
    assert angles == pytest.approx(np.array([headings, pitches]))


def test_the_hips_sink_until_both_legs_are_long_enough():
    places, ankles = np.tile((0, 0, 0.88), (40, 2, 1)), np.zeros((40, 2, 3))
    ankles[15:25, 0, 0] = 0.4
    feet, sinks = hips.Stretch([0.9, 0.9], [[0.88] * 2] * 2, 0.9, 0.04, 40, 1 / 30).met(
        places, ankles, np.zeros((40, 2), bool)
    )
    assert (feet == ankles).all()
    assert np.linalg.norm(places - sinks[:, None, None] * (0, 0, 1) - feet, axis=2).max() < 0.9
    assert sinks[20] == pytest.approx(0.88 - np.sqrt(0.9**2 - 0.4**2), abs=0.01)
    assert sinks[[0, -1]] == pytest.approx(0)


def test_swings_that_do_not_fit_are_refused():
    sole, table = soles.Sole(np.eye(3), 0.0, 0j, 0j, np.arange(2.0), np.zeros(2)), np.zeros((1, 54))
    feet = np.zeros((2, 3)), np.zeros((2, 3)), np.zeros((2, 3, 3))
    for call in (
        lambda: Tracks(sole, sole, (1,) * 6, table + 2, *feet, None, 0.1),
        lambda: Tracks(sole, sole, (1,) * 6, table[:, 1:], *feet, None, 0.1),
        lambda: Tracks(sole, sole, (1,) * 6, table, *feet, None, 0.1).rolled(np.zeros((5, 3))),
        lambda: presses(table[:0], (1,) * 7, 1.0, np.ones(5), np.ones((5, 2)), 0j, 0j),
        lambda: presses(table, (1,) * 7, np.nan, np.ones(5), np.ones((5, 2)), 0j, 0j),
        lambda: soles.posed(sole, sole, np.zeros(4), np.zeros(2)),
        lambda: lanes.lay(np.zeros((1, 2)), 1.0, 0.0, 0.0, False, [0] * 4, [0] * 2),
    ):
        with pytest.raises(ValueError, match="fit"):
            call()
