"""Cells: their text, their numbers under either decimal mark, and errors that name them."""

import math
import re
import reprlib
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from datetime import time
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from voltour._files.text import PlacedError
from voltour._model.text import listed

T = TypeVar("T")

PLAIN_TYPES = frozenset((str, int, time, type(None)))
"""Cells of just these types mean the same when they are equal, which 1 and True do not."""

_TYPOGRAPHY = {0x2212: "-", 0x2013: "-", 0x200B: None, 0xFEFF: None, 0x00A0: " ", 0x202F: " "}
_TYPOGRAPHY |= {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # full-width forms
_NO_VALUE = frozenset(("", "-", "\u2014", "n/a", "na", "nan", "nat", "null", "none"))
_SIMPLE = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
_PLAIN = re.compile(r"-?\d{1,12}(?:\.(?:\d\d?|\d{4,20}))?", re.ASCII)
"""A number that no decimal mark or unit can change, unlike one with three decimals."""
_UNIT = re.compile(r" ?[A-Za-z]{1,12}$")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


class Row(NamedTuple):
    number: int
    """As a spreadsheet program shows it."""
    cells: Sequence[Any]


class Measured(float):
    """A workbook's number whose format shows a word after it, such as a unit."""

    unit: str


class RowError(PlacedError):
    def __init__(self, row: int, column: str | None, cause: str) -> None:
        super().__init__(f"row {row}{'' if column is None else f', column {column}'}: {cause}")


def text_of(cell: object) -> str:
    """On one line and trimmed. A workbook's 7.0 is the 7 that its user sees."""
    if isinstance(cell, str) and cell.isascii():
        return " ".join(cell.split())
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    if isinstance(cell, int) and abs(cell) > 1e300:  # `str` refuses thousands of digits
        return "inf"
    return "" if cell is None else " ".join(str(cell).translate(_TYPOGRAPHY).split())


def name_of(cell: object) -> str:
    """Like `text_of`, but with the user's own dashes."""
    if not isinstance(cell, str) or cell.isascii():
        return text_of(cell)
    return unicodedata.normalize("NFC", " ".join(cell.split()).strip("\ufeff\u200b"))


def key_of(cell: object) -> str:
    """Letters and digits only, without case or accents."""
    return _key(text_of(cell)[:200])


@lru_cache(maxsize=4096)
def _key(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell[:1].isalnum() and not text_of(cell))


def has_no_value(cell: object) -> bool:
    """Empty, or one of the ways in which people and programs write that."""
    if type(cell) is str and cell[-1:].isdigit():  # most cells, for which this is much quicker
        return False
    return text_of(cell).lower() in _NO_VALUE


def once_each(function: Callable[[Any], T]) -> Callable[[object], T]:
    """The function of a cell, called once for each value, since long tables repeat theirs."""
    known: dict[object, T] = {}

    def remembered(cell: object) -> T:
        if type(cell) not in PLAIN_TYPES:
            return function(cell)
        if cell not in known:
            known[cell] = function(cell)
        return known[cell]

    return remembered


def quoted(cell: object) -> str:
    return reprlib.repr(text_of(cell))


def rows_named(numbers: Sequence[int]) -> str:
    """As in "rows 3, 4 and 9"."""
    return f"row{'s' * (len(numbers) > 1)} {listed([str(number) for number in numbers])}"


def decimal_marks(cells: Iterable[object], delimiter: str | None) -> str:
    """The decimal marks of the table's unambiguous numbers. Semicolons hint at either mark."""
    marks: set[str] = set()
    for cell in cells:
        if not isinstance(cell, str):
            continue
        if not (("." in cell and "." not in marks) or ("," in cell and "," not in marks)):
            continue
        text = _UNIT.sub("", cell.strip()[:50])
        if len(text) < 50 and _SIMPLE.fullmatch(text) and not _EITHER.fullmatch(text):
            marks.update(mark for mark in ".," if mark in text)
    return "".join(marks) or (".," if delimiter == ";" else "")


def parse_number(cell: object, marks: str, unit: str = "", *, small: bool = False) -> float:
    """A finite number, or a ValueError with the cause.

    `marks` decides whether 1,234 and 1.234 have decimals, unless the column's values are known to
    be `small`. `unit` is a pattern for what may follow the number.
    """
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        value = float(cell) if abs(cell) < 1e300 else math.inf
    elif type(cell) is str and _PLAIN.fullmatch(cell):
        value = float(cell)
    else:
        text = text_of(cell)[:400].removeprefix("'")
        if unit:
            text = re.sub(rf" ?(?:{unit})$", "", text, flags=re.IGNORECASE)
        value = _from_text(text, marks, small)
    if not abs(value) <= 1e12:
        raise ValueError(f"expected a number of ordinary size, found {quoted(cell)}")
    return value


def _from_text(text: str, marks: str, small: bool) -> float:
    if not small and _EITHER.fullmatch(text):
        written, digits = text[-4], text[:-4] + text[-3:]
        if len(marks) == 2 or (not marks and written == ","):
            raise ValueError(f"{text} is ambiguous; write {digits}, or {text}0 for decimals")
        if marks and written != marks:
            return float(digits)
    if _SIMPLE.fullmatch(text):
        return float(text.replace(",", "."))
    if not small and (grouped := _GROUPED.fullmatch(text)):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    raise ValueError(f"expected a number, found {quoted(text)}")
