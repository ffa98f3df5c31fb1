"""A posture's constraints as linear rows, with analytic Jacobians.

The variables are the linkage's angles and then a shift of the whole body.
"""

import numpy as np

from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from motioncore._kernels.capsules cimport may_come_within
from motioncore._kernels.geometry cimport (
    cross,
    dot,
    multiply,
    nearest_points,
    place,
    rotation_between,
    turn,
)
from motioncore._kernels.inputs cimport copied, indices
from motioncore._kernels.limits cimport Figure
from motioncore._kernels.linkage cimport MOST_SUPPORT_POINTS, Linkage
from motioncore._kernels.qp cimport Program, Span
from motioncore._kernels.slots cimport compose

cdef double LEVER = 0.2        # metres that a radian of a pin's orientation counts as
cdef double FIRM = 1e-10       # the slack of a firm pin; balance and the floor give way before it
cdef double YIELDING = 1e-7
cdef double LOOSE = 1e12       # that of an anchor in a frame in which it does not hold
cdef double FLESH = 2000.0     # a pair's largest multiplier, or a limb that is wedged would wrench the body
cdef double NEAR = 0.04        # metres within which a one-sided row enters the program
cdef double WARY_NEAR = 0.1    # the same for obstacles, which a limb must not get through unseen


cdef inline bint comes_near(Rows rows, int row, double error, double near) noexcept nogil:
    """Notes what a one-sided row lacks. Returns whether the program needs its Jacobian."""
    cdef Program* p = &rows.program
    cdef bint wanted = error > -near or p.force[row] > 0
    p.error[row], p.near_rows[p.near] = error, row
    p.near += wanted
    rows.firm_error = max(rows.firm_error, error)
    if not wanted or p.force[row] < 0:
        p.force[row] = 0.0
    return wanted


