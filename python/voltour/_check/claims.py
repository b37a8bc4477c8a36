"""Holding what a tour says about itself against its replay."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from voltour._check.replay import Replay
from voltour._check.rules import BrokenRule
from voltour._check.stated import STATED, agrees, margin
from voltour._model.limits import tolerance
from voltour._model.plan import TIMES, Plan, Visit
from voltour._model.result import measure
from voltour._model.text import told_apart

TIMED = ("makespan", "tardiness", "duration")


def verify_schedule(visits: Sequence[Visit], replay: Replay) -> None:
    """Of the current route."""
    try:
        _verify_stops(visits, replay)
    except BrokenRule:
        # Times that come without their breaks or their departure may rest on another choice.
        schedule = replay.schedules.get(len(replay.routes) - 1)
        if not (schedule and schedule.is_chosen):
            raise
        if not schedule.allows(margin(schedule.end, replay.vans[-1].tolerances)):
            raise
        _verify_stops(visits, replay, settled=TIMES)


def verify_left_out(plan: Plan, replay: Replay) -> None:
    if plan.left_out is None:
        return
    actual = set(replay.left_out)
    if wrong := actual.symmetric_difference(plan.left_out):
        node = min(wrong)
        if node in actual:
            raise BrokenRule("left_out", f"customer {node} is left out, but is not listed as such")
        raise BrokenRule("left_out", f"node {node} is listed as left out, but is not")


def verify_totals(plan: Plan, replay: Replay, *, chose_vehicles: bool) -> None:
    name, actual = measure(replay.rules.objective), replay.objective
    running = replay.running_tardiness if name == "tardiness" else actual
    total = "sum of the prizes left out" if name == "missed" else name

    def differs(stated: float) -> bool:
        if any(abs(stated - each) <= plan.precision + 1e-9 * each for each in (actual, running)):
            return False
        return abs(stated - actual) > STATED * _objective_tolerance(name, replay)

    # A tour that leaves its times or its vehicles open may have chosen less well than the replay.
    chose_times = name in TIMED and any(each.is_chosen for each in replay.schedules.values())
    may_be_worse = chose_times or chose_vehicles
    objective, bound = plan.objective, plan.lower_bound
    if objective is not None and not (may_be_worse and objective > actual) and differs(objective):
        stated, value = told_apart(objective, actual)
        raise BrokenRule("objective", f"the {total} is stated as {stated}, but is {value}")
    if bound is not None and bound > max(actual, running) and differs(bound):
        stated, value = told_apart(bound, actual)
        raise BrokenRule("bound", f"the lower bound, {stated}, is above the {total}, {value}")


def _verify_stops(visits: Sequence[Visit], replay: Replay, settled: Collection[str] = ()) -> None:
    """`settled` are the claims that need no look, except at the depot."""
    stops, allowed = replay.stops, replay.vans[-1].tolerances
    end = None if replay.instance.no_return else len(stops) - 1
    for position, (visit, stop) in enumerate(zip(visits, stops, strict=True)):
        for name, stated in visit.claims.items():
            actual = getattr(stop, name)
            if actual == stated or actual is None or (name == "departure" and position == end):
                continue
            if position and name in settled:
                continue
            if not position and name in ("arrival", "start"):
                # The vehicle is at the depot from its opening until it leaves.
                leaves = visit.claims.get("departure", math.inf) if settled else stop.departure
                actual = max(replay.vans[-1].opening, min(stated, leaves))
            if not agrees(stated, actual, allowed, is_level=name == "battery"):
                cause = "{} is stated as {}, but is {}".format(name, *told_apart(stated, actual))
                raise BrokenRule("schedule", cause, position)


def _objective_tolerance(name: str, replay: Replay) -> float:
    if name not in TIMED:
        return tolerance(replay.objective)
    allowed = max((van.tolerances for van in replay.vans), key=lambda each: each.time)
    if name == "makespan":
        return allowed.time
    if name == "duration":
        return sum(allowed.time + math.ulp(it.end) for it in replay.schedules.values())
    # Each stop counts at its start, so that a window that closes in the far future adds nothing.
    starts = np.array([stop.start for stops in replay.routes for stop in stops[1:]])
    rounding = sum(len(it.stops) * math.ulp(it.end) for it in replay.schedules.values())
    return float(allowed.deadline(starts).sum()) + rounding
