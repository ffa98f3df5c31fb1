"""Linear blend skinning."""

import numpy as np

from motioncore._kernels.geometry cimport place
from motioncore._kernels.inputs cimport indices


def skinned(const double[:, :, :, ::1] turns not None, const double[:, :, ::1] shifts not None,
            const double[:, ::1] points not None, joints, const double[:, ::1] weights not None):
    """(frames, points, 3). Each of a point's `joints` takes it to turn @ point + shift."""
    cdef Py_ssize_t frames = turns.shape[0], count = points.shape[0], most = weights.shape[1], f, p, k, j, i
    cdef const int[::1] carriers = indices(joints, 0, turns.shape[1])
    if not (tuple(turns.shape)[2:4] == (3, 3) and tuple(shifts.shape)[:3] == (frames, turns.shape[1], 3)
            and points.shape[1] == 3 and weights.shape[0] == count and carriers.shape[0] == count * most):
        raise ValueError("the points, their joints and their weights do not fit the frames")
    posed = np.zeros((frames, count, 3))
    cdef double[:, :, ::1] out = posed
    cdef double[3] here
    with nogil:
        for f in range(frames):
            for p in range(count):
                for k in range(most):
                    if weights[p, k] != 0:
                        j = carriers[p * most + k]
                        place(&turns[f, j, 0, 0], &shifts[f, j, 0], &points[p, 0], here)
                        for i in range(3):
                            out[f, p, i] += weights[p, k] * here[i]
    return posed


def weightiest(joints, const double[:, ::1] weights not None, Py_ssize_t most):
    """So many of each point's joints, which may each come several times, with weights that add up to 1."""
    cdef Py_ssize_t count = weights.shape[0], given = weights.shape[1], p, k, j, used, best
    cdef const Py_ssize_t[:, :] numbers = np.broadcast_to(np.asarray(joints, np.intp), (count, given))
    found = np.zeros((count, most), np.intp), np.zeros((count, most))
    cdef Py_ssize_t[:, ::1] chosen = found[0]
    cdef double[:, ::1] shares = found[1]
    cdef Py_ssize_t[::1] own = np.empty(given + 1, np.intp)
    cdef double[::1] sums = np.empty(given + 1)
    cdef double total
    with nogil:
        for p in range(count):
            used, total = 0, 0.0
            for k in range(given):
                if weights[p, k] > 0:
                    own[used], sums[used], j = numbers[p, k], 0.0, 0
                    while own[j] != numbers[p, k]:
                        j += 1
                    sums[j], used = sums[j] + weights[p, k], max(used, j + 1)
            for k in range(min(most, used)):
                best = 0
                for j in range(used):
                    best = j if sums[j] > sums[best] else best
                chosen[p, k], shares[p, k], total = own[best], sums[best], total + sums[best]
                sums[best] = -1.0
            for k in range(most):
                shares[p, k] /= max(total, 1e-12)
    return found
