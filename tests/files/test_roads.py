"""Road matrices: the answers of routing services, and plain tables."""

import contextlib
import io
import itertools
import json
import math
import warnings
from datetime import time, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, strategies as st

from samples import CSV_DEGREES, MATRIX, OSRM, VAN, saved, workbook
from voltour import InputError, InputWarning, read, solve
from voltour._files.sheet import roads

pytestmark = pytest.mark.filterwarnings("error::voltour.InputWarning")

KM = [[0, 13, 22], [13.5, 0, 17.0005], [21, math.inf, 0]]
MINUTES = [[0, 15, 30], [16, 0, 20], [25, math.inf, 0]]


@pytest.fixture
def with_roads(tmp_path):
    stops = saved(tmp_path, CSV_DEGREES, "stops.csv")

    def with_roads(content, setting="matrix", **settings):
        settings[setting] = saved(tmp_path, content, "roads")
        return read(stops, battery_kwh=60, kwh_per_km=0.2, **settings)

    return with_roads


def osrm(**changes):
    return json.dumps(json.loads(OSRM) | changes)


def scaled(matrix, factor):
    return [[None if each == math.inf else each * factor for each in row] for row in matrix]


def ors(units, factor=1000, **query):
    return json.dumps(
        {
            "distances": scaled(KM, factor),
            "durations": scaled(MINUTES, 60),
            "sources": [{"location": [11.5, 48.1], "snapped_distance": 3}, None, None],
            "metadata": {"service": "matrix", "query": {"units": units, **query}},
        }
    )


def valhalla(units="kilometers", factor=1, verbose=True):
    km, seconds = scaled(KM, factor), scaled(MINUTES, 60)
    pairs = [
        [
            {"from_index": i, "to_index": j, "distance": km[i][j], "time": seconds[i][j]}
            for j in range(3)
        ]
        for i in range(3)
    ]
    places = [{"lat": 48.1, "lon": 11.5}, {"lat": 48.2, "lon": 11.5}, {"lat": 48.2, "lon": 11.7}]
    table = pairs[::-1] if verbose else {"distances": km, "durations": seconds}
    data = {"sources_to_targets": table, "units": units, "sources": places, "targets": places}
    return json.dumps(data)


GRAPHHOPPER = {"distances": scaled(KM, 1000), "times": scaled(MINUTES, 60), "info": {}}
MILE = 1 / 1.609344
ANSWERS = [
    (OSRM, "OSRM, with distances in metres"),
    (ors(None), "openrouteservice, with distances in metres"),
    (ors("km", 1, sources=["all"]), "openrouteservice, with distances in kilometres"),
    (ors("mi", MILE, sources=[0, 1, 2]), "openrouteservice, with distances in miles"),
    (valhalla(), "Valhalla, with distances in kilometres"),
    (valhalla("miles", MILE, verbose=False), "Valhalla, with distances in miles"),
    (json.dumps(GRAPHHOPPER), "GraphHopper, with distances in metres"),
    (json.dumps({"status": "finished", "solution": GRAPHHOPPER}), "GraphHopper"),
]


@pytest.mark.parametrize(("content", "told"), ANSWERS, ids=itertools.count())
def test_each_service_gives_the_same_roads(with_roads, content, told):
    instance = with_roads(content)
    np.testing.assert_allclose(instance.distance, KM)
    assert instance.time.tolist() == MINUTES
    assert any(told in line for line in instance.origin.understood)


def test_a_broken_answer_is_called_json_by_its_name(tmp_path):
    stops = saved(tmp_path, CSV_DEGREES, "stops.csv")
    with pytest.raises(InputError, match="line 1: invalid JSON at column 1"):
        read(stops, matrix=saved(tmp_path, "HTTP/1.1 200 OK\n\n" + OSRM, "table.json"))


def test_distances_and_times_from_two_files(with_roads, tmp_path):
    times = saved(tmp_path, osrm(distances=None), "times.json")
    instance = with_roads(MATRIX, time_matrix=times)
    assert (instance.distance.tolist(), instance.time.tolist()) == (KM, MINUTES)


def formatted(rows, number_format):
    book, content = openpyxl.load_workbook(io.BytesIO(workbook(Roads=rows))), io.BytesIO()
    for cell in itertools.chain(*book.active):
        cell.number_format = number_format
    book.save(content)
    return content.getvalue()


