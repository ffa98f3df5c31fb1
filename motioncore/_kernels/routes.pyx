"""The cheapest ways over a grid, by sweeps of Bellman and Ford's rule until nothing changes."""

import numpy as np

from libc.math cimport INFINITY, M_SQRT2


cdef bint sweep(const double* tolls, double* costs, Py_ssize_t rows, Py_ssize_t columns, int way) noexcept nogil:
    """From the top left with `way` 1, or from the bottom right with -1. The border is left out."""
    cdef Py_ssize_t r, c, at
    cdef double best
    cdef bint changed = False
    for r in range(1, rows - 1):
        for c in range(1, columns - 1):
            at = r * columns + c if way > 0 else (rows - r) * columns - c - 1
            best = min(min(costs[at - way], costs[at - way * columns]) + tolls[at],
                       min(costs[at - way * columns - 1], costs[at - way * columns + 1]) + M_SQRT2 * tolls[at])
            if best < costs[at]:
                costs[at], changed = best, True
    return changed


def costs_from(const double[:, ::1] tolls not None, Py_ssize_t row, Py_ssize_t column):
    """The least sum of positive `tolls` from one cell to each. An infinite toll is a wall."""
    cdef Py_ssize_t rows = tolls.shape[0], columns = tolls.shape[1]
    if not (0 < row < rows - 1 and 0 < column < columns - 1 and (np.asarray(tolls) > 0).all()):
        raise ValueError("the start does not fit the grid, or a toll is not positive")
    found = np.full((rows, columns), INFINITY)
    cdef double[:, ::1] costs = found
    with nogil:
        costs[row, column] = 0.0
        while (sweep(&tolls[0, 0], &costs[0, 0], rows, columns, 1)
               | sweep(&tolls[0, 0], &costs[0, 0], rows, columns, -1)):
            pass
    return found
