cdef enum:
    MOST_NEARBY = 24


cdef struct Nearby:  # the triangles near a box; with a count of -1, too many to list
    int count
    int[MOST_NEARBY] numbers
    double[MOST_NEARBY][6] boxes
    double[MOST_NEARBY][4] planes


cdef class Mesh:
    cdef double[:, ::1] triangles, boxes
    cdef int[::1] owners
    cdef int[:, ::1] nodes
    cdef int count

    cdef int build(self, int node, int first, int count, int free) noexcept nogil
    cdef double nearest(self, const double* a, const double* b, double within, double* on_rod,
                        double* on_mesh, int* owner) noexcept nogil
    cdef double search(self, const double* a, const double* b, double within, double* on_rod,
                       double* on_mesh, int* face) noexcept nogil
    cdef void gather(self, const double* box, double within, Nearby* nearby) noexcept nogil
    cdef double nearest_of(self, const Nearby* nearby, const double* a, const double* b, double within,
                           double* on_rod, double* on_mesh, int* owner) noexcept nogil
    cdef int winding(self, const double* point, int axis, int way) noexcept nogil
