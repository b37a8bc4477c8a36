"""The electric benchmarks, and VRPLIB's several depots and mixed fleets."""

import pytest

from fleet_samples import BENCHMARKS, EVRP, FRVCPY, MIXED, XML
from samples import saved
from voltour import InputError, InputWarning, Vehicle, read, write

pytestmark = pytest.mark.filterwarnings("error::voltour.InputWarning")

CURVE = [[0, 0], [80, 1], [100, 2]]


@pytest.fixture
def parse(tmp_path):
    return lambda text, **options: read(saved(tmp_path, text), **options)


@pytest.mark.parametrize("format", BENCHMARKS)
def test_by_name_in_another_encoding_and_through_json(parse, tmp_path, format):
    instance = parse(BENCHMARKS[format])
    assert (
        parse(BENCHMARKS[format].replace("\n", "\r\n").encode("utf-16"), format=format) == instance
    )
    write(instance, tmp_path / "stored.json")
    assert read(tmp_path / "stored.json") == instance


def test_evrp(parse):
    day = parse(EVRP)
    assert (day.name, day.vehicles, day.capacity) == ("sample", "unlimited", 10)
    assert (day.battery, day.consumption, day.recharge) == (30, 1.2, None)
    assert (day.stations.tolist(), day.charge_time[3:].tolist()) == ([3, 4], [0, 0])
    assert (day.demand.tolist(), day.distance_between(0, 1)) == ([0, 6, 7, 0, 0], 2**0.5)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("DIMENSION: 3", "DIMENSION: 5"),
        ("3 7\n", "3 7\n4 0\n5 0\n"),
        ("EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_TYPE"),
        ("TYPE: EVRP", "TYPE: CVRP"),
        ("STATIONS: 2\n", ""),
    ],
)
def test_dialects_of_evrp(parse, old, new):
    assert parse(EVRP.replace(old, new)) == parse(EVRP)


def test_only_neighbouring_vehicles_are_merged(parse):
    day = parse(MIXED)
    small = Vehicle(start=0, capacity=5, fixed_cost=7)
    large = Vehicle(start=1, capacity=9, cost_per_distance=2.5)
    assert day.fleet == (small._replace(count=2), large, small)
    assert (day.depots, day.customers.tolist(), day.max_duration) == ((1,), [2, 3], 90)


def test_scale_and_costs_for_all(parse):
    scaled = parse("SCALE: 10\n" + MIXED)
    assert (scaled.max_duration, scaled.fleet[0].fixed_cost) == (900, 70)
    plain = MIXED[: MIXED.index("CAPACITY_SECTION")]
    assert parse("CAPACITY: 9\nVEHICLES_FIXED_COST: 3\n" + plain).fleet == (
        Vehicle(count=4, fixed_cost=3),
    )


def test_vrprep(parse):
    day = parse(XML)
    assert (day.name, day.names, day.vehicles, day.recharge) == (
        "tiny",
        None,
        "unlimited",
        "partial",
    )
    assert (day.windows[0].tolist(), day.service.tolist()) == ([0, 10], [0, 0.5, 0])
    assert (day.time_between(0, 2), day.energy_between(0, 2), day.battery) == (1 / 8, 10, 100)
    assert (day.stations.tolist(), day.charge_curves[2].tolist()) == ([2], CURVE)


@pytest.mark.parametrize(
    ("rounding", "distance"),
    [
        ("<ceil/>", 2),
        ("<floor/>", 1),
        ("<decimals>0</decimals>", 1),
        ("<decimals>2</decimals>", 1.41),
    ],
)
def test_the_rounding_of_vrprep(parse, rounding, distance):
    day = parse(XML.replace("<decimals>14</decimals>", rounding))
    assert day.distance_between(0, 1) == distance


def test_vrprep_with_loads_windows_and_other_ids(parse):
    request = "<quantity>4</quantity><tw><start>1</start><end>3</end></tw><service_time>"
    text = (
        XML.replace("<service_time>", request)
        .replace('id="1"', 'id="7"')
        .replace('node="1"', 'node="7"')
    )
    day = parse(text.replace('le type="0">', 'le type="0" number="3"><capacity>9</capacity>'))
    assert (day.names, day.vehicles, day.capacity) == (("0", "7", "2"), 3, 9)
    assert (day.demand[1], day.windows[1].tolist()) == (4, [1, 3])


def test_frvcpy(parse):
    day = parse(FRVCPY)
    assert (day.windows[0].tolist(), day.service[1], day.recharge) == ([0, 10], 0.5, "partial")
    assert (day.time_between(1, 2), day.energy_between(1, 2), day.battery) == (5, 50, 100)
    assert (day.stations.tolist(), day.charge_curves[2].tolist()) == ([2], CURVE)
    at_depot = parse(FRVCPY.replace('"node_id": 2', '"node_id": 0'))
    assert (at_depot.customers.tolist(), list(at_depot.charge_curves)) == ([1, 2], [0])


