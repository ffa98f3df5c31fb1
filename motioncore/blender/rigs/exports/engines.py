"""FBX and glTF as game engines take them."""

import base64
import json
import struct
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from motioncore._files import replacing
from motioncore.blender.rigs.exports.deform_rigs import baked, hand_over
from motioncore.blender.rigs.exports.fbx_trees import Fbx
from motioncore.blender.rigs.exports.sampling import Y_UP, fill_clips, sketch_step
from motioncore.blender.rigs.keying.actions import add_strip, assign, change
from motioncore.blender.rigs.reading.bones import Bones, metres_per_unit
from motioncore.blender.rigs.reading.rigify import is_generated
from motioncore.errors import MotioncoreError
from motioncore.formats.gltf_trees import Gltf
from motioncore.skeleton.vectors import rigid, rotation

_CENTIMETRE = 0.01
# The exporters' turns of an object's own axes, as `fill_clips` takes them.
_GLTF_AXES = {"": Y_UP.T, "BONE": np.eye(4)}
_FBX_AXES = {"": np.eye(4), "LIGHT": Y_UP.T, "CAMERA": rigid(rotation([0, np.pi / 2, 0]), np.zeros(3))}


class Export:
    """What an exporter has written to `path`. It is whole once the `tree`, changed or not, is saved."""

    def __init__(self, path: Path, file: Fbx | Gltf) -> None:
        self.path, self.file, self.tree = path, file, file.tree()

    def save(self) -> None:
        if self.tree.nodes:
            self.file.set_tree(self.tree)
        self.file.write(self.path)


@contextmanager
def for_engines(
    armature: Any, actions: Sequence[Any], is_fbx: bool, frames: tuple[int, int] | None = None
) -> Iterator[list[Any]]:
    """Shows the character and what it hangs from, without controls. Several actions become a strip each.

    In place of actions there may be the first and last of the `frames` in which it plays as it is.
    """
    with ExitStack() as undo:
        if armature is not None:
            if is_generated(armature, Bones(armature)):
                for other in (each for each in bpy.context.view_layer.objects if each.type == "ARMATURE"):
                    if other == armature or _moves_nothing(other):
                        hide(undo, other, True)
                armature, actions = baked(undo, armature, actions, frames)
            if is_fbx and armature.parent:  # the exporter puts a skinned child of the armature at the top
                for skin in armature.children:
                    if any(getattr(modifier, "object", None) == armature for modifier in skin.modifiers):
                        inverse = (
                            armature.matrix_parent_inverse
                            @ armature.matrix_basis
                            @ skin.matrix_parent_inverse
                        )
                        hand_over(undo, skin, armature.parent, inverse)
                bpy.context.view_layer.update()
            above = armature
            while (above := above.parent) is not None:
                change(undo, above, hide_viewport=False)
                hide(undo, above, False)
        strips = []
        if len(actions) > 1:
            assign(undo, armature, None)
            for action in actions:
                first, last = action.frame_range
                strips.append(add_strip(undo, armature, action, first, last, blend=0, holds=False))
        elif actions:
            change(undo, bpy.context.scene, name=actions[0].name)  # an FBX names its take after the scene
        yield strips


def _moves_nothing(armature: Any) -> bool:
    """As a metarig does."""
    things = bpy.context.scene.objects
    return not (
        armature.children or any(getattr(m, "object", None) == armature for t in things for m in t.modifiers)
    )


def hide(undo: ExitStack, thing: Any, hidden: bool) -> None:
    if thing.name in bpy.context.view_layer.objects:
        undo.callback(thing.hide_set, thing.hide_get())
        thing.hide_set(hidden)


