"""A working day on the terminal and in each kind of file."""

import csv
import json
import re
from xml.etree import ElementTree

import openpyxl
import pytest

from samples import WORKING_DAY, WORKING_VAN, result_of, saved
from voltour import InputError, Instance, Result, check, read, solve, write_report, write_result
from voltour._cli.schedule import describe

FLAGS = ["--battery-kwh", 30, "--kwh-per-km", 0.2, "--speed-kmh", 60, "--no-return"]
FLAGS += ["--max-duration", 330, "--objective", "missed", "--threads", 1]
TEA = "=<b>Tea</b>"
REASONS = [
    "Port closes at 07:00, and cannot be reached before 09:20.",
    "Kiosk must come after Port, which is left out.",
]


@pytest.fixture
def sheet(tmp_path):
    return saved(tmp_path, WORKING_DAY, "day.csv")


@pytest.fixture
def written(cli, sheet, tmp_path):
    def write(name):
        assert cli("solve", sheet, *FLAGS, "--out", tmp_path / name).status == 0
        return tmp_path / name

    return write


def test_the_terminal(cli, sheet):
    text = re.sub(" +", " ", cli("solve", sheet, *FLAGS).out)
    lines = [
        f" {TEA} break 10:00-10:00 10:00 10:15 on the road from Depot to Shop\n 1 Shop",
        "11:00-11:00 (also 06:00-06:30) 90.0 km 11:00",
        " Lunch break 11:40-12:00 11:40 12:25 at Yard, while charging\n 3 Farm",
        "Early 06:00-06:10, at Depot, before leaving.",
        f"left out prize reason\nPort 5 {REASONS[0]}\nKiosk 2 {REASONS[1]}",
        "optimal, 2 customers left out, prizes missed 7,",
        "distance 200.0 km, leaves 09:15, ends 14:25, duration 5 h 10 min, driving 3 h 20 min, "
        "breaks 1 h 00 min, waiting 0 min, charging 10.0 kWh in 30 min",
        "No time to spare: Shop closes at 11:00",
    ]
    assert [line for line in lines if line not in text] == []


def test_json(cli, sheet):
    data = json.loads(cli("solve", sheet, *FLAGS, "--json").out)
    (route,) = data["routes"]
    assert [stop["name"] for stop in route["stops"]] == ["Depot", "Shop", "Yard", "Farm"]
    assert [each["start_clock"] for each in route["breaks"]] == ["06:00:00", "10:00:00", "11:40:00"]
    assert route["stops"][-1]["slack"] == 20  # what the limit on duration leaves
    found = [(it["nodes"], it["value"], it["message"]) for it in data["explanation"]["left_out"]]
    assert found == [([4], 5, REASONS[0]), ([5], 2, REASONS[1])]
    assert check(read(sheet, **WORKING_VAN), data)
    hurried = json.loads(cli("solve", sheet, *FLAGS, "--json", "--explain-time", 0).out)
    assert [it["kind"] for it in hurried["explanation"]["left_out"]] == ["no_room", "predecessor"]


def test_csv(written):
    with written("plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["name"]: row for row in csv.DictReader(file)}
    assert [*rows] == [
        "Early",
        "Depot",
        f"'{TEA}",
        "Shop",
        "Yard",
        "Lunch",
        "Farm",
        "Port",
        "Kiosk",
    ]
    lunch = [rows["Lunch"][title] for title in ("type", "stop", "start", "break_min", "where")]
    assert lunch == ["break", "", "11:40:00", "45", "at Yard, while charging"]
    assert (rows["Shop"]["open"], rows["Shop"]["windows"]) == (
        "11:00:00",
        "06:00-06:30; 11:00-11:00",
    )
    assert [rows["Port"][t] for t in ("type", "prize", "reason")] == ["left out", "5", REASONS[0]]


def test_a_workbook(written):
    book = openpyxl.load_workbook(written("plan.xlsx"))
    assert book.sheetnames == ["Route 1", "Left out", "Summary"]
    tea = book["Route 1"]["B4"]
    assert (tea.value, tea.data_type, book["Route 1"]["C4"].value) == (TEA, "s", "break")
    assert [*book["Left out"].values][1] == ("Port", "06:00-07:00", 5, REASONS[0])
    assert dict(zip(*[*book["Summary"].values][:2], strict=True))["duration"] == "5 h 10 min"


@pytest.mark.filterwarnings("ignore:GeoJSON expects")
def test_geojson(written):
    line, *points = json.loads(written("plan.geojson").read_bytes())["features"]
    assert line["geometry"]["coordinates"] == [[0, 0], [90, 0], [100, 0], [200, 0]]
    places = {it["properties"]["name"]: it["geometry"]["coordinates"] for it in points}
    assert (places[TEA], places["Lunch"], places["Port"]) == ([45, 0], [100, 0], [-200, 0])


def across_the_date_line(**fields):
    places = {"coordinates": [(0, 179), (0, -177)], "metric": "great_circle"}
    return Instance(**places, time=[[0, 100], [100, 0]], no_return=True, **fields)


def test_a_break_on_the_earth(tmp_path):
    day = across_the_date_line(breaks=[(50, 50, 10, "Tea\x1b")])
    result = result_of(day, 0, 1)
    write_result(result, tmp_path / "a.geojson", instance=day)
    tea = json.loads((tmp_path / "a.geojson").read_bytes())["features"][2]
    assert tea["geometry"]["coordinates"] == pytest.approx([-179, 0])
    write_result(result, tmp_path / "a.gpx", instance=day)
    (stop,) = ElementTree.parse(tmp_path / "a.gpx").iterfind("{*}wpt/{*}desc")
    assert "Tea\\x1b 50..60, on the road from depot 0 to customer 1." in stop.text
    assert "\x1b" not in describe(day, result)
    with pytest.raises(InputError, match="breaks that this instance lacks"):
        describe(day.replace(breaks=()), result)


def test_a_route_that_is_the_depot_alone(tmp_path):
    day = across_the_date_line(windows=[(0, 50), (0, 50)], battery=10)
    result = solve(day, objective="missed", threads=1)
    assert (result.routes[0].nodes, result.left_out) == ((0,), (1,))
    for extension in ("json", "csv", "xlsx", "geojson", "gpx"):
        write_result(result, tmp_path / f"a.{extension}", instance=day)
    line = json.loads((tmp_path / "a.geojson").read_bytes())["features"][0]["geometry"]
    assert line == {"type": "LineString", "coordinates": [[179, 0]] * 2}
    write_report(day, result, tmp_path / "a.html")
    assert not re.search(r"\bnan\b|\binf\b", (tmp_path / "a.html").read_text("utf-8"))
    assert describe(day, result).count("customer 1") == 1


@pytest.mark.parametrize(
    ("bound", "said"),
    [
        (20, "No plan misses less in prizes, but a shorter one may exist."),
        (19, "would save at most 5%, since no plan misses prizes of less than 19."),
    ],
)
def test_prizes_without_a_proof(bound, said):
    day = Instance(coordinates=[(0, 0), (1, 0)], prize=20, units="km-min-kwh")
    stated = result_of(day, 0, 0, objective="missed").to_dict() | {"lower_bound": bound}
    text = describe(day, Result.from_dict(stated))
    assert (said in text, "within" in text) == (True, bound < 20)
