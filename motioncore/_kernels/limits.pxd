from motioncore._kernels.bulk cimport Bulk
from motioncore._kernels.linkage cimport Linkage, Outline
from motioncore._kernels.meshes cimport Mesh


cdef class Figure:
    cdef Linkage linkage
    cdef Bulk bulk
    cdef int[::1] ankles, feet, lifted
    cdef double[:, ::1] lifted_points


cdef class Limits:
    cdef Figure figure
    cdef Mesh obstacles
    cdef Py_ssize_t frames
    cdef const double[:, :, :, ::1] rotations, world
    cdef const double[:, :, ::1] translations, positions
    cdef const double[:, ::1] clearances
    cdef const double[::1] lower, upper, margins
    cdef double[::1] memory
    cdef Outline* bases
