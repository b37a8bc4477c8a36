"""Reading a list of chargers: a table, a sheet of a workbook, or JSON."""

import os
import re
from itertools import starmap
from typing import Any

import numpy as np

from voltour._files.sheet import delimited, words
from voltour._files.sheet.amounts import parse_amount
from voltour._files.sheet.carried import texts, unused_columns
from voltour._files.sheet.cells import Row, RowError, key_of, name_of, quoted, rows_named, text_of
from voltour._files.sheet.chargers import open_charge_map as ocm
from voltour._files.sheet.chargers.charger import Charger
from voltour._files.sheet.clock import DAY
from voltour._files.sheet.columns import Column
from voltour._files.sheet.header import MOST_COLUMNS, Chosen, is_address
from voltour._files.sheet.kinds import kind_of
from voltour._files.sheet.positions import is_geographic, lacks_position, read_positions
from voltour._files.sheet.quantities import read_powers, read_service
from voltour._files.sheet.shift import Shift, Window, merged
from voltour._files.sheet.stops import tell_columns
from voltour._files.sheet.table import Grid, Table
from voltour._files.sheet.titles import WINDOW_FIELDS, meaning_of
from voltour._files.sheet.windows import read_ends
from voltour._files.text import (
    FilePath,
    PlacedError,
    decode,
    is_json,
    is_workbook,
    located,
    parse_json,
    read_bytes,
)
from voltour._model.errors import InputError
from voltour._model.instance import Instance, last_node
from voltour._model.limits import MAX_SHEET_ROWS
from voltour._model.metrics import METRICS
from voltour._model.origin import tell, warn
from voltour._model.text import counted, listed

_NEAR_KM = 300


def read_chargers(path: FilePath, instance: Instance) -> list[Charger]:
    with located(path):
        raw, prefix = read_bytes(path), f"{os.path.basename(path)}: "
        if is_workbook(raw):
            from voltour._files.sheet.sheets import only_chargers

            sheets = only_chargers(raw).items()
            return [
                each for title, grid in sheets for each in from_sheet(title, grid, {}, instance)
            ]
        text = decode(raw)
        if is_json(text) and not os.fspath(path).lower().endswith(".csv"):
            return _from_json(parse_json(text), instance, prefix)
        delimiter = delimited.find_delimiter(text)
        grid = Grid(delimited.read_rows(text, delimiter), delimiter)
        return _from_table(Table(grid, {}), instance, prefix)


def from_sheet(title: str, grid: Grid, chosen: Chosen, instance: Instance) -> list[Charger]:
    try:
        return _from_table(Table(grid, chosen), instance, f"sheet {quoted(title)}: ")
    except InputError as error:
        separator = ", " if isinstance(error, PlacedError) else ": "
        raise PlacedError(f"sheet {quoted(title)}{separator}{error}") from None


def _from_table(table: Table, instance: Instance, prefix: str) -> list[Charger]:
    _require_like_the_stops(is_geographic(table), instance)
    _keep_chargers(table, prefix)
    if not table.rows:
        return []
    points, powers = read_positions(table), read_powers(table, _highest)
    windows, service = _windows(table, instance, prefix), read_service(table)
    for field in ("demand", "prize", "after"):  # a charger's "quantity" is that of its plugs
        table.columns.pop(field, None)
    _prefer_a_title(table)
    tell_columns(table, prefix)
    table.name_odd_rows(prefix)
    if is_geographic(table) and _look_swapped(points, instance):
        warn(f"{prefix}no charger is near the stops; lat and lon look swapped")

    others = {title: texts(table, place) for title, place in unused_columns(table).items()}
    status, access, level = (
        [title for title in others if key_of(title) in words.known(f"charger_{kind}")]
        for kind in ("status", "access", "level")
    )
    carried = [title for title in others if key_of(title) not in words.known("bookkeeping")]
    if unused := [quoted(title) for title in others if title not in (*status, *level)]:
        tell(f"{prefix}not used: {listed(unused, 30)}")
    return [
        Charger(
            name_of(table.cell(row, "name")) or f"Charger {at + 1}",
            points[at],
            powers[at],
            max((ocm.level_of(others[title][at]) for title in level), default=0),
            windows[at],
            service[at],
            {title: others[title][at] for title in carried},
            all(ocm.works(others[title][at]) for title in status),
            any(ocm.is_private(others[title][at]) for title in access),
        )
        for at, row in enumerate(table.rows)
    ]


def _keep_chargers(table: Table, prefix: str) -> None:
    """One bad line among thousands must not stop the day's plan."""
    rows = table.rows
    others = {r.number for r in rows if kind_of(table.cell(r, "type")) not in ("charger", "")}
    nowhere = {row.number for row in rows if lacks_position(table, row)} - others
    for cause, numbers in (("another type", others), ("no position", nowhere)):
        if numbers:
            warn(f"{prefix}left out, for having {cause}: {rows_named(sorted(numbers))}")
    table.rows = [row for row in rows if row.number not in others and row.number not in nowhere]


