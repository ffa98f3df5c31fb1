"""How deep an arm goes into anything on each of many ways, while the rest of the body keeps its own."""

import numpy as np

from libc.math cimport INFINITY, sqrt

from motioncore._kernels.capsules cimport Capsules, may_come_within, place_rod
from motioncore._kernels.frames cimport to_world
from motioncore._kernels.geometry cimport clip, dot, multiply, nearest_points, place
from motioncore._kernels.inputs cimport copied, indices, numbers
from motioncore._kernels.limits cimport FrameLimits
from motioncore._kernels.linkage cimport Linkage
from motioncore._kernels.slots cimport compose

cdef double THROUGH = 0.3  # what passing through something costs, beside metres of depth

cdef enum:
    MOST_KEPT = 16


cdef class Course:
    """(samples, angles + 3) postures on the limits' middle frame, in which the arm's `channels` will vary.

    They vary by humps, whose `shapes` are (samples, humps).
    `rods` are the arm's, and `standoffs` the (samples, rods) distances that they should keep from obstacles.
    It keeps its poses between calls, so it serves one thread.
    """

    cdef FrameLimits limits
    cdef Linkage linkage
    cdef Capsules capsules
    cdef int[::1] channels, slots, joints, rods, pairs
    cdef double[:, ::1] direct, postures, shapes, standoffs, rotations, translations, world, at, ends
    cdef double floor

    def __cinit__(self, FrameLimits limits not None, postures, shapes, channels, rods, standoffs, double floor):
        self.limits, self.floor = limits, floor
        self.linkage, self.capsules = limits.figure.linkage, limits.figure.capsules
        cdef Py_ssize_t samples = len(postures), joints = self.linkage.joints, middle = limits.frames // 2, s, j
        self.postures = copied(postures, (samples, 3 * self.linkage.slots + 3))
        self.direct, self.shapes = np.array(self.postures), copied(shapes, (samples, -1))
        self.channels, self.rods = indices(channels, 0, 3 * self.linkage.slots), indices(rods, 0, self.capsules.rods)
        self.standoffs = copied(standoffs, (samples, self.rods.shape[0]))
        self.slots = np.array(sorted({self.channels[j] // 3 for j in range(self.channels.shape[0])}), np.intc)
        own, pairs = {self.rods[j] for j in range(self.rods.shape[0])}, []
        for j in range(self.capsules.gaps):
            if self.capsules.pairs[j, 0] in own or self.capsules.pairs[j, 1] in own:
                pairs.append(j)
        self.pairs = np.array(pairs, np.intc)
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
            limits.pose(middle, &self.postures[s, 0], &self.rotations[s, 0], &self.translations[s, 0])
            to_world(&self.linkage.parents[0], joints, &self.rotations[s, 0], &self.translations[s, 0],
                     &self.world[s, 0], &self.at[s, 0])
            self.capsules.place_rods(&self.world[s, 0], &self.at[s, 0], &self.ends[s, 0])

    cdef void pose_arm(self, Py_ssize_t s) noexcept nogil:
        cdef double* world = &self.world[s, 0]
        cdef double* at = &self.at[s, 0]
        cdef Py_ssize_t k, j, parent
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
            if may_come_within(a, b, gaps[pair], self.capsules.spans[pair]):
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

    cdef double harm(self, const double* humps, double enough) noexcept nogil:
        """A way's depth, summed along it until that is more than `enough`."""
        cdef Py_ssize_t channels = self.channels.shape[0], s, k, h, i
        cdef double total = 0.0, angle
        for s in range(self.postures.shape[0]):
            for k in range(channels):
                i, angle = self.channels[k], 0.0
                for h in range(self.shapes.shape[1]):
                    angle += self.shapes[s, h] * humps[h * channels + k]
                self.postures[s, i] = clip(self.direct[s, i] + angle, self.limits.lower[i], self.limits.upper[i])
            self.pose_arm(s)
            total += self.in_body_and_floor(s)
            if self.limits.obstacles is not None:
                total += self.in_obstacles(s, False) + (self.in_obstacles(s, True) if s else 0.0)
            if total > enough:
                break
        return total

    def cheapest(self, ways, efforts, Py_ssize_t count):
        """The numbers of the `count` ways with the least harm and effort together, in order; and the first's harm.

        `ways` are (ways, humps, channels). It is quickest if good ones come first.
        """
        cdef Py_ssize_t total = len(efforts), size = self.shapes.shape[1] * self.channels.shape[0], way, at
        if not 0 < count <= min(total, <Py_ssize_t>MOST_KEPT):
            raise ValueError("the count does not fit the ways")
        cdef const double* humps = numbers(ways, total * size)
        cdef const double* effort = numbers(efforts, total)
        cdef double[MOST_KEPT] costs
        cdef int[MOST_KEPT] order
        cdef double cost
        with nogil:
            for at in range(count):
                costs[at], order[at] = INFINITY, 0
            for way in range(total):
                if not effort[way] < costs[count - 1]:
                    continue
                cost, at = effort[way] + self.harm(&humps[way * size], costs[count - 1] - effort[way]), count - 1
                if cost < costs[at]:
                    while at > 0 and costs[at - 1] > cost:
                        costs[at], order[at] = costs[at - 1], order[at - 1]
                        at -= 1
                    costs[at], order[at] = cost, way
        return [order[at] for at in range(count)], costs[0] - effort[order[0]]

    def first_within(self, ways, double allowed):
        """The number of the first way whose harm is no more than allowed, or else of the last."""
        cdef Py_ssize_t total = len(ways), size = self.shapes.shape[1] * self.channels.shape[0], way = 0
        cdef const double* humps = numbers(ways, total * size)
        with nogil:
            while way < total - 1 and self.harm(&humps[way * size], allowed) > allowed:
                way += 1
        return way


cdef int check_balls(const double[:, :, ::1] balls, const double[:, ::1] radii, const double[:, :, ::1] others,
                     const double[::1] sizes) except -1:
    if not (balls.shape[2] == others.shape[2] == 3 and radii.shape[1] == balls.shape[1]
            and balls.shape[0] == radii.shape[0] == others.shape[0] and sizes.shape[0] == others.shape[1]):
        raise ValueError("the balls and their radii do not fit")
    return 0


def clashes(const double[:, :, ::1] balls not None, const double[:, ::1] radii not None,
            const double[:, :, ::1] others not None, const double[::1] sizes not None):
    """In which frames any ball meets one of the `others`.

    `radii` are (frames, balls), and negative for one that does not count.
    """
    check_balls(balls, radii, others, sizes)
    found = np.zeros(balls.shape[0], bool)
    cdef unsigned char[::1] out = found
    cdef double[3] low, high, apart
    cdef Py_ssize_t f, a, b, i
    cdef double beyond
    with nogil:
        for f in range(balls.shape[0]):
            for i in range(3):
                low[i], high[i] = INFINITY, -INFINITY
                for b in range(others.shape[1]):
                    low[i], high[i] = min(low[i], others[f, b, i] - sizes[b]), max(high[i], others[f, b, i] + sizes[b])
            for a in range(balls.shape[1]):
                beyond = 0.0
                for i in range(3):
                    beyond = max(beyond, low[i] - balls[f, a, i], balls[f, a, i] - high[i])
                for b in range(others.shape[1] if beyond <= radii[f, a] and not out[f] else 0):
                    for i in range(3):
                        apart[i] = balls[f, a, i] - others[f, b, i]
                    out[f] |= dot(apart, apart) < (radii[f, a] + sizes[b]) ** 2
    return found


def ways_out(const double[:, :, ::1] balls not None, const double[:, ::1] radii not None,
             const double[:, :, ::1] others not None, const double[::1] sizes not None,
             const double[:, :, ::1] ways not None):
    """(frames, ways, balls). How far each ball must go each way to be past all the `others`.

    It is 0 in a frame without a clash. The `ways` have length 1.
    """
    cdef const unsigned char[::1] clashing = clashes(balls, radii, others, sizes)
    if (ways.shape[0], ways.shape[2]) != (balls.shape[0], 3):
        raise ValueError("the ways do not fit the balls")
    found = np.zeros((balls.shape[0], ways.shape[1], balls.shape[1]))
    cdef double[:, :, ::1] out = found
    cdef double[3] apart
    cdef double inside, along
    cdef Py_ssize_t f, a, b, w, i
    with nogil:
        for f in range(balls.shape[0]):
            for a in range(balls.shape[1] if clashing[f] else 0):
                for b in range(others.shape[1] if radii[f, a] >= 0 else 0):
                    for i in range(3):
                        apart[i] = balls[f, a, i] - others[f, b, i]
                    inside = (radii[f, a] + sizes[b]) ** 2 - dot(apart, apart)
                    for w in range(ways.shape[1]):
                        along = dot(apart, &ways[f, w, 0])
                        if along * along + inside > 0:
                            out[f, w, a] = max(out[f, w, a], sqrt(along * along + inside) - along)
    return found
