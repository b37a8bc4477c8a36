"""Clock times and durations, as people and spreadsheet programs write them, in minutes."""

import re
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from voltour._files.sheet.cells import parse_number, quoted, text_of

DAY = 24 * 60

_CLOCK = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)[ t])?"
    r"(?P<hours>\d{1,3})"
    r"(?: ?(?P<mark>[:h.]) ?(?P<minutes>\d\d)?(?::(?P<seconds>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|(?P<suffix>h|hrs?|uhr))?",
    re.ASCII,
)
_WORDS = {"noon": 12 * 60, "midnight": 0}
_SERIAL_DAYS = {date(1899, 12, 30): 0, date(1899, 12, 31): 0, date(1900, 1, 1): 1}


class Moment(NamedTuple):
    minutes: float
    day: date | None = None


def parse_clock(cell: object) -> Moment:
    """Minutes since midnight, or a ValueError with the cause."""
    if isinstance(cell, datetime):
        return _on(cell.date(), _minutes(cell))
    if isinstance(cell, time | timedelta):
        return Moment(_minutes(cell))
    text = text_of(cell).lower().removeprefix("'")
    if text in _WORDS:
        return Moment(_WORDS[text])
    if re.fullmatch(r"0[.,]\d{1,30}", text, re.ASCII):  # a time cell that has lost its format
        return Moment(round(float(text.replace(",", ".")) * DAY * 60) / 60)
    found = _CLOCK.fullmatch(text)
    if found is None or (found["mark"] in (":", ".") and not found["minutes"]):
        raise ValueError(f"expected a clock time such as 8:30, found {quoted(cell)}")
    minutes = _written_minutes(found)
    return _on(date.fromisoformat(found["date"]), minutes) if found["date"] else Moment(minutes)


def parse_duration(cell: object, marks: str) -> float:
    if isinstance(cell, time | timedelta):
        return _minutes(cell)
    text = text_of(cell)
    if found := re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", text, re.ASCII):
        if found[3] is None and int(found[1]):
            raise ValueError(f"{text} may be hours or minutes; write a number of minutes")
        return 60 * int(found[1]) + int(found[2]) + int(found[3] or 0) / 60
    return parse_number(cell, marks, r"min\.?|mins|minutes?")


def _written_minutes(found: re.Match[str]) -> float:
    text = found[0]
    hours, minutes = int(found["hours"]), int(found["minutes"] or 0)
    seconds = float((found["seconds"] or "0").replace(",", "."))
    if found["mark"] == "." and minutes and not found["half"] and found["suffix"] != "uhr":
        raise ValueError(f"{text} may be a clock time or decimal hours; write it as hours:minutes")
    if found["mark"] is None and hours > 24:
        raise ValueError(f"expected a clock time such as 8:30, found {quoted(text)}")
    if minutes > 59 or seconds >= 60 or (found["half"] and hours > 12):
        raise ValueError(f"there is no time {quoted(text)}")
    if found["half"]:
        hours = hours % 12 + (12 if found["half"] == "p" else 0)
    return 60 * hours + minutes + seconds / 60


def _on(day: date, minutes: float) -> Moment:
    """Spreadsheets store a time without a date on the first days of their calendar."""
    if day in _SERIAL_DAYS:
        return Moment(minutes + DAY * _SERIAL_DAYS[day])
    return Moment(minutes, day)


def _minutes(cell: datetime | time | timedelta) -> float:
    """To the second, since a workbook's fraction of a day is seldom exact."""
    if isinstance(cell, timedelta):
        if cell < timedelta(0):
            raise ValueError("a time must not be negative")
        return round(cell.total_seconds()) / 60
    return 60 * cell.hour + cell.minute + round(cell.second + cell.microsecond / 1e6) / 60
