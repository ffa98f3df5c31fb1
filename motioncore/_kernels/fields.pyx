"""The signed distance from a mesh, on a grid. Scans with holes, overlapping parts and flipped faces all do.

Nodes beside the surface are exact, and the others take their neighbours' nearest point (Danielsson 1980).
A node is inside if the surface winds round it along at least five of the six axes.
"""

import numpy as np

from libc.math cimport ceil, floor, sqrt
from libc.string cimport memcpy

from motioncore._kernels.geometry cimport clip, dot
from motioncore._kernels.triangles cimport Triangle, describe, nearest_on

cdef double LONGEST_EDGE = 4.0  # cells
cdef double ASKEW = 1.3e-6      # cells by which a ray misses a node, and so any edge that runs through it


cdef struct Grid:
    Py_ssize_t[3] size
    Py_ssize_t[3] stride
    Py_ssize_t nodes
    float* nearest     # (nodes, 4): the nearest point, and the square of its distance
    short* crossings   # (3, nodes): the signed count of faces between a node and the one before it


cdef inline void offer(float* node, float x, float y, float z, float i, float j, float k) noexcept nogil:
    cdef float square = (x - i) * (x - i) + (y - j) * (y - j) + (z - k) * (z - k)
    if square < node[3]:
        node[0], node[1], node[2], node[3] = x, y, z, square


cdef void cross_rays(Grid* g, const double* a, const double* u, const double* v, const Py_ssize_t* low,
                     const Py_ssize_t* high) noexcept nogil:
    cdef Py_ssize_t z, x, y, i, j, k
    cdef double area, s, t, dx, dy
    for z in range(3):
        x, y = (z + 1) % 3, (z + 2) % 3
        area = u[x] * v[y] - u[y] * v[x]
        if area == 0:
            continue
        for i in range(low[x] + 1, high[x]):  # the outermost nodes lie beside it
            for j in range(low[y] + 1, high[y]):
                dx, dy = i + ASKEW - a[x], j + 1.7 * ASKEW - a[y]
                s, t = (dx * v[y] - dy * v[x]) / area, (u[x] * dy - u[y] * dx) / area
                if s >= 0 and t >= 0 and s + t <= 1:
                    k = <Py_ssize_t> clip(ceil(a[z] + s * u[z] + t * v[z]), 0, g.size[z] - 1)
                    g.crossings[z * g.nodes + i * g.stride[x] + j * g.stride[y] + k * g.stride[z]] += (
                        1 if area > 0 else -1)


cdef void draw(Grid* g, const double* corners) noexcept nogil:
    """A triangle, halved until it is small."""
    cdef double[9] half
    cdef double[3] u, v, p, least, greatest, on = [0, 0, 0]
    cdef Triangle face
    cdef float* node
    cdef Py_ssize_t[3] low, high
    cdef Py_ssize_t i, j, k, axis, longest = -1
    cdef double most = LONGEST_EDGE * LONGEST_EDGE
    for k in range(3):
        for i in range(3):
            u[i] = corners[3 * ((k + 1) % 3) + i] - corners[3 * k + i]
        if dot(u, u) > most:
            most, longest = dot(u, u), k
    if longest >= 0:
        for k in range(2):
            memcpy(half, corners, sizeof(half))
            for i in range(3):
                half[3 * ((longest + k) % 3) + i] = (corners[3 * longest + i]
                                                     + corners[3 * ((longest + 1) % 3) + i]) / 2
            draw(g, half)
        return
    for i in range(3):
        u[i], v[i] = corners[3 + i] - corners[i], corners[6 + i] - corners[i]
        least[i], greatest[i] = corners[i] + min(u[i], v[i], 0.0), corners[i] + max(u[i], v[i], 0.0)
        low[i] = <Py_ssize_t> clip(floor(least[i] - 1e-4), 0, g.size[i] - 1)
        high[i] = <Py_ssize_t> clip(ceil(greatest[i] + 1e-4), 0, g.size[i] - 1)
    cross_rays(g, corners, u, v, low, high)
    describe(corners, &face)
    for i in range(low[0], high[0] + 1):
        for j in range(low[1], high[1] + 1):
            for k in range(low[2], high[2] + 1):
                p[0], p[1], p[2] = i, j, k
                node = &g.nearest[4 * (i * g.stride[0] + j * g.stride[1] + k)]
                for axis in range(3):
                    on[axis] = p[axis] - clip(p[axis], least[axis], greatest[axis])
                if dot(on, on) < node[3]:  # else even its box is further than what the node has
                    nearest_on(&face, p, on)
                    offer(node, on[0], on[1], on[2], i, j, k)


