"""Terms that keep a body clear: of the floor, of itself, of a thing, and of the scene.

`rooms` are (frames, parts, 2) metres beyond a probe's radius: what it must keep, and what it likes to. With a first
of minus infinity a part may pass through.
"""

import numpy as np

from libc.math cimport INFINITY, atan2, cos, sin, sqrt
from libc.string cimport memcpy

from motioncore._kernels.capsules cimport Capsules, may_come_within
from motioncore._kernels.fields cimport Field
from motioncore._kernels.geometry cimport dot, multiply, nearest_points, place, transpose, turn
from motioncore._kernels.inputs cimport copied, indices
from motioncore._kernels.meshes cimport Mesh, Nearby
from motioncore._kernels.residuals cimport Residuals, Row, Term

cdef double TOUCH = 1e-3      # metres, within which a gap is kept: half of what skin may give
cdef double YIELDS = 5e-4
cdef double LIKING = 0.015    # the slack of room that is only liked
cdef double PAST = 3e-3       # metres
cdef double THROUGH = 1e-6    # metres from a surface, within which a probe goes through it
cdef double MARCH = 0.015     # metres between the places at which a way out is tried
cdef int MOST_MARCHES = 12, SHALLOW = 4
cdef double AROUND = 0.2      # seconds to each side of a frame in which a limb is through something
cdef int FREE = 2, STUCK = 3   # how a part is in the reference
cdef double[3] UP = [0, 0, 1], DOWN = [0, 0, -1]
cdef double[5] FAN = [0.0, 0.55, -0.55, 1.1, -1.1]  # radians from the way to the haven


cdef inline double* gap_row(Residuals residuals, double lack, double slack) noexcept nogil:
    return residuals.add(Row(lack, slack, TOUCH, YIELDS, 0, False))


cdef inline double square_between(const double* a, const double* b) noexcept nogil:
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2


cdef class OverFloor(Term):
    """Each joint's point stays above its height, of (points,) or (frames, points)."""

    cdef int[::1] joints
    cdef double[:, ::1] points, heights

    def __init__(self, joints, points, heights, Py_ssize_t first, Py_ssize_t last):
        self.joints, self.points = indices(joints, 0, 1 << 30), copied(points, (len(joints), 3))
        self.first, self.last, self.exact = first, last, True
        table = np.empty((last - first + 1, len(joints)))
        table[:] = heights
        self.heights = table

    cdef int check(self, Residuals residuals) except -1:
        indices(self.joints, 0, residuals.joints)
        return Term.check(self, residuals)

    cdef void linearise(self, Residuals residuals, Py_ssize_t f) noexcept nogil:
        cdef const double* heights = &self.heights[f - self.first, 0]
        cdef double[3] point
        cdef int k, j
        for k in range(self.joints.shape[0]):
            j = self.joints[k]
            if residuals.at[f, j, 2] + dot(&residuals.world[f, j, 2, 0], &self.points[k, 0]) < heights[k]:
                place(&residuals.world[f, j, 0, 0], &residuals.at[f, j, 0], &self.points[k, 0], point)
                residuals.along(gap_row(residuals, heights[k] - point[2], 0), j, point, UP, 1)


cdef class Apart(Term):
    """The capsules' pairs keep their `gaps`."""

    cdef Capsules capsules
    cdef double[::1] gaps, ends

    def __init__(self, Capsules capsules not None, gaps, Py_ssize_t first, Py_ssize_t last):
        self.capsules, self.gaps, self.first, self.last = capsules, copied(gaps, capsules.gaps), first, last
        self.ends, self.exact = np.empty(9 * capsules.rods + 1), True

    cdef int check(self, Residuals residuals) except -1:
        if self.capsules.joints != residuals.joints:
            raise ValueError("the capsules do not fit the linkage")
        return Term.check(self, residuals)

    cdef void linearise(self, Residuals residuals, Py_ssize_t f) noexcept nogil:
        cdef double[3] here, there, apart
        cdef double* ends = &self.ends[0]
        cdef double* row
        cdef double distance
        cdef int k, i, a, b
        self.capsules.place_rods(&residuals.world[f, 0, 0, 0], &residuals.at[f, 0, 0], ends)
        for k in range(self.capsules.gaps):
            a, b = self.capsules.pairs[k, 0], self.capsules.pairs[k, 1]
            if not may_come_within(&ends[9 * a], &ends[9 * b], self.gaps[k], self.capsules.spans[k]):
                continue
            distance = nearest_points(&ends[9 * a], &ends[9 * a + 3], &ends[9 * b], &ends[9 * b + 3], here, there)
            if distance < self.gaps[k]:
                for i in range(3):
                    apart[i] = (here[i] - there[i]) / (distance + 1e-12)
                row = gap_row(residuals, self.gaps[k] - distance, 0)
                residuals.along(row, self.capsules.carriers[a], here, apart, 1)
                residuals.along(row, self.capsules.carriers[b], there, apart, -1)


