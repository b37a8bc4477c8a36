"""From a table of vans to their values, in the instance's units."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from voltour._files.sheet import words
from voltour._files.sheet.cells import Row, has_no_value, key_of, name_of, quoted, rows_named
from voltour._files.sheet.clock import DAY
from voltour._files.sheet.shift import Shift, placed_shift
from voltour._files.sheet.spans import parse_duration
from voltour._files.sheet.titles import WINDOW_FIELDS
from voltour._files.sheet.vans import amounts
from voltour._files.sheet.vans.table import VanTable
from voltour._files.sheet.vans.van import Van
from voltour._files.sheet.windows import read_ends
from voltour._model.errors import InputError
from voltour._model.instance import Instance, all_depots
from voltour._model.instance.vehicles import Vehicle
from voltour._model.limits import MAX_VEHICLES
from voltour._model.origin import tell, warn
from voltour._model.text import counted, listed
from voltour._model.validate import UNLIMITED

_FIELDS = {  # of a `Vehicle`, where they have another name
    "battery_kwh": "battery",
    "start_kwh": "initial_charge",
    "kwh_per_km": "consumption",
    "max_charge_kw": "max_charge_power",
    "cost_per_km": "cost_per_distance",
}
_USUAL_UNITS = {
    **dict.fromkeys(("open", "close", "window"), "clock times"),
    **dict.fromkeys(("battery_kwh", "start_kwh"), "kWh"),
    "kwh_per_km": "kWh/km",
    "max_charge_kw": "kW",
    "max_duration": "minutes",
    "cost_per_km": "per km",
}
_LIMITS = ("capacity", "battery_kwh", "max_charge_kw", "max_duration")
_DOUBTS: dict[str, tuple[Callable[[float], bool], str]] = {
    "battery_kwh": (lambda kwh: kwh > 2000, "(Wh)"),
    "start_kwh": (lambda kwh: 0 < kwh <= 1, "(%) and write 80 for 0.8"),
    "kwh_per_km": (lambda kwh: kwh > 5, "(kWh/100 km) or (Wh/km)"),
    "max_charge_kw": (lambda kw: kw > 2000, "(W)"),
    "max_duration": (lambda minutes: minutes <= 24, "(h)"),
}


def read_vans(table: VanTable, instance: Instance, source: str, prefix: str) -> list[Van]:
    """`source` starts each van's place in an error, and `prefix` each note."""
    cells = _Cells(table, instance)
    if instance.units is None and "window" in table.columns:
        cause = "this instance has no clock times; give bare numbers in the columns open and close"
        raise table.error(table.rows[0], "window", cause)
    columns = {field: cells.column(field) for field in table.columns if field != "window"}
    if instance.units and table.columns.keys() & WINDOW_FIELDS:
        columns["open"], columns["close"] = _hours(table, instance)
    titles = {_FIELDS.get(field, field): table.title(field) for field in table.columns}
    vans, none = [], []
    for at, row in enumerate(table.rows):
        stated = {_FIELDS.get(k, k): it[at] for k, it in columns.items() if it[at] is not None}
        places = stated.pop("start", ""), stated.pop("end", "")
        share = stated.pop("initial_charge") if row.number in cells.shares else None
        if stated.get("count") == 0:
            none.append(row.number)
        else:
            vans.append(Van(Vehicle(**stated), f"{source}row {row.number}", titles, *places, share))
    if not vans:
        raise InputError("every van has a count of 0")
    tell(f"{prefix}{counted(sum(van.vehicle.count for van in vans), 'van')}")
    cells.tell_columns(prefix)
    table.name_what_is_left(prefix)
    if none:
        tell(f"{prefix}left out, for having a count of 0: {rows_named(none)}")
    names = Counter(van.vehicle.name for van in vans if van.vehicle.name)
    if shared := [quoted(name) for name, count in names.items() if count > 1]:
        warn(f"{prefix}several rows are called {listed(shared)}, so a plan cannot tell them apart")
    return vans


