"""Every button."""

from . import batch, bones, ergonomics, library, mannequin, reach, steps, takes

_MODULES = (mannequin, reach, steps, takes, library, bones, ergonomics, batch)
CLASSES = tuple(each for module in _MODULES for each in module.CLASSES)
