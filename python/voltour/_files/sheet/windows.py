"""The windows of a table's rows, in minutes from the midnight before the day starts."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple, TypeAlias

from voltour._files.sheet import words
from voltour._files.sheet.amounts import SIZES, parse_amount, split_unit
from voltour._files.sheet.cells import Row, has_no_value, key_of, once_each, quoted, text_of
from voltour._files.sheet.clock import DAY, Moment, parse_clock
from voltour._files.sheet.spans import is_window, split_windows
from voltour._files.sheet.table import Table
from voltour._files.sheet.titles import SUFFIXES, WINDOW_FIELDS
from voltour._model.origin import tell, warn
from voltour._model.text import listed

Ends: TypeAlias = tuple[Moment | None, Moment | None]
"""The opening and the closing of a window, where it has them."""

_FIELDS = ("open", "close", "window")
_BARE = re.compile(r"\d{1,20}(?:[.,]\d+)?", re.ASCII)
_ZEROS = re.compile(r"[-0:., \[\]]+")
_UNIX = "Unix time"
_NEVER = (2**31 - 1, 2**32 - 1)
"""What solvers write for no limit, besides any number too large to be a time."""


class Written(NamedTuple):
    """One of a row's windows, still as cells. An end that sets no limit is None."""

    row: Row
    suffix: str
    """Of the fields that hold it."""
    opens: object = None
    closes: object = None


def read_ends(table: Table) -> list[list[tuple[Written, Ends]]]:
    """For each row, its one or more windows.

    Dates are counted into the minutes, and a moment's `day` then only says that it had one.
    """
    suffixes = [n for n in SUFFIXES if any(field + n in table.columns for field in _FIELDS)]
    by_row = [
        [each for n in suffixes for each in _written(table, row, n)] or [Written(row, "")]
        for row in table.rows
    ]
    cells = [each for own in by_row for each in own]
    _guess_unit(table, [end for it in cells for end in (it.opens, it.closes) if end is not None])
    readings = [_moments(table, cells, month_first=False)]
    if _days_spanned(readings[0]) > 1:
        readings.append(_moments(table, cells, month_first=True))
    # 04/05 and 05/05 are a day apart or a month. One shift is the shorter.
    ends = iter(_on_one_clock(table, min(readings, key=_days_spanned)))
    return [[(each, next(ends)) for each in own] for own in by_row]


def field_of(table: Table, end: str, suffix: str = "") -> str:
    """The field whose column holds the openings or the closings."""
    fields = [field + suffix for field in (end, "window", "open", "close")]
    return next((field for field in fields if field in table.columns), fields[0])


def _written(table: Table, row: Row, suffix: str) -> list[Written]:
    cells = [table.cell(row, field + suffix) for field in _FIELDS]
    given = [cell for cell in cells if not has_no_value(cell)]
    # Exports fill the further windows of a stop that has only one with zeros.
    if not given or (suffix and all(_ZEROS.fullmatch(text_of(cell)) for cell in given)):
        return []
    opens, closes, window = map(_value, cells)
    if (opens is None) != (closes is None) and _holds_both(opens or closes):
        window = opens or closes
    if window is None:
        return [Written(row, suffix, opens, closes)]
    try:
        return [Written(row, suffix, a or None, b or None) for a, b in split_windows(window)]
    except ValueError as error:
        raise table.error(row, field_of(table, "open", suffix), str(error)) from None


def _value(cell: object) -> object:
    """None for no limit. A bare 247 is a number, and 24h may be the end of the day."""
    if cell is None:
        return None
    key = key_of(cell) if isinstance(cell, str) else ""
    is_always = text_of(cell) == "24/7" or (
        key in words.known("always") and key not in ("24h", "247")
    )
    return None if is_always or has_no_value(cell) else cell


def _holds_both(cell: object) -> bool:
    """A window, or words such as "by 10:00", in a column for one end."""
    if not isinstance(cell, str):
        return False
    try:
        parse_clock(cell)
    except ValueError:
        return is_window(cell)
    return False


def _guess_unit(table: Table, cells: list[object]) -> None:
    """Bare numbers up to 24 are hours. Beyond that they must all be of one other kind."""
    fields = [field for field in WINDOW_FIELDS if field in table.columns]
    stated = next(filter(None, (table.units[field] for field in fields)), "")
    texts = [text_of(cell) for cell in cells]
    if stated or not texts or not all(map(_BARE.fullmatch, texts)):
        table.units |= {field: table.units[field] or stated for field in fields}
        return
    numbers = [n for text in texts if not _is_never(n := float(text.replace(",", ".")))]
    if (most := max(numbers, default=0)) <= 24:
        return
    if most > 1e9:
        unit, meant = _UNIX, "Unix times, shown in UTC"
    elif most > 20_000 and most - min(numbers) < 7 and any(n % 1 for n in numbers):
        unit, meant = "serial", "a workbook's dates and times"
    elif most > 7 * DAY:
        unit, meant = "seconds", "seconds since midnight"
    elif most <= 48:
        unit, meant = "hours", "hours since midnight"
    elif _are_hhmm(texts, numbers):
        unit, meant = "hh:mm", "clock times without a colon"
    else:
        unit, meant = "minutes", "minutes since midnight"
    table.units |= dict.fromkeys(fields, unit)
    titles = listed([quoted(table.title(field)) for field in fields])
    warn(
        f"the numbers in {titles} are taken for {meant}; to settle it, end the title with (min), "
        "(s), (h) or (hhmm)"
    )


