# The nearest point of a triangle.

from motioncore._kernels.geometry cimport clip, dot


cdef struct Triangle:  # a + s u + t v
    const double* a
    double[3] u, v
    double uu, uv, vv, area
    double[3] per_edge  # 1 over the squares of u, v and v - u


cdef inline void describe(const double* corners, Triangle* f) noexcept nogil:
    cdef int i
    for i in range(3):
        f.u[i], f.v[i] = corners[3 + i] - corners[i], corners[6 + i] - corners[i]
    f.a, f.uu, f.uv, f.vv = corners, dot(f.u, f.u), dot(f.u, f.v), dot(f.v, f.v)
    f.area = f.uu * f.vv - f.uv * f.uv
    f.per_edge = [1 / (f.uu + 1e-30), 1 / (f.vv + 1e-30), 1 / max(f.uu - 2 * f.uv + f.vv, 1e-30)]


cdef inline void nearest_on(const Triangle* f, const double* p, double* out) noexcept nogil:
    cdef double[3] w
    cdef int i
    for i in range(3):
        w[i] = p[i] - f.a[i]
    cdef double uw = dot(f.u, w), vw = dot(f.v, w), s = f.vv * uw - f.uv * vw, t = f.uu * vw - f.uv * uw
    cdef double on_u, on_v, across, to_u, to_v, to_across
    if f.area > 1e-14 * f.uu * f.vv and s >= 0 and t >= 0 and s + t <= f.area:
        s, t = s / f.area, t / f.area
    else:  # the nearest point of each edge, and the square of its distance less that of w
        on_u, on_v = clip(uw * f.per_edge[0], 0, 1), clip(vw * f.per_edge[1], 0, 1)
        across = clip((vw - uw - f.uv + f.uu) * f.per_edge[2], 0, 1)
        to_u, to_v = on_u * (on_u * f.uu - 2 * uw), on_v * (on_v * f.vv - 2 * vw)
        s, t = 1 - across, across
        to_across = s * (s * f.uu + 2 * t * f.uv - 2 * uw) + t * (t * f.vv - 2 * vw)
        if min(to_u, to_v) <= to_across:
            s, t = on_u * (to_u <= to_v), on_v * (to_u > to_v)
    for i in range(3):
        out[i] = f.a[i] + s * f.u[i] + t * f.v[i]
