"""Symbolic motion structure representation: Park et al. 2005, section 2.1."""

import numpy as np

from libc.limits cimport INT_MAX
from libc.math cimport fabs

# Smaller steps are a file's rounding (six decimals of a degree), and their sign means nothing.
cdef double ROUNDING = 1e-7
cdef Py_ssize_t BLOCK = 64


cdef Thresholds in_frames(double frame_time, double slope, double time, double angle) except *:
    if not (frame_time > 0 and slope >= 0 and time >= 0 and angle > 0):
        raise ValueError("the frame time and the thresholds must be positive")
    # Five frames at 30 fps are not longer than 1/6 s, however the file rounds its frame time.
    return Thresholds(max(slope * frame_time, ROUNDING), time / frame_time + 0.01, angle)


cdef int find_landmarks(const double* values, int frames, double flat, int* landmarks) noexcept nogil:
    """Step 1: the ends, the extremes, and the points with exactly one flat side."""
    cdef Py_ssize_t count = 1, k
    cdef double step = values[1] - values[0]
    cdef int sign = (step > ROUNDING) - (step < -ROUNDING), still = fabs(step) <= flat, was_sign, was_still
    landmarks[0] = 0
    for k in range(1, frames - 1):
        step, was_sign, was_still = values[k + 1] - values[k], sign, still
        sign, still = (step > ROUNDING) - (step < -ROUNDING), fabs(step) <= flat
        landmarks[count] = k  # written always and kept by the count, so the loop has no branch
        count += (sign * was_sign < 0) | (still ^ was_still)
    landmarks[count] = frames - 1
    return count + 1


cdef int select_boundaries(int* points, int count, double gap) noexcept nogil:
    """Step 2, in place: landmarks that adjoin a long stretch and are far from the other boundaries."""
    cdef int kept = 1, previous = 0, last = points[count - 1], here, k
    for k in range(1, count - 1):
        here = points[k]
        if ((here - previous > gap or points[k + 1] - here > gap)
                and here - points[kept - 1] > gap and last - here > gap):
            points[kept] = here
            kept += 1
        previous = here
    points[kept] = last
    return kept


cdef void assign_symbols(const double* values, const int* boundaries, int segments, double angle,
                         signed char* symbols) noexcept nogil:
    """Step 3."""
    cdef double rise
    cdef int k
    for k in range(segments):
        rise = values[boundaries[k + 1]] - values[boundaries[k]]
        symbols[k] = UP if rise >= angle else DOWN if rise <= -angle else STILL


cdef int merge_repeats(int segments, int* boundaries, signed char* symbols) noexcept nogil:
    """Step 4, in place."""
    cdef int kept = 1, k
    for k in range(1, segments):
        if symbols[k] != symbols[kept - 1]:
            symbols[kept], boundaries[kept] = symbols[k], boundaries[k]
            kept += 1
    boundaries[kept] = boundaries[segments]
    return kept


cdef int find_segments(const double* values, int frames, const Thresholds* thresholds, bint merge,
                       int* boundaries, signed char* symbols) noexcept nogil:
    """The number of segments. Both outputs need room for `frames` items, of which there are 2 or more."""
    cdef int landmarks = find_landmarks(values, frames, thresholds.step, boundaries)
    cdef int segments = select_boundaries(boundaries, landmarks, thresholds.frames)
    assign_symbols(values, boundaries, segments, thresholds.angle, symbols)
    return merge_repeats(segments, boundaries, symbols) if merge else segments


def by_channel(const double[:, :] table, double largest):
    """A (channels, frames) copy of a (frames, channels) table, or None if a value is not under `largest`."""
    cdef Py_ssize_t frames = table.shape[0], channels = table.shape[1], block, first, c, f
    copy = np.empty((channels, frames))
    cdef double[:, ::1] out = copy
    cdef bint sound = True
    with nogil:
        for block in range((frames + BLOCK - 1) // BLOCK):  # so that the rows read stay in the cache
            first = block * BLOCK
            for c in range(channels):
                for f in range(first, min(first + BLOCK, frames)):
                    out[c, f] = table[f, c]
                    sound &= fabs(table[f, c]) < largest
    return copy if sound else None


def segment(const double[:, ::1] values, double frame_time, double slope, double time, double angle):
    """For (channels, frames) values: each channel's boundary frames and symbols."""
    cdef Thresholds thresholds = in_frames(frame_time, slope, time, angle)
    cdef Py_ssize_t channels = values.shape[0], frames = values.shape[1], c
    if not 2 <= frames < INT_MAX:
        raise ValueError("a channel needs at least two frames")
    cdef int[::1] boundaries = np.empty(frames, np.intc)
    cdef signed char[::1] symbols = np.empty(frames, np.int8)
    cdef int count
    found = []
    for c in range(channels):
        with nogil:
            count = find_segments(&values[c, 0], frames, &thresholds, True, &boundaries[0], &symbols[0])
        found.append((np.array(boundaries[:count + 1]), np.array(symbols[:count])))
    return found
