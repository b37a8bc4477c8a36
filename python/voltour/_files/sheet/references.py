"""Cells that name other rows, with one name or several."""

import re
from collections.abc import Sequence

from voltour._files.sheet import words
from voltour._files.sheet.cells import name_of


class Names:
    """The names of a table's rows, which may themselves hold commas or an "and"."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._rows: dict[str, list[int]] = {}
        for row, name in enumerate(names):
            self._rows.setdefault(name.casefold(), []).append(row)
        self._longest = max(map(len, self._rows), default=0)
        also = "|".join(sorted(words.known("and")))
        self._separator = re.compile(rf"( ?[;,|/+&] ?(?:(?:{also}) )?| (?:{also}) |(?<=\d) (?=\d))")

    def rows(self, name: str) -> list[int]:
        """Those of this name. Case counts only where it tells them apart."""
        rows = self._rows.get(name.casefold(), []) if name else []
        return [row for row in rows if self._names[row] == name] or rows

    def split(self, cell: object) -> list[str]:
        """The longest known names that the cell lists, and the pieces that are no name."""
        if self.rows(whole := name_of(cell)):
            return [whole]
        text = name_of(cell.replace("\n", ";")) if isinstance(cell, str) else whole
        if re.fullmatch(r"\[.*\]|\(.*\)", text):  # a program's list
            text = text[1:-1]
        pieces, names, start = self._separator.split(text), [], 0
        while start < len(pieces):
            name, end, joined = _unquoted(pieces[start]), start, ""
            for at in range(start, len(pieces)):
                if len(joined := joined + pieces[at]) > self._longest + 3:
                    break
                known = next(filter(self.rows, (joined.strip(), _unquoted(joined))), "")
                if known and at % 2 == 0:  # the odd pieces are the separators
                    name, end = known, at
            names.append(name)
            start = end + 2
        return list(filter(None, names))


def _unquoted(text: str) -> str:
    return text.strip(" \"'")
