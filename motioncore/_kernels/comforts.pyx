"""The wrist's and the elbow's angles that each pose of a hand would take, and what they cost."""

import numpy as np

from libc.math cimport INFINITY, cos, sin, sqrt

from motioncore._kernels.geometry cimport clip, cross, dot
from motioncore._kernels.trigonometry cimport arctangent

cdef enum:
    MOST_SWIVELS = 8

cdef double FOLDED = 0.55, STRETCHED = 0.95  # of the arm's length


cdef inline void normalise(double* vector) noexcept nogil:
    cdef double size = sqrt(dot(vector, vector)) + 1e-300
    cdef int i
    for i in range(3):
        vector[i] /= size


cdef inline double cost_of(double angle, const double* liking) noexcept nogil:
    cdef double off = (angle - liking[0]) / liking[1], beyond = (angle - clip(angle, liking[2], liking[3])) / liking[4]
    return off * off + beyond * beyond


def arm_costs(const double[:, :, ::1] hands not None, const double[:, ::1] ways not None,
              const double[::1] hanging not None, double upper, double lower, double sign,
              const double[::1] swivels not None, const double[:, ::1] likings not None):
    """For each of the (poses, 4, 4) hands, the least over the elbow's `swivels` from `hanging`.

    `ways` lead from the shoulder to the wrist, and `sign` is 1 for a right arm. `likings` has a row for flexion,
    deviation, pronation and swivel: the easiest angle, the change that costs 1, both limits, and the excess
    over them that costs 1.
    """
    cdef Py_ssize_t count = hands.shape[0], turns = swivels.shape[0], p, s, i
    if not (tuple(hands.shape)[1:3] == (4, 4) and tuple(ways.shape)[:2] == (count, 3) and hanging.shape[0] == 3
            and 0 < turns <= MOST_SWIVELS and tuple(likings.shape)[:2] == (4, 5)):
        raise ValueError("the arrays do not fit the hands")
    found = np.full(count, INFINITY)
    cdef double[::1] least = found
    cdef double[MOST_SWIVELS] cosines, sines
    cdef double[3] along, down, out, a, d, o, forearm
    cdef double span, slant, aside, back_x, back_z, cost
    with nogil:
        for s in range(turns):
            cosines[s], sines[s] = cos(swivels[s]), sin(swivels[s])
        for p in range(count):
            for i in range(3):
                along[i] = ways[p, i]
            span = clip(sqrt(dot(along, along)), FOLDED * (upper + lower), STRETCHED * (upper + lower))
            slant = clip((span * span + lower * lower - upper * upper) / (2 * span * lower), -1, 1)
            aside = sqrt(1 - slant * slant)
            normalise(along)
            for i in range(3):
                down[i] = hanging[i] - dot(along, &hanging[0]) * along[i]
            normalise(down)
            cross(down, along, out)
            for i in range(3):  # into the hand's axes
                a[i] = along[0] * hands[p, 0, i] + along[1] * hands[p, 1, i] + along[2] * hands[p, 2, i]
                d[i] = down[0] * hands[p, 0, i] + down[1] * hands[p, 1, i] + down[2] * hands[p, 2, i]
                o[i] = sign * (out[0] * hands[p, 0, i] + out[1] * hands[p, 1, i] + out[2] * hands[p, 2, i])
            for s in range(turns):
                for i in range(3):
                    forearm[i] = slant * a[i] - aside * (cosines[s] * d[i] + sines[s] * o[i])
                # Where the back of the hand would face with no pronation.
                back_x, back_z = cosines[s] * o[0] - sines[s] * d[0], cosines[s] * o[2] - sines[s] * d[2]
                cost = cost_of(swivels[s], &likings[3, 0])
                if cost < least[p]:
                    cost += cost_of(arctangent(-sign * forearm[0], sqrt(forearm[1] ** 2 + forearm[2] ** 2)),
                                    &likings[1, 0])
                if cost < least[p]:
                    cost += (cost_of(arctangent(forearm[2], forearm[1]), &likings[0, 0])
                             + cost_of(arctangent(sign * back_x, back_z), &likings[2, 0]))
                least[p] = min(least[p], cost)
    return found