@pytest.mark.parametrize(
    ("format", "old", "new", "cause"),
    [
        ("evrp", "STATIONS: 2", "STATIONS: 3", "line 5: STATIONS is 3, but .* lists 2"),
        ("evrp", "ENERGY_CAPACITY: 30\n", "", "ENERGY_CAPACITY is missing"),
        ("evrp", "CAPACITY: 30", "CAPACITY: 0", "line 7: ENERGY_CAPACITY must be above 0"),
        ("evrp", "\n4\n5\n", "\n4\n4\n", "line 20: .* each station once"),
        ("evrp", "\n4\n5\n", "\n2\n5\n", "line 16: DEMAND_SECTION must list all 5 nodes"),
        ("evrp", "5 0 10\n", "", "line 14: NODE_COORD_SECTION ends after 4 of 5 rows"),
        ("tsplib", "VEHICLES: 4", "VEHICLES: 5", "ends after 4 of 5 rows"),
        ("tsplib", "3 9", "3 0", "line 19: CAPACITY must be above 0"),
        ("tsplib", "3 2\n", "3 3\n", "line 24: this vehicle starts at node 3"),
        ("tsplib", "VEHICLES_DEPOT", "VEHICLES_MAX_DURATION", "line 36: several depots need"),
        ("tsplib", "VEHICLES_FIXED_COST", "VEHICLES_ALLOWED_CLIENTS", "line 26: .* not supported"),
        ("vrprep", "<instance>", '<!DOCTYPE a [<!ENTITY b "c">]><instance>', "line 2: a DOCTYPE"),
        ("vrprep", "tiny", "&tiny;", "line 3: invalid XML .* undefined entity"),
        ("vrprep", "</nodes>", "", "line 8: invalid XML .* <nodes> of line 4"),
        ("vrprep", "instance>", "Workbook>", "not the <instance> of VRP-REP"),
        ("vrprep", "<cx>3<", "<cx>3,5<", "line 7: <cx> must be a number, not '3,5'"),
        ("vrprep", 'id="2"', 'id="1"', "line 7: two nodes have the id '1'"),
        ("vrprep", 'type="2"', 'type="5"', "line 7: a node's type must be"),
        ("vrprep", ">slow<", ">fast<", "line 7: no <function> has the cs_type 'fast'"),
        ("vrprep", "<euclidean/>", "<links/>", "line 8: <links> is not supported"),
        ("vrprep", "time>2<", "time>1.1<", "line 13: the function 'slow' charges faster"),
        ("vrprep", "<speed", "<fix_cost>5</fix_cost><speed", "line 11: <fix_cost> is not supp"),
        ("vrprep", "</fleet>", "<vehicle_profile/></fleet>", "line 18: only one <vehicle_profile>"),
        ("vrprep", 'node="1"', 'node="2"', "line 19: no customer"),
        ("vrprep", 'id="2" type="2"', 'id="2" type="1"', "line 7: this customer has no <request>"),
        ("frvcpy", '"css"', '"cs"', 'has no "css"'),
        ("frvcpy", '"node_id": 2', '"node_id": 3', r"css\[0\].node_id must be at most 2"),
        ("frvcpy", '0}], "pro', '1}], "pro', "the cs_type 1, which breakpoints_by_type lacks"),
        ("frvcpy", "80, 100]", "80, 90]", r"breakpoints_by_type\[0\] ends at level 90"),
        ("frvcpy", "[0, 0.5", "[1, 0.5", r"process_times\[0\] must be 0"),
        ("frvcpy", "[0, 3, 4]", "[0, -3, 4]", r"time_matrix\[0, 1\] is -3"),
    ],
    ids=lambda value: value[-20:],
)
def test_faults_are_located(parse, format, old, new, cause):
    with pytest.raises(InputError, match=f"sample.txt.*{cause}"):
        parse(BENCHMARKS[format].replace(old, new))


@pytest.mark.parametrize(
    ("format", "old", "new", "message"),
    [
        ("tsplib", "TYPE: MD", "CAPACITY: 3\nTYPE: MD", "CAPACITY is not used"),
        ("tsplib", "3 2\n", "3 1\n", "no vehicle starts at the depot that is node 2"),
        ("vrprep", "<consump", "<mass>9</mass><consump", "line 12: <mass> is not used"),
        ("vrprep", 'node="1"', 'node="1" type="3"', "line 19: the attribute type of <request>"),
        ("frvcpy", '"t_max"', '"tmax"', "the field 'tmax' of the instance is not used"),
    ],
    ids=range(5),
)
def test_what_is_not_used_is_named(parse, format, old, new, message):
    with pytest.warns(InputWarning, match=message):
        parse(BENCHMARKS[format].replace(old, new))
