"""The settings of a day's length and end, and the hours of its chargers."""

import reprlib
from collections.abc import Mapping
from typing import Any

from voltour._files.sheet.cells import quoted
from voltour._files.sheet.spans import parse_duration
from voltour._model import validate
from voltour._model.errors import FieldError
from voltour._model.instance import Instance, all_depots, last_node
from voltour._model.origin import tell, warn

_MOST_HOURS = 24


def longest_duration(instance: Instance, given: object) -> float:
    """`max_duration` as a number. With the planner's units it may be written as 8:30 or 8h."""
    name = "max_duration"
    try:
        value = validate.positive(name, float(given) if isinstance(given, str) else given)
    except ValueError:
        if instance.units is None or isinstance(given, int | float):
            return validate.positive(name, given)
        try:
            minutes = parse_duration(given, "", "hh:mm")
        except ValueError:
            cause = f"{name} takes minutes, or a time such as 8:30 or 8h, not {reprlib.repr(given)}"
            raise FieldError(cause, name) from None
        return validate.positive(name, minutes)
    if instance.units and value <= _MOST_HOURS:
        warn(f"the longest duration is {value:g} minutes; for hours, write {value:g}h")
    return value


def require_one_ending(instance: Instance, given: Mapping[str, Any]) -> None:
    """A day with no return has no place to end at."""
    if not validate.truth("no_return", given.get("no_return", instance.no_return)):
        return
    if "end" in given:
        cause = "end names a last stop, but a day with no return ends at its last customer; "
        advice = "give one of them" if "no_return" in given else "undo the file's with --return"
        raise FieldError(cause + advice, "end")
    if (end := instance.end) is not None:
        place = quoted(instance.names[end]) if instance.names else f"node {end}"
        cause = f"no_return ends the day at the last customer, but {place} is its end"
        advice = "; delete that row, or make it a customer" if instance.units else ""
        raise FieldError(cause + advice, "no_return")


def with_charger_hours(instance: Instance, first: int) -> Instance:
    """Charging ends by a charger's close, if one from node `first` on shuts during the day.

    Any other day is left without the rule, so that its JSON keeps the older format.
    """
    stations = instance.stations[instance.stations >= first]
    ends = all_depots(instance) if instance.fleet else [last_node(instance)]
    is_early = instance.windows[stations, 1] < instance.windows[ends, 1].max()
    shuts = is_early.any() or not instance.several_windows.keys().isdisjoint(stations.tolist())
    if instance.charging_ends_by_close or not shuts:
        return instance
    tell("charging ends by a charger's close")
    return instance.replace(charging_ends_by_close=True)
