"""What stands around a table of roads: titles, notes, and rows and columns for no stop."""

from collections.abc import Sequence
from itertools import islice

from voltour._files.sheet.cells import Row, is_empty, name_of, quoted
from voltour._files.sheet.roads.amounts import parse_amount
from voltour._files.sheet.roads.units import KILOMETRES, MINUTES, units_in
from voltour._model.origin import warn
from voltour._model.text import listed

_SEARCHED_COLUMNS = 50


def without_margins(rows: list[Row], names: Sequence[str]) -> tuple[list[Row], list[str]]:
    """The table alone, and the texts of its titles, notes and rows of units."""
    known, size = {name.casefold() for name in names}, len(names)
    kept: list[Row] = []
    captions: list[str] = []
    spare = len(rows) - size
    for row in rows:
        cells = list(islice((cell for cell in row.cells if not is_empty(cell)), 8))
        if spare > 0 and _is_caption(cells, known, size, on_top=not kept):
            captions += map(name_of, cells)
            spare -= 1
        else:
            kept.append(row)
    firsts = (next((i for i, c in enumerate(row.cells) if not is_empty(c)), 0) for row in kept)
    margin = min(firsts, default=0)
    return [Row(row.number, row.cells[margin:]) for row in kept] if margin else kept, captions


def _is_caption(cells: list[object], known: set[str], size: int, *, on_top: bool) -> bool:
    if on_top and size > 2 and len(cells) < 2:
        return True
    texts = [name_of(cell) for cell in cells]
    if not all(map(is_text, cells)) or any(text.casefold() in known for text in texts):
        return False
    return len(cells) < min(size, 8) or all(map(units_in, texts[1:] or texts))


def only_the_stops(
    rows: list[Row], names: Sequence[str], breaks: Sequence[str]
) -> tuple[list[Row], list[int]]:
    """The stops' rows, with the names first and then the legs, and those columns' numbers.

    Only a heading and a column that both name every stop tell which cells are legs. Without them
    the rows stay as they are, and their faults are reported.
    """
    size, wanted = len(names), sorted(name.casefold() for name in names)
    if len(rows) <= size:
        return rows, []
    (head, *body), known = rows, set(wanted)
    width = max(len(trimmed(row.cells)) for row in rows)
    legs = [place for place in range(width) if _text(head, place).casefold() in known]
    if len(legs) != size:
        return rows, []
    others = sorted(set(range(width)) - set(legs))
    for label in others[:_SEARCHED_COLUMNS]:
        stops = [row for row in body if _text(row, label).casefold() in known]
        if sorted(_text(row, label).casefold() for row in stops) == wanted:
            break
    else:
        return rows, []
    unused = [
        _text(head, place) or f"column {place + 1}"
        for place in others
        if place != label and any(_text(row, place) for row in stops)
    ]
    unused += [
        _text(row, label) or f"row {row.number}"
        for row in body
        if _text(row, label).casefold() not in known
    ]
    if not unused and legs == list(range(1, width)):
        return rows, []
    expected = {name.casefold() for name in breaks}
    if strange := [quoted(it) for it in dict.fromkeys(unused) if it.casefold() not in expected]:
        named = listed(strange)
        warn(f"rows and columns of the matrix that belong to no stop are not used: {named}")
    kept = (label, *legs)
    table = [Row(row.number, [_cell(row, place) for place in kept]) for row in (head, *stops)]
    return table, [place + 1 for place in kept]


def _text(row: Row, place: int) -> str:
    return name_of(_cell(row, place))


def _cell(row: Row, place: int) -> object:
    return row.cells[place] if place < len(row.cells) else None


def trimmed(cells: Sequence[object]) -> Sequence[object]:
    end = len(cells)
    while end and is_empty(cells[end - 1]):
        end -= 1
    return cells[:end]


def is_text(cell: object) -> bool:
    for unit in (KILOMETRES, MINUTES):
        try:
            parse_amount(cell, ".", unit)
        except ValueError:
            continue
        return False
    return True
