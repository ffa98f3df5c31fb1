import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator
from scipy.ndimage import distance_transform_edt, find_objects, gaussian_filter1d, label, maximum_filter1d
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from motioncore._kernels import curves, kinematics, spans
from motioncore._kernels.kriging import Field

TABLE = np.random.default_rng(0).normal(size=(40, 3))


@pytest.mark.parametrize("width", [0.3, 2.0, 50.0])
def test_smoothing_is_scipys_gaussian_with_the_ends_mirrored_through_their_points(width):
    reach = min(int(3 * width + 1), len(TABLE) - 1)
    padded = np.pad(TABLE, ((reach, reach), (0, 0)), "reflect", reflect_type="odd")
    expected = gaussian_filter1d(padded, width, axis=0, radius=reach)[reach:-reach]
    assert curves.smooth(TABLE, width) == pytest.approx(expected, abs=1e-12)


def test_sampling_is_the_hermite_spline_with_central_slopes():
    fractions, knots = np.linspace(-0.01, 1.01, 97), np.linspace(0, 1, len(TABLE))
    spline = CubicHermiteSpline(knots, TABLE, np.gradient(TABLE, knots, axis=0))
    assert curves.sample(TABLE, fractions) == pytest.approx(spline(fractions), abs=1e-9)


def test_progress_is_half_done_in_the_middle_of_an_even_movement_and_waits_in_a_pause():
    even = np.linspace(0, 1, 21)[:, None]
    assert curves.progress(even, 1.0)[[0, 10, 20]] == pytest.approx([0, 0.5, 1])
    assert curves.progress(np.maximum(even, 0.6), 1.0)[7] < 1e-4


def test_quaternions_are_scipys_even_at_half_a_turn():
    turns = Rotation.concatenate([Rotation.random(200, 1), Rotation.from_rotvec(np.pi * np.eye(3))])
    found = kinematics.quaternions(turns.as_matrix())
    assert np.abs((found[:, [1, 2, 3, 0]] * turns.as_quat()).sum(axis=1)) == pytest.approx(1, abs=1e-12)


def test_kriging_solves_the_textbook_system_on_the_nearest_of_its_kind():
    random = np.random.default_rng(2)
    points, kinds, place = random.uniform(size=(90, 6)), np.arange(90) % 3, random.uniform(size=6)
    order, weights, presence, nearest, _ = Field(points, kinds).weigh(place.tolist(), 1)
    distances = np.where(kinds == 2, np.inf, cdist([place], points)[0])
    assert order == np.argsort(distances)[:16].tolist() and nearest == pytest.approx(distances.min())
    apart = cdist(points[order], [*points[order], place])
    matern = (1 + apart) * np.exp(-apart)
    system = np.pad(matern[:, :-1] + np.diag(0.012 + 0.01 * (1 / presence - 1)), (0, 1), constant_values=1)
    system[-1, -1] = 0
    assert weights == pytest.approx(np.linalg.solve(system, [*matern[:, -1], 1])[:-1], abs=1e-9)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, -1e300, 1e300])
def test_meaningless_numbers_stay_inside_the_arrays(value):
    assert curves.smooth(TABLE, value).shape == curves.sample(TABLE, np.full(40, value)).shape == TABLE.shape
    assert len(curves.progress(TABLE, value)) == len(TABLE)
    assert Field(np.ones((20, 6)), [0] * 20).weigh([value] * 6, 0) is None


@pytest.mark.parametrize("reach", [0, 1, 7, 100])
def test_the_running_maximum_is_scipy_s(reach):
    assert (
        curves.running_max(TABLE, reach) == maximum_filter1d(TABLE, 2 * reach + 1, 0, mode="nearest")
    ).all()


def test_a_monotone_curve_is_scipy_s_between_its_inner_keys_and_level_beyond_its_ends():
    keys, times = np.column_stack([np.arange(40.0), TABLE[:, 0]]), np.linspace(38, 1, 500).copy()
    assert curves.monotone(keys, times) == pytest.approx(PchipInterpolator(*keys.T)(times))
    assert curves.monotone(keys, np.array([-5.0, 50])) == pytest.approx(TABLE[[0, -1], 0])


def test_rotations_units_and_bends_are_scipy_s_and_numpy_s():
    assert kinematics.rotations_of(9 * TABLE) == pytest.approx(
        Rotation.from_rotvec(9 * TABLE).as_matrix(), abs=1e-13
    )
    assert kinematics.units(TABLE) == pytest.approx(TABLE / np.linalg.norm(TABLE, axis=1, keepdims=True))
    places = TABLE.reshape(10, 4, 3)
    expected = np.linalg.norm(np.diff(places[:, [0, 3]], 2, axis=0), axis=2).max(axis=1)
    assert kinematics.bends(places, [0, 3]) == pytest.approx(expected)


def test_runs_and_the_frames_from_them_are_scipy_s():
    flags = (TABLE > 0.3)[:, 1]
    assert spans.runs(flags) == [(own.start, own.stop - 1) for (own,) in find_objects(label(flags)[0])]
    assert spans.frames_from(flags) == pytest.approx(distance_transform_edt(~flags))
    assert spans.runs(flags[:0]) == []
