"""Solve one problem stated in several ways, and look for results that contradict each other.

These problems are too large for exhaustive search. But a tour of one variant is a tour of all, so
it refutes any variant's `infeasible`, and any bound or `optimal` above its value.

    python tests/metamorphic.py --minutes 20 [--seed N]     the long run, from seed N upwards
    python tests/metamorphic.py --seed N --cases 1          one seed again
"""

import argparse
import dataclasses
import itertools
import math
import sys
import time
import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

import transforms
from voltour import Instance, check, solve

WORK_LIMIT = 200_000
PRECISION = 1e-8
"""The share of a day, or of a tour's length, within which two values are the same."""

FACTORS = (*(10.0**power for power in range(-6, 10)), 1 / 3, 1 / 60, 60.0, 1.609344, 3.6e6)
CLOCKS = (1.7e9, 1.7e9 + 0.1, 1_712_345_678.901, 1.7e12, 1.7e12 + 0.3, 1_712_345_678_901.234)
QUANTITIES = ("distance", "time", "energy", "load")


# The problems


@dataclass(frozen=True)
class Case:
    """A problem in plain units.

    Attributes:
        rules: The `recharge` and `objective`.
        planted: The nodes of the tour that the windows were laid around. It need not be valid.
        day: How long that tour takes.
        length: How long it is.
        may_open_early: Whether the depot opens so early that opening earlier gains nothing.
        closed_for_good: A closing time from which on closing later gains nothing.
    """

    instance: Instance
    rules: dict
    planted: list
    day: float
    length: float
    may_open_early: bool
    closed_for_good: float


class Dice:
    """Random numbers that are whole, decimal or real, as `digits` says.

    Those with three digits are nearly whole. Where whole numbers would tie, they differ by a few
    thousandths, which a tolerance that is too wide takes for nothing.
    """

    def __init__(self, *seed):
        # Unlike Generator, RandomState keeps its streams from one NumPy version to the next.
        self.random = np.random.RandomState(seed)
        self.digits = self.pick(0, 0, 1, 2, 3, 3, None, None)

    def pick(self, *choices):
        return choices[self.random.randint(len(choices))]

    def sometimes(self, share=0.25):
        return self.random.rand() < share

    def some(self, nodes, share):
        return nodes[self.random.rand(len(nodes)) < share]

    def draw(self, low, high, shape=None):
        return self.measure(self.random.uniform(low, high, shape))

    def measure(self, values):
        if self.digits == 3:
            values = np.round(values) + 0.002 * self.random.randint(4, size=np.shape(values))
        return self.round(values)

    def round(self, values):
        return values if self.digits is None else np.round(values, self.digits)

    def round_up(self, values):
        """A value that is round but for the error of a sum stays, and so makes an exact tie."""
        if self.digits is None:
            return values
        return np.ceil(np.round(values * 10**self.digits, 6)) / 10**self.digits


@lru_cache(maxsize=64)
def random_case(seed):
    """30 to 120 customers, with windows narrow enough that most cases are proven quickly."""
    dice = Dice(seed, 0)
    objective = dice.pick(*["distance"] * 6, *["makespan"] * 3, "tardiness")
    recharge = dice.pick(None, "full", "full", "partial", "partial")
    if objective == "tardiness" and recharge == "partial" and dice.sometimes(0.75):
        recharge = "full"  # the other is seldom proven
    most = 40 if objective == "tardiness" else dice.pick(50, 80, 120)
    instance = _roads(dice, dice.random.randint(30, most + 1), has_stations=bool(recharge))
    if recharge:
        instance = _with_battery(dice, instance)
    planted, starts = _plant(instance)
    instance = _without_some_roads(dice, instance, planted)
    instance, may_open_early, closed_for_good = _with_windows(
        dice, instance, planted, starts, is_soft=objective == "tardiness"
    )
    return Case(
        instance.replace(name=f"metamorphic-{seed}"),
        {"recharge": recharge or "full", "objective": objective},
        planted,
        day=float(starts[-1]),
        length=float(instance.distance_between(planted[:-1], planted[1:]).sum()),
        may_open_early=may_open_early,
        closed_for_good=closed_for_good,
    )