cdef class Palms(Term):
    """Two joints' (2, 3) points, the left one first, stay level and a `width` apart. The hands may roll about them.

    They carry a level thing, whose origin is between them and whose X axis is to the right.
    """

    cdef int[::1] joints
    cdef double[:, ::1] points
    cdef double width
    cdef double[3] left, right, across

    def __init__(self, joints, points, double width, Py_ssize_t first, Py_ssize_t last):
        self.joints, self.points = indices(joints, 0, 1 << 30).reshape(2), copied(points, (2, 3))
        self.width, self.first, self.last, self.exact = width, first, last, True

    cdef int check(self, Residuals residuals) except -1:
        indices(self.joints, 0, residuals.joints)
        return Term.check(self, residuals)

    cdef double locate(self, Residuals residuals, Py_ssize_t f) noexcept nogil:
        """Returns the level distance."""
        cdef int a = self.joints[0], b = self.joints[1]
        place(&residuals.world[f, a, 0, 0], &residuals.at[f, a, 0], &self.points[0, 0], self.left)
        place(&residuals.world[f, b, 0, 0], &residuals.at[f, b, 0], &self.points[1, 0], self.right)
        cdef double x = self.right[0] - self.left[0], y = self.right[1] - self.left[1]
        cdef double apart = sqrt(x * x + y * y) + 1e-12
        self.across[0], self.across[1], self.across[2] = x / apart, y / apart, 0.0
        return apart

    cdef void pose(self, Residuals residuals, Py_ssize_t f, double* turned, double* origin) noexcept nogil:
        cdef int i
        self.locate(residuals, f)
        cdef double[9] own = [self.across[0], -self.across[1], 0, self.across[1], self.across[0], 0, 0, 0, 1]
        memcpy(turned, own, sizeof(own))
        for i in range(3):
            origin[i] = (self.left[i] + self.right[i]) / 2

    cdef void along(self, Residuals residuals, double* row, const double* point, const double* way,
                    double sign) noexcept nogil:
        """As `Residuals.along`, for a point of the thing. It turns as one palm gets ahead of the other."""
        cdef double apart = self.locate(residuals, residuals.frame)
        cdef double x = point[0] - (self.left[0] + self.right[0]) / 2, y = point[1] - (self.left[1] + self.right[1]) / 2
        cdef double[3] ahead = [-self.across[1], self.across[0], 0.0]
        residuals.along(row, self.joints[0], self.left, way, sign / 2)
        residuals.along(row, self.joints[1], self.right, way, sign / 2)
        self.part(residuals, row, ahead, sign * (x * way[1] - y * way[0]) / apart)

    cdef void part(self, Residuals residuals, double* row, const double* way, double sign) noexcept nogil:
        residuals.along(row, self.joints[1], self.right, way, sign)
        residuals.along(row, self.joints[0], self.left, way, -sign)

    cdef void linearise(self, Residuals residuals, Py_ssize_t f) noexcept nogil:
        cdef double lack = self.width - self.locate(residuals, f)
        self.part(residuals, residuals.add(Row(lack, 0, 2 * TOUCH, YIELDS, 0, True)), self.across, 1)
        self.part(residuals, residuals.add(Row(self.left[2] - self.right[2], 0, 2 * TOUCH, YIELDS, 0, True)), UP, 1)


cdef class Probes(Term):
    """Rods on joints, with (probes, 2, 3) ends and radii. They come part by part, so many `counts` for each."""

    cdef int[::1] joints, starts
    cdef double[:, ::1] ends
    cdef double[::1] radii
    cdef double[:, :, ::1] rooms
    cdef Palms palms

    def __init__(self, joints, ends, radii, counts, Py_ssize_t first, rooms):
        self.joints, self.ends = indices(joints, 0, 1 << 30), copied(ends, (len(joints), 6))
        self.radii, self.rooms = copied(radii, len(joints)), copied(rooms, (len(rooms), len(counts), 2))
        self.starts = indices(np.append(0, np.cumsum(indices(counts, 1, 1 << 20))), 0, len(joints) + 1)
        self.first, self.last = first, first + len(rooms) - 1

    cdef int check(self, Residuals residuals) except -1:
        indices(self.joints, 0, residuals.joints)
        if self.palms is not None:
            self.palms.check(residuals)
        return Term.check(self, residuals)

    def in_both(self, Palms palms not None):
        """With its thing between these palms, and not on a joint."""
        self.palms = palms
        return self


