"""How a foot lies on the floor: it rolls up about its ball, and back about its heel."""

import numpy as np

from libc.math cimport atan2

from motioncore._kernels.curves cimport between
from motioncore._kernels.geometry cimport multiply, transpose
from motioncore._kernels.inputs cimport copied, numbers, writable
from motioncore._kernels.trigonometry cimport sine_cosine


cdef class Sole:
    """`frame` is the flat foot's in the ankle's axes, and `height` that ankle's in the world.

    The `heel` and the `ball` are forward + 1j * up from it. A skin `lifts` it more, at evenly spaced `pitches`.
    """

    def __cinit__(self, frame, double height, complex heel, complex ball, pitches, lifts):
        self.frame, self.height = copied(frame, 9).tolist(), height
        self.heel, self.ball = [heel.real, heel.imag], [ball.real, ball.imag]
        self.first_pitch, self.pitch_step = pitches[0], pitches[1] - pitches[0]
        self.lifts = copied(lifts, len(pitches))

    cdef void pose(self, double heading, double pitch, double* ankle, double* turned) noexcept nogil:
        """The ankle's place from its footprint, and its rotation."""
        cdef const double* pivot = &self.ball[0] if pitch > 0 else &self.heel[0]
        cdef double[9] back
        cdef double x, y, c, s
        sine_cosine(heading, &y, &x)
        sine_cosine(pitch, &s, &c)
        cdef double ahead = pivot[0] * (1 - c) - pivot[1] * s
        cdef double[9] axes = [y, x * c, x * s, -x, y * c, y * s, 0, -s, c]
        ankle[0], ankle[1], ankle[2] = ahead * x, ahead * y, self.height + pivot[0] * s + pivot[1] * (1 - c)
        ankle[2] += between(&self.lifts[0], self.lifts.shape[0], 1, (pitch - self.first_pitch) / self.pitch_step)
        transpose(self.frame, back)
        multiply(axes, back, turned)


def posed(Sole left not None, Sole right not None, headings, pitches):
    """The ankles' places from their footprints, and their rotations, for (..., 2) of each."""
    shape = headings.shape
    cdef Py_ssize_t count = headings.size, k
    ankles, turns = np.empty(shape + (3,)), np.empty(shape + (3, 3))
    cdef const double* heading = numbers(headings, count)
    cdef const double* pitch = numbers(pitches, count)
    cdef double* ankle = writable(ankles, 3 * count)
    cdef double* turned = writable(turns, 9 * count)
    with nogil:
        for k in range(count // 2):
            left.pose(heading[2 * k], pitch[2 * k], &ankle[6 * k], &turned[18 * k])
            right.pose(heading[2 * k + 1], pitch[2 * k + 1], &ankle[6 * k + 3], &turned[18 * k + 9])
    return ankles, turns


cdef inline void lie(Sole sole, const double* ankle, const double* turned, double* gap, double* heading,
                     double* pitch) noexcept nogil:
    cdef double[9] axes
    cdef int i
    multiply(turned, sole.frame, axes)
    heading[0], pitch[0] = atan2(axes[0], -axes[3]), atan2(-axes[7], axes[8])
    sole.pose(heading[0], pitch[0], gap, axes)
    for i in range(3):
        gap[i] = ankle[i] - gap[i]


def lying(Sole left not None, Sole right not None, ankles, turns):
    """The inverse of `posed`: the footprints' places, with the soles' heights over them; headings; and pitches."""
    shape = ankles.shape
    cdef Py_ssize_t count = ankles.size // 3, k
    found = np.empty(shape), np.empty(shape[:len(shape) - 1]), np.empty(shape[:len(shape) - 1])
    cdef const double* ankle = numbers(ankles, 3 * count)
    cdef const double* turned = numbers(turns, 9 * count)
    cdef double* gap = writable(found[0], 3 * count)
    cdef double* heading = writable(found[1], count)
    cdef double* pitch = writable(found[2], count)
    with nogil:
        for k in range(0, count - 1, 2):
            lie(left, &ankle[3 * k], &turned[9 * k], &gap[3 * k], &heading[k], &pitch[k])
            lie(right, &ankle[3 * k + 3], &turned[9 * k + 9], &gap[3 * k + 3], &heading[k + 1], &pitch[k + 1])
    return found
