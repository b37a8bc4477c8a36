"""A table whose header is understood: its rows of places, and their cells by field."""

import copy
import math
import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, TypeVar

from voltour._files.sheet import words
from voltour._files.sheet.cells import (
    Row,
    RowError,
    decimal_marks,
    has_no_value,
    is_empty,
    key_of,
    once_each,
    parse_number,
    rows_named,
    text_of,
)
from voltour._files.sheet.columns import find_columns
from voltour._files.sheet.header import Chosen, find_header
from voltour._files.sheet.points import is_position
from voltour._model.errors import InputError
from voltour._model.origin import tell, warn

T = TypeVar("T")

_MARKED = re.compile(r"#.*|`+")
_SUMMED = 300
"""More rows than these add up to a position so far off that it is refused or doubted anyway."""


class Grid(NamedTuple):
    """The rows that are not blank, and what their file says about them."""

    rows: Sequence[Row]
    delimiter: str | None = None
    is_workbook: bool = False
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    """Counted from 0."""
    banners: Collection[int] = ()
    """The rows that are one text, merged across the table."""
    merged: Collection[tuple[int, int]] = ()
    """The row and the column, from 0, of each cell that has its value from the one above."""


class Table:
    noun = "stops"
    numeric: tuple[str, ...] = ("service_min", "demand", "power_kw")
    """With the position, the fields that show the decimal mark."""

    def __init__(self, grid: Grid, chosen: Chosen) -> None:
        self.grid = grid
        body = self._understand(chosen)
        self.rows: list[Row] = []
        self._skipped: list[Row] = []
        for row in body:
            (self.rows if self._is_place(row) else self._skipped).append(row)
        if not self.rows:
            raise InputError(f"there are no {self.noun} below the header")
        if grid.delimiter is not None:
            self._require_no_surplus(grid.delimiter)
        numeric = (*self.position, *self.numeric)
        cells = (cell for field in numeric if field in self.columns for cell in self.cells(field))
        self.marks = decimal_marks(cells, grid.delimiter)
        self.units = {field: column.meaning.unit for field, column in self.columns.items()}
        """Of each field's bare numbers. A reader that guesses one enters it here."""

    def _understand(self, chosen: Chosen) -> list[Row]:
        """Find the header and the columns, and return the rows below."""
        self.header = header = find_header(self.grid.rows, chosen)
        titles = list(header.row.cells)
        body = [r for r in self.grid.rows if r.number > header.last and list(r.cells) != titles]
        self.columns, self.position, self.settled = find_columns(header, body, chosen)
        return body

    def part(self, places: Sequence[int]) -> "Table":
        """The same table with only these of its rows, which keep their numbers."""
        part = copy.copy(self)
        part.rows = [self.rows[place] for place in places]
        return part

    def cell(self, row: Row, field: str) -> object:
        column = self.columns.get(field)
        return row.cells[column.place] if column and column.place < len(row.cells) else None

    def cells(self, field: str) -> list[object]:
        if (column := self.columns.get(field)) is None:
            return [None] * len(self.rows)
        place = column.place
        return [row.cells[place] if place < len(row.cells) else None for row in self.rows]

    def mapped(self, field: str, function: Callable[[object], T]) -> list[T]:
        return list(map(once_each(function), self.cells(field)))

    def title(self, field: str) -> str:
        """As the user wrote it."""
        return self.columns[field].title if field in self.columns else field

    def error(self, row: Row, field: str, cause: str) -> RowError:
        return RowError(row.number, self.title(field), cause)

    def named(self, nodes: Sequence[int]) -> str:
        return rows_named([self.rows[node].number for node in nodes])

    def column(self, field: str, parse: Callable[[object], T], blank: T | None) -> list[T]:
        """Every row's value. A blank cell is `blank`, or an error when that is None."""
        values = []
        value_of = once_each(lambda cell: blank if has_no_value(cell) else parse(cell))
        for row, cell in zip(self.rows, self.cells(field), strict=True):
            try:
                value = value_of(cell)
            except ValueError as error:
                raise self.error(row, field, str(error)) from None
            if value is None:
                raise self.error(row, field, "every stop needs a value here")
            values.append(value)
        return values

    def name_odd_rows(self, prefix: str = "") -> None:
        """Those that were passed over, and those that may not be meant."""
        fields = self.columns.keys() - {"name", "type"}
        lost = [
            row.number
            for row in self._skipped
            if (self._has_position(row) or not self._is_remark(row))
            and any(re.search(r"\d", text_of(self.cell(row, field))) for field in fields)
        ]
        if lost:
            warn(
                f"{prefix}not used, though there are values: {rows_named(lost)}, taken for no stop"
            )
        if others := sorted({row.number for row in self._skipped}.difference(lost)):
            tell(f"{prefix}not used: {rows_named(others)} (comments, headings or totals)")
        if marked := [row.number for row in self.rows if _is_commented(row)]:
            warn(f"{prefix}a row with a position is a stop even after a #: {rows_named(marked)}")
        if hidden := [row.number for row in self.rows if row.number in self.grid.hidden_rows]:
            cause = "hidden rows are planned like the others; delete them to leave them out"
            warn(f"{prefix}{cause}: {rows_named(hidden)}")

    def _has_position(self, row: Row) -> bool:
        cells = [self.cell(row, field) for field in self.position]
        if len(cells) == 1:
            return is_position(cells[0])
        return all(re.match(r"[-+'NSEW ]*[.,]?\d", text_of(cell)) for cell in cells)

    def _is_remark(self, row: Row) -> bool:
        """A comment, a heading or a row of totals."""
        if _is_commented(row) or row.number in self.grid.banners:
            return True
        if not is_empty(self.cell(row, "type")):
            return False
        name = text_of(self.cell(row, "name"))
        return bool(_MARKED.fullmatch(name)) or key_of(name) in words.known("totals")

    def _is_total(self, row: Row) -> bool:
        """Totals may sum the positions too, and a petrol station may be called Total."""
        if key_of(self.cell(row, "name")) not in words.known("totals"):
            return False
        if "type" in self.columns:
            return True
        try:
            cells = (self.cell(each, self.position[0]) for each in (row, *self.rows[:_SUMMED]))
            own, *above = (parse_number(cell, "", small=True) for cell in cells)
        except ValueError:
            return False
        return len(above) > 1 and math.isclose(own, sum(above), rel_tol=1e-3)

    def _is_place(self, row: Row) -> bool:
        if self._is_remark(row):
            return self._has_position(row) and not self._is_total(row)
        if not is_empty(self.cell(row, "type")) or not is_empty(self.cell(row, "name")):
            return True
        position = "".join(text_of(self.cell(row, field)) for field in self.position)
        return any(map(str.isdigit, position))

    def _require_no_surplus(self, delimiter: str) -> None:
        width = len(self.header.titles)
        for row in self.rows:
            if len(row.cells) > width and not all(map(is_empty, row.cells[width:])):
                raise RowError(
                    row.number,
                    str(width + 1),
                    f"the row has {len(row.cells)} cells and the header {width}; put quotes "
                    f"around a name or a number that contains {delimiter!r}",
                )


def _is_commented(row: Row) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and not first[:1].isalnum() and text_of(first).startswith("# ")
