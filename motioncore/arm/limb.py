"""The arm's links, joints and muscles, and how they scale with the body."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motioncore._arrays import Floats, checked, positive, within
from motioncore.arm import anatomy
from motioncore.arm.anatomy import Muscle
from motioncore.errors import MotioncoreError, require_choice


@dataclass(frozen=True, eq=False, kw_only=True)
class Arm:
    """Three links in a vertical plane. Get one from `Arm.of`, and vary it with `dataclasses.replace`.

    Angles are radians of flexion at the shoulder, elbow and wrist, each from the link before. At zero
    the arm hangs straight down; a positive angle turns a link forward and up.

    Attributes:
        lengths: Metres of the upper arm, the forearm, and the hand to the fingertip.
        masses: Kilograms of each link.
        centres: Metres from each link's joint to its centre of mass.
        inertias: kg m^2 about each centre of mass.
        passive: Each joint's k1 to k6 of the paper's Eq. 2.
        viscosity: N m s of each joint.
        muscles: Eight of them.
        point: Metres along the hand from the wrist to the point that goes to the goal.
        load: Kilograms, as a point mass.
        load_at: Metres along the hand from the wrist to the load.
        max_velocity: The muscles' fastest shortening, in m/s.
        activation_time: Seconds by which an activation lags its command.
        gravity: m/s^2.
        elbow_stop: Radians at which the elbow's bones meet, unless it starts beyond. The paper has no stop.
    """

    lengths: Floats
    masses: Floats
    centres: Floats = field(repr=False)
    inertias: Floats = field(repr=False)
    passive: Floats = field(repr=False)
    viscosity: Floats = field(repr=False)
    muscles: tuple[Muscle, ...] = field(repr=False)
    point: float
    load: float
    load_at: float
    max_velocity: float = field(repr=False)
    activation_time: float = field(default=anatomy.ACTIVATION_TIME, repr=False)
    gravity: float = field(default=9.81, repr=False)
    elbow_stop: float = field(default=0.0, repr=False)

    def __post_init__(self) -> None:
        sound: dict[str, Any] = {
            "passive": checked("the passive coefficients", self.passive, 3, 6),
            "muscles": tuple(self.muscles),
            "elbow_stop": float(checked("the elbow's stop", self.elbow_stop)),
        }
        for name in ("lengths", "masses", "centres", "inertias", "viscosity"):
            sound[name] = checked(f"the arm's {name}", getattr(self, name), 3)
            positive(f"the arm's {name}", sound[name].min(), or_zero=name in ("centres", "viscosity"))
        for name in ("point", "load", "load_at", "gravity"):
            sound[name] = positive(f"the arm's {name}", getattr(self, name), or_zero=True)
        for name in ("max_velocity", "activation_time"):
            sound[name] = positive(f"the arm's {name}", getattr(self, name))
        if len(sound["muscles"]) != 8 or not all(isinstance(muscle, Muscle) for muscle in sound["muscles"]):
            raise MotioncoreError("the arm's muscles must be eight of Muscle; give a force of 0 to drop one")
        for name, value in sound.items():
            object.__setattr__(self, name, value)

    @classmethod
    def of(
        cls,
        stature: float = anatomy.STATURE,
        mass: float | None = None,
        *,
        lengths: ArrayLike | None = None,
        load: float = 0.0,
        point: str | float = "palm",
    ) -> "Arm":
        """The arm of a body.

        Args:
            stature: Metres.
            mass: Kilograms; by default that of 70 kg at 1.75 m, with the same body mass index.
            lengths: Metres of the upper arm, forearm and hand to the fingertip; by default from the stature.
            load: Kilograms in the palm.
            point: What goes to the goal: "wrist", "palm", "fingertip", or metres along the hand.
        """
        stature = within("the stature", stature, 0.3, 3, "m")
        mass = anatomy.MASS * (stature / anatomy.STATURE) ** 2 if mass is None else mass
        mass = within("the body's mass", mass, 1, 500, "kg")
        links = anatomy.LENGTHS * stature if lengths is None else checked("the lengths", lengths, 3)
        for name, length in zip(("upper arm", "forearm", "hand"), links, strict=True):
            within(f"the length of the {name}", length, 0.01, 2, "m")
        if isinstance(point, str):
            require_choice("the point", point, tuple(anatomy.POINTS))
            point = anatomy.POINTS[point] * links[2]
        size, bulk = links.sum() / (anatomy.LENGTHS.sum() * anatomy.STATURE), mass / anatomy.MASS
        masses, segments = anatomy.MASSES * mass, links * anatomy.SEGMENT_SHARES
        proportions = links / (anatomy.LENGTHS * anatomy.STATURE)
        return cls(
            lengths=links,
            masses=masses,
            centres=anatomy.CENTRES * segments,
            inertias=masses * (anatomy.GYRATION_RADII * segments) ** 2,
            # Elastic torques scale as the weight's do, and viscosity as the inertia of the link it brakes.
            passive=anatomy.PASSIVE * [bulk * size, 1, 1, bulk * size, 1, 1],
            viscosity=anatomy.VISCOSITY * bulk * proportions**2,
            muscles=tuple(_scaled(muscle, size, bulk) for muscle in anatomy.MUSCLES),
            point=point,
            load=load,
            load_at=anatomy.POINTS["palm"] * links[2],
            max_velocity=anatomy.MAX_VELOCITY * size,
        )

    @property
    def reach(self) -> float:
        """Metres from the shoulder to the point that goes to the goal, with the arm straight."""
        return float(self._levers.sum())

    def positions(self, angles: ArrayLike) -> Floats:
        """(..., 4, 2): forward and up of the shoulder, elbow, wrist and point, at (3,) or (n, 3) angles."""
        bearings = np.cumsum(one_or_many("the angles", angles, 3), axis=-1)
        links = self._levers[:, None] * np.stack([np.sin(bearings), -np.cos(bearings)], axis=-1)
        return np.concatenate([np.zeros_like(links[..., :1, :]), np.cumsum(links, axis=-2)], axis=-2)

    @cached_property
    def _levers(self) -> Floats:
        return np.array([*self.lengths[:2], self.point])

    @cached_property
    def _distribution(self) -> tuple[Floats, Floats]:
        """The first and second moments of mass along the links, with the load: kg m, and (3, 3) kg m^2."""
        offsets = np.tril(np.tile(self.lengths, (4, 1)), -1)  # a row for each link's centre, and the load
        offsets[[0, 1, 2, 3], [0, 1, 2, 2]] = [*self.centres, self.load_at]
        masses = np.append(self.masses, self.load)
        return masses @ offsets, offsets.T * masses @ offsets + np.diag(self.inertias)

    @cached_property
    def _inertia(self) -> float:
        """kg m^2 about the shoulder, with the arm straight."""
        return float(self._distribution[1].sum())

    @cached_property
    def _strength(self) -> float:
        """N m: the root of the summed squares of the muscles' peak moments."""
        return float(np.linalg.norm([np.multiply(m.moment_arms, m.max_force) for m in self.muscles]))

    @cached_property
    def _damping_rate(self) -> float:
        """Per second: the fastest decay from the joints' and the muscles' viscosity, in the straight arm."""
        arms = np.array([muscle.moment_arms for muscle in self.muscles])
        # Eq. 5 has the slope 3 at rest. The muscles' share is small unless a load keeps them active.
        activation = min(2 * self.load * self.gravity * self.reach / (self._strength or 1), 1)
        slopes = np.array([3 * activation * muscle.max_force / self.max_velocity for muscle in self.muscles])
        to_bearings = np.tri(3)
        inertia = to_bearings.T @ self._distribution[1] @ to_bearings
        damping = np.diag(self.viscosity) + arms.T * slopes @ arms
        return float(np.abs(np.linalg.eigvals(np.linalg.pinv(inertia, rcond=1e-14) @ damping)).max())

    @cached_property
    def _for_kernel(self) -> dict[str, Any]:
        return {
            "levers": self._levers.tolist(),
            "mass_moments": self._distribution[0].tolist(),
            "link_inertia": self._distribution[1].ravel().tolist(),
            "passive": self.passive.ravel().tolist(),
            "viscosity": self.viscosity.tolist(),
            "max_forces": [muscle.max_force for muscle in self.muscles],
            "moment_arms": [arm for muscle in self.muscles for arm in muscle.moment_arms],
            "optimal_lengths": [muscle.optimal_length for muscle in self.muscles],
            "optimal_angles": [angle for muscle in self.muscles for angle in muscle.optimal_angles],
            "max_velocity": self.max_velocity,
            "activation_time": self.activation_time,
            "gravity": self.gravity,
            "elbow_stop": self.elbow_stop,
        }


def one_or_many(what: str, values: ArrayLike, width: int) -> Floats:
    """A checked (width,) or (n, width) array."""
    try:
        many = np.ndim(values) > 1
    except ValueError:  # ragged, which `checked` reports
        many = True
    return checked(what, values, None, width) if many else checked(what, values, width)


def _scaled(muscle: Muscle, size: float, bulk: float) -> Muscle:
    """Force follows the cross-section, which is mass over length."""
    shoulder, elbow, wrist = (arm * size for arm in muscle.moment_arms)
    return replace(
        muscle,
        max_force=muscle.max_force * bulk / size,
        optimal_length=muscle.optimal_length * size,
        moment_arms=(shoulder, elbow, wrist),
    )


REFERENCE = Arm.of()
