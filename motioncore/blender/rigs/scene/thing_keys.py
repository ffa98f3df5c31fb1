"""The keys with which a thing goes with a hand. They are ordinary ones, which need no add-on to play."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import product
from typing import Any

import bpy
import numpy as np
from mathutils import Euler, Matrix

from motioncore._arrays import Flags, Floats
from motioncore.blender.rigs.keying.actions import PLACING, assign, fill, own_curves, playing_strips, thin
from motioncore.blender.rigs.keying.cubics import fewest
from motioncore.blender.rigs.keying.reduction import weights_of
from motioncore.blender.rigs.keying.splices import splice
from motioncore.blender.rigs.reading.bones import bones_alone, go_to, metres_per_unit, visiting
from motioncore.blender.rigs.reading.rotations import continuous, in_mode, quaternions, rotation_channel
from motioncore.blender.rigs.reading.skins import mesh_arrays, worn_meshes
from motioncore.blender.rigs.rig import Rig, Written
from motioncore.blender.rigs.scene.events import store_holds
from motioncore.blender.rigs.scene.objects import last_move, matrix_of, rotation_of
from motioncore.blender.rigs.scene.things import thing_of
from motioncore.body.anatomy import size_of
from motioncore.body.body import anatomy_of
from motioncore.errors import MotioncoreError
from motioncore.mom.report import Carried, Report, Result
from motioncore.planning.grasping.grip import palm_poses
from motioncore.planning.grasping.measuring import SINK_M
from motioncore.scene.things import Thing, shape_of
from motioncore.skeleton.timing import runs
from motioncore.skeleton.vectors import nearest_rotation, placed, rigid, unit

#: On a thing's action: the last frame of the latest keys, which outlast a movement while a parent goes on.
KEYED_UNTIL = "motioncore_until"
_BEYOND, _EASING, _SAME = 1000, 4, 1e-4  # frames past the scene's ends; in which a move can be unseen; metres
_FOLLOWS = 0.001  # metres by which a thing may stray from the hand
_EVEN = 1e-4  # of a scale
_AS_DEFORMED = 1.33  # times the allowed sinking, for twist bones and shape keys that the plan knew nothing of


def require_keyable(thing: Any) -> None:
    if thing.library:
        raise MotioncoreError(f"{thing.name!r} is linked from another file; make a library override")
    if thing.rigid_body and thing.rigid_body.type == "ACTIVE" and not thing.rigid_body.kinematic:
        raise MotioncoreError(
            f"{thing.name!r} is an active rigid body, which ignores keys; tick its Animated"
        )


def with_things_keyed(
    rig: Rig, written: Written, result: Result, things: Mapping[str, Any], tolerance: float = 0.0
) -> Written:
    """Keys each thing while it is held or moved, and measures how Blender plays that.

    With any `tolerance` it has only the keys that keep it in the hand.
    """
    times, report = np.linspace(*written.frames, len(result.motion)), written.report
    size, moved = size_of(anatomy_of(result.motion)), {things[name] for name in result.things}
    with visiting(rig.armature, written.frames[0]):
        starts = {
            name: (thing_of(things[name], rig, apart_from=moved), matrix_of(things[name]))
            for name in result.things
        }
        # A parent comes before its children, whose keys depend on its own.
        for name in sorted(result.things, key=lambda name: -len(things[name].children_recursive)):
            (start, matrix), carried, thing = starts[name], result.things[name], things[name]
            within = min(tolerance, _FOLLOWS * size / 2) / metres_per_unit()
            radius = np.linalg.norm(_corners(start), axis=1).max()
            with bones_alone(rig.armature):
                poses = carried.poses if carried.guided else _as_played(rig, carried, times)
                matrices = _world_matrices(rig, poses, matrix)
                go_to(written.frames[0])
                _key(thing, *_overriding(thing, rig, matrices, times, carried.held), within, radius)
            store_holds(thing, rig.armature, carried, times)
            report = _checked(report, rig, thing, start, matrices, times, carried, size)
    return replace(written, report=report)


def _overriding(
    thing: Any, rig: Rig, matrices: Floats, times: Floats, held: Flags
) -> tuple[Floats, Floats, list[tuple[int, int]]]:
    """Its `matrix_basis` at these times, and at more while a parent goes on; and the spans that need keys.

    Keys of its own that move it meanwhile go on playing from a strip, until the new ones begin.
    """
    _hang_evenly(thing, matrices[0])
    shown, above, bases = matrices[:1], matrices[:1] @ np.linalg.inv(thing.matrix_basis), np.eye(4)[None]
    if last_move(thing, rig.armature) > times[0]:
        carriers = [thing.parent, *(getattr(each, "target", None) for each in thing.constraints)]
        until = max(last_move(each, rig.armature) for each in carriers)
        until = min(until, max(bpy.context.scene.frame_end, times[-1]) + _BEYOND)
        more = np.arange(times[-1] + 1, max(until, times[-1]) + 1)
        own, times, held = len(times), np.append(times, more), np.append(held, np.zeros(len(more), bool))
        matrices, rows = np.concatenate([matrices, matrices[-1:].repeat(len(more), axis=0)]), []
        for frame in times:
            go_to(frame)
            rows.append((matrix_of(thing), np.array(thing.matrix_basis)))
        shown, bases = np.array(rows).swapaxes(0, 1)
        above, bases = shown @ np.linalg.inv(bases), bases[:own]
        go_to(times[0])
    is_off = held | (np.abs(matrices - shown).max(axis=(1, 2)) > _SAME / metres_per_unit())
    has_travel, bases = np.ptp(bases, axis=0).max() > _SAME, np.linalg.inv(above) @ matrices
    steps = np.abs(np.diff(bases, axis=0)).max(axis=(1, 2)) > _SAME / 100
    moves = held | (np.append(steps, False) | np.append(False, steps)) & (np.cumsum(is_off) > 0).take(
        np.minimum(np.arange(len(times)) + _EASING, len(times) - 1)
    )
    if has_travel and moves.any() and thing.animation_data.action:
        _pushed_down(thing)
    return bases, times, runs(moves)


def _pushed_down(thing: Any) -> None:
    data = thing.animation_data
    if data.action_extrapolation == "HOLD_FORWARD" and data.nla_tracks:
        return
    action, slot = data.action, getattr(data, "action_slot", None)
    strip = data.nla_tracks.new().strips.new(action.name, int(action.frame_range[0]), action)
    if slot:
        strip.action_slot = slot
    # Beyond its keys a strip stands still, where a cycle or a slope would go on.
    strip.action_frame_start, strip.action_frame_end = (
        min(action.frame_range[0], bpy.context.scene.frame_start) - _BEYOND,
        max(action.frame_range[1], bpy.context.scene.frame_end) + _BEYOND,
    )
    strip.frame_start_ui = strip.action_frame_start
    data.action, data.action_extrapolation = None, "HOLD_FORWARD"


def _as_played(rig: Rig, carried: Carried, times: Floats) -> Floats:
    """The thing's poses in the hand as Blender plays it, which may be a little off the solved one."""
    poses = carried.poses.copy()
    if not (np.diff(times) == 1).all():
        return poses
    for first, last, sides in carried.hands:
        played = palm_poses(rig.motion(frames=(times[first], times[last])), sides[0])
        poses[first : last + 1] = played @ np.linalg.inv(played[0]) @ poses[first]
    return poses