def table(matrix, factor, corner="", cell="{}", heading="{}"):
    names = ["Depot", "Bakery", "School"]
    rows = [[corner, *map(heading.format, names)]]
    for name, row in zip(names, scaled(matrix, factor), strict=True):
        rows.append([name, *("" if each is None else cell.format(each) for each in row)])
    return "".join(",".join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "content",
    [
        table(KM, MILE, "miles"),
        table(KM, MILE, "distance_mi"),
        table(KM, 1000, "[m]"),
        table(KM, 1000, cell="{} m"),
        table(KM, MILE, heading="{} (mi)"),
        table(KM, MILE).replace("\n", "\n,mi,mi,mi\n", 1),
        table(KM, MILE) + "All distances are miles by road\n",
        "Entfernung in Metern\n" + table(KM, 1000, "von/nach"),
        "Unit,miles\n" + table(KM, MILE),
        "Last mile at 30 km/h\n" + table(KM, 1),
        workbook(Miles=scaled(KM, MILE)),
        formatted(scaled(KM, MILE), '0.0 "mi"'),
    ],
    ids=itertools.count(),
)
def test_units_of_distance(with_roads, content):
    np.testing.assert_allclose(with_roads(content, speed_kmh=50).distance, KM)


@pytest.mark.parametrize(
    "content",
    [
        table(MINUTES, 60, "Time (s)"),
        table(MINUTES, 1 / 60, "Stunden"),
        table(MINUTES, 1, cell="0:{:02}"),
        table(MINUTES, 1, cell="0h {}m"),
        "Second shift in peak hours\n" + table(MINUTES, 1),
        workbook(Minutes=[[0, time(0, 15), timedelta(minutes=30)], [16, 0, "1200 s"], [25]]),
    ],
    ids=itertools.count(),
)
def test_units_of_time(with_roads, content):
    np.testing.assert_allclose(with_roads(content, "time_matrix").time, MINUTES)


@pytest.mark.parametrize(
    "content",
    ["0,13,22\n,0,17\n,,0\n", "0,13,22\n0,0,17\n0,0,0\n", "Depot,0\nBakery,13,0\nSchool,22,17,0"],
    ids=["blank", "zeros", "ragged"],
)
def test_a_triangle_is_mirrored_aloud(with_roads, content):
    with pytest.warns(InputWarning, match="triangle"):
        instance = with_roads(content, speed_kmh=50)
    assert instance.distance.tolist() == [[0, 13, 22], [13, 0, 17], [22, 17, 0]]


def rotated(places):
    return places[1:] + places[:1]


@pytest.mark.parametrize(
    ("setting", "content", "message"),
    [
        ("matrix", table(KM, MILE), "is it in miles?"),
        ("matrix", MATRIX.replace("22", "0"), "zero for the leg 'Depot' to 'School'"),
        ("matrix", MATRIX.replace("22", "9999"), "huge for the leg 'Depot' to 'School' (9,999 km)"),
        ("matrix", MATRIX.replace("22", "3"), "far below the straight line"),
        ("matrix", MATRIX.replace("21", ""), "no road to, or none from, 'School'"),
        ("matrix", MATRIX.replace("22", "14 mi"), "some cells of the matrix name no unit"),
        ("matrix", OSRM.replace("22000", "-8.7"), "negative for the leg 'Depot' to 'School'"),
        ("matrix", osrm(hints=[{"message": "Point 2 is lost"}]), "remarks: Point 2 is lost"),
        ("time_matrix", table(MINUTES, 1 / 60), "are they in hours?"),
        ("time_matrix", table(MINUTES, 60), "are they in seconds?"),
        ("time_matrix", table(MINUTES, 1).replace("30", "0"), "time is zero for the leg"),
        ("time_matrix", table(MINUTES, 1).replace("30", "2"), "more than 200 km/h"),
        ("time_matrix", table(MINUTES, 1).replace("30", "9999"), "time is huge for the leg"),
    ],
    ids=itertools.count(),
)
def test_doubts(with_roads, setting, content, message):
    with pytest.warns(InputWarning) as caught:
        with_roads(content, setting)
    assert any(message in str(each.message) for each in caught)


