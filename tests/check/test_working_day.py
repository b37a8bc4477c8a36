"""The checker against days worked out on paper. Times are minutes, and a kilometre takes one."""

import dataclasses
import json
import math

import numpy as np
import pytest

from samples import tour
from voltour import Break, Instance, Result, Route, Stop, TakenBreak, check, write

OPEN = (0, math.inf)
LUNCH = Break(690, 720, 45, "Lunch")


def road(*places, **fields):
    """The depot at 0, which is open from 8:00 to 23:00, and other nodes along one road."""
    windows = [(480, 1380), *[OPEN] * len(places)]
    for node, window in fields.pop("windows", {}).items():
        windows[node] = window
    return Instance(coordinates=[(x, 0) for x in (0, *places)], windows=windows, **fields)


def farm(service=150, **fields):
    """It is reached at 9:00, and its service ends just as lunch may start."""
    return road(60, **{"service": service, "breaks": [LUNCH]} | fields)


def quarry(**fields):
    """The way there and the way back take 40 kWh each, and a 150 kW station stands beside it."""
    vehicle = {"stations": [2], "battery": 60, "consumption": 0.2, "charge_time": 0.4}
    return road(200, 200, **vehicle | fields)


def stated(*stops, breaks=None, departure=None, claims=None):
    """`breaks` are (index, start, end), and `claims` maps a position to what it states."""
    data = tour(*stops)
    route = data["routes"][0]
    route["stops"][0]["departure"] = departure
    for position, fields in (claims or {}).items():
        route["stops"][position] |= fields
    if breaks is not None:
        route["breaks"] = [dataclasses.asdict(TakenBreak(*each)) for each in breaks]
    return data


def told(verdict):
    """A result's dict that states all that the verdict holds."""
    routes = json.loads(json.dumps([dataclasses.asdict(route) for route in verdict.routes]))
    totals = {"objective": verdict.objective, "minimised": verdict.minimised}
    return {"format": 2, "status": "feasible", "routes": routes, **totals}


def times(verdict):
    assert verdict, verdict.message
    return [(stop.arrival, stop.start, stop.departure) for stop in verdict.routes[0].stops]


def failure(verdict):
    return verdict.rule, verdict.message


def test_a_vehicle_between_two_windows_waits_for_the_next():
    shop = road(60, several_windows={1: [(480, 510), (840, 1080)]})
    assert times(check(shop, [0, 1, 0]))[1:] == [(540, 840, 840), (900, 900, 900)]
    assert times(check(shop.replace(speed=2), [0, 1, 0]))[1] == (510, 510, 510)


def test_only_the_last_window_can_be_missed():
    shop = road(60, several_windows={1: [(480, 500), (520, 530)]})
    assert check(shop, [0, 1, 0], objective="tardiness").objective == 10
    assert check(shop, [0, 1, 0]).rule == "window"


def test_a_break_follows_the_service():
    verdict = check(farm(), [0, 1, 0], objective="makespan")
    assert times(verdict)[1:] == [(540, 540, 735), (795, 795, 795)]
    assert (verdict.objective, verdict.routes[0].breaks) == (795, (TakenBreak(0, 690, 735),))


def test_a_service_waits_for_a_break_that_it_would_overlap():
    assert times(check(farm(181), [0, 1, 0]))[1] == (540, 735, 916)


def test_driving_pauses_for_a_break():
    verdict = check(road(270, breaks=[LUNCH]), [0, 1, 0])
    assert times(verdict)[1:] == [(795, 795, 795), (1065, 1065, 1065)]


def test_a_break_is_spent_charging_next_door():
    yard = road(60, 60, service=150, breaks=[LUNCH], battery=20, consumption=0.2, stations=[2])
    verdict = check(yard.replace(charge_time=7.5), tour(0, 1, (2, 4), 0), recharge="partial")
    assert times(verdict)[1:] == [(540, 540, 690), (690, 690, 735), (795, 795, 795)]


def test_a_station_charges_during_a_break_and_serves_after_it():
    instance = quarry(service=[0, 0, 5], breaks=[(680, 700, 45)])
    verdict = check(instance, stated(0, 1, 2, 0, breaks=[(0, 685, 730)]))
    assert times(verdict)[2] == (680, 680, 735)


