"""What keeps a walk's legs long enough: a trailing heel rises, a foot in the air stops short, and the hips sink.

Hips and ankles are (frames, 2, 3).
"""

import numpy as np

from libc.math cimport M_PI, acos, cos, hypot, rint, sin, sqrt, tanh

from motioncore._kernels.curves cimport low_pass, widen
from motioncore._kernels.geometry cimport dot, ease
from motioncore._kernels.inputs cimport numbers, writable

# Radians of a knee: the least in a walk, that at which its foot begins to give way, and under which it may snap.
cdef double ROUND = 3 * M_PI / 180, GIVING = 5 * M_PI / 180, SNAPPING = 25 * M_PI / 180
cdef double SOFT = 0.003                           # legs over which a limit takes hold
cdef double TRAILING = 0.15, TRAILED = 0.2         # legs behind its hip at which a heel may rise; and more, must
cdef double BY_THE_HEEL = 0.04, IN_THE_AIR = 0.012  # legs that a foot can give
cdef double FADING = 0.3, EASING = 0.04, LEAVING = 0.035  # seconds: at the ends; of a heel or the hips; of a foot


cdef inline double sunk_for(const double* leg, double longest) noexcept nogil:
    return leg[2] - sqrt(max(longest * longest - leg[0] * leg[0] - leg[1] * leg[1], 0.0))


def sinking(const double[:, :, :] legs not None, const double[:, :] longest not None):
    """(frames, 2). How far hips must sink for their (frames, 2, 3) `legs`, from the ankles, to be no longer."""
    if not (tuple(legs.shape)[:3] == (longest.shape[0], longest.shape[1], 3)):
        raise ValueError("the lengths do not fit the legs")
    found = np.empty((legs.shape[0], legs.shape[1]))
    cdef double[:, ::1] out = found
    cdef double[3] leg
    cdef Py_ssize_t f, k
    with nogil:
        for f in range(legs.shape[0]):
            for k in range(legs.shape[1]):
                leg = [legs[f, k, 0], legs[f, k, 1], legs[f, k, 2]]
                out[f, k] = sunk_for(leg, longest[f, k])
    return found


