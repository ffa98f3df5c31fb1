"""Exact distances from line segments to a soup of triangles, through a tree of boxes.

Distances have no sign, so a mesh need not be closed or wound in any way. Only depths need an inside.
"""

import numpy as np

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

from motioncore._kernels.geometry cimport cross, dot, nearest_points
from motioncore._kernels.triangles cimport Triangle, describe, nearest_on

cdef enum:
    PER_LEAF = 2
    DEEPEST = 160  # a split leaves an eighth to each side, so no tree is deeper
    SWEPT = 512    # triangles: a larger node is halved

cdef double AROUND = 0.1  # metres looked round a ball, so that its neighbours need no search


cdef object morton_order(const double[:, ::1] triangles):
    """An order in which near triangles come near each other, and those as large as a wall come last."""
    cdef double[3] low = [INFINITY, INFINITY, INFINITY], high = [-INFINITY, -INFINITY, -INFINITY]
    cdef double centre, span, size
    cdef Py_ssize_t k, i
    cdef int cell, bit
    codes = np.zeros(triangles.shape[0], np.intc)
    cdef int[::1] code = codes
    for k in range(triangles.shape[0]):
        for i in range(3):
            centre = (triangles[k, i] + triangles[k, 3 + i] + triangles[k, 6 + i]) / 3
            low[i], high[i] = min(low[i], centre), max(high[i], centre)
    span = max(high[0] - low[0], high[1] - low[1], high[2] - low[2]) + 1e-12
    for k in range(triangles.shape[0]):
        for i in range(3):
            size = max(fabs(triangles[k, i] - triangles[k, 3 + i]), fabs(triangles[k, i] - triangles[k, 6 + i]))
            code[k] |= (size > span / 2) << 30
            centre = ((triangles[k, i] + triangles[k, 3 + i] + triangles[k, 6 + i]) / 3 - low[i]) / span
            cell = <int>(1023 * centre) if 0 <= centre <= 1 else 0
            for bit in range(10):
                code[k] |= (cell >> bit & 1) << (3 * bit + i)
    return codes.argsort(kind="stable")


cdef inline double least_square(double first, double last) noexcept nogil:
    """Of what runs straight from one value to another."""
    return min(first * first, last * last) if first * last > 0 else 0.0


cdef inline double from_point(const double* p, const double* corners, double best, double* on_rod,
                              double* on_mesh) noexcept nogil:
    """As `to_triangle`, for a segment without length."""
    cdef double[3] on
    cdef Triangle face
    describe(corners, &face)
    nearest_on(&face, p, on)
    cdef double square = (p[0] - on[0]) ** 2 + (p[1] - on[1]) ** 2 + (p[2] - on[2]) ** 2
    if not square < best * best:
        return best
    memcpy(on_rod, p, sizeof(on))
    memcpy(on_mesh, on, sizeof(on))
    return sqrt(square)


cdef double to_triangle(const double* a, const double* b, const double* corners, double best, double* on_rod,
                        double* on_mesh) noexcept nogil:
    """The lesser of `best` and the segment's distance, for which it sets the two points."""
    cdef double[3][3] edges
    cdef double[3][2] inside  # of each edge and each end, not to scale
    cdef double[3] normal, inward, here, there
    cdef double[3] squares = [0.0, 0.0, 0.0]  # no edge is nearer than the root of its own
    cdef double[2] heights
    cdef double area, distance, along, over
    cdef int i, k
    if a[0] == b[0] and a[1] == b[1] and a[2] == b[2]:
        return from_point(a, corners, best, on_rod, on_mesh)
    for k in range(3):
        for i in range(3):
            edges[k][i] = corners[3 * ((k + 1) % 3) + i] - corners[3 * k + i]
    cross(edges[0], edges[1], normal)
    area = sqrt(dot(normal, normal))
    if area > 1e-14:
        for i in range(3):
            normal[i] /= area
        heights[0], heights[1] = dot(normal, a) - dot(normal, corners), dot(normal, b) - dot(normal, corners)
        over = least_square(heights[0], heights[1])
        if over >= best * best:
            return best
        for k in range(3):
            cross(normal, edges[k], inward)
            along = dot(inward, &corners[3 * k])
            inside[k][0], inside[k][1] = dot(inward, a) - along, dot(inward, b) - along
            squares[k] = over + least_square(inside[k][0], inside[k][1]) / dot(inward, inward)
            if inside[k][0] < 0 and squares[k] >= best * best:
                return best
        for k in range(2 + (heights[0] * heights[1] < 0)):  # each end, and where it meets the plane
            along = k if k < 2 else heights[0] / (heights[0] - heights[1])
            distance = heights[0] + along * (heights[1] - heights[0])
            if fabs(distance) < best and min(inside[0][0] + along * (inside[0][1] - inside[0][0]),
                                             inside[1][0] + along * (inside[1][1] - inside[1][0]),
                                             inside[2][0] + along * (inside[2][1] - inside[2][0])) >= 0:
                best = fabs(distance)
                for i in range(3):
                    on_rod[i] = a[i] + along * (b[i] - a[i])
                    on_mesh[i] = on_rod[i] - distance * normal[i]
    for k in range(3):
        if squares[k] < best * best:
            distance = nearest_points(a, b, &corners[3 * k], &corners[3 * ((k + 1) % 3)], here, there)
            if distance < best:
                best = distance
                memcpy(on_rod, here, sizeof(here))
                memcpy(on_mesh, there, sizeof(there))
    return best


