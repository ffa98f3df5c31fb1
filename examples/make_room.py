"""Builds the room of room.toml, and saves it as room.blend beside this file or at the path that is given."""

import sys
from pathlib import Path

import bpy
import numpy as np
import trimesh
from trimesh.creation import box, revolve, torus

COLOURS = {
    "Boards": (0.42, 0.3, 0.19),
    "Paint": (0.62, 0.66, 0.6),
    "Oak": (0.36, 0.2, 0.09),
    "Cabinet": (0.12, 0.22, 0.3),
    "Stone": (0.7, 0.68, 0.64),
    "Cloth": (0.33, 0.1, 0.08),
    "Red": (0.7, 0.05, 0.03),
    "Green": (0.05, 0.35, 0.08),
    "Blue": (0.03, 0.15, 0.6),
    "Yellow": (0.85, 0.6, 0.04),
    "White": (0.85, 0.85, 0.82),
}


def add(name, place, *parts):
    """Each part is a material's name and a mesh."""
    whole, mesh = trimesh.util.concatenate([own for _, own in parts]), bpy.data.meshes.new(name)
    mesh.from_pydata(whole.vertices.tolist(), [], whole.faces.tolist())
    for material, _ in parts:
        mesh.materials.append(bpy.data.materials[material])
    slots = np.repeat(range(len(parts)), [len(own.faces) for _, own in parts])
    mesh.polygons.foreach_set("material_index", slots.tolist())
    mesh.shade_smooth()
    mesh.set_sharp_from_angle(angle=0.7)
    bpy.context.scene.collection.objects.link(item := bpy.data.objects.new(name, mesh))
    item.location = place


def block(width, depth, low, high, x=0.0, y=0.0):
    return box(bounds=[(x - width / 2, y - depth / 2, low), (x + width / 2, y + depth / 2, high)])


def table(width, depth, height):
    corners = [(x * (width / 2 - 0.05), y * (depth / 2 - 0.05)) for x in (-1, 1) for y in (-1, 1)]
    legs = [("Oak", block(0.05, 0.05, 0, height - 0.04, *corner)) for corner in corners]
    return ("Oak", block(width, depth, height - 0.04, height)), *legs


def turned(*profile):
    """From radii and heights in millimetres."""
    return revolve(np.array(profile) / 1000, sections=28)


def add_furniture():
    add("Floor", (0, 0, 0), ("Boards", block(4.6, 4.2, -0.1, 0)))
    add("Ground", (0, 0, 0), ("Boards", block(40, 40, -0.1, -0.005)))
    add(
        "Walls",
        (0, 0, 0),
        ("Paint", block(4.8, 0.1, 0, 2.6, -0.1, 2.15)),
        ("Paint", block(0.1, 4.2, 0, 2.6, -2.35)),
    )
    add(
        "Counter",
        (-1.2, 1.8, 0),
        ("Cabinet", block(2, 0.52, 0, 0.86, y=0.03)),
        ("Stone", block(2.04, 0.58, 0.86, 0.9)),
    )
    boards = [("Oak", block(1.2, 0.32, height - 0.03, height)) for height in (0.55, 1.0, 1.45)]
    add("Shelf", (1.2, 1.93, 0), *boards, *(("Oak", block(0.03, 0.32, 0, 1.44, x)) for x in (-0.615, 0.615)))
    add("Table", (0.9, -0.3, 0), *table(1.3, 0.8, 0.75))
    add("Chair", (0.9, -1.05, 0), *table(0.44, 0.44, 0.45), ("Oak", block(0.44, 0.03, 0.45, 0.88, y=-0.205)))
    add(
        "Sofa",
        (-1.87, -0.9, 0),
        ("Cloth", block(0.8, 1.8, 0, 0.43)),
        ("Cloth", block(0.2, 1.8, 0.43, 0.85, -0.3)),
    )
    add("Side Table", (-1.95, 0.4, 0), *table(0.55, 0.55, 0.55))


def add_things():
    handle = torus(
        0.028, 0.006, 20, 8, transform=trimesh.transformations.rotation_matrix(np.pi / 2, (1, 0, 0))
    )
    handle.update_faces(handle.triangles_center[:, 0] > -0.002)
    cup = turned((0, 0), (34, 0), (39, 6), (39, 98), (35, 98), (35, 8), (0, 8))
    add("Mug", (0.6, -0.2, 0.75), ("Red", cup), ("Red", handle.apply_translation((0.038, 0, 0.052))))
    glass = turned((0, 0), (33, 0), (33, 150), (13, 195), (13, 225), (0, 225))
    add(
        "Bottle",
        (-1.6, 1.75, 0.9),
        ("Green", glass),
        ("White", turned((0, 225), (15, 225), (15, 240), (0, 240))),
    )
    add("Can", (-0.8, 1.7, 0.9), ("Blue", turned((0, 0), (33, 0), (33, 120), (0, 120))))
    add(
        "Carton",
        (1.0, 1.9, 1.0),
        ("Yellow", block(0.06, 0.09, 0, 0.16)),
        ("White", block(0.06, 0.09, 0.16, 0.19)),
    )
    add("Bowl", (1.2, -0.35, 0.75), ("White", turned((0, 0), (40, 0), (78, 60), (74, 60), (38, 6), (0, 6))))
    add("Book", (-1.95, 0.4, 0.55), ("Blue", block(0.13, 0.035, 0, 0.2)))


def node_of(owner, kind):
    if bpy.app.version < (5, 0):  # later ones always use nodes, and warn of this
        owner.use_nodes = True
    return next(node for node in owner.node_tree.nodes if node.type == kind)


def save_room(path):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    for name, colour in COLOURS.items():
        shader = node_of(material := bpy.data.materials.new(name), "BSDF_PRINCIPLED")
        shader.inputs["Base Color"].default_value = material.diffuse_color = (*colour, 1)
    add_furniture()
    add_things()
    for name, kind, energy, place in (("Sun", "SUN", 1.8, (3, -3, 4)), ("Lamp", "POINT", 70, (0, 0.3, 2.6))):
        scene.collection.objects.link(lamp := bpy.data.objects.new(name, bpy.data.lights.new(name, kind)))
        lamp.data.energy, lamp.data.shadow_soft_size = energy, 0.3
        lamp.location, lamp.rotation_euler = place, (0.8, 0, 0.8)
    scene.world, scene.view_settings.view_transform = bpy.data.worlds.new("Sky"), "Standard"
    node_of(scene.world, "BACKGROUND").inputs["Color"].default_value = (0.35, 0.38, 0.42, 1)
    bpy.ops.wm.save_as_mainfile(filepath=str(Path(path).resolve()))


if __name__ == "__main__":
    save_room(sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("room.blend"))