cdef class Stretch:
    """Of two legs of these `lengths`, over so many frames. Their `ends` are their lengths in the first and the last.

    `leg` is the gait's unit, and `rounding` the seconds in which a knee straightens.
    """

    cdef Py_ssize_t frames
    cdef double frame_time, leg, rounding
    cdef double[2] lengths
    cdef object memory
    cdef double* inside   # for each frame, from 0 at the ends to 1
    cdef double* longest  # (frames, 2)
    cdef double* rough    # room for (frames, 2), as are the next
    cdef double* even
    cdef double* weights

    def __cinit__(self, lengths, ends, double leg, double rounding, Py_ssize_t frames, double frame_time):
        cdef double[2][2] given = ends
        cdef double fading = min(FADING / frame_time, (frames - 1) / 2.0), first, last, easy
        cdef Py_ssize_t f, k
        if frames < 2:
            raise ValueError("the legs do not fit two frames or more")
        self.lengths, self.leg, self.rounding, self.frames, self.frame_time = lengths, leg, rounding, frames, frame_time
        self.memory = np.empty(8 * frames)
        self.inside = writable(self.memory, 8 * frames)
        self.longest, self.rough = self.inside + frames, self.inside + 3 * frames
        self.even, self.weights = self.inside + 5 * frames, self.inside + 7 * frames
        for f in range(frames):
            first, last = ease(f / fading), ease((frames - 1 - f) / fading)
            self.inside[f] = first * last
            for k in range(2):
                easy = self.lengths[k] * cos(ROUND / 2)
                self.longest[2 * f + k] = (easy + (1 - first) * max(given[0][k] - easy + 1e-6, 0.0)
                                           + (1 - last) * max(given[1][k] - easy + 1e-6, 0.0))

    cdef double lacking(self, const double* leg, Py_ssize_t side, double most) noexcept nogil:
        """Metres by which it is longer than is easy, with no corner where it begins to be."""
        cdef double over = sqrt(dot(leg, leg)) - self.lengths[side] * cos(GIVING / 2)
        return most * self.leg * tanh((over + hypot(over, SOFT * self.leg)) / (2 * most * self.leg))

    def heel_lifts(self, legs, headings):
        """(frames, 2) metres for the feet that trail. `legs` run from the ankles to the hips."""
        cdef Py_ssize_t count = 2 * self.frames, k
        lifts = np.empty((self.frames, 2))
        cdef const double* leg = numbers(legs, 3 * count)
        cdef const double* heading = numbers(headings, count)
        cdef double* out = writable(lifts, count)
        cdef double behind
        with nogil:
            for k in range(count):
                behind = (leg[3 * k] * cos(heading[k]) + leg[3 * k + 1] * sin(heading[k])) / self.leg - TRAILING
                self.rough[k] = ease(behind / TRAILED) * self.lacking(&leg[3 * k], k % 2, BY_THE_HEEL) if (
                    behind > 0) else 0.0
            low_pass(self.rough, self.frames, 2, EASING / self.frame_time, self.weights, out)
            for k in range(count):
                out[k] *= self.inside[k // 2]
        return lifts

    def met(self, hips, ankles, const unsigned char[:, ::1] aloft not None):
        """The ankles, of which those in the air have stopped short; and the metres that the hips still go down."""
        cdef Py_ssize_t count = 2 * self.frames, k, i
        if (aloft.shape[0], aloft.shape[1]) != (self.frames, 2):
            raise ValueError("the flags do not fit the frames")
        found = np.empty((self.frames, 2, 3)), np.empty(self.frames)
        cdef const double* hip = numbers(hips, 3 * count)
        cdef const double* ankle = numbers(ankles, 3 * count)
        cdef double* legs = writable(found[0], 3 * count)
        cdef double* sinks = writable(found[1], self.frames)
        cdef double share
        with nogil:
            for k in range(count):
                self.rough[k] = aloft[k // 2, k % 2]
            low_pass(self.rough, self.frames, 2, LEAVING / self.frame_time, self.weights, self.even)
            for k in range(count):
                for i in range(3 * k, 3 * k + 3):
                    legs[i] = hip[i] - ankle[i]
                if self.rough[k]:
                    share = self.inside[k // 2] * ease(2 * self.even[k] - 1) / self.lengths[k % 2]
                    share *= self.lacking(&legs[3 * k], k % 2, IN_THE_AIR)
                    for i in range(3 * k, 3 * k + 3):
                        legs[i] -= share * legs[i]
            self.sink(legs, sinks)
            for k in range(3 * count):
                legs[k] = hip[k] - legs[k] if aloft[k // 6, k // 3 % 2] else ankle[k]
        return found

    cdef void sink(self, const double* legs, double* sinks) noexcept nogil:
        """For the legs' length, and for no knee to snap straight and back."""
        cdef double[3] leg
        cdef Py_ssize_t f, k
        cdef double most
        for f in range(self.frames):
            sinks[f], self.rough[f] = 0.0, max(self.over(legs, f), 0.0)
        self.add_eased(sinks, EASING / self.frame_time)
        for k in range(2 * self.frames):
            leg = [legs[3 * k], legs[3 * k + 1], legs[3 * k + 2] - sinks[k // 2]]
            self.rough[k] = 2 * acos(min(sqrt(dot(leg, leg)) / self.lengths[k % 2], 1.0))
        low_pass(self.rough, self.frames, 2, self.rounding / self.frame_time, self.weights, self.even)
        for f in range(self.frames):
            self.rough[f] = 0.0
            for k in range(2 * f, 2 * f + 2):
                most = min(self.longest[k], self.lengths[k % 2] * cos(min(self.even[k], SNAPPING) / 2))
                self.rough[f] = max(self.rough[f], sunk_for(&legs[3 * k], most) - sinks[f])
        self.add_eased(sinks, 0.7 * EASING / self.frame_time)
        for f in range(self.frames):
            sinks[f] = max(sinks[f], self.over(legs, f))

    cdef inline double over(self, const double* legs, Py_ssize_t f) noexcept nogil:
        return max(sunk_for(&legs[6 * f], self.longest[2 * f]), sunk_for(&legs[6 * f + 3], self.longest[2 * f + 1]))

    cdef void add_eased(self, double* sinks, double width) noexcept nogil:
        """What is `rough`, begun in good time."""
        cdef Py_ssize_t f
        widen(self.rough, self.frames, 1, <Py_ssize_t>rint(width), self.even)
        low_pass(self.even, self.frames, 1, width, self.weights, self.rough)
        for f in range(self.frames):
            sinks[f] += self.inside[f] * self.rough[f]
