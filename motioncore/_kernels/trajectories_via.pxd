"""Minimum jerk through via points, and the times at which to pass them. Time runs from 0 to 1."""

from libc.math cimport INFINITY, exp, fabs, isfinite, log, pow, sqrt

cdef enum:
    SCAN = 32  # intervals in which one via point's time is bracketed
    BAND = 4  # a knot's velocity and acceleration meet only those of its two neighbours


cdef struct Spline:
    Py_ssize_t pieces
    Py_ssize_t dims
    const double* x  # (pieces + 1, dims)
    double* rates  # (pieces + 1, 2, dims): velocity and acceleration; the first and last are given
    double* spans  # (pieces,)
    double* band  # (2 pieces + 2, BAND)


cdef inline void quintic(double x0, double v0, double a0, double x1, double v1, double a1, double span,
                         double* out, Py_ssize_t stride) noexcept nogil:
    """The coefficients, by rising power of t / span, that join two states."""
    cdef double rise = x1 - x0
    v0, v1, a0, a1 = v0 * span, v1 * span, 0.5 * a0 * span * span, 0.5 * a1 * span * span
    out[0], out[stride], out[2 * stride] = x0, v0, a0
    out[3 * stride] = 10 * rise - 6 * v0 - 4 * v1 - 3 * a0 + a1
    out[4 * stride] = -15 * rise + 8 * v0 + 7 * v1 + 3 * a0 - 2 * a1
    out[5 * stride] = 6 * rise - 3 * v0 - 3 * v1 - a0 + a1


cdef inline double detour_slope(const double* miss, Py_ssize_t dims, double u, double* square) noexcept nogil:
    """Has the sign of the derivative of |miss(u)|^2 / (u (1 - u))^5: Flash and Hogan's Eq. C16."""
    cdef double value, slope, product = 0
    cdef const double* c
    cdef Py_ssize_t d
    square[0] = 0
    for d in range(dims):
        c = miss + 6 * d
        value = c[0] + u * (c[1] + u * (c[2] + u * (c[3] + u * (c[4] + u * c[5]))))
        slope = c[1] + u * (2 * c[2] + u * (3 * c[3] + u * (4 * c[4] + u * 5 * c[5])))
        square[0] += value * value
        product += value * slope
    return 2 * product * u * (1 - u) - 5 * (1 - 2 * u) * square[0]


cdef inline double detour_root(const double* miss, Py_ssize_t dims, double low, double below, double high,
                               double above, double* square) noexcept nogil:
    """False position, which halves the value at an end that has stayed twice."""
    cdef double u = low, previous, slope
    cdef int _, side = 0
    for _ in range(200):
        previous, u = u, low - below * (high - low) / (above - below)
        slope = detour_slope(miss, dims, u, square)
        if slope == 0 or fabs(u - previous) < 1e-13 * u:
            break
        if slope < 0:
            low, below, above, side = u, slope, 0.5 * above if side < 0 else above, -1
        else:
            high, above, below, side = u, slope, 0.5 * below if side > 0 else below, 1
    return u


cdef inline void time_one_via(Spline* s, double* miss) noexcept nogil:
    """A via point adds a cost in proportion to |miss(u)|^2 / (u (1 - u))^5, where miss is the direct
    quintic's offset from it. Moving ends can give that several minima, so all are compared."""
    cdef Py_ssize_t dims = s.dims, d, k
    cdef double square, u, cost, least = INFINITY, best = 0.5
    cdef int mark
    cdef double slopes[SCAN + 1]
    for k in range(SCAN + 1):
        slopes[k] = 0
    for d in range(dims):
        quintic(s.x[d] - s.x[dims + d], s.rates[d], s.rates[dims + d], s.x[2 * dims + d] - s.x[dims + d],
                s.rates[4 * dims + d], s.rates[5 * dims + d], 1, miss + 6 * d, 1)
        for mark in range(SCAN + 1):  # an axis at a time, which the compiler vectorises
            slopes[mark] += detour_slope(miss + 6 * d, 1, mark / <double>SCAN, &square)
    for k in range(SCAN):
        if slopes[k] < 0 <= slopes[k + 1]:
            u = detour_root(miss, dims, k / <double>SCAN, slopes[k], (k + 1.0) / SCAN, slopes[k + 1], &square)
            cost = u * (1 - u)
            cost = square / (cost * cost * cost * cost * cost)
            if cost < least:
                least, best = cost, u
    s.spans[0], s.spans[1] = best, 1 - best


