"""The solve of a whole action, and mc.adapt, beside pymomentum. Run: python -m benchmarks momentum_speed

pymomentum is Meta's compiled solver, and needs Python 3.12. It runs on one thread, and what can be built
before the target is known is left out of its time. It has only the joints that lead to a pin, and no ranges,
balance or clearance to keep. In each case it takes whichever of its settings meets the pins to 1 mm soonest.
"""

from itertools import product
from typing import NamedTuple
from unittest import mock

import numpy as np
import trimesh
from pymomentum import geometry
from pymomentum import solver2 as momentum
from scipy.spatial.transform import Rotation

import motioncore as mc
from benchmarks.timing import best, finish, tell
from motioncore._kernels.pins import Pin as PinTerm
from motioncore.body.parts import FOOT
from motioncore.mom import spacetime, verdict
from motioncore.mom.anchors import TOUCHING
from motioncore.mom.spacetime import solve
from motioncore.mom.terms import OFF
from motioncore.mom.timeline import Rule
from tests.support import data

CLOSE, LEVER = 1e-3, 0.2  # metres; and those that a radian counts as
WEIGHTS, MOST_STEPS = (1e3, 1e4, 1e5), 12  # of a pin, beside the reference's 1


class Pin(NamedTuple):
    frame: int
    joint: int
    offset: np.ndarray
    place: np.ndarray
    turn: np.ndarray | None = None


def miss(pins, turns, places):
    """The largest, given each joint's (frames, 3, 3) rotations and (frames, 3) places."""
    worst = 0.0
    for frame, joint, offset, place, turn in pins:
        own = turns[joint][frame]
        worst = max(worst, np.linalg.norm(places[joint][frame] + own @ offset - place))
        if turn is not None:
            worst = max(worst, LEVER * np.linalg.norm(own - turn) / np.sqrt(2))
    return worst


def our_miss(pins, motion):
    return miss(pins, motion.world_rotations.swapaxes(0, 1), motion.positions.swapaxes(0, 1))


