"""The interface of `solve` and `plan_charging`. Other files test the quality of their answers."""

import math

import numpy as np
import pytest

from voltour import (
    InputError,
    Instance,
    Result,
    check,
    generate,
    plan_charging,
    solve,
)
from voltour._model.metrics import METRICS, ROUNDINGS
from voltour._solver import machine
from voltour._solver.ordering import choose


@pytest.fixture(scope="module")
def hard():
    return generate(150, window_width=400)


def test_the_result_describes_the_run(etsptw):
    result = solve(etsptw, time_limit=math.inf, recharge="partial")
    assert (result.status, result.objective, result.lower_bound) == ("optimal", 30, 30)
    assert (result.instance, result.recharge, result.minimised) == ("sample", "partial", "distance")
    assert (result.stop_reason, result.restricted_finished, result.gap) == ("finished", None, 0)
    assert result.history[-1][1] == 30
    assert 0 < result.history[-1][0] <= result.runtime
    assert check(etsptw, result)
    assert Result.from_dict(result.to_dict()) == result


def test_no_tour(etsptw):
    result = solve(etsptw.replace(battery=4))
    assert (result.status, result.objective, result.routes) == ("infeasible", None, ())


def test_no_customers():
    result = solve(Instance(coordinates=[[1, 1]]))
    assert (result.status, result.objective, result.routes[0].nodes) == ("optimal", 0, (0, 0))


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_python_and_rust_measure_alike(metric, rounding):
    points = np.random.default_rng(0).uniform(-80, 80, (7, 2)).round(2)
    instance = Instance(coordinates=points, metric=metric, rounding=rounding, detour=1.3, speed=3)
    verdict = check(instance, solve(instance, threads=1))
    assert verdict, verdict.message


def test_order_and_k():
    instance = Instance(coordinates=[[0, 0], [0, 1], [1, 0], [1, 1]])
    assert solve(instance, k=1, order="given").routes[0].nodes == (0, 1, 2, 3, 0)
    assert solve(instance, k=1, order=[0, 3, 1, 2, 0]).routes[0].nodes == (0, 3, 1, 2, 0)
    assert solve(instance, k=np.array([1, 2, 1]), order="given").routes[0].nodes == (0, 1, 3, 2, 0)
    assert solve(instance, k=10**12).objective == 4


def test_a_warm_start_may_be_a_result_or_nodes(etsptw):
    first = solve(etsptw)
    for start in (first, first.routes[0].nodes, [2, 1]):
        assert solve(etsptw, warm_start=start).objective == 30


def test_plan_charging(etsptw):
    result = plan_charging(etsptw, [2, 1])
    assert [node for node in result.routes[0].nodes if node in (1, 2)] == [2, 1]
    assert check(etsptw, result).objective == 30
    assert plan_charging(etsptw, result).objective == 30


def test_progress_can_stop_the_search(hard):
    calls = []
    result = solve(hard, time_limit=60, progress=lambda *state: calls.append(state) or True)
    assert result.stop_reason == "interrupted"
    assert 0 < calls[0][0] <= result.runtime


def test_an_error_in_progress_propagates(hard):
    with pytest.raises(ZeroDivisionError):
        solve(hard, time_limit=60, progress=lambda *_: 1 / 0)


def test_ctrl_c_while_ordering(etsptw, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(choose, "preorder", interrupt)
    result = solve(etsptw, k=2)
    assert (result.status, result.stop_reason, result.routes) == ("unknown", "interrupted", ())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": -1}, "time_limit must be at least 0"),
        ({"time_limit": math.nan}, "time_limit must be a number"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"memory_limit": 0}, "memory_limit must be above 0"),
        ({"work_limit": 1.5}, "work_limit must be a whole number"),
        ({"recharge": "some"}, "recharge must be one of full, partial"),
        ({"objective": None}, "objective must be one of"),
        ({"method": "magic"}, "method must be one of"),
        ({"k": 0}, "k must be at least 1"),
        ({"k": [1, 0]}, "k[1] is 0"),
        ({"k": [1, 1, 1]}, "one for each of 2 customers"),
        ({"k": 2, "method": "annealing"}, "not annealing"),
        ({"order": "best"}, "order must be one of auto, given"),
        ({"order": [1]}, "order lacks customer 2"),
        ({"order": [1, 9]}, "order[1] is 9"),
        ({"warm_start": [1, 1, 2]}, "warm_start repeats customer 1"),
        ({"warm_start": Result(status="unknown")}, "without a tour"),
        ({"max_stations_between": -1}, "max_stations_between must be at least 0"),
        ({"progress": True}, "progress must be a function"),
    ],
)
def test_invalid_options(etsptw, options, message):
    with pytest.raises(InputError) as error:
        solve(etsptw, **options)
    assert message in str(error.value)


def test_a_path_is_not_an_instance(etsptw_file):
    with pytest.raises(InputError, match=r"voltour\.read"):
        solve(etsptw_file)


def test_defaults_respect_a_container(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_CGROUP", str(tmp_path))
    (tmp_path / "memory.max").write_text("1000000\n")
    (tmp_path / "cpu.max").write_text("50000 100000\n")
    assert machine._available_memory.__wrapped__(0) == 1_000_000
    assert machine._cpu_quota.__wrapped__() == 0.5
    (tmp_path / "cpu.max").write_text("max 100000\n")
    assert machine._cpu_quota.__wrapped__() == math.inf
