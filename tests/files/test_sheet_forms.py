"""One day in random titles, units, layouts and encodings, and random text in its cells."""

import csv
import io
import math
import random
import warnings
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, strategies as st

from samples import saved, workbook
from voltour import InputError, Instance, read, solve
from voltour._files.sheet import words
from voltour._files.sheet.amounts import parse_amount
from voltour._files.sheet.clock import parse_clock
from voltour._files.sheet.points import parse_degrees, split_position
from voltour._files.sheet.spans import parse_duration, split_windows

pytestmark = pytest.mark.filterwarnings("ignore::voltour.InputWarning")

VAN = {"battery_kwh": 8, "kwh_per_km": 0.2, "speed_kmh": 60}
FIELDS = ("name", "type", "x", "y", "open", "close", "service_min", "demand", "power_kw")
# The windows force an order that is not the shortest, and the battery forces a charge.
DAY = [
    ("Dépôt", "depot", 0, 0, 480, 1080, None, None, None),
    ("Bäckerei; Süd", "customer", 10, 0, 780, 900, 15, 20, None),
    ("Clínica", "customer", 10, 10, 540, 630, 30, 5, None),
    ("# 1 School", "customer", 0, 10, 660, 720, 45, 12, None),
    ("Plug", "charger", 5, 5, None, None, None, None, 22),
]
UNITS = {
    "x": {"km": 1, "mi": 1.609344, "metres": 0.001},
    "service_min": {"min": 1, "h": 60, "Sekunden": 1 / 60},
    "power_kw": {"kW": 1, "W": 0.001},
}
CLOCKS = [
    lambda h, m: f"{h}:{m:02}",
    lambda h, m: f"{h:02}:{m:02}:00",
    lambda h, m: f"{h}h{m:02}",
    lambda h, m: f"{h}.{m:02} Uhr",
    lambda h, m: f"{(h - 1) % 12 + 1}:{m:02} {'AM' if h < 12 else 'PM'}",
    lambda h, m: f"2031-05-04 {h:02}:{m:02}",
]
UNKNOWN = "Zq"


def spelling(draw, written):
    word = " ".join(draw.choice(written.split(",")).split())
    return draw.choice([word, word.title(), word.lower().replace(" ", "_")])


def title_for(draw, field):
    groups = words.section("titles")[field]
    while True:
        title = spelling(draw, groups[draw.choice([g for g in groups if g != "faint"])])
        if not any(unit in title.lower() for unit in ("km", "min", "kw", "watt", "hh")):
            return title


def columns_of(draw, decimal, in_workbook):
    """By field, a title, what a row of units says, and the cells."""
    columns = {
        field: [title_for(draw, field), "", [row[at] for row in DAY]]
        for at, field in enumerate(FIELDS)
    }
    columns["type"][2] = [spelling(draw, words.section("types")[row[1]]) for row in DAY]
    for fields in (("x", "y"), ("service_min",), ("power_kw",)):
        unit, size = draw.choice(list(UNITS[fields[0]].items()))
        place = draw.choice(["title", "cell", "row"])
        for column in map(columns.get, fields):
            column[0] += draw.choice([f" ({unit})", f" [{unit}]", f"_{unit}"]) * (place == "title")
            column[1] = unit * (place == "row")
            for at, value in enumerate(column[2]):
                if value is not None:
                    text = f"{value / size:.9f}".replace(".", decimal) + f" {unit}" * (
                        place == "cell"
                    )
                    column[2][at] = value / size if in_workbook and place != "cell" else text
    clock, as_window = draw.choice(CLOCKS), draw.random() < 0.3
    if in_workbook and not as_window and draw.random() < 0.5:
        clock = lambda h, m: timedelta(hours=h, minutes=m)  # noqa: E731
    for column in (columns["open"], columns["close"]):
        column[2] = [value and clock(*divmod(value, 60)) for value in column[2]]
    if as_window:
        dash = draw.choice([" - ", " \u2013 ", " to ", " bis "])
        ends = zip(columns.pop("open")[2], columns.pop("close")[2], strict=True)
        columns["window"] = [title_for(draw, "window"), "", [a and a + dash + b for a, b in ends]]
    return columns


