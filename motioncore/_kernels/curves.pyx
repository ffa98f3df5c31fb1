"""Smoothing and resampling of tables whose rows are moments."""

import numpy as np

from libc.math cimport M_PI, exp, fabs, sin, sqrt
from libc.string cimport memcpy

from motioncore._kernels.geometry cimport clip, ease
from motioncore._kernels.inputs cimport numbers, writable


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


def smooth(values, double width):
    """A Gaussian low-pass along the first axis, `width` rows a sigma, that keeps the ends' slopes."""
    cdef Py_ssize_t frames = len(values), size = values.size
    smoothed, room = np.empty(values.shape), np.empty(frames)
    cdef const double* given = numbers(values, size)
    cdef double* out = writable(smoothed, size)
    cdef double* weights = writable(room, frames)
    with nogil:
        low_pass(given, frames, size // max(frames, 1), width, weights, out)
    return smoothed


cdef void widen(const double* values, Py_ssize_t frames, Py_ssize_t columns, Py_ssize_t reach,
                double* out) noexcept nogil:
    cdef Py_ssize_t size = frames * columns, step, k
    memcpy(out, values, size * sizeof(double))
    for step in range(1, min(reach, frames - 1) + 1):
        for k in range(size - step * columns):
            out[k] = max(out[k], values[k + step * columns])
        for k in range(step * columns, size):
            out[k] = max(out[k], values[k - step * columns])


def running_max(values, Py_ssize_t reach):
    """The largest value within so many rows to each side."""
    cdef Py_ssize_t frames = len(values), size = values.size
    widest = np.empty(values.shape)
    cdef const double* given = numbers(values, size)
    cdef double* out = writable(widest, size)
    with nogil:
        widen(given, frames, size // max(frames, 1), reach, out)
    return widest


def eased(fractions):
    """The minimum-jerk step of each."""
    cdef Py_ssize_t size = fractions.size, k
    shares = np.empty(fractions.shape)
    cdef const double* given = numbers(fractions, size)
    cdef double* out = writable(shares, size)
    with nogil:
        for k in range(size):
            out[k] = ease(given[k])
    return shares


cdef inline double slope_at(const double* keys, Py_ssize_t count, Py_ssize_t k) noexcept nogil:
    if not 0 < k < count - 1:
        return 0.0
    cdef const double* key = &keys[2 * k - 2]
    cdef double before = (key[3] - key[1]) / (key[2] - key[0]), after = (key[5] - key[3]) / (key[4] - key[2])
    return 2 * before * after / (before + after) if before * after > 0 else 0.0


def monotone(keys, times):
    """The cubic through (time, value) keys that overshoots none, and is level at and beyond both ends."""
    cdef Py_ssize_t count = len(keys), size = len(times), f, k = 0
    if count < 2:
        raise ValueError("a curve needs at least two rows")
    curve = np.empty(size)
    cdef const double* key = numbers(keys, 2 * count)
    cdef const double* time = numbers(times, size)
    cdef double* out = writable(curve, size)
    cdef double span, u, first, last
    with nogil:
        for f in range(size):
            k = k if time[f] > key[2 * k] else 0
            while k < count - 2 and key[2 * k + 2] < time[f]:
                k += 1
            span, first = key[2 * k + 2] - key[2 * k], slope_at(key, count, k)
            u, last = clip((time[f] - key[2 * k]) / span, 0, 1), slope_at(key, count, k + 1)
            out[f] = (key[2 * k + 1] + (key[2 * k + 3] - key[2 * k + 1]) * u * u * (3 - 2 * u)
                      + span * u * (1 - u) * (first * (1 - u) - last * u))
    return curve


cdef void sample_at(const double* values, Py_ssize_t rows, Py_ssize_t columns, double fraction,
                    double* out) noexcept nogil:
    """The Catmull-Rom curve through two or more rows, which goes straight on past each end."""
    cdef Py_ssize_t last = rows - 1, i
    cdef double u = fraction * last, a, b, c, d
    cdef Py_ssize_t at = <Py_ssize_t>u if 0 <= u < last else last - 1 if u >= last else 0
    cdef const double* row = &values[at * columns]
    u -= at
    for i in range(columns):
        b, c = row[i], row[columns + i]
        a = row[i - columns] if at > 0 else 2 * b - c
        d = row[2 * columns + i] if at + 1 < last else 2 * c - b
        out[i] = b + 0.5 * u * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))


def sample(values, fractions):
    """The curve through the values along their first axis, at fractions of its length."""
    cdef Py_ssize_t rows = len(values), count = len(fractions), k
    if rows < 2:
        raise ValueError("a curve needs at least two rows")
    cdef Py_ssize_t columns = values.size // rows
    curve = np.empty((count, *values.shape[1:]))
    cdef const double* given = numbers(values, rows * columns)
    cdef const double* places = numbers(fractions, count)
    cdef double* out = writable(curve, count * columns)
    with nogil:
        for k in range(count):
            sample_at(given, rows, columns, places[k], &out[k * columns])
    return curve


cdef void find_progress(const double* angles, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t stride, double width,
                        double* out) noexcept nogil:
    """Of two or more rows, `stride` numbers apart. `out` needs room for three times as many."""
    cdef Py_ssize_t steps = rows - 1, k, i
    cdef double* speeds = &out[rows]
    cdef double total
    for k in range(steps):
        total = 0.0
        for i in range(k * stride, k * stride + columns):
            total += (angles[i + stride] - angles[i]) * (angles[i + stride] - angles[i])
        speeds[k] = sqrt(total)
    low_pass(speeds, steps, 1, width, speeds + steps, &out[1])
    out[0] = 0.0
    for k in range(steps):  # tapered, so that it starts and ends at rest even if the rows do not
        out[k + 1] = out[k] + (fabs(out[k + 1]) + 1e-9) * sin(M_PI * (k + 0.5) / steps)
    for k in range(rows):
        out[k] /= out[steps]


def progress(angles, double width):
    """From 0 to 1, in step with the distance that the rows have covered, smoothed over `width` rows."""
    cdef Py_ssize_t rows, columns
    rows, columns = angles.shape
    if rows < 2:
        raise ValueError("progress needs at least two rows")
    block = np.empty(3 * rows)
    cdef const double* given = numbers(angles, rows * columns)
    cdef double* out = writable(block, 3 * rows)
    with nogil:
        find_progress(given, rows, columns, columns, width, out)
    return block[:rows]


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
