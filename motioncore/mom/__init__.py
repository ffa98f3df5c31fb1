"""Motion modification (Park et al. 2005, section 3): lands any plan, and verifies it."""
