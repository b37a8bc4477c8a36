"""Cells that hold a stretch of time: a duration, or the two ends of a window."""

import re
from datetime import datetime, time, timedelta

from voltour._files.sheet import words
from voltour._files.sheet.amounts import SIZES, parse_amount, unit_named
from voltour._files.sheet.cells import key_of, quoted, text_of
from voltour._files.sheet.clock import DATE, DAY, is_date, minutes_of, parse_clock

_COLONS = re.compile(
    r"(?:(\d{1,3}) days?,? )?(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII
)
_PART = re.compile(r"(\d{1,6}) ?([a-z]{0,10})\.? ?", re.ASCII)
_TIME = re.compile(
    rf"(?:{DATE.pattern},?[ t])?"
    r"\d+(?: ?h ?\d\d(?![\d:])|[:.]\d+(?::\d\d(?:\.\d+)?)?)?"
    r"(?(1)(?:z|\+\d\d:\d\d|(?<=:\d\d:\d\d)-\d\d:\d\d(?!:))?)"
    r"(?: ?(?:[ap]\.? ?m\b\.?|(?:uhr|hrs?|hs?|heures?|horas?)\b))?(?: ?\(?\+\d ?d?\b\)?)?"
    r"|noon|midnight|midi|minuit"
)
_LONGEST = 1000
_HALF = re.compile(r"[ap]\.? ?m\.?$")


def parse_duration(cell: object, marks: str, unit: str = "") -> float:
    """In minutes. `unit` is that of the cell's column."""
    if isinstance(cell, time | timedelta):
        return minutes_of(cell)
    if isinstance(cell, datetime) and (moment := parse_clock(cell)).day is None:
        return moment.minutes
    text = text_of(cell)[:100].lower()
    if found := _COLONS.fullmatch(text):
        days, first, second, third = (float(each or 0) for each in found.groups())
        if found[4] is None and unit == "mm:ss":
            return first + second / 60
        if found[4] is None and first and unit not in ("hours", "hh:mm"):
            raise ValueError(f"{text} may be hours or minutes; write a number of minutes")
        return DAY * days + 60 * first + second + third / 60
    parts = _PART.findall(bare := text.removeprefix("pt"))
    if (len(parts) > 1 or bare != text) and not _PART.sub("", bare):
        units = [unit_named(word, "time") if word else "" for _, word in parts]
        if units == ["hours", ""]:  # as in 1h30
            units[1] = "minutes"
        if units and SIZES["time"].keys() >= set(units):
            return sum(int(n) * SIZES["time"][u] for (n, _), u in zip(parts, units, strict=True))
    return parse_amount(cell, marks, "time", unit)


def split_windows(cell: object) -> list[tuple[str, str]]:
    """The opening and the closing of each window in a cell, still as text. "" is no limit."""
    if is_date(cell):
        raise ValueError(
            f"expected a window, found the date {quoted(cell)}; a spreadsheet program turns 9-10 "
            "into a date, so write 9:00-10:00"
        )
    text = text_of(cell)[: _LONGEST + 1].lower().removeprefix("'")
    if key_of(text) in words.known("always") or text == "[]":
        return [("", "")]
    found = list(_TIME.finditer(text))
    edges = [0, *(edge for each in found for edge in each.span()), len(text)]
    gaps = [text[a:b].strip() for a, b in zip(edges[::2], edges[1::2], strict=True)]
    keys, times = [_without_and(gap) for gap in gaps], [each[0] for each in found]
    misfit = ValueError(f"expected a window such as 8:00-12:00, found {quoted(cell)}")
    if not times or key_of(gaps[-1]) or len(text) > _LONGEST:
        raise misfit
    if len(times) == 2 and re.fullmatch(r"\d+,\d+", text):
        raise ValueError(f"expected a window such as 8:00-12:00, found the number {text}")

    # Only the first window can lack its opening, and only the last its closing.
    first, last = [], []
    is_dashed = gaps[0] == "-" and len(times) % 2
    if keys[0] in words.known("until") or gaps[0] in ("<", "<=", "≤") or is_dashed:
        first, times, keys = [("", times[0])], times[1:], keys[1:]
    if len(times) % 2:
        is_open = keys[-2] in words.known("from") or gaps[-2].endswith((">", ">=", "≥"))
        if not is_open and gaps[-1] not in ("-", "+"):
            raise misfit
        last = [(times.pop(), "")]
    if not (words.known("to") | words.known("from") | {""}).issuperset(keys):
        raise misfit
    pairs = [_sharing_suffix(*pair) for pair in zip(times[::2], times[1::2], strict=True)]
    return first + pairs + last


def _without_and(gap: str) -> str:
    """The key of the words between two times, less an "and" or an "or" that leads them."""
    parts = words.words_of(gap)
    is_led = parts and parts[0] in words.known("and") | words.known("or")
    return "".join(parts[1:]) if is_led else key_of(gap)


def is_window(cell: object) -> bool:
    try:
        ends = [end for window in split_windows(cell) for end in window if end]
        return all(parse_clock(end).minutes <= 2 * DAY for end in ends) and bool(ends)
    except ValueError:
        return False


def _sharing_suffix(opens: str, closes: str) -> tuple[str, str]:
    """In 1-3 pm and in 8.30-12 Uhr, the last word holds for both times."""
    if closes.endswith("uhr") and opens[-1].isdigit():
        return f"{opens} uhr", closes
    half = _HALF.search(closes)
    if half and re.fullmatch(r"(?:0?[1-9]|1[0-2])(?:[:.]\d\d)?", opens):
        same = f"{opens} {half[0]}"
        if parse_clock(same).minutes <= parse_clock(closes).minutes:
            return same, closes
        return f"{opens} {'am' if half[0][0] == 'p' else 'pm'}", closes
    return opens, closes
