cdef struct Program:
    # Minimise sum (step - centre)^2 / (2 give) over low <= step <= high,
    # subject to jacobian . step + slack * force = error in each row, or >= where the row is one-sided.
    int variables, rows
    double* jacobian  # row-major, `variables` wide
    double* error
    double* slack
    double* force     # the multipliers: a guess going in, the answer coming out
    char* one_sided
    char* in_use
    double* centre
    double* give
    double* low
    double* high
    double* step
    double* pull      # transposed jacobian . force
    double* scratch   # rows * (rows + 2) + 2 * variables
    int* order        # rows


cdef void solve_program(Program* p) noexcept nogil
cdef void spread_force(const Program* p, double* pull) noexcept nogil
