"""What a table says is used or named: titles, units, shifts, other columns and encodings."""

import json
import math
import re
import warnings
from datetime import datetime

import numpy as np
import pytest

from samples import CSV, VAN, VAN_FLAGS, saved
from voltour import InputError, Instance, check, read, solve
from voltour._files.sheet import words
from voltour._files.sheet.points import parse_degrees
from voltour._files.sheet.spans import parse_duration

pytestmark = pytest.mark.filterwarnings("ignore::voltour.InputWarning")

MILE = 1.609344


@pytest.fixture
def parse(tmp_path):
    return lambda content, **settings: read(
        saved(tmp_path, content, "stops.csv"), **({"speed_kmh": 60} | settings)
    )


def table(**columns):
    """A depot and a stop for each further value of the columns."""
    size = len(next(iter(columns.values())))
    return [
        {"name": f"n{i}", "type": "customer" if i else "depot", "x": 10 * i, "y": 0}
        | {title: values[i] for title, values in columns.items()}
        for i in range(size)
    ]


def of(columns=None, /, **cells):
    return Instance.from_table(table(**cells), columns=columns, speed_kmh=60)


def warned(instance, pattern):
    return any(re.search(pattern, line) for line in instance.origin.warnings)


@pytest.mark.parametrize("section", ["titles", "types"])
def test_no_word_has_two_meanings(section):
    owners = {}
    for owner, lists in words.section(section).items():
        for key in words.keys(",".join(lists.values()) if section == "titles" else lists):
            assert key and owners.setdefault(key, owner) == owner, key


def test_what_was_understood_is_said(parse):
    day = parse(
        "Kunde;Typ;x;y;Von;Dauer (Std.);Telefon\nA;Lager;0;0;8:00;;\nB;Kunde;5;0;;0,5;089 12\n"
    )
    assert day.origin.understood == (
        "columns: 'Kunde' as name, 'Typ' as type, x (km), y (km), 'Von' as open (clock times), "
        "'Dauer (Std.)' as service_min (hours)",
        "not used, and carried into the plan: 'Telefon'",
    )
    assert (day.origin.details, day.origin.warnings) == ({"Telefon": ("", "089 12")}, ())
    assert day.service[1] == 30


def test_the_origin_has_the_warnings_that_python_shows(stops_file):
    with warnings.catch_warnings(record=True, action="always") as caught:
        origin = read(stops_file).origin
    assert origin.warnings == tuple(str(each.message) for each in caught) != ()


@pytest.mark.parametrize(
    ("cell", "window"),
    [
        *((c, (480, 720)) for c in ("8-12", "8h-12h", "8 to noon", "von 8 bis 12 Uhr", "8am-12pm")),
        *((c, (480, 720)) for c in ("de 8h à 12h00", "das 8 às 12", "08:00/12:00", "8.00-12.00")),
        ("8.30-12 Uhr", (510, 720)),
        ("1-3 pm", (780, 900)),
        ("11-1pm", (660, 780)),
        ("before 10:30", (0, 630)),
        ("ab 14 Uhr", (840, math.inf)),
        ("22:00-02:00+1", (1320, 1560)),
        ("all day", (0, math.inf)),
        ("2031-05-04 08:00 - 2031-05-05 09:00", (480, 1980)),
    ],
)
def test_a_window_in_one_cell(cell, window):
    day = of(window=[None, cell, "0:00-24:00"])
    assert (tuple(day.windows[1]), day.origin.warnings) == (window, ())


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("9-2", "closes before it opens"),
        ("9:00", "expected a window"),
        ("Mon 9-12", "expected a window"),
        (datetime(2031, 9, 10), "turns 9-10 into a date"),
    ],
)
def test_a_doubtful_window_is_an_error(cell, cause):
    with pytest.raises(InputError, match=f"row 1, column window: .*{cause}"):
        of(window=["8-18", cell])


@pytest.mark.parametrize(
    ("opens", "closes", "taken"),
    [
        (480, 690, "minutes"),
        (28800, 41400, "seconds"),
        ("0800", "1130", "without a colon"),
        (800, 1130, "without a colon"),
        (1935648000, 1935660600, "Unix"),
        (47972 + 1 / 3, 47972 + 11.5 / 24, "workbook"),
    ],
)
def test_bare_numbers_as_times_are_a_guess(opens, closes, taken):
    day = of(tw_early=[None, opens], tw_late=[None, closes])
    assert day.windows[1].tolist() == [480, 690]
    assert warned(day, taken)


