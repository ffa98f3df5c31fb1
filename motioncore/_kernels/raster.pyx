"""What a camera sees first through points of its picture: a depth buffer, and a plain painter.

Edges are tested in homogeneous coordinates, so a triangle that runs behind the camera needs no clipping.
"""

import numpy as np

from libc.math cimport INFINITY, ceil, floor

from motioncore._kernels.geometry cimport clip, cross, dot
from motioncore._kernels.inputs cimport copied


cdef inline double depth_at(const double* edges, const double* depths, double u, double v) noexcept nogil:
    """Infinite beside the triangle. Two that share an edge get opposite signs there, so no ray slips between."""
    cdef double a = edges[0] * u + edges[1] * v + edges[2]
    cdef double b = edges[3] * u + edges[4] * v + edges[5]
    cdef double c = edges[6] * u + edges[7] * v + edges[8]
    if a < 0 or b < 0 or c < 0 or not a + b + c > 0:
        return INFINITY
    return (a * depths[0] + b * depths[1] + c * depths[2]) / (a + b + c)


cdef class Raster:
    """The nearest depth and its label, at the middle of each pixel and at (probes, 2) other points.

    `lens` is (4, 4), from the world to u w, v w, w and the depth. Only depths from `near` to `far` count.
    """

    cdef readonly object depths, labels, probe_depths, probe_labels
    cdef double[:, ::1] lens, probes
    cdef double near, far

    def __init__(self, lens, double near, double far, size, probes):
        self.lens, self.near, self.far = np.array(lens, float, order="C").reshape(4, 4), near, far
        self.probes = np.array(probes, float, order="C").reshape(-1, 2)
        self.depths, self.labels = np.full((size[1], size[0]), np.inf), np.zeros((size[1], size[0]), np.uint8)
        self.probe_depths = np.full(self.probes.shape[0], np.inf)
        self.probe_labels = np.zeros(self.probes.shape[0], np.uint8)

    def draw(self, vertices, faces, unsigned char label, bint pixels=True):
        """Without `pixels` only the probes see it."""
        matrix, triangles = np.asarray(self.lens), np.ascontiguousarray(faces, np.intc).reshape(-1, 3)
        cdef const double[:, ::1] points = np.reshape(vertices, (-1, 3)) @ matrix[:, :3].T + matrix[:, 3]
        if triangles.size and not 0 <= triangles.min() <= triangles.max() < points.shape[0]:
            raise ValueError("faces must be indices of the vertices")
        cdef const int[:, ::1] corners = triangles
        cdef double[:, ::1] depth = self.depths
        cdef unsigned char[:, ::1] seen = self.labels
        cdef double[::1] probe_depth = self.probe_depths
        cdef unsigned char[::1] probe_seen = self.probe_labels
        cdef const double* own[3]
        cdef double[9] edges
        cdef double[3] depths
        cdef double[2] low, high
        cdef double volume, found, u, v
        cdef Py_ssize_t face, k, i, x, y, width = depth.shape[1] * pixels, height = depth.shape[0]
        with nogil:
            for face in range(corners.shape[0]):
                for k in range(3):
                    own[k] = &points[corners[face, k], 0]
                    depths[k] = own[k][3]
                if max(depths[0], depths[1], depths[2]) < self.near:
                    continue
                for k in range(3):
                    cross(own[(k + 1) % 3], own[(k + 2) % 3], &edges[3 * k])
                volume = dot(own[0], &edges[0])
                if not (0 < volume < INFINITY or 0 < -volume < INFINITY):
                    continue
                for k in range(9 * (volume < 0)):
                    edges[k] = -edges[k]
                for i in range(2):
                    low[i], high[i] = INFINITY, -INFINITY
                    for k in range(3):
                        if own[k][2] > 0:
                            low[i], high[i] = min(low[i], own[k][i] / own[k][2]), max(high[i], own[k][i] / own[k][2])
                        else:
                            low[i], high[i] = -INFINITY, INFINITY
                for k in range(self.probes.shape[0]):
                    u, v = self.probes[k, 0], self.probes[k, 1]
                    if low[0] <= u <= high[0] and low[1] <= v <= high[1]:
                        found = depth_at(edges, depths, u, v)
                        if self.near <= found <= self.far and found < probe_depth[k]:
                            probe_depth[k], probe_seen[k] = found, label
                if not width or low[0] > width or low[1] > height or high[0] < 0 or high[1] < 0:
                    continue
                for y in range(<Py_ssize_t>ceil(max(low[1] - 0.5, 0)), <Py_ssize_t>floor(min(high[1] + 0.5, height))):
                    for x in range(<Py_ssize_t>ceil(max(low[0] - 0.5, 0)),
                                   <Py_ssize_t>floor(min(high[0] + 0.5, width))):
                        found = depth_at(edges, depths, x + 0.5, y + 0.5)
                        if self.near <= found <= self.far and found < depth[y, x]:
                            depth[y, x], seen[y, x] = found, label


def paint(unsigned char[:, :, ::1] pixels not None, corners, light, colours):
    """Near over far, pixel by pixel: sorting whole triangles would fray the edges where parts meet.

    The (triangles, 3, 3) `corners` each have a column, a row and a nearness, and their `light` is (triangles, 3).
    Only the faces that are turned to the viewer are painted.
    """
    cdef Py_ssize_t count = len(corners), height = pixels.shape[0], width = pixels.shape[1], face, x, y, k
    if pixels.shape[2] != 3 or not np.isfinite(corners).all():
        raise ValueError("a picture needs three channels and finite corners")
    cdef double[:, ::1] points = copied(corners, (count, 9)), lights = copied(light, (count, 3))
    cdef double[:, ::1] paints = copied(colours, (count, 3)), nearest = np.full((height, width), -np.inf)
    cdef double[3] shares
    cdef const double* p
    cdef double area, nearness
    with nogil:
        for face in range(count):
            p = &points[face, 0]
            area = (p[3] - p[0]) * (p[7] - p[1]) - (p[4] - p[1]) * (p[6] - p[0])  # rows count downwards
            if not area < -1e-9:
                continue
            for y in range(pixel(min(p[1], p[4], p[7]), height), pixel(max(p[1], p[4], p[7]), height)):
                for x in range(pixel(min(p[0], p[3], p[6]), width), pixel(max(p[0], p[3], p[6]), width)):
                    shares[1] = ((x - p[0]) * (p[7] - p[1]) - (y - p[1]) * (p[6] - p[0])) / area
                    shares[2] = ((p[3] - p[0]) * (y - p[1]) - (p[4] - p[1]) * (x - p[0])) / area
                    shares[0] = 1 - shares[1] - shares[2]
                    nearness = shares[0] * p[2] + shares[1] * p[5] + shares[2] * p[8]
                    if min(shares[0], shares[1], shares[2]) > -1e-6 and nearness >= nearest[y, x]:
                        nearest[y, x] = nearness
                        for k in range(3):
                            pixels[y, x, k] = <unsigned char>clip(
                                dot(shares, &lights[face, 0]) * paints[face, k], 0, 255)


cdef inline Py_ssize_t pixel(double place, Py_ssize_t most) noexcept nogil:
    return <Py_ssize_t>ceil(clip(place, 0, most))
