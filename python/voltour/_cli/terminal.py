"""Plain text for a terminal: numbers, tables, errors and the progress line."""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # this module loads before NumPy may
    from voltour._options import Progress


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def number(value: float | None, decimals: int = 2) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:z.{decimals}f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def table(header: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[str] = ()) -> str:
    """Aligned columns, without those that are blank throughout."""
    columns = []
    for title, cells in zip(header, zip(*rows, strict=True), strict=True):
        if any(cells):
            width = max(len(title), *map(len, cells))
            align = str.ljust if title in left else str.rjust
            columns.append([align(cell, width) for cell in (title, *cells)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def complain(message: str) -> None:
    print(f"voltour: {printable(message)}", file=sys.stderr)


@contextmanager
def progress_line() -> Iterator["Progress | None"]:
    """A callback that keeps one line up to date on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from voltour._result import relative_gap

    width = 0

    def show(seconds: float, best: float | None, bound: float) -> None:
        nonlocal width
        gap = "-" if best is None else f"{number(100 * relative_gap(best, bound))}%"
        line = f"best {number(best)}  bound {number(bound)}  gap {gap}  {seconds:.1f} s"
        width = max(width, len(line))
        print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:  # two more columns erase the terminal's echo of Ctrl-C
            print(f"\r{'':{width + 2}}\r", end="", file=sys.stderr, flush=True)
