"""The tutorial's can goes from its table to its shelf, and the outside judge measures that on the skin."""

import bpy
import numpy as np

from motioncore.blender import add_grasp
from tests.support.data import grasp_tools

PLACE = (0.3, -1.53, 1.37)


def add_set():
    """Returns the can."""
    for name, place, size in (
        ("Table", (0, -1.6, 0.44), (1.2, 0.6, 0.88)),
        ("Shelf", (0.35, -1.6, 1.28), (0.5, 0.3, 0.04)),
    ):
        bpy.ops.mesh.primitive_cube_add(size=1, location=place, scale=size)
        bpy.context.object.name = name
    bpy.ops.mesh.primitive_cylinder_add(radius=0.03, depth=0.14, location=(-0.3, -1.45, 0.95))
    bpy.context.object.name = "Can"
    return bpy.context.object


def take_the_can(armature, scale=(1, 1, 1)):
    """Returns the report."""
    (can := add_set()).scale = scale
    bpy.context.view_layer.update()
    written, scene = add_grasp(armature, can, PLACE, start=1), bpy.context.scene
    scene.frame_start, scene.frame_end = written.frames
    return written.report


def skin_in(frames):
    """(frames, vertices, 3), as Blender deforms it."""
    scene, shown = bpy.context.scene, []
    skins = [o for o in scene.objects if o.type == "MESH" and o.name not in ("Can", "Table", "Shelf")]
    for frame in frames:
        scene.frame_set(frame)
        graph, parts = bpy.context.evaluated_depsgraph_get(), []
        for skin in (each.evaluated_get(graph) for each in skins if each.visible_get()):
            points, world = np.empty(3 * len(skin.data.vertices), np.float32), np.array(skin.matrix_world)
            skin.data.attributes["position"].data.foreach_get("vector", points)
            parts.append(points.reshape(-1, 3) @ world[:3, :3].T + world[:3, 3])
        shown.append(np.vstack(parts))
    return np.array(shown)


def faults_of(report):
    """What is wrong with a grasp of the can, each with its figure."""
    judge, scene = grasp_tools()[1], bpy.context.scene
    under = -min(skin_in([frame])[..., 2].min() for frame in range(scene.frame_start, scene.frame_end + 1))
    faults = {"under_the_floor_m": under} if under > 0.01 else {}
    if not report.reached:
        return faults | {"reason": report.reason}
    figures = judge.measure("Can", list(PLACE))
    faults |= {name: value for name, value in figures.items() if not value <= judge.LIMITS[name]}
    if "both" in report.grip:
        faults["grip"] = report.grip
        if why := [note for note in report.notes if "both palms" in note]:
            faults["reason"] = why[0]
    return faults
