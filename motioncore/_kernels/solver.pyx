"""The posture nearest to a wanted one that holds its pins and keeps its balance and its clearances.

Sequential quadratic programming, damped by the curvature that the last step met. A shift of the
whole body costs nothing.
"""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from motioncore._kernels.geometry cimport clip
from motioncore._kernels.meshes cimport Mesh
from motioncore._kernels.qp cimport Program, solve_program, spread_force
from motioncore._kernels.rows cimport Rows

cdef double LONGEST_STEP = 0.3   # radians
cdef double WARY_STEP = 0.12     # among obstacles, so that no limb gets through one before its row enters
cdef double SHIFT_DAMPING = 1e-2
cdef double SETTLED = 1e-3       # radians
cdef double NEARLY = 4e-3        # radians: with firm pins alone, such a step leaves about its square
cdef double HELD = 2e-6          # metres
cdef double WITHIN_REACH = 1e-3  # metres: a pin that is further off at the optimum is left there
cdef int MOST_STEPS = 120
cdef int MOST_CORRECTIONS = 8


cdef class Solver(Rows):
    """One solve at a time: a thread needs a solver of its own. The arguments are those of `Rows`."""

    cdef double take_step(self, double* x, const double* wanted, const double* weights, const double* lower,
                          const double* upper, double damping) noexcept nogil:
        """Solves the linearised problem and moves x. Returns the largest change of an angle."""
        cdef Program* p = &self.program
        cdef double largest = 0.0, longest = WARY_STEP if self.contacts else LONGEST_STEP
        cdef int v, i
        for v in range(self.count):
            i = self.free_list[v]
            if v < self.count - 3:
                p.give[v] = 1.0 / (weights[i] + damping)
                p.centre[v] = weights[i] * p.give[v] * (wanted[i] - x[i])
                p.low[v], p.high[v] = max(lower[i] - x[i], -longest), min(upper[i] - x[i], longest)
            else:
                p.give[v], p.centre[v], p.low[v], p.high[v] = 1.0 / SHIFT_DAMPING, 0.0, -1e9, 1e9
        solve_program(p)
        for v in range(self.count):
            i = self.free_list[v]
            x[i] += p.step[v]
            if v < self.count - 3:
                x[i] = clip(x[i], lower[i], upper[i])
                largest = max(largest, fabs(p.step[v]))
        return largest

    cdef double curvature(self) noexcept nogil:
        """How much the constraints bend along the last step: what the Gauss-Newton model leaves out."""
        cdef Program* p = &self.program
        cdef double* pull = &self.vectors[6, 0]
        cdef double bend = 0.0, length = 1e-18
        cdef int v
        spread_force(p, pull)
        for v in range(self.count - 3):
            bend += p.step[v] * (p.pull[v] - pull[v])
            length += p.step[v] * p.step[v]
        return bend / length

    cdef void read_pressure(self, const double* x, const double* wanted, const double* weights,
                            double* pressure) noexcept nogil:
        cdef int v, i, row, kind
        for v in range(self.count - 3):
            i = self.free_list[v]
            pressure[i] = self.program.pull[v] - weights[i] * (x[i] - wanted[i])
        for row in range(self.program.rows - self.pin_rows):
            kind = ((row >= self.lifts) + (row >= self.lifts + self.gaps)
                    + (row >= self.lifts + self.gaps + self.contacts))
            pressure[self.size - 3 + kind] += max(self.program.force[self.pin_rows + row], 0.0)

    cdef void settle(self, double* x, const double* wanted, const double* weights, const double* lower,
                     const double* upper, double* pressure) noexcept nogil:
        """Moves x to the optimum. `pressure` gets the multipliers."""
        cdef Program* p = &self.program
        cdef double damping = 0.0, moved = 1.0
        cdef bint done = False
        cdef int i
        for i in range(self.size - 3):
            x[i] = clip(x[i], lower[i], upper[i])
        self.pose(x, &self.needed[0])
        self.linearise(x, INFINITY)
        for _ in range(MOST_STEPS):
            moved = self.take_step(x, wanted, weights, lower, upper, damping)
            done = moved < NEARLY and self.firm_error < NEARLY and self.soft_error == 0
            if done:
                break
            self.pose(x, &self.live[0])
            self.linearise(x, INFINITY)
            if moved * (1 + 0.2 * damping) < SETTLED:
                break
            damping = max(self.curvature(), 0.6 * damping)
        if pressure != NULL:
            self.read_pressure(x, wanted, weights, pressure)
        if done:
            return
        # Newton steps on the constraints alone close what the last step left open.
        for _ in range(MOST_CORRECTIONS):
            if self.firm_error < HELD and not HELD < self.soft_error <= WITHIN_REACH:
                break
            memset(p.force, 0, p.rows * sizeof(double))
            self.linearise(x, WITHIN_REACH)
            self.take_step(x, x, weights, lower, upper, 0.0)
            self.pose(x, &self.live[0])
            self.linearise(x, INFINITY)

    cdef Py_ssize_t meet(self, Mesh obstacles) noexcept:
        """Takes these obstacles, or None, from now on. Returns how many clearances a frame then has."""
        self.obstacles, self.contacts = obstacles, 0 if obstacles is None else 2 * self.rods
        return self.lifts + self.gaps + self.contacts // 2

    cdef void run(self, const Task* task, double* postures, double* pressure) noexcept nogil:
        """Solves each frame, starting from the last one's answer."""
        cdef Py_ssize_t size = self.size, joints = self.linkage.joints, f, i
        cdef double* lower = &self.vectors[7, 0]
        cdef double* upper = &self.vectors[8, 0]
        cdef const double* wanted
        cdef double* x
        self.choose_variables(task.lower, task.upper)
        memset(self.program.force, 0, self.row_vectors.shape[1] * sizeof(double))
        for f in range(task.frames):
            x, wanted = &postures[f * size], &task.wanted[f * size]
            self.rotations = &task.rotations[9 * joints * f]
            self.translations = &task.translations[3 * joints * f]
            self.goals = &task.goals[3 * self.places * f]
            self.goal_rotations = &task.goal_rotations[9 * (self.pins - self.places) * f]
            self.clearances = &task.clearances[(self.lifts + self.gaps + self.contacts // 2) * f]
            self.margin = task.margins[f]
            self.linkage.outline(&task.stance_rotations[9 * joints * f], &task.stance_positions[3 * joints * f],
                                 &self.base)
            for i in range(size):
                x[i] = wanted[i]
                if i < size - 3:
                    if not task.upper[i] > task.lower[i]:
                        lower[i] = upper[i] = wanted[i]
                        continue
                    lower[i], upper[i] = task.lower[i], task.upper[i]
                if f > 0 and self.contacts:  # from where it was, so that it stays on its side of them
                    x[i] = x[i - size]
                elif f > 1:
                    x[i] += 2 * (x[i - size] - wanted[i - size]) - (x[i - 2 * size] - wanted[i - 2 * size])
                elif f > 0:
                    x[i] += x[i - size] - wanted[i - size]
            self.settle(x, wanted, task.weights, lower, upper, pressure if f == task.frames - 1 else NULL)

    def solve(self, const double[:, :, :, ::1] rotations, const double[:, :, ::1] translations,
              const double[:, :, :, ::1] stance_rotations, const double[:, :, ::1] stance_positions,
              const double[:, ::1] wanted, const double[::1] weights, const double[::1] lower,
              const double[::1] upper, const double[:, :, ::1] goals, const double[:, :, :, ::1] goal_rotations,
              const double[::1] margins, const double[:, ::1] clearances, Mesh obstacles=None):
        """The posture of each frame.

        `rotations` and `translations` give the joints without angles; the stance arrays are the
        world pose whose base of support counts; `clearances` are the heights, the pairs' distances
        and, with obstacles, each rod's distance from those (0 lets it through).
        An angle whose bounds are equal is not free: it keeps its wanted value in each frame.
        Returns the (frames, angles + 3) postures, and the last frame's pressure on each angle's bounds,
        the floor, the pairs, the obstacles and balance.
        """
        cdef Py_ssize_t frames = rotations.shape[0], size = self.size
        self.linkage.check_frames(rotations, translations)
        self.linkage.check_frames(stance_rotations, stance_positions)
        if not (frames == stance_rotations.shape[0] == wanted.shape[0] == goals.shape[0]
                == goal_rotations.shape[0] == margins.shape[0] == clearances.shape[0]
                and size == wanted.shape[1] and clearances.shape[1] == self.meet(obstacles)
                and size - 3 == weights.shape[0] == lower.shape[0] == upper.shape[0]
                and self.places == goals.shape[1] and self.pins - self.places == goal_rotations.shape[1]
                and 3 == goals.shape[2] == goal_rotations.shape[2] == goal_rotations.shape[3]):
            raise ValueError("the arrays do not fit the solver")
        postures, pressures = np.empty((frames, size)), np.zeros(size + 1)
        cdef double[:, ::1] x = postures
        cdef double[::1] pressure = pressures
        cdef Task task = Task(
            frames, &rotations[0, 0, 0, 0], &translations[0, 0, 0], &stance_rotations[0, 0, 0, 0],
            &stance_positions[0, 0, 0], &wanted[0, 0], &weights[0], &lower[0], &upper[0], &goals[0, 0, 0],
            &goal_rotations[0, 0, 0, 0], &margins[0], &clearances[0, 0])
        with nogil:
            self.run(&task, &x[0, 0], &pressure[0])
        return postures, pressures
