"""A plan as a workbook: a sheet for each vehicle, one for the customers left out, and a summary."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from functools import partial
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from voltour._files.results.records import carried_columns
from voltour._model import wording
from voltour._model.directions import at_the_charger, navigation_link
from voltour._model.instance import Instance, windows_of
from voltour._model.map import longitudes_and_latitudes
from voltour._model.margins import lacking, margin_facts
from voltour._model.result import Result
from voltour._model.text import looks_like_formula, printable, printable_lines
from voltour._model.timetable import (
    Entry,
    LeftOut,
    Pause,
    Timetable,
    left_out,
    timetables,
    with_breaks,
)
from voltour._model.units import Units

_BOLD, _LINK = Font(bold=True), Font(color="2463B5", underline="single")
_SHADE = PatternFill("solid", fgColor="DBE7F6")
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_WIDEST = 50
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
"""Excel reads `_x0041_` as the letter A, unless its underscore is escaped the same way."""
_NAVIGATE = "navigate"
_LONGEST_TITLE = 31


def dumps(result: Result, instance: Instance, reasons: Mapping[int, str]) -> bytes:
    routes, units = timetables(instance, result), Units(instance)
    degrees = longitudes_and_latitudes(instance)
    schedules = [list(with_breaks(entries)) for entries in routes]
    tables = [
        [_row(it, route.units) if isinstance(it, Entry) else _break_row(it, units) for it in rows]
        for route, rows in zip(routes, schedules, strict=True)
    ]
    names = _sheet_names(routes)
    if any(route.vehicle not in ("", name) for route, name in zip(routes, names, strict=True)):
        for route, rows in zip(routes, tables, strict=True):
            for row in rows:
                row["vehicle"] = route.vehicle
    every = [row for table in tables for row in table]
    columns = _row(routes[0][0], routes[0].units)
    ours = [t for t in columns if any(row.get(t) is not None for row in every)]
    ours += [] if degrees is None else ["lat", "lon", _NAVIGATE]
    carried = carried_columns(instance, ours)
    book = Workbook()
    book.remove(book.active)
    for name, schedule, rows in zip(names, schedules, tables, strict=True):
        for entry, row in zip(schedule, rows, strict=True):
            if isinstance(entry, Pause):
                continue
            row |= {title: texts[entry.node] for title, texts in carried.items()}
            if degrees is not None:
                row["lon"], row["lat"] = degrees[entry.node].tolist()
                row[_NAVIGATE] = "Navigate"
        sheet = book.create_sheet(name)
        titles = [*ours, *carried]
        _fill(sheet, titles, [[row.get(title) for title in titles] for row in rows])
        sheet.freeze_panes, sheet.print_title_rows = "C2", "1:1"
        for line, row in enumerate(rows, 2):
            if degrees is not None and _NAVIGATE in row:
                cell = sheet.cell(line, len(ours))
                cell.hyperlink, cell.font = navigation_link(row["lon"], row["lat"]), _LINK
    if result.left_out:
        _list_left_out(book.create_sheet("Left out"), instance, left_out(instance, result, reasons))
    _summarise(book.create_sheet("Summary"), instance, result, routes)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _sheet_names(routes: list[Timetable]) -> list[str]:
    """Excel calls a workbook damaged if a name is too long, is taken, or has certain signs."""
    names, taken = [], {"summary", "left out", "history"}
    for number, route in enumerate(routes, 1):
        wanted = re.sub(r"[][:*?/\\]|_(?=x[0-9A-Fa-f]{4}_)", "-", printable(route.vehicle))
        wanted = wanted.strip("' ") or f"Route {number}"
        name, count = _cut(wanted, _LONGEST_TITLE), 1
        while name.casefold() in taken:
            suffix = f" ({(count := count + 1)})"
            name = _cut(wanted, _LONGEST_TITLE - len(suffix)) + suffix
        taken.add(name.casefold())
        names.append(name)
    return names


def _cut(name: str, length: int) -> str:
    """Excel counts an emoji as two characters."""
    return name.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore").rstrip("' ")


def _row(entry: Entry, units: Units) -> dict[str, Any]:
    """A column that is None for every stop is left out."""
    length, minutes, kwh = (
        f" ({u})" if units.real else "" for u in (units.length_name, "min", "kWh")
    )
    amount, time, level = partial(_amount, units), partial(_time, units), entry.battery
    return {
        "stop": entry.position,
        "name": entry.label,
        "type": entry.kind,
        "vehicle": None,
        "open": time(entry.opens) if entry.opens else None,
        "close": time(entry.closes),
        "windows": units.windows(entry.windows) or None,
        f"leg{length}": amount(entry.leg / units.length_unit),
        "arrival": time(entry.arrival),
        f"wait{minutes}": amount(entry.wait) or None,
        "start": time(entry.start),
        f"late{minutes}": amount(entry.late) or None,
        "departure": time(entry.departure),
        f"slack{minutes}": amount(units.spare(entry.slack)),
        "demand": entry.demand or None,
        "load": entry.load and float(f"{entry.load:.12g}"),
        "battery (%)": None if level is None else round(100 * level / units.battery),
        f"battery{kwh}": amount(level),
        f"charged{kwh}": amount(entry.charged) or None,
        "charging": at_the_charger(entry, units) or None,
        "where": None,
    }


def _break_row(pause: Pause, units: Units) -> dict[str, Any]:
    return {
        "name": pause.label,
        "type": "break",
        "open": _time(units, pause.opens) if pause.opens else None,
        "close": _time(units, pause.closes),
        "start": _time(units, pause.start),
        "departure": _time(units, pause.end),
        "where": pause.where,
    }


def _amount(units: Units, value: float | None) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    return (round(value, 1) if units.real else float(f"{value:.15g}")) + 0.0


def _time(units: Units, value: float) -> timedelta | float | None:
    # No calendar holds the huge closing times that stand for never.
    return timedelta(minutes=round(value)) if units.real and value < 1e9 else _amount(units, value)


def _list_left_out(sheet: Any, instance: Instance, customers: list[LeftOut]) -> None:
    units, ours = Units(instance), ("name", "window", "prize", "reason")
    carried = carried_columns(instance, ours)
    rows = [
        [label, units.windows(windows_of(instance, node)), prize, reason]
        + [texts[node] for texts in carried.values()]
        for node, label, prize, reason in customers
    ]
    _fill(sheet, [*ours, *carried], rows)


def _summarise(sheet: Any, instance: Instance, result: Result, routes: list[Timetable]) -> None:
    units = Units(instance)
    rows = [
        {"route": f"Route {number}", "vehicle": entries.vehicle}
        | wording.route_facts(entries, entries.units)
        | margin_facts([entries], units)
        | {"note": " ".join(lacking(entries, entries.units).values())}
        for number, entries in enumerate(routes, 1)
    ]
    titles = [title for title in rows[0] if any(row[title] for row in rows)]
    _fill(sheet, titles, [[row[title] for title in titles] for row in rows])
    lines = [
        f"{result.instance}: {wording.headline(result, units)}",
        f"{wording.stopped(result)} {wording.meaning(result, units)}".strip(),
        wording.staying(instance, result),
        *(f"Warning: {line}" for line in instance.origin.warnings),
        *instance.origin.understood,
    ]
    for index, line in enumerate(filter(None, lines), len(rows) + 3):
        _put(sheet.cell(index, 1), line)


def _fill(sheet: Any, titles: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    for column, values in enumerate(zip(titles, *rows, strict=True), 1):
        widest = max(7 if isinstance(v, timedelta) else len(str(v or "")) for v in values)
        sheet.column_dimensions[get_column_letter(column)].width = min(widest, _WIDEST) + 2
        for line, value in enumerate(values, 1):
            if value is None or value == "":
                continue
            _put(cell := sheet.cell(line, column), value)
            if isinstance(value, str) and (len(value) > _WIDEST or "\n" in value):
                cell.alignment = _WRAPPED
        sheet.cell(1, column).font, sheet.cell(1, column).fill = _BOLD, _SHADE
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _put(cell: Any, value: Any) -> None:
    if not isinstance(value, str):
        cell.value = value
        if isinstance(value, timedelta):
            cell.number_format = "[hh]:mm"
        return
    cell.value = _ESCAPE.sub("_x005F_", "\n".join(printable_lines(value)))
    # The type keeps it from being a formula or an error, and the format keeps it so when edited.
    cell.data_type = "s"
    if value[0].isdigit():
        cell.number_format = "@"
    elif looks_like_formula(value):
        cell.quotePrefix = True