def _is_never(number: float) -> bool:
    return number in _NEVER or number > 1e14


def _are_hhmm(texts: list[str], numbers: list[float]) -> bool:
    """Round times are multiples of 15 as minutes, and end in 00, 15, 30 or 45 on the clock."""
    if not all(n % 1 == 0 and n % 100 < 60 and n <= 4800 for n in numbers):
        return False
    if any(re.fullmatch(r"0\d{3}", text) for text in texts):
        return True
    on_the_clock = sum(n % 100 % 15 == 0 and not 0 < n < 100 for n in numbers)
    return on_the_clock == len(numbers) and any(n % 30 for n in numbers)


def _moments(table: Table, cells: list[Written], month_first: bool) -> list[Ends]:
    def parser(unit: str) -> Callable[[object], Moment | None]:
        return once_each(lambda cell: _moment(cell, unit, table.marks, month_first))

    fields = {(end, n): field_of(table, end, n) for end in ("open", "close") for n in SUFFIXES}
    parsers = {unit: parser(unit) for unit in table.units.values()}

    def moment(window: Written, end: str, cell: object) -> Moment | None:
        if cell is None:
            return None
        field = fields[end, window.suffix]
        try:
            return parsers[table.units[field]](cell)
        except ValueError as error:
            raise table.error(window.row, field, str(error)) from None

    return [(moment(it, "open", it.opens), moment(it, "close", it.closes)) for it in cells]


def _moment(cell: object, unit: str, marks: str, month_first: bool) -> Moment | None:
    text = text_of(cell)
    if re.fullmatch(r"\d{1,9} ?(?:min|s|sec)[a-z]*", text) and split_unit(text, "time")[1]:
        return Moment(parse_amount(text, marks, "time"))
    if not unit or not _BARE.fullmatch(text):
        return parse_clock(cell, month_first=month_first)
    number = float(text.replace(",", "."))
    if _is_never(number):
        return None
    if unit == _UNIX or (unit == "seconds" and number > 1e9):
        seconds = number / 1000 if number > 1e11 else number
        return parse_clock(datetime.fromtimestamp(seconds, UTC)) if number else None
    if unit == "serial":
        day = datetime.fromordinal(int(number) + datetime(1899, 12, 30).toordinal()).date()
        return Moment(round(number % 1 * DAY * 60) / 60, day)
    if unit == "hh:mm" and (digits := re.fullmatch(r"(\d\d?)[.,]?(\d\d)", text)):
        return parse_clock(f"{digits[1]}:{digits[2]}") if number >= 1 else parse_clock(cell)
    is_like_clock = unit == "hours" and re.search(r"[.,](?:15|30|45)$", text)
    if unit not in SIZES["time"] or is_like_clock:
        return parse_clock(cell)
    minutes = parse_amount(cell, marks, "time", unit)
    if minutes > 1e12:
        raise ValueError(f"expected a time of ordinary size, found {quoted(cell)}")
    return Moment(round(minutes * 60, 3) / 60)


def _days_spanned(ends: list[Ends]) -> int:
    days = [each.day.toordinal() for pair in ends for each in pair if each and each.day]
    return max(days) - min(days) if days else 0


def _on_one_clock(table: Table, ends: list[Ends]) -> list[Ends]:
    given = [each for pair in ends for each in pair if each]
    zone = next((each.offset for each in given if each.offset is not None), None)
    if len({each.offset for each in given} - {None}) > 1:
        tell(f"times in other zones are converted to the first, UTC{(zone or 0) / 60:+g}")

    def total(moment: Moment) -> float:
        ahead = 0 if moment.offset is None or zone is None else moment.offset - zone
        return moment.minutes - ahead + DAY * (moment.day.toordinal() if moment.day else 0)

    first = min((total(each) // DAY for each in given if each.day), default=0)
    if span := _days_spanned(ends):
        day = min(each.day for each in given if each.day)
        (warn if span > 1 else tell)(f"the times span {span + 1:,} dates, and count from {day}")
    extra = DAY * _starts_on_day_one(table, ends)

    def counted(moment: Moment | None) -> Moment | None:
        if moment is None:
            return None
        start = DAY * first if moment.day else extra
        if moment.day and moment.offset in (None, zone):  # without the rounding of a large sum
            return moment._replace(minutes=moment.minutes + DAY * (moment.day.toordinal() - first))
        return moment._replace(minutes=total(moment) - start)

    return [(counted(opens), counted(closes)) for opens, closes in ends]


def _starts_on_day_one(table: Table, ends: list[Ends]) -> bool:
    """pandas and `strptime` date a bare time 1 January 1900, which to a workbook is a day later."""
    columns = [[each for each in column if each] for column in zip(*ends, strict=True)]
    serial = [all(each.is_serial for each in column) for column in columns if column]
    if table.grid.is_workbook:
        return bool(columns[0]) and all(serial)
    if any(serial) and not all(serial):
        warn("times dated 1 January 1900 are taken for the next day, as the others have no date")
    # A lone time gives nothing to compare with, unless its type shows that pandas has dated it.
    cells = (table.cell(row, field) for row in table.rows for field in WINDOW_FIELDS)
    is_lone = sum(map(len, columns)) == 1 and any(type(cell) is datetime for cell in cells)
    return bool(serial) and all(serial) and not is_lone
