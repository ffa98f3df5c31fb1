import numpy as np
import pytest
import trimesh
from scipy.optimize import linprog
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from motioncore._kernels.comforts import arm_costs
from motioncore._kernels.digits import Digits
from motioncore._kernels.fields import Field
from motioncore._kernels.meshes import Mesh
from motioncore._kernels.sampling import farthest_first, one_a_cell
from motioncore._kernels.skinning import skinned, weightiest
from motioncore._kernels.wrenches import squeeze

POINTS = np.random.default_rng(0).uniform(-0.058, 0.058, (3000, 3))


def ball():
    return trimesh.creation.icosphere(4, radius=0.05)


@pytest.mark.parametrize("flaw", ["none", "a hole", "inside out", "a part inside"])
def test_a_field_is_a_ball_s_distance_whatever_its_mesh_s_flaws(flaw):
    corners = ball().triangles
    corners = {
        "a hole": corners[corners[:, :, 2].min(axis=1) > -0.0497],
        "inside out": corners[:, ::-1],
        "a part inside": np.vstack([corners, 0.2 * corners]),
    }.get(flaw, corners)
    radii = np.linalg.norm(POINTS, axis=1)
    points, radii = (
        array[(np.abs(radii - 0.05) < 0.012) & (POINTS[:, 2] > -0.04)] for array in (POINTS, radii)
    )
    distances, normals = Field(corners, 0.002, 6).distances(points)
    assert np.abs(distances - (radii - 0.05)).max() < 0.0012
    assert np.abs(distances - (radii - 0.05))[np.abs(radii - 0.05) < 0.004].max() < 0.0003
    assert np.median((normals * points).sum(axis=1) / radii) > 0.99


def test_each_sampled_point_is_the_furthest_from_those_before():
    chosen = farthest_first(POINTS, 7, 20)
    assert chosen[0] == 7
    assert chosen[1:].tolist() == [
        cdist(POINTS, POINTS[chosen[:k]]).min(axis=1).argmax() for k in range(1, 20)
    ]
    with pytest.raises(ValueError, match="within"):
        farthest_first(POINTS, len(POINTS), 1)


@pytest.mark.parametrize(("axis", "row"), [("x", 0), ("z", 1), ("y", 2)])
def test_an_arm_s_cost_is_the_square_of_the_angle_by_which_its_hand_is_turned(axis, row):
    # The upper arm hangs, the forearm points along +Y, and the back of the right hand faces out.
    hands, likings = np.tile(np.eye(4), (2, 1, 1)), np.tile([0, 1e9, -9, 9, 1.0], (4, 1))
    level, likings[row, 1] = Rotation.from_euler("y", 90, degrees=True), 0.2
    hands[:, :3, :3] = (level * Rotation.from_euler(axis, [[0.0], [0.4]])).as_matrix()
    ways = np.tile([0, 0.3, -0.3], (2, 1))
    costs = arm_costs(hands, ways, np.array([0, -1.0, -1]), 0.3, 0.3, 1, np.zeros(1), likings)
    assert costs == pytest.approx([0, 4], abs=1e-6)
    with pytest.raises(ValueError, match="do not fit"):
        arm_costs(hands, ways[:1], np.ones(3), 0.3, 0.3, 1, np.zeros(1), likings)


