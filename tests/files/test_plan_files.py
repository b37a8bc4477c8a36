"""A plan as CSV, workbook, GeoJSON, GPX and JSON, with what its sheet carried."""

import csv
import dataclasses
import json
from datetime import timedelta
from itertools import pairwise
from xml.etree import ElementTree

import openpyxl
import pytest

from samples import result_of, tour
from voltour import InputError, Instance, Result, check, solve, write_result
from voltour._cli.schedule import describe
from voltour._model.origin import Origin

DETAILS = {
    "Arrival": ("", "by noon", "#N/A"),
    "arrival (sheet)": ("", "1 Rue\xa0Haute\nBlois", ""),
    "order": ("", "00123", "1E5"),
    "=phone": ("", "+49 171 0001", "\t=cmd|x"),
    "notes": ("", "<b>&]]>", "a\x00\x1b\ufffe\ud800b"),
}
GPX = {"": "http://www.topografix.com/GPX/1/1"}


def day(coordinates=((48, 11), (48.1, 11), (48, 11.1)), **origin):
    return Instance(
        coordinates=coordinates,
        metric="great_circle",
        units="km-min-kwh",
        names=["Depot", "=1+1", "Café"],
        windows=[(1380, 1900), (1500, 1560), (0, 1900)],
        demand=[0, 4, 5],
        battery=50,
        consumption=0.2,
        origin=Origin(**{"details": DETAILS} | origin),
    )


@pytest.fixture
def written(tmp_path):
    def write(extension, instance, result=None):
        path = tmp_path / f"plan.{extension}"
        write_result(result or result_of(instance, 0, 1, 2, 0), path, instance=instance)
        return path

    return write


def test_csv(written):
    with written("csv", day()).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[1].items())[-5:] == [
        ("Arrival (sheet 2)", "by noon"),
        ("arrival (sheet)", "1 Rue\xa0Haute\nBlois"),
        ("order", "00123"),
        ("'=phone", "'+49 171 0001"),
        ("notes", "<b>&]]>"),
    ]
    assert (rows[1]["arrival"], rows[2]["load"]) == ("23:11:07", "9")
    assert rows[2]["'=phone"] == "'\t=cmd|x"


def test_a_workbook_has_a_sheet_for_each_van_and_keeps_text(written):
    instance = day(warnings=("=a doubt",)).replace(capacity=5)
    book = openpyxl.load_workbook(written("xlsx", instance, solve(instance)))
    assert book.sheetnames == ["Route 1", "Route 2", "Summary"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}
    visits = [dict(zip(*list(sheet.values)[:3:2], strict=True)) for sheet in book.worksheets[:2]]
    first, second = sorted(visits, key=lambda row: row["name"])
    assert (first["name"], first["order"], first["=phone"]) == ("=1+1", "00123", "+49 171 0001")
    assert (first["start"], first["battery (%)"]) == (timedelta(hours=25), 96)
    assert (second["Arrival (sheet 2)"], second["notes"]) == ("#N/A", r"a\x00\x1b\ufffe\ud800b")
    assert "Warning: =a doubt" in [cell.value for cell in book["Summary"]["A"]]


