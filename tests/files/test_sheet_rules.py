"""The rules of a working day in a table: windows, breaks, prizes, precedences and charger hours."""

import json
import math
import re

import numpy as np
import pytest

from samples import saved
from voltour import Break, InputError, Instance, read, write

pytestmark = pytest.mark.filterwarnings("ignore::voltour.InputWarning")

DAY = """\
name,type,x,y,open,close,service_min,Gate
Depot,depot,0,0,8:00,18:00,,
Mill,customer,10,0,,,5,North
Lunch,break,,,11:30,12:00,45,
Farm,customer,20,0,,,7,South
"""
ROADS = [[0, 11, 23], [12, 0, 14], [25, 15, 0]]
VAN = {"battery_kwh": 60, "kwh_per_km": 0.2}


@pytest.fixture
def parse(tmp_path):
    return lambda content, **settings: read(
        saved(tmp_path, content, "stops.csv"), **({"speed_kmh": 60} | settings)
    )


def of(*rows, depot=None, **settings):
    """A depot, and customers unless a row says otherwise. They are called n1, n2 and so on."""
    first = {"name": "Depot", "type": "depot", "x": 0, "y": 0} | (depot or {})
    plain = ({"name": f"n{i}", "type": "customer", "x": i, "y": 0} for i in range(1, len(rows) + 1))
    table = [first, *(own | row for own, row in zip(plain, rows, strict=True))]
    return Instance.from_table(table, speed_kmh=60, **settings)


def rest(**cells):
    return {"name": "Lunch", "type": "break", "x": None, "y": None} | cells


def warned(instance, pattern):
    return any(re.search(pattern, line) for line in instance.origin.warnings)


def hours(instance, node=1):
    return (instance.several_windows[node] / 60).tolist()


@pytest.mark.parametrize(
    "cells",
    [
        {"open": "8:00", "close": "12:00", "open2": "14:00", "close2": "18:00"},
        {"open": "14:00", "close": "18:00", "open3": "8:00", "close3": "12:00"},
        {"Von 1": 8, "Bis 1": 12, "Von 2": 14, "Bis 2": 18},
        {"TW1 start": 480, "TW1 end": 720, "TW2 start (min)": 840, "TW2 end (min)": 1080},
        {"1. Zeitfenster": "8-12", "2. Zeitfenster": "14-18"},
        {"first window": "8-12", "2nd window": "2-6 pm"},
        {"open": "8:00", "close": "12:00", "window (2)": "14:00-18:00"},
        *({"window": c} for c in ("8:00-12:00; 14:00-18:00", "8-12, 14-18", "8-12\n14-18")),
        *({"window": c} for c in ("von 8 bis 12 und von 14 bis 18 Uhr", "8am-12pm or 2-6 pm")),
        {"window": [["8:00", "12:00"], ["14:00", "18:00"]]},
    ],
    ids=str,
)
def test_two_windows(cells):
    day = of(cells)
    assert (hours(day), day.windows[1].tolist()) == ([[8, 12], [14, 18]], [480, 1080])
    assert (day.origin.warnings, day.origin.details) == ((), {})


@pytest.mark.parametrize("cell", ["bis 10, ab 14", "before 10:00 or after 14:00", "<10; >14"])
def test_windows_without_an_outer_end(cell):
    assert hours(of({"window": cell})) == [[0, 10], [14, math.inf]]


@pytest.mark.parametrize(
    "text",
    [
        "name,type,x,y,Window 1,,Window 2,\n,,,,from,to,from,to\n",
        ",,,,Window 1,,Window 2,\nname,type,x,y,from,to,from,to\n",
        "name,type,x,y,Window 1,,Window 2,\n",
    ],
)
def test_a_title_over_both_ends_of_each_window(parse, text):
    day = parse(text + "A,depot,0,0,,,,\nB,customer,1,0,8:00,12:00,14:00,18:00\n")
    assert hours(day) == [[8, 12], [14, 18]]


@pytest.mark.parametrize(
    ("cells", "window"),
    [
        ({"window": "8-12", "window2": "12-16"}, [480, 960]),
        ({"window": None, "window2": "14-16"}, [840, 960]),
        ({"open": 8, "close": 12, "open2": "00:00", "close2": "00:00"}, [480, 720]),
    ],
)
def test_what_comes_to_one_window_is_no_rule(cells, window):
    day = of(cells)
    assert (day.windows[1].tolist(), day.several_windows, day.origin.warnings) == (window, {}, ())