def test_depths_are_a_box_s_even_inside_a_room():
    box, room = trimesh.creation.box([0.1, 0.06, 0.04]), trimesh.creation.box([9, 9, 9])
    mesh = Mesh(np.vstack([box.triangles, room.triangles]), [0] * 12 + [1] * 12)
    depths = mesh.depths(POINTS, np.zeros(len(POINTS)), np.ones(3))[0]
    assert depths == pytest.approx(np.maximum((box.extents / 2 - np.abs(POINTS)).min(axis=1), 0), abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_squeeze_is_scipy_s(seed):
    random = np.random.default_rng(seed)
    normals = random.normal(size=(2 + seed, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    points, load = 0.5 * normals + 0.1 * random.normal(size=normals.shape), np.array([0, 0, 1, 0.05, 0, 0])
    across = np.cross(normals, random.normal(size=3))
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    turns = np.linspace(0, 2 * np.pi, 48, endpoint=False)[:, None, None]

    def least(friction):
        forces = friction * (np.cos(turns) * across + np.sin(turns) * np.cross(normals, across)) - normals
        wrenches = np.concatenate([forces, np.cross(points, forces)], axis=-1).reshape(-1, 6)
        found = linprog(np.ones(len(wrenches)), A_eq=wrenches.T, b_eq=load)
        return found.fun if found.success else np.inf

    # Eight edges lie between the round cone and the one inside them.
    assert (
        least(0.7) * 0.995
        <= squeeze(points, normals, 0.7, load[None])[0]
        <= least(0.7 * np.cos(np.pi / 8)) * 1.005
    )


def test_two_fingers_squeeze_by_the_weight_over_the_friction():
    sides = np.array([(1.0, 0, 0), (-1, 0, 0)])
    assert 1 / 0.5 <= squeeze(sides, sides, 0.5, np.eye(6)[2:3])[0] <= 1.09 / 0.5
    assert squeeze(sides[:1], sides[:1], 0.5, np.eye(6)[2:3])[0] == np.inf


def test_bad_arrays_are_refused():
    one, links = np.zeros((1, 3)), np.zeros((1, 4), int)
    for call in (
        lambda: Field(np.full((1, 3, 3), np.nan), 0.01, 2),
        lambda: Field(ball().triangles, 1e-6, 2),
        lambda: Digits([1], one, one, one, [0.1], links, np.eye(4)[:1], [0], 1.0),
        lambda: Digits([0], one, one, one, [0.1], links + 2, np.eye(4)[:1], [0], 1.0),
        lambda: Digits([0], one, one, one, [0.1], links, np.eye(4)[:1], [0], 1.0).posed(
            np.zeros(12), np.zeros(2)
        ),
        lambda: skinned(np.zeros((1, 1, 3, 3)), one[None], one, links + 1, np.eye(4)[:1]),
        lambda: squeeze(one, np.zeros((2, 3)), 0.5, np.zeros((1, 6))),
    ):
        with pytest.raises(ValueError):
            call()


def test_balls_that_come_side_by_side_are_as_deep_as_a_box_s_formula_says():
    mesh = Mesh(trimesh.creation.box((0.4, 0.4, 0.4)).subdivide().subdivide().triangles, [0] * 192)
    centres = np.cumsum(np.random.default_rng(3).normal(0, 0.01, (20_000, 3)), axis=0)
    centres = np.abs(centres % 1.4 - 0.7) - 0.35  # a random walk, folded round the box
    beyond = np.abs(centres) - 0.2
    gaps = np.linalg.norm(np.maximum(beyond, 0), axis=1) + np.minimum(beyond.max(axis=1), 0)
    depths = mesh.depths(centres, np.full(len(centres), 0.01), np.ones(3))[0]
    assert 0.05 < (gaps < 0).mean() < 0.95
    assert depths == pytest.approx(np.maximum(0.01 - gaps, 0), abs=1e-9)


def test_each_cell_keeps_the_point_nearest_to_its_middle():
    points = np.random.default_rng(4).uniform(0, 6, (3000, 3))
    order = np.argsort(((points % 1 - 0.5) ** 2).sum(axis=1))
    first = np.unique(points[order].astype(int), axis=0, return_index=True)[1]
    assert one_a_cell(points).tolist() == order[first].tolist()


def test_the_weightiest_joints_are_added_up_and_come_first():
    joints, weights = weightiest(
        [[3, 5, 3, 7, 9], [1, 2, 0, 0, 0]], np.array([[2, 3, 2, 1, 0.5], [0, 4, 0, 0, 0]]), 3
    )
    assert joints.tolist() == [[3, 5, 7], [2, 0, 0]]
    assert weights == pytest.approx(np.array([[4, 3, 1], [8, 0, 0]]) / 8)


def test_distances_do_not_depend_on_the_rod_before():
    mesh, ends = (
        Mesh(ball().triangles, np.zeros(len(ball().faces))),
        POINTS[:400].reshape(-1, 2, 3) + np.array([0.1, 0, 0]),
    )
    ends[::2, 1] = ends[::2, 0]
    found = mesh.distances(ends, 0.05)[0]
    assert found == pytest.approx([mesh.distances(own[None], 0.05)[0][0] for own in ends], abs=1e-12)
    expected = np.abs(np.linalg.norm(ends[::2, 0], axis=1) - 0.05).clip(max=0.05)
    assert found[::2] == pytest.approx(expected, abs=1e-4)
