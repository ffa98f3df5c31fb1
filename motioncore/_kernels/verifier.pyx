"""Measures frames against their limits, from the local rotations and translations alone.

It trusts nothing that the solvers believe.
"""

import numpy as np

from libc.math cimport INFINITY, M_PI, isfinite, sqrt
from libc.string cimport memcpy

from motioncore._kernels.boundaries cimport Boundaries
from motioncore._kernels.frames cimport to_world
from motioncore._kernels.geometry cimport dot, place
from motioncore._kernels.inputs cimport copied, indices
from motioncore._kernels.limits cimport BEARING, HELD, TOUCHING, FrameLimits
from motioncore._kernels.slots cimport compose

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
        margin = verifier.figure.linkage.find_margin(world, at, contacts[BEARING], uptake, vector)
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
        allowed = verifier.allowed_turns[f % verifier.allowed_turns.shape[0]]
        for j in range(verifier.watched.shape[0]):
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
    for k in range(verifier.structured.shape[0]):
        i = verifier.structured[k]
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
    """`boundaries` hold the strings of the `structured` angles. It never changes, so threads may share it.

    `allowed_turns` limit the second differences of the `watched` joints' paths over `stride` frames, about
    each frame; if they are fewer than the frames, they repeat. `give` is how far skin, floor and obstacles
    may yield.
    """

    def __cinit__(self, FrameLimits limits not None, Boundaries boundaries not None, structured, watched,
                  Py_ssize_t stride, allowed_turns, double allowed_slide, double give):
        self.limits, self.boundaries, self.allowed_slide, self.give = limits, boundaries, allowed_slide, give
        self.structured, self.allowed_turns = indices(structured, 0, limits.lower.shape[0]), copied(allowed_turns, -1)
        self.figure, self.stride = limits.figure, stride
        self.watched = indices(watched, 0, limits.figure.linkage.joints)
        if (limits.frames != boundaries.frames or self.structured.shape[0] != boundaries.channels or stride < 1
                or self.allowed_turns.shape[0] == 0):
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
        return ends + 9 * self.limits.figure.capsules.rods

    cdef int measure(self, const Frames* out, double* figures) noexcept nogil:
        """Returns the faults."""
        cdef int faults = measure_contacts(self, out, figures)
        faults |= measure_angles(self, out, figures) | measure_room(self, out, figures)
        faults |= SMOOTHNESS * jolts(self, out.positions)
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

    def pose(self, const double[:, ::1] postures not None):
        """The figures of postures on the limits' motion, and the five arrays of their frames."""
        cdef Frames out
        cdef double[FIGURES] figures
        cdef Py_ssize_t frames = self.limits.frames, joints = self.figure.linkage.joints, f
        if (postures.shape[0], postures.shape[1]) != (frames, self.limits.lower.shape[0] + 3):
            raise ValueError("the postures do not fit the source")
        block = np.empty(self.lay_out(NULL, NULL))
        cdef double[::1] memory = block
        with nogil:
            self.lay_out(&memory[0], &out)
            memcpy(out.rotations, &self.limits.rotations[0, 0, 0, 0], 9 * joints * frames * sizeof(double))
            for f in range(frames):
                compose(self.figure.linkage.slot, &self.figure.linkage.every_slot[0], self.figure.linkage.slots,
                        &postures[f, 0], &out.rotations[9 * joints * f], NULL)
                self.figure.linkage.shift(&postures[f, 0], &self.limits.translations[f, 0, 0],
                                          &self.limits.world[f, 0, 0, 0], &out.translations[3 * joints * f])
            self.measure(&out, figures)
        return figures, self.arrays(block)

    cdef tuple arrays(self, block):
        """Read-only views of what `lay_out` put in a block: rotations to angles, as in `Frames`."""
        cdef Py_ssize_t frames = self.limits.frames, joints = self.figure.linkage.joints, count = frames * joints
        cdef Py_ssize_t angles = self.limits.lower.shape[0]
        block.flags.writeable = False
        square, thin = (frames, joints, 3, 3), (frames, joints, 3)
        return (block[:9 * count].reshape(square), block[9 * count:12 * count].reshape(thin),
                block[12 * count:21 * count].reshape(square), block[21 * count:24 * count].reshape(thin),
                block[24 * count:24 * count + frames * angles].reshape(frames, angles))
