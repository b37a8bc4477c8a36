"""A plan for vehicles that differ names each, and shows it with its own battery."""

import csv
import dataclasses
import json
import re
from xml.etree import ElementTree

import openpyxl
import pytest

import voltour
from samples import THREE_VANS, plan, replayed, saved, two_depots
from voltour import InputError, Vehicle, check, write_result
from voltour._cli.schedule import describe

NAMES = ["<b>Small</b> 2", "=Long/Ö", "Diesel"]


@pytest.fixture(scope="module")
def vans():
    return two_depots()


@pytest.fixture(scope="module")
def result(vans):
    return replayed(vans, THREE_VANS, objective="cost")


def written(instance, result, path):
    write_result(result, path, instance=instance)
    return path


def test_the_terminal(vans, result):
    text = describe(vans, result)
    assert re.findall(r"^Route \d \((.*)\): .* cost (\d+),", text, re.MULTILINE) == [
        *zip(NAMES, ["90", "60", "350"], strict=True)
    ]
    assert re.findall(r"lowest battery (.*)", text) == ["12.0 kWh (60%)", *["7.0 kWh (18%)"] * 2]
    assert "3 vehicles, cost 500," in text
    assert "Staying at home: <b>Small</b> 1." in text


def test_margins_name_the_van_and_use_its_battery():
    fleet = [Vehicle("Huge", battery=2000, initial_charge=18), Vehicle("Tiny", battery=9)]
    instance = two_depots(fleet=fleet, depots=[1], demand=0)
    result = replayed(instance, plan((0, [0, 2, 0]), (1, [0, 5, 0])), objective="missed")
    assert "No battery to spare for Huge." in describe(instance, result)
    assert "lowest battery 10.0 kWh (0%)\nNo battery to spare for" in describe(instance, result)


def test_many_that_stay_at_home_are_counted():
    instance = two_depots(fleet=[Vehicle(count=2**31 - 1), Vehicle("Spare")], depots=[1])
    result = replayed(instance, plan((7, [0, 2, 0])), objective="missed")
    said = "Staying at home: Vehicles 1 to 2147483647 (2,147,483,646 of 2,147,483,647) and Spare."
    assert said in describe(instance, result)
    assert "Route 1 (Vehicle 8)" in describe(instance, result)


def test_json_csv_and_geojson(vans, result, tmp_path):
    path = written(vans, result, tmp_path / "plan.json")
    routes = json.loads(path.read_text())["routes"]
    assert [(it["vehicle"], it["vehicle_name"]) for it in routes] == [*enumerate(NAMES, 1)]
    assert voltour.read_result(path) == result
    assert check(vans, path).objective == 500

    text = written(vans, result, tmp_path / "plan.csv").read_text(encoding="utf-8-sig")
    firsts = [row for row in csv.DictReader(text.splitlines()) if row["stop"] == "0"]
    assert [(it["vehicle"], it["name"], it["type"], it["battery_percent"]) for it in firsts] == [
        (NAMES[0], "West", "depot", "100"),
        (f"'{NAMES[1]}", "East", "depot", "25"),
        (NAMES[2], "East", "depot", ""),
    ]

    with pytest.warns(voltour.InputWarning, match="degrees"):
        features = json.loads(written(vans, result, tmp_path / "a.geojson").read_text())["features"]
    lines = [it["properties"] for it in features if it["geometry"]["type"] == "LineString"]
    assert [(it["vehicle"], it["cost"]) for it in lines] == [
        *zip(NAMES, (90, 60, 350), strict=True)
    ]


def test_gpx(tmp_path):
    points = two_depots().coordinates[:, ::-1] / 111.3
    instance = two_depots(coordinates=points, metric="great_circle")
    root = ElementTree.parse(written(instance, replayed(instance, THREE_VANS), tmp_path / "a.gpx"))
    titles = [name.text for name in root.findall("{*}rte/{*}name")]
    assert titles == [f"Route {number} ({name})" for number, name in enumerate(NAMES, 1)]
    assert re.match(
        r"=Long/Ö: Arrive.*\nCharge from 18% to 100%", root.findall("{*}wpt/{*}desc")[1].text
    )


