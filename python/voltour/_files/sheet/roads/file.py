"""Road distances and driving times from a file."""

import os
import re
from collections.abc import Callable

from voltour._files.sheet.roads import answers, saved, table
from voltour._files.sheet.roads.legs import Layout, Roads
from voltour._files.text import FilePath, decode, is_workbook, located, parse_json, read_bytes
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.limits import MAX_MATRIX_NODES
from voltour._model.origin import warn


def read_roads(path: FilePath, instance: Instance, *, times: bool) -> Roads:
    """A plain table holds distances or `times`, and a service's JSON may hold both."""
    with located(path):
        if instance.size > MAX_MATRIX_NODES:
            raise InputError(f"a matrix may have {MAX_MATRIX_NODES:,} stops, not {instance.size:,}")
        raw = read_bytes(path)
        if is_workbook(raw):
            from voltour._files.sheet.workbook import read_sheets

            sheets = {k: rows for k, rows in read_sheets(raw, instance.size + 100).items() if rows}
            if len(sheets) != 1:
                raise InputError(f"a matrix needs a workbook of one sheet, not {len(sheets)}")
            title, rows = sheets.popitem()
            return _fitting(
                instance, lambda it: table.from_rows(rows, it, times=times, title=title)
            )
        text = decode(raw)
        if re.match(r"\s*<(?:!doctype|html|\?xml)", text, re.IGNORECASE):
            raise InputError("this is a web page, not JSON or a table; did the request fail?")
        # A table's corner may be "[km]", and a broken answer may start with anything.
        if not re.match(r'\s*(?:\{|\[\s*[\[{"])', text):
            try:
                return _fitting(instance, lambda layout: table.from_text(text, layout, times=times))
            except InputError:
                if not os.fspath(path).lower().endswith(".json"):
                    raise
        data = parse_json(text)
        if saved.is_saved(data):
            return saved.as_matrix(data, instance)
        return _fitting(instance, lambda layout: answers.parse(data, instance, layout))


def _fitting(instance: Instance, read: Callable[[Layout], Roads]) -> Roads:
    """A matrix that was made from the sheet may have a row and a column for each break too."""
    names = instance.names or [str(node) for node in range(instance.size)]
    breaks, is_break = [each.name for each in instance.breaks], instance.origin.break_rows
    added = instance.size - is_break.count(False)
    try:
        roads = read(Layout(names, range(instance.size), breaks))
    except InputError as misfit:
        if not is_break:
            raise
        rows, sources = [*is_break, *[False] * added], (iter(names), iter(breaks))
        stops = [row for row, each in enumerate(rows) if not each]
        try:
            roads = read(Layout([next(sources[each]) for each in rows], stops))
        except InputError as error:
            if str(error) == str(misfit):
                raise
            raise InputError(f"{misfit}. Read with a row for each break too: {error}") from None
        return roads._replace(description=f"{roads.description}; the breaks' rows are not used")
    if is_break and added == len(breaks) and not roads.is_named:
        warn(
            "the matrix is taken to have rows for the chargers and none for the breaks, of which "
            "there are as many; if it is the other way round, delete the breaks' rows and columns"
        )
    return roads