cdef class Beside(Probes):
    """The probes' first ends, as balls, stay out of a thing's `field`, which lies within a (4,) ball of its own axes.

    It has a (4, 4) pose on the joint that is its `carrier`, or with -1 in the world.
    """

    cdef Field field
    cdef int carrier
    cdef double[::1] turn, offset, ball, levers

    def __init__(self, joints, ends, radii, counts, first, rooms, Field field not None, ball, int carrier, pose):
        Probes.__init__(self, joints, ends, radii, counts, first, rooms)
        self.field, self.ball, self.carrier = field, copied(ball, 4), carrier
        self.levers = np.linalg.norm(np.asarray(self.ends)[:, :3], axis=1)
        self.turn, self.offset = copied(np.asarray(pose)[:3, :3], 9), copied(np.asarray(pose)[:3, 3], 3)

    cdef int check(self, Residuals residuals) except -1:
        indices([self.carrier], -1, residuals.joints)
        return Probes.check(self, residuals)

    cdef void linearise(self, Residuals residuals, Py_ssize_t f) noexcept nogil:
        cdef double[9] turned, back
        cdef double[3] origin, centre, point, own, normal, nearest, away
        cdef const double* room
        cdef double gap, least, near
        cdef int part, k, i, j, joint = 0
        memcpy(turned, &self.turn[0], sizeof(turned))
        memcpy(origin, &self.offset[0], sizeof(origin))
        if self.carrier >= 0:
            multiply(&residuals.world[f, self.carrier, 0, 0], &self.turn[0], turned)
            place(&residuals.world[f, self.carrier, 0, 0], &residuals.at[f, self.carrier, 0], &self.offset[0], origin)
        if self.palms is not None:
            self.palms.pose(residuals, f, turned, origin)
        transpose(turned, back)
        place(turned, origin, &self.ball[0], centre)
        for part in range(self.rooms.shape[1]):
            room = &self.rooms[f - self.first, part, 0]
            least = max(room[0], room[1])
            for k in range(self.starts[part], self.starts[part + 1] if room[0] > -INFINITY else 0):
                j, near = self.joints[k], self.ball[3] + self.radii[k] + max(room[0], room[1])
                if square_between(&residuals.at[f, j, 0], centre) > (near + self.levers[k]) ** 2:
                    continue
                place(&residuals.world[f, j, 0, 0], &residuals.at[f, j, 0], &self.ends[k, 0], point)
                if square_between(point, centre) > near * near:
                    continue
                for i in range(3):
                    normal[i] = point[i] - origin[i]
                turn(back, normal, own)
                gap = self.field.at(own, NULL) - self.radii[k]
                if gap >= max(room[0], least):
                    continue
                self.field.at(own, normal)
                turn(turned, normal, normal)
                if gap < room[0]:
                    self.push(residuals, gap_row(residuals, room[0] - gap, 0), j, point, normal)
                if gap < least:
                    least, joint = gap, j
                    memcpy(nearest, point, sizeof(point))
                    memcpy(away, normal, sizeof(normal))
            if least < room[1]:
                self.push(residuals, gap_row(residuals, room[1] - least, LIKING), joint, nearest, away)

    cdef void push(self, Residuals residuals, double* row, int joint, const double* point,
                   const double* normal) noexcept nogil:
        residuals.along(row, joint, point, normal, 1)
        if self.palms is not None:
            self.palms.along(residuals, row, point, normal, -1)
        elif self.carrier >= 0:
            residuals.along(row, self.carrier, point, normal, -1)


