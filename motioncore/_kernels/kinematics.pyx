"""Forward kinematics, and Euler angles as files store them."""

import numpy as np

from libc.math cimport M_PI, fabs, rint, sqrt
from libc.string cimport memcpy

from motioncore._kernels.frames cimport sharpest_turn, to_world
from motioncore._kernels.geometry cimport euler_angles, euler_matrix, nearest_points, place, rotation_of
from motioncore._kernels.inputs cimport indices, numbers, writable


def forward(const int[::1] parents, const double[:, :, :, ::1] rotations,
            const double[:, :, ::1] translations):
    """World rotations and positions of every joint in every frame."""
    cdef Py_ssize_t frames = rotations.shape[0], joints = parents.shape[0], f, j
    if (rotations.shape[1], rotations.shape[2], rotations.shape[3]) != (joints, 3, 3) or (
            translations.shape[0], translations.shape[1], translations.shape[2]) != (frames, joints, 3):
        raise ValueError("rotations and translations do not fit the skeleton")
    for j in range(joints):
        if parents[j] >= j:
            raise ValueError("a joint comes before its parent")
    turned, placed = np.empty((frames, joints, 3, 3)), np.empty((frames, joints, 3))
    cdef double[:, :, :, ::1] world = turned
    cdef double[:, :, ::1] at = placed
    with nogil:
        for f in range(frames):
            to_world(&parents[0], joints, &rotations[f, 0, 0, 0], &translations[f, 0, 0], &world[f, 0, 0, 0],
                     &at[f, 0, 0])
    return turned, placed


def sharpest_turns(positions, Py_ssize_t stride):
    """The largest second difference of any joint over steps of `stride` frames, for each first frame."""
    cdef Py_ssize_t frames = len(positions), joints = positions.shape[1], first
    if stride < 1:
        raise ValueError("the stride must be positive")
    cdef const double* at = numbers(positions, 3 * frames * joints)
    return [sharpest_turn(at, frames, joints, first, stride) for first in range(stride)]


def bends(const double[:, :, :] positions not None, joints):
    """The largest second difference of these joints, at each frame but the first and the last."""
    cdef const int[::1] own = indices(joints, 0, positions.shape[1])
    if positions.shape[2] != 3:
        raise ValueError("the positions must be (frames, joints, 3)")
    found = np.zeros(max(positions.shape[0] - 2, 0))
    cdef double[::1] out = found
    cdef double square
    cdef Py_ssize_t f, k, j, i
    with nogil:
        for f in range(out.shape[0]):
            for k in range(own.shape[0]):
                j, square = own[k], 0.0
                for i in range(3):
                    square += (positions[f, j, i] - 2 * positions[f + 1, j, i] + positions[f + 2, j, i]) ** 2
                out[f] = max(out[f], square)
            out[f] = sqrt(out[f])
    return found


cdef _check_orders(const int[:, ::1] orders, Py_ssize_t joints):
    if (orders.shape[0], orders.shape[1]) != (joints, 3) or (np.sort(orders) != (0, 1, 2)).any():
        raise ValueError("each joint needs an order of the axes 0, 1 and 2")


def from_euler(const int[:, ::1] orders, const double[:, :, ::1] angles):
    """Matrices from intrinsic Euler angles, each joint in its own order of axes."""
    cdef Py_ssize_t f, j
    _check_orders(orders, angles.shape[1])
    if angles.shape[2] != 3:
        raise ValueError("angles must be (frames, joints, 3)")
    matrices = np.empty((angles.shape[0], angles.shape[1], 3, 3))
    cdef double[:, :, :, ::1] out = matrices
    with nogil:
        for f in range(angles.shape[0]):
            for j in range(angles.shape[1]):
                euler_matrix(orders[j, 0], orders[j, 1], orders[j, 2], &angles[f, j, 0], &out[f, j, 0, 0])
    return matrices


cdef inline double _move_near(double* angles, const double* previous) noexcept nogil:
    cdef double distance = 0.0
    cdef int i
    for i in range(3):
        angles[i] -= 2 * M_PI * rint((angles[i] - previous[i]) / (2 * M_PI))
        distance += fabs(angles[i] - previous[i])
    return distance


def to_euler(const int[:, ::1] orders, const double[:, :, :, ::1] rotations):
    """The inverse of from_euler. Of the equivalent triples, each frame takes the nearest to the last."""
    cdef Py_ssize_t f, j
    cdef double[3] other
    cdef double* angles
    _check_orders(orders, rotations.shape[1])
    if (rotations.shape[2], rotations.shape[3]) != (3, 3):
        raise ValueError("rotations must be (frames, joints, 3, 3)")
    triples = np.empty((rotations.shape[0], rotations.shape[1], 3))
    cdef double[:, :, ::1] out = triples
    with nogil:
        for f in range(rotations.shape[0]):
            for j in range(rotations.shape[1]):
                angles = &out[f, j, 0]
                euler_angles(orders[j, 0], orders[j, 1], orders[j, 2], &rotations[f, j, 0, 0], angles)
                if f > 0:
                    other[0], other[1], other[2] = angles[0] + M_PI, M_PI - angles[1], angles[2] + M_PI
                    if _move_near(other, &out[f - 1, j, 0]) < _move_near(angles, &out[f - 1, j, 0]):
                        memcpy(angles, other, 3 * sizeof(double))
    return triples


