"""Compiled kernels. Private: reach them through the checked classes of the other packages."""
