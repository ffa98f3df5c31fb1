"""Measures frames against their limits, from the local rotations and translations alone.

It trusts nothing that the solvers believe.
"""

import numpy as np

from libc.math cimport INFINITY, M_PI, isfinite, sqrt
from libc.string cimport memcpy

from motioncore._kernels.boundaries cimport Boundaries
from motioncore._kernels.frames cimport to_world
from motioncore._kernels.geometry cimport dot, place
from motioncore._kernels.inputs cimport copy_indices, copy_numbers, numbers, writable
from motioncore._kernels.limits cimport BEARING, HELD, TOUCHING, FrameLimits
from motioncore._kernels.linkage cimport Linkage, Outline, inside_by
from motioncore._kernels.slots cimport compose_along

cdef double ROUNDING = 1e-4  # metres by which balance may fall short of its margin
cdef double ROUNDED_ANGLE = 5e-5 * M_PI / 180


cdef int measure_contacts(Verifier verifier, const Frames* out, double* figures) noexcept nogil:
    """The slide, the balance and the floor. It also fills in the world's rotations and positions."""
    cdef Py_ssize_t joints = verifier.figure.linkage.joints, f, i, j, k
    cdef double[3] vector, anchor
    cdef double margin, slide = 0.0, held_slide = 0.0, least = INFINITY
    cdef const int* contacts
    cdef const double* point
    cdef const double* uptake = NULL
    cdef double* world
    cdef double* at
    cdef Outline base
    cdef int faults = 0
    for f in range(verifier.limits.frames):
        world, at = &out.world[9 * joints * f], &out.positions[3 * joints * f]
        to_world(&verifier.figure.linkage.parents[0], joints, &out.rotations[9 * joints * f],
                 &out.translations[3 * joints * f], world, at)
        contacts = &verifier.limits.contacts[f, 0]
        for k in range(verifier.figure.sites.shape[0]):
            if verifier.figure.site_parts[k] & contacts[TOUCHING]:
                j, point = verifier.figure.sites[k], &verifier.figure.site_points[k, 0]
                place(&world[9 * j], &at[3 * j], point, vector)
                place(&verifier.limits.world[f, j, 0, 0], &verifier.limits.positions[f, j, 0], point, anchor)
                for i in range(3):
                    vector[i] -= anchor[i]
                slide = max(slide, dot(vector, vector))
                if verifier.figure.site_parts[k] & contacts[HELD]:
                    held_slide = max(held_slide, dot(vector, vector))
        if verifier.limits.uptake is not None:
            uptake = &verifier.limits.uptake[f, 0]
        verifier.figure.linkage.find_centre(world, at, vector)
        if verifier.figure.linkage.stands_as(world, at, &verifier.limits.world[f, 0, 0, 0],
                                             &verifier.limits.positions[f, 0, 0], contacts[BEARING], uptake):
            margin = inside_by(&verifier.limits.bases[f], vector)
        else:
            verifier.figure.linkage.outline(world, at, contacts[BEARING], uptake, &base)
            margin = inside_by(&base, vector)
        least = min(least, margin)
        if not (margin >= verifier.limits.margins[f] - ROUNDING and isfinite(vector[0])):  # a NaN ends up there
            faults |= BALANCE
        for k in range(verifier.figure.lifted.shape[0]):
            j = verifier.figure.lifted[k]
            if not (at[3 * j + 2] + dot(&world[9 * j + 6], &verifier.figure.lifted_points[k, 0])
                    >= verifier.limits.clearances[f, k] - verifier.give):
                faults |= FLOOR
    figures[SLIDE], figures[BALANCE_MARGIN] = sqrt(slide), least
    return faults | CONTACT * (sqrt(held_slide) > verifier.allowed_slide)


