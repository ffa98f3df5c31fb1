"""What solvers hold a body to and gauges measure it against, checked once and then shared by both."""

import numpy as np

from libc.string cimport memcmp

from motioncore._kernels.bulk cimport Bulk
from motioncore._kernels.inputs cimport copied, indices
from motioncore._kernels.linkage cimport Linkage, Outline
from motioncore._kernels.meshes cimport Mesh


cdef class Figure:
    """A linkage with its bulk, its two ankles, the joints of its feet, and the points that stay over the floor."""

    def __cinit__(self, Linkage linkage not None, Bulk bulk not None, ankles, feet, lifted, lifted_points):
        if bulk.joints != linkage.joints:
            raise ValueError("the bulk does not fit the linkage")
        self.linkage, self.bulk = linkage, bulk
        self.ankles, self.feet = indices(ankles, 0, linkage.joints).reshape(2), indices(feet, 0, linkage.joints)
        self.lifted = indices(lifted, 0, linkage.joints)
        self.lifted_points = copied(lifted_points, (self.lifted.shape[0], 3))


cdef class Limits:
    """The limits in each frame of a motion, whose feet and whose joints without angles every new one keeps.

    The first four arrays are that motion's. `lower` and `upper` are the ranges, and `margins` those of balance.
    `clearances` are each frame's heights, distances of the pairs and, with obstacles, each rod's distance
    from those (0 lets it through).
    """

    def __cinit__(self, Figure figure not None, rotations, translations, world, positions, lower, upper, margins,
                  clearances, Mesh obstacles):
        cdef Linkage linkage = figure.linkage
        cdef Py_ssize_t size = 3 * linkage.joints * sizeof(double), f
        self.figure, self.obstacles = figure, obstacles
        if any(array is None for array in (rotations, translations, world, positions, lower, upper, margins)):
            raise TypeError("limits need all their arrays")
        self.rotations, self.translations, self.world, self.positions = rotations, translations, world, positions
        self.lower, self.upper, self.margins = lower, upper, margins
        self.clearances = np.ascontiguousarray(clearances)
        linkage.check_frames(self.rotations, self.translations)
        linkage.check_frames(self.world, self.positions)
        self.frames = self.rotations.shape[0]
        if not (0 < self.frames == self.world.shape[0] == self.margins.shape[0] == self.clearances.shape[0]
                and self.lower.shape[0] == self.upper.shape[0] == 3 * linkage.slots
                and self.clearances.shape[1] == (figure.lifted.shape[0] + figure.bulk.gaps
                                                 + (0 if obstacles is None else figure.bulk.rods))):
            raise ValueError("the limits do not fit the motion")
        self.memory = np.empty(self.frames * sizeof(Outline) // sizeof(double) + 1)
        self.bases = <Outline*>&self.memory[0]
        with nogil:
            for f in range(self.frames):
                if f and not (memcmp(&self.positions[f, 0, 0], &self.positions[f - 1, 0, 0], size)
                              or memcmp(&self.world[f, 0, 0, 0], &self.world[f - 1, 0, 0, 0], 3 * size)):
                    self.bases[f] = self.bases[f - 1]
                else:
                    linkage.outline(&self.world[f, 0, 0, 0], &self.positions[f, 0, 0], &self.bases[f])
