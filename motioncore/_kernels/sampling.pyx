"""Points strewn over triangles, and their sections; and a few out of many: the farthest first, or one in each cell."""

import numpy as np

from libc.math cimport INFINITY, NAN, sqrt
from libc.stdint cimport int64_t, uint64_t

from motioncore._kernels.geometry cimport dot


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


def sections(const double[:, ::1] points not None, const double[:, ::1] middles not None,
             const double[:, :, ::1] axes not None, double radius, double third):
    """Of the points within a `radius` of each middle, in the columns of its `axes`, and cut along the first of those.

    Gives the (middles, 3, 2) extents across three sections, each a `third` long, or NaN for one with fewer than two
    points; and how far the points go along it to the side where they end sooner.
    """
    cdef Py_ssize_t count = middles.shape[0], m, p, i, k
    if not (points.shape[1] == middles.shape[1] == 3 and tuple(axes.shape)[:3] == (count, 3, 3) and third > 0):
        raise ValueError("the middles and their axes do not fit the points")
    found = np.empty((count, 3, 2)), np.empty(count)
    cdef double[:, :, ::1] extents = found[0]
    cdef double[::1] ends = found[1]
    cdef double[4][3] low, high  # the last of all together
    cdef int[4] counts
    cdef double[3] off, own
    with nogil:
        for m in range(count):
            for k in range(12):
                low[k // 3][k % 3], high[k // 3][k % 3], counts[k // 3] = INFINITY, -INFINITY, 0
            for p in range(points.shape[0]):
                for i in range(3):
                    off[i] = points[p, i] - middles[m, i]
                if not dot(off, off) < radius * radius:
                    continue
                for i in range(3):
                    own[i] = off[0] * axes[m, 0, i] + off[1] * axes[m, 1, i] + off[2] * axes[m, 2, i]
                low[3][0], high[3][0] = min(low[3][0], own[0]), max(high[3][0], own[0])
                if -1.5 < own[0] / third < 1.5:
                    k = min(<Py_ssize_t>(own[0] / third + 1.5), 2)
                    counts[k] += 1
                    for i in range(1, 3):
                        low[k][i], high[k][i] = min(low[k][i], own[i]), max(high[k][i], own[i])
            ends[m] = min(-low[3][0], high[3][0])
            for k in range(3):
                for i in range(2):
                    extents[m, k, i] = high[k][i + 1] - low[k][i + 1] if counts[k] > 1 else NAN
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
