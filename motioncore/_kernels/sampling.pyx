"""Points strewn over triangles; and a few out of many: the farthest first, or one in each cell of a grid."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int64_t, uint64_t


def strewn(const double[:, :, ::1] corners not None, const double[::1] totals not None,
           const double[:, ::1] draws not None):
    """Points spread evenly by the faces' running `totals` of area; their faces; and their corners' shares in them.

    `draws` are (2, points), from 0 to 1.
    """
    cdef Py_ssize_t count = draws.shape[1], size = totals.shape[0], face = 0, p, i
    if not (tuple(corners.shape)[:3] == (size, 3, 3) and size and draws.shape[0] == 2):
        raise ValueError("each triangle needs a total, and each point two draws")
    found = np.empty((count, 3)), np.empty(count, np.intp), np.empty((count, 3))
    cdef double[:, ::1] points = found[0], shares = found[2]
    cdef Py_ssize_t[::1] faces = found[1]
    cdef double out
    with nogil:
        for p in range(count):
            while face < size - 1 and totals[face] < (p + 0.5) * totals[size - 1] / count:
                face += 1
            faces[p], out = face, sqrt(draws[0, p])
            shares[p, 0], shares[p, 1], shares[p, 2] = 1 - out, out * (1 - draws[1, p]), out * draws[1, p]
            for i in range(3):
                points[p, i] = (shares[p, 0] * corners[face, 0, i] + shares[p, 1] * corners[face, 1, i]
                                + shares[p, 2] * corners[face, 2, i])
    return found


def farthest_first(const double[:, ::1] points not None, Py_ssize_t first, Py_ssize_t count):
    """The numbers of so many points, from the `first`, each as far as it can be from those before it."""
    cdef Py_ssize_t size = points.shape[0], k, p, i, latest
    if not (0 <= first < size and 0 <= count <= size):
        raise ValueError("the first point and the count must lie within the points")
    chosen = np.empty(count, np.intp)
    cdef Py_ssize_t[::1] order = chosen
    cdef double[::1] gaps = np.full(size, np.inf)
    cdef double square, widest
    with nogil:
        for k in range(count):
            order[k] = latest = first
            widest = -1
            for p in range(size):
                square = 0
                for i in range(points.shape[1]):
                    square += (points[p, i] - points[latest, i]) * (points[p, i] - points[latest, i])
                gaps[p] = min(gaps[p], square)
                if gaps[p] > widest:
                    widest, first = gaps[p], p
    return chosen


def one_a_cell(const double[:, ::1] points not None):
    """In each unit cube, the number of the point nearest to its middle; by cubes. No coordinate is negative."""
    if points.shape[1] != 3:
        raise ValueError("points must be (points, 3)")
    cdef int bits = int(2 * points.shape[0] + 1).bit_length(), i
    numbers, codes = np.full(1 << bits, -1, np.intp), np.empty(1 << bits, np.int64)
    cdef Py_ssize_t[::1] number = numbers
    cdef int64_t[::1] code = codes
    cdef double[::1] least = np.empty(1 << bits)
    cdef Py_ssize_t p, slot
    cdef int64_t own, cell
    cdef double square
    with nogil:
        for p in range(points.shape[0]):
            own, square = 0, 0.0
            for i in range(3):
                cell = <int64_t>points[p, i] if 0 <= points[p, i] < 1 << 20 else 0
                own, square = own << 20 | cell, square + (points[p, i] - cell - 0.5) ** 2
            slot = <uint64_t>own * 0x9E3779B97F4A7C15ULL >> (64 - bits)  # Fibonacci hashing
            while number[slot] >= 0 and code[slot] != own:
                slot = (slot + 1) & (number.shape[0] - 1)
            if number[slot] < 0 or square < least[slot]:
                number[slot], code[slot], least[slot] = p, own, square
    used = (numbers >= 0).nonzero()[0]
    return numbers[used[codes[used].argsort()]]
