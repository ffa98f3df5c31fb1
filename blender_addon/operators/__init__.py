"""Every button."""

from . import bones, library, mannequin, reach, steps

CLASSES = tuple(each for module in (mannequin, reach, steps, library, bones) for each in module.CLASSES)
