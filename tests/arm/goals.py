"""The goals and starts over which arrival is measured."""

import numpy as np

STARTS = {"hanging": (0, 20, 0), "level": (45, 60, 0), "overhead": (150, 30, 0)}


def grid(arm):
    """60 goals: from 10 degrees off straight down to straight up, and from 55% to 99% of the arm's reach."""
    bearings, shares = np.meshgrid(np.radians(np.linspace(10, 180, 12)), np.linspace(0.55, 0.99, 5))
    return (
        arm.reach * shares.reshape(-1, 1) * np.stack([np.sin(bearings), -np.cos(bearings)], -1).reshape(-1, 2)
    )