def test_doubtful_windows():
    assert warned(of({"window": "9-12, 2-5"}), "early morning in row 1; write 2 pm as 14:00")
    assert warned(of({"open": 8, "close": 12, "close2": 18}), "overlap .* row 1")
    day = of({}, depot={"window": "8-12; 13-17"})
    assert day.windows[0].tolist() == [480, 1020]
    assert warned(day, "the depot has one window, .* 12:00 to 13:00")
    with pytest.raises(InputError, match="row 1, column close2: closes at '2:00'"):
        of({"open2": "14:00", "close2": "2:00"})
    with pytest.raises(InputError, match="row 1, column open2: expected a clock time"):
        of({"open2": "later"})


def test_windows_and_breaks_follow_a_night_shift():
    day = of({"window": "22:30-23:00; 3-4"}, rest(window="1:00-1:30"), depot={"window": "22-6"})
    assert hours(day) == [[22.5, 23], [27, 28]]
    assert day.breaks == (Break(1500, 1500, 30, "Lunch"),)


def test_a_break_is_no_node(parse):
    day = parse(DAY)
    assert day.breaks == (Break(690, 720, 45, "Lunch"),)
    assert (day.names, day.service.tolist()) == (("Depot", "Mill", "Farm"), [0, 5, 7])
    assert (day.origin.details, day.origin.warnings) == ({"Gate": ("", "North", "South")}, ())
    told = "the break 'Lunch' in row 4 lasts 45 minutes and starts between 11:30 and 12:00"
    assert told in day.origin.understood
    with pytest.raises(InputError, match=r"stops\.csv, row 5, column x: expected a number"):
        parse(DAY.replace("20,0", "far,0"))


def test_a_break_above_the_depot(parse):
    day = parse("name,x,y,window\nMittagspause,,,12:00-12:45\nYard,0,0,8-17\nMill,1,0,\n")
    assert (day.names[day.depot], day.windows[0].tolist()) == ("Yard", [480, 1020])
    assert day.breaks == (Break(720, 720, 45, "Mittagspause"),)
    assert warned(day, "named like a break .* row 2")


@pytest.mark.parametrize(
    ("cells", "times", "doubt"),
    [
        ({"window": "12:00-12:45"}, (720, 720, 45), None),
        ({"type": "Pause", "close": "13:00", "duration (h)": 0.5}, (0, 780, 30), None),
        ({"open": "12:00", "service": 45}, (720, 720, 45), "fixed at 12:00"),
        ({"window": "12:00-12:45", "service": 45}, (720, 765, 45), "as late as 12:45"),
        ({"window": "6-7", "service": 15}, (360, 420, 15), "never taken"),
        ({"window": "12-18", "service": 15}, (720, 1080, 15), "need not be taken"),
        ({"window": "12-13", "x": 5, "y": 5}, (720, 720, 60), "position is not used: row 1"),
        ({"window": "12-13", "demand": 5}, (720, 720, 60), "no demand"),
    ],
)
def test_how_a_break_is_understood(cells, times, doubt):
    depot = {"window": "8-18"} if "window" in cells else {}
    day = of(rest(**cells), {}, depot=depot)
    assert day.breaks == (Break(*times, "Lunch"),)
    assert warned(day, doubt) if doubt else not day.origin.warnings


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([rest(service=30)], "row 1, column open: a break needs the times"),
        ([rest(open="12:00")], "row 1, column service_min: a break needs its length"),
        ([rest(window="10-11; 12-13")], "row 1, column window: .* a row of its own"),
        ([rest(window="12-13")] * 16, "row 11, column type: there are 16 breaks"),
    ],
)
def test_a_break_that_cannot_be_read(rows, cause):
    with pytest.raises(InputError, match=cause):
        of(*rows)


def test_lunch_as_a_category_is_no_break(parse):
    assert parse("name,x,y,Category\nDepot,0,0,\nSchool,1,0,lunch\n").size == 2


