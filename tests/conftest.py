import json

import pytest
from hypothesis import settings

from motioncore.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

QUICK_FOLDERS = ("body", "formats", "kernels", "mannequin", "trajectories")
#: These try our own numerics on one character after another. A second version of Blender needs one case
#: of each, since test_a_character_reaches reads, keys and writes every character there too.
BODY_SWEEPS = (
    "test_other_rigs_walk_kneel_and_come_back",
    "test_planted_feet_stay_planted_on_a_rig",
    "test_a_box_goes_from_the_floor_to_a_table",
    "test_a_mixamo_character_takes_the_can_in_one_hand",
    "test_a_rebuilt_character_takes_the_can_in_one_hand",
    "test_other_bones_in_the_same_body_are_measured_the_same",
    "test_other_bones_in_the_same_body_walk_the_same_and_take_the_can_alike",
)


def pytest_addoption(parser):
    parser.addoption("--one-body", action="store_true", help="Run one case of each test in BODY_SWEEPS.")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--one-body"):
        firsts = {}
        for item in items:
            firsts.setdefault(item.originalname if item.originalname in BODY_SWEEPS else item, item)
        config.hook.pytest_deselected(items=list(set(items) - set(firsts.values())))
        items[:] = firsts.values()
    # Short files go last, so that no worker is left alone with a long one at the end.
    items.sort(key=lambda item: item.path.parent.name in QUICK_FOLDERS)


@pytest.fixture
def run(capsys):
    """Runs a command in this process: its status, its output (parsed, with --json) and its errors."""

    def run(*words):
        words = [str(word) for word in words]
        status = main(words)
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in words else out, err

    return run
