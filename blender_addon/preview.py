"""The live preview: it solves again when a target or a setting has changed."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from operator import attrgetter
from typing import Any

import bpy

import motioncore as mc
from motioncore.blender.rigs.scene.cues import Cue
from motioncore.blender.rigs.scene.objects import is_animated
from motioncore.blender.rigs.scene.preview_actions import end_previews, hold_preview, is_preview, show_preview
from motioncore.blender.rigs.scene.shots import Shot
from motioncore.blender.rigs.scene.staging import OnRig
from motioncore.blender.rigs.scene.take_edits import TakeEdit
from motioncore.blender.rigs.scene.things import family_of
from motioncore.blender.rigs.scene.unkeyed_changes import as_seen, unkeyed_changes

from . import freshness
from .choices import Choices
from .making import hands_in
from .movements import errand_cues, put_shot
from .settings import WITH_A_THING, SourceOptions, TakeOptions, steps_of
from .shown import Shown, board, sentence
from .versions import is_outdated, stamp, upgrade

_RESTING = 0.5  # seconds after which a drag is over
# The settings that a Shot is made from.
_read_setup = attrgetter(
    *SourceOptions.__annotations__,
    *TakeOptions.__annotations__,
    *("armature", "source_armature", "source_action", "own_start", "effector", "look", "hand"),
    *("timing", "frame", "preview_frame", "preview_mode", "load_kg", "mass_kg", "output", "task"),
    *("thing", "place", "grasp_feet", "goal", "gait", "idle"),
)


class _Kept:
    """What one update leaves for the next. Whatever must survive an undo is in the scene instead."""

    shot: Shot | TakeEdit | None = None
    setup: object = None
    moves: Any = None
    place: object = None
    frame = 0
    busy = False


def forget() -> None:
    _Kept.shot = _Kept.setup = _Kept.moves = None


def schedule() -> None:
    """Frames cannot be visited inside a depsgraph handler, and a timer also merges a burst of changes."""
    if not bpy.app.timers.is_registered(refresh):
        bpy.app.timers.register(refresh)


def settle() -> None:
    """A thing that has come to rest is shown as the Take button will have it."""
    _Kept.moves = None
    refresh()


def _cancel(timer: Callable[[], None]) -> None:
    if bpy.app.timers.is_registered(timer):
        bpy.app.timers.unregister(timer)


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
def paused(holds_unkeyed: bool = True) -> Iterator[None]:
    """The scene as it is without the preview, which comes back afterwards if it is still on."""
    with _unwatched():
        end_previews()
    forget()
    try:
        with _unwatched(), as_seen(_character()) if holds_unkeyed else nullcontext():
            yield
    finally:
        freshness.forget(keys=True)
        refresh()


def _character() -> Any:
    with suppress(mc.MotioncoreError):
        return Choices(bpy.context).character()
    return None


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


def shot_for(choices: Choices, task: str) -> Shot | TakeEdit:
    if task in WITH_A_THING:
        return put_shot(bpy.context, choices)
    return (
        choices.take_edit()
        if task == "EDIT"
        else choices.shot()[0]
        if task == "TOUCH"
        else choices.errand_shot(task)
    )


def _update(choices: Choices) -> None:
    task, armature, frame = choices.task, choices.character(), bpy.context.scene.frame_current
    asked, objects = _asked(choices)
    # An animated object that is elsewhere on another frame has only played its animation.
    moved, _Kept.frame = frame == _Kept.frame and armature.matrix_world != _Kept.place, frame
    follows = task == "TOUCH" and choices.follow
    animated = [each for each in objects if follows and is_animated(each, armature)]
    dragged = [each for each in animated if unkeyed_changes(each)]
    key = (
        asked,
        [each.matrix_world.copy() for each in objects if each in dragged or each not in animated],
        choices.back,
    )
    is_new = _Kept.shot is None or moved or _Kept.setup != _setup_key(choices)
    if key == _Kept.moves and not is_new:
        return
    is_dragged = task == "TAKE" and not is_new and _Kept.moves is not None and _Kept.moves[0] == asked
    with as_seen(armature) if is_new or animated else nullcontext():
        if is_new:
            forget()
            end_previews()
            _Kept.shot = shot_for(choices, task)
            _Kept.setup, _Kept.place = _setup_key(choices), armature.matrix_world.copy()
        if isinstance(_Kept.shot, TakeEdit):
            _show_take(choices, _Kept.shot)
        elif _Kept.shot:
            _Kept.shot.forget_tracks()
            if task == "TAKE":
                _Kept.shot.keep_grips(is_dragged)
            if is_dragged:
                _cancel(settle)
                bpy.app.timers.register(settle, first_interval=_RESTING)
            is_sketched = task == "TAKE" and choices.preview_mode == "ARRIVAL"
            (_show_grasp if is_sketched else _show_movement)(choices, _Kept.shot)
    _Kept.moves = key


def _asked(choices: Choices) -> tuple[object, list[Any]]:
    """What is asked for, and the objects whose places it depends on."""
    if choices.task == "TAKE":
        taking, active = choices.taking(), bpy.context.view_layer.objects.active
        return (taking, active == taking.place), [*family_of(taking.thing), *filter(None, [taking.place])]
    if choices.task == "PUT":
        return choices.place_rotation, [choices.place] * bool(choices.place)
    if choices.task == "USE":
        return choices.using(None), []
    if choices.task == "EDIT":
        return (choices.handles(), choices.take_steps), [each.thing for each in choices.handles()]
    if choices.task == "OPEN":
        return (opening := choices.opening()), [*family_of(opening.thing), *filter(None, [opening.axis])]
    if choices.task == "GO":
        return (going := choices.going()), [going.place] * bool(going.place)
    moves = choices.moves() if choices.task == "TOUCH" else []
    return moves, [each for move in moves for each in (*move.targets.values(), *move.via, move.stand) if each]


def _show_movement(choices: Choices, shot: Shot) -> None:
    if choices.task == "TOUCH":
        result = shot.solve(moves := choices.moves(), choices.back)
    elif choices.task in ("GO", "OPEN"):
        result, moves = (
            shot.perform([Cue(choices.going() if choices.task == "GO" else choices.opening())]),
            [],
        )
    else:
        result = shot.perform(errand_cues(bpy.context, choices), choices.back)
        moves = [hands_in(result.report.grip or "", choices.thing)]
    is_timed = choices.timing == "ARRIVE" and choices.task not in WITH_A_THING
    start = choices.frame - result.report.arrivals[0] if is_timed else shot.frame
    _show(choices, Shown(shot, moves, result, start), shot, result.report.arrivals[-1])


def _show_take(choices: Choices, edit: TakeEdit) -> None:
    handles, active = choices.handles(), bpy.context.view_layer.objects.active
    result = edit.solve(handles, choices.take_steps, things=False)
    shown = [each.frame for each in handles if each.thing == active] or [each.frame for each in handles]
    _show(
        choices,
        Shown(edit, choices.handle_moves(), result, edit.frame),
        edit,
        shown[0] - edit.frame if shown else 0,
    )


def _show(choices: Choices, shown: Shown, shot: OnRig, arrival: int) -> None:
    if choices.preview_mode == "PLAY":
        show_preview(shot.rig, shown.result.motion, shown.start)
    elif choices.preview_mode == "ARRIVAL":
        hold_preview(shot.rig, shown.result.motion, arrival)
    board.post(shown)


def _show_grasp(choices: Choices, shot: Shot) -> None:
    """The posture in which it takes the thing; or puts it, while the place is the active object."""
    taking = choices.taking()
    if (sketch := shot.sketch(taking)) is None:
        raise mc.MotioncoreError("no grip and posture were found for it there; press Take to learn why")
    putting = sketch.putting if bpy.context.view_layer.objects.active == taking.place else None
    hold_preview(shot.rig, putting or sketch.taking, 0)
    hands = "both hands" if len(sketch.hold.sides) > 1 else f"the {sketch.hold.sides[0]} hand"
    board.post(
        None,
        sketched=f"{sentence(sketch.hold.kind)}, with {hands}. Press Take to make and check the movement.",
    )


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
        return True  # in a preview's own, somebody has set a key
    if changed == shot.rig.armature:  # posed by hand; under a preview action it cannot be
        return bool(update.is_updated_geometry and settings.preview_mode == "GHOST")
    return changed in shot.setup.obstacles and (update.is_updated_geometry or update.is_updated_transform)


def _on_change(scene: Any, graph: Any) -> None:
    settings, shot = scene.motioncore, _Kept.shot
    if _Kept.busy:
        return
    freshness.forget(keys=graph.id_type_updated("ACTION"))
    if not settings.previewing:
        _drop_what_is_old(settings)
        return
    if shot and any(_is_stale(shot, settings, update) for update in graph.updates):
        forget()
    schedule()


def _drop_what_is_old(settings: Any) -> None:
    """The report that a script reads, and the overlay, are of the last beat that was made."""
    if is_outdated(settings):
        return
    if board.reach and not settings.beats:
        board.post(None)
    if settings.beat < len(settings.beats) and (old := freshness.staleness(settings.beats[settings.beat])):
        if board.reach:
            board.post(None)
        if settings.report != old:
            settings.report, settings.reached = old, False


def _on_new_frame(scene: Any, graph: Any) -> None:
    """During playback a change is evaluated with the next frame, and Blender tells of it no other way."""
    if graph.mode == "VIEWPORT" and scene.motioncore.previewing and not _Kept.busy:
        schedule()


def _on_new_data(*_: Any) -> None:
    """An undo or a load replaces the data that the shot points to."""
    forget()
    freshness.forget(keys=True)
    board.clear()
    schedule()


def _on_load(*_: Any) -> None:
    _on_new_data()
    for scene in bpy.data.scenes:
        upgrade(scene.motioncore)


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
    "load_post": _on_load,
    "save_pre": _before_saving,
}


def register() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(bpy.app.handlers.persistent(handler))


def unregister() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
    _cancel(refresh)
    _cancel(settle)
    if hasattr(bpy.data, "scenes"):  # Blender hides its data while it starts or reloads add-ons
        stop()
    board.clear()