def test_stops_in_a_town_that_were_asked_for_in_another_order(tmp_path):
    places = [[11.5, 48.1], [11.51, 48.1], [11.505, 48.105]]
    stops = "name,type,lon,lat\n" + "".join(
        f"S{i},{'customer' if i else 'depot'},{lon},{lat}\n" for i, (lon, lat) in enumerate(places)
    )
    content = {
        "distances": (900 - 900 * np.eye(3)).tolist(),
        "sources": [{"location": place} for place in rotated(places)],
    }
    with pytest.warns(InputWarning, match="at the positions of other stops"):
        read(
            saved(tmp_path, stops, "stops.csv"),
            matrix=saved(tmp_path, json.dumps(content)),
            speed_kmh=30,
        )


@pytest.mark.parametrize("seed", range(12))
def test_ordinary_roads_raise_no_doubt(tmp_path, seed):
    """From a quarter to a country, with stops next door, and rounded as people do."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, [1, 5, 40, 600][seed % 4], (12, 2))
    points[5] = points[4] + 0.02
    km = np.linalg.norm(points[:, None] - points, axis=2) * random.uniform(1.05, 2.5, (12, 12))
    minutes = 60 * km / random.uniform(12, 100, km.shape)
    files = {}
    for name, matrix in (("matrix", km), ("time_matrix", minutes)):
        files[name] = tmp_path / f"{name}.csv"
        np.savetxt(files[name], matrix, f"%.{seed % 3}f", ",")
    rows = [f"S{i},{'customer' if i else 'depot'},{x},{y}\n" for i, (x, y) in enumerate(points)]
    stops = saved(tmp_path, "name,type,x,y\n" + "".join(rows), "stops.csv")
    assert read(stops, **files).origin.warnings == ()


@pytest.fixture(scope="module")
def survives(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")
    instance = read(saved(folder, CSV_DEGREES, "stops.csv"), **VAN)

    def survives(content, setting):
        with warnings.catch_warnings(), contextlib.suppress(InputError):
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", InputWarning)
            return roads.with_roads(instance, {setting: saved(folder, content)}).size == 3
        return True

    return survives


SETTINGS = st.sampled_from(["matrix", "time_matrix"])
VALUES = st.recursive(
    st.sampled_from([None, True, 0, 1, 2, -1, 1e308, 10**400, 1e-320, "", "km", "nan", "1e999"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["location", "lat", "lon", "time", "units"]), inner)
    ),
    max_leaves=5,
)
CELLS = st.lists(
    st.sampled_from([*'019-.,:;hms ()\n"', "km", "min", "inf", "e9", "Depot", "\u00b2", "\u0663"]),
    max_size=6,
).map("".join)


@given(st.data(), st.sampled_from(ANSWERS), VALUES, SETTINGS)
def test_any_value_anywhere_in_an_answer(survives, data, answer, value, setting):
    root = parent = json.loads(answer[0])
    while True:
        keys = list(parent) if isinstance(parent, dict) else range(len(parent))
        key = data.draw(st.sampled_from(keys))
        if not (parent[key] and isinstance(parent[key], dict | list) and data.draw(st.booleans())):
            break
        parent = parent[key]
    parent[key] = value
    assert survives(json.dumps(root), setting)


@given(st.dictionaries(st.integers(0, 15), CELLS, max_size=4), SETTINGS)
def test_any_text_in_the_cells_of_a_table(survives, changes, setting):
    cells = np.array([line.split(",") for line in MATRIX.splitlines()], dtype=object)
    cells.flat[list(changes)] = list(changes.values())
    assert survives("\n".join(map(",".join, cells)), setting)


def test_osrm_is_in_metres_and_seconds(with_roads):
    instance = with_roads(OSRM)
    np.testing.assert_allclose(instance.distance, KM)
    assert instance.time.tolist() == MINUTES
    assert solve(instance).routes[0].nodes == (0, 1, 2, 0)


def test_osrm_with_one_annotation(with_roads):
    with pytest.warns(InputWarning, match="annotations=duration,distance"):
        assert with_roads(osrm(distances=None)).distance is None
    assert with_roads(osrm(durations=None), speed_kmh=30).time_between(0, 1) == 26


def test_osrm_asked_with_lat_before_lon(with_roads):
    swapped = [{"location": each["location"][::-1]} for each in json.loads(OSRM)["sources"]]
    with pytest.warns(InputWarning, match="each as lon,lat"):
        with_roads(osrm(sources=swapped, destinations=swapped))


@pytest.mark.parametrize(
    "content",
    [
        MATRIX,
        "0,13,22\n13.5,0,17.0005\n21,null,0\n",
        "Road km\n\n" + MATRIX.replace(",", ";").replace(".", ","),
        MATRIX.replace(",", "\t").replace(".", ",").encode("utf-16"),
        "Depot,Bakery,School\n,13,22\n13.5,,17.0005\n21,inf,\n",
        "km,school,Depot,Bakery\nBakery,17.0005,13.5,0\nSchool,0,21,-\nDepot,22,0,13\n",
        ",0,1,2\n0,0,13,22\n1,13.5,0,17.0005\n2,21,,0\n",
        workbook(Roads=[[0, 13, 22], [13.5, 0, 17.0005], [21]]),
    ],
    ids=["names", "bare", "semicolons", "tabs", "header", "shuffled", "numbered", "xlsx"],
)
def test_tables(with_roads, content):
    assert with_roads(content, speed_kmh=50).distance.tolist() == KM


def test_a_table_of_minutes(with_roads):
    assert with_roads("0,15,30\n16,0,20\n25,,0", "time_matrix").time.tolist() == MINUTES


def test_a_table_in_metres(with_roads):
    with pytest.warns(InputWarning, match="it must be in km"):
        with_roads("0,13000,22000\n13500,0,17000\n21000,17000,0", speed_kmh=50)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"code": "TooBig", "message": "Too many"}', "the error 'TooBig': Too many"),
        ('{"code": "Ok", "routes": []}', "use OSRM's table service"),
        (osrm(distances=[[0, 1, 2]]), "distances is 1 by 3, but there are 3 stops"),
        (osrm(destinations=json.loads(OSRM)["sources"][::-1]), "sources and destinations differ"),
        ("0,1\n1,0\n", "the matrix has 2 rows, but there are 3 stops"),
        (MATRIX.replace("\nBakery", "\nBaker"), "row 3, column 1: 'Baker' is not the name"),
        (MATRIX.replace("13.5", "far"), "row 3, column 2: expected a number, found 'far'"),
        (MATRIX.replace("22", "-22"), "row 2, column 4: must not be negative"),
        ("minutes" + MATRIX, "'minutes' says that it is in minutes; give it as --time-matrix"),
        ("In km\nmiles" + MATRIX, "several units, kilometres and miles"),
        (MATRIX.replace("22", "22 min"), "row 2, column 4: expected a distance, found '22 min'"),
        (OSRM[:60], "line 2: invalid JSON at column"),
        ("<!DOCTYPE html><title>502</title>", "this is a web page"),
        (osrm(distances=[[0, 1, 2], [1, 0], [1, 2, 0]]), "distances[1] has 2 entries, not 3"),
        (osrm(distances=[[0, 1, "x"]] * 3), "distances[0][2] must be a number or null, not 'x'"),
        (osrm(distances=[[0, 1, -5000]] * 3), "distances[0][2] is -5000, which is negative"),
        (ors("leagues"), "its units are 'leagues'"),
        (ors("m", sources=["1", "0", "2"]), "sources and destinations differ"),
        ('{"error": {"code": 6004, "message": "Big"}}', "openrouteservice answered with the error"),
        ('{"error": "Access \\u001b denied"}', "answered with an error: Access \\x1b denied"),
        ('{"error_code": 154, "error": "Far"}', "Valhalla answered with the error 154: Far"),
        ('{"message": "No key", "hints": []}', "GraphHopper answered with an error: No key"),
        ('{"status": "processing"}', "had not finished"),
        ('{"weights": [[0]]}', 'neither "distances" nor "times"'),
        ('{"sources_to_targets": [[{"time": 0}]]}', "has 1 pair, but 3 stops make 9"),
        (valhalla().replace('"to_index": 2', '"to_index": 1'), "[0][2] repeats a pair"),
    ],
    ids=itertools.count(),
)
def test_faults(with_roads, content, message):
    with pytest.raises(InputError, match="roads") as error:
        with_roads(content)
    assert message in str(error.value)
