"""An original file that is too large or damaged is refused; and Godot is told to keep a large rig's keys."""

import json

import pytest

bpy = pytest.importorskip("bpy")

from motioncore import MotioncoreError  # noqa: E402
from motioncore.blender import files  # noqa: E402
from motioncore.blender.rigs.exports.originals import read_original  # noqa: E402
from tests.blender import scenes  # noqa: E402

REFUSED = {
    "more than 100,000 nodes": {"nodes": [{}] * 100_001},
    "more than 250 nodes inside one another": {"nodes": [{"children": [k + 1]} for k in range(250)] + [{}]},
    "cannot read the nodes": {"nodes": [{"scale": [1e300] * 3}]},
    "b.bin has 501 MB": {"buffers": [{"uri": "b.bin"}]},
}


@pytest.mark.parametrize("words", REFUSED)
def test_an_original_past_a_limit_is_refused(words, tmp_path):
    with (tmp_path / "b.bin").open("wb") as sparse:
        sparse.truncate(501_000_000 if "buffers" in REFUSED[words] else 0)
    (tmp_path / "a.gltf").write_text(json.dumps(REFUSED[words]))
    with pytest.raises(MotioncoreError, match=words):
        read_original(tmp_path / "a.gltf")


def test_godot_s_thinning_is_turned_off_under_a_large_scale_and_its_own_settings_stay(tmp_path):
    scenes.empty_scene()
    scenes.add_skin(armature := scenes.human())
    clip, settings = tmp_path / "a.glb", tmp_path / "a.glb.import"
    files.save_scene(clip, armature)
    assert not settings.exists()
    armature.scale = 100, 100, 100
    files.save_scene(clip, armature)
    assert '"optimizer/enabled": false' in settings.read_text()
    settings.write_text("the user's")
    files.save_scene(clip, armature)
    assert settings.read_text() == "the user's"
