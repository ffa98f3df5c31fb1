"""The head, neck, chest, waist and pelvis. Heights count from the floor, and the front is -Y."""

from itertools import pairwise

import numpy as np
from trimesh import Trimesh

from motioncore._arrays import Floats
from motioncore.mannequin.loft import loft
from motioncore.mannequin.part import Part

_HEAD = (
    (873, 14, -51, -22, 0),
    (885, 29, -53, 12, 0),
    (908, 40, -54, 38, 0),
    (938, 47, -55, 57, 0),
    (966, 46, -54, 58, 0),
    (988, 35, -41, 46, 0),
    (1000, 15, -16, 22, 0),
)
_NECK = (
    (815, 20, -10, 34, 0),
    (835, 29, -17, 39, 0),
    (860, 21, -16, 28, 0),
    (890, 22, -21, 27, 0),
    (918, 22, -21, 25, 0),
)
_CHEST = (
    (648, 56, -42, 43, 0),
    (664, 65, -51, 49, 0),
    (715, 76, -62, 57, 0),
    (762, 86, -69, 61, 0),
    (796, 94, -51, 57, 0),
    (820, 96, -28, 42, 0),
    (832, 56, -20, 42, 0),
    (848, 27, -9, 35, 0),
)
_WAIST = (
    (578, 24, -18, 22, 0),
    (600, 47, -35, 37, 0),
    (628, 59, -46, 45, 0),
    (656, 51, -39, 39, 0),
    (682, 26, -20, 22, 0),
)
_PELVIS = (
    (482, 13, -16, 24, 0),
    (505, 30, -34, 54, 0),
    (532, 66, -45, 64, 0),
    (552, 88, -48, 59, 0),
    (580, 76, -48, 51, 0),
    (606, 63, -44, 46, 0),
)

# Each joint, and the heights over which it takes over from the one before.
_SPINE = (("spine", 570, 635), ("chest", 615, 695), ("upper_chest", 675, 765))


def trunk_parts() -> list[Part]:
    neck = loft(_NECK, 16, 9)
    chest = loft(_CHEST, 32, 20, squareness=2.5)
    waist = loft(_WAIST, 24, 11, squareness=2.2)
    pelvis = loft(_PELVIS, 32, 15, squareness=2.3)
    in_neck, in_head = _ramp(neck.vertices[:, 2], 825, 860), _ramp(neck.vertices[:, 2], 875, 910)
    return [
        Part(_head(), {"head": 1.0}),
        Part(neck, {"upper_chest": 1 - in_neck, "neck": in_neck - in_head, "head": in_head}, is_joint=True),
        Part(chest, _trunk_weights(chest)),
        Part(waist, _trunk_weights(waist), is_joint=True),
        Part(pelvis, _trunk_weights(pelvis)),
    ]


def _head() -> Trimesh:
    """An egg with a brow and a nose carved in, to show where it looks."""
    head = loft(_HEAD, 36, 22, squareness=2.1)
    x, y, z = np.array(head.vertices).T
    x *= 1 - 0.45 * _ramp(-y, 30, 56) * np.exp(-((x / 22) ** 2))  # crowd the vertices round the nose
    nose = 10 * np.exp(-((x / 6) ** 2)) * _ramp(z, 904, 915) * _ramp(-z, -955, -912)
    eyes = 4 * np.exp(-(((np.abs(x) - 18) / 12) ** 2) - ((z - 937) / 9) ** 2)
    head.vertices = np.column_stack([x, y + (eyes - nose) * _ramp(-y, 10, 35), z])
    return head


def _trunk_weights(solid: Trimesh) -> dict[str, Floats]:
    """Weights that depend on place alone, so that the nested parts bend together and never come apart."""
    x, _, z = solid.vertices.T
    shares = [np.ones_like(z), *(_ramp(z, low, high) for _, low, high in _SPINE), np.zeros_like(z)]
    names = ["hips", *(name for name, _, _ in _SPINE)]
    weights = {name: own - above for name, (own, above) in zip(names, pairwise(shares), strict=True)}
    # The chest's corners follow the collarbones, which keeps the shoulder balls seated in a shrug.
    left, right = (_ramp(side * x, 5, 100) * _ramp(z, 690, 805) for side in (1, -1))
    weights = {name: weight * (1 - left - right) for name, weight in weights.items()}
    return weights | {"shoulder.L": left, "shoulder.R": right}


def _ramp(values: Floats, low: float, high: float) -> Floats:
    """Rises smoothly from 0 at `low` to 1 at `high`."""
    t = np.clip((values - low) / (high - low), 0, 1)
    smooth: Floats = t * t * (3 - 2 * t)
    return smooth
