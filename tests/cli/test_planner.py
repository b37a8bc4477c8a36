"""The command line on a spreadsheet: the schedule, the files that it writes, and `convert`."""

import csv
import json

import pytest

import voltour
from samples import CSV, CSV_DEGREES, INSTANCES, OSRM, TSPTW, VAN_FLAGS, saved


def test_the_schedule_has_clock_times_and_units(cli, stops_file):
    status, out, err = cli("solve", stops_file, *VAN_FLAGS)
    assert (status, err) == (0, "")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert lines[0].endswith(
        "name type window leg arrival wait charging departure battery charged slack"
    )
    assert lines[2].startswith("1 <b>Café & Co</b> customer 08:00-09:30 30.0 km 08:30 - -")
    assert (
        lines[3] == "2 [red]x customer 10:00-14:15 30.0 km 09:08 52 min - 10:10 8.0 kWh 5 h 07 min"
    )
    assert lines[4].startswith("3 Plug charger 14.5 km 10:24 - 5 min 10:30 5.1 kWh 4.0 kWh")
    assert lines[-4].startswith("stops: optimal, distance 120.0 km")
    assert (
        lines[-2] == "margins: leave by 09:00, least slack 1 h 00 min, lowest battery 0.0 kWh (0%)"
    )
    assert lines[-1].startswith("No battery to spare: it is down to 0.0 kWh at Dépôt.")
    assert "warning" not in out.lower()


def test_json_output_has_names_and_clock_times(cli, stops_file, stops, tmp_path):
    run = cli("solve", stops_file, *VAN_FLAGS, "--json", "--out", tmp_path / "plan.json")
    result = json.loads(run.out)
    assert result == json.loads((tmp_path / "plan.json").read_text())
    stop = result["routes"][0]["stops"][2]
    assert (stop["name"], stop["arrival"], stop["arrival_clock"]) == ("[red]x", 547.5, "09:07:30")
    assert voltour.check(stops, result)


def test_csv_output_keeps_names_as_text(cli, stops_file, tmp_path):
    cli("solve", stops_file, *VAN_FLAGS, "--out", tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert [row["name"] for row in rows[1:5]] == ["<b>Café & Co</b>", "[red]x", "Plug", "'=1+1"]
    charge = [rows[3][key] for key in ("arrival", "charging_min", "charged_kwh", "leg_km")]
    assert charge == ["10:24:30", "5", "4", "14.5"]


def test_geojson_output_has_longitude_first(cli, tmp_path):
    stops, roads = saved(tmp_path, CSV_DEGREES, "a.csv"), saved(tmp_path, OSRM, "roads.json")
    cli("solve", stops, *VAN_FLAGS[:4], "--matrix", roads, "--out", tmp_path / "a.geojson")
    line, *points = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert line["geometry"]["coordinates"] == [
        [11.5, 48.1],
        [11.5, 48.2],
        [11.7, 48.2],
        [11.5, 48.1],
    ]
    assert line["properties"]["distance_km"] == pytest.approx(51.0005)
    assert [each["properties"]["name"] for each in points] == ["Depot", "Bakery", "School", "Depot"]


def test_geojson_without_degrees(cli, stops_file, tmp_path):
    out = ["--out", tmp_path / "a.geojson"]
    assert "needs positions" in cli("solve", saved(tmp_path, TSPTW), *out).err
    assert "warning: GeoJSON expects degrees" in cli("solve", stops_file, *VAN_FLAGS, *out).err


def test_warnings_go_to_standard_error(cli, stops_file):
    status, out, err = cli("solve", stops_file, "--json")
    assert (status, json.loads(out)["objective"]) == (0, 120)
    assert err.startswith("voltour: warning: no speed is given (--speed-kmh)")


def test_the_unitless_flags_work_on_a_spreadsheet(cli, stops_file):
    plain = ["--battery", 20, "--initial-charge", 18, "--reserve", 1, *VAN_FLAGS[2:]]
    in_kwh = [*VAN_FLAGS, "--start-kwh", 18, "--reserve-kwh", 1]
    assert cli("convert", stops_file, *plain) == cli("convert", stops_file, *in_kwh)


def test_a_converted_spreadsheet_stays_one(cli, stops_file, stops, tmp_path):
    converted = tmp_path / "converted.json"
    assert cli("convert", stops_file, converted, *VAN_FLAGS) == (0, "", "")
    assert voltour.read(converted) == stops
    before, after = cli("solve", stops_file, *VAN_FLAGS), cli("solve", converted)
    assert after.out.split("\n\n")[0] == before.out.split("\n\n")[0]
    assert "charger" not in cli("solve", converted, "--battery-kwh", 30).out


@pytest.mark.filterwarnings("ignore::voltour.InputWarning")
@pytest.mark.parametrize("sample", INSTANCES)
def test_convert_takes_every_format(cli, tmp_path, sample):
    source = saved(tmp_path, INSTANCES[sample])
    assert cli("convert", source, "--out", tmp_path / "a.json").status == 0
    assert voltour.read(tmp_path / "a.json") == voltour.read(source)


def test_input_is_never_overwritten(cli, stops_file):
    assert "would overwrite" in cli("solve", stops_file, *VAN_FLAGS, "--out", stops_file).err
    assert "exists" in cli("example", "--out", stops_file).err
    assert stops_file.read_text(encoding="utf-8") == CSV


def test_no_tour_is_explained_everywhere(cli, stops_file, tmp_path):
    flags = ["--battery-kwh", 8, *VAN_FLAGS[2:]]
    files = ["--report", tmp_path / "a.html", "--out", tmp_path / "a.json"]
    status, out, _ = cli("solve", stops_file, *flags, *files)
    explanation = json.loads((tmp_path / "a.json").read_text())["explanation"]
    assert (status, explanation["proven"]) == (1, True)
    assert explanation["causes"][0]["message"] in out
    assert explanation["remedies"][0]["message"] in (tmp_path / "a.html").read_text("utf-8")
    assert "Why" not in cli("solve", stops_file, *flags, "--explain-time", 0).out


def test_the_bundled_example_needs_charging(cli, tmp_path):
    assert cli("example", "--out", tmp_path / "a.csv").status == 0
    instance = voltour.read(tmp_path / "a.csv", battery_kwh=60, kwh_per_km=0.22, speed_kmh=35)
    result = voltour.solve(instance)
    assert (instance.size, result.status) == (31, "optimal")
    assert result.objective * 0.22 > 60
    assert voltour.check(instance, result)
