"""A scene as an ergonomic workstation, and a study's reach as a scene."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from motioncore.blender.rigs.files import new_scene, save_scene
from motioncore.blender.rigs.reading.bones import metres_per_unit, scene_frame_time
from motioncore.blender.rigs.rig import Rig
from motioncore.blender.rigs.scene.mannequin import add_figure
from motioncore.blender.rigs.scene.objects import add_shell, matrix_of, obstacles_of
from motioncore.blender.rigs.scene.reaches import starting_posture
from motioncore.body.motion import Motion
from motioncore.body.stance import Stance
from motioncore.ergonomics import Envelope, Person, Study, Target, Workstation
from motioncore.ergonomics.study.start import furniture
from motioncore.ergonomics.study.work import Described
from motioncore.mom.report import Report
from motioncore.scene.obstacles import Obstacle

_COLOURS = {"comfortable": (0.0, 0.62, 0.45, 0.35), "maximal": (0.0, 0.45, 0.7, 0.15)}
_FURNITURE, _MARK = (0.55, 0.62, 0.72, 1.0), 0.04  # a colour, and metres


def workstation_of(rig: Rig, targets: Sequence[Any] = (), obstacles: Sequence[Any] = ()) -> Workstation:
    """In the world's metres. People stand, or sit, where the rig does."""
    stance, metres = Stance.of(starting_posture(rig)), metres_per_unit()
    x, y, _ = stance.axes[:, 1]
    return Workstation(
        [Target(target.name, matrix_of(target)[:3, 3] * metres) for target in targets],
        [Obstacle(o.name, rig.to_world(o.vertices) * metres, o.faces) for o in obstacles_of(obstacles, rig)],
        position=rig.to_world(np.append(stance.centre[:2], stance.origin[2])) * metres,
        facing_deg=math.degrees(math.atan2(-x, y)),
    )


def stance_at(mark: Any) -> dict[str, Any]:
    """A target's `stand_at` and `facing_deg`, on an object and along its -Y axis."""
    (x, y), place = -matrix_of(mark)[:2, 1], matrix_of(mark)[:2, 3] * metres_per_unit()
    return {"stand_at": place, "facing_deg": math.degrees(math.atan2(-x, y))}


def add_envelopes(envelopes: Mapping[str, Envelope]) -> list[Any]:
    """An object for each, as `reach_envelopes` gives them."""
    return [
        add_shell(f"{kind.title()} Reach of {each.person}", each.vertices, each.faces, _COLOURS[kind])
        for kind, each in envelopes.items()
    ]


def add_study_reach(study: Study, person: Person, target: Described) -> tuple[Any, Report]:
    """Adds the furniture, and that person's armature, animated from the scene's first frame."""
    result, scene = study.replay(person, target)[0], bpy.context.scene
    for each in furniture(person, study.workstation, study.task.seated):
        solid = add_shell(each.name, each.vertices, each.faces, _FURNITURE)
        solid.show_wire = solid.hide_render = False
    for place in target._places:
        mark = bpy.data.objects.new(target.name, None)
        mark.location = np.asarray(place) / metres_per_unit()
        mark.empty_display_type, mark.empty_display_size = "SPHERE", _MARK / metres_per_unit()
        scene.collection.objects.link(mark)
    armature = add_figure(person.mesh(), person.name, np.zeros(3))
    frames = scene.frame_start + np.linspace(
        0, round(result.motion.duration / scene_frame_time()), len(result.motion)
    )
    _key(armature, result.motion, frames.tolist())
    armature.animation_data.action.name = target.name
    scene.frame_end = max(scene.frame_end, round(frames[-1]))
    scene.frame_set(round(frames[(*result.report.arrivals, -1)[0]]))
    return armature, result.report


def save_reach(study: Study, person: Person, target: Described, path: Path) -> Report:
    """As a file of its own. This replaces the session."""
    scene = new_scene()
    scene.render.fps, scene.frame_end = round(1 / person.figure().frame_time), scene.frame_start
    report = add_study_reach(study, person, target)[1]
    save_scene(path)
    return report


def is_saved_reach(path: Path) -> bool:
    """Whether a file has what `save_reach` makes, and nothing else of a scene: a person, and no camera."""
    try:
        with bpy.data.libraries.load(str(path)) as (held, _):
            bodies = [f"{name} Body"[:63] for name in held.armatures if name != "Mannequin"]
            is_bare = len(held.actions) == len(held.armatures) == 1 and not (held.cameras or held.lights)
            return is_bare and any(name in held.meshes for name in bodies)
    except OSError:
        return False


def _key(armature: Any, motion: Motion, frames: Sequence[float]) -> None:
    """The armature has the motion's own skeleton, so each bone's turn needs only its own axes."""
    for joint, name in enumerate(motion.skeleton.names):
        bone = armature.pose.bones[name]
        axes = np.array(bone.bone.matrix_local)[:3, :3]
        for frame, turn, place in zip(
            frames, motion.rotations[:, joint], motion.translations[:, joint], strict=True
        ):
            quaternion = Matrix(axes.T @ turn @ axes).to_quaternion()
            quaternion.make_compatible(bone.rotation_quaternion)
            bone.rotation_quaternion = quaternion
            bone.keyframe_insert("rotation_quaternion", frame=frame, group=name)
            if joint == 0:
                bone.location = (place - motion.skeleton.offsets[0]) @ axes
                bone.keyframe_insert("location", frame=frame, group=name)
