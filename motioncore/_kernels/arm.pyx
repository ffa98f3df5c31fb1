"""The neuro-musculo-skeletal arm of Ogihara and Yamazaki. Equation numbers are the paper's."""

import numpy as np

from libc.math cimport M_PI, acos, atan2, fabs, log, remainder, sqrt

include "arm_limb.pxi"
include "arm_start.pxi"

#: Steps in one call, over all cases. It bounds the time, and the memory to about 1 GB.
MOST_STEPS = 4_000_000

# No arm turns this far (rad) or this fast (rad/s), and no other state gets this large.
cdef double WILD_ANGLE = 50, WILD_VELOCITY = 500, WILD_STATE = 1e9

# The middle of the hand's bearings, so that it goes to every goal by way of the front.
cdef double FACING = 0.65 * M_PI
# In reaches. A little over 1, or the fold's slope would be endless in the straight arm.
cdef double SPAN = 1.01


cdef inline double motor_command(double motoneuron) noexcept nogil:
    """Eq. 14."""
    return 2 / (1 + exp(-3 * motoneuron)) - 1 if motoneuron > 0 else 0


cdef inline void locate(const Case* case, const double* point, double near, double* place) noexcept nogil:
    """The coordinates in which Eq. 9 measures the hand's error.

    They are the point's own, or else two arcs in metres: its bearing from the shoulder, within half a turn
    of `near`, and the angle by which an arm must fold to be at its distance.
    """
    cdef double reach = case.reach
    if case.networks.polar:
        place[0] = reach * (near + remainder(atan2(point[0], -point[1]) - near, 2 * M_PI))
        place[1] = reach * case.networks.distance_weight * acos(
            min(sqrt(point[0] * point[0] + point[1] * point[1]) / (SPAN * reach), 1))
    else:
        place[0], place[1] = point[0], point[1]


cdef inline void make_polar(const Case* case, double* first, double* second) noexcept nogil:
    """Turns the rows of J into the derivatives of `locate`'s arcs."""
    cdef double forward = second[0], up = -first[0], reach = case.reach, span = SPAN * reach
    cdef double squared = forward * forward + up * up + 1e-12 * reach * reach
    cdef double turning = reach / squared
    cdef double folding = -reach * case.networks.distance_weight / sqrt(squared * (span * span - squared))
    cdef int j
    for j in range(JOINTS):
        first[j], second[j] = (turning * (forward * second[j] - up * first[j]),
                               folding * (forward * first[j] + up * second[j]))


cdef inline void spare_ligaments(const Case* case, const double* angles, const Pose* pose,
                                 double* holding) noexcept nogil:
    """Eq. 11's alpha is taken within the ranges. Beyond them the muscles would undo the joint's own stop."""
    cdef double within[JOINTS]
    cdef bint is_beyond = False
    cdef int j
    for j in range(JOINTS):
        within[j] = min(max(angles[j], case.networks.lowest[j]), case.networks.highest[j])
        is_beyond |= within[j] != angles[j]
    if is_beyond:
        find_holding_torques(case.limb, within, pose, holding)


cdef inline void compare_torques(const Case* case, const double* state, const double* inertia,
                                 const double* holding, const double* torques, double* shortfall,
                                 double* feedback) noexcept nogil:
    """N - T from Eq. 11, to which we add the terms in M, and the last term of Eq. 10*."""
    cdef const Networks* networks = case.networks
    cdef double lead[JOINTS]
    cdef double weighted[JOINTS]
    cdef const double* row
    cdef int j
    for j in range(JOINTS):
        lead[j] = state[NEURAL_ANGLES + j] - state[ANGLES + j]
    for j in range(JOINTS):
        row = inertia + JOINTS * j
        shortfall[j] = (case.stiffness[j] * lead[j] + networks.inertial_stiffness * dot(row, lead)
                        - networks.braking * dot(row, state + VELOCITIES) + holding[j] - torques[j])
        weighted[j] = networks.torque_feedback * shortfall[j]
    for j in range(JOINTS):
        feedback[j] = (case.stiffness[j] * weighted[j]
                       + networks.inertial_stiffness * dot(inertia + JOINTS * j, weighted))


