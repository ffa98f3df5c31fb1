"""Blender's import of an FBX. From 4.5 it has two importers, and each is the better one for some files.

The older one, in Python, puts a skin and its bones exactly where they were bound, but reads only binary
files from 2011 on, and not every tree of bones. The one on ufbx reads them all, but takes a mesh or a bone
for which the file lists no bind pose to rest wherever it was saved, which has to be put right. So it gets
only the files that the other cannot read.
"""

from contextlib import suppress
from pathlib import Path

import bpy

from motioncore.blender.rigs.exports.engines import cause_of
from motioncore.blender.rigs.imports.bound_skins import clusters_in, seat_skins
from motioncore.blender.rigs.imports.unbound_bones import seat_unbound_bones
from motioncore.errors import MotioncoreError

_HAS_UFBX = bpy.app.version >= (4, 5)
_BINARY, _VERSION_2011 = b"Kaydara FBX Binary  \0\x1a\0", 7100
# What ufbx says, and what that means.
_CAUSES = {
    "'Not an FBX file'": "it is not an FBX file",
    "'Feature disabled'": "it is not an FBX file",  # but an OBJ
    "'Truncated file'": "it is damaged, or cut short",
    "'Failed to load'": "it is damaged, or cut short",
}


def import_fbx(path: Path, animated: bool = True) -> None:
    """Into the scene."""
    with path.open("rb") as file:
        is_binary, version = file.read(len(_BINARY)) == _BINARY, int.from_bytes(file.read(4), "little")
    is_recent = is_binary and version >= _VERSION_2011
    options = {"filepath": str(path.resolve()), "use_anim": animated}
    if not _HAS_UFBX:
        _import_in_python(path, options, is_recent)
    elif not (is_recent and _gives_an_armature(path, options)):
        _import_with_ufbx(path, options, is_binary)


def _import_in_python(path: Path, options: dict[str, object], is_recent: bool = True) -> None:
    if not is_recent:
        raise MotioncoreError(
            f"cannot read {path}: this Blender reads only binary FBX from 2011 on. "
            "Blender 4.5 reads FBX in text and older versions too"
        )
    try:
        bpy.ops.import_scene.fbx(**options)
    except RuntimeError as error:
        raise MotioncoreError(
            f"cannot read {path}: this Blender's importer fails on it ({cause_of(error)}). "
            "Unless it is damaged, Blender 4.5 reads it"
        ) from None


def _gives_an_armature(path: Path, options: dict[str, object]) -> bool:
    """If the older importer does not, nothing of its work is left."""
    before = set(bpy.data.user_map())
    with suppress(MotioncoreError):
        _import_in_python(path, options)
        if not before.issuperset(bpy.data.armatures):
            return True
    if bpy.context.object and bpy.context.object.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    bpy.data.batch_remove(set(bpy.data.user_map()) - before)
    return False


def _import_with_ufbx(path: Path, options: dict[str, object], is_binary: bool) -> None:
    before = set(bpy.data.objects)
    try:
        bpy.ops.wm.fbx_import(**options)
    except RuntimeError as error:
        said = cause_of(error)
        cause = next((meant for words, meant in _CAUSES.items() if words in said), said)
        raise MotioncoreError(f"cannot read {path}: {cause}") from None
    bpy.ops.file.find_missing_files(directory=str(path.resolve().parent))  # as the older one does
    added = [each for each in bpy.data.objects if each not in before]
    clusters = clusters_in(path, is_binary) if any(each.find_armature() for each in added) else {}
    for armature in (each for each in added if each.type == "ARMATURE"):
        skins = [each for each in added if each.find_armature() == armature]
        seat_skins(armature, skins, clusters)
        seat_unbound_bones(armature, skins)
