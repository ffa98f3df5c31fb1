"""Models of how a hand gets from one point to another, in any number of dimensions.

Importing this needs neither SciPy nor Matplotlib, and nor do `minimum_jerk` and `feedback`.
"""

from motioncore.trajectories.bang_bang import minimum_time
from motioncore.trajectories.boundaries import natural_boundaries, weighted_boundaries
from motioncore.trajectories.effort import beta_profile, minimum_effort
from motioncore.trajectories.feedback_law import Push, feedback
from motioncore.trajectories.jerk import minimum_jerk
from motioncore.trajectories.trajectory import Trajectory

__all__ = [
    "Push",
    "Trajectory",
    "beta_profile",
    "feedback",
    "minimum_effort",
    "minimum_jerk",
    "minimum_time",
    "natural_boundaries",
    "weighted_boundaries",
]
