"""An export's keys, read in bulk from what Blender plays.

Blender's exporters take 10 ms a frame for a character. So they write a sketch of each clip, with a key on
every hundredth frame, and its tracks are then replaced.
"""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np

from motioncore._arrays import Floats
from motioncore.blender.rigs.keying.actions import change, moving_curves_alone
from motioncore.blender.rigs.reading.bones import (
    bones_alone,
    metres_per_unit,
    scene_frame_time,
    visiting,
)
from motioncore.blender.rigs.reading.playback import playback
from motioncore.formats.node_trees import Node, NodeTree, inverse, lengthened, parts_of, scales_of
from motioncore.skeleton.vectors import rigid, rotation

Y_UP = rigid(rotation([-np.pi / 2, 0, 0]), np.zeros(3))
_LONGEST_STEP = 100  # frames; the FBX exporter's own limit
_NOISE = 5e-5  # metres, and a share of a scale: Blender's matrices are in single precision
#: An object, and one of its bones or "".
_Source = tuple[Any, str]


def sketch_step(spans: Sequence[range], several: bool) -> int:
    """1 if only the exporter knows all that moves: shapes, lenses, instances, or clips of several objects."""
    shown = bpy.context.visible_objects
    data = [each.data if each.type == "CAMERA" else getattr(each.data, "shape_keys", None) for each in shown]
    players = [own for each in shown if (own := each.animation_data) and (own.action or own.nla_tracks)]
    if (
        any(each and each.animation_data for each in data)
        or any(each.is_instancer for each in shown)
        or (several and len(players) > 1)
    ):
        return 1
    return int(np.clip(min(map(len, spans), default=0) - 1, 1, _LONGEST_STEP))


def fill_clips(
    tree: NodeTree, spans: Sequence[range], strips: Sequence[Any], axes: dict[str, Floats]
) -> None:
    """Each clip gets a key on every frame of its span, in which its strip plays alone, or else the scene.

    `axes` turns those of an object into the file's, by its type, or "BONE", or else "".
    """
    sources = _sources(tree)
    names = {name: k for k, strip in enumerate(strips) for name in (strip.name, strip.action.name)}
    armatures = {thing for thing, bone in sources.values() if bone}
    for clip in tree.clips:
        own = names[clip.name] if strips else 0
        with ExitStack() as undo:
            for armature in armatures:
                undo.enter_context(visiting(armature))
                undo.enter_context(bones_alone(armature))
            for k, strip in enumerate(strips):
                change(undo, strip, mute=k != own)
            for armature in armatures:
                undo.enter_context(moving_curves_alone(armature))
            played = _played(sources.values(), spans[own])
        clip.times = clip.times[0] + scene_frame_time() * np.arange(len(spans[own]))
        worlds: dict[Node, Floats] = {}
        for node in tree.downwards():
            above = worlds[node.parent] if node.parent else np.eye(4)[None]
            if node not in sources:
                fixed = clip.tracks.get(node, node.own[None])[:1]
                worlds[node] = above @ fixed
                if node in clip.tracks:
                    clip.tracks[node] = np.broadcast_to(fixed, (len(clip.times), 4, 4))
                continue
            thing, bone = sources[node]
            world = played[thing, ""] @ played[thing, bone] if bone else played[thing, ""]
            turn = axes.get("BONE" if bone else thing.type, axes[""])
            worlds[node] = Y_UP @ lengthened(world, metres_per_unit()) @ turn
            track = _track(above, worlds[node])
            if node in clip.tracks or np.abs(track - node.own).max() > _NOISE * np.abs(node.own).max():
                clip.tracks[node] = np.broadcast_to(track, (len(clip.times), 4, 4))


def _sources(tree: NodeTree) -> dict[Node, _Source]:
    """By name; a bone and an object may have the same. A skin needs no keys, as its bones place it."""
    objects, found = {each.name: each for each in bpy.context.scene.objects}, dict[Any, _Source]()
    for node in tree.downwards():
        above = found[node.parent][0] if node.parent in found else None
        is_named = above and above.type == "ARMATURE" and node.name in above.data.bones
        if is_named and (node.is_bone or node.name not in objects):
            found[node] = above, node.name
        elif node.name in objects and not (node.is_skin or node.is_bone):
            found[node] = objects[node.name], ""
    return {
        node: own for node, own in found.items() if own[0].pose or not _rides(own[0], found.get(node.parent))
    }


def _rides(thing: Any, holder: _Source | None) -> bool:
    """Whether it is fixed to what holds it in the file."""
    parent = thing.parent and (thing.parent, thing.parent_bone if thing.parent_type == "BONE" else "")
    is_rigid = thing.parent_type in ("OBJECT", "BONE") and not (thing.parent and thing.parent.type == "CURVE")
    return (
        is_rigid and parent == holder and not (thing.animation_data or thing.constraints or thing.rigid_body)
    )


def _played(sources: Iterable[_Source], frames: range) -> dict[_Source, Floats]:
    """(frames, 4, 4).

    An object's in the world, and a bone's in its armature.
    """
    things, played = list({thing for thing, _ in sources}), {}
    for thing, (worlds, table) in zip(things, playback(things, frames), strict=True):
        played[thing, ""] = worlds
        for number, bone in enumerate(thing.pose.bones if thing.pose else ()):
            played[thing, bone.name] = table[:, number].reshape(-1, 4, 4).swapaxes(1, 2)
    return played


def _track(above: Floats, world: Floats) -> Floats:
    """On its parent. It has one row if it stays there."""
    places, turns, scales = parts_of(inverse(above) @ world)
    places = _steadied(places, _NOISE / max(np.abs(scales_of(above)).max(), _NOISE))
    scales = _steadied(scales, _NOISE * np.abs(scales).max())
    return rigid(_steadied(turns, _NOISE / 10) * scales[:, None], places)


def _steadied(values: Floats, noise: float) -> Floats:
    """One row, if they differ by no more than that."""
    return values[:1] if np.abs(values - values[0]).max() < noise else values
