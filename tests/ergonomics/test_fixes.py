"""A fix that is typed back in clears its finding."""

import json
import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from motioncore import MotioncoreError
from motioncore.ergonomics import Job, Move, Person, Study, Target, Task, Workstation, box

EXAMPLES = Path(__file__).parents[2] / "examples"
SMALL, TALL = Person.percentile("female", 5), Person.percentile("male", 95)
SHELF = """
version = 1
task = {{ load = 1.5, per_minute = 2 }}
people = [{{ sex = "female", percentile = 5 }}, {{ sex = "male", percentile = 95 }}]
obstacles = [{{ name = "shelf", box = [[-0.6, 0.42, 1.86], [0.6, 0.8, 1.88]], offset = [0, 0, {rise}] }}]
targets = [{{ name = "Top", position = [0.2, 0.47, {height}] }}]
envelopes.people = []
"""


def calling_for_change(results):
    return [finding["title"] for finding in results.findings if finding["level"] == "act"]


def grades(results, work):
    return {each["kind"]: each["level"] for each in results.findings if each["work"] == work}


def test_a_shelf_s_fix_and_both_ends_of_its_band_can_be_typed_from_the_command_s_words(run, tmp_path):
    def study(height):
        (tmp_path / "s.toml").write_text(SHELF.format(height=height, rise=round(height - 2, 2)))
        return tmp_path / "s.toml"

    _, out, _ = run("study", study(2), "--out", tmp_path / "out", "--workers", 1)
    best, rise, low, high = map(
        float,
        re.search(
            r"FIX +“Top”: Lower the target to (\S+) m.* from (\S+) to (\S+) m.*“shelf” goes down by (\S+) m",
            out,
        ).group(1, 4, 2, 3),
    )
    assert "ACT   Not everyone reaches “Top”" in out and rise == pytest.approx(2 - best)
    assert low < best < high and high - low > 0.3
    for height in (best, low, high):
        assert not calling_for_change(Study.load(study(height)).run())
    assert calling_for_change(Study.load(study(round(high + 0.3, 2))).run())

    facts = json.loads((tmp_path / "out/results.json").read_text())
    assert facts["findings"][0]["fix"] == f"Lower the target to {best:.2f} m."
    assert facts["findings"][0]["fix"] in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_the_pallet_s_fixes_clear_what_they_say():
    study = Study.load(EXAMPLES / "pallet_job.toml")
    results = replace(study, people=study.people[1:], job=Job(study.job.moves[:1])).run()
    found = {finding["title"]: finding for finding in results.findings}
    assert {title for title in calling_for_change(results) if found[title]["of"] == "move"} <= {
        title for fix in results.fixes for title in fix["clears"] + fix["eases"]
    }
    fix = max((own for own in results.fixes if own["places"]), key=lambda own: len(own["clears"]))
    fixed = results.study.fixed(fix)
    left = grades(fixed.run(), fix["work"][0])
    assert fix["clears"] and not left.keys() & {found[title]["kind"] for title in fix["clears"]}
    assert all(left[found[title]["kind"]] == "look" for title in fix["eases"])
    # The pallet rises, with both its layers.
    rise, (bottom, top, _) = fix["places"][0]["rise"], fixed.workstation.targets
    assert rise > 0.4 and (bottom.position[2], top.position[2]) == pytest.approx((0.28 + rise, 1.2 + rise))
    assert fixed.workstation.obstacles[0].vertices[:, 2].max() == pytest.approx(0.14 + rise)
    assert "“Top layer” harder" in fix["text"]


def test_the_highest_load_and_hold_are_nearly_the_highest():
    study = Study(
        Workstation([Target("part", (0.2, 0.45, 1.05))]), [SMALL], Task(load=3, hold=200, feet="planted")
    )
    results = study.run()
    amounts = {
        key: (fix, most)
        for fix in results.fixes
        if not fix["places"]
        for key, most in (fix["amount"] or {}).items()
    }
    assert grades(results, "part")["strength"] == "act" and amounts.keys() == {"load", "hold"}
    for key, (fix, most) in amounts.items():
        assert "strength" not in grades(study.fixed(fix).run(), "part")
        assert "strength" in grades(
            replace(study, task=replace(study.task, **{key: 1.2 * most})).run(), "part"
        )
    assert pickle.loads(pickle.dumps(study.run(fixes=False))).fixes == []


def test_a_job_s_lifts_together_get_a_share_of_their_loads_and_of_their_rates():
    moves = [Move(name, (0, 0.33, z), (0, 0.33, 1.0), per_minute=2) for name, z in (("a", 0.85), ("b", 0.9))]
    study = Study(
        Workstation(),
        [Person.percentile("male", 50)],
        Task(hand="both", load=9, feet="planted"),
        job=Job(moves),
    )
    results = study.run()
    together = [fix for fix in results.fixes if len(fix["work"]) == 2]
    assert results.job["composite_index"] > 1 and [list(fix["amount"]) for fix in together] == [
        ["load"],
        ["per_minute"],
    ]
    assert all(0.9 < study.fixed(fix).run().job["composite_index"] < 1.005 for fix in together)


def test_a_far_part_comes_nearer_over_a_bench_that_stays():
    bench = box("bench", [(-0.8, 0.25, 0.7), (0.8, 1, 0.73)])
    station = Workstation([Target("part", (0.15, 0.85, 0.8))], [bench], seat_height=0.48)
    study = Study(station, [SMALL], Task(seated=True, load=0.3, per_minute=6))
    fix = study.run().fixes[0]
    fixed = study.fixed(fix)
    assert fix["places"][0]["nearer"] >= 0.3 and not calling_for_change(fixed.run())
    assert np.array_equal(fixed.workstation.obstacles[0].vertices[:, :2], bench.vertices[:, :2])


def test_where_no_one_height_suits_all_the_fix_is_a_range_of_adjustment():
    people = [Person("short", 1.35, 42, sex="female"), Person("tall", 2.05, 95, sex="male")]
    study = Study(Workstation([Target("part", (0.15, 0.4, 0.4))]), people, Task(hold=70, feet="planted"))
    results = study.run()
    (fix,) = (own for own in results.fixes if own["changes"] is None)
    kinds = {each["kind"] for each in results.findings if each["title"] in fix["clears"]}
    low, high = fix["places"][0]["band"]
    assert kinds and high - low > 0.15
    for person, height in zip(people, (low, high), strict=True):
        own = replace(study, people=[person], workstation=Workstation([Target("part", (0.15, 0.4, height))]))
        assert not kinds & grades(own.run(), "part").keys()
    with pytest.raises(MotioncoreError, match="for each person"):
        study.fixed(fix)


def test_a_band_of_heights_ends_over_the_bench_although_the_target_was_out_of_reach():
    station = Workstation([Target("Tray", (0, 0.79, 2.6))], [box("bench", [(-1, 0.3, 0.85), (1, 1, 0.9)])])
    (fix,) = Study(station, people=[SMALL], envelopes=()).run().fixes
    low, high = fix["places"][0]["band"]
    assert 0.9 < low < high
