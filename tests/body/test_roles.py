import re

import numpy as np
import pytest

import motioncore as mc
from motioncore.body.roles import find_roles
from tests.support.data import shared

PLACES = {
    "pelvis": (0, 0, 0.96),
    "chest": (0, 0, 1.3),
    "head": (0, 0, 1.58),
    "clavicle": (0.04, 0, 1.42),
    "shoulder": (0.17, 0, 1.42),
    "elbow": (0.45, 0, 1.42),
    "wrist": (0.71, 0, 1.42),
    "hip": (0.09, 0, 0.92),
    "knee": (0.09, 0, 0.5),
    "ankle": (0.09, 0, 0.08),
    "toe": (0.09, -0.13, 0.02),
}
# The trunk, an arm and a leg, parents first. A role follows "="; joints without one are spaced evenly
# between their neighbours, or with "+" hang as a leaf halfway along the bone before.
RIGS = {
    "mixamo": (
        "mixamorig:Hips=pelvis mixamorig:Spine mixamorig:Spine2=chest mixamorig:Neck mixamorig:Head=head",
        "mixamorig:{Side}Shoulder=clavicle mixamorig:{Side}Arm=shoulder mixamorig:{Side}ForeArm=elbow "
        "mixamorig:{Side}Hand=wrist",
        "mixamorig:{Side}UpLeg=hip mixamorig:{Side}Leg=knee mixamorig:{Side}Foot=ankle "
        "mixamorig:{Side}ToeBase=toe",
    ),
    "metarig": (
        "spine=pelvis spine.001 spine.002 spine.003=chest spine.004 spine.005 spine.006=head",
        "shoulder.{S}=clavicle upper_arm.{S}=shoulder forearm.{S}=elbow hand.{S}=wrist",
        "thigh.{S}=hip shin.{S}=knee foot.{S}=ankle toe.{S}=toe",
    ),
    "rigify": (
        "DEF-spine=pelvis DEF-spine.001 DEF-spine.003=chest DEF-spine.004 DEF-spine.006=head",
        "DEF-shoulder.{S}=clavicle DEF-upper_arm.{S}=shoulder DEF-upper_arm.{S}.001 DEF-forearm.{S}=elbow "
        "DEF-forearm.{S}.001 DEF-hand.{S}=wrist",
        "DEF-thigh.{S}=hip DEF-thigh.{S}.001 DEF-shin.{S}=knee DEF-shin.{S}.001 DEF-foot.{S}=ankle "
        "DEF-toe.{S}=toe",
    ),
    "unreal": (
        "pelvis=pelvis spine_01 spine_02 spine_03=chest neck_01 head=head",
        "clavicle_{s}=clavicle upperarm_{s}=shoulder +upperarm_twist_01_{s} lowerarm_{s}=elbow "
        "+lowerarm_twist_01_{s} hand_{s}=wrist",
        "thigh_{s}=hip +thigh_twist_01_{s} calf_{s}=knee +calf_twist_01_{s} foot_{s}=ankle ball_{s}=toe",
    ),
    "vrm": (
        "J_Bip_C_Hips=pelvis J_Bip_C_Spine J_Bip_C_UpperChest=chest J_Bip_C_Neck J_Bip_C_Head=head",
        "J_Bip_{S}_Shoulder=clavicle J_Bip_{S}_UpperArm=shoulder J_Bip_{S}_LowerArm=elbow "
        "J_Bip_{S}_Hand=wrist",
        "J_Bip_{S}_UpperLeg=hip J_Bip_{S}_LowerLeg=knee J_Bip_{S}_Foot=ankle J_Bip_{S}_ToeBase=toe",
    ),
    "makehuman": (
        "root=pelvis spine05 spine04 spine03 spine02 spine01=chest neck01 neck02 neck03 head=head",
        "clavicle.{S}=clavicle shoulder01.{S} upperarm01.{S}=shoulder upperarm02.{S} lowerarm01.{S}=elbow "
        "lowerarm02.{S} wrist.{S}=wrist",
        "pelvis.{S} upperleg01.{S}=hip upperleg02.{S} lowerleg01.{S}=knee lowerleg02.{S} foot.{S}=ankle "
        "toe1-1.{S}=toe",
    ),
    "daz": (
        "hip=pelvis abdomenLower abdomenUpper chestLower chestUpper=chest neckLower neckUpper head=head",
        "{s}Collar=clavicle {s}ShldrBend=shoulder {s}ShldrTwist {s}ForearmBend=elbow {s}ForearmTwist "
        "{s}Hand=wrist",
        "{s}ThighBend=hip {s}ThighTwist {s}Shin=knee {s}Foot=ankle +{s}Metatarsals {s}Toe=toe",
    ),
    "character creator": (
        "CC_Base_Hip=pelvis CC_Base_Waist CC_Base_Spine02=chest CC_Base_NeckTwist01 CC_Base_Head=head",
        "CC_Base_{S}_Clavicle=clavicle CC_Base_{S}_Upperarm=shoulder +CC_Base_{S}_UpperarmTwist01 "
        "CC_Base_{S}_Forearm=elbow +CC_Base_{S}_ElbowShareBone CC_Base_{S}_Hand=wrist",
        "CC_Base_{S}_Thigh=hip +CC_Base_{S}_ThighTwist01 CC_Base_{S}_Calf=knee CC_Base_{S}_Foot=ankle "
        "CC_Base_{S}_ToeBase=toe",
    ),
    "biped": (
        "Bip01~Pelvis=pelvis Bip01~Spine Bip01~Spine1=chest Bip01~Neck Bip01~Head=head",
        "Bip01~{S}~Clavicle=clavicle Bip01~{S}~UpperArm=shoulder +Bip01~{S}~ForeTwist "
        "Bip01~{S}~Forearm=elbow Bip01~{S}~Hand=wrist",
        "Bip01~{S}~Thigh=hip Bip01~{S}~Calf=knee Bip01~{S}~Foot=ankle Bip01~{S}~Toe0=toe",
    ),
}


