"""The two feet's tracks through their swings: each rolls off the floor, flies on a spline, and rolls on again."""

import numpy as np

from libc.math cimport M_PI, cos, fabs, floor, hypot, sin, sqrt
from libc.string cimport memcpy, memset

from motioncore._kernels.geometry cimport clip, ease, multiply, rotation_between, rotation_of, transpose, turn
from motioncore._kernels.inputs cimport copy_numbers, numbers, writable
from motioncore._kernels.soles cimport Sole
from motioncore._kernels.swings cimport FLYING, Print, Swing, outward, swings_in

cdef enum:
    CURVES = 8  # Hermite's cubics, for each end's place and velocity; and four waves that leave the ends alone
    GIVEN = 4 + FLYING

cdef double TOE_OFF = 0.6, ON_THE_TOES = 0.65  # beats before a foot leaves; and their share of its pitch by then
cdef double STIFFNESS = 1.5                    # of a swing's curve
cdef double WAITS = 0.2                        # of a swing, on a stair
cdef double CLEARANCE = 0.006, SOFT = 0.006    # statures over the floor; and over which that takes hold
cdef double[CURVES][GIVEN] FITTER


cpdef inline double progress(double phase) noexcept nogil:
    """The share of its way that a swing has made, before the model's curves are added."""
    return 0.3 * ease(phase) + 0.35 * (1 - cos(M_PI * phase)) if 0 < phase < 1 else clip(phase, 0, 1)


cdef inline void curves_at(double u, double* out) noexcept nogil:
    cdef double rising = u * u * (3 - 2 * u), arc = (4 * u * (1 - u)) ** 2, wave = cos(M_PI * u)
    out[0], out[1], out[2], out[3] = 1 - rising, u * (1 - u) ** 2, rising, u * u * (u - 1)
    out[4], out[5], out[6], out[7] = arc, arc * wave, arc * (2 * wave * wave - 1), arc * wave * (4 * wave * wave - 3)


cdef object curves_of(phases):
    cdef double[CURVES] own
    rows = []
    for u in phases:
        curves_at(u, own)
        rows.append(own)
    return np.array(rows)


cdef object fitter():
    """From the ends' places and velocities, and the places on the way, to a smoothing spline's curves."""
    bends = STIFFNESS * np.diff(curves_of(np.linspace(0, 1, 33)), 2, axis=0)
    both = np.vstack([curves_of(np.arange(FLYING) / FLYING), bends])
    waves = np.linalg.pinv(both[:, 4:]) @ np.hstack([-both[:, :4], np.eye(len(both), FLYING)])
    return np.vstack([np.eye(4, GIVEN), waves])


copy_numbers(fitter(), &FITTER[0][0], CURVES * GIVEN)


cdef inline double phase_of(const Swing* swing, double time) noexcept nogil:
    return clip((time - swing.leaves) / (swing.lands - swing.leaves), 0, 1)


cdef inline bint in_the_air(const Swing* swing, double time) noexcept nogil:
    return 0 < phase_of(swing, time) < 1 or time == 0 == swing.leaves


