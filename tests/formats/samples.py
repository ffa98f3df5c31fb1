"""Small files in each format, written without motioncore, and what they mean."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import motioncore as mc

MOVES = ("Xposition", "Yposition", "Zposition")
TURNS = ("Zrotation", "Xrotation", "Yrotation")
# Name, parent, offset: a T-pose in centimetres with Y up, facing +Z.
_JOINTS = [("Hips", None, (0, 95, 0)), ("Spine", "Hips", (0, 12, 0)), ("Chest", "Spine", (0, 20, 0))]
_JOINTS += [("Neck", "Chest", (0, 20, 0)), ("Head", "Neck", (0, 10, 0))]
for _chain, _top in (
    ({"Arm": (18, 14, 0), "ForeArm": (30, 0, 0), "Hand": (26, 0, 0)}, "Chest"),
    ({"UpLeg": (9, -4, 0), "Leg": (0, -42, 0), "Foot": (0, -42, 0), "Toe": (0, -6, 13)}, "Hips"),
):
    for _side, _sign in (("Left", 1), ("Right", -1)):
        _parent = _top
        for _part, (_x, _y, _z) in _chain.items():
            _JOINTS.append((_side + _part, _parent, (_sign * _x, _y, _z)))
            _parent = _side + _part
NAMES = [name for name, _, _ in _JOINTS]
PARENTS = [NAMES.index(parent) if parent else -1 for _, parent, _ in _JOINTS]
OFFSETS = np.array([offset for _, _, offset in _JOINTS], float)
#: For each up axis, a rotation that takes Y there.
UP_TURNS = {
    up: np.rint(Rotation.from_euler(axis, degrees, degrees=True).as_matrix())
    for up, (axis, degrees) in {
        "y": ("x", 0),
        "z": ("x", 90),
        "-y": ("x", 180),
        "-z": ("x", -90),
        "x": ("z", -90),
        "-x": ("z", 90),
    }.items()
}


def spell(values):
    return " ".join(f"{value:.9f}" for value in np.ravel(values))


def nest(head, body, tail=lambda joint: []):
    """The joints as nested braces."""

    def block(joint):
        children = [line for child, parent in enumerate(PARENTS) if parent == joint for line in block(child)]
        return [head(joint), "{", *("  " + line for line in body(joint) + (children or tail(joint))), "}"]

    return block(0)


def bvh(*, names=NAMES, channels=None, metres=0.01, up="y", frames=3, seed=0, degrees=15):
    """`channels` gives other channels by joint name."""
    own = [(channels or {}).get(name, TURNS if joint else MOVES + TURNS) for joint, name in enumerate(NAMES)]
    scale, random = 0.01 / metres, np.random.default_rng(seed)
    offsets = scale * OFFSETS @ UP_TURNS[up].T
    lines = nest(
        lambda j: f"{'JOINT' if j else 'ROOT'} {names[j]}",
        lambda j: [f"OFFSET {spell(offsets[j])}", f"CHANNELS {len(own[j])} {' '.join(own[j])}"],
        lambda j: ["End Site", "{", f"  OFFSET {spell(0.6 * offsets[j])}", "}"],
    )
    columns = [
        offsets[joint, "XYZ".index(channel[0])] + scale * random.uniform(-1, 1, frames)
        if channel in MOVES
        else random.uniform(-1, 1, frames) * (degrees if "Hand" in NAMES[joint] else min(degrees, 15))
        for joint in range(len(NAMES))
        for channel in own[joint]
    ]
    rows = map(spell, np.transpose(columns))
    return "\n".join(["HIERARCHY", *lines, "MOTION", f"Frames: {frames}", "Frame Time: 0.04", *rows, ""])


def forward(rotations, translations):
    """World positions (frames, joints, 3), from each joint's stack of local rotations and translations."""
    world, places = [], []
    for parent, turn, shift in zip(PARENTS, rotations, translations, strict=True):
        world.append(turn if parent < 0 else world[parent] * turn)
        places.append(shift if parent < 0 else places[parent] + world[parent].apply(shift))
    return np.stack(places, axis=1)


