"""Two lanes of footprints along a way; and steps on them, each as far as it can go from the foot that is down."""

import numpy as np

from libc.math cimport M_PI, atan2, cos, fabs, floor, sin

from motioncore._kernels.curves cimport low_pass, widen
from motioncore._kernels.geometry cimport clip
from motioncore._kernels.inputs cimport numbers, writable

cdef enum:
    MOST_STEPS = 120

# How far a step goes from the foot that is down, in statures: back, and sideways at least, as a rule and at most.
cdef double BACK = 0.2, NARROWEST = 0.065, TRACK = 0.085, WIDEST = 0.26
cdef double IN_LINE = 0.2, FURTHEST = 0.85
cdef double MOST_BACK = 0.42  # of a whole swing
cdef double OPENING = 88 * M_PI / 180, CLOSING = 22 * M_PI / 180
cdef double TURNING = 0.32   # statures of the way over which a body turns on to its route, and off it
cdef double WIDENING = 1.5   # radians a stature: on a tighter curve the feet keep as far apart as in standing
cdef double SIDESTEP = 0.42  # statures: a shorter way is gone without facing it


cdef inline double wrapped(double angle) noexcept nogil:
    return angle - 2 * M_PI * floor(angle / (2 * M_PI) + 0.5)


cdef void face_the_way(const double* centres, Py_ssize_t count, double length, double first, double last,
                       double* headings, double* walking, double* room) noexcept nogil:
    """And from 0 to 1, how far the feet are placed as in a walk. There is `room` for three times the `count`."""
    cdef double turning = min(TURNING, length / 2), step = length / (count - 1), leaving, arriving
    cdef Py_ssize_t k, a, b
    for k in range(count):
        a, b = max(k - 1, 0), min(k + 1, count - 1)
        room[k] = atan2(centres[2 * b + 1] - centres[2 * a + 1], centres[2 * b] - centres[2 * a])
        room[k] = room[a] + wrapped(room[k] - room[a]) if k else room[k]
    cdef double off = wrapped(first - room[0]), on = wrapped(last - room[count - 1])
    if fabs(off + on) > 4.5 and length < 2 * SIDESTEP:  # two about-turns: it backs up instead
        return
    for k in range(count):
        leaving = clip(1 - k * step / turning, 0, 1) ** 2
        arriving = clip(1 - (count - 1 - k) * step / turning, 0, 1) ** 2
        headings[k], walking[k] = room[k] + off * leaving + on * arriving, 1 - max(leaving, arriving)
    for k in range(count):
        a, b = max(k - 1, 0), min(k + 1, count - 1)
        room[k] = fabs(headings[b] - headings[a]) / ((b - a) * step)
    widen(room, count, 1, 10, room + count)
    for k in range(count):
        room[k] = clip(1 - room[count + k] / WIDENING, 0, 1)
    low_pass(room, count, 1, 5, room + 2 * count, room + count)
    for k in range(count):
        walking[k] *= room[count + k]


def lay(centres, double length, double first, double last, bint sidling, halves, toeing):
    """(samples, 2) places and headings of the feet beside (samples, 2) centres, spread evenly over so many statures.

    The body turns from the `first` heading to the `last`. `halves` are the left foot's way out from the centre at the
    start, at the end and in a walk, and then its way ahead at the end. `toeing` is out, in standing and in a walk.
    """
    cdef Py_ssize_t count = len(centres), k, foot
    if count < 2:
        raise ValueError("the centres do not fit a way")
    cdef double[4] half = halves
    cdef double[2] toe = toeing
    places, turns, memory = np.empty((count, 4)), np.empty((count, 2)), np.zeros(5 * count)
    cdef const double* centre = numbers(centres, 2 * count)
    cdef double* place = writable(places, 4 * count)
    cdef double* turn = writable(turns, 2 * count)
    cdef double* headings = writable(memory, 5 * count)
    cdef double* walking = headings + count
    cdef double share, ahead, out, way
    with nogil:
        for k in range(count):
            headings[k] = first + k * wrapped(last - first) / (count - 1)
        if length > SIDESTEP and not sidling:
            face_the_way(centre, count, length, first, last, headings, walking, walking + count)
        for k in range(count):
            share = k / (count - 1.0)
            ahead, out = (1 - walking[k]) * share ** 4 * half[3], half[0] + share * (half[1] - half[0])
            out += walking[k] * (half[2] - out)
            for foot in range(2):
                way = 1 - 2 * foot
                place[4 * k + 2 * foot] = centre[2 * k] + way * (ahead * cos(headings[k]) - out * sin(headings[k]))
                place[4 * k + 2 * foot + 1] = centre[2 * k + 1] + way * (
                    ahead * sin(headings[k]) + out * cos(headings[k]))
                turn[2 * k + foot] = headings[k] + way * (toe[0] + walking[k] * (toe[1] - toe[0]))
    return places.view(complex), turns