@pytest.mark.parametrize(
    ("names", "sheets"),
    [
        (["Blue", "Red", "Green"], ["Blue 2", "Red", "Green"]),
        (["a[b]:c", "summary", "'History'"], ["a-b--c 2", "summary (2)", "History (2)"]),
        (["x" * 40, "X" * 40, "🚚" * 20], ["x" * 31, "X" * 27 + " (2)", "🚚" * 15]),
    ],
)
def test_a_workbook_has_a_sheet_named_after_each(vans, names, sheets, tmp_path):
    fleet = [kind._replace(name=name) for kind, name in zip(vans.fleet, names, strict=True)]
    instance = vans.replace(fleet=fleet)
    path = written(instance, replayed(instance, THREE_VANS), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == [*sheets, "Summary"]
    titles, first, *_ = book[sheets[1]].values
    row = dict(zip(titles, first, strict=True))
    assert (row["battery (%)"], row.get("vehicle", sheets[1])) == (25, names[1])
    assert [row[1] for row in book["Summary"].values][:4] == [
        "vehicle",
        f"{names[0]} 2",
        *names[1:],
    ]


def test_the_report(vans, result, tmp_path):
    voltour.write_report(vans, result, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    summary, whole, table, fleet, *pages = page.split("<section")[1:]
    assert "Staying at home: &lt;b&gt;Small&lt;/b&gt; 1." in summary
    assert "2: =Long/Ö</span>" in whole
    assert whole.count('class="depot"><title>') == 4
    assert re.findall(r'"cost">(\d+)<', table) == ["90", "60", "350"]
    assert re.findall(r'"used">(\d of \d)<', fleet) == ["1 of 2", "1 of 1", "1 of 1"]
    assert ["<bdi>Diesel</bdi>" in each for each in pages] == [False, False, True]
    assert [">40 kWh<" in each for each in pages] == [False, True, False]
    assert ["Battery against time" in each for each in pages] == [True, True, False]
    assert [each.count('class="depot"><title>') for each in pages] == [2, 2, 4]


def test_a_report_without_a_tour_lists_the_fleet(vans, tmp_path):
    voltour.write_report(vans, voltour.Result(status="unknown"), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "10.0 kWh (25%)" in page
    assert "at home" not in page


def test_plots(vans):
    figure = pytest.importorskip("matplotlib.figure").Figure
    from voltour import plot

    instance = vans.replace(fleet=[vans.fleet[0]._replace(name=r"_$\x$"), *vans.fleet[1:]])
    result = replayed(instance, THREE_VANS)
    axes = figure().subplots(3)
    for draw, ax in zip((plot.route, plot.battery, plot.windows), axes, strict=True):
        draw(instance, result, ax=ax)
    axes[0].figure.draw_without_rendering()
    keys = [[text.get_text().strip() for text in ax.get_legend().get_texts()] for ax in axes[:2]]
    assert keys[0][:3] == [*keys[1], "Diesel"] == [r"_$\x$ 2", *NAMES[1:]]
    assert axes[1].get_ylim()[1] > 40
    assert axes[2].get_yticklabels()[-1].get_text() == "Diesel: West"


def test_a_result_must_fit_the_fleet(vans, result):
    for vehicles, said in (
        ([], "names no vehicle"),
        ([1, 2, 4], "vehicles that this instance lacks"),
    ):
        with pytest.raises(InputError, match=said):
            describe(vans, dataclasses.replace(result, _vehicles=vehicles))


@pytest.mark.parametrize("objective", ["cost", "distance", "vehicles", "makespan", "missed"])
def test_sol_has_a_line_for_each_vehicle(vans, objective, tmp_path):
    stated = plan((3, [1, 4, 5, 0]), (1, [0, 2, 0]), (2, [1, (6, 5), 3, 1]))
    result = replayed(vans, stated, recharge="partial", objective=objective)
    path = written(vans, result, tmp_path / "plan.sol")
    assert path.read_text().startswith("Route #1:\nRoute #2: 2\nRoute #3: 6 3\nRoute #4: 4 5\nCost")
    assert "Charge-3-1 5\n" in path.read_text()
    verdict = check(vans, path)
    assert (verdict.objective, set(verdict.routes)) == (result.objective, set(result.routes))


def test_sol_with_fewer_lines_names_no_vehicles(vans, tmp_path):
    verdict = check(vans, saved(tmp_path, "Route #1: 4 5\nRoute #2: 2\nRoute #3: 6 3\nCost: 500"))
    assert (verdict.objective, [it.vehicle for it in verdict.routes]) == (500, [3, 0, 2])
    named = check(vans, saved(tmp_path, "Route #1: 4 5\nRoute #2: 2\nRoute #3: 6 3\nRoute #4:"))
    assert named.message.startswith("route 1 (<b>Small</b> 1), stop 1")
    assert check(vans, saved(tmp_path, "Route #5: 2")).rule == "vehicle"


def test_sol_of_a_boundless_fleet_stays_short(tmp_path):
    instance = two_depots(fleet=[Vehicle(count=10**9), Vehicle(start=1)])
    result = replayed(instance, plan((0, [0, 2, 5, 0]), (10**9, [1, 3, 4, 1])))
    path = written(instance, result, tmp_path / "plan.sol")
    assert len(path.read_text().splitlines()) == 5
    assert check(instance, path).routes == result.routes


@pytest.mark.parametrize("name", ["plan.route", "plan.tour"])
def test_formats_of_one_tour_are_refused(vans, name, tmp_path):
    result = replayed(vans, plan((0, [0, 2, 0])), objective="missed")
    with pytest.raises(InputError, match=r"write \.sol or \.json"):
        written(vans, result, tmp_path / name)
