"""Seeded ways to state a metamorphic case differently, and to search it."""

import dataclasses
import math
import zlib
from dataclasses import dataclass

import numpy as np

import transforms
from metamorphic_cases import PRECISION, Dice, random_case

FACTORS = (*(10.0**power for power in range(-6, 10)), 1 / 3, 1 / 60, 60.0, 1.609344, 3.6e6)
CLOCKS = (1.7e9, 1.7e9 + 0.1, 1_712_345_678.901, 1.7e12, 1.7e12 + 0.3, 1_712_345_678_901.234)
QUANTITIES = ("distance", "time", "energy", "load")


@dataclass(frozen=True)
class Change:
    """Another way to state a case and to search it. The steps apply in the order of the fields.

    Attributes:
        stations: How many useless ones are added, with or without `roads`.
        distance: The factor on distances, as `time`, `energy` and `load` are on theirs.
            Prizes take the factor of the load.
        clock: Added to every window, in the new unit.
        early: With "depot", everything that opens no later than the depot opens at 0. With
            "others" the depot itself keeps its hours.
        closing: The new closing time wherever the old one is idle.
        renumbering: The seed of a permutation of the nodes.
    """

    stations: int = 0
    roads: bool = True
    distance: float = 1.0
    time: float = 1.0
    energy: float = 1.0
    load: float = 1.0
    clock: float = 0.0
    early: str | None = None
    closing: float | None = None
    renumbering: int | None = None
    seed: int = 0
    threads: int = 1
    method: str = "auto"
    memory_limit: float | None = None

    def __repr__(self):
        fields = dataclasses.fields(self)
        changed = [field.name for field in fields if getattr(self, field.name) != field.default]
        return f"Change({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"

    def apply(self, case):
        """The variant, and for each of its nodes the node of the case."""
        instance = case.instance
        if self.stations:
            instance = transforms.with_useless_stations(instance, self.stations, roads=self.roads)
        opens, closes = instance.windows.T
        is_early = opens <= opens[instance.depot]
        is_early[instance.depot] = self.early == "depot"
        is_idle = closes >= case.closed_for_good

        factors = {quantity: getattr(self, quantity) for quantity in QUANTITIES}
        instance = transforms.in_units(instance, **factors, prize=self.load)
        instance = transforms.shifted(instance, self.clock)
        if self.early:
            instance = transforms.with_hours(instance, is_early, opens=0)
        if self.closing:
            instance = transforms.with_hours(instance, is_idle, closes=self.closing)
        if self.renumbering is None:
            return instance, np.arange(instance.size)
        order = np.random.RandomState(self.renumbering).permutation(instance.size)
        return transforms.renumbered(instance, order), order

    def restore(self, value, objective):
        """A value of the objective in the units of the case."""
        if objective in ("distance", "missed"):
            return value / (self.distance if objective == "distance" else self.load)
        return (value - self.clock * (objective == "makespan")) / self.time

    @property
    def spacing(self):
        """Of the floats on the variant's clock, in the time unit of the case."""
        return math.ulp(self.clock) / self.time


def _renumbering(dice, case, change):
    return {"renumbering": int(dice.random.randint(2**31))}


def _search(dice, case, change):
    return {
        "seed": int(dice.random.randint(2**31)),
        "threads": dice.pick(1, 1, 2, 4),
        "method": dice.pick("auto", "balas"),
        "memory_limit": dice.pick(None, None, 1, 2, 8, 64),
    }


def _doubling(dice, case, change):
    """Floats scale exactly by 2, so a failure here has nothing to do with rounding."""
    return {quantity: dice.pick(0.5, 2.0) for quantity in QUANTITIES}


def _factor(dice):
    listed = dice.pick(*FACTORS)
    return dice.pick(1.0, 1e-6, 1e9, listed, listed, listed, 10 ** dice.random.uniform(-6, 9))


def _units(dice, case, change):
    while True:
        factors = {quantity: _factor(dice) for quantity in QUANTITIES}
        # Speed, consumption and charging rates are ratios, and they too may not pass 1e15.
        if max(factors.values()) <= 1e14 * min(factors.values()):
            return factors


def _clock(dice, case, change):
    """A clock on which floats still resolve the day. In a tiny unit of time that is a small one."""
    day = case.day * change.time
    clocks = [clock for clock in CLOCKS if math.ulp(clock) <= PRECISION * day]
    if clocks and dice.sometimes(0.85):
        return {"clock": dice.pick(*clocks)}
    return {"clock": min(day * 10 ** dice.random.uniform(2, 7), 1e14)}


def _milliseconds(dice, case, change):
    """In plain units the day is too short for the larger clocks."""
    unit = {"time": dice.pick(1000.0, 60_000.0)}
    return unit | _clock(dice, case, dataclasses.replace(change, **unit))


def _hours(dice, case, change):
    clock = {"clock": change.clock}
    if not change.clock and dice.sometimes(0.7):
        clock = _clock(dice, case, change)
    hours = case.instance.windows
    long_after = clock["clock"] + 100 * hours[np.isfinite(hours)].max() * change.time
    closings = [closing for closing in (1e9, 1e9, 4e9, 1e15, math.inf) if closing > long_after]
    early = "depot" if case.may_open_early else "others"
    return clock | {"early": dice.pick(early, early, None), "closing": dice.pick(*closings)}


def _stations(dice, case, change):
    """The larger counts cross 32 stations, 600 stations and 700 nodes."""
    return {"stations": dice.pick(1, 3, 10, 33, 33, 40, 201, 680), "roads": dice.sometimes(0.6)}


def _combination(dice, case, change):
    steps = {_stations: 0.3, _units: 0.9, _clock: 0.6, _hours: 0.5, _renumbering: 0.7, _search: 0.7}
    for step, share in steps.items():
        if dice.sometimes(share):
            change = dataclasses.replace(change, **step(dice, case, change))
    return dataclasses.asdict(change)


KINDS = {
    "renumbering": _renumbering,
    "search": _search,
    "doubling": _doubling,
    "units": _units,
    "clock": _clock,
    "milliseconds": _milliseconds,
    "hours": _hours,
    "stations": _stations,
    "combination": _combination,
}


def random_change(seed, kind):
    dice = Dice(seed, zlib.crc32(kind.encode()))
    return Change(**KINDS[kind](dice, random_case(seed), Change()))
