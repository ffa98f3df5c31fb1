"""Models of how a hand gets from one point to another, in any number of dimensions.

Importing this needs neither SciPy nor Matplotlib, and nor do `minimum_jerk` and `feedback`.
"""

from motioncore.formats.tables import Track, read_track
from motioncore.trajectories.bang_bang import minimum_time
from motioncore.trajectories.boundaries import natural_boundaries, weighted_boundaries
from motioncore.trajectories.effort import beta_profile, minimum_effort
from motioncore.trajectories.feedback_law import Push, feedback
from motioncore.trajectories.fitting import Fit, fit
from motioncore.trajectories.jerk import minimum_jerk
from motioncore.trajectories.movement import Movement, find_movement
from motioncore.trajectories.trajectory import Trajectory

__all__ = [
    "Fit",
    "Movement",
    "Push",
    "Track",
    "Trajectory",
    "beta_profile",
    "feedback",
    "find_movement",
    "fit",
    "minimum_effort",
    "minimum_jerk",
    "minimum_time",
    "natural_boundaries",
    "read_track",
    "weighted_boundaries",
]
