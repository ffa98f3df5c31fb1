"""The live preview: it solves again when a target or a setting has changed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import Any

import bpy

import motioncore as mc
from motioncore.blender.rigs.objects import is_animated
from motioncore.blender.rigs.preview_actions import end_previews, hold_preview, is_preview, show_preview
from motioncore.blender.rigs.shots import OnRig, Shot
from motioncore.blender.rigs.take_edits import TakeEdit

from .choices import Choices
from .settings import SourceOptions, TakeOptions, stamp, steps_of
from .shown import Shown, board, sentence

# The settings that a Shot is made from.
_read_setup = attrgetter(
    *SourceOptions.__annotations__,
    *TakeOptions.__annotations__,
    *("armature", "source_armature", "source_action", "own_start", "effector", "look", "hand"),
    *("timing", "frame", "preview_frame", "preview_mode", "load_kg", "mass_kg", "output", "previews_take"),
)


class _Kept:
    """What one update leaves for the next. Whatever must survive an undo is in the scene instead."""

    shot: Shot | TakeEdit | None = None
    setup: object = None
    moves: object = None
    place: object = None
    frame = 0
    busy = False


def forget() -> None:
    _Kept.shot = _Kept.setup = _Kept.moves = None


def schedule() -> None:
    """Frames cannot be visited inside a depsgraph handler, and a timer also merges a burst of changes."""
    if not bpy.app.timers.is_registered(refresh):
        bpy.app.timers.register(refresh)


@contextmanager
def _unwatched() -> Iterator[None]:
    """Our own changes must not call for another update."""
    was, _Kept.busy = _Kept.busy, True
    try:
        yield
    finally:
        bpy.context.view_layer.update()
        _Kept.busy = was


@contextmanager
def paused() -> Iterator[None]:
    """The scene as it is without the preview, which comes back afterwards if it is still on."""
    with _unwatched():
        end_previews()
    forget()
    try:
        with _unwatched():
            yield
    finally:
        refresh()


def stop() -> None:
    end_previews()
    forget()
    for scene in bpy.data.scenes:
        if scene.motioncore.previewing:
            scene.motioncore.previewing = False
            board.post(None)


def refresh() -> None:
    if not bpy.context.scene.motioncore.previewing:
        return
    bpy.context.view_layer.update()
    with _unwatched(), warnings.catch_warnings(action="ignore", category=mc.MotioncoreWarning):
        try:
            _update(Choices(bpy.context))
        except mc.MotioncoreError as error:
            _Kept.moves = None
            end_previews()
            board.post(None, sentence(error))


def _update(choices: Choices) -> None:
    moves = choices.handle_moves() if choices.previews_take else choices.moves()
    armature, frame = choices.character(), bpy.context.scene.frame_current
    # A character that is elsewhere on another frame has only played its animation.
    moved, _Kept.frame = frame == _Kept.frame and armature.matrix_world != _Kept.place, frame
    if _Kept.shot is None or moved or _Kept.setup != _setup_key(choices):
        forget()
        end_previews()
        _Kept.shot = choices.take_edit() if choices.previews_take else choices.shot()[0]
        _Kept.setup, _Kept.place = _setup_key(choices), armature.matrix_world.copy()
    still = [
        each
        for move in moves
        for each in (*move.targets.values(), *move.via)
        if not (move.follow and is_animated(each, armature))
    ] + [move.stand for move in moves if move.stand]
    shot, key = _Kept.shot, (moves, [each.matrix_world.copy() for each in still], choices.back)
    if isinstance(shot, TakeEdit):
        key = (*key, choices.take_steps, choices.handles())  # type: ignore[assignment]
    if key == _Kept.moves:
        return
    if isinstance(shot, TakeEdit):
        handles, start = choices.handles(), shot.frame
        result, active = shot.solve(handles, choices.take_steps), bpy.context.view_layer.objects.active
        shown = [each.frame for each in handles if each.thing == active] or [each.frame for each in handles]
        arrival = shown[0] - start if shown else 0
    else:
        result = shot.solve(moves, choices.back)
        start = choices.frame - result.report.arrivals[0] if choices.timing == "ARRIVE" else shot.frame
        arrival = result.report.arrivals[-1]
    if choices.preview_mode == "PLAY":
        show_preview(shot.rig, result.motion, start)
    elif choices.preview_mode == "ARRIVAL":
        hold_preview(shot.rig, result.motion, arrival)
    board.post(Shown(shot, moves, result, start))
    _Kept.moves = key


def _setup_key(choices: Choices) -> object:
    scene, armature = bpy.context.scene, choices.character()
    return (
        _read_setup(scene.motioncore),
        (armature, armature.mode == "EDIT", armature.get("motioncore_bone_map")),
        (scene, scene.render.fps, scene.render.fps_base, scene.unit_settings.scale_length),
        (choices.obstacle_objects(), choices.manner()),
        [(step.duration, step.hold) for step in choices.steps()] if choices.output == "NLA" else None,
    )


def _is_stale(shot: OnRig, settings: Any, update: Any) -> bool:
    """Whether an update touches what the shot has read once and for all."""
    changed = update.id.original
    if isinstance(changed, bpy.types.Action):
        return not is_preview(changed)
    if changed == shot.rig.armature:  # posed by hand; under a preview action it cannot be
        return bool(update.is_updated_geometry and settings.preview_mode == "GHOST")
    return changed in shot.setup.obstacles and (update.is_updated_geometry or update.is_updated_transform)


def _on_change(scene: Any, graph: Any) -> None:
    settings, shot = scene.motioncore, _Kept.shot
    if _Kept.busy or not settings.previewing:
        return
    if shot and any(_is_stale(shot, settings, update) for update in graph.updates):
        forget()
    schedule()


def _on_new_frame(scene: Any, graph: Any) -> None:
    """During playback a change is evaluated with the next frame, and Blender tells of it no other way."""
    if graph.mode == "VIEWPORT" and scene.motioncore.previewing and not _Kept.busy:
        schedule()


def _on_new_data(*_: Any) -> None:
    """An undo or a load replaces the data that the shot points to."""
    forget()
    board.clear()
    schedule()


def _before_saving(*_: Any) -> None:
    """A file holds the character's own animation, never the preview's."""
    if any(is_preview(action) for action in bpy.data.actions):
        with _unwatched():
            end_previews()
        forget()
        schedule()
    for scene in bpy.data.scenes:
        settings = scene.motioncore
        if not scene.library and (settings.armature or any(step.target for step in steps_of(settings))):
            stamp(settings)


_HANDLERS = {
    "depsgraph_update_post": _on_change,
    "frame_change_post": _on_new_frame,
    "undo_post": _on_new_data,
    "redo_post": _on_new_data,
    "load_post": _on_new_data,
    "save_pre": _before_saving,
}


def register() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(bpy.app.handlers.persistent(handler))


def unregister() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
    if bpy.app.timers.is_registered(refresh):
        bpy.app.timers.unregister(refresh)
    if hasattr(bpy.data, "scenes"):  # Blender hides its data while it starts or reloads add-ons
        stop()
    board.clear()
