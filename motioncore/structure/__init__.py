"""A motion's symbolic structure, and its variants (Park et al. 2005, section 2)."""
