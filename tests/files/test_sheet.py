"""Tables of stops, however they were saved, and the settings that complete them."""

import csv
import math
import re
import zipfile
from datetime import datetime, time, timedelta

import pytest

from samples import CSV, CSV_DEGREES, VAN, saved, workbook
from voltour import InputError, InputWarning, Instance, check, read, solve

pytestmark = pytest.mark.filterwarnings("error::voltour.InputWarning")

ROWS = list(csv.reader(CSV.splitlines()))


@pytest.fixture
def parse(tmp_path):
    return lambda content, name="stops.csv", **settings: read(
        saved(tmp_path, content, name), **(VAN | settings)
    )


def test_the_columns(stops):
    assert stops.names == ("Dépôt", "<b>Café & Co</b>", "[red]x", "=1+1", "Plug")
    assert (stops.units, stops.recharge, stops.metric) == ("km-min-kwh", "partial", "euclidean")
    assert stops.windows.tolist() == [[480, 1080], [480, 570], [600, 855], *[[0, math.inf]] * 2]
    assert (stops.service.tolist(), stops.demand[1]) == ([0, 7.5, 10, 5, 0], 12)
    assert (stops.stations.tolist(), stops.charge_time[4]) == ([4], 1.25)
    assert (stops.time_between(0, 1), stops.energy_between(0, 1)) == (30, 6)


def test_degrees_and_detour(parse):
    instance = parse(CSV_DEGREES, detour=1.3)
    assert instance.distance_between(0, 1) == pytest.approx(1.3 * 11.1195, rel=1e-5)
    assert instance.charge_time[0] == 60 / 11


def test_only_the_charge_that_is_needed_is_taken(stops):
    result = solve(stops)
    assert (result.recharge, result.objective) == ("partial", 120)
    assert sum(stop.charged for stop in result.routes[0].stops) == pytest.approx(4)
    assert check(stops, result.routes)
    assert solve(stops, recharge="full").routes[0].stops[3].charged > 10


def test_start_and_reserve(parse):
    stops = solve(parse(CSV, start_kwh=18, reserve_kwh=2)).routes[0].stops
    assert (stops[0].battery, stops[-1].battery) == (18, pytest.approx(2))


@pytest.mark.parametrize(
    ("end", "last", "distance"),
    [("=1+1", 5, 90), ("plug", 5, 105.5), ("0, 40", 5, 100), ((0, 40), 5, 100), ("Dépôt", 0, 120)],
)
def test_an_end_place(parse, end, last, distance):
    instance = parse(CSV, end=end)
    result = solve(instance)
    assert (result.routes[0].nodes[-1], result.objective) == (last, distance)
    assert instance.stations.tolist() == [4]


SAVED = {
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "utf-16 without a mark": CSV.encode("utf-16-le"),
    "windows-1252": CSV.encode("cp1252"),
    "decomposed accents": CSV.replace("é", "e\u0301"),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CSV.replace("7.5", '"7,5"').replace("15.5", '"15,5"'),
    "separator line": "sep=;\n" + CSV.replace(",", ";"),
    "tabs": CSV.replace(",", "\t"),
    "cr": CSV.replace("\n", "\r"),
    "crlf": CSV.replace("\n", "\r\n"),
    "spaces": CSV.replace(",", " , "),
    "case": CSV.replace("name,type", "NAME, Type").replace("customer", "Customer"),
    "synonyms": CSV.replace("open,close,service_min", "Earliest,Latest,Service (min)"),
    "title": "Tour: Monday, 3 May\n\n" + CSV,
    "title like json": "[draft]\n" + CSV,
    "blank rows": CSV.replace("\n", "\n\n,,,,,,,,\n"),
    "extra columns": "".join(
        f'{i or "id"},{line},"a\nb"\n' for i, line in enumerate(CSV.split("\n")[:-1])
    ),
    "a stray byte": CSV.encode().replace("ô".encode(), b"\xf4"),
    "a row of units": CSV.replace("power_kw\n", "power_kw\n,,km,km,,,min,kg,kW\n"),
    "totals": CSV + "Total,,,,,,22.5,15,\n",
    "units": CSV.replace(",48", ",48 kW").replace(",10,", ",00:10:00,").replace(",5,", ",5 min,"),
}


