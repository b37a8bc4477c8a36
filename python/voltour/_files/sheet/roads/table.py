"""A square table of distances or driving times, with or without the stops' names around it."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from voltour._files.sheet import delimited
from voltour._files.sheet.cells import Row, RowError, decimal_marks, name_of, quoted
from voltour._files.sheet.roads.amounts import parse_amount
from voltour._files.sheet.roads.legs import MOST_NEGATIVE, Layout, Roads
from voltour._files.sheet.roads.margins import (
    is_text,
    only_the_stops,
    trimmed,
    without_margins,
)
from voltour._files.sheet.roads.units import KILOMETRES, MINUTES, Unit, unit_named, units_in
from voltour._model.errors import InputError
from voltour._model.origin import warn
from voltour._model.text import counted, listed
from voltour._model.validate import Floats

_BRACKETS = re.compile(r" ?[(\[]([^()\[\]]{1,20})[)\]]$")


def from_text(text: str, layout: Layout, *, times: bool) -> Roads:
    # The last lines are numbers or a note, so a comma separates cells only when nothing else does.
    lines = text.rstrip().rsplit("\n", 3)[-3:]
    counts = {each: max(line.count(each) for line in lines) for each in delimited.DELIMITERS}
    enough = (each for each in counts if counts[each] >= len(layout.stops) - 1)
    delimiter = next(enough, None) or max(counts, key=counts.__getitem__)
    return from_rows(delimited.read_rows(text, delimiter), layout, times=times, delimiter=delimiter)


def from_rows(
    rows: list[Row],
    layout: Layout,
    *,
    times: bool,
    delimiter: str | None = None,
    title: str = "",
) -> Roads:
    """Rows are origins and columns destinations, in the stops' order unless they are named."""
    names, size = layout.names, len(layout.names)
    has_breaks = len(layout.stops) < size
    rows, captions = without_margins(rows, names)
    rows, columns = only_the_stops(rows, names, layout.breaks)
    if has_breaks:
        rows = _with_blank_rows(rows, layout)
    if len(rows) not in (size, size + 1):
        raise InputError(f"the matrix has {counted(len(rows), 'row')}, but there are {size} stops")
    head, body = rows[:-size], rows[-size:]
    labelled = any(len(trimmed(row.cells)) > size for row in body) or all(
        is_text(row.cells[0]) for row in body
    )
    origins = destinations = list(range(size))
    if labelled:
        labels = [(row.number, 1, row.cells[0]) for row in body]
        origins = destinations = _nodes(labels, names, captions)
    if head:
        cells = trimmed(head[0].cells)
        if len(cells) not in (size, size + 1):
            raise RowError(head[0].number, None, f"expected {size} names, found {len(cells)}")
        captions += map(name_of, cells[:-size])
        labels = [(head[0].number, column, cell) for column, cell in enumerate(cells, 1)][-size:]
        destinations = _nodes(labels, names, captions)
        origins = origins if labelled else destinations

    stated = _unit(captions, times) or _unit([title], times, strict=False)
    unit = stated or (MINUTES if times else KILOMETRES)
    if has_breaks:
        body = _without_breaks(body, int(labelled), origins, destinations, set(layout.stops))
    values, own = _values(body, int(labelled), unit, delimiter, columns)
    matrix = np.empty((size, size))
    matrix[np.ix_(origins, destinations)] = values
    if has_breaks:
        matrix = matrix[np.ix_(layout.stops, layout.stops)]
        nodes = {row: node for node, row in enumerate(layout.stops)}
        origins = [nodes[row] for row in origins if row in nodes]
    _fill_other_half(matrix, origins)

    what = f"a table in {unit.name}" + ("" if stated else ", since it names no unit")
    if own - {None}:
        what = f"a table in {listed(sorted({(each or unit).name for each in own}))}, by its cells"
        if None in own and not stated and own - {None, unit}:
            warn(f"some cells of the matrix name no unit, and are taken for {unit.name}")
    what += (
        "; stops are matched by name" if head or labelled else "; stops are in the sheet's order"
    )
    is_named = bool(head or labelled) and is_text(labels[-1][2])
    return Roads(None, matrix, what, is_named) if times else Roads(matrix, None, what, is_named)


def _with_blank_rows(rows: list[Row], layout: Layout) -> list[Row]:
    """Blank rows have been passed over. Their numbers show whether they were just the breaks'."""
    stops, size = layout.stops, len(layout.names)
    body = {row.number: row for row in rows[-len(stops) :]}
    start = min(body, default=0) - stops[0]
    if stops[-1] - stops[0] < len(stops) or list(body) != [start + stop for stop in stops]:
        return rows
    filled = [body.get(number, Row(number, [""] * size)) for number in range(start, start + size)]
    return rows[: -len(stops)] + filled


