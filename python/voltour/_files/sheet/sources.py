"""A table of stops from text, from a workbook or from records."""

from typing import Any

from voltour._files.sheet import delimited
from voltour._files.sheet.cells import RowError
from voltour._files.sheet.chargers.charger import Charger
from voltour._files.sheet.columns import require_chosen
from voltour._files.sheet.records import grid_of
from voltour._files.sheet.stops import read_stops
from voltour._files.sheet.table import Grid, Table
from voltour._model.errors import InputError
from voltour._model.instance import Instance


def from_text(text: str, name: str, columns: object) -> Instance:
    chosen = require_chosen(columns)
    delimiter = delimited.find_delimiter(text, chosen)
    return read_stops(Table(Grid(delimited.read_rows(text, delimiter), delimiter), chosen), name)


def from_workbook(
    raw: bytes, name: str, sheet: str | None, columns: object
) -> tuple[Instance, list[Charger], dict[str, Grid]]:
    """The stops, the chargers on other sheets, and the sheets of vans, which are still unread."""
    from voltour._files.sheet.sheets import present, sorted_sheets

    chosen = require_chosen(columns)
    stops, others, vans = sorted_sheets(raw, sheet, chosen)
    instance = read_stops(Table(stops, chosen), name)
    if not others:
        return instance, [], vans
    from voltour._files.sheet.chargers.listing import from_sheet

    lists = (
        from_sheet(t, grid, present(chosen, list(grid.rows)), instance)
        for t, grid in others.items()
    )
    return instance, [charger for each in lists for charger in each], vans


def from_records(records: Any, name: str, columns: object) -> Instance:
    chosen = require_chosen(columns)
    try:
        return read_stops(Table(grid_of(records, "stop"), chosen), name)
    except RowError as error:
        raise InputError(str(error).removeprefix("row -1: ")) from None
