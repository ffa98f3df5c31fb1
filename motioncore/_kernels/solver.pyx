"""The posture nearest to a wanted one that holds its pins and keeps its balance and its clearances.

Sequential quadratic programming, damped by the curvature that the last step met. A shift of the
whole body costs nothing.
"""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from motioncore._kernels.geometry cimport clip, place
from motioncore._kernels.inputs cimport numbers, writable
from motioncore._kernels.limits cimport PLACED, TURNED, FrameLimits
from motioncore._kernels.qp cimport Program, solve_program, spread_force
from motioncore._kernels.rows cimport Rows
from motioncore._kernels.slots cimport Slot, compose_along

cdef double LONGEST_STEP = 0.3   # radians
cdef double WARY_STEP = 0.12     # among obstacles, so that no limb gets through one before its row enters
cdef double SHIFT_DAMPING = 1e-2
cdef double SETTLED = 1e-3       # radians
cdef double NEARLY = 4e-3        # radians: with firm pins alone, such a step leaves about its square
cdef double HELD = 2e-6          # metres
cdef double WITHIN_REACH = 1e-3  # metres: a pin that is further off at the optimum is left there
cdef double CAUGHT = 2.0         # the multiplier of an arm that does more than brush the body
cdef int MOST_STEPS = 120
cdef int MOST_CORRECTIONS = 8


cdef void turn_slots(Rows rows, int first, int end, const double* postures, Py_ssize_t frames,
                     double* rotations) noexcept nogil:
    """Some of the `slot_order`, in all frames."""
    cdef const Slot* slot
    cdef int k
    for k in range(first, end):
        slot = &rows.linkage.slot[rows.slot_order[k]]
        compose_along(slot, &postures[3 * rows.slot_order[k]], rows.size, frames, &rotations[9 * slot.joint],
                      9 * rows.linkage.joints)


