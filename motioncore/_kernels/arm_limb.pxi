# The links, joints and muscles: Eqs. 1 to 5.

from libc.math cimport cos, exp, sin


cdef inline Pose pose_at(const double* angles) noexcept nogil:
    cdef Pose pose
    cdef double bearing = 0
    cdef int j
    for j in range(JOINTS):
        bearing += angles[j]
        pose.sines[j], pose.cosines[j] = sin(bearing), cos(bearing)
    return pose


cdef inline void find_jacobian(const Limb* limb, const Pose* pose, double* forward,
                               double* up) noexcept nogil:
    """The two rows of J. The shoulder's column is the hand's position turned by a right angle."""
    cdef double ahead = 0, above = 0
    cdef int j
    for j in range(JOINTS - 1, -1, -1):
        ahead += limb.levers[j] * pose.cosines[j]
        above += limb.levers[j] * pose.sines[j]
        forward[j], up[j] = ahead, above


cdef inline void find_holding_torques(const Limb* limb, const double* angles, const Pose* pose,
                                      double* torques) noexcept nogil:
    """g(q) - alpha(q), with alpha from Eq. 2."""
    cdef double weight = 0
    cdef const double* k
    cdef int j
    for j in range(JOINTS - 1, -1, -1):
        k = &limb.passive[6 * j]
        weight += limb.gravity * limb.mass_moments[j] * pose.sines[j]
        torques[j] = weight - k[0] * exp(-k[1] * (angles[j] - k[2])) + k[3] * exp(-k[4] * (k[5] - angles[j]))


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline const double* arms_of(const Limb* limb, int muscle) noexcept nogil:
    return &limb.moment_arms[JOINTS * muscle]


cdef inline double isometric_force(const Limb* limb, int muscle, const double* angles) noexcept nogil:
    """Eq. 5 at full activation and at rest. The fitted curve turns negative under 0.58: we cut it there."""
    cdef const double* arms = arms_of(limb, muscle)
    cdef double shortening = dot(arms, angles) - dot(arms, &limb.optimal_angles[JOINTS * muscle])
    cdef double length = 1 - shortening / limb.optimal_lengths[muscle]
    if length < 0.5:
        return 0
    cdef double share = 0.32 + 0.71 * exp(-1.11 * (length - 1)) * sin(3.72 * (length - 0.66))
    return limb.max_forces[muscle] * max(share, 0)


cdef inline void find_muscle_torques(const Limb* limb, const double* state, double* torques) noexcept nogil:
    """Eqs. 4 and 5, with 1 + tanh(x) as 2 / (1 + exp(-2x))."""
    cdef double shortening, force
    cdef int m, j
    torques[0] = torques[1] = torques[2] = 0
    for m in range(MUSCLES):
        if state[ACTIVATIONS + m] == 0:
            continue
        shortening = dot(arms_of(limb, m), state + VELOCITIES) / limb.max_velocity
        force = state[ACTIVATIONS + m] * isometric_force(limb, m, state + ANGLES)
        force *= 2 / (1 + exp(6 * shortening))
        for j in range(JOINTS):
            torques[j] += arms_of(limb, m)[j] * force


cdef inline void solve_symmetric(const double* a, const double* b, double* x) noexcept nogil:
    """A x = b for a positive definite 3 x 3 matrix, by elimination."""
    cdef double second = a[1] / a[0], third = a[2] / a[0]
    cdef double pivot = a[4] - second * a[1], across = a[5] - second * a[2], rest = b[1] - second * b[0]
    x[2] = (b[2] - third * b[0] - across / pivot * rest) / (a[8] - third * a[2] - across / pivot * across)
    x[1] = (rest - across * x[2]) / pivot
    x[0] = (b[0] - a[1] * x[1] - a[2] * x[2]) / a[0]


cdef inline void find_inertia(const Limb* limb, const Pose* pose, const double* velocities, double* inertia,
                              double* whirl) noexcept nogil:
    """M and h of Eq. 1: first in the links' bearings, where they are short, and then summed outwards."""
    cdef double spin = 0, cosine, sine
    cdef int i, j
    whirl[0] = whirl[1] = whirl[2] = 0
    for j in range(JOINTS):
        spin += velocities[j]
        for i in range(JOINTS):
            cosine = pose.cosines[i] * pose.cosines[j] + pose.sines[i] * pose.sines[j]
            sine = pose.sines[i] * pose.cosines[j] - pose.cosines[i] * pose.sines[j]
            inertia[JOINTS * i + j] = limb.link_inertia[JOINTS * i + j] * cosine
            whirl[i] += limb.link_inertia[JOINTS * i + j] * sine * spin * spin
    for i in range(JOINTS - 2, -1, -1):
        whirl[i] += whirl[i + 1]
        for j in range(JOINTS):
            inertia[JOINTS * i + j] += inertia[JOINTS * (i + 1) + j]
        for j in range(JOINTS):
            inertia[JOINTS * j + i] += inertia[JOINTS * j + i + 1]


cdef inline void stop_elbow(const Limb* limb, double straightest, double* state) noexcept nogil:
    """Bone meets bone, which Eq. 2 lacks: an impulse at the elbow alone, and no rebound."""
    if not state[ANGLES + ELBOW] < straightest:
        return
    state[ANGLES + ELBOW] = straightest
    cdef Pose pose = pose_at(state + ANGLES)
    cdef double inertia[JOINTS * JOINTS]
    cdef double unused[JOINTS]
    cdef double response[JOINTS]
    cdef double[JOINTS] at_the_elbow = [0, 1, 0]
    find_inertia(limb, &pose, state + VELOCITIES, inertia, unused)
    solve_symmetric(inertia, at_the_elbow, response)
    cdef double impulse = max(-state[VELOCITIES + ELBOW], 0) / response[ELBOW]
    cdef int j
    for j in range(JOINTS):
        state[VELOCITIES + j] += impulse * response[j]
