cdef inline double sample(const double* values, const double* slopes, int frames, double at) noexcept nogil:
    """The cubic Hermite curve through the values, at a fractional frame."""
    cdef int k = <int>at
    k = 0 if k < 0 else frames - 2 if k > frames - 2 else k
    cdef double u = at - k, step = values[k + 1] - values[k], a = slopes[k], b = slopes[k + 1]
    return values[k] + u * (a + u * (3 * step - 2 * a - b + u * (a + b - 2 * step)))


cdef void monotone_slopes(const double* values, int frames, double* slopes) noexcept nogil
cdef void rescale_channel(const double* values, const double* slopes, int frames, int segments,
                          const int* boundaries, const signed char* symbols, const double* times,
                          const double* angles, double* out, int out_frames) noexcept nogil
