"""A body as the solver sees it: anatomical angles, masses and the points it stands on."""

import numpy as np

from libc.math cimport INFINITY, M_PI, rint, sin, sqrt
from libc.string cimport memcpy

from motioncore._kernels.geometry cimport (
    euler_angles,
    euler_matrix,
    multiply,
    place,
    swing_twist_angles,
    swing_twist_matrix,
    transpose,
    turn,
)
from motioncore._kernels.trigonometry cimport sine_cosine


cdef object _indices(values, int low, int count):
    array = np.array(values, dtype=np.intc).reshape(-1)
    if ((array < low) | (array >= count)).any():
        raise ValueError("a joint index is out of range")
    return array


cdef class Linkage:
    """Each slot is a joint with three angles a: its local rotation is before . T(sign (a - zero)) . after.

    T is a swing about x and y and then a twist about z where `swings` is set, else Euler's x, y, z.
    `moments` holds each joint's mass times its centre, in the joint's own axes; the masses sum to 1.
    The first `soles` support points count while they are near the floor; any others, a seat's, always.
    The `carrier` is the joint whose translation takes a shift of the whole body.
    """

    def __cinit__(self, parents, slot_joints, swings, before, after, signs, zeros, masses, moments,
                  support_joints, support_points, double contact_height, int soles, int carrier):
        self.joints, self.slots = len(parents), len(slot_joints)
        self.parents = _indices(parents, -1, self.joints)
        self.slot_joint = _indices(slot_joints, 0, self.joints)
        self.support_joints = _indices(support_joints, 0, self.joints)
        if (np.asarray(self.parents) >= np.arange(self.joints)).any():
            raise ValueError("a joint comes before its parent")
        if self.slots == 0 or len(set(slot_joints)) != self.slots:
            raise ValueError("each slot needs a joint of its own")
        if not 0 < len(support_joints) <= MOST_SUPPORT_POINTS:
            raise ValueError(f"a body stands on 1 to {MOST_SUPPORT_POINTS} points")
        slot_of = np.full(self.joints, -1, dtype=np.intc)
        slot_of[np.asarray(self.slot_joint)] = np.arange(self.slots)
        self.slot_of = slot_of
        self.swings = np.array(swings, dtype=np.intc).reshape(self.slots)
        self.before = np.array(before, dtype=float, order="C").reshape(self.slots, 3, 3)
        self.after = np.array(after, dtype=float, order="C").reshape(self.slots, 3, 3)
        self.signs = np.array(signs, dtype=float, order="C").reshape(self.slots, 3)
        self.zeros = np.array(zeros, dtype=float, order="C").reshape(self.slots, 3)
        self.masses = np.array(masses, dtype=float).reshape(self.joints)
        self.moments = np.array(moments, dtype=float, order="C").reshape(self.joints, 3)
        self.support_points = np.array(support_points, dtype=float, order="C").reshape(len(support_joints), 3)
        self.contact_height, self.soles = contact_height, soles
        self.carrier = _indices([carrier], 0, self.joints)[0]
        self.arguments = (parents, slot_joints, swings, before, after, signs, zeros, masses, moments,
                          support_joints, support_points, contact_height, soles, carrier)

    def __reduce__(self):
        return Linkage, self.arguments

    cdef int check_frames(self, const double[:, :, :, ::1] rotations,
                          const double[:, :, ::1] vectors) except -1:
        if (rotations.shape[1] != self.joints or rotations.shape[2] != 3 or rotations.shape[3] != 3
                or vectors.shape[0] != rotations.shape[0] or vectors.shape[1] != self.joints
                or vectors.shape[2] != 3):
            raise ValueError("the frames do not fit the linkage")
        return 0

    cdef void compose(self, int slot, const double* angles, double* rotation, double* axes) noexcept nogil:
        """The local rotation; and, unless `axes` is NULL, each angle's axis in the parent's frame."""
        cdef double[3] a
        cdef double[9] m, raw
        cdef double square, swing, v = 0.5, w = 1.0 / 6
        cdef int i, k
        for i in range(3):
            a[i] = self.signs[slot, i] * (angles[i] - self.zeros[slot, i])
        if self.swings[slot]:
            swing_twist_matrix(a, m)
        else:
            euler_matrix(0, 1, 2, a, m)
        if axes != NULL:
            if self.swings[slot]:
                # The left Jacobian of the exponential map, I + v [a] + w [a]^2, at (a0, a1, 0).
                square = a[0] * a[0] + a[1] * a[1]
                if square > 1e-8:
                    swing = sqrt(square)
                    v, w = (1 - m[8]) / square, (swing - sin(swing)) / (square * swing)
                raw[0], raw[1], raw[2] = 1 - w * a[1] * a[1], w * a[0] * a[1], -v * a[1]
                raw[3], raw[4], raw[5] = w * a[0] * a[1], 1 - w * a[0] * a[0], v * a[0]
            else:
                raw[0], raw[1], raw[2] = 1.0, 0.0, 0.0
                raw[3] = 0.0
                sine_cosine(a[0], &raw[5], &raw[4])
            raw[6], raw[7], raw[8] = m[2], m[5], m[8]
            for i in range(3):
                turn(&self.before[slot, 0, 0], &raw[3 * i], &axes[3 * i])
                for k in range(3):
                    axes[3 * i + k] *= self.signs[slot, i]
        multiply(&self.before[slot, 0, 0], m, raw)
        multiply(raw, &self.after[slot, 0, 0], rotation)

    cdef void find_angles(self, const double* rotations, Py_ssize_t frames, double* out) noexcept nogil:
        cdef double[9] before, after, half, m
        cdef double[3] a
        cdef double* angle
        cdef Py_ssize_t width = 3 * self.slots, f
        cdef int slot, i
        for slot in range(self.slots):
            transpose(&self.before[slot, 0, 0], before)
            transpose(&self.after[slot, 0, 0], after)
            for f in range(frames):
                multiply(before, &rotations[9 * (f * self.joints + self.slot_joint[slot])], half)
                multiply(half, after, m)
                if self.swings[slot]:
                    swing_twist_angles(m, a)
                else:
                    euler_angles(0, 1, 2, m, a)
                for i in range(3):
                    angle = &out[f * width + 3 * slot + i]
                    angle[0] = self.zeros[slot, i] + self.signs[slot, i] * a[i]
                    # A swing is a vector, not a pair of turns: it has no period.
                    if f > 0 and not -M_PI <= angle[0] - angle[-width] <= M_PI:
                        if i == 2 or not self.swings[slot]:
                            angle[0] -= 2 * M_PI * rint((angle[0] - angle[-width]) / (2 * M_PI))

    def angles(self, const double[:, :, :, ::1] rotations):
        """(frames, 3 slots). The angles of local rotations, unwrapped in time."""
        if (rotations.shape[1], rotations.shape[2], rotations.shape[3]) != (self.joints, 3, 3):
            raise ValueError("the frames do not fit the linkage")
        table = np.empty((rotations.shape[0], 3 * self.slots))
        cdef double[:, ::1] out = table
        with nogil:
            self.find_angles(&rotations[0, 0, 0, 0], rotations.shape[0], &out[0, 0])
        return table

    cdef void apply(self, const double* posture, const double* rotations, const double* translations,
                    const double* world, double* new_rotations, double* new_translations) noexcept nogil:
        cdef const double* shift = &posture[3 * self.slots]
        cdef int above = self.parents[self.carrier], i, j
        memcpy(new_translations, translations, 3 * self.joints * sizeof(double))
        for j in range(self.joints):
            if self.slot_of[j] < 0:
                memcpy(&new_rotations[9 * j], &rotations[9 * j], 9 * sizeof(double))
            else:
                self.compose(self.slot_of[j], &posture[3 * self.slot_of[j]], &new_rotations[9 * j], NULL)
        for i in range(3):
            if above < 0:
                new_translations[3 * self.carrier + i] += shift[i]
            else:
                for j in range(3):
                    new_translations[3 * self.carrier + i] += world[9 * above + 3 * j + i] * shift[j]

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
                self.apply(&postures[f, 0], &rotations[f, 0, 0, 0], &translations[f, 0, 0], &world[f, 0, 0, 0],
                           &turned[f, 0, 0, 0], &moved[f, 0, 0])
        return new

    cdef void outline(self, const double* world, const double* positions, Outline* out) noexcept nogil:
        """The base of support: the hull of the support points near the lowest, by Andrew's chain."""
        cdef double[MOST_SUPPORT_POINTS][3] points
        cdef double[MOST_SUPPORT_POINTS] xs, ys
        cdef int[2 * MOST_SUPPORT_POINTS] hull
        cdef double lowest = INFINITY, dx, dy, length
        cdef int count = 0, size = 0, kept, i, k, j, a, b, side
        for i in range(self.support_joints.shape[0]):
            j = self.support_joints[i]
            place(&world[9 * j], &positions[3 * j], &self.support_points[i, 0], points[i])
            lowest = min(lowest, points[i][2])
        for i in range(self.support_joints.shape[0]):
            if i >= self.soles or points[i][2] <= lowest + self.contact_height:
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

    cdef double find_margin(self, const double* world, const double* positions, double* centre) noexcept nogil:
        cdef double[3] moment
        cdef double margin = 0.0, inside
        cdef Outline base
        cdef int j, i
        centre[0] = centre[1] = centre[2] = 0.0
        for j in range(self.joints):
            if self.masses[j] > 0:
                turn(&world[9 * j], &self.moments[j, 0], moment)
                for i in range(3):
                    centre[i] += moment[i] + self.masses[j] * positions[3 * j + i]
        self.outline(world, positions, &base)
        for i in range(base.edges):
            inside = base.normal[i][0] * centre[0] + base.normal[i][1] * centre[1] - base.offset[i]
            margin = inside if i == 0 else min(margin, inside)
        return margin

    def balance(self, const double[:, :, :, ::1] world, const double[:, :, ::1] positions):
        """The centre of mass in each frame, and how far inside the base of support it lies."""
        self.check_frames(world, positions)
        centres, margins = np.empty((world.shape[0], 3)), np.empty(world.shape[0])
        cdef double[:, ::1] centre = centres
        cdef double[::1] margin = margins
        cdef Py_ssize_t f
        with nogil:
            for f in range(world.shape[0]):
                margin[f] = self.find_margin(&world[f, 0, 0, 0], &positions[f, 0, 0], &centre[f, 0])
        return centres, margins