def acclaim(order="xyz", frames=3, seed=1):
    """An ASF in centimetres, its AMC, and by bone name the place of each bone's lower end."""
    random = np.random.default_rng(seed)
    bones = ["root", *NAMES[1:]]
    axes = random.uniform(-90, 90, (len(bones), 3))
    axes[0] = 0
    freedoms = [order if joint % 3 == 0 else order[: joint % 3] for joint in range(len(bones))]
    angles = [random.uniform(-10, 10, (frames, len(own))) for own in freedoms]
    travel = OFFSETS[0] + random.uniform(-5, 5, (frames, 3))
    asf = [":version 1.10", ":units", "length 2.54", "angle deg", ":root"]
    asf += ["order TX TY TZ " + " ".join(f"R{axis}" for axis in order.upper()), "axis XYZ", ":bonedata"]
    turned, ends = [Rotation.from_euler(order, angles[0], degrees=True)], {"root": travel}
    for joint, name in enumerate(bones[1:], 1):
        length = np.linalg.norm(OFFSETS[joint])
        asf += ["begin", f"name {name}", f"direction {spell(OFFSETS[joint] / length)}", f"length {length}"]
        asf += [f"axis {spell(axes[joint])} {order.upper()}"]
        asf += ["dof " + " ".join(f"r{axis}" for axis in freedoms[joint]), "end"]
        frame = Rotation.from_euler(order, axes[joint], degrees=True)
        turn = Rotation.from_euler(freedoms[joint], angles[joint], degrees=True)
        turned.append(turned[PARENTS[joint]] * frame * turn * frame.inv())
        ends[name] = ends[bones[PARENTS[joint]]] + turned[joint].apply(OFFSETS[joint])
    asf += [":hierarchy", "begin", *(f"{bones[p]} {bones[j]}" for j, p in enumerate(PARENTS) if j), "end", ""]
    amc = [":FULLY-SPECIFIED", ":DEGREES"]
    for frame in range(frames):
        amc += [str(frame + 1), f"root {spell(travel[frame])} {spell(angles[0][frame])}"]
        amc += [f"{name} {spell(angles[joint][frame])}" for joint, name in enumerate(bones) if joint]
    return "\n".join(asf), "\n".join([*amc, ""]), ends


def smartbody(times=(0, 0.04, 0.08), seed=2):
    """An SK whose joints have random axes, its SKM, and the joints' places in centimetres."""
    random, count = np.random.default_rng(seed), len(NAMES)
    pre, post = (
        Rotation.from_rotvec(random.normal(size=(count, 3))),
        Rotation.from_rotvec(random.normal(size=(count, 3))),
    )
    rests, offsets = [], []
    for joint, parent in enumerate(PARENTS):
        above = rests[parent] if joint else Rotation.identity()
        rests.append(above * pre[joint] * post[joint])
        offsets.append(above.inv().apply(OFFSETS[joint]))

    def turn(rotation):
        return f"axis {spell(rotation.as_rotvec())} ang {np.degrees(rotation.magnitude())}"

    slides = [0, NAMES.index("Head")]
    kinds = [["XPos", "YPos", "ZPos"] * (joint in slides) + ["Quat"] for joint in range(count)]
    sk = nest(
        lambda j: f"{'joint' if j else 'root'} {NAMES[j]}",
        lambda j: [
            f"offset {spell(offsets[j])}",
            f"prerot {turn(pre[j])}",
            f"postrot {turn(post[j])}",
            *(f"channel {kind}" for kind in kinds[j]),
        ],
    )
    vectors, shifts = random.uniform(-0.2, 0.2, (2, count, len(times), 3))
    listed = [f"{name} {kind}" for name, own in zip(NAMES, kinds, strict=True) for kind in own]
    values = np.hstack([part for j in range(count) for part in [shifts[j]] * (j in slides) + [vectors[j]]])
    skm = ["# Units: cm", "SkMotion", f"channels {len(listed)}", *listed, f"frames {len(times)}"]
    skm += [f"kt {time:.6f} fr {spell(row)}" for time, row in zip(times, values, strict=True)]
    places = forward(
        [pre[j] * Rotation.from_rotvec(vectors[j]) * post[j] for j in range(count)],
        [offsets[j] + shifts[j] * (j in slides) for j in range(count)],
    )
    return (
        "\n".join(["# Units: cm", "skeleton", *sk, "end", ""]),
        "\n".join([*skm, "ready time: 0", ""]),
        places,
    )


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return path


def z_up(points, metres=0.01):
    """Points with Y up, as metres with Z up."""
    return points[..., [0, 2, 1]] * [metres, -metres, metres]


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


def refusal(path, **options):
    """The message with which `load` refuses a file. It must be one line."""
    with pytest.raises(mc.MotioncoreError) as caught:
        mc.load(path, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)
