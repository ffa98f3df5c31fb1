import numpy as np
import pytest
from scipy.spatial import ConvexHull

import motioncore as mc
from motioncore.body.body import anatomy_of
from motioncore.mannequin import mannequin_mesh
from motioncore.synthetic.build import build
from tests.support import checks, reference

LIBRARY = mc.Library.bundled()


def test_is_small_synthetic_and_all_around():
    assert sum(path.stat().st_size for path in LIBRARY.folder.rglob("*") if path.is_file()) < 2_000_000
    assert all(clip.synthetic and "ynthetic" in clip.terms for clip in LIBRARY.clips)
    for stance, heights in (("standing", (0.2, 1.95)), ("seated", (-0.25, 1.0))):
        clips = [clip for clip in LIBRARY.clips if clip.stance == stance]
        assert (
            min(clip.target[2] for clip in clips)
            < heights[0]
            < heights[1]
            < max(clip.target[2] for clip in clips)
        )
        assert np.ptp([clip.turn for clip in clips]) > 260


def test_one_command_rebuilds_it(tmp_path):
    rebuilt = build(tmp_path)
    assert [clip.name for clip in rebuilt.clips] == [clip.name for clip in LIBRARY.clips]
    for clip in LIBRARY.clips[::7]:
        assert (
            np.abs(
                rebuilt.reach(clip.name).motion.positions - LIBRARY.reach(clip.name).motion.positions
            ).max()
            < 0.005
        )


def test_every_clip_is_legal():
    for clip in LIBRARY.clips:
        motion = LIBRARY.reach(clip.name).motion
        assert checks.foot_travel(motion) < 0.002, clip.name
        assert (
            clip.stance == "seated"
            or reference.balance_margins(motion.body, motion.rotations[::4], motion.translations[::4]).min()
            > 0.02
        )
        free = anatomy_of(motion).adaptable
        lower, upper = anatomy_of(motion).normal_ranges[:, free] + np.radians(
            [[-1.5], [1.5]]
        )  # a foot's zero is found anew
        assert ((lower <= motion.angles[:, free]) & (motion.angles[:, free] <= upper)).all(), clip.name


@pytest.mark.parametrize("stance", ["standing", "seated"])
def test_no_arm_passes_through_the_mannequins_trunk_head_or_legs(stance):
    """On the mesh itself, which knows nothing of the solver's capsules: each part as its convex hull."""
    mesh = mannequin_mesh()
    names, owner = mesh.skeleton.names, mesh.weights.argmax(axis=1)
    limbs = np.flatnonzero(
        np.isin(owner, [j for j, name in enumerate(names) if name.startswith(("forearm", "hand"))])
    )[::3]
    solid = [
        j
        for j, name in enumerate(names)
        if name.startswith(("hips", "spine", "chest", "upper_chest", "head", "thigh", "shin"))
    ]
    rest = mesh.skeleton.rest_positions
    hulls = {j: ConvexHull(mesh.vertices[owner == j][::2] - rest[j]).equations for j in solid}
    points, carriers = mesh.vertices[limbs] - rest[owner[limbs]], owner[limbs]
    deepest = {}
    for clip in (clip for clip in LIBRARY.clips if clip.stance == stance):
        motion = LIBRARY.reach(clip.name).motion
        turned, placed = motion.world_rotations, motion.positions
        world = np.einsum("fpab,pb->fpa", turned[:, carriers], points) + placed[:, carriers]
        depths = [0.0]
        for joint, planes in hulls.items():
            local = ((world - placed[:, joint, None]) @ turned[:, joint]).reshape(-1, 3)
            own = mesh.vertices[owner == joint] - rest[joint]
            local = local[((local > own.min(axis=0)) & (local < own.max(axis=0))).all(axis=1)]
            depths.append(-(local @ planes[:, :3].T + planes[:, 3]).max(axis=1).min(initial=0.0))
        deepest[clip.name] = max(depths)
    worst = max(deepest, key=deepest.get)
    print(f"deepest contact {1e3 * deepest[worst]:.1f} mm, in {worst}")
    assert deepest[worst] < 0.015  # a fingertip may touch
