"""A character sits down on an object of the scene, and gets up again."""

import numpy as np
import pytest

bpy = pytest.importorskip("bpy")

from tests.addon.scenes import assert_refused, empty  # noqa: E402
from tests.addon.test_shot import markers, settle  # noqa: E402
from tests.blender.scenes import heads  # noqa: E402
from tests.blender.test_grasps import kitchen, solid  # noqa: E402
from tests.support.stairs import Flight  # noqa: E402
from tests.support.things import box  # noqa: E402

ops = bpy.ops.motioncore


@pytest.fixture
def room(fresh):
    fresh.armature, fresh.thing = kitchen()
    solid(box("Stool", (1.3, 1.3, 0), (1.7, 1.7, 0.45)))
    bpy.context.view_layer.update()
    return fresh


def test_it_sits_on_a_mesh_touches_and_stands_up(room):
    assert_refused(ops.go, "stands already", way="STAND")
    ops.go(way="SIT", goal="Stool")
    room.target = empty("Bell", (1.3, 0.8, 0.8))
    for add in (ops.reach, lambda: ops.go(way="STAND")):
        add()  # all at the first frame
        assert room.reached
    frames = [markers()[name] for name in ("Sit on Stool", "Touch Bell", "Stand up")]
    seated, touching, risen = heads(room.armature, ["thigh.L", "thigh.R"], frames).mean(axis=1)
    assert seated[[0, 2]] == pytest.approx((1.5, 0.53), abs=0.02) and 1.3 < seated[1] < 1.51
    assert np.linalg.norm(touching - seated) < 0.005 and risen[2] > 0.85


def test_a_seat_that_is_too_high_and_stairs_that_are_too_steep_harm_nothing(room):
    solid(box("Bar Stool", (-1.7, 1.3, 0), (-1.3, 1.7, 0.85)))
    assert_refused(ops.go, "seat is too high: 85 cm", way="SIT", goal="Bar Stool")
    flight = Flight.of(riser=0.4, going=0.2, count=3, foot=(0, 1.2, 0), heading=np.pi / 2, one_mesh=True)
    solid(flight.obstacles[0])
    assert_refused(ops.go, "too steep", way="WALK", goal=empty("Landing", flight.top).name)
    assert not room.beats and not bpy.data.actions and not markers()


def test_a_seat_at_an_empty_is_previewed(room):
    room.task, room.way, room.goal = "GO", "SIT", empty("Place", (1.5, 1.5, 0.45))
    room.preview_mode = "ARRIVAL"
    ops.preview()
    settle()
    posed = room.armature.evaluated_get(bpy.context.evaluated_depsgraph_get()).pose
    assert posed.bones["thigh.L"].head[2] == pytest.approx(0.53, abs=0.02)


def test_a_character_that_stands_on_a_dais_steps_down_from_it(room):
    solid(box("Dais", (-3.8, -0.8, 0), (-2.2, 0.8, 0.18)))
    room.armature.location, room.target = (-3, 0, 0.18), empty("Bell", (-3, -2.2, 1.2))
    bpy.context.view_layer.update()
    ops.reach()
    first, last = heads(room.armature, ["foot.L"], [room.beats[0].first, room.beats[0].last])[:, 0, 2]
    assert room.reached and first - last == pytest.approx(0.18, abs=0.01)
