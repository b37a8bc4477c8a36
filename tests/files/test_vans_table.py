"""What a list of vans becomes in the instance."""

import csv
import io
import json

import openpyxl
import pandas as pd
import pytest

from fleet_samples import ONE_DEPOT, PLUG, STOPS, VANS
from samples import SOLOMON, saved, workbook
from voltour import InputError, InputWarning, Instance, Vehicle, read, write
from voltour._model.fleet import driven_by

pytestmark = pytest.mark.filterwarnings("error::voltour.InputWarning")

BLUE = Vehicle("Blue", 2, 0, 3, 480, 960, 500, 40, 20, 0.2, 0.5, None, 450, 50, 0.25)
RED = Vehicle("Red", start=3, capacity=900, battery=80, consumption=0.25)
TWO = "name,battery_kwh,kwh_per_km\nSmall,40,0.2\nLarge,80,0.2\n"


def rows(text):
    return list(csv.reader(text.splitlines()))


@pytest.fixture
def day(tmp_path):
    def day(vans, stops=ONE_DEPOT, **settings):
        fleet = saved(tmp_path, vans, "vans.csv") if isinstance(vans, str | bytes) else vans
        return read(saved(tmp_path, stops, "stops.csv"), fleet=fleet, speed_kmh=60, **settings)

    return day


def as_driven(instance, field):
    return [getattr(driven_by(instance, kind), field) for kind in instance.fleet]


def test_every_column(day):
    instance = day(VANS, STOPS)
    assert instance.fleet == (BLUE, RED)
    assert (instance.depots, instance.customers.tolist(), instance.battery) == ((3,), [1, 2], 80)
    assert instance.windows[3].tolist() == [450, 1260]


def test_every_source_gives_the_same_fleet(day, tmp_path):
    records = list(csv.DictReader(VANS.splitlines()))
    named = [BLUE._replace(start="west", end="East"), RED]
    book = workbook(Notes=[["Hi"]], Tabelle=rows(VANS))
    for vans in (records, pd.read_csv(io.StringIO(VANS)), named, book, VANS.encode("utf-16")):
        assert day(vans, STOPS).fleet == (BLUE, RED)
    stops = list(csv.DictReader(STOPS.splitlines()))
    assert Instance.from_table(stops, fleet=records, speed_kmh=60).fleet == (BLUE, RED)


def test_a_planners_own_titles_and_units(day):
    text = (
        "Fuhrpark Mai\n\n"
        "Fahrzeug;Anzahl;Startort;Ziel;Schicht;Nutzlast (t);Akku;Ladestand;Verbrauch;"
        "Ladeleistung;max Dauer (h);Fixkosten;Kosten (€/km);Bemerkung\n"
        ";;;;;;Wh;;kWh/100 km;;;;;\n"
        "Blue;2;West;East;8-16;0,5;40000;50;20;30 kW;7,5;50 €;0,25;neu\n"
        "Alt;0;West;;;1;;;;;;;;\n"
        "Red;;East;;;900 kg;80 kWh;;250 Wh/km;;;;;\n"
        "Summe;3;;;;;;;;;;;;\n```\n"
    )
    assert day(text.encode("cp1252"), STOPS).fleet == (BLUE, RED)


@pytest.mark.parametrize(
    ("title", "cell", "field", "value"),
    [
        ("Start", "8:30", "open", 510),
        ("End", "5 pm", "close", 1020),
        ("Shift hours", "9:00-17:00", "close", 1020),
        ("Shift hours", "8", "max_duration", 480),
        ("Shift", "18:00-2:00", "close", 1560),
        ("max_duration", "8:30", "max_duration", 510),
        ("Capacity (kWh)", "30", "battery", 30),
        ("Battery (%)", "25", "initial_charge", 15),
        ("start_kwh", "50%", "initial_charge", 30),
        ("battery", "Diesel", "battery", "unlimited"),
        ("miles per kWh", "2", "consumption", 1 / 2 / 1.609344),
        ("cost per mile", "$1.609344", "cost_per_distance", 1),
        ("Qty", "unlimited", "count", 2),
    ],
)
def test_a_column(day, title, cell, field, value):
    fleet = day(f"Van,{title}\nA,{cell}\nB,\n", battery_kwh=60, kwh_per_km=0.2).fleet
    assert getattr(fleet[0], field) == value


