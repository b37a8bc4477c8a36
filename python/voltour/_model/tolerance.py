"""How far a tour may miss a rule, in any units. The native solver has the same definitions.

Scales rest on medians, so that a big number standing for "no road" or "never closes" loosens
nothing. The rule is stated for users in docs/model.md.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TypeVar

import numpy as np

from voltour._model.instance import Instance, last_node
from voltour._model.limits import TOLERANCE, tolerance
from voltour._model.validate import Floats, Ints

Times = TypeVar("Times", float, Floats)

SEARCH_SHARE = 0.1
"""The search allows itself at most this share of a tolerance that has no floor."""

_ROUNDING = 1e-14
"""The share of a large reading that rounding may take, which is some fifty floats."""
_EXACT = 0.5
"""Whole numbers that differ by no more than this are equal."""
_MAX_EXACT_SCALE = 1e12
"""Partial charges that take time lead to fractions, which floats hold too coarsely beyond this."""
_MAX_PAIRWISE_NODES = 1200
_PART = 2**20


def rounding(value: float) -> float:
    """How far two results may differ and be equal, where no instance tells their scale.

    A makespan may be a large reading of the clock, so the value is no scale above 1e4.
    """
    return max(min(tolerance(abs(value)), TOLERANCE), _ROUNDING * abs(value))


class Tolerances:
    """The tolerance of each quantity of an instance, worked out when it is first needed.

    With `floor`, as in `check`, none is below `TOLERANCE`. Whatever speaks for the search leaves
    the floor out, since it would swallow whole instances in tiny units.
    """

    def __init__(self, instance: Instance, *, floor: bool = True) -> None:
        self._instance = instance
        self.floor = TOLERANCE if floor else 0.0
        """No tolerance is smaller, so a miss within this needs no look at the instance."""
        self._others: list[Tolerances] = []

    @classmethod
    def of_fleet(cls, kinds: Iterable[Instance], *, floor: bool = True) -> list["Tolerances"]:
        """Of each kind of vehicle, from the instance as that kind alone drives it.

        The search has one tolerance for all kinds, from the least of their scales. So that none of
        these is stricter, numbers count as whole only if they are so for every kind.
        """
        found = [cls(each, floor=floor) for each in kinds]
        for each in found:
            each._others = found
        return found

    @cached_property
    def time(self) -> float:
        """For a duration. A start is held against `deadline`."""
        return self._limited(tolerance(self.time_scale), lambda it: it._exact_time)

    @cached_property
    def energy(self) -> float:
        """For a level against the reserve."""
        return self._limited(tolerance(self.energy_scale), lambda it: it._exact_energy)

    @cached_property
    def room(self) -> float:
        """For a charged amount against the room in the battery."""
        rounding = _ROUNDING * (self._instance.battery or 0.0)
        return self._limited(tolerance(self.energy_scale) + rounding, lambda it: it._exact_energy)

    @cached_property
    def load(self) -> float:
        return self._limited(tolerance(self._instance.capacity or 0.0), lambda it: it._whole_load)

    @cached_property
    def length(self) -> float:
        longest = self._instance.max_route_length or 0.0
        return self._limited(
            tolerance(longest), lambda _: _whole(longest) and self._whole_distances
        )

    def deadline(self, close: Times) -> Times:
        """For a start against a closing time. It is finite even where `close` is not."""
        reading = np.where(np.isfinite(close), np.maximum(close - self._exact_until, 0.0), 0.0)
        allowed: Floats = np.maximum(tolerance(self.time_scale) + _ROUNDING * reading, self.floor)
        if (allowed > _EXACT).any() and all(it._exact_time for it in self._kinds):
            allowed = np.minimum(allowed, _EXACT)
        return allowed if isinstance(close, np.ndarray) else float(allowed)

    @cached_property
    def windows(self) -> tuple[Floats, Floats]:
        """Each node's opening and its latest tolerated start, counted from the depot's opening.

        On the clock itself, a large reading would round the tolerance away.
        """
        windows = self._instance.windows
        opens, closes = (windows - windows[self._instance.depot, 0]).T
        return opens, closes + self.deadline(windows[:, 1])

    @cached_property
    def energy_scale(self) -> float:
        """The levels that a tour is likely to need, or 0 without a battery."""
        instance = self._instance
        if instance.battery is None:
            return 0.0
        if instance.initial_charge is None:
            return instance.battery
        scale = max(instance.initial_charge, instance.reserve + self._typical_energy)
        return min(instance.battery, scale) or instance.battery

    @cached_property
    def time_scale(self) -> float:
        """How long a tour is likely to take or may take, whichever is less, or 0."""
        instance = self._instance
        busy = self._typical(instance.time_between(*self._legs))
        busy += float(instance.service[instance.customers].sum())
        if instance.battery is not None:
            first_pieces = [rates[:1] for rates in self._curve_rates]
            if (rates := np.concatenate([self._linear_rates, *first_pieces])).size:
                charge = min(self._typical_energy, instance.battery)
                busy += instance.stop_time + charge * float(rates.max())
        closes = instance.windows[self._row_order[1:], 1]
        allowed = _lower_median(closes[np.isfinite(closes)] - instance.windows[instance.depot, 0])
        return min(busy, allowed) or max(busy, allowed)

    @property
    def _kinds(self) -> list["Tolerances"]:
        return self._others or [self]

    def _limited(self, value: float, exact: Callable[["Tolerances"], bool]) -> float:
        """Wholeness can take a pass over a matrix, so it is asked for only where it matters."""
        return _EXACT if value > _EXACT and all(map(exact, self._kinds)) else max(value, self.floor)

    def _typical(self, values: Floats) -> float:
        return (len(self._instance.customers) + 1) * _lower_median(values)

    @cached_property
    def _typical_energy(self) -> float:
        load = self._instance.demand[self._instance.customers].sum()
        return self._typical(np.abs(self._instance.energy_between(*self._legs, load=load)))

    @cached_property
    def _row_order(self) -> Ints:
        instance = self._instance
        last = last_node(instance)
        return np.concatenate(([instance.depot], instance.customers, [last]))

    @cached_property
    def _legs(self) -> tuple[Ints, Ints]:
        """The ends of the roads that exist along the row order, as a cheap sample of all roads."""
        instance, i, j = self._instance, self._row_order[:-1], self._row_order[1:]
        exists = np.isfinite(instance.distance_between(i, j) + instance.time_between(i, j))
        return i[exists], j[exists]

    @cached_property
    def _linear_rates(self) -> Floats:
        """Of the chargers that have no curve in place of their rate."""
        rates = np.delete(self._instance.charge_time, list(self._instance.charge_curves))
        return np.maximum(rates[~np.isnan(rates)], self._quickest_rate)

    @cached_property
    def _curve_rates(self) -> list[Floats]:
        """The time per energy on each piece of each curve."""
        curves = self._instance.charge_curves.values()
        rates = (np.diff(curve[:, 1]) / np.diff(curve[:, 0]) for curve in curves)
        return [np.maximum(each, self._quickest_rate) for each in rates]

    @property
    def _quickest_rate(self) -> float:
        """The least time per energy that the vehicle allows."""
        return 1 / (self._instance.max_charge_power or np.inf)

    @cached_property
    def _charging_takes_time(self) -> bool:
        rates = [self._linear_rates, *self._curve_rates]
        return self._instance.battery is not None and any(each.any() for each in rates)

    @cached_property
    def _exact_until(self) -> float:
        """Whole windows can be counted from the depot's opening without any rounding."""
        if not all(it._whole_windows for it in self._kinds):
            return 0.0
        return min(float(it._instance.windows[it._instance.depot, 0]) for it in self._kinds)

    @cached_property
    def _whole_load(self) -> bool:
        return _whole(self._instance.capacity or 0.0, self._instance.demand)

    @cached_property
    def _whole_windows(self) -> bool:
        """Those of the stops and those of the breaks."""
        instance = self._instance
        bounds = (bound for each in instance.breaks for bound in (each.open, each.close))
        return _whole(instance.windows, *instance.several_windows.values(), *bounds)

    @cached_property
    def _exact_time(self) -> bool:
        instance = self._instance
        if self._charging_takes_time and self.time_scale > _MAX_EXACT_SCALE:
            return False
        durations = [instance.max_duration or 0.0, *(each.duration for each in instance.breaks)]
        if not (self._whole_windows and _whole(instance.service, *durations)):
            return False
        if self._charging_takes_time or (instance.battery is not None and instance.stop_time):
            levels = [curve[:, 0] for curve in instance.charge_curves.values()]
            rates = [self._linear_rates, *self._curve_rates]
            if not (_whole(instance.stop_time, *rates, *levels) and self._whole_energy):
                return False
        if instance.time is not None:
            return _whole(instance.time)
        return _whole(1 / instance.speed) and self._whole_distances

    @cached_property
    def _exact_energy(self) -> bool:
        if self._charging_takes_time and self.energy_scale > _MAX_EXACT_SCALE:
            return False
        return self._whole_energy

    @cached_property
    def _whole_energy(self) -> bool:
        instance = self._instance
        levels = instance.battery, instance.initial_charge, instance.reserve, instance.charge_limit
        if not _whole(*(level or 0.0 for level in levels)):
            return False
        per_load = instance.energy_per_load
        if per_load is not None and not _whole(instance.demand, per_load):
            return False
        if instance.energy is not None:
            return _whole(instance.energy)
        return _whole(instance.consumption) and self._whole_distances

    @cached_property
    def _whole_distances(self) -> bool:
        instance = self._instance
        if instance.distance is not None:
            return _whole(instance.distance)
        if instance.rounding in ("nearest", "up", "down"):
            return True
        if instance.size > _MAX_PAIRWISE_NODES:
            return False
        nodes = np.arange(instance.size)
        return _whole(instance.distance_between(nodes[:, None], nodes))


def _lower_median(values: Floats) -> float:
    """Of the positive values, or 0 when there are none."""
    positive = values[values > 0]
    if not positive.size:
        return 0.0
    middle = (positive.size - 1) // 2
    return float(np.partition(positive, middle)[middle])


def _whole(*data: float | Floats) -> bool:
    """Infinity counts as whole. A large matrix is taken in parts, so that it is never copied."""
    arrays = map(np.ravel, data)
    parts = (each[i : i + _PART] for each in arrays for i in range(0, each.size, _PART))
    return all((part == np.floor(part)).all() for part in parts)
