"""Other people's solutions to the same reach, for comparison."""

import mink
import mujoco
import numpy as np
from movement_primitives.dmp import DMP
from scipy.spatial.transform import Rotation


class MinkBody:
    """A motion's skeleton as a MuJoCo model: a free root, and a ball joint for every other joint."""

    def __init__(self, motion):
        skeleton = motion.skeleton
        spec = mujoco.MjSpec()
        bodies = []
        for joint, parent in enumerate(skeleton.parents):
            holder = spec.worldbody if parent < 0 else bodies[parent]
            body = holder.add_body(name=f"j{joint}", pos=skeleton.offsets[joint])
            body.add_joint(type=mujoco.mjtJoint.mjJNT_FREE if parent < 0 else mujoco.mjtJoint.mjJNT_BALL)
            body.add_geom(size=[0.03, 0, 0], contype=0, conaffinity=0)
            bodies.append(body)
        self.model = spec.compile()
        self.configuration = mink.Configuration(self.model)
        self.ids = [self.model.body(f"j{joint}").id for joint in range(len(skeleton))]

    def prepare(self, reach):
        """What can be done before the target is known, and so is left out of the timing."""
        motion, roles = reach.motion, reach.motion.body.roles
        turns = Rotation.from_matrix(motion.rotations.reshape(-1, 3, 3).copy()).as_quat()[:, [3, 0, 1, 2]]
        self.poses = np.hstack([motion.translations[:, 0], turns.reshape(len(motion), -1)])
        self.path = reach.path
        self.hand = mink.FrameTask(f"j{roles[f'{reach.hand}_wrist']}", "body", 10.0, 0.0)
        ankles = [roles["left_ankle"], roles["right_ankle"]]
        self.feet = [mink.FrameTask(f"j{ankle}", "body", 10.0, 3.0) for ankle in ankles]
        self.footprints = [
            [
                mink.SE3.from_rotation_and_translation(mink.SO3.from_matrix(turned[j]), places[j])
                for j in ankles
            ]
            for turned, places in zip(motion.world_rotations, motion.positions, strict=True)
        ]
        self.posture = mink.PostureTask(self.model, 0.1)
        self.motion = motion

    def solve(self, target):
        """IK in each frame to the recorded path with the change eased in: to 1 mm, in 10 steps at most."""
        u = np.linspace(0, 1, len(self.path))[:, None]
        return self.follow(self.path + (10 * u**3 - 15 * u**4 + 6 * u**5) * (target - self.path[-1]))

    def follow(self, path):
        tasks, positions = [self.hand, *self.feet, self.posture], []
        self.configuration.update(self.poses[0])
        for pose, point, footprints in zip(self.poses, path, self.footprints, strict=True):
            self.posture.set_target(pose)
            self.hand.set_target(mink.SE3.from_translation(point))
            for foot, footprint in zip(self.feet, footprints, strict=True):
                foot.set_target(footprint)
            for _ in range(10):
                velocity = mink.solve_ik(self.configuration, tasks, 1.0, "daqp", damping=1e-6, limits=[])
                self.configuration.integrate_inplace(velocity, 1.0)
                places = self.configuration.data.xpos
                if np.linalg.norm(places[self.model.body(self.hand.frame_name).id] - point) < 1e-3:
                    break
            positions.append(places[self.ids])
        return np.array(positions)

    def walk(self, path):
        """From the first posture alone, until the hand and both feet are within 1 mm, in 10 steps at most."""
        tasks, positions = [self.hand, *self.feet, self.posture], []
        self.configuration.update(self.poses[0])
        self.posture.set_target(self.poses[0])
        ends = [self.model.body(task.frame_name).id for task in tasks[:3]]
        for point, footprints in zip(path, self.footprints, strict=True):
            self.hand.set_target(mink.SE3.from_translation(point))
            for foot, footprint in zip(self.feet, footprints, strict=True):
                foot.set_target(footprint)
            wanted = np.array([point, *(footprint.translation() for footprint in footprints)])
            for _ in range(10):
                velocity = mink.solve_ik(self.configuration, tasks, 1.0, "daqp", damping=1e-6, limits=[])
                self.configuration.integrate_inplace(velocity, 1.0)
                if np.linalg.norm(self.configuration.data.xpos[ends] - wanted, axis=1).max() < 1e-3:
                    break
            positions.append(self.configuration.data.xpos[self.ids])
        return np.array(positions)

    def imitate(self, target):
        """A dynamic movement primitive on the root's place and the rotation vectors, to IK's last posture."""
        self.solve(target)

        def flat(poses):
            turns = Rotation.from_quat(poses[:, 3:].reshape(-1, 4)[:, [1, 2, 3, 0]])
            return np.hstack([poses[:, :3], turns.as_rotvec().reshape(len(poses), -1)])

        shown, motion = flat(self.poses), self.motion
        primitive = DMP(shown.shape[1], motion.duration, motion.frame_time, n_weights_per_dim=10)
        primitive.imitate(np.arange(len(shown)) * motion.frame_time, shown)
        primitive.configure(start_y=shown[0], goal_y=flat(self.configuration.q[None])[0])
        positions = []
        for row in primitive.open_loop()[1]:
            turns = Rotation.from_rotvec(row[3:].reshape(-1, 3)).as_quat()[:, [3, 0, 1, 2]]
            self.configuration.update(np.append(row[:3], turns))
            positions.append(self.configuration.data.xpos[self.ids])
        return np.array(positions)