def _world_matrices(rig: Rig, poses: Floats, first: Floats) -> Floats:
    """The object's, with the scale that it has at first."""
    return rigid(poses[:, :3, :3] @ poses[0, :3, :3].T @ first[:3, :3], rig.to_world(poses[:, :3, 3]))


def _key(
    thing: Any, bases: Floats, times: Floats, spans: Iterable[Sequence[int]], within: float, radius: float
) -> None:
    """Its other keys stay. An action that it shares is copied first.

    Points up to a `radius` from its origin stay `within` so far of their paths. With 0 all frames are keyed.
    """
    scale, mode = np.array(thing.scale) * thing.delta_scale, thing.rotation_mode
    own = _delta_turn(thing).T @ nearest_rotation(bases[:, :3, :3] / scale)
    turns = continuous(quaternions(own), np.array(thing.rotation_quaternion))
    channels = {
        ("", "location"): bases[:, :3, 3] - thing.delta_location,
        ("", rotation_channel(mode)): turns if mode == "QUATERNION" else in_mode(turns, thing),
    }
    location_unit = float(np.linalg.norm((matrix_of(thing) @ np.linalg.inv(thing.matrix_basis))[:3, :3], 2))
    for first, last in spans:
        action = thing.animation_data and thing.animation_data.action
        if not action or action.library or action.users > 1 + action.use_fake_user:
            action = action.copy() if action else bpy.data.actions.new(f"{thing.name} Carried")
        part, rows = bpy.data.actions.new("Part"), slice(first, last + 1)
        fill(part, thing, carry := {key: values[rows] for key, values in channels.items()}, times[rows])
        if within and last > first:
            table = {name: values for (_, name), values in carry.items()}
            weights = weights_of(table, radius / within, location_unit / within)
            kept = fewest(np.hstack(list(table.values())), weights)
            thin(part, thing, carry, times[rows], {"": np.array(kept)})
        splice(action, part, thing, times[first], times[last])
        bpy.data.actions.remove(part)
        action[KEYED_UNTIL] = float(times[last])
        assign(ExitStack(), thing, action)


