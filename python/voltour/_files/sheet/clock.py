"""Clock times, as people and programs write them, in minutes."""

import re
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from voltour._files.sheet.cells import quoted, text_of

DAY = 24 * 60

DATE = re.compile(r"(\d{4}|\d\d?)([-./])(\d\d?)\2(\d{4}|\d\d?)(?!\d)", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?P<days>\d{1,3}) days?,? )?"
    r"(?P<hours>\d{1,3})"
    r"(?: ?(?P<mark>[:h.]) ?(?P<minutes>\d\d)?(?::(?P<seconds>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])(?:\.? ?m\.?)?|(?P<suffix>h|hs|hrs?|uhr|heures?|horas?))?"
    r"(?: ?\(?\+(?P<later>\d) ?d?\)?)?",
    re.ASCII,
)
_ZONE = re.compile(r"(?<=\d) ?(?:z|utc|([-+])(\d\d):?(\d\d))$", re.ASCII)
_WORDS = dict.fromkeys(("noon", "midday", "mittag", "midi", "mediodía", "meio-dia"), 12 * 60)
_WORDS |= dict.fromkeys(("midnight", "mitternacht", "minuit", "medianoche", "meia-noite"), 0)


class Moment(NamedTuple):
    minutes: float
    day: date | None = None
    offset: float | None = None
    """Minutes ahead of UTC, where the cell says."""
    is_serial: bool = False
    """Whether a date in January 1900 has been taken for whole days, as workbooks mean it."""


def parse_clock(cell: object, *, month_first: bool = False) -> Moment:
    """Minutes since midnight, or a ValueError with the cause."""
    if isinstance(cell, datetime):
        offset = cell.utcoffset()
        ahead = None if offset is None else offset.total_seconds() / 60
        return _on(cell.date(), minutes_of(cell), ahead)
    if isinstance(cell, time | timedelta):
        return Moment(minutes_of(cell))
    text = text_of(cell)[:100].lower().removeprefix("'")
    if text in _WORDS:
        return Moment(_WORDS[text])
    if re.fullmatch(r"0[.,]\d{1,30}", text, re.ASCII):  # a time cell that has lost its format
        return Moment(round(float(text.replace(",", ".")) * DAY * 60) / 60)
    dated = DATE.match(text)
    if dated is None or not (rest := re.fullmatch(r"(?:,? |t)(.+)", text[dated.end() :])):
        return Moment(_written_minutes(text, cell))
    clock, ahead = rest[1], None
    if zone := _ZONE.search(clock):
        clock = clock[: zone.start()]
        ahead = (-1 if zone[1] == "-" else 1) * (60 * int(zone[2] or 0) + int(zone[3] or 0))
    return _on(_written_day(dated, month_first), _written_minutes(clock, cell), ahead)


def is_date(cell: object) -> bool:
    """A day without a time. Workbooks and DataFrames give it as that day's midnight."""
    if isinstance(cell, datetime):
        return cell.year > 1904 and not minutes_of(cell)
    return isinstance(cell, date) or DATE.fullmatch(text_of(cell)) is not None


def is_clock(cell: object) -> bool:
    """Plainly a time, which a bare number is not."""
    try:
        parse_clock(cell)
    except ValueError:
        return False
    return re.fullmatch(r"[\d.,]+|\d+ ?[ap]", text_of(cell).lower()) is None and not is_date(cell)


def minutes_of(cell: datetime | time | timedelta) -> float:
    """To the second, since a workbook's fraction of a day is seldom exact."""
    if isinstance(cell, timedelta):
        if cell < timedelta(0):
            raise ValueError("a time must not be negative")
        return round(cell.total_seconds()) / 60
    return 60 * cell.hour + cell.minute + round(cell.second + cell.microsecond / 1e6) / 60


def _written_minutes(text: str, cell: object) -> float:
    found = _CLOCK.fullmatch(text)
    if (
        found is None
        or (found["mark"] in (":", ".") and not found["minutes"])
        or (found["mark"] is None and int(found["hours"]) > 24)
    ):
        raise ValueError(f"expected a clock time such as 8:30, found {quoted(cell)}")
    hours, minutes = int(found["hours"]), int(found["minutes"] or 0)
    seconds = float((found["seconds"] or "0").replace(",", "."))
    if found["mark"] == "." and minutes and not found["half"] and found["suffix"] != "uhr":
        raise ValueError(f"{text} may be a clock time or decimal hours; write it as hours:minutes")
    if minutes > 59 or seconds >= 60 or (found["half"] and hours > 12):
        raise ValueError(f"there is no time {quoted(text)}")
    if found["half"]:
        hours = hours % 12 + (12 if found["half"] == "p" else 0)
    days = int(found["days"] or 0) + int(found["later"] or 0)
    return DAY * days + 60 * hours + minutes + seconds / 60


def _written_day(found: re.Match[str], month_first: bool) -> date:
    day, month, year = int(found[1]), int(found[3]), int(found[4])
    if len(found[1]) == 4:
        day, year = year, day
    elif month > 12 or (month_first and found[2] != "." and day <= 12):
        day, month = month, day
    try:
        return date(year + 2000 * (year < 100), month, day)
    except ValueError:
        raise ValueError(f"there is no date {found[0]}") from None


def _on(day: date, minutes: float, offset: float | None) -> Moment:
    """Workbooks store a time without a date on the first days of one of their two calendars."""
    if day in (date(1899, 12, 30), date(1899, 12, 31)):
        return Moment(minutes)
    if (day.year, day.month) == (1900, 1):
        return Moment(minutes + DAY * day.day, is_serial=True)
    if (day.year, day.month) == (1904, 1):
        return Moment(minutes + DAY * (day.day - 1))
    return Moment(minutes, day, offset)
