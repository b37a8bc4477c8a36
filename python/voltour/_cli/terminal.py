"""Plain text for a terminal: numbers, tables, errors and the progress line."""

import sys
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from voltour._model.text import counted as counted, number as number, printable as printable

if TYPE_CHECKING:  # this module loads before NumPy may
    from voltour._model.options import Progress


def table(header: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[str] = ()) -> str:
    """Aligned columns, without those that are blank throughout."""
    columns = []
    for title, cells in zip(header, zip(*rows, strict=True), strict=True):
        if any(cells):
            width = max(map(_width, (title, *cells)))
            align = str.ljust if title in left else str.rjust
            columns.append([align(c, width + len(c) - _width(c)) for c in (title, *cells)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _width(text: str) -> int:
    """In a terminal's columns, of which Chinese characters and emoji take two."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not _is_mark(c))


def _is_mark(character: str) -> bool:
    return unicodedata.category(character) in ("Mn", "Me", "Cf")


def complain(message: str) -> None:
    print(f"voltour: {printable(message)}", file=sys.stderr)


@contextmanager
def progress_line(unit: float = 1.0) -> Iterator["Progress | None"]:
    """A callback that keeps one line up to date on standard error, if that is a terminal.

    Values are shown as multiples of `unit`.
    """
    if not sys.stderr.isatty():
        yield None
        return
    from voltour._model.result import relative_gap

    width = 0

    def show(seconds: float, best: float | None, bound: float) -> None:
        nonlocal width
        gap = "-" if best is None else f"{number(100 * relative_gap(best, bound))}%"
        best, bound = best and best / unit, bound / unit
        line = f"best {number(best)}  bound {number(bound)}  gap {gap}  {seconds:.1f} s"
        width = max(width, len(line))
        print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:  # two more columns erase the terminal's echo of Ctrl-C
            print(f"\r{'':{width + 2}}\r", end="", file=sys.stderr, flush=True)
