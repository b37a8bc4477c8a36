"""With vehicles that differ, a cause holds for each of them, and a remedy names whom it changes."""

import random

import numpy as np
import pytest

from voltour import Instance, Vehicle, check, explain, solve
from voltour._explain import _for_causes, _run
from voltour._explain.inquiry import Inquiry
from voltour._model.options import checked_options

INF = float("inf")


def day(*fleet, **changes):
    fields = {
        "names": ["Depot", "Near", "Far"],
        "coordinates": [(0, 0), (10, 0), (-60, 0)],
        "demand": [0, 8, 4],
        "units": "km-min-kwh",
        "consumption": 0.2,
        "fleet": fleet,
    }
    return Instance(**fields | changes)


def why(instance, **options):
    return explain(instance, solve(instance, threads=1, **options), threads=1, time_limit=30)


def said(findings):
    return {each.kind: each.message for each in findings}


def test_a_van_that_was_not_charged_overnight():
    roomy = Vehicle("Roomy", capacity=12, battery=10)
    found = why(day(roomy, Vehicle("{Long}", capacity=5, battery=60, initial_charge=20)))
    takes = "Far is out of range: it takes 24.0 kWh to get there and away again"
    assert said(found.causes) == {
        "out_of_range": (
            f"No vehicle can serve Far. For Roomy: {takes}, the battery gives 10.0 kWh, and there "
            f"is no charger. For {{Long}}: {takes}, the vehicle starts with 20.0 kWh, and there is "
            "no charger."
        )
    }
    assert said(found.remedies)["initial_charge"] == (
        "A starting charge of 24 kWh for {Long} gives a tour; 23.9 kWh does not."
    )


def test_each_van_may_have_another_reason():
    fleet = [
        Vehicle("Light", capacity=3),
        Vehicle("Twin", capacity=3, fixed_cost=9),
        Vehicle("Early", close=100),
        Vehicle("Short", battery=10),
        Vehicle("Night", open=700),
    ]
    found = why(day(*fleet, windows=[(0, 600), (0, INF), (0, INF)]))
    (cause,) = found.causes
    assert (cause.kind, cause.nodes) == ("no_vehicle", (2,))
    for words in (
        "For Light and Twin: Far has a demand of 4, and the vehicle carries 3.",
        "For Early: After Far, Depot cannot be reached before 02:00, and the vehicle's day ends at",
        "For Night: Its day must end by 10:00",
    ):
        assert words in cause.message
    remedies = said(found.remedies)
    assert remedies["battery"].startswith("A battery of 24 kWh for Short gives a tour")
    assert "Depot for Early by 20 min" in remedies["lateness"]


def test_a_limit_is_eased_for_the_van_that_needs_it():
    found = why(
        day(Vehicle("Light", capacity=3, max_duration=5), Vehicle("Brief", max_duration=90))
    )
    assert "For Brief: A route through Far takes at least 2 h 00 min" in str(found)
    assert said(found.remedies)["duration"] == (
        "A duration of 2 h 20 min for Brief gives a tour; 2 h 19 min does not."
    )


def test_the_sum_of_the_real_capacities():
    fleet = Vehicle("Small", 2, capacity=1.5), Vehicle("Large", capacity=8)
    found = why(day(*fleet))
    assert said(found.causes) == {
        "capacity": "The fleet is too small: the demand is 12, and it carries at most 11 with 3 "
        "vehicles (8 for Large; 2 times 1.5 for Small)."
    }
    assert "With 1 more like Large there is a tour, of 2 vehicles." in str(found)
    limited = why(day(fleet[1], Vehicle(capacity=4), vehicles=1))
    assert "at most 8 with 1 vehicle (8 for Large)" in limited.causes[0].message
    assert said(limited.remedies)["vehicles"] == "2 vehicles suffice, in place of 1; fewer do not."


