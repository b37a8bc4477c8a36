"""A square table of kilometres or minutes, with or without the stops' names around it."""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from voltour._files.sheet import delimited
from voltour._files.sheet.cells import (
    Row,
    RowError,
    decimal_marks,
    has_no_value,
    is_empty,
    name_of,
    parse_number,
    quoted,
    text_of,
)
from voltour._model.errors import InputError
from voltour._model.text import counted
from voltour._model.validate import Floats

_NO_ROAD = ("inf", "infinity", "∞")


def from_text(text: str, names: Sequence[str]) -> Floats:
    last_line = text.rstrip().rpartition("\n")[2]
    # The last line is numbers, so a comma in it separates cells only when nothing else does.
    enough = (each for each in delimited.DELIMITERS if last_line.count(each) >= len(names) - 1)
    delimiter = next(enough, None) or max(delimited.DELIMITERS, key=last_line.count)
    return from_rows(delimited.read_rows(text, delimiter), names, delimiter)


def from_rows(rows: list[Row], names: Sequence[str], delimiter: str | None = None) -> Floats:
    """Rows are origins and columns destinations, in the stops' order unless they are named."""
    size = len(names)
    rows = _without_margins(rows, size)
    if len(rows) not in (size, size + 1):
        raise InputError(f"the matrix has {counted(len(rows), 'row')}, but there are {size} stops")
    head, body = rows[:-size], rows[-size:]
    labelled = any(len(_trimmed(row.cells)) > size for row in body) or all(
        _is_label(row.cells[0]) for row in body
    )
    origins = destinations = list(range(size))
    if labelled:
        origins = _nodes([(row.number, 1, row.cells[0]) for row in body], names)
        destinations = origins
    if head:
        cells = _trimmed(head[0].cells)
        if len(cells) not in (size, size + 1):
            raise RowError(head[0].number, None, f"expected {size} names, found {len(cells)}")
        columns = list(enumerate(cells, 1))[-size:]
        destinations = _nodes([(head[0].number, column, cell) for column, cell in columns], names)
        origins = origins if labelled else destinations

    marks = decimal_marks(islice((cell for row in body for cell in row.cells), 10_000), delimiter)
    matrix = np.empty((size, size))
    for origin, row in zip(origins, body, strict=True):
        matrix[origin, destinations] = _values(row, int(labelled), size, marks, delimiter)
    _require_both_halves(matrix[np.ix_(origins, origins)])
    return matrix


def _without_margins(rows: list[Row], size: int) -> list[Row]:
    """Without titles above the table and blank columns to its left."""
    while size > 2 and len(rows) > size and sum(not is_empty(c) for c in rows[0].cells) < 2:
        rows = rows[1:]
    firsts = (next(i for i, cell in enumerate(row.cells) if not is_empty(cell)) for row in rows)
    margin = min(firsts, default=0)
    return [Row(row.number, row.cells[margin:]) for row in rows] if margin else rows


def _trimmed(cells: Sequence[object]) -> Sequence[object]:
    end = len(cells)
    while end and is_empty(cells[end - 1]):
        end -= 1
    return cells[:end]


def _is_label(cell: object) -> bool:
    try:
        _value(cell, ".")
    except ValueError:
        return True
    return False


def _nodes(labels: list[tuple[int, int, object]], names: Sequence[str]) -> list[int]:
    """The node for each (row, column, label). Equal names are matched in order."""
    written = [name_of(cell).casefold() for _, _, cell in labels]
    waiting: dict[str, list[int]] = {}
    for node, name in enumerate(names):
        waiting.setdefault(name.casefold(), []).append(node)
    numberings = ([str(first + i) for i in range(len(names))] for first in (0, 1))
    if set(written) != waiting.keys() and written in numberings:
        return list(range(len(names)))
    nodes = []
    for (row, column, cell), label in zip(labels, written, strict=True):
        if not waiting.get(label):
            fault = "is listed too often" if label in waiting else "is not the name of a stop"
            raise RowError(row, str(column), f"{quoted(cell)} {fault}")
        nodes.append(waiting[label].pop(0))
    return nodes


def _values(row: Row, first: int, size: int, marks: str, delimiter: str | None) -> list[float]:
    cells = list(row.cells[first:])
    if delimiter is None:  # a workbook does not store the blanks that end a row
        cells += [None] * (size - len(cells))
    if len(cells) < size or len(_trimmed(cells)) > size:
        raise RowError(row.number, None, f"expected {size} numbers, found {len(_trimmed(cells))}")
    values = []
    for column, cell in enumerate(cells[:size], first + 1):
        try:
            values.append(_value(cell, marks))
        except ValueError as error:
            raise RowError(row.number, str(column), str(error)) from None
        if values[-1] < 0:
            raise RowError(row.number, str(column), f"must not be negative, and is {values[-1]:g}")
    return values


def _value(cell: object, marks: str) -> float:
    if has_no_value(cell) or text_of(cell).lower() in _NO_ROAD:
        return math.inf
    return parse_number(cell, marks, "km|min")


def _require_both_halves(matrix: Floats) -> None:
    roads = np.isfinite(matrix)
    if len(matrix) > 2 and np.triu(roads, 1).any() != np.tril(roads, -1).any():
        raise InputError("one half of the matrix is blank, which means no road; fill in both")
