"""Yesterday's plan, or a planner's own, as the start of today's search."""

import json

import numpy as np
import pytest

import voltour
from samples import THREE_VANS, VAN_FLAGS, plan, replayed, saved, two_depots, workbook
from voltour import InputError, InputWarning, Instance, Vehicle
from voltour._files.results.warm_start import read_warm_start
from voltour._model.instance.subset import node_fields

pytestmark = pytest.mark.filterwarnings("error")
QUICK = ["--json", "--threads", 1, "--work-limit", 1]
PLAIN = [Vehicle("Blue", 2), Vehicle("Red", start=1), Vehicle()]


def read(path, instance):
    return [(route.vehicle, list(route.nodes)) for route in read_warm_start(path, instance)]


def yesterday(folder, extension, instance=None, routes=THREE_VANS):
    instance, path = instance or two_depots(), folder / f"plan.{extension}"
    voltour.write_result(replayed(instance, routes), path, instance=instance)
    return path


@pytest.mark.parametrize("extension", ["json", "sol", "csv", "xlsx"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"names": None, "units": None},
        {"names": ["West", "East", "=1+1", "a\x1b_x0041_", "Lidl", "Smith & Sons", "Plug"]},
        {"fleet": [it._replace(name="") for it in two_depots().fleet]},
        {"breaks": [(500, 500, 5, "Mill")]},
    ],
)
def test_what_was_written_is_read_back(extension, changes, tmp_path):
    instance = two_depots(**changes)
    path = yesterday(tmp_path, extension, instance)
    assert read(path, instance) == [(1, [2]), (2, [3]), (3, [4, 5])]


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_stops_and_vans_are_matched_by_name(extension, tmp_path):
    before = two_depots()
    fields = node_fields(before, np.array([0, 1, 5, 4, 3, 2]))
    small, _, diesel = fields["fleet"]
    fields |= {"fleet": [diesel, small], "names": ["West", "East", "SHOP", "Port", "Farm", "New"]}
    today = before.replace(**fields, stations=[])
    with pytest.warns(InputWarning) as said:
        assert read(yesterday(tmp_path, extension), today) == [(None, [4]), (0, [3, 2])]
    stops, vans = (str(each.message) for each in said)
    assert "not among today's, and are skipped: Mill" in stops
    assert vans.endswith("others take their routes: =Long/Ö")


def test_a_sheets_own_vehicle_column_is_no_plan(tmp_path):
    before = two_depots(fleet=[], depots=[1], vehicles=2)
    before = before.replace(origin=before.origin._replace(details={"Van": ("Red",) * 7}))
    for extension in ("csv", "xlsx"):
        path = yesterday(tmp_path, extension, before, plan((0, [0, 2, 5, 0]), (1, [0, 3, 4, 0])))
        assert read(path, two_depots(fleet=PLAIN)) == [(None, [2, 5]), (None, [3, 4])]


@pytest.mark.parametrize(
    "content",
    [
        "van,stop\nBlue,Shop\nRed,Farm\nblue,Mill\n,Port\n",
        "Monday\n\nKunde;Fahrzeug\nWest;Blue 1\nShop;Blue 1\nMill;Blue 1\nFarm;Red\n",
        "vehicle,stop,name\nBlue,2,Mill\nBlue,1,Shop\nRed,1,Farm\n",
        "vehicle\tcustomer\nBlue\tShop\n\tMill\nRed\tFarm\n",
        'van,stops\nBlue,"Shop, Mill"\nRed,Farm\n',
        workbook(Blue=[["name"], ["Shop"], ["Mill"]], Red=[["name"], ["Farm"]]),
        workbook(
            Stops=[["name"], ["Port"]],
            Fleet=[["van"], ["Blue"]],
            Plan=[["van", "name"], ["Blue", "Shop"], ["Blue", "Mill"], ["Red", "Farm"]],
        ),
    ],
    ids=range(7),
)
def test_a_planners_own_table(content, tmp_path):
    path = saved(tmp_path, content, "own.csv" if isinstance(content, str) else "own.xlsx")
    assert read(path, two_depots(fleet=PLAIN)) == [(0, [5, 2]), (2, [3])]


def test_namesakes_and_repeats(tmp_path):
    instance = two_depots(fleet=PLAIN, names=["West", "East", "Lidl", "Lidl", "Port", "Shop", "P"])
    table = "van,name,x,y\nBlue,Lidl,100,30\nBlue 1,Lidl,0,20\nVehicle 4,Port,,\nRed,Port,,\n"
    with pytest.warns(InputWarning, match="only the first counts: Port"):
        assert read(saved(tmp_path, table, "own.csv"), instance) == [(1, [3]), (0, [2]), (3, [4])]


@pytest.mark.parametrize(
    ("content", "name", "said"),
    [
        ("a,b\n1,2\n", "own.csv", "expected a table"),
        ("van,name\nBlue,Nobody\n", "own.csv", "today's customers"),
        (json.dumps(plan((0, [0, 9, 0]))), "plan.json", "no node 9"),
        ('{"routes": []}', "plan.json", "no tour"),
    ],
)
def test_refusals_name_the_file(content, name, said, tmp_path):
    with pytest.raises(InputError, match=f"{name}: .*{said}"):
        read(saved(tmp_path, content, name), two_depots())


@pytest.mark.parametrize("extension", ["json", "sol", "csv", "xlsx"])
def test_the_search_starts_from_the_whole_plan(cli, extension, tmp_path):
    points = [(0, 0), *((x % 7, x // 7 + 1) for x in range(28))]
    instance = Instance(coordinates=points, demand=1, fleet=[Vehicle("Van", 4, capacity=7)])
    best = voltour.solve(instance, threads=1, work_limit=300_000)
    voltour.write(instance, tmp_path / "day.json")
    voltour.write_result(best, path := tmp_path / f"plan.{extension}", instance=instance)
    status, out, err = cli("solve", tmp_path / "day.json", "--warm-start", path, *QUICK)
    assert (status, err) == (0, "")
    assert json.loads(out)["objective"] <= best.objective + 1e-9


@pytest.mark.filterwarnings("default")
def test_one_vehicle_gets_the_stops_that_a_table_lacks(cli, stops_file, tmp_path):
    table = saved(tmp_path, "name\n<b>Café & Co</b>\nGone\n=1+1\n", "own.csv")
    status, out, err = cli("solve", stops_file, *VAN_FLAGS, "--warm-start", table, *QUICK)
    assert (status, json.loads(out)["objective"]) == (0, pytest.approx(120))
    assert json.loads(out)["warnings"][-1] in err
    assert err.endswith("are skipped: Gone\n")


def test_check_names_the_vans(cli, tmp_path):
    voltour.write(two_depots(), day := tmp_path / "day.json")
    tour = saved(tmp_path, "Route #1: 4 5\nRoute #2: 2\nRoute #3: 6 3\n")
    said = "valid: cost 500, 11 stops on 3 routes, driven by Diesel, <b>Small</b> 1 and =Long/Ö\n"
    assert cli("check", day, tour).out == said
    assert json.loads(cli("check", day, tour, "--json").out)["drivers"] == [3, 0, 2]
