"""Stacks of small matrices, for which LAPACK's set-up costs ten times the arithmetic.

A matrix that is nearly singular gives NaN as its first number, and is left to an SVD.
"""

import numpy as np

from libc.math cimport NAN, fabs, sqrt

from motioncore._kernels.geometry cimport cross, dot

cdef double FLAT = 1e-9  # a determinant, as a share of the cube of the matrix's norm
cdef double SETTLED = 1e-8  # a step that is this short leaves its square


cdef inline double cofactors(const double* m, double* out) noexcept nogil:
    """Returns the determinant."""
    cross(m + 3, m + 6, out)
    cross(m + 6, m, out + 3)
    cross(m, m + 3, out + 6)
    return dot(m, out)


cdef inline double norm(const double* m) noexcept nogil:
    return sqrt(dot(m, m) + dot(m + 3, m + 3) + dot(m + 6, m + 6))


cdef inline bint orthogonalise(double* m) noexcept nogil:
    """Newton's iteration for the polar factor, M <- (g M + M^-T / g) / 2, with g = sqrt(|M^-1| / |M|)."""
    cdef double[9] other
    cdef double volume, size, gain, step, mean
    cdef int i
    for _ in range(20):
        volume, size = cofactors(m, other), norm(m)
        if not volume > FLAT * size * size * size:
            return False
        gain, step = sqrt(norm(other) / (volume * size)), 0.0
        for i in range(9):
            mean = 0.5 * (gain * m[i] + other[i] / (gain * volume))
            step, m[i] = max(step, fabs(mean - gain * m[i])), mean
        if step < SETTLED:
            return True
    return False


def nearest_rotations(const double[:, :, :] matrices not None):
    """(count, 3, 3). NaN for a mirror too."""
    if (matrices.shape[1], matrices.shape[2]) != (3, 3):
        raise ValueError("matrices must be (count, 3, 3)")
    found = np.empty((matrices.shape[0], 3, 3))
    cdef double[:, :, ::1] out = found
    cdef Py_ssize_t k, i
    with nogil:
        for k in range(matrices.shape[0]):
            for i in range(9):
                out[k, i // 3, i % 3] = matrices[k, i // 3, i % 3]
            if not orthogonalise(&out[k, 0, 0]):
                out[k, 0, 0] = NAN
    return found


def scales(const double[:, :, :] matrices not None):
    """(count, 3). The lengths of the axes of (count, 4, 4) transforms, which are negative for a mirror."""
    if (matrices.shape[1], matrices.shape[2]) != (4, 4):
        raise ValueError("transforms must be (count, 4, 4)")
    found = np.empty((matrices.shape[0], 3))
    cdef double[:, ::1] out = found
    cdef double[9] axes, other
    cdef double sign
    cdef Py_ssize_t k, i
    with nogil:
        for k in range(matrices.shape[0]):
            for i in range(9):
                axes[i] = matrices[k, i % 3, i // 3]
            sign = -1.0 if cofactors(axes, other) < 0 else 1.0
            for i in range(3):
                out[k, i] = sign * sqrt(dot(axes + 3 * i, axes + 3 * i))
    return found


def inverses(const double[:, :, :] matrices not None):
    """Of (count, 4, 4) transforms, whose last row is taken to be 0, 0, 0, 1."""
    if (matrices.shape[1], matrices.shape[2]) != (4, 4):
        raise ValueError("transforms must be (count, 4, 4)")
    found = np.zeros((matrices.shape[0], 4, 4))
    cdef double[:, :, ::1] out = found
    cdef double[9] axes, rows
    cdef double volume, size, share
    cdef Py_ssize_t k, i, j
    with nogil:
        for k in range(matrices.shape[0]):
            for i in range(9):
                axes[i] = matrices[k, i % 3, i // 3]
            volume, size = cofactors(axes, rows), norm(axes)
            share = 1 / volume if fabs(volume) > FLAT * size * size * size else NAN
            for i in range(3):
                for j in range(3):
                    out[k, i, j] = share * rows[3 * i + j]
                    out[k, i, 3] -= out[k, i, j] * matrices[k, j, 3]
            out[k, 3, 3] = 1.0
    return found