cdef void sweep(Grid* g, int way) noexcept nogil:
    """Each node is offered the points of the three before it."""
    cdef Py_ssize_t a, b, c, i, j, k, axis
    cdef float* node
    cdef float* other
    for a in range(g.size[0]):
        i = a if way > 0 else g.size[0] - 1 - a
        for b in range(g.size[1]):
            j = b if way > 0 else g.size[1] - 1 - b
            for c in range(g.size[2]):
                k = c if way > 0 else g.size[2] - 1 - c
                node = &g.nearest[4 * (i * g.stride[0] + j * g.stride[1] + k)]
                for axis in range(3):
                    if (a if axis == 0 else b if axis == 1 else c) > 0:
                        other = node - 4 * way * g.stride[axis]
                        offer(node, other[0], other[1], other[2], i, j, k)


cdef void vote(Grid* g, unsigned char* votes) noexcept nogil:
    """How many of its six rays find each node wound round."""
    cdef Py_ssize_t z, x, y, i, j, k, first
    cdef int total, winding
    for z in range(3):
        x, y = 1 if z == 0 else 0, 1 if z == 2 else 2
        for i in range(g.size[x]):
            for j in range(g.size[y]):
                first, total, winding = i * g.stride[x] + j * g.stride[y], 0, 0
                for k in range(g.size[z]):
                    total += g.crossings[z * g.nodes + first + k * g.stride[z]]
                for k in range(g.size[z]):
                    winding += g.crossings[z * g.nodes + first + k * g.stride[z]]
                    votes[first + k * g.stride[z]] += (winding != 0) + (winding != total)


