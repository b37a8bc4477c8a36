"""The sheets of an .xlsx workbook as rows of cells."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import openpyxl

from voltour._files.sheet.cells import Row, is_empty
from voltour._model.errors import InputError
from voltour._model.limits import MAX_SHEET_BYTES, MAX_SHEET_ROWS

_LAST_ROW = 2**20  # of any Excel sheet


def read_sheets(raw: bytes, columns: int, only: str | None = None) -> dict[str, list[Row]]:
    """The first `columns` cells of the rows that are not blank, for each visible sheet."""
    if not raw.startswith(b"PK"):
        raise InputError("not an .xlsx workbook (an old .xls, or encrypted?); save as .xlsx or CSV")
    try:
        _require_moderate(raw)
        with (
            warnings.catch_warnings(action="ignore"),  # about styles and other unread features
            closing(_load(raw, data_only=True)) as values,
            closing(_load(raw, data_only=False)) as formulas,
        ):
            titles = _titles(values, only)
            return {title: list(_rows(values[title], formulas[title], columns)) for title in titles}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(f"the workbook is damaged ({type(error).__name__})") from None


def _require_moderate(raw: bytes) -> None:
    """By the archive's own directory, beyond whose sizes `zipfile` never unpacks."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("a compressed file, not an .xlsx workbook; save it as .xlsx or CSV")
        if sum(member.file_size for member in archive.infolist()) > MAX_SHEET_BYTES:
            raise InputError(f"unpacked, it is larger than the limit of {MAX_SHEET_BYTES >> 20} MB")


def _load(raw: bytes, *, data_only: bool) -> Any:
    return openpyxl.load_workbook(
        io.BytesIO(raw), read_only=True, data_only=data_only, keep_links=False
    )


def _titles(book: Any, only: str | None) -> list[str]:
    if only is None:
        return [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    titles = [sheet.title for sheet in book.worksheets]
    if found := [title for title in titles if title.casefold() == str(only).casefold()]:
        return found
    raise InputError(f"there is no sheet {only!r}; the sheets are {', '.join(titles)}")


def _rows(values: Any, formulas: Any, columns: int) -> Iterator[Row]:
    values.reset_dimensions()  # the stated size is often wrong
    formulas.reset_dimensions()
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    count = 0
    for number, (stored, written) in enumerate(pairs, 1):
        if count > MAX_SHEET_ROWS or number > _LAST_ROW:
            raise InputError(f"the table has more rows than the limit of {MAX_SHEET_ROWS:,}")
        # A formula that no program has calculated yet must not pass for a blank.
        cells = [
            formula if cell.value is None and cell.data_type == "n" else cell.value
            for cell, formula in zip(stored[:columns], written, strict=False)
        ]
        if not all(map(is_empty, cells)):
            count += 1
            yield Row(number, cells)
