"""An export's keys, against those that Blender's own exporters take from every frame."""

import numpy as np
import pytest

bpy = pytest.importorskip("bpy")

from motioncore.blender.rigs import files  # noqa: E402
from motioncore.blender.rigs.exports import sampling  # noqa: E402
from motioncore.blender.rigs.exports.fbx_trees import Fbx  # noqa: E402
from motioncore.blender.rigs.reading import playback  # noqa: E402
from motioncore.formats.gltf_trees import Gltf  # noqa: E402
from tests.blender import scenes  # noqa: E402

FRAMES = (3, 8, 14)


def added(name, data=None, **settings):
    thing = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(thing)
    for key, value in settings.items():
        setattr(thing, key, value)
    return thing


def key(owner, path, seed):
    """There and back, so that its ends alone show no movement."""
    rest = np.array(getattr(owner, path))
    for frame in FRAMES:
        setattr(owner, path, rest + (frame == FRAMES[1]) * np.random.default_rng(seed).random(rest.shape))
        owner.keyframe_insert(path, frame=frame)


def character(clips):
    scene, armature, actions = scenes.empty_scene(), scenes.human(), []
    scene.frame_start, scene.frame_end, scene.unit_settings.scale_length = FRAMES[0], FRAMES[-1], 0.5
    scene.render.fps, scene.render.fps_base = 30, 1.001
    armature.parent, skin = added("Holder", scale=(2, 2, 2), location=(1, 0, 0)), scenes.add_skin(armature)
    for number in range(clips):
        files.play(armature, None)
        for seed, bone in enumerate(list(armature.pose.bones)[number::3]):
            bone.rotation_mode = "QUATERNION"
            key(bone, "rotation_quaternion", seed)
        key(armature, "location", number)
        actions.append(armature.animation_data.action)
    added("hand.R", parent=armature, parent_type="BONE", parent_bone="hand.R", location=(0, 0.1, 0))
    return armature, skin, actions


def assert_as_the_exporter(monkeypatch, path, *arguments, **options):
    """Returns the file."""
    played = []
    for step in (1, 100):
        monkeypatch.setattr(sampling, "_LONGEST_STEP", step)
        monkeypatch.setattr(playback, "_FEW", 1)
        files.save_scene(path, *arguments, **options)
        tree = (file := Fbx(path) if path.suffix == ".fbx" else Gltf.read(path)).tree()
        played.append([(clip.name, clip.times, [*tree.worlds(clip).values()]) for clip in tree.clips])
    assert played[0]
    for (name, times, worlds), (own_name, own_times, own_worlds) in zip(*played, strict=True):
        assert own_name == name and len(times) == FRAMES[-1] - FRAMES[0] + 1
        assert own_times == pytest.approx(times, abs=1e-6)
        assert np.abs(np.subtract(own_worlds, worlds)).max() < 1e-4 * np.abs(worlds).max()
    return file


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_things_cameras_and_what_follows_the_skin_play_as_the_exporter_has_them(
    suffix, monkeypatch, tmp_path
):
    armature, skin, actions = character(1)
    others = [
        added("Cup"),
        added("Lens", bpy.data.cameras.new("a")),
        added("Sun", bpy.data.lights.new("b", "SUN")),
    ]
    others.append(rivet := added("Rivet"))
    follows = rivet.constraints.new("COPY_LOCATION")
    follows.target, follows.subtarget = skin, "hand.R"
    for seed, thing in enumerate(others):
        key(thing, "rotation_euler", seed)
    assert_as_the_exporter(monkeypatch, tmp_path / f"a{suffix}", armature, actions, others=others)
    assert skin.modifiers[0].object == armature


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_each_of_several_actions_plays_alone(suffix, monkeypatch, tmp_path):
    armature, _, actions = character(2)
    assert_as_the_exporter(monkeypatch, tmp_path / f"a{suffix}", armature, actions)


def test_a_driven_shape_keeps_a_key_on_every_frame(monkeypatch, tmp_path):
    armature, skin, actions = character(1)
    _, shape = (skin.shape_key_add(name=name) for name in ("Basis", "Bulge"))
    shape.data[0].co.x += 0.1
    variable = (driver := shape.driver_add("value").driver).variables.new()
    driver.type, variable.targets[0].id = "SUM", armature
    variable.targets[0].data_path = f'pose.bones["{armature.pose.bones[0].name}"].rotation_quaternion[1]'
    document = assert_as_the_exporter(monkeypatch, tmp_path / "a.glb", armature, actions).document
    (animation,) = document["animations"]
    (own,) = (each["sampler"] for each in animation["channels"] if each["target"]["path"] == "weights")
    assert document["accessors"][animation["samplers"][own]["input"]]["count"] == FRAMES[-1] - FRAMES[0] + 1
