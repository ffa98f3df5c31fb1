"""Runs every benchmark, each in a process of its own. Run: python -m benchmarks [NAME...]"""

import subprocess
import sys
from pathlib import Path

SUPPORT = {"__main__", "peers", "timing", "workloads"}
BY_NAME_ONLY = {
    "grasp_scenes",
    "hand_overs",
    "long_takes",
    "pick_ups",
    "rebuilt_characters",
    "sets",
    "study_properties",
}
MOMENTUM = Path(__file__).parents[1] / ".venv-momentum/bin/python"  # `make benchmarks` sets it up

names = sys.argv[1:] or sorted(
    {path.stem for path in Path(__file__).parent.glob("*.py")} - SUPPORT - BY_NAME_ONLY
)
failed = []
for name in names:
    print(f"\n== {name}", flush=True)
    python = MOMENTUM if name == "momentum_speed" and MOMENTUM.exists() else sys.executable
    if subprocess.run([python, "-m", f"benchmarks.{name}"]).returncode:
        failed.append(name)
sys.exit(f"\nShort of their mark, or broken: {', '.join(failed)}" if failed else 0)