@pytest.mark.parametrize(
    "matrix",
    [
        "0,11,23\n12,0,14\n25,15,0\n",
        "0,11,0,23\n12,0,0,14\n0,0,0,0\n25,15,0,0\n",
        "0,11,,23\n12,0,,14\n,,,\n25,15,,0\n",
        "0,11,#N/A,23\n12,0,#N/A,14\n#N/A,#N/A,#N/A,#N/A\n25,15,#N/A,0\n",
        ",1,2,3,4\n1,0,11,-1,23\n2,12,0,-1,14\n3,-1,-1,0,-1\n4,25,15,-1,0\n",
        ",Depot,Mill,Farm\nDepot,0,11,23\nMill,12,0,14\nFarm,25,15,0\n",
        ",Lunch,Depot,Mill,Farm\nDepot,,0,11,23\nMill,,12,0,14\nLunch,,,,\nFarm,,25,15,0\n",
        "Depot,Mill,Lunch,Farm\n0,11,,23\n12,0,,14\n,,,\n25,15,,0\n",
        "Lunch,0,0,0,0\nDepot,0,0,11,23\nMill,0,12,0,14\nFarm,0,25,15,0\n",
        '{"distances": [[0,11e3,1,23e3], [12e3,0,1,14e3], [1,1,0,1], [25e3,15e3,1,0]]}',
    ],
)
def test_a_matrix_with_or_without_the_breaks(parse, tmp_path, matrix):
    day = parse(DAY, matrix=saved(tmp_path, matrix, "roads.txt"))
    assert (day.distance.tolist(), day.origin.warnings) == (ROADS, ())


def test_a_matrix_that_fits_neither_way(parse, tmp_path):
    with pytest.raises(InputError, match=r"there are 3 stops\. Read with a row for each break"):
        parse(DAY, matrix=saved(tmp_path, "0,1\n1,0\n", "roads.csv"))


def test_a_matrix_beside_breaks_and_listed_chargers(parse, tmp_path):
    plugs = saved(tmp_path, "name,x,y,kW\nPlug,5,0,50\n", "plugs.csv")

    def with_roads(size):
        rows = (",".join(str(9 * abs(i - j)) for j in range(size)) for i in range(size))
        return parse(DAY, chargers=plugs, matrix=saved(tmp_path, "\n".join(rows), "m.csv"), **VAN)

    assert with_roads(5).distance[0].tolist() == [0, 9, 27, 36]
    assert warned(with_roads(4), "rows for the chargers and none for the breaks")


@pytest.mark.parametrize(
    ("title", "cells"),
    [("prize", [12.5, None, 0]), ("Profit", ["€12.50", "-", "0"]), ("Prämie", ["12,5 €", "", 0])],
)
def test_prizes(title, cells):
    day = of(*({title: cell} for cell in cells))
    np.testing.assert_array_equal(day.prize, [math.nan, 12.5, math.nan, 0])
    assert not day.origin.warnings
    assert any("--objective missed; 1 without" in line for line in day.origin.understood)


def test_doubtful_prizes():
    assert of({"Priority": 1}, {"Priority": 2}).prize is None
    chosen = of({"Priority": 1}, columns={"prize": "Priority"})
    assert (chosen.prize[1], warned(chosen, "lowest numbers are left out first")) == (1, True)
    assert warned(of({"prize": 1}, depot={"prize": 4}), "that of row 0 is not used")
    for cell, cause in (("high", "expected a number"), (-1, "must not be negative")):
        with pytest.raises(InputError, match=f"row 1, column prize: {cause}"):
            of({"prize": cell})


@pytest.mark.parametrize(
    "cell",
    [
        *("Smith, John; Salt and Pepper", "smith, john, SALT AND PEPPER"),
        *("Salt and Pepper and Smith, John", "Smith, John\nSalt and Pepper"),
        "['Smith, John', 'Salt and Pepper']",
        ["Smith, John", "Salt and Pepper"],
    ],
)
def test_after_several_stops(cell):
    day = of(
        {"after": cell}, rest(window="12-13"), {"name": "Smith, John"}, {"name": "Salt and Pepper"}
    )
    assert (day.precedences.tolist(), day.origin.warnings) == ([[2, 1], [3, 1]], ())


