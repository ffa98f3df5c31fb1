"""Trajectory models, for a batch of cases at a time.

A piecewise polynomial is (cases, pieces + 1) knots in seconds and (cases, pieces, terms, dims)
coefficients, by rising power of the fraction of the piece that has passed.
"""

import numpy as np

from libc.math cimport exp, lgamma, pow

from motioncore._kernels.trajectories_beta cimport density_derivative, falling, incomplete_beta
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


cdef void require_query(const double[:, ::1] times, Py_ssize_t cases, Py_ssize_t order) except *:
    if times.shape[0] not in (1, cases) or not 0 <= order <= HIGHEST_DERIVATIVE:
        raise ValueError("the times or the order do not fit")


def evaluate(const double[:, ::1] knots not None, const double[:, :, :, ::1] coefficients not None,
             const double[:, ::1] times not None, Py_ssize_t order):
    """(cases, times, dims) derivatives, for one row of times or a row a case. A case rests past its ends."""
    cdef Py_ssize_t cases = coefficients.shape[0], pieces = coefficients.shape[1], n
    cdef Py_ssize_t terms = coefficients.shape[2], dims = coefficients.shape[3], count = times.shape[1]
    if min(pieces, terms, dims) < 1 or knots.shape[0] != cases or knots.shape[1] != pieces + 1:
        raise ValueError("the knots do not fit the coefficients")
    require_query(times, cases, order)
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


cdef void respond(double span, double left, double* basis, double* transition) noexcept nogil:
    """A step's response to a unit error in position, velocity or acceleration: as (6, 3) coefficients,
    and as the (3, 3) state at its end. For a still aim the law's exact solution is the quintic over the
    time left, so nothing is integrated, and the last step, where the gains are infinite, is like any other.
    """
    cdef double power = 1, term
    cdef Py_ssize_t i, j, k
    for j in range(3):
        quintic(j == 0, j == 1, j == 2, 0, 0, 0, left, basis + j, 3)
    for i in range(9):
        transition[i] = 0
    for k in range(6):
        for j in range(3):
            basis[3 * k + j] *= power
            term = basis[3 * k + j]
            for i in range(3):
                transition[3 * i + j] += term
                term *= (k - i) / span
        power *= span / left


cdef inline double dot(const double* weights, const double* state) noexcept nogil:
    return weights[0] * state[0] + weights[1] * state[1] + weights[2] * state[2]


def feedback(const double[:, :, ::1] states not None, const double[::1] knots not None,
             const double[:, :, ::1] keys not None, const double[::1] aims not None,
             const Py_ssize_t[::1] origins not None, const double[:, :, ::1] pushes not None,
             const double[:, ::1] times not None, Py_ssize_t order):
    """As `evaluate`, for Hoff and Arbib's law from (cases, 3, dims) position, velocity and acceleration.

    Piece p adds its (3, dims) push to the state, and heads for the point `aims[p]` of the way from the
    target's key `origins[p]` to the next. The law is linear, so all cases share each step's response.
    """
    cdef Py_ssize_t cases = keys.shape[0], dims = keys.shape[2], pieces = aims.shape[0], n, p, d, m
    if (states.shape[0], states.shape[1], states.shape[2]) != (cases, 3, dims) or min(pieces, dims) < 1:
        raise ValueError("the states do not fit the keys")
    if (pushes.shape[0], pushes.shape[1], pushes.shape[2]) != (pieces, 3, dims):
        raise ValueError("the pushes do not fit the aims")
    if (knots.shape[0], origins.shape[0]) != (pieces + 1, pieces):
        raise ValueError("the knots or the origins do not fit the aims")
    cdef Py_ssize_t[::1] key = np.array(origins)  # a copy, which no other thread can change once checked
    if not 0 <= np.min(key) <= np.max(key) < keys.shape[1] - 1:
        raise ValueError("an origin is not followed by a key")
    require_query(times, cases, order)
    cdef Py_ssize_t count = times.shape[1]
    values = np.empty((cases, count, dims))
    cdef double[:, :, ::1] out = values, bases = np.empty((pieces, 6, 3))
    cdef double[:, ::1] transitions = np.empty((pieces, 9)), weights = np.empty((count, 3))
    cdef double[:, ::1] errors = np.empty((pieces, 4))  # the state less the aim, then the aim
    cdef Py_ssize_t[::1] piece_at = np.empty(count, np.intp)
    cdef double derived[18]
    cdef double x, v, a, aim
    cdef double* error
    with nogil:
        for p in range(pieces):
            respond(knots[p + 1] - knots[p], knots[pieces] - knots[p], &bases[p, 0, 0], &transitions[p, 0])
        for n in range(cases if count else 0):
            if n < times.shape[0]:
                evaluate_case(&knots[0], &bases[0, 0, 0], pieces, 6, 3, &times[n, 0], count, order, derived,
                              &weights[0, 0])
                for m in range(count):
                    piece_at[m] = find_piece(&knots[0], pieces, times[n, m])
            for d in range(dims):
                x, v, a = states[n, 0, d], states[n, 1, d], states[n, 2, d]
                for p in range(pieces):
                    aim = keys[n, key[p], d] + aims[p] * (keys[n, key[p] + 1, d] - keys[n, key[p], d])
                    error = &errors[p, 0]
                    error[0], error[1] = x + (pushes[p, 0, d] - aim), v + pushes[p, 1, d]
                    error[2], error[3] = a + pushes[p, 2, d], aim
                    x = aim + dot(&transitions[p, 0], error)
                    v, a = dot(&transitions[p, 3], error), dot(&transitions[p, 6], error)
                for m in range(count):
                    error = &errors[piece_at[m], 0]
                    out[n, m, d] = dot(&weights[m, 0], error) + (0 if order else error[3])
    return values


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