def quaternions(const double[:, :, ::1] matrices not None):
    """(count, 4) as w, x, y, z, of either sign."""
    if (matrices.shape[1], matrices.shape[2]) != (3, 3):
        raise ValueError("rotations must be (count, 3, 3)")
    found = np.empty((matrices.shape[0], 4))
    cdef double[:, ::1] out = found
    cdef double[16] outer
    cdef const double* m
    cdef double trace, norm
    cdef Py_ssize_t k, i, j, best
    with nogil:
        for k in range(matrices.shape[0]):
            # The symmetric matrix 4 q q^T is linear in the rotation; its largest row is the best conditioned.
            m, best, norm = &matrices[k, 0, 0], 0, 0.0
            trace = m[0] + m[4] + m[8]
            outer[0], outer[1], outer[2], outer[3] = 1 + trace, m[7] - m[5], m[2] - m[6], m[3] - m[1]
            for i in range(3):
                outer[4 * i + 4] = outer[i + 1]
                for j in range(3):
                    outer[4 * i + j + 5] = m[3 * i + j] + m[3 * j + i] + (1 - trace) * (i == j)
                if outer[5 * i + 5] > outer[5 * best]:
                    best = i + 1
            for i in range(4):
                norm += outer[4 * best + i] * outer[4 * best + i]
            for i in range(4):
                out[k, i] = outer[4 * best + i] / sqrt(norm)
    return found


def rod_distances(const double[:, :, :, ::1] ends, const int[:, ::1] pairs):
    """(frames, pairs). The distances between line segments, given as (frames, rods, 2, 3) ends."""
    if (ends.shape[2], ends.shape[3], pairs.shape[1]) != (2, 3, 2) or (
            pairs.shape[0] and not 0 <= np.min(pairs) <= np.max(pairs) < ends.shape[1]):
        raise ValueError("the pairs do not fit the rods")
    distances = np.empty((ends.shape[0], pairs.shape[0]))
    cdef double[:, ::1] out = distances
    cdef double[3] here, there
    cdef Py_ssize_t f, k, a, b
    with nogil:
        for f in range(ends.shape[0]):
            for k in range(pairs.shape[0]):
                a, b = pairs[k, 0], pairs[k, 1]
                out[f, k] = nearest_points(&ends[f, a, 0, 0], &ends[f, a, 1, 0], &ends[f, b, 0, 0],
                                           &ends[f, b, 1, 0], here, there)
    return distances


def carried(const double[:, :, :, ::1] world, const double[:, :, ::1] positions, const int[::1] joints,
            const double[:, ::1] offsets):
    """(frames, points, 3). Where points are that move with joints, each given in its joint's axes."""
    cdef Py_ssize_t frames = world.shape[0], count = joints.shape[0], f, k
    if (world.shape[2], world.shape[3], offsets.shape[0], offsets.shape[1]) != (3, 3, count, 3) or (
            positions.shape[0], positions.shape[1], positions.shape[2]) != (frames, world.shape[1], 3):
        raise ValueError("the points do not fit the frames")
    for k in range(count):
        if not 0 <= joints[k] < world.shape[1]:
            raise ValueError("a joint index is out of range")
    points = np.empty((frames, count, 3))
    cdef double[:, :, ::1] out = points
    with nogil:
        for f in range(frames):
            for k in range(count):
                place(&world[f, joints[k], 0, 0], &positions[f, joints[k], 0], &offsets[k, 0], &out[f, k, 0])
    return points


def units(vectors):
    """At length 1 along the last axis. One without length stays so."""
    cdef Py_ssize_t size = vectors.size, width = max(vectors.shape[vectors.ndim - 1], 1), k, i
    found = np.empty(vectors.shape)
    cdef const double* given = numbers(vectors, size)
    cdef double* out = writable(found, size)
    cdef double length
    with nogil:
        for k in range(size // width):
            length = 0.0
            for i in range(k * width, (k + 1) * width):
                length += given[i] * given[i]
            length = sqrt(length) + 1e-300
            for i in range(k * width, (k + 1) * width):
                out[i] = given[i] / length
    return found


def rotations_of(vectors):
    """The matrices of (..., 3) rotation vectors."""
    cdef Py_ssize_t count = vectors.size // 3, k
    matrices = np.empty(vectors.shape + (3,))
    cdef const double* vector = numbers(vectors, 3 * count)
    cdef double* out = writable(matrices, 9 * count)
    with nogil:
        for k in range(count):
            rotation_of(&vector[3 * k], &out[9 * k])
    return matrices


def crosses(const double[:, :] first not None, const double[:, :] second not None):
    """np.cross of two (rows, 3) tables, at a tenth of its cost."""
    if not (first.shape[0] == second.shape[0] and first.shape[1] == second.shape[1] == 3):
        raise ValueError("both must be (rows, 3)")
    products = np.empty((first.shape[0], 3))
    cdef double[:, ::1] out = products
    cdef Py_ssize_t k, i
    with nogil:
        for k in range(first.shape[0]):
            for i in range(3):
                out[k, i] = (first[k, (i + 1) % 3] * second[k, (i + 2) % 3]
                             - first[k, (i + 2) % 3] * second[k, (i + 1) % 3])
    return products
