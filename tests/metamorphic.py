"""Solve one problem stated in several ways, and look for results that contradict each other.

These problems are too large for exhaustive search. But a tour of one variant is a tour of all, so
it refutes any variant's `infeasible`, and any bound or `optimal` above its value.

    python tests/metamorphic.py --minutes 20 [--seed N]     the long run, from seed N upwards
    python tests/metamorphic.py --seed N --cases 1          one seed again
"""

import argparse
import itertools
import math
import sys
import time
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

import transforms
from metamorphic_cases import PRECISION, random_case
from metamorphic_changes import KINDS, Change, random_change
from voltour import check, solve

WORK_LIMIT = 200_000


@dataclass(frozen=True)
class Outcome:
    """What one solve says about a case, in the units of the case.

    Attributes:
        source: The change, in words that can be pasted into Python.
        floor: No tour is better than this, it claims. Infinite for `infeasible`.
        value: Of its tour, when that is also a tour of the case.
        error: How far the floats of its clock can move a value.
        faults: What is wrong with it, taken alone.
        length: Of its tour, which settles a tie between the prizes left out.
    """

    source: str
    status: str
    floor: float = -math.inf
    value: float | None = None
    error: float = 0.0
    faults: tuple = ()
    length: float | None = None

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
    roundings = {"makespan": 4, "duration": 4, "tardiness": 2 * len(case.planted)}
    error = roundings.get(objective, 0) * change.spacing
    faults = [] if result.error is None else [f"reports the error {result.error!r}"]
    floor, value = math.inf if result.status == "infeasible" else -math.inf, None
    length = None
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
        if value is not None and abs(value - stated) > case.precision + error:
            fault = f"states {stated!r} for a tour of {value!r}"
        faults += [fault] if fault else []
        visits = nodes[list(result.routes[0].nodes)]
        if objective == "missed" and value is not None:
            length = float(case.instance.distance_between(visits[:-1], visits[1:]).sum())
    return Outcome(repr(change), result.status, floor, value, error, tuple(faults), length)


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
    lenient = transforms.retimed(case.instance, lambda pairs: pairs + np.array([0, grace]))
    if lenient.max_duration:
        lenient = lenient.replace(max_duration=lenient.max_duration + grace)
    if check(lenient, tour, **case.rules):
        return None, None
    return None, f"returns a tour that fails in plain units: {verdict.message}"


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
            if each.floor > best + case.precision + each.error:
                claim = f"is {each.status} with a bound of {each.floor!r}"
                found.append((each, f"{claim}, but {source} has a tour of {best!r}"))
    found += _longer_ties(case, outcomes)
    rules = ", ".join(case.rules.values())
    return [f"seed {seed} ({rules}): {each.source} {fault}" for each, fault in found]


def _longer_ties(case, outcomes):
    """Under missed, `optimal` also claims that no tour that loses as little is shorter."""
    measured = [each for each in outcomes if each.length is not None]
    return [
        (each, f"is optimal at a length of {each.length!r}, but {other.source} is shorter")
        for each, other in itertools.permutations(measured, 2)
        if each.status == "optimal"
        and other.value <= each.value + case.precision
        and other.length < each.length - PRECISION * case.length
    ]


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
