# 3-vectors and row-major 3x3 matrices. No output may overlap an input.

from libc.math cimport sqrt

from motioncore._kernels.trigonometry cimport arctangent, sine_cosine


cdef inline double clip(double value, double low, double high) noexcept nogil:
    return low if value < low else high if value > high else value


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline void cross(const double* a, const double* b, double* out) noexcept nogil:
    out[0] = a[1] * b[2] - a[2] * b[1]
    out[1] = a[2] * b[0] - a[0] * b[2]
    out[2] = a[0] * b[1] - a[1] * b[0]


cdef inline void turn(const double* m, const double* v, double* out) noexcept nogil:
    cdef double x = v[0], y = v[1], z = v[2]
    cdef int i
    for i in range(3):
        out[i] = m[3 * i] * x + m[3 * i + 1] * y + m[3 * i + 2] * z


cdef inline void place(const double* m, const double* origin, const double* v, double* out) noexcept nogil:
    cdef int i
    turn(m, v, out)
    for i in range(3):
        out[i] += origin[i]


cdef inline void multiply(const double* a, const double* b, double* out) noexcept nogil:
    cdef double[9] product
    cdef int i, j
    for i in range(3):
        for j in range(3):
            product[3 * i + j] = a[3 * i] * b[j] + a[3 * i + 1] * b[3 + j] + a[3 * i + 2] * b[6 + j]
    for i in range(9):
        out[i] = product[i]


cdef inline void transpose(const double* m, double* out) noexcept nogil:
    cdef int i, j
    for i in range(3):
        for j in range(3):
            out[3 * i + j] = m[3 * j + i]


cdef inline void euler_matrix(int i, int j, int k, const double* angles, double* m) noexcept nogil:
    """Intrinsic turns about the three different axes i, j and k, in that order."""
    cdef double parity = 1.0 if (j - i + 3) % 3 == 1 else -1.0
    cdef double sa, ca, sb, cb, sc, cc
    sine_cosine(parity * angles[0], &sa, &ca)
    sine_cosine(parity * angles[1], &sb, &cb)
    sine_cosine(parity * angles[2], &sc, &cc)
    m[3 * i + i] = cb * cc
    m[3 * i + j] = -cb * sc
    m[3 * i + k] = sb
    m[3 * j + i] = ca * sc + sa * sb * cc
    m[3 * j + j] = ca * cc - sa * sb * sc
    m[3 * j + k] = -sa * cb
    m[3 * k + i] = sa * sc - ca * sb * cc
    m[3 * k + j] = sa * cc + ca * sb * sc
    m[3 * k + k] = ca * cb


cdef inline void euler_angles(int i, int j, int k, const double* m, double* angles) noexcept nogil:
    """The inverse of euler_matrix, with the middle angle within a quarter turn."""
    cdef double parity = 1.0 if (j - i + 3) % 3 == 1 else -1.0
    cdef double cb = sqrt(m[3 * i + i] * m[3 * i + i] + m[3 * i + j] * m[3 * i + j])
    angles[1] = parity * arctangent(m[3 * i + k], cb)
    if cb > 1e-8:
        angles[0] = parity * arctangent(-m[3 * j + k], m[3 * k + k])
        angles[2] = parity * arctangent(-m[3 * i + j], m[3 * i + i])
    else:  # gimbal lock: the first angle takes it all
        angles[0] = parity * arctangent(m[3 * k + j], m[3 * j + j])
        angles[2] = 0.0


cdef inline void swing_matrix(double x, double y, double* m) noexcept nogil:
    """The turn by the rotation vector (x, y, 0), by Rodrigues' formula."""
    cdef double angle = sqrt(x * x + y * y), c, s, v
    sine_cosine(angle, &s, &c)
    if angle > 1e-6:
        s, v = s / angle, (1.0 - c) / (angle * angle)
    else:
        s, v = 1.0, 0.5
    m[0], m[1], m[2] = c + v * x * x, v * x * y, s * y
    m[3], m[4], m[5] = v * x * y, c + v * y * y, -s * x
    m[6], m[7], m[8] = -s * y, s * x, c


cdef inline void swing_twist_matrix(const double* angles, double* m) noexcept nogil:
    cdef double c, s
    cdef int i
    sine_cosine(angles[2], &s, &c)
    swing_matrix(angles[0], angles[1], m)
    for i in range(3):
        m[3 * i], m[3 * i + 1] = c * m[3 * i] + s * m[3 * i + 1], c * m[3 * i + 1] - s * m[3 * i]


cdef inline void swing_twist_angles(const double* m, double* angles) noexcept nogil:
    cdef double sine = sqrt(m[2] * m[2] + m[5] * m[5]), swing = arctangent(sine, m[8])
    cdef double[9] s
    if sine > 1e-12:
        angles[0], angles[1] = -m[5] * swing / sine, m[2] * swing / sine
    else:
        angles[0], angles[1] = swing, 0.0
    swing_matrix(angles[0], angles[1], s)
    angles[2] = arctangent(s[1] * m[0] + s[4] * m[3] + s[7] * m[6], s[0] * m[0] + s[3] * m[3] + s[6] * m[6])


cdef inline void rotation_between(const double* start, const double* end, double* out) noexcept nogil:
    """The rotation vector, in the world, that turns `start` into `end`."""
    cdef double[9] inverse, m
    cdef double sine, angle
    cdef int i, axis = 0
    transpose(start, inverse)
    multiply(end, inverse, m)
    out[0], out[1], out[2] = 0.5 * (m[7] - m[5]), 0.5 * (m[2] - m[6]), 0.5 * (m[3] - m[1])
    sine = sqrt(dot(out, out))
    angle = arctangent(sine, 0.5 * (m[0] + m[4] + m[8] - 1.0))
    if sine < 1e-9:
        if angle < 1.0:
            return
        # Half a turn: every column of m + I lies along the axis.
        for i in range(3):
            if m[4 * i] > m[4 * axis]:
                axis = i
        for i in range(3):
            out[i] = m[3 * i + axis] + (i == axis)
        sine = sqrt(dot(out, out))
    for i in range(3):
        out[i] *= angle / sine


cdef inline double nearest_points(const double* a, const double* b, const double* c, const double* d,
                                  double* on_ab, double* on_cd) noexcept nogil:
    """The distance between the line segments ab and cd, and where on each it is least."""
    cdef double[3] u, v, w
    cdef double s = 0.0, t = 0.0
    cdef int i
    for i in range(3):
        u[i], v[i], w[i] = b[i] - a[i], d[i] - c[i], a[i] - c[i]
    cdef double uu = dot(u, u) + 1e-18, vv = dot(v, v) + 1e-18, uv = dot(u, v), uw = dot(u, w), vw = dot(v, w)
    if uu * vv - uv * uv > 1e-12 * uu * vv:
        s = clip((uv * vw - uw * vv) / (uu * vv - uv * uv), 0.0, 1.0)
    t = clip((uv * s + vw) / vv, 0.0, 1.0)
    s = clip((uv * t - uw) / uu, 0.0, 1.0)
    for i in range(3):
        on_ab[i], on_cd[i] = a[i] + s * u[i], c[i] + t * v[i]
        w[i] = on_ab[i] - on_cd[i]
    return sqrt(dot(w, w))
