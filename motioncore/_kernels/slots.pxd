# A slot is a joint with three angles a. Its local rotation is before . T(sign (a - zero)) . after, where
# T is a swing about x and y and then a twist about z, or else Euler's x, y, z.
#
# Both directions gather a batch of angles first, so that the trigonometry runs in one vector loop.

from libc.math cimport M_PI, rint, sqrt

from motioncore._kernels.geometry cimport dot, euler_sides, multiply, turn
from motioncore._kernels.trigonometry cimport arctangent, sine_cosine

cdef enum:
    BATCH = 16


cdef struct Slot:
    double[9] unbefore  # the transpose of before
    double[9] after
    double[16] framed   # row i is the quaternion (w, x, y, z) of before . e_i . after
    double[3] signs
    double[3] zeros
    int joint
    bint swings


cdef inline void to_matrix(const double* q, double* m) noexcept nogil:
    cdef double w = q[0], x = q[1], y = q[2], z = q[3], x2 = x + x, y2 = y + y, z2 = z + z
    cdef double xx = x * x2, yy = y * y2, zz = z * z2, xy = x * y2, xz = x * z2, yz = y * z2
    cdef double wx = w * x2, wy = w * y2, wz = w * z2
    m[0], m[1], m[2] = 1 - yy - zz, xy - wz, xz + wy
    m[3], m[4], m[5] = xy + wz, 1 - xx - zz, yz - wx
    m[6], m[7], m[8] = xz - wy, yz + wx, 1 - xx - yy


cdef inline void find_axes(const Slot* slot, const double* swing, double s, double c, const double* rotation,
                           double* axes) noexcept nogil:
    """`swing` is (x, y, length). s and c are of half that length, or of half the first Euler angle."""
    cdef const double* b = &slot.unbefore[0]
    cdef double x = swing[0], y = swing[1], square = swing[2] * swing[2], v = 0.5, w = 1.0 / 6
    cdef double[3] third
    cdef int i
    turn(rotation, &slot.after[6], third)
    if slot.swings and square > 1e-8:
        v, w = 2 * s * s / square, (1 - 2 * s * c / swing[2]) / square
    for i in range(3):
        if slot.swings:  # the left Jacobian of the exponential map, I + v [a] + w [a]^2
            axes[i] = slot.signs[0] * ((1 - w * y * y) * b[i] + w * x * y * b[3 + i] - v * y * b[6 + i])
            axes[3 + i] = slot.signs[1] * (w * x * y * b[i] + (1 - w * x * x) * b[3 + i] + v * x * b[6 + i])
        else:
            axes[i] = slot.signs[0] * b[i]
            axes[3 + i] = slot.signs[1] * ((1 - 2 * s * s) * b[3 + i] + 2 * s * c * b[6 + i])
        axes[6 + i] = slot.signs[2] * third[i]


cdef inline void compose(const Slot* slots, const int* which, int count, const double* posture,
                         double* rotations, double* axes) noexcept nogil:
    """The local rotations of these slots, by joint; and, unless NULL, each angle's axis in the parent's frame."""
    cdef double[3 * BATCH] halves, sines, cosines, swings
    cdef double[4] q
    cdef double w, x, y, z
    cdef const double* s
    cdef const double* c
    cdef const Slot* slot
    cdef Py_ssize_t first = 0, size, k, i, n
    while first < count:
        size = min(count - first, <Py_ssize_t>BATCH)
        for k in range(size):
            n = which[first + k]
            for i in range(3):
                swings[3 * k + i] = slots[n].signs[i] * (posture[3 * n + i] - slots[n].zeros[i])
                halves[3 * k + i] = 0.5 * swings[3 * k + i]
            if slots[n].swings:
                swings[3 * k + 2] = sqrt(swings[3 * k] * swings[3 * k] + swings[3 * k + 1] * swings[3 * k + 1]) + 1e-100
                halves[3 * k] = 0.5 * swings[3 * k + 2]
        for i in range(3 * size):
            sine_cosine(halves[i], &sines[i], &cosines[i])
        for k in range(size):
            n, s, c = which[first + k], &sines[3 * k], &cosines[3 * k]
            slot = &slots[n]
            if slot.swings:
                z = s[0] / swings[3 * k + 2]
                w, x, y, z = c[0], z * swings[3 * k], z * swings[3 * k + 1], 0.0
            else:
                w, x, y, z = c[0] * c[1], s[0] * c[1], c[0] * s[1], s[0] * s[1]
            w, x, y, z = w * c[2] - z * s[2], x * c[2] + y * s[2], y * c[2] - x * s[2], z * c[2] + w * s[2]
            for i in range(4):
                q[i] = w * slot.framed[i] + x * slot.framed[4 + i] + y * slot.framed[8 + i] + z * slot.framed[12 + i]
            to_matrix(q, &rotations[9 * slot.joint])
            if axes != NULL:
                find_axes(slot, &swings[3 * k], s[0], c[0], &rotations[9 * slot.joint], &axes[9 * n])
        first += size


