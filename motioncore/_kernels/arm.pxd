cdef enum:
    JOINTS = 3
    ELBOW = 1
    MUSCLES = 8
    STATES = 25
    OBSERVED = 7  # three torques, and the hand's position and velocity
    # Where each part of the state begins.
    ANGLES = 0
    VELOCITIES = 3
    ACTIVATIONS = 6
    NEURAL_ANGLES = 14
    MOTONEURONS = 17


# Matrices are flat, by rows: Cython mistakes their shapes when it fills a struct from a dict.
cdef struct Limb:
    double levers[JOINTS]  # joint to joint; the last is from the wrist to the point that reaches
    double mass_moments[JOINTS]  # kg m, of each link and all that it carries
    double link_inertia[JOINTS * JOINTS]  # kg m^2: the inertia matrix in the links' bearings, when in line
    double passive[JOINTS * 6]
    double viscosity[JOINTS]
    double max_forces[MUSCLES]
    double moment_arms[MUSCLES * JOINTS]  # positive for a flexor: the paper's -G
    double optimal_lengths[MUSCLES]
    double optimal_angles[MUSCLES * JOINTS]
    double max_velocity
    double activation_time
    double gravity
    double elbow_stop


cdef struct Networks:
    double angle_rate  # mu
    double posture_weight  # delta
    double posture_power
    double goal_weight  # kappa
    double goal_power
    double goal_weight_cap
    bint polar
    double distance_weight
    double range_weight
    double lowest[JOINTS]
    double highest[JOINTS]
    double torque_feedback  # lambda
    double stiffness[JOINTS]  # w
    double downward_stiffness[JOINTS]
    double inertial_stiffness
    double braking
    double motoneuron_rate  # mu'
    double effort_weight  # xi
    double torque_weight[JOINTS]  # kappa'


cdef struct Pose:
    # Of each link's bearing from straight down.
    double sines[JOINTS]
    double cosines[JOINTS]


cdef struct Case:
    const Limb* limb
    const Networks* networks
    double goal[2]  # in the coordinates of `locate`
    const double* stiffness
    double reach
