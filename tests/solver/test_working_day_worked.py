"""Days that can be worked out on paper, through the command. `working_days` has the answers."""

import json
import shlex
import tomllib
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "working_days"
CASES = tomllib.loads((FOLDER / "cases.toml").read_text())


@pytest.mark.parametrize("name", CASES)
def test_worked_day(cli, name):
    expected = dict(CASES[name])
    file, *flags = shlex.split(expected.pop("run"))
    run = cli("solve", FOLDER / file, "--json", "--threads", 1, *flags)
    if expected["status"] == "refused":
        assert run.status == 2 and expected["says"] in run.err
        return
    result = json.loads(run.out)
    if result["routes"]:
        stops = result["routes"][0]["stops"]
        result["ends"] = stops[-1]["arrival"]
        assert {*expected.pop("names", ())} <= {stop["name"] for stop in stops}
    assert {key: result.get(key) for key in expected} == pytest.approx(expected, abs=1e-3)
