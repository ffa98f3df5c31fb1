"""Makes one variant after another, in a worker's process."""

import gc
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING

from motioncore.batch import labels
from motioncore.batch.draws import best_draw
from motioncore.batch.inputs import Inputs
from motioncore.batch.ledger import Ledger
from motioncore.batch.motions import Motions
from motioncore.batch.schema import has_obstacles
from motioncore.batch.solved import Solved, facts_of
from motioncore.batch.tasks import Part, Task
from motioncore.batch.variants import Variant
from motioncore.batch.written import bvh_of
from motioncore.body.motion import Motion
from motioncore.errors import MotioncoreError

if TYPE_CHECKING:
    from motioncore.batch.sets import Set

_KEPT_BODIES = 6  # what is worked out for one takes about 10 MB


class Maker:
    """For one run. A motion that cannot be made is recorded as a failure; any other error is raised."""

    def __init__(self, first: Task, beat: Callable[[], None]) -> None:
        self._settings, self._beat = first.settings, beat
        self._inputs = Inputs(Path(first.job_folder), first.settings.library)
        self._motions = Motions(self._inputs, first.settings.fps)
        self._set: Set | None = None
        self._bodies: set[object] = set()

    def make(self, task: Task) -> None:
        variant = task.variant
        self._bodies.add(body := (variant.build, variant.stature, variant.body, variant.rig))
        if len(self._bodies) > _KEPT_BODIES:
            self._bodies = {body}
            _empty_caches()
        ledger = Ledger(Path(task.out), variant.name, task.stamp, task.parts)
        ledger.tidy()
        ledger.record.error = None
        parts = [part for part in task.parts if task.render or part.camera is None]
        parts = [part for part in parts if part.key not in ledger.record.parts]
        scene, stage = self._settings.scene, None
        if variant.rig or has_obstacles(scene) or (scene.file and variant.uses_the_scene):
            stage = self._set_for(variant)
        elif self._set:
            self._set.begin(variant, Random())
        try:
            solved, report = best_draw(variant, self._motions, stage, self._beat)
        except MotioncoreError as error:
            ledger.record.error = str(error)
            ledger.save()
            return
        motion = solved.result.motion
        if variant.rig:
            motion, report = self._set_for(variant).session.play_on_rig(solved.result, variant.name)
        ledger.record.facts = facts_of(solved, report)
        for part in parts:
            if part.kind == "bvh":
                self._store(ledger, part, [("bvh", bvh_of(solved.result.motion).encode())])
            elif part.kind == "joints":
                self._store(ledger, part, [("joints.json", labels.joints_file(motion, solved))])
        ledger.save()
        if parts := [part for part in parts if part.needs_blender]:
            self._shoot(variant, ledger, solved, motion, parts)

    def _shoot(
        self, variant: Variant, ledger: Ledger, solved: Solved, motion: Motion, parts: list[Part]
    ) -> None:
        stage = self._set_for(variant)
        from motioncore.batch.shoot import Shoot

        if not variant.rig:
            stage.play_on_puppet(variant, motion)
        with tempfile.TemporaryDirectory() as scratch:
            shoot = Shoot(stage, ledger, solved, motion, parts, Path(scratch), self._beat)
            with shoot.dressed():
                for part in parts:
                    self._store(ledger, part, shoot.make(part))
                    ledger.save()

    def _store(self, ledger: Ledger, part: Part, files: Iterable[tuple[str, bytes]]) -> None:
        ledger.store(part, files)
        self._beat()

    def _set_for(self, variant: Variant) -> "Set":
        if self._set is None or self._set.rig != variant.rig:
            try:
                from motioncore.batch.sets import Set
            except ImportError as error:
                raise MotioncoreError(
                    f"rigs, scenes, exports and pictures need Blender as a module ({error}): "
                    'pip install "bpy>=4.2". With --no-render and no scene, BVH and joints do without'
                ) from None
            self._set = None
            self._set = Set(self._settings, self._inputs, variant.rig)
            self._beat()
        return self._set


def _empty_caches() -> None:
    """Those with a size, which is for the dozens of bodies that a shot or a study comes back to."""
    for module in [module for name, module in sys.modules.items() if name.startswith("motioncore.")]:
        for own in vars(module).values():
            if hasattr(own, "cache_clear") and own.cache_info().maxsize:
                own.cache_clear()
    gc.collect()