cdef bint jolts(Verifier verifier, const double* at) noexcept nogil:
    cdef Py_ssize_t joints = verifier.figure.linkage.joints, step = 3 * joints * verifier.stride, f, i, j, k
    cdef double[3] bend
    cdef double allowed
    for f in range(verifier.stride, verifier.limits.frames - verifier.stride):
        allowed = verifier.allowed_turns[f % verifier.turn_count]
        for j in range(verifier.watched_count):
            for i in range(3):
                k = 3 * (f * joints + verifier.watched[j]) + i
                bend[i] = at[k - step] - 2 * at[k] + at[k + step]
            if not dot(bend, bend) <= allowed * allowed:
                return True
    return False


cdef int measure_angles(Verifier verifier, const Frames* out, double* figures) noexcept nogil:
    """The ranges and the strings. It also fills in the angles."""
    cdef Py_ssize_t n = verifier.limits.lower.shape[0], frames = verifier.limits.frames, f, i, k
    cdef const double* lower = &verifier.limits.lower[0]
    cdef const double* upper = &verifier.limits.upper[0]
    cdef double* lowest = out.workspace
    cdef double* highest = out.workspace + n
    cdef const double* angles
    cdef double least = INFINITY
    cdef int faults = 0
    verifier.figure.linkage.find_angles(out.rotations, frames, out.angles)
    for i in range(n):
        lowest[i], highest[i] = INFINITY, -INFINITY
    for f in range(frames):
        angles = &out.angles[f * n]
        for i in range(n):
            lowest[i], highest[i] = min(lowest[i], angles[i]), max(highest[i], angles[i])
    for i in range(n):
        least = min(least, lowest[i] - lower[i], upper[i] - highest[i])
    figures[RANGE_MARGIN] = least
    for k in range(verifier.boundaries.channels):
        i = verifier.boundaries.structured[k]
        for f in range(frames):
            out.channel[f] = out.angles[f * n + i]
        out.changed[k] = not verifier.boundaries.same_string(k, out.channel, out.workspace)
        faults |= STRUCTURE * (out.changed[k] > 0)
    return faults | RANGE * (least < -ROUNDED_ANGLE)


cdef int measure_room(Verifier verifier, const Frames* out, double* figures) noexcept nogil:
    cdef const double* gaps = &verifier.limits.clearances[0, 0] + verifier.figure.lifted.shape[0]
    cdef Py_ssize_t frames = verifier.limits.frames
    cdef double room = verifier.figure.capsules.least_room(out.world, out.positions, frames, gaps, out.ends)
    cdef int owner = -1
    figures[CLEARANCE] = INFINITY
    if verifier.limits.obstacles is not None:
        figures[CLEARANCE] = verifier.figure.capsules.clearance(
            verifier.limits.obstacles, out.world, out.positions, frames, gaps + verifier.figure.capsules.gaps,
            verifier.give, out.ends, &owner)
    figures[NEAREST] = owner
    return BODY * (room < -verifier.give) | OBSTACLE * (figures[CLEARANCE] < -verifier.give)


