"""Skeletons, motions and what makes them a human body."""
