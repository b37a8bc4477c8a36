"""The syntax of TSPLIB and VRPLIB files: `KEY : value` lines and named sections.

`vrplib` parses the values and the node sections. It knows neither line numbers nor most matrix
layouts, and ignores node ids, so those are handled here.
"""

import re
import reprlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from voltour._files.formats.numbers import Block, Numbers, lines
from voltour._files.text import LineError, plain
from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.limits import MAX_MAGNITUDE
from voltour._model.validate import Floats

_KEYWORD = re.compile(
    r"^[^\S\n]*(?:(?P<section>\w+_SECTION)\b[^\S\n]*:?"
    r"|(?P<end>EOF)[^\S\n]*$"
    r"|(?P<key>[A-Z]\w*)[^\S\n]*:(?P<value>.*))",
    re.MULTILINE | re.IGNORECASE,
)


def is_tsplib(text: str) -> bool:
    """Whether the first line of substance starts with a keyword."""
    head = plain(text[:65536]).lstrip()
    return _KEYWORD.match(head) is not None


@dataclass(frozen=True)
class Entry:
    """A specification's value or a section's body, and the line on which it starts."""

    line: int
    text: str


class Document:
    """A file's specifications and sections, by their keywords in upper case."""

    def __init__(self, text: str) -> None:
        self.entries: dict[str, Entry] = {}
        self.comments: list[str] = []
        self.after_end: int | None = None  # the line of the first keyword after EOF
        matches = list(_KEYWORD.finditer(text))
        starts = [match.start() for match in matches] + [len(text)]
        _require_blank(text[: starts[0]], 1)
        line = 1 + text.count("\n", 0, starts[0])
        for match, end in zip(matches, starts[1:], strict=True):
            if match["end"]:
                later = (each for each in matches if each.start() >= end and not each["end"])
                if (stray := next(later, None)) is not None:
                    self.after_end = line + text.count("\n", match.start(), stray.start())
                break
            body = text[match.end() : end]
            if match["section"]:
                self._add(match["section"], Entry(line, plain(body)))
            else:
                _require_blank(body, line)
                self._add(match["key"], Entry(line, match["value"].strip()))
            line += body.count("\n")

    def _add(self, keyword: str, entry: Entry) -> None:
        keyword = keyword.upper()
        if keyword == "COMMENT":
            self.comments.append(entry.text)
        elif self.entries.setdefault(keyword, entry) is not entry:
            raise LineError(entry.line, f"{keyword} appears twice")

    def __contains__(self, keyword: str) -> bool:
        return keyword in self.entries

    def __getitem__(self, keyword: str) -> Entry:
        if keyword not in self.entries:
            raise InputError(f"{keyword} is missing")
        return self.entries[keyword]

    def error(self, keyword: str, cause: str) -> LineError:
        return LineError(self[keyword].line, cause)

    def word(self, keyword: str, default: str = "") -> str:
        """The first word of a specification, in upper case."""
        words = self[keyword].text.split() if keyword in self else []
        return words[0].upper() if words else default

    def number(self, keyword: str, default: float) -> float:
        """A specification that is a number, and not negative."""
        if keyword not in self:
            return default
        value = _vrplib(f"value : {self.word(keyword)}").get("value", self[keyword].text)
        try:
            return validate.number(keyword, value)
        except InputError as error:
            raise self.error(keyword, str(error)) from None

    def required_number(self, keyword: str) -> float:
        if keyword not in self:
            raise InputError(f"{keyword} is missing")
        return self.number(keyword, 0)

    def limit(self, keyword: str, scale: float) -> float:
        """A specification that is a number above 0, times `scale`."""
        value = scale * self.required_number(keyword)
        if not 0 < value <= MAX_MAGNITUDE:
            cause = f"{keyword} must be above 0 and at most {MAX_MAGNITUDE:g}, not {value:g}"
            raise self.error(keyword, cause)
        return value

    def numbers(self, keyword: str) -> Numbers:
        return Numbers(self[keyword].text, self[keyword].line)

    def node_table(self, keyword: str, size: int, columns: int, of: str = "nodes") -> Floats:
        """A section of `id value...` rows, in the order of the ids."""
        entry = self[keyword]
        rows = [words for _, words in lines(entry.text)]
        try:
            values = _vrplib("TABLE_SECTION\n" + "\n".join(map(" ".join, rows)))["table"]
            table = np.array(values, dtype=np.float64)
            ids = np.array([float(words[0]) for words in rows])
            regular = len(rows) == size and table.size == size * columns
        except (KeyError, ValueError, OverflowError):
            regular = False
        if not regular:  # rows that are wrapped, or a fault that this will name
            (whole,) = self.numbers(keyword).split(Block(keyword, size, 1 + columns))
            ids, table = whole[:, 0], whole[:, 1:]
        order = np.argsort(ids, kind="stable")
        expected = np.arange(size) + (ids[order[0]] != 0)
        wrong = ids[order] != expected
        if wrong.any():
            row = int(order[wrong.argmax()])
            cause = f"{keyword} must list {of} 1 to {size} once each; this row is {ids[row]:g}"
            raise LineError(self.numbers(keyword).line_of(row * (1 + columns)), cause)
        return table.reshape(size, columns)[order]

    def line_of_node(self, keyword: str, node: int) -> int:
        """The line of a node's row in a section that `node_table` has accepted."""
        rows = sorted(lines(self[keyword].text, self[keyword].line), key=lambda r: float(r[1][0]))
        return rows[node][0] if node < len(rows) else self[keyword].line

    def node_list(self, keyword: str, size: int) -> list[int]:
        """The nodes, from 0, of a section of ids that ends with -1."""
        numbers = self.numbers(keyword)
        ids = numbers.values.tolist()
        while ids and ids[-1] == -1:
            ids.pop()
        for position, value in enumerate(ids):
            if not (value.is_integer() and 1 <= value <= size):
                cause = f"{keyword} lists {value:g}, but the nodes are 1 to {size}"
                raise LineError(numbers.line_of(position), cause)
        return [int(value) - 1 for value in ids]


def _vrplib(text: str) -> dict[str, Any]:
    from vrplib.parse import parse_vrplib  # type: ignore[import-untyped]

    return dict(parse_vrplib(text, compute_edge_weights=False))


def _require_blank(text: str, first_line: int) -> None:
    for number, words in lines(plain(text), first_line):
        found = reprlib.repr(" ".join(words))
        raise LineError(number, f"expected KEY : value or the name of a section, found {found}")
