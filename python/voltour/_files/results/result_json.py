"""A result's JSON form, with what only its instance and an explanation can add."""

from typing import TYPE_CHECKING, Any

from voltour._model.instance import Instance
from voltour._model.result import Result
from voltour._model.timetable import timetables
from voltour._model.units import clock

if TYPE_CHECKING:
    from voltour._explain import Explanation


def result_dict(
    result: Result, instance: Instance | None, explanation: "Explanation | None" = None
) -> dict[str, Any]:
    data = result.to_dict()
    if instance is not None and (instance.names or instance.units):
        routes = [route for route in data["routes"] if route["stops"]]
        for route, entries in zip(routes, timetables(instance, result), strict=True):
            for stop, entry in zip(route["stops"], entries, strict=True):
                if instance.names:
                    stop["name"] = entry.name
                if instance.units:
                    for field in ("arrival", "start", "departure"):
                        stop[f"{field}_clock"] = clock(stop[field], seconds=True)
        if instance.units:
            data["units"] = instance.units
    if explanation is not None:
        data["explanation"] = explanation.to_dict()
    return data
