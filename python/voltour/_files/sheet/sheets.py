"""Which sheet of a workbook holds the stops, which hold chargers or vans, and what is left."""

from contextlib import closing
from typing import NamedTuple

from voltour._files.sheet import words
from voltour._files.sheet.cells import Row, has_no_value, is_empty, key_of, quoted
from voltour._files.sheet.header import (
    ENOUGH,
    MOST_COLUMNS,
    SEARCHED_ROWS,
    Chosen,
    chosen_titles,
    score,
)
from voltour._files.sheet.kinds import kind_of
from voltour._files.sheet.table import Grid, Table
from voltour._files.sheet.vans import titles as van_titles
from voltour._files.sheet.workbook import Book
from voltour._model.errors import InputError
from voltour._model.origin import tell, warn
from voltour._model.text import listed


class _Glance(NamedTuple):
    """What the first rows of a sheet show."""

    score: int
    is_table: bool
    has_places: bool = False
    has_depot: bool = False
    has_chargers_only: bool = False


def sorted_sheets(
    raw: bytes, sheet: str | None, chosen: Chosen
) -> tuple[Grid, dict[str, Grid], dict[str, Grid]]:
    """That of the stops, those of chargers and those of vans."""
    with closing(Book(raw, MOST_COLUMNS)) as book:
        glances = {title: _glance(book, title, chosen) for title in book.visible}
        vans = [title for title, glance in glances.items() if _lists_vans(book, title, glance)]
        if not any(glance.has_places for title, glance in glances.items() if title not in vans):
            vans = [title for title in vans if not glances[title].has_places]  # so it has the stops
        places = {title: glance for title, glance in glances.items() if title not in vans}
        main = _of_stops(places or glances) if sheet is None else book.find(sheet)
        chargers = [t for t, glance in places.items() if glance.has_chargers_only and t != main]
        vans = [title for title in vans if title != main]
        if len(book.titles) > 1:
            tell(f"the stops are those of the sheet {quoted(main)}")
        _name_the_rest(book, glances, [main, *chargers, *vans], quietly=sheet is not None)
        grids = {title: book.grid(title) for title in (main, *chargers, *vans)}
        return grids[main], {t: grids[t] for t in chargers}, {t: grids[t] for t in vans}


def only_vans(raw: bytes) -> dict[str, Grid]:
    """For a workbook that is given as a list of vans. It may be that of the stops."""
    with closing(Book(raw, MOST_COLUMNS)) as book:
        if not book.visible:
            raise InputError("the workbook has no visible sheet")
        glances = {title: _glance(book, title, {}) for title in book.visible}
        titles = [title for title, glance in glances.items() if _lists_vans(book, title, glance)]
        others = [title for title, glance in glances.items() if not glance.has_places]
        titles = titles or [max(others or book.visible, key=lambda t: _van_score(book, t))]
        if rest := [quoted(title) for title in book.titles if title not in titles]:
            tell(f"sheets not read for vans: {listed(rest, 20)}")
        return {title: book.grid(title) for title in titles}


def only_chargers(raw: bytes) -> dict[str, Grid]:
    """For a workbook that is given as a list of chargers."""
    with closing(Book(raw, MOST_COLUMNS)) as book:
        glances = {title: _glance(book, title, {}) for title in book.visible}
        titles = [title for title, glance in glances.items() if glance.has_chargers_only]
        titles = (
            titles or [t for t, glance in glances.items() if glance.has_places] or book.visible[:1]
        )
        _name_the_rest(book, glances, titles, quietly=False)
        return {title: book.grid(title) for title in titles}


def present(chosen: Chosen, rows: list[Row]) -> Chosen:
    """Those of the user's titles that these rows have."""
    seen = {
        key_of(cell) for row in rows[:SEARCHED_ROWS] for cell in row.cells if isinstance(cell, str)
    }
    return {
        field: title for field, title in chosen_titles(chosen) if title and key_of(title) in seen
    }


def _glance(book: Book, title: str, chosen: Chosen) -> _Glance:
    if len(book.visible) == 1:
        return _Glance(0, True)
    rows = book.rows(title, 4 * SEARCHED_ROWS)
    best = max((score(row, chosen) for row in rows[:SEARCHED_ROWS]), default=0)
    is_table = sum(sum(not is_empty(cell) for cell in row.cells) > 1 for row in rows) > 1
    try:
        table = Table(Grid(rows), present(chosen, rows))
    except InputError:
        return _Glance(best, is_table)
    kinds = {kind_of(table.cell(row, "type")) for row in table.rows}
    names = (title, *words.words_of(title))
    is_called = any(
        key_of(n) in words.known("charger_sheets") or (len(n) > 1 and kind_of(n) == "charger")
        for n in names
    )
    powered = not any(has_no_value(table.cell(row, "power_kw")) for row in table.rows)
    only = kinds <= {"charger", ""} and ("charger" in kinds or is_called or powered)
    return _Glance(best, is_table, True, "depot" in kinds, only)


def _lists_vans(book: Book, title: str, glance: _Glance) -> bool:
    """By its name. One that has stops, or a single van's values down a column, is no such list."""
    names = [key_of(title), *([] if glance.has_places else words.words_of(title))]
    is_called = not words.known("van_sheets").isdisjoint(names)
    return is_called and not glance.has_depot and _van_score(book, title) > 1


def _van_score(book: Book, title: str) -> int:
    return max(map(van_titles.score, book.rows(title, SEARCHED_ROWS)), default=0)


def _of_stops(glances: dict[str, _Glance]) -> str:
    if not glances:
        raise InputError("the workbook has no visible sheet; name one with --sheet")
    others = {t: glance for t, glance in glances.items() if not glance.has_chargers_only} or glances
    places = [title for title, glance in others.items() if glance.has_places]
    fitting = (
        [title for title in places if others[title].has_depot]
        or [title for title in places if others[title].score > ENOUGH]
        or places
    )
    if len(fitting) > 1:
        raise InputError(f"several sheets hold stops: {', '.join(fitting)}; name one with --sheet")
    return fitting[0] if fitting else max(others, key=lambda title: others[title].score)


def _name_the_rest(book: Book, glances: dict[str, _Glance], used: list[str], quietly: bool) -> None:
    rest = [title for title in book.titles if title not in used]
    tables = [] if quietly else [t for t in rest if t in glances and glances[t].is_table]
    if tables:
        warn(f"sheets with tables are not used: {listed(list(map(quoted, tables)))}")
    if others := [quoted(t) + " (hidden)" * (t not in glances) for t in rest if t not in tables]:
        tell(f"sheets not used: {listed(others, 20)}")
