import math

import pytest

from motioncore import MotioncoreError
from motioncore.ergonomics import Lift
from tests.ergonomics.published import published_table


def multipliers(h=25, v=75, d=0, a=0, **options):
    """At the origin, from centimetres and degrees."""
    right, forward = h / 100 * math.sin(math.radians(a)), h / 100 * math.cos(math.radians(a))
    lift = Lift("lift", (right, forward, v / 100), (0, 0.25, (v + d) / 100), 10, controlled=False, **options)
    return lift.rate()["multipliers"]


def test_the_ideal_lift_allows_23_kg():
    rating = Lift("ideal", (0, 0.25, 0.75), (0, 0.25, 0.75), 23).rate()
    assert (rating["limit_kg"], rating["index"]) == pytest.approx((23, 1))


@pytest.mark.parametrize(
    ("name", "key", "values"),
    [
        ("horizontal", "h", {10: 1, 25: 1, 50: 0.5, 63: 0.397, 63.1: 0}),
        ("vertical", "v", {0: 0.775, 75: 1, 175: 0.7, 175.1: 0}),
        ("distance", "d", {0: 1, 25: 1, -50: 0.91, 175: 0.846, 175.1: 0}),
        ("asymmetry", "a", {0: 1, -45: 0.856, 90: 0.712, 135: 0.568, 135.1: 0}),
    ],
)
def test_each_multiplier_at_its_edges(name, key, values):
    assert {at: multipliers(**{key: at})[name] for at in values} == pytest.approx(values, abs=5e-4)


def test_coupling_depends_on_the_height():
    found = [multipliers(v=v, coupling=c)["coupling"] for c in ("good", "fair", "poor") for v in (74.9, 75)]
    assert found == [1, 1, 0.95, 1, 0.9, 0.9]


def test_every_frequency_is_the_published_one():
    rows = published_table("FM.")
    assert len(rows) == 18
    for label, *cells in rows:
        rate = 15.1 if label == "over 15" else float(label.split()[0])
        for durations, cell in zip(((0.5, 1), (1.01, 2), (2.01, 8)), cells, strict=True):
            low, high = (cell.split("/") * 2)[:2]
            for hours in durations:
                found = [multipliers(v=v, per_minute=rate, hours=hours)["frequency"] for v in (74.9, 75)]
                assert found == [float(low), float(high)]


def test_a_lift_worked_by_hand():
    # Origin: H 50, V 20, D 100, A 36.87: 23 x 0.5 x 0.835 x 0.865 x 0.882 x 0.84 x 0.95 = 5.846 kg.
    # Destination: H 60, V 120, A 0: 23 x 0.4167 x 0.865 x 0.865 x 1 x 0.84 x 1 = 6.023 kg.
    options = {"per_minute": 2, "hours": 2, "coupling": "fair"}
    rating = Lift("box", (0.3, 0.4, 0.2), (0, 0.6, 1.2), 12, **options).rate()
    assert rating["index"] == pytest.approx(12 / 5.846, rel=1e-3)
    assert (rating["worse_end"], rating["weakest"]) == ("origin", "horizontal")
    further = Lift("box", (0.3, 0.4, 0.2), (0, 0.7, 1.2), 12, **options).rate()
    assert (further["worse_end"], further["index"]) == ("destination", None)


def test_a_shift_longer_than_the_equation_covers_is_refused():
    with pytest.raises(MotioncoreError, match="duration is 9 hours"):
        multipliers(hours=9)