@pytest.mark.parametrize("name", ["stops.csv", "stops.txt"])
@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(parse, stops, form, name):
    assert parse(SAVED[form], name) == stops


def test_synonyms_and_hemispheres(parse):
    written = CSV_DEGREES.replace("lat,lon", "Latitude,LNG").replace("48.1,11.5", "48.1° N,11.5E")
    assert parse(written) == parse(CSV_DEGREES)


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        *((text, 480) for text in ("8:00", "08:00:00", "8:00 AM", "8h00", "8h", "8 a.m.", "8")),
        *((text, 855) for text in ("2:15\u202fPM", "14h15", "2.15pm", "0.59375", "14.15 Uhr")),
        ("12:00 AM", 0),
        ("12:30 PM", 750),
        ("26:00", 1560),
        ("8:00:30", 480.5),
        ("1899-12-30 08:00:00", 480),
        ("2031-05-04T08:00", 480),
        (1 / 3, 480),
        (time(7, 59, 59, 999_999), 480),
        (timedelta(hours=26), 1560),
        (datetime(1900, 1, 1, 2), 1560),
    ],
)
def test_clock_times(cell, minutes):
    rows = [{"name": "a", "type": "depot", "x": 0, "y": 0, "open": cell}]
    assert Instance.from_table(rows, **VAN).windows[0, 0] == minutes


def test_midnight_and_dates(parse):
    assert parse(CSV.replace("18:00", "0:00")).windows[0, 1] == 1440
    dated = CSV.replace("08:00,18:00", "2031-05-04 08:00,2031-05-05 02:00")
    assert parse(dated).windows[0].tolist() == [480, 1560]


def test_thousands_follow_the_rest_of_the_file(parse):
    assert parse(CSV.replace(",12,", ',"1,200",')).demand[1] == 1200
    assert parse(SAVED["decimal commas"].replace(";12;", ";1.200;")).demand[1] == 1200
    assert parse(SAVED["decimal commas"].replace(";12;", ";1,200;")).demand[1] == 1.2


def test_a_workbook(parse, stops):
    rows = [[None, *row] for row in ROWS]
    rows[1][3:7] = [0, 0.0, time(8), timedelta(hours=18)]
    content = workbook(Notes=[["Read me"]], Monday=[["Monday's round"], [], *rows])
    assert parse(content, "stops.xlsx") == stops


def test_choosing_a_sheet(parse):
    content = workbook(Monday=ROWS, Tuesday=ROWS[:3])
    with pytest.raises(InputError, match="several sheets hold stops: Monday, Tuesday"):
        parse(content, "week.xlsx")
    with pytest.raises(InputError, match="no sheet 'Friday'"):
        parse(content, "week.xlsx", sheet="Friday")
    assert parse(content, "week.xlsx", sheet="tuesday").size == 2


def test_an_uncalculated_formula_is_no_blank(parse):
    rows = [*ROWS[:2], [*ROWS[2][:6], "=2*5"]]
    with pytest.raises(InputError, match=r"row 3, column service_min: .* found '=2\*5'"):
        parse(workbook(Stops=rows), "stops.xlsx")


