"""Ogihara and Yamazaki's arm: three links, eight muscles and two networks that reach without a plan."""

from motioncore.arm.anatomy import JOINTS, Muscle
from motioncore.arm.controller import ARRIVING, PRINTED, Controller
from motioncore.arm.limb import Arm
from motioncore.arm.movement import Movement
from motioncore.arm.simulation import simulate, simulate_many

__all__ = [
    "ARRIVING",
    "JOINTS",
    "PRINTED",
    "Arm",
    "Controller",
    "Movement",
    "Muscle",
    "simulate",
    "simulate_many",
]
