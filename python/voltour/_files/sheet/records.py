"""A DataFrame or a list of dicts, as rows of cells."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from voltour._files.sheet.cells import Row
from voltour._files.sheet.table import Grid
from voltour._model.errors import InputError
from voltour._model.limits import MAX_SHEET_ROWS


def grid_of(records: Any, noun: str) -> Grid:
    """From pandas, Polars or dicts. The header is row -1, so that the rows count from 0."""
    if hasattr(records, "to_dicts"):
        records = records.to_dicts()
    elif hasattr(records, "reset_index") and hasattr(records, "columns"):
        if not records.columns.is_unique:
            raise InputError("two columns of the DataFrame have the same title; rename one")
        records = _with_index(records).to_dict("records")
    listed = list(islice(records, MAX_SHEET_ROWS + 1)) if isinstance(records, Iterable) else []
    if not listed or not all(isinstance(record, Mapping) for record in listed):
        raise InputError(f"expected a DataFrame or a list of dicts, with a {noun} in each row")
    if len(listed) > MAX_SHEET_ROWS:
        raise InputError(f"the table has more rows than the limit of {MAX_SHEET_ROWS:,}")
    titles = list(dict.fromkeys(key for record in listed for key in record))
    rows = [Row(i, [_plain(row.get(title)) for title in titles]) for i, row in enumerate(listed)]
    return Grid([Row(-1, titles), *rows])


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