cdef class Field:
    """Of (triangles, 3, 3) corners, with nodes a `cell` apart and so many cells of `margin` round them."""

    def __cinit__(self, triangles, double cell, int margin):
        corners = np.array(triangles, dtype=float).reshape(-1, 3)
        if not (len(corners) and len(corners) % 3 == 0 and np.isfinite(corners).all() and cell > 0 and margin > 0):
            raise ValueError("a field needs finite triangles, a cell and a margin")
        columns = corners.T.copy()
        low = columns.min(axis=1) - (margin + 0.31) * cell
        sizes = np.ceil((columns.max(axis=1) - low) / cell) + margin + 1
        if not sizes.prod() < 1e8:
            raise ValueError("the field's cell is too small")
        shape = tuple(sizes.astype(int).tolist())
        self.low, self.cell = low.tolist(), cell
        cdef const double[:, ::1] scaled = ((corners - low) / cell).reshape(-1, 9)
        nearest = np.full((*shape, 4), 1e12, np.float32)
        ballots = np.zeros(shape, np.uint8)
        cdef float[:, :, :, ::1] points = nearest
        cdef short[:, :, :, ::1] crossings = np.zeros((3, *shape), np.short)
        cdef unsigned char[:, :, ::1] votes = ballots
        cdef Grid g
        cdef Py_ssize_t k
        g.size, g.stride, g.nodes = list(shape), [shape[1] * shape[2], shape[2], 1], ballots.size
        g.nearest, g.crossings = &points[0, 0, 0, 0], &crossings[0, 0, 0, 0]
        with nogil:
            for k in range(scaled.shape[0]):
                draw(&g, &scaled[k, 0])
            for k in range(3):
                sweep(&g, -1 if k == 1 else 1)
            vote(&g, &votes[0, 0, 0])
        self.values = np.sqrt(nearest[..., 3]) * np.where(ballots >= 5, np.float32(-cell), np.float32(cell))

    cdef double at(self, const double* point, double* normal) noexcept nogil:
        """The distance, and unless `normal` is NULL the way in which it grows. Off the grid it is rough."""
        cdef double[3] share, beyond
        cdef Py_ssize_t[3] node
        cdef double x, inner
        cdef int i
        for i in range(3):
            x = (point[i] - self.low[i]) / self.cell
            inner = clip(x, 0, self.values.shape[i] - 1.000001) if x == x else 0.0
            node[i] = <Py_ssize_t> inner
            share[i], beyond[i] = inner - node[i], (x - inner) * self.cell
        cdef const float* v = &self.values[node[0], node[1], node[2]]
        cdef Py_ssize_t b = self.values.shape[2], a = b * self.values.shape[1]
        cdef double z00 = v[1] - v[0], z01 = v[b + 1] - v[b], z10 = v[a + 1] - v[a], z11 = v[a + b + 1] - v[a + b]
        cdef double v00 = v[0] + share[2] * z00, y0 = v[b] + share[2] * z01 - v00
        cdef double v10 = v[a] + share[2] * z10, y1 = v[a + b] + share[2] * z11 - v10
        cdef double v0 = v00 + share[1] * y0, rise = v10 + share[1] * y1 - v0, value = v0 + share[0] * rise
        cdef double away = dot(beyond, beyond)
        if normal != NULL:
            z00, z10 = z00 + share[1] * (z01 - z00), z10 + share[1] * (z11 - z10)
            normal[0], normal[1], normal[2] = rise, y0 + share[0] * (y1 - y0), z00 + share[0] * (z10 - z00)
            for i in range(3 if away > 0 else 0):
                normal[i] = normal[i] / self.cell * value + beyond[i]
            x = 1 / (sqrt(dot(normal, normal)) + 1e-30)
            for i in range(3):
                normal[i] *= x
        return sqrt(value * value + away + 1.2 * value * sqrt(away)) if away > 0 else value

    def distances(self, const double[:, ::1] points not None):
        """Of (points, 3); and the directions in which they grow."""
        if points.shape[1] != 3:
            raise ValueError("points must be (points, 3)")
        found = np.empty(points.shape[0]), np.empty((points.shape[0], 3))
        cdef double[::1] distances = found[0]
        cdef double[:, ::1] normals = found[1]
        cdef Py_ssize_t k
        with nogil:
            for k in range(points.shape[0]):
                distances[k] = self.at(&points[k, 0], &normals[k, 0])
        return found

    def gaps(self, const double[:, :, ::1] poses not None, const double[:, :, ::1] points not None):
        """From (frames, points, 3) of the world to the mesh in its (frames, 4, 4) poses."""
        if not (tuple(poses.shape)[:3] == (points.shape[0], 4, 4) and points.shape[2] == 3):
            raise ValueError("each frame needs a pose, and points of three coordinates")
        found = np.empty((points.shape[0], points.shape[1]))
        cdef double[:, ::1] out = found
        cdef double[3] own
        cdef const double* pose
        cdef Py_ssize_t f, k, i
        with nogil:
            for f in range(points.shape[0]):
                pose = &poses[f, 0, 0]
                for k in range(points.shape[1]):
                    for i in range(3):
                        own[i] = ((points[f, k, 0] - pose[3]) * pose[i] + (points[f, k, 1] - pose[7]) * pose[4 + i]
                                  + (points[f, k, 2] - pose[11]) * pose[8 + i])
                    out[f, k] = self.at(own, NULL)
        return found

    def inner_centre(self):
        """The mean of the nodes inside, and their volume."""
        inside = np.asarray(self.values) < 0
        count = max(np.count_nonzero(inside), 1)
        means = [inside.sum(axis=others) @ np.arange(size) / count
                 for others, size in zip(((1, 2), (0, 2), (0, 1)), inside.shape)]
        return np.array(self.low) + self.cell * np.array(means), count * self.cell**3
