"""Compares what Blender plays with what was meant."""

from dataclasses import replace
from typing import Any

import numpy as np

from motioncore._arrays import Floats
from motioncore.body.grounding import sunk_skin
from motioncore.body.motion import Motion
from motioncore.body.roles import SIDES
from motioncore.body.stance import Stance
from motioncore.mom.faults import MISS_M, ORIENTATION_MISS_DEG
from motioncore.mom.report import FOOT_SLIDE_M, Report, Result, measured_on

_FAITHFUL = 0.003  # statures that a joint may stray, as it does under Blender's IK solver
_OWN_WAY = 0.05  # statures by which a rig's constraints may move a knee or an elbow
_ROUNDED = 0.001  # degrees: Blender's keys and matrices are in single precision
_HARMS = {"obstacle", "floor"}


def strays_of(played: Motion, meant: Motion) -> Floats:
    """(frames, joints). Metres, at each joint or the tip of its bone."""
    shifts = played.positions - meant.positions
    strays = np.linalg.norm(shifts, axis=-1)
    for joint, tip in meant.skeleton.tips.items():
        swung = (played.world_rotations[:, joint] - meant.world_rotations[:, joint]) @ tip
        strays[:, joint] = np.maximum(strays[:, joint], np.linalg.norm(shifts[:, joint] + swung, axis=-1))
    return strays


def limits_broken(report: Report) -> set[str]:
    """By frames that Blender plays."""
    return set(report.stopped_by) - ({"range"} if report.range_margin_deg > -_ROUNDED else set())


def verify(result: Result, played: Motion, armature: Any, tolerance: float) -> Report:
    """The result's report, measured again on the frames that Blender plays."""
    meant, report = result.report, measured_on(result, played)
    strays = strays_of(played, result.motion).max(axis=0)
    roles = list(played.body.roles.values())
    slack = tolerance + _FAITHFUL * played.body.stature
    defeated = (
        strays[roles].max() > tolerance + _OWN_WAY * played.body.stature
        or (strays[roles].max() > slack and meant.reached and bool({*report.stopped_by} & _HARMS))
        or (meant.reached and "grip" in report.stopped_by)
        or report.miss_m > (MISS_M if meant.reached else meant.miss_m + MISS_M)
        or report.foot_slide_m > max(FOOT_SLIDE_M, meant.foot_slide_m + MISS_M)
        or (report.orientation_miss_deg or 0) > (meant.orientation_miss_deg or 0) + ORIENTATION_MISS_DEG
    )
    ankles = result.motion.positions[:, [played.body.roles[f"{side}_ankle"] for side in SIDES], 2]
    stances = (
        Stance.of(played, seated=False),
        Stance.of(result.motion, int(ankles.max(axis=1).argmin()), False),
    )
    floor = min(played.body.floor, *(stance.origin[2] for stance in stances))  # it may have gone downstairs
    if meant.reached and (sunk := sunk_skin(played, floor)):
        return replace(report, reached=False, stopped_by=("floor",), reason=f"As Blender plays it, {sunk}.")
    if meant.reached and (sunk := sunk_skin(played, floor, own_excused=False)):
        report = replace(
            report, notes=(*report.notes, f"As in the character's own pose or animation, {sunk}.")
        )
    joint = int(np.argmax(strays >= min(slack, 0.5 * strays.max())))  # the first, where it begins
    name = played.skeleton.names[joint]
    if defeated:
        reason = (
            f"The rig does not follow its keys: {name!r} strays {1e3 * strays[joint]:.1f} mm and the hand "
            f"misses by {1e3 * report.miss_m:.1f} mm. {_suspects(armature, played, joint)}"
        )
        return replace(report, reached=False, stopped_by=("rig", *meant.stopped_by), reason=reason)
    if strays[roles].max() > slack:
        note = (
            f"The hand and the feet hold, but the rig moves {name!r} up to {1e3 * strays[joint]:.0f} mm from "
            f"the solved motion. {_suspects(armature, played, joint)}"
        )
        report = replace(report, notes=(*report.notes, note))
    elif meant.reached and limits_broken(report):
        note = f"The rig's constraints move joints up to {1e3 * strays.max():.2f} mm from the solved motion."
        report = replace(report, notes=(*report.notes, note))
    return replace(report, reached=True, stopped_by=(), reason=None) if meant.reached else report


def _suspects(armature: Any, played: Motion, joint: int) -> str:
    if armature.data.pose_position == "REST":
        return "The armature is set to Rest Position."
    skeleton, drivers = played.skeleton, armature.animation_data.drivers
    for other in (*skeleton.lineage(joint)[::-1], *skeleton.descendants(joint)):
        bone = armature.pose.bones[skeleton.names[other]]
        if constraint := next((c for c in bone.constraints if c.enabled and c.influence > 0), None):
            return f"Look at the constraint {constraint.name!r} on {bone.name!r}."
        if any(driver.data_path.startswith(bone.path_from_id() + ".") for driver in drivers):
            return f"Look at the driver on {bone.name!r}."
    return "Look for a scaled bone, a solo NLA track, or a parent or constraint that moves the object."
