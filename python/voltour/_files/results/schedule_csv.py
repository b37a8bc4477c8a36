"""A schedule as CSV, with a row for each stop."""

import csv
import io
import math
from typing import Any

from voltour._model.instance import Instance
from voltour._model.result import Result
from voltour._model.timetable import Entry, timetables
from voltour._model.units import clock


def dumps(result: Result, instance: Instance) -> str:
    rows = [
        record(instance, route, entry) | {"name": _as_text(entry.name)}
        for route, entries in enumerate(timetables(instance, result), 1)
        for entry in entries
    ]
    text = io.StringIO()
    text.write("\ufeff")  # without the mark, Excel garbles accents
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def record(instance: Instance, route: int, entry: Entry) -> dict[str, Any]:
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
    return {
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
    }


def _as_text(name: str) -> str:
    """With an apostrophe wherever a spreadsheet program would see a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name
