"""Each tour in benches/records is valid, and beats its published value."""

import csv
from pathlib import Path

import voltour

RECORDS = Path(__file__).parents[2] / "benches" / "records"


def test_records_replay_below_the_published_values(data):
    with open(data / "best-known.csv", newline="") as file:
        rows = [(row, Path(row["file"])) for row in csv.DictReader(file)]
    cases = {(row["suite"], f"{file.parent.name}-{file.stem}"): row for row, file in rows}
    paths = sorted(RECORDS.glob("*/*.json"))
    assert paths
    for path in paths:
        case, result = cases[path.parent.name, path.stem], voltour.read_result(path)
        verdict = voltour.check(voltour.read(data / case["file"]), result)
        assert verdict.valid, path
        assert verdict.objective < float(case["best"]) - 0.011, path