def _roads(dice, customers, has_stations):
    """The nodes are the depot, the customers, the stations, and perhaps an end."""
    stations, has_end = dice.random.randint(2, 6) * has_stations, dice.sometimes()
    size = 1 + customers + stations + has_end
    points = dice.draw(0, 50, (size, 2))
    fields = {"stations": 1 + customers + np.arange(stations), "end": size - 1 if has_end else None}
    straight = np.hypot(*(points[:, None] - points).T)
    if dice.sometimes(0.4):
        fields["coordinates"] = points
        fields["metric"] = dice.pick("euclidean", "euclidean", "manhattan", "maximum")
        fields["rounding"] = {0: "nearest", 1: "dimacs"}.get(dice.digits, "none")
        if fields["metric"] == "manhattan":
            fields["coordinates"] = dice.measure(0.7 * points)
    else:
        bent = dice.random.uniform(0.7, 1.3, straight.shape) if dice.sometimes(0.6) else 1
        fields["distance"] = dice.measure(straight * bent)
        if dice.sometimes():
            fields["distance"][dice.random.rand(size, size) < 0.01] = 0
    if dice.sometimes(0.3):
        fields["time"] = dice.measure(straight * dice.random.uniform(0.7, 1.5, straight.shape))
    elif dice.sometimes():
        fields["speed"] = dice.pick(0.8, 1.5, 2)
    if dice.sometimes(0.4):
        fields["service"] = dice.draw(0, 6, size)
    return Instance(**fields)


def _with_battery(dice, instance):
    nodes = np.arange(instance.size)
    distance = instance.distance_between(nodes[:, None], nodes)
    # Heights make roads gain energy, but no cycle.
    heights = dice.draw(0, 15, instance.size)
    battery = float(dice.draw(110, 260))
    fields = {"battery": battery, "reserve": dice.draw(1, 15) if dice.sometimes(0.4) else 0}
    if dice.sometimes(0.12):
        heights[instance.depot] = 60
        fields["reserve"], fields["initial_charge"] = dice.draw(8, 15), dice.draw(0, 7)
    elif dice.sometimes():
        fields["initial_charge"] = dice.round(battery * dice.random.uniform(0.5, 1))
    if heights[instance.depot] == 60 or dice.sometimes():
        fields["energy"] = dice.measure(0.75 * distance) + heights - heights[:, None]
    elif dice.sometimes():
        fields["consumption"] = dice.pick(0.5, 0.7, 1.2)
    if dice.sometimes(0.15):
        fields["demand"] = np.zeros(instance.size)
        fields["demand"][instance.customers] = dice.draw(0, 4, len(instance.customers))
        fields["energy_per_load"] = distance / 1000
        fields["load_mode"] = dice.pick("pickup", "delivery")

    plugs = instance.stations.tolist()
    if dice.sometimes():
        plugs += dice.some(instance.customers, 0.1).tolist()
    if dice.sometimes():
        plugs.append(instance.depot)
    rates = (0, 1) if dice.digits == 0 and dice.sometimes() else (0, 0.1, 0.25, 0.3, 0.5)
    fields["charge_time"] = {node: dice.pick(*rates) for node in plugs}
    if dice.sometimes():
        levels = np.array([0, dice.round(0.6 * battery), dice.round(0.85 * battery), battery])
        times = np.append(0, np.cumsum(np.diff(levels) * (0.1, 0.25, 0.6)))
        curve = np.column_stack((levels, times))
        fields["charge_curves"] = {node: curve for node in plugs if dice.sometimes(0.7)}
    if dice.sometimes():
        fields["stop_time"] = dice.draw(1, 6)
    return instance.replace(**fields)


def _plant(instance):
    """A tour through second-nearest neighbours that charges when it must, and its start times."""
    order, left = [instance.depot], instance.customers.tolist()
    while left:
        nearest = np.argsort(instance.distance_between(order[-1], left), kind="stable")
        order.append(left.pop(nearest[min(1, len(left) - 1)]))
    order.append(instance.depot if instance.end is None else instance.end)

    stations, route = instance.stations, order[:1]
    if instance.battery is None:
        route = order
    else:
        full, load = instance.battery, instance.demand.sum()
        level = full if instance.initial_charge is None else instance.initial_charge
        for here, there in itertools.pairwise(order):
            after = min(full, level - instance.energy_between(here, there, load=load))
            onwards = instance.energy_between(there, stations, load=load).min()
            if after - max(onwards, 0) < instance.reserve:
                station = stations[instance.energy_between(here, stations, load=load).argmin()]
                route.append(int(station))
                after = min(full, full - instance.energy_between(station, there, load=load))
            route.append(there)
            level = after

    # Where the battery fails this tour, the times are those of a van that never runs flat.
    verdict = check(instance, route)
    if verdict:
        return route, np.array([stop.start for stop in verdict.routes[0].stops])
    legs = instance.time_between(route[:-1], route[1:]) + instance.service[route[:-1]]
    return route, np.append(0, np.cumsum(legs + 30 * np.isin(route[:-1], stations)))