cdef inline void assemble(Spline* s) noexcept nogil:
    """The normal equations of the inner knots' rates; their right side goes where the solution will be.

    Row i of the band holds the entries (i, i), (i, i - 1) and so on.
    """
    cdef Py_ssize_t dims = s.dims, last = 2 * s.pieces, p, i, j, d, row, column
    cdef double r, r2, r3
    cdef double stiffness[4][4]
    cdef double load[4]
    for i in range((last + 2) * BAND):
        s.band[i] = 0
    for i in range(2 * dims, last * dims):
        s.rates[i] = 0
    for p in range(s.pieces):
        r = 1 / s.spans[p]
        r2, r3 = r * r, r * r * r
        # Second derivatives of a piece's cost by (v0, a0, v1, a1), and minus those by them and its rise.
        stiffness[0][:] = [192 * r3, 36 * r2, 168 * r3, -24 * r2]
        stiffness[1][:] = [36 * r2, 9 * r, 24 * r2, -3 * r]
        stiffness[2][:] = [168 * r3, 24 * r2, 192 * r3, -36 * r2]
        stiffness[3][:] = [-24 * r2, -3 * r, -36 * r2, 9 * r]
        load[:] = [360 * r2 * r2, 60 * r3, 360 * r2 * r2, -60 * r3]
        for i in range(4):
            row = 2 * p + i
            if not 2 <= row < last:
                continue
            for d in range(dims):
                s.rates[row * dims + d] += load[i] * (s.x[(p + 1) * dims + d] - s.x[p * dims + d])
            for j in range(4):
                column = 2 * p + j
                if not 2 <= column < last:
                    for d in range(dims):
                        s.rates[row * dims + d] -= stiffness[i][j] * s.rates[column * dims + d]
                elif j <= i:
                    s.band[row * BAND + i - j] += stiffness[i][j]


cdef inline void solve_rates(Spline* s) noexcept nogil:
    """The inner knots' velocities and accelerations of least jerk, by banded Gaussian elimination."""
    cdef Py_ssize_t dims = s.dims, last = 2 * s.pieces, i, j, k, d
    cdef double factor
    assemble(s)
    for i in range(2, last):
        s.band[i * BAND] = 1 / s.band[i * BAND]
        for j in range(1, min(BAND, last - i)):
            factor = s.band[(i + j) * BAND + j] * s.band[i * BAND]
            for k in range(1, j + 1):
                s.band[(i + j) * BAND + j - k] -= factor * s.band[(i + k) * BAND + k]
            for d in range(dims):
                s.rates[(i + j) * dims + d] -= factor * s.rates[i * dims + d]
    for i in range(last - 1, 1, -1):
        for d in range(dims):
            for j in range(1, min(BAND, last - i)):
                s.rates[i * dims + d] -= s.band[(i + j) * BAND + j] * s.rates[(i + j) * dims + d]
            s.rates[i * dims + d] *= s.band[i * BAND]


cdef inline double log_cost(Spline* s, const double* logs, double* gradient) noexcept nogil:
    """For spans in proportion to exp(logs). The rates are optimal, so the gradient may hold them fixed."""
    cdef Py_ssize_t dims = s.dims, p, d
    cdef double total = 0, cost = 0, mean = 0, h, r, j0, j1, j2, v0, a0, v1, a1
    for p in range(s.pieces):
        s.spans[p] = exp(logs[p])
        total += s.spans[p]
    for p in range(s.pieces):
        s.spans[p] /= total
    solve_rates(s)
    for p in range(s.pieces):
        h, r, gradient[p] = s.spans[p], 1 / s.spans[p], 0
        for d in range(dims):
            v0, a0 = s.rates[2 * p * dims + d], s.rates[(2 * p + 1) * dims + d]
            v1, a1 = s.rates[(2 * p + 2) * dims + d], s.rates[(2 * p + 3) * dims + d]
            # The jerk's Legendre coefficients, whose squares add up without cancelling.
            j0 = (a1 - a0) * r
            j1 = (3 * (a0 + a1) - 6 * (v1 - v0) * r) * r
            j2 = (60 * (s.x[(p + 1) * dims + d] - s.x[p * dims + d]) * r - 30 * (v0 + v1)) * r * r + 5 * j0
            cost += h * (j0 * j0 + j1 * j1 / 3 + j2 * j2 / 5)
            gradient[p] += (2 * j1 * (a0 + a1) * r + 4 * j2 * (j0 - 3 * (v0 + v1) * r * r)
                            - j0 * j0 - j1 * j1 - j2 * j2)
        mean += h * gradient[p]
    cost += 1e-300
    for p in range(s.pieces):
        gradient[p] = s.spans[p] * (gradient[p] - mean) / cost
    return log(cost) if isfinite(cost) else INFINITY