cdef bint fits(const double* to, const double* own, const double* other, double outward, double ahead,
               double stride, double broader) noexcept nogil:
    """Each footprint is x, y and a heading."""
    cdef double x = to[0] - other[0], y = to[1] - other[1], turn = wrapped(to[2] - other[2])
    if x * x + y * y > (FURTHEST + broader) * (FURTHEST + broader):
        return False
    cdef double c = cos(other[2] + turn / 2), s = sin(other[2] + turn / 2)
    cdef double forward = x * c + y * s, aside = outward * (y * c - x * s) - broader
    # Feet that are a shoe's length apart may stand in one line.
    cdef double least = NARROWEST - (NARROWEST + broader) * min(forward * forward / (IN_LINE * IN_LINE), 1.0)
    forward /= ahead * stride if forward > 0 else BACK
    cdef double wide = max(aside - TRACK, 0.0) / (WIDEST - TRACK) / stride
    return ((forward * forward + wide * wide) * (1 + 0.4 * turn * turn) <= 1 and aside >= least
            and -CLOSING <= outward * turn <= OPENING * min(stride + 0.15, 1.0)
            and (to[0] - own[0]) * cos(other[2]) + (to[1] - own[1]) * sin(other[2]) > -MOST_BACK)


def walk(const double[:, :, ::1] lanes not None, const double[:, ::1] prints not None, placed, int first,
         double stride, double broader):
    """Each step's foot and sample, until both are at the last; none if a foot gets stuck.

    `lanes` are (samples, 2, 5): a footprint; how far ahead a step to it may be, or 0 if it has no room; and the sample
    that the other foot must have come to.
    `prints` are the two at the start, and `placed` tells which of them is at the end already.
    `stride` scales the steps, and the feet keep further apart by `broader`.
    """
    cdef Py_ssize_t last = lanes.shape[0] - 1, k, count = 0
    if not (last >= 0 and tuple(lanes.shape)[1:3] == (2, 5) and tuple(prints.shape)[:2] == (2, 3) and 0 <= first < 2):
        raise ValueError("the lanes, the footprints or the first foot do not fit two feet")
    cdef bint[2] there = [placed[0], placed[1]]
    cdef Py_ssize_t[2] reached = [-1, -1]
    cdef const double* down[2]
    cdef Py_ssize_t[MOST_STEPS] samples
    cdef int foot = first
    down[0], down[1] = &prints[0, 0], &prints[1, 0]
    with nogil:
        while count < MOST_STEPS and not (count and there[0] and there[1]):
            k = last
            while not there[1 - foot] and k > min(reached[foot], last - 1) and not (
                    lanes[k, foot, 3] > 0 and lanes[k, foot, 4] <= max(reached[1 - foot], 0)
                    and fits(&lanes[k, foot, 0], down[foot], down[1 - foot], 1 - 2 * foot, lanes[k, foot, 3], stride,
                             broader)):
                k -= 1
            if k <= min(reached[foot], last - 1):
                break
            samples[count], reached[foot], there[foot], down[foot] = k, k, k == last, &lanes[k, foot, 0]
            count, foot = count + 1, 1 - foot
    return [((first + k) % 2, samples[k]) for k in range(count)] if there[0] and there[1] else []
