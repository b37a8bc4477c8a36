"""From rows of cells to an instance in km, minutes and kWh that has no vehicle yet."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from voltour._files.sheet import delimited
from voltour._files.sheet.cells import (
    Row,
    RowError,
    decimal_marks,
    has_no_value,
    is_empty,
    key_of,
    name_of,
    parse_number,
    quoted,
    text_of,
)
from voltour._files.sheet.clock import DAY, Moment, parse_clock, parse_duration
from voltour._files.sheet.columns import ENOUGH, SEARCHED_ROWS, find_header, score
from voltour._files.sheet.positions import parse_degrees, warn_of_odd_positions
from voltour._model.errors import InputError
from voltour._model.instance import PLANNER_UNITS, Instance
from voltour._model.limits import MAX_SHEET_ROWS

T = TypeVar("T")

_TYPES = {
    word: kind
    for kind, words in {
        "depot": "depot warehouse base start home",
        "customer": "customer client delivery pickup stop visit",
        "charger": "charger station chargingstation chargepoint chargingpoint charging",
        "end": "end finish",
    }.items()
    for word in words.split()
}


def from_text(text: str, name: str) -> Instance:
    delimiter = delimited.find_delimiter(text)
    return _Table(delimited.read_rows(text, delimiter), delimiter).instance(name)


def from_workbook(raw: bytes, name: str, sheet: str | None) -> Instance:
    from voltour._files.sheet.workbook import read_sheets

    sheets = read_sheets(raw, 500, sheet)
    scores = {
        title: max(map(score, rows[:SEARCHED_ROWS]), default=0) for title, rows in sheets.items()
    }
    if len(fitting := [title for title in sheets if scores[title] > ENOUGH]) > 1:
        raise InputError(f"several sheets hold stops: {', '.join(fitting)}; name one with --sheet")
    rows = sheets[max(scores, key=scores.__getitem__)] if sheets else []
    return _Table(rows, None).instance(name)


def from_records(records: Any, name: str) -> Instance:
    """From a pandas or Polars DataFrame, or dicts. The header is row -1, so that rows are nodes."""
    if hasattr(records, "to_dicts"):
        records = records.to_dicts()
    elif hasattr(records, "reset_index") and hasattr(records, "columns"):
        named_index = records.index.name is not None and records.index.name not in records.columns
        records = (records.reset_index() if named_index else records).to_dict("records")
    listed = list(islice(records, MAX_SHEET_ROWS + 1)) if isinstance(records, Iterable) else []
    if not listed or not all(isinstance(record, Mapping) for record in listed):
        raise InputError("expected a DataFrame or a list of dicts, with a stop in each row")
    if len(listed) > MAX_SHEET_ROWS:
        raise InputError(f"the table has more rows than the limit of {MAX_SHEET_ROWS:,}")
    titles = list(dict.fromkeys(key for record in listed for key in record))
    rows = [Row(i, [_present(row.get(title)) for title in titles]) for i, row in enumerate(listed)]
    try:
        return _Table([Row(-1, titles), *rows], None).instance(name)
    except RowError as error:
        raise InputError(str(error).removeprefix("row -1: ")) from None


def _present(value: object) -> object:
    """None in place of pandas's three kinds of missing value."""
    return None if not isinstance(value, str) and str(value) in ("nan", "NaT", "<NA>") else value