def _without_some_roads(dice, instance, planted):
    field = dice.pick("distance", "time")
    if getattr(instance, field) is None or dice.sometimes(0.5):
        return instance
    is_missing = dice.random.rand(instance.size, instance.size) < 0.15
    is_missing[planted[:-1], planted[1:]] = False
    return instance.replace(**{field: np.where(is_missing, np.inf, getattr(instance, field))})


def _with_windows(dice, instance, planted, starts, is_soft):
    """Also whether the depot may open earlier, and the time from which closing is idle."""
    customers, stations = instance.customers, instance.stations
    free = dice.random.permutation(customers)[: dice.pick(0, 0, 0, 0, 1, 2)]
    ample = _ample_time(instance, len(free))
    may_open_early = dice.sometimes(0.4)
    leaves = dice.pick(0, dice.draw(0, 500))
    first = leaves + ample * may_open_early
    starts = dice.round_up(first + starts)

    due = np.zeros(instance.size)
    due[planted] = starts
    width = dice.pick(30, 50, 70, 90, 120)
    opens = dice.round(np.maximum(due - dice.draw(0, width, instance.size), first * may_open_early))
    spare = dice.draw(0, width, instance.size) * (dice.random.rand(instance.size) > 0.1)
    closes = np.maximum(dice.round(due + spare), opens)
    if is_soft or dice.sometimes(0.12):
        # Some customers are due before the planted tour comes, which often leaves no tour on time.
        hurried = dice.some(customers, 0.15)
        closes[hurried] = np.maximum(opens[hurried], first)

    last = max(closes[customers].max(), starts[-1])
    closed_for_good = math.inf if is_soft else float(np.ceil(last + ample))
    ends = dice.pick(dice.round(starts[-1] + dice.pick(0, width)), closed_for_good, math.inf)
    windows = np.tile((leaves, ends), (instance.size, 1))
    windows[customers] = np.column_stack((opens, closes))[customers]
    windows[free] = 0, math.inf
    for station in dice.some(stations, dice.pick(0, 0, 0.5)):
        visits = starts[np.equal(planted, station)]
        if len(visits):
            windows[station] = max(first, visits[0] - width), visits[-1] + width
    return instance.replace(windows=windows), may_open_early, closed_for_good


def _ample_time(instance, free):
    """Enough to serve `free` customers and reach one more stop, by way of every station each time.

    With that much time before the first window opens or after the last one closes, more is of no
    use: no cycle gains energy, so no leg needs a station twice.
    """
    nodes = np.arange(instance.size)
    times = instance.time_between(nodes[:, None], nodes)
    stop = times[np.isfinite(times)].max() + instance.service.max() + instance.stop_time
    if instance.battery is not None:
        curves = [curve[-1, 1] for curve in instance.charge_curves.values()]
        stop += max([np.nanmax(instance.charge_time) * instance.battery, *curves])
    stops_in_a_leg = 1 if instance.battery is None else len(instance.stations) + 2
    return math.ceil(stop * stops_in_a_leg * (free + 1))


# The variants


