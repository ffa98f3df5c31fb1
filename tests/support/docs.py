"""The manual's code blocks, and what they take for granted."""

import re
from pathlib import Path

import motioncore as mc

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def write_take():
    start = mc.figure()
    mc.Actor(start).perform([mc.Step(start.at(0.3, 0.45, 1.2), hold=0.3)], back=True).motion.save("take.bvh")


def assert_stated(figure, *pages):
    """A figure that was just measured is the one that the manual gives."""
    for page in pages:
        text = " ".join((ROOT / page).read_text(encoding="utf-8").replace("**", "").split())
        assert figure in text, f"{page} does not say {figure!r}"