def test_a_workbook_without_units_or_positions(written):
    instance = Instance(distance=[[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    rows = list(openpyxl.load_workbook(written("xlsx", instance))["Route 1"].values)
    assert rows[2] == (1, "customer 1", "customer", 1, 1, 1, 1)


def test_gpx(written):
    root = ElementTree.parse(written("gpx", day([(1e-7, 180), (0, 179.9), (0, -179.9)]))).getroot()
    assert [child.tag.split("}")[1] for child in root] == ["metadata", "wpt", "wpt", "rte"]
    points = root.findall("rte/rtept", GPX)
    assert points[0].attrib == {"lat": "0.0000001", "lon": "-180.0000000"}
    assert points[1].findtext("name", None, GPX) == "=1+1"
    assert "notes: <b>&]]>" in points[1].findtext("desc", None, GPX)
    with pytest.raises(InputError, match="GPX needs latitudes"):
        written("gpx", day().replace(metric="euclidean"))


def test_known_roads_are_drawn(written):
    instance = day(shapes={(1, 2): ((11.01, 48.1), (11.1, 48.09))})
    line, _, stop, *_ = json.loads(written("geojson", instance).read_text())["features"]
    assert line["geometry"]["coordinates"][1:4] == [[11, 48.1], [11.01, 48.1], [11.1, 48.09]]
    assert (stop["properties"]["name"], stop["properties"]["order"]) == ("=1+1", "00123")
    assert len(ElementTree.parse(written("gpx", instance)).findall("trk/trkseg/trkpt", GPX)) == 6


@pytest.mark.parametrize(
    "longitudes",
    [(179.9, -179.9, -179.8), (-179.9, 180, 179.9), (180, -180, 180), (179.9, -180, 179.8)],
)
def test_lines_are_cut_at_the_antimeridian(written, longitudes):
    instance = day(list(zip((0, 0.2, 0.1), longitudes, strict=True)))
    geometry = json.loads(written("geojson", instance).read_text())["features"][0]["geometry"]
    assert geometry["type"] == "MultiLineString"
    parts = geometry["coordinates"]
    assert all(abs(a[0] - b[0]) < 1 for part in parts for a, b in pairwise(part))
    assert all(a[-1][1] == b[0][1] and abs(a[-1][0]) == 180 for a, b in pairwise(parts))
    climbed = sum(abs(a[1] - b[1]) for part in parts for a, b in pairwise(part))
    assert climbed == pytest.approx(0.4)
    if longitudes[1] == -179.9:
        assert parts[0][-1] == [180, pytest.approx(0.1)]


def test_notes_reach_the_json_and_the_terminal(written):
    instance = day(understood=("open: column Von",), warnings=("a doubt",))
    data = json.loads(written("json", instance).read_text())
    assert (data["understood"], data["warnings"]) == (["open: column Von"], ["a doubt"])
    assert data["routes"][0]["stops"][1]["details"]["order"] == "00123"
    assert data["routes"][0]["margins"]["latest_departure"] == pytest.approx(1560 - 11.12, abs=0.01)
    text = describe(instance, result_of(instance, 0, 1, 2, 0))
    assert "  open: column Von" in text and "1 warning" in text
    assert "warning" not in written("json", day()).read_text()


def test_miles_are_for_people_and_kilometres_stay(written):
    instance = day(miles=True)
    text = describe(instance, result_of(instance, 0, 1, 2, 0))
    assert "6.9 mi" in text and " km" not in text
    stop = json.loads(written("geojson", instance).read_text())["features"][2]["properties"]
    assert (stop["leg_km"], stop["leg_mi"]) == (11.12, 6.909)
    titles, _, row, *_ = openpyxl.load_workbook(written("xlsx", instance))["Route 1"].values
    assert row[titles.index("leg (mi)")] == 6.9


def working_day(**rules):
    return Instance(
        coordinates=[(0, 0), (10, 0), (30, 0), (20, 0)],
        windows=[(480, 900), (600, 700), (0, 900), (0, 900)],
        service=5,
        stations=[3],
        battery=50,
        charge_time={2: 1, 3: 0.5},
        charge_limit=45,
        breaks=[(610, 620, 30, "Lunch")],
        **rules,
    )


def result_with_breaks(instance, stops, **options):
    verdict = check(instance, tour(*stops), **options)
    assert verdict, verdict.message
    routes = json.loads(json.dumps([dataclasses.asdict(route) for route in verdict.routes]))
    stated = {"objective": verdict.objective, "minimised": verdict.minimised, "routes": routes}
    stated |= {"left_out": verdict.left_out, "recharge": options.get("recharge")}
    return Result.from_dict({"format": 2, "status": "feasible"} | stated)


@pytest.mark.parametrize("extension", ["json", "sol", "tour", "route"])
@pytest.mark.parametrize(
    ("no_return", "stops", "options"),
    [
        (False, (0, 1, 3, 2, 0), {"objective": "duration"}),
        (False, (0, 1, 0), {"objective": "missed"}),
        (False, (0, 0), {"objective": "missed"}),
        (True, (0, 1, 3, 2), {"objective": "makespan"}),
        (True, (0, 1, (3, 4), (2, 3)), {"objective": "duration", "recharge": "partial"}),
        (True, (0, 2), {"objective": "missed"}),
        (True, (0,), {"objective": "missed"}),
    ],
)
def test_a_working_day_comes_back_from_each_file(written, extension, no_return, stops, options):
    instance = working_day(no_return=no_return)
    result = result_with_breaks(instance, stops, **options)
    verdict = check(instance, written(extension, instance, result))
    assert verdict, verdict.message
    for name in ("objective", "minimised", "routes", "left_out"):
        assert getattr(verdict, name) == getattr(result, name)


def test_json_names_the_breaks_and_says_when_none_is_taken(written):
    def breaks(*stops):
        instance = working_day(units="km-min-kwh")
        result = result_with_breaks(instance, stops, objective="missed")
        return json.loads(written("json", instance, result).read_text())["routes"][0]["breaks"]

    clock = {"start_clock": "10:15:00", "end_clock": "10:45:00"}
    assert breaks(0, 1, 3, 2, 0) == [
        {"index": 0, "start": 615, "end": 645, "name": "Lunch"} | clock
    ]
    assert breaks(0, 0) == []
