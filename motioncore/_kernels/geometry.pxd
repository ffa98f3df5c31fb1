# 3-vectors and row-major 3x3 matrices. No output may overlap an input.

from libc.math cimport sqrt

from motioncore._kernels.trigonometry cimport arctangent, sine_cosine


cdef inline double clip(double value, double low, double high) noexcept nogil:
    value = high if value > high else value
    return low if value < low else value


cdef inline double ease(double fraction) noexcept nogil:
    """The minimum-jerk step from 0 to 1, level outside that span."""
    cdef double u = clip(fraction, 0.0, 1.0)
    return u * u * u * (10 + u * (6 * u - 15))


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline void cross(const double* a, const double* b, double* out) noexcept nogil:
    out[0], out[1], out[2] = a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


cdef inline void turn(const double* m, const double* v, double* out) noexcept nogil:
    cdef double x = v[0], y = v[1], z = v[2]
    out[0], out[1], out[2] = (m[0] * x + m[1] * y + m[2] * z, m[3] * x + m[4] * y + m[5] * z,
                              m[6] * x + m[7] * y + m[8] * z)


cdef inline void place(const double* m, const double* origin, const double* v, double* out) noexcept nogil:
    cdef double[3] turned
    turn(m, v, turned)
    out[0], out[1], out[2] = origin[0] + turned[0], origin[1] + turned[1], origin[2] + turned[2]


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


cdef inline void about(const double* axis, double cosine, double sine, double* m) noexcept nogil:
    """Rodrigues's rotation about a unit axis."""
    cdef int i, j
    for i in range(3):
        for j in range(3):
            m[3 * i + j] = (1 - cosine) * axis[i] * axis[j]
        m[4 * i] += cosine
    for i in range(3):
        m[3 * ((i + 2) % 3) + (i + 1) % 3] += sine * axis[i]
        m[3 * ((i + 1) % 3) + (i + 2) % 3] -= sine * axis[i]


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


cdef inline void euler_sides(int i, int j, int k, const double* m, double* y, double* x) noexcept nogil:
    """The inverse of euler_matrix, as each angle's arctangent(y, x). The middle one is within a quarter turn."""
    cdef double parity = 1.0 if (j - i + 3) % 3 == 1 else -1.0
    y[1], x[1] = parity * m[3 * i + k], sqrt(m[3 * i + i] * m[3 * i + i] + m[3 * i + j] * m[3 * i + j])
    if x[1] > 1e-8:
        y[0], x[0] = -parity * m[3 * j + k], m[3 * k + k]
        y[2], x[2] = -parity * m[3 * i + j], m[3 * i + i]
    else:  # gimbal lock: the first angle takes it all
        y[0], x[0] = parity * m[3 * k + j], m[3 * j + j]
        y[2], x[2] = 0.0, 1.0


cdef inline void euler_angles(int i, int j, int k, const double* m, double* angles) noexcept nogil:
    cdef double[3] y, x
    cdef int n
    euler_sides(i, j, k, m, y, x)
    for n in range(3):
        angles[n] = arctangent(y[n], x[n])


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


cdef inline void rotation_of(const double* vector, double* m) noexcept nogil:
    """The matrix of a rotation vector."""
    cdef double angle = sqrt(dot(vector, vector)), sine, cosine
    cdef double[3] axis = [vector[0] / (angle + 1e-300), vector[1] / (angle + 1e-300), vector[2] / (angle + 1e-300)]
    sine_cosine(angle, &sine, &cosine)
    about(axis, cosine, sine, m)
