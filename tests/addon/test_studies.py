"""A study's reaches in Blender, and the scores of an animation."""

import csv

import numpy as np
import pytest

bpy = pytest.importorskip("bpy")

from motioncore.ergonomics import Person, Study, Target, Task, Workstation, box  # noqa: E402
from motioncore.ergonomics.study.snapshot import save_snapshot  # noqa: E402

WOMAN, BIN = Person.percentile("female", 5), Target('Bin "A"', (1.2, 0.45, 0.85))
STATION = Workstation([BIN], [box("bench", [(0, 0.25, 0.7), (2, 1, 0.73)])], position=(1, 0, 0), backrest=0.4)
STUDY = Study(STATION, [Person.percentile("male", 50), WOMAN], Task(seated=True))


def assert_the_skin_is_the_study_s():
    motion = STUDY.replay(WOMAN, BIN)[0].motion
    body = bpy.data.objects[f"{WOMAN.name} Body"].evaluated_get(bpy.context.evaluated_depsgraph_get())
    skin = np.array([body.matrix_world @ vertex.co for vertex in body.data.vertices])
    assert skin == pytest.approx(
        WOMAN.mesh().posed(motion.world_rotations[-1], motion.positions[-1]), abs=1e-3
    )
    assert {"bench", "seat", "the backrest", BIN.name} <= set(bpy.data.objects.keys())


def test_the_add_on_opens_any_reach(settings, tmp_path):
    save_snapshot(STUDY, path := tmp_path / "study.json")
    bpy.ops.motioncore.open_reach(filepath=str(path), person=WOMAN.name, target=BIN.name)
    assert_the_skin_is_the_study_s()
    with pytest.raises(RuntimeError, match="no person named 'Bob'"):
        bpy.ops.motioncore.open_reach(filepath=str(path), person="Bob")


def test_the_command_writes_any_reach(run, settings, tmp_path):
    save_snapshot(STUDY, path := tmp_path / "study.json")
    assert run("study", path, "--show", WOMAN.name, BIN.name, "--out", tmp_path, "--json")[1]["reached"]
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "reach.blend"))
    assert_the_skin_is_the_study_s()


def test_an_animation_is_assessed(settings, tmp_path):
    settings.target.location, settings.load_kg = (-0.2, -0.45, 0.3), 8
    bpy.ops.motioncore.reach()
    bpy.ops.motioncore.assess(filepath=str(tmp_path / "frames.csv"), units="US")
    with (tmp_path / "frames.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert float(rows[-1]["trunk_flexion_deg"]) > float(rows[0]["trunk_flexion_deg"]) + 20
    assert float(rows[-1]["compression_lbf"]) > 300 and "REBA" in settings.findings
    settings.load_kg = 0
    for empty, words in ((False, "No load was given"), (True, "stays within 3400 N")):
        bpy.ops.motioncore.assess(filepath=str(tmp_path / "frames.csv"), empty_hands=empty, age=50, hours=2)
        assert words in settings.findings


def test_the_panel_gives_a_study_s_fixes_and_its_hazards(settings, tmp_path):
    settings.target.location, settings.feet = (-0.2, -0.45, 0.3), "PLANTED"
    bpy.ops.object.select_all(action="DESELECT")
    settings.target.select_set(True)
    bpy.ops.motioncore.study(filepath=str(tmp_path / "a.csv"), population=0, age=70)
    assert f"Fix for {settings.target.name}: Raise the target to" in settings.findings
    assert Study.load(tmp_path / "a.study.json").people[0].age == 70
    bpy.ops.motioncore.study(filepath=str(tmp_path / "b.csv"), population=0, hazards=True)
    assert "can be reached" in settings.findings and "Fix" not in settings.findings


def test_a_study_keeps_to_the_place_to_stand(settings, tmp_path):
    bpy.context.scene.collection.objects.link(mark := bpy.data.objects.new("Mark", None))
    mark.location, mark.rotation_euler = (1, -1, 0), (0, 0, np.pi / 2)  # its -Y is the world's +X
    settings.target.location, settings.stand, settings.feet = (1.45, -1.15, 1.1), mark, "FREE"
    bpy.ops.object.select_all(action="DESELECT")
    bpy.ops.motioncore.study(filepath=str(tmp_path / "a.csv"), population=0, fixes=False)
    study = Study.load(tmp_path / "a.study.json")
    motion = study.replay(study.people[0], study.workstation.targets[0])[0].motion
    left, right = (motion.positions[-1, motion.body.roles[f"{s}_ankle"], :2] for s in ("left", "right"))
    assert (left + right) / 2 == pytest.approx([1, -1], abs=0.02) and left[1] - right[1] > 0.1
    with pytest.raises(RuntimeError, match="has no seat"):
        bpy.ops.motioncore.study(filepath=str(tmp_path / "a.csv"), population=0, seat_height=0.6)


def test_a_study_sits_at_the_height_that_is_given(settings, tmp_path):
    bpy.ops.motioncore.add_mannequin(seated=True)
    settings.target.location = (-0.2, -0.3, 1.1)
    bpy.ops.object.select_all(action="DESELECT")
    bpy.ops.motioncore.study(filepath=str(tmp_path / "a.csv"), population=0, fixes=False, seat_height=0.7)
    bpy.ops.motioncore.open_reach(filepath=str(tmp_path / "a.study.json"))
    assert max(vertex.co.z for vertex in bpy.data.objects["seat"].data.vertices) == pytest.approx(
        0.7, abs=0.005
    )


def test_the_neutral_and_the_loaded_frames_are_the_scenes(settings, tmp_path):
    settings.target.location, settings.load_kg = (-0.2, -0.45, 1.2), 8
    bpy.ops.motioncore.reach(timing="START", frame=101, feet="PLANTED")
    path, first = tmp_path / "frames.csv", round(settings.armature.animation_data.action.frame_range[0])
    bpy.ops.motioncore.assess(
        filepath=str(path), neutral=f"{first + 18}:{first + 20}", loaded=f"{first + 10}:{first + 20}"
    )
    with path.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    jumps = np.diff([float(row["shoulder_moment_nm"]) for row in rows[:20]])
    assert jumps.argmax() == 9 and float(rows[19]["neck_flexion_deg"]) == pytest.approx(0, abs=1)
    with pytest.raises(RuntimeError, match=f"within {first}:"):
        bpy.ops.motioncore.assess(filepath=str(path), neutral="-5:0")
