"""The manual's examples for Blender run as they are written."""

import pytest

from tests.support.docs import blocks, write_take


@pytest.fixture
def hero(settings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_take()
    settings.armature.name = "Hero"


def test_the_operator(hero, settings):
    exec(blocks("docs/addon.md", "python")[0], {})
    assert settings.reached and len(settings.armature.animation_data.nla_tracks) == 1


def test_the_rig(hero):
    exec(blocks("docs/programmer.md", "python")[-1], names := {})
    assert names["written"].report.reached