cdef inline void steer_angles(const Case* case, double time, const double* state, const double* hand,
                              const double* feedback, double* rates) noexcept nogil:
    """Eq. 10*, to which we add a penalty for angles beyond their ranges."""
    cdef const Networks* networks = case.networks
    cdef double age = log(time + 1)
    cdef double delta = networks.posture_weight * exp(networks.posture_power * age)
    cdef double kappa = min(networks.goal_weight * exp(networks.goal_power * age), networks.goal_weight_cap)
    cdef Pose imagined = pose_at(state + NEURAL_ANGLES)
    cdef double jacobian[2][JOINTS]
    cdef double holding[JOINTS]
    cdef double error[2]
    cdef double pull, imagined_angle
    cdef int i, j
    find_holding_torques(case.limb, state + NEURAL_ANGLES, &imagined, holding)
    find_jacobian(case.limb, &imagined, jacobian[0], jacobian[1])
    if networks.polar:
        make_polar(case, jacobian[0], jacobian[1])
    locate(case, hand, state[ANGLES], error)
    for i in range(2):
        error[i] += dot(jacobian[i], state + NEURAL_ANGLES) - dot(jacobian[i], state + ANGLES) - case.goal[i]
    for j in range(JOINTS):
        imagined_angle = state[NEURAL_ANGLES + j]
        pull = jacobian[0][j] * error[0] + jacobian[1][j] * error[1] + networks.range_weight * (
            min(imagined_angle - networks.lowest[j], 0) + max(imagined_angle - networks.highest[j], 0))
        rates[j] = -networks.angle_rate * (delta * holding[j] + kappa * pull + feedback[j])


cdef inline void drive_muscles(const Case* case, const double* state, const double* shortfall,
                               double* rates) noexcept nogil:
    """Eqs. 6 and 13."""
    cdef const Limb* limb = case.limb
    cdef const Networks* networks = case.networks
    cdef double drive[JOINTS]
    cdef int m, j
    for j in range(JOINTS):
        drive[j] = networks.torque_weight[j] * shortfall[j]
    for m in range(MUSCLES):
        rates[ACTIVATIONS + m] = (motor_command(state[MOTONEURONS + m])
                                  - state[ACTIVATIONS + m]) / limb.activation_time
        rates[MOTONEURONS + m] = networks.motoneuron_rate * (
            limb.max_forces[m] * dot(arms_of(limb, m), drive)
            - 2 * networks.effort_weight * state[MOTONEURONS + m])


cdef void find_rates(const Case* case, double time, const double* state, double* rates,
                     double* observed) noexcept nogil:
    """The 25 derivatives. `observed` gets the muscles' torques, the hand's position and its velocity."""
    cdef const Limb* limb = case.limb
    cdef Pose pose = pose_at(state + ANGLES)
    cdef double* torques = observed
    cdef double* hand = observed + JOINTS
    cdef double forward[JOINTS]
    cdef double up[JOINTS]
    cdef double holding[JOINTS]
    cdef double net[JOINTS]
    cdef double inertia[JOINTS * JOINTS]
    cdef double whirl[JOINTS]
    cdef double feedback[JOINTS]
    cdef double shortfall[JOINTS]
    cdef int j
    find_jacobian(limb, &pose, forward, up)
    hand[0], hand[1] = up[0], -forward[0]
    hand[2], hand[3] = dot(forward, state + VELOCITIES), dot(up, state + VELOCITIES)
    find_holding_torques(limb, state + ANGLES, &pose, holding)
    find_inertia(limb, &pose, state + VELOCITIES, inertia, whirl)
    find_muscle_torques(limb, state, torques)
    for j in range(JOINTS):
        rates[ANGLES + j] = state[VELOCITIES + j]
        net[j] = torques[j] - holding[j] - whirl[j] - limb.viscosity[j] * state[VELOCITIES + j]
    solve_symmetric(inertia, net, rates + VELOCITIES)
    if case.networks.range_weight > 0:
        spare_ligaments(case, state + ANGLES, &pose, holding)
    compare_torques(case, state, inertia, holding, torques, shortfall, feedback)
    steer_angles(case, time, state, hand, feedback, rates + NEURAL_ANGLES)
    drive_muscles(case, state, shortfall, rates)