class Momentum:
    """A motion and its pins. A joint's Euler angles count from its mean rotation, far from gimbal lock."""

    def __init__(self, motion, pins):
        skeleton, self.pins = motion.skeleton, pins
        self.kept = kept = sorted({j for pin in pins for j in skeleton.lineage(pin.joint)})
        joints, columns, rows = [], [motion.translations[:, 0]], [0, 1, 2]
        for k, joint in enumerate(kept):
            turns, parent = Rotation.from_matrix(motion.rotations[:, joint].copy()), skeleton.parents[joint]
            offset = motion.translations[:, joint].mean(axis=0) * (parent >= 0)
            above = kept.index(parent) if parent >= 0 else -1
            joints.append(geometry.Joint(f"j{joint}", above, turns.mean().as_quat(), offset))
            if joint in motion.body.roles.values() or np.ptp(motion.rotations[:, joint], axis=0).max() > 1e-6:
                columns.append(np.unwrap((turns.mean().inv() * turns).as_euler("xyz"), axis=0))
                rows += [7 * k + 3, 7 * k + 4, 7 * k + 5]
        tree, self.reference = geometry.Skeleton(joints), np.hstack(columns).astype(np.float32)
        table = np.eye(7 * len(kept), dtype=np.float32)[:, rows]
        transform = geometry.ParameterTransform([f"p{row}" for row in rows], tree, table)
        self.character = geometry.Character("body", tree, transform)

    def errors(self, weight, pins):
        """Each frame's: the reference, and the pins."""
        frames = [[momentum.ModelParametersErrorFunction(self.character, row)] for row in self.reference]
        for frame, errors in enumerate(frames):
            errors[0].weight = 10.0  # it scales this term by a tenth
            places = momentum.PositionErrorFunction(self.character, weight=weight)
            turns = momentum.OrientationErrorFunction(self.character, weight=weight * LEVER**2 / 2)
            for pin in (pin for pin in pins if pin.frame == frame):
                places.add_constraint(self.kept.index(pin.joint), target=pin.place, offset=pin.offset)
                if pin.turn is not None:
                    turn = Rotation.from_matrix(pin.turn.copy()).as_quat()
                    turns.add_constraint(turn, self.kept.index(pin.joint))
            errors += [each for each in (places, turns) if each.constraints]
        return frames

    def states(self, rows):
        """(joints, frames, 8): places, quaternions and scales."""
        return geometry.model_parameters_to_skeleton_state(self.character, rows).swapaxes(0, 1)

    def miss(self, states):
        turns = {
            j: Rotation.from_quat(own[:, 3:7]).as_matrix() for j, own in zip(self.kept, states, strict=True)
        }
        return miss(self.pins, turns, dict(zip(self.kept, states[..., :3], strict=True)))

    def sequence(self, weight, kind):
        """Gives the work of so many steps on all frames together, with its cheapest term between frames."""
        problem = momentum.SequenceSolverFunction(self.character, len(self.reference))
        for frame, errors in enumerate(self.errors(weight, self.pins)):
            for error in errors:
                problem.add_error_function(frame, error)
        problem.add_sequence_error_function_all_frames(
            momentum.ModelParametersSequenceErrorFunction(self.character)
        )
        is_qr = kind == "QR"
        options = momentum.SequenceSolverOptions() if is_qr else momentum.SequenceCholeskySolverOptions()
        options.multithreaded = options.progress_bar = options.do_line_search = False
        if not is_qr:
            options.use_block_ldlt, options.use_double_precision_normal_equations = kind == "blocks", False
        solver = momentum.SequenceSolverType.QR if is_qr else momentum.SequenceSolverType.Cholesky

        def work(steps):
            options.min_iterations = options.max_iterations = steps
            return lambda: momentum.solve_sequence(problem, self.reference, options, solver_type=solver)

        return work

    def frame_by_frame(self, weight, kind):
        """Likewise, from setting the last pin of each frame, which is the hand's, to the joints' places.

        A frame starts from its reference, with the change that the frame before needed.
        """
        path = list({pin.frame: pin for pin in self.pins}.values())
        wrist, places = self.kept.index(path[0].joint), np.float32([pin.place for pin in path])
        hands = [momentum.PositionErrorFunction(self.character, weight=weight) for _ in path]
        problems = [
            momentum.SkeletonSolverFunction(self.character, [*errors, hand])
            for errors, hand in zip(self.errors(weight, self.pins[: -len(path)]), hands, strict=True)
        ]
        is_qr = kind == "QR"
        options = momentum.GaussNewtonSolverQROptions() if is_qr else momentum.GaussNewtonSolverOptions()
        options.do_line_search = False
        if not is_qr:
            options.use_block_jtj = kind == "blocks"
        moves = np.diff(self.reference, axis=0, prepend=self.reference[:1])

        def work(steps):
            options.min_iterations = options.max_iterations = steps
            make = momentum.GaussNewtonSolverQR if is_qr else momentum.GaussNewtonSolver
            solvers = [make(problem, options) for problem in problems]

            def run():
                row, rows = self.reference[0], []
                for solver, move, hand, place in zip(solvers, moves, hands, places, strict=True):
                    hand.clear_constraints()
                    hand.add_constraint(wrist, target=place)
                    rows.append(row := solver.solve(row + move))
                return self.states(np.array(rows))

            return run

        return work

    def quickest(self, method):
        """Seconds, the miss and the steps; or None if no setting meets the pins."""
        found, most = [], MOST_STEPS
        for kind, weight in product(("blocks", "Cholesky", "QR"), WEIGHTS):
            work = method(weight, kind)
            for steps in range(1, most + 1):
                solved = work(steps)()
                if (missed := self.miss(solved if solved.ndim == 3 else self.states(solved))) < CLOSE:
                    found.append((best(work(steps), 3), missed, steps))
                    most = steps
                    break
        return min(found, default=None)


def pins_of(timeline):
    """Each foot while it is down, and the hands at the beats."""
    anchors, body, frames = timeline.limits.anchors, timeline.limits.body, len(timeline.reference)
    pins = [
        Pin(frame, ankle, np.zeros(3), anchors.positions[frame, ankle], anchors.world[frame, ankle])
        for side in ("left", "right")
        for ankle in [body.roles[f"{side}_ankle"]]
        for frame in np.flatnonzero(anchors.parts[:, TOUCHING] & FOOT[side])
    ]
    for goal in timeline.goals:
        point = body.effector(goal.hand, goal.effector)
        is_turned = goal.insists and goal.orientation is not None
        turn = goal.orientation @ body.hand_axes(goal.hand).T if is_turned else None
        pins.append(Pin(goal.frame % frames, point.joint, point.offset, goal.target, turn))
    return pins


def walk_up(random):
    start, (bearing, far, height) = mc.figure(fingers=False), random.uniform((-1, 1, 0.5), (1, 2, 1.7))
    return mc.Actor(start).reach(start.at(far * np.sin(bearing), far * np.cos(bearing), height))