cdef class Clear(Probes):
    """The probes stay off a mesh. One without length is swept to where it is in the next frame.

    A surface has no side, so it cannot say which way a limb that goes through it should leave. But the body stands in
    free space: such a limb is drawn in towards the frame's (x, y) `haven`, until it comes round the edge. A part that
    was free in the reference goes back towards that instead. `limbs` numbers each part's.
    """

    cdef Mesh mesh
    cdef int[::1] limbs
    cdef double[:, ::1] havens, placed
    cdef double[:, :, ::1] origins
    cdef char[:, ::1] near, through, began, close

    def __init__(self, joints, ends, radii, counts, first, rooms, Mesh mesh not None, limbs, havens):
        Probes.__init__(self, joints, ends, radii, counts, first, rooms)
        self.mesh, self.limbs = mesh, indices(limbs, 0, len(counts)).reshape(len(counts))
        self.havens, self.placed = copied(havens, (len(rooms), 2)), np.empty((len(joints), 6))
        self.near, self.through, self.began = np.zeros((3, len(rooms), len(counts)), np.int8)
        self.origins, self.close = np.zeros((len(rooms), len(counts), 3)), np.empty((len(rooms), len(joints)), np.int8)
        self.exact = True

    cdef void place_part(self, Residuals residuals, Py_ssize_t f, int part) noexcept nogil:
        cdef const double* ends
        cdef Py_ssize_t other
        cdef int k, j
        for k in range(self.starts[part], self.starts[part + 1]):
            j, ends, other = self.joints[k], &self.ends[k, 0], f
            if f < self.last and ends[0] == ends[3] and ends[1] == ends[4] and ends[2] == ends[5]:
                other += self.rooms[f + 1 - self.first, part, 0] > -INFINITY
            self.carry(residuals, f, j, ends, &self.placed[k, 0])
            self.carry(residuals, other, j, ends + 3, &self.placed[k, 3])

    cdef void carry(self, Residuals residuals, Py_ssize_t f, int j, const double* own, double* point) noexcept nogil:
        cdef double[9] turned
        cdef double[3] origin
        if self.palms is None:
            place(&residuals.world[f, j, 0, 0], &residuals.at[f, j, 0], own, point)
        else:
            self.palms.pose(residuals, f, turned, origin)
            place(turned, origin, own, point)

    cdef void push(self, Residuals residuals, double* row, int j, const double* point,
                   const double* way) noexcept nogil:
        if self.palms is None:
            residuals.along(row, j, point, way, 1)
        else:
            self.palms.along(residuals, row, point, way, 1)

    cdef int prepare(self, Residuals residuals, Py_ssize_t first, Py_ssize_t last) except -1 nogil:
        """Which probes are close to anything, and which limbs are through it."""
        cdef double[3] here, there
        cdef double[6] box
        cdef Nearby nearby
        cdef const double* room
        cdef double widest, liked, distance
        cdef Py_ssize_t f, at
        cdef int part, k, i, owner
        for f in range(first, last + 1):
            at = f - self.first
            for part in range(self.rooms.shape[1]):
                self.near[at, part] = self.through[at, part] = False
            for part in range(self.rooms.shape[1]):
                room, widest = &self.rooms[at, part, 0], 0.0
                if room[0] == -INFINITY:
                    continue
                self.place_part(residuals, f, part)
                box, liked = [INFINITY, INFINITY, INFINITY, -INFINITY, -INFINITY, -INFINITY], max(room[0], room[1], 0.0)
                for k in range(self.starts[part], self.starts[part + 1]):
                    widest = max(widest, self.radii[k])
                    for i in range(3):
                        box[i] = min(box[i], self.placed[k, i], self.placed[k, 3 + i])
                        box[3 + i] = max(box[3 + i], self.placed[k, i], self.placed[k, 3 + i])
                self.mesh.gather(box, widest + liked + THROUGH, &nearby)
                for k in range(self.starts[part], self.starts[part + 1] if nearby.count else 0):
                    distance = self.mesh.nearest_of(&nearby, &self.placed[k, 0], &self.placed[k, 3],
                                                    max(self.radii[k] + liked, THROUGH), here, there, &owner)
                    self.close[at, k] = owner >= 0
                    self.near[at, part] |= owner >= 0
                    self.through[at, self.limbs[part]] |= owner >= 0 and distance < THROUGH
                if not self.began[at, part]:
                    self.began[at, part] = 1
                    memcpy(&self.origins[at, part, 0], &self.placed[self.starts[part], 0], sizeof(here))
            for part in range(self.rooms.shape[1]):
                if self.began[at, part] == 1:
                    self.began[at, part] = STUCK if self.through[at, self.limbs[part]] else FREE
        return 0

    cdef int marches(self, int probe, const double* way, int most) noexcept nogil:
        """How many take a probe clear that way, up to the `most`."""
        cdef double[6] ends
        cdef double[3] here, there
        cdef int count, i, owner
        memcpy(ends, &self.placed[probe, 0], sizeof(ends))
        for count in range(1, most):
            for i in range(6):
                ends[i] += MARCH * way[i % 3]
            self.mesh.nearest(ends, ends + 3, MARCH / 2, here, there, &owner)
            if owner < 0:
                return count
        return most

    cdef void draw_in(self, Residuals residuals, int probe, const double* point, const double* haven,
                      double* way) noexcept nogil:
        """By its part's `way`, which the first probe finds; and level, or it would only go through at another time."""
        cdef double inward = atan2(haven[1] - point[1], haven[0] - point[0])
        cdef int least = MOST_MARCHES + 1, k, own
        cdef double[3] out
        for k in range(5 if way[0] == INFINITY else 0):
            out = [cos(inward + FAN[k]), sin(inward + FAN[k]), 0.0]
            own = self.marches(probe, out, min(least, MOST_MARCHES))
            if own < least:
                least, way[0] = own, inward + FAN[k]
        out = [cos(way[0]), sin(way[0]), 0.0]
        own = self.marches(probe, out, MOST_MARCHES)
        self.push(residuals, gap_row(residuals, MARCH * own, 0), self.joints[probe], point, out)
        if least <= MOST_MARCHES:
            self.push(residuals, gap_row(residuals, 0.0, LIKING / 3), self.joints[probe], point, UP)

    cdef const double* shallow_way(self, int part) noexcept nogil:
        """Up or down, if it only grazes what lies under it or over it; else none."""
        cdef double[3] here, there
        cdef int k, owner, ups = 0, downs = 0
        for k in range(self.starts[part], self.starts[part + 1]):
            self.mesh.nearest(&self.placed[k, 0], &self.placed[k, 3], THROUGH, here, there, &owner)
            if owner >= 0:
                ups, downs = max(ups, self.marches(k, UP, SHALLOW)), max(downs, self.marches(k, DOWN, SHALLOW))
        return NULL if ups == downs else &UP[0] if ups < downs else &DOWN[0]

    cdef void draw_back(self, Residuals residuals, int probe, const double* point, const double* now,
                        const double* origin) noexcept nogil:
        cdef double apart = sqrt(square_between(now, origin)) + 1e-9
        cdef double[3] way = [(origin[0] - now[0]) / apart, (origin[1] - now[1]) / apart, (origin[2] - now[2]) / apart]
        self.push(residuals, gap_row(residuals, MARCH + apart / 3, 0), self.joints[probe], point, way)

    cdef void linearise(self, Residuals residuals, Py_ssize_t f) noexcept nogil:
        cdef double[3] here, there, normal, nearest, away
        cdef const double* room
        cdef double distance, least, way, lack
        cdef Py_ssize_t at = f - self.first, around = <Py_ssize_t>(AROUND / residuals.frame_time), other
        cdef int part, k, i, owner, joint = 0
        cdef const double* plumb
        cdef bint caught
        for part in range(self.rooms.shape[1]):
            if not self.near[at, part]:
                continue
            room, caught = &self.rooms[at, part, 0], False
            least, way = room[1], INFINITY
            for other in range(max(at - around, 0), min(at + around + 1, self.rooms.shape[0])):
                caught |= self.through[other, self.limbs[part]]
            self.place_part(residuals, f, part)
            plumb = self.shallow_way(part) if self.through[at, self.limbs[part]] else NULL
            for k in range(self.starts[part], self.starts[part + 1]):
                if not self.close[at, k]:
                    continue
                distance = self.mesh.nearest(&self.placed[k, 0], &self.placed[k, 3],
                                             max(self.radii[k] + max(room[0], least), THROUGH), here, there, &owner)
                if owner < 0:
                    continue
                if distance < THROUGH and plumb != NULL:
                    distance = MARCH * self.marches(k, plumb, SHALLOW)
                    self.push(residuals, gap_row(residuals, distance, 0), self.joints[k], here, plumb)
                    continue
                if distance < THROUGH and self.began[at, part] == FREE:
                    self.draw_back(residuals, k, here, &self.placed[self.starts[part], 0], &self.origins[at, part, 0])
                    continue
                if distance < THROUGH:
                    self.draw_in(residuals, k, here, &self.havens[at, 0], &way)
                    continue
                for i in range(3):
                    normal[i] = (here[i] - there[i]) / distance
                distance -= self.radii[k]
                if caught:  # it may be on the wrong side
                    continue
                if distance < room[0]:  # aimed just past, or the row would hold it there against the room it likes
                    lack = min(room[0] + PAST * residuals.scale, max(room[0], room[1])) - distance
                    self.push(residuals, gap_row(residuals, lack, 0), self.joints[k], here, normal)
                if distance < least:
                    least, joint = distance, self.joints[k]
                    memcpy(nearest, here, sizeof(here))
                    memcpy(away, normal, sizeof(normal))
            if least < room[1]:
                self.push(residuals, gap_row(residuals, room[1] - least, LIKING), joint, nearest, away)
