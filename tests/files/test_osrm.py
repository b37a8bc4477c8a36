"""Roads from a server, which is a stand-in on loopback."""

import itertools
import json
import warnings

import numpy as np
import pytest

from osrm_stand_in import StandIn, metres, reply
from samples import CSV, CSV_DEGREES, saved
from voltour import InputError, InputWarning, Instance, read, solve, with_shapes
from voltour._files.sheet.roads import request

pytestmark = pytest.mark.filterwarnings("error::voltour.InputWarning")
VAN = {"battery_kwh": 60, "kwh_per_km": 0.2}
FLAGS = ("--battery-kwh", 60, "--kwh-per-km", 0.2)


@pytest.fixture
def server():
    server = StandIn()
    yield server
    server.stop()


@pytest.fixture
def sheet(tmp_path):
    return saved(tmp_path, CSV_DEGREES, "day.csv")


def assert_roads(instance):
    points = instance.coordinates[:, ::-1].tolist()
    expected = np.array([[metres(a, b) for b in points] for a in points])
    np.testing.assert_allclose(instance.distance, expected / 1000)
    np.testing.assert_allclose(instance.time, expected / 600)


def rows(count):
    points = np.random.default_rng(1).uniform((-33.9, -170.9), (-33, -170), (count, 2)).round(6)
    return [
        {"name": f"S{i}", "type": "customer" if i else "depot", "lat": lat, "lon": lon}
        for i, (lat, lon) in enumerate(points.tolist())
    ]


@pytest.mark.parametrize(
    ("count", "limit", "url", "requests"),
    [
        (100, 100, 8192, 1),
        (200, 100, 8192, 4),
        (23, 7, 8192, 18),
        (3, 1, 8192, 8),
        (20, 99, 300, 0),
    ],
)
def test_the_table_comes_in_blocks_that_the_server_accepts(server, count, limit, url, requests):
    server.max_table_size, server.max_url = limit, url
    assert_roads(Instance.from_table(rows(count), osrm=server.url))
    assert len(server.requests) == requests or not requests


def test_a_second_run_and_check_need_no_server(server, sheet, tmp_path, cli):
    plan, first, second = (tmp_path / name for name in ("plan.json", "a.geojson", "b.geojson"))
    command = ("solve", sheet, *FLAGS, "--osrm", server.url)
    assert cli(*command, "--out", plan).status == 0
    assert len(server.requests) == 1
    assert cli(*command, "--out", first).status == 0
    asked = len(server.requests)
    assert cli(*command, "--out", second).status == 0
    assert "11.5123" in first.read_text()
    assert first.read_text() == second.read_text()
    assert cli("check", sheet, plan, *FLAGS, "--osrm", server.url + "/").status == 0
    assert cli("check", sheet, plan, *FLAGS, "--matrix", f"{sheet}.roads").status == 0
    forgotten = cli("check", sheet, plan, *FLAGS)
    assert (forgotten.status, "give --osrm as before" in forgotten.err) == (1, True)
    assert len(server.requests) == asked


def test_saved_roads_follow_positions_and_the_server(server, sheet):
    head, depot, bakery, school = CSV_DEGREES.splitlines(keepends=True)
    moved = bakery.replace("48.2", "48.3")
    for lines, path, asked in (
        ([depot, bakery, school], "", 1),
        ([depot, school, bakery, bakery.replace("Bakery", "Upstairs")], "", 1),
        ([depot, school], "/table/v1/driving", 1),
        ([depot, moved, school], "", 2),
        ([depot, moved, school], "/route/v1/truck/", 3),
    ):
        sheet.write_text("".join([head, *lines]))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* the same position")
            assert_roads(read(sheet, osrm=server.url + path, **VAN))
        assert len(server.requests) == asked
    sheet.write_text(CSV_DEGREES)
    with pytest.raises(InputError, match="no roads for the position of 'Bakery'"):
        read(sheet, matrix=f"{sheet}.roads", **VAN)


def test_an_end_that_is_no_stop_gets_roads_too(server, sheet):
    instance = read(sheet, osrm=server.url, end=(48.3, 11.6), **VAN)
    assert instance.size == 4
    assert_roads(instance)


def test_a_damaged_file_is_replaced_and_a_foreign_one_is_not(server, sheet, tmp_path):
    read(sheet, osrm=server.url, **VAN)
    file = tmp_path / "day.csv.roads"
    file.write_text(file.read_text()[:200])
    with pytest.warns(InputWarning, match="is damaged"):
        assert_roads(read(sheet, osrm=server.url, **VAN))
    assert json.loads(file.read_text())["server"].startswith(server.url)
    for other, message in ((sheet, "is left alone"), (tmp_path / "no" / "file", "cannot write")):
        with pytest.warns(InputWarning, match=f"not saved: .*{message}"):
            assert_roads(read(sheet, osrm=server.url, osrm_file=other, **VAN))
    assert sheet.read_text() == CSV_DEGREES


def test_a_folder_keeps_a_file_for_each_set_of_places(server, tmp_path):
    for count in (3, 4, 3, 4):
        assert_roads(Instance.from_table(rows(count), osrm=server.url, osrm_file=tmp_path))
    assert len(server.requests) == len(list(tmp_path.iterdir())) == 2