def test_a_workbooks_percentage(day):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Vans=[["van", "start_kwh"], ["A", 0.5]])))
    book.active["B2"].number_format = "0%"
    book.save(content := io.BytesIO())
    assert day(content.getvalue(), battery_kwh=60, kwh_per_km=0.2).fleet[0].initial_charge == 30


def test_a_blank_takes_the_flags_value(day):
    vans = "name,battery_kwh,capacity,start_kwh\nOwn,80,500,70\nUsual,,400,\nSmall,20,,\n"
    instance = day(vans, battery_kwh=50, kwh_per_km=0.3, capacity=400, start_kwh=30)
    assert as_driven(instance, "battery") == [80, 50, 20]
    assert as_driven(instance, "initial_charge") == [70, 30, 20]
    assert as_driven(instance, "capacity") == [500, 400, 400]
    assert as_driven(instance, "consumption") == [0.3] * 3


def test_charging_flags_need_no_battery_of_their_own(day):
    with pytest.warns(InputWarning, match="no battery is given for 'Old', so the range has no"):
        instance = day(
            TWO + "Old,,0.2\n",
            ONE_DEPOT + PLUG,
            charge_to="75%",
            reserve_kwh=5,
            charge_curve="60:60,80:120",
        )
    assert as_driven(instance, "battery") == [40, 80, None]
    assert as_driven(instance, "charge_limit") == [30, 60, None]
    assert as_driven(instance, "reserve") == [5, 5, 0]
    assert [own[3][-1].tolist() for own in as_driven(instance, "charge_curves")[:2]] == [
        [40, 40],
        [80, 120],
    ]


def test_flags_still_change_a_stored_fleet(day, tmp_path):
    write(instance := day(TWO, charge_to="75%"), path := tmp_path / "day.json")
    assert read(path) == read(path, speed_kmh=60) == instance
    assert as_driven(read(path, charge_to="50%"), "charge_limit") == [20, 40]
    assert as_driven(read(path, charge_to=50), "charge_limit") == [None, 50]
    assert read(path, fleet=[{"name": "New", "battery_kwh": 30}]).fleet[0].battery == 30


def test_ends(day):
    instance = day(
        'name,end\nA,Mill\nB,Gate\nC,Plug\nD,"7,8"\nE,Mill\nF,\n',
        ONE_DEPOT + PLUG,
        battery_kwh=60,
        kwh_per_km=0.2,
    )
    assert [kind.end for kind in instance.fleet] == [4, 2, 5, 6, 4, None]
    assert (instance.customers.tolist(), instance.stations.tolist()) == ([1], [3])
    assert (instance.names[4:], instance.windows[4, 1]) == (("Mill", "Plug", "End"), 910)
    assert instance.coordinates[6].tolist() == [7, 8]


@pytest.mark.parametrize(("end", "nodes"), [("West", [None, 0]), ("East", [3, None])])
def test_a_blank_end_is_the_flags(day, end, nodes):
    assert as_driven(day("name,start\nA,West\nB,East\n", STOPS, end=end), "end") == nodes


def test_depots_that_are_only_ends_need_no_start(day):
    assert day(None, STOPS, end="East").end == 3
    assert day("name,end\nA,East\n", STOPS).fleet == (Vehicle("A", end=3),)