def test_a_table_of_vroom_jobs(parse):
    day = parse(
        "id,description,location,service,delivery,time_windows,skills\n"
        '0,Depot,"[11.5, 48.1]",0,[0],"[[28800, 64800]]",\n'
        '1,Inn,"[11.6, 48.2]",300,[4],"[[32400, 36000], [50400, 54000]]",[1]\n'
    )
    assert day.coordinates[1].tolist() == [48.2, 11.6]
    assert (day.windows[1].tolist(), day.service[1], day.demand[1]) == ([540, 900], 5, 4)
    assert day.several_windows[1].tolist() == [[540, 600], [840, 900]]
    assert all(warned(day, each) for each in ("lon, lat", "'skills'", "depot"))


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        *(("GPS", c) for c in ("48.5, -11.25", "48,5; -11,25", "48,5 -11,25", "(48.5,-11.25)")),
        ("lng,lat", "-11.25,48.5"),
        ("geometry", "POINT (-11.25 48.5)"),
        ("location", "48.5,-11.25"),
        ("coordinates", "48°30'00\"N 11°15'W"),
        ("coordinates", "11.25W 48.5N"),
        ("map link", "https://maps.example/@48.5,-11.25,15z"),
    ],
)
def test_a_position_in_one_cell(title, cell):
    day = Instance.from_table([{"name": "a", "type": "depot", title: cell}], speed_kmh=60)
    assert (day.coordinates.tolist(), day.origin.warnings) == ([[48.5, -11.25]], ())


def test_units_in_cells():
    assert parse_degrees("S 33° 54.6'", "NS") == pytest.approx(-33.91)
    for text in ("1h30", "1 h 30 min", "1,5 Std.", "5400 s", "PT1H30M", "0 days 01:30:00", "90m"):
        assert parse_duration(text, "") == 90
    day = of(x=[0, "2 mi", "500 m"], power=[None, "11000 W", 22], weight=[None, "1.5 t", "20 kg"])
    assert day.coordinates[:, 0].tolist() == [0, 2 * MILE, 0.5]
    assert (day.charge_time[1], day.demand.tolist()) == (60 / 11, [0, 1500, 20])


@pytest.mark.parametrize(
    ("title", "cells", "doubt"),
    [
        ("T1", ["9:00", "10:00"], "holds times"),
        ("Anlieferung", ["vormittags", "PM"], "holds times"),
        ("Wartezeit", [5, 10], "speaks of a time"),
        ("T3", ["5 min", "10 min"], "holds durations"),
        ("Liefertag", ["04.05.2031", "05.05.2031"], "2 dates"),
        ("due_date", ["2031-05-04", "2031-05-04"], "a date"),
        ("State", ["ok", "Cancelled"], "status, also row 2"),
        ("Go", ["yes", "no"], "status"),
        ("Zeitfenster 2", ["nachmittags", ""], "do not fit; if it means window2"),
        ("Priority", [1, 2], "a priority, .* if higher is worth more, use --column prize=Priority"),
        ("Penalty", [5, 9], "a prize"),
        ("Profit", [5, -9], "do not fit; if it means prize"),
        ("Sequence", [2, 1], "order of visits"),
        ("Before", ["n2", ""], "order of visits"),
        ("Nach", ["Ulm", "Munich"], "order of visits"),
        ("Break (min)", [30, ""], "a break, .* a row of type break"),
        ("requiredSkills", ["fridge", ""], "does not keep that rule"),
        ("Notes", ["ring twice", "not after 10:30"], "mentions a time in row 2"),
        ("from", ["Munich", "Ulm"], "do not fit"),
        ("service (shifts)", [1, 2], "no unit"),
        ("service", [600, 900], "looks like seconds"),
        ("service", [0.25, 0.5], "looks like hours"),
        ("power", [11000, 0], "looks like watts"),
        ("x", [5, 5], "same position"),
        ("x", [500, 1200], "from the depot"),
        ("type", ["pickup", "delivery"], "not paired"),
        ("type", ["customer", ""], "taken for a customer"),
    ],
)
def test_what_may_be_a_rule_is_named(title, cells, doubt):
    first = {"x": 0, "type": "depot"}.get(title)
    assert warned(of(**{title: [first, *cells]}), doubt)


