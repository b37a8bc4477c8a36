"""What a TSPLIB file or an instance's JSON says is used or named."""

import json

import pytest

from samples import saved
from voltour import InputError, InputWarning, read, solve

pytestmark = pytest.mark.filterwarnings("error::voltour.InputWarning")

POINTS = "DIMENSION : 3\nNODE_COORD_SECTION\n1 0 0\n2 30 40\n3 -30 40\n"
PLANE = "EDGE_WEIGHT_TYPE : EUC_2D\n" + POINTS
DEMANDS = "DEMAND_SECTION\n1 0\n2 1\n3 1\n"


@pytest.fixture
def parse(tmp_path):
    return lambda text: read(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("CAPACTY : 1\n" + PLANE, "line 1: CAPACTY is not a known .* did you mean CAPACITY"),
        ("COLOUR : red\n" + PLANE, "COLOUR is not a known keyword, and is not used$"),
        ("CAPACITY : 1 2\n" + PLANE + DEMANDS, "only the first is used"),
        (PLANE + "EOF\n\nVEHICLES : 2\n", "line 9: this keyword comes after EOF"),
        ("TYPE : TSPTW\n" + PLANE, "no TIME_WINDOW_SECTION"),
        ("TYPE : CVRP\n" + PLANE + DEMANDS, "there is no CAPACITY"),
        ("TYPE : CVRP\nCAPACITY : 5\n" + PLANE, "CAPACITY limits nothing"),
        ("SALESMEN : 2\nVEHICLES : 3\n" + PLANE, "SALESMEN is not used"),
        ("SCALE : 10\nEDGE_WEIGHT_TYPE : GEO\n" + POINTS, "SCALE is not used"),
    ],
    ids=range(9),
)
def test_what_is_not_used_is_named(parse, text, message):
    with pytest.warns(InputWarning, match=message):
        parse(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ENERGY_CAPACITY : 9\n" + PLANE, "line 1: ENERGY_CAPACITY is not supported"),
        ("RISK_THRESHOLD : 9\n" + PLANE, "a limit on risk"),
        ("DEMAND_DIMENSION : 2\n" + PLANE, "several kinds of load"),
        (PLANE + "DEMANDS_SECTION\n1 0\n", "did you mean DEMAND_SECTION"),
        (PLANE + "BACKHAUL_SECTION\n2\n", "BACKHAUL_SECTION is not supported$"),
    ],
    ids=range(5),
)
def test_a_rule_that_would_be_lost_is_refused(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_remarks_raise_no_warning(parse):
    remarks = "OPTIMAL_VALUE : 160\nDISPLAY_DATA_TYPE : NO_DISPLAY\nDEMAND_DIMENSION : 1\n"
    assert parse(remarks + PLANE) == parse(PLANE)


def test_a_vrptw_without_vehicles_has_as_many_as_it_needs(parse):
    windows = "TIME_WINDOW_SECTION\n1 0 1000\n2 0 50\n3 0 50\n"
    assert solve(parse("TYPE : VRPTW\n" + PLANE + windows)).vehicles == 2
    assert solve(parse("TYPE : TSPTW\n" + PLANE + windows)).status == "infeasible"


def test_att_is_scaled_before_it_is_rounded(parse):
    text = "SCALE : 100\nEDGE_WEIGHT_TYPE : ATT\n" + POINTS
    assert solve(parse(text)).objective == 1582 + 1898 + 1582
    assert parse(text.replace("2 30 40", "2 30 10")).distance_between(0, 1) == 1000


ELECTRIC = {"format": 1, "coordinates": [[0, 0], [3, 4], [6, 8]], "stations": [2], "battery": 20}


@pytest.mark.parametrize(
    "key", ["speed", "consumption", "charge_time", "depot", "metric", "vehicles", "initial_charge"]
)
def test_a_null_that_becomes_a_default_is_named(parse, key):
    with pytest.warns(InputWarning, match=f'"{key}" is null, so .* is assumed'):
        parse(json.dumps(ELECTRIC | {key: None}))


def test_nulls_that_mean_none_or_change_nothing(parse):
    keys = "battery capacity end windows service demand time reserve consumption charge_time"
    nulls = dict.fromkeys(keys.split())
    assert parse(json.dumps(ELECTRIC | nulls)) == parse(json.dumps(ELECTRIC)).replace(battery=None)
