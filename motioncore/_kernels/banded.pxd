# Cholesky's method on a band of square blocks. Only the upper triangle is stored: each row has its own block and the
# BAND - 1 to the right of it. A block's size is a multiple of PANEL, the rows that are eliminated together.

from libc.math cimport sqrt

from motioncore._kernels.fours cimport Four, four_add, four_clear, four_lanes

cdef enum:
    BAND = 3
    PANEL = 4


cdef inline void eliminate_from(double* tile, const double* own, const double* others, Py_ssize_t count,
                                Py_ssize_t width, int fours) noexcept nogil:
    """A tile of a panel, so many `fours` wide, stays in registers while all the rows above it pass."""
    cdef Four[PANEL][3] sums
    cdef Py_ssize_t k
    cdef int i, j
    for i in range(PANEL):
        for j in range(fours):
            four_clear(&sums[i][j])
    for k in range(count):
        for i in range(PANEL):
            for j in range(fours):
                four_add(&sums[i][j], own[k * width + i], &others[k * width + 4 * j])
    for i in range(PANEL):
        for j in range(fours):
            four_add(<Four*>&tile[i * width + 4 * j], -1.0, four_lanes(&sums[i][j]))


cdef inline void eliminate(double* panel, const double* above, Py_ssize_t count, Py_ssize_t width,
                           Py_ssize_t columns) noexcept nogil:
    """So many rows `above` from a panel. Both begin at the column of its diagonal."""
    cdef Py_ssize_t j = 0
    while j + 12 <= columns:
        eliminate_from(panel + j, above, above + j, count, width, 3)
        j += 12
    if j + 8 == columns:
        eliminate_from(panel + j, above, above + j, count, width, 2)
    elif j < columns:
        eliminate_from(panel + j, above, above + j, count, width, 1)


cdef inline double inner(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    """In four sums, which do not wait for each other."""
    cdef double[4] sums = [0, 0, 0, 0]
    cdef Py_ssize_t k, i
    for k in range(count // 4):
        for i in range(4):
            sums[i] += a[4 * k + i] * b[4 * k + i]
    for k in range(count - count % 4, count):
        sums[0] += a[k] * b[k]
    return sums[0] + sums[1] + sums[2] + sums[3]


cdef inline void solve_banded(double* matrix, double* vector, Py_ssize_t blocks, Py_ssize_t size) noexcept nogil:
    """In place."""
    cdef Py_ssize_t width = BAND * size, block, panel, back, end, first, i, j, k
    cdef double* rows
    cdef double* own
    cdef double* x
    cdef double scale
    for block in range(blocks):
        rows, x = &matrix[block * size * width], &vector[block * size]
        end = min(<Py_ssize_t>BAND, blocks - block) * size
        for panel in range(size // PANEL):
            first = PANEL * panel
            for back in range(min(block + 1, <Py_ssize_t>BAND)):
                eliminate(&rows[first * width + first], rows - back * size * (width - 1) + first,
                          size if back else first, width, min(end, width - back * size) - first)
            for i in range(first, first + PANEL):
                own = &rows[i * width]
                scale = 1 / sqrt(max(own[i], 1e-12))
                x[i] *= scale
                for j in range(i, end):
                    own[j] *= scale
                scale = x[i]
                for j in range(i + 1, end):
                    x[j] -= own[j] * scale
                for k in range(i + 1, first + PANEL):
                    scale = own[k]
                    for j in range(first, end):
                        rows[k * width + j] -= scale * own[j]
    for block in range(blocks - 1, -1, -1):
        x, end = &vector[block * size], min(<Py_ssize_t>BAND, blocks - block) * size
        for i in range(size - 1, -1, -1):
            own = &matrix[(block * size + i) * width]
            x[i] = (x[i] - inner(own + i + 1, x + i + 1, end - i - 1)) / own[i]
