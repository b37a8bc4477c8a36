import copy
import math
import pickle
import tracemalloc

import numpy as np
import pytest

from voltour import InputError, Instance

POINTS = [[0, 0], [3, 4], [6, 8], [1, 1]]
MATRIX = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


def test_defaults():
    instance = Instance(distance=MATRIX)
    assert (instance.size, instance.depot, instance.end, instance.battery) == (3, 0, None, None)
    assert instance.customers.tolist() == [1, 2]
    assert instance.windows.tolist() == [[0, math.inf]] * 3
    assert np.isnan(instance.charge_time).all()


def test_roles_and_scalars():
    instance = Instance(
        coordinates=POINTS, depot=1, end=0, stations=[3], battery=9, charge_time=2, service=5
    )
    assert instance.customers.tolist() == [2]
    assert instance.service.tolist() == [0, 0, 5, 0]
    np.testing.assert_equal(instance.charge_time, [np.nan, np.nan, np.nan, 2])
    assert Instance(coordinates=POINTS, depot=1, end=1).end is None


def test_arrays_are_private_read_only_and_contiguous():
    source = np.asfortranarray(np.array(MATRIX) + 7.0)
    instance = Instance(distance=source)
    source[0, 1] = -1
    assert instance.distance.tolist() == [[0, 8, 9], [10, 0, 11], [12, 13, 0]]
    for clone in (instance, pickle.loads(pickle.dumps(instance)), copy.deepcopy(instance)):
        arrays = [value for value in vars(clone).values() if isinstance(value, np.ndarray)]
        assert len(arrays) >= 7
        assert all(array.flags.c_contiguous and not array.flags.writeable for array in arrays)


def test_immutable_but_replaceable():
    curves = {3: [(0, 0), (9, 3)]}
    instance = Instance(coordinates=POINTS, stations=[3], battery=9, charge_curves=curves)
    with pytest.raises(AttributeError, match="replace"):
        instance.battery = 3
    with pytest.raises(TypeError):
        instance.charge_curves[2] = None
    changed = instance.replace(reserve=2)
    assert (changed.reserve, instance.reserve) == (2, 0)
    assert changed != instance
    assert len({instance, instance.replace(), pickle.loads(pickle.dumps(instance))}) == 1


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({}, math.sqrt(21.25)),
        ({"rounding": "nearest"}, 5),
        ({"rounding": "dimacs"}, 4.6),
        ({"rounding": "up"}, 5),
        ({"rounding": "down"}, 4),
        ({"rounding": "down", "detour": 10}, 46),
        ({"metric": "manhattan"}, 6.5),
        ({"metric": "manhattan", "rounding": "nearest"}, 7),
        ({"metric": "maximum"}, 3.5),
        ({"metric": "att"}, 2),
    ],
)
def test_metrics(arguments, expected):
    instance = Instance(coordinates=[[1, 1], [4, -2.5]], **arguments)
    assert instance.distance_between(0, 1) == pytest.approx(expected)
    assert instance.distance_between(1, 1) == 0


def test_distances_on_the_globe():
    quarter = Instance(coordinates=[[0, 20], [90, 0], [0, -70]], metric="great_circle")
    assert quarter.distance_between(0, [1, 2]) == pytest.approx([6371.0088 * math.pi / 2] * 2)
    # One and a half degrees of the equator are 166.99 km, and GEO adds one before truncating.
    geo = Instance(coordinates=[[0, 0], [0, -1.30]], metric="geo")
    assert geo.distance_between([0, 0], [1, 0]).tolist() == [167, 0]


def test_time_and_energy():
    derived = Instance(distance=MATRIX, speed=2, consumption=3)
    assert (derived.time_between(1, 2), derived.energy_between(1, 2)) == (2, 12)
    matrix = np.array(MATRIX)
    given = Instance(distance=matrix, time=2 * matrix, energy=-matrix, energy_per_load=matrix)
    assert given.time_between([0, 1], [1, 2]).tolist() == [2, 8]
    assert given.energy_between([0, 1], [1, 2], load=[0, 3]).tolist() == [-1, 8]


def test_energy_is_a_number_where_there_is_no_road():
    closed = [[0, math.inf], [1, 0]]
    assert Instance(distance=closed, consumption=0).energy_between(0, 1) == 0
    assert Instance(distance=closed, energy=closed).energy_between(0, 1) == 0


def test_coordinates_never_become_a_matrix():
    size = 100_000
    points = np.column_stack([np.arange(size), np.zeros(size)])
    tracemalloc.start()
    legs = Instance(coordinates=points).time_between(np.arange(size - 1), np.arange(1, size))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert legs.sum() == size - 1
    assert peak < 400 * size


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"distance": None}, "needs a distance matrix or coordinates"),
        ({"distance": [[0, 1], [1]]}, "distance must hold numbers only"),
        ({"distance": [[0, 1]]}, "square matrix"),
        ({"distance": [[0, -1], [1, 0]]}, "distance[0, 1] is -1; it must not be negative"),
        ({"distance": [[0, 1], [math.nan, 0]]}, "distance[1, 0] is nan"),
        ({"distance": [[0, 1e300], [1, 0]]}, "must not exceed"),
        ({"time": [[0, 1], [1, 0]]}, "time must have shape (3, 3), not (2, 2)"),
        ({"energy": np.full((3, 3), math.inf)}, "energy[0, 1] is inf"),
        ({"coordinates": POINTS}, "coordinates has 4 rows, but distance has 3"),
        ({"coordinates": [[0, 0], [95, 0], [0, 0]], "metric": "great_circle"}, "latitude"),
        ({"windows": [[0, 9], [5, 4], [0, 9]]}, "node 1 closes at 4, before it opens at 5"),
        ({"windows": [[math.inf] * 2] * 3}, "must be finite"),
        ({"service": [0, -1, 0]}, "service[1] is -1"),
        ({"depot": 3}, "depot must be at most 2"),
        ({"depot": 0.5}, "depot must be a whole number"),
        ({"stations": [1, 1]}, "node 1 twice"),
        ({"stations": [0]}, "lists the depot"),
        ({"stations": [2], "end": 2}, "lists the end"),
        ({"stations": [1], "charge_time": {2: 1}}, "station 1 has no charger"),
        ({"charge_time": [0, -1, 0]}, "charge_time[1] is -1"),
        ({"battery": 0}, "battery must be above 0"),
        ({"battery": "big"}, "battery must be a number"),
        ({"reserve": 1}, "reserve needs a battery"),
        ({"battery": 5, "initial_charge": 6}, "above the capacity"),
        ({"charge_curves": {1: [[0, 0], [5, 1]]}}, "need a battery"),
        ({"battery": 5, "charge_curves": {1: [[1, 0], [5, 1]]}}, "start at (0, 0)"),
        ({"battery": 5, "charge_curves": {1: [[0, 0], [4, 1]]}}, "end at the capacity"),
        ({"battery": 5, "charge_curves": {1: [[0, 0], [5, 1], [5, 2]]}}, "must increase"),
        ({"battery": 5, "charge_curves": {1: [[0, 0], [4, 8], [5, 9]]}}, "faster after level 4"),
        ({"metric": "crow"}, "metric must be one of euclidean"),
        ({"speed": 0}, "speed must be above 0"),
        ({"names": "abc"}, "names must be a list of 3 texts"),
    ],
)
def test_invalid_values_are_named(arguments, message):
    with pytest.raises(InputError) as error:
        Instance(**{"distance": MATRIX} | arguments)
    assert message in str(error.value)