def test_after_by_number_and_under_other_titles():
    day = of({"name": 7, "Vorgänger": "8 9"}, {"name": 8, "Vorgänger": 9.0}, {"name": 9})
    assert day.precedences.tolist() == [[2, 1], [3, 1], [3, 2]]
    day = of({"Après": "n2"}, {})
    assert (day.precedences.tolist(), warned(day, "read as after")) == ([[2, 1]], True)
    assert of({"after": "Depot"}, {"type": "end", "after": "n1"}).precedences is None


def test_after_as_a_time():
    day = of({"after": "9:00", "before": "10:00"})
    assert (day.windows[1].tolist(), day.precedences) == ([540, 600], None)
    day = of({"name": 9}, {"name": 10, "after": 9, "before": 12})
    assert (day.precedences, warned(day, "'after' is ignored")) == (None, True)


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("Mil", "", "row 3, column after: no stop is called 'Mil'; did you mean 'Mill'"),
        ("Mill; Zoo", "", "row 3, column after: no stop is called 'Zoo'"),
        ("", "Shop", "row 4, column after: 'Shop' is the name of rows 5 and 6"),
        ("Mill", "Inn", r"row 4, column after: .* circle: 'Mill' \(row 4\) before 'Inn' \(row 3\)"),
        ("Inn", "", "row 3, column after: .* circle"),
        ("Plug", "", "row 3, column after: only customers .* 'Plug' is a charger"),
        ("Lunch", "", "row 3, column after: only customers .* 'Lunch' is a break"),
    ],
)
def test_after_what_cannot_come_first(parse, first, second, cause):
    text = (
        f"name,type,x,y,after,kW,window\nDepot,depot,0,0\nInn,customer,1,0,{first}\n"
        f"Mill,customer,2,0,{second}\nShop,customer,3,0\nShop,customer,4,0\n"
        "Plug,charger,5,0,,50\nLunch,break,,,,,12-13\n"
    )
    with pytest.raises(InputError, match=rf"stops\.csv, {cause}"):
        parse(text)


def test_paired_pickups_are_not_doubted():
    assert not of({"type": "pickup"}, {"type": "delivery", "after": "n1"}).origin.warnings


@pytest.mark.parametrize("rule", [{"prize": 3}, {"after": "n2"}, {"window": "8-9; 14-15"}])
def test_a_customer_with_a_rule_keeps_it_as_the_end(rule):
    plain, ended = of(rule, {}), of(rule, {}, end="n1")
    assert (ended.end, ended.customers.tolist()) == (3, [1, 2])
    assert ended.several_windows.keys() == plain.several_windows.keys()
    np.testing.assert_array_equal(ended.precedences, plain.precedences)
    assert plain.prize is None or ended.prize[1] == 3


@pytest.mark.parametrize(
    ("window", "binds"),
    [(None, False), ("from 9", False), ("6-18", False), ("6-17", True), ("6-12; 13-22", True)],
)
def test_charger_hours_are_a_rule_only_where_they_can_bind(tmp_path, window, binds):
    plug = {"type": "charger", "kW": 50, "window": window}
    day = of({"window": "9-10"}, plug, depot={"window": "8-18"}, **VAN)
    write(day, path := tmp_path / "day.json")
    assert (day.charging_ends_by_close, read(path)) == (binds, day)
    assert json.loads(path.read_text())["format"] == 1 + binds
    write(day.replace(charging_ends_by_close=False), path)
    assert not read(path, reserve_kwh=1).charging_ends_by_close


def test_listed_chargers_under_the_rules(tmp_path):
    text = "name,x,y,kW,window\nSplit,5,0,150,8-12; 14-18\nNoon,5,0,50,11-15\nLate,5,0,50,15-16\n"
    day = of({"prize": 2}, depot={"window": "8-18"}, chargers=saved(tmp_path, text, "c.csv"), **VAN)
    assert (day.names[2:], hours(day, 2)) == (("Split", "Noon"), [[8, 12], [14, 18]])
    assert (day.charging_ends_by_close, np.isnan(day.prize).tolist()) == (True, [1, 0, 1, 1])


def test_a_charger_on_the_way_out_is_kept_without_a_return(tmp_path):
    plugs = saved(tmp_path, "name,x,y,kW\nPlug,200,0,50\n", "c.csv")
    settings = VAN | {"chargers": plugs, "max_route_length": 360}
    assert [of({"x": 350}, no_return=each, **settings).size for each in (False, True)] == [2, 3]