@pytest.mark.parametrize(
    ("vans", "settings", "cause"),
    [
        (None, {}, "stops.csv: there are several depots .'West' and 'East'., .* give --fleet"),
        ("name,start\nA,North\n", {}, "vans.csv, row 2, column start: no stop is called 'North'"),
        ("name,start,To\nA,West,Eats\n", {}, "column To: .* did you mean 'East'"),
        ("name,start\nA,West\nB,\n", {}, "row 3, column start: it needs a start"),
        ("name,start\nA,Mill\n", {}, "'Mill' is a customer and no depot"),
        ("start,end\nWest,East\n", {"no_return": True}, "row 2, column end: a day with no return"),
        ("start,battery_kwh\nWest,40\n", {}, "row 2: a van with a battery needs its kWh per km"),
        ("start\nWest\n", {"battery_kwh": 40}, "needs its kWh per km"),
        (VANS, {"reserve_kwh": 50}, "row 2, column battery_kwh: .* below the reserve of 50"),
        (VANS.replace(",20,", ",70,"), {}, "column start_kwh: 70 is above .* write 70%"),
        (VANS.replace(",20,", ",120%,"), {}, "row 2, column start_kwh: must be at most 100%"),
        (VANS.replace(",40,", ",0,"), {}, "column battery_kwh: must be above 0; write unlimited"),
        (VANS.replace(",2,", ",1.5,"), {}, "row 2, column count: expected a whole number"),
        (VANS.replace(",50,", ",-5,"), {}, "column fixed_cost: must not be negative"),
        (VANS.replace("900", "big"), {}, "row 3, column capacity: expected a number"),
        (VANS.replace("16:00", "4:00"), {}, "row 2, column close: closes at '4:00', before"),
        (VANS.replace("0.25\nRed", "0,25\nRed"), {}, "the row has 15 cells and the header 14"),
        ("start,SoC\nWest,50\n", {}, "a starting charge needs a battery"),
        ("name,count\nA,0\n", {}, "every van has a count of 0"),
        ("name,count\n", {}, "there are no vans below the header"),
        ("a,b\n1,2\n", {}, "vans.csv: found no header row"),
        ("count,Count\n1,2\n", {}, "row 1: columns 1 .* both mean count"),
        ([{"start": "West", "count": "x"}], {}, "fleet, row 0, column count: expected a number"),
        ([RED, Vehicle(start=9)], {}, r"fleet\[1\]: start must be at most 3"),
        (RED, {}, "fleet must be a path"),
    ],
    ids=range(25),
)
def test_faults_name_row_column_and_cause(day, vans, settings, cause):
    with pytest.raises(InputError, match=cause):
        day(vans, STOPS, **settings)


@pytest.mark.parametrize(
    ("vans", "settings", "message"),
    [
        ("name,Range (km)\nA,200\n", {}, "vans.csv: the column 'Range .km.' is not used, so the"),
        ("name,capacty\nA,200\n", {}, "did you mean capacity"),
        ("name,capacity\nA,200\nB,\n", {}, "no capacity is given for 'B'"),
        ("name,capacity\nA,200\n", {"capacity": 5}, "the capacity given for all .* is not used"),
        ("name,max_duration\nA,8\n", {}, "implausible in row 2; .* with .h."),
        (TWO.replace("0.2", "20"), {}, "implausible in rows 2 and 3"),
        ("name,kwh_per_km\nA,0.2\n", {}, "no battery is given"),
        ("name\nA\nA\n", {}, "several rows are called 'A'"),
        ("name,open\nA,21:00\n", {}, "row 2: its hours .* leave it no time"),
        ("name,count\nA,1\nAsk Kim about the keys,\n", {}, "only a name is a van too: row 3"),
        ("name,start\nA,Gate\nB,West\n", {}, "'Gate' is taken for a depot"),
    ],
    ids=range(11),
)
def test_warnings(day, vans, settings, message):
    with pytest.warns(InputWarning, match=message):
        day(vans, **settings)


def test_an_idle_depot_is_named(day):
    with pytest.warns(InputWarning, match="no van starts or ends at 'West'"):
        day("start\nEast\n", STOPS)


