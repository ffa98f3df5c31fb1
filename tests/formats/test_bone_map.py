import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import motioncore as mc
from motioncore.body.motion import layout_of
from tests.formats.samples import NAMES, bvh, put, refusal


def test_a_bone_map_overrules_every_guess(tmp_path):
    swapped = {
        f"{side}_{role}": other + name
        for side, other in (("left", "Right"), ("right", "Left"))
        for role, name in (("shoulder", "Arm"), ("elbow", "ForeArm"), ("wrist", "Hand"))
    }
    text = 'version = 1\nunits = "in"\nup = "z"\n[bones]\n' + "".join(
        f'{r} = "{n}"\n' for r, n in swapped.items()
    )
    motion = mc.load(put(tmp_path / "a.bvh", bvh()), bone_map=put(tmp_path / "map.toml", text))
    assert motion.body.roles["left_wrist"] == NAMES.index("RightHand")
    assert_allclose(motion.skeleton.offsets[0], [0, 95 * 0.0254, 0])


@pytest.mark.parametrize(("units", "metres"), [("ft", 0.3048), (0.007, 0.007)])
def test_units_that_are_never_guessed_can_be_given(tmp_path, units, metres):
    motion = mc.load(put(tmp_path / "a.bvh", bvh(metres=metres)), bone_map=mc.BoneMap(units=units))
    assert layout_of(motion).metres == metres
    assert motion.skeleton.offsets[0, 2] == pytest.approx(0.95)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    name=st.text("a é手😀\"'\\#=\t\n\r\0\x1a\x7f\u2028"),
    units=st.sampled_from([None, "cm", 1, 2.5e-5]),
    up=st.sampled_from([None, "-z"]),
)
def test_a_saved_bone_map_reads_back(tmp_path_factory, name, units, up):
    path, bone_map = tmp_path_factory.mktemp("map") / "map.toml", mc.BoneMap({"head": name}, units, up)
    bone_map.save(path)
    assert mc.BoneMap.load(path) == bone_map


def test_case_and_encoding_do_not_matter(tmp_path):
    text = 'Units = " CM"\r\nUP = "Y"\r\n[Bones]\r\nHead = "Tête"\r\n'
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        path = put(tmp_path / "map.toml", text.encode(encoding))
        assert mc.BoneMap.load(path) == mc.BoneMap({"head": "Tête"}, "cm", "y")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version = 2", "reads version = 1"),
        ('unit = "cm"', "choose one of version, units, up, bones"),
        ('units = "yards"', "choose one of m, dm"),
        ("units = 0", "above 0"),
        ("units = nan", "finite"),
        ("units = true", "choose one of"),
        ("units = [1]", "units"),
        ('up = "top"', "choose one of x, y, z"),
        ('bones = "Hips"', "must be a table"),
        ('[bones]\nnose = "Head"', "choose one of pelvis"),
        ("[bones]\nhead = 4", "in quotes"),
        ("\nup = y", "line 2"),
        ('up = "y"\nUp = "z"', "twice"),
    ],
)
def test_a_faulty_bone_map_says_what_would_work(tmp_path, text, cause):
    message = refusal(put(tmp_path / "a.bvh", bvh()), bone_map=put(tmp_path / "map.toml", text))
    assert "map.toml" in message
    assert cause in message


def test_a_joint_that_the_file_lacks_is_named(tmp_path):
    message = refusal(put(tmp_path / "a.bvh", bvh()), bone_map=mc.BoneMap({"head": "Skull"}))
    assert "a.bvh: no joint is called 'Skull'; the joints are Hips" in message