def pick_and_place(random):
    """A can, from one table to another."""
    start, can = mc.figure(), trimesh.creation.cylinder(0.03, 0.14)
    places = [start.at(x, *random.uniform((1, 0.7), (2, 1.1))) for x in (-1, 1)]
    tops = [
        trimesh.creation.box(bounds=[at - (0.25, 0.25, 0.04), np.add(at, (0.25, 0.25, 0))]) for at in places
    ]
    tables = [mc.Obstacle(f"table {k}", top.vertices, top.faces) for k, top in enumerate(tops)]
    thing = mc.Thing("can", np.add(can.vertices, (0, 0, 0.07)), can.faces, at=places[0])
    return mc.Actor(start, obstacles=tables).perform([mc.Grasp(thing, places[1])])


def compare(label, rows, cases, mark):
    """A row has our seconds and miss, and then the peer's, and its steps."""
    ours, our_misses, theirs, misses, steps = np.array(rows).T
    note = f"{1e3 * np.median(ours):.2f} ms and {1e3 * np.median(theirs):.2f} ms"
    tell(f"{label}, times as fast", np.median(theirs / ours), mark, note=note)
    print(
        f"  {len(rows)} of {cases} cases that both meet; the peer takes {np.median(steps):.0f} steps;"
        f" pins within {1e3 * np.median(our_misses):.2f} mm and {1e3 * np.median(misses):.2f} mm (medians)"
    )


def pinned(timeline, pins):
    """Seconds of our solve with these pins as its only terms, and its miss."""
    frames, terms = len(timeline.reference), {}
    for frame, joint, offset, place, turn in pins:
        blank = np.zeros((frames, 3)), np.zeros((frames, 3, 3)), np.full((frames, 2), OFF)
        places, turns, slacks = terms.setdefault((joint, *offset), blank)
        places[frame], slacks[frame, 0] = place, 0.0
        if turn is not None:
            turns[frame], slacks[frame, 1] = turn, 0.0
    rules = [Rule(PinTerm(joint, offset, 0, *arrays)) for (joint, *offset), arrays in terms.items()]
    with mock.patch.object(spacetime, "rules_of", lambda _: rules):
        return best(lambda: solve(timeline)), our_miss(pins, timeline.limits.posed(solve(timeline)))


def whole_actions(action, label, cases):
    rows, wholes = [], []
    for case in range(cases):
        with mock.patch.object(verdict, "solve", wraps=solve) as spy:
            result = action(np.random.default_rng(case))
        timeline = spy.call_args.args[0]
        peer = Momentum(timeline.motion, pins := pins_of(timeline))
        ours, theirs = pinned(timeline, pins), peer.quickest(peer.sequence)
        if result.report.reached and theirs and ours[1] < CLOSE:
            rows.append((*ours, *theirs))
            wholes.append((best(lambda own=timeline: solve(own), 3), theirs[0]))
    compare(label, rows, cases, 5)
    whole, theirs = np.array(wholes).T
    note = f"{1e3 * np.median(whole):.2f} ms"
    tell("  with all our other terms too, and the peer with none", np.median(theirs / whole), note=note)


def adapted():
    """The peer follows the recorded hand with the change eased in, as mink does, and holds the feet."""
    rows, reaches = [], list(map(data.reach, data.clip_names("garza")))
    for number, reach in enumerate(reaches):
        motion, roles, target = reach.motion, reach.motion.body.roles, data.six_targets(reach)[number % 6]
        u = np.linspace(0, 1, len(motion))[:, None]
        path = reach.path + (10 * u**3 - 15 * u**4 + 6 * u**5) * (target - reach.target)
        pins = [
            Pin(
                frame,
                ankle,
                np.zeros(3),
                motion.positions[frame, ankle],
                motion.world_rotations[frame, ankle],
            )
            for frame, ankle in product(range(len(motion)), (roles["left_ankle"], roles["right_ankle"]))
        ]
        hand = [Pin(frame, roles["right_wrist"], np.zeros(3), place) for frame, place in enumerate(path)]
        peer, result = Momentum(motion, pins + hand), mc.adapt(reach, target)
        if result.report.reached and (theirs := peer.quickest(peer.frame_by_frame)):
            ours = best(lambda r=reach, t=target: mc.adapt(r, t), 15)
            rows.append((ours, our_miss(pins + hand[-1:], result.motion), *theirs))
    compare("mc.adapt beside it frame by frame", rows, len(reaches), 25)


if __name__ == "__main__":
    whole_actions(walk_up, "The solve of a walk-up", 12)
    whole_actions(pick_and_place, "The solve of a pick-and-place", 6)
    adapted()
    finish()