@pytest.mark.parametrize(
    ("lunch", "taken"), [((750, 750, 45), 0), ((749, 749, 45), 1), ((400, 479, 45), 0)]
)
def test_a_break_is_skipped_after_the_route_and_before_the_day(lunch, taken):
    verdict = check(farm(breaks=[lunch]), [0, 1, 0], objective="makespan")
    assert (verdict.objective, len(verdict.routes[0].breaks)) == (750 + 45 * taken, taken)


def test_a_stated_break_after_the_end_is_ignored():
    verdict = check(farm(0), stated(0, 1, 0, breaks=[(0, 700, 745)]), objective="makespan")
    assert (verdict.objective, verdict.routes[0].breaks) == (600, ())


def test_a_break_at_the_opening_delays_the_departure():
    assert times(check(farm(breaks=[(400, 480, 45)]), [0, 1, 0]))[0] == (525, 525, 525)


def test_breaks_are_taken_in_the_order_that_fits():
    verdict = check(farm(0, breaks=[(490, 530, 40), (500, 505, 10)]), [0, 1, 0])
    assert verdict.routes[0].breaks == (TakenBreak(1, 500, 510), TakenBreak(0, 510, 550))


def test_the_most_breaks():
    breaks = [(480 + 10 * i, 515 + 10 * i, 5) for i in range(10)]
    verdict = check(road(100, 200, breaks=breaks), [0, 1, 2, 0], objective="duration")
    assert len(verdict.routes[0].breaks) == 10
    assert verdict.objective == 400


@pytest.mark.parametrize(
    ("breaks", "words"),
    [
        ([], "break 0 (Lunch) is not taken, though it closes at 720 and the route ends at 750"),
        ([(2, 690, 735)], "there is no break 2; the instance has 2 breaks"),
        ([(0, 690, 730)], "lasts 40, but must last 45"),
        ([(0, 500, 545)], "starts at 500, before it opens at 690"),
        ([(0, 721, 766)], "starts at 721, after it closes at 720"),
        ([(1, 470, 480)], "starts at 470, before the depot opens at 480"),
        ([(1, 490, 500), (1, 500, 510)], "break 1 is taken twice"),
        ([(1, 700, 710), (0, 690, 735)], "starts at 700, before break 0 (Lunch) ends at 735"),
    ],
)
def test_a_wrong_break_is_named(breaks, words):
    verdict = check(farm(breaks=[LUNCH, (0, 2000, 10)]), stated(0, 1, 0, breaks=breaks))
    assert verdict.rule == "break"
    assert words in verdict.message


@pytest.mark.parametrize("objective", ["distance", "tardiness"])
def test_a_break_is_never_late(objective):
    verdict = check(farm(breaks=[LUNCH, (700, 700, 30)]), [0, 1, 0], objective=objective)
    assert verdict.rule == "break"
    assert "wherever the breaks are taken" in verdict.message


def test_the_first_failure_is_named_and_the_schedule_is_kept_up_to_it():
    instance = farm(battery=100)
    verdict = check(instance, [0, 1, 0])
    assert (verdict.rule, verdict.routes[0].nodes) == ("battery", (0, 1))
    assert check(farm(battery=100, windows={1: (0, 500)}), [0, 1, 0]).rule == "window"


@pytest.mark.parametrize("noise", [-5e-7, -1e-12, 0, 1e-12, 5e-7])
@pytest.mark.parametrize(
    ("instance", "nodes", "moment", "readings"),
    [
        (farm(), (0, 1, 0), 690, [(540, 540, 735), (540, 540, 690), (540, 735, 885)]),
        (quarry(breaks=[(0, 900, 45)]), (0, 2, 1, 0), 680, [(680, 680, 725), (725, 725, 741)]),
    ],
)
def test_either_reading_of_a_tie_is_accepted(instance, nodes, moment, readings, noise):
    breaks = [(0, moment + noise, moment + noise + 45)]
    for reading in readings:
        claims = {1: dict(zip(("arrival", "start", "departure"), reading, strict=True))}
        verdict = check(instance, stated(*nodes, breaks=breaks, claims=claims))
        assert times(verdict)[1] == pytest.approx(reading)
        assert check(instance, verdict.routes) == verdict


