"""The columns that no field uses: their text for the plan, and warnings of those like rules."""

import re
from datetime import datetime, timedelta

from voltour._files.sheet import words
from voltour._files.sheet.amounts import unit_named
from voltour._files.sheet.cells import (
    has_no_value,
    key_of,
    name_of,
    once_each,
    quoted,
    rows_named,
    text_of,
)
from voltour._files.sheet.clock import is_clock, is_date
from voltour._files.sheet.columns import CARRY, flag_for, mostly, sample
from voltour._files.sheet.header import MOST_COLUMNS, is_address
from voltour._files.sheet.spans import is_window
from voltour._files.sheet.table import Table
from voltour._files.sheet.titles import WINDOW_FIELDS, meaning_of
from voltour._model.origin import tell, warn
from voltour._model.text import listed

_OPTIONAL = ("open", "close", "service_min", "demand", "power_kw")
_DIGIT = re.compile(r"\d")
_TIME_IN_TEXT = re.compile(
    r"(?<![\w:.])(?:[012]?\d(?::[0-5]\d|h[0-5]\d|h| ?[ap]m| uhr))(?![\w:])", re.IGNORECASE
)


def unused_columns(table: Table) -> dict[str, int]:
    """The place of each that is not blank, under a title that no other has."""
    used = {column.place for column in table.columns.values()}
    titles = table.header.titles
    width = min(max(len(titles), *(len(row.cells) for row in table.rows)), MOST_COLUMNS)
    places: dict[str, int] = {}
    for place in range(width):
        if place not in used and sample(table.rows, place):
            title = (titles[place] if place < len(titles) else "") or f"column {place + 1}"
            places[f"{title} (column {place + 1})" if title in places else title] = place
    return places


def texts(table: Table, place: int) -> tuple[str, ...]:
    shown = once_each(_shown)
    return tuple(shown(cells[place]) if place < len(cells) else "" for _, cells in table.rows)


def carry(table: Table) -> dict[str, tuple[str, ...]]:
    """The text of the other columns, by title. Hidden ones are not for the driver's eyes."""
    unused, hidden = unused_columns(table), table.grid.hidden_columns
    shown = {title: texts(table, place) for title, place in unused.items()}
    details = {title: shown[title] for title, place in unused.items() if place not in hidden}
    if details:
        tell(f"not used, and carried into the plan: {listed(list(map(quoted, details)), 50)}")
    if left := [quoted(title) for title in unused if title not in details]:
        warn(f"hidden columns are neither used nor carried into the plan: {listed(left, 50)}")
    if read := [quoted(each.title) for each in table.columns.values() if each.place in hidden]:
        warn(f"hidden columns are used like the others: {listed(read)}")
    for title, place in unused.items():
        if place not in table.settled and (doubt := _doubt(table, title, place, shown[title])):
            warn(f"the column {quoted(title)} is ignored{doubt}")
    return details


def _shown(cell: object) -> str:
    if isinstance(cell, datetime) and is_date(cell):
        return cell.date().isoformat()
    return name_of(cell)


def _doubt(table: Table, title: str, place: int, shown: tuple[str, ...]) -> str:
    """The rest of a warning, or "" for a column that looks like plain text."""
    cells = sample(table.rows, place)
    if mostly(cells, is_date):
        days = len(set(shown) - {""})
        dates = f"{days:,} dates" if days > 1 else "a date"
        return f", though it holds {dates}; every stop is planned on one day"
    short = (text for text in set(shown) if len(text) < 20 and not _DIGIT.search(text))
    if said := {text for text in short if key_of(text) in words.known("cancelled")}:
        cancelled = [row.number for row, it in zip(table.rows, shown, strict=True) if it in said]
        return f": every row is planned whatever its status, also {rows_named(cancelled)}"
    return _by_title(table, title, cells) or _by_cells(table, title, place, cells, shown)


def _by_title(table: Table, title: str, cells: list[object]) -> str:
    parts, meaning = words.words_of(title), meaning_of(title)
    is_text = not words.known("text").isdisjoint(parts)
    rules = [words.groups("rules")[part] for part in parts if part in words.groups("rules")]
    if key_of(title).endswith(tuple(words.known("time_endings"))):
        rules.append("a time")
    field = meaning.field if meaning else ""
    if meaning and not meaning.is_faint and field in (*_OPTIONAL, *WINDOW_FIELDS, "prize", "after"):
        used = table.columns.get(field) or table.columns.get(field.replace("window", "open"))
        cause = (
            f"{quoted(used.title)} is used"
            if used
            else f"its cells, such as {quoted(cells[0])}, do not fit"
        )
        return f", since {cause}; if it means {field}, use {flag_for(field, title)}"
    if rules and not is_text and rules[0] not in ("a time", "a depot"):
        if rules[0] == "a status":
            return ": every row is planned whatever its status"
        way = _way(rules[0], title)
        return f": it looks like {rules[0]}, and the plan does not keep that rule{way}"
    if not field and not is_text and (field := _near_miss(table, key_of(title))):
        return f"; if it means {field}, use {flag_for(field, title)}"
    if rules and not is_text and "zone" not in parts:
        return f", though its title speaks of {rules[0]}; {_settle(title)}"
    return ""


