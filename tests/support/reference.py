"""The method again in plain NumPy and SciPy. It takes a body's constants, and none of its code."""

from itertools import groupby, pairwise
from types import SimpleNamespace

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

DEGREE = np.radians(1)
_FIELDS = (
    "parents joints swings before after signs zeros masses moments sole_joints soles parts contact "
    "sole_count carrier"
)


def constants(body):
    arguments = body._anatomy.linkage.__reduce__()[1]
    return SimpleNamespace(**dict(zip(_FIELDS.split(), map(np.array, arguments), strict=True)))


def smsr(values, frame_time, slope=DEGREE / 60, time=1 / 6, angle=DEGREE):
    """The string and the boundaries, step by step as the paper words them."""
    steps = np.diff(values)
    steps = np.where(np.abs(steps) <= 1e-7, 0.0, steps)  # a file's rounding has no sign
    flat, last = np.abs(steps / frame_time) <= slope, len(values) - 1
    inner = [k for k in range(1, last) if steps[k - 1] * steps[k] < 0 or flat[k - 1] != flat[k]]
    landmarks = [0, *inner, last]

    def far(a, b):
        return (abs(a - b) - 0.01) * frame_time > time

    chosen = [0, last]
    for before, here, after in zip(landmarks, landmarks[1:], landmarks[2:], strict=False):
        if (far(here, before) or far(here, after)) and all(far(here, other) for other in chosen):
            chosen.append(here)
    labelled = [
        ("U" if values[b] - values[a] >= angle else "D" if values[b] - values[a] <= -angle else "S", b)
        for a, b in pairwise(sorted(chosen))
    ]
    runs = [(symbol, list(run)[-1][1]) for symbol, run in groupby(labelled, key=lambda item: item[0])]
    return "".join(symbol for symbol, _ in runs), [0, *(end for _, end in runs)]


def angles_of(body, rotations):
    c, columns = constants(body), []
    for slot, joint in enumerate(c.joints):
        turn = Rotation.from_matrix(c.before[slot].T @ rotations[:, joint] @ c.after[slot].T)
        if c.swings[slot]:
            _, _, z, w = turn.as_quat(canonical=True).T
            twist = 2 * np.arctan2(z, w)
            raw = (turn * Rotation.from_euler("z", twist[:, None]).inv()).as_rotvec()
            raw[:, 2] = np.unwrap(twist)
        else:
            raw = np.unwrap(turn.as_euler("XYZ"), axis=0)
        columns.append(c.zeros[slot] + c.signs[slot] * raw)
    return np.hstack(columns)


def rotations_of(c, angles, others):
    rotations = np.array(np.broadcast_to(others, (len(angles), *others.shape[-3:])))
    raw = c.signs * (angles.reshape(len(angles), -1, 3) - c.zeros)
    turns = Rotation.from_euler("XYZ", raw.reshape(-1, 3)).as_matrix().reshape(*raw.shape, 3)
    for slot in np.flatnonzero(c.swings):
        swing, twist = (Rotation.from_rotvec(raw[:, slot] * mask) for mask in ((1, 1, 0), (0, 0, 1)))
        turns[:, slot] = (swing * twist).as_matrix()
    rotations[:, c.joints] = c.before @ turns @ c.after
    return rotations


def forward(parents, rotations, translations):
    world, places = np.array(rotations), np.array(np.broadcast_to(translations, rotations.shape[:-1]))
    for joint, parent in enumerate(parents):
        if parent >= 0:
            places[:, joint] = places[:, parent] + np.einsum("fij,fj->fi", world[:, parent], places[:, joint])
            world[:, joint] = world[:, parent] @ rotations[:, joint]
    return world, places


def centre_of_mass(c, world, places):
    return np.einsum("fjab,jb->fa", world, c.moments) + np.einsum("fja,j->fa", places, c.masses)


def support(c, world, places):
    """Qhull's edges of one frame's base of support: inside, edges @ (x, y, 1) is negative."""
    points = (places[c.sole_joints] + np.einsum("pab,pb->pa", world[c.sole_joints], c.soles))[: c.sole_count]
    return ConvexHull(points[points[:, 2] <= points[:, 2].min() + c.contact, :2]).equations