cdef inline void plane_of(const double* corners, double* plane) noexcept nogil:
    """Its normal and its offset; all 0 for a triangle without area."""
    cdef double[3] u, v
    cdef int i
    for i in range(3):
        u[i], v[i] = corners[3 + i] - corners[i], corners[6 + i] - corners[i]
    cross(u, v, plane)
    cdef double area = sqrt(dot(plane, plane)), scale = 1 / area if area > 1e-14 else 0.0
    for i in range(3):
        plane[i] *= scale
    plane[3] = dot(plane, corners)


cdef inline double box_gap(const double* box, const double* other) noexcept nogil:
    """The square of the distance between two boxes, each of three lows and three highs."""
    cdef double total = 0.0, gap
    cdef int i
    for i in range(3):
        gap = max(box[i] - other[3 + i], other[i] - box[3 + i], 0.0)
        total += gap * gap
    return total


cdef inline void empty(double* box) noexcept nogil:
    box[0] = box[1] = box[2] = INFINITY
    box[3] = box[4] = box[5] = -INFINITY


cdef inline double grow(double* box, const double* corners) noexcept nogil:
    """Round a triangle. Returns half its area."""
    cdef int i
    for i in range(3):
        box[i] = min(box[i], corners[i], corners[3 + i], corners[6 + i])
        box[3 + i] = max(box[3 + i], corners[i], corners[3 + i], corners[6 + i])
    cdef double x = box[3] - box[0], y = box[4] - box[1], z = box[5] - box[2]
    return x * y + y * z + z * x


cdef inline double triangle_gap(const double* corners, const double* other) noexcept nogil:
    cdef double[6] box
    empty(box)
    grow(box, corners)
    return box_gap(box, other)


