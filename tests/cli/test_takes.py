"""inspect, edit and convert --body on whole takes."""

import shutil

import numpy as np
import pytest

import motioncore as mc
from tests.support import data


def test_inspect_lists_and_plots_grabs(run, tmp_path):
    task = data.task("B19")
    status, facts, _ = run("inspect", task.path, "--plot", tmp_path / "take.png", "--json")
    assert status == 0 and (tmp_path / "take.png").stat().st_size > 50_000 and len(facts["footfalls"]) > 8
    assert any(grab["hands"] == "both" and abs(grab["frame"] - task.arrive) < 5 for grab in facts["grabs"])


@pytest.mark.parametrize("name", ["64_20", "A5", "bd_grabHighR_003"])
def test_edit_by_and_to_a_place_in_the_files_units(run, tmp_path, name):
    task, judge, by = data.task(name), data.take_judge(), np.array([12.0, -5.0, -9.0])
    place = (data.in_file_units(data.grabbed(task)) + by) / task.cm
    for number, where in enumerate((["--by", *by / task.cm], ["--target", *place])):
        out = tmp_path / f"{number}.bvh"
        status, report, _ = run(
            "edit", task.path, "--frame", task.arrive, "--hand", task.hands, *where, "--out", out, "--json"
        )
        assert status == 0 and report["reached"] and report["source_slide_m"] > report["foot_slide_m"]
        assert not judge.faults(judge.edited(task, judge.read_bvh(out), by))


def test_edit_several_and_the_chief_one_by_default(run, tmp_path):
    path, out = data.shared("takes/cmu/144_24.bvh"), tmp_path / "out.bvh"
    moves = ["--frame", 123, "--by", 10, 0, 0, "--frame", 210, "--by", 0, -10, 0, *["--turn", 0, 20, 0] * 2]
    assert run("edit", path, *moves, "--out", out)[0] == 0
    shifts = (data.wrists(mc.load(out), "right") - data.wrists(mc.load(path), "right"))[[123, 210], 0]
    assert shifts == pytest.approx(np.array([(0.1, 0, 0), (0, 0, -0.1)]), abs=0.001)
    status, report, _ = run("edit", data.task("64_20").path, "--by", 0, 10, 0, "--out", out, "--json")
    assert status == 0 and abs(report["arrivals"][0] - data.task("64_20").arrive) < 30


@pytest.mark.parametrize(
    ("take", "words", "status", "told"),
    [
        ("64_20", "--frame 900 --by 0 0 1", 2, "frame 900 is outside the take, which has frames 0:116"),
        ("70_01", "--by 0 0 1", 2, "found no grab"),
        ("64_20", "--frame 50", 2, "--target X Y Z, or --by"),
        ("64_20", "--frame 50 --frame 90 --by 0 0 1", 2, "one for each"),
        ("64_20", "--by 0 300 0", 3, "further than the body can stretch"),
    ],
)
def test_edit_tells_what_is_wrong(run, tmp_path, take, words, status, told):
    found, out, err = run(
        "edit", data.shared(f"takes/cmu/{take}.bvh"), *words.split(), "--out", tmp_path / "o.bvh"
    )
    assert found == status and told in out + err and err.count("\n") <= 1
    assert (tmp_path / "o.bvh").exists() == (status == 3)


def test_reach_moves_both_hands_of_a_box(run, tmp_path):
    reach = data.whole_take(data.task("A5").path).reach()
    target = data.in_file_units(reach.target + np.array([0, 0, 0.15]))
    assert run("reach", data.task("A5").path, "--target", *target, "--out", tmp_path / "o.bvh")[0] == 0
    shifts = data.wrists(mc.load(tmp_path / "o.bvh"))[-1] - data.wrists(reach.motion)[-1]
    assert np.abs(shifts - (0, 0, 0.15)).max() < 0.001


def test_convert_puts_a_folder_on_another_body_and_names_what_it_skips(run, tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(data.task("64_20").path, tmp_path / "in")
    (tmp_path / "in" / "broken.bvh").write_text("HIERARCHY")
    mc.figure(1.5).save(tmp_path / "body.bvh")
    status, facts, _ = run(
        "convert", tmp_path / "in", tmp_path / "out", "--body", tmp_path / "body.bvh", "--json"
    )
    assert status == 2 and "broken.bvh" in facts["skipped"][0]["file"] and len(facts["takes"]) == 1
    take, motion = data.whole_take(data.task("64_20").path), mc.load(tmp_path / "out" / "64_20.bvh")
    assert motion.body.stature == pytest.approx(1.5, abs=0.01) and motion.frame_time == pytest.approx(
        take.frame_time
    )
    assert data.added_skate(data.ankles(take), data.ankles(motion), take.frame_time) < 0.005


def test_a_job_of_whole_takes(run, tmp_path):
    from motioncore.batch import write_job

    task = data.task("64_20")
    clips = [{"file": str(task.path), "grab": task.arrive}]
    groups = [
        {"name": "as it is", "whole": True, "clips": clips, "statures": [1.5]},
        {"name": "moved", "whole": True, "clips": clips, "space": "clip", "targets": [[0, 0, 0.15]]},
    ]
    write_job(tmp_path / "job.toml", groups, outputs=["bvh"])
    status, summary, _ = run(
        "batch", tmp_path / "job.toml", "--out", tmp_path / "out", "--workers", 1, "--json"
    )
    assert status == 0 and summary["reached"] == 2
    take, moved = data.whole_take(task.path), mc.load(next(tmp_path.rglob("moved-*.bvh")))
    assert len(moved) == len(take) == len(mc.load(next(tmp_path.rglob("as*.bvh"))))
    assert (data.wrists(moved, "right") - data.wrists(take, "right"))[task.arrive, 0] == pytest.approx(
        (0, 0, 0.15), abs=1e-3
    )
