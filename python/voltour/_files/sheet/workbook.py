"""The sheets of an .xlsx workbook as rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice, repeat
from typing import Any

from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.xml.constants import COMMENTS_NS

from voltour._files.sheet.cells import Measured, Row, is_empty, quoted
from voltour._files.sheet.layout import laid_out
from voltour._files.sheet.table import Grid
from voltour._model.errors import InputError
from voltour._model.limits import MAX_SHEET_BYTES, MAX_SHEET_ROWS
from voltour._model.origin import warn

_LAST_ROW = 2**20  # of any Excel sheet
_FORMULA = re.compile(rb"[<:]f[\s>/]|\0")  # or XML in a wide encoding, which may have some
_SHOWN_WORD = re.compile(r'[0#](?:\\? )?(?:"\s*([^\W\d_]+)\.?"|%)$')


def read_sheets(raw: bytes, columns: int, only: str | None = None) -> dict[str, list[Row]]:
    """The first `columns` cells of the rows that are not blank, for each visible sheet."""
    with closing(Book(raw, columns)) as book:
        return {title: book.rows(title) for title in ([book.find(only)] if only else book.visible)}


class Book:
    def __init__(self, raw: bytes, columns: int) -> None:
        if not raw.startswith(b"PK"):
            cause = "not an .xlsx workbook (an old .xls, or encrypted?); save as .xlsx or CSV"
            raise InputError(cause)
        with _guarded():
            _require_moderate(raw)
            reader = _load(raw, data_only=True)
            self._values = reader.wb
            self._archive = reader.archive
            self._parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            sheets = self._values.worksheets
            self.titles: list[str] = [sheet.title for sheet in sheets]
            self.visible: list[str] = [s.title for s in sheets if s.sheet_state == "visible"]
        self._raw, self._columns = raw, columns
        self._formulas: Any = None

    def close(self) -> None:
        self._values.close()
        if self._formulas is not None:
            self._formulas.close()

    def find(self, name: str) -> str:
        for title in self.titles:
            if title.casefold() == str(name).casefold():
                return title
        raise InputError(f"there is no sheet {name!r}; the sheets are {', '.join(self.titles)}")

    def rows(self, title: str, most: int | None = None) -> list[Row]:
        with _guarded():
            rows = _rows(self._values[title], self._with_formulas(title), self._columns)
            return list(islice(rows, most))

    def _with_formulas(self, title: str) -> Any:
        """None for a sheet that has none, since reading them takes as long as the values."""
        if not _FORMULA.search(self._archive.read(self._parts[title])):
            return None
        if self._formulas is None:
            self._formulas = _load(self._raw, data_only=False).wb
        self._formulas[title].reset_dimensions()
        return self._formulas[title]

    def grid(self, title: str) -> Grid:
        """With merged cells filled in, and what is hidden."""
        rows = self.rows(title)
        # openpyxl reads the layout only when it loads a whole sheet, and then makes an object for
        # each cell of a merged range, of which one line can ask for billions.
        with _guarded():
            xml = self._archive.read(self._parts[title])
            grid, has_comments = laid_out(rows, xml, self._columns), self._has_comments(title)
        if has_comments:
            warn(
                f"comments on the cells of the sheet {quoted(title)} are not read; move a rule, or "
                "a note for the driver, into a column"
            )
        return grid

    def _has_comments(self, title: str) -> bool:
        path = get_rels_path(self._parts[title])
        links = get_dependents(self._archive, path) if path in self._archive.namelist() else None
        return links is not None and any(links.find(COMMENTS_NS))


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other unread features
            yield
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
    """As `load_workbook`, but the reader also knows which part of the archive each sheet is."""
    reader = ExcelReader(io.BytesIO(raw), read_only=True, data_only=data_only, keep_links=False)
    reader.read()
    return reader


def _rows(values: Any, formulas: Any, columns: int) -> Iterator[Row]:
    values.reset_dimensions()  # the stated size is often wrong
    lines = repeat(repeat(None)) if formulas is None else formulas.iter_rows(values_only=True)
    pairs = zip(values.iter_rows(), lines, strict=False)
    count = 0
    for number, (stored, written) in enumerate(pairs, 1):
        if count > MAX_SHEET_ROWS or number > _LAST_ROW:
            raise InputError(f"the table has more rows than the limit of {MAX_SHEET_ROWS:,}")
        # A formula that no program has calculated yet must not pass for a blank.
        cells = [
            formula if cell.value is None and cell.data_type == "n" else _value(cell)
            for cell, formula in zip(stored[:columns], written, strict=False)
        ]
        if not all(map(is_empty, cells)):
            count += 1
            yield Row(number, cells)


def _value(cell: Any) -> object:
    """A number keeps the unit that its format shows, as in 0.0 "mi". A share stays below 1."""
    is_number = cell.data_type == "n" and cell.has_style and abs(cell.value) < 1e300
    if is_number and (word := _SHOWN_WORD.search(cell.number_format)):
        number = Measured(cell.value)
        number.unit = word[1] or "%"
        return number
    return cell.value
