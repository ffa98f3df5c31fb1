"""A posture's constraints as linear rows, with analytic Jacobians.

The variables are the linkage's angles and then a shift of the whole body.
"""

import numpy as np

from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from motioncore._kernels.geometry cimport (
    cross,
    dot,
    multiply,
    nearest_points,
    place,
    rotation_between,
    turn,
)
from motioncore._kernels.linkage cimport MOST_SUPPORT_POINTS, Linkage
from motioncore._kernels.qp cimport Program

cdef double LEVER = 0.2        # metres that a radian of a pin's orientation counts as
cdef double FIRM = 1e-10       # the slack of a firm pin; balance and the floor give way before it
cdef double YIELDING = 1e-7
cdef double NEAR = 0.04        # metres within which a one-sided row enters the program
cdef double WARY_NEAR = 0.1    # the same for obstacles, which a limb must not get through unseen


cdef class Rows:
    """What a solver holds a body to, and its working memory.

    `places` are (joint, point, strength) pins on a point's position, and `turns` (joint, strength)
    pins on a joint's rotation. A strength is the largest multiplier that a pin may exert, or 0 for
    no limit: a pin that cannot be had then ends as near as the rest allows. `lifted` are
    (joint, point) pairs that stay above a height. `rods` are (joint, end, end) line segments, and
    `pairs` the rods that stay a distance apart.
    """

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
        self.free_joints = np.zeros(self.size, np.intc)
        self.vectors, self.row_vectors = np.zeros((9, self.size)), np.zeros((3, rows))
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
                if i < self.size - 3:
                    self.free_joints[self.count] = self.linkage.slot_joint[i // 3]
                    self.live[self.free_joints[self.count]] = True
                self.count += 1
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
            j = self.free_joints[v]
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
            if self.carries[k, self.free_joints[v]]:
                for i in range(3):
                    out[i * n + v] = LEVER * self.axes[self.free_list[v], i]

    cdef void pin_rows_at(self, const double* shift, double given_up) noexcept nogil:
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
                if strength > 0 and miss > given_up:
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
            j = self.free_joints[v]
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
                    j = self.free_joints[v]
                    for i in range(3):
                        arm[i] = self.moments[j, i] - self.subtree_mass[j] * self.at[j, i]
                    cross(&self.axes[self.free_list[v], 0], arm, velocity)
                    out[v] = nx * velocity[0] + ny * velocity[1]
                out[n - 3], out[n - 2], out[n - 1] = nx, ny, 0.0
        self.program.rows = row + self.base.edges

    cdef void linearise(self, const double* x, double given_up) noexcept nogil:
        """A pin of limited strength that misses by more than `given_up` is asked only to stay."""
        self.pin_rows_at(&x[self.size - 3], given_up)
        self.floor_rows(&x[self.size - 3])
        self.gap_rows()
        self.obstacle_rows(&x[self.size - 3])
        self.balance_rows(&x[self.size - 3])
