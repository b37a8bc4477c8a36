"""A plan as a table of vehicles and stops: a schedule that voltour wrote, or a planner's own."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from voltour._files.sheet import delimited, words
from voltour._files.sheet.cells import Row, key_of, name_of, parse_number
from voltour._files.text import decode, is_workbook
from voltour._model.errors import InputError
from voltour._model.text import looks_like_formula

_VEHICLE = words.keys(
    "vehicle, van, vehicle name, van name, vehicle id, van id, truck, driver, Fahrzeug, Fahrer, "
    "véhicule, vehículo, veículo"
)
_ROUTE = words.keys("route, tour, route no, route id, trip, tournée, ruta, rota")
_ORDER = words.keys(
    "sequence, seq, stop no, stop number, position, order, stop, Reihenfolge, ordre"
)
_NO_CUSTOMER = {"depot", "end", "charger", "station", "break", "leftout"}
_OURS = {"stop", "type", "arrival", "departure"}
"""A schedule of voltour's has these columns. What follows `arrival` may be a sheet's own."""
_SEARCHED_ROWS, _COLUMNS = 20, 256


class Listed(NamedTuple):
    """A stop by its name. Its position, where the table has one, tells namesakes apart."""

    name: str
    position: tuple[float, ...] = ()


class Round(NamedTuple):
    """`vehicle` is a name, or blank. `is_guess` marks one that is only the title of a sheet."""

    vehicle: str
    stops: list[Listed]
    is_guess: bool = False


def parse(raw: bytes, is_known: Callable[[str], bool]) -> list[Round]:
    """`is_known` tells the names of today's customers, and so which column holds them."""
    if is_workbook(raw):
        from voltour._files.sheet.workbook import read_sheets

        grids = read_sheets(raw, _COLUMNS)
    else:
        text = decode(raw)
        grids = {"": delimited.read_rows(text, delimited.best_delimiter(text, _titles_in))}
    sheets = [_Sheet(title, rows, is_known) for title, rows in grids.items() if rows]
    sheets = [sheet for sheet in sheets if sheet.names is not None]
    # A workbook may also hold the list of all stops, or those left out.
    plans = [it for it in sheets if it.is_ours] or [it for it in sheets if it.has_routes] or sheets
    if not plans:
        raise InputError(
            "expected a table with the columns vehicle and name, and today's customers in its rows"
        )
    return [each for sheet in plans for each in sheet.rounds()]


@cache
def _known_titles() -> set[str]:
    names = words.section("titles")["name"].values()
    return {*_VEHICLE, *_ROUTE, *(key for each in names for key in words.keys(each))}


def _titles_in(row: Row) -> int:
    return len(_known_titles().intersection(map(key_of, row.cells)))


class _Sheet:
    def __init__(self, title: str, rows: Sequence[Row], is_known: Callable[[str], bool]) -> None:
        head = next((i for i, row in enumerate(rows[:_SEARCHED_ROWS]) if _titles_in(row)), None)
        self._title, self._rows = title, [] if head is None else rows[head + 1 :]
        self._titles = [] if head is None else [key_of(cell) for cell in rows[head].cells]
        self.is_ours = _OURS.issubset(self._titles)
        if self.is_ours:
            first = self._titles.index("arrival")
            self._titles[first:] = [it * (it in ("lat", "lon")) for it in self._titles[first:]]
        self._vehicle, self._route = self._find(_VEHICLE), self._find(_ROUTE)
        self.has_routes = self._vehicle is not None or self._route is not None
        self.names = self._find(["name"]) if self.is_ours else self._best_known(is_known)

    def rounds(self) -> list[Round]:
        vehicles, routes = (self._filled(it) for it in (self._vehicle, self._route))
        types = self._column(self._find(["type"]))
        order = self._column(self._find(_ORDER, beside=self.names))
        groups: dict[tuple[str, str], list[tuple[float | None, Listed]]] = {}
        for stop, vehicle, route, kind, place in zip(
            self._stops(), vehicles, routes, types, order, strict=True
        ):
            is_placed = vehicle or route or not self.has_routes
            if stop.name and is_placed and key_of(kind) not in _NO_CUSTOMER:
                # Where a planner moves a row to another vehicle, its old route number stays.
                key = (vehicle, "" if vehicle else route)
                groups.setdefault(key, []).append((_number(place), stop))
        return [
            Round(vehicle or route or self._title, _in_order(stops), not vehicle)
            for (vehicle, route), stops in groups.items()
        ]

    def _stops(self) -> list[Listed]:
        names = self._column(self.names)
        if self.is_ours:  # An instance without names leaves only the node.
            nodes = self._column(self._find(["node"]))
            names = [a or (b and f"customer {b}") for a, b in zip(names, nodes, strict=True)]
        axes = [self._find(keys) for keys in (("lat", "latitude", "x"), ("lon", "longitude", "y"))]
        points = zip(*(map(_number, self._column(axis)) for axis in axes), strict=True)
        return [
            Listed(name, () if a is None or b is None else (a, b))
            for name, (a, b) in zip(names, points, strict=True)
        ]

    def _find(self, keys: Sequence[str], beside: int | None = None) -> int | None:
        columns = (self._titles.index(key) for key in keys if key in self._titles)
        return next((column for column in columns if column != beside), None)

    def _best_known(self, is_known: Callable[[str], bool]) -> int | None:
        """Of equals, a column that may only count the stops comes last."""
        scores = {
            column: (sum(map(is_known, set(self._column(column)))), title not in _ORDER)
            for column, title in enumerate(self._titles)
            if column not in (self._vehicle, self._route)
        }
        best = max(scores, key=scores.__getitem__, default=None)
        return None if best is None or not scores[best][0] else best

    def _column(self, column: int | None) -> list[str]:
        if column is None:
            return [""] * len(self._rows)
        cells = (row.cells[column] if column < len(row.cells) else "" for row in self._rows)
        return [_unescaped(name_of(cell)) for cell in cells]

    def _filled(self, column: int | None) -> list[str]:
        """Where each is named only once, it heads the rows below. Otherwise a blank is nobody."""
        cells, spelled = self._column(column), dict[str, str]()
        if self.is_ours:
            return cells
        cells = [spelled.setdefault(cell.casefold(), cell) for cell in cells]
        named = list(filter(None, cells))
        if len(set(named)) == len(named):
            for index in range(1, len(cells)):
                cells[index] = cells[index] or cells[index - 1]
        return cells


def _in_order(stops: list[tuple[float | None, Listed]]) -> list[Listed]:
    """By their numbers if each has one of its own, or else as the rows come."""
    numbered = {number: stop for number, stop in stops if number is not None}
    if len(numbered) == len(stops):
        return [numbered[number] for number in sorted(numbered)]
    return [stop for _, stop in stops]


def _number(text: str) -> float | None:
    try:
        return parse_number(text, "", small=True)
    except ValueError:
        return None


def _unescaped(text: str) -> str:
    """A schedule's CSV has an apostrophe before whatever looks like a formula.

    Its workbook escapes an underscore that Excel would take for the start of a code.
    """
    text = text.replace("_x005F_", "_")
    return text[1:] if text.startswith("'") and looks_like_formula(text[1:]) else text