def write_day(seed):
    """The file's content, and the field that has been given a title that nobody knows, if any."""
    draw = random.Random(seed)
    delimiter = draw.choice([",", ";", "\t", "|", None])
    columns = columns_of(draw, draw.choice(".,"), delimiter is None)
    if draw.random() < 0.2:
        del columns["type"]
    lost = draw.choice(["x", "open", "close", "window"]) if draw.random() < 0.2 else None
    if lost in columns:
        columns[lost][0] = UNKNOWN + f" ({columns[lost][0].rpartition('_')[2]})" * (lost == "x")
    layout = [*columns.values(), ["Phone", "", ["", "089 12 34", "", "555-0100", ""]]]
    draw.shuffle(layout)
    titles, units, cells = zip(*layout, strict=True)
    rows = [titles, *[units] * any(units), *zip(*cells, strict=True)]
    if draw.random() < 0.3:
        rows = [["Round of Monday"], [], *rows, [], ["# printed by the office"]]
    if delimiter is None:
        return workbook(Day=[[cell if cell != "" else None for cell in row] for row in rows]), lost
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252", "mac-roman"])
    return text.getvalue().encode(encoding, errors="replace"), lost if lost in columns else None


@pytest.fixture(scope="module")
def plain():
    rows = [dict(zip(FIELDS, row, strict=True)) for row in DAY]
    return Instance.from_table(rows, columns={"open_min": "open", "close_min": "close"}, **VAN)


def outcome(path, plain):
    """Nothing when the file gives the plain day, and otherwise all that the reader has said."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            day = read(path, **VAN)
    except InputError as error:
        return " ".join([*(str(each.message) for each in caught), str(error)])
    fields = ("coordinates", "windows", "service", "demand", "charge_time", "stations", "depot")
    same = day.size == plain.size and all(
        np.allclose(getattr(day, each), getattr(plain, each), equal_nan=True) for each in fields
    )
    if not same or day.names != plain.names:
        return " ".join(day.origin.warnings) or "nothing"
    assert solve(day, threads=1).routes[0].nodes == solve(plain, threads=1).routes[0].nodes
    return ""


@pytest.mark.parametrize("first", range(0, 150, 50))
def test_any_form_gives_the_same_plan_or_names_the_cause(tmp_path, plain, first):
    for seed in range(first, first + 50):
        content, lost = write_day(seed)
        said = outcome(saved(tmp_path, content, "day.csv"), plain)
        causes = ["--encoding", *{None: [], "x": ["no column x"]}.get(lost, [f"'{UNKNOWN}'"])]
        assert not said or any(cause in said for cause in causes), (seed, said)


PIECES = [
    *"0123456789:.,-+/ hTZ°'\"[]()NSEW²٣\u2013\n",
    *("24", "59", "999", "9" * 400, "e99", "am", "pm", "uhr", "min", "mi", "days ", "PT", " to "),
    *(
        "2031-05-04",
        "31.02.31",
        "0000-00-00",
        "9999-12-31 ",
        "+99:99",
        "POINT",
        "@",
        "noon",
        "8:30",
    ),
]
CELLS = (
    st.lists(st.sampled_from(PIECES), max_size=9).map("".join)
    | st.one_of(st.text(), st.floats(), st.integers(), st.booleans(), st.dates())
    | st.one_of(st.times(), st.datetimes(), st.timedeltas())
)
PARSERS = [
    lambda cell: parse_clock(cell).minutes,
    lambda cell: parse_duration(cell, ".,", "hours"),
    lambda cell: parse_amount(cell, "", "length"),
    lambda cell: parse_degrees(cell, "NS"),
    lambda cell: len(split_windows(cell)),
    lambda cell: len(split_position(cell)),
]


@given(CELLS)
def test_a_parser_gives_a_number_or_a_cause(cell):
    for parser in PARSERS:
        try:
            assert math.isfinite(parser(cell))
        except ValueError as error:
            assert type(error) is ValueError
            assert any(word in str(error) for word in ("expected", "no ", "write", "negative"))


@given(
    cells=st.tuples(CELLS, CELLS), title=st.sampled_from([*FIELDS[2:], "window", "open (s)", "?"])
)
def test_any_column_gives_a_day_or_names_its_row(cells, title):
    rows = [{"name": "a", "type": kind, "x": 0, "y": 0} for kind in ("depot", "customer")]
    try:
        day = Instance.from_table([row | {title: c} for row, c in zip(rows, cells, strict=True)])
    except InputError as error:
        assert str(error).startswith("row ")
    else:
        assert day.replace() == day