def _delta_turn(thing: Any) -> Floats:
    """Blender applies it after the object's own rotation."""
    if thing.rotation_mode == "QUATERNION":
        return np.array(thing.delta_rotation_quaternion.normalized().to_matrix())
    if thing.rotation_mode == "AXIS_ANGLE":  # which has none that can be set
        return np.eye(3)
    return np.array(Euler(thing.delta_rotation_euler, thing.rotation_mode).to_matrix())


def _hang_evenly(thing: Any, matrix: Floats) -> None:
    """Under an uneven scale every turn would shear it, so its parent inverse is made to undo that scale.

    It stays where it is. Keys that it has already would change their meaning, so it is then left alone.
    """
    above = matrix @ np.linalg.inv(thing.matrix_basis)
    sizes, data = np.linalg.svd(above[:3, :3], compute_uv=False), thing.animation_data
    if thing.parent is None or thing.constraints or np.ptp(sizes) < _EVEN * sizes.max():
        return
    curves = [curve for player in (data, *playing_strips(thing)) for curve in own_curves(player)]
    if any(curve.data_path in PLACING for curve in (*curves, *(data.drivers if data else ()))):
        return
    axes = unit(matrix[:3, :3].T)
    if np.allclose(axes @ axes.T, np.eye(3), atol=_EVEN):  # a shear of its own no channel could hold
        thing.matrix_parent_inverse @= Matrix(np.linalg.inv(above))
        thing.matrix_basis = Matrix(matrix)


def _corners(thing: Thing) -> Floats:
    return np.array(list(product(*shape_of(thing).bounds.T))) / metres_per_unit()


def _checked(
    report: Report,
    rig: Rig,
    thing: Any,
    start: Thing,
    matrices: Floats,
    times: Floats,
    carried: Carried,
    size: float,
) -> Report:
    """Its path in every frame in which it is held, and Blender's own skin in a few."""
    sink, stray = report.sink_m or 0.0, 0.0
    shape = shape_of(start).leaf if carried.guided else shape_of(start)
    corners = _corners(start) @ (np.linalg.inv(matrices[0, :3, :3]) @ start.pose[:3, :3]).T  # in its axes
    with bones_alone(rig.armature):
        for frame in np.flatnonzero(carried.held):
            go_to(times[frame])
            off = placed(matrix_of(thing) - matrices[frame], corners)
            stray = max(stray, np.abs(off).max() * metres_per_unit())
    for frame in {k for first, last in runs(carried.held) for k in (first, (first + last) // 2, last)}:
        go_to(times[frame])
        matrix, graph = matrix_of(thing), bpy.context.evaluated_depsgraph_get()
        pose = rigid(rotation_of(matrix), rig.from_world(matrix[:3, 3]))
        for shown in (skin.evaluated_get(graph) for skin in worn_meshes(rig.armature)):
            vertices = rig.from_world(mesh_arrays(shown.data, shown.matrix_world)[0])
            sink = max(sink, -float(shape.gaps(pose, vertices).min(initial=0.0)))
    report = replace(report, sink_m=sink) if report.grip else report
    if stray > _FOLLOWS * size:
        reason = (
            f"{thing.name} does not follow its keys: it strays {1e3 * stray:.0f} mm. "
            "Look at its constraints, its drivers and its parent."
        )
        return replace(report, reached=False, stopped_by=("rig",), reason=reason)
    if report.reached and sink > _AS_DEFORMED * SINK_M * size:
        reason = f"As Blender deforms it, the skin goes {1e3 * sink:.0f} mm into {thing.name}."
        return replace(report, reached=False, stopped_by=("rig",), reason=reason)
    return report
