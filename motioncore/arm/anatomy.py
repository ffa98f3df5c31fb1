"""The reference arm's figures, each with its source. Those not from the paper are from secondary sources."""

from dataclasses import dataclass

import numpy as np

from motioncore._arrays import checked, positive

#: The joints, in the order of every array of angles.
JOINTS = ("shoulder", "elbow", "wrist")

#: The body that the paper's figures and the muscles are taken to fit: our estimate.
STATURE, MASS = 1.75, 70.0

#: Upper arm, forearm and hand to the fingertip, in statures: Drillis and Contini.
LENGTHS = np.array([0.186, 0.146, 0.108])

#: Dempster 1955, as tabulated by Winter: fractions of the body's mass and of the segment's length.
MASSES = np.array([0.028, 0.016, 0.006])
CENTRES = np.array([0.436, 0.430, 0.506])
GYRATION_RADII = np.array([0.322, 0.303, 0.297])

#: Dempster's hand ends at the middle finger's second knuckle, at 0.75 of the hand by our estimate.
SEGMENT_SHARES = np.array([1.0, 1.0, 0.75])

#: Fractions of the hand's length. The palm's is our estimate.
POINTS = {"wrist": 0.0, "palm": 0.4, "fingertip": 1.0}

#: The paper's Table 1: k1 to k6 of Eq. 2, and c of Eq. 3.
PASSIVE = np.array(
    [
        [1.0, 2.16, -0.12, 1.0, 3.35, 2.02],
        [1.0, 3.96, 0.70, 1.0, 3.14, 1.73],
        [1.0, 2.04, -0.76, 1.0, 2.40, 0.83],
    ]
)
VISCOSITY = np.array([1.6, 0.8, 0.5])

#: The paper's: m/s in Eq. 5, and seconds in Eq. 6.
MAX_VELOCITY, ACTIVATION_TIME = 3.0, 0.07

#: Where a reach may end: our estimate of how far the muscles turn each joint against its passive torque.
#: The wrist's extension is less, or it would offer a false way to shorten an arm whose elbow is straight.
RANGES = np.radians([[-55.0, 175.0], [8.0, 140.0], [-5.0, 40.0]])

#: The postures that a movement may start from: our estimate, a little beyond published mean ranges.
START_RANGES = np.radians([[-70.0, 190.0], [-10.0, 160.0], [-90.0, 90.0]])


@dataclass(frozen=True)
class Muscle:
    """One lumped muscle.

    Attributes:
        name: `shoulder_flexor`, `shoulder_extensor`, `elbow_flexor`, `elbow_extensor`, `biceps`,
            `long_triceps`, `wrist_flexor` or `wrist_extensor`. In a `Result` the side comes first.
        max_force: Newtons, isometric and at the optimal length.
        optimal_length: Metres.
        moment_arms: Metres at the shoulder, elbow and wrist; positive where it flexes.
        optimal_angles: A posture in which it has its optimal length.
    """

    name: str
    max_force: float
    optimal_length: float
    moment_arms: tuple[float, float, float]
    optimal_angles: tuple[float, float, float]

    def __post_init__(self) -> None:
        for name, value in {
            "max_force": positive(f"the force of {self.name}", self.max_force, or_zero=True),
            "optimal_length": positive(f"the length of {self.name}", self.optimal_length),
            "moment_arms": tuple(checked(f"the moment arms of {self.name}", self.moment_arms, 3).tolist()),
            "optimal_angles": tuple(checked(f"the angles of {self.name}", self.optimal_angles, 3).tolist()),
        }.items():
            object.__setattr__(self, name, value)


#: The optimal angles are all our estimates.
MUSCLES = (
    # Our estimate: Nijhof and Kouwenhoven's 838 N and 0.134 m, for a level arm, are too weak overhead.
    Muscle("shoulder_flexor", 2000, 0.180, (0.030, 0, 0), (1.7, 0, 0)),
    # Nijhof and Kouwenhoven 2000, with the elbow's moment arms at 90 degrees.
    Muscle("shoulder_extensor", 1207, 0.140, (-0.030, 0, 0), (0.3, 0, 0)),
    Muscle("elbow_flexor", 1422, 0.092, (0, 0.027, 0), (0, 1.7, 0)),
    Muscle("elbow_extensor", 1549, 0.093, (0, -0.018, 0), (0, 1.3, 0)),
    Muscle("biceps", 414, 0.137, (0.030, 0.034, 0), (1.0, 1.5, 0)),
    Muscle("long_triceps", 603, 0.127, (-0.030, -0.020, 0), (0.7, 1.3, 0)),
    # Our estimate, to give peak moments of 12.2 and 7.1 N m.
    Muscle("wrist_flexor", 810, 0.060, (0, 0, 0.015), (0, 0, 0)),
    Muscle("wrist_extensor", 590, 0.060, (0, 0, -0.012), (0, 0, 0)),
)
