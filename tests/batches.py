"""Running `voltour batch` and `voltour compare` in tests."""

import json
from collections import namedtuple
from pathlib import Path

import pytest

import voltour
from voltour._cli import main

Run = namedtuple("Run", "status out err")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as exit:
            main([str(argument) for argument in arguments])
        return Run(exit.value.code or 0, *capsys.readouterr())

    return run


def write_instances(count, customers=8, **options):
    Path("in").mkdir(exist_ok=True)
    files = [str(Path("in", f"{seed:02}.json")) for seed in range(count)]
    for seed, file in enumerate(files):
        voltour.write(voltour.generate(customers, seed=seed, **options), file)
    return files


def lines(name="out.jsonl"):
    text = Path(name).read_text()
    assert text.endswith("\n")
    return [json.loads(line) for line in text.splitlines()]


def files_in(name="out.jsonl"):
    return sorted(line["file"] for line in lines(name))
