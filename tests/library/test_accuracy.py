"""The manual's figures for predictions of people who were left out."""

import numpy as np
import pytest

from tests.support import data, left_out, predicting
from tests.support.docs import ROOT, assert_stated

UNTUNED = "Mean without Garza, each person counted once"


def stated_table():
    """The three errors in each row, by its first cell."""
    page = (ROOT / "benchmarks/README.md").read_text(encoding="utf-8")
    lines = page.partition("### On other people")[2].partition("###")[0].splitlines()
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith("| ")]
    return {name: [float(cell) for cell in cells] for name, *cells in rows[1:]}


def assert_columns(errors, columns):
    measured = {f"{left_out.PEOPLE[own]}, {len(left_out.cases_of(own))}": errors[own] for own in errors}
    measured[UNTUNED] = left_out.mean_of_the_untuned(errors)
    stated = stated_table()
    assert stated.keys() == measured.keys()
    for name, figures in measured.items():
        assert stated[name][columns] == pytest.approx(figures, abs=0.051), name


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    return left_out.actor_errors(tmp_path_factory.mktemp("planted"))


def test_each_person_is_predicted_from_the_others(planted):
    assert_columns(planted, slice(0, 2))
    bundled, others = left_out.mean_of_the_untuned(planted)
    assert bundled < 6.8
    assert_stated(f"is {others:.1f} cm a joint from what they did", "docs/performance.md")
    assert_stated(f"from the bundled clips {bundled:.1f} cm", "docs/performance.md")


@pytest.mark.xfail(reason="benchmarks/README.md gives the figure", strict=True)
def test_the_bundled_library_is_within_five_and_a_half_cm(planted):
    assert left_out.mean_of_the_untuned(planted)[0] <= 5.5


@pytest.fixture(scope="module")
def free(tmp_path_factory):
    return left_out.actor_errors(tmp_path_factory.mktemp("free"), "free")


@pytest.mark.xfail(reason="benchmarks/README.md gives the figures")
def test_free_feet_are_no_worse(free, planted):
    assert left_out.mean_of_the_untuned(free)[0] <= left_out.mean_of_the_untuned(planted)[0]


def test_the_same_with_free_feet(free):
    bundled, others = left_out.mean_of_the_untuned(free)
    assert bundled < 7.0
    assert_stated(f"free feet, they are {others:.1f} and {bundled:.1f} cm", "docs/performance.md")
    assert_stated(f"those means are {bundled:.1f} and {others:.1f}", "benchmarks/README.md")
    assert_stated("Garza's are {:.1f} and {:.1f}".format(*free["garza"]), "benchmarks/README.md")


def test_the_peers_are_given_the_same():
    for peer in ("mink", "movement_primitives"):
        pytest.importorskip(peer, reason="make benchmarks installs the peers")
    errors, garza = left_out.mink_errors(), left_out.cases_of("garza")
    assert_columns(errors, 2)
    assert_stated(
        f"with the same recordings, is {left_out.mean_of_the_untuned(errors):.1f} cm off",
        "docs/performance.md",
    )
    rows = []
    for case in garza:
        peer = left_out.mink_for(case, [other for other in garza if other is not case])
        solved = peer.predict()
        assert np.abs(solved[0] - case.start.positions[0]).max() < 1e-3
        rows.append([case.error(positions, every_joint=True) for positions in (solved, peer.imitate())])
    mink, primitive = np.mean(rows, axis=0)
    assert_stated(f"mink on a blend of the nearest four | {mink:.2f}", "benchmarks/README.md")
    assert_stated(f"with its goal by IK | {primitive:.2f}", "benchmarks/README.md")
    assert_stated(f"against IK's {mink:.1f}", "docs/performance.md")


def errors_of(task, **manner):
    """The mean, and that on arrival."""
    truth = data.whole_take(task.path).cut(task.start, task.arrive)
    errors = left_out.errors(truth, predicting.predicted(task, **manner).motion.positions)
    return errors.mean(), errors[-1]


def assert_row(start, errors):
    steps = np.array([task.steps for task in data.tasks()])
    means = [np.mean(np.array(errors)[own], axis=0) for own in (steps, ~steps)]
    assert_stated(
        "{} | {:.1f}; {:.1f} | {:.1f}; {:.1f} |".format(start, *np.ravel(means)), "benchmarks/README.md"
    )
    return means[0][0]


def test_steps_of_people_who_were_left_out_of_the_fit():
    errors = [errors_of(t, feet="free", library=left_out.bundled_without(t.person)) for t in data.tasks()]
    mean = assert_row("left out of the fit of reaching", errors)
    assert_stated(f"a prediction is {mean:.1f} cm a joint off", "docs/performance.md")


def test_the_same_tasks_with_planted_feet():
    assert_row("Planted feet", [errors_of(task, feet="planted") for task in data.tasks()])
