"""What the files hold, and which of them a changed job makes again."""

import json
from html.parser import HTMLParser

import numpy as np
import pytest

import motioncore as mc
from motioncore.batch import run_job
from tests.batch import jobs
from tests.support import checks

PLANTED = {"feet": "planted"}
HOSTILE = ("../x", "=1+1", '<script src="x">', "C:\\..\\y", "箱")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("motions") / "inner"
    folder.mkdir()
    clip, target = jobs.clip_in(folder), jobs.TARGETS[:1]
    uncut = {"file": clip, "frames": [0, len(mc.load(folder / clip)) - 1]}  # so that its own target is known
    mc.figure(1.55).save(folder / "short.bvh")
    groups = [
        {"name": "axes", "targets": target, "hands": ["left"], "statures": [1.9], "durations": [1.5]}
        | PLANTED,
        {"name": "body", "targets": target, "bodies": ["short.bvh"], "methods": ["minjerk"]},
        {"name": "shifted", "clips": [uncut], "space": "clip", "targets": [[0, 0, 0.1]]},
        {"name": "file", "clips": [clip], "space": "file", "targets": [[-25, 115, 40]]},
        {"name": "mirrored", "clips": [clip], "hands": ["left"], "statures": [1.6]},
        {"name": "loop", "targets": target, "styles": 1, "hold": 0.5, "return": True},
        {"name": "seated", "targets": [[0.2, 0.05, 0.9]], "seated": True, "styles": 1},
        {"name": "far", "targets": [[0, 3, 1]], "styles": 1} | PLANTED,
        {"name": "unknown", "targets": target, "techniques": ["cartwheel"]} | PLANTED,
        *({"name": name, "clips": [clip]} for name in HOSTILE),
    ]
    run_job(jobs.job(folder, groups, title=HOSTILE[2]), folder / "out", workers=1)
    return folder / "out", {row["group"]: row for row in jobs.manifest(folder / "out")}


def loaded(made, group):
    return mc.load(made[0] / made[1][group]["bvh"])


@pytest.mark.parametrize(
    ("group", "hand", "end", "stature"),
    [
        ("axes", "left", (-0.2, -0.4, 1.1), 1.9),
        ("body", "right", (-0.2, -0.4, 1.1), 1.55),
        ("shifted", "right", (-0.2, -0.4, 1.3), 1.75),
        ("file", "right", (-0.25, -0.4, 1.15), 1.75),
    ],
)
def test_the_file_ends_where_the_job_says(made, group, hand, end, stature):
    motion, row = loaded(made, group), made[1][group]
    assert np.linalg.norm(checks.wrist(motion, hand)[-1] - end) < 2e-3
    assert motion.body.stature == pytest.approx(stature, rel=0.01) == float(row["stature_m"])
    assert checks.foot_travel(motion) < 2e-3
    assert (row["status"], row["hand"], int(row["frames"])) == ("reached", hand, len(motion))
    assert [float(row[key]) for key in ("right_m", "forward_m", "up_m")] == pytest.approx(
        np.multiply(end, (-1, -1, 1)), abs=2e-3
    )
    joints = json.loads((made[0] / row["joints"]).read_text())
    order = [motion.skeleton.index(name) for name in joints["joints"]]
    assert np.abs(joints["positions"] - motion.positions[:, order]).max() < 1e-5


def test_durations_hands_holds_and_returns(made):
    assert loaded(made, "axes").duration == pytest.approx(1.5)
    assert checks.wrist(loaded(made, "mirrored"), "left")[-1, 0] > 0.1
    path, row = checks.wrist(loaded(made, "loop")), made[1]["loop"]
    arrival = round(30 * float(row["duration_s"]))
    assert np.abs(path[arrival : arrival + 16] - (-0.2, -0.4, 1.1)).max() < 1e-3
    assert np.linalg.norm(path[-1] - path[0]) < 5e-3
    assert (row["status"], row["synthetic"], made[1]["seated"]["status"]) == ("reached", "true", "reached")


def test_the_manifest_lists_what_went_wrong(made):
    far, unknown = made[1]["far"], made[1]["unknown"]
    assert (far["status"], far["stopped_by"]) == ("missed", "distance")
    miss = np.linalg.norm(checks.wrist(loaded(made, "far"))[-1] - (0, -3, 1))
    assert float(far["miss_m"]) == pytest.approx(miss, abs=1e-4)
    assert (unknown["status"], unknown["bvh"], unknown["up_m"]) == ("failed", "", "1.1")
    assert "no technique 'cartwheel'" in unknown["reason"]


def test_a_name_is_only_text(made):
    out, rows = made
    outside = {path.name for path in out.parents[1].rglob("*") if out not in path.parents}
    assert outside == {"inner", "out", "job.toml", "take.bvh", "short.bvh"}
    assert "'=1+1" in rows and rows["../x"]["bvh"].startswith("variants/x-")
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed((out / "index.html").read_text(encoding="utf-8"))
    assert "script" not in dict(tags) and all(name in "".join(texts) for name in HOSTILE)
    links = [attributes["href"] for tag, attributes in tags if tag == "a"]
    assert len(links) == 1 + 2 * (len(rows) - 1) and all((out / link).is_file() for link in links)


def test_a_changed_job_redoes_only_what_changed(tmp_path):
    out, clip = tmp_path / "out", jobs.clip_in(tmp_path)
    groups = [{"name": "a", "clips": [clip], "targets": jobs.TARGETS}, {"name": "b", "targets": jobs.TARGETS}]

    def rerun(**keys):
        before = jobs.inodes(out, "*.*.json") | jobs.inodes(out, "*.bvh")
        summary = run_job(jobs.job(tmp_path, groups, **keys), out, workers=1)
        after = jobs.inodes(out, "*.*.json") | jobs.inodes(out, "*.bvh")
        return summary, sorted(path.name[0] + path.name[14:] for path, _ in after.items() - before.items())

    assert len(rerun(outputs=["bvh"])[1]) == 4
    assert rerun(outputs=["bvh"], seed=5, title="Other", render={"size": [64, 64]})[0].made == 0
    assert rerun()[1] == ["a.joints.json"] * 2 + ["b.joints.json"] * 2

    groups[1]["targets"] = [[0.1, 0.4, 1.0], jobs.TARGETS[0]]
    jobs.clip_in(tmp_path, up=1.3)
    (out / jobs.manifest(out)[2]["bvh"]).write_text("")
    summary, redone = rerun()
    assert redone == ["a.bvh"] * 2 + ["a.joints.json"] * 2 + ["b.bvh"] * 2 + ["b.joints.json"]
    assert (summary.stale, len(list(out.glob("variants/*")))) == (1, 5)

    run_job(tmp_path / "job.toml", out, prune=True)
    run_job(tmp_path / "job.toml", tmp_path / "fresh", workers=1)
    assert jobs.contents(out) == jobs.contents(tmp_path / "fresh")
