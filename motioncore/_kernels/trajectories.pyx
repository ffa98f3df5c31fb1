"""Trajectory models, for a batch of cases at a time.

A piecewise polynomial is (cases, pieces + 1) knots in seconds and (cases, pieces, terms, dims)
coefficients, by rising power of the fraction of the piece that has passed.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, lgamma, log, log1p, pow

from motioncore._kernels.trajectories_via cimport (
    BAND,
    Spline,
    quintic,
    solve_rates,
    time_many_vias,
    time_one_via,
)

cdef enum:
    HIGHEST_DERIVATIVE = 64
    MOST_PIECES = 1024  # of a spline whose times are searched, which takes their square in memory


cdef inline double falling(double power, Py_ssize_t order) noexcept nogil:
    """The factor that `order` differentiations put before t^power."""
    cdef double product = 1
    cdef Py_ssize_t k
    for k in range(order):
        product *= power - k
    return product


cdef inline Py_ssize_t find_piece(const double* knots, Py_ssize_t pieces, double time) noexcept nogil:
    cdef Py_ssize_t low = 0, high = pieces, middle
    while high - low > 1:
        middle = (low + high) // 2
        if time >= knots[middle]:
            low = middle
        else:
            high = middle
    return low


cdef inline void horner(const double* c, Py_ssize_t terms, Py_ssize_t dims, double u,
                        double* out) noexcept nogil:
    cdef Py_ssize_t d, k
    cdef double value
    for d in range(dims):
        value = 0
        for k in range(terms - 1, -1, -1):
            value = value * u + c[k * dims + d]
        out[d] = value


cdef inline void horner_run(const double* c, Py_ssize_t terms, Py_ssize_t dims, const double* times,
                            Py_ssize_t count, double origin, double rate, double* out) noexcept nogil:
    cdef Py_ssize_t m, k, d
    cdef double u
    cdef double q[18]
    if dims != 3 or terms > 6:
        for m in range(count):
            horner(c, terms, dims, (times[m] - origin) * rate, out + m * dims)
        return
    # The usual case, a quintic in space, unrolled and with coefficients that the output cannot alias.
    for k in range(18):
        q[k] = c[k] if k < 3 * terms else 0
    for m in range(count):
        u = (times[m] - origin) * rate
        for d in range(3):
            out[3 * m + d] = q[d] + u * (
                q[3 + d] + u * (q[6 + d] + u * (q[9 + d] + u * (q[12 + d] + u * q[15 + d]))))


cdef void evaluate_case(const double* knots, const double* coefficients, Py_ssize_t pieces, Py_ssize_t terms,
                        Py_ssize_t dims, const double* times, Py_ssize_t count, Py_ssize_t order,
                        double* derived, double* out) noexcept nogil:
    """Takes the times in runs that share a piece, so that its derivative is worked out once."""
    cdef Py_ssize_t m = 0, stop, p, k, d
    cdef double rate, scale, factor
    cdef const double* c
    while m < count:
        p = find_piece(knots, pieces, times[m])
        c, stop = coefficients + p * terms * dims, m + 1
        if not knots[0] <= times[m] <= knots[pieces]:
            horner(c, terms if order == 0 else 0, dims, 0 if times[m] < knots[0] else 1, out + m * dims)
            while stop < count and times[m] > knots[pieces] and times[stop] > knots[pieces]:
                for d in range(dims):
                    out[stop * dims + d] = out[m * dims + d]
                stop += 1
        else:
            while stop < count and knots[p] <= times[stop] < knots[p + 1]:
                stop += 1
            rate = 1 / (knots[p + 1] - knots[p])
            if order:
                scale = pow(rate, order)
                for k in range(order, terms):
                    factor = falling(k, order) * scale
                    for d in range(dims):
                        derived[(k - order) * dims + d] = c[k * dims + d] * factor
                c = derived
            horner_run(c, terms - order, dims, times + m, stop - m, knots[p], rate, out + m * dims)
        m = stop


def evaluate(const double[:, ::1] knots not None, const double[:, :, :, ::1] coefficients not None,
             const double[:, ::1] times not None, Py_ssize_t order):
    """(cases, times, dims) derivatives, for one row of times or a row a case. A case rests past its ends."""
    cdef Py_ssize_t cases = coefficients.shape[0], pieces = coefficients.shape[1], n
    cdef Py_ssize_t terms = coefficients.shape[2], dims = coefficients.shape[3], count = times.shape[1]
    if min(pieces, terms, dims) < 1 or knots.shape[0] != cases or knots.shape[1] != pieces + 1:
        raise ValueError("the knots do not fit the coefficients")
    if times.shape[0] not in (1, cases) or not 0 <= order <= HIGHEST_DERIVATIVE:
        raise ValueError("the times or the order do not fit")
    values = np.empty((cases, count, dims))
    cdef double[:, :, ::1] out = values
    cdef double[::1] derived = np.empty(terms * dims)
    with nogil:
        for n in range(cases if count else 0):
            evaluate_case(&knots[n, 0], &coefficients[n, 0, 0, 0], pieces, terms, dims,
                          &times[n if times.shape[0] > 1 else 0, 0], count, order, &derived[0], &out[n, 0, 0])
    return values


cdef void write_pieces(const Spline* s, double duration, double* knots, double* coefficients) noexcept nogil:
    cdef Py_ssize_t dims = s.dims, p, d
    cdef const double* rates
    knots[0] = 0
    for p in range(s.pieces):
        knots[p + 1] = knots[p] + s.spans[p] * duration
        for d in range(dims):
            rates = s.rates + 2 * p * dims + d
            quintic(s.x[p * dims + d], rates[0], rates[dims], s.x[(p + 1) * dims + d], rates[2 * dims],
                    rates[3 * dims], s.spans[p], coefficients + 6 * p * dims + d, dims)
    knots[s.pieces] = duration


def minimum_jerk(const double[:, :, ::1] points not None, const double[:, :, ::1] ends not None,
                 const double[::1] durations not None, const double[:, ::1] spans):
    """Knots and coefficients through (cases, pieces + 1, dims) points.

    `ends` is (cases, 4, dims): velocity and acceleration at the start, then at the end. `spans` gives
    each piece's share of the duration; if it is None, the shares of least jerk are found.
    """
    cdef Py_ssize_t cases = points.shape[0], pieces = points.shape[1] - 1, dims = points.shape[2], n, p, d
    cdef bint search = spans is None
    if pieces < 1 or dims < 1 or (search and pieces > MOST_PIECES):
        raise ValueError("there are too few points or too many")
    if (ends.shape[0], ends.shape[1], ends.shape[2], durations.shape[0]) != (cases, 4, dims, cases):
        raise ValueError("the ends or the durations do not fit the points")
    if not search and (spans.shape[0], spans.shape[1]) != (cases, pieces):
        raise ValueError("the spans do not fit the points")
    found = np.empty((cases, pieces + 1)), np.empty((cases, pieces, 6, dims))
    cdef double[:, ::1] knots = found[0]
    cdef double[:, :, :, ::1] coefficients = found[1]
    cdef double[:, ::1] rates = np.empty((2 * pieces + 2, dims))
    cdef double[::1] shares = np.ones(pieces), band = np.empty((2 * pieces + 2) * BAND)
    cdef double[::1] work = np.empty(6 * dims + (pieces * (pieces + 7) if search else 0))
    cdef Spline s = Spline(pieces, dims, NULL, &rates[0, 0], &shares[0], &band[0])
    with nogil:
        for n in range(cases):
            s.x = &points[n, 0, 0]
            for d in range(dims):
                rates[0, d] = ends[n, 0, d] * durations[n]
                rates[1, d] = ends[n, 1, d] * durations[n] * durations[n]
                rates[2 * pieces, d] = ends[n, 2, d] * durations[n]
                rates[2 * pieces + 1, d] = ends[n, 3, d] * durations[n] * durations[n]
            if not search:
                for p in range(pieces):
                    shares[p] = spans[n, p]
            elif pieces == 2:
                time_one_via(&s, &work[0])
            elif pieces > 2:
                time_many_vias(&s, &work[0])
            if pieces > 1:
                solve_rates(&s)
            write_pieces(&s, durations[n], &knots[n, 0], &coefficients[n, 0, 0, 0])
    return found


cdef inline void follow(double* state, double aim, double span, double left, double* out,
                        Py_ssize_t stride) noexcept nogil:
    """One step towards a still aim. There the law's exact solution is the quintic over the time left,
    so nothing is integrated and the last step, where the gains are infinite, is like any other."""
    cdef double c[6]
    cdef double u = span / left, power = 1
    cdef Py_ssize_t k
    quintic(state[0], state[1], state[2], aim, 0, 0, left, c, 1)
    state[0] = c[0] + u * (c[1] + u * (c[2] + u * (c[3] + u * (c[4] + u * c[5]))))
    state[1] = (c[1] + u * (2 * c[2] + u * (3 * c[3] + u * (4 * c[4] + u * 5 * c[5])))) / left
    state[2] = (2 * c[2] + u * (6 * c[3] + u * (12 * c[4] + u * 20 * c[5]))) / (left * left)
    for k in range(6):
        out[k * stride] = c[k] * power
        power *= u


def feedback(const double[:, :, ::1] states not None, const double[::1] knots not None,
             const double[:, :, ::1] aims not None, const double[:, :, ::1] pushes not None):
    """The coefficients of Hoff and Arbib's law, from (cases, 3, dims) position, velocity and acceleration.

    Each piece begins by adding its (3, dims) push to the state, and heads for its (cases, pieces, dims) aim.
    """
    cdef Py_ssize_t cases = aims.shape[0], pieces = aims.shape[1], dims = aims.shape[2], n, p, d, k
    if (states.shape[0], states.shape[1], states.shape[2], knots.shape[0]) != (cases, 3, dims, pieces + 1):
        raise ValueError("the states or the knots do not fit the aims")
    if (pushes.shape[0], pushes.shape[1], pushes.shape[2]) != (pieces, 3, dims):
        raise ValueError("the pushes do not fit the aims")
    found = np.empty((cases, pieces, 6, dims))
    cdef double[:, :, :, ::1] out = found
    cdef double[:, ::1] state = np.empty((dims, 3))
    with nogil:
        for n in range(cases):
            for p in range(pieces):
                for d in range(dims):
                    for k in range(3):
                        state[d, k] = (state[d, k] if p else states[n, k, d]) + pushes[p, k, d]
                    follow(&state[d, 0], aims[n, p, d], knots[p + 1] - knots[p], knots[pieces] - knots[p],
                           &out[n, p, 0, d], dims)
    return found


cdef double incomplete_beta(double u, double a, double b, double log_beta) noexcept nogil:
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


cdef double density_derivative(double u, double a, double b, Py_ssize_t order) noexcept nogil:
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


def beta_profile(const double[::1] phases not None, double a, double b, Py_ssize_t order):
    """A derivative of Svinin's Eq. 17, which goes from 0 to 1 as the phase does, and rests beyond."""
    if not (a >= 1 and b >= 1 and 0 <= order <= HIGHEST_DERIVATIVE):
        raise ValueError("the exponents must be 1 or more, and the order 0 or more")
    values = np.zeros(phases.shape[0])
    cdef double[::1] out = values
    cdef double log_beta = lgamma(a) + lgamma(b) - lgamma(a + b), scale = exp(-log_beta)
    cdef Py_ssize_t m
    with nogil:
        for m in range(phases.shape[0]):
            if order == 0:
                out[m] = incomplete_beta(phases[m], a, b, log_beta)
            elif 0 <= phases[m] <= 1:
                out[m] = scale * density_derivative(phases[m], a, b, order - 1)
    return values
