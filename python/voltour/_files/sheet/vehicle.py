"""Adding the planner's settings to a table of stops."""

import re
from typing import Any

import numpy as np

from voltour._files.sheet.cells import name_of, quoted
from voltour._files.sheet.roads import with_roads
from voltour._model import validate
from voltour._model.errors import FieldError, InputError
from voltour._model.instance import FIELDS, Instance, chargers, last_node
from voltour._model.instance.subset import node_fields
from voltour._model.origin import warn
from voltour._model.settings import SHEET_SETTINGS, Settings

ASSUMED_SPEED_KMH = 40.0
ASSUMED_KWH_PER_KM = 0.2


def from_table(rows: Any, name: str, settings: Settings) -> Instance:
    from voltour._files.sheet.stops import from_records

    return equip(from_records(rows, name), settings, assume=True)


def equip(instance: Instance, settings: Settings, *, assume: bool) -> Instance:
    """With `assume`, the table has no vehicle yet, and what is missing is assumed aloud."""
    for key in settings:
        if key not in Settings.__annotations__:
            raise InputError(f"unknown setting {key!r}; use {', '.join(Settings.__annotations__)}")
    given: dict[str, Any] = {key: value for key, value in settings.items() if value is not None}
    if fleet := {key: given.pop(key) for key in list(given) if key not in SHEET_SETTINGS}:
        instance = instance.replace(**fleet)
        if "capacity" in fleet and not instance.demand[instance.customers].any():
            warn("the capacity limits nothing, since no customer has a demand")
    if not given and not assume:
        return instance
    if instance.units is None:
        key = next(iter(given))
        raise FieldError(f"{key} is for spreadsheets; this instance has no km or kWh", key)

    changes = _numbers(instance, given)
    if "osrm" in given and "end" in given:  # a server, unlike a file, knows the way to a new place
        instance = _ending_at(instance, given.pop("end"))
    instance = with_roads(instance, given)
    if assume:
        changes = _assumed(instance, changes) | changes
    equipped = instance.replace(**changes)
    return _ending_at(equipped, given["end"]) if "end" in given else equipped


def _numbers(instance: Instance, given: dict[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for key, setting in SHEET_SETTINGS.items():
        if setting.sets and key in given:
            needed = (changes.get(field, getattr(instance, field)) for field in setting.needs)
            changes[setting.sets] = setting.check(key, given[key], *needed)
    if changes.get("consumption", 0) > 5:
        warn(f"{changes['consumption']:g} kWh per km is very high; is it per 100 km?")
    return changes


def _assumed(instance: Instance, changes: dict[str, Any]) -> dict[str, float]:
    if "speed" not in changes and instance.time is None:
        warn(f"no speed is given (--speed-kmh), so {ASSUMED_SPEED_KMH:g} km/h is assumed")
    if "battery" not in changes:
        if chargers(instance) or "consumption" in changes:
            warn("no battery is given (--battery-kwh), so range and chargers are ignored")
    elif "consumption" not in changes:
        warn(f"no consumption is given (--kwh-per-km), so {ASSUMED_KWH_PER_KM:g} kWh/km is assumed")
    return {"speed": ASSUMED_SPEED_KMH / 60, "consumption": ASSUMED_KWH_PER_KM}


def _ending_at(instance: Instance, place: Any) -> Instance:
    node = _node_named(instance, place) if isinstance(place, str) else None
    if node == last_node(instance):
        return instance
    if instance.end is not None:
        raise FieldError("end is given twice: the table already has a row of type end", "end")
    if node is not None and node not in instance.stations:
        return instance.replace(end=node)

    # A new last node. When it stands at a charger, that charger stays usable on the way.
    end = instance.size
    fields = node_fields(instance, np.r_[:end, instance.depot if node is None else node])
    fields["charge_time"][end] = np.nan
    fields["charge_curves"].pop(end, None)
    if node is None:
        fields["coordinates"][end] = _position(instance, place)
        fields["windows"][end] = (0, np.inf)
        fields["names"] = instance.names and (*instance.names, "End")
    return instance.replace(**fields, end=end)


def _node_named(instance: Instance, name: str) -> int | None:
    wanted = name_of(name).casefold()
    nodes = [node for node, each in enumerate(instance.names or ()) if each.casefold() == wanted]
    if len(nodes) > 1:
        raise FieldError(f"end is {quoted(name)}, and {len(nodes)} stops have that name", "end")
    return nodes[0] if nodes else None


def _position(instance: Instance, place: Any) -> list[float]:
    if isinstance(place, str):
        found = re.fullmatch(r"\s*([-+]?\d+(?:\.\d+)?)[\s,;]+([-+]?\d+(?:\.\d+)?)\s*", place)
        if found is None:
            cause = "which is neither a stop's name nor a position such as 48.1,11.6"
            raise FieldError(f"end is {quoted(place)}, {cause}", "end")
        place = [float(each) for each in found.groups()]
    if any(getattr(instance, name) is not None for name in FIELDS if FIELDS[name].per == "pair"):
        raise FieldError("end must name a stop, since the matrix has no other places", "end")
    point = validate.floats("end", place, (2,))
    if instance.metric == "great_circle" and not (np.abs(point) <= (90, 180)).all():
        raise FieldError("end must be a latitude within ±90 and a longitude within ±180", "end")
    return list(point.tolist())