def _without_breaks(
    body: list[Row], first: int, origins: list[int], destinations: list[int], stops: set[int]
) -> list[Row]:
    """With blanks for the breaks, whose cells may hold anything, such as a formula's error."""
    idle = {first + place for place, row in enumerate(destinations) if row not in stops}
    return [
        Row(row.number, ["" if at in idle else cell for at, cell in enumerate(row.cells)])
        if origin in stops
        else Row(row.number, [""] * (first + len(body)))
        for row, origin in zip(body, origins, strict=True)
    ]


def _unit(captions: list[str], times: bool, *, strict: bool = True) -> Unit | None:
    """A unit where one is expected counts before one in running text."""
    for loosely in (False, True):
        found = {unit: text for text in captions for unit in units_in(text, loosely=loosely)}
        fitting = [unit for unit in found if unit.is_time == times]
        if len(fitting) > 1:
            both = listed(sorted(unit.name for unit in fitting))
            raise InputError(f"the matrix names several units, {both}; leave only the right one")
        if fitting:
            return fitting[0]
    others = {unit: text for text in captions for unit in units_in(text)}
    for unit, text in others.items() if strict else ():
        flag = "--time-matrix" if unit.is_time else "--matrix"
        raise InputError(f"{quoted(text)} says that it is in {unit.name}; give it as {flag}")
    return None


def _nodes(
    labels: list[tuple[int, int, object]], names: Sequence[str], captions: list[str]
) -> list[int]:
    """The node for each (row, column, label). A unit after a name joins the `captions`."""
    waiting: dict[str, list[int]] = {}
    for node, name in enumerate(names):
        waiting.setdefault(name.casefold(), []).append(node)
    written = [name_of(cell).casefold() for _, _, cell in labels]
    for index, label in enumerate(written):
        if label not in waiting and (found := _BRACKETS.search(label)) and unit_named(found[1]):
            written[index] = label[: found.start()]
            captions.append(found[1])
    numberings = ([str(first + i) for i in range(len(names))] for first in (0, 1))
    if set(written) != waiting.keys() and written in numberings:
        return list(range(len(names)))
    nodes = []
    for (row, column, cell), label in zip(labels, written, strict=True):
        if not waiting.get(label):
            fault = "is listed too often" if label in waiting else "is not the name of a stop"
            raise RowError(row, str(column), f"{quoted(cell)} {fault}")
        nodes.append(waiting[label].pop(0))  # equal names are matched in order
    return nodes


def _values(
    body: list[Row], first: int, unit: Unit, delimiter: str | None, columns: list[int]
) -> tuple[Floats, set[Unit | None]]:
    """The numbers as they stand, and the units of their cells, with None for a bare number."""
    size = len(body)
    sample = islice((cell for row in body for cell in row.cells[first:]), 10_000)
    bare = (re.sub(r" ?[a-zA-Z]+$", "", c[:60]) if isinstance(c, str) else c for c in sample)
    marks = decimal_marks(bare, delimiter)
    # A workbook does not store the blanks that end a row, and nobody types them in a triangle.
    ragged = delimiter is None or all(len(row.cells) - first <= i for i, row in enumerate(body, 1))
    values, units = np.full((size, size), np.inf), set()
    for origin, row in enumerate(body):
        cells = trimmed(row.cells[first:])
        if len(cells) > size or (len(row.cells) - first < size and not ragged):
            raise RowError(row.number, None, f"expected {size} numbers, found {len(cells)}")
        for destination, cell in enumerate(cells):
            try:
                value, own = parse_amount(cell, marks, unit)
                if value <= MOST_NEGATIVE and origin != destination:
                    cause = f"must not be negative, and is {quoted(cell)}; a blank is no road"
                    raise ValueError(cause)
            except ValueError as error:
                column = columns[first + destination] if columns else first + destination + 1
                raise RowError(row.number, str(column), str(error)) from None
            values[origin, destination] = value
            if 0 < value < np.inf:
                units.add(own)
    return values, units


def _fill_other_half(matrix: Floats, order: list[int]) -> None:
    """A chart of distances gives each pair once, above or below the diagonal as it is written."""
    given = np.isfinite(matrix) & (matrix != 0)
    rank = np.argsort(order)
    below = rank[:, None] > rank
    for empty, side in ((below, "lower"), (below.T, "upper")):
        if len(matrix) > 2 and not given[empty].any() and given[empty.T].any():
            holds = "holds only zeros" if (matrix[empty] == 0).all() else "is blank"
            matrix[empty] = matrix.T[empty]
            warn(
                f"the {side} triangle of the matrix {holds}, so each way back is taken to be like "
                "the way there; fill in both halves if it is not"
            )
