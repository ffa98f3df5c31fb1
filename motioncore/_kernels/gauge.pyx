"""Measures frames against their limits, from the local rotations and translations alone.

It trusts nothing that the solvers believe.
"""

import numpy as np

from libc.math cimport INFINITY, M_PI, isfinite, sqrt

from motioncore._kernels.boundaries cimport Boundaries
from motioncore._kernels.frames cimport sharpest_turn, to_world
from motioncore._kernels.geometry cimport dot
from motioncore._kernels.inputs cimport copied, indices
from motioncore._kernels.limits cimport Limits

cdef double ROUNDING = 1e-4  # metres by which balance may fall short of its margin
cdef double ROUNDED_ANGLE = 5e-5 * M_PI / 180


cdef int measure_stance(Gauge gauge, const Frames* out, double* figures) noexcept nogil:
    """The feet, the balance and the floor. It also fills in the world's rotations and positions."""
    cdef Py_ssize_t joints = gauge.limits.figure.linkage.joints, f, i, j, k
    cdef double[3] vector
    cdef double margin, slide = 0.0, least = INFINITY
    cdef double* world
    cdef double* at
    cdef int faults = 0
    for f in range(gauge.limits.frames):
        world, at = &out.world[9 * joints * f], &out.positions[3 * joints * f]
        to_world(&gauge.limits.figure.linkage.parents[0], joints, &out.rotations[9 * joints * f],
                 &out.translations[3 * joints * f], world, at)
        for k in range(gauge.limits.figure.feet.shape[0]):
            j = gauge.limits.figure.feet[k]
            for i in range(3):
                vector[i] = at[3 * j + i] - gauge.limits.positions[f, j, i]
            slide = max(slide, dot(vector, vector))
        margin = gauge.limits.figure.linkage.find_margin(world, at, vector)
        least = min(least, margin)
        if not (margin >= gauge.limits.margins[f] - ROUNDING and isfinite(vector[0])):  # a NaN ends up there
            faults |= BALANCE
        for k in range(gauge.limits.figure.lifted.shape[0]):
            j = gauge.limits.figure.lifted[k]
            if not (at[3 * j + 2] + dot(&world[9 * j + 6], &gauge.limits.figure.lifted_points[k, 0])
                    >= gauge.limits.clearances[f, k] - gauge.give):
                faults |= FLOOR
    figures[FOOT_SLIDE], figures[BALANCE_MARGIN] = sqrt(slide), least
    return faults | FEET * (figures[FOOT_SLIDE] > gauge.allowed_slide)


cdef int measure_angles(Gauge gauge, const Frames* out, double* figures) noexcept nogil:
    """The ranges and the strings. It also fills in the angles."""
    cdef Py_ssize_t n = gauge.limits.lower.shape[0], frames = gauge.limits.frames, f, i, k
    cdef const double* lower = &gauge.limits.lower[0]
    cdef const double* upper = &gauge.limits.upper[0]
    cdef double* lowest = out.workspace
    cdef double* highest = out.workspace + n
    cdef const double* angles
    cdef double least = INFINITY
    cdef int faults = 0
    gauge.limits.figure.linkage.find_angles(out.rotations, frames, out.angles)
    for i in range(n):
        lowest[i], highest[i] = INFINITY, -INFINITY
    for f in range(frames):
        angles = &out.angles[f * n]
        for i in range(n):
            lowest[i], highest[i] = min(lowest[i], angles[i]), max(highest[i], angles[i])
    for i in range(n):
        least = min(least, lowest[i] - lower[i], upper[i] - highest[i])
    figures[RANGE_MARGIN] = least
    for k in range(gauge.structured.shape[0]):
        i = gauge.structured[k]
        for f in range(frames):
            out.channel[f] = out.angles[f * n + i]
        out.changed[k] = not gauge.boundaries.same_string(k, out.channel, out.workspace)
        faults |= STRUCTURE * (out.changed[k] > 0)
    return faults | RANGE * (least < -ROUNDED_ANGLE)