cdef inline bint is_sane(const double* state) noexcept nogil:
    """Written so that NaN fails."""
    cdef bint sane = True
    cdef int k
    for k in range(JOINTS):
        sane &= ((fabs(state[ANGLES + k]) < WILD_ANGLE) & (fabs(state[NEURAL_ANGLES + k]) < WILD_ANGLE)
                 & (fabs(state[VELOCITIES + k]) < WILD_VELOCITY))
    for k in range(MUSCLES):
        sane &= (fabs(state[ACTIVATIONS + k]) < 2) & (fabs(state[MOTONEURONS + k]) < WILD_STATE)
    return sane


cdef inline void advance(const double* state, const double* rates, double step, double* moved) noexcept nogil:
    cdef int k
    for k in range(STATES):
        moved[k] = state[k] + step * rates[k]


cdef Py_ssize_t integrate(const Case* case, Py_ssize_t steps, double step, double* states,
                          double* observed) noexcept nogil:
    """Classical Runge-Kutta from the first row of `states`. Returns how many rows are sound."""
    cdef double slopes[4][STATES]
    cdef double trial[STATES]
    cdef double unused[OBSERVED]
    cdef double* state
    cdef Py_ssize_t n
    cdef int k
    for n in range(steps + 1):
        state = states + STATES * n
        find_rates(case, n * step, state, slopes[0], observed + OBSERVED * n)
        if not (is_sane(state) and dot(observed + OBSERVED * n, observed + OBSERVED * n) < 1e300):
            return n
        if n == steps:
            break
        advance(state, slopes[0], step / 2, trial)
        find_rates(case, (n + 0.5) * step, trial, slopes[1], unused)
        advance(state, slopes[1], step / 2, trial)
        find_rates(case, (n + 0.5) * step, trial, slopes[2], unused)
        advance(state, slopes[2], step, trial)
        find_rates(case, (n + 1) * step, trial, slopes[3], unused)
        for k in range(STATES):
            state[STATES + k] = state[k] + step / 6 * (
                slopes[0][k] + 2 * (slopes[1][k] + slopes[2][k]) + slopes[3][k])
        stop_elbow(case.limb, min(states[ANGLES + ELBOW], case.limb.elbow_stop), state + STATES)
    return steps + 1


cdef bint is_downward(const Limb* limb, const double* angles, const double* goal) noexcept nogil:
    cdef Pose pose = pose_at(angles)
    return goal[1] < -dot(limb.levers, pose.cosines)


def simulate(Limb limb, Networks networks, const double[:, ::1] starts, const double[:, ::1] goals,
             Py_ssize_t steps, double step):
    """For (cases, 3) angles and (cases, 2) goals: states, observations, and the count of sound rows."""
    cdef Py_ssize_t cases = goals.shape[0], c
    if starts.shape[0] != cases or starts.shape[1] != JOINTS or goals.shape[1] != 2:
        raise ValueError("each case needs three angles and a goal of two coordinates")
    if not (0 < steps <= MOST_STEPS // max(cases, 1) and step > 0):
        raise ValueError(f"the step must be positive, and the steps from 1 to {MOST_STEPS} in all")
    found = (np.zeros((cases, steps + 1, STATES)), np.zeros((cases, steps + 1, OBSERVED)),
             np.zeros(cases, np.intp))
    cdef double[:, :, ::1] states = found[0], observed = found[1]
    cdef Py_ssize_t[::1] sound = found[2]
    cdef Case case
    case.limb, case.networks = &limb, &networks
    case.reach = limb.levers[0] + limb.levers[1] + limb.levers[2]
    with nogil:
        for c in range(cases):
            locate(&case, &goals[c, 0], FACING, case.goal)
            case.stiffness = networks.stiffness
            if is_downward(&limb, &starts[c, 0], &goals[c, 0]):
                case.stiffness = networks.downward_stiffness
            hold(&limb, &starts[c, 0], &states[c, 0, 0])
            sound[c] = integrate(&case, steps, step, &states[c, 0, 0], &observed[c, 0, 0])
    return found
