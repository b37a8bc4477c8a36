"""A route with its amounts fixed, as nothing but durations and windows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from voltour._check.rules import Rules
from voltour._check.steps import Step
from voltour._model.instance import Instance, all_depots, windows_of
from voltour._model.tolerance import Tolerances
from voltour._model.validate import Floats


class Window(NamedTuple):
    """For a start, which may miss the close by `tolerance`."""

    opens: float
    closes: float
    tolerance: float


class Task(NamedTuple):
    """A stop with the road to it.

    Attributes:
        soft: Whether the last window may be missed, at a cost.
        is_station: Whether the windows hold the start of the charge, and not of the service.
        alongside: Whether the charge runs on through the service.
        is_left: Whether the vehicle drives on afterwards.
    """

    driving: float
    windows: Sequence[Window]
    soft: bool = False
    charging: float = 0.0
    service: float = 0.0
    is_station: bool = False
    alongside: bool = False
    is_left: bool = True


class Due(NamedTuple):
    """A break that a route takes, unless it has ended by the window's close."""

    number: int
    window: Window
    duration: float


@dataclass(frozen=True)
class Day:
    """With no return, a last task without a road holds the end against the depot's close.

    Attributes:
        tasks: Of the stops after the first.
        is_whole: False where the route broke another rule, and these are the stops before that.
        longest: The limit on the duration, or infinity.
    """

    opening: float
    tasks: Sequence[Task]
    dues: Sequence[Due]
    is_whole: bool
    objective: str
    longest: float
    tolerances: Tolerances

    def tolerance(self, moment: float) -> float:
        return float(_tolerance(self.tolerances, np.array([self.opening + moment]))[0])


def duration_counts(instance: Instance, rules: Rules) -> bool:
    return rules.objective == "duration" or instance.max_duration is not None


def keeps_charger_hours(instance: Instance, step: Step) -> bool:
    return (
        instance.charging_ends_by_close
        and step.is_station
        and step.node not in all_depots(instance)
    )


def day_of(
    instance: Instance, rules: Rules, tolerances: Tolerances, steps: Sequence[Step], is_whole: bool
) -> Day:
    opening = float(instance.windows[instance.depot, 0])
    stops = list(steps[1:])
    last = len(stops) if is_whole else math.inf
    if is_whole and instance.no_return:
        stops.append(Step(instance.depot, 0.0, 0.0, 0.0, False, None, 0.0))
    pairs = [windows_of(instance, step.node) for step in stops]
    windows = iter(_windows(tolerances, opening, [pair for each in pairs for pair in each]))
    tasks = [
        _task(instance, rules, step, list(islice(windows, len(own))), is_left=position < last)
        for position, (step, own) in enumerate(zip(stops, pairs, strict=True), 1)
    ]
    spans = _windows(tolerances, opening, [(each.open, each.close) for each in instance.breaks])
    dues = [
        Due(number, window, each.duration)
        for number, (each, window) in enumerate(zip(instance.breaks, spans, strict=True))
        if each.close >= opening
    ]
    longest = instance.max_duration or math.inf
    return Day(opening, tasks, dues, is_whole, rules.objective, longest, tolerances)


def pinned(day: Day, claims: Sequence[Mapping[str, float]], margin: float) -> Day:
    """With each time that is stated for a stop as a window, `margin` wide on either side.

    An arrival or a departure becomes a stop of its own, with nothing to do.
    """
    tasks = []
    for task, stated in zip(day.tasks, [*claims[1:], {}], strict=False):
        pins = {
            name: Window(time - day.opening - margin, time - day.opening + margin, 0.0)
            for name, time in stated.items()
        }
        if "arrival" in pins:
            tasks.append(Task(task.driving, [pins["arrival"]]))
            task = task._replace(driving=0.0)
        if pin := pins.get("start"):
            *windows, last = task.windows
            windows.append(last._replace(closes=math.inf) if task.soft else last)
            windows = [Window(max(a, pin.opens), min(b, pin.closes), c) for a, b, c in windows]
            task = task._replace(windows=windows, soft=False)
        tasks.append(task)
        if "departure" in pins and (task.is_left or len(day.tasks) == len(claims)):
            tasks.append(Task(0.0, [pins["departure"]]))
    return replace(day, tasks=tasks)


def _task(
    instance: Instance, rules: Rules, step: Step, windows: list[Window], is_left: bool
) -> Task:
    soft, charging = rules.objective == "tardiness", step.charging
    if keeps_charger_hours(instance, step):
        soft, windows = False, [each._replace(closes=each.closes - charging) for each in windows]
    alongside = instance.charge_while_serving and not step.is_station
    if alongside and not is_left:  # The route ends with the service, whatever the charger does.
        charging = 0.0
    return Task(
        step.driving, windows, soft, charging, step.service, step.is_station, alongside, is_left
    )


def _windows(
    tolerances: Tolerances, opening: float, pairs: Sequence[Sequence[float]]
) -> list[Window]:
    opens, closes = np.array(pairs, dtype=np.float64).reshape(-1, 2).T
    columns = opens - opening, closes - opening, _tolerance(tolerances, closes)
    return list(map(Window, *(column.tolist() for column in columns)))


def _tolerance(tolerances: Tolerances, readings: Floats) -> Floats:
    """A departure and a break are stated as readings of the clock, which rounds them."""
    rounding = 2 * np.spacing(np.where(np.isfinite(readings), np.abs(readings), 0.0))
    allowed: Floats = tolerances.deadline(readings) + rounding
    return allowed