def test_records_and_frames(stops, stops_file):
    pandas = pytest.importorskip("pandas")
    frame = pandas.read_csv(stops_file)
    records = [{k: v for k, v in row.items() if v} for row in csv.DictReader(CSV.splitlines())]
    for table in (records, frame, frame.convert_dtypes(), frame.set_index("name")):
        assert Instance.from_table(table, name="stops", **VAN) == stops
    with pytest.raises(InputError, match=r"^row 1, column x: every stop needs a value"):
        Instance.from_table([records[0], records[1] | {"x": math.nan}])
    with pytest.raises(InputError, match="a DataFrame or a list of dicts"):
        Instance.from_table("stops.csv")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("09:30", "9.30", "row 3, column close: 9.30 may be a clock time or decimal hours"),
        ("09:30", "570", "row 3, column close: expected a clock time"),
        ("09:30", "9:75", "row 3, column close: there is no time '9:75'"),
        ("14:15", "2:15", "row 4, column close: closes at '2:15', before it opens at '10:00'"),
        (",10,", ",10:00,", "row 4, column service_min: 10:00 may be hours or minutes"),
        (",10,", ",-1,", "row 4, column service_min: must not be negative"),
        ("7.5,12", '"7,5","1,200"', "row 3, column demand: 1,200 is ambiguous"),
        ("15.5", "15,5", "row 6, column 10: the row has 10 cells and the header 9"),
        (",48", ",", "row 6, column power_kw: a charger needs its power"),
        ("30,30", "30,north", "row 4, column y: expected a number, found 'north'"),
        ("x,customer", "x,costumer", "row 4, column type: expected depot, customer or charger"),
        ("x,customer", "x,depot", "there are several depots ('Dépôt' and '[red]x'), so say"),
        ("[red]x", "", "row 4, column name: every stop needs a value"),
        ("[red]x,customer,30,30", "Inn,,,", "row 4, column x: every stop needs a value"),
        ("depot", "customer", "no row has depot"),
        (",y,", ",north,", "row 1: the header has no column y"),
        ("demand", "X", "row 1: columns 3 ('x') and 8 ('X') both mean x"),
        (",12,", ',12,"', "row 3, column 9: a quote is opened and not closed"),
    ],
)
def test_faults_name_row_column_and_cause(parse, old, new, message):
    with pytest.raises(InputError, match=r"stops\.csv") as error:
        parse(CSV.replace(old, new))
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV_DEGREES.replace("lat,lon", "lon,lat"), "in sea or ice; lat and lon look swapped"),
        (CSV_DEGREES.replace("48.2,11.7", "11.7,48.2"), "row 4: 'School' .* look swapped"),
        (CSV_DEGREES.replace("48.2,11.7", "0,0"), "an address that was not found"),
        (CSV_DEGREES.replace("lat,lon", "y,x"), "x and y look like degrees"),
        (CSV.replace(",30", ",30000"), "must be km, not metres"),
        (CSV.replace("service_min", "servce_min"), "'servce_min' is ignored"),
    ],
    ids=range(6),
)
def test_warnings(parse, text, message):
    with pytest.warns(InputWarning) as caught:
        parse(text)
    assert any(re.search(message, str(each.message)) for each in caught)


def test_a_latitude_out_of_range_suggests_a_swap(parse):
    with pytest.raises(InputError, match=r"row 2, column lat: .* swapped\?"):
        parse(CSV_DEGREES.replace("48.1,11.5", "-122.3,47.6"))


@pytest.mark.parametrize(
    ("missing", "message"),
    [("speed_kmh", "40 km/h"), ("kwh_per_km", "0.2 kWh/km"), ("battery_kwh", "are ignored")],
)
def test_assumptions_are_stated(parse, missing, message):
    with pytest.warns(InputWarning, match=message):
        parse(CSV, **{missing: None})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"speed_kmh": 0}, "speed_kmh must be at least"),
        ({"start_kwh": 21}, "start_kwh must be at most 20"),
        ({"detour": 0.3}, "detour must be at least 1"),
        ({"end": "Home"}, "neither a stop's name nor a position"),
        ({"battery": 3}, "unknown setting 'battery'"),
    ],
)
def test_bad_settings(parse, settings, message):
    with pytest.raises(InputError, match=message):
        parse(CSV, **settings)


def test_settings_need_units(etsptw_file):
    with pytest.raises(InputError, match="battery_kwh is for spreadsheets"):
        read(etsptw_file, battery_kwh=60)


def test_limits(parse, tmp_path):
    with pytest.raises(InputError, match="more rows than the limit of 100,000"):
        parse(CSV + "a,customer,1,1\n" * 100_000)
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(65 * 2**20)
    with zipfile.ZipFile(
        tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as bomb:
        bomb.writestr("[Content_Types].xml", bytes(65 * 2**20))
    for name in ("huge.csv", "bomb.xlsx"):
        with pytest.raises(InputError, match="larger than the limit of 64 MB"):
            read(tmp_path / name)
