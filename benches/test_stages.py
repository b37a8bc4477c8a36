"""The stages: reading, ordering, searching, planning the charging, and checking."""

from statistics import fmean

import pytest

import voltour


@pytest.fixture(scope="module", params=["etsptw-small", "etsptw-large"])
def instances(request, suites):
    return [case.instance for case in suites[request.param][:4]]


@pytest.fixture(scope="module")
def results(instances):
    return [voltour.solve(each, threads=1, work_limit=1_000_000) for each in instances]


def test_read_json(instances, timed, tmp_path):
    paths = [tmp_path / f"{index}.json" for index in range(len(instances))]
    for instance, path in zip(instances, paths, strict=True):
        voltour.write(instance, path)
    assert timed(lambda: list(map(voltour.read, paths)), rounds=10) == instances


def test_preorder(instances, timed, report):
    orders = timed(lambda: list(map(voltour.preorder, instances)), rounds=5)
    before = [voltour.k_values(each, each.customers).max() for each in instances]
    after = [k.max() for k in map(voltour.k_values, instances, orders)]
    assert all(new <= old for new, old in zip(after, before, strict=True))
    report(k_before=fmean(before), k_after=fmean(after))


def test_search(instances, results, timed, report):
    """With the order given, and the same amount of work on every run."""
    orders = list(map(voltour.preorder, instances))
    found = timed(
        lambda: [
            voltour.solve(instance, order=order, threads=1, work_limit=1_000_000)
            for instance, order in zip(instances, orders, strict=True)
        ],
        rounds=3,
    )
    for instance, result, other in zip(instances, found, results, strict=True):
        assert voltour.check(instance, result)
        assert result.lower_bound <= other.objective and other.lower_bound <= result.objective
    report(proven=sum(result.status == "optimal" for result in found))


def test_plan_charging(instances, results, timed):
    orders = [
        [node for node in result.routes[0].nodes if node in instance.customers]
        for instance, result in zip(instances, results, strict=True)
    ]
    plans = timed(lambda: list(map(voltour.plan_charging, instances, orders)), rounds=10)
    for instance, result, plan in zip(instances, results, plans, strict=True):
        assert voltour.check(instance, plan)
        assert plan.objective <= result.objective


def test_check(instances, results, timed):
    verdicts = timed(lambda: list(map(voltour.check, instances, results)), rounds=10)
    assert [each.objective for each in verdicts] == [each.objective for each in results]
