"""Least squares in a box with a few linear rows, by Newton's method on the dual.

With a diagonal cost each step is a clipped function of the multipliers, so only a matrix of
rows by rows is ever factored. Every row has some slack, so every program has an answer.
"""

from libc.math cimport INFINITY, fabs, sqrt

from motioncore._kernels.geometry cimport clip

cdef double LET_GO = 1e7  # the slack of a one-sided row that is not pressed: it then exerts nothing
cdef int MOST_ROUNDS = 40


cdef inline double inner(const double* a, const double* b, int count) noexcept nogil:
    cdef double even = 0.0, odd = 0.0
    cdef int i
    for i in range(count // 2):  # two sums, so that the compiler may use vector instructions
        even += a[2 * i] * b[2 * i]
        odd += a[2 * i + 1] * b[2 * i + 1]
    return even + odd + (a[count - 1] * b[count - 1] if count % 2 else 0.0)


cdef void spread_force(const Program* p, double* pull) noexcept nogil:
    cdef int i, r
    for i in range(p.variables):
        pull[i] = 0.0
    for r in range(p.rows):
        if p.in_use[r] and p.force[r] != 0:
            for i in range(p.variables):
                pull[i] += p.force[r] * p.jacobian[r * p.variables + i]


cdef void solve_symmetric(double* matrix, double* vector, int size) noexcept nogil:
    """Cholesky, in place, on the lower triangle. The diagonal is left holding reciprocals."""
    cdef int i, j
    cdef double* row
    for i in range(size):
        row = &matrix[i * size]
        for j in range(i):
            row[j] = (row[j] - inner(row, &matrix[j * size], j)) * matrix[j * size + j]
        row[i] = 1.0 / sqrt(max(row[i] - inner(row, row, i), 1e-15 * row[i]))
        vector[i] = (vector[i] - inner(row, vector, i)) * row[i]
    for i in range(size - 1, -1, -1):
        vector[i] *= matrix[i * size + i]
        for j in range(i):
            vector[j] -= matrix[i * size + j] * vector[i]


cdef inline double row_slack(const Program* p, int row, double force) noexcept nogil:
    return LET_GO if p.one_sided[row] and force < 0 else p.slack[row]


cdef double line_search(const Program* p, int used, const double* direction, const double* rate,
                        double slope, bint* kinked) noexcept nogil:
    """The dual's maximum along a direction. Its slope is piecewise linear: walk from kink to kink."""
    cdef double t = 0.0, bend, following, enter, leave, speed, start, crossing
    cdef int i, k, r
    for _ in range(2 * p.variables + used + 1):
        bend, following = 0.0, INFINITY
        for i in range(p.variables):
            speed = p.give[i] * rate[i]
            if speed == 0:
                continue
            start = p.centre[i] + p.give[i] * p.pull[i]
            enter = ((p.low[i] if speed > 0 else p.high[i]) - start) / speed
            leave = ((p.high[i] if speed > 0 else p.low[i]) - start) / speed
            if t < enter:
                following = min(following, enter)
            elif t < leave:
                following = min(following, leave)
                bend += speed * rate[i]
        for k in range(used):
            r = p.order[k]
            if p.one_sided[r] and direction[k] != 0:
                crossing = -p.force[r] / direction[k]
                if t < crossing:
                    following = min(following, crossing)
                bend += row_slack(p, r, p.force[r] if t < crossing else direction[k]) * direction[k] ** 2
            else:
                bend += p.slack[r] * direction[k] ** 2
        if not slope > bend * (following - t):
            return t + slope / bend if bend > 0 else t
        slope -= bend * (following - t)
        t = following
        kinked[0] = True
    return t


cdef void solve_program(Program* p) noexcept nogil:
    cdef int n = p.variables, used = 0, i, k, m, r, attempt
    cdef double* gradient = p.scratch
    cdef double* direction = gradient + p.rows
    cdef double* rate = direction + p.rows
    cdef double* scaled = rate + n
    cdef double* matrix = scaled + n
    cdef double* row
    cdef double worst, t = 0.0, wanted
    cdef bint kinked = True
    for r in range(p.rows):
        if p.in_use[r]:
            p.order[used] = r
            used += 1
    spread_force(p, p.pull)
    for attempt in range(MOST_ROUNDS + 1):
        for i in range(n):
            wanted = p.centre[i] + p.give[i] * p.pull[i]
            p.step[i] = clip(wanted, p.low[i], p.high[i])
            rate[i] = p.give[i] if p.step[i] == wanted else 0.0
        if attempt == MOST_ROUNDS or (not kinked and fabs(t - 1) < 1e-6):
            return
        worst = 0.0
        for k in range(used):
            r = p.order[k]
            gradient[k] = (p.error[r] - inner(&p.jacobian[r * n], p.step, n)
                           - row_slack(p, r, p.force[r]) * p.force[r])
            direction[k] = gradient[k]
            worst = max(worst, fabs(gradient[k]))
        if not worst > 1e-10:
            return
        for k in range(used):
            r = p.order[k]
            row = &p.jacobian[r * n]
            for i in range(n):
                scaled[i] = rate[i] * row[i]
            for m in range(k + 1):
                matrix[k * used + m] = inner(scaled, &p.jacobian[p.order[m] * n], n)
            matrix[k * used + k] += row_slack(p, r, p.force[r] if p.force[r] != 0 else gradient[k])
        solve_symmetric(matrix, direction, used)
        for i in range(n):
            rate[i] = 0.0
        for k in range(used):
            row = &p.jacobian[p.order[k] * n]
            for i in range(n):
                rate[i] += direction[k] * row[i]
        kinked = False
        t = line_search(p, used, direction, rate, inner(gradient, direction, used), &kinked)
        for k in range(used):
            p.force[p.order[k]] += t * direction[k]
        for i in range(n):
            p.pull[i] += t * rate[i]
