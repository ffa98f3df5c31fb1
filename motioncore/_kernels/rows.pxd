from motioncore._kernels.capsules cimport Capsules
from motioncore._kernels.limits cimport Figure
from motioncore._kernels.linkage cimport Linkage, Outline
from motioncore._kernels.meshes cimport Mesh
from motioncore._kernels.qp cimport Program


cdef struct Screw:
    # Turning one variable moves a point p that it carries at axis x p + moment.
    double[3] axis
    double[3] moment
    int joint


cdef class Rows:
    cdef Figure figure
    cdef Linkage linkage
    cdef Capsules capsules
    cdef Mesh obstacles
    cdef Program program
    cdef int size, anchors, turned_anchors, places, pins, lifts, gaps, obstacle_count, count, pin_rows, moving_slots
    cdef int[::1] point_joints, pin_parts, free_list, order, near_rows, slot_order
    cdef int[:, ::1] spans
    cdef double[:, ::1] points, ends, own, world, at, axes, moments, vectors, row_vectors, jacobian
    cdef double[::1] strengths, subtree_mass, scratch, packed, screw_memory, goals, goal_rotations
    cdef char[:, ::1] carries
    cdef char[::1] needed, pinned, live, in_use, released
    cdef Screw* screws
    cdef bint composed  # whether `rotations` have the slots that do not move already
    cdef bint lean      # whether the pins are its only rows
    cdef bint bodiless  # whether the pairs may pass through each other
    # The frame at hand.
    cdef double* rotations
    cdef const Outline* base
    cdef const double* translations
    cdef const double* clearances
    cdef double margin, firm_error, soft_error

    cdef void choose_variables(self, const double* lower, const double* upper) noexcept nogil
    cdef void pose(self, const double* x, bint whole) noexcept nogil
    cdef void linearise(self, const double* x, double given_up) noexcept nogil
    cdef void pin_rows_at(self, const double* shift, double given_up) noexcept nogil
    cdef void floor_rows(self, const double* shift) noexcept nogil
    cdef void distance_row(self, int row, int point, int other, const double* here,
                           const double* normal) noexcept nogil
    cdef void gap_rows(self) noexcept nogil
    cdef void obstacle_rows(self, const double* shift) noexcept nogil
    cdef void balance_rows(self, const double* shift) noexcept nogil
