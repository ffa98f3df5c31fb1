import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from motioncore.cli import main

ENDS = "--from 0 0 0 --to 1 0 0"


@pytest.fixture
def ask(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def ask(words, status=0):
        ended, facts, _ = run("trajectory", *f"{ENDS} {words} --json".split())
        assert ended == status
        return facts

    return ask


def test_the_via_time_is_in_seconds(ask):
    assert ask("--model minjerk --via 0.2 -0.25 0 --duration 2")["via_time"] == pytest.approx(
        0.778748, abs=1e-6
    )
    assert ask("--duration 2")["via_time"] is None
    assert sum(ask("--via 0.2 0.3 0 --via 0.8 -0.3 0 --duration 2")["via_times"]) == pytest.approx(2)
    assert ask("--via 0.2 0.3 0 --via-time 0.5 --duration 2")["via_time"] == pytest.approx(0.5)


def test_the_table_and_the_plot(ask, tmp_path):
    ask("--duration 2 --samples 51 --out table.csv --plot plot.png")
    table, u = np.genfromtxt(tmp_path / "table.csv", delimiter=",", names=True), np.linspace(0, 1, 51)
    assert_allclose(table["time_s"], 2 * u)
    assert_allclose(table["x_m"], 10 * u**3 - 15 * u**4 + 6 * u**5, atol=1e-12)
    assert_allclose(table["speed_m_s"], 15 * (u * (1 - u)) ** 2, atol=1e-12)
    assert_allclose(table["jx_m_s3"], (60 - 360 * u + 360 * u**2) / 8, atol=1e-12)
    with Image.open(tmp_path / "plot.png") as picture:
        assert (0, 0x72, 0xB2) in {colour for _, colour in picture.convert("RGB").getcolors(2**20)}


@pytest.mark.parametrize(
    ("words", "ratio"),
    [
        ("feedback --duration 1", 1.875),
        ("effort --order 4 --duration 1", 2.1875),
        ("beta --exponents 1.5 1.5 --duration 1", 4 / np.pi),
        ("natural --duration 1", 1.5625),
        ("weighted --start-weights inf,inf,0 --end-weights inf,inf,0 --duration 1", 1.5625),
        ("mintime --limit 32", 2),
    ],
)
def test_each_model_has_its_peak_speed(ask, words, ratio):
    facts = ask(f"--model {words}")
    assert (facts["peak_to_mean_speed"], facts["duration"]) == pytest.approx((ratio, 1), rel=1e-5)


def test_feedback_ends_on_a_target_that_jumps_and_drifts(ask):
    facts = ask("--model feedback --duration 1 --jump 0.4 1 -1 0 --target-velocity 0 0 1 --push 0.2 0 3 0")
    assert facts["positions"][-1] == pytest.approx([1, -1, 0.6])
    assert facts["positions"][60][1] > 0.1


def test_without_files_it_prints_a_short_table(capsys):
    assert main(f"trajectory {ENDS} --via 0.5 1 0 --duration 2".split()) == 0
    printed = capsys.readouterr().out
    assert "1.0000  0.5000  1.0000" in printed
    assert "passed at 1 s" in printed


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "needs --duration"),
        ("--duration 0", "above 0"),
        ("--duration -1 --model feedback", "above 0"),
        ("--duration nan", "finite"),
        ("--duration 1 --via 1 0 0", "lies on the end"),
        ("--duration 1 --via 1 x 0", "cannot read"),
        ("--duration 1 --order 4", "--order is for --model effort"),
        ("--duration 1 --model beta", "needs --exponents"),
        ("--duration 1 --model feedback --jump 2 0 0 0", "before 1 s"),
        ("--duration 1 --out table.png", ".csv"),
        ("--duration 1 --out table.csv --plot plot.txt", ".png"),
    ],
)
def test_mistakes_are_named_and_write_nothing(ask, tmp_path, words, message):
    assert message in ask(words, 2)["error"]
    assert not list(tmp_path.iterdir())
