"""A body as the solver sees it: anatomical angles, masses and the points it stands on."""

import numpy as np

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

from motioncore._kernels.frames cimport to_world
from motioncore._kernels.geometry cimport place, turn
from motioncore._kernels.inputs cimport copied, indices, numbers, writable
from motioncore._kernels.slots cimport Slot, compose, decompose

from motioncore._kernels.kinematics import quaternions

cdef double SAME_PLACE = 1e-5  # metres
cdef int UNEVEN = 1 << 16      # among the bearing parts, as in body/parts.py
cdef double SOLE = 0.2         # metres from a joint to what it stands on


cdef object nearest_rotations(matrices, int count):
    """A rig in single precision has frames that are not quite rotations, and angles would not come back."""
    left, _, right = np.linalg.svd(copied(matrices, (count, 3, 3)))
    return left @ right


cdef object framed(before, after):
    """(slots, 16). The linear map from T's quaternion to that of before . T . after, transposed."""
    w, x, y, z = quaternions(before).T
    left = np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]])
    w, x, y, z = quaternions(after).T
    right = np.array([[w, -x, -y, -z], [x, w, z, -y], [y, -z, w, x], [z, y, -x, w]])
    return np.einsum("ijn,jkn->nki", left, right).reshape(-1, 16)


cdef void draw_in(double[][3] points, const double* shares, int count) noexcept nogil:
    cdef double total, middle, weight
    cdef int axis, i
    for axis in range(2):
        total, middle = 1e-300, 0.0
        for i in range(count):
            if shares[i] > 0:
                weight = shares[i] * shares[i] * shares[i] * shares[i]
                total, middle = total + weight, middle + weight * points[i][axis]
        for i in range(count):
            if shares[i] > 0:
                points[i][axis] += (1 - shares[i]) * (middle / total - points[i][axis])


