"""The path of a cart on a table whose zero-moment point follows a wanted one, by banded least squares."""

import numpy as np

from libc.math cimport sqrt


def follow(const double[::1] lags not None, const double[::1] firmness not None, const double[:, ::1] wanted not None,
           double[:, ::1] path not None):
    """Fills in all of the (samples, 2) `path` but its first row and its last two. Gives the squared error.

    Row i of the problem is c[i] - lags[i] (c[i-1] - 2 c[i] + c[i+1]) = wanted[i], times firmness[i].
    Row 0 is c[1] - c[0] = wanted[0].
    """
    cdef Py_ssize_t count = path.shape[0], i, a, b, d
    if not (count >= 5 and lags.shape[0] == firmness.shape[0] == wanted.shape[0] == count
            and wanted.shape[1] == path.shape[1] == 2):
        raise ValueError("the lags, the firmness and the wanted points do not fit a path of five samples or more")
    # Each row's factors of c[i-1], c[i] and c[i+1]; and the normal equations' lower band, from the diagonal.
    cdef double[:, ::1] rows = np.zeros((count, 3)), band = np.zeros((count, 3)), solved = np.zeros((count, 2))
    cdef double rest, error = 0.0
    with nogil:
        rows[0, 1], rows[0, 2] = -firmness[0], firmness[0]
        for i in range(1, count - 1):
            rows[i, 0] = rows[i, 2] = -lags[i] * firmness[i]
            rows[i, 1] = (1 + 2 * lags[i]) * firmness[i]
        for i in range(1, count - 2):
            path[i, 0] = path[i, 1] = 0.0
        for i in range(count - 1):
            for a in range(max(i - 1, 1), min(i + 2, count - 2)):
                for b in range(max(i - 1, 1), a + 1):
                    band[a, a - b] += rows[i, a - i + 1] * rows[i, b - i + 1]
                for d in range(2):
                    solved[a, d] += rows[i, a - i + 1] * residual(rows, firmness, wanted, path, i, d)
        for i in range(1, count - 2):  # Cholesky's factor, and forward through it
            band[i, 2] = band[i, 2] / band[i - 2, 0] if i > 2 else 0.0
            band[i, 1] = (band[i, 1] - band[i, 2] * band[i - 1, 1]) / band[i - 1, 0] if i > 1 else 0.0
            band[i, 0] = sqrt(band[i, 0] - band[i, 1] * band[i, 1] - band[i, 2] * band[i, 2])
            for d in range(2):
                rest = band[i, 1] * solved[i - 1, d] + band[i, 2] * solved[max(i - 2, 0), d]
                solved[i, d] = (solved[i, d] - rest) / band[i, 0]
        for i in range(count - 3, 0, -1):
            for d in range(2):
                rest = band[i + 1, 1] * path[i + 1, d] + band[i + 2, 2] * path[i + 2, d]
                path[i, d] = (solved[i, d] - rest) / band[i, 0]
        for i in range(count - 1):
            for d in range(2):
                rest = residual(rows, firmness, wanted, path, i, d)
                error += rest * rest
    return error


cdef inline double residual(double[:, ::1] rows, const double[::1] firmness, const double[:, ::1] wanted,
                            double[:, ::1] path, Py_ssize_t i, Py_ssize_t d) noexcept nogil:
    return (firmness[i] * wanted[i, d] - rows[i, 0] * path[max(i - 1, 0), d] - rows[i, 1] * path[i, d]
            - rows[i, 2] * path[i + 1, d])
