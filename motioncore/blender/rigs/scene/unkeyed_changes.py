"""Keeps what has been moved and not keyed, which Blender forgets whenever we visit another frame."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import bpy

from motioncore.blender.rigs.keying.actions import own_curves

_SAME = 1e-5


class Unkeyed(NamedTuple):
    owner: Any
    path: str
    number: int
    value: Any


def _value(owner: Any, path: str, number: int) -> Any:
    value = owner.path_resolve(path)
    return value[number] if hasattr(value, "__len__") and not isinstance(value, str) else value


def unkeyed_changes(thing: Any) -> list[Unkeyed]:
    """Of an object, its data and its shape keys."""
    scene, found = bpy.context.scene, []
    for owner in filter(None, (thing, thing.data, getattr(thing.data, "shape_keys", None))):
        data = getattr(owner, "animation_data", None)
        if not data or not data.action or data.action.library:
            continue
        is_plain = (
            data.action_blend_type == "REPLACE" and data.action_influence == 1 and not data.use_tweak_mode
        )
        for curve in (own for own in own_curves(data) if is_plain and not own.mute and not own.is_empty):
            try:
                value = _value(owner, curve.data_path, curve.array_index)
            except (ValueError, IndexError):  # a curve may name what is no longer there
                continue
            keyed = curve.evaluate(scene.frame_current_final)
            if isinstance(value, float) and abs(value - keyed) > _SAME * max(abs(keyed), 1.0):
                found.append(Unkeyed(owner, curve.data_path, curve.array_index, value))
    return found


def _mute(changes: list[Unkeyed], muted: bool) -> None:
    for owner in {each.owner for each in changes}:
        own = {(each.path, each.number) for each in changes if each.owner == owner}
        for curve in own_curves(owner.animation_data):
            if (curve.data_path, curve.array_index) in own:
                curve.mute = muted


def _restore(unkeyed: Unkeyed) -> None:
    owner, path, number, value = unkeyed
    whole = owner.path_resolve(path)
    if hasattr(whole, "__len__"):
        whole[number] = value
    elif path.endswith('"]'):
        holder, _, name = path[:-2].rpartition('["')
        (owner.path_resolve(holder) if holder else owner)[bpy.utils.unescape_identifier(name)] = value
    else:
        holder, _, name = path.rpartition(".")
        setattr(owner.path_resolve(holder) if holder else owner, name, value)
    owner.update_tag()


def _restore_all(changes: list[Unkeyed]) -> None:
    if changes:
        bpy.context.view_layer.update()
        for each in changes:
            _restore(each)
        bpy.context.view_layer.update()


@contextmanager
def as_seen(apart_from: Any = None) -> Iterator[None]:
    """Meanwhile every unkeyed change holds in all frames, and afterwards it is still there."""
    changes = [
        own for each in bpy.context.scene.objects if each != apart_from for own in unkeyed_changes(each)
    ]
    _mute(changes, True)
    try:
        yield
    finally:
        _mute(changes, False)
        _restore_all(changes)


@contextmanager
def as_keyed() -> Iterator[None]:
    """Meanwhile the keys may play, and afterwards every unkeyed change is back."""
    changes = [own for each in bpy.context.scene.objects for own in unkeyed_changes(each)]
    try:
        yield
    finally:
        _restore_all(changes)
