"""The arm's equations in NumPy, in the paper's matrix form, sharing nothing with the kernel.

Points are complex numbers, forward + i up. A state may have leading axes, for a batch.
"""

import numpy as np

BEYOND = np.tri(3)  # BEYOND[link, joint] is 1 where the joint turns the link
LOWEST, HIGHEST = np.radians([[-55, 8, -5], [175, 140, 40]])


def states_of(movement):
    parts = ("angles", "velocities", "activations", "neural_angles", "motoneurons")
    return np.hstack([getattr(movement, part) for part in parts])


def times(matrix, vector):
    return (matrix @ vector[..., None])[..., 0]


class Mechanics:
    """Eq. 1 from the Jacobians of the four masses."""

    def __init__(self, arm):
        upper, fore, _ = arm.lengths
        first, second, third = arm.centres
        self.arm = arm
        self.offsets = np.array(
            [[first, 0, 0], [upper, second, 0], [upper, fore, third], [upper, fore, arm.load_at]]
        )
        self.levers = np.array([upper, fore, arm.point])
        self.masses = np.array([*arm.masses, arm.load])
        self.rotary = BEYOND.T @ np.diag(arm.inertias) @ BEYOND

    def directions(self, q):
        return -1j * np.exp(1j * (q @ BEYOND.T))

    def inertia(self, directions):
        jacobians = (1j * self.offsets * directions[..., None, :]) @ BEYOND
        weighted = jacobians.conj().swapaxes(-1, -2) * self.masses
        return (weighted @ jacobians).real + self.rotary, weighted

    def holding(self, q, directions):
        """g(q) - alpha(q)."""
        k1, k2, k3, k4, k5, k6 = self.arm.passive.T
        alpha = k1 * np.exp(-k2 * (q - k3)) - k4 * np.exp(-k5 * (k6 - q))
        return self.arm.gravity * (self.masses @ self.offsets * directions.real) @ BEYOND - alpha

    def energy(self, q, speed):
        """Kinetic, and potential in the weight and the joints' elasticity."""
        k1, k2, k3, k4, k5, k6 = self.arm.passive.T
        directions = self.directions(q)
        kinetic = (speed * times(self.inertia(directions)[0], speed)).sum(-1) / 2
        elastic = k1 / k2 * np.exp(-k2 * (q - k3)) + k4 / k5 * np.exp(-k5 * (k6 - q))
        return kinetic, elastic.sum(-1) + self.arm.gravity * directions.imag @ (self.masses @ self.offsets)


class Equations(Mechanics):
    """All 25. The controller's coefficients are used as they are, which is right for the reference arm."""

    def __init__(self, arm, controller, goal, downward=False):
        super().__init__(arm)
        self.controller = controller
        self.goal = self.coordinates(np.asarray(goal) @ [1, 1j], np.pi / 2)
        self.w = np.diag((downward and controller.downward_stiffness) or controller.stiffness)
        self.G = -np.array([muscle.moment_arms for muscle in arm.muscles])
        self.strongest = np.array([muscle.max_force for muscle in arm.muscles])
        self.fibres = np.array([muscle.optimal_length for muscle in arm.muscles])
        self.slack = self.fibres - (self.G * [muscle.optimal_angles for muscle in arm.muscles]).sum(1)

    def coordinates(self, point, near):
        weight, reach = self.controller.distance_weight, self.levers.sum()
        if weight is None:
            return point
        bearing = near + np.angle(1j * point * np.exp(-1j * near))
        return reach * (bearing + 1j * weight * np.arccos(abs(point) / (1.01 * reach)))

    def jacobian(self, directions):
        weight, reach = self.controller.distance_weight, self.levers.sum()
        cartesian = (1j * self.levers * directions) @ BEYOND
        if weight is None:
            return cartesian
        hand = (directions @ self.levers)[..., None]
        relative, ratio = cartesian / hand, abs(hand) / (1.01 * reach)
        return reach * (relative.imag - 1j * weight * ratio * relative.real / np.sqrt(1 - ratio**2))

    def muscle_torques(self, q, speed, activations):
        xi, eta = (self.slack + q @ self.G.T) / self.fibres, speed @ self.G.T / self.arm.max_velocity
        k = 0.32 + 0.71 * np.exp(-1.11 * (xi - 1)) * np.sin(3.72 * (xi - 0.66))
        return -(self.strongest * np.maximum(k, 0) * (1 + np.tanh(3 * eta)) * activations) @ self.G

    def rates(self, t, state):
        c, arm = self.controller, self.arm
        q, speed, a, u, v = (state[..., i:j] for i, j in ((0, 3), (3, 6), (6, 14), (14, 17), (17, 25)))
        actual, imagined = self.directions(q), self.directions(u)
        M, weighted = self.inertia(actual)
        h = times(weighted, -((speed @ BEYOND.T) ** 2 * actual) @ self.offsets.T).real
        holding, T = self.holding(q, actual), self.muscle_torques(q, speed, a)
        acceleration = np.linalg.solve(M, (T - h - holding - arm.viscosity * speed)[..., None])[..., 0]

        if c.range_weight:
            holding = self.holding(np.clip(q, LOWEST, HIGHEST), actual)
        W = self.w + c.inertial_stiffness * M
        N = times(W, u - q) - c.braking * times(M, speed) + holding
        delta = c.posture_weight * (t + 1) ** c.posture_power
        kappa = min(c.goal_weight * (t + 1) ** c.goal_power, c.goal_weight_cap)
        J = self.jacobian(imagined)
        error = (J * (u - q)).sum(-1) - (self.goal - self.coordinates(actual @ self.levers, q[..., 0]))
        excess = c.range_weight * self.levers.sum() ** 2 * (u - np.clip(u, LOWEST, HIGHEST))
        pull = (J.conj() * error[..., None]).real + excess
        du = -c.angle_rate * (
            delta * self.holding(u, imagined) + kappa * pull - c.torque_feedback * times(W, T - N)
        )
        dv = -c.motoneuron_rate * (
            2 * c.effort_weight * v - self.strongest * ((T - N) * c.torque_weight @ self.G.T)
        )
        y = np.maximum(2 / (1 + np.exp(-3 * v)) - 1, 0)
        return np.concatenate([speed, acceleration, (y - a) / arm.activation_time, du, dv], axis=-1)

    def runge_kutta(self, state, steps, step):
        states = [state]
        for t in step * np.arange(steps):
            first = self.rates(t, state)
            second = self.rates(t + step / 2, state + step / 2 * first)
            third = self.rates(t + step / 2, state + step / 2 * second)
            fourth = self.rates(t + step, state + step * third)
            states.append(state := state + step / 6 * (first + 2 * second + 2 * third + fourth))
        return np.array(states)