def test_plain_text_is_carried_without_a_warning():
    texts = {
        "Address": ["", "12-14 High St"],
        "Order no": ["", "80012"],
        "Phone": ["", "+49 89 12-34"],
        "Driver notes": ["", "=ring twice"],
    }
    origin = of(**texts).origin
    assert (origin.details, origin.warnings) == ({k: tuple(v) for k, v in texts.items()}, ())


def test_naming_columns():
    cells = {"T1": ["8:00", "9:00"], "T3": [None, 0.5], "due": [None, "10:00"], "Go": ["yes"] * 2}
    day = of({"open": "t1", "service_h": "T3", "carry": ["due", "Go"]}, **cells)
    assert (day.windows[1].tolist(), day.service[1]) == ([540, math.inf], 30)
    assert (list(day.origin.details), day.origin.warnings) == (["due", "Go"], ())
    for columns, cause in [
        ({"open": "T9"}, "no column is titled 'T9'; it has 'name'"),
        ({"colour": "T1"}, "there is no field 'colour'"),
        ({"open": "T1", "from": "T3"}, "two columns"),
        (["open=T1"], "must map fields to titles"),
    ]:
        with pytest.raises(InputError, match=cause):
            of(columns, **cells)


def test_the_column_flag(cli, tmp_path):
    path = saved(tmp_path, "A;B;C\nHome;0;0\nInn;30;0\n", "a.txt")
    flags = ["--column", "name=A", "--column", "x=B", "--column=y=3"]
    assert json.loads(cli("solve", path, "--json", *flags).out)["objective"] == 60
    assert "'A', 'B' and 'C', name its columns" in cli("solve", path, "--format", "csv").err
    assert "FIELD=TITLE" in cli("solve", path, "--column", "A").err


def test_without_a_type_column(parse):
    day = parse("name,x,y,kW\nHome Bakery,1,0,\nTotal,2,0,50\n# 3,3,0,\n# a comment\n")
    assert (day.depot, day.stations.tolist(), day.names[2]) == (0, [1], "# 3")
    assert parse("name,x,y\nA,1,0\nB,2,0\nTotal,3,0\n").size == 2
    assert parse("name,x,y\nOffice,1,0\nHome Depot,2,0\nDépôt Nord,0,0\n").depot == 2


def test_a_header_of_two_rows(parse):
    day = parse("name,type,Position,,Time window,\n,,x,y,from,to\nA,depot,1,2,8:00,9:00\n")
    assert (day.coordinates.tolist(), day.windows.tolist()) == ([[1, 2]], [[480, 540]])


@pytest.mark.parametrize(
    "text", ["Name,Address\nA,1 High St\n", "name,type,Straße,lat,lon\nA,depot,Weg 1,,\n"]
)
def test_addresses_are_no_positions(parse, text):
    with pytest.raises(InputError, match="geocode them first"):
        parse(text)


def test_a_night_shift():
    day = of(
        open=["22:00", "23:00", "3:00", None, "2:00", "8:00", "0:00", "27:00"],
        close=["6:00", "1:00", "5:00", "4:00", None, None, "24:00", "28:00"],
    )
    hours = [[22, 30], [23, 25], [27, 29], [0, 28], [26, math.inf], [8, math.inf], [0, math.inf]]
    assert (day.windows / 60).tolist() == [*hours, [27, 28]]


@pytest.mark.parametrize(
    ("opens", "closes"),
    [(["8:00", "9:00"], ["18:00", "2:00"]), (["9:00"], ["2:00"]), (["13:00"], ["5:00"])],
)
def test_a_day_shift_does_not_wrap(opens, closes):
    with pytest.raises(InputError, match="before it opens"):
        of(open=opens, close=closes)


def test_loading_delays_the_departure():
    day = of(open=["8:00", None], service=[30, 5])
    assert solve(day).routes[0].stops[0].departure == 510
    with pytest.raises(InputError, match="closes before its 30 minutes"):
        of(open=["8:00"], close=["8:20"], service=[30])