cdef class Solver(Rows):
    """One solve at a time: a thread needs a solver of its own. The arguments are those of `Rows`."""

    cdef double take_step(self, double* x, const double* wanted, const double* weights, const double* lower,
                          const double* upper, double damping) noexcept nogil:
        """Solves the linearised problem and moves x. Returns the largest change of an angle."""
        cdef Program* p = &self.program
        cdef const int* free_list = &self.free_list[0]
        cdef double largest = 0.0, longest = WARY_STEP if self.obstacle_count else LONGEST_STEP, give, at
        cdef Py_ssize_t n = self.count - 3, v, i
        for v in range(n):
            i = free_list[v]
            give, at = 1.0 / (weights[i] + damping), x[i]
            p.give[v], p.centre[v] = give, weights[i] * give * (wanted[i] - at)
            p.low[v], p.high[v] = max(lower[i] - at, -longest), min(upper[i] - at, longest)
        for v in range(n, n + 3):
            p.give[v], p.centre[v], p.low[v], p.high[v] = 1.0 / SHIFT_DAMPING, 0.0, -1e9, 1e9
        solve_program(p)
        for v in range(n):
            i = free_list[v]
            x[i], largest = clip(x[i] + p.step[v], lower[i], upper[i]), max(largest, fabs(p.step[v]))
        for v in range(n, n + 3):
            x[free_list[v]] += p.step[v]
        return largest

    cdef double curvature(self) noexcept nogil:
        """How much the constraints bend along the last step: what the Gauss-Newton model leaves out."""
        cdef Program* p = &self.program
        cdef double* pull = &self.vectors[6, 0]
        cdef double bend = 0.0, length = 1e-18
        cdef int v
        spread_force(p, pull)
        for v in range(self.count - 3):
            bend += p.step[v] * (p.pull[v] - pull[v])
            length += p.step[v] * p.step[v]
        return bend / length

    cdef void read_pressure(self, const double* x, const double* wanted, const double* weights,
                            double* pressure) noexcept nogil:
        cdef int v, i, row, kind
        for v in range(self.count - 3):
            i = self.free_list[v]
            pressure[i] = self.program.pull[v] - weights[i] * (x[i] - wanted[i])
        for row in range(self.program.rows - self.pin_rows):
            kind = ((row >= self.lifts) + (row >= self.lifts + self.gaps)
                    + (row >= self.lifts + self.gaps + self.obstacle_count))
            pressure[self.size - 3 + kind] += max(self.program.force[self.pin_rows + row], 0.0)

    cdef void start_at(self, double* x, const Task* task) noexcept nogil:
        cdef int v, i
        for v in range(self.count - 3):
            i = self.free_list[v]
            x[i] = clip(x[i], task.lower[i], task.upper[i])
        self.pose(x, True)
        self.linearise(x, INFINITY)

    cdef bint starts_clear(self, double* x, const Task* task) noexcept nogil:
        """Whether x, which follows the last frame's posture, is so near to it that nothing can lie between."""
        cdef Program* p = &self.program
        cdef int first = self.pin_rows + self.lifts, last = first + self.gaps + self.obstacle_count, k, i
        for k in range(p.near):
            if first <= p.near_rows[k] < last and p.force[p.near_rows[k]] > 0:
                return False
        for k in range(self.count - 3):
            i = self.free_list[k]
            if not fabs(x[i] - x[i - self.size]) < 2 * WARY_STEP:
                return False
        self.start_at(x, task)
        for k in range(p.near):
            if first <= p.near_rows[k] < last and p.error[p.near_rows[k]] > 0:
                return False
        return True

    cdef void settle(self, double* x, const double* wanted, const double* weights, const double* lower,
                     const double* upper, double* pressure) noexcept nogil:
        """Moves x from its start to the optimum. `pressure` gets the multipliers."""
        cdef Program* p = &self.program
        cdef double damping = 0.0, moved = 1.0
        cdef bint done = False
        for _ in range(MOST_STEPS):
            moved = self.take_step(x, wanted, weights, lower, upper, damping)
            done = moved < NEARLY and self.firm_error < NEARLY and self.soft_error == 0
            if done:
                break
            self.pose(x, False)
            self.linearise(x, INFINITY)
            if moved * (1 + 0.2 * damping) < SETTLED:
                break
            damping = max(self.curvature(), 0.6 * damping)
        if pressure != NULL:
            self.read_pressure(x, wanted, weights, pressure)
        if done:
            return
        # Newton steps on the constraints alone close what the last step left open.
        for _ in range(MOST_CORRECTIONS):
            if self.firm_error < HELD and not HELD < self.soft_error <= WITHIN_REACH:
                break
            memset(p.force, 0, p.rows * sizeof(double))
            self.linearise(x, WITHIN_REACH)
            self.take_step(x, x, weights, lower, upper, 0.0)
            self.pose(x, False)
            self.linearise(x, INFINITY)

    cdef int check(self, FrameLimits limits, Py_ssize_t places, Py_ssize_t turns) except -1:
        """Readies the solver for these limits, if they fit it, and so many numbers a frame for its goals."""
        if not (limits.figure is self.figure and places == 3 * (self.places - self.anchors)
                and turns == 9 * (self.pins - self.places - self.turned_anchors)):
            raise ValueError("the limits or the goals do not fit the solver")
        self.obstacles = limits.obstacles
        self.obstacle_count = 0 if limits.obstacles is None else 2 * self.capsules.rods
        return 0

    cdef void aim(self, FrameLimits limits, const Task* task, Py_ssize_t f) noexcept nogil:
        """The pins' goals in one of the task's frames."""
        cdef Py_ssize_t at = task.first + f, places = 3 * (self.places - self.anchors), i, j, k
        cdef Py_ssize_t turns = 9 * (self.pins - self.places - self.turned_anchors)
        for k in range(self.anchors):
            j, self.released[k] = self.point_joints[k], not self.pin_parts[k] & limits.contacts[at, PLACED]
            place(&limits.world[at, j, 0, 0], &limits.positions[at, j, 0], &self.points[k, 0], &self.goals[3 * k])
        for i in range(self.turned_anchors):
            k = self.places + i
            j, self.released[k] = self.point_joints[k], not self.pin_parts[k] & limits.contacts[at, TURNED]
            memcpy(&self.goal_rotations[9 * i], &limits.world[at, j, 0, 0], 9 * sizeof(double))
        for i in range(places):
            self.goals[3 * self.anchors + i] = task.places[places * f + i]
        for i in range(turns):
            self.goal_rotations[9 * self.turned_anchors + i] = task.turns[turns * f + i]

    cdef void run(self, FrameLimits limits, const Task* task, double* postures, double* rotations,
                  double* pressure) noexcept nogil:
        """Solves each frame, starting from the last one's answer. The last two arrays may be NULL."""
        cdef Py_ssize_t size = self.size, joints = self.linkage.joints, at, f, i, v
        cdef const double* wanted
        cdef double* x
        self.choose_variables(task.lower, task.upper)
        memset(self.program.force, 0, self.row_vectors.shape[1] * sizeof(double))
        self.composed, self.rotations = rotations != NULL, &self.own[0, 0]
        if self.composed:
            memcpy(rotations, &limits.rotations[task.first, 0, 0, 0], 9 * joints * task.frames * sizeof(double))
            turn_slots(self, self.moving_slots, self.linkage.slots, task.wanted, task.frames, rotations)
        for f in range(task.frames):
            x, wanted, at = &postures[f * size], &task.wanted[f * size], task.first + f
            if self.composed:
                self.rotations = &rotations[9 * joints * f]
            else:
                memcpy(self.rotations, &limits.rotations[at, 0, 0, 0], 9 * joints * sizeof(double))
            self.translations, self.clearances = &limits.translations[at, 0, 0], &limits.clearances[at, 0]
            self.margin, self.base = limits.margins[at], &limits.bases[at]
            self.aim(limits, task, f)
            memcpy(x, wanted, size * sizeof(double))
            for v in range(self.count if f > 0 or task.start != NULL else 0):
                i = self.free_list[v]
                if f == 0:
                    x[i] = task.start[i]
                elif f > 1:
                    x[i] += 2 * (x[i - size] - wanted[i - size]) - (x[i - 2 * size] - wanted[i - 2 * size])
                else:
                    x[i] += x[i - size] - wanted[i - size]
            if f == 0 or not self.obstacle_count:
                self.start_at(x, task)
            elif not self.starts_clear(x, task):  # from where it was, so that it stays on its side of them
                for v in range(self.count):
                    x[self.free_list[v]] = x[self.free_list[v] - size]
                self.start_at(x, task)
            self.settle(x, wanted, task.weights, task.lower, task.upper, pressure if f == task.frames - 1 else NULL)
        if self.composed:
            turn_slots(self, 0, self.moving_slots, postures, task.frames, rotations)

    def solve(self, FrameLimits limits not None, wanted, weights, lower, upper, places=None, turns=None, first=0):
        """The (frames, angles + 3) postures of as many frames as are `wanted`, from the limits' `first`.

        The hands' `places` are (frames, hands, 3), and their `turns` (frames, hands, 3, 3). An angle whose bounds
        are equal is not free: it keeps its wanted value in each frame.
        """
        cdef Py_ssize_t frames = len(wanted), size = self.size
        cdef Task task = self.task(limits, first, frames, wanted, weights, places, turns)
        task.lower, task.upper = numbers(lower, size - 3), numbers(upper, size - 3)
        postures = np.empty((frames, size))
        cdef double* x = writable(postures, frames * size)
        with nogil:
            self.run(limits, &task, x, NULL, NULL)
        return postures

    cdef Task task(self, FrameLimits limits, Py_ssize_t first, Py_ssize_t frames, wanted, weights, places,
                   turns) except *:
        """Checked, and still without its bounds."""
        cdef Py_ssize_t placed = 3 * (self.places - self.anchors)
        cdef Py_ssize_t turned = 9 * (self.pins - self.places - self.turned_anchors)
        self.check(limits, 0 if places is None else placed, 0 if turns is None else turned)
        if not 0 <= first <= limits.frames - frames:
            raise ValueError("the frames do not fit the limits")
        cdef Task task = Task(first, frames, numbers(wanted, frames * self.size), numbers(weights, self.size - 3),
                              NULL, NULL, NULL, NULL, NULL)
        if places is not None:
            task.places = numbers(places, frames * placed)
        if turns is not None:
            task.turns = numbers(turns, frames * turned)
        return task

    cdef double badness(self, const Task* task, const double* x, double strength, double give) noexcept nogil:
        """Of the posture that was last found."""
        cdef double cost = 0.0
        cdef Py_ssize_t i
        for i in range(self.size - 3):
            cost += task.weights[i] * (x[i] - task.wanted[i]) ** 2
        return 0.5 * cost + strength * (self.soft_error + 10 * max(self.firm_error - give, 0.0))

    def key(self, FrameLimits limits not None, Py_ssize_t frame, wanted, weights, box, places, turns, double strength,
            double give):
        """One frame's posture within a (2, angles) `box`. The pins have this `strength`, and skin may `give`.

        Also returns the pressure on each angle's bounds, the floor, the pairs, the obstacles and balance; and the
        metres by which it misses its firm and its soft rows.
        """
        cdef Py_ssize_t size = self.size, each = 2 * size + 1
        cdef Task task = self.task(limits, frame, 1, wanted, weights, places, turns)
        block = np.zeros(2 * each + size)
        cdef double* x = writable(block, 2 * each + size)
        cdef double* other = x + each
        cdef double* bodiless = other + each
        cdef double badness, broken, miss
        task.lower = numbers(box, 2 * (size - 3))
        task.upper = task.lower + size - 3
        with nogil:
            self.run(limits, &task, x, NULL, x + size)
            broken, miss, badness = self.firm_error, self.soft_error, self.badness(&task, x, strength, give)
            # An arm may have caught on the body on its way. Come also from where it would be without one.
            if x[each - 3] >= CAUGHT:
                self.bodiless = True
                self.run(limits, &task, bodiless, NULL, NULL)
                self.bodiless, task.start = False, bodiless
                self.run(limits, &task, other, NULL, other + size)
                if self.badness(&task, other, strength, give) < 0.98 * badness:
                    broken, miss = self.firm_error, self.soft_error
                    memcpy(x, other, each * sizeof(double))
        return block[:size], block[size:each], broken, miss
