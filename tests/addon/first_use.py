"""Run as a script in a Python that has only bpy: installs the zip, presses each button, and prints facts."""

import json
import sys
import warnings
from importlib.util import find_spec
from pathlib import Path

import bpy

MODULE = "bl_ext.user_default.motioncore"
pressed = set()


def press(button, /, **options):
    assert getattr(bpy.ops.motioncore, button)(**options) == {"FINISHED"}, button
    bpy.context.view_layer.update()
    pressed.add(button)


def key(button, /, **options):
    press(button, **options)
    settings = bpy.context.scene.motioncore
    assert settings.reached, (button, settings.report)
    bpy.context.scene.frame_set(settings.beats[-1].last)


def new_scene():
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.context.scene.property_unset("motioncore")
    bpy.context.scene.timeline_markers.clear()
    bpy.context.scene.frame_set(1)
    press("add_mannequin")
    return bpy.context.scene.motioncore


def miss(**options):
    settings = bpy.context.scene.motioncore
    bpy.context.scene.frame_set(1)
    key("reach", effector="WRIST", output="ACTION", **options)
    hand = settings.armature.matrix_world @ settings.armature.pose.bones["hand.R"].head
    return (hand - settings.target.location).length


def miss_after_steps():
    settings = bpy.context.scene.motioncore
    near, settings.target.location = settings.target.location.copy(), (0.6, -1.6, 1.0)
    bpy.context.view_layer.update()
    missed = miss(timing="START", frame=1)
    assert all(settings.armature.pose.bones[f"foot.{side}"].head.y < -0.5 for side in "LR")
    settings.target.location = near
    settings.armature.animation_data.action = None
    bpy.context.scene.frame_set(1)
    return missed


def box(name, middle, size):
    bpy.ops.mesh.primitive_cube_add(size=1, location=middle, scale=size)
    bpy.context.object.name = name
    return bpy.context.object


def put_a_carton_on_a_shelf(folder):
    settings = new_scene()
    box("Table", (0, -0.7, 0.88), (1.2, 0.6, 0.04))
    box("Shelf", (0.3, -0.6, 1.28), (0.5, 0.3, 0.04))
    carton = settings.thing = box("Carton", (-0.25, -0.5, 0.97), (0.05, 0.05, 0.14))
    for button in ("find_grips", "place_grip", "clear_grip"):
        press(button)
    key("grasp", place="Shelf")
    right, _, up = carton.matrix_world.translation
    assert 0.05 < right < 0.55 and abs(up - 1.37) < 0.002, (right, up)
    for suffix in ("glb", "fbx", "vrma"):
        press("export_shot", filepath=f"{folder}/shot.{suffix}")
    press("remove_beat", index=0)
    bpy.context.scene.frame_set(1)
    key("grasp")
    key("use", use="CHEST")
    key("put", place="Table")
    press("add_place")


def go_and_open_a_drawer():
    settings = new_scene()
    press("add_goal")
    key("go")
    ahead = settings.goal.location.y - 0.6
    front, bar = box("Front", (0, ahead, 1), (0.5, 0.02, 0.2)), box("Bar", (0, 0, 0), (0.14, 0.015, 0.015))
    bar.parent, bar.location.y, front.lock_location = front, 0.05, (True, False, True)
    bpy.context.view_layer.update()
    key("open", thing="Front", distance=0.15)
    assert abs(front.matrix_world.translation.y - ahead - 0.15) < 0.002


def direct_a_shot():
    settings = new_scene()
    press("add_target")
    press("find_alternatives")
    press("use_technique")
    press("add_stand")
    settings.stand = None
    press("add_step")
    press("remove_step", step=1)
    key("reach")
    key("reach", hand="LEFT")
    press("move_beat", index=1, direction="UP")
    press("remove_beat", index=0)
    bpy.context.scene.frame_set(settings.beats[0].last - 8)
    settings.armature.pose.bones["head"].rotation_quaternion.y += 0.1
    key("keep_pose")
    press("remove_direction", index=0, direction=0)
    key("update_shot")
    press("add_via")
    press("remove_via")


def edit_and_score_a_take(folder):
    settings = new_scene()
    key("reach", back=True, hold=0.4)
    press("assess", filepath=f"{folder}/frames.csv")
    settings.source, settings.source_armature = "ACTION", settings.armature
    press("add_to_library", library=f"{folder}/library")
    press("find_grabs")
    bpy.context.scene.frame_set(settings.grabs[0].frame)
    press("remove_grab")
    press("add_grab")
    settings.grabs[0].handle.location.z += 0.1
    key("key_take")


def map_bones(path):
    """A legacy file is read with Blender's own copy of charset-normalizer."""
    press("detect_bones")
    press("set_bone", role="head", bone="head")
    press("save_bones", filepath=str(path))
    press("clear_bones")
    press("load_bones", filepath=str(path))
    path.write_bytes('bones.head = "Tête"'.encode("cp1252"))
    assert sys.modules["motioncore"].BoneMap.load(path).bones == {"head": "Tête"}


def main(archive, folder):
    warnings.filterwarnings("error", category=FutureWarning, module="motioncore")  # commands show them
    absent = [name for name in ("motioncore", "trimesh", "scipy", "PIL", "msgspec") if not find_spec(name)]
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    new_scene()
    misses = [miss(method=method) for method in ("MOM", "MINJERK", "MUSCLE")]
    misses.append(miss_after_steps())
    press("study", filepath=f"{folder}/study.csv", population=0)
    press("write_job", filepath=f"{folder}/job.toml")
    press("preview")
    bpy.ops.preferences.addon_disable(module=MODULE)
    left = hasattr(bpy.context.scene, "motioncore") or "Reach Preview" in bpy.data.actions
    bpy.ops.preferences.addon_enable(module=MODULE)
    bpy.context.scene.motioncore.target.location.z += 0.2
    misses.append(miss())
    assert max(misses) < 0.001, misses
    press("add_envelope", detail=1)
    press("open_reach", filepath=f"{folder}/study.study.json")
    put_a_carton_on_a_shelf(folder)
    go_and_open_a_drawer()
    direct_a_shot()
    edit_and_score_a_take(folder)
    map_bones(Path(folder, "bones.toml"))
    assert pressed == set(dir(bpy.ops.motioncore)), set(dir(bpy.ops.motioncore)) - pressed
    home = sys.modules["motioncore"].__file__
    solver = sys.modules["motioncore._kernels.solver"].__file__
    print("FACTS", json.dumps({"absent": absent, "left": left, "home": home, "solver": solver}), flush=True)


if __name__ == "__main__":
    main(*(str(Path(word).absolute()) for word in sys.argv[1:]))
