"""Smoothing, resampling and mixing of tables whose rows are moments."""

import numpy as np

from libc.math cimport M_PI, exp, fabs, sin, sqrt

from motioncore._kernels.geometry cimport ease


cdef inline Py_ssize_t reach_of(double width, Py_ssize_t frames) noexcept nogil:
    return <Py_ssize_t>(3 * width + 1) if 0 <= 3 * width + 1 < frames - 1 else frames - 1


cdef void low_pass(const double* values, Py_ssize_t frames, Py_ssize_t columns, double width, double* weights,
                   double* out) noexcept nogil:
    """Past each end the values are mirrored through that end's point. `weights` is room for `frames`."""
    cdef Py_ssize_t reach = reach_of(width, frames), last = frames - 1, f, k, i, at, end
    cdef double total = -1.0, weight
    cdef double* row
    for k in range(reach + 1):
        weights[k] = exp(-0.5 * (k / max(width, 1e-6)) ** 2)
        total += 2 * weights[k]
    for f in range(frames):
        row = &out[f * columns]
        for i in range(columns):
            row[i] = 0.0
        for k in range(-reach, reach + 1):
            weight, at = weights[k if k > 0 else -k] / total, f + k
            if 0 <= at <= last:
                for i in range(columns):
                    row[i] += weight * values[at * columns + i]
            else:
                end = 0 if at < 0 else last
                for i in range(columns):
                    row[i] += weight * (2 * values[end * columns + i] - values[(2 * end - at) * columns + i])


def smooth(const double[:, ::1] values not None, double width):
    """A Gaussian low-pass, `width` rows a sigma, that keeps the ends' slopes."""
    cdef Py_ssize_t frames = values.shape[0]
    smoothed = np.empty((frames, values.shape[1]))
    cdef double[:, ::1] out = smoothed
    cdef double[::1] weights = np.empty(frames)
    with nogil:
        low_pass(&values[0, 0], frames, values.shape[1], width, &weights[0], &out[0, 0])
    return smoothed


def sample(const double[:, ::1] values not None, const double[:] fractions not None):
    """The Catmull-Rom curve through the rows, at fractions of its length."""
    cdef Py_ssize_t last = values.shape[0] - 1, columns = values.shape[1], k, i, at
    cdef double u, a, b, c, d
    if last < 1:
        raise ValueError("a curve needs at least two rows")
    curve = np.empty((fractions.shape[0], columns))
    cdef double[:, ::1] out = curve
    with nogil:
        for k in range(fractions.shape[0]):
            u = fractions[k] * last
            at = <Py_ssize_t>u if 0 <= u < last else last - 1 if u >= last else 0
            u -= at
            for i in range(columns):
                b, c = values[at, i], values[at + 1, i]
                a = values[at - 1, i] if at > 0 else 2 * b - c
                d = values[at + 2, i] if at + 1 < last else 2 * c - b
                out[k, i] = b + 0.5 * u * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))
    return curve


def progress(const double[:, :] angles not None, double width):
    """From 0 to 1, in step with the distance that the rows have covered, smoothed over `width` rows."""
    cdef Py_ssize_t steps = angles.shape[0] - 1, k, i
    cdef double total
    if steps < 1:
        raise ValueError("progress needs at least two rows")
    block = np.empty(3 * steps + 1)
    cdef double[::1] out = block
    cdef double* speeds = &out[steps + 1]
    with nogil:
        for k in range(steps):
            total = 0.0
            for i in range(angles.shape[1]):
                total += (angles[k + 1, i] - angles[k, i]) ** 2
            speeds[k] = sqrt(total)
        low_pass(speeds, steps, 1, width, speeds + steps, &out[1])
        out[0] = 0.0
        for k in range(steps):  # tapered, so that it starts and ends at rest even if the rows do not
            out[k + 1] = out[k] + (fabs(out[k + 1]) + 1e-9) * sin(M_PI * (k + 0.5) / steps)
        for k in range(steps + 1):
            out[k] /= out[steps]
    return block[:steps + 1]


def spread(const double[:, ::1] values not None, const double[::1] change not None, double width):
    """From no change in the first row to all of it in the last, at rest at both.

    By Eq. 1 a column takes its change in step with its own travel. That would blow up the noise of one
    that hardly moves, so the further the change exceeds the travel, the more it goes by the clock.
    """
    cdef Py_ssize_t steps = values.shape[0] - 1, columns = values.shape[1], k, i
    cdef double taper, clock
    if steps < 1 or change.shape[0] != columns:
        raise ValueError("the change does not fit the rows, or they are fewer than two")
    shares = np.zeros((steps + 1, columns))
    cdef double[:, ::1] out = shares, raw = np.empty((steps, columns))
    cdef double[::1] travel = np.zeros(columns), weights = np.empty(steps)
    with nogil:
        for k in range(steps):
            for i in range(columns):
                raw[k, i] = fabs(values[k + 1, i] - values[k, i])
        low_pass(&raw[0, 0], steps, columns, width, &weights[0], &out[1, 0])
        for k in range(1, steps + 1):
            taper = ease(4.0 * k / (steps + 1)) * ease(4.0 * (steps + 1 - k) / (steps + 1))
            for i in range(columns):
                out[k, i] = taper * fabs(out[k, i])
                travel[i] += out[k, i]
        for k in range(1, steps + 1):
            clock = ease(<double>k / steps) - ease(<double>(k - 1) / steps)
            for i in range(columns):
                out[k, i] = out[k - 1, i] + out[k, i] * travel[i] + clock * (4 * change[i] * change[i] + 1e-12)
        for i in range(columns):
            travel[i] = change[i] / out[steps, i]
        for k in range(1, steps + 1):
            for i in range(columns):
                out[k, i] *= travel[i]
    return shares


def mix(tables, const double[::1] weights not None):
    """The sum of tables of one shape, each times its weight, without a copy of them all."""
    if not 0 < len(tables) == weights.shape[0]:
        raise ValueError("each table needs a weight")
    total = np.zeros(np.shape(tables[0]))
    cdef double[:, ::1] out = total
    cdef const double[:, ::1] table
    cdef const double* values
    cdef double* sums = &out[0, 0]
    cdef double weight
    cdef Py_ssize_t k, i
    for k in range(weights.shape[0]):
        table, weight = tables[k], weights[k]
        if table is None or table.shape[0] != out.shape[0] or table.shape[1] != out.shape[1]:
            raise ValueError("the tables are not of one shape")
        values = &table[0, 0]
        for i in range(out.shape[0] * out.shape[1]):
            sums[i] += weight * values[i]
    return total
