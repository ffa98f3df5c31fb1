"""Motion modification: a recorded reach, adapted to a new target (Park et al. 2005, section 3)."""