def test_a_customer_as_the_end_is_served():
    rows = table(service=[0, 5, 20], demand=[0, 8, 8], phone=["", "1", "2"])
    day = Instance.from_table(rows, speed_kmh=60, end="n2")
    result = solve(day)
    assert (list(result.routes[0].nodes), result.routes[0].stops[-1].arrival) == ([0, 1, 2, 3], 45)
    assert check(day, result)
    assert solve(day.replace(capacity=10, vehicles=1)).status == "infeasible"
    assert Instance.from_table(rows, end="n2").origin.details["phone"] == ("", "1", "2", "2")


def test_times_of_dataframes_keep_their_day():
    pandas = pytest.importorskip("pandas")
    opens, dated = ["08:00", "09:30"], ["2031-05-04 08:00", "2031-05-05 09:30"]
    for column, second in [
        (pandas.to_datetime(opens, format="%H:%M"), 570),
        (pandas.to_datetime(dated), 2010),
        (pandas.to_datetime(dated).tz_localize("Europe/Berlin"), 2010),
        (pandas.to_timedelta(["8h", "57h"]), 3420),
        (np.array(dated, dtype="datetime64[ns]"), 2010),
        (["2031-05-04T08:00+02:00", "2031-05-04T07:30Z"], 570),
        (["05/04/2031 8:00", "05/05/2031 9:30"], 2010),
        (["04/05/2031 8:00", "05/05/2031 9:30"], 2010),
    ]:
        for rows in (table(open=column), pandas.DataFrame(table(open=column))):
            assert Instance.from_table(rows).windows[:, 0].tolist() == [480, second]


def test_miles(parse):
    day = parse(CSV, speed_kmh=None, speed_mph=30, miles_per_kwh=4, max_route_miles=100)
    assert (day.speed, day.consumption) == pytest.approx((MILE / 2, 0.25 / MILE))
    assert (day.max_route_length, day.origin.miles) == (100 * MILE, True)
    assert parse(CSV, kwh_per_mile=0.25).consumption == pytest.approx(day.consumption)
    assert [parse(CSV, **each).origin.miles for each in ({}, {"miles": True})] == [False, True]
    assert not parse(CSV, kwh_per_mile=0.25, miles=False).origin.miles
    with pytest.raises(InputError, match="speed_mph says the same as speed_kmh"):
        parse(CSV, speed_mph=30)
    assert warned(parse(CSV, speed_kmh=600), "implausible")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ("Склад", "Пекарня на углу")),
        ("cp1250", ("Łódź", "Piekarnia Żółć")),
        ("cp932", ("倉庫", "パン屋さん")),
    ],
)
def test_other_code_pages(parse, tmp_path, encoding, names):
    raw = "name,type,x,y\n{},depot,0,0\n{},customer,9,0\n".format(*names).encode(encoding)
    assert parse(raw).names == names
    assert warned(parse(raw), "--encoding")
    roads = saved(tmp_path, ",{0},{1}\n{0},0,10\n{1},10,0\n".format(*names).encode(encoding))
    day = parse(raw, encoding=encoding, matrix=roads)
    assert (day.names, day.origin.warnings) == (names, ())


def test_a_wrong_encoding_is_named(parse):
    assert warned(parse(CSV, encoding="cp1251"), "looks like UTF-8")
    with pytest.raises(InputError, match="not valid UTF-8 text at byte"):
        parse(CSV.encode("cp1252"), encoding="utf-8")
    for encoding in ("klingon", "hex"):
        with pytest.raises(InputError, match="is unknown"):
            parse(CSV, encoding=encoding)


def test_info_convert_and_batch_pass_the_notes_on(cli, tmp_path):
    path = saved(tmp_path, CSV.replace("demand", "priority"), "a.csv")
    assert "read: columns: name, type, x (km)" in cli("info", path, *VAN_FLAGS).out
    assert "does not store the carried columns 'priority'" in cli("convert", path, *VAN_FLAGS).err
    cli("batch", path, "--out", tmp_path / "a.jsonl", *VAN_FLAGS, "--column", "close=close")
    line = json.loads((tmp_path / "a.jsonl").read_text())
    assert line["warnings"] == list(read(path, **VAN).origin.warnings) != []
    assert line["options"]["column"] == ["close=close"]
    assert line["options"].keys().isdisjoint(["miles", "encoding", "chargers"])