cdef inline void update_inverse(Py_ssize_t n, double* inverse, const double* step, const double* change,
                                double* image) noexcept nogil:
    """BFGS's update of the inverse Hessian, skipped where the cost is not convex along the step."""
    cdef Py_ssize_t i, j
    cdef double along = 0, bend = 0
    for i in range(n):
        image[i] = 0
        for j in range(n):
            image[i] += inverse[i * n + j] * change[j]
        along += step[i] * change[i]
        bend += image[i] * change[i]
    if along > 0:
        for i in range(n):
            for j in range(n):
                inverse[i * n + j] += ((1 + bend / along) * step[i] * step[j]
                                       - image[i] * step[j] - step[i] * image[j]) / along


cdef inline double descend(Spline* s, double* logs, double* work) noexcept nogil:
    """BFGS with backtracking, in place. `work` holds pieces * (pieces + 5) numbers."""
    cdef Py_ssize_t n = s.pieces, i, j, _
    cdef double* gradient = work
    cdef double* step = work + n
    cdef double* trial = work + 2 * n
    cdef double* change = work + 3 * n
    cdef double* inverse = work + 5 * n
    cdef double cost = log_cost(s, logs, gradient), tried = cost, fall, longest, scale
    for i in range(n * n):
        inverse[i] = 0.2 if i % (n + 1) == 0 else 0
    for _ in range(200 + 20 * n):
        fall = longest = 0
        for i in range(n):
            step[i] = 0
            for j in range(n):
                step[i] -= inverse[i * n + j] * gradient[j]
            fall -= step[i] * gradient[i]
            longest = max(longest, fabs(step[i]))
        scale = min(1.0, 1 / longest)
        while scale * longest > 1e-11 and isfinite(longest):
            for i in range(n):
                trial[i] = logs[i] + scale * step[i]
            tried = log_cost(s, trial, change)
            if tried < cost - 1e-4 * scale * fall:
                break
            scale *= 0.4
        else:
            break
        cost = tried
        for i in range(n):
            logs[i], step[i] = trial[i], scale * step[i]
            gradient[i], change[i] = change[i], change[i] - gradient[i]
        update_inverse(n, inverse, step, change, work + 4 * n)
    return cost


cdef inline void time_many_vias(Spline* s, double* work) noexcept nogil:
    """The best of several descents: from spans in proportion to powers of the chords, and with the first
    or last one long, which lets a moving hand turn round. `work` holds pieces * (pieces + 7) numbers."""
    cdef Py_ssize_t n = s.pieces, dims = s.dims, attempt, p, d
    cdef double* logs = work
    cdef double* best = work + n
    cdef double square, cost, least = INFINITY
    cdef double[7] powers = [0.4, 0, 1, 0.4, 0.4, 0.4, 0.4]
    cdef double[7] first = [0, 0, 0, 2, -2, 2, -2]
    cdef double[7] last = [0, 0, 0, -2, 2, 2, -2]
    for p in range(n):
        best[p] = 0
    for attempt in range(7):
        for p in range(n):
            square = 0
            for d in range(dims):
                square += pow(s.x[(p + 1) * dims + d] - s.x[p * dims + d], 2)
            logs[p] = powers[attempt] * log(sqrt(square) + 1e-300)
        logs[0] += first[attempt]
        logs[n - 1] += last[attempt]
        cost = descend(s, logs, work + 2 * n)
        if cost < least:
            least = cost
            for p in range(n):
                best[p] = logs[p]
    log_cost(s, best, logs)
