"""The vehicles of a fleet by name: a whole kind, and those that a plan leaves at home."""

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

from voltour._model.fleet import kind_of, vehicle_name
from voltour._model.instance import Instance
from voltour._model.result import Result

_NAMED = 3
"""More vehicles of one kind than this are counted, and not named one by one."""


def indices(instance: Instance) -> list[range]:
    """Those of the vehicles of each kind."""
    ends = accumulate(kind.count for kind in instance.fleet)
    return [range(end - kind.count, end) for kind, end in zip(instance.fleet, ends, strict=True)]


def kind_names(instance: Instance) -> list[str]:
    def name(own: range) -> str:
        return f"Vehicle {own.stop}" if len(own) == 1 else f"Vehicles {own.start + 1} to {own.stop}"

    rows = zip(instance.fleet, indices(instance), strict=True)
    return [kind.name or name(own) for kind, own in rows]


def used(instance: Instance, result: Result) -> list[int]:
    """How many of each kind have a route."""
    drivers = (route.vehicle for route in result.routes if route.vehicle is not None)
    firsts = Counter(index - kind_of(instance, index)[1] for index in drivers)
    return [firsts[own.start] for own in indices(instance)]


def at_home(instance: Instance, result: Result) -> Iterator[str]:
    drivers = {route.vehicle for route in result.routes}
    rows = zip(kind_names(instance), indices(instance), used(instance, result), strict=True)
    for name, own, count in rows:
        if len(own) - count > _NAMED:
            yield f"{name} ({len(own) - count:,} of {len(own):,})"
        else:
            yield from (vehicle_name(instance, index) for index in own if index not in drivers)
