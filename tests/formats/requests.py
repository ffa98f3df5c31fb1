"""Absurd things to ask of steps, grasps and takes, for `capped` to carry out."""

import numpy as np

import motioncore as mc
from motioncore.body.motion import repeat_frame
from motioncore.ergonomics import Recording, box
from motioncore.scene.things import shape_of

NEAR, FAR = (-0.3, -0.4, 1.2), 1e9


def still(frames, rate=30):
    return repeat_frame(mc.figure(fingers=False), frames, 1 / rate)


def walker(rate=30):
    return mc.Actor(still(1, rate), feet="free", obstacles=[box("crate", [(1, 1, 0), (2, 2, 1)])])


def cube(at):
    mesh = box("cube", [(0, 0, 0), (0.1, 0.1, 0.1)])
    return mc.Thing("cube", mesh.vertices, mesh.faces, at=at)


def splinters(count):
    corners = 0.1 * np.random.default_rng(0).random((3 * count, 3))
    return mc.Thing("splinters", corners, np.arange(3 * count).reshape(-1, 3))


#: By what the outcome must say.
REQUESTS = {
    "the hold is 1e+09 s; give 0 to 600 s": lambda: walker().reach(NEAR, hold=FAR),
    "has 10000 frames a second; this needs 0.1 to 2,000": lambda: walker(1e4).reach(NEAR),
    "has 1e-09 frames a second": lambda: walker(1e-9).reach(NEAR),
    "too far from the place to stand": lambda: walker().reach(NEAR, stand_at=(FAR, 0)).report.reason,
    "a walk is at most 10 m": lambda: walker().grasp(cube((FAR, 0, 1))).report.reason,
    "is out of reach": lambda: mc.Actor(still(1), feet="free").grasp(cube((0, -0.5, FAR))).report.reason,
    "too many long faces": lambda: shape_of(splinters(100_000)).field,
    "further than the body": lambda: mc.edit(still(30), 15, (FAR, 0, 1), "right").report.reason,
    "more than 100,000 frames in the take": lambda: mc.retarget(still(100_001), mc.figure(1.5)),
    "more than 100,000 frames in the idle": lambda: mc.Actor(still(1), idle=still(100_001)),
    "more than 100,000 frames in the gait": lambda: mc.Actor(still(1), gait=still(100_001)).reach((0, -3, 1)),
    "more than 1,000 beats": lambda: walker().perform([mc.Step(NEAR)] * 1001),
    "more than 50,000 frames in the action": lambda: walker().perform([mc.Step(NEAR, hold=600)] * 200),
    "has 100000 frames a second": lambda: mc.edit(still(30, 1e5), 15, NEAR, "right"),
    "more than 100,000 frames to score": lambda: Recording(still(100_001)),
}
