cdef class Sole:
    cdef double[9] frame
    cdef double[2] heel, ball
    cdef double height, first_pitch, pitch_step
    cdef double[::1] lifts

    cdef void pose(self, double heading, double pitch, double* ankle, double* turned) noexcept nogil
