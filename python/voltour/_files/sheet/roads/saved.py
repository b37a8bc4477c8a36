"""The file that keeps a server's answers.

All in it is keyed by the server and by position, never by row, so a sheet that has changed gets
either the right roads or none.
"""

import datetime
import hashlib
import json
import os
from typing import Any, NamedTuple

import numpy as np

from voltour._files.sheet.roads.answers import matrix_of, said
from voltour._files.sheet.roads.legs import Roads, stop_name
from voltour._files.sheet.roads.units import METRES, SECONDS
from voltour._files.sheet.roads.waypoints import has_degrees, locations
from voltour._files.text import parse_json, read_text
from voltour._files.writers import write_text
from voltour._model.errors import FieldError, InputError
from voltour._model.instance import Instance
from voltour._model.origin import Server, Shape, warn
from voltour._model.validate import Floats

_MARK = "voltour_roads"
_DECIMALS = 3


class Table(NamedTuple):
    places: list[str]
    """Each as OSRM takes it: longitude,latitude."""
    km: Floats
    minutes: Floats
    snapped: Floats
    """The latitude and longitude of the road that the server took for each place."""
    shapes: dict[str, Shape]
    """By the two places, with a semicolon between them."""
    date: str

    @staticmethod
    def blank(places: list[str]) -> "Table":
        size, today = len(places), datetime.date.today().isoformat()
        km, minutes = np.zeros((2, size, size))
        return Table(places, km, minutes, np.full((size, 2), np.nan), {}, today)

    def covers(self, positions: list[str]) -> bool:
        return set(positions) <= set(self.places)

    def rows(self, positions: list[str]) -> list[int]:
        row_of = {place: row for row, place in enumerate(self.places)}
        return [row_of[position] for position in positions]

    def roads(self, positions: list[str], description: str) -> Roads:
        rows = self.rows(positions)
        return Roads(self.km[np.ix_(rows, rows)], self.minutes[np.ix_(rows, rows)], description)


def positions_of(instance: Instance) -> list[str]:
    """To the six decimals that OSRM works with."""
    if instance.coordinates is None or not has_degrees(instance):
        raise FieldError("osrm needs the latitude and longitude of every stop", "osrm")
    points = instance.coordinates.tolist()
    return [f"{lon - 360 * round(lon / 360):z.6f},{lat:z.6f}" for lat, lon in points]


def path_of(server: Server, positions: list[str]) -> str | None:
    """In a folder, each set of places gets a file of its own."""
    if server.file is None or not os.path.isdir(server.file):
        return server.file
    key = hashlib.sha256(" ".join([_key(server), *sorted(set(positions))]).encode())
    return os.path.join(server.file, f"{key.hexdigest()[:16]}.roads")


def as_stored(table: Table) -> Table:
    """With the digits that a file gives back, so that a later run has the very same instance."""
    return table._replace(
        km=(table.km * 1000).round(_DECIMALS) * METRES.size / METRES.parts,
        minutes=(table.minutes * 60).round(_DECIMALS) * SECONDS.size / SECONDS.parts,
    )


def is_saved(data: Any) -> bool:
    return isinstance(data, dict) and _MARK in data


def as_matrix(data: dict[str, Any], instance: Instance) -> Roads:
    """For a saved file that is given as `matrix`."""
    table, positions = _parsed(data), positions_of(instance)
    if not table.covers(positions):
        node = next(i for i, position in enumerate(positions) if position not in table.places)
        cause = f"it has no roads for the position of {stop_name(instance, node)}"
        raise InputError(f"{cause}; ask the server again with --osrm")
    return table.roads(positions, f"the roads saved on {table.date}; stops are matched by position")


def load(server: Server, positions: list[str]) -> Table | None:
    """What this server has answered before, whether or not it covers the positions."""
    path = path_of(server, positions)
    if path is None or not _is_ours(path):
        return None
    try:
        data = parse_json(read_text(path))
        return _parsed(data) if data.get("server") == _key(server) else None
    except (InputError, OSError) as error:
        warn(f"{path} is damaged, so the server is asked again ({error})")
        return None


def store(server: Server, positions: list[str], table: Table) -> bool:
    """A failure only warns, since the roads are at hand."""
    if (path := path_of(server, positions)) is None:
        return False
    try:
        if os.path.exists(path) and not _is_ours(path):
            raise InputError(f"{path} holds something else, and is left alone")
        write_text(path, _dumps(server, table))
    except InputError as error:
        warn(f"the server's answer is not saved: {error}; --osrm-file names another place")
        return False
    return True


def shape_of(points: Any) -> Shape:
    try:
        array = np.array(points, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        array = np.empty(0)
    if array.shape[1:] != (2,) or len(array) < 2 or not (np.abs(array) <= (180, 90)).all():
        raise InputError("a shape must be two or more points of longitude and latitude")
    return tuple((lon, lat) for lon, lat in array.tolist())


def _key(server: Server) -> str:
    return f"{server.address}/table/v1/{server.profile}"


def _is_ours(path: str) -> bool:
    try:
        if not os.path.isfile(path):
            return False
        with open(path, "rb") as file:
            head = file.read(64)
    except OSError:
        return False
    return not head or (head.lstrip().startswith(b"{") and _MARK.encode() in head)


def _dumps(server: Server, table: Table) -> str:
    """In OSRM's own keys and units, to a thousandth of a metre or a second."""

    def rows(matrix: Floats) -> str:
        lines = (json.dumps(row.round(_DECIMALS).tolist(), separators=(",", ":")) for row in matrix)
        return "[\n" + ",\n".join(lines).replace("Infinity", "null") + "]"

    snapped = [
        None if np.isnan(lat) else {"location": [lon, lat]} for lat, lon in table.snapped.tolist()
    ]
    plain = {_MARK: 1, "server": _key(server), "date": table.date, "places": table.places}
    members = {key: json.dumps(value) for key, value in plain.items()} | {
        "sources": json.dumps(snapped),
        "distances": rows(table.km * 1000),
        "durations": rows(table.minutes * 60),
        "shapes": json.dumps(table.shapes, separators=(",", ":")),
    }
    return "{" + ",\n".join(f'"{key}": {value}' for key, value in members.items()) + "}\n"


def _parsed(data: dict[str, Any]) -> Table:
    places, shapes = data.get("places"), data.get("shapes")
    listed = isinstance(places, list) and all(isinstance(place, str) for place in places)
    if data.get(_MARK) != 1 or not places or not listed or not isinstance(shapes, dict):
        raise InputError("these are not saved roads of a form that this version reads")
    shape = len(places), len(places)
    return Table(
        places,
        matrix_of("distances", data.get("distances"), shape, METRES),
        matrix_of("durations", data.get("durations"), shape, SECONDS),
        locations(data.get("sources"), len(places)),
        {leg: shape_of(points) for leg, points in shapes.items()},
        said(data.get("date")),
    )
