"""From a table to an instance in km, minutes and kWh that has no vehicle yet."""

import numpy as np

from voltour._files.sheet.amounts import SIZES, split_unit
from voltour._files.sheet.carried import carry
from voltour._files.sheet.cells import name_of, quoted, rows_named
from voltour._files.sheet.kinds import is_delivering, read_kinds
from voltour._files.sheet.odd_positions import warn_of_odd_positions
from voltour._files.sheet.positions import is_geographic, read_positions
from voltour._files.sheet.quantities import read_demand, read_powers, read_service
from voltour._files.sheet.shift import read_windows
from voltour._files.sheet.table import Table
from voltour._files.sheet.titles import QUANTITIES
from voltour._model.instance import PLANNER_UNITS, Instance
from voltour._model.origin import Origin, tell, warn

_PLAIN_UNITS = {"angle": "degrees", "length": "km", "time": "minutes", "power": "kW"}


def read_stops(table: Table, name: str) -> Instance:
    names, powers = _names(table), read_powers(table)
    points = read_positions(table)
    kinds = read_kinds(table, names, powers)
    depot, end = kinds.index("depot"), kinds.index("end") if "end" in kinds else None
    windows = read_windows(table, depot, depot if end is None else end)
    service, demand = read_service(table), read_demand(table)
    tell_columns(table)
    table.name_odd_rows()
    _load_at_depot(table, depot, windows, service)
    _warn_of_idle_values(table, kinds, service, demand)
    instance = Instance(
        name=name,
        names=names,
        units=PLANNER_UNITS,
        recharge="partial",
        coordinates=points,
        metric="great_circle" if is_geographic(table) else "euclidean",
        depot=depot,
        end=end,
        stations=[node for node, kind in enumerate(kinds) if kind == "charger"],
        windows=windows,
        service=service,
        demand=demand,
        load_mode="delivery" if is_delivering(table) else "pickup",
        charge_time=_minutes_per_kwh(table, kinds, powers),
        origin=Origin(details=carry(table), miles="miles" in _units(table, table.position[0])),
    )
    warn_of_odd_positions(instance, [row.number for row in table.rows])
    return instance


def tell_columns(table: Table, prefix: str = "") -> None:
    """Which column became which field, and in what unit."""
    parts = []
    for field, column in sorted(table.columns.items(), key=lambda item: item[1].place):
        units = " and ".join(_units(table, field))
        title = field if column.title == field else f"{quoted(column.title)} as {field}"
        parts.append(f"{title} ({units})" if units else title)
        if column.meaning.remark and field not in ("demand", "position"):
            warn(
                f"{prefix}{quoted(column.meaning.remark)} at the column {quoted(column.title)} is "
                f"no unit that voltour knows; the column is read as {field} ({units})"
            )
    tell(f"{prefix}columns: {', '.join(parts)}")


def _units(table: Table, field: str) -> list[str]:
    """That of the column, and those that its cells have of their own."""
    quantity, unit = QUANTITIES[field], table.units[field]
    if field in ("open", "close", "window"):
        return [unit if unit and unit != "hh:mm" else "clock times"]
    if field == "position":
        return ["degrees" if is_geographic(table) else unit or "km"]
    if field == "demand":
        unit = unit or table.columns[field].meaning.remark
        return [f"{unit}, the unit of the capacity"] if unit else []
    units = []
    for row in table.rows if quantity in SIZES else ():
        cell = table.cell(row, field)
        try:
            own = split_unit(cell, quantity)[1] if name_of(cell) else None
        except ValueError:  # a form such as PT5M, which has been read already
            own = None
        if own is not None:
            units.append(own or unit or _PLAIN_UNITS[quantity])
    return list(dict.fromkeys(units)) or ([unit or _PLAIN_UNITS[quantity]] if quantity else [])


def _names(table: Table) -> list[str]:
    if "name" not in table.columns:
        tell("no column gives names, so each stop is named after its row")
        return [f"Row {row.number}" for row in table.rows]
    names = [name_of(table.cell(row, "name")) for row in table.rows]
    if "" in names:
        raise table.error(table.rows[names.index("")], "name", "every stop needs a value here")
    return names


def _load_at_depot(
    table: Table, depot: int, windows: list[tuple[float, float]], service: list[float]
) -> None:
    """An instance's vehicles leave as the depot opens, so loading becomes a later opening."""
    if minutes := service[depot]:
        opens, closes = windows[depot]
        if opens + minutes > closes:
            cause = f"the depot closes before its {minutes:g} minutes of service are over"
            raise table.error(table.rows[depot], "service_min", cause)
        windows[depot], service[depot] = (opens + minutes, closes), 0.0
        tell(f"the depot's {minutes:g} minutes of service delay the departure")


def _warn_of_idle_values(
    table: Table, kinds: list[str], service: list[float], demand: list[float]
) -> None:
    if nodes := [node for node, kind in enumerate(kinds) if kind != "customer" and demand[node]]:
        warn(f"only a customer has a demand, so that of {table.named(nodes)} is not used")
    if nodes := [node for node, kind in enumerate(kinds) if kind == "end" and service[node]]:
        warn(f"the day ends on arrival, so the service time of {table.named(nodes)} is not used")
    if column := table.columns.get("demand"):
        merged = table.grid.merged
        if rows := [row.number for row in table.rows if (row.number, column.place) in merged]:
            warn(f"a demand in merged cells counts in full for each stop: {rows_named(rows)}")


def _minutes_per_kwh(table: Table, kinds: list[str], powers: list[float]) -> list[float]:
    for row, kind, power in zip(table.rows, kinds, powers, strict=True):
        if power < 1e-6 and (power or kind == "charger"):
            raise table.error(row, "power_kw", "a charger needs its power in kW, above 0")
    return [60 / power if power else np.nan for power in powers]
