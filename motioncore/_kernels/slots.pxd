# A slot is a joint with three angles a. Its local rotation is before . T(sign (a - zero)) . after, where
# T is a swing about x and y and then a twist about z, or else Euler's x, y, z.
#
# Both directions gather a batch of angles first, so that the trigonometry runs in one vector loop.

from libc.math cimport M_PI, fabs, rint, sqrt

from motioncore._kernels.geometry cimport dot, euler_sides, multiply, turn
from motioncore._kernels.trigonometry cimport arctangent, sine_cosine

cdef enum:
    BATCH = 32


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


cdef inline void twisted(const double* framed, double w, double x, double y, double z, double s, double c,
                         double* rotation) noexcept nogil:
    """The local rotation, from the quaternion of T's first two angles, and the sine and cosine of half the third."""
    cdef double[4] q
    cdef int i
    w, x, y, z = w * c - z * s, x * c + y * s, y * c - x * s, z * c + w * s
    for i in range(4):
        q[i] = w * framed[i] + x * framed[4 + i] + y * framed[8 + i] + z * framed[12 + i]
    to_matrix(q, rotation)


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
            twisted(slot.framed, w, x, y, z, s[2], c[2], &rotations[9 * slot.joint])
            if axes != NULL:
                find_axes(slot, &swings[3 * k], s[0], c[0], &rotations[9 * slot.joint], &axes[9 * n])
        first += size


cdef inline void compose_along(const Slot* slot, const double* angles, Py_ssize_t width, Py_ssize_t frames,
                               double* rotations, Py_ssize_t stride) noexcept nogil:
    """`compose` for one slot in many frames, from rows `width` apart into rotations `stride` apart."""
    cdef double[3][BATCH] a, s, c
    cdef double[4][BATCH] t
    cdef double[9][BATCH] m
    cdef double[16] framed = slot.framed
    cdef double[9] one
    cdef Py_ssize_t first = 0, size, k, i
    while first < frames:
        size = min(frames - first, <Py_ssize_t>BATCH)
        for k in range(size):
            for i in range(3):
                a[i][k] = 0.5 * slot.signs[i] * (angles[(first + k) * width + i] - slot.zeros[i])
        for k in range(size if slot.swings else 0):
            t[1][k], t[2][k], a[0][k] = a[0][k], a[1][k], sqrt(a[0][k] * a[0][k] + a[1][k] * a[1][k]) + 1e-100
        for i in range(3):
            for k in range(size):
                sine_cosine(a[i][k], &s[i][k], &c[i][k])
        if slot.swings:
            for k in range(size):
                t[0][k], t[3][k] = c[0][k], 0.0
                t[1][k], t[2][k] = t[1][k] * s[0][k] / a[0][k], t[2][k] * s[0][k] / a[0][k]
        else:
            for k in range(size):
                t[0][k], t[1][k] = c[0][k] * c[1][k], s[0][k] * c[1][k]
                t[2][k], t[3][k] = c[0][k] * s[1][k], s[0][k] * s[1][k]
        for k in range(size):
            twisted(framed, t[0][k], t[1][k], t[2][k], t[3][k], s[2][k], c[2][k], one)
            for i in range(9):
                m[i][k] = one[i]
        for k in range(size):
            for i in range(9):
                rotations[(first + k) * stride + i] = m[i][k]
        first += size


cdef inline void unframe(const Slot* slot, const double* rotation, double* m) noexcept nogil:
    """T from a local rotation."""
    cdef double[9] half
    cdef int i
    multiply(slot.unbefore, rotation, half)
    for i in range(3):
        turn(slot.after, &half[3 * i], &m[3 * i])


cdef inline void swing_sides(const Slot* slot, const double* rotation, Py_ssize_t k, double[][BATCH] y,
                             double[][BATCH] x) noexcept nogil:
    """In column k: the swing's length and the twist as arctangents, and between them the swing's direction."""
    cdef double[9] m
    unframe(slot, rotation, m)
    y[0][k], x[0][k], y[1][k], x[1][k] = sqrt(m[2] * m[2] + m[5] * m[5]), m[8], -m[5], m[2]
    y[2][k], x[2][k] = m[3] - m[1], m[0] + m[4]
    if m[8] < -1 + 1e-12:  # swung half a turn, about any axis: take x
        y[0][k], y[1][k], x[1][k], y[2][k], x[2][k] = 1e-20, 1e-20, 0.0, -m[3], m[0]


cdef inline void turn_sides(const Slot* slot, const double* rotations, Py_ssize_t stride, Py_ssize_t size,
                            double[][BATCH] y, double[][BATCH] x) noexcept nogil:
    """`euler_sides` of a batch, from T's first row and last column alone."""
    cdef Slot own = slot[0]  # a copy, which no store can change
    cdef const double* b = &own.unbefore[0]
    cdef const double* a = &own.after[0]
    cdef double[9] m
    cdef double[3] row, column
    cdef const double* r
    cdef Py_ssize_t k, i
    for k in range(size):
        r = &rotations[k * stride]
        for i in range(3):
            row[i], column[i] = b[0] * r[i] + b[1] * r[3 + i] + b[2] * r[6 + i], dot(&r[3 * i], &a[6])
        y[0][k], x[0][k], y[1][k] = -dot(&b[3], column), dot(&b[6], column), dot(&a[6], row)
        y[2][k], x[2][k] = -dot(&a[3], row), dot(a, row)
    for k in range(size):
        x[1][k] = sqrt(x[2][k] * x[2][k] + y[2][k] * y[2][k])
    for k in range(size):
        if not x[1][k] > 1e-6:  # near gimbal lock
            unframe(slot, &rotations[k * stride], m)
            euler_sides(0, 1, 2, m, row, column)
            for i in range(3):
                y[i][k], x[i][k] = row[i], column[i]


cdef inline void decompose(const Slot* slot, const double* rotations, Py_ssize_t stride, Py_ssize_t frames,
                           double* out, Py_ssize_t width) noexcept nogil:
    """One slot's angles, unwrapped in time, from rotations `stride` apart into rows `width` apart."""
    cdef double[3][BATCH] y, x, a
    cdef double angle, last, zero, sign
    cdef Py_ssize_t first = 0, size, k, i
    while first < frames:
        size = min(frames - first, <Py_ssize_t>BATCH)
        if slot.swings:
            for k in range(size):
                swing_sides(slot, &rotations[(first + k) * stride], k, y, x)
        else:
            turn_sides(slot, &rotations[first * stride], stride, size, y, x)
        for i in range(3):
            for k in range(size):
                a[i][k] = arctangent(y[i][k], x[i][k])
        for k in range(size if slot.swings else 0):
            angle = a[0][k] / (y[0][k] + 1e-300)
            a[0][k], a[1][k] = angle * y[1][k], angle * x[1][k]
        for i in range(3):
            zero, sign = slot.zeros[i], slot.signs[i]
            last = out[(first - 1) * width + i] if first else zero + sign * a[i][0]
            for k in range(size):
                angle = zero + sign * a[i][k]
                if fabs(angle - last) > M_PI and (i == 2 or not slot.swings):  # a swing is a vector: it has no period
                    angle -= 2 * M_PI * rint((angle - last) / (2 * M_PI))
                out[(first + k) * width + i] = last = angle
        first += size
