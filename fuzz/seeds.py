"""A shot and a job that have every kind of beat, and most keys."""

BOX = "".join(f"v {x} {y} {z}\n" for x in (0, 0.1) for y in (0, 0.1) for z in (0, 0.1)) + (
    "f 1 2 4 3\nf 5 7 8 6\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf 2 6 8 4\n"
)
_BEATS = """beats = [
{kind = "step", right = [0.2, 0.5, 1], hold = 0.5, duration = 1, stand_at = [0, 0, 0], facing = [0, 1, 0]},
{kind = "open", thing = "door", amount = 80, hinge = [[0.5, 1, 0], [0, 0, 1]], hand = "left"},
{kind = "open", thing = "drawer", amount = 0.3, slide = [0, -1, 0]},
{kind = "pick", thing = "cup", hand = "right", upright = true, at = 9},
{kind = "bring", thing = "cup", offset = [0, 0, 0], tilt = 40},
{kind = "give", thing = "cup", hand = "left"},
{kind = "sit", seat = [1, 1, 0.45], facing = [0, 1, 0]},
{kind = "put", thing = "cup", place = [1, 1.4, 0.7], turn = 30},
{kind = "stand"},
{kind = "grasp", thing = "cup", place = [0, 1, 1], turn = 10},
{kind = "go", place = [2, 0, 0], facing = [1, 0, 0]},
]
"""
SHOT = f"""version = 1
stature = 1.7
fps = 24
seed = 3
pace = 1.1
space = "body"
seated = false
{_BEATS}
things = [
{{name = "cup", file = "box.obj", at = [0, 1, 1], mass = 0.3, turn = 5, velocity = [0.1, 0, 0]}},
{{name = "door", file = "box.obj", at = [0.5, 1, 1], units = 4, up = "y"}},
{{name = "drawer", file = "box.obj", at = [-0.1, 0.9, 0.9], units = 3}},
]
[[obstacles]]
from = [1, 1, 0]
to = [2, 2, 0.4]
[[obstacles]]
file = "box.obj"
offset = [3, 0, 0]
turn = 20
[[poses]]
at = 1
angles = {{"right_elbow.flexion" = 40}}
pelvis = [0, 0, 0.9]
"""
JOB = f"""version = 1
outputs = ["bvh", "coco", "masks", "depth"]
cameras = [{{name = "a", azimuth = {{from = 0, to = 90}}, lens = 35, show = [[0, 0, 0], [1, 1, 2]]}}]
variety = {{lights = 2, materials = true}}
[[variants]]
samples = 2
builds = 2
redraws = 1
idle = "idle.bvh"
furniture = [{{from = [1, 1, 0], to = [2, 2, 0.4], name = "Table"}}]
props = [
{{name = "cup", file = "box.obj", at = "on Table", mass = 0.3}},
{{name = "door", file = "box.obj", at = [0.5, 1, 1], stays = true}},
{{name = "drawer", file = "box.obj", at = [0, 1, 1]}},
]
{_BEATS}"""
