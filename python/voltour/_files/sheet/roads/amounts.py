"""One cell of a matrix: a number, a number with its unit, a duration, or no road."""

import math
import re
from datetime import datetime, time, timedelta

from voltour._files.sheet.cells import Measured, has_no_value, parse_number, quoted, text_of
from voltour._files.sheet.roads.units import HOURS, MINUTES, SECONDS, Unit, unit_named

_NO_ROAD = ("inf", "infinity", "∞")
_PLAIN = re.compile(r"\d{1,12}(?:\.\d+)?", re.ASCII)
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_PART = re.compile(r" ?([-+]?[\d.,][\d.,' ]*?) ?([^\W\d_]+\.?)")
_HOURS_AND_MINUTES = re.compile(r"\d+ ?h ?[0-5]\d", re.ASCII)


def parse_amount(cell: object, marks: str, unit: Unit) -> tuple[float, Unit | None]:
    """Kilometres or minutes, and the cell's own unit if it has one. `unit` is the table's."""
    if isinstance(cell, str) and "," not in marks and _PLAIN.fullmatch(cell):
        return float(cell) * unit.size / unit.parts, None  # a matrix has millions of these
    if isinstance(cell, time | timedelta | datetime):
        return _of_kind(_minutes(cell), MINUTES, unit, cell)
    text = text_of(cell).lower()
    if has_no_value(cell) or text in _NO_ROAD:
        return math.inf, None
    if isinstance(cell, Measured) and (shown := _unit(cell.unit, unit)):
        return _of_kind(parse_number(cell, marks) * shown.size / shown.parts, shown, unit, cell)
    if ":" in text and (clock := _CLOCK.fullmatch(text)):
        # Hours come first, as in a spreadsheet, unless the table is in seconds.
        minutes = 60 * int(clock[1]) + int(clock[2]) + float(clock[3] or 0) / 60
        if clock[3] is None and unit == SECONDS:
            return minutes / 60, MINUTES
        return _of_kind(minutes, HOURS, unit, cell)
    if len(text) < 60 and not text.replace(".", "").isdigit():
        text += "min" if _HOURS_AND_MINUTES.fullmatch(text) else ""
        if parts := _parts(text, unit):
            total = sum(parse_number(each, marks) * own.size / own.parts for each, own in parts)
            return _of_kind(total, parts[0][1], unit, cell)
    return parse_number(cell, marks) * unit.size / unit.parts, None


def _parts(text: str, table_unit: Unit) -> list[tuple[str, Unit]]:
    """The numbers and units of "1 h 20 min", or none if the text is of another form."""
    parts = []
    while text:
        found = _PART.match(text)
        if found is None or (unit := _unit(found[2], table_unit)) is None:
            return []
        parts.append((found[1], unit))
        text = text[found.end() :]
    return parts if len({unit.is_time for _, unit in parts}) == 1 else []


def _unit(word: str, table_unit: Unit) -> Unit | None:
    return MINUTES if table_unit.is_time and word == "m" else unit_named(word)


def _of_kind(value: float, own: Unit, table_unit: Unit, cell: object) -> tuple[float, Unit]:
    if own.is_time != table_unit.is_time:
        wanted = "a driving time" if table_unit.is_time else "a distance"
        raise ValueError(f"expected {wanted}, found {quoted(cell)}")
    return value, own


def _minutes(cell: time | timedelta | datetime) -> float:
    if isinstance(cell, timedelta):
        return round(cell.total_seconds()) / 60
    if isinstance(cell, datetime):
        raise ValueError(f"expected a number, found the date {cell.date()}")
    return 60 * cell.hour + cell.minute + round(cell.second + cell.microsecond / 1e6) / 60
