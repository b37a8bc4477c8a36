"""The rows of a table that are the driver's breaks, and no places."""

import math

from voltour._files.sheet.carried import unused_columns
from voltour._files.sheet.cells import Row, has_no_value, name_of, quoted, rows_named
from voltour._files.sheet.shift import Window
from voltour._files.sheet.table import Table
from voltour._files.sheet.windows import field_of
from voltour._model.instance.day import Break
from voltour._model.limits import MAX_BREAKS
from voltour._model.origin import tell, warn
from voltour._model.text import listed
from voltour._model.units import clock


def read_breaks(
    table: Table, windows: list[list[Window]], minutes: list[float], day: Window
) -> list[Break]:
    """`table` has only their rows. `day` runs from the depot's opening to the last close."""
    if not table.rows:
        return []
    if len(table.rows) > MAX_BREAKS:
        cause = f"there are {len(table.rows)} breaks; the most is {MAX_BREAKS}"
        raise table.error(table.rows[MAX_BREAKS], "type", cause)
    breaks = [_break(table, *each) for each in zip(table.rows, windows, minutes, strict=True)]
    for row, each in zip(table.rows, breaks, strict=True):
        tell(f"{_called(table, row)} lasts {each.duration:g} minutes and starts {_when(each)}")
        if each.close < day[0]:
            warn(f"{_called(table, row)} is never taken, since it closes before the day starts")
        elif each.close >= day[1]:
            warn(f"{_called(table, row)} need not be taken, since the day ends by its close")
    _name_what_is_left(table)
    return breaks


def _break(table: Table, row: Row, windows: list[Window], minutes: float) -> Break:
    name, times = name_of(table.cell(row, "name")), field_of(table, "open")
    (opens, closes), *others = windows
    if others:
        raise table.error(row, times, "a break has one window; give each break a row of its own")
    if not opens and math.isinf(closes):
        raise table.error(row, times, "a break needs the times between which it may start")
    if not minutes:
        if not 0 < opens < closes < math.inf:
            cause = "a break needs its length here, or else both its start and its end"
            raise table.error(row, "service_min", cause)
        return Break(opens, opens, closes - opens, name)
    if math.isinf(closes):
        warn(f"{_called(table, row)} has no latest start, so it is fixed at {clock(opens)}")
        return Break(opens, opens, minutes, name)
    if math.isclose(closes - opens, minutes):
        warn(
            f"{_called(table, row)} may start as late as {clock(closes)}; if it is to end then, "
            "leave its length blank"
        )
    return Break(opens, closes, minutes, name)


def _called(table: Table, row: Row) -> str:
    name = name_of(table.cell(row, "name"))
    return f"the break {f'{quoted(name)} ' if name else ''}in row {row.number}"


def _when(each: Break) -> str:
    if each.open == each.close:
        return f"at {clock(each.open)}"
    latest = clock(each.close)
    return f"between {clock(each.open)} and {latest}" if each.open else f"by {latest}"


def _name_what_is_left(table: Table) -> None:
    for fields, cause in (
        (table.position, "a break may be taken anywhere, so its position is not used"),
        (("after",), "a break has only its times, so the stops that it comes after are not used"),
        (("demand", "power_kw", "prize"), "a break has no demand, power or prize, so none is used"),
    ):
        rows = [r.number for r in table.rows if any(_says(table.cell(r, f)) for f in fields)]
        if rows:
            warn(f"{cause}: {rows_named(rows)}")
    if others := [quoted(title) for title in unused_columns(table)]:
        tell(f"not carried into the plan for a break: {listed(others, 50)}")


def _says(cell: object) -> bool:
    """Exports fill the cells that do not apply with zeros."""
    return not has_no_value(cell) and bool(name_of(cell).strip("0.,"))