def balance_margins(body, rotations, translations):
    c = constants(body)
    world, places = forward(c.parents, rotations, translations)
    centres = centre_of_mass(c, world, places)
    return np.array(
        [
            -(support(c, *pose) @ (*centre[:2], 1)).max()
            for *pose, centre in zip(world, places, centres, strict=True)
        ]
    )


def slsqp(problem, reach, target):
    """Eq. 6 by SciPy's SLSQP with finite differences: its cost, or None if it finds no legal posture."""
    return nearest_posture(problem, -1, problem.motion.angles[-1], problem.box, (reach._point, target))[1]


def slsqp_planted(problem, final):
    """(frames, channels). From Eq. 7's angles for a final posture, the legs by SLSQP in every frame."""
    limits, postures = problem.limits, problem.pipeline.lead_to(np.append(final, np.zeros(3)))
    box = np.array([limits.ranges.lower, limits.ranges.upper]) * problem.limits.freedom.following
    return np.array([nearest_posture(problem, f, wanted[:-3], box)[0] for f, wanted in enumerate(postures)])


def nearest_posture(problem, frame, wanted, box, hand=None):
    """The angles nearest the wanted ones that keep a frame's limits, and their cost: None if they do not."""
    motion, limits, c = problem.motion, problem.limits, constants(problem.motion.body)
    free, pinned = np.flatnonzero(box[1] > box[0]), 15 if hand else 12
    turned, placed = motion.world_rotations[frame], motion.positions[frame]
    edges = support(c, turned, placed)

    def residuals(xs):
        angles = np.tile(wanted, (len(xs), 1))
        angles[:, free] = xs[:, :-3]
        world, places = forward(
            c.parents, rotations_of(c, angles, motion.rotations[frame]), motion.translations[frame]
        )
        places += xs[:, None, -3:]
        rows = [hand[0].track(world, places) - hand[1]] if hand else []
        for ankle in limits.clearance.model.ankles:
            rows += [
                places[:, ankle] - placed[ankle],
                Rotation.from_matrix(world[:, ankle] @ turned[ankle].T).as_rotvec(),
            ]
        rows.append(
            -centre_of_mass(c, world, places)[:, :2] @ edges[:, :2].T
            - edges[:, 2]
            - limits.balance.margins[frame]
        )
        rows.append(
            np.column_stack([point.track(world, places)[:, 2] for point in limits.clearance.model.lifted])
            - limits.clearance.heights
        )
        return np.hstack(rows)

    memory = {}

    def linear(x):
        if memory.get("at") != x.tobytes():
            table = residuals(np.vstack([x, x + 1e-7 * np.eye(len(x))]))
            memory.update(at=x.tobytes(), values=table[0], jacobian=(table[1:] - table[0]).T / 1e-7)
        return memory

    start = np.append(wanted[free], [0, 0, 0])
    counted = np.append(np.ones(len(free)), [0, 0, 0])
    found = minimize(
        lambda x: (counted @ (x - start) ** 2, 2 * counted * (x - start)),
        start,
        jac=True,
        method="SLSQP",
        bounds=[*box.T[free], *[(-2, 2)] * 3],
        constraints=[
            {
                "type": kind,
                "fun": lambda x, r=rows: linear(x)["values"][r],
                "jac": lambda x, r=rows: linear(x)["jacobian"][r],
            }
            for kind, rows in (("eq", slice(pinned)), ("ineq", slice(pinned, None)))
        ],
        options={"maxiter": 100, "ftol": 1e-8},
    )
    miss, feet, room = np.split(linear(found.x)["values"], [pinned - 12, pinned])
    legal = np.linalg.norm(miss) <= 1e-3 and np.abs(feet).max() < 1e-4 and room.min() > -1e-4
    angles = wanted.copy()
    angles[free] = found.x[:-3]
    return angles, found.fun if legal else None
