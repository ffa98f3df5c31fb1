"""How deep an arm goes into anything on each of many ways, while the rest of the body keeps its own."""

import numpy as np

from libc.string cimport memcpy

from motioncore._kernels.capsules cimport Capsules, may_come_within, place_rod
from motioncore._kernels.frames cimport to_world
from motioncore._kernels.geometry cimport multiply, nearest_points, place
from motioncore._kernels.inputs cimport copied, indices
from motioncore._kernels.limits cimport FrameLimits
from motioncore._kernels.linkage cimport Linkage
from motioncore._kernels.slots cimport compose

cdef double THROUGH = 0.3  # what passing through something costs, beside metres of depth


cdef class Course:
    """(samples, angles + 3) postures on the limits' middle frame, in which the arm's `channels` will vary.

    `rods` are the arm's, and `standoffs` the (samples, rods) distances that they should keep from obstacles.
    It keeps its poses between calls, so it serves one thread.
    """

    cdef FrameLimits limits
    cdef Linkage linkage
    cdef Capsules capsules
    cdef int[::1] channels, slots, joints, rods, pairs
    cdef double[:, ::1] postures, standoffs, rotations, translations, world, at, ends
    cdef double floor

    def __cinit__(self, FrameLimits limits not None, postures, channels, rods, standoffs, double floor):
        self.limits, self.floor = limits, floor
        self.linkage, self.capsules = limits.figure.linkage, limits.figure.capsules
        cdef Py_ssize_t samples = len(postures), joints = self.linkage.joints, middle = limits.frames // 2, s, j
        self.postures = copied(postures, (samples, 3 * self.linkage.slots + 3))
        self.channels, self.rods = indices(channels, 0, 3 * self.linkage.slots), indices(rods, 0, self.capsules.rods)
        self.standoffs = copied(standoffs, (samples, self.rods.shape[0]))
        self.slots = np.unique(np.asarray(self.channels) // 3).astype(np.intc)
        self.pairs = np.flatnonzero(np.isin(self.capsules.pairs, self.rods).any(axis=1)).astype(np.intc)
        turned = set()
        for s in range(self.slots.shape[0]):
            turned.add(self.linkage.slot[self.slots[s]].joint)
        for j in range(joints):
            if self.linkage.parents[j] in turned:
                turned.add(j)
            elif j in turned and self.linkage.parents[j] < 0:
                raise ValueError("a root is no part of an arm")
        self.joints = np.array(sorted(turned), dtype=np.intc)
        self.rotations, self.world = np.empty((samples, 9 * joints)), np.empty((samples, 9 * joints))
        self.translations, self.at = np.empty((samples, 3 * joints)), np.empty((samples, 3 * joints))
        self.ends = np.empty((samples, 9 * self.capsules.rods))
        for s in range(samples):
            memcpy(&self.rotations[s, 0], &limits.rotations[middle, 0, 0, 0], 9 * joints * sizeof(double))
            compose(self.linkage.slot, &self.linkage.every_slot[0], self.linkage.slots, &self.postures[s, 0],
                    &self.rotations[s, 0], NULL)
            self.linkage.shift(&self.postures[s, 0], &limits.translations[middle, 0, 0],
                               &limits.world[middle, 0, 0, 0], &self.translations[s, 0])
            to_world(&self.linkage.parents[0], joints, &self.rotations[s, 0], &self.translations[s, 0],
                     &self.world[s, 0], &self.at[s, 0])
            self.capsules.place_rods(&self.world[s, 0], &self.at[s, 0], &self.ends[s, 0])

    cdef void pose_arm(self, Py_ssize_t s, const double* angles) noexcept nogil:
        cdef double* world = &self.world[s, 0]
        cdef double* at = &self.at[s, 0]
        cdef Py_ssize_t k, j, parent
        for k in range(self.channels.shape[0]):
            self.postures[s, self.channels[k]] = angles[k]
        compose(self.linkage.slot, &self.slots[0], self.slots.shape[0], &self.postures[s, 0], &self.rotations[s, 0],
                NULL)
        for k in range(self.joints.shape[0]):
            j = self.joints[k]
            parent = self.linkage.parents[j]
            multiply(&world[9 * parent], &self.rotations[s, 9 * j], &world[9 * j])
            place(&world[9 * parent], &at[3 * parent], &self.translations[s, 3 * j], &at[3 * j])
        for k in range(self.rods.shape[0]):
            place_rod(self.capsules, self.rods[k], world, at, &self.ends[s, 0])

    cdef double in_body_and_floor(self, Py_ssize_t s) noexcept nogil:
        cdef const double* gaps = &self.limits.clearances[0, 0] + self.limits.figure.lifted.shape[0]
        cdef double[3] here, there
        cdef double depth = 0.0
        cdef double* a
        cdef double* b
        cdef Py_ssize_t k, pair
        for k in range(self.pairs.shape[0]):
            pair = self.pairs[k]
            a, b = &self.ends[s, 9 * self.capsules.pairs[pair, 0]], &self.ends[s, 9 * self.capsules.pairs[pair, 1]]
            if may_come_within(a, b, gaps[pair] + self.capsules.spans[pair]):
                depth += max(gaps[pair] - nearest_points(a, a + 3, b, b + 3, here, there), 0.0)
        for k in range(self.rods.shape[0]):
            a = &self.ends[s, 9 * self.rods[k]]
            depth += max(self.floor - a[2], 0.0) + max(self.floor - a[5], 0.0)
        return depth

    cdef double in_obstacles(self, Py_ssize_t s, bint swept) noexcept nogil:
        """Of the rods; or, `swept`, of the lines that their far ends have drawn since the last sample."""
        cdef double[3] here, there
        cdef double depth = 0.0, through = 0.0, standoff, distance
        cdef double* start
        cdef Py_ssize_t k, rod
        cdef int owner
        for k in range(self.rods.shape[0]):
            rod, standoff = self.rods[k], self.standoffs[s, k]
            start = &self.ends[s, 9 * rod]
            if swept:
                start, standoff = &self.ends[s - 1, 9 * rod + 3], min(standoff, self.standoffs[s - 1, k])
            distance = self.limits.obstacles.nearest(start, &self.ends[s, 9 * rod + 3], standoff, here, there, &owner)
            depth += standoff - distance
            if distance < 1e-9:
                through = THROUGH
        return depth + through

    def harm(self, const double[:, :, ::1] angles not None):
        """For (ways, samples, channels) angles: each way's depth, summed along it."""
        if (angles.shape[1], angles.shape[2]) != (self.postures.shape[0], self.channels.shape[0]):
            raise ValueError("the angles do not fit the course")
        harms = np.zeros(angles.shape[0])
        cdef double[::1] out = harms
        cdef Py_ssize_t way, s
        with nogil:
            for way in range(angles.shape[0]):
                for s in range(angles.shape[1]):
                    self.pose_arm(s, &angles[way, s, 0])
                    out[way] += self.in_body_and_floor(s)
                    if self.limits.obstacles is not None:
                        out[way] += self.in_obstacles(s, False) + (self.in_obstacles(s, True) if s else 0.0)
        return harms
