from motioncore._kernels.meshes cimport Mesh


cdef class Bulk:
    cdef int joints, rods, gaps
    cdef int[::1] carriers
    cdef int[:, ::1] pairs
    cdef double[:, ::1] own_ends
    cdef double[::1] half_lengths

    cdef void place_rods(self, const double* world, const double* at, double* ends) noexcept nogil
    cdef bint may_come_within(self, int pair, const double* ends, double distance) noexcept nogil
    cdef double least_room(self, const double* world, const double* at, Py_ssize_t frames, const double* gaps,
                           double* ends) noexcept nogil
    cdef double clearance(self, Mesh mesh, const double* world, const double* at, Py_ssize_t frames,
                          const double* radii, double give, double* ends, int* owner) noexcept nogil
