"""The positions of a table's rows, as (latitude, longitude) or as (x, y) in km."""

import re

from voltour._files.sheet.amounts import parse_amount
from voltour._files.sheet.cells import Row, has_no_value, key_of, quoted, rows_named, text_of
from voltour._files.sheet.columns import GEOCODE
from voltour._files.sheet.header import is_address
from voltour._files.sheet.points import parse_degrees, split_position
from voltour._files.sheet.table import Table
from voltour._model.origin import warn


def is_geographic(table: Table) -> bool:
    if table.position != ("position",):
        return table.position == ("lat", "lon")
    return not table.units["position"] and not key_of(table.title("position")).startswith("xy")


def lacks_position(table: Table, row: Row) -> bool:
    return any(has_no_value(table.cell(row, field)) for field in table.position)


def read_positions(table: Table) -> list[tuple[float, float]]:
    _require_geocoded(table)
    geographic = is_geographic(table)
    if table.position == ("position",):
        points = _in_one_cell(table, geographic)
    else:
        first, second = (_halves(table, field) for field in table.position)
        points = list(zip(first, second, strict=True))
    if geographic:
        for row, point in zip(table.rows, points, strict=True):
            _require_on_earth(table, row, *point)
    return points


def _halves(table: Table, field: str) -> list[float]:
    if hemispheres := {"lat": "NS", "lon": "EW"}.get(field):
        return table.column(field, lambda cell: parse_degrees(cell, hemispheres), None)
    other = "y" if field == "x" else "x"
    unit = table.units[field] = table.units[field] or table.units[other]
    return table.column(field, lambda cell: parse_amount(cell, table.marks, "length", unit), None)


def _in_one_cell(table: Table, geographic: bool) -> list[tuple[float, float]]:
    column = table.columns["position"]
    key = key_of(column.title + table.header.remarks[column.place])
    is_reversed = re.search(r"(?:lon|lng)[a-z]*lat", key) is not None
    listed = text_of(table.cell(table.rows[0], "position")).startswith("[")
    if geographic and listed and "lat" not in key:
        is_reversed = True
        warn(
            f"the lists in {quoted(column.title)} are taken for [lon, lat], as VROOM and GeoJSON "
            "write them; if they are not, title the column lat,lon"
        )
    elif column.meaning.is_faint:
        warn(f"the column {quoted(column.title)} is taken for lat, lon, since no other gives them")

    def parse(cell: object) -> tuple[float, float]:
        first, second, lon_first = split_position(cell)
        if not geographic:
            unit = table.units["position"]
            x, y = (parse_amount(half, table.marks, "length", unit) for half in (first, second))
            return x, y
        if is_reversed if lon_first is None else lon_first:
            first, second = second, first
        return parse_degrees(first, "NS"), parse_degrees(second, "EW")

    return table.column("position", parse, None)


def _require_geocoded(table: Table) -> None:
    if not any(map(is_address, table.header.titles)):
        return
    if any(any(map(has_no_value, table.cells(field))) for field in table.position):
        rows = [row for row in table.rows if lacks_position(table, row)]
        field = next(each for each in table.position if has_no_value(table.cell(rows[0], each)))
        cause = f"an address is no position, and {rows_named([row.number for row in rows])} "
        cause += f"{'have' if len(rows) > 1 else 'has'} none; {GEOCODE}"
        raise table.error(rows[0], field, f"every stop needs a value here: {cause}")


def _require_on_earth(table: Table, row: Row, lat: float, lon: float) -> None:
    if abs(lat) > 90:
        swapped = abs(lon) <= 90 and abs(lat) <= 180
        hint = "are lat and lon swapped?" if swapped else "for km, use the columns x and y"
        raise table.error(row, table.position[0], f"a latitude is within ±90, not {lat:g}; {hint}")
    if abs(lon) > 360:
        raise table.error(row, table.position[-1], f"a longitude is within ±180, not {lon:g}")
