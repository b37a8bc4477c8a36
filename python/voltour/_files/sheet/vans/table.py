"""A table of vans: its header, which column holds each field, and which rows are vans."""

import difflib
from collections.abc import Sequence

from voltour._files.sheet import words
from voltour._files.sheet.carried import unused_columns
from voltour._files.sheet.cells import (
    Row,
    RowError,
    has_no_value,
    key_of,
    name_of,
    quoted,
    rows_named,
    text_of,
)
from voltour._files.sheet.clock import is_clock
from voltour._files.sheet.columns import Column, mostly, sample
from voltour._files.sheet.header import SEARCHED_ROWS, Chosen, Header
from voltour._files.sheet.spans import is_window
from voltour._files.sheet.table import Table
from voltour._files.sheet.titles import Meaning
from voltour._files.sheet.vans import titles
from voltour._model.errors import InputError
from voltour._model.origin import tell, warn
from voltour._model.text import listed

_TEXTS = ("name", "start", "end")
_MOST_WORDS = 3


class VanTable(Table):
    noun = "vans"
    numeric = tuple(field for field in titles.QUANTITIES if field not in (*_TEXTS, "open", "close"))

    def _understand(self, chosen: Chosen) -> list[Row]:
        self.header = header = _find_header(self.grid.rows)
        body = [row for row in self.grid.rows if row.number > header.last]
        self.columns, self.position, self.settled = _find_columns(header, body), (), set()
        # Under the titles Van and Depot, a row of the same words is a van.
        has_numbers = bool(self.columns.keys() - {*_TEXTS})
        return [row for row in body if not has_numbers or row.cells != header.row.cells]

    def _is_place(self, row: Row) -> bool:
        is_comment = text_of(row.cells[0]).startswith(("#", "```")) and self._filled(row) <= 1
        is_total = key_of(self.cell(row, "name")) in words.known("totals")
        is_banner = row.number in self.grid.banners
        return bool(self._filled(row)) and not (is_comment or is_total or is_banner)

    def _filled(self, row: Row) -> int:
        return sum(not has_no_value(self.cell(row, field)) for field in self.columns)

    def name_what_is_left(self, prefix: str) -> None:
        """The columns and the rows that are not used, and the rows that may not be meant."""
        plain = []
        for title in unused_columns(self):
            if _is_plain_text(title):
                plain.append(quoted(title))
            else:
                warn(f"{prefix}the column {quoted(title)} is not used{self._reason(title)}")
        if plain:
            tell(f"{prefix}not used: {listed(plain, 30)}")
        if skipped := [row.number for row in self._skipped]:
            tell(f"{prefix}not used: {rows_named(skipped)} (comments, headings or totals)")
        if hidden := [row.number for row in self.rows if row.number in self.grid.hidden_rows]:
            cause = "hidden rows are vans like the others; give them a count of 0 to leave them out"
            warn(f"{prefix}{cause}: {rows_named(hidden)}")
        if notes := [row.number for row in self.rows if self._is_like_a_note(row)]:
            warn(f"{prefix}a row with only a name is a van too: {rows_named(notes)}")

    def _is_like_a_note(self, row: Row) -> bool:
        is_long = len(name_of(self.cell(row, "name")).split()) > _MOST_WORDS
        is_alone = self._filled(row) == 1 and not has_no_value(self.cell(row, "name"))
        return is_alone and len(self.columns) > (1 if is_long else 2)

    def _reason(self, title: str) -> str:
        meaning = titles.meaning_of(title)
        if meaning and meaning.field in self.columns:
            return f", since {quoted(self.title(meaning.field))} is"
        known = {key_of(field): field for field in titles.QUANTITIES} | titles.known_titles()
        close = [] if meaning else difflib.get_close_matches(key_of(title), known, 1, 0.8)
        return (
            f"; did you mean {known[close[0]]}?" if close else ", so the plan does not keep to it"
        )


def _is_plain_text(title: str) -> bool:
    meaning = titles.meaning_of(title)
    if meaning is not None:
        return meaning.field == "name"
    return not (words.known("text") | words.known("van_text")).isdisjoint(
        set(words.words_of(title)) - {"number", "no"}  # these may be counts
    )


def _find_header(rows: Sequence[Row]) -> Header:
    scores = [titles.score(row) for row in rows[:SEARCHED_ROWS]]
    if not any(scores):
        fields = ", ".join(field for field in titles.QUANTITIES if field != "window")
        raise InputError(f"found no header row with any of the columns of a van: {fields}")
    at = scores.index(max(scores))
    row, written = rows[at], [name_of(cell) for cell in rows[at].cells]
    header = Header(row, row.number, written, [""] * len(written))
    for below in rows[at + 1 : at + 2]:
        remarks = [name_of(cell).strip("()[]") for cell in below.cells] + header.remarks
        if _are_units(written, remarks):
            return header._replace(last=below.number, remarks=remarks[: len(written)])
    return header


def _are_units(written: list[str], cells: list[str]) -> bool:
    fields = (it.field if (it := titles.meaning_of(title)) else "" for title in written)
    pairs = [(field, cell) for field, cell in zip(fields, cells, strict=False) if field and cell]
    is_unit = [bool(titles.unit_of(cell, field)) for field, cell in pairs]
    return any(is_unit) and all(
        unit or not (cell[0].isdigit() or field in _TEXTS)
        for unit, (field, cell) in zip(is_unit, pairs, strict=True)
    )


def _find_columns(header: Header, body: Sequence[Row]) -> dict[str, Column]:
    found: dict[str, list[Column]] = {}
    for place, title in enumerate(header.titles):
        if (meaning := titles.meaning_of(title)) is None or not (cells := sample(body, place)):
            continue
        meaning = _by_content(titles.with_remark(meaning, header.remarks[place]), cells)
        if meaning.field != "window" or any(map(is_window, cells)):
            found.setdefault(meaning.field, []).append(Column(place, title, meaning))
    if found.keys() & {"open", "close"}:
        found.pop("window", None)
    return {field: _best(header, columns) for field, columns in found.items()}


def _by_content(meaning: Meaning, cells: list[object]) -> Meaning:
    """A start may be a place or a time, and a shift its length or its hours."""
    if meaning.field in ("start", "end") and mostly(cells, is_clock):
        return Meaning("open" if meaning.field == "start" else "close", 1000)
    if meaning.field == "max_duration" and mostly(cells, _is_range):
        return Meaning("window", 1000)
    if meaning.field == "window" and meaning.unit and not any(map(is_window, cells)):
        return Meaning("max_duration", 1000, unit=meaning.unit)
    return meaning


def _is_range(cell: object) -> bool:
    return is_window(cell) and "-" in text_of(cell)


def _best(header: Header, columns: list[Column]) -> Column:
    first, *rest = sorted(columns, key=lambda column: column.meaning.rank)
    if rest and rest[0].meaning.rank == first.meaning.rank:
        one, other = (f"{each.place + 1} ({quoted(each.title)})" for each in (first, rest[0]))
        cause = f"columns {one} and {other} both mean {first.meaning.field}; rename one"
        raise RowError(header.row.number, None, cause)
    return first