def test_the_sum_of_the_real_hours():
    fleet = Vehicle("Morning", open=480, close=720), Vehicle("Brief", max_duration=150)
    assert said(why(day(*fleet, service=200)).causes)["overfull"].endswith(
        "400 minutes of service for 2 customers, and the fleet has at most 390 minutes with 2 "
        "vehicles (240 minutes for Morning; 150 minutes for Brief)."
    )


def test_a_fleet_that_only_the_search_shows_to_be_too_small():
    windows = [(0, INF), (60, 60), (60, 60)]
    found = why(day(Vehicle("Roomy"), Vehicle("Tiny", capacity=1), windows=windows))
    assert list(said(found.causes)) == ["fleet"]
    assert said(found.remedies)["vehicles"].startswith("With 1 more like Roomy")


def test_customers_that_must_share_a_van():
    fleet = Vehicle("Light", capacity=9), Vehicle("Short", battery=25)
    assert said(why(day(*fleet, precedences=[(1, 2)])).causes)["precedence"] == (
        "Precedences put Near and Far on one vehicle. For Light: The demand is 12, and it carries "
        "9. For Short: The battery runs out on any tour, at any hour, that serves Near and Far."
    )


def test_reasons_for_those_left_out():
    instance = day(Vehicle("Light", capacity=3), Vehicle("Short", battery=10))
    assert (
        why(instance, objective="missed")
        .reasons[2]
        .startswith("No vehicle can serve Far. For Light: Far has a demand of 4")
    )
    heavy = day(Vehicle(capacity=5), Vehicle(capacity=6))
    result = solve(heavy, objective="missed", threads=1)
    assert explain(heavy, result, time_limit=0).left_out[0].kind == "too_heavy"


def mixed(seed):
    """Nodes 0 to 2 are depots, and 3 is a station. It has a plan about half of the time."""
    rng, size = random.Random(seed), 7
    pick = rng.choice
    fleet = [
        Vehicle(
            start=pick([None, 1]),
            end=pick([None, None, 2]),
            open=pick([None, 20]),
            close=pick([None, None, 130]),
            capacity=pick([None, 3, 6]),
            battery=pick([None, 25, 60, "unlimited"]),
            consumption=pick([None, 0.5]),
            max_duration=pick([None, None, 110]),
        )
        for _ in range(pick([1, 2, 2, 3]))
    ]
    roads = {"coordinates": [(rng.randrange(35), rng.randrange(35)) for _ in range(size)]}
    if seed % 2:
        lengths = [pick([5, 10, 20, 40, INF]) for _ in range(size * size)]
        roads = {"distance": np.reshape(lengths, (size, size))}
    return Instance(
        **roads,
        fleet=fleet,
        depots=[1, 2],
        end=pick([None, None, 2]),
        stations=[3],
        battery=40,
        reserve=pick([0, 0, 0, 28]),
        charge_time={node: pick([0, 0.5]) for node in (3, *rng.sample(range(3), pick([0, 1, 3])))},
        charging_ends_by_close=pick([False, True]),
        windows=[(pick([0, 0, 10]), pick([15, 60, 150, 150, INF, INF])) for _ in range(size)],
        service=[pick([0, 10, 30]) for _ in range(size)],
        demand=[pick([1, 2, 4]) for _ in range(size)],
        precedences=pick([None, None, [(4, 5)]]),
        vehicles=pick([None, None, 1]),
    )


@pytest.mark.parametrize("objective", ["cost", "tardiness"])
def test_no_cause_is_found_where_a_plan_exists(objective):
    outcomes = set()
    for seed in range(80):
        instance, options = mixed(seed), {"threads": 1, "objective": objective}
        result = solve(instance, work_limit=20_000, **options)
        inquiry = Inquiry(instance, checked_options(options))
        _run(inquiry, _for_causes(inquiry), INF)
        assert not result.routes or check(instance, result), seed
        outcomes.add((bool(result.routes), bool(inquiry.causes)))
        assert (True, True) not in outcomes, (seed, inquiry.causes)
    assert outcomes >= {(True, False), (False, True)}