def test_a_clear_overlap_has_one_reading():
    data = stated(0, 1, 0, breaks=[(0, 690, 735)], claims={1: {"start": 540}})
    assert failure(check(farm(150.001), data)) == (
        "schedule",
        "stop 1: start is stated as 540, but is 735",
    )


@pytest.mark.parametrize("start", [540, 840])
def test_either_window_is_accepted_on_arriving_at_a_close(start):
    shop = road(60 + 5e-7, several_windows={1: [(480, 540), (840, 1080)]})
    verdict = check(shop, stated(0, 1, 0, claims={1: {"start": start}}))
    assert times(verdict)[1][1] == pytest.approx(start)


def test_times_without_their_breaks_must_leave_room_for_them():
    instance = road(220, breaks=[LUNCH], service=10)
    data = told(check(instance, stated(0, 1, 0, breaks=[(0, 715, 760)]), objective="makespan"))
    del data["routes"][0]["breaks"]
    assert check(instance, data).objective == 975
    assert check(instance, Result.from_dict(data)).rule == "break"
    hurried = told(check(instance.replace(breaks=()), [0, 1, 0]))
    del hurried["routes"][0]["breaks"]
    assert check(instance, hurried).rule == "schedule"


def late_start(**fields):
    windows = {0: (360, 1080), 1: (720, 780), 2: (720, 840)}
    return road(10, 20, windows=windows, service=10, **fields)


def test_the_vehicle_leaves_just_late_enough():
    verdict = check(late_start(), [0, 1, 2, 0], objective="duration")
    assert (verdict.objective, times(verdict)[0]) == (60, (710, 710, 710))
    assert times(check(late_start(), [0, 1, 2, 0]))[0] == (360, 360, 360)


def test_the_limit_on_duration():
    assert check(late_start(max_duration=60), [0, 1, 2, 0]).objective == 40
    assert failure(check(late_start(max_duration=59), [0, 1, 2, 0])) == (
        "duration",
        "stop 3: the route takes at least 60, above the limit of 59",
    )
    assert check(late_start(max_duration=60), stated(0, 1, 2, 0, departure=709)).rule == "duration"


def test_durations_add_up_over_routes():
    verdict = check(late_start(vehicles=2), [[0, 1, 0], [0, 2, 0]], objective="duration")
    assert verdict.objective == 30 + 50


def test_a_later_window_may_be_shorter():
    instance = road(10, 20, windows={2: (900, 910)}, several_windows={1: [(490, 500), (870, 880)]})
    assert check(instance, [0, 1, 2, 0], objective="duration").objective == 50


def test_a_break_before_leaving_does_not_count():
    verdict = check(late_start(breaks=[LUNCH]), [0, 1, 2, 0], objective="duration")
    assert (verdict.objective, times(verdict)[0][2]) == (60, 735)


def test_tardiness_grows_only_as_far_as_the_limit_asks():
    instance = road(10, 20, windows={1: (0, 500), 2: (600, 700)}, max_duration=100)
    verdict = check(instance, [0, 1, 2, 0], objective="tardiness")
    assert (verdict.objective, times(verdict)[0][2]) == (30, 520)


@pytest.mark.parametrize(
    ("departure", "rule"), [(359, "schedule"), (360, None), (770, None), (771, "window")]
)
def test_any_departure_from_the_opening_on(departure, rule):
    for first in ({}, {"arrival": 360, "start": 360}, {"arrival": departure, "start": departure}):
        data = stated(0, 1, 2, 0, departure=departure, claims={0: first})
        assert check(late_start(), data).rule == rule


def test_routes_keep_their_departure_and_their_breaks():
    data = stated(0, 1, 0, departure=490, breaks=[(0, 715, 760)])
    verdict = check(farm(), data, objective="duration")
    assert verdict.objective == 315
    assert check(farm(), verdict.routes, objective="duration") == verdict
    assert check(farm(), Route(verdict.routes[0].stops)).rule == "break"


def test_a_stated_duration_must_be_true():
    data = told(check(late_start(), [0, 1, 2, 0], objective="duration"))
    assert check(late_start(), Result.from_dict(data))
    assert [check(late_start(), data | {"objective": n}).rule for n in (59, 61)] == 2 * [
        "objective"
    ]


