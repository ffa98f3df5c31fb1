"""What all constraints on one body share: the points that stay over the floor, its bulk, and its solvers."""

import threading
from functools import cached_property, lru_cache

import numpy as np

from motioncore._kernels.bulk import Bulk
from motioncore._kernels.limits import Figure
from motioncore._kernels.linkage import Linkage
from motioncore._kernels.solver import Solver
from motioncore.body.body import Body
from motioncore.body.extremities import Point
from motioncore.body.roles import SIDES
from motioncore.body.volumes import Volumes, find_volumes

Hands = tuple[tuple[str, str, bool], ...]  #: each one's side, its effector, and whether it is oriented

_ABOVE_FLOOR = {"wrist": 0.008, "knee": 0.025, "head": 0.06}  # statures from a joint's centre to the skin


class Outfit:
    def __init__(self, body: Body) -> None:
        self.body, self.ankles = body, [body.roles[f"{side}_ankle"] for side in SIDES]
        lifted = [(body._effector(side, "fingertip"), 0.0) for side in SIDES]
        lifted += [
            (Point(joint, np.zeros(3)), _ABOVE_FLOOR[part] * body.stature)
            for role, joint in body.roles.items()
            if (part := role.split("_")[-1]) in _ABOVE_FLOOR
        ]
        self.lifted = [point for point, _ in lifted]
        self.joints = np.array([point.joint for point in self.lifted], dtype=np.intc)
        self.offsets = np.array([point.offset for point in self.lifted])
        self.heights = np.array([height for _, height in lifted])
        self.feet = [joint for role, joint in body.roles.items() if role.endswith(("ankle", "toe"))]
        self._figures: dict[tuple[Linkage, bool], Figure] = {}
        self._threads = threading.local()  # a solver keeps state while it works, so each thread has its own

    @cached_property
    def volumes(self) -> Volumes:
        return find_volumes(self.body)

    @cached_property
    def bulk(self) -> Bulk:
        return Bulk(len(self.body.skeleton), self.volumes.joints, self.volumes.ends, self.volumes.pairs)

    def figure(self, linkage: Linkage, clear: bool) -> Figure:
        """It has bulk only if it is to be kept `clear`."""
        if (linkage, clear) not in self._figures:
            bulk = self.bulk if clear else Bulk(linkage.joints, [], [], [])
            made = Figure(linkage, bulk, self.ankles, self.feet, self.joints, self.offsets)
            self._figures.setdefault((linkage, clear), made)
        return self._figures[linkage, clear]

    def solver(self, figure: Figure, feet: int, hands: Hands = (), strength: float = 0.0) -> Solver:
        """Pins so many ankles firmly, the left first, and the hands with that strength."""
        solvers: dict[object, Solver] = self._threads.__dict__.setdefault("solvers", {})
        key, body = (figure, feet, hands, strength), self.body
        if key not in solvers:
            points = [body._effector(side, effector) for side, effector, _ in hands]
            # Where both cannot be had, a hand's place comes before its orientation.
            turns = [(body.roles[body._hand_role(side)], strength / 2) for side, _, turned in hands if turned]
            solvers[key] = Solver(figure, feet, [(p.joint, p.offset, strength) for p in points], turns)
        return solvers[key]


outfit_of = lru_cache(maxsize=32)(Outfit)
