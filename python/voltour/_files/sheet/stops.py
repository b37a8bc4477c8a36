"""From a table to an instance in km, minutes and kWh that has no vehicle yet."""

import numpy as np

from voltour._files.sheet.amounts import SIZES, split_unit
from voltour._files.sheet.breaks import read_breaks
from voltour._files.sheet.carried import carry
from voltour._files.sheet.cells import name_of, quoted, rows_named
from voltour._files.sheet.kinds import find_breaks, is_delivering, read_kinds
from voltour._files.sheet.odd_positions import warn_of_odd_positions
from voltour._files.sheet.positions import is_geographic, read_positions
from voltour._files.sheet.precedences import read_precedences
from voltour._files.sheet.quantities import read_demand, read_powers, read_prizes, read_service
from voltour._files.sheet.shift import Window, merged, read_windows
from voltour._files.sheet.table import Table
from voltour._files.sheet.titles import QUANTITIES, WINDOW_FIELDS
from voltour._model.errors import InputError
from voltour._model.instance import PLANNER_UNITS, Instance
from voltour._model.origin import Origin, tell, warn
from voltour._model.units import clock

_PLAIN_UNITS = {"angle": "degrees", "length": "km", "time": "minutes", "power": "kW"}


def read_stops(whole: Table, name: str) -> Instance:
    is_break = find_breaks(whole)
    nodes, rests = ([at for at, it in enumerate(is_break) if it == b] for b in (False, True))
    if not nodes:
        raise InputError("there are no stops below the header, only breaks")
    table = whole.part(nodes)
    names, powers = _names(table), read_powers(table)
    points = read_positions(table)
    kinds = read_kinds(table, names, powers)
    depot, end = kinds.index("depot"), kinds.index("end") if "end" in kinds else None
    last = depot if end is None else end
    # The times of all rows are read together, so that breaks share the stops' units and dates.
    times, minutes = read_windows(whole, nodes[depot], nodes[last]), read_service(whole)
    windows, several = _spans_and_several(table, kinds, [times[at] for at in nodes])
    service, demand = [minutes[at] for at in nodes], read_demand(table)
    tell_columns(whole)
    whole.name_odd_rows()
    depots = [node for node, kind in enumerate(kinds) if kind == "depot"]
    for node in depots:
        _load_at_depot(table, node, windows, service)
    _warn_of_idle_values(table, kinds, service, demand)
    breaks = read_breaks(
        whole.part(rests),
        [times[at] for at in rests],
        [minutes[at] for at in rests],
        (windows[depot][0], windows[last][1]),
    )
    instance = Instance(
        name=name,
        names=names,
        units=PLANNER_UNITS,
        recharge="partial",
        coordinates=points,
        metric="great_circle" if is_geographic(table) else "euclidean",
        depot=depot,
        depots=depots,
        end=end,
        stations=[node for node, kind in enumerate(kinds) if kind == "charger"],
        windows=windows,
        several_windows=several,
        breaks=breaks,
        prize=read_prizes(table, kinds),
        precedences=read_precedences(table, names, kinds, [each.name for each in breaks]),
        service=service,
        demand=demand,
        load_mode="delivery" if is_delivering(table) else "pickup",
        charge_time=_minutes_per_kwh(table, kinds, powers),
        origin=Origin(
            details=carry(table),
            miles="miles" in _units(table, table.position[0]),
            break_rows=tuple(is_break) if breaks else (),
            demand_unit=table.units.get("demand", ""),
        ),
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
    if field in WINDOW_FIELDS:
        return [unit if unit and unit != "hh:mm" else "clock times"]
    if field == "position":
        return ["degrees" if is_geographic(table) else unit or "km"]
    if field == "demand":
        unit = unit or table.columns[field].meaning.remark
        return [f"{unit}, the unit of the capacity"] if unit else []

    def own_unit(cell: object) -> str | None:
        try:
            return split_unit(cell, quantity)[1] if name_of(cell) else None
        except ValueError:  # a form such as PT5M, which has been read already
            return None

    met = dict.fromkeys(table.mapped(field, own_unit)) if quantity in SIZES else {}
    units = [own or unit or _PLAIN_UNITS[quantity] for own in met if own is not None]
    return list(dict.fromkeys(units)) or ([unit or _PLAIN_UNITS[quantity]] if quantity else [])


def _names(table: Table) -> list[str]:
    if "name" not in table.columns:
        tell("no column gives names, so each stop is named after its row")
        return [f"Row {row.number}" for row in table.rows]
    names = list(map(name_of, table.cells("name")))
    if "" in names:
        raise table.error(table.rows[names.index("")], "name", "every stop needs a value here")
    return names


def _spans_and_several(
    table: Table, kinds: list[str], windows: list[list[Window]]
) -> tuple[list[Window], dict[int, list[Window]]]:
    """Each node's first opening and last close, and the windows of those that have several."""
    windows = [merged(own) if len(own) > 1 else own for own in windows]
    spans = [(own[0][0], own[-1][1]) for own in windows]
    several = {node: own for node, own in enumerate(windows) if len(own) > 1}
    for node in [node for node in several if kinds[node] in ("depot", "end")]:
        gap = f"{clock(several[node][0][1])} to {clock(several.pop(node)[1][0])}"
        warn(
            f"the {kinds[node]} has one window, so it counts as open from {gap} too "
            f"({table.named([node])}); for the driver's pause, add a row of type break"
        )
    if several:
        tell(f"several windows in {table.named(list(several))}")
    return spans, several


def _load_at_depot(table: Table, depot: int, windows: list[Window], service: list[float]) -> None:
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
