"""Where the floor should push on a walking body, and how firmly that is asked for: the problem of `pendulum.follow`."""

import numpy as np

from libc.math cimport M_PI, cos, hypot, rint, sin

from motioncore._kernels.curves cimport between
from motioncore._kernels.geometry cimport clip, ease
from motioncore._kernels.inputs cimport numbers, writable
from motioncore._kernels.swings cimport PRESSED, Swing, outward, swings_in

cdef double RATE = 30.0                                    # samples a second
cdef double ON_BOTH_FEET = 0.15, BEFORE_SETTING_OFF = 0.05  # how firmly the point is led then, beside 1 on one foot
cdef double INSIDE = 0.95                                  # of the way from the ankle to the edge of a shoe
cdef double BLUR = 0.016, GIVES = 0.015                    # seconds; and statures that it may go outside the sole
cdef double ON_THE_BALL = 12 * M_PI / 180                  # the pitch from which a foot bears nothing on its heel


cdef struct Shoe:
    double back, tip, side, tread, leg, size, roll


cdef inline double early(const Swing* swing, const Shoe* shoe) noexcept nogil:
    """It cannot jump to the next foot: a quick change begins before that lands, and ends after this one leaves."""
    cdef double apart = hypot(swing[1].beside.x - swing.beside.x, swing[1].beside.y - swing.beside.y)
    return BLUR * max(apart - (shoe.tip - shoe.back), 0.0) / (swing[1].leaves - swing.lands) - GIVES * shoe.size


cdef void press(const Swing* swing, bint first, bint last, const Shoe* shoe, const double* rolled, Py_ssize_t count,
                double step, double* keys) noexcept nogil:
    """Times and places of the point under the foot that is down: the gait's, as far as the sole has room."""
    cdef double x = cos(swing.beside.heading), y = sin(swing.beside.heading), along, aside, least, most
    cdef double c = shoe.leg * cos(swing.heading - swing.beside.heading)
    cdef double s = shoe.leg * sin(swing.heading - swing.beside.heading)
    cdef int k
    for k in range(PRESSED):
        keys[3 * k] = swing.leaves + (swing.lands - swing.leaves) * k / (PRESSED - 1)
        least, most, aside = shoe.back, INSIDE * shoe.tip, -outward(swing) * swing.press_out[k]
        if k == 0 and not first:
            least += min(max(early(swing - 1, shoe), 0.0), -2 * shoe.back)
        if k == PRESSED - 1 and not last:
            most -= min(max(early(swing, shoe), 0.0), shoe.tip - shoe.tread)
        along = min(max(swing.press_ahead[k] * c - aside * s, least), most)
        along += between(rolled + 1 - <int>swing.foot, count, 2, keys[3 * k] / step) * max(shoe.tread - along, 0.0)
        aside = clip(swing.press_ahead[k] * s + aside * c, -INSIDE * shoe.side, INSIDE * shoe.side)
        keys[3 * k + 1] = swing.beside.x + along * x - aside * y
        keys[3 * k + 2] = swing.beside.y + along * y + aside * x


def presses(table, sizes, double seconds, heights, pitches, complex start, complex end):
    """The heights, the firmness and the wanted points, at even samples of so many seconds.

    The swings are at least one. `heights` and the (frames, 2) `pitches` run evenly over that time too.
    """
    cdef Py_ssize_t swings = len(table), frames = len(heights), keys = PRESSED * swings + 2, k, i, at = 0
    if not (swings and frames > 1 and 0 < seconds < 1e6):
        raise ValueError("the swings and the frames do not fit a walk")
    cdef Py_ssize_t count = max(<Py_ssize_t>rint(seconds * RATE), 6) + 1
    cdef Shoe shoe
    shoe.back, shoe.tip, shoe.side, shoe.tread, shoe.leg, shoe.size, shoe.roll = sizes
    table, found = table.copy(), (np.empty(count), np.empty(count), np.empty((count, 2)))
    memory = np.empty(2 * frames + 2 * count + 3 * keys)
    cdef const Swing* swing = swings_in(table)
    cdef const double* height = numbers(heights, frames)
    cdef const double* pitch = numbers(pitches, 2 * frames)
    cdef double* lags = writable(found[0], count)
    cdef double* firmness = writable(found[1], count)
    cdef double* wanted = writable(found[2], 2 * count)
    cdef double* raised = writable(memory, len(memory))
    cdef double* rolled = raised + 2 * frames
    cdef double* key = rolled + 2 * count
    cdef double step = seconds / (count - 1), lands = swing[swings - 1].lands, time, share
    key[0], key[1], key[2] = 0.0, start.real, start.imag
    key[3 * keys - 3], key[3 * keys - 2], key[3 * keys - 1] = min(lands + 0.3, seconds), end.real, end.imag
    with nogil:
        for k in range(2 * frames):
            raised[k] = ease(pitch[k] / (shoe.roll * ON_THE_BALL))
        for k in range(2 * count):
            rolled[k] = between(raised + k % 2, frames, 2, k // 2 * (frames - 1.0) / (count - 1))
        for k in range(swings):
            press(&swing[k], k == 0, k == swings - 1, &shoe, rolled, count, step, &key[3 + 3 * PRESSED * k])
        at = swing.leaves == 0
        for k in range(count):
            time, lags[k] = k * step, between(height, frames, 1, k * (frames - 1.0) / (count - 1))
            firmness[k] = BEFORE_SETTING_OFF if time < swing.leaves else ON_BOTH_FEET
            for i in range(swings):
                firmness[k] = 1.0 if swing[i].leaves - 0.02 <= time <= swing[i].lands + 0.02 else firmness[k]
            firmness[k] += ease((time - seconds) / 0.3 + 1) ** 2  # it comes to rest, and does not brake to the last
            if time > lands:
                firmness[k] += 0.3 * (min(rolled[2 * count - 2], rolled[2 * count - 1]) > 0.1)
                firmness[k] += min(rolled[2 * k], rolled[2 * k + 1]) > 0.1
            while at < keys - 2 and key[3 * at + 3] <= time:
                at += 1
            share = clip((time - key[3 * at]) / max(key[3 * at + 3] - key[3 * at], 1e-300), 0, 1)
            for i in range(2):
                wanted[2 * k + i] = key[3 * at + 1 + i] + share * (key[3 * at + 4 + i] - key[3 * at + 1 + i])
    return found
