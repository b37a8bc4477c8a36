"""Finding the header row, and what each of its cells means."""

from collections.abc import Sequence
from dataclasses import dataclass

from voltour._files.sheet.cells import Row, RowError, key_of, quoted, text_of
from voltour._model.errors import InputError
from voltour._model.origin import warn

SEARCHED_ROWS = 50
"""The header is among this many rows that are not blank."""

# Titles as `key_of` leaves them. Those before the bar mean the same; those after it could also be
# an unrelated column, so the first one present is used, and only when there is no better.
_TITLES = {
    "name": "name | stopname customername locationname nom nombre nome naam label stop location "
    "place site customer id stopid address",
    "type": "type | stoptype nodetype locationtype typ tipo kind role category",
    "lat": "lat latitude latdeg latitudedeg latitud breitengrad |",
    "lon": "lon lng long longitude londeg lngdeg longitudedeg longitud langengrad |",
    "x": "x xkm | xcoord xcoordinate",
    "y": "y ykm | ycoord ycoordinate",
    "open": "open opens opening opentime openingtime openhhmm | earliest earliesttime windowstart "
    "windowopen timewindowstart twstart readytime ready early from start starttime",
    "close": "close closes closing closetime closingtime closehhmm | latest latesttime windowend "
    "windowclose timewindowend twend duetime deadline due late until to end endtime",
    "service_min": "servicemin servicemins serviceminutes servicetimemin servicetimeminutes | "
    "servicetime service durationmin duration dwelltime minutes",
    "demand": "demand demandkg | load loadkg weight weightkg quantity qty",
    "power_kw": "powerkw | chargerkw chargingkw chargerpowerkw chargingpowerkw kw chargerpower "
    "chargingpower power",
}
_MEANINGS = {
    title: (field, rank * position)
    for field, titles in _TITLES.items()
    for rank, group in enumerate(titles.split("|"))
    for position, title in enumerate(group.split(), 1)
}
_OPTIONAL = ("open", "close", "service_min", "demand", "power_kw")


@dataclass(frozen=True)
class Header:
    row: Row
    columns: dict[str, int]
    position: tuple[str, str]
    """The fields lat and lon, or x and y."""

    def title(self, field: str) -> str:
        """The column's title as the user wrote it."""
        return text_of(self.row.cells[self.columns[field]]) if field in self.columns else field


def score(row: Row) -> int:
    """How many different columns the row names. A header has at least `ENOUGH`."""
    return len({_MEANINGS[key][0] for key in map(key_of, row.cells[:500]) if key in _MEANINGS})


ENOUGH = 3


def find_header(rows: Sequence[Row]) -> Header:
    row = max(rows[:SEARCHED_ROWS], key=score, default=None)
    if row is None or score(row) < 2:
        raise InputError("found no header row with the columns name, type, lat and lon (or x, y)")
    columns = _columns(row)
    planar = not columns.keys() >= {"lat", "lon"} and not columns.keys().isdisjoint("xy")
    position = ("x", "y") if planar else ("lat", "lon")
    for field in ("name", "type", *position):
        if field not in columns:
            cause = f"the header has no column {field}; it needs name, type, lat and lon (or x, y)"
            raise RowError(row.number, None, cause)
    _warn_of_near_misses(row, columns)
    return Header(row, columns, position)


def _columns(row: Row) -> dict[str, int]:
    candidates: dict[str, list[tuple[int, int]]] = {}
    for index, key in enumerate(map(key_of, row.cells)):
        if key in _MEANINGS:
            field, rank = _MEANINGS[key]
            candidates.setdefault(field, []).append((rank, index))
    for field, found in candidates.items():
        found.sort()
        if len(found) > 1 and found[0][0] == found[1][0]:
            first, second = (f"{i + 1} ({quoted(row.cells[i])})" for _, i in found[:2])
            cause = f"columns {first} and {second} both mean {field}; rename one"
            raise RowError(row.number, None, cause)
    return {field: found[0][1] for field, found in candidates.items()}


def _warn_of_near_misses(row: Row, columns: dict[str, int]) -> None:
    """A misspelt optional column would otherwise pass as an extra one, and change the plan."""
    for cell in row.cells[:500]:
        key = key_of(cell)
        if not key or key in _MEANINGS:
            continue
        from difflib import SequenceMatcher

        for field in _OPTIONAL:
            stem = field.split("_")[0]
            alike = key.startswith(stem) or SequenceMatcher(a=key, b=key_of(field)).ratio() >= 0.75
            if alike and field not in columns:
                warn(f"the column {quoted(cell)} is ignored; if it means {field}, rename it")