@dataclass(frozen=True)
class Change:
    """Another way to state a case and to search it. The steps apply in the order of the fields.

    Attributes:
        stations: How many useless ones are added, with or without `roads`.
        distance: The factor on distances, as `time`, `energy` and `load` are on theirs.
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
        instance = transforms.shifted(transforms.in_units(instance, **factors), self.clock)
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
        if objective == "distance":
            return value / self.distance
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
    """The larger counts cross 32 stations, 200 stations and 700 nodes."""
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


# The properties


@dataclass(frozen=True)
class Outcome:
    """What one solve says about a case, in the units of the case.

    Attributes:
        source: The change, in words that can be pasted into Python.
        floor: No tour is better than this, it claims. Infinite for `infeasible`.
        value: Of its tour, when that is also a tour of the case.
        error: How far the floats of its clock can move a value.
        faults: What is wrong with it, taken alone.
    """

    source: str
    status: str
    floor: float = -math.inf
    value: float | None = None
    error: float = 0.0
    faults: tuple = ()

    @property
    def is_proven(self):
        return self.status in ("optimal", "infeasible")


@lru_cache(maxsize=1024)
def outcome_of(seed, change):
    case = random_case(seed)
    instance, nodes = change.apply(case)
    search = {name: getattr(change, name) for name in ("seed", "threads", "method", "memory_limit")}
    try:
        result = solve(instance, **case.rules, **search, work_limit=WORK_LIMIT, time_limit=60)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the core is no Exception
        return Outcome(repr(change), "error", faults=(f"raises {error!r}",))

    objective = case.rules["objective"]
    # A makespan is the sum of two rounded times, and every stop adds that much to a tardiness.
    roundings = {"distance": 0, "makespan": 4, "tardiness": 2 * len(case.planted)}[objective]
    error = roundings * change.spacing
    faults = [] if result.error is None else [f"reports the error {result.error!r}"]
    floor, value = math.inf if result.status == "infeasible" else -math.inf, None
    if result.lower_bound is not None:
        floor = max(floor, change.restore(result.lower_bound, objective))
    if bool(result.routes) != (result.status in ("optimal", "feasible")):
        faults.append(f"is {result.status} with {len(result.routes)} routes")
    elif result.routes:
        stated = change.restore(result.objective, objective)
        if result.status == "optimal":
            floor = max(floor, stated)
        if not (verdict := check(instance, result)):
            faults.append(f"fails the check: {verdict.message}")
        value, fault = _replay(case, change, nodes, result.routes[0])
        if value is not None and abs(value - stated) > _tolerance(case) + error:
            fault = f"states {stated!r} for a tour of {value!r}"
        faults += [fault] if fault else []
    return Outcome(repr(change), result.status, floor, value, error, tuple(faults))


def _replay(case, change, nodes, route):
    """The value of a variant's tour in the case itself, or else what is wrong with it.

    The variant's own `check` is not enough, since in tiny units it forgives whole minutes. A tour
    that is late only by the rounding of the variant's clock has no value here, and no fault.
    """
    stops = [
        {"node": int(nodes[stop.node]), "charged": stop.charged / change.energy}
        for stop in route.stops
    ]
    tour = {"routes": [{"stops": stops}]}
    if verdict := check(case.instance, tour, **case.rules):
        return verdict.objective, None
    grace = PRECISION * case.day + 32 * change.spacing
    lenient = case.instance.replace(windows=case.instance.windows + np.array([0, grace]))
    if check(lenient, tour, **case.rules):
        return None, None
    return None, f"returns a tour that fails in plain units: {verdict.message}"


def _tolerance(case):
    return PRECISION * (case.length if case.rules["objective"] == "distance" else case.day)


def outcomes_of(seed, kinds=KINDS):
    """Of the case as it is, and then of a variant of each kind."""
    changes = [Change(), *(random_change(seed, kind) for kind in kinds)]
    return [outcome_of(seed, change) for change in changes]


def failures(seed, outcomes):
    """A line for each fault, and for each claim that the best of all the tours refutes."""
    case = random_case(seed)
    found = [(each, fault) for each in outcomes for fault in each.faults]
    tours = [(each.value, each.source) for each in outcomes if each.value is not None]
    if verdict := check(case.instance, case.planted, **case.rules):
        tours.append((verdict.objective, "the planted order"))
    if tours:
        best, source = min(tours)
        for each in outcomes:
            if each.floor > best + _tolerance(case) + each.error:
                claim = f"is {each.status} with a bound of {each.floor!r}"
                found.append((each, f"{claim}, but {source} has a tour of {best!r}"))
    rules = ", ".join(case.rules.values())
    return [f"seed {seed} ({rules}): {each.source} {fault}" for each, fault in found]


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--minutes", type=float, default=20, help="start no case after this long")
    parser.add_argument("--seed", type=int, default=0, help="of the first case")
    parser.add_argument("--cases", type=int, help="the most to run")
    parser.add_argument("--kind", action="append", choices=KINDS, help="by default, all")
    options = parser.parse_args(arguments)

    deadline = time.monotonic() + 60 * options.minutes
    passed = failed = solves = proven = 0
    try:
        for seed in itertools.islice(itertools.count(options.seed), options.cases):
            outcomes = outcomes_of(seed, options.kind or KINDS)
            solves += len(outcomes)
            proven += sum(each.is_proven for each in outcomes)
            if lines := failures(seed, outcomes):
                print(*lines, sep="\n", flush=True)
            passed, failed = passed + (not lines), failed + bool(lines)
            if time.monotonic() > deadline:
                break
    except KeyboardInterrupt:
        print("Interrupted.")
    if failed:
        print("To run one again: python tests/metamorphic.py --cases 1 --seed N")
    print(f"{passed + failed} cases from seed {options.seed}: {solves} solves, {proven} proven")
    print(f"metamorphic: {passed} passed, {failed} failed")
    return int(bool(failed or not passed))


if __name__ == "__main__":
    sys.exit(main())
