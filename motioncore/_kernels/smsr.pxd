cdef enum:
    DOWN = -1
    STILL = 0
    UP = 1


cdef struct Thresholds:
    double step    # the slope threshold, as a change over one frame
    double frames  # the time threshold, in frames
    double angle


cdef Thresholds in_frames(double frame_time, double slope, double time, double angle) except *
cdef int find_segments(const double* values, int frames, const Thresholds* thresholds, bint merge,
                       int* boundaries, signed char* symbols) noexcept nogil
cdef int merge_repeats(int segments, int* boundaries, signed char* symbols) noexcept nogil