def test_a_sheet_of_the_stops_workbook(tmp_path):
    path = saved(tmp_path, workbook(Vehicles=rows(VANS), Day=rows(STOPS)), "day.xlsx")
    instance = read(path, speed_kmh=60)
    assert instance.fleet == (BLUE, RED)
    assert "the vans are those of the sheet 'Vehicles'" in instance.origin.understood
    assert read(path, speed_kmh=60, fleet=path) == instance
    assert read(path, speed_kmh=60, fleet=[BLUE]).fleet == (BLUE,)
    path = saved(tmp_path, workbook(Day=rows(STOPS), Fleet=rows(VANS.replace("East", "North"))))
    with pytest.raises(
        InputError, match=r"sample.txt, sheet 'Fleet', row 3, column start: no stop"
    ):
        read(path, speed_kmh=60)


def test_stops_on_a_sheet_that_is_named_like_vans(tmp_path):
    stops = [["name", "x", "y", "load"], ["Depot", 0, 0, 0], ["Mill", 5, 0, 1]]
    with pytest.warns(InputWarning, match="taken for the depot"):
        instance = read(saved(tmp_path, workbook(Fleet=stops, Notes=[["Hi"]])), speed_kmh=60)
    assert (instance.size, instance.fleet) == (2, ())


def test_a_benchmark_takes_bare_numbers(tmp_path):
    path = saved(tmp_path, SOLOMON)
    vans = [
        {"count": 5, "end": 1, "close": 95, "battery": 50, "cost_per_distance": 2},
        {"battery": 20},
    ]
    instance = read(path, fleet=vans, charge_to="50%")
    assert instance.fleet[0] == Vehicle(count=5, end=4, close=95, battery=50, cost_per_distance=2)
    assert (instance.vehicles, as_driven(instance, "charge_limit")) == (None, [25, 10])
    with pytest.raises(InputError, match="column battery_kwh: this instance has no km, kWh"):
        read(path, fleet=[{"battery_kwh": 50}])


@pytest.mark.parametrize(
    ("vans", "settings", "kept"),
    [
        ("start\nWest\nEast\n", {"max_route_length": 60}, ["W", "E"]),
        ("start,end\nWest,East\n", {"max_route_length": 110}, ["Mid"]),
        ("start,battery\nWest,2\nEast,\n", {}, ["W", "E", "Mid"]),
        ("start,battery\nWest,200\nEast,\n", {}, ["W", "E", "Mid", "Far"]),
        ("start,kwh_per_km\nWest,0.01\nEast,\n", {}, ["W", "E", "Mid", "Far"]),
    ],
)
def test_a_charger_stays_if_any_van_may_use_it(day, tmp_path, vans, settings, kept):
    listed = "name,x,y,kw\nW,-20,0,50\nE,120,0,50\nMid,50,0,50\nFar,900,0,50\n"
    path = saved(tmp_path, listed, "chargers.csv")
    instance = day(vans, STOPS, chargers=path, battery_kwh=10, kwh_per_km=0.2, **settings)
    assert list(instance.names[4:]) == kept


def test_the_hours_of_each_van_decide_which_chargers_are_too_far(day, tmp_path):
    listed = "name,x,y,kw\n" + "".join(f"{x},{x},0,50\n" for x in range(-100, 201))
    vans = "start,open,close\nWest,8:00,8:20\nEast,8:00,9:00\n"
    path = saved(tmp_path, listed, "chargers.csv")
    instance = day(vans, STOPS, chargers=path, battery_kwh=60, kwh_per_km=0.2)
    assert list(map(int, instance.names[4:])) == [*range(-10, 11), *range(70, 131)]


def test_the_command_line(cli, tmp_path):
    files = saved(tmp_path, STOPS, "stops.csv"), "--fleet", saved(tmp_path, VANS, "vans.csv")
    status, out, err = cli("info", *files, "--speed-kmh", 60)
    assert (status, err) == (0, "")
    assert "fleet: up to 3 vehicles of 2 kinds, capacity 1900 in all, demand 300" in out
    assert "Blue 2 West East 08:00 16:00 500 40.0 kWh" in " ".join(out.split())
    facts = json.loads(cli("info", *files, "--json").out)
    assert (facts["depots"], facts["fleet"][1]["end"], facts["fleet"][1]["open"]) == (
        [0, 3],
        3,
        450,
    )
    assert json.loads(cli("convert", *files).out)["fleet"][1]["name"] == "Red"
