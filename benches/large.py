"""Print the table of the large E-TSPTW files, and keep each tour that beats a published value.

python benches/large.py DATA [--suite etsptw-large] [--only PATTERN] [--time-limit 120]
"""

import argparse
import csv
import re
from pathlib import Path

import voltour

RECORDS = Path(__file__).parent / "records"
PRINTED = 0.011  # published values have two decimals


def record_path(case: dict[str, str]) -> Path:
    """Where the record for a row of best-known.csv is kept."""
    file = Path(case["file"])
    return RECORDS / case["suite"] / f"{file.parent.name}-{file.stem}.json"


def keep_record(case: dict[str, str], result: voltour.Result) -> None:
    """Save `result` if it beats both the published value and the record kept so far."""
    path, published = record_path(case), float(case["best"])
    best = voltour.read_result(path).objective if path.exists() else published
    if result.objective is not None and best is not None and result.objective < best - PRINTED:
        path.parent.mkdir(parents=True, exist_ok=True)
        voltour.write_result(result, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="folder of public instances, with best-known.csv")
    parser.add_argument("--suite", default="etsptw-large", help="or mcr-large, partial-large")
    parser.add_argument("--only", default="", help="regular expression on the file's path")
    parser.add_argument("--time-limit", type=float, default=120)
    arguments = parser.parse_args()
    with open(arguments.data / "best-known.csv", newline="") as file:
        cases = [case for case in csv.DictReader(file) if case["suite"] == arguments.suite]

    print("| File | Published | voltour | Bound | Proof, s |\n| --- | --: | --: | --: | --: |")
    for case in cases:
        if not re.search(arguments.only, case["file"]):
            continue
        instance, published = voltour.read(arguments.data / case["file"]), float(case["best"])
        recharge = "partial" if "partial" in case["options"] else "full"
        result = voltour.solve(instance, recharge=recharge, time_limit=arguments.time_limit)
        keep_record(case, result)
        values = [published, result.objective, result.lower_bound]
        cells = ["" if value is None else f"{value:g}" for value in values]
        proof = f"{result.runtime:.1f}" if result.status == "optimal" else ""
        print("|", " | ".join([instance.name, *cells, proof]), "|", flush=True)


if __name__ == "__main__":
    main()
