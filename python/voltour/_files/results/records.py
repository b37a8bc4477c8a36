"""The columns of a plan's rows, for CSV and GeoJSON: first ours, and then the sheet's own."""

import math
from collections.abc import Iterable
from typing import Any

from voltour._model.instance import Instance, windows_of
from voltour._model.result import Result
from voltour._model.timetable import Entry, LeftOut, Pause, Timetable
from voltour._model.units import KM_PER_MILE, Units, clock


class Records:
    """Each has the same columns, whose titles carry the units when the instance has any."""

    def __init__(self, instance: Instance, result: Result, routes: list[Timetable]) -> None:
        self._instance, self._units, self._routes = instance, Units(instance), routes
        self._has_capacity = bool(instance.capacity) or any(it.capacity for it in instance.fleet)
        self._has_battery = any(
            route.units.battery and route[0].battery is not None for route in routes
        )
        self._km, self._min, self._kwh = ("_km", "_min", "_kwh") if instance.units else ("", "", "")
        ours = list(self._stop(1, routes[0][0]))
        ours += [f"break{self._min}", "where"] if instance.breaks else []
        ours += ["prize", "reason"] if result.minimised == "missed" else []
        self._carried = carried_columns(instance, ours)
        self._blank = dict.fromkeys([*ours, *self._carried])

    def route(self, number: int) -> dict[str, Any]:
        name = self._routes[number - 1].vehicle
        return {"route": number, "vehicle": name} if name else {"route": number}

    def on_route(self, route: int, row: Entry | Pause) -> dict[str, Any]:
        if isinstance(row, Pause):
            return self._blank | self._break(route, row)
        return self._blank | self._stop(route, row) | self._details(row.node)

    def left_out(self, customer: LeftOut) -> dict[str, Any]:
        instance, node = self._instance, customer.node
        record = {
            "node": node,
            "name": instance.names[node] if instance.names else "",
            "type": "left out",
            **self._place(node, float(instance.demand[node])),
            **self._window(*instance.windows[node].tolist()),
            **self._windows(node),
            "prize": int(customer.prize) if customer.prize % 1 == 0 else customer.prize,
            "reason": customer.reason,
        }
        return self._blank | record | self._details(node)

    def _stop(self, route: int, entry: Entry) -> dict[str, Any]:
        instance, amount, time = self._instance, self._amount, self._time
        record: dict[str, Any] = {
            **self.route(route),
            "stop": entry.position,
            "node": entry.node,
            "name": entry.name,
            "type": entry.kind,
            **self._place(entry.node, entry.demand),
            **self._window(entry.opens, entry.closes),
            f"leg{self._km}": amount(entry.leg),
            "arrival": time(entry.arrival),
            f"wait{self._min}": amount(entry.wait),
            f"charging{self._min}": amount(entry.charging),
            "start": time(entry.start),
            f"late{self._min}": amount(entry.late),
            "departure": time(entry.departure),
            f"battery{self._kwh}": amount(entry.battery),
            f"charged{self._kwh}": amount(entry.charged),
            f"slack{self._min}": amount(entry.slack),
        }
        if self._has_battery:
            full, level = self._routes[route - 1].units.battery, entry.battery
            share = round(100 * level / full, 1) if full and level is not None else None
            record["battery_percent"] = amount(share)
        if entry.load is not None:
            record["load"] = amount(entry.load)
        if instance.origin.miles:
            record["leg_mi"] = amount(entry.leg / KM_PER_MILE)
        return record | self._windows(entry.node)

    def _break(self, route: int, pause: Pause) -> dict[str, Any]:
        return {
            **self.route(route),
            "name": pause.name,
            "type": "break",
            **self._window(pause.opens, pause.closes),
            "start": self._time(pause.start),
            "departure": self._time(pause.end),
            f"break{self._min}": self._amount(pause.duration),
            "where": pause.where,
        }

    def _place(self, node: int, demand: float) -> dict[str, Any]:
        instance, columns = self._instance, {}
        if instance.coordinates is not None:
            axes = ("lat", "lon") if instance.metric == "great_circle" else ("x", "y")
            columns = dict(zip(axes, instance.coordinates[node].tolist(), strict=True))
        return columns | {"demand": self._amount(demand)} if self._has_capacity else columns

    def _window(self, opens: float, closes: float) -> dict[str, Any]:
        return {"open": self._time(opens) if opens else None, "close": self._time(closes)}

    def _windows(self, node: int) -> dict[str, Any]:
        if not self._instance.several_windows:
            return {}
        pairs = windows_of(self._instance, node)
        return {"windows": self._units.windows(pairs) if len(pairs) > 1 else None}

    def _details(self, node: int) -> dict[str, str]:
        return {title: texts[node] for title, texts in self._carried.items()}

    def _amount(self, value: float | None) -> float | None:
        if value is None or not math.isfinite(value):
            return None
        value = round(value, 3 if self._instance.units else 6)
        return int(value) if value % 1 == 0 else value

    def _time(self, value: float) -> float | str | None:
        if self._instance.units and math.isfinite(value):
            return clock(value, seconds=True)
        return self._amount(value)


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
