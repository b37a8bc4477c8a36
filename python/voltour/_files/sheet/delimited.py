"""CSV text as rows of cells, whichever separator it uses."""

import contextlib
import csv
import re
from collections.abc import Callable, Iterator
from itertools import islice

from voltour._files.sheet.cells import Row, RowError, is_empty
from voltour._files.sheet.header import ENOUGH, SEARCHED_ROWS, Chosen, score
from voltour._model.errors import InputError
from voltour._model.limits import MAX_SHEET_ROWS

DELIMITERS = "\t;|,"
"""On a tie the first wins, since commas may also be decimal marks."""

_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def has_header(text: str, chosen: Chosen) -> bool:
    enough = ENOUGH - bool(chosen)  # who names a column expects a table
    return any(_best(text, each, lambda row: score(row, chosen)) >= enough for each in DELIMITERS)


def find_delimiter(text: str, chosen: Chosen | None = None) -> str:
    """The separator under which an early row looks most like a header of stops."""
    return best_delimiter(text, lambda row: score(row, chosen))


def best_delimiter(text: str, titles_in: Callable[[Row], int]) -> str:
    def fit(delimiter: str) -> tuple[int, int]:
        titles = _best(text, delimiter, titles_in)
        # Without a header, the widest reading lets the error list the titles.
        return titles, 0 if titles > 1 else _best(text, delimiter, lambda row: len(row.cells))

    return max(DELIMITERS, key=fit)


def read_rows(text: str, delimiter: str) -> list[Row]:
    """The rows that are not blank."""
    rows = list(islice(_rows(text, delimiter), MAX_SHEET_ROWS + 1))
    if len(rows) > MAX_SHEET_ROWS:
        raise InputError(f"the table has more rows than the limit of {MAX_SHEET_ROWS:,}")
    return rows


def _best(text: str, delimiter: str, measure: Callable[[Row], int]) -> int:
    best = 0
    with contextlib.suppress(InputError):
        for row in islice(_rows(text[: 2**17], delimiter), SEARCHED_ROWS):
            best = max(best, measure(row))
    return best


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = (line[0] for line in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if number > 20 * MAX_SHEET_ROWS:
                raise InputError(f"the table has more rows than the limit of {MAX_SHEET_ROWS:,}")
            if not all(map(is_empty, cells)):
                _require_closed_quotes(number, cells, delimiter)
                yield Row(number, cells)
    except csv.Error:
        raise RowError(number + 1, None, "a cell is too long; is a quote left open?") from None


def _require_closed_quotes(number: int, cells: list[str], delimiter: str) -> None:
    """An open quote swallows the rows after it, which would drop stops without a word."""
    for index, cell in enumerate(cells if "\n" in "".join(cells) else ()):
        if "\n" in cell:
            most = max(line.count(delimiter) for line in cell.split("\n")[1:])
            if most >= max(3, len(cells) - 1):
                raise RowError(number, str(index + 1), "a quote is opened and not closed")