cdef class Mesh:
    """(triangles, 3, 3) corners, and for each triangle the number of the object that it belongs to."""

    def __cinit__(self, triangles, owners):
        corners = np.ascontiguousarray(triangles, dtype=float).reshape(-1, 9)
        if not 0 < len(corners) < INT_MAX // 16 or not np.isfinite(corners).all():
            raise ValueError("a mesh needs finite triangles")
        order, self.count = morton_order(corners), len(corners)
        self.triangles, self.owners = corners[order], np.array(owners, dtype=np.intc).reshape(self.count)[order]
        # A node has its first triangle and their count; or with a count of 0, the first of its two children.
        self.boxes, self.nodes = np.empty((2 * self.count, 6)), np.empty((2 * self.count, 2), np.intc)
        with nogil:
            self.build(0, 0, self.count, 1)

    cdef int build(self, int node, int first, int count, int free) noexcept nogil:
        """Parts a run of triangles where the boxes' areas cost least. Returns the next `free` node."""
        cdef double[SWEPT] areas
        cdef double[6] box
        cdef double least = INFINITY, cost
        cdef int split = count // 2, k, children = free
        empty(box)
        if count <= PER_LEAF:
            for k in range(count):
                grow(box, &self.triangles[first + k, 0])
            memcpy(&self.boxes[node, 0], box, sizeof(box))
            self.nodes[node, 0], self.nodes[node, 1] = first, count
            return free
        if count <= SWEPT:
            for k in range(count - 1, 0, -1):
                areas[k] = grow(box, &self.triangles[first + k, 0])
            empty(box)
            for k in range(1, count - count // 8):
                cost = k * grow(box, &self.triangles[first + k - 1, 0]) + (count - k) * areas[k]
                if k >= count // 8 and cost < least:
                    least, split = cost, k
        self.nodes[node, 0], self.nodes[node, 1] = children, 0
        free = self.build(children, first, split, free + 2)
        free = self.build(children + 1, first + split, count - split, free)
        for k in range(3):
            self.boxes[node, k] = min(self.boxes[children, k], self.boxes[children + 1, k])
            self.boxes[node, 3 + k] = max(self.boxes[children, 3 + k], self.boxes[children + 1, 3 + k])
        return free

    cdef double nearest(self, const double* a, const double* b, double within, double* on_rod,
                        double* on_mesh, int* owner) noexcept nogil:
        """The distance. If it is `within` or more: `within`, and an owner of -1."""
        cdef int face = -1
        within = self.search(a, b, within, on_rod, on_mesh, &face)
        owner[0] = self.owners[face] if face >= 0 else -1
        return within

    cdef double search(self, const double* a, const double* b, double within, double* on_rod,
                       double* on_mesh, int* face) noexcept nogil:
        """For the nearest `face`, from one that is likely to be, or from -1."""
        cdef int[DEEPEST] waiting
        cdef double[DEEPEST] gaps
        cdef double[6] own
        cdef int size = 1, likely = face[0], node, first, k
        cdef double distance, left, right
        if likely >= 0:
            distance = to_triangle(a, b, &self.triangles[likely, 0], within, on_rod, on_mesh)
            within, face[0] = distance, likely if distance < within else -1
        for k in range(3):
            own[k], own[3 + k] = min(a[k], b[k]), max(a[k], b[k])
        waiting[0], gaps[0] = 0, box_gap(&self.boxes[0, 0], own)
        while size:
            size -= 1
            node = waiting[size]
            if not gaps[size] < within * within:
                continue
            first = self.nodes[node, 0]
            if not self.nodes[node, 1]:
                left, right = box_gap(&self.boxes[first, 0], own), box_gap(&self.boxes[first + 1, 0], own)
                waiting[size], waiting[size + 1] = first + (right >= left), first + (right < left)
                gaps[size], gaps[size + 1] = max(left, right), min(left, right)
                size += 2
                continue
            for k in range(first, first + self.nodes[node, 1]):
                if k != likely and triangle_gap(&self.triangles[k, 0], own) < within * within:
                    distance = to_triangle(a, b, &self.triangles[k, 0], within, on_rod, on_mesh)
                    if distance < within:
                        within, face[0] = distance, k
        return within

    cdef void gather(self, const double* box, double within, Nearby* nearby) noexcept nogil:
        """For many searches, each of a rod in that box."""
        cdef int[DEEPEST] waiting
        cdef int size = 1, node, k
        waiting[0], nearby.count = 0, 0
        while size:
            size -= 1
            node = waiting[size]
            if not box_gap(&self.boxes[node, 0], box) < within * within:
                continue
            if not self.nodes[node, 1]:
                waiting[size], waiting[size + 1] = self.nodes[node, 0], self.nodes[node, 0] + 1
                size += 2
            for k in range(self.nodes[node, 0], self.nodes[node, 0] + self.nodes[node, 1]):
                if nearby.count == MOST_NEARBY:
                    nearby.count = -1
                    return
                nearby.numbers[nearby.count] = k
                empty(nearby.boxes[nearby.count])
                grow(nearby.boxes[nearby.count], &self.triangles[k, 0])
                if box_gap(nearby.boxes[nearby.count], box) < within * within:
                    plane_of(&self.triangles[k, 0], nearby.planes[nearby.count])
                    nearby.count += 1

    cdef double nearest_of(self, const Nearby* nearby, const double* a, const double* b, double within,
                           double* on_rod, double* on_mesh, int* owner) noexcept nogil:
        """As `nearest`, for a search that stays within what was gathered."""
        if nearby.count < 0:
            return self.nearest(a, b, within, on_rod, on_mesh, owner)
        cdef double[6] own
        cdef const double* plane
        cdef double distance
        cdef int k
        for k in range(3):
            own[k], own[3 + k] = min(a[k], b[k]), max(a[k], b[k])
        owner[0] = -1
        for k in range(nearby.count):
            plane = nearby.planes[k]
            if (least_square(dot(plane, a) - plane[3], dot(plane, b) - plane[3]) < within * within
                    and box_gap(nearby.boxes[k], own) < within * within):
                distance = to_triangle(a, b, &self.triangles[nearby.numbers[k], 0], within, on_rod, on_mesh)
                if distance < within:
                    within, owner[0] = distance, self.owners[nearby.numbers[k]]
        return within

    cdef int winding(self, const double* point, int axis, int way) noexcept nogil:
        """The signed count of the faces that a ray along an axis meets."""
        cdef int[DEEPEST] waiting
        cdef int size = 1, total = 0, x = (axis + 1) % 3, y = (axis + 2) % 3, node, k
        cdef double px = point[x] + 1.3e-9, py = point[y] + 2.2e-9  # off any edge that runs through the point
        cdef double area, s, t
        cdef const double* c
        waiting[0] = 0
        while size:
            size -= 1
            node = waiting[size]
            c = &self.boxes[node, 0]
            if not (c[x] <= px <= c[3 + x] and c[y] <= py <= c[3 + y]
                    and (point[axis] < c[3 + axis] if way > 0 else point[axis] > c[axis])):
                continue
            if not self.nodes[node, 1]:
                waiting[size], waiting[size + 1] = self.nodes[node, 0], self.nodes[node, 0] + 1
                size += 2
                continue
            for k in range(self.nodes[node, 0], self.nodes[node, 0] + self.nodes[node, 1]):
                c = &self.triangles[k, 0]
                area = (c[3 + x] - c[x]) * (c[6 + y] - c[y]) - (c[3 + y] - c[y]) * (c[6 + x] - c[x])
                s = ((px - c[x]) * (c[6 + y] - c[y]) - (py - c[y]) * (c[6 + x] - c[x])) / area
                t = ((c[3 + x] - c[x]) * (py - c[y]) - (c[3 + y] - c[y]) * (px - c[x])) / area
                if s >= 0 and t >= 0 and s + t <= 1 and way * (
                        (1 - s - t) * c[axis] + s * c[3 + axis] + t * c[6 + axis] - point[axis]) > 0:
                    total += 1 if area > 0 else -1
        return total

    def depths(self, const double[:, ::1] centres not None, const double[::1] radii not None,
               const double[::1] outside not None):
        """How far each ball is in, or 0; and the owner of what it is in.

        A centre is inside if at least five of its six rays are wound otherwise than those of a point `outside`,
        which may well be in a room.
        """
        if not (centres.shape[1] == outside.shape[0] == 3 and radii.shape[0] == centres.shape[0]):
            raise ValueError("centres must be (balls, 3), with a radius for each")
        found = np.empty(centres.shape[0]), np.empty(centres.shape[0], np.intc)
        cdef double[::1] depth = found[0]
        cdef int[::1] owner = found[1]
        cdef double[3] here, there
        cdef int[6] usual
        cdef const double* p
        cdef const double* last = &outside[0]  # a centre that is outside, with so much `room` round it
        cdef double room = 0.0, left
        cdef Py_ssize_t k
        cdef int ray, alike, face = -1
        with nogil:
            for ray in range(6):
                usual[ray] = self.winding(&outside[0], ray // 2, 2 * (ray % 2) - 1)
            for k in range(centres.shape[0]):
                p, alike = &centres[k, 0], 0
                left = room - sqrt((p[0] - last[0]) ** 2 + (p[1] - last[1]) ** 2 + (p[2] - last[2]) ** 2)
                depth[k], owner[k] = 0.0, -1
                if left > radii[k]:
                    continue
                for ray in range(0 if left > 0 else 6):
                    alike += self.winding(p, ray // 2, 2 * (ray % 2) - 1) == usual[ray]
                    if alike > 1:
                        break
                if alike > 1 or left > 0:
                    last, room = p, self.search(p, p, radii[k] + AROUND, here, there, &face)
                    depth[k], owner[k] = max(radii[k] - room, 0.0), self.owners[face] if room < radii[k] else -1
                else:
                    depth[k] = radii[k] + self.nearest(p, p, 1e6, here, there, &owner[k])
        return found

    def heights(self, const double[:, ::1] places not None, double low, double high):
        """Over each (x, y) of the places, the highest surface between `low` and `high`; else `low`."""
        if places.shape[1] != 2:
            raise ValueError("places must be (points, 2)")
        found = np.full(places.shape[0], low)
        cdef double[::1] height = found
        cdef double[3] under, over, here, there
        cdef Py_ssize_t k
        cdef int owner, hits
        cdef bint halving = False
        with nogil:
            for k in range(places.shape[0]):
                over = [places[k, 0], places[k, 1], high]
                hits = 0
                while over[2] > height[k] + 1e-5:
                    # A plumb line in a wall's face touches all along it, so every other probe halves it.
                    halving = hits > 1 and not halving
                    under = [places[k, 0], places[k, 1], height[k] + 1e-5]
                    if halving:
                        under[2] = (under[2] + over[2]) / 2
                    self.nearest(under, over, 1e-9, here, there, &owner)
                    if owner >= 0 and here[2] > height[k]:
                        height[k] = min(here[2], high)
                        hits += 1
                    elif halving:
                        over[2] = under[2]
                    else:
                        break
        return found

    def distances(self, const double[:, :, ::1] ends, double within):
        """For (rods, 2, 3) ends: each rod's distance, up to `within`, and the owner of what is nearest."""
        if (ends.shape[1], ends.shape[2]) != (2, 3):
            raise ValueError("ends must be (rods, 2, 3)")
        found = np.empty(ends.shape[0]), np.empty(ends.shape[0], np.intc)
        cdef double[::1] distance = found[0]
        cdef int[::1] owner = found[1]
        cdef double[3] here, there
        cdef Py_ssize_t k
        cdef int face = -1
        with nogil:
            for k in range(ends.shape[0]):
                distance[k] = self.search(&ends[k, 0, 0], &ends[k, 1, 0], within, here, there, &face)
                owner[k] = self.owners[face] if face >= 0 else -1
        return found
