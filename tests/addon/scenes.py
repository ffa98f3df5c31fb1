"""Props for the add-on's tests, and what Blender shows of them."""

import bpy
import numpy as np
import pytest
import trimesh

from tests.blender.scenes import heads, state


def empty(name, location):
    thing = bpy.data.objects.new(name, None)
    thing.location = location
    bpy.context.scene.collection.objects.link(thing)
    return thing


def shelf(bounds):
    """A collection of one board, which only its object's transform makes that size."""
    box, mesh = trimesh.creation.box(), bpy.data.meshes.new("Shelf")
    mesh.from_pydata(box.vertices.tolist(), [], box.faces.tolist())
    board, collection = bpy.data.objects.new("Shelf", mesh), bpy.data.collections.new("Set")
    board.location, board.scale = np.mean(bounds, axis=0), np.ptp(bounds, axis=0)
    collection.objects.link(board)
    bpy.context.scene.collection.children.link(collection)
    return collection


def frames_of(settings):
    return tuple(round(frame) for frame in settings.armature.animation_data.action.frame_range)


def distances(settings, thing, frames, bone="hand.R"):
    return np.linalg.norm(heads(settings.armature, [bone], frames)[:, 0] - thing.location, axis=1)


def shown_miss(settings, bone="hand.R"):
    """Without a change of frame, which would hide a pose that was not brought up to date."""
    shown = settings.armature.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return (shown.matrix_world @ shown.pose.bones[bone].head - settings.target.location).length


def assert_refused(operator, words, **properties):
    def everything():
        armatures = [each for each in bpy.data.objects if each.type == "ARMATURE"]
        return [(state(each), dict(each.items())) for each in armatures], bpy.data.objects.keys()

    before = everything()
    with pytest.raises(RuntimeError, match=words) as caught:
        operator(**properties)
    assert "Traceback" not in str(caught.value)
    assert everything() == before
