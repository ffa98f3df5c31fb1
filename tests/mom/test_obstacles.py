import weakref

import numpy as np
import pytest
import trimesh
from scipy.spatial import cKDTree

import motioncore as mc
from motioncore._kernels.meshes import Mesh
from motioncore.body.body import anatomy_of
from motioncore.mannequin import mannequin_mesh
from motioncore.scene.obstacles import Scenery
from tests.support import checks

START, SKIN = mc.figure(fingers=False), mannequin_mesh()


def box(name, low, high):
    mesh = trimesh.creation.box(bounds=np.sort([START.at(*low), START.at(*high)], axis=0))
    return mc.Obstacle(name, mesh.vertices, mesh.faces)


RACK = [
    box(f"shelf {top}", (-0.6, 0.35, top - 0.025), (0.6, 0.75, top)) for top in (0.3, 0.75, 1.15, 1.5, 1.8)
]


def deepest(motion, boxes):
    """How far any vertex of the skin gets into one of the boxes."""
    skin = np.concatenate(
        [SKIN.posed(*pose) for pose in zip(motion.world_rotations, motion.positions, strict=True)]
    )
    inside = (
        np.minimum(skin - b.vertices.min(axis=0), b.vertices.max(axis=0) - skin).min(axis=1) for b in boxes
    )
    return max(depths.max() for depths in inside)


def test_distances_agree_with_dense_samples():
    mesh, random = (
        trimesh.creation.torus(0.5, 0.15, major_sections=9, minor_sections=5),
        np.random.default_rng(2),
    )
    ends = random.uniform(-0.8, 0.8, (60, 2, 3))
    exact, owners = Mesh(mesh.triangles, np.arange(len(mesh.faces))).distances(ends, 9.0)
    along = ends[:, :1] + np.linspace(0, 1, 500)[:, None] * (ends[:, 1:] - ends[:, :1])
    sampled = (
        cKDTree(mesh.subdivide().subdivide().subdivide().subdivide().subdivide().vertices)
        .query(along)[0]
        .min(axis=1)
    )
    assert (exact == 0).sum() > 5 and (owners >= 0).all()
    assert (exact <= sampled + 1e-12).all() and (sampled - exact).max() < 0.008


@pytest.mark.parametrize(
    "place", [(0.3, 0.6, 0.39), (0.0, 0.45, 0.84), (-0.3, 0.6, 1.24), (0.3, 0.6, 1.59), (0.0, 0.42, 1.89)]
)
def test_a_hand_gets_onto_each_shelf_of_a_rack_and_back(place):
    steps = [mc.Step(START.at(*place))]
    free, steered = (
        mc.Actor(START, effector="palm", obstacles=o, feet="planted").perform(steps, back=True)
        for o in (None, RACK)
    )
    assert free.report.clearance_m is None and deepest(free.motion, RACK) > 0.005
    assert steered.report.reached and "steered" in steered.report.technique
    assert deepest(steered.motion, RACK) < 0.005 and steered.report.clearance_m >= -0.002
    assert checks.foot_travel(steered.motion) < 0.002 and checks.sharpest_turn(steered.motion) < 0.045
    assert np.abs(steered.motion.positions[[0, -1]] - START.positions).max() < 0.02


def test_a_distant_obstacle_changes_nothing_and_is_measured():
    wall, target = box("wall", (-2, 1.0, 0), (2, 1.1, 2)), START.at(0.3, 0.5, 1.3)
    free, near = (
        mc.Actor(START, feet="planted").reach(target),
        mc.Actor(START, obstacles=[wall], feet="planted").reach(target),
    )
    assert np.array_equal(free.motion.rotations, near.motion.rotations) and near.report.structure_kept
    assert near.report.clearance_m == pytest.approx(-deepest(near.motion, [wall]), abs=0.03)


