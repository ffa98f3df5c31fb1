"""What `perform` does in Blender: it adds a shot file's props to a scene, keys its beats, and writes that."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from motioncore.batch.schema import OpenBeat
from motioncore.blender import Rig, add_mannequin
from motioncore.blender.rigs import files
from motioncore.blender.rigs.reading.bones import scene_frame_time
from motioncore.blender.rigs.scene.named_objects import add_mesh, objects_named
from motioncore.blender.rigs.scene.objects import obstacles_of, the_set
from motioncore.blender.rigs.scene.openings import contents_of
from motioncore.blender.rigs.scene.own_actions import OwnActions
from motioncore.blender.rigs.scene.reaches import posture_or_idle
from motioncore.blender.rigs.scene.thing_keys import require_keyable, with_things_keyed
from motioncore.blender.rigs.scene.things import family_of, marked_grip, on_its_way, thing_of
from motioncore.body.figure import DEFAULT_STATURE
from motioncore.cli.shot_file import ShotFile
from motioncore.errors import at
from motioncore.mom.report import Report
from motioncore.planning.actions import Step, goals_of
from motioncore.planning.grasping.grasp import Grasp, Pick
from motioncore.planning.opening.beat import Open
from motioncore.planning.opening.opens import things_of


def perform_in_scene(
    path: Path, out: Path, root_motion: str | None, original: Path | None
) -> tuple[Report, dict[str, Any]]:
    """With the facts for --json."""
    shot = ShotFile(path)
    keys, own = shot.keys, shot.rig
    scene = files.open_scene(shot.inputs.path(own.file)) if own else files.new_scene()
    frame_time = scene_frame_time()
    if keys.fps:
        scene.render.fps, scene.render.fps_base = round(keys.fps), round(keys.fps) / keys.fps
    scene.frame_set(1)
    if own:
        rig = Rig(files.find_armature(own.armature), shot.inputs.optional_path(own.bone_map))
    else:
        rig = Rig(add_mannequin(keys.stature or DEFAULT_STATURE))
    takes = shot.takes(OwnActions(rig, frame_time))
    with at(path):
        start = shot.posed(posture_or_idle(rig, takes.get("idle")))
    things, blocks = shot.props(space := shot.space(start, rig.from_world))
    with at(path):
        named = {getattr(table, "thing", None) for table in keys.beats} - {None, *things}
        objects = objects_named(sorted(map(str, named)), things)
    for each in objects.values():
        require_keyable(each)
    objects |= {name: add_mesh(name, own.vertices, own.faces, rig, own.pose) for name, own in things.items()}
    for block in blocks:
        add_mesh(block.name, block.vertices, block.faces, rig)
    masses = {name: thing.mass for name, thing in things.items()}
    for each in [*objects.values()] if any(isinstance(table, OpenBeat) for table in keys.beats) else ():
        objects |= {own.name: own for own in contents_of(each, rig.armature) if own not in objects.values()}
    props = {
        name: thing_of(each, rig, masses.get(name), [*objects.values()]) for name, each in objects.items()
    }
    for name, prop in props.items():
        track = things[name].track if name in things else None
        props[name] = (
            prop.moving(track.times, track.poses[:, :3, 3]) if track else on_its_way(prop, objects[name], rig)
        )
    beats, by_name = shot.beats(props, space), {each.name: each for each in objects.values()}
    taken = {thing.name: by_name[thing.name] for thing in things_of(beats)}
    for k, beat in enumerate(beats):
        if isinstance(beat, Pick | Grasp | Open) and not (beat.grip or beat.hand):
            beats[k] = replace(beat, grip=marked_grip(taken[beat.thing.name]))
    goals = [goal for beat in beats if isinstance(beat, Step) for goal in goals_of(beat, keys.effector, 0.0)]
    moved = {each for thing in taken.values() for each in family_of(thing)}
    shown = [each for each in the_set([rig.to_world(goal.target) for goal in goals]) if each not in moved]
    result = shot.perform(start, beats, obstacles_of(shown, rig), takes, space)
    written = rig.write(result, path.stem, start=1)
    written = with_things_keyed(rig, written, result, taken)
    scene.frame_start, scene.frame_end = written.frames
    scene.frame_set(1)
    files.save_scene(
        out, rig, [written.action], others=list(taken.values()), root_motion=root_motion, original=original
    )
    facts = {"armature": rig.armature.name, "action": written.action.name, "frame_range": written.frames}
    return written.report, facts | {"frames": len(result.motion), "frame_time": result.motion.frame_time}
