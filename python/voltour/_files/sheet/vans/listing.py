"""Finding the list of vans: a file, a sheet of the stops' workbook, or Python's objects."""

import os
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from voltour._files.sheet import delimited
from voltour._files.sheet.cells import quoted
from voltour._files.sheet.records import grid_of
from voltour._files.sheet.table import Grid
from voltour._files.sheet.vans import titles
from voltour._files.sheet.vans.table import VanTable
from voltour._files.sheet.vans.values import read_vans
from voltour._files.sheet.vans.van import Van
from voltour._files.text import (
    FilePath,
    PlacedError,
    decode,
    is_json,
    is_workbook,
    located,
    read_bytes,
)
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.instance.vehicles import Vehicle
from voltour._model.limits import MAX_SHEET_BYTES, MAX_SHEET_ROWS
from voltour._model.text import listed


def given_vans(given: Any, instance: Instance) -> list[Van]:
    """From the setting `fleet`."""
    if isinstance(given, str | os.PathLike):
        return _from_file(given, instance)
    if isinstance(given, Vehicle | Mapping | bytes) or not isinstance(given, Iterable):
        raise InputError("fleet must be a path, a DataFrame, or a list of dicts or of Vehicles")
    if not hasattr(given, "columns"):
        given = list(islice(given, MAX_SHEET_ROWS + 1))
        if all(isinstance(each, Vehicle) for each in given):
            return from_vehicles(given)
    try:
        return read_vans(VanTable(grid_of(given, "van"), {}), instance, "fleet, ", "fleet: ")
    except InputError as error:
        raise InputError(_within("fleet", error).replace(", row -1: ", ": ", 1)) from None


def from_vehicles(vehicles: Iterable[Vehicle]) -> list[Van]:
    """Their numbers are in the instance's units. A depot may be a name in place of a node."""
    vans = []
    for index, vehicle in enumerate(vehicles):
        ends: dict[str, Any] = {"start": vehicle.start, "end": vehicle.end}
        names: dict[str, Any] = {key: it for key, it in ends.items() if isinstance(it, str)}
        unnamed: dict[str, Any] = dict.fromkeys(names)
        vans.append(Van(vehicle._replace(**unnamed), f"fleet[{index}]", **names))
    return vans


def from_sheets(path: FilePath, sheets: Mapping[str, Grid], instance: Instance) -> list[Van]:
    with located(path):
        return _from_sheets(path, sheets, instance)


def _from_sheets(path: FilePath, sheets: Mapping[str, Grid], instance: Instance) -> list[Van]:
    if len(sheets) > 1:
        names = listed(list(map(quoted, sheets)))
        raise InputError(f"several sheets list vans: {names}; rename or hide all but one")
    ((title, grid),) = sheets.items()
    sheet = f"sheet {quoted(title)}"
    try:
        return read_vans(
            VanTable(grid, {}), instance, f"{os.fspath(path)}, {sheet}, ", f"{sheet}: "
        )
    except InputError as error:
        raise PlacedError(_within(sheet, error)) from None


def _from_file(path: FilePath, instance: Instance) -> list[Van]:
    with located(path):
        raw = read_bytes(path, MAX_SHEET_BYTES)
        if is_workbook(raw):
            from voltour._files.sheet.sheets import only_vans

            return _from_sheets(path, only_vans(raw), instance)
        text = decode(raw)
        if is_json(text) and not os.fspath(path).lower().endswith(".csv"):
            raise InputError("a list of vans must be a table, as CSV or a workbook, and not JSON")
        delimiter = delimited.best_delimiter(text, titles.score)
        table = VanTable(Grid(delimited.read_rows(text, delimiter), delimiter), {})
        return read_vans(table, instance, f"{os.fspath(path)}, ", f"{os.path.basename(path)}: ")


def _within(source: str, error: InputError) -> str:
    return f"{source}{', ' if isinstance(error, PlacedError) else ': '}{error}"
