"""Only what uses a rule of the working day is written in format 2."""

import json

import pytest

from day_cases import RULES, random_day
from voltour import Instance, read, solve, write

PLAIN = Instance(coordinates=[(0, 0), (3, 4), (6, 8), (6, 0)], stations=[3], battery=30)
FIELDS = {
    "several_windows": {1: [(0, 1), (9, 40)]},
    "breaks": [(2, 3, 1)],
    "max_duration": 90,
    "precedences": [(2, 1)],
    "no_return": True,
    "max_charge_power": 2,
    "charge_limit": 20,
    "charging_ends_by_close": True,
    "charge_while_serving": True,
    "prize": 1,
}


def format_of(instance, folder):
    """Once it has been read back unchanged."""
    write(instance, path := folder / "day.json")
    assert read(path) == instance
    return json.loads(path.read_text())["format"]


@pytest.mark.parametrize("rule", [*RULES, "prize"])
def test_an_instance_with_a_rule(tmp_path, rule):
    assert format_of(PLAIN.replace(**{rule: FIELDS[rule]}), tmp_path) == 2


def test_an_instance_without_rules(tmp_path):
    empty = {"breaks": [], "precedences": [], "prize": {}, "several_windows": {}}
    assert format_of(PLAIN, tmp_path) == format_of(PLAIN.replace(**empty), tmp_path) == 1


def test_random_days_are_read_back(tmp_path):
    formats = {format_of(random_day(seed, RULES), tmp_path) for seed in range(12)}
    assert formats == {2}


@pytest.mark.parametrize(
    ("fields", "objective", "expected"),
    [
        *(({}, objective, 1) for objective in ("distance", "makespan", "tardiness", "vehicles")),
        ({}, "duration", 2),
        ({}, "missed", 2),
        ({"breaks": [(2, 3, 1)]}, "distance", 2),
        # The result of a day on which no break is taken has nothing new to say.
        ({"breaks": [(200, 300, 1)]}, "distance", 1),
    ],
)
def test_a_result(fields, objective, expected):
    result = solve(PLAIN.replace(**fields), objective=objective, threads=1)
    assert (result.status, result.to_dict()["format"]) == ("optimal", expected)
