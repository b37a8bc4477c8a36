import json
import math
import pickle

import pytest

from samples import result_of, saved
from voltour import InputError, Instance, Result, Stop, read_result, write_result


@pytest.fixture
def result(etsptw):
    return result_of(etsptw, 0, 1, 2, 3, 0)


def test_json_form(result):
    text = result.to_json()
    assert '"objective": 30,' in text
    assert json.loads(text)["routes"][0]["stops"][3] == {
        "node": 3, "arrival": 25, "start": 25, "departure": 30, "battery": 0, "charged": 20,
    }  # fmt: skip
    assert result.routes[0].stops[3] == Stop(3, 25, 25, 30, 0, 20)
    assert result.routes[0].nodes == (0, 1, 2, 3, 0)


def test_round_trips(result, tmp_path):
    no_battery = result_of(Instance(coordinates=[[0, 0], [1, 1]]), 0, 1, 0)
    no_tour = Result(
        status="unknown",
        lower_bound=0.1,
        stop_reason="time_limit",
        restricted_finished=False,
        k_before=3,
        work=7,
        history=[(0.5, None, -math.inf), (1.0, None, 0.1)],
    )
    for each in (result, no_battery, no_tour):
        write_result(each, tmp_path / "result.json")
        for clone in (read_result(tmp_path / "result.json"), pickle.loads(pickle.dumps(each))):
            assert clone == each
            assert (clone.routes, list(clone.history)) == (each.routes, list(each.history))
    assert no_battery.routes[0].stops[1].battery is None
    assert result != no_battery


@pytest.mark.parametrize(
    ("objective", "bound", "gap"), [(10, 9, 0.1), (0, 0, 0), (5, None, None), (None, 5, None)]
)
def test_gap(objective, bound, gap):
    assert Result(status="feasible", objective=objective, lower_bound=bound).gap == gap


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 3}, "newer voltour"),
        ({"status": "good"}, "status must be one of"),
        ({"objective": "30"}, "objective must be a number"),
        ({"routes": [{"stops": [{"node": 0}]}]}, r"routes\[0\].stops\[0\].arrival"),
        ({"history": [[1, 2]]}, r"history\[0\]"),
    ],
)
def test_invalid_results_are_refused(result, tmp_path, change, message):
    with pytest.raises(InputError, match=f"bad.json: .*{message}"):
        read_result(saved(tmp_path, json.dumps(result.to_dict() | change), "bad.json"))


def test_unknown_fields_are_ignored(result):
    assert Result.from_dict(result.to_dict() | {"file": "a.txt"}) == result
