# A foot's swing, as a row of the table that `reference/gait.py` makes.

from motioncore._kernels.inputs cimport numbers

cdef enum:
    FLYING = 6
    PRESSED = 5


cdef struct Print:
    double x, y, heading


cdef struct Swing:
    double foot, leaves, lands, rise, heading
    Print start, to, beside
    double seconds, both_down
    double[10] pitch
    double[FLYING] lift, ahead, out
    double[PRESSED] press_ahead, press_out


cdef inline const Swing* swings_in(table) except NULL:
    cdef const Swing* swings = <const Swing*>numbers(table, len(table) * (sizeof(Swing) // sizeof(double)))
    cdef Py_ssize_t k
    for k in range(len(table)):
        if not (swings[k].foot == 0 or swings[k].foot == 1):
            raise ValueError("a swing does not fit two feet")
    return swings


cdef inline double outward(const Swing* swing) noexcept nogil:
    """Towards the body's left."""
    return 1 - 2 * swing.foot