cdef class Rows:
    """What a solver holds a body to, and its working memory.

    `places` are (joint, point, strength, parts) pins on a point's position, and `turns` (joint, strength, parts)
    pins on a joint's rotation. A strength is the largest multiplier that a pin may exert: a pin that cannot be
    had then ends as near as the rest allows; 0 is firm. The pins with `parts` come first in each list. They are
    anchors: the limits say where they hold, and in which frames. The others are given goals with each call.
    """

    def __cinit__(self, Figure figure not None, places, turns):
        cdef Linkage linkage = figure.linkage
        cdef int joints = linkage.joints, j, k, rows
        places, turns = list(places), list(turns)
        self.figure, self.linkage, self.capsules = figure, linkage, figure.capsules
        self.pin_parts = indices([pin[3] for pin in places] + [pin[2] for pin in turns], 0, 1 << 30)
        self.anchors = np.count_nonzero(self.pin_parts[:len(places)])
        self.turned_anchors = np.count_nonzero(self.pin_parts[len(places):])
        if not self.anchors:
            raise ValueError("some part must be pinned")
        self.released = np.zeros(len(places) + len(turns), np.int8)
        self.size, self.places, self.pins = 3 * linkage.slots + 3, len(places), len(places) + len(turns)
        self.lifts, self.gaps = figure.lifted.shape[0], self.capsules.gaps
        self.point_joints = indices(
            [pin[0] for pin in places + turns] + list(figure.lifted) + list(self.capsules.carriers), 0, joints)
        self.points = copied([pin[1] for pin in places], (self.places, 3))
        self.strengths = copied([pin[2] for pin in places] + [pin[1] for pin in turns], self.pins)
        self.goals, self.goal_rotations = np.zeros(3 * len(places)), np.zeros(9 * len(turns))
        self.ends = np.zeros((self.capsules.rods + 1, 9))
        self.pin_rows = 3 * self.pins
        rows = self.pin_rows + self.lifts + self.gaps + 2 * self.capsules.rods + MOST_SUPPORT_POINTS
        self.carries = np.zeros((self.point_joints.shape[0], joints), np.int8)
        self.needed, self.live = np.zeros(joints, np.int8), np.zeros(joints, np.int8)
        self.subtree_mass = np.array(linkage.masses)
        for k in range(self.point_joints.shape[0]):
            j = self.point_joints[k]
            while j >= 0:
                self.carries[k, j] = self.needed[j] = True
                j = linkage.parents[j]
        self.pinned = np.any(self.carries[:self.pins], axis=0).astype(np.int8)
        for k in range(linkage.slots):
            self.needed[linkage.slot[k].joint] = True
        for j in range(joints - 1, -1, -1):
            self.needed[j] |= self.subtree_mass[j] > 0
            if linkage.parents[j] >= 0:
                self.subtree_mass[linkage.parents[j]] += self.subtree_mass[j]
                self.needed[linkage.parents[j]] |= self.needed[j]
        self.world, self.at, self.moments = np.zeros((joints, 9)), np.zeros((joints, 3)), np.zeros((joints, 3))
        self.own, self.axes = np.zeros((joints, 9)), np.zeros((self.size, 3))
        self.screw_memory = np.zeros(self.size * sizeof(Screw) // sizeof(double) + 1)
        self.screws = <Screw*>&self.screw_memory[0]
        self.free_list, self.order = np.zeros(self.size, np.intc), np.zeros(rows + 3, np.intc)
        self.slot_order, self.spans = np.zeros(linkage.slots, np.intc), np.zeros((self.pins, 3), np.intc)
        self.vectors, self.row_vectors = np.zeros((7, self.size)), np.zeros((3, rows + 1))
        self.jacobian, self.in_use = np.zeros((rows + 1, self.size)), np.zeros(rows, np.int8)
        self.packed, self.near_rows = np.zeros(4 * (rows // 3 + 1) * self.size), np.zeros(rows, np.intc)
        self.scratch = np.zeros((rows + 3) * (rows + 8) + 3 * self.size)
        self.program = Program(
            variables=0, rows=rows, triples=self.pins, blank=rows, spans=<Span*>&self.spans[0, 0],
            jacobian=&self.jacobian[0, 0], error=&self.row_vectors[0, 0], slack=&self.row_vectors[1, 0],
            force=&self.row_vectors[2, 0], in_use=&self.in_use[0], centre=&self.vectors[0, 0],
            give=&self.vectors[1, 0], low=&self.vectors[2, 0], high=&self.vectors[3, 0], step=&self.vectors[4, 0],
            pull=&self.vectors[5, 0], scratch=&self.scratch[0], order=&self.order[0], packed=&self.packed[0], near=0,
            near_rows=&self.near_rows[0])
        for k in range(rows):
            self.program.slack[k] = YIELDING
        self.program.slack[rows] = 1.0

    cdef void choose_variables(self, const double* lower, const double* upper) noexcept nogil:
        """Lists the variables with room to move, the shift last, and the slots and joints that they turn."""
        cdef int n = 0, moving = 0, before, k, i, j, v
        cdef Span* span
        memset(&self.live[0], 0, self.linkage.joints)
        for k in range(self.linkage.slots):
            j, before = self.linkage.slot[k].joint, n
            for i in range(3 * k, 3 * k + 3):
                if upper[i] > lower[i]:
                    self.free_list[n], self.screws[n].joint, self.live[j] = i, j, True
                    n += 1
            self.slot_order[moving if n > before else self.linkage.slots - 1 - (k - moving)] = k
            moving += n > before
        for j in range(self.linkage.joints):
            i = self.linkage.parents[j]
            self.live[j] = self.needed[j] and (self.live[j] or (i >= 0 and self.live[i]))
        for i in range(3):
            self.free_list[n + i] = self.size - 3 + i
        self.moving_slots, self.count, self.program.variables = moving, n + 3, n + 3
        # Of a pin's rows only the entries that it carries are written again.
        memset(self.program.packed, 0, 4 * self.pins * (n + 3) * sizeof(double))
        for k in range(self.pins):
            span = &self.program.spans[k]
            span[0] = Span(n, 0, k < self.places)
            for v in range(n):
                if self.carries[k, self.screws[v].joint]:
                    span.first, span.last = min(span.first, v), v + 1
            for i in range(3):
                self.program.packed[4 * (k * (n + 3) + n + i) + i] = span.shifted

    cdef void pose(self, const double* x, bint whole) noexcept nogil:
        """Forward kinematics without the shift: of the `whole` body, or of what the variables move."""
        cdef const char* needed = &self.needed[0]
        cdef const char* which = &self.live[0] if not whole else &self.pinned[0] if self.lean else needed
        cdef const int* parents = &self.linkage.parents[0]
        cdef const double* masses = &self.linkage.masses[0]
        cdef const double* own_moments = &self.linkage.moments[0, 0]
        cdef double* world = &self.world[0, 0]
        cdef double* at = &self.at[0, 0]
        cdef double* moments = &self.moments[0, 0]  # the first moment of mass of each subtree
        cdef double[3] moment
        cdef Screw* screw
        cdef Py_ssize_t joints = self.linkage.joints, j, i, v, parent
        compose(self.linkage.slot, &self.slot_order[0], self.moving_slots, x, self.rotations, &self.axes[0, 0])
        if whole and not self.composed:
            compose(self.linkage.slot, &self.slot_order[0] + self.moving_slots,
                    self.linkage.slots - self.moving_slots, x, self.rotations, NULL)
        for j in range(joints):
            if not which[j]:
                continue
            parent = parents[j]
            if parent < 0:
                memcpy(&world[9 * j], &self.rotations[9 * j], 9 * sizeof(double))
                memcpy(&at[3 * j], &self.translations[3 * j], 3 * sizeof(double))
            else:
                place(&world[9 * parent], &at[3 * parent], &self.translations[3 * j], &at[3 * j])
                multiply(&world[9 * parent], &self.rotations[9 * j], &world[9 * j])
        memset(moments, 0, 3 * joints * sizeof(double))
        for j in range(-1 if self.lean else joints - 1, -1, -1):
            if needed[j]:
                turn(&world[9 * j], &own_moments[3 * j], moment)
                for i in range(3):
                    moment[i] += masses[j] * at[3 * j + i] + moments[3 * j + i]
                for i in range(3):
                    moments[3 * j + i] = moment[i]
                for i in range(3 * (parents[j] >= 0)):
                    moments[3 * parents[j] + i] += moment[i]
        for v in range(self.count - 3):
            screw = &self.screws[v]
            parent = parents[screw.joint]
            if parent < 0:
                memcpy(screw.axis, &self.axes[self.free_list[v], 0], sizeof(screw.axis))
            else:
                turn(&world[9 * parent], &self.axes[self.free_list[v], 0], screw.axis)
            cross(&at[3 * screw.joint], screw.axis, screw.moment)

    cdef void pin_rows_at(self, const double* shift, double given_up) noexcept nogil:
        cdef double[3] point, velocity
        cdef double* error
        cdef double* out
        cdef const char* carries
        cdef const Screw* screws = self.screws
        cdef double miss, strength
        cdef Py_ssize_t n = self.count, k, i, j, v
        cdef Span span
        self.firm_error = self.soft_error = 0.0
        for k in range(self.pins):
            j, strength, error = self.point_joints[k], self.strengths[k], &self.program.error[3 * k]
            out, carries, span = &self.program.packed[4 * k * n], &self.carries[k, 0], self.program.spans[k]
            if k < self.places:
                place(&self.world[j, 0], &self.at[j, 0], &self.points[k, 0], point)
                for i in range(3):
                    error[i] = self.goals[3 * k + i] - point[i] - shift[i]
                for v in range(span.first, span.last):
                    if carries[screws[v].joint]:
                        cross(screws[v].axis, point, velocity)
                        for i in range(3):
                            out[4 * v + i] = velocity[i] + screws[v].moment[i]
            else:
                rotation_between(&self.world[j, 0], &self.goal_rotations[9 * (k - self.places)], error)
                for i in range(3):
                    error[i] *= LEVER
                for v in range(span.first, span.last):
                    if carries[screws[v].joint]:
                        for i in range(3):
                            out[4 * v + i] = LEVER * screws[v].axis[i]
            if self.released[k]:
                for i in range(3):
                    error[i], self.program.slack[3 * k + i], self.program.force[3 * k + i] = 0.0, LOOSE, 0.0
                continue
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

    cdef void distance_row(self, int row, int point, int other, const double* here,
                           const double* normal) noexcept nogil:
        """How a place on one point's joint moves along a normal, against another's or, for -1, the world."""
        cdef Py_ssize_t n = self.count - 3, i, v
        cdef double* out = &self.program.jacobian[row * self.count]
        cdef const char* carries = &self.carries[point, 0]
        cdef const char* carries_other = &self.carries[max(other, 0), 0]
        cdef const Screw* screws = self.screws
        cdef double[3] lever
        cdef int sign
        cross(here, normal, lever)
        for v in range(n):
            sign = carries[screws[v].joint] - (carries_other[screws[v].joint] if other >= 0 else 0)
            out[v] = sign * (dot(screws[v].axis, lever) + dot(screws[v].moment, normal)) if sign else 0.0
        for i in range(3):
            out[n + i] = normal[i] if other < 0 else 0.0

    cdef void floor_rows(self, const double* shift) noexcept nogil:
        cdef double[3] point
        cdef double[3] up = [0.0, 0.0, 1.0]
        cdef int k, j
        for k in range(self.lifts):
            j = self.point_joints[self.pins + k]
            place(&self.world[j, 0], &self.at[j, 0], &self.figure.lifted_points[k, 0], point)
            if comes_near(self, self.pin_rows + k, self.clearances[k] - point[2] - shift[2], NEAR):
                self.distance_row(self.pin_rows + k, self.pins + k, -1, point, up)

    cdef void gap_rows(self) noexcept nogil:
        cdef int first = self.pins + self.lifts, k, i, a, b, row
        cdef double[3] here, there, apart
        cdef double* ends = &self.ends[0, 0]
        cdef double distance, gap
        if not self.capsules.rods:
            return
        self.capsules.place_rods(&self.world[0, 0], &self.at[0, 0], ends)
        for k in range(0 if self.bodiless else self.gaps):
            a, b, row = self.capsules.pairs[k, 0], self.capsules.pairs[k, 1], self.pin_rows + self.lifts + k
            gap = self.clearances[self.lifts + k]
            if not (self.program.force[row] > 0
                    or may_come_within(&ends[9 * a], &ends[9 * b], gap + NEAR, self.capsules.spans[k])):
                self.program.force[row] = 0.0
                continue
            distance = nearest_points(&ends[9 * a], &ends[9 * a + 3], &ends[9 * b], &ends[9 * b + 3], here, there)
            if comes_near(self, row, gap - distance, NEAR):
                self.program.slack[row] = YIELDING + max(gap - distance, 0.0) / FLESH
                for i in range(3):
                    apart[i] = (here[i] - there[i]) / (distance + 1e-12)
                self.distance_row(row, first + a, first + b, here, apart)

    cdef void obstacle_rows(self, const double* shift) noexcept nogil:
        """One for each half of each rod, so that a limb can lie along a surface or in a corner."""
        cdef double[3] end, middle, here, there, normal
        cdef double radius, distance
        cdef int k, i, rod, row, owner
        for k in range(self.obstacle_count):
            rod, row = k // 2, self.pin_rows + self.lifts + self.gaps + k
            radius, owner = self.clearances[self.lifts + self.gaps + rod], -1
            for i in range(3):
                end[i] = self.ends[rod, 3 * (k % 2) + i] + shift[i]
                middle[i] = self.ends[rod, 6 + i] + shift[i]
            if radius > 0:
                distance = self.obstacles.nearest(end, middle, radius + WARY_NEAR, here, there, &owner)
            if owner < 0:
                self.program.force[row] = 0.0
            elif comes_near(self, row, radius - distance, WARY_NEAR):
                for i in range(3):
                    here[i], normal[i] = here[i] - shift[i], (here[i] - there[i]) / (distance + 1e-12)
                self.distance_row(row, self.pins + self.lifts + rod, -1, here, normal)

    cdef void balance_rows(self, const double* shift) noexcept nogil:
        cdef int row = self.pin_rows + self.lifts + self.gaps + self.obstacle_count, n = self.count, k, i, j, v
        cdef double[3] centre, velocity
        cdef double* out
        cdef double nx, ny
        memcpy(centre, shift, sizeof(centre))
        for j in range(self.linkage.joints):
            if self.linkage.parents[j] < 0 and self.needed[j]:
                for i in range(3):
                    centre[i] += self.moments[j, i]
        for k in range(self.base.edges):
            nx, ny = self.base.normal[k][0], self.base.normal[k][1]
            if comes_near(self, row + k, self.base.offset[k] + self.margin - nx * centre[0] - ny * centre[1], NEAR):
                out = &self.program.jacobian[(row + k) * n]
                for v in range(n - 3):
                    j = self.screws[v].joint
                    cross(self.screws[v].axis, &self.moments[j, 0], velocity)
                    out[v] = (nx * (velocity[0] + self.subtree_mass[j] * self.screws[v].moment[0])
                              + ny * (velocity[1] + self.subtree_mass[j] * self.screws[v].moment[1]))
                out[n - 3], out[n - 2], out[n - 1] = nx, ny, 0.0
        self.program.rows = row + self.base.edges

    cdef void linearise(self, const double* x, double given_up) noexcept nogil:
        """A pin of limited strength that misses by more than `given_up` is asked only to stay."""
        self.program.near = 0
        self.pin_rows_at(&x[self.size - 3], given_up)
        if self.lean:
            return
        self.floor_rows(&x[self.size - 3])
        self.gap_rows()
        self.obstacle_rows(&x[self.size - 3])
        self.balance_rows(&x[self.size - 3])
