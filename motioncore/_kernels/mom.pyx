"""MoM for any number of targets, without the GIL: final posture, trajectories, contacts, and the verdict.

Eq. 6 knows only the last frame. Where an earlier one breaks a constraint, the room is tightened and
the steps run again.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, fabs
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from motioncore._kernels.boundaries cimport Boundaries
from motioncore._kernels.curves cimport find_progress
from motioncore._kernels.inputs cimport copied, numbers, writable
from motioncore._kernels.limits cimport FrameLimits
from motioncore._kernels.linkage cimport Linkage
from motioncore._kernels.solver cimport Solver, Task
from motioncore._kernels.verifier cimport FIGURES, GAVE_UP, REPAIRED, SMOOTHNESS, STRUCTURE, Frames, Verifier

cdef double HARDLY_MOVED = 10 * M_PI / 180
cdef double BUSY_LEGS = 0.4  # their part of Eq. 6, beyond which there may be a cheaper posture that spares them
cdef double ON_TARGET = 1e-4  # metres


cdef struct Work:
    # One call's options and memory.
    bint move_times
    int attempts
    Task arrive, plant
    Frames out
    double* final
    double* wanted
    double* budgets
    double* box
    double* kept
    double* spare


cdef bint is_pressed(Solver solver) noexcept nogil:
    cdef int k
    for k in range(solver.program.near):
        if solver.program.force[solver.program.near_rows[k]] > 0:
            return True
    return False


@cython.final
cdef class Pipeline:
    """A source with its verifier. It never changes, so threads may share it; each brings its own solvers.

    `source` holds the postures that are adapted, on the limits' motion, and `rotations` and `translations`
    the same as frames. Their progress is smoothed over `width` frames. `following` is 1 for the angles that the
    contacts decide. `budgets` limit how much each structured angle's second difference may grow.
    """

    cdef Verifier verifier
    cdef Boundaries boundaries
    cdef FrameLimits limits
    cdef Linkage linkage
    cdef tuple kept
    cdef const double* rotations
    cdef const double* translations
    cdef const double* source
    cdef const double* last
    cdef const double* budgets
    cdef double* following  # the lower bounds and then the upper, as in each box
    cdef double* first_box
    cdef double* progress
    cdef Py_ssize_t frames, angles, channels

    def __cinit__(self, Verifier verifier not None, source, rotations, translations, double width, following, budgets):
        self.verifier, self.limits, self.linkage = verifier, verifier.limits, verifier.limits.figure.linkage
        self.boundaries, self.channels = verifier.boundaries, verifier.boundaries.channels
        self.frames, self.angles = self.limits.frames, 3 * self.linkage.slots
        cdef Py_ssize_t angles = self.angles, count = self.frames * self.linkage.joints, i, k
        cdef Py_ssize_t size = 4 * angles + 3 * self.frames + self.boundaries.workspace_size()
        memory = np.empty(size)
        self.kept = memory, source, rotations, translations, budgets
        self.rotations, self.translations = numbers(rotations, 9 * count), numbers(translations, 3 * count)
        self.source, self.budgets = numbers(source, self.frames * (angles + 3)), numbers(budgets, self.channels)
        self.last, self.first_box = self.source + (self.frames - 1) * (angles + 3), writable(memory, size)
        self.following, self.progress = self.first_box + 2 * angles, self.first_box + 4 * angles
        cdef const double* flags = numbers(following, angles)
        find_progress(self.source, self.frames, angles, angles + 3, width, self.progress)
        for i in range(angles):
            self.following[i] = self.limits.lower[i] * flags[i]
            self.following[angles + i] = self.limits.upper[i] * flags[i]
            self.first_box[i] = self.following[i] if flags[i] else self.last[i]
            self.first_box[angles + i] = self.following[angles + i] if flags[i] else self.last[i]
        for k in range(self.channels):
            i = self.boundaries.structured[k]
            self.boundaries.final_room(k, self.budgets[k], True, &self.first_box[i], &self.first_box[angles + i],
                                       self.progress + self.frames)

    @property
    def box(self):
        """(2, angles). The final angles that keep ranges, structure and smoothness."""
        return self.kept[0][:2 * self.angles].reshape(2, -1).copy()

    cdef void trajectories(self, const double* final, const double* budgets, bint move_times, double* wanted,
                           double* channel, double* workspace) noexcept nogil:
        """Eq. 7 for the channels with a structure; the others get their change as the movement proceeds."""
        cdef Py_ssize_t size = self.angles + 3, f, i, k
        cdef const double* source = self.source
        cdef const double* last = self.last
        cdef double progress
        for f in range(self.frames):
            progress = self.progress[f]
            for i in range(size):
                wanted[f * size + i] = source[f * size + i] + progress * (final[i] - last[i])
        for k in range(self.channels):
            i = self.boundaries.structured[k]
            self.boundaries.lead(k, final[i], budgets[k], move_times, channel, workspace)
            for f in range(self.frames):
                wanted[f * size + i] = channel[f]

    def lead_to(self, final):
        """(frames, angles + 3). The source led to a final posture, before the contacts are held."""
        postures = np.empty((self.frames, self.angles + 3))
        cdef double[:, ::1] out = postures
        cdef double[::1] last = copied(final, self.angles + 3), channel = np.empty(self.frames)
        cdef double[::1] workspace = self.boundaries.workspace()
        with nogil:
            self.trajectories(&last[0], self.budgets, True, &out[0, 0], &channel[0], &workspace[0])
        return postures

    cdef void tighten(self, Work* work, const double* final, int faults, int attempt) noexcept nogil:
        """Narrows the box: for the channels whose strings changed, for a jolt, and else for all."""
        cdef double* lower = work.box
        cdef double* upper = work.box + self.angles
        cdef double low, high, held, recorded, most = 1.0
        cdef Py_ssize_t i, k
        if faults & ~(STRUCTURE | SMOOTHNESS) or attempt >= 4:
            most = 0.9 if attempt < 6 else 0.6
        for i in range(self.angles):
            work.kept[i] = most
        for k in range(self.channels):
            i = self.boundaries.structured[k]
            if work.out.changed[k]:
                work.kept[i] = 0.7 if attempt < 2 else 0.0
            if faults & SMOOTHNESS:
                work.budgets[k] *= 0.6
                self.boundaries.final_room(k, work.budgets[k], True, &low, &high, work.out.workspace)
                lower[i], upper[i] = max(lower[i], low), min(upper[i], high)
        for i in range(self.angles):
            recorded = self.last[i]
            held = work.kept[i] * fabs(final[i] - recorded) if work.kept[i] < 1 else INFINITY
            if attempt < 8 and work.kept[i] > 0.8:  # what has hardly moved is not to blame, and may take over
                held = max(held, HARDLY_MOVED)
            lower[i], upper[i] = max(lower[i], recorded - held), min(upper[i], recorded + held)

    cdef int measure_source(self, Frames out, double* figures) noexcept nogil:
        out.rotations, out.translations = <double*>self.rotations, <double*>self.translations
        return self.verifier.measure(&out, figures)

    cdef inline bint follows(self, Py_ssize_t angle) noexcept nogil:
        return self.following[self.angles + angle] > self.following[angle]

    cdef double cost(self, const Work* work, const double* final, bint following) noexcept nogil:
        """Eq. 6, or the part of it in the angles that follow the contacts."""
        cdef double total = 0.0
        cdef Py_ssize_t i
        for i in range(self.angles):
            if not following or self.follows(i):
                total += work.arrive.weights[i] * (final[i] - work.arrive.wanted[i]) ** 2
        return total

    cdef void arrive(self, Solver reacher, Work* work) noexcept nogil:
        """Eq. 6 has local optima. Where the legs do much, come also from the posture that stiff legs give."""
        cdef Py_ssize_t size = self.angles + 3, i
        cdef Task other = work.arrive
        cdef double* stiff = work.spare
        cdef double* start = work.spare + size
        cdef double* second = work.spare + 2 * size
        reacher.run(self.limits, &work.arrive, work.final, NULL, NULL)
        if reacher.soft_error > ON_TARGET or self.cost(work, work.final, True) < BUSY_LEGS:
            return
        for i in range(self.angles):
            stiff[i] = work.arrive.weights[i] * (10 if self.follows(i) else 1)
        other.weights = stiff
        reacher.run(self.limits, &other, start, NULL, NULL)
        other.weights, other.start = work.arrive.weights, start
        reacher.run(self.limits, &other, second, NULL, NULL)
        if (max(reacher.soft_error, reacher.firm_error) <= ON_TARGET
                and self.cost(work, second, False) < 0.98 * self.cost(work, work.final, False)):
            memcpy(work.final, second, size * sizeof(double))

    cdef int plant(self, Solver planter, Work* work, double* postures, double* figures) noexcept nogil:
        """Holds the contacts in each frame. Returns the verifier's faults."""
        cdef Py_ssize_t size = self.angles + 3, joints = self.linkage.joints, f
        planter.run(self.limits, &work.plant, postures, work.out.rotations, NULL)
        for f in range(self.frames):
            self.linkage.shift(&postures[f * size], &self.limits.translations[f, 0, 0], &self.limits.world[f, 0, 0, 0],
                               &work.out.translations[3 * joints * f])
        return self.verifier.measure(&work.out, figures)

    cdef void adapt(self, Solver reacher, Solver planter, Work* work, double* postures,
                    double* figures) noexcept nogil:
        """One target. When the attempts run out, the figures are the source's own, and say so."""
        cdef Py_ssize_t size = self.angles + 3
        cdef int attempt, faults, repaired = 0
        memcpy(work.box, self.first_box, 2 * self.angles * sizeof(double))
        memcpy(work.budgets, self.budgets, self.channels * sizeof(double))
        for attempt in range(work.attempts):
            self.arrive(reacher, work)
            self.trajectories(work.final, work.budgets, work.move_times, work.wanted, work.out.channel,
                              work.out.workspace)
            # Most frames need only their contacts, unless the last one presses on another limit.
            planter.lean = not (planter.capsules.rods or is_pressed(reacher))
            faults = self.plant(planter, work, postures, figures)
            if planter.lean:
                planter.lean = False
                faults = self.plant(planter, work, postures, figures) if faults else 0
            if faults:
                self.tighten(work, &postures[(self.frames - 1) * size], faults, attempt)
                # If the source has a fault of its own, no tightening towards it will help.
                if attempt > 0 or not self.measure_source(work.out, figures):
                    repaired |= faults
                    continue
                self.verifier.measure(&work.out, figures)
            figures[REPAIRED] = repaired
            return
        self.measure_source(work.out, figures)
        figures[REPAIRED], figures[GAVE_UP] = repaired, True

    cdef double* begin(self, Solver reacher, Solver planter, Work* work, weights, places, turns) except NULL:
        """Checks a call, and returns its working memory for the caller to free. Postures fit at its start."""
        cdef Py_ssize_t size = self.angles + 3, last = self.frames - 1
        work.arrive = reacher.task(self.limits, last, 1, self.kept[1][last], weights, places, turns)
        planter.check(self.limits, 0, 0)
        cdef double* memory = <double*>malloc(((2 * self.frames + 7) * size + self.channels) * sizeof(double))
        if memory == NULL:
            raise MemoryError
        work.wanted, work.final = memory + self.frames * size, memory + 2 * self.frames * size
        work.kept, work.box, work.spare = work.final + size, work.final + 2 * size, work.final + 4 * size
        work.budgets = work.spare + 3 * size
        work.arrive.wanted, work.arrive.lower, work.arrive.upper = self.last, work.box, work.box + self.angles
        work.plant = Task(0, self.frames, work.wanted, work.arrive.weights, self.following,
                          self.following + self.angles, NULL, NULL, NULL)
        return memory

    def run(self, Solver reacher not None, Solver planter not None, weights, bint move_times, int attempts, places,
            turns):
        """For the places and any turns of the reacher's hands: the figures, and five arrays of frames."""
        cdef Work work
        cdef double[FIGURES] figures
        arrays = self.verifier.new_arrays(&work.out)
        cdef double* memory = self.begin(reacher, planter, &work, weights, places, turns)
        with nogil:
            work.move_times, work.attempts = move_times, attempts
            self.adapt(reacher, planter, &work, memory, figures)
            free(memory)
        return figures, arrays

    def run_many(self, Solver reacher not None, Solver planter not None, weights, bint move_times, int attempts,
                 const double[:, :, ::1] places not None, double[:, :, ::1] postures not None):
        """Fills (cases, frames, angles + 3) `postures` for (cases, hands, 3) `places`.

        Returns each case's figures, and the world rotations and positions of its last frame.
        """
        cdef Work work
        cdef Py_ssize_t cases = places.shape[0], joints = self.linkage.joints, last = self.frames - 1, case
        if (postures.shape[0], postures.shape[1], postures.shape[2]) != (cases, self.frames, self.angles + 3):
            raise ValueError("the postures do not fit the source")
        found = np.empty((cases, FIGURES)), np.empty((cases, joints, 3, 3)), np.empty((cases, joints, 3))
        cdef double[:, ::1] figures = found[0]
        cdef double[:, :, :, ::1] world = found[1]
        cdef double[:, :, ::1] positions = found[2]
        cdef double[::1] flat = np.empty(self.verifier.lay_out(NULL, NULL))
        cdef double* memory = self.begin(reacher, planter, &work, weights, np.empty((places.shape[1], places.shape[2])),
                                         None)
        with nogil:
            self.verifier.lay_out(&flat[0], &work.out)
            work.move_times, work.attempts = move_times, attempts
            for case in range(cases):
                work.arrive.places = &places[case, 0, 0]
                self.adapt(reacher, planter, &work, &postures[case, 0, 0], &figures[case, 0])
                memcpy(&world[case, 0, 0, 0], &work.out.world[9 * joints * last], 9 * joints * sizeof(double))
                memcpy(&positions[case, 0, 0], &work.out.positions[3 * joints * last], 3 * joints * sizeof(double))
            free(memory)
        return found
