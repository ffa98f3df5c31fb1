"""One pass of MoM and the measuring of its frames, for any number of targets, without the GIL."""

import numpy as np

from libc.math cimport INFINITY, isfinite, sqrt
from libc.string cimport memcpy

from motioncore._kernels.boundaries cimport Boundaries
from motioncore._kernels.frames cimport sharpest_turn, to_world
from motioncore._kernels.geometry cimport dot
from motioncore._kernels.linkage cimport Linkage
from motioncore._kernels.meshes cimport Mesh
from motioncore._kernels.solver cimport Solver, Task

# The columns of the figures. From BALANCE_SPARE on, each is how much is to spare: negative if broken.
cdef enum:
    FOOT_SLIDE, BALANCE_MARGIN, BALANCE_SPARE, RANGE_SPARE, FLOOR_SPARE, TURN_SPARE, FIGURES


cdef struct Frames:
    double* rotations
    double* translations
    double* world
    double* positions
    double* angles


cdef object _copy(values, shape, dtype=float):
    return np.array(values, dtype=dtype, order="C").reshape(shape)


cdef object _indices(values, int count):
    array = _copy(values, -1, np.intc)
    if len(array) and not 0 <= array.min() <= array.max() < count:
        raise ValueError("an index is out of range")
    return array


cdef class Pipeline:
    """A source with its limits. It never changes, so threads may share it; each brings its own solvers.

    `template` holds the local rotations and translations, and the world rotations and positions, of
    the motion whose feet are kept. `source` holds the postures that are adapted, on that motion.
    `following` is (2, angles): the bounds of the angles that the feet decide, equal for the rest.
    """

    cdef Linkage linkage
    cdef Boundaries boundaries
    cdef const double[:, :, :, ::1] rotations, world, anchor_turns
    cdef const double[:, :, ::1] translations, positions, anchor_places
    cdef double[:, ::1] source, following, ranges, clearances, lifted_points
    cdef double[::1] progress, margins, allowed_turns
    cdef int[::1] structured, feet, lifted
    cdef Py_ssize_t frames, joints, angles

    def __cinit__(self, Linkage linkage not None, Boundaries boundaries not None, template, source, progress,
                  structured, following, ranges, margins, clearances, anchors, feet, lifted, lifted_points,
                  allowed_turns):
        self.linkage, self.boundaries = linkage, boundaries
        self.rotations, self.translations, self.world, self.positions = template
        linkage.check_frames(self.rotations, self.translations)
        linkage.check_frames(self.world, self.positions)
        self.frames, self.joints, self.angles = boundaries.frames, linkage.joints, 3 * linkage.slots
        self.source = _copy(source, (self.frames, self.angles + 3))
        self.progress, self.margins = _copy(progress, self.frames), _copy(margins, self.frames)
        self.following, self.ranges = _copy(following, (2, self.angles)), _copy(ranges, (2, self.angles))
        self.clearances, self.allowed_turns = _copy(clearances, (self.frames, -1)), _copy(allowed_turns, -1)
        self.structured = _indices(structured, self.angles)
        self.feet, self.lifted = _indices(feet, self.joints), _indices(lifted, self.joints)
        self.lifted_points = _copy(lifted_points, (len(lifted), 3))
        self.anchor_turns, self.anchor_places = template[2].take(anchors, 1), template[3].take(anchors, 1)
        if not (self.frames == self.rotations.shape[0] == self.world.shape[0]
                and self.structured.shape[0] == boundaries.channels and self.clearances.shape[1] >= len(lifted)):
            raise ValueError("the source does not fit its limits")

    cdef void measure(self, const Frames* out, double* figures, unsigned char* changed, double* channel,
                      double* workspace) noexcept nogil:
        """From the local rotations and translations alone: it trusts nothing that the solvers believe."""
        cdef Py_ssize_t joints = self.joints, n = self.angles, stride = self.allowed_turns.shape[0], f, i, k, j
        cdef double[3] vector
        cdef double margin, slide = 0.0
        cdef double* world
        cdef double* at
        for i in range(BALANCE_MARGIN, FIGURES):
            figures[i] = INFINITY
        self.linkage.find_angles(out.rotations, self.frames, out.angles)
        for f in range(self.frames):
            world, at = &out.world[9 * joints * f], &out.positions[3 * joints * f]
            to_world(&self.linkage.parents[0], joints, &out.rotations[9 * joints * f],
                     &out.translations[3 * joints * f], world, at)
            for k in range(self.feet.shape[0]):
                for i in range(3):
                    vector[i] = at[3 * self.feet[k] + i] - self.positions[f, self.feet[k], i]
                slide = max(slide, dot(vector, vector))
            margin = self.linkage.find_margin(world, at, vector)
            figures[BALANCE_MARGIN] = min(figures[BALANCE_MARGIN], margin)
            figures[BALANCE_SPARE] = min(figures[BALANCE_SPARE], margin - self.margins[f])
            for i in range(n):
                figures[RANGE_SPARE] = min(figures[RANGE_SPARE], out.angles[f * n + i] - self.ranges[0, i],
                                           self.ranges[1, i] - out.angles[f * n + i])
                if not isfinite(out.angles[f * n + i]):  # min() would pass over it
                    figures[RANGE_SPARE] = -1e9
            for k in range(self.lifted.shape[0]):
                j = self.lifted[k]
                margin = at[3 * j + 2] + dot(&world[9 * j + 6], &self.lifted_points[k, 0])
                figures[FLOOR_SPARE] = min(figures[FLOOR_SPARE], margin - self.clearances[f, k])
        figures[FOOT_SLIDE] = sqrt(slide)
        for k in range(stride):
            margin = self.allowed_turns[k] - sharpest_turn(out.positions, self.frames, joints, k, stride)
            figures[TURN_SPARE] = min(figures[TURN_SPARE], margin)
        for k in range(self.structured.shape[0]):
            for f in range(self.frames):
                channel[f] = out.angles[f * n + self.structured[k]]
            changed[k] = not self.boundaries.same_string(k, channel, workspace)

    cdef object room_for_frames(self, Frames* out):
        """One block, and its five arrays."""
        cdef Py_ssize_t count = self.frames * self.joints
        block = np.empty(24 * count + self.frames * self.angles)
        cdef double[::1] flat = block
        out[0] = Frames(&flat[0], &flat[9 * count], &flat[12 * count], &flat[21 * count], &flat[24 * count])
        turns, places = (self.frames, self.joints, 3, 3), (self.frames, self.joints, 3)
        return (block[:9 * count].reshape(turns), block[9 * count:12 * count].reshape(places),
                block[12 * count:21 * count].reshape(turns), block[21 * count:24 * count].reshape(places),
                block[24 * count:].reshape(self.frames, self.angles))

    def check(self, const double[:, :, :, ::1] rotations, const double[:, :, ::1] translations):
        """The figures of any frames, and which structured channels have another string."""
        cdef Frames out
        self.linkage.check_frames(rotations, translations)
        if rotations.shape[0] != self.frames:
            raise ValueError("the frames are not as many as the source's")
        _kept = self.room_for_frames(&out)
        out.rotations, out.translations = <double*>&rotations[0, 0, 0, 0], <double*>&translations[0, 0, 0]
        found = np.empty(FIGURES), np.empty(self.structured.shape[0] + 1, np.uint8)
        cdef double[::1] figures = found[0], channel = np.empty(self.frames)
        cdef double[::1] workspace = self.boundaries.workspace()
        cdef unsigned char[::1] changed = found[1]
        with nogil:
            self.measure(&out, &figures[0], &changed[0], &channel[0], &workspace[0])
        return found[0], found[1][:self.structured.shape[0]].view(bool)

    cdef void trajectories(self, const double* final, const double* budgets, bint move_times, double* wanted,
                           double* channel, double* workspace) noexcept nogil:
        """Eq. 7 for the channels with a structure; the others get their change as the movement proceeds."""
        cdef Py_ssize_t size = self.angles + 3, f, i, k
        cdef const double* last = &self.source[self.frames - 1, 0]
        for f in range(self.frames):
            for i in range(size):
                wanted[f * size + i] = self.source[f, i] + self.progress[f] * (final[i] - last[i])
        for k in range(self.structured.shape[0]):
            self.boundaries.lead(k, final[self.structured[k]], budgets[k], move_times, channel, workspace)
            for f in range(self.frames):
                wanted[f * size + self.structured[k]] = channel[f]

    def lead_to(self, const double[::1] final, const double[::1] budgets, bint move_times):
        """(frames, angles + 3). The source led to a final posture, before the feet are planted."""
        if final.shape[0] != self.angles + 3 or budgets.shape[0] != self.structured.shape[0]:
            raise ValueError("the posture or the budgets do not fit the source")
        postures = np.empty((self.frames, self.angles + 3))
        cdef double[:, ::1] out = postures
        cdef double[::1] channel = np.empty(self.frames), workspace = self.boundaries.workspace()
        with nogil:
            self.trajectories(&final[0], &budgets[0], move_times, &out[0, 0], &channel[0], &workspace[0])
        return postures

    def run(self, Solver reacher not None, Solver planter not None, Mesh obstacles, const double[:, ::1] box,
            const double[::1] budgets, const double[::1] weights, bint move_times,
            const double[:, :, ::1] places, const double[:, :, ::1] turns, double[:, :, ::1] postures):
        """Fills (cases, frames, angles + 3) `postures` for the (cases, pins, 3) `places` of the reacher's pins.

        Returns for each case its figures, its changed strings, and its last frame's world rotations
        and positions; and the last case's five arrays of frames.
        """
        cdef Py_ssize_t cases = places.shape[0], size = self.angles + 3, joints = self.joints, case, f
        cdef Py_ssize_t last = self.frames - 1, channels = self.structured.shape[0]
        if not (reacher.linkage is planter.linkage is self.linkage and reacher is not planter
                and reacher.meet(obstacles) == planter.meet(obstacles) == self.clearances.shape[1]
                and planter.places == planter.pins - planter.places == self.anchor_places.shape[1]
                and reacher.places == places.shape[1] and reacher.pins - reacher.places == turns.shape[0]
                and 3 == places.shape[2] == turns.shape[1] == turns.shape[2] and box.shape[0] == 2
                and self.angles == box.shape[1] == weights.shape[0] and budgets.shape[0] == channels
                and postures.shape[0] == cases and postures.shape[1] == self.frames
                and postures.shape[2] == size):
            raise ValueError("the solvers and the arrays do not fit the source")
        cdef Frames out
        frames = self.room_for_frames(&out)
        summary, flags = np.empty((cases, FIGURES + 12 * joints)), np.empty((cases, channels + 1), np.uint8)
        cdef double[:, ::1] figures = summary
        cdef unsigned char[:, ::1] changed = flags
        cdef double[::1] scratch = np.empty((self.frames + 1) * (size + 1))
        cdef double[::1] workspace = self.boundaries.workspace()
        cdef double* final = &scratch[0]
        cdef double* channel = final + size
        cdef double* wanted = channel + self.frames
        cdef Task arrive = Task(
            1, &self.rotations[last, 0, 0, 0], &self.translations[last, 0, 0], &self.world[last, 0, 0, 0],
            &self.positions[last, 0, 0], &self.source[last, 0], &weights[0], &box[0, 0], &box[1, 0], NULL,
            &turns[0, 0, 0], &self.margins[last], &self.clearances[last, 0])
        cdef Task plant = Task(
            self.frames, &self.rotations[0, 0, 0, 0], &self.translations[0, 0, 0], &self.world[0, 0, 0, 0],
            &self.positions[0, 0, 0], wanted, &weights[0], &self.following[0, 0], &self.following[1, 0],
            &self.anchor_places[0, 0, 0], &self.anchor_turns[0, 0, 0, 0], &self.margins[0],
            &self.clearances[0, 0])
        with nogil:
            for case in range(cases):
                arrive.goals = &places[case, 0, 0]
                reacher.run(&arrive, final, NULL)
                self.trajectories(final, &budgets[0], move_times, wanted, channel, &workspace[0])
                planter.run(&plant, &postures[case, 0, 0], NULL)
                for f in range(self.frames):
                    self.linkage.apply(&postures[case, f, 0], &self.rotations[f, 0, 0, 0],
                                       &self.translations[f, 0, 0], &self.world[f, 0, 0, 0],
                                       &out.rotations[9 * joints * f], &out.translations[3 * joints * f])
                self.measure(&out, &figures[case, 0], &changed[case, 0], channel, &workspace[0])
                memcpy(&figures[case, FIGURES], &out.world[9 * joints * last], 9 * joints * sizeof(double))
                memcpy(&figures[case, FIGURES + 9 * joints], &out.positions[3 * joints * last],
                       3 * joints * sizeof(double))
        return (summary[:, :FIGURES], flags[:, :channels].view(bool),
                summary[:, FIGURES:FIGURES + 9 * joints].reshape(cases, joints, 3, 3),
                summary[:, FIGURES + 9 * joints:].reshape(cases, joints, 3), frames)
