from motioncore._kernels.limits cimport Limits
from motioncore._kernels.rows cimport Rows


cdef struct Task:
    # So many frames of the limits from the first, and the arrays of Solver.solve, flat.
    Py_ssize_t first, frames
    const double* wanted
    const double* weights
    const double* lower
    const double* upper
    const double* places
    const double* turns
    const double* start


cdef class Solver(Rows):
    cdef int check(self, Limits limits, Py_ssize_t hands, Py_ssize_t width,
                   const double[:, :, ::1] turns) except -1
    cdef void run(self, Limits limits, const Task* task, double* postures, double* rotations,
                  double* pressure) noexcept nogil
    cdef void settle(self, double* x, const double* wanted, const double* weights, const double* lower,
                     const double* upper, double* pressure) noexcept nogil
    cdef double take_step(self, double* x, const double* wanted, const double* weights, const double* lower,
                          const double* upper, double damping) noexcept nogil
    cdef double curvature(self) noexcept nogil
    cdef void read_pressure(self, const double* x, const double* wanted, const double* weights,
                            double* pressure) noexcept nogil
