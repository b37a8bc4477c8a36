"""A file as a stream of numbers. Lines are looked at only to explain an error."""

import re
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

import numpy as np

from voltour._files.text import LineError
from voltour._model.errors import FieldError
from voltour._model.validate import Floats

_CHUNK = 2**20  # characters split at a time, which bounds the memory spent on tokens


@dataclass(frozen=True)
class Block:
    """`rows` rows of `width` numbers, and what to call them in a message."""

    label: str
    rows: int
    width: int

    @property
    def size(self) -> int:
        return self.rows * self.width


def lines(text: str, first_line: int = 1) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line that is not blank."""
    for number, line in enumerate(re.finditer(r"^.*$", text, re.MULTILINE), first_line):
        if words := line[0].split():
            yield number, words


def widths(text: str, count: int) -> list[int]:
    """How many words each of the first `count` lines holds."""
    return [len(words) for _, words in islice(lines(text), count)]


class Numbers:
    """The numbers in `text`, which starts on `first_line` of its file."""

    def __init__(self, text: str, first_line: int = 1) -> None:
        self._text = text
        self._first_line = first_line
        try:
            self.values: Floats = np.concatenate([np.empty(0), *_parse(text)])
        except ValueError:
            raise self._first_bad_word() from None

    def __len__(self) -> int:
        return len(self.values)

    def line_of(self, position: int) -> int:
        """The line of the number at `position`, or the last line when there is none."""
        number = self._first_line
        for number, words in lines(self._text, self._first_line):
            position -= len(words)
            if position < 0:
                return number
        return number

    def count(self, position: int, label: str, low: int, high: int) -> int:
        """A count from a header, checked before anything is allocated for it."""
        if position >= len(self):
            raise LineError(self.line_of(position), f"the file ends before {label}")
        value = float(self.values[position])
        if value > high:
            cause = f"{label} is {value:,.0f}; the limit is {high:,}"
        elif not value.is_integer() or value < low:
            cause = f"{label} must be a whole number of at least {low}, not {value:g}"
        else:
            return int(value)
        raise LineError(self.line_of(position), cause)

    def split(self, *blocks: Block) -> list[Floats]:
        """The whole stream as consecutive tables, however the rows are wrapped."""
        if len(self) != sum(block.size for block in blocks):
            raise self._misfit(blocks)
        parts = np.split(self.values, np.cumsum([block.size for block in blocks[:-1]], dtype=int))
        return [part.reshape(b.rows, b.width) for part, b in zip(parts, blocks, strict=True)]

    def require_numbered(self, nodes: Floats, start: int) -> None:
        """Ids that count up, in a table at `start`, show that no row is shifted or out of place."""
        expected = np.arange(len(nodes)) + (nodes[0, 0] == 1)
        if (wrong := nodes[:, 0] != expected).any():
            row = int(wrong.argmax())
            line = self.line_of(start + row * nodes.shape[1])
            raise LineError(line, f"expected node {expected[row]}, found {nodes[row, 0]:g}")

    @contextmanager
    def locating(self, places: Mapping[str, tuple[int, int]]) -> Iterator[None]:
        """Give a line to the errors of fields stored at (first position, numbers per row)."""
        try:
            yield
        except FieldError as error:
            if error.field not in places:
                raise
            start, width = places[error.field]
            row, column = (*error.index, 0, 0)[:2]
            raise LineError(self.line_of(start + row * width + column), str(error)) from None

    def _first_bad_word(self) -> LineError:
        for number, words in lines(self._text, self._first_line):
            for word in words:
                try:
                    float(word)
                except ValueError:
                    cause = f"expected a number, found {reprlib.repr(word)}"
                    if re.fullmatch(r"[-+\d.]*[,;][-+\d.,;]*", word):
                        cause += "; write decimals with a point and separate numbers by spaces"
                    return LineError(number, cause)
        raise AssertionError("a word failed to parse once but not twice")

    def _misfit(self, blocks: Sequence[Block]) -> LineError:
        """Blame the first line of the wrong length, or else the end of the text."""
        rows = lines(self._text, self._first_line)
        number = self._first_line
        for block in blocks:
            for row in range(block.rows if block.width else 0):
                number, words = next(rows, (number, []))
                if not words:
                    return LineError(number, f"{block.label} ends after {row} of {block.rows} rows")
                if len(words) != block.width:
                    cause = f"{block.label} needs {block.width} numbers a row, found {len(words)}"
                    return LineError(number, cause)
        return LineError(next(rows)[0], f"unexpected numbers after the end of {blocks[-1].label}")


def _parse(text: str) -> Iterator[Floats]:
    start = 0
    while start < len(text):
        gap = re.compile(r"\s").search(text, start + _CHUNK)
        end = gap.end() if gap else len(text)
        words = text[start:end].split()
        yield np.fromiter(map(float, words), np.float64, len(words))
        start = end