def _way(rule: str, title: str) -> str:
    """How to state a rule that voltour has, where the column's own meaning is not certain."""
    prize, after = flag_for("prize", title), flag_for("after", title)
    return {
        "a prize or a priority": f"; if higher is worth more, use {prize} with --objective missed",
        "an order of visits": f"; if it names the stops to serve first, use {after}",
        "a break": "; give each break a row of type break",
    }.get(rule, "")


def _by_cells(
    table: Table, title: str, place: int, cells: list[object], shown: tuple[str, ...]
) -> str:
    if is_address(title):  # house numbers such as 12-14 look like windows
        return ""
    if mostly(cells, _is_duration):
        return f", though it holds durations; {_settle(title)}"
    is_reference = not words.known("text").isdisjoint(words.words_of(title))
    if mostly(cells, _is_time) and not (is_reference and all(map(_is_range, cells))):
        return f", though it holds times; {_settle(title)}"
    if all(key_of(cell) in words.known("statuses") for cell in cells):
        return ": it looks like a status, and every row is planned whatever it says"
    if not is_reference and (other := _other_end(table, place)):
        return f", though it and {quoted(other)} look like the ends of windows; {_settle(title)}"
    last = "".join(words.words_of(title)[-1:])
    if len(last) > 1 and unit_named(last, "time") and mostly(cells, _has_digits):
        return f", though its title has a unit of time; {_settle(title)}"
    if said := {text for text in set(shown) if _mentions_time(text, is_reference)}:
        timed = [row.number for row, text in zip(table.rows, shown, strict=True) if text in said]
        return f", though it mentions a time in {rows_named(timed)}; the plan does not keep to it"
    return ""


def _other_end(table: Table, place: int) -> str:
    """The title of an unused neighbour, if each row has two bare times of day in rising order."""
    titles, used = table.header.titles, {column.place for column in table.columns.values()}
    for other in (place + 1, place - 1):
        if other in used or not 0 <= other < len(titles):
            continue
        first, second = sorted((place, other))
        pairs = [p for p in zip(texts(table, first), texts(table, second), strict=True) if all(p)]
        if len(pairs) > 1 and all(_is_bare_window(*pair) for pair in pairs):
            return titles[other]
    return ""


def _is_bare_window(*ends: str) -> bool:
    """In hours as 9 or 9.30, in minutes as 570, or as 0930."""
    if not all(re.fullmatch(r"\d{1,4}(?:[.,]\d\d?)?", end, re.ASCII) for end in ends):
        return False
    opens, closes = (float(end.replace(",", ".")) for end in ends)
    if closes <= 24:
        return 4 <= opens < closes
    return (
        opens % 5 == closes % 5 == 0
        and (opens == 0 or opens >= 240)
        and opens + 15 < closes <= 2400
    )


def _mentions_time(text: str, is_note: bool) -> bool:
    """Words count only in a note, since elsewhere they may be part of a name."""
    if _TIME_IN_TEXT.search(text):
        return True
    return is_note and not words.known("times_in_notes").isdisjoint(words.words_of(text))


def _is_range(cell: object) -> object:
    return re.fullmatch(r"\d+-\d+", text_of(cell))


def _settle(title: str) -> str:
    return f"read it with {flag_for('FIELD', title)}, or accept it with {flag_for(CARRY, title)}"


def _has_digits(cell: object) -> bool:
    return not has_no_value(cell) and text_of(cell)[0].isdigit()


def _is_time(cell: object) -> bool:
    return is_clock(cell) or is_window(cell) or key_of(cell) in words.known("parts_of_day")


def _is_duration(cell: object) -> object:
    found = re.fullmatch(r"[\d.,]+ ?([^\W\d_]{2,10})\.?|PT\d\w+", text_of(cell))
    unit = found and (found[1] is None or unit_named(found[1], "time") not in ("", "hh:mm"))
    return isinstance(cell, timedelta) or unit


def _near_miss(table: Table, key: str) -> str:
    """A misspelt optional column would otherwise pass as an extra one, and change the plan."""
    from difflib import SequenceMatcher

    for field in _OPTIONAL:
        stem = field.split("_")[0]
        alike = key.startswith(stem) or SequenceMatcher(a=key, b=key_of(field)).ratio() >= 0.75
        if alike and field not in table.columns:
            return field
    return ""
