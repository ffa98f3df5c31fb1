"""The incomplete Beta function and its derivatives."""

from libc.math cimport INFINITY, exp, fabs, log, log1p, pow


cdef inline double falling(double power, Py_ssize_t order) noexcept nogil:
    """The factor that `order` differentiations put before t^power."""
    cdef double product = 1
    cdef Py_ssize_t k
    for k in range(order):
        product *= power - k
    return product


cdef inline double incomplete_beta(double u, double a, double b, double log_beta) noexcept nogil:
    """The regularised function, by the series F(a + b, 1; a + 1; u), whose terms are all positive."""
    cdef double term = 1, total = 1
    cdef int k
    if not 0 < u < 1:
        return 1 if u >= 1 else 0
    cdef bint mirrored = u > (a + 1) / (a + b + 2)  # the series is quick on the near side of the peak
    cdef double front = exp(a * log(u) + b * log1p(-u) - log_beta)
    if mirrored:
        u, a, b = 1 - u, b, a
    for k in range(10000):
        term *= (a + b + k) / (a + 1 + k) * u
        total += term
        if term < 1e-17 * total:
            break
    return 1 - front * total / a if mirrored else front * total / a


cdef inline double density_derivative(double u, double a, double b, Py_ssize_t order) noexcept nogil:
    """Of u^(a - 1) (1 - u)^(b - 1), by Leibniz's rule. At an end it may be infinite."""
    cdef double total = 0, choices = 1, factor, term
    cdef Py_ssize_t k
    for k in range(order + 1):
        factor = choices * falling(a - 1, k) * falling(b - 1, order - k) * (-1 if (order - k) % 2 else 1)
        if factor != 0:
            term = factor * pow(u, a - 1 - k) * pow(1 - u, b - 1 - (order - k))
            if fabs(total) != INFINITY:
                total += term
            elif u < 0.5:  # of several infinite terms, the lowest power has the say
                total = term
        choices = choices * (order - k) / (k + 1)
    return total
