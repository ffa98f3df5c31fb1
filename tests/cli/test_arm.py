"""motioncore arm"""

import json

import numpy as np
import pytest
from PIL import Image

from motioncore.cli import main


def run(capsys, words):
    status = main(["arm", *words.split()])
    return status, *capsys.readouterr()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_goal_is_enough(capsys):
    status, out, err = run(capsys, "--goal 0.4 -0.2")
    assert (status, err) == (0, "")
    assert out.startswith("Arrived at")


def test_json_gives_the_miss_and_the_path(capsys):
    status, out, _ = run(
        capsys, "--goal 0.3 0.3 --start 90 0 0 --stature 1.5 --effector wrist --load 1 --json"
    )
    facts = json.loads(out)
    assert status == 0
    assert facts["hand_path"][0] == pytest.approx([1.5 * (0.186 + 0.146), 0])
    assert facts["miss_m"] == pytest.approx(np.hypot(*np.subtract(facts["hand_path"][-1], 0.3)))
    assert facts["miss_m"] < 0.01
    assert np.shape(facts["activations"]) == (len(facts["times_s"]), len(facts["muscles"]))


def test_the_table_and_the_figure_are_written(capsys):
    _, out, _ = run(capsys, "--goal 0.45 0.25 --out reach.csv --plot reach.png --json")
    facts, table = json.loads(out), np.genfromtxt("reach.csv", delimiter=",", names=True)
    assert table["elbow_deg"][0] == pytest.approx(20)
    assert table["hand_up_m"] == pytest.approx(np.array(facts["hand_path"])[:, 1])
    assert table["wrist_torque_nm"] == pytest.approx(np.array(facts["torques_nm"])[:, 2])
    assert table["biceps_activation"] == pytest.approx(
        np.array(facts["activations"])[:, facts["muscles"].index("biceps")]
    )
    with Image.open("reach.png") as picture:
        assert np.asarray(picture.convert("L")).std() > 10


@pytest.mark.parametrize(
    ("words", "reason"), [("--goal 2 0", "workspace"), ("--goal 0.4 0.3 --preset printed", "hand")]
)
def test_a_miss_is_status_3_and_still_written(capsys, folder, words, reason):
    status, out, _ = run(capsys, f"{words} --out reach.csv --plot reach.svg")
    assert status == 3
    assert out.startswith("Missed by")
    assert reason in out.splitlines()[0]
    assert {path.name for path in folder.iterdir()} == {"reach.csv", "reach.svg"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "--goal"),
        ("--goal nan 0", "finite"),
        ("--goal 0.4 0 --duration 0", "duration"),
        ("--goal 0.4 0 --step 0.1", "diverged"),
        ("--goal 0.4 0 --stature 175", "stature"),
        ("--goal 0.4 0 --start 0 200 0", "elbow"),
        ("--goal 0.4 0 --out reach.bvh --plot reach.png", ".csv"),
        ("--goal 0.4 0 --out reach.csv --plot reach.gif", ".png"),
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(capsys, folder, words, cause):
    status, out, err = run(capsys, words)
    assert (status, out) == (2, "")
    assert cause in err
    assert not any(folder.iterdir())