def _prefer_a_title(table: Table) -> None:
    """A driver finds a site by its name, and not by its number in a register."""
    if key_of(table.title("name")) != "id" and not is_address(table.title("name")):
        return
    for title, place in unused_columns(table).items():
        meaning = meaning_of(title)
        if meaning and meaning.field == "name" and key_of(title) != "id" and not is_address(title):
            table.columns["name"] = Column(place, title, meaning)
            return


def _highest(cell: object, marks: str, quantity: str, unit: str) -> float:
    """Of a site's several plugs, as in "22 kW; 150 kW"."""
    if key_of(cell) in ("unknown", ""):
        return 0.0
    parts = re.split(r"[;/|]|, ", cell) if isinstance(cell, str) else [cell]
    return max((parse_amount(p, marks, quantity, unit) for p in parts if text_of(p)), default=0.0)


def _windows(table: Table, instance: Instance, prefix: str) -> list[tuple[Window, ...]]:
    shift = Shift(instance.windows[instance.depot, 0], instance.windows[last_node(instance), 1])
    try:
        windows = [[shift.window(ends) for _, ends in own] for own in read_ends(table)]
    except RowError as error:
        warn(f"{prefix}the chargers are taken for always open, because of {error}")
        for field in WINDOW_FIELDS:
            table.columns.pop(field, None)
        return [((0.0, np.inf),)] * len(table.rows)
    return [tuple(merged(starmap(_overnight, own))) for own in windows]


def _overnight(opens: float, closes: float) -> Window:
    """A charger that closes before it opens does so on a later day."""
    return opens, closes + DAY * np.ceil(max(opens - closes, 0) / DAY)


def _from_json(data: Any, instance: Instance, prefix: str) -> list[Charger]:
    features = ocm.features_of(data)
    items = [data] if ocm.is_poi(data) else data
    if features is not None:
        items = [own.get("poi") or own.get("POI") for _, own in features]
        if features and not all(map(ocm.is_poi, items)):
            return _from_features(features, instance, prefix)
    if not isinstance(items, list) or not all(isinstance(each, dict) for each in items):
        raise InputError("expected Open Charge Map's list of POIs, GeoJSON, or a list of objects")
    if items and not any(map(ocm.is_poi, items)):
        return _from_objects(items, instance, prefix)
    _require_like_the_stops(True, instance)
    chargers = [charger for charger in map(ocm.from_poi, items) if charger]
    tell(f"{prefix}Open Charge Map's sites, each with the power of its best working connection")
    if lost := len(items) - len(chargers):
        warn(f"{prefix}left out, for having no position: {counted(lost, 'site')}")
    return chargers


def _from_features(
    features: list[tuple[object, dict[str, Any]]], instance: Instance, prefix: str
) -> list[Charger]:
    _require_like_the_stops(True, instance)
    written = [ocm.point_of(coordinates) for coordinates, _ in features]
    fields = ("lon", "lat")
    # Open Charge Map's export has had the latitude first, against the standard.
    if _look_swapped([point[::-1] for point in written if point], instance):
        fields = ("lat", "lon")
        warn(f"{prefix}positions are taken for lat, lon, since only then are they near the stops")
    objects = [
        {
            key: value
            for key, value in own.items()
            if key_of(key) not in ("lat", "lon", "latitude", "longitude")
        }
        | dict(zip(fields, point or (None, None), strict=True))
        for point, (_, own) in zip(written, features, strict=True)
    ]
    return _from_objects(objects, instance, prefix)


def _from_objects(objects: list[dict[str, Any]], instance: Instance, prefix: str) -> list[Charger]:
    """As a table, whose rows are counted from 1."""
    if len(objects) > MAX_SHEET_ROWS:
        raise InputError(f"the list has more chargers than the limit of {MAX_SHEET_ROWS:,}")
    keys = dict.fromkeys(key for each in objects for key in each)
    titles = sorted(keys, key=lambda key: key not in ("lat", "lon"))[:MOST_COLUMNS]
    rows = [
        Row(number, [None if isinstance(v := each.get(t), dict | list) else v for t in titles])
        for number, each in enumerate(objects, 1)
    ]
    return _from_table(Table(Grid([Row(0, titles), *rows]), {}), instance, prefix)


def _require_like_the_stops(geographic: bool, instance: Instance) -> None:
    if instance.coordinates is None or instance.metric not in ("great_circle", "euclidean"):
        raise InputError("chargers can be added only to stops that have lat and lon, or x and y")
    if geographic != (instance.metric == "great_circle"):
        theirs, ours = ("lat and lon", "x and y")[:: 1 if geographic else -1]
        raise InputError(f"the chargers have {theirs}, and the stops {ours}; use one kind for both")


def _look_swapped(points: list[tuple[float, float]], instance: Instance) -> bool:
    assert instance.coordinates is not None
    array, depot = np.array(points).reshape(-1, 2), instance.coordinates[instance.depot]
    written, swapped = (
        METRICS["great_circle"](each[np.abs(each[:, 0]) <= 90], depot).min(initial=np.inf)
        for each in (array, array[:, ::-1])
    )
    return bool(written > _NEAR_KM and 4 * swapped < written)
