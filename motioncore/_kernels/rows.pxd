from motioncore._kernels.linkage cimport Linkage, Outline
from motioncore._kernels.meshes cimport Mesh
from motioncore._kernels.qp cimport Program


cdef class Rows:
    cdef Linkage linkage
    cdef Mesh obstacles
    cdef Program program
    cdef Outline base
    cdef int size, places, pins, lifts, rods, gaps, contacts, count, pin_rows
    cdef int[::1] point_joints, free_list, free_joints, order
    cdef int[:, ::1] pairs
    cdef double[:, ::1] points, rod_ends, ends, world, at, axes, moments, vectors, row_vectors, jacobian
    cdef double[::1] strengths, subtree_mass, scratch
    cdef char[:, ::1] carries, flags
    cdef char[::1] needed, live
    # The frame at hand.
    cdef const double* rotations
    cdef const double* translations
    cdef const double* goals
    cdef const double* goal_rotations
    cdef const double* clearances
    cdef double margin, firm_error, soft_error

    cdef void choose_variables(self, const double* lower, const double* upper) noexcept nogil
    cdef void pose(self, const double* x, const char* which) noexcept nogil
    cdef void linearise(self, const double* x, double given_up) noexcept nogil
    cdef void point_rows(self, int k, const double* point, int row, int first) noexcept nogil
    cdef void rotation_rows(self, int k) noexcept nogil
    cdef void pin_rows_at(self, const double* shift, double given_up) noexcept nogil
    cdef bint one_sided_row(self, int row, double error, double near) noexcept nogil
    cdef void floor_rows(self, const double* shift) noexcept nogil
    cdef void distance_row(self, int row, int rod, int other, const double* here,
                           const double* there, double distance) noexcept nogil
    cdef void gap_rows(self) noexcept nogil
    cdef void obstacle_rows(self, const double* shift) noexcept nogil
    cdef void balance_rows(self, const double* shift) noexcept nogil
