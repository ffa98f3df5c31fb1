"""The grips that a person would choose, measured on the mannequin's joints and mesh."""

from itertools import pairwise

import numpy as np
import pytest
import trimesh
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

import motioncore as mc
from tests.support import household, things
from tests.support.things import box, jointed

TABLE = box("Table", (-0.8, -2.1, 0.71), (0.8, -1.3, 0.75))
PLACES = {"floor": ((0, -1.4, 0), []), "table": ((-0.1, -1.55, 0.75), [TABLE])}
TOWARDS_HER = 90  # degrees about the vertical that turn a handle so; more turn it to her right
STRAIGHT = 30  # degrees of a wrist: people's are bent by 6 to 25


class Taken:
    """At the frame in which she has it, in the thing's own axes and at its usual size."""

    def __init__(self, make, size, where, turn=0):
        (at, furniture), turn = PLACES[where], Rotation.from_euler("z", turn, degrees=True).as_matrix()
        self.thing, self._size = make(size).moved(at, turn), size
        self.result = mc.Actor(jointed(), obstacles=furniture).grasp(self.thing)
        report, self.motion = self.result.report, self.result.motion
        assert report.reached and "both" not in report.grip, (report.grip, report.reason)
        self.frame, self._side = report.arrivals[0], "L" if "left" in report.grip else "R"
        self.skin = self.own(things.skin(self.motion, self.frame))

    def own(self, points):
        return (points - self.thing.pose[:3, 3]) @ self.thing.pose[:3, :3] / self._size

    def joint(self, name):
        return self.own(self.motion.positions[self.frame, self.motion.skeleton.index(f"{name}.{self._side}")])

    @property
    def touching(self):
        mesh = trimesh.Trimesh(self.thing.vertices / self._size, self.thing.faces)
        surface = cKDTree(trimesh.sample.sample_surface(mesh, 20_000, seed=0)[0])
        near = self.skin[surface.query(self.skin, distance_upper_bound=0.004)[0] < 0.004]
        assert len(near) > 3
        return near

    @property
    def wrist_deg(self):
        wrist = self.joint("hand")
        return things.degrees_between(wrist - self.joint("forearm"), self.joint("middle_1") - wrist)

    @property
    def knuckles_deg(self):
        """From the vertical: under 60 in a grip from the side."""
        return things.degrees_between(self.joint("index_1") - self.joint("little_1"), (0, 0, 1))


@pytest.mark.parametrize("where", PLACES)
@pytest.mark.parametrize(("size", "turn"), [(0.8, 20), (1.0, 130), (1.0, 250), (1.2, 185)])
@pytest.mark.parametrize(
    ("make", "handle_from"),
    [(household.hammer, 0.04), (household.screwdriver, -0.02), (household.pan, 0.125)],
)
def test_a_tool_is_taken_by_its_handle(make, handle_from, size, turn, where):
    taken = Taken(make, size, where, turn)
    assert taken.touching[:, 0].min() > handle_from
    assert taken.wrist_deg < STRAIGHT + 10


@pytest.mark.parametrize("where", PLACES)
@pytest.mark.parametrize("size", [0.85, 1.0, 1.15])
@pytest.mark.parametrize(("make", "body"), [(household.bottle, 0.18), (household.cup, 0.095)])
def test_a_bottle_and_a_cup_are_taken_from_the_near_side(make, body, size, where):
    taken = Taken(make, size, where, 100 * size)
    assert taken.knuckles_deg < 60 and taken.wrist_deg < STRAIGHT
    assert taken.touching[:, 2].mean() < body
    low = taken.skin[taken.skin[:, 2] < 2 * body]
    assert np.linalg.norm(low[:, :2], axis=1).min() > 0.012  # no skin is over its mouth
    wrist = taken.motion.positions[taken.frame, taken.motion.skeleton.index("hand.R")]
    assert min(wrist[1], taken.motion.positions[:, 0, 1].min()) > taken.thing.pose[1, 3]


@pytest.mark.parametrize("where", PLACES)
@pytest.mark.parametrize(("size", "turn"), [(0.9, 10), (1.0, -50), (1.0, 60), (1.15, 30), (1.5, 0)])
def test_a_mug_is_taken_with_fingers_through_its_handle(size, turn, where):
    taken, through = Taken(household.handled_mug, size, where, TOWARDS_HER + turn), 0
    for finger in ("index", "middle", "ring", "little"):
        bones = np.array([taken.joint(f"{finger}_{k}") for k in (1, 2, 3)])
        bones = np.vstack([bones, 1.8 * bones[2] - 0.8 * bones[1]])
        for a, b in pairwise(bones):
            x, _, z = a + (b - a) * a[1] / (a[1] - b[1])  # in the handle's plane
            through += a[1] * b[1] < 0 and x > 0.042 and np.hypot(x - 0.047, z - 0.053) < 0.026
    assert through >= (1 if size < 1.5 else 2) and taken.result.report.grip.startswith("handle")
    assert taken.wrist_deg < STRAIGHT and things.tilt_deg(taken.result.things["Mug"].poses) < 3


def test_a_mug_whose_handle_is_turned_away_is_taken_round_its_body():
    taken = Taken(household.handled_mug, 0.9, "table", -TOWARDS_HER)
    assert taken.knuckles_deg < 60 and taken.wrist_deg < STRAIGHT


def test_a_thing_that_was_dragged_there_is_taken_as_one_that_always_stood_there():
    actor, place = mc.Actor(jointed(), obstacles=[TABLE]), (-0.1, -1.5, 0.75)
    dragged, fresh = (things.carton((0.05, 0.06, 0.14), at) for at in ((0.1, -1.45, 0.75), place))
    assert actor.grasp(dragged).report.reached
    assert (actor.grasp(dragged.moved(place)).motion.positions == actor.grasp(fresh).motion.positions).all()
