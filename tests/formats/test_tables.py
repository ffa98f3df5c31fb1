import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose

from motioncore import MotioncoreError, MotioncoreWarning
from motioncore.formats.tables import read_track, write_table
from tests.support.data import shared

TIMES = np.arange(41) / 100
RISE = (1 - np.cos(np.pi * TIMES / 0.4)) / 2
POINTS = np.outer(RISE, [0.3, -0.2, 0.1]).round(6)
ROWS = np.column_stack([TIMES, POINTS])


def text(rows, separator=","):
    return "".join(separator.join(f"{value:.10g}" for value in row) + "\n" for row in rows)


PLAIN = "time,x,y,z\n" + text(ROWS)
FORMS = {
    "header": PLAIN,
    "no header": text(ROWS),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": "time (s)  x  y  z\n" + text(ROWS, "  "),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in PLAIN.split()),
    "title and notes": "Trial 3\nrate,100\n\n" + PLAIN + "\nend of trial\n",
    "padded notes": "Trial 3,,,\nrate,100,,\n,,,\n" + PLAIN,
    "header as comment": "# z,y,x,t\n" + text(ROWS[:, ::-1]),
    "repeated header": "time,x,y,z\n" + text(ROWS[:3]) + "time,x,y,z\n" + text(ROWS[3:]),
    "trailing commas": PLAIN.replace("\n", ",\n"),
    "index and label": ",who,t,HandX,HandY,HandZ,vel_x\n"
    + "".join(f"{k},Zoë,{line},9\n" for k, line in enumerate(text(ROWS).split())),
    "frame counter": text(np.column_stack([np.arange(41) + 700, ROWS])),
    "milliseconds last": text(np.column_stack([POINTS, RISE > 0.5, 1000 * TIMES])),
    "units in header": "t [ms],x (mm),y_cm,Z m\n" + text(ROWS * [1000, 1000, 100, 1]),
    "units under header": "t,x,y,z\nms,mm,mm,mm\n" + text(ROWS * 1000),
}


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **options):
        (tmp_path / "track.csv").write_bytes(content.encode(encoding))
        return read_track(tmp_path / "track.csv", **options)

    return read


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_form_gives_the_same_track(read, name, encoding):
    track = read(FORMS[name].replace("\n", "\r\n"), encoding)
    assert_allclose(np.column_stack([track.times, track.points]), ROWS, atol=1e-12)
    assert track.in_metres == name.startswith("units")


def test_options_choose_columns_units_and_rate(read):
    track = read(FORMS["units in header"], columns=["z", 2], units="cm", rate=50)
    assert_allclose(track.points, POINTS[:, [2, 0]] * [0.01, 10])
    assert_allclose(track.times, 2 * TIMES)
    assert_allclose(read(text(ROWS), time_column=1, time_units="ms").times, TIMES / 1000)
    assert_allclose(read(text(POINTS), rate=100).points, POINTS)


def test_gaps_and_repeated_times_are_left_out_with_a_warning(read):
    with pytest.warns(MotioncoreWarning, match="2 of its rows, first on line 6"):
        track = read(text(ROWS[:5]) + "0.05,,,\n0.06,NaN,1,1\n" + text(ROWS[7:]))
    assert_allclose(track.times, np.delete(TIMES, [5, 6]))
    with pytest.warns(MotioncoreWarning, match="repeats a time"):
        assert_allclose(read(PLAIN + text(ROWS[-1:])).times, TIMES)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("just words\nand more\n", {}, "no rows of numbers"),
        (PLAIN + '0.5,"1,100",1,1\n', {}, "line 43: '1,100' has a comma"),
        ("t,x,y,z\n" + text(ROWS[:, :3]).replace("\n", ",\n"), {}, "z holds no numbers"),
        ("t;x\n0;998\n10;999\n20;1,001\n", {}, "line 4: '1,001' is ambiguous"),
        ("t;x\n0;998,5\n10;1.001,5\n", {}, "line 3: .* without a thousands mark"),
        (text(POINTS), {}, "no column of times"),
        (PLAIN + "0.5,1,oops,1\n", {}, "line 43: 'oops' is not a number"),
        (PLAIN + "0.5,1,inf,1\n", {}, "line 43: 'inf' is not a finite"),
        (PLAIN + "0.1,1,1,1\n", {}, "line 43: the time goes back"),
        (PLAIN + "0.5,1,1,1,1\n", {}, "line 43 has 5 values"),
        ("t,left x,right x,y\n" + text(ROWS), {}, "x could be any of left x, right x"),
        (PLAIN, {"columns": ["w"]}, "one of time, x, y, z, 1 to 4"),
        (PLAIN, {"columns": [1, 2]}, "not the time's"),
        (PLAIN, {"units": "furlong"}, "choose one of m, cm"),
        (PLAIN, {"rate": 0}, "above 0"),
        (PLAIN, {"rate": 9, "time_column": 1}, "either a rate"),
    ],
    ids=range(16),
)
def test_faults_are_named(read, content, options, message):
    with pytest.raises(MotioncoreError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("folder", "time", "seconds", "axes"), [("pointing", 0, 1, [2, 3, 4]), ("tablet", 4, 1e-3, [0, 1, 2])]
)
def test_recordings_without_a_header(folder, time, seconds, axes):
    for path in shared(f"hand/{folder}").glob("*.csv"):
        table, track = np.loadtxt(path, delimiter=","), read_track(path)
        table = table[~np.isnan(table).any(1)]
        assert_allclose(track.times, table[:, time] * seconds, rtol=1e-14)
        assert_allclose(track.points, table[:, axes])


def test_written_text_stays_text_and_numbers_stay_numbers(tmp_path):
    rows = [["=1+1", -0.1], [" @home", np.float64(1 / 3)], ['a,"b"\nc', np.int64(-4)], ["-5", None]]
    write_table(tmp_path / "out.csv", ["+name", "value"], rows)
    with (tmp_path / "out.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [
            ["'+name", "value"],
            ["'=1+1", "-0.1"],
            ["' @home", repr(1 / 3)],
            ['a,"b"\nc', "-4"],
            ["'-5", ""],
        ]