cdef class Linkage:
    """A skeleton's slots (see slots.pxd), with its masses and its support.

    `moments` holds each joint's mass times its centre, in the joint's own axes; the masses sum to 1.
    Each support point has the bit of its part, and counts while that part bears weight; the first `soles`
    of them only while they are also near the floor.
    The `carrier` is the joint whose translation takes a shift of the whole body.
    """

    def __cinit__(self, parents, slot_joints, swings, before, after, signs, zeros, masses, moments,
                  support_joints, support_points, support_parts, double contact_height, int soles, int carrier):
        self.joints, self.slots = len(parents), len(slot_joints)
        self.parents = indices(parents, -1, self.joints)
        self.support_joints = indices(support_joints, 0, self.joints)
        if (np.asarray(self.parents) >= np.arange(self.joints)).any():
            raise ValueError("a joint comes before its parent")
        if self.slots == 0 or len(set(slot_joints)) != self.slots:
            raise ValueError("each slot needs a joint of its own")
        if not 0 < len(support_joints) <= MOST_SUPPORT_POINTS:
            raise ValueError(f"a body stands on 1 to {MOST_SUPPORT_POINTS} points")
        first, last = nearest_rotations(before, self.slots), nearest_rotations(after, self.slots)
        cdef double[:, ::1] table = np.ascontiguousarray(np.hstack([  # in the order of Slot's fields
            first.swapaxes(1, 2).reshape(-1, 9), last.reshape(-1, 9), framed(first, last),
            copied(signs, (self.slots, 3)), copied(zeros, (self.slots, 3))]))
        self.slot_memory = np.empty(self.slots * sizeof(Slot) // sizeof(double) + 1)
        self.slot, self.every_slot = <Slot*>&self.slot_memory[0], np.arange(self.slots, dtype=np.intc)
        cdef int k
        for k, joint in enumerate(indices(slot_joints, 0, self.joints).reshape(self.slots)):
            memcpy(&self.slot[k], &table[k, 0], 40 * sizeof(double))
            self.slot[k].joint, self.slot[k].swings = joint, bool(swings[k])
        self.masses = copied(masses, self.joints)
        self.moments = copied(moments, (self.joints, 3))
        self.support_points = copied(support_points, (len(support_joints), 3))
        self.support_parts = indices(support_parts, 1, 1 << 30).reshape(len(support_joints))
        self.contact_height, self.soles = contact_height, soles
        self.carrier = indices([carrier], 0, self.joints)[0]
        self.arguments = (parents, slot_joints, swings, before, after, signs, zeros, masses, moments,
                          support_joints, support_points, support_parts, contact_height, soles, carrier)

    def __reduce__(self):
        return Linkage, self.arguments

    cdef int check_frames(self, const double[:, :, :, ::1] rotations,
                          const double[:, :, ::1] vectors) except -1:
        if (rotations.shape[1] != self.joints or rotations.shape[2] != 3 or rotations.shape[3] != 3
                or vectors.shape[0] != rotations.shape[0] or vectors.shape[1] != self.joints
                or vectors.shape[2] != 3):
            raise ValueError("the frames do not fit the linkage")
        return 0

    cdef void find_angles(self, const double* rotations, Py_ssize_t frames, double* out) noexcept nogil:
        cdef int k
        for k in range(self.slots):
            decompose(&self.slot[k], &rotations[9 * self.slot[k].joint], 9 * self.joints, frames, &out[3 * k],
                      3 * self.slots)

    def angles(self, const double[:, :, :, ::1] rotations):
        """(frames, 3 slots). The angles of local rotations, unwrapped in time."""
        if (rotations.shape[1], rotations.shape[2], rotations.shape[3]) != (self.joints, 3, 3):
            raise ValueError("the frames do not fit the linkage")
        table = np.empty((rotations.shape[0], 3 * self.slots))
        cdef double[:, ::1] out = table
        with nogil:
            self.find_angles(&rotations[0, 0, 0, 0], rotations.shape[0], &out[0, 0])
        return table

    cdef void shift(self, const double* posture, const double* translations, const double* world,
                    double* shifted) noexcept nogil:
        """A frame's translations, with the posture's shift given to the carrier."""
        cdef const double* shift = &posture[3 * self.slots]
        cdef int above = self.parents[self.carrier], i, j
        memcpy(shifted, translations, 3 * self.joints * sizeof(double))
        for i in range(3):
            if above < 0:
                shifted[3 * self.carrier + i] += shift[i]
            else:
                for j in range(3):
                    shifted[3 * self.carrier + i] += world[9 * above + 3 * j + i] * shift[j]

    def posed(self, const double[:, ::1] postures, const double[:, :, :, ::1] rotations,
              const double[:, :, ::1] translations, const double[:, :, :, ::1] world):
        """New local rotations and translations: those of a motion, with the postures' angles and shifts."""
        self.check_frames(rotations, translations)
        self.check_frames(world, translations)
        if (postures.shape[0], postures.shape[1]) != (rotations.shape[0], 3 * self.slots + 3):
            raise ValueError("the postures do not fit the frames")
        new = np.empty((rotations.shape[0], self.joints, 3, 3)), np.empty((rotations.shape[0], self.joints, 3))
        cdef double[:, :, :, ::1] turned = new[0]
        cdef double[:, :, ::1] moved = new[1]
        cdef Py_ssize_t f
        with nogil:
            for f in range(postures.shape[0]):
                memcpy(&turned[f, 0, 0, 0], &rotations[f, 0, 0, 0], 9 * self.joints * sizeof(double))
                compose(self.slot, &self.every_slot[0], self.slots, &postures[f, 0], &turned[f, 0, 0, 0], NULL)
                self.shift(&postures[f, 0], &translations[f, 0, 0], &world[f, 0, 0, 0], &moved[f, 0, 0])
        return new

    def through(self, const double[:, ::1] angles not None, rotations, translations):
        """One frame with each row of angles: the local rotations and translations, and those in the world."""
        cdef Py_ssize_t frames = angles.shape[0], joints = self.joints, f
        if angles.shape[1] != 3 * self.slots:
            raise ValueError("the angles do not fit the linkage")
        cdef const double* own = numbers(rotations, 9 * joints)
        cdef const double* offsets = numbers(translations, 3 * joints)
        new = [np.empty((frames, joints) + shape) for shape in ((3, 3), (3,), (3, 3), (3,))]
        cdef double* turned = writable(new[0], 9 * frames * joints)
        cdef double* moved = writable(new[1], 3 * frames * joints)
        cdef double* world = writable(new[2], 9 * frames * joints)
        cdef double* at = writable(new[3], 3 * frames * joints)
        with nogil:
            for f in range(frames):
                memcpy(&turned[9 * f * joints], own, 9 * joints * sizeof(double))
                memcpy(&moved[3 * f * joints], offsets, 3 * joints * sizeof(double))
                compose(self.slot, &self.every_slot[0], self.slots, &angles[f, 0], &turned[9 * f * joints], NULL)
                to_world(&self.parents[0], joints, &turned[9 * f * joints], offsets, &world[9 * f * joints],
                         &at[3 * f * joints])
        for array in new:
            array.setflags(False)
        return tuple(new)

    cdef void outline(self, const double* world, const double* positions, int bearing, const double* uptake,
                      Outline* out) noexcept nogil:
        """The base of support: the hull of the `bearing` parts' points, by Andrew's chain.

        An `uptake` decides in their place: a point with only a share of its weight is drawn in towards the others.
        """
        cdef double[MOST_SUPPORT_POINTS][3] points
        cdef double[MOST_SUPPORT_POINTS] xs, ys
        cdef int[2 * MOST_SUPPORT_POINTS] hull
        cdef double lowest = INFINITY, dx, dy, length
        cdef int count = 0, size = 0, kept, i, k, j, a, b, side
        # The balls whose heels are up. Their toes bend and lie flat, however steep the sole is.
        cdef int on_toes = bearing & ~(bearing << 1) & 0b1010
        for i in range(self.support_joints.shape[0]):
            if (self.support_parts[i] & bearing != 0 if uptake == NULL else uptake[i] > 0):
                j = self.support_joints[i]
                place(&world[9 * j], &positions[3 * j], &self.support_points[i, 0], points[i])
                if not self.support_parts[i] & on_toes:
                    lowest = min(lowest, points[i][2])
        if uptake != NULL:
            draw_in(points, uptake, self.support_joints.shape[0])
        for i in range(self.support_joints.shape[0]):
            if (uptake[i] > 0 if uptake != NULL else self.support_parts[i] & bearing != 0
                    and (i >= self.soles or self.support_parts[i] & on_toes != 0
                         or points[i][2] <= lowest + self.contact_height or bearing & UNEVEN != 0)):
                k = count
                while k > 0 and (xs[k - 1] > points[i][0]
                                 or (xs[k - 1] == points[i][0] and ys[k - 1] > points[i][1])):
                    xs[k], ys[k] = xs[k - 1], ys[k - 1]
                    k -= 1
                xs[k], ys[k] = points[i][0], points[i][1]
                count += 1
        for side in range(2):
            kept = size
            for k in range(count):
                i = count - 1 - k if side else k
                while size >= kept + 2:
                    a, b = hull[size - 2], hull[size - 1]
                    if (xs[b] - xs[a]) * (ys[i] - ys[a]) - (ys[b] - ys[a]) * (xs[i] - xs[a]) > 1e-12:
                        break
                    size -= 1
                hull[size] = i
                size += 1
            size = max(size - 1, 0)  # each half ends where the other begins
        out.edges = 0
        for k in range(min(size, <int>MOST_SUPPORT_POINTS)):
            a, b = hull[k], hull[(k + 1) % size]
            dx, dy = xs[b] - xs[a], ys[b] - ys[a]
            length = sqrt(dx * dx + dy * dy)
            if length > 1e-9:
                out.normal[out.edges][0], out.normal[out.edges][1] = -dy / length, dx / length
                out.offset[out.edges] = (dx * ys[a] - dy * xs[a]) / length
                out.edges += 1

    cdef bint stands_as(self, const double* world, const double* positions, const double* other_world,
                        const double* other_positions, int bearing, const double* uptake) noexcept nogil:
        """Whether what bears weight is so nearly where it is in another frame that they have one outline."""
        cdef double apart = 0.0
        cdef int last = -1, i, j, k
        for i in range(self.support_joints.shape[0]):
            j = self.support_joints[i]
            if j != last and (uptake != NULL or self.support_parts[i] & bearing != 0):
                last = j
                for k in range(3 * j, 3 * j + 3):
                    apart += (positions[k] - other_positions[k]) ** 2
                for k in range(9 * j, 9 * j + 9):
                    apart += (SOLE * (world[k] - other_world[k])) ** 2
        return apart < SAME_PLACE * SAME_PLACE

    cdef void find_centre(self, const double* world, const double* positions, double* centre) noexcept nogil:
        cdef double[3] moment, total
        cdef int j, i
        total[0] = total[1] = total[2] = 0.0
        for j in range(self.joints):
            if self.masses[j] > 0:
                turn(&world[9 * j], &self.moments[j, 0], moment)
                for i in range(3):
                    total[i] += moment[i] + self.masses[j] * positions[3 * j + i]
        memcpy(centre, total, sizeof(total))

    def centres(self, world, positions):
        """Of mass, in each frame."""
        cdef Py_ssize_t frames = len(world), f
        found = np.empty((frames, 3))
        cdef const double* turned = numbers(world, 9 * frames * self.joints)
        cdef const double* at = numbers(positions, 3 * frames * self.joints)
        cdef double* out = writable(found, 3 * frames)
        with nogil:
            for f in range(frames):
                self.find_centre(&turned[9 * f * self.joints], &at[3 * f * self.joints], &out[3 * f])
        return found

    def balance(self, const double[:, :, :, ::1] world, const double[:, :, ::1] positions, bearing,
                const double[:, ::1] uptake=None):
        """The centre of mass in each frame, and how far inside the base of support it lies.

        `bearing` has the bits of the parts that bear weight: for all frames, or for each. `uptake` is
        (frames, support points).
        """
        self.check_frames(world, positions)
        centres, margins = np.empty((world.shape[0], 3)), np.empty(world.shape[0])
        if uptake is not None and (uptake.shape[0], uptake.shape[1]) != (len(margins), len(self.support_joints)):
            raise ValueError("the uptake does not fit the frames")
        cdef const double* shares = NULL
        bits = np.empty(world.shape[0], np.intc)
        bits[:] = bearing
        cdef double[:, ::1] centre = centres
        cdef double[::1] margin = margins
        cdef int[::1] parts = bits
        cdef Outline base
        cdef Py_ssize_t f
        with nogil:
            for f in range(world.shape[0]):
                if uptake is not None:
                    shares = &uptake[f, 0]
                self.find_centre(&world[f, 0, 0, 0], &positions[f, 0, 0], &centre[f, 0])
                self.outline(&world[f, 0, 0, 0], &positions[f, 0, 0], parts[f], shares, &base)
                margin[f] = inside_by(&base, &centre[f, 0])
        return centres, margins

    def inside(self, const double[:, :, :, ::1] world, const double[:, :, ::1] positions, const int[:] bearing,
               const double[:, :] points):
        """How far inside each frame's base of support its (x, y) point lies."""
        self.check_frames(world, positions)
        if not (bearing.shape[0] == points.shape[0] == world.shape[0] and points.shape[1] == 2):
            raise ValueError("the points do not fit the frames")
        margins = np.full(world.shape[0], INFINITY)
        cdef double[::1] margin = margins
        cdef Outline base
        cdef Py_ssize_t f, i
        with nogil:
            for f in range(world.shape[0]):
                self.outline(&world[f, 0, 0, 0], &positions[f, 0, 0], bearing[f], NULL, &base)
                for i in range(base.edges):
                    margin[f] = min(margin[f], base.normal[i][0] * points[f, 0] + base.normal[i][1] * points[f, 1]
                                    - base.offset[i])
                if base.edges < 3:
                    margin[f] = min(margin[f], 0.0) if base.edges else -INFINITY
        return margins
