"""Local proportional rescaling: Park et al. 2005, Eq. 1."""

import numpy as np

from libc.limits cimport INT_MAX

from motioncore._kernels.geometry cimport clip, ease
from motioncore._kernels.smsr cimport STILL


cdef void monotone_slopes(const double* values, int frames, double* slopes) noexcept nogil:
    """Fritsch and Butland's slopes: with them, resampling makes no extreme that was not there."""
    cdef double before, after
    cdef int k
    slopes[0], slopes[frames - 1] = values[1] - values[0], values[frames - 1] - values[frames - 2]
    for k in range(1, frames - 1):
        before, after = values[k] - values[k - 1], values[k + 1] - values[k]
        slopes[k] = 2 * before * after / (before + after) if before * after > 0 else 0.0


cdef void rescale_channel(const double* values, const double* slopes, int frames, int segments,
                          const int* boundaries, const signed char* symbols, const double* times,
                          const double* angles, double* out, int out_frames) noexcept nogil:
    """Moves boundary i to the frame times[i] and the value angles[i]."""
    cdef double origin, rise, gain, extra, pace, u, span, value
    cdef bint unmoved
    cdef int i, start, k = 0
    for i in range(segments):
        start, origin = boundaries[i], values[boundaries[i]]
        rise, span = values[boundaries[i + 1]] - origin, times[i + 1] - times[i]
        pace = (boundaries[i + 1] - start) / span
        unmoved = times[i] == start and times[i + 1] == boundaries[i + 1] and (i > 0 or start == 0)
        # Eq. 1 would flatten a still segment or blow up its noise. We shift it, and ease in any new rise.
        if symbols[i] == STILL or rise == 0:
            gain, extra = 1.0, angles[i + 1] - angles[i] - rise
        else:
            gain, extra = (angles[i + 1] - angles[i]) / rise, 0.0
        while k < out_frames and (k < times[i + 1] or i == segments - 1):
            u = clip(k - times[i], 0.0, span)
            if unmoved and k <= boundaries[i + 1]:
                value = values[k]
            else:
                value = sample(values, slopes, frames, start + pace * u)
            out[k] = angles[i] + gain * (value - origin)
            if extra != 0:
                out[k] += extra * ease(u / span)
            k += 1


def rescale(const double[::1] values, const int[::1] boundaries, const signed char[::1] symbols,
            const double[::1] times, const double[::1] angles, double[::1] out):
    """Writes one channel into `out`. `times` are in frames."""
    cdef Py_ssize_t frames = values.shape[0], segments = symbols.shape[0], i
    if not (2 <= frames < INT_MAX and 1 <= out.shape[0] < INT_MAX and segments >= 1
            and boundaries.shape[0] == times.shape[0] == angles.shape[0] == segments + 1):
        raise ValueError("each boundary needs a time and an angle")
    for i in range(segments):
        if not (0 <= boundaries[i] < boundaries[i + 1] < frames and 1e-9 < times[i + 1] - times[i] < 1e15):
            raise ValueError("boundaries must rise, within the frames")
    cdef double[::1] slopes = np.empty(frames)
    with nogil:
        monotone_slopes(&values[0], frames, &slopes[0])
        rescale_channel(&values[0], &slopes[0], frames, segments, &boundaries[0], &symbols[0], &times[0],
                        &angles[0], &out[0], out.shape[0])
