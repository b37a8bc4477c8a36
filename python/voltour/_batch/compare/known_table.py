"""Reading a table of best-known values, as CSV or a workbook."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from voltour._batch.compare.runs import Settings, problem_settings
from voltour._files.sheet import cells, delimited
from voltour._files.sheet.cells import RowError
from voltour._files.text import decode, is_workbook, located, read_bytes
from voltour._model.errors import InputError

_COLUMNS = {
    "file": ("file", "path", "filename", "instance", "name"),
    "best": ("best", "bestknown", "bks", "optimum", "optimal", "objective", "value"),
    "options": ("options",),
    "vehicles": ("vehicles", "fleet", "routes"),
}
_WORKBOOK_COLUMNS = 100
_FLAG = re.compile(r"--([a-z][a-z-]*)[= ]([^\s-]\S*)")
# The flags without a value, each as a batch records it.
_SWITCHES = {
    "--no-return": "--no-return true",
    "--return": "--no-return false",
    "--charge-while-serving": "--charge-while-serving true",
    "--no-charge-while-serving": "--charge-while-serving false",
}


class Row(NamedTuple):
    file: str
    best: float
    settings: Settings | None
    """The problem's options. None when the table has no such column."""
    vehicles: int
    """0 when it is not stated."""


def read_rows(path: Path) -> list[Row]:
    with located(path):
        for rows, delimiter in _readings(read_bytes(path)):
            for index, row in enumerate(rows):
                if _columns(row):
                    return _values(row, rows[index + 1 :], delimiter)
        raise InputError("found no header with the columns file (or instance) and best")


def _readings(raw: bytes) -> Iterator[tuple[list[cells.Row], str | None]]:
    """Each sheet of a workbook, or the text under each separator."""
    if is_workbook(raw):
        from voltour._files.sheet.workbook import read_sheets

        yield from ((rows, None) for rows in read_sheets(raw, _WORKBOOK_COLUMNS).values())
        return
    text = decode(raw)
    for delimiter in delimited.DELIMITERS:
        with contextlib.suppress(InputError):  # a wrong separator can break the quoting
            if not any(map(_columns, delimited.read_rows(text[:4096], delimiter))):
                continue
        yield delimited.read_rows(text, delimiter), delimiter


def _columns(row: cells.Row) -> dict[str, int]:
    keys = [cells.key_of(cell) for cell in row.cells]
    columns = {}
    for column, names in _COLUMNS.items():
        if name := next((name for name in names if name in keys), None):
            columns[column] = keys.index(name)
    return columns if {"file", "best"} <= columns.keys() else {}


def _values(header: cells.Row, rows: Sequence[cells.Row], delimiter: str | None) -> list[Row]:
    columns = _columns(header)
    marks = cells.decimal_marks((cell for row in rows for cell in row.cells), delimiter)
    values = []
    for row in rows:
        given = {key: row.cells[i] if i < len(row.cells) else None for key, i in columns.items()}
        if cells.has_no_value(given["best"]) or _columns(row):
            continue
        if delimiter and not all(map(cells.is_empty, row.cells[len(header.cells) :])):
            raise RowError(row.number, None, "more cells than the header; is a comma not quoted?")
        if cells.is_empty(given["file"]):
            raise RowError(row.number, "file", "it is empty")
        try:
            best = cells.parse_number(given["best"], marks, r"\*")  # which marks an optimum
        except ValueError as error:
            raise RowError(row.number, "best", str(error)) from None
        settings = _settings(row.number, given["options"]) if "options" in given else None
        vehicles = _vehicles(row.number, given.get("vehicles"))
        values.append(Row(cells.name_of(given["file"]), best, settings, vehicles))
    if not values:
        raise InputError("the table has no values")
    return values


def _vehicles(number: int, cell: object) -> int:
    if cells.has_no_value(cell):
        return 0
    if whole := re.fullmatch(r"(\d{1,9})(?:[.,]0*)?", cells.text_of(cell)):
        return int(whole[1])
    raise RowError(number, "vehicles", f"expected a whole number, found {cells.quoted(cell)}")


def _settings(number: int, cell: object) -> Settings:
    text = "" if cells.has_no_value(cell) else cells.text_of(cell).removeprefix("'")
    text = " ".join(_SWITCHES.get(word, word) for word in text.split())
    if _FLAG.sub("", text).strip():
        cause = f"expected flags such as --recharge partial, found {cells.quoted(cell)}"
        raise RowError(number, "options", cause)
    return problem_settings({key.replace("-", "_"): value for key, value in _FLAG.findall(text)})
