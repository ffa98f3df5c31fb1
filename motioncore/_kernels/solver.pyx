"""The posture nearest to a wanted one that holds its pins and keeps its balance and its clearances.

Sequential quadratic programming with analytic Jacobians. The variables are the linkage's angles
and then a shift of the whole body, which costs nothing.
"""

import numpy as np

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from motioncore._kernels.geometry cimport (
    clip,
    cross,
    dot,
    multiply,
    nearest_points,
    place,
    rotation_between,
    turn,
)
from motioncore._kernels.linkage cimport MOST_SUPPORT_POINTS, Linkage, Outline
from motioncore._kernels.meshes cimport Mesh
from motioncore._kernels.qp cimport Program, solve_program, spread_force

cdef double LEVER = 0.2        # metres that a radian of a pin's orientation counts as
cdef double LONGEST_STEP = 0.3  # radians or metres
cdef double SHIFT_DAMPING = 1e-2
cdef double FIRM = 1e-10       # the slack of a firm pin; balance and the floor give way before it
cdef double YIELDING = 1e-7
cdef double NEAR = 0.04        # metres within which a one-sided row enters the program
cdef double WARY_STEP = 0.12   # radians, among obstacles: no limb gets through one before its row enters
cdef double WARY_NEAR = 0.1
cdef double SETTLED = 1e-3     # radians
cdef double HELD = 2e-6        # metres
cdef double WITHIN_REACH = 1e-3  # metres: a pin that is further off at the optimum is left there
cdef int MOST_STEPS = 120
cdef int MOST_CORRECTIONS = 8


