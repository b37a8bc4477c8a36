"""Fleets that can be worked out on paper, through the command. `vans` has the answers."""

import json
import shlex
import tomllib
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "vans"
CASES = tomllib.loads((FOLDER / "cases.toml").read_text())


@pytest.mark.parametrize("name", CASES)
def test_worked_fleet(cli, monkeypatch, name):
    monkeypatch.chdir(FOLDER)
    case = CASES[name]
    command = ["solve", *shlex.split(case["run"]), "--threads", 1]
    said = cli(*command)
    assert case.get("says", "") in said.out + said.err
    if case["status"] == "refused":
        assert said.status == 2
        return
    result = json.loads(cli(*command, "--json").out)
    assert result["status"] == case["status"]
    assert result["objective"] == pytest.approx(case.get("objective"))