cdef class Tracks:
    """Of feet that begin on (2, 3) `prints`, in given poses. One that is in the air then has gone on by `going`.

    `sizes` are metres: the body's and its leg's; from a ball to its toes' pads; between ankles that pass; and of a
    riser. The last is the seconds of a beat.
    """

    cdef Sole left, right
    cdef object table
    cdef const Swing* swings
    cdef Py_ssize_t count
    cdef Print[2] prints
    cdef double[2][3] ankles
    cdef double[2][9] turns
    cdef double[2] going
    cdef bint aloft
    cdef double frame_time, size, leg, toes, passing, riser, beat

    def __cinit__(self, Sole left not None, Sole right not None, sizes, swings, prints, ankles, turns, going,
                  double frame_time):
        self.left, self.right, self.table, self.frame_time = left, right, swings.copy(), frame_time
        self.size, self.leg, self.toes, self.passing, self.riser, self.beat = sizes
        self.swings, self.count, self.aloft = swings_in(self.table), len(swings), going is not None
        if self.aloft:
            self.going = [going.real, going.imag]
        copy_numbers(prints, <double*>self.prints, 6)
        copy_numbers(ankles, &self.ankles[0][0], 6)
        copy_numbers(turns, &self.turns[0][0], 18)

    def rolled(self, pitches):
        """With (frames, 2) pitches: the ankles' places and rotations, the toes' bends, headings, and which fly."""
        cdef Py_ssize_t frames = len(pitches), k
        if frames < 2:
            raise ValueError("the pitches do not fit two frames or more")
        found = [np.empty((frames, 2) + shape) for shape in ((3,), (3, 3), (), (), (), (3,))]
        cdef const double* pitch = numbers(pitches, 2 * frames)
        cdef double* places = writable(found[0], 6 * frames)
        cdef double* turns = writable(found[1], 18 * frames)
        cdef double* bends = writable(found[2], 2 * frames)
        cdef double* headings = writable(found[3], 2 * frames)
        cdef double* aloft = writable(found[4], 2 * frames)
        cdef double* rolls = writable(found[5], 6 * frames)
        cdef int foot
        with nogil:
            for k in range(2 * frames):  # until the end, the bends hold the heights at which the soles touch
                bends[k] = self.roll(k % 2, k // 2 * self.frame_time, pitch[k], &headings[k], &rolls[3 * k],
                                     &turns[9 * k])
            memcpy(places, rolls, 6 * frames * sizeof(double))
            for k in range(self.count):
                self.fly(k, rolls, frames, places)
            for foot in range(2):
                self.lay(foot, frames, pitch, places, turns, bends, aloft)
        return found[0], found[1], found[2], found[3], found[4] > 0

    cdef double roll(self, int foot, double time, double pitch, double* heading, double* ankle,
                     double* turned) noexcept nogil:
        """A foot rolls on from its ball to its toes as it leaves. Returns the ankle's height without that."""
        cdef const Swing* swing
        cdef double toes = 0.0, due, touching
        cdef Py_ssize_t k
        heading[0] = self.prints[foot].heading
        for k in range(self.count):
            swing = &self.swings[k]
            if swing.foot == foot:
                heading[0] += ease(phase_of(swing, time)) * (swing.to.heading - swing.start.heading)
                due = (swing.leaves - time) / (TOE_OFF * self.beat)
                toes += (1 - due) ** 2 if 0 <= due < 1 and swing.leaves > TOE_OFF * self.beat else 0.0
        if foot:
            self.right.pose(heading[0], pitch, ankle, turned)
        else:
            self.left.pose(heading[0], pitch, ankle, turned)
        touching, toes = ankle[2], ON_THE_TOES * toes * max(pitch, 0.0)
        if toes > 0:
            ankle[0] += self.toes * (1 - cos(toes)) * cos(heading[0])
            ankle[1] += self.toes * (1 - cos(toes)) * sin(heading[0])
            ankle[2] += self.toes * sin(toes)
        return touching

    cdef void fly(self, Py_ssize_t number, const double* rolls, Py_ssize_t frames, double* places) noexcept nogil:
        """The ankle's way beside its `progress`, which joins its roll off and its roll on."""
        cdef const Swing* swing = &self.swings[number]
        cdef double[GIVEN][3] given
        cdef double[CURVES][3] spline
        cdef double[CURVES] shares
        cdef Py_ssize_t f, k, i, j
        self.join(swing, rolls + 3 * <int>swing.foot, frames, given)
        memset(spline, 0, sizeof(spline))
        for k in range(CURVES):
            for j in range(GIVEN):
                for i in range(3):
                    spline[k][i] += FITTER[k][j] * given[j][i]
        for i in range(2 if self.aloft and number == 0 else 0):
            spline[1][i] = self.going[i]
            for k in range(4, CURVES):
                spline[k][i] = 0.0
        self.pass_by(swing, spline)
        for f in range(frames):
            if in_the_air(swing, f * self.frame_time):
                curves_at(phase_of(swing, f * self.frame_time), shares)
                for i in range(3):
                    j = 6 * f + 3 * <int>swing.foot + i
                    places[j] = 0.0
                    for k in range(CURVES):
                        places[j] += shares[k] * spline[k][i]

    cdef void join(self, const Swing* swing, const double* rolls, Py_ssize_t frames, double[][3] given) noexcept nogil:
        """The place and velocity at each end, and then the model's places on the way."""
        cdef double step = self.frame_time, seconds = swing.lands - swing.leaves, off, on, u, lag, aside
        cdef double x = self.leg * cos(swing.heading), y = self.leg * sin(swing.heading)
        cdef double height = self.right.height if swing.foot else self.left.height
        cdef Py_ssize_t before = <Py_ssize_t>clip(floor(swing.leaves / step) + 1, 0, frames - 1), k, i
        cdef Py_ssize_t after = <Py_ssize_t>clip(floor(swing.lands / step), 0, frames - 1)
        while before > 0 and before * step > swing.leaves:
            before -= 1
        while after < frames and after * step < swing.lands:
            after += 1
        for i in range(3):
            off = (rolls[6 * before + i] - rolls[6 * max(before - 1, 0) + i]) / step
            on = (rolls[6 * min(after + 1, frames - 1) + i] - rolls[6 * min(after, frames - 1) + i]) / step
            given[0][i], given[1][i] = rolls[6 * before + i] + off * (swing.leaves - step * before), seconds * off
            given[2][i] = rolls[6 * min(after, frames - 1) + i] - on * (step * after - swing.lands)
            given[3][i] = seconds * on
        # Up a step a foot lifts before it goes on, and down one it is past the edge before it drops.
        cdef double climb = WAITS * clip(swing.rise / self.riser, -1, 1)
        for k in range(FLYING):
            u, aside = <double>k / FLYING, outward(swing) * swing.out[k]
            lag = progress((u - max(climb, 0.0)) / (1 - fabs(climb))) - progress(u)
            given[4 + k][0] = swing.ahead[k] * x - aside * y + lag * (swing.to.x - swing.start.x)
            given[4 + k][1] = swing.ahead[k] * y + aside * x + lag * (swing.to.y - swing.start.y)
            given[4 + k][2] = height + self.leg * swing.lift[k]
        # A foot that rolls less far than the person's did makes up for it slowly, and not with a jerk.
        for i in range(3):
            lag = given[0][i] - given[4][i]
            for k in range(FLYING):
                given[4 + k][i] += (1 - ease(2.0 * k / FLYING)) * lag

    cdef void pass_by(self, const Swing* swing, double[][3] spline) noexcept nogil:
        """Takes the swinging foot round the one that is down."""
        cdef double[2] way = [swing.to.x - swing.start.x, swing.to.y - swing.start.y]
        cdef double[2] other = [swing.beside.x - swing.start.x, swing.beside.y - swing.start.y]
        cdef double square = way[0] * way[0] + way[1] * way[1], heading = (swing.start.heading + swing.to.heading) / 2
        cdef double along = (other[0] * way[0] + other[1] * way[1]) / square if square > 1e-12 else 0.0, gap = 0.0
        cdef double[2] out = [-outward(swing) * sin(heading), outward(swing) * cos(heading)]
        cdef double[CURVES] middle
        cdef int i, k
        if not 0.1 < along < 0.9:
            return
        curves_at(0.5, middle)
        for i in range(2):
            gap += (along * way[i] - other[i]) * out[i]
            for k in range(CURVES):
                gap += middle[k] * spline[k][i] * out[i]
        for i in range(2):
            spline[4][i] += max(self.passing - gap, 0.0) * out[i] / max((4 * along * (1 - along)) ** 2, 0.6)

    cdef void lay(self, int foot, Py_ssize_t frames, const double* pitches, double* places, double* turns,
                  double* bends, double* aloft) noexcept nogil:
        """Along its footprints, and clear of the floor.

        A recorded foot is never quite flat on our floor. It keeps its own way of lying until it steps.
        """
        cdef const Swing* swing
        cdef double[3] off, tilt, own
        cdef double[9] change
        cdef double arc, as_given, phase, short
        cdef double* place
        cdef Py_ssize_t f, k, at, i
        rotation_between(&turns[9 * foot], self.turns[foot], own)
        transpose(&turns[9 * foot], change)
        turn(change, own, tilt)
        for f in range(frames):
            at, arc, as_given = 2 * f + foot, 0.0, 1.0
            place, aloft[at] = &places[3 * at], 0
            place[0], place[1] = place[0] + self.prints[foot].x, place[1] + self.prints[foot].y
            for k in range(self.count):
                swing = &self.swings[k]
                if swing.foot == foot:
                    phase = phase_of(swing, f * self.frame_time)
                    aloft[at] += in_the_air(swing, f * self.frame_time)
                    place[0] += progress(phase) * (swing.to.x - swing.start.x)
                    place[1] += progress(phase) * (swing.to.y - swing.start.y)
                    arc, as_given = arc + 4 * phase * (1 - phase), max(as_given - ease(phase), 0.0)
            if aloft[at]:
                short = bends[at] + CLEARANCE * self.size * sqrt(arc) - place[2]
                place[2] += (short + hypot(short, SOFT * self.size * arc)) / 2
            for i in range(3):
                off[i] = off[i] if f else self.ankles[foot][i] - place[i]
                place[i], own[i] = place[i] + as_given * off[i], as_given * tilt[i]
            # The toes bend as far as keeps them off the floor.
            short = max(place[2] - bends[at] - 2 * CLEARANCE * self.size * arc, 0.0)
            bends[at] = max(pitches[at] - short / max(self.toes, 1e-6), 0.0)
            if max(fabs(own[0]), fabs(own[1]), fabs(own[2])) > 1e-7:
                rotation_of(own, change)
                multiply(&turns[9 * at], change, &turns[9 * at])
