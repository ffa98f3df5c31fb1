# Whole frames of a skeleton, as flat arrays: 9 numbers a joint for rotations, 3 for places.

from libc.math cimport sqrt
from libc.string cimport memcpy

from motioncore._kernels.geometry cimport dot, multiply, place


cdef inline void to_world(const int* parents, Py_ssize_t joints, const double* rotations,
                          const double* translations, double* world, double* at) noexcept nogil:
    cdef Py_ssize_t j, p
    for j in range(joints):
        p = parents[j]
        if p < 0:
            memcpy(&world[9 * j], &rotations[9 * j], 9 * sizeof(double))
            memcpy(&at[3 * j], &translations[3 * j], 3 * sizeof(double))
        else:
            multiply(&world[9 * p], &rotations[9 * j], &world[9 * j])
            place(&world[9 * p], &at[3 * p], &translations[3 * j], &at[3 * j])


cdef inline double sharpest_turn(const double* at, Py_ssize_t frames, Py_ssize_t joints, Py_ssize_t first,
                                 Py_ssize_t stride) noexcept nogil:
    """The largest second difference of any joint, over every `stride` frames from the first."""
    cdef Py_ssize_t step = 3 * joints * stride, f = first + stride, j, i, k
    cdef double[3] bend
    cdef double largest = 0.0
    while f < frames - stride:
        for j in range(joints):
            for i in range(3):
                k = 3 * (f * joints + j) + i
                bend[i] = at[k - step] - 2 * at[k] + at[k + step]
            largest = max(largest, dot(bend, bend))
        f += stride
    return sqrt(largest)
