"""Whatever a character's bones are called, and whatever else hangs from them: its true body or a refusal."""

import re
from collections import Counter

import numpy as np
import pytest

import motioncore as mc
from tests.support.docs import assert_stated

bpy = pytest.importorskip("bpy")

from motioncore.blender import Rig, store_bone_map  # noqa: E402
from motioncore.blender.rigs.reading.bones import Bones  # noqa: E402
from motioncore.blender.rigs.reading.hierarchy import Hierarchy  # noqa: E402
from motioncore.blender.rigs.reading.skins import read_surface, sampled  # noqa: E402
from motioncore.body.roles import MAPPABLE  # noqa: E402
from tests.blender import disguises  # noqa: E402
from tests.blender.characters import CHARACTERS, opened, true_bones  # noqa: E402
from tests.blender.scenes import editing  # noqa: E402

OUTFITS, NAMINGS = 10, 5  # for each of the ten characters


def cases(name, seed):
    """Each gives the plain bones; those that were found, or the refusal; and whether the names can tell."""
    armature, random = opened(name), np.random.default_rng([seed, *name.encode()])
    store_bone_map(armature, None)
    plain, bare = Rig(armature).bone_map.bones, Bones(armature)
    assert true_bones(name).items() <= plain.items()
    places, carriers = sampled(read_surface(armature, bare))  # once, for reading takes most of the time
    bpy.data.batch_remove(armature.children_recursive)
    girth = 0.012 * np.ptp(places, axis=0).max()
    for _ in range(OUTFITS):
        extras, tubes = disguises.add_extras(armature, plain, random)
        bones = Bones(armature)
        first, more = (
            bones.names,
            [np.linspace(*ends, 40) + random.normal(0, girth, (40, 3)) for ends in tubes.values()],
        )
        moved = np.array([bones.index[bone] for bone in bare.names])[carriers]
        skin = (
            np.vstack([places, *more]),
            np.append(moved, np.repeat([*map(bones.index.get, tubes)], 40)).astype(int),
        )
        for _ in range(NAMINGS):
            bones.names, is_legible = disguises.new_names(first, extras, random)
            bones.index = {bone: number for number, bone in enumerate(bones.names)}
            try:
                roles = Hierarchy(bones, skin, {}).roles
                found = {role: first[b] for role, b in roles.items() if role in MAPPABLE and b < len(first)}
            except mc.MotioncoreError as error:
                found = str(error)
            yield plain, found, is_legible, bones.names
        with editing(armature) as edited:
            for bone in extras:
                edited.remove(edited[bone])


def is_true(found, plain, name):
    """A collarbone, a toe or a second bone in the hand may go unnoticed, but none may be another."""
    # Any of five toes will do, any of three palm bones with one head, and either bone of a split wrist.
    alike = {"makehuman": r"toe\d-1", "robot": r"Palm\d", "kaykit": "hand|wrist"}.get(name, "^$")
    found = {
        role: plain[role] if re.sub(alike, "", bone) == re.sub(alike, "", plain.get(role, "")) else bone
        for role, bone in found.items()
    }
    return true_bones(name).items() <= found.items() <= plain.items()


def test_five_hundred_disguises(record_property):
    counts = Counter()
    for name in CHARACTERS:
        for plain, found, is_legible, names in cases(name, 0):
            if is_legible:
                assert found == plain, (name, names)
            elif isinstance(found, str):
                assert "bone map" in found
            else:
                assert is_true(found, plain, name), (name, names)
            counts["affix" if is_legible else "refused" if isinstance(found, str) else "right"] += 1
    record_property("outcomes", dict(counts))
    assert counts.total() == 500
    assert counts["right"] > 1.5 * counts["refused"]
    assert_stated("500 times in all", "benchmarks/README.md")
    assert_stated("more than three in five", "benchmarks/README.md")
