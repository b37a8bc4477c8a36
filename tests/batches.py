"""The input and output files of batches in tests, relative to the working folder."""

import json
from pathlib import Path

import voltour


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
