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
