# Sine, cosine and arctangent to the last digit or two. They are most of forward kinematics, and the
# C library's cost several times as much. These have no branch, so a loop over them uses vector instructions.

from libc.math cimport M_PI, copysign, fabs


cdef inline void sine_cosine(double angle, double* sine, double* cosine) noexcept nogil:
    # Adding 1.5 * 2^52 rounds to whole turns. Pi is in two parts, so that none of the rest is lost.
    cdef double turns = (angle * (0.5 / M_PI) + 6755399441055744.0) - 6755399441055744.0
    cdef double x = (0.25 * angle - turns * 1.5707963267341256) - turns * 6.077100506506192e-11
    cdef double q = x * x, r = q * q
    # Taylor's series of a quarter of the angle, in two interleaved halves; then it is doubled twice.
    cdef double s = x + x * q * (
        (-1.0 / 6 + r * (-1.0 / 5040 + r * (-1.0 / 39916800 + r * (-1.0 / 1307674368000.0))))
        + q * (1.0 / 120 + r * (1.0 / 362880 + r * (1.0 / 6227020800.0))))
    cdef double c = 1 + q * (
        (-0.5 + r * (-1.0 / 720 + r * (-1.0 / 3628800 + r * (-1.0 / 87178291200.0))))
        + q * (1.0 / 24 + r * (1.0 / 40320 + r * (1.0 / 479001600 + r * (1.0 / 20922789888000.0)))))
    s, c = 2 * s * c, 1 - 2 * s * s
    sine[0], cosine[0] = 2 * s * c, 1 - 2 * s * s


cdef inline double arctangent(double y, double x) noexcept nogil:
    cdef double small = min(fabs(x), fabs(y)), large = max(fabs(x), fabs(y)) + 1e-300
    # From the nearest of 0, 22.5 and 45 degrees, the rest is small enough for Gregory's series.
    cdef double first = 1.0 if small > 0.19891236737965800 * large else 0.0
    cdef double second = 1.0 if small > 0.6681786379192989 * large else 0.0
    cdef double centre = 0.41421356237309503 * first + 0.585786437626905 * second
    cdef double t = (small - centre * large) / (large + centre * small), q = t * t, r = q * q
    cdef double angle = M_PI / 8 * (first + second) + t + t * q * (
        (-1.0 / 3 + r * (-1.0 / 7 + r * (-1.0 / 11 + r * (-1.0 / 15 + r * (-1.0 / 19)))))
        + q * (1.0 / 5 + r * (1.0 / 9 + r * (1.0 / 13 + r * (1.0 / 17 + r * (1.0 / 21))))))
    angle = fabs((M_PI / 2 if fabs(y) > fabs(x) else 0.0) - angle)
    return copysign((M_PI if x < 0 else 0.0) - angle, y)
