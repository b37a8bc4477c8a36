"""Road matrices: OSRM's table JSON, and plain tables."""

import json
import math

import numpy as np
import pytest

from samples import CSV_DEGREES, MATRIX, OSRM, saved, workbook
from voltour import InputError, InputWarning, read, solve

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
        ("0,13,22\n,0,17\n,,0\n", "one half of the matrix is blank"),
    ],
    ids=range(9),
)
def test_faults(with_roads, content, message):
    with pytest.raises(InputError, match="roads") as error:
        with_roads(content)
    assert message in str(error.value)
