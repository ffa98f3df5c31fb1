"""An artist's wooden figure, as a skinned mesh on our own skeleton."""

from motioncore.mannequin.mesh import MannequinMesh, mannequin_mesh

__all__ = ["MannequinMesh", "mannequin_mesh"]
