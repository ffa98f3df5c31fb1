cdef void low_pass(const double* values, Py_ssize_t frames, Py_ssize_t columns, double width, double* weights,
                   double* out) noexcept nogil
cdef void widen(const double* values, Py_ssize_t frames, Py_ssize_t columns, Py_ssize_t reach,
                double* out) noexcept nogil
cdef void sample_at(const double* values, Py_ssize_t rows, Py_ssize_t columns, double fraction,
                    double* out) noexcept nogil
cdef void find_progress(const double* angles, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t stride, double width,
                        double* out) noexcept nogil


cdef inline double between(const double* values, Py_ssize_t rows, Py_ssize_t stride, double row) noexcept nogil:
    """On the straight lines through two or more values, which are level past each end."""
    if not 0 < row < rows - 1:
        return values[(rows - 1) * stride if row > 0 else 0]
    cdef Py_ssize_t at = <Py_ssize_t>row
    return values[at * stride] + (row - at) * (values[(at + 1) * stride] - values[at * stride])
