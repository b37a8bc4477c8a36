"""What a worksheet's XML says besides its values: merged cells, and hidden rows and columns."""

from bisect import bisect_left, bisect_right
from xml.parsers import expat

from openpyxl.utils.cell import range_boundaries

from voltour._files.sheet.cells import Row, is_empty
from voltour._files.sheet.table import Grid
from voltour._model.errors import InputError

_MOST_MERGED = 5_000_000
_SIGNS = (b"mergeCell", b"hidden", b'ht="0"', b'width="0"', b"'0'", b"\0")
"""XML without any of these has no layout, and is not parsed again. The last is a wide encoding."""


class _Layout:
    def __init__(self, xml: bytes, columns: int) -> None:
        self.rows: set[int] = set()
        self.columns: set[int] = set()
        self.ranges: list[str] = []
        self._row, self._width = 0, columns
        if any(sign in xml for sign in _SIGNS):
            parser = expat.ParserCreate(namespace_separator=" ")
            parser.StartElementHandler = self._element
            parser.Parse(xml, True)

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        name, get = tag.rpartition(" ")[2], attributes.get
        is_hidden = get("hidden") in ("1", "true") or "0" in (get("ht"), get("width"))
        if name == "row":
            self._row = int(float(get("r") or self._row + 1))
            if is_hidden:
                self.rows.add(self._row)
        elif name == "col" and is_hidden:
            first, last = max(int(attributes["min"]), 1), min(int(attributes["max"]), self._width)
            self.columns.update(range(first - 1, last))
        elif name == "mergeCell":
            self.ranges.append(attributes["ref"])


def laid_out(rows: list[Row], xml: bytes, columns: int) -> Grid:
    """A merged value holds for each of its rows. Across columns, only a number or a time does."""
    layout = _Layout(xml, columns)
    numbers, cells = [row.number for row in rows], [list(row.cells) for row in rows]
    banners, merged, work = set(), set(), 0
    for reference in layout.ranges if rows else ():
        left, top, right, bottom = range_boundaries(reference)
        left, right = (left or 1) - 1, min(right or columns, columns)
        first, last = bisect_left(numbers, top or 1), bisect_right(numbers, bottom or numbers[-1])
        if first == last or numbers[first] != (top or 1) or left >= len(cells[first]):
            continue
        value = cells[first][left]
        if isinstance(value, str):
            if right - left > 2 and sum(not is_empty(cell) for cell in cells[first]) == 1:
                banners.add(numbers[first])
            right = left + 1
        if (work := work + (last - first) * (right - left)) > _MOST_MERGED:
            raise InputError(f"the sheet has more merged cells than the limit of {_MOST_MERGED:,}")
        for at in range(first, last):
            cells[at] += [None] * (right - len(cells[at]))
            cells[at][left:right] = [value] * (right - left)
        merged |= {(number, left) for number in numbers[first + 1 : last]}
    filled = [Row(number, values) for number, values in zip(numbers, cells, strict=True)]
    return Grid(filled, None, True, layout.rows, layout.columns, banners, merged)
