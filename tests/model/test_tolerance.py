"""The tolerance rule: in `check`, in explanations and in what is printed, at every magnitude."""

import math

import numpy as np
import pytest

from samples import result_of, tour
from voltour import InputError, Instance, Result, check, explain, k_values, write_report
from voltour._check.replay import BrokenRule, Replay, Rules
from voltour._explain import conflicts
from voltour._model.fleet import fleet_feature
from voltour._model.plan import Visit
from voltour._model.text import number
from voltour._model.tolerance import Tolerances
from voltour._model.units import Units

INF = math.inf
UNITS = [1e-6, 1e-3, 1, 1e3, 1e6, 1e9, 1e12, 1e15 / 3]
CLOCKS = [0, 1.7e9, 1.7e12, 1e15 - 1e4]
RULES = ["window", "battery", "load", "length"]


def ring(legs, **fields):
    """The only roads lead from each node to the next, and from the last back to the depot."""
    size = len(legs)
    distance = np.full((size, size), INF)
    distance[np.arange(size), (np.arange(size) + 1) % size] = legs
    return Instance(distance=distance, **fields)


def around(instance):
    return [*range(instance.size), 0]


def broken(instance):
    return check(instance, around(instance)).rule


def limited(rule, legs, limit, **fields):
    """A ring on which `rule` holds the sum of `legs` to `limit`."""
    if rule == "load":
        return ring([1] * (len(legs) + 1), demand=[0, *legs], capacity=limit, **fields)
    if rule == "window":
        return ring(legs, windows=[(0, limit)] * len(legs), **fields)
    return ring(legs, **{"battery" if rule == "battery" else "max_route_length": limit}, **fields)


def day(opens, legs, closes, **fields):
    """A ring whose depot has the only deadline."""
    return ring(legs, windows=[(opens, closes)] + [(opens, INF)] * (len(legs) - 1), **fields)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("unit", UNITS)
def test_a_tie_in_decimal_fractions_holds_and_a_clear_miss_does_not(rule, unit):
    legs = [0.1 * unit + 0.1, 0.2 * unit + 0.2, 0.7 * unit, 1.1 * unit]
    total = 2.1 * unit + 0.3
    assert broken(limited(rule, legs, total)) is None
    assert broken(limited(rule, legs, total - max(2e-6, 1e-9 * total))) == rule


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("scale", "allowed"), [(1e-3, 1e-6), (10, 1e-6), (1e4, 1e-6), (1e7, 1e-3), (1e13, 1e3)]
)
def test_the_tolerance_follows_the_scale(rule, scale, allowed):
    for share, outcome in ((0.9, None), (1.1, rule)):
        legs = [scale / 2 + share * allowed / 2 + 1e-15 * scale] * 2
        assert broken(limited(rule, legs, scale)) == outcome


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("total", [1e10, 1e12, 1e15])
def test_whole_numbers_are_exact(rule, total):
    assert broken(limited(rule, [total / 2, total / 2], total)) is None
    assert broken(limited(rule, [total / 2, total / 2 + 1], total)) == rule


@pytest.mark.parametrize(
    ("fields", "exact"),
    [
        ({}, True),
        ({"rounding": "nearest", "coordinates": [(0, 0), (5e11 + 0.25, 0)]}, True),
        ({"coordinates": [(0, 0), (5e11 + 0.25, 0)]}, False),
        ({"speed": 0.5}, True),
        ({"speed": 0.8}, False),
        ({"speed": 0.8, "time": [[0, 5e11], [5e11, 0]]}, True),
        ({"service": 0.5}, False),
        ({"battery": 2e12, "charge_time": {1: 0}, "consumption": 0.5}, True),
        ({"battery": 2e12, "charge_time": {1: 2}}, True),
        ({"battery": 2e12, "charge_time": {1: 2}, "speed": 0.5}, False),  # above 1e12
        ({"battery": 2e12, "charge_time": {1: 2}, "consumption": 0.5}, False),
        ({"battery": 2e12, "charge_time": {1: 0.5}}, False),
        ({"battery": 2e12, "charge_time": {1: 0}, "stop_time": 0.5}, False),
        ({"battery": 2e12, "charge_curves": {1: [(0, 0), (1, 1), (2e12, 4e12 - 1)]}}, True),
        ({"battery": 2e12, "charge_curves": {1: [(0, 0), (1, 1), (2e12, 4e12)]}}, False),
    ],
)
def test_which_times_are_whole(fields, exact):
    instance = Instance(**{"coordinates": [(0, 0), (3e11, 4e11)]} | fields)
    close = math.floor(check(instance, [0, 1, 0], objective="makespan").objective) - 1
    assert broken(instance.replace(windows=[(0, close), (0, INF)])) == ("window" if exact else None)


