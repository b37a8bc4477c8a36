"""Margins against replays: a delay of the slack keeps every window, and a longer one does not."""

import math
from itertools import pairwise

import numpy as np
import pytest

from cases import random_instance
from samples import result_of
from voltour import Instance, Result, check, solve
from voltour._model import wording
from voltour._model.directions import at_the_charger
from voltour._model.margins import flags, lacking, margin_facts, margins
from voltour._model.timetable import timetables
from voltour._model.units import Units

INF = math.inf


def survives(instance, result, position, delay):
    """The replay of the same stops and amounts, with one leg slower by `delay`."""
    route, nodes = result.routes[0], np.arange(instance.size)
    time = np.array(instance.time_between(nodes[:, None], nodes))
    time[route.nodes[position - 1 : position + 1]] += delay
    return check(instance.replace(time=time), route, recharge=result.recharge).valid


@pytest.mark.parametrize("recharge", ["full", "partial"])
@pytest.mark.parametrize(
    "model", [{}, {"stations": 2}, {"stations": 1, "chargers": True, "curves": True}]
)
def test_slack_is_the_longest_delay_that_a_replay_survives(model, recharge):
    tried = 0
    for seed in range(60):
        instance = random_instance(seed, **model)
        result = solve(instance, recharge=recharge, threads=1)
        for entries in timetables(instance, result):
            legs = [(a.node, b.node) for a, b in pairwise(entries)]
            for entry, leg in zip(entries[1:], legs, strict=True):
                if legs.count(leg) == 1:
                    tried += 1
                    assert survives(instance, result, entry.position, min(entry.slack, 1e6)), seed
                    if entry.slack < INF:
                        assert not survives(instance, result, entry.position, entry.slack + 0.01)
            leave_by, windows = margins(entries).leave_by, instance.windows.copy()
            for later, valid in ((0, True), (0.01, False)):
                if leave_by + later < windows[instance.depot, 1]:
                    windows[instance.depot, 0] = leave_by + later
                    moved = instance.replace(windows=windows)
                    assert check(moved, result.routes[0], recharge=recharge).valid == valid, seed
    assert tried > 50


def day(**changes):
    """The van waits for the charger to open at 09:00, and takes 20 minutes to fill up."""
    fields = {
        "coordinates": [(0, 0), (40, 0), (20, 0)],
        "windows": [(480, 1000), (0, 590.9), (540, 560)],
        "stations": [2],
        "battery": 60,
        "charge_time": 1,
        "units": "km-min-kwh",
        "names": ["Depot", "Farm", "Plug"],
    }
    return Instance(**fields | changes)


def test_a_chargers_hours_and_the_words():
    instance = day()
    routes, units = timetables(instance, result_of(instance, 0, 2, 1, 0)), Units(instance)
    assert [entry.slack for entry in routes[0]] == pytest.approx([50.9, 50.9, 10.9, 380])
    facts = margin_facts(routes, units)
    assert list(facts.values()) == ["08:50", "10 min", "0.0 kWh (0%)"]
    order = "Charge from 67% to 100% once it opens at 09:00: 20.0 kWh in 20 min."
    assert at_the_charger(routes[0][1], units) == order
    assert list(lacking(routes[0], units)) == ["battery"]
    assert flags(routes * 2, units) == ["No battery to spare on routes 1 and 2."]


@pytest.mark.parametrize(
    ("closes", "said"),
    [(581, []), (580.5, ["No time to spare: Farm closes"]), (570, ["The plan is late at Farm."])],
)
def test_flags_of_time(closes, said):
    instance = day(battery=70, windows=[(480, 1000), (0, closes), (540, 560)])
    routes = timetables(instance, result_of(instance, 0, 2, 1, 0, objective="tardiness"))
    assert [line[:29] for line in flags(routes, Units(instance))] == said


@pytest.mark.parametrize(
    ("objective", "bound", "headline", "meaning"),
    [
        ("distance", 78.3, "within 2.2% of the best possible, ", "would save at most 2.2%"),
        ("distance", 30, "", "shorter than 30.0 km, which is too loose"),
        ("distance", 0, "", "not proven best."),
        ("makespan", 615.5, "within 5 min of the best possible, ", "no plan ends before"),
        ("makespan", 570, "", "too loose"),  # 8% of the clock, but a third of the day
    ],
)
def test_a_gap_in_words(objective, bound, headline, meaning):
    instance = day()
    stated = result_of(instance, 0, 2, 1, 0, objective=objective).to_dict()
    result, units = Result.from_dict(stated | {"lower_bound": bound}), Units(instance)
    assert wording.headline(result, units).split(", ", 2)[2] == f"{headline}0.000 s"
    assert meaning in wording.meaning(result, units)
