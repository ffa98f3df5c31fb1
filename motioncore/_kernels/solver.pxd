from motioncore._kernels.meshes cimport Mesh
from motioncore._kernels.rows cimport Rows


cdef struct Task:
    # The arrays of Solver.solve, flat.
    Py_ssize_t frames
    const double* rotations
    const double* translations
    const double* stance_rotations
    const double* stance_positions
    const double* wanted
    const double* weights
    const double* lower
    const double* upper
    const double* goals
    const double* goal_rotations
    const double* margins
    const double* clearances


cdef class Solver(Rows):
    cdef Py_ssize_t meet(self, Mesh obstacles) noexcept
    cdef void run(self, const Task* task, double* postures, double* pressure) noexcept nogil
    cdef void settle(self, double* x, const double* wanted, const double* weights, const double* lower,
                     const double* upper, double* pressure) noexcept nogil
    cdef double take_step(self, double* x, const double* wanted, const double* weights, const double* lower,
                          const double* upper, double damping) noexcept nogil
    cdef double curvature(self) noexcept nogil
    cdef void read_pressure(self, const double* x, const double* wanted, const double* weights,
                            double* pressure) noexcept nogil
