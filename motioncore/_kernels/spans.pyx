"""The runs of frames that are flagged, and how far the others lie from them."""

import numpy as np

from motioncore._kernels.inputs cimport writable


def runs(const unsigned char[:] flags not None):
    """The first and the last frame of each unbroken run."""
    cdef Py_ssize_t count = flags.shape[0], first = 0, f
    found = []
    for f in range(count):
        if not flags[f]:
            first = f + 1
        elif f == count - 1 or not flags[f + 1]:
            found.append((first, f))
    return found


def frames_from(const unsigned char[:] flags not None):
    """For each frame, how many lie between it and the nearest that is flagged; without any, more than there are."""
    cdef Py_ssize_t count = flags.shape[0], f
    found = np.empty(count)
    cdef double* out = writable(found, count)
    cdef double before = -2.0 * count, after = 2.0 * count
    with nogil:
        for f in range(count):
            before = f if flags[f] else before
            out[f] = f - before
        for f in range(count - 1, -1, -1):
            after = f if flags[f] else after
            out[f] = min(out[f], after - f)
    return found
