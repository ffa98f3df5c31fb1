# The state in which the muscles hold the starting posture.

from libc.string cimport memcpy, memset


cdef void recruit(const Limb* limb, const double* drive, double leak, const double* wanted, double* state,
                  double* shortfall, double* slopes) noexcept nogil:
    """Sets the muscles' states from each joint's drive. Gives the torque lacking, and its slopes."""
    cdef const double* arms
    cdef double command, force, slope
    cdef int m, i, j
    for i in range(JOINTS):
        shortfall[i] = wanted[i] - leak * drive[i]
        for j in range(JOINTS):
            slopes[JOINTS * i + j] = leak if i == j else 0
    for m in range(MUSCLES):
        arms, force = arms_of(limb, m), isometric_force(limb, m, state + ANGLES)
        state[MOTONEURONS + m] = limb.max_forces[m] * dot(arms, drive)
        command = state[ACTIVATIONS + m] = motor_command(state[MOTONEURONS + m])
        slope = 1.5 * (1 - command * command) * force * limb.max_forces[m] * (state[MOTONEURONS + m] >= 0)
        for i in range(JOINTS):
            shortfall[i] -= arms[i] * force * command
            for j in range(JOINTS):
                slopes[JOINTS * i + j] += slope * arms[i] * arms[j]


cdef double balance(const Limb* limb, double leak, const double* wanted, double* state) noexcept nogil:
    """Newton's method for Eq. 13 at rest, with `leak` for 2 xi / kappa'. Returns the largest state."""
    cdef double drive[JOINTS]
    cdef double change[JOINTS]
    cdef double shortfall[JOINTS]
    cdef double slopes[JOINTS * JOINTS]
    cdef double largest = 0
    cdef int _iteration, _halving, j
    drive[0] = drive[1] = drive[2] = 0
    recruit(limb, drive, leak, wanted, state, shortfall, slopes)
    for _iteration in range(100):
        if dot(shortfall, shortfall) <= 1e-22 * dot(wanted, wanted):
            break
        solve_symmetric(slopes, shortfall, change)
        for j in range(JOINTS):
            drive[j] += change[j]
        # The problem is convex, so a step that stops short of the line's lowest point descends.
        for _halving in range(60):
            recruit(limb, drive, leak, wanted, state, shortfall, slopes)
            if dot(shortfall, change) >= 0:
                break
            for j in range(JOINTS):
                change[j] /= 2
                drive[j] -= change[j]
    for j in range(MUSCLES):
        largest = max(largest, state[MOTONEURONS + j])
    return largest


cdef void hold(const Limb* limb, const double* angles, double* state) noexcept nogil:
    """The state at rest in a posture, shared among the muscles as Eq. 13 shares it."""
    cdef Pose pose = pose_at(angles)
    cdef double wanted[JOINTS]
    cdef double gain = 1e-12
    cdef int m
    memset(state, 0, STATES * sizeof(double))
    memcpy(state + ANGLES, angles, JOINTS * sizeof(double))
    memcpy(state + NEURAL_ANGLES, angles, JOINTS * sizeof(double))
    find_holding_torques(limb, angles, &pose, wanted)
    for m in range(MUSCLES):
        gain += limb.max_forces[m] * limb.max_forces[m] * dot(arms_of(limb, m), arms_of(limb, m))
    # Where the muscles are too weak the exact answer is endless, and would leave them stuck at full effort.
    if balance(limb, 1e-12 * gain, wanted, state) > 5:
        balance(limb, 1e-3 * gain, wanted, state)
