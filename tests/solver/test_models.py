"""Each model on a case small enough to work out on paper, and the published traps."""

import numpy as np
import pytest

from cases import assert_proves, load_example
from oracle import optimum
from voltour import Instance, read, solve


def ring(*lengths, **fields):
    """A one-way road through the nodes in order, and back to the depot."""
    nodes = np.arange(len(lengths))
    distance = np.full((len(nodes), len(nodes)), np.inf)
    distance[nodes, np.roll(nodes, -1)] = lengths
    return Instance(distance=distance, **fields)


def stops_of(instance, expected, **options):
    """The tour, once both the oracle and the solver have given the `expected` value."""
    assert optimum(instance, **options) == pytest.approx(expected)
    result = solve(instance, **options)
    assert_proves(instance, result, expected)
    return result.routes[0].stops if result.routes else None


@pytest.mark.parametrize(("load_mode", "used"), [("pickup", 20), ("delivery", 40)])
def test_energy_depends_on_the_load(load_mode, used):
    assert stops_of(load_example(load_mode, 50), 5)[-1].battery == 50 - used
    stops_of(load_example(load_mode, 30), 5 if load_mode == "pickup" else None)


def test_downhill_gains_stop_at_the_capacity():
    def hill(last_climb):
        return ring(1, 1, 1, battery=10, energy=[[0, 2, 0], [0, 0, -5], [last_climb, 0, 0]])

    assert [stop.battery for stop in stops_of(hill(10), 3)] == [10, 8, 10, 0]
    stops_of(hill(11), None)


def test_partial_recharge_meets_a_window_that_full_recharge_misses():
    windows = [(0, 99), (0, 99), (0, 13)]
    instance = ring(8, 2, 3, stations=[1], battery=10, charge_time=1, windows=windows)
    stops_of(instance, None)
    assert stops_of(instance, 13, recharge="partial")[1].charged == pytest.approx(3)


def test_waiting_time_becomes_charge_at_an_earlier_stop():
    """The wait at node 2 pays for 4 units at the slow station; the other 6 come from the fast."""
    windows = [(0, 99), (0, 99), (17, 99), (0, 99)]
    rates = {1: 2, 3: 1}
    instance = ring(8, 1, 1, 10, stations=[1, 3], battery=10, charge_time=rates, windows=windows)
    stops = stops_of(instance, 34, recharge="partial", objective="makespan")
    assert [stop.charged for stop in stops] == pytest.approx([0, 4, 0, 6, 0])


def test_a_curve_slows_charging_near_full():
    curves = {1: [(0, 0), (8, 4), (10, 10)]}
    instance = ring(6, 4, 5, stations=[1], battery=10, charge_curves=curves, stop_time=1)
    stops_of(instance, 15 + 1 + 8, objective="makespan")
    stops_of(instance, 15 + 1 + 5, objective="makespan", recharge="partial")


def test_reserve_and_initial_charge():
    instance = ring(3, 3, battery=10, initial_charge=8, reserve=2)
    assert stops_of(instance, 6)[-1].battery == 2
    stops_of(instance.replace(reserve=2.5), None)


def test_tardiness_adds_up_lateness():
    instance = ring(5, 5, 5, windows=[(0, 14), (0, 3), (0, 8)], service=1)
    stops_of(instance, None)
    stops_of(instance, 2 + 3 + 3, objective="tardiness")


@pytest.mark.parametrize(
    ("name", "expected"),
    [("time-in-dominance", 53), ("station-chain", 83), ("non-metric-precedence", 61)],
)
def test_traps(data, name, expected):
    instance = read(data / "traps" / f"{name}.txt")
    stops_of(instance, expected)
    assert_proves(instance, solve(instance, method="balas"), expected)


def test_the_one_stop_rule_proves_nothing_about_the_whole_problem(data):
    chain = solve(read(data / "traps" / "station-chain.txt"), max_stations_between=1)
    assert (chain.status, chain.restricted_finished) == ("unknown", True)

    instance = read(data / "etsptw" / "small" / "n20w200s5_3.txt")
    restricted = solve(instance, max_stations_between=1)
    assert (restricted.status, restricted.objective) == ("feasible", 255)
    assert_proves(instance, solve(instance), 254)
