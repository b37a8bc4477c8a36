"""Named sets of instances: public ones when there is a data folder, else generated look-alikes."""

import csv
import re
from typing import NamedTuple

import numpy as np

import voltour

# The arguments of `generate` for each look-alike, and how many of it there are.
GENERATED = {
    "etsptw-small": ({"customers": 20, "window_width": 160}, 10),
    "mcr-small": ({"customers": 20, "window_width": 160, "customer_chargers": 0.3}, 10),
    "etsptw-large": ({"customers": 150, "window_width": 140}, 4),
    "tsptw-dumas": ({"customers": 60, "window_width": 60, "family": "tsptw"}, 10),
    "tsptw-ohlmann": ({"customers": 150, "window_width": 140, "family": "tsptw"}, 4),
    "solomon": ({"customers": 100, "family": "mixed"}, 6),
    "amazon": ({"customers": 120, "family": "route"}, 4),
}
ROUNDINGS = {"solomon": "dimacs"}
"""Under which a suite's values were published."""


class Case(NamedTuple):
    instance: voltour.Instance
    best: float | None = None
    """The published value, if any."""


class Suites:
    def __init__(self, data, tiny, only):
        self.only = re.compile(only)
        self.data, self.tiny = data, tiny

    def __getitem__(self, name):
        rounding = ROUNDINGS.get(name)
        if self.data is None:
            cases = self.generated(*GENERATED[name])
            return [Case(c.instance.replace(rounding=rounding)) if rounding else c for c in cases]
        with open(self.data / "best-known.csv", newline="") as file:
            rows = [row for row in csv.DictReader(file) if row["suite"] == name]
        rows = [row for row in rows if self.only.search(row["file"])]
        return [
            Case(voltour.read(self.data / row["file"], rounding=rounding), float(row["best"]))
            for row in (rows[:1] if self.tiny else rows)
        ]

    def generated(self, arguments, count):
        if self.tiny:
            arguments, count = arguments | {"customers": 7}, 2
        if arguments.get("family") == "route":
            return [Case(delivery_route(arguments["customers"], seed)) for seed in range(count)]
        return [Case(voltour.generate(seed=seed, **arguments)) for seed in range(count)]


def delivery_route(customers, seed):
    """Stops in a few streets far from the depot, on roads that differ by direction."""
    random = np.random.default_rng(seed)
    streets = random.uniform(0, 900, (1 + customers // 12, 2))
    stops = random.choice(streets, customers) + random.normal(0, 40, (customers, 2))
    points = np.vstack([(-1500, 0), stops])
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    seconds = np.round(straight * random.uniform(1, 1.3, straight.shape), 1)
    return voltour.Instance(distance=seconds, name=f"route-{seed}")
