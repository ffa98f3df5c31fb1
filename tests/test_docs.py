"""The manual's examples run as they are written."""

import re
import runpy
from dataclasses import fields
from pathlib import Path

import msgspec
import numpy as np
import pytest

import motioncore as mc
from motioncore.batch.schema import JobFile
from motioncore.cli import shot_file
from motioncore.ergonomics import Criteria, Study
from motioncore.ergonomics.study.study_file.schema import StudyFile
from motioncore.trajectories import minimum_jerk
from tests.support.docs import ROOT, anchors, blocks, commands, write_take

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with the take that the examples name."""
    monkeypatch.chdir(tmp_path)
    write_take()


def run_python(codes):
    names = {}
    for code in codes:
        exec(code, names)
    results = [value for value in names.values() if isinstance(value, mc.Result)]
    assert results and all(result.report.reached for result in results)
    return names


def test_the_readme_s_example(folder):
    run_python(blocks("README.md", "python"))


def test_the_programmer_s_tour(folder, capsys):
    """But for its last block, which tests/addon/test_manual.py runs in Blender."""
    names = run_python(blocks("docs/programmer.md", "python")[:-1])
    assert names["replayed"].report.reached and "Peak(" in capsys.readouterr().out
    assert len(list(Path("out").rglob("*.bvh"))) == 4


def test_the_ergonomist_s_guide_adds_to_the_tutorial(folder):
    parts = blocks("docs/tutorials/ergonomist.md", "toml")[:1] + blocks("docs/ergonomist.md", "toml")
    Path("study.toml").write_text("\n".join(parts))
    study = Study.load("study.toml")
    assert study.population and study.workstation.obstacles and study.job.moves


def keys_of(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
    for inner in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        yield from keys_of(inner)


@pytest.mark.parametrize(
    ("schema", "pages"),
    [(StudyFile, ["study-file"]), (JobFile, ["job-file", "shot-file"]), (shot_file._Keys, ["shot-file"])],
)
def test_every_key_of_a_file_is_on_its_page(schema, pages):
    text = "".join((ROOT / f"docs/{page}.md").read_text(encoding="utf-8") for page in pages)
    shown = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`[^`]+`", text, re.DOTALL))))
    linked = {each.name for each in fields(Criteria)}
    assert set(keys_of(msgspec.json.schema(schema))) - shown - linked == set()


def test_the_models_examples(folder):
    names, times = {}, np.linspace(0, 1, 200)
    path = minimum_jerk([0, 0, 0], [0.4, 0, 0], 0.6).position(times - 0.2)
    np.savetxt("track.csv", np.column_stack([times, path]), delimiter=",", header="time,x,y,z", comments="")
    for block in blocks("docs/models.md", "python"):
        exec(block, names)
    assert names["curve"].via_times == pytest.approx([0.3837], abs=1e-4) and names["best"].error < 0.01
    assert names["reach"].miss < 0.025


@pytest.mark.parametrize("page", ["docs/programmer.md", "docs/studio.md", "docs/models.md"])
def test_command_examples(page, folder, run):
    assert commands(page)
    for words in commands(page):
        assert run(*words)[0] == 0, words


def test_the_first_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = "docs/tutorials/ergonomist.md"
    study, positions = blocks(page, "toml")
    better = iter(positions.splitlines())
    Path("rack.toml").write_text(study)
    Path("better.toml").write_text(re.sub(r"position = \[.*\]", lambda _: next(better), study))
    before, after = (Study.load(words[1]).run().findings for words in commands(page))
    for line, finding in zip(blocks(page, "text")[0].splitlines(), before, strict=False):
        assert line.split() == f"{finding['level'].upper()} {finding['title']}.".split()
    assert [finding["level"] for finding in after].count("act") == 0
    assert any("stays within 3400 N" in finding["title"] for finding in after)


def test_the_first_batch(tmp_path, monkeypatch, run):
    """Without Blender's part, which tests/cli/test_retarget.py and tests/batch have."""
    monkeypatch.chdir(tmp_path)
    page = "docs/tutorials/studio.md"
    Path("job.toml").write_text(blocks(page, "toml")[0])
    *others, batch = [words for words in commands(page) if words[0] != "retarget"]
    assert [run(*words)[0] for words in others] == [0, 0, 0]
    status, summary, _ = run(*batch, "--no-render", "--workers", 1, "--json")
    assert status == 0 and summary["reached"] == 6


def test_the_reference_is_current():
    written = runpy.run_path(str(ROOT / "docs/write_reference.py"))["reference"]()
    assert (ROOT / "docs/reference.md").read_text(encoding="utf-8") == written, "run: make reference"
    assert [name for name in mc.__all__ if f"### motioncore.{name}\n" not in written] == []


@pytest.mark.parametrize(
    "page",
    [*PAGES, ROOT / "CHANGELOG.md", ROOT / "benchmarks/README.md"],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / path if path else page
        assert linked.exists() and (not anchor or anchor in anchors(linked)), f"{path}#{anchor}"


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    readme, *pages = (page.read_text(encoding="utf-8") for page in PAGES)
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
    manual = "".join([readme, *pages])
    assert [path.name for path in ROOT.glob("docs/images/*") if f"images/{path.name}" not in manual] == []
