"""A file's frames as rotation matrices in our axes, without the copies that NumPy would make."""

import numpy as np

from libc.math cimport M_PI

from motioncore._kernels.geometry cimport euler_matrix


def from_degrees(const int[:, ::1] orders, const int[:, ::1] columns, const double[:, ::1] table):
    """(frames, joints, 3, 3). Each joint has three axes, and for each a column of the table or -1."""
    cdef Py_ssize_t joints = orders.shape[0], f, j, k
    cdef double[3] angles
    if (orders.shape[1], columns.shape[0], columns.shape[1]) != (3, joints, 3) or (
            (np.sort(orders) != (0, 1, 2)).any() or np.max(columns) >= table.shape[1]):
        raise ValueError("each joint needs an order of the axes 0, 1 and 2, and three columns of the table")
    matrices = np.empty((table.shape[0], joints, 3, 3))
    cdef double[:, :, :, ::1] out = matrices
    with nogil:
        for f in range(table.shape[0]):
            for j in range(joints):
                for k in range(3):
                    angles[k] = table[f, columns[j, k]] * (M_PI / 180) if columns[j, k] >= 0 else 0.0
                euler_matrix(orders[j, 0], orders[j, 1], orders[j, 2], angles, &out[f, j, 0, 0])
    return matrices


cdef inline void _reorder(double* rows, Py_ssize_t count, int width, const int* sources,
                          const double* factors) noexcept nogil:
    cdef double[9] new
    cdef Py_ssize_t r, k
    for r in range(count):
        for k in range(width):
            new[k] = factors[k] * rows[r * width + sources[k]] + 0.0  # adding 0 drops the sign of a zero
        for k in range(width):
            rows[r * width + k] = new[k]


def reorder(double[:, ::1] rows, matrix):
    """In place, `rows @ matrix.T`, for a matrix of 3 or 9 rows that each have one entry."""
    cdef Py_ssize_t width = rows.shape[1]
    if width not in (3, 9) or np.shape(matrix) != (width, width) or (np.count_nonzero(matrix, axis=1) != 1).any():
        raise ValueError("the matrix must fit the rows, with one entry in each of its own")
    cdef int[::1] sources = np.argmax(np.abs(matrix), axis=1).astype(np.intc)
    cdef double[::1] factors = np.sum(matrix, axis=1)
    with nogil:  # a constant width lets the compiler unroll the loops
        if width == 3:
            _reorder(&rows[0, 0], rows.shape[0], 3, &sources[0], &factors[0])
        else:
            _reorder(&rows[0, 0], rows.shape[0], 9, &sources[0], &factors[0])
