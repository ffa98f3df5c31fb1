"""The manual's examples run as they are written."""

import re
import shlex
from pathlib import Path

import pytest

import motioncore as mc

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with the take that the examples name."""
    monkeypatch.chdir(tmp_path)
    start = mc.figure()
    mc.Actor(start).perform([mc.Step(start.at(0.3, 0.45, 1.2), hold=0.3)], back=True).motion.save("take.bvh")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples(page, folder):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    results = [value for value in names.values() if isinstance(value, mc.Result)]
    assert results and all(result.report.reached for result in results)


@pytest.mark.parametrize("page", ["docs/commands.md", "docs/library.md"])
def test_command_examples(page, folder, run):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    assert lines
    for line in lines:
        assert run(*shlex.split(line)[1:])[0] == 0, line


def test_every_public_name_is_in_the_manual():
    page = (ROOT / "docs/python.md").read_text()
    assert [name for name in mc.__all__ if f"`{name}`" not in page or not getattr(mc, name).__doc__] == []


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
