"""A result's JSON form, with what only its instance and an explanation can add."""

import math
from typing import TYPE_CHECKING, Any

from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.result import Result
from voltour._model.timetable import Entry, details_of, timetables
from voltour._model.units import Units, clock

if TYPE_CHECKING:
    from voltour._explain import Explanation


def result_dict(
    result: Result, instance: Instance | None, explanation: "Explanation | None" = None
) -> dict[str, Any]:
    data = result.to_dict()
    if instance is not None and (instance.names or instance.units or instance.fleet):
        places = [index for index, route in enumerate(data["routes"]) if route["stops"]]
        for index, entries in zip(places, timetables(instance, result), strict=True):
            route = data["routes"][index]
            if entries.vehicle:
                named = {"vehicle": route["vehicle"], "vehicle_name": entries.vehicle}
                route = data["routes"][index] = named | route
            if not (instance.names or instance.units):
                continue
            for stop, entry in zip(route["stops"], entries, strict=True):
                stop |= _about(instance, entry)
            route["margins"] = _margins(entries, entries.units)
        if instance.units:
            data["units"] = instance.units
    if instance is not None:
        for route in data["routes"] if instance.breaks else ():
            # An empty list tells `check` that none is taken, where no list leaves them to it.
            for taken in route.setdefault("breaks", []):
                taken |= _about_break(instance, taken)
        notes = {"understood": instance.origin.understood, "warnings": instance.origin.warnings}
        data |= {key: list(lines) for key, lines in notes.items() if lines}
    if explanation is not None:
        data["explanation"] = explanation.to_dict()
    return data


def _about(instance: Instance, entry: Entry) -> dict[str, Any]:
    fields: dict[str, Any] = {"name": entry.name} if instance.names else {}
    if instance.units:
        for field in ("arrival", "start", "departure"):
            fields[f"{field}_clock"] = clock(getattr(entry, field), seconds=True)
    fields["slack"] = _limit(entry.slack)
    if details := details_of(instance, entry.node):
        fields["details"] = details
    return fields


def _about_break(instance: Instance, taken: dict[str, Any]) -> dict[str, Any]:
    if taken["index"] >= len(instance.breaks):
        raise InputError("the result has breaks that this instance lacks")
    name = instance.breaks[taken["index"]].name
    fields: dict[str, Any] = {"name": name} if name else {}
    if instance.units:
        for field in ("start", "end"):
            fields[f"{field}_clock"] = clock(taken[field], seconds=True)
    return fields


def _margins(entries: list[Entry], units: Units) -> dict[str, Any]:
    from voltour._model.margins import lacking, margins

    leave_by, tightest, lowest = margins(entries)
    return {
        "latest_departure": _limit(leave_by),
        "least_slack": _limit(tightest.delay),
        "lowest_battery": None if lowest is None else lowest.battery,
        "lacking": list(lacking(entries, units)),
    }


def _limit(value: float) -> float | None:
    return value if math.isfinite(value) else None