class _Table:
    def __init__(self, rows: Sequence[Row], delimiter: str | None) -> None:
        self.header = header = find_header(rows)
        self.rows = [row for row in rows if row.number > header.row.number and self._is_stop(row)]
        if not self.rows:
            raise InputError("there are no stops below the header")
        if delimiter is not None:
            self._require_no_surplus(delimiter)
        numeric = (*header.position, "service_min", "demand", "power_kw")
        cells = (self._cell(row, field) for row in self.rows for field in numeric)
        self.marks = decimal_marks(cells, delimiter)

    def instance(self, name: str) -> Instance:
        kinds = self._column("type", _kind, None)
        names = [self._name(row) for row in self.rows]
        depot, end = self._only("depot", kinds), self._only("end", kinds)
        if depot is None:
            raise InputError(f"no row has depot in the column {self.header.title('type')}")
        geographic = self.header.position[0] == "lat"
        points = self._degrees() if geographic else self._kilometres()
        instance = Instance(
            name=name,
            names=names,
            units=PLANNER_UNITS,
            recharge="partial",
            coordinates=points,
            metric="great_circle" if geographic else "euclidean",
            depot=depot,
            end=end,
            stations=[node for node, kind in enumerate(kinds) if kind == "charger"],
            windows=self._windows(),
            service=self._amounts("service_min", lambda cell: parse_duration(cell, self.marks)),
            demand=self._amounts("demand", lambda cell: parse_number(cell, self.marks, "kg")),
            charge_time=self._minutes_per_kwh(kinds),
        )
        warn_of_odd_positions(instance, [row.number for row in self.rows])
        return instance

    def _cell(self, row: Row, field: str) -> object:
        index = self.header.columns.get(field, len(row.cells))
        return row.cells[index] if index < len(row.cells) else None

    def _error(self, row: Row, field: str, cause: str) -> RowError:
        return RowError(row.number, self.header.title(field), cause)

    def _is_stop(self, row: Row) -> bool:
        """Not a comment, a row of totals or of units, a note beside the table or the header."""
        if text_of(row.cells[0]).startswith("# ") or list(row.cells) == list(self.header.row.cells):
            return False
        if not is_empty(self._cell(row, "type")):
            return True
        name = text_of(self._cell(row, "name"))
        if re.fullmatch(r"#.*|`+|(?:sub|grand )?totals?:?|sum:?", name.lower()):
            return False
        position = "".join(text_of(self._cell(row, field)) for field in self.header.position)
        return bool(name) or any(map(str.isdigit, position))

    def _require_no_surplus(self, delimiter: str) -> None:
        width = len(self.header.row.cells)
        for row in self.rows:
            if not all(map(is_empty, row.cells[width:])):
                raise RowError(
                    row.number,
                    str(width + 1),
                    f"the row has {len(row.cells)} cells and the header {width}; put quotes "
                    f"around a name or a number that contains {delimiter!r}",
                )

    def _column(self, field: str, parse: Callable[[object], T], blank: T | None) -> list[T]:
        """Every row's value. A blank cell is `blank`, or an error when that is None."""
        values = []
        for row in self.rows:
            cell = self._cell(row, field)
            try:
                value = blank if has_no_value(cell) else parse(cell)
            except ValueError as error:
                raise self._error(row, field, str(error)) from None
            if value is None:
                raise self._error(row, field, "every stop needs a value here")
            values.append(value)
        return values

    def _name(self, row: Row) -> str:
        if name := name_of(self._cell(row, "name")):
            return name
        raise self._error(row, "name", "every stop needs a value here")

    def _only(self, kind: str, kinds: list[str]) -> int | None:
        nodes = [node for node, each in enumerate(kinds) if each == kind]
        if len(nodes) > 1:
            first, second = (self.rows[node] for node in nodes[:2])
            raise self._error(second, "type", f"a second {kind}; row {first.number} is the first")
        return nodes[0] if nodes else None

    def _kilometres(self) -> list[tuple[float, float]]:
        x, y = (self._column(f, lambda c: parse_number(c, self.marks, "km"), None) for f in "xy")
        return list(zip(x, y, strict=True))

    def _degrees(self) -> list[tuple[float, float]]:
        latitudes = self._column("lat", lambda cell: parse_degrees(cell, "NS"), None)
        longitudes = self._column("lon", lambda cell: parse_degrees(cell, "EW"), None)
        for row, lat, lon in zip(self.rows, latitudes, longitudes, strict=True):
            if abs(lat) > 90:
                swapped = abs(lon) <= 90 and abs(lat) <= 180
                hint = "are lat and lon swapped?" if swapped else "for km, use the columns x and y"
                raise self._error(row, "lat", f"a latitude is within ±90, not {lat:g}; {hint}")
            if abs(lon) > 360:
                raise self._error(row, "lon", f"a longitude is within ±180, not {lon:g}")
        return list(zip(latitudes, longitudes, strict=True))

    def _amounts(self, field: str, parse: Callable[[object], float]) -> list[float]:
        values = self._column(field, parse, 0.0)
        for row, value in zip(self.rows, values, strict=True):
            if value < 0:
                raise self._error(row, field, f"must not be negative, and is {value:g}")
        return values

    def _minutes_per_kwh(self, kinds: list[str]) -> list[float]:
        powers = self._amounts("power_kw", lambda cell: parse_number(cell, self.marks, "kw"))
        for row, kind, power in zip(self.rows, kinds, powers, strict=True):
            if power < 1e-6 and (power or kind == "charger"):
                raise self._error(row, "power_kw", "a charger needs its power in kW, above 0")
        return [60 / power if power else np.nan for power in powers]

    def _windows(self) -> list[tuple[float, float]]:
        opens = self._column("open", parse_clock, Moment(0))
        closes = self._column("close", parse_clock, Moment(math.inf))
        first_day = min((moment.day for moment in opens + closes if moment.day), default=None)

        def minutes(moment: Moment) -> float:
            days = (moment.day - first_day).days if moment.day and first_day else 0
            return moment.minutes + DAY * days

        windows = []
        for row, opening, closing in zip(self.rows, opens, closes, strict=True):
            start, finish = minutes(opening), minutes(closing)
            if finish == 0:  # nothing closes as the day begins
                finish = DAY
            if finish < start:
                written = [quoted(self._cell(row, field)) for field in ("close", "open")]
                cause = "closes at {}, before it opens at {}; ".format(*written)
                raise self._error(
                    row, "close", cause + "write 2 pm as 14:00, the next 2 am as 26:00"
                )
            windows.append((start, finish))
        return windows


def _kind(cell: object) -> str:
    if kind := _TYPES.get(key_of(cell)):
        return kind
    raise ValueError(f"expected depot, customer or charger, found {quoted(cell)}")
