"""Eq. 7 for the whole body over a whole action: the least change of velocity from a reference that meets every term.

The change is a quadratic spline in each variable, found by Gauss-Newton steps on a banded system. Only the windows
in which a term is broken are solved. The pull back to the reference fades from step to step, so that the last steps
only close what is left. A last pass then makes each frame hold its pins and bounds exactly, which no spline can.
"""

import numpy as np

from libc.math cimport exp, fabs
from libc.string cimport memcpy, memset

from motioncore._kernels.banded cimport BAND, PANEL, solve_banded
from motioncore._kernels.cholesky cimport block_at, solve_symmetric
from motioncore._kernels.fours cimport Four, four_add, four_clear, four_lanes
from motioncore._kernels.frames cimport to_world
from motioncore._kernels.geometry cimport clip, turn
from motioncore._kernels.inputs cimport copied
from motioncore._kernels.limits cimport FrameLimits
from motioncore._kernels.residuals cimport MOST_ROWS, Residuals, Row, Term
from motioncore._kernels.slots cimport compose

cdef enum:
    PAIRS = BAND * (BAND + 1) // 2
    WAITING = 10

cdef double KNOTS = 7.5          # a second
cdef double EASY = 0.15          # seconds: a change that is quicker costs by its acceleration
cdef double FIRM = 2e-3          # metres: the slack of what must hold
cdef double LONGEST_STEP = 0.35  # radians
cdef double SETTLED = 0.03       # radians: a step after which what is only liked is left as it is
cdef double STUCK = 3e-4
# A miss of a few tolerances that a step hardly changes is of a shape that no spline has, and is left to the last pass.
cdef double NEAR_MISS = 6.0, STALLED = 0.05
cdef int FULL_PULL = 4           # steps
cdef double FADING = 0.7         # of the pull, in each later one
cdef double CLOSED = 2e-6        # metres
cdef double TOO_FAR = 0.02       # metres: the last pass leaves a pin that is further off, or it would jolt the body
cdef double WITHIN = 0.97        # of a bound's tolerance, to which it brings a frame
cdef double LINGERING = 0.04     # seconds in which one frame's correction fades in its neighbours
cdef double SETTLED_BODY = 100.0  # it moves the limbs, since a millimetre of the whole body in one frame is a jolt
cdef int MOST_CLOSINGS = 6