class _Cells:
    """Parses the columns, and remembers the units that it met."""

    def __init__(self, table: VanTable, instance: Instance) -> None:
        self._table, self._instance = table, instance
        self._units: dict[str, dict[str, None]] = {field: {} for field in table.columns}
        self._doubted: dict[str, list[int]] = {}
        self._demand_unit = instance.origin.demand_unit or table.units.get("capacity", "")
        self.shares: set[int] = set()
        """The rows whose starting charge is a share of the battery."""

    def column(self, field: str) -> list[Any]:
        """None for a blank."""
        table, values = self._table, []
        for row in table.rows:
            cell = table.cell(row, field)
            try:
                values.append(None if has_no_value(cell) else self._value(row, field, cell))
            except ValueError as error:
                raise table.error(row, field, str(error)) from None
        return values

    def _value(self, row: Row, field: str, cell: object) -> object:
        if field in ("name", "start", "end"):
            return name_of(cell)
        if field in WINDOW_FIELDS and self._instance.units:
            return None
        is_unlimited = key_of(cell) in words.known("unlimited")
        if field == "count":
            count = math.inf if is_unlimited else amounts.whole(cell, self._table.marks)
            return max(len(self._instance.customers), 1) if count > MAX_VEHICLES else count
        if field == "battery_kwh" and (is_unlimited or key_of(cell) in words.known("fuels")):
            return UNLIMITED
        value = self._amount(row, field, cell)
        if field in _LIMITS and not value:
            hint = "write unlimited for a van without one" * (field == "battery_kwh")
            raise ValueError(f"must be above 0; {hint or 'a blank takes the value of the flag'}")
        return value

    def _amount(self, row: Row, field: str, cell: object) -> float:
        marks, unit = self._table.marks, self._table.units[field]
        if field == "max_duration" and self._instance.units:
            number, own = parse_duration(cell, marks, unit or "hh:mm"), ""
            if number < 0:
                raise ValueError(f"must not be negative, and is {number:g}")
        else:
            number, own = amounts.split(cell, field, marks)
        self._units[field][unit := own or unit] = None
        if field == "capacity":
            self._demand_unit = self._demand_unit or unit
            return amounts.in_unit_of_demand(number, unit, self._demand_unit)
        if unit == "percent":
            if number > 100:
                raise ValueError(f"must be at most 100%, and is {number:g}%")
            self.shares.add(row.number)
        elif self._instance.units is None:
            if unit:
                raise ValueError(
                    f"this instance has no km, kWh or minutes; title the column "
                    f"{_FIELDS.get(field, field)}, and give bare numbers in the instance's units"
                )
            return number
        value = amounts.converted(number, unit)
        if field in _DOUBTS and _DOUBTS[field][0](number if unit == "percent" else value):
            self._doubted.setdefault(field, []).append(row.number)
        return value / 60 if field == "max_charge_kw" else value

    def tell_columns(self, prefix: str) -> None:
        table, parts = self._table, []
        for field, column in sorted(table.columns.items(), key=lambda item: item[1].place):
            usual = _USUAL_UNITS.get(field, "") if self._instance.units else ""
            met = self._units[field] or [table.units[field]]
            units = " and ".join(dict.fromkeys(filter(None, (unit or usual for unit in met))))
            title = field if column.title == field else f"{quoted(column.title)} as {field}"
            parts.append(f"{title} ({units})" if units else title)
            read = f"{prefix}the column {quoted(column.title)} is read as {field} ({units})"
            if column.meaning.remark and field != "capacity":
                warn(f"{read}, since {quoted(column.meaning.remark)} is no unit that voltour knows")
            if rows := self._doubted.get(field):
                advice = f"if its unit is another, end the title with {_DOUBTS[field][1]}"
                warn(f"{read}, which is implausible in {rows_named(rows)}; {advice}")
        tell(f"{prefix}columns: {', '.join(parts)}")
        if self._demand_unit and "capacity" in table.columns:
            known = self._instance.origin.demand_unit
            how = "like the demands" if known else "and the demands are taken to be so too"
            tell(f"{prefix}capacities are in {self._demand_unit}, {how}")


def _hours(table: VanTable, instance: Instance) -> tuple[list[Any], list[Any]]:
    depots = instance.windows[all_depots(instance)]
    day = Shift(depots[:, 0].min(), depots[:, 1].max())
    by_row = read_ends(table)
    is_dated = any(end and end.day for own in by_row for _, ends in own for end in ends)
    if is_dated and instance.windows[np.isfinite(instance.windows)].max() > DAY:
        warn("the vans' earliest date is taken for the first day of the stops")
    hours = [placed_shift(table, day, own) for own in by_row]
    return [it[0] or None for it in hours], [it[1] if it[1] < math.inf else None for it in hours]
