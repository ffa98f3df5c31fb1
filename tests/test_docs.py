"""The manual's examples run as they are written."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import motioncore as mc
from motioncore.ergonomics import Study
from motioncore.trajectories import minimum_jerk
from tests.support.docs import ROOT, anchors, blocks, commands, write_take

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with the take that the examples name."""
    monkeypatch.chdir(tmp_path)
    write_take()


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/python.md",
        "docs/takes.md",
        "docs/stepping.md",
        "docs/grasping.md",
        "docs/sitting.md",
        "docs/opening.md",
    ],
)
def test_python_examples(page, folder):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    results = [value for value in names.values() if isinstance(value, mc.Result)]
    assert results and all(result.report.reached for result in results)


def test_the_ergonomics_example(folder, capsys):
    exec(blocks("docs/ergonomics.md", "python")[0], names := {})
    assert names["result"].report.reached and "Peak(" in capsys.readouterr().out


def test_the_study_file_examples(folder):
    Path("study.toml").write_text("\n".join(blocks("docs/study-file.md", "toml")))
    assert [target.name for target in Study.load("study.toml").workstation.targets] == ["Top shelf"]


def test_the_models_examples(folder):
    names, times = {}, np.linspace(0, 1, 200)
    path = minimum_jerk([0, 0, 0], [0.4, 0, 0], 0.6).position(times - 0.2)
    np.savetxt("track.csv", np.column_stack([times, path]), delimiter=",", header="time,x,y,z", comments="")
    for block in blocks("docs/trajectories.md", "python"):
        exec(block, names)
    assert names["reach"].via_times == pytest.approx([0.3837], abs=1e-4) and names["best"].error < 0.01
    exec(blocks("docs/arm.md", "python")[0], names)
    assert names["reach"].miss < 0.025


def test_the_batch_example(folder):
    (block,) = blocks("docs/batch.md", "python")
    exec(block.replace("workers=4", "workers=1, render=False"), {})
    assert len(list(Path("out").rglob("*.bvh"))) == 4


@pytest.mark.parametrize(
    "page", ["docs/commands.md", "docs/library.md", "docs/arm.md", "docs/takes.md", "docs/stepping.md"]
)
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