cdef class Spacetime(Residuals):
    """One solve. It has the arguments of `Residuals`; then `run` it."""

    cdef FrameLimits limits
    cdef Py_ssize_t begin, end, knots, block, reach, term_count
    cdef double spacing
    cdef bint swaying  # whether one of the open rows is a term's that sways
    cdef double[:, ::1] reference, box, spline, prior, local, local_axes, square
    cdef double[:, :, ::1] squares  # so many frames' normal equations are `waiting`, with their knots' `shares`
    cdef double[WAITING][BAND] shares
    cdef Py_ssize_t waiting
    cdef double[::1] weights, matrix, vector, steps, last_misses, term_memory
    cdef char[::1] free, active
    cdef int[::1] used
    cdef void** terms

    cdef void pose(self, Py_ssize_t f) noexcept nogil:
        cdef double* rotations = &self.local[0, 0]
        cdef double* translations = rotations + 9 * self.joints
        cdef int v, parent
        memcpy(rotations, &self.limits.rotations[f, 0, 0, 0], 9 * self.joints * sizeof(double))
        compose(self.linkage.slot, &self.linkage.every_slot[0], self.linkage.slots, &self.postures[f, 0], rotations,
                &self.local_axes[0, 0])
        self.linkage.shift(&self.postures[f, 0], &self.limits.translations[f, 0, 0], &self.limits.world[f, 0, 0, 0],
                           translations)
        to_world(&self.linkage.parents[0], self.joints, rotations, translations, &self.world[f, 0, 0, 0],
                 &self.at[f, 0, 0])
        for v in range(self.variables - 3):
            parent = self.linkage.parents[self.carriers[v]]
            if parent < 0:
                memcpy(&self.axes[f, v, 0], &self.local_axes[self.channels[v], 0], 3 * sizeof(double))
            else:
                turn(&self.world[f, parent, 0, 0], &self.local_axes[self.channels[v], 0], &self.axes[f, v, 0])

    cdef inline Py_ssize_t column(self, Py_ssize_t v) noexcept nogil:
        """A variable's, in a posture."""
        return self.channels[v] if v < self.variables - 3 else self.size - self.variables + v

    cdef inline Py_ssize_t basis(self, Py_ssize_t f, double* shares) noexcept nogil:
        """The first of the knots that move a frame, and the share of each."""
        cdef double along = (f - self.begin) / self.spacing
        cdef Py_ssize_t knot = min(<Py_ssize_t>along, self.knots - BAND)
        along -= knot
        shares[0], shares[1], shares[2] = 0.5 * (1 - along) ** 2, 0.5 + along * (1 - along), 0.5 * along * along
        return knot

    cdef inline Py_ssize_t frame_at(self, Py_ssize_t knot) noexcept nogil:
        return <Py_ssize_t>clip(self.begin + knot * self.spacing, self.begin, self.end)

    cdef int evaluate(self, Py_ssize_t first, Py_ssize_t last) except -1 nogil:
        """Poses these frames as the spline has them, and asks each term for its rows."""
        cdef double[BAND] shares
        cdef Py_ssize_t f, v, knot, k, since, until
        for f in range(first, last + 1):
            knot = self.basis(f, shares)
            for v in range(self.variables if self.begin <= f <= self.end else 0):
                self.postures[f, self.column(v)] = (
                    self.reference[f, self.column(v)] + shares[0] * self.spline[knot, v]
                    + shares[1] * self.spline[knot + 1, v] + shares[2] * self.spline[knot + 2, v])
            self.pose(f)
            self.counts[f], self.misses[f] = 0, 0.0
        for k in range(self.term_count):
            since, until = max(first, (<Term>self.terms[k]).first), min(last, (<Term>self.terms[k]).last)
            if since <= until:
                (<Term>self.terms[k]).prepare(self, since, until)
            for f in range(since, until + 1):
                self.frame = f
                (<Term>self.terms[k]).linearise(self, f)
        return 0

    cdef bint choose_windows(self, int step) noexcept nogil:
        """Flags the knots within reach of a frame that is not yet as it should be. Returns whether there are any."""
        cdef double[BAND] shares
        cdef const Row* rows
        cdef Py_ssize_t f, k, knot, flagged = -1
        cdef bint restless, found = False
        memset(&self.active[0], 0, self.knots)
        for f in range(self.begin, self.end + 1):
            knot, rows = self.basis(f, shares), &self.rows[f * MOST_ROWS]
            restless = self.misses[f] > 1 and self.steps[knot + 1] > STUCK
            if self.misses[f] < NEAR_MISS and fabs(self.misses[f] - self.last_misses[f]) < STALLED * self.misses[f]:
                restless = False
            self.last_misses[f] = self.misses[f]
            for k in range(self.counts[f] if self.steps[knot + 1] > SETTLED and step <= 2 * FULL_PULL else 0):
                restless |= rows[k].slack > 0 and fabs(rows[k].error) > max(rows[k].slack, FIRM * self.scale)
            if restless and knot != flagged:
                flagged = knot
                for k in range(max(knot + 1 - self.reach, 0), min(knot + 2 + self.reach, self.knots)):
                    self.active[k] = self.free[k]
                    found |= self.free[k]
        return found

    cdef void add_squares(self, Py_ssize_t knot, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """The waiting normal equations, on to the three knots that move their frames; of each block, the upper half."""
        cdef Py_ssize_t n = self.variables, width = BAND * self.block, a, b, i, j, k, pair
        cdef double[WAITING][PAIRS] products
        cdef double* outs[PAIRS]
        cdef Py_ssize_t[PAIRS] strides
        cdef Four[PAIRS] sums
        cdef double* own
        pair = 0
        for a in range(BAND):
            for k in range(self.waiting if first <= knot + a <= last else 0):
                for i in range(n):
                    self.vector[(knot + a - first) * self.block + i] += self.shares[k][a] * self.squares[k, n, i]
            for b in range(a, BAND):
                outs[pair], strides[pair] = &self.square[0, 0], 0  # nowhere, for a knot outside the window
                if first <= knot + a and knot + b <= last:
                    outs[pair] = &self.matrix[(knot + a - first) * self.block * width + (b - a) * self.block]
                    strides[pair] = width
                for k in range(self.waiting):
                    products[k][pair] = self.shares[k][a] * self.shares[k][b]
                pair += 1
        for i in range(n):
            for j in range(i // 4, self.block // 4):
                for pair in range(PAIRS):
                    four_clear(&sums[pair])
                for k in range(self.waiting):
                    own = &self.squares[k, i, 4 * j]
                    for pair in range(PAIRS):
                        four_add(&sums[pair], products[k][pair], own)
                    four_clear(<Four*>own)
                for pair in range(PAIRS):
                    four_add(<Four*>&outs[pair][i * strides[pair] + 4 * j], 1.0, four_lanes(&sums[pair]))
        for k in range(self.waiting):
            memset(&self.squares[k, n, 0], 0, self.block * sizeof(double))
        self.waiting = 0

    cdef void add_rows(self, Py_ssize_t f, const double* shares, bint lagging, double pull) noexcept nogil:
        """Those of a frame that have a lag, or the others, to a square that waits. Its last row is the right side."""
        cdef Py_ssize_t n = self.variables, i, j, k
        cdef double firm = FIRM * self.scale, bend = 1 / (self.spacing * self.frame_time) ** 2, lag = 0.0
        cdef double weight, error, scaled
        cdef double* square = &self.squares[self.waiting, 0, 0]
        cdef double* jacobian = &self.square[1, 0]  # in whole fours
        cdef const Row* row
        for k in range(self.counts[f]):
            row = &self.rows[f * MOST_ROWS + k]
            if (row.lag != 0) != lagging:
                continue
            weight = self.frame_time / (firm * firm + row.slack * row.slack + row.yielding * fabs(row.error))
            error, lag = row.error * (pull if row.slack > 0 else 1.0), row.lag  # a frame has one
            memcpy(jacobian, &self.jacobians[f, k, 0], n * sizeof(double))
            for i in range(n):
                if jacobian[i] != 0:
                    scaled = weight * jacobian[i]
                    square[n * self.block + i] += scaled * error
                    for j in range(i // 4, self.block // 4):
                        four_add(<Four*>&square[i * self.block + 4 * j], scaled, &jacobian[4 * j])
        for i in range(BAND):
            self.shares[self.waiting][i] = shares[i] - lag * bend * (-2 if i == 1 else 1)
        self.waiting += lag != 0 or not lagging

    cdef void step(self, Py_ssize_t first, Py_ssize_t last, double pull) noexcept nogil:
        """Moves the knots of one window."""
        cdef Py_ssize_t n = self.variables, width = BAND * self.block, count = last - first + 1, f, k, v, b, knot
        cdef Py_ssize_t since = 0, i
        cdef double[BAND] shares
        cdef double largest = 0.0, scale
        cdef double* own
        memset(&self.matrix[0], 0, count * self.block * width * sizeof(double))
        memset(&self.vector[0], 0, count * self.block * sizeof(double))
        for k in range(first, last + 1):
            for v in range(self.block):
                own = &self.matrix[((k - first) * self.block + v) * width + v]
                for b in range(min(last - k + 1, <Py_ssize_t>BAND)):
                    own[b * self.block] = self.weights[v] * self.prior[k, b]
                for b in range(max(k - BAND + 1, 0), min(k + BAND, self.knots) if v < n else 0):
                    self.vector[(k - first) * self.block + v] -= (
                        pull * self.weights[v] * self.prior[min(k, b), max(k, b) - min(k, b)] * self.spline[b, v])
        memset(&self.square[1, 0], 0, self.block * sizeof(double))
        for f in range(self.frame_at(first - BAND + 1), self.frame_at(last + 1) + 1):
            knot = self.basis(f, shares)
            if self.waiting and (knot != since or self.waiting + 2 > WAITING):
                self.add_squares(since, first, last)
            self.add_rows(f, shares, True, pull)
            self.add_rows(f, shares, False, pull)
            since = knot
        self.add_squares(since, first, last)
        for k in range(count):  # each block is symmetric
            for b in range(1, BAND):
                own = &self.matrix[k * self.block * width + b * self.block]
                for v in range(n):
                    for i in range(v - v % 4):
                        own[v * width + i] = own[i * width + v]
        solve_banded(&self.matrix[0], &self.vector[0], count, self.block)
        for k in range(count * self.block):
            largest = max(largest, fabs(self.vector[k]))
        scale = LONGEST_STEP / max(largest, LONGEST_STEP)
        for k in range(first, last + 1):
            self.steps[k] = 0.0
            for v in range(n):
                self.spline[k, v] += scale * self.vector[(k - first) * self.block + v]
                self.steps[k] = max(self.steps[k], fabs(self.vector[(k - first) * self.block + v]))

    cdef int descend(self, int most_steps) except -1 nogil:
        """Returns how many steps it took."""
        cdef Py_ssize_t first, last
        cdef double pull = 1.0
        cdef int step
        self.evaluate(0, self.frames - 1)
        for step in range(most_steps):
            if not self.choose_windows(step):
                return step
            first = 0
            while first < self.knots:
                last = first
                if self.active[first]:
                    while last + 1 < self.knots and self.active[last + 1]:
                        last += 1
                    self.step(first, last, pull)
                    self.evaluate(self.frame_at(first - BAND), self.frame_at(last + 2))
                first = last + 1
            pull *= FADING if step >= FULL_PULL - 1 else 1.0
        return most_steps

    cdef Py_ssize_t open_rows(self, Py_ssize_t f) except -1 nogil:
        """Lists a frame's exact rows, and each term's worst bound that is broken; none if all are closed."""
        cdef Row* rows = &self.rows[f * MOST_ROWS]
        cdef Py_ssize_t count = 0, k, i, since, listed, bound
        cdef double worst = 0.0, own
        self.frame, self.counts[f], self.swaying = f, 0, False
        for k in range(self.term_count):
            if not ((<Term>self.terms[k]).exact and (<Term>self.terms[k]).first <= f <= (<Term>self.terms[k]).last):
                continue
            since, listed, bound, own = self.counts[f], count, -1, 0.0
            (<Term>self.terms[k]).prepare(self, f, f)
            (<Term>self.terms[k]).linearise(self, f)
            for i in range(since, self.counts[f]):
                if rows[i].exact:
                    self.used[count], count, own = i, count + 1, max(own, fabs(rows[i].error))
                elif rows[i].slack == 0 and rows[i].error - WITHIN * rows[i].tolerance > own:
                    bound, own = i, rows[i].error - WITHIN * rows[i].tolerance
            if bound >= 0:
                self.used[count], count, rows[bound].error = bound, count + 1, own
            if own > TOO_FAR * self.scale and rows[self.used[listed]].yielding > 0:
                count, own = listed, 0.0
            worst = max(worst, own)
            self.swaying |= own > CLOSED and (<Term>self.terms[k]).sways
        return count if worst > CLOSED else 0

    cdef int close(self, Py_ssize_t f) except -1 nogil:
        """Newton's steps of least weighted length on a frame's open rows. An angle at its bound stays there."""
        cdef Py_ssize_t n = self.variables, count, blocks, a, b, j, v
        cdef const Row* rows = &self.rows[f * MOST_ROWS]
        cdef double* gives = &self.square[0, 0]
        cdef double* change = gives + n
        cdef double* forces = &self.vector[0]
        cdef double* x = &self.postures[f, 0]
        cdef const double* other
        cdef double total, largest
        for v in range(n):
            gives[v], j = 1 / self.weights[v] / (self.weights[v] if v < n - 3 else SETTLED_BODY), self.column(v)
            if v < n - 3:
                x[j] = clip(x[j], self.box[0, j], self.box[1, j])
        for _ in range(MOST_CLOSINGS):
            self.pose(f)
            count, largest = self.open_rows(f), 0.0
            if count == 0:
                break
            for v in range(n if self.swaying else 0):  # balance is found by a lean, and not by a flung arm
                gives[v] = 1.0 if gives[v] > 0 else 0.0
            blocks = (count + 2) // 3
            memset(&self.matrix[0], 0, 9 * (blocks * (blocks + 1) // 2) * sizeof(double))
            for a in range(count, 3 * blocks):
                block_at(&self.matrix[0], a // 3, a // 3)[4 * (a % 3)], forces[a] = 1.0, 0.0
            for a in range(count):
                other, forces[a] = &self.jacobians[f, self.used[a], 0], rows[self.used[a]].error
                for v in range(n):
                    change[v] = gives[v] * other[v]
                for b in range(min(a // 3 * 3 + 3, count)):
                    other, total = &self.jacobians[f, self.used[b], 0], 0.0
                    for v in range(n):
                        total += change[v] * other[v]
                    # One that yields gives way to one that bears weight, where a limb is at full stretch.
                    total += (a == b) * self.scale * (1e-9 * self.scale + 1e-2 * rows[self.used[a]].yielding)
                    block_at(&self.matrix[0], a // 3, b // 3)[3 * (a % 3) + b % 3] = total
            solve_symmetric(&self.matrix[0], forces, blocks)
            memset(change, 0, n * sizeof(double))
            for a in range(count):
                other = &self.jacobians[f, self.used[a], 0]
                for v in range(n):
                    change[v] += gives[v] * forces[a] * other[v]
            for v in range(n):
                largest = max(largest, fabs(change[v]))
            for v in range(n):
                j = self.column(v)
                x[j] += change[v] * LONGEST_STEP / max(largest, LONGEST_STEP)
                if v < n - 3 and not self.box[0, j] <= x[j] <= self.box[1, j]:
                    x[j], gives[v] = clip(x[j], self.box[0, j], self.box[1, j]), 0.0
        return 0

    cdef int close_all(self, Py_ssize_t first, Py_ssize_t last) except -1 nogil:
        """Forwards and back. Each frame starts from its neighbour's correction, so that none ends in a jump."""
        cdef Py_ssize_t f
        memcpy(&self.reference[0, 0], &self.postures[0, 0], self.frames * self.size * sizeof(double))
        for f in range(first, last + 1):
            if (f > first and self.follow(f, f - 1)) or self.is_open(f):
                self.close(f)
        for f in range(last - 1, first - 1, -1):
            if self.follow(f, f + 1):
                self.close(f)
        return 0

    cdef bint is_open(self, Py_ssize_t f) noexcept nogil:
        """Whether the spline has left a frame anything to close."""
        cdef const Row* rows = &self.rows[f * MOST_ROWS]
        cdef Py_ssize_t k
        for k in range(self.counts[f]):
            if rows[k].slack == 0 and rows[k].lag == 0 and fabs(rows[k].error) > CLOSED * rows[k].exact:
                return True
        return False

    cdef bint follow(self, Py_ssize_t f, Py_ssize_t neighbour) noexcept nogil:
        """Draws a frame's correction towards another's. Returns whether they differ."""
        cdef double kept = exp(-self.frame_time / LINGERING), largest = 0.0
        cdef double* change = &self.square[0, 0]
        cdef Py_ssize_t v, j
        for v in range(self.variables):
            j = self.column(v)
            change[v] = kept * (self.postures[neighbour, j] - self.reference[neighbour, j]
                                - self.postures[f, j] + self.reference[f, j])
            largest = max(largest, fabs(change[v]))
        for v in range(self.variables if largest > CLOSED else 0):
            self.postures[f, self.column(v)] += change[v]
        return largest > CLOSED

    def run(self, FrameLimits limits not None, reference, weights, box, list terms not None, Py_ssize_t begin,
            Py_ssize_t end, bint starts_as_given, bint ends_as_given, double spread, int most_steps):
        """The (frames, angles + 3) postures on the limits' motion, and the number of steps.

        Only the frames from `begin` to `end` change, within a (2, angles) `box`; an end that is not as given stays as
        quick as the reference. `weights` are the variables'. A change dies away in about `spread` seconds.
        """
        cdef Py_ssize_t n = self.variables, k
        cdef int steps
        if not (limits.figure.linkage.joints == self.joints and limits.figure.linkage.slots == self.linkage.slots
                and limits.frames == self.frames and 0 <= begin <= end < self.frames and spread > 0):
            raise ValueError("the limits or the span do not fit the frames")
        terms = list(terms)
        self.term_memory, self.term_count = np.empty(len(terms) + 1), len(terms)
        self.terms = <void**>&self.term_memory[0]
        for k, term in enumerate(terms):
            (<Term?>term).check(self)
            self.terms[k] = <void*>term
        self.limits, self.begin, self.end, self.block = limits, begin, end, (n + PANEL - 1) // PANEL * PANEL
        self.reference, self.box = copied(reference, (self.frames, self.size)), copied(box, (2, self.size - 3))
        self.postures[:], self.weights = self.reference, np.append(copied(weights, n), np.ones(self.block - n))
        self.knots = max(min(round((end - begin) * self.frame_time * KNOTS), end - begin), 1) + BAND - 1
        self.spacing = max(end - begin, 1) / <double>(self.knots - BAND + 1)
        self.reach = max(round(spread / (self.spacing * self.frame_time)), 1)
        self.prior = stiffness(self.knots, self.spacing * self.frame_time, spread)
        free = np.ones(self.knots, np.int8)
        free[:BAND - 1] &= not starts_as_given
        free[self.knots - BAND + 1:] &= not ends_as_given
        self.free, self.active, self.steps = free, free.copy(), np.full(self.knots, np.inf)
        self.last_misses = np.zeros(self.frames)
        self.spline, self.square = np.zeros((self.knots, n)), np.zeros((2, self.block))
        self.squares = np.zeros((WAITING, n + 1, self.block))
        self.matrix = np.empty(max(self.knots * BAND * self.block ** 2, MOST_ROWS * MOST_ROWS))
        self.vector, self.used = np.empty(max(self.knots * self.block, MOST_ROWS)), np.empty(MOST_ROWS, np.intc)
        self.local, self.local_axes = np.empty((self.joints, 12)), np.empty((self.size, 3))
        with nogil:
            steps = self.descend(most_steps)
            self.close_all(begin + starts_as_given, end - ends_as_given)
        return np.asarray(self.postures), steps


cdef object stiffness(Py_ssize_t knots, double seconds, double spread):
    """(knots, BAND). The upper band of the integral of v^2 + (EASY a)^2 + (x / spread)^2, on knots so far apart."""
    band = np.zeros((knots, BAND))
    cdef double[:, ::1] out = band
    cdef double[BAND] bends = [1, -2, 1]
    cdef double speed
    cdef Py_ssize_t k, a, b
    for k in range(knots):
        out[k, 0] += seconds / (spread * spread)
    for k in range(knots - 1):
        speed = (1e4 if k == 0 or k == knots - 2 else 1.0) / seconds  # at the ends it keeps the reference's
        out[k, 0], out[k + 1, 0], out[k, 1] = out[k, 0] + speed, out[k + 1, 0] + speed, out[k, 1] - speed
    for k in range(knots - 2):
        for a in range(BAND):
            for b in range(a, BAND):
                out[k + a, b - a] += bends[a] * bends[b] * EASY * EASY / seconds ** 3
    return band