@pytest.mark.parametrize(
    ("fields", "exact"),
    [
        ({"charge_time": {1: 0}}, True),
        ({"charge_time": {1: 1}}, False),
        ({"reserve": 0.5}, False),
        ({"demand": 0.5}, True),
        ({"demand": 0.5, "energy_per_load": np.zeros((2, 2))}, False),
        ({"consumption": 0.5, "energy": [[0, 1e13], [1e13, 0]]}, True),
    ],
)
def test_which_energies_are_whole(fields, exact):
    assert broken(ring([1e13, 1e13], battery=2e13 - 1, **fields)) == ("battery" if exact else None)


@pytest.mark.parametrize("opens", CLOCKS)
def test_the_clock_loses_no_precision(opens):
    """Added to the clock one by one, these legs would round up, by 25 in all at 1e15."""
    legs = [0.1] * 1000
    verdict = check(day(opens, legs, opens + 100), [*range(1000), 0], objective="tardiness")
    assert verdict.objective == pytest.approx(0, abs=1e-9)
    assert broken(day(opens, legs, opens + 100)) is None
    assert broken(day(opens, [*legs[1:], 0.1003], opens + 100)) == "window"


@pytest.mark.parametrize("opens", CLOCKS[1:])
def test_waiting_starts_the_count_anew(opens):
    instance = ring([1, 0.25, 0.75], windows=[(0, INF), (opens, INF), (0, INF)])
    verdict = check(instance, [0, 1, 2, 0], objective="makespan")
    assert [stop.start for stop in verdict.routes[0].stops] == [0, opens, opens + 0.25, opens + 1]


@pytest.mark.parametrize("opens", CLOCKS[:3])
def test_windows_with_fractions_are_rounded_readings(opens):
    for tenths in range(1, 30):
        legs = [0.1 * tenths, 0.3]
        assert broken(day(opens + 0.1, legs, opens + (tenths + 4) / 10)) is None
        assert broken(day(opens + 0.1, legs, opens + (tenths + 3.5) / 10)) == "window"


def test_sums_that_round_in_a_tours_favour_stay_valid():
    """Each leg is a little over 1, and adding it to this clock gives exactly 1."""
    opens, legs = 1.7e12, [1.0001] * 20
    instance = day(opens, legs, opens + 20)
    assert broken(instance) is None
    stated = tour(*around(instance)) | {"minimised": "tardiness", "objective": 0}
    assert check(instance, stated).objective == pytest.approx(0.002)


@pytest.mark.parametrize("big", [1e9, 1e15])
def test_big_numbers_for_never_and_nowhere_loosen_nothing(big):
    distance = np.full((5, 5), 10.1)
    distance[1, 2] = big
    windows = [(0, big), (0, big), (0, 10.1 - 1e-5), (0, big), (0, big)]
    route = [0, 2, 1, 3, 4, 0]
    assert check(Instance(distance=distance, windows=windows), route).rule == "window"
    low = Instance(distance=distance, battery=big, initial_charge=50.5 - 1e-5)
    assert check(low, route).rule == "battery"


def test_windows_bound_the_scale_when_charging_could_take_forever():
    instance = day(0, [10.1, 10.1], 20.2 - 1e-5, battery=1e12, charge_time={1: 0.5})
    assert broken(instance) == "window"