def build(rig, without=(), lopsided=False):
    """The skeleton and each role's joint. No shape can be read from a lopsided one, only names."""
    names, parents, places, roles = [], [], [], {}

    def chain(text, parent, side=""):
        text = text.format(Side=side.title(), S=side[:1].upper(), s=side[:1])
        mirror = np.array([-1 - 0.6 * lopsided if side == "right" else 1, 1, 1])
        words = [word.replace("~", " ").partition("=")[::2] for word in text.split()]
        for number, (name, part) in enumerate(words):
            role = f"{side}_{part}" if side else part
            if role in without:
                return
            ahead = [part for name, part in words[number:] if not name.startswith("+")]
            steps, goal = next((k, mirror * PLACES[p]) for k, p in enumerate(ahead, 1) if p)
            steps += name.startswith("+")
            places.append(goal if part else places[parent] + (goal - places[parent]) / steps)
            names.append(name.lstrip("+"))
            parents.append(parent)
            parent = parent if name.startswith("+") else len(names) - 1
            roles[role if part else None] = parent

    trunk, arm, leg = RIGS[rig]
    chain(trunk, -1)
    for side in ("left", "right"):
        chain(arm, roles["chest"], side)
        chain(leg, roles["pelvis"], side)
    offsets = [place - (places[up] if up >= 0 else 0) for place, up in zip(places, parents, strict=True)]
    return mc.Skeleton(names, parents, offsets), {r: j for r, j in roles.items() if r not in (None, "chest")}


def scrambled(skeleton):
    names = [f"n{number}" for number in np.random.default_rng(0).permutation(len(skeleton))]
    return mc.Skeleton(names, skeleton.parents, skeleton.offsets, skeleton.tips)


@pytest.mark.parametrize("rig", RIGS)
def test_names_give_the_roles(rig):
    skeleton, expected = build(rig, lopsided=True)
    assert expected.items() <= find_roles(skeleton).items()


@pytest.mark.parametrize("rig", RIGS)
def test_the_shape_gives_the_limbs_where_names_say_nothing(rig):
    skeleton, expected = build(rig)
    found = find_roles(scrambled(skeleton))
    expected = {role: joint for role, joint in expected.items() if not role.endswith("toe")}
    assert expected.items() <= found.items()


@pytest.mark.parametrize("name", ["bvh/mixamo_colon_names.bvh", "reaches/garza/garza_ForwardLow01.bvh"])
def test_a_recorded_skeleton_needs_no_names(name):
    skeleton = mc.load(shared(name)).skeleton
    limbs = {
        r: j for r, j in find_roles(skeleton).items() if re.search("shoulder|elbow|wrist|hip|knee|ankle", r)
    }
    assert limbs.items() <= find_roles(scrambled(skeleton)).items()


def missing(skeleton):
    with pytest.raises(mc.MotioncoreError) as caught:
        find_roles(skeleton)
    return re.search(r"found no (.*?)\.", str(caught.value))[1].split(", ")


@pytest.mark.parametrize("hide", [lambda skeleton: skeleton, scrambled])
@pytest.mark.parametrize("side", ["left", "right"])
def test_a_missing_arm_is_all_that_is_named(side, hide):
    skeleton, _ = build("mixamo", without=[f"{side}_shoulder"])
    assert missing(hide(skeleton)) == [f"{side}_shoulder", f"{side}_elbow", f"{side}_wrist"]


def test_a_missing_hand_is_all_that_is_named():
    assert missing(build("unreal", without=["left_wrist"])[0]) == ["left_wrist"]


def test_a_tail_lacks_every_limb():
    assert len(missing(mc.Skeleton(list("abcdef"), range(-1, 5), np.ones((6, 3))))) == 12


def test_a_map_overrules_the_names():
    skeleton, _ = build("daz")
    assert find_roles(skeleton, {"head": "neckUpper"})["head"] == skeleton.index("neckUpper")


@pytest.mark.parametrize("name", ["custom_FK_jnt_names", "iclone_cc_base"])
def test_sides_are_not_guessed_from_a_rest_pose_that_is_none(name):
    own = mc.load(shared(f"bvh/{name}.bvh")).skeleton
    nameless = mc.Skeleton([f"кость {k}" for k in range(len(own))], own.parents, own.offsets, own.tips)
    with pytest.raises(mc.MotioncoreError, match="bone map"):
        find_roles(nameless)