cdef class Solver:
    """One solve at a time: a thread needs a solver of its own.

    `places` are (joint, point, strength) pins on a point's position, and `turns` (joint, strength)
    pins on a joint's rotation. A strength is the largest multiplier that a pin may exert, or 0 for
    no limit: a pin that cannot be had then ends as near as the rest allows. `lifted` are
    (joint, point) pairs that stay above a height. `rods` are (joint, end, end) line segments, and
    `pairs` the rods that stay a distance apart.
    """

    cdef Linkage linkage
    cdef Mesh obstacles
    cdef Program program
    cdef Outline base
    cdef int size, places, pins, lifts, rods, gaps, contacts, count, pin_rows
    cdef int[::1] point_joints, free_list, order
    cdef int[:, ::1] pairs
    cdef double[:, ::1] points, rod_ends, ends, world, at, axes, moments, vectors, row_vectors, jacobian
    cdef double[::1] strengths, subtree_mass, scratch
    cdef char[:, ::1] carries, flags
    cdef char[::1] needed, live
    cdef const double* rotations
    cdef const double* translations
    cdef const double* goals
    cdef const double* goal_rotations
    cdef const double* clearances
    cdef double margin, firm_error, soft_error

    def __cinit__(self, Linkage linkage not None, places, turns, lifted, rods, pairs):
        cdef int joints = linkage.joints, j, k, rows
        self.linkage, self.size = linkage, 3 * linkage.slots + 3
        self.places, self.pins, self.lifts = len(places), len(places) + len(turns), len(lifted)
        indices = np.array([item[0] for item in (*places, *turns, *lifted, *rods)], dtype=np.intc)
        if not (places and turns and lifted) or indices.min() < 0 or indices.max() >= joints:
            raise ValueError("pins and lifted points must name joints")
        self.point_joints = indices
        points = [pin[1] for pin in places] + [(0, 0, 0)] * len(turns) + [point for _, point in lifted]
        self.points = np.array(points, dtype=float).reshape(self.pins + self.lifts, 3)
        self.rods, self.gaps = len(rods), len(pairs)
        self.rod_ends = np.array([rod[1:] for rod in rods], dtype=float).reshape(self.rods, 6)
        self.ends = np.zeros((self.rods, 6))
        self.pairs = np.array(pairs, dtype=np.intc).reshape(self.gaps, 2)
        if self.gaps and not 0 <= np.min(self.pairs) <= np.max(self.pairs) < self.rods:
            raise ValueError("the pairs do not fit the rods")
        self.strengths = np.array([pin[2] for pin in places] + [pin[1] for pin in turns], dtype=float)
        self.pin_rows = 3 * self.pins
        rows = self.pin_rows + self.lifts + self.gaps + 2 * self.rods + MOST_SUPPORT_POINTS
        self.carries = np.zeros((len(indices), joints), np.int8)
        self.needed, self.live = np.zeros(joints, np.int8), np.zeros(joints, np.int8)
        self.subtree_mass = np.array(linkage.masses)
        for k in range(len(indices)):
            j = self.point_joints[k]
            while j >= 0:
                self.carries[k, j] = self.needed[j] = True
                j = linkage.parents[j]
        for j in range(joints - 1, -1, -1):
            self.needed[j] |= self.subtree_mass[j] > 0 or linkage.slot_of[j] >= 0
            if linkage.parents[j] >= 0:
                self.subtree_mass[linkage.parents[j]] += self.subtree_mass[j]
                self.needed[linkage.parents[j]] |= self.needed[j]
        self.world, self.at, self.moments = np.zeros((joints, 9)), np.zeros((joints, 3)), np.zeros((joints, 3))
        self.axes = np.zeros((self.size, 3))
        self.free_list, self.order = np.zeros(self.size, np.intc), np.zeros(rows, np.intc)
        self.vectors, self.row_vectors = np.zeros((8, self.size)), np.zeros((3, rows))
        self.jacobian, self.flags = np.zeros((rows, self.size)), np.zeros((2, rows), np.int8)
        self.scratch = np.zeros(rows * (rows + 2) + 2 * self.size)
        self.program = Program(
            variables=0, rows=rows, jacobian=&self.jacobian[0, 0], error=&self.row_vectors[0, 0],
            slack=&self.row_vectors[1, 0], force=&self.row_vectors[2, 0], one_sided=&self.flags[0, 0],
            in_use=&self.flags[1, 0], centre=&self.vectors[0, 0], give=&self.vectors[1, 0],
            low=&self.vectors[2, 0], high=&self.vectors[3, 0], step=&self.vectors[4, 0],
            pull=&self.vectors[5, 0], scratch=&self.scratch[0], order=&self.order[0])
        for k in range(rows):
            self.program.one_sided[k] = k >= self.pin_rows
            self.program.in_use[k] = k < self.pin_rows
            self.program.slack[k] = YIELDING

    cdef void choose_variables(self, const double* lower, const double* upper) noexcept nogil:
        """Lists the variables with room to move, the shift last, and the joints that they turn."""
        cdef int i, j, parent
        self.count = 0
        memset(&self.live[0], 0, self.linkage.joints)
        for i in range(self.size):
            if i >= self.size - 3 or upper[i] > lower[i]:
                self.free_list[self.count] = i
                self.count += 1
                if i < self.size - 3:
                    self.live[self.linkage.slot_joint[i // 3]] = True
        for j in range(self.linkage.joints):
            parent = self.linkage.parents[j]
            self.live[j] = self.needed[j] and (self.live[j] or (parent >= 0 and self.live[parent]))
        self.program.variables = self.count

    cdef void pose(self, const double* x, const char* which) noexcept nogil:
        """Forward kinematics without the shift, and the first moment of mass of each subtree."""
        cdef double[9] local, axes
        cdef const double* rotation
        cdef int j, i, parent, slot
        for j in range(self.linkage.joints):
            if which[j]:
                parent, slot, rotation = self.linkage.parents[j], self.linkage.slot_of[j], &self.rotations[9 * j]
                if slot >= 0:
                    self.linkage.compose(slot, &x[3 * slot], local, &axes[0] if self.live[j] else NULL)
                    rotation = local
                if parent < 0:
                    memcpy(&self.world[j, 0], rotation, sizeof(local))
                    memcpy(&self.at[j, 0], &self.translations[3 * j], 3 * sizeof(double))
                else:
                    multiply(&self.world[parent, 0], rotation, &self.world[j, 0])
                    place(&self.world[parent, 0], &self.at[parent, 0], &self.translations[3 * j], &self.at[j, 0])
                if slot >= 0 and self.live[j]:
                    for i in range(3):
                        if parent < 0:
                            memcpy(&self.axes[3 * slot + i, 0], &axes[3 * i], 3 * sizeof(double))
                        else:
                            turn(&self.world[parent, 0], &axes[3 * i], &self.axes[3 * slot + i, 0])
            if self.needed[j]:
                turn(&self.world[j, 0], &self.linkage.moments[j, 0], &self.moments[j, 0])
                for i in range(3):
                    self.moments[j, i] += self.linkage.masses[j] * self.at[j, i]
        for j in range(self.linkage.joints - 1, 0, -1):
            if self.needed[j] and self.linkage.parents[j] >= 0:
                for i in range(3):
                    self.moments[self.linkage.parents[j], i] += self.moments[j, i]

    cdef void point_rows(self, int k, const double* point, int row, int first) noexcept nogil:
        """The Jacobian of point k's coordinates, from the one numbered `first` to z."""
        cdef int n = self.count, v, i, j
        cdef double* out = &self.program.jacobian[row * n]
        cdef double[3] arm, velocity
        memset(out, 0, (3 - first) * n * sizeof(double))
        for v in range(n - 3):
            j = self.linkage.slot_joint[self.free_list[v] // 3]
            if self.carries[k, j]:
                for i in range(3):
                    arm[i] = point[i] - self.at[j, i]
                cross(&self.axes[self.free_list[v], 0], arm, velocity)
                for i in range(first, 3):
                    out[(i - first) * n + v] = velocity[i]
        for i in range(first, 3):
            out[(i - first) * n + n - 3 + i] = 1.0

    cdef void rotation_rows(self, int k) noexcept nogil:
        cdef int n = self.count, v, i
        cdef double* out = &self.program.jacobian[3 * k * n]
        memset(out, 0, 3 * n * sizeof(double))
        for v in range(n - 3):
            if self.carries[k, self.linkage.slot_joint[self.free_list[v] // 3]]:
                for i in range(3):
                    out[i * n + v] = LEVER * self.axes[self.free_list[v], i]

    cdef void pin_rows_at(self, const double* shift, bint firm) noexcept nogil:
        cdef double[3] point
        cdef double* error
        cdef double miss, strength
        cdef int k, i, j
        self.firm_error = self.soft_error = 0.0
        for k in range(self.pins):
            j, strength, error = self.point_joints[k], self.strengths[k], &self.program.error[3 * k]
            if k < self.places:
                place(&self.world[j, 0], &self.at[j, 0], &self.points[k, 0], point)
                self.point_rows(k, point, 3 * k, 0)
                for i in range(3):
                    error[i] = self.goals[3 * k + i] - point[i] - shift[i]
            else:
                rotation_between(&self.world[j, 0], &self.goal_rotations[9 * (k - self.places)], error)
                self.rotation_rows(k)
                for i in range(3):
                    error[i] *= LEVER
            miss = sqrt(dot(error, error))
            if strength > 0:
                self.soft_error = max(self.soft_error, miss)
            else:
                self.firm_error = max(self.firm_error, miss)
            for i in range(3):
                # A slack of miss / strength makes the pin's cost its distance, not the square of it.
                self.program.slack[3 * k + i] = FIRM + (miss / strength if strength > 0 else 0.0)
                if firm and strength > 0 and miss > WITHIN_REACH:
                    error[i] = 0.0

    cdef bint one_sided_row(self, int row, double error, double near) noexcept nogil:
        cdef Program* p = &self.program
        p.error[row], p.in_use[row] = error, error > -near or p.force[row] > 0
        self.firm_error = max(self.firm_error, error)
        if not p.in_use[row] or p.force[row] < 0:
            p.force[row] = 0.0
        return p.in_use[row]

    cdef void floor_rows(self, const double* shift) noexcept nogil:
        cdef double[3] point
        cdef int k, j
        for k in range(self.lifts):
            j = self.point_joints[self.pins + k]
            place(&self.world[j, 0], &self.at[j, 0], &self.points[self.pins + k, 0], point)
            if self.one_sided_row(self.pin_rows + k, self.clearances[k] - point[2] - shift[2], NEAR):
                self.point_rows(self.pins + k, point, self.pin_rows + k, 2)

    cdef void distance_row(self, int row, int rod, int other, const double* here,
                           const double* there, double distance) noexcept nogil:
        """How the distance grows from a point of a rod to one of another, or of the world if that is -1."""
        cdef int first = self.pins + self.lifts, n = self.count, i, j, v, sign
        cdef double[3] normal, arm, velocity
        cdef double* out = &self.program.jacobian[row * n]
        memset(out, 0, n * sizeof(double))
        for i in range(3):
            normal[i] = (here[i] - there[i]) / (distance + 1e-12)
            out[n - 3 + i] = normal[i] if other < 0 else 0.0
        for v in range(n - 3):
            j = self.linkage.slot_joint[self.free_list[v] // 3]
            sign = self.carries[first + rod, j] - (self.carries[first + other, j] if other >= 0 else 0)
            if sign:
                for i in range(3):
                    arm[i] = here[i] - self.at[j, i]
                cross(&self.axes[self.free_list[v], 0], arm, velocity)
                out[v] = sign * dot(normal, velocity)

    cdef void gap_rows(self) noexcept nogil:
        cdef int k, i, j, a, b, row
        cdef double[3] here, there
        cdef double distance
        for k in range(self.rods):
            j = self.point_joints[self.pins + self.lifts + k]
            for i in range(2):
                place(&self.world[j, 0], &self.at[j, 0], &self.rod_ends[k, 3 * i], &self.ends[k, 3 * i])
        for k in range(self.gaps):
            a, b, row = self.pairs[k, 0], self.pairs[k, 1], self.pin_rows + self.lifts + k
            distance = nearest_points(&self.ends[a, 0], &self.ends[a, 3], &self.ends[b, 0], &self.ends[b, 3],
                                      here, there)
            if self.one_sided_row(row, self.clearances[self.lifts + k] - distance, NEAR):
                self.distance_row(row, a, b, here, there, distance)

    cdef void obstacle_rows(self, const double* shift) noexcept nogil:
        """One for each half of each rod, so that a limb can lie along a surface or in a corner."""
        cdef double[3] end, middle, here, there
        cdef double radius, distance
        cdef int k, i, rod, row, owner
        for k in range(self.contacts):
            rod, row = k // 2, self.pin_rows + self.lifts + self.gaps + k
            radius, owner = self.clearances[self.lifts + self.gaps + rod], -1
            for i in range(3):
                end[i] = self.ends[rod, 3 * (k % 2) + i] + shift[i]
                middle[i] = 0.5 * (self.ends[rod, i] + self.ends[rod, 3 + i]) + shift[i]
            if radius > 0:
                distance = self.obstacles.nearest(end, middle, radius + WARY_NEAR, here, there, &owner)
            if owner < 0:
                self.program.in_use[row], self.program.force[row] = False, 0.0
            elif self.one_sided_row(row, radius - distance, WARY_NEAR):
                for i in range(3):
                    here[i], there[i] = here[i] - shift[i], there[i] - shift[i]
                self.distance_row(row, rod, -1, here, there, distance)

    cdef void balance_rows(self, const double* shift) noexcept nogil:
        cdef int row = self.pin_rows + self.lifts + self.gaps + self.contacts, n = self.count, k, i, j, v
        cdef double[3] centre, arm, velocity
        cdef double* out
        cdef double nx, ny
        memcpy(centre, shift, sizeof(centre))
        for j in range(self.linkage.joints):
            if self.linkage.parents[j] < 0 and self.needed[j]:
                for i in range(3):
                    centre[i] += self.moments[j, i]
        for k in range(self.base.edges):
            nx, ny = self.base.normal[k][0], self.base.normal[k][1]
            if self.one_sided_row(row + k, self.base.offset[k] + self.margin - nx * centre[0] - ny * centre[1], NEAR):
                out = &self.program.jacobian[(row + k) * n]
                for v in range(n - 3):
                    j = self.linkage.slot_joint[self.free_list[v] // 3]
                    for i in range(3):
                        arm[i] = self.moments[j, i] - self.subtree_mass[j] * self.at[j, i]
                    cross(&self.axes[self.free_list[v], 0], arm, velocity)
                    out[v] = nx * velocity[0] + ny * velocity[1]
                out[n - 3], out[n - 2], out[n - 1] = nx, ny, 0.0
        self.program.rows = row + self.base.edges

    cdef void linearise(self, const double* x, bint firm) noexcept nogil:
        self.pin_rows_at(&x[self.size - 3], firm)
        self.floor_rows(&x[self.size - 3])
        self.gap_rows()
        self.obstacle_rows(&x[self.size - 3])
        self.balance_rows(&x[self.size - 3])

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

    cdef int settle(self, double* x, const double* wanted, const double* weights, const double* lower,
                    const double* upper, double* pressure) noexcept nogil:
        """Moves x to the optimum, and returns the steps taken. `pressure` gets the multipliers."""
        cdef Program* p = &self.program
        cdef double damping = 0.0, moved = 1.0
        cdef int steps = 0, i
        for i in range(self.size - 3):
            x[i] = clip(x[i], lower[i], upper[i])
        self.pose(x, &self.needed[0])
        self.linearise(x, False)
        while steps < MOST_STEPS:
            moved = self.take_step(x, wanted, weights, lower, upper, damping)
            steps += 1
            if moved < SETTLED and self.firm_error < SETTLED and self.soft_error == 0:
                break  # what such a step leaves is of the order of its square
            self.pose(x, &self.live[0])
            self.linearise(x, False)
            if moved * (1 + 0.2 * damping) < SETTLED:
                break
            damping = max(self.curvature(), 0.6 * damping)
        if pressure != NULL:
            self.read_pressure(x, wanted, weights, pressure)
        if moved < SETTLED and self.soft_error == 0:
            return steps
        # Newton steps on the constraints alone close what the last step left open.
        for _ in range(MOST_CORRECTIONS):
            if self.firm_error < HELD and not HELD < self.soft_error <= WITHIN_REACH:
                break
            memset(p.force, 0, p.rows * sizeof(double))
            self.linearise(x, True)
            self.take_step(x, x, weights, lower, upper, 0.0)
            self.pose(x, &self.live[0])
            self.linearise(x, False)
        return steps

    def solve(self, const double[:, :, :, ::1] rotations, const double[:, :, ::1] translations,
              const double[:, :, :, ::1] stance_rotations, const double[:, :, ::1] stance_positions,
              const double[:, ::1] wanted, const double[::1] weights, const double[::1] lower,
              const double[::1] upper, const double[:, :, ::1] goals, const double[:, :, :, ::1] goal_rotations,
              const double[::1] margins, const double[:, ::1] clearances, Mesh obstacles=None):
        """Solves each frame, starting from the last one's answer.

        `rotations` and `translations` give the joints without angles; the stance arrays are the
        world pose whose base of support counts; `clearances` are the heights, the pairs' distances
        and, with obstacles, each rod's distance from those (0 lets it through).
        An angle whose bounds are equal is not free: it keeps its wanted value in each frame.
        Returns the (frames, angles + 3) postures; the last frame's pressure on each angle's bounds,
        the floor, the pairs, the obstacles and balance; and the steps taken.
        """
        cdef Py_ssize_t frames = rotations.shape[0], f
        cdef int size = self.size, i, steps = 0
        self.obstacles, self.contacts = obstacles, 0 if obstacles is None else 2 * self.rods
        self.linkage.check_frames(rotations, translations)
        self.linkage.check_frames(stance_rotations, stance_positions)
        if not (frames == stance_rotations.shape[0] == wanted.shape[0] == goals.shape[0]
                == goal_rotations.shape[0] == margins.shape[0] == clearances.shape[0]
                and size == wanted.shape[1] and clearances.shape[1] == self.lifts + self.gaps + self.contacts // 2
                and size - 3 == weights.shape[0] == lower.shape[0] == upper.shape[0]
                and self.places == goals.shape[1] and self.pins - self.places == goal_rotations.shape[1]
                and 3 == goals.shape[2] == goal_rotations.shape[2] == goal_rotations.shape[3]):
            raise ValueError("the arrays do not fit the solver")
        postures, pressures = np.array(wanted), np.zeros(size + 1)
        cdef double[:, ::1] x = postures, bounds = np.array([lower, upper])
        cdef double[::1] pressure = pressures
        with nogil:
            self.choose_variables(&lower[0], &upper[0])
            memset(self.program.force, 0, self.row_vectors.shape[1] * sizeof(double))
            for f in range(frames):
                self.rotations, self.translations = &rotations[f, 0, 0, 0], &translations[f, 0, 0]
                self.goals, self.goal_rotations = &goals[f, 0, 0], &goal_rotations[f, 0, 0, 0]
                self.margin, self.clearances = margins[f], &clearances[f, 0]
                self.linkage.outline(&stance_rotations[f, 0, 0, 0], &stance_positions[f, 0, 0], &self.base)
                for i in range(size):
                    if i < size - 3 and not upper[i] > lower[i]:
                        bounds[0, i] = bounds[1, i] = wanted[f, i]
                    elif f > 0 and self.contacts:  # from where it was, so that it stays on its side of them
                        x[f, i] = x[f - 1, i]
                    elif f > 1:
                        x[f, i] += 2 * (x[f - 1, i] - wanted[f - 1, i]) - (x[f - 2, i] - wanted[f - 2, i])
                    elif f > 0:
                        x[f, i] += x[f - 1, i] - wanted[f - 1, i]
                steps += self.settle(&x[f, 0], &wanted[f, 0], &weights[0], &bounds[0, 0], &bounds[1, 0],
                                     &pressure[0] if f == frames - 1 else <double*>NULL)
        return postures, pressures, steps