def test_a_huge_battery_allows_rounding_only_at_its_top():
    instance = ring([1.1, 1.1, 1.1], battery=1e12, initial_charge=2.3, stations=[1])
    room = 1e12 - 1.2

    def rule(amount, recharge="full"):
        return check(instance, tour(0, (1, amount), 2, 0), recharge=recharge).rule

    amounts = (room - 0.02, room - 0.005, room + 0.005, room + 0.02)
    assert [rule(amount) for amount in amounts] == ["recharge", None, None, "capacity"]
    assert [rule(x, "partial") for x in (1, 1 - 1e-5, -1e-5)] == [None, "battery", "capacity"]


def test_an_amount_just_out_of_range_buys_nothing():
    overfilled = ring([1, 1e15, 1], battery=1e15, stations=[1])
    assert check(overfilled, tour(0, (1, 1.5), 2, 0)).rule == "battery"
    rewound = day(0, [1, 1, 1], 2, battery=1e11, stations=[1], charge_time=100)
    assert check(rewound, tour(0, (1, -0.25), 2, 0), recharge="partial").rule == "window"


def test_what_a_result_states_may_be_off_by_ten_tolerances():
    instance = ring([0.5, 5e8 - 0.25, 5e8 - 0.25], battery=1e9)  # tolerances of 0.15 and 0.1
    for position, name in ((1, "arrival"), (3, "battery")):
        for error, rule in ((0.9, None), (1.6, "schedule")):
            data = result_of(instance, 0, 1, 2, 0).to_dict()
            data["routes"][0]["stops"][position][name] += error
            assert check(instance, data).rule == rule


@pytest.mark.parametrize(("field", "rule"), [("objective", "objective"), ("lower_bound", "bound")])
def test_stated_tardiness_has_the_tolerance_of_each_stop(field, rule):
    instance = day(0, [5e8 + 0.25, 5e8 + 0.25], 1e9)
    stated = tour(0, 1, 0) | {"minimised": "tardiness"}
    assert check(instance, stated | {field: 0.5 + 1.9})
    assert check(instance, stated | {field: 0.5 + 2.1}).rule == rule


@pytest.mark.parametrize("rule", RULES)
def test_without_the_floor_tiny_units_are_judged_like_any_other(rule):
    def replay(limit):
        instance = limited(rule, [1e-7, 2e-7], limit)
        tolerances = Tolerances(instance, floor=False)
        visits = [Visit(node) for node in around(instance)]
        Replay(instance, Rules("full", "distance", None), tolerances).run(visits)

    replay(3e-7)
    assert broken(limited(rule, [1e-7, 2e-7], 2.9999e-7)) is None
    with pytest.raises(BrokenRule) as raised:
        replay(2.9999e-7)
    assert raised.value.rule == rule


def test_a_message_shows_the_difference():
    verdict = check(day(1700000780000, [30, 30], 1700000780059), [0, 1, 0])
    assert "started at 1700000780060, after it closes at 1700000780059" in verdict.message


@pytest.mark.parametrize(
    ("battery", "near", "far"), [(1e-3, 9e-7, 2e-6), (3.6e8, 0.03, 0.04), (1e15, 0.125, 1)]
)
def test_a_curve_ends_at_the_capacity(battery, near, far):
    def curve(miss):
        curves = {1: [(0, 0), (battery - miss, 1)]}
        return ring([0, 0], battery=battery, charge_curves=curves).charge_curves[1]

    assert curve(near)[-1, 0] == battery
    with pytest.raises(InputError, match="must end at the capacity"):
        curve(far)


@pytest.mark.parametrize("unit", UNITS)
def test_a_capacity_binds_in_any_units(unit):
    legs = [0.1 * unit, 0.2 * unit]
    assert fleet_feature(limited("load", legs, 0.3 * unit), 1) is None
    assert fleet_feature(limited("load", legs, 0.29 * unit), 1) == "a demand above the capacity"


@pytest.mark.parametrize(
    ("unit", "opens"), [(1e-6, 0), (1, 0), (1e9, 0), (1, 1.7e9), (1e3, 1.7e12)]
)
def test_precedence_in_any_units(unit, opens):
    def first_k(close):
        windows = opens + unit * np.array([(0, INF), (0, close), (0.1, INF)])
        return k_values(Instance(distance=np.full((3, 3), 0.2 * unit), windows=windows), [1, 2])[0]

    assert (first_k(0.3), first_k(0.29)) == (2, 1)