cdef class Verifier:
    """It never changes, so threads may share it.

    `allowed_turns` limit the second differences of the `watched` joints' paths, or with None of all, over `stride`
    frames, about each frame; if they are fewer than the frames, they repeat. `give` is how far skin, floor and
    obstacles may yield.
    """

    def __cinit__(self, FrameLimits limits not None, Boundaries boundaries not None, list watched, Py_ssize_t stride,
                  allowed_turns, double allowed_slide, double give):
        cdef int joints = limits.figure.linkage.joints, j
        self.limits, self.boundaries, self.allowed_slide, self.give = limits, boundaries, allowed_slide, give
        self.figure, self.stride, self.turn_count = limits.figure, stride, len(allowed_turns)
        if (limits.frames != boundaries.frames or limits.lower.shape[0] != boundaries.angles or stride < 1
                or self.turn_count == 0):
            raise ValueError("the source does not fit its limits")
        self.watched_count = joints if watched is None else len(watched)
        self.memory = bytearray(self.turn_count * sizeof(double) + self.watched_count * sizeof(int))
        self.allowed_turns = <double*><char*>self.memory
        self.watched = <int*>(self.allowed_turns + self.turn_count)
        copy_numbers(allowed_turns, self.allowed_turns, self.turn_count)
        if watched is not None:
            copy_indices(watched, self.watched, self.watched_count, joints)
        for j in range(joints if watched is None else 0):
            self.watched[j] = j

    cdef Py_ssize_t lay_out(self, double* memory, Frames* out) noexcept nogil:
        """Returns how many numbers `out` takes, and shares out the memory unless that is NULL."""
        cdef Py_ssize_t frames = self.limits.frames, count = frames * self.limits.figure.linkage.joints
        cdef Py_ssize_t angles = self.limits.lower.shape[0], changed = 24 * count + frames * angles
        cdef Py_ssize_t channel = changed + self.boundaries.channels, workspace = channel + frames
        cdef Py_ssize_t ends = workspace + max(self.boundaries.workspace_size(), 2 * angles)
        if memory != NULL:
            out[0] = Frames(memory, memory + 9 * count, memory + 12 * count, memory + 21 * count,
                            memory + 24 * count, memory + changed, memory + channel, memory + workspace,
                            memory + ends)
        return ends + 9 * self.limits.figure.capsules.rods

    cdef int measure(self, const Frames* out, double* figures) noexcept nogil:
        """Returns the faults."""
        cdef int faults = measure_contacts(self, out, figures)
        faults |= measure_angles(self, out, figures) | measure_room(self, out, figures)
        faults |= SMOOTHNESS * jolts(self, out.positions)
        figures[FAULTS], figures[REPAIRED], figures[GAVE_UP] = faults, 0, 0
        return faults

    def check(self, rotations, translations):
        """The figures of any frames."""
        cdef Frames out
        cdef double[FIGURES] figures
        cdef Py_ssize_t size = self.lay_out(NULL, NULL), count = self.limits.frames * self.figure.linkage.joints
        if len(rotations) != self.limits.frames:
            raise ValueError("the frames are not as many as the source's")
        block = np.empty(size)
        self.lay_out(writable(block, size), &out)
        out.rotations = <double*>numbers(rotations, 9 * count)
        out.translations = <double*>numbers(translations, 3 * count)
        with nogil:
            self.measure(&out, figures)
        return figures

    def pose(self, postures):
        """The figures of postures on the limits' motion, and the five arrays of their frames."""
        cdef Frames out
        cdef double[FIGURES] figures
        cdef Linkage linkage = self.figure.linkage
        cdef Py_ssize_t joints = linkage.joints, size = 3 * linkage.slots + 3, frames = self.limits.frames, f, k
        cdef const double* x = numbers(postures, frames * size)
        arrays = self.new_arrays(&out)
        with nogil:
            memcpy(out.rotations, &self.limits.rotations[0, 0, 0, 0], 9 * joints * frames * sizeof(double))
            for k in range(linkage.slots):
                compose_along(&linkage.slot[k], &x[3 * k], size, frames, &out.rotations[9 * linkage.slot[k].joint],
                              9 * joints)
            for f in range(frames):
                linkage.shift(&x[f * size], &self.limits.translations[f, 0, 0], &self.limits.world[f, 0, 0, 0],
                              &out.translations[3 * joints * f])
            self.measure(&out, figures)
        return figures, arrays

    cdef tuple new_arrays(self, Frames* out):
        """Lays `out` in a new block, and returns read-only views of it: rotations to angles, as in `Frames`."""
        cdef Py_ssize_t frames = self.limits.frames, joints = self.figure.linkage.joints
        cdef Py_ssize_t size = self.lay_out(NULL, NULL), count = frames * joints * sizeof(double)
        block, view = np.empty(size), np.ndarray
        self.lay_out(writable(block, size), out)
        block.setflags(False)
        square, thin, kind = (frames, joints, 3, 3), (frames, joints, 3), block.dtype
        return (view(square, kind, block), view(thin, kind, block, 9 * count), view(square, kind, block, 12 * count),
                view(thin, kind, block, 21 * count),
                view((frames, self.limits.lower.shape[0]), kind, block, 24 * count))