@pytest.mark.parametrize(
    ("obstacles", "place", "name"),
    [
        (RACK, (0.3, 0.65, 1.89), "shelf 1.8"),
        ([box("glass", (-2, 0.45, 0), (2, 0.46, 3))], (0.2, 0.6, 1.2), "glass"),
    ],
)
def test_what_blocks_is_named_and_the_motion_stays_clear(obstacles, place, name):
    result = mc.Actor(START, effector="palm", obstacles=obstacles, feet="planted").reach(START.at(*place))
    assert (
        not result.report.reached
        and result.report.stopped_by[0] == "obstacle"
        and name in result.report.reason
    )
    assert deepest(result.motion, obstacles) < 0.005 and result.report.miss_m < 0.45


def test_a_start_inside_an_obstacle_is_never_reported_clear():
    report = (
        mc.Actor(START, obstacles=[box("bench", (-1, 0.0, 0.9), (1, 1, 0.95))], feet="planted")
        .reach(START.at(0.3, 0.4, 1.4))
        .report
    )
    assert not report.reached and report.clearance_m < -0.005 and report.stopped_by == ("obstacle",)
    assert report.reason == "The body starts inside an obstacle (bench); move one of them."


def test_adapt_steers_too_and_says_that_the_strings_changed():
    motion = mc.Actor(START, feet="planted").reach(START.at(0.3, 0.5, 1.1), duration=1.5).motion
    reach, target = motion.reach((0, len(motion) - 1), "right"), START.at(0.3, 0.5, 1.27)
    result = mc.adapt(reach, target, obstacles=RACK[2:3])
    assert deepest(mc.adapt(reach, target).motion, RACK[2:3]) > 0.005 > deepest(result.motion, RACK[2:3])
    assert result.report.reached and not result.report.structure_kept and len(result.motion) == len(motion)


def test_clear_keeps_an_adapted_arm_out_of_the_body():
    from motioncore.body.volumes import find_volumes

    motion = mc.Actor(START, feet="planted").reach(START.at(0.35, 0.2, 0.85), duration=1.5).motion
    reach, target, volumes = (
        motion.reach((0, len(motion) - 1), "right"),
        START.at(-0.1, -0.22, 0.9),
        find_volumes(anatomy_of(START)),
    )
    plain, clear = (mc.adapt(reach, target, clear=clear) for clear in (False, True))
    assert (
        (volumes.distances(plain.motion) - volumes.gaps).min()
        < -0.01
        < -0.003
        < (volumes.distances(clear.motion) - volumes.gaps).min()
    )
    assert clear.report.reached


def test_a_load_counts_in_the_balance():
    target = START.at(0.25, 0.85, 1.2)
    light, heavy = (
        mc.Actor(START, loads={"right": load}, mass=70, feet="planted").reach(target) for load in (0, 20)
    )
    assert heavy.report.miss_m >= light.report.miss_m and heavy.report.balance_margin_m >= 0.0199
    palm = heavy.motion.positions[-1, START.body.roles["right_wrist"]]
    together = (70 * heavy.motion.centre_of_mass[-1] + 20 * palm) / 90
    assert -together[1] < 0.114 * 1.75 - 0.02  # behind the toes
    assert -heavy.motion.centre_of_mass[-1, 1] < -light.motion.centre_of_mass[-1, 1] - 0.05


@pytest.mark.parametrize("suffix", ["stl", "obj", "glb", "ply"])
def test_mesh_files_are_read_in_their_units_and_axes(tmp_path, suffix):
    trimesh.creation.box(bounds=[[0, 0, 0], [100, 200, 300]]).export(tmp_path / f"crate.{suffix}")
    crate = mc.Obstacle.load(tmp_path / f"crate.{suffix}", units="mm", up="y")
    assert crate.name == "crate" and len(crate.faces) == 12
    assert np.array([crate.vertices.min(axis=0), crate.vertices.max(axis=0)]) == pytest.approx(
        np.array([[0, -0.3, 0], [0.1, 0, 0.2]])
    )