cdef inline void unframe(const Slot* slot, const double* rotation, bint whole, double* m) noexcept nogil:
    """T from a local rotation. Unless it is wanted `whole`, only its first row and its last column."""
    cdef double[9] half
    cdef double[3] column
    cdef int i
    if whole:
        multiply(slot.unbefore, rotation, half)
        for i in range(3):
            turn(slot.after, &half[3 * i], &m[3 * i])
        return
    for i in range(3):
        half[i] = (slot.unbefore[0] * rotation[i] + slot.unbefore[1] * rotation[3 + i]
                   + slot.unbefore[2] * rotation[6 + i])
    turn(slot.after, half, m)
    turn(rotation, &slot.after[6], column)
    m[5], m[8] = dot(&slot.unbefore[3], column), dot(&slot.unbefore[6], column)


cdef inline void decompose(const Slot* slot, const double* rotations, Py_ssize_t stride, Py_ssize_t frames,
                           double* out, Py_ssize_t width) noexcept nogil:
    """One slot's angles, unwrapped in time, from rotations `stride` apart into rows `width` apart."""
    cdef double[3 * BATCH] y, x, a
    cdef double[2 * BATCH] leans
    cdef double[9] m = [0, 0, 0, 0, 0, 0, 0, 0, 0]
    cdef double* angle
    cdef double step
    cdef Py_ssize_t first = 0, size, k, i
    while first < frames:
        size = min(frames - first, <Py_ssize_t>BATCH)
        for k in range(size):
            unframe(slot, &rotations[(first + k) * stride], slot.swings, m)
            if slot.swings:
                leans[2 * k], leans[2 * k + 1] = -m[5], m[2]
                y[3 * k], x[3 * k] = sqrt(m[2] * m[2] + m[5] * m[5]), m[8]
                y[3 * k + 1], x[3 * k + 1] = 0.0, 1.0
                y[3 * k + 2], x[3 * k + 2] = m[3] - m[1], m[0] + m[4]
                if m[8] < -1 + 1e-12:  # swung half a turn, about any axis: take x
                    leans[2 * k], leans[2 * k + 1], y[3 * k] = 1e-20, 0.0, 1e-20
                    y[3 * k + 2], x[3 * k + 2] = -m[3], m[0]
            else:
                if m[0] * m[0] + m[1] * m[1] < 1e-12:  # near gimbal lock
                    unframe(slot, &rotations[(first + k) * stride], True, m)
                euler_sides(0, 1, 2, m, &y[3 * k], &x[3 * k])
        for i in range(3 * size):
            a[i] = arctangent(y[i], x[i])
        for k in range(size):
            if slot.swings:
                step = a[3 * k] / (y[3 * k] + 1e-300)
                a[3 * k], a[3 * k + 1] = step * leans[2 * k], step * leans[2 * k + 1]
            angle = &out[(first + k) * width]
            for i in range(3):
                angle[i] = slot.zeros[i] + slot.signs[i] * a[3 * k + i]
            if first + k > 0:
                for i in range(2 if slot.swings else 0, 3):  # a swing is a vector: it has no period
                    step = angle[i] - angle[i - width]
                    if step * step > M_PI * M_PI:
                        angle[i] -= 2 * M_PI * rint(step / (2 * M_PI))
        first += size
