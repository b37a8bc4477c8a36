"""The columns of a stop, for CSV and GeoJSON: first ours, and then the sheet's own."""

import math
from collections.abc import Iterable
from typing import Any

from voltour._model.instance import Instance
from voltour._model.timetable import Entry
from voltour._model.units import KM_PER_MILE, clock


def records(instance: Instance, routes: list[list[Entry]]) -> list[list[dict[str, Any]]]:
    """For each route, a record for each stop."""
    carried = carried_columns(instance, _record(instance, 1, routes[0][0]))
    return [
        [
            _record(instance, route, entry)
            | {title: texts[entry.node] for title, texts in carried.items()}
            for entry in entries
        ]
        for route, entries in enumerate(routes, 1)
    ]


def carried_columns(instance: Instance, ours: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """A title that is taken gets a suffix. Case is ignored, as spreadsheets and GIS programs do."""
    details, taken, columns = instance.origin.details, {each.casefold() for each in ours}, {}
    theirs = {title.casefold() for title in details}
    for title, texts in details.items():
        free, count = title, 0
        while free.casefold() in taken or (count and free.casefold() in theirs):
            count += 1
            free = f"{title} (sheet)" if count == 1 else f"{title} (sheet {count})"
        taken.add(free.casefold())
        columns[free] = texts
    return columns


def _record(instance: Instance, route: int, entry: Entry) -> dict[str, Any]:
    """A stop's columns, whose titles carry the units when the instance has any."""
    km, minutes, kwh = ("_km", "_min", "_kwh") if instance.units else ("", "", "")

    def amount(value: float | None) -> float | None:
        if value is None or not math.isfinite(value):
            return None
        value = round(value, 3 if instance.units else 6)
        return int(value) if value % 1 == 0 else value

    def time(value: float) -> float | str | None:
        if instance.units and math.isfinite(value):
            return clock(value, seconds=True)
        return amount(value)

    position = {}
    if instance.coordinates is not None:
        axes = ("lat", "lon") if instance.metric == "great_circle" else ("x", "y")
        position = dict(zip(axes, instance.coordinates[entry.node].tolist(), strict=True))
    record: dict[str, Any] = {
        "route": route,
        "stop": entry.position,
        "node": entry.node,
        "name": entry.name,
        "type": entry.kind,
        **position,
        **({} if instance.capacity is None else {"demand": amount(entry.demand)}),
        "open": time(entry.opens) if entry.opens else None,
        "close": time(entry.closes),
        f"leg{km}": amount(entry.leg),
        "arrival": time(entry.arrival),
        f"wait{minutes}": amount(entry.wait),
        f"charging{minutes}": amount(entry.charging),
        "start": time(entry.start),
        f"late{minutes}": amount(entry.late),
        "departure": time(entry.departure),
        f"battery{kwh}": amount(entry.battery),
        f"charged{kwh}": amount(entry.charged),
        f"slack{minutes}": amount(entry.slack),
    }
    if instance.battery is not None and entry.battery is not None:
        record["battery_percent"] = amount(round(100 * entry.battery / instance.battery, 1))
    if entry.load is not None:
        record["load"] = amount(entry.load)
    if instance.origin.miles:
        record["leg_mi"] = amount(entry.leg / KM_PER_MILE)
    return record
