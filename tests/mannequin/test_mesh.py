import subprocess
import sys

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from motioncore.errors import MotioncoreError
from motioncore.mannequin import mannequin_mesh
from motioncore.mannequin.loft import loft

MESH = mannequin_mesh(1.75)
SKELETON = MESH.skeleton

# Degrees about the parent's X, Y and Z.
POSES = {
    "rest": {},
    "squat": {"thigh.L": (-130, 0, 20), "shin.L": (150, 0, 0), "foot.L": (-35, 0, 0), "toe.L": (-60, 0, 0)},
    "stoop": {"spine": (30, 0, 0), "chest": (25, 0, 0), "upper_chest": (20, 0, 0), "neck": (-40, 0, 0)},
    "twist": {"spine": (0, 15, 20), "chest": (0, 15, 20), "upper_chest": (0, 10, 20), "head": (0, 0, 70)},
    "overhead": {"shoulder.L": (0, -40, 0), "upper_arm.L": (0, -95, 0), "hand.L": (0, -70, 0)},
    "forward": {"shoulder.R": (0, 0, 30), "upper_arm.R": (-90, 0, 0), "forearm.R": (-140, 0, 0)},
}


def pose(angles):
    rotations, positions = [], []
    for name, parent, offset in zip(SKELETON.names, SKELETON.parents, SKELETON.offsets, strict=True):
        local = Rotation.from_euler("xyz", angles.get(name, (0, 0, 0)), degrees=True).as_matrix()
        rotations.append(local if parent < 0 else rotations[parent] @ local)
        positions.append(offset if parent < 0 else positions[parent] + rotations[parent] @ offset)
    return MESH.posed(rotations, positions)


def parts(vertices):
    return trimesh.Trimesh(vertices, MESH.faces, process=False).split(only_watertight=False, repair=False)


def inside(solid, points):
    """By the winding number: the solid angle that the surface fills, seen from each point."""
    a, b, c = np.moveaxis(solid.triangles[None] - points[:, None, None], 2, 0)
    a, b, c = (v / np.linalg.norm(v, axis=-1, keepdims=True) for v in (a, b, c))
    return np.arctan2((a * np.cross(b, c)).sum(-1), 1 + (a * b + b * c + c * a).sum(-1)).sum(1) > np.pi


def overlap(one, other):
    near = ((other.vertices > one.bounds[0]) & (other.vertices < one.bounds[1])).all(axis=1)
    return near.any() and inside(one, other.vertices[near]).any()


def moved_by(name):
    return MESH.weights[:, SKELETON.index(name)] == 1


def test_a_loft_of_equal_circles_is_nearly_a_cylinder():
    solid = loft([(z, 1, -1, 1, 0) for z in (0, 0.1, 9.9, 10)], around=64, rings=40)
    assert solid.is_volume
    assert solid.volume == pytest.approx(10 * np.pi, rel=0.01)


@pytest.mark.parametrize("stature", [0.1, 1.2, 1.75, 20])
def test_it_stands_on_the_floor_and_is_as_tall_as_asked(stature):
    heights = mannequin_mesh(stature).vertices[:, 2]
    assert heights.min() == 0
    assert heights.max() == pytest.approx(stature, rel=1e-12)


def test_every_part_is_watertight_and_faces_outwards():
    assert len(MESH.faces) < 15_000
    for part in parts(MESH.vertices):
        assert part.is_volume
        assert part.area_faces.min() > 1e-9


def test_weights_are_shares_that_a_game_engine_can_hold():
    assert MESH.weights.min() >= 0
    np.testing.assert_allclose(MESH.weights.sum(axis=1), 1)
    assert np.count_nonzero(MESH.weights, axis=1).max() <= 4
    assert MESH.weights.any(axis=0).all()


@pytest.mark.parametrize("name", ["foot.L", "foot.R", "toe.L", "toe.R"])
def test_soles_are_flat(name):
    sole = MESH.vertices[moved_by(name) & (MESH.vertices[:, 2] == 0)]
    assert np.ptp(sole[:, :2], axis=0).min() > 0.04


@pytest.mark.parametrize("name", ["hand.L", "hand.R"])
def test_the_fingertip_is_at_the_hands_tip(name):
    joint = SKELETON.index(name)
    hand = MESH.vertices[moved_by(name)] - SKELETON.rest_positions[joint]
    np.testing.assert_allclose(hand[np.argmax(hand @ SKELETON.tips[joint])], SKELETON.tips[joint], atol=1e-9)


@pytest.mark.parametrize("name", POSES)
def test_no_pose_opens_a_gap(name):
    loose = list(parts(pose(POSES[name])))
    joined = [loose.pop()]
    for part in joined:
        touching = [other for other in loose if overlap(part, other) or overlap(other, part)]
        loose = [other for other in loose if all(other is not found for found in touching)]
        joined += touching
    assert not loose


def test_a_hanging_arm_clears_the_hips():
    vertices = pose({"upper_arm.L": (0, 45, 0)})
    arm = vertices[moved_by("forearm.L") | moved_by("hand.L")]
    for part in parts(vertices):
        if part.centroid[0] < 0.12:
            assert not overlap(part, trimesh.PointCloud(arm))


def test_the_rest_pose_moves_nothing():
    np.testing.assert_allclose(pose({}), MESH.vertices, atol=1e-12)


def test_bad_input_names_the_cause():
    with pytest.raises(MotioncoreError, match="stature"):
        mannequin_mesh(175)
    with pytest.raises(MotioncoreError, match="rotations must have the shape"):
        MESH.posed(np.eye(3), SKELETON.rest_positions)


def test_it_needs_only_what_the_extension_carries():
    script = """
import sys
sys.modules.update(scipy=None, networkx=None, PIL=None, bpy=None)
from motioncore.mannequin import mannequin_mesh
mannequin_mesh()
"""
    subprocess.run([sys.executable, "-c", script], check=True)
