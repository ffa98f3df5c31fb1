# Sine, cosine and arctangent to the last digit or two, inline. The C library's cost three times as
# much, and they are most of forward kinematics.

from libc.math cimport M_PI, atan2, copysign, cos, fabs, sin


cdef inline void sine_cosine(double angle, double* sine, double* cosine) noexcept nogil:
    if not fabs(angle) < 1e5:
        sine[0], cosine[0] = sin(angle), cos(angle)
        return
    # Take off whole quarter turns, with pi / 2 in two parts so that none of the rest is lost.
    cdef int quarters = <int>(angle * (2 / M_PI) + copysign(0.5, angle))
    cdef double x = (angle - quarters * 1.5707963267341256) - quarters * 6.077100506506192e-11
    cdef double q = x * x, r = q * q
    # Taylor's series, in two interleaved halves that the processor can work on at once.
    cdef double s = x + x * q * (
        (-1.0 / 6 + r * (-1.0 / 5040 + r * (-1.0 / 39916800 + r * (-1.0 / 1307674368000.0))))
        + q * (1.0 / 120 + r * (1.0 / 362880 + r * (1.0 / 6227020800.0))))
    cdef double c = 1 + q * (
        (-0.5 + r * (-1.0 / 720 + r * (-1.0 / 3628800 + r * (-1.0 / 87178291200.0))))
        + q * (1.0 / 24 + r * (1.0 / 40320 + r * (1.0 / 479001600 + r * (1.0 / 20922789888000.0)))))
    if quarters & 1:
        s, c = c, -s
    if quarters & 2:
        s, c = -s, -c
    sine[0], cosine[0] = s, c


cdef inline double arctangent(double y, double x) noexcept nogil:
    cdef double small = min(fabs(x), fabs(y)), large = max(fabs(x), fabs(y)), centre = 0.0, angle = 0.0
    if not 1e-150 < large < 1e150:
        return atan2(y, x)
    # From the nearest of 0, 22.5 and 45 degrees, the rest is small enough for Gregory's series.
    if small > 0.6681786379192989 * large:
        centre, angle = 1.0, M_PI / 4
    elif small > 0.19891236737965800 * large:
        centre, angle = 0.41421356237309503, M_PI / 8
    cdef double t = (small - centre * large) / (large + centre * small), q = t * t, r = q * q
    angle += t + t * q * (
        (-1.0 / 3 + r * (-1.0 / 7 + r * (-1.0 / 11 + r * (-1.0 / 15 + r * (-1.0 / 19)))))
        + q * (1.0 / 5 + r * (1.0 / 9 + r * (1.0 / 13 + r * (1.0 / 17 + r * (1.0 / 21))))))
    if fabs(y) > fabs(x):
        angle = M_PI / 2 - angle
    return copysign(M_PI - angle if x < 0 else angle, y)
