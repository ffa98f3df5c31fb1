"""What "reached" promises, worked out afresh on the frames of a written file."""

import numpy as np

import motioncore as mc
from tests.support import reference

LEGS = ("hip", "knee", "ankle")


def reread(motion, folder):
    """The motion's local rotations and translations, as its BVH holds them."""
    motion.save(folder / "out.bvh")
    written = mc.load(folder / "out.bvh", bone_map=mc.BoneMap(units="cm", up="y"))
    assert written.skeleton.names == motion.skeleton.names
    return written.rotations, written.translations


def assert_in_range(body, angles, source_angles):
    for index, name in enumerate(body.channels):
        low, high = body.ranges.get(name, (-np.inf, np.inf))
        assert angles[:, index].min() >= min(low, source_angles[:, index].min()) - 1e-6, name
        assert angles[:, index].max() <= max(high, source_angles[:, index].max()) + 1e-6, name


def assert_keeps_constraints(source, rotations, translations, report=None):
    """Range, balance, strings, and the angles that pass through.

    A `report` of a steered arm excuses the strings; and if it stopped short, the times of those angles.
    """
    steered = report is not None and report.technique == "steered"
    body = source.body
    angles, recorded = reference.angles_of(body, rotations), reference.angles_of(body, source.rotations)
    assert_in_range(body, angles, recorded)
    margins = reference.balance_margins(body, rotations, translations)
    assert (margins >= np.minimum(source.balance_margins, 0.02) - 2e-4).all()
    for index, name in enumerate(body.channels):
        if name not in body.ranges:
            if steered and not report.reached:
                assert (
                    np.ptp(np.append(angles[:, index], recorded[:, index]))
                    < np.ptp(recorded[:, index]) + 1e-3
                ), name
            else:
                assert np.abs(angles[:, index] - recorded[:, index]).max() < 1e-6, name
        elif (
            not (steered or name.split(".")[0].endswith(LEGS))
            and np.abs(angles[:, index] - recorded[:, index]).max() > 0
        ):
            strings = [reference.smsr(table[:, index], source.frame_time)[0] for table in (angles, recorded)]
            assert strings[0] == strings[1], name


def wrist(motion, hand="right"):
    """Of our skeletons only Acclaim's have a hand joint, and it is their wrist."""
    roles = motion.body.roles
    return motion.positions[:, roles.get(f"{hand}_hand", roles[f"{hand}_wrist"])]


def feet(motion):
    return motion.positions[
        :, [j for role, j in motion.body.roles.items() if role.endswith(("ankle", "toe"))]
    ]


def foot_travel(motion):
    return np.linalg.norm(feet(motion) - feet(motion)[0], axis=-1).max()


def sharpest_turn(motion):
    return np.linalg.norm(np.diff(motion.positions, 2, axis=0), axis=-1).max()
