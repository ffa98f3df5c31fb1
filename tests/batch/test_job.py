import itertools
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motioncore import MotioncoreError, MotioncoreWarning
from motioncore.batch import run_job, write_job
from motioncore.batch.job import Job
from tests.batch import jobs

EXAMPLES = Path(__file__).parents[2] / "examples"
BOX = {"from": [-0.2, 0.3, 0.5], "to": [0.4, 0.5, 1.5]}


def listed(folder, variants, **keys):
    job = Job(jobs.job(folder, variants, **keys))
    found = list(job.variants())
    assert len({variant.name for variant in found}) == len(found) == job.count
    return found


def test_a_grid_has_every_combination_once(tmp_path):
    group = {
        "targets": BOX | {"steps": [2, 1, 3]},
        "hands": ["left", "right", "left"],
        "statures": {"from": 1.5, "to": 1.9, "steps": 3},
        "durations": [0.8, 1],
        "styles": 2,
    }
    found = {(v.target, v.hand, v.stature, v.duration, v.style) for v in listed(tmp_path, [group])}
    targets = itertools.product((-0.2, 0.4), (0.4,), (0.5, 1.0, 1.5))
    assert found == set(itertools.product(targets, ("left", "right"), (1.5, 1.7, 1.9), (0.8, 1.0), (1, 2)))


def test_samples_fill_their_ranges_and_follow_the_seed(tmp_path):
    group = {"targets": BOX, "samples": 600, "statures": [1.6, 1.8], "durations": {"from": 1, "to": 2}}
    drawn = listed(tmp_path, [group], seed=1)
    shares = (np.array([v.target for v in drawn]) - BOX["from"]) / np.subtract(BOX["to"], BOX["from"])
    shares = np.column_stack([shares, [v.duration - 1 for v in drawn]])
    assert np.abs(np.sort(shares, axis=0) - np.linspace(0, 1, 600)[:, None]).max() < 0.08
    assert [v.stature for v in drawn] == [1.6] * 300 + [1.8] * 300
    assert set(listed(tmp_path, [group | {"samples": 51}], seed=1)) < set(drawn)
    assert not set(listed(tmp_path, [group], seed=2)) & set(drawn)


def test_samples_of_a_grid_do_not_repeat(tmp_path):
    group = {"targets": BOX | {"steps": [3, 1, 3]}, "hands": ["left", "right"]}
    names = [{v.name for v in listed(tmp_path, [group | extra])} for extra in ({}, {"samples": 18})]
    assert names[0] == names[1]


GROUP = "[[variants]]\ntargets = [[0.2, 0.4, 1.1]]\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the key 'variants' is missing"),
        ("variants = []", "no variants"),
        ("[[variants]]", "variants 1: give targets"),
        (GROUP + "hand = ['left']", "variants 1: there is no key 'hand'; did you mean 'hands'"),
        (GROUP + "hands = ['both']", "variants 1, hands 1 is 'both'; choose one of left, right"),
        (GROUP + "statures = [175]", "statures is 175 m"),
        (GROUP + "durations = [nan]", "variants 1, durations 1"),
        (GROUP + "durations = {from = 1, to = 2}", "needs steps"),
        (GROUP + "samples = 2", "there are 1 combinations"),
        (GROUP + "styles = 9000000", "split the job"),
        (GROUP + "styles = 2\nmethods = ['muscle']", "their own group"),
        (GROUP + "space = 'clip'", "needs clips"),
        (GROUP + "clips = ['absent.bvh']", "absent.bvh: no such file"),
        (GROUP + "clips = [{file = 'a.bvh', frame = 1}]", "clips 1: there is no key 'frame'"),
        (GROUP + "rigs = ['job.toml']", "choose one of .blend"),
        (GROUP + GROUP, "variants 2: an earlier group"),
        ("outputs = ['avi']\n" + GROUP, "choose one of bvh"),
        ("library = 'absent'\n" + GROUP, "holds no library"),
        (GROUP + "[render]\nsize = [0, 100]", "render, size 1"),
        (GROUP + "[[cameras]]\nname = 'A b'\n[[cameras]]\nname = 'a_B'", "cameras 2"),
        (GROUP + "targets = 1", "not valid TOML"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(tmp_path, text, words):
    (tmp_path / "job.toml").write_text(f"version = 1\n{text}")
    with pytest.raises(MotioncoreError, match=r"job\.toml") as caught:
        run_job(tmp_path / "job.toml", tmp_path / "out")
    assert words in str(caught.value)
    assert not (tmp_path / "out").exists()


def test_a_legacy_code_page_gets_a_warning(tmp_path):
    text = f'version = 1\ntitle = "Küche"\n{GROUP}'
    (tmp_path / "job.toml").write_text(text, encoding="utf-16")
    assert Job(tmp_path / "job.toml").title == "Küche"
    (tmp_path / "job.toml").write_text(text, encoding="cp1252")
    with pytest.warns(MotioncoreWarning, match="not UTF-8"):
        assert Job(tmp_path / "job.toml").title == "Küche"


def test_another_version_is_refused(tmp_path):
    with pytest.raises(MotioncoreError, match="reads version = 1"):
        Job(jobs.job(tmp_path, [], version=2))


@pytest.mark.parametrize(("name", "least"), [("variants.toml", 100), ("readme.toml", 1), ("styles.toml", 1)])
def test_the_examples_can_be_read(tmp_path, name, least):
    assert run_job(EXAMPLES / name, tmp_path / "out", dry_run=True).pending >= least
    assert not (tmp_path / "out").exists()


@given(text=st.text(st.characters(codec="utf-8")), number=st.floats(allow_nan=False, allow_infinity=False))
def test_a_written_job_reads_back_as_it_was_given(tmp_path_factory, text, number):
    path = tmp_path_factory.getbasetemp() / "written.toml"
    group = {
        "name": text,
        "targets": np.array([[number, 0, 1]]),
        "rigs": [{"file": Path("a b.glb")}],
        "return": True,
    }
    write_job(path, [group], title=text, fps=None, scene={text: number})
    assert tomllib.loads(path.read_bytes().decode()) == {
        "version": 1,
        "title": text,
        "scene": {text: number},
        "variants": [group | {"targets": [[number, 0, 1]], "rigs": [{"file": "a b.glb"}]}],
    }


def test_a_job_is_written_without_the_other_packages(tmp_path):
    script = (
        "import sys; from motioncore.batch import write_job;"
        "write_job(sys.argv[1], [{'targets': [[0, 1, 1]]}]);"
        "assert not {'msgspec', 'PIL', 'scipy', 'jinja2', 'matplotlib', 'bpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "job.toml"], check=True)
    assert Job(tmp_path / "job.toml").count == 1