cdef int measure_bulk(Gauge gauge, const Frames* out, double* figures) noexcept nogil:
    cdef const double* gaps = &gauge.limits.clearances[0, 0] + gauge.limits.figure.lifted.shape[0]
    cdef Py_ssize_t frames = gauge.limits.frames
    cdef double room = gauge.limits.figure.bulk.least_room(out.world, out.positions, frames, gaps, out.ends)
    cdef int owner = -1
    figures[CLEARANCE] = INFINITY
    if gauge.limits.obstacles is not None:
        figures[CLEARANCE] = gauge.limits.figure.bulk.clearance(
            gauge.limits.obstacles, out.world, out.positions, frames, gaps + gauge.limits.figure.bulk.gaps,
            gauge.give, out.ends, &owner)
    figures[NEAREST] = owner
    return BODY * (room < -gauge.give) | OBSTACLE * (figures[CLEARANCE] < -gauge.give)


cdef class Gauge:
    """`boundaries` hold the strings of the `structured` angles. It never changes, so threads may share it.

    `allowed_turns` limit the second differences of the joints' paths, over as many frames as there are
    of them, for each first frame. `give` is how far skin, floor and obstacles may yield.
    """

    def __cinit__(self, Limits limits not None, Boundaries boundaries not None, structured, allowed_turns,
                  double allowed_slide, double give):
        self.limits, self.boundaries, self.allowed_slide, self.give = limits, boundaries, allowed_slide, give
        self.structured, self.allowed_turns = indices(structured, 0, limits.lower.shape[0]), copied(allowed_turns, -1)
        if limits.frames != boundaries.frames or self.structured.shape[0] != boundaries.channels:
            raise ValueError("the source does not fit its limits")

    cdef Py_ssize_t lay_out(self, double* memory, Frames* out) noexcept nogil:
        """Returns how many numbers `out` takes, and shares out the memory unless that is NULL."""
        cdef Py_ssize_t frames = self.limits.frames, count = frames * self.limits.figure.linkage.joints
        cdef Py_ssize_t angles = self.limits.lower.shape[0], changed = 24 * count + frames * angles
        cdef Py_ssize_t channel = changed + self.structured.shape[0], workspace = channel + frames
        cdef Py_ssize_t ends = workspace + max(self.boundaries.workspace_size(), 2 * angles)
        if memory != NULL:
            out[0] = Frames(memory, memory + 9 * count, memory + 12 * count, memory + 21 * count,
                            memory + 24 * count, memory + changed, memory + channel, memory + workspace,
                            memory + ends)
        return ends + 9 * self.limits.figure.bulk.rods

    cdef int measure(self, const Frames* out, double* figures) noexcept nogil:
        """Returns the faults."""
        cdef Py_ssize_t stride = self.allowed_turns.shape[0], k
        cdef int faults = measure_stance(self, out, figures)
        faults |= measure_angles(self, out, figures) | measure_bulk(self, out, figures)
        for k in range(stride):
            if not sharpest_turn(out.positions, self.limits.frames, self.limits.figure.linkage.joints, k,
                                 stride) <= self.allowed_turns[k]:
                faults |= SMOOTHNESS
        figures[FAULTS], figures[REPAIRED], figures[GAVE_UP] = faults, 0, 0
        return faults

    def check(self, const double[:, :, :, ::1] rotations not None, const double[:, :, ::1] translations not None):
        """The figures of any frames."""
        cdef Frames out
        cdef double[FIGURES] figures
        self.limits.figure.linkage.check_frames(rotations, translations)
        if rotations.shape[0] != self.limits.frames:
            raise ValueError("the frames are not as many as the source's")
        cdef double[::1] memory = np.empty(self.lay_out(NULL, NULL))
        with nogil:
            self.lay_out(&memory[0], &out)
            out.rotations, out.translations = <double*>&rotations[0, 0, 0, 0], <double*>&translations[0, 0, 0]
            self.measure(&out, figures)
        return figures
