"""Finding the header of a table, which may take two rows and have a row of units below it."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

from voltour._files.sheet import words
from voltour._files.sheet.amounts import unit_named
from voltour._files.sheet.cells import Row, has_no_value, is_empty, key_of, name_of, quoted
from voltour._files.sheet.titles import QUANTITIES, base_of, meaning_of
from voltour._model.errors import InputError
from voltour._model.text import listed

Chosen: TypeAlias = Mapping[str, str | Sequence[str]]
"""The user's own word on which title holds each field."""

SEARCHED_ROWS = 50
"""The header is among this many rows that are not blank."""
ENOUGH = 3
"""A row with this score is a header, whatever its file is called."""
MOST_COLUMNS = 500


class Header(NamedTuple):
    row: Row
    last: int
    """The number of its last row."""
    titles: list[str]
    remarks: list[str]
    """What a row of units says under each title."""


def chosen_titles(chosen: Chosen) -> list[tuple[str, str]]:
    """Each field with a title, also where a field has a list of them."""
    lists = {field: [each] if isinstance(each, str) else each for field, each in chosen.items()}
    return [(field, title) for field, titles in lists.items() for title in titles]


def score(row: Row, chosen: Chosen | None = None) -> int:
    """How many different columns the row names."""
    cells = [cell for cell in row.cells[:MOST_COLUMNS] if not is_empty(cell)]
    found = {each.field for each in map(meaning_of, cells) if each and not each.is_faint}
    if any(map(is_address, cells)):
        found.add("address")
    if chosen:
        written = {name_of(cell).casefold() for cell in cells}
        found |= {key for key, title in chosen_titles(chosen) if title.casefold() in written}
    return len(found)


def is_address(title: object) -> bool:
    parts = words.words_of(title)
    return len(parts) < 4 and not words.known("address").isdisjoint(parts)


def find_header(rows: Sequence[Row], chosen: Chosen) -> Header:
    scores = [score(row, chosen) for row in rows[:SEARCHED_ROWS]]
    if max(scores, default=0) < 2 and not (rows and _has_one_title(rows[0])):
        widest = max(rows[:SEARCHED_ROWS], key=lambda row: len(row.cells), default=Row(0, ()))
        seen = listed([quoted(cell) for cell in widest.cells if not is_empty(cell)])
        raise InputError(
            "found no header row with the columns name, type, lat and lon (or x, y)"
            + (f"; if it is {seen}, name its columns with --column FIELD=TITLE" if seen else "")
        )
    at = scores.index(max(scores))
    row = rows[at]
    titles = [name_of(cell) for cell in row.cells]
    header = Header(row, row.number, titles, [""] * len(titles))
    if at and rows[at - 1].number == row.number - 1 and scores[at - 1]:
        uppers = rows[at - 1].cells
        lowers = map(name_of, _numbered(uppers, titles))
        pairs = [_under(*pair) for pair in zip_longest(uppers, lowers, fillvalue="")]
        header = header._replace(titles=[t for t, _ in pairs], remarks=[r for _, r in pairs])
    for below in rows[at + 1 : at + 3]:
        if not _continues(header, below):
            break
        header = _joined(header, below)
    return header


def _has_one_title(row: Row) -> bool:
    """A list of positions needs no second title."""
    return any(each and each.field == "position" for each in map(meaning_of, row.cells))


def _under(upper: object, own: str) -> tuple[str, str]:
    """The title and remark of a column. A known title above fills a blank, and owns a unit."""
    meaning = meaning_of(upper)
    if meaning and (
        not own or (not meaning_of(own) and unit_named(own, QUANTITIES[meaning.field]))
    ):
        return name_of(upper), own.strip("()[]")
    return own, ""


def _numbered(uppers: Sequence[object], lowers: Sequence[object]) -> list[object]:
    """Under "Window 2", the titles "from" and "to" become "from 2" and "to 2"."""
    titles, number = [], ""
    for upper, lower in zip_longest(uppers, lowers, fillvalue=""):
        if not is_empty(upper):
            field = meaning.field if (meaning := meaning_of(upper)) else ""
            number = field.removeprefix("window") if base_of(field) == "window" else ""
        is_end = (own := meaning_of(lower)) is not None and own.field in ("open", "close")
        titles.append(f"{name_of(lower)} {number}" if number and is_end else lower)
    return titles


def _continues(header: Header, row: Row) -> bool:
    """A stop has digits for its position, or at least a name or a type."""
    telling = False
    for title, cell in zip(header.titles, row.cells, strict=False):
        if has_no_value(cell) or name_of(cell) == title:
            continue
        if not isinstance(cell, str) or re.match(r"[-+\[(]?\d(?!4 ?h)", cell.strip()):
            return False
        meaning = meaning_of(title)
        if meaning and meaning.field in ("name", "type"):
            if key_of(cell) not in words.known("remarks"):
                return False
        elif meaning or meaning_of(cell) or any(unit_named(cell, q) for q in QUANTITIES.values()):
            telling = True
    return telling


def _joined(header: Header, row: Row) -> Header:
    titles, remarks, cells = [], [], _numbered(header.titles, row.cells)
    for title, remark, cell in zip_longest(header.titles, header.remarks, cells, fillvalue=""):
        text = "" if has_no_value(cell) or name_of(cell) == title else name_of(cell)
        upper, lower = meaning_of(title), meaning_of(text)
        is_unit = any(unit_named(text, quantity) for quantity in QUANTITIES.values())
        is_part = upper is None or base_of(upper.field) in ("window", "position", "name")
        if lower and is_part and not (is_unit and title):  # as "from" under "Time window"
            title, text = text, ""
        titles.append(title)
        remarks.append(text.strip("()[]") or remark)
    return Header(header.row, row.number, titles, remarks)
