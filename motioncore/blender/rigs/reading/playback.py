"""Objects' and bones' matrices over many frames, as Blender evaluates them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from motioncore._arrays import Floats
from motioncore.blender.rigs.reading.bones import Bones, go_to

_FEW = 100  # frames, which cost less than a new scene does


def playback(things: Sequence[Any], frames: Sequence[float | None]) -> list[tuple[Floats, Floats]]:
    """For each its (frames, 4, 4) in the world, and its pose bones' (frames, bones, 16) as stored.

    None is the present state. The scene's frame may be changed.
    """
    worlds = np.empty((len(things), len(frames), 4, 4))
    counts = [len(thing.pose.bones) if thing.pose else 0 for thing in things]
    tables: list[Any] = [np.empty((len(frames), count, 16), np.float32) for count in counts]
    with _scene_for(things, len(frames)) as (scene, graph):
        for row, frame in enumerate(frames):
            if frame is not None:
                go_to(frame, scene)
            for thing, world, table in zip(things, worlds, tables, strict=True):
                shown = thing.evaluated_get(graph)
                world[row] = [line[:] for line in shown.matrix_world]
                if table.size:
                    shown.pose.bones.foreach_get("matrix", table[row].ravel())
    return list(zip(worlds, tables, strict=True))


def played_matrices(armature: Any, bones: Bones, times: Floats) -> tuple[Floats, Floats]:
    """(frames, 4, 4) of the object, and (frames, bones, 4, 4) in its space."""
    ((worlds, table),) = playback([armature], times.tolist())
    return worlds, bones.stored(table)


@contextmanager
def _scene_for(things: Sequence[Any], frames: int) -> Iterator[tuple[Any, Any]]:
    """With its dependency graph. In a scene of their own, Blender evaluates only them and what they follow.

    Rigid bodies and a stretched time belong to the user's scene, so they are played there.
    """
    own = bpy.context.scene
    if frames <= _FEW or own.rigidbody_world or own.render.frame_map_old != own.render.frame_map_new:
        yield own, bpy.context.evaluated_depsgraph_get()
        return
    scene = bpy.data.scenes.new("Playback")
    try:
        scene.render.fps, scene.render.fps_base = own.render.fps, own.render.fps_base
        for thing in things:
            scene.collection.objects.link(thing)
        scene.view_layers[0].update()
        yield scene, scene.view_layers[0].depsgraph
    finally:
        bpy.data.scenes.remove(scene)
