import numpy as np
import pytest

from motioncore.errors import MotioncoreError
from motioncore.mannequin import mannequin_mesh
from motioncore.pictures.figure import draw_figure

MESH = mannequin_mesh()


def draw(**changes):
    arguments = {"vertices": MESH.vertices, "faces": MESH.faces, "is_joint": MESH.is_joint, "target": None}
    arguments |= {"bounds": MESH.vertices, "azimuth_deg": 0, "size": (200, 160)}
    return np.array(draw_figure(**arguments | changes), dtype=float)


def ball(picture):
    return np.argwhere(picture[..., 0] > 2.5 * picture[..., 1])


@pytest.mark.parametrize("size", [(200, 160), (80, 240)])
def test_the_figure_fills_the_picture_with_a_margin(size):
    picture = draw(size=size)
    assert picture.shape == (size[1], size[0], 3)
    wood = np.argwhere(picture[..., 0] > picture[..., 2] + 10) / size[::-1]
    assert 0.04 < wood.min() < 0.08
    assert 0.92 < wood.max() < 0.96


def test_the_body_hides_a_ball_behind_it():
    assert len(ball(draw(target=(0, 0.3, 1.2)))) == 0
    assert len(ball(draw(target=(0, 0.3, 1.2), azimuth_deg=180))) > 10


def test_azimuth_90_sees_the_left_side():
    assert ball(draw(target=(0, -0.5, 1.2), azimuth_deg=90))[:, 1].max() < 80


def test_the_floor_has_a_shadow():
    picture = draw()
    assert ((picture[..., 2] > picture[..., 0]) & (picture[..., 2] < picture[0, 0, 2] - 15)).sum() > 50


def test_bounds_away_from_the_figure_give_an_empty_floor():
    assert np.ptp(draw(bounds=[(50, 0, 0)]), axis=(0, 1)).max() == 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"size": (0, 10)}, "size"),
        ({"bounds": np.empty((0, 3))}, "bounds are empty"),
        ({"target": (0, np.nan, 0)}, "target must be finite"),
        ({"vertices": MESH.vertices[:9]}, "faces must name"),
        ({"is_joint": [True]}, "is_joint"),
    ],
)
def test_bad_input_names_the_cause(changes, cause):
    with pytest.raises(MotioncoreError, match=cause):
        draw(**changes)
