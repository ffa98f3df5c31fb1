"""The spot on a surface at which a thing is put down."""

import numpy as np
import pytest
import trimesh

import motioncore as mc
from motioncore.scene.resting import resting_on
from tests.support.things import box, carton

TOP = np.array([(-0.6, -1.2, 0.7), (0.6, -0.5, 0.74)])


@pytest.mark.parametrize("seed", range(12))
def test_it_is_beside_what_stands_there(seed):
    random = np.random.default_rng(seed)
    size, middles = random.uniform(0.04, 0.2, 3), random.uniform(*TOP[:, :2], (6, 2))
    halves = random.uniform(0.02, 0.15, (6, 2))
    solids = [box("Table", *TOP)]
    solids += [
        box(f"Box {k}", (*m - h, 0.74), (*m + h, 0.8))
        for k, (m, h) in enumerate(zip(middles, halves, strict=True))
    ]
    if seed % 2:  # modelled as one mesh, with things too small to put anything on
        halves[:] = 0.01
        parts = [trimesh.creation.box(bounds=[(*m - 0.01, 0.74), (*m + 0.01, 0.8)]) for m in middles]
        whole = trimesh.util.concatenate([trimesh.creation.box(bounds=TOP), *parts])
        solids = [mc.Obstacle("Table", whole.vertices, whole.faces)]
    place = resting_on(carton(size, (*middles[0], 0)), solids[0], np.append(middles[0], 0), solids)
    assert place[2] == pytest.approx(0.74)
    assert (np.abs(place[:2] - middles) - halves - size[:2] / 2).max(axis=1).min() > 0.01
    assert (place[:2] - size[:2] / 2 > TOP[0, :2]).all() and (place[:2] + size[:2] / 2 < TOP[1, :2]).all()


def test_a_full_surface_is_refused():
    solids = [box("Table", *TOP), box("Crate", (-0.58, -1.18, 0.74), (0.58, -0.52, 1.1))]
    with pytest.raises(mc.MotioncoreError, match="no spot on 'Table' is free for 'Carton'"):
        resting_on(carton((0.1, 0.1, 0.1), (0, 0, 0)), solids[0], np.zeros(3), solids)


@pytest.mark.parametrize(
    "above",
    [
        [(-0.6, -1.2, 0.74), (0.6, -1.1, 1.2)],  # a backrest
        [(-0.6, -1.2, 0.74), (-0.3, -0.5, 0.9)],  # an arm, or a ledge
    ],
)
def test_it_is_not_on_a_narrow_part_that_stands_higher(above):
    whole = trimesh.creation.box(bounds=TOP) + trimesh.creation.box(bounds=above)
    place = resting_on(
        carton((0.06, 0.06, 0.1), (0, 0, 0)), mc.Obstacle("Bench", whole.vertices, whole.faces), np.zeros(3)
    )
    assert place[2] == pytest.approx(0.74)
