"""Every button."""

from . import batch, bones, ergonomics, library, mannequin, reach, steps

_MODULES = (mannequin, reach, steps, library, bones, ergonomics, batch)
CLASSES = tuple(each for module in _MODULES for each in module.CLASSES)