def export_fbx(path: Path, strips: Sequence[Any] = (), unit: float | None = None) -> Export:
    """The file's `unit` is metres; or centimetres for a character that came in them, so that scales are 1."""
    scales = [
        each.matrix_world.median_scale for each in bpy.context.visible_objects if each.type == "ARMATURE"
    ]
    units = [unit] if unit else [scale * metres_per_unit() for scale in scales]
    in_centimetres = any(abs(each / _CENTIMETRE - 1) < 1e-3 for each in units)
    spans = _spans(strips) or [_scene_span()]
    step = sketch_step(spans, bool(strips))
    bpy.ops.export_scene.fbx(
        filepath=str(path),
        use_visible=True,
        apply_scale_options="FBX_SCALE_NONE" if in_centimetres else "FBX_SCALE_ALL",
        add_leaf_bones=False,
        path_mode="COPY",
        embed_textures=True,
        bake_anim_simplify_factor=0,
        bake_anim_step=step,
        bake_anim_use_nla_strips=bool(strips),
        bake_anim_use_all_actions=False,
    )
    export = Export(path, Fbx(path))
    if step > 1:
        size = np.diag([*[metres_per_unit() / export.tree.unit] * 3, 1.0])
        fill_clips(export.tree, spans, strips, {kind: turn @ size for kind, turn in _FBX_AXES.items()})
    return export


def export_glb(path: Path, name: str, strips: Sequence[Any] = ()) -> Export:
    """An animation for each strip. Without any, the active actions of all objects are one of this name."""
    players = (each.animation_data for each in bpy.context.visible_objects)
    ends = [round(end) for data in players if data and data.action for end in data.action.frame_range]
    spans = _spans(strips) or ([range(min(ends), max(ends) + 1)] if ends else [])
    return _export_glb(path, name, spans, strips, "ACTIONS" if strips else "ACTIVE_ACTIONS")


def export_scene_as_glb(path: Path) -> Export:
    """All that plays in the scene's frames, strips too, as one animation with the scene's name."""
    return _export_glb(path, bpy.context.scene.name, [_scene_span()], (), "SCENE")


def _export_glb(path: Path, name: str, spans: Sequence[range], strips: Sequence[Any], mode: str) -> Export:
    """The exporter ignores the scene's unit, and multiplies by `fps_base` where it should divide."""
    scene, step = bpy.context.scene, sketch_step(spans, bool(strips))
    render = scene.render
    with ExitStack() as undo:
        change(undo, render, fps_base=1.0)
        if step > 1 and not strips:  # for an action the exporter would also look at each of its keys
            change(undo, scene, name=name, frame_end=scene.frame_start + step)
            mode = "SCENE"
        bpy.ops.export_scene.gltf(
            filepath=str(path),
            export_format="GLB",
            use_visible=True,
            use_active_scene=True,
            export_animation_mode=mode,
            export_nla_strips_merged_animation_name=name,
            export_anim_scene_split_object=False,
            export_anim_single_armature=False,
            export_anim_slide_to_zero=True,
            export_frame_step=step,
            export_morph_animation=step
            == 1,  # keys of a still shape would overrule the face that a game sets
        )
    file = Gltf.read(path)
    if (metres_per_unit(), render.fps_base) != (1, 1):
        file.rescale(metres_per_unit(), render.fps_base)
    export = Export(path, file)
    if step > 1:
        fill_clips(export.tree, spans, strips, _GLTF_AXES)
    return export


def _spans(strips: Sequence[Any]) -> list[range]:
    return [range(round(strip.frame_start), round(strip.frame_end) + 1) for strip in strips]


def _scene_span() -> range:
    return range(bpy.context.scene.frame_start, bpy.context.scene.frame_end + 1)


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A file for Blender to write, which then takes the place of `path`. For a .gltf it is a .glb."""
    suffix = path.suffix.lower()
    with replacing(path) as scratch:
        # Exporters add their suffix to a name that has it in other letters.
        written = scratch.with_name("scene" + suffix.replace("gltf", "glb"))
        try:
            yield written
        except RuntimeError as error:
            raise MotioncoreError(f"cannot write {path}: {cause_of(error)}") from None
        if suffix == ".gltf":
            scratch.write_text(as_text(written.read_bytes()))
        else:
            written.replace(scratch)


def cause_of(error: Exception) -> str:
    """Operators put a whole traceback in their message."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
    return lines[-1].removeprefix("Error: ") if lines else "Blender gives no reason"


def as_text(glb: bytes) -> str:
    """A GLB as one .gltf with its buffer inside, so that there is no second file to replace."""
    (size,) = struct.unpack_from("<I", glb, 12)
    document, buffer = json.loads(glb[20 : 20 + size]), glb[28 + size :]
    for entry in document.get("buffers", ()):
        entry["uri"] = "data:application/octet-stream;base64," + base64.b64encode(buffer).decode()
    return json.dumps(document)
