"""The coefficients of the two recurrent networks."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from motioncore._arrays import checked, positive
from motioncore.arm.anatomy import RANGES
from motioncore.arm.limb import REFERENCE, Arm
from motioncore.errors import MotioncoreError


@dataclass(frozen=True, kw_only=True)
class Controller:
    """The nervous model's coefficients, as for an unloaded arm of 1.75 m and 70 kg; `simulate` scales them.

    Start from `ARRIVING` or `PRINTED`, and vary it with `dataclasses.replace`.

    The paper's controller does not arrive, because its pulls towards an easy posture (delta) and towards the
    goal (kappa) fade together. `ARRIVING` lets kappa grow, and extends the equations in four ways, with R for
    the arm's reach. Its curved paths come in part from the first, so start from `PRINTED` to study the
    paper's hypothesis.

    - Eq. 9 measures the hand's place as R (bearing, d acos(distance / 1.01 R)), with d the
      `distance_weight`. A nearly straight arm would turn first and shorten later.
    - Eq. 9 gains kappa r R²/2 times the squared excess of u over the joints' ranges, with r the
      `range_weight`; and Eq. 11 then takes alpha within those ranges. The elbow would bend backwards.
    - Eq. 11 becomes N = (w + s M)(u - q) - b M q' - alpha + g, with s the `inertial_stiffness` and b the
      `braking`. The arm would swing past.
    - Eq. 12 has a `torque_weight` for each joint. The weak wrist muscles would lag.

    Attributes:
        angle_rate: mu of Eq. 10, the pace of the network that finds joint angles.
        posture_weight: delta at the start, the pull towards a posture of low potential energy.
        posture_power: delta is multiplied by (t + 1) to this power.
        goal_weight: kappa at the start, the pull towards the goal.
        goal_power: kappa is multiplied by (t + 1) to this power.
        goal_weight_cap: kappa grows no further, since it makes the equations stiff.
        distance_weight: None measures Eq. 9's error forward and up, as the paper does. A number measures
            it in bearing and distance from the shoulder, and weighs the distance against the bearing.
        range_weight: The weight, against the goal's, of keeping the neural angles within the joints' ranges.
        torque_feedback: lambda of Eq. 10*, by which the angles wait for the muscles.
        stiffness: The diagonal of W in Eq. 11, in N m/rad.
        downward_stiffness: The same for a goal below the hand's start; None for no difference.
        inertial_stiffness: Per second squared. W gains this multiple of the inertia matrix M(q).
        braking: Per second. Eq. 11 loses this multiple of the momentum M(q) q'.
        motoneuron_rate: mu' of Eq. 13, the pace of the network that shares torque among muscles.
        effort_weight: xi of Eq. 12, which the paper's list of values calls gamma.
        torque_weight: kappa' of Eq. 12, for each joint.
    """

    angle_rate: float
    posture_weight: float
    posture_power: float
    goal_weight: float
    goal_power: float
    goal_weight_cap: float
    distance_weight: float | None
    range_weight: float
    torque_feedback: float
    stiffness: tuple[float, float, float]
    downward_stiffness: tuple[float, float, float] | None
    inertial_stiffness: float
    braking: float
    motoneuron_rate: float
    effort_weight: float
    torque_weight: tuple[float, float, float]

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            what, value = f"the controller's {name}", getattr(self, name)
            if value is None and name in ("distance_weight", "downward_stiffness"):
                continue
            if name.endswith("power"):
                value = float(checked(what, value))
                if abs(value) > 20:
                    raise MotioncoreError(f"{what} is {value:g}; give -20 to 20")
            elif name in ("stiffness", "downward_stiffness", "torque_weight"):
                value = tuple(positive(what, each, or_zero=True) for each in checked(what, value, 3))
            else:
                value = positive(what, value, or_zero=True)
            object.__setattr__(self, name, value)

    def _for_kernel(self, arm: Arm) -> dict[str, Any]:
        """Scaled so that each term of Eqs. 10* and 13 acts as fast in `arm` as in the reference arm."""
        inertia = arm._inertia / REFERENCE._inertia
        build = arm.masses * arm.lengths**2 / (REFERENCE.masses * REFERENCE.lengths**2)
        weight = arm._distribution[0].sum() / REFERENCE._distribution[0].sum()
        area = (arm.reach / REFERENCE.reach) ** 2
        strength = arm._strength / REFERENCE._strength or 1.0
        return vars(self) | {
            "polar": self.distance_weight is not None,
            "distance_weight": self.distance_weight or 0.0,
            "posture_weight": self.posture_weight / weight,
            "goal_weight": self.goal_weight / area,
            "goal_weight_cap": self.goal_weight_cap / area,
            "torque_feedback": self.torque_feedback / inertia**2,
            "range_weight": self.range_weight * arm.reach**2,
            "lowest": RANGES[:, 0].tolist(),
            "highest": RANGES[:, 1].tolist(),
            "stiffness": np.multiply(self.stiffness, build).tolist(),
            "downward_stiffness": np.multiply(self.downward_stiffness or self.stiffness, build).tolist(),
            "torque_weight": np.divide(self.torque_weight, strength**2).tolist(),
        }


#: The paper's section 3. delta and kappa fall together, so the hand comes to rest short of the goal.
PRINTED = Controller(
    angle_rate=0.01,
    posture_weight=500,
    posture_power=-2,
    goal_weight=800,
    goal_power=-2,
    goal_weight_cap=800,
    distance_weight=None,
    range_weight=0,
    torque_feedback=100,
    stiffness=(10, 10, 10),
    downward_stiffness=(4, 4, 4),
    inertial_stiffness=0,
    braking=0,
    motoneuron_rate=0.02,
    effort_weight=25,
    torque_weight=(5, 5, 5),
)

#: Our estimate, from a search over bodies, loads, starts and goals for arrival with one speed peak.
ARRIVING = Controller(
    angle_rate=0.01,
    posture_weight=5,
    posture_power=-2,
    goal_weight=130,
    goal_power=7.5,
    goal_weight_cap=7000,
    distance_weight=2.2,
    range_weight=6,
    torque_feedback=0.3,
    stiffness=(10, 5.2, 3.2),
    downward_stiffness=None,
    inertial_stiffness=20,
    braking=8,
    motoneuron_rate=0.02,
    effort_weight=25,
    torque_weight=(15, 50, 600),
)
