"""What a worker is asked to do, and what it answers."""

from msgspec import Struct

from motioncore.batch.names import slug
from motioncore.batch.schema import EXPORTS, Camera, JobFile
from motioncore.batch.variants import Variant

RUN_FILE = ".run"  #: in the output folder while a run lasts, with that run's token


class Part(Struct, frozen=True):
    """One output of a variant. Its stamp changes with the settings that it depends on."""

    kind: str
    camera: Camera | None
    stamp: str

    @property
    def key(self) -> str:
        return f"{slug(self.camera.name)}.{self.kind}" if self.camera else self.kind

    @property
    def needs_blender(self) -> bool:
        return self.camera is not None or self.kind in EXPORTS


class Task(Struct, frozen=True):
    run: str  #: tells one run from another, on workers that outlive it
    job_folder: str
    out: str
    settings: JobFile
    variant: Variant
    stamp: str
    parts: list[Part]  #: all that the job has
    render: bool


class Outcome(Struct):
    """Empty if all went well."""

    fatal: str | None = None  #: what would stop every other variant too, such as a full disk
    crash: str | None = None  #: how the worker died or hung, on its last try
    warnings: list[str] = []