def test_a_total_without_its_departure_may_be_worse_than_the_best_but_not_better():
    data = tour(0, 1, 2, 0) | {"minimised": "duration"}
    assert check(late_start(), data | {"objective": 61}).objective == 60
    assert check(late_start(), data | {"objective": 59}).rule == "objective"


def test_prizes_are_lost_for_those_left_out():
    instance = road(30, -50, 10, prize={1: 1, 2: 5})
    verdict = check(instance, [0, 3, 1, 0], objective="missed")
    assert (verdict.objective, verdict.left_out) == (5, (2,))
    assert check(instance, [0, 3, 1, 0]).rule == "visits"
    assert failure(check(instance, [0, 1, 2, 0], objective="missed")) == (
        "visits",
        "customer 3, which has no prize, is never served",
    )
    assert check(instance.replace(prize=None), [0, 0], objective="missed").objective == 3


@pytest.mark.parametrize(
    ("claims", "rule"),
    [
        ({"left_out": [2], "objective": 1}, None),
        ({"left_out": []}, "left_out"),
        ({"left_out": [1, 2]}, "left_out"),
        ({"objective": 2}, "objective"),
        ({"lower_bound": 2}, "bound"),
    ],
)
def test_what_is_said_of_those_left_out(claims, rule):
    assert check(road(1, 2), tour(0, 1, 0) | {"minimised": "missed"} | claims).rule == rule


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ([[0, 2, 1, 0]], None),
        ([[0, 2, 0]], None),
        ([[0, 1, 2, 0]], "customer 1 must follow customer 2, which has not been served"),
        ([[0, 1, 0]], "which has not been served"),
        ([[0, 2, 0], [0, 1, 0]], "which is on another route"),
    ],
)
def test_precedences(routes, words):
    verdict = check(road(1, 2, precedences=[(2, 1)], vehicles=2), routes, objective="missed")
    assert verdict.rule == (words and "precedence")
    assert (words or "") in verdict.message


def test_with_no_return_the_last_service_ends_the_route():
    instance = road(-10, 30, service=5, no_return=True, battery=50)
    values = {"distance": 50, "makespan": 540, "duration": 60}
    assert {name: check(instance, [0, 1, 2], objective=name).objective for name in values} == values
    assert check(instance, [0, 1, 2, 0]).rule == "ends"
    assert check(instance, [0], objective="missed").routes[0].stops == (
        Stop(0, 480, 480, 480, 50, 0),
    )
    assert check(instance, stated(0, 1, 2, claims={2: {"departure": 535}})).rule == "schedule"


def test_with_no_return_the_depot_closes_the_day():
    instance = farm(no_return=True, windows={0: (480, 680)})
    assert failure(check(instance, [0, 1])) == (
        "window",
        "stop 1: the route ends at 690, after the depot closes at 680",
    )
    assert check(instance, [0, 1], objective="tardiness").objective == 10


def test_with_no_return_no_break_follows_the_last_service():
    verdict = check(farm(no_return=True), stated(0, 1, breaks=[(0, 690, 735)]))
    assert (times(verdict)[1], verdict.routes[0].breaks) == ((540, 540, 690), ())


def test_the_vehicle_limits_the_power():
    options = {"recharge": "partial", "objective": "makespan"}
    verdict = check(quarry(max_charge_power=50 / 60), tour(0, 1, (2, 20), 0), **options)
    assert verdict.objective == pytest.approx(904)


def test_the_charge_limit():
    instance = quarry(charge_limit=48)
    assert check(instance, [0, 1, 2, 0]).routes[0].stops[2].charged == 28
    assert check(instance, tour(0, 1, (2, 29), 0), recharge="partial").rule == "charge_limit"
    assert "fills to the charge limit" in check(instance, tour(0, 1, (2, 27), 0)).message
    assert check(quarry(charge_limit=36), [0, 1, 2, 0]).rule == "battery"


def test_nothing_is_taken_above_the_charge_limit():
    instance = quarry(charge_limit=48, consumption=0.01)
    assert check(instance, [0, 1, 2, 0]).routes[0].stops[2].charged == 0
    assert check(instance, tour(0, 1, (2, 1), 0), recharge="partial").rule == "charge_limit"


