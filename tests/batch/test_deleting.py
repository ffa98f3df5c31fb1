"""Only pruning deletes, and only what a run wrote."""

import json
import os

import pytest
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from motioncore import MotioncoreError
from motioncore.batch import run_job
from motioncore.batch.ledger import Ledger
from motioncore.batch.schema import Camera
from motioncore.batch.tasks import Part
from tests.batch import jobs

BOTH, FIRST = ([{"targets": targets}] for targets in (jobs.TARGETS, jobs.TARGETS[:1]))


@pytest.fixture
def out(tmp_path):
    assert run_job(jobs.job(tmp_path, BOTH), tmp_path / "out", workers=1).made == 2
    return tmp_path / "out"


def files(out):
    return {name for name, digest in jobs.contents(out).items() if digest}


def test_what_the_job_no_longer_has_stays_until_it_is_pruned(run, tmp_path, out):
    kept, dropped = (out / "variants" / row["name"] for row in jobs.manifest(out))
    mine = [kept / f"{kept.name}.edited.bvh", dropped / f"{dropped.name}.blend1", out / "sheets/a.2024.png"]
    mine.append(out / "variants/notes-0123456789ab/notes.txt")
    for path in mine:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    (notes := PngInfo()).add_text("stamp", "0")
    Image.new("RGB", (4, 4)).save(out / "sheets/front.0001.png", pnginfo=notes)
    before, words = files(out), ("batch", jobs.job(tmp_path, FIRST, outputs=["bvh"]), "--out", out)

    assert "holds 5 files that the job no longer has" in run(*words, "--dry-run")[1]
    assert run(*words, "--dry-run", "--prune", "--json")[1]["stale_files"] == 5
    assert "--prune deletes them" in run(*words)[1]
    assert files(out) == before
    assert [row["joints"] for row in jobs.manifest(out)] == [""]

    assert "Deleted 5 files" in run(*words, "--prune")[1]
    gone = {name.rpartition("/")[2] for name in before - files(out)}
    ours = {f"{kept.name}.joints.json", f"{dropped.name}.bvh", f"{dropped.name}.joints.json"}
    assert gone == ours | {"record.json", "front.0001.png"}
    assert all(path.read_text() == "mine" for path in mine)
    assert run(*words, "--dry-run", "--json")[1]["stale_files"] == 0


def test_an_output_that_is_asked_for_again_is_used_only_if_it_is_current(tmp_path, out):
    run_job(jobs.job(tmp_path, BOTH, outputs=["bvh"]), out, workers=1)
    assert run_job(jobs.job(tmp_path, BOTH), out, workers=1).made == 0

    old = jobs.contents(out)
    run_job(jobs.job(tmp_path, BOTH, outputs=["bvh"], fps=60), out, workers=1)
    labels = [name for name in old if name.endswith("joints.json")]
    assert [jobs.contents(out)[name] for name in labels] == [old[name] for name in labels]
    assert run_job(jobs.job(tmp_path, BOTH, fps=60), out, workers=1).made == 2
    assert all(jobs.contents(out)[name] != old[name] for name in labels)


def test_an_output_that_was_edited_is_neither_replaced_nor_pruned(tmp_path):
    out, group = tmp_path / "edited", {"targets": jobs.TARGETS, "feet": "planted"}
    run_job(jobs.job(tmp_path, [group]), out, workers=1)
    kept, dropped = (out / row["bvh"] for row in jobs.manifest(out))
    made = kept.read_text()
    dropped.write_text("theirs")
    for text in ("mine", "mine too"):
        kept.write_text(text)
        run_job(jobs.job(tmp_path, [group | {"targets": jobs.TARGETS[:1]}]), out, workers=1, prune=True)
    assert sorted(path.read_text() for path in out.rglob("*.bvh")) == sorted(
        [made, "mine", "mine too", "theirs"]
    )
    assert kept.read_text() == made


def test_renders_stay_until_new_ones_take_their_place(tmp_path):
    film = Part("frames", Camera(name="a"), "look")

    def shoot(motion, count):
        (ledger := Ledger(tmp_path, "v", motion, [film])).tidy()
        if count:
            ledger.store(film, [(f"a.{k:05d}.png", motion.encode()) for k in range(count)])
            ledger.save()
        return len(ledger.files(film.key)), [path.read_text() for path in ledger.folder.glob("*.png")]

    assert shoot("old", 3) == (3, ["old"] * 3)
    assert shoot("new", 0) == (0, ["old"] * 3)  # as without rendering
    assert shoot("new", 2) == (2, ["new"] * 2)


def test_an_input_among_the_variants_is_neither_pruned_nor_made_again(tmp_path, out):
    clip = f"out/{jobs.manifest(out)[1]['bvh']}"
    before = jobs.contents(out)
    with pytest.raises(MotioncoreError, match="pruning would delete the input"):
        run_job(jobs.job(tmp_path, [{"name": "again", "clips": [clip]}]), out, prune=True)
    with pytest.raises(MotioncoreError, match="both an input and an output"):
        run_job(jobs.job(tmp_path, [*BOTH, {"name": "again", "clips": [clip]}]), out)
    assert jobs.contents(out) == before


@pytest.mark.skipif(os.name == "nt", reason="needs links")
def test_neither_a_link_nor_a_record_leads_out_of_the_folder(tmp_path, out):
    (mine := tmp_path / "mine.bvh").write_text("mine")
    (link := out / jobs.manifest(out)[0]["bvh"]).unlink()
    link.symlink_to(mine)
    record = json.loads((link.parent / "record.json").read_text())
    record["parts"]["fbx"] = {"stamp": "", "sizes": {"../../../mine.bvh": 4}}
    (link.parent / "record.json").write_text(json.dumps(record))
    assert run_job(tmp_path / "job.toml", out, workers=1, prune=True).made == 1
    assert mine.read_text() == "mine" and link.read_text().startswith("HIERARCHY")