def test_a_batch_resumes_and_passes_over_saved_roads(server, sheet, tmp_path, cli):
    command = ("batch", tmp_path, *FLAGS, "--osrm", server.url, "--out", tmp_path / "all.jsonl")
    assert cli(*command, "--workers", 1).status == 0
    assert "1 already done" in cli(*command, "--workers", 1).out
    assert (tmp_path / "day.csv.roads").exists()


def test_a_stop_far_from_any_road_is_named_on_every_run(server, sheet):
    server.west = 11.52
    for _ in range(2):
        with pytest.warns(InputWarning, match="placed 'Depot' 1.5 km from its position, and 'Bak"):
            read(sheet, osrm=server.url, **VAN)


def trickle(handler):
    for _ in range(500):
        if not handler.server.done.wait(0.01):
            handler.wfile.write(b"H")


def refusal(code, message=""):
    return reply(400, {"code": code, "message": message})


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (refusal("NoSegment", "No matching segment for coordinate 2"), "no road near 'School'"),
        (refusal("TooBig"), "raise its --max-table-size"),
        (refusal("InvalidQuery", "Malformed \x1b"), "InvalidQuery: Malformed \\x1b"),
        (refusal("NoTable"), "finds no route"),
        (reply(503, b"<html>"), "HTTP 503 Service Unavailable"),
        (reply(404, b""), "give the address that comes before /table/v1"),
        (reply(301, b"", "Location: /new/table/v1/x"), "not followed"),
        (reply(200, b"<html>\xff"), "is not valid JSON; it starts with '<html>"),
        (reply(200, b"[" * 5000), "is not valid JSON"),
        (reply(200, b"[]"), "is not OSRM's JSON"),
        (reply(200, {"code": "Ok", "distances": [[0]]}), "no distances for the 3 by 3 places"),
        (reply(200, {"code": "Ok", "distances": [[0, 1, {}]] * 3}), "must be a number or null"),
        (reply(200, b" " * (2**20 + 1)), "is larger than 1 MB"),
        (b"SSH-2.0\r\n", "does not answer in HTTP"),
        (b"", "closed the connection"),
    ],
    ids=itertools.count(),
)
def test_faults_of_the_server(server, sheet, monkeypatch, fault, message):
    monkeypatch.setattr(request, "MAX_ANSWER_BYTES", 2**20)
    server.faults["table"] = fault
    with pytest.raises(InputError, match="OSRM server at http") as error:
        read(sheet, osrm=server.url, **VAN)
    assert message in str(error.value)
    assert list(sheet.parent.iterdir()) == [sheet]


@pytest.mark.parametrize("fault", [lambda handler: handler.server.done.wait(5), trickle])
def test_a_slow_server_times_out(server, sheet, fault):
    server.faults["table"] = fault
    with pytest.raises(InputError, match=r"timed out after 0\.1 s"):
        read(sheet, osrm=server.url, osrm_timeout=0.1, **VAN)


def test_a_server_that_has_stopped(server, sheet):
    server.stop()
    with pytest.raises(InputError, match="refused the connection"):
        read(sheet, osrm=server.url, **VAN)


@pytest.mark.parametrize(
    "form",
    ["{}", "ftp://{}", "http://{}x", "http://{}/a b", "http://me:secret@{}", "http://{}?secret"],
)
def test_other_addresses_are_refused_unasked(server, sheet, form):
    with pytest.raises(InputError, match="osrm must be an") as error:
        read(sheet, osrm=form.format(server.url.removeprefix("http://")), **VAN)
    assert "secret" not in str(error.value)
    assert not server.requests


def test_settings_that_cannot_work(server, sheet, tmp_path):
    with pytest.raises(InputError, match="needs the latitude and longitude"):
        read(saved(tmp_path, CSV, "plane.csv"), osrm=server.url, **VAN)
    with pytest.raises(InputError, match="osrm_file needs the address"):
        read(sheet, osrm_file=tmp_path, **VAN)


def test_shapes_are_asked_for_only_of_a_named_server(server, sheet):
    instance = read(sheet, speed_kmh=50, **VAN)
    result = solve(instance)
    assert with_shapes(instance, result) is instance
    assert not server.requests
    drawn = with_shapes(instance, result, osrm=server.url)
    assert drawn == instance
    assert set(drawn.origin.shapes) == set(itertools.pairwise(result.routes[0].nodes))
    for (a, b), shape in drawn.origin.shapes.items():
        assert [shape[0], shape[-1]] == [tuple(instance.coordinates[n, ::-1]) for n in (a, b)]


@pytest.mark.parametrize(
    ("fault", "asked"),
    [(refusal("NoRoute"), 3), (reply(500, b""), 1), (reply(200, {"code": "Ok", "routes": []}), 1)],
    ids=["no route", "down", "no shape"],
)
@pytest.mark.filterwarnings("default::voltour.InputWarning")
def test_failed_shapes_leave_the_plan(server, sheet, tmp_path, cli, fault, asked):
    server.faults["route"] = fault
    out = tmp_path / "plan.geojson"
    run = cli("solve", sheet, *FLAGS, "--osrm", server.url, "--json", "--out", out)
    assert (run.status, out.exists(), len(server.requests)) == (0, True, 1 + asked)
    assert "straight lines for 3 legs" in run.err
    assert "straight lines for 3 legs" in run.out


def test_saved_roads_give_the_very_same_instance(server, tmp_path):
    settings = {"osrm": server.url, "osrm_file": tmp_path / "day.roads"}
    assert Instance.from_table(rows(20), **settings) == Instance.from_table(rows(20), **settings)
    assert len(server.requests) == 1