def test_bad_obstacles_are_named(tmp_path):
    (tmp_path / "bad.stl").write_text("no mesh")
    for make, cause in (
        (lambda: mc.Obstacle.load(tmp_path / "bad.stl"), "bad.stl"),
        (lambda: mc.Obstacle.load(tmp_path / "bad.stl", units="furlong"), "mm"),
        (lambda: mc.Obstacle("x", np.eye(3), [[0, 1, 3]]), "among its vertices"),
        (lambda: mc.Actor(START, obstacles=[np.eye(3)], feet="planted"), "list of Obstacle"),
        (lambda: mc.Actor(START, loads={"both": 3}, feet="planted"), "left, right"),
    ):
        with pytest.raises(mc.MotioncoreError, match=cause):
            make()


def _skin_depth(start, solid):
    points = mannequin_mesh().posed(start.world_rotations[0], start.positions[0])
    return (
        np.minimum(points - solid.vertices.min(axis=0), solid.vertices.max(axis=0) - points).min(axis=1).max()
    )


@pytest.mark.parametrize("way", ["planted", "free", "adapt", "over"])
@pytest.mark.parametrize(("edge", "reached"), [(0.14, False), (0.22, True)])
def test_toes_in_a_plinth_are_not_reached(way, edge, reached):
    plinth, target = box("Plinth", (-0.5, edge, 0), (0.5, 0.6, 0.12)), START.at(0.2, 0.4, 1.2)
    assert (_skin_depth(START, plinth) > 0.01) != reached
    reach = mc.Actor(START, feet="planted").reach(START.at(0.25, 0.35, 1.1), hold=2.0 * (way == "over"))
    if way == "adapt":
        report = mc.adapt(reach.motion.reach(), target, obstacles=[plinth]).report
    elif way == "over":
        report = mc.reach_over(reach.motion, 30, target, hand="left", obstacles=[plinth]).report
    else:
        report = mc.Actor(START, feet=way, obstacles=[plinth]).reach(target).report
    assert report.reached == reached and (reached or "inside an obstacle (Plinth)" in report.reason)


def test_seated_knees_in_a_cabinet_are_not_reached_and_a_soft_seat_and_a_rug_are_no_fault():
    start = mc.figure(fingers=False, seated=True)
    (_, hip, high), (_, knee, _) = (
        start.positions[0, start.body.roles[f"left_{j}"]] for j in ("hip", "knee")
    )

    def solid(name, low, top):
        mesh = trimesh.creation.box(bounds=[low, top])
        return mc.Obstacle(name, mesh.vertices, mesh.faces)

    room = [
        solid("Sofa", (-0.1, knee + 0.12, 0), (0.1, hip + 0.1, high - 0.05)),
        solid("Rug", (-1, -1, 0), (1, 1, 0.02)),
    ]
    for front, reached in ((knee - 0.01, False), (knee - 0.08, True)):
        cabinet = solid("Cabinet", (-0.4, knee - 0.6, 0.2), (0.4, front, 0.7))
        assert (_skin_depth(start, cabinet) > 0.01) != reached
        report = mc.Actor(start, obstacles=[*room, cabinet]).reach(start.at(0.2, 0.3, 0.95)).report
        assert report.reached == reached and (reached or "(Cabinet)" in report.reason)


def test_sceneries_share_a_tree_only_if_they_are_alike_and_keep_no_obstacle_alive():
    shape = trimesh.creation.box((1, 1, 1))
    room = mc.Obstacle("room", shape.vertices, shape.faces)
    first, alike, higher = (Scenery([room, room.moved((0, 0, up))]) for up in (2, 2, 3))
    assert first.mesh is alike.mesh and (first.highest_face, higher.highest_face) == (2.5, 3.5)
    assert higher.bounds.tolist() == [[-0.5, -0.5, -0.5], [0.5, 0.5, 3.5]]
    over = np.full((1, 2, 3), (0.0, 0.0, 5.0))
    assert [each.mesh.distances(over, 9.0)[0][0] for each in (first, higher)] == pytest.approx([2.5, 1.5])
    kept = weakref.ref(room)
    del room, first, alike, higher
    assert kept() is None
