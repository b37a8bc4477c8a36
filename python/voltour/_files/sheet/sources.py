"""A table of stops from text, from a workbook or from records."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from voltour._files.sheet import delimited
from voltour._files.sheet.cells import Row, RowError
from voltour._files.sheet.chargers.charger import Charger
from voltour._files.sheet.columns import require_chosen
from voltour._files.sheet.stops import read_stops
from voltour._files.sheet.table import Grid, Table
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.limits import MAX_SHEET_ROWS


def from_text(text: str, name: str, columns: object) -> Instance:
    chosen = require_chosen(columns)
    delimiter = delimited.find_delimiter(text, chosen)
    return read_stops(Table(Grid(delimited.read_rows(text, delimiter), delimiter), chosen), name)


def from_workbook(
    raw: bytes, name: str, sheet: str | None, columns: object
) -> tuple[Instance, list[Charger]]:
    """The stops, and the chargers on other sheets."""
    from voltour._files.sheet.sheets import present, stops_and_chargers

    chosen = require_chosen(columns)
    stops, others = stops_and_chargers(raw, sheet, chosen)
    instance = read_stops(Table(stops, chosen), name)
    if not others:
        return instance, []
    from voltour._files.sheet.chargers.listing import from_sheet

    lists = (
        from_sheet(t, grid, present(chosen, list(grid.rows)), instance)
        for t, grid in others.items()
    )
    return instance, [charger for each in lists for charger in each]


def from_records(records: Any, name: str, columns: object) -> Instance:
    """From a pandas or Polars DataFrame, or dicts. The header is row -1, so that rows are nodes."""
    chosen = require_chosen(columns)
    if hasattr(records, "to_dicts"):
        records = records.to_dicts()
    elif hasattr(records, "reset_index") and hasattr(records, "columns"):
        if not records.columns.is_unique:
            raise InputError("two columns of the DataFrame have the same title; rename one")
        records = _with_index(records).to_dict("records")
    listed = list(islice(records, MAX_SHEET_ROWS + 1)) if isinstance(records, Iterable) else []
    if not listed or not all(isinstance(record, Mapping) for record in listed):
        raise InputError("expected a DataFrame or a list of dicts, with a stop in each row")
    if len(listed) > MAX_SHEET_ROWS:
        raise InputError(f"the table has more rows than the limit of {MAX_SHEET_ROWS:,}")
    titles = list(dict.fromkeys(key for record in listed for key in record))
    rows = [Row(i, [_plain(row.get(title)) for title in titles]) for i, row in enumerate(listed)]
    try:
        return read_stops(Table(Grid([Row(-1, titles), *rows]), chosen), name)
    except RowError as error:
        raise InputError(str(error).removeprefix("row -1: ")) from None


def _with_index(frame: Any) -> Any:
    """An index is a column too when it has a title, or when it holds text."""
    if frame.index.names == [None] and all(isinstance(label, str) for label in frame.index):
        frame = frame.rename_axis("id")
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def _plain(value: object) -> object:
    """Python's own types in place of NumPy's, and None for pandas's kinds of missing value."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        return value.astype(f"{value.dtype.char}8[us]").item()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):  # a position or a window
        text = ", ".join(str(_plain(each)) for each in value)
        return f"[{text}]" if isinstance(value, list) else f"({text})"
    return (
        None if not isinstance(value, str | int) and str(value) in ("nan", "NaT", "<NA>") else value
    )