def explained(instance):
    return explain(instance, Result(status="unknown"), time_limit=60, threads=1)


def causes(instance):
    return [cause.kind for cause in explained(instance).causes]


@pytest.mark.parametrize("unit", [1e-7, 1, 3.6e6, 1e13])
@pytest.mark.parametrize(
    ("rule", "kind"), [("window", "too_late"), ("battery", "out_of_range"), ("length", "too_far")]
)
def test_a_cause_is_a_clear_miss_and_never_a_tie(rule, kind, unit):
    legs = [0.1 * unit, 0.2 * unit]
    assert causes(limited(rule, legs, 0.3 * unit)) == []
    assert set(causes(limited(rule, legs, 0.2999 * unit))) == {kind}


@pytest.mark.parametrize("opens", CLOCKS)
def test_causes_on_any_clock(opens):
    def pair(width):
        windows = opens + np.array([(0, INF), (50, 50 + width), (50, 50 + width)])
        return Instance(distance=np.full((3, 3), 10), windows=windows)

    assert (causes(pair(10)), causes(pair(9))) == ([], ["windows"])
    assert set(causes(day(opens, [0.5, 0.501], opens + 1))) == {"too_late"}


def test_a_small_charge_in_a_huge_battery_is_explained():
    instance = ring([0.1, 0.2], battery=1e15, initial_charge=0.3)
    assert (causes(instance), causes(instance.replace(initial_charge=0.29))) == (
        [],
        ["out_of_range"],
    )


@pytest.mark.parametrize("rule", ["window", "battery"])
def test_a_part_forgives_what_the_whole_does(rule):
    """The whole has a tolerance of 0.2, and the part by itself one of 1e-6."""
    whole = ring([1e9 + 0.5] * 2, battery=2e9, initial_charge=20)
    for miss, outcome in ((0.1, None), (0.3, rule)):
        part = Instance(distance=np.full((2, 2), 10), energy=np.full((2, 2), 10), battery=2e9)
        if rule == "window":
            part = part.replace(windows=[(0, 20 - miss), (0, INF)])
        else:
            part = part.replace(initial_charge=20 - miss)
        assert broken(conflicts._as_lenient(part, Tolerances(whole, floor=False))) == outcome


def test_tiny_values_are_spelled_out_in_an_explanation():
    text = str(explained(ring([1e-6, 1e-6], windows=[(0, INF), (0, 7e-7)])))
    assert "closes at 0.0000007, and cannot be reached before 0.000001." in text
    assert "customer 1 by 0.0000003." in text


@pytest.mark.parametrize(
    ("value", "text"),
    [(3.8e-6, "3.8e-06"), (1700000780059.0, "1700000780059"), (0.123456, "0.1235"), (-1e-14, "0")],
)
def test_a_number_keeps_its_digits(value, text):
    assert number(value, 4) == text


def test_units_hide_rounding_and_nothing_else():
    plain, tiny = (Units(ring([unit, unit], battery=5 * unit)) for unit in (10, 1e-6))
    assert (plain.energy(-1e-9), plain.objective("tardiness", 1e-9)) == ("0", "0")
    assert (tiny.energy(3.8e-6), tiny.time(1000 + 3.8e-6)) == ("0.0000038", "1000.0000038")
    assert tiny.objective("distance", 3.8e-6) == "3.8e-06"
    assert plain.objective("makespan", 1700000780059) == "1700000780059"


def test_a_report_in_tiny_units_has_its_waits_and_its_ruler(tmp_path):
    instance = Instance(coordinates=[(0, 0), (1e-6, 0)], windows=[(0, INF), (1.5e-6, INF)])
    write_report(instance, result_of(instance, 0, 1, 0), tmp_path / "tiny.html")
    page = (tmp_path / "tiny.html").read_text(encoding="utf-8")
    assert 'class="wait"></rect>' in page
    assert 'class="ruler"' in page