@pytest.mark.parametrize("objective", ["distance", "tardiness"])
def test_charging_ends_by_the_close(objective):
    instance = quarry(windows={2: (0, 697)}, stop_time=2)
    assert check(instance, [0, 1, 2, 0], objective=objective)
    verdict = check(
        instance.replace(charging_ends_by_close=True), [0, 1, 2, 0], objective=objective
    )
    assert failure(verdict) == (
        "charger_hours",
        "stop 2: charging at node 2 ends at 698, after it closes at 697",
    )


def test_a_charge_takes_the_first_window_that_holds_it():
    hours = {2: [(600, 690), (700, 710), (720, 736), (800, 801)]}
    instance = quarry(several_windows=hours, charging_ends_by_close=True)
    assert times(check(instance, [0, 1, 2, 0]))[2] == (680, 720, 736)


def test_the_hours_do_not_bind_the_depots_charger():
    fields = {"battery": 30, "charge_time": {0: 1}, "charging_ends_by_close": True}
    instance = road(10, -10, windows={0: (480, 510)}, **fields)
    assert check(instance, [0, 1, 0, 2, 0], objective="tardiness").objective == 30


@pytest.mark.parametrize(("rate", "departure"), [(5, 800), (7, 820)])
def test_charging_during_service(rate, departure):
    vehicle = {"battery": 60, "consumption": 0.2, "charge_time": {1: rate}}
    instance = road(200, service=120, charge_while_serving=True, **vehicle)
    verdict = check(instance, tour(0, (1, 20), 0), recharge="partial")
    assert times(verdict)[1] == (680, 680, departure)


@pytest.mark.parametrize(
    ("fields", "exact"),
    [
        ({"breaks": [(2e12, 2e12, 1)], "max_duration": 2e12}, True),
        ({"breaks": [(2e12, 2e12 + 0.5, 1)]}, False),
        ({"breaks": [(2e12, 2e12, 0.5)]}, False),
        ({"max_duration": 2e12 + 0.5}, False),
        ({"several_windows": {1: [(0, 1), (2, 2e12)]}}, True),
        ({"several_windows": {1: [(0, 0.5), (2, 2e12)]}}, False),
        ({"battery": 2e12, "charge_time": {1: 0}, "max_charge_power": 0.5}, True),
        ({"battery": 2e12, "charge_time": {1: 0}, "max_charge_power": 2}, False),
        ({"battery": 2e12, "charge_time": {1: 1}, "charge_limit": 0.5}, False),
    ],
)
def test_which_times_are_whole(fields, exact):
    instance = road(1e11, windows={0: (0, 2e11 - 1)}, **fields)
    assert check(instance, [0, 1, 0]).rule == ("window" if exact else None)


@pytest.mark.parametrize("zero", [0, 1.7e9, 1.7e12])
@pytest.mark.parametrize("unit", [1, 1e3, 1e7])
def test_the_units_and_the_clocks_zero_are_free(zero, unit):
    windows = zero + unit * np.array([(0, 900), (100, 110), (200, 300)])
    instance = Instance(
        coordinates=unit * np.array([(0, 0), (10.1, 0), (20.3, 0)]),
        windows=windows,
        breaks=[(zero + 205 * unit, zero + 206 * unit, 7 * unit)],
    )
    verdict = check(instance, [0, 1, 2, 0], objective="duration")
    assert verdict.objective == pytest.approx((227.3 - 99.9) * unit, abs=1e-3)
    assert check(instance.replace(max_duration=127.4 * unit), told(verdict))
    assert check(instance.replace(max_duration=127.39 * unit), told(verdict)).rule == "duration"


def test_the_command_tells_of_breaks_and_of_those_left_out(cli, tmp_path):
    instance, plan = tmp_path / "day.json", tmp_path / "plan.json"
    write(road(270, 500, breaks=[LUNCH], prize={2: 2.5}), instance)
    plan.write_text(json.dumps(tour(0, 1, 0) | {"minimised": "missed"}))
    status, out, _ = cli("check", instance, plan)
    assert (status, out) == (0, "valid: missed 2.5, 3 stops, 1 break, 1 customer left out\n")
    assert json.loads(cli("check", instance, plan, "--json")[1])["left_out"] == [2]
