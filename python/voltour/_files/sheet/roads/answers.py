"""The JSON in which routing services answer a request for a matrix.

All give seconds, a row for each source, and null where there is no route.

- OSRM has `durations`, and `distances` in metres. A waypoint's `location` is [lon, lat].
- openrouteservice has the same keys, but its distances are in `metadata.query.units`.
- Valhalla has `sources_to_targets`, with distances in `units`. Its verbose form has an object for
  each pair, and its concise form two arrays.
- GraphHopper has `times`, and `distances` in metres. A batch job puts them under `solution`.
"""

import reprlib
from typing import Any

import numpy as np

from voltour._files.sheet.roads.legs import MOST_NEGATIVE, Layout, Roads
from voltour._files.sheet.roads.units import KILOMETRES, METRES, SECONDS, Unit, unit_named
from voltour._files.sheet.roads.waypoints import check_waypoints, locations
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.origin import warn
from voltour._model.text import counted, printable
from voltour._model.validate import Floats

_ALL_STOPS = "ask for every row's position, in order, as both sources and destinations"


def parse(data: Any, instance: Instance, layout: Layout) -> Roads:
    if not isinstance(data, dict):
        raise InputError("expected the JSON object in which a routing service returns a matrix")
    _require_success(data)
    size, unit, times = len(layout.names), METRES, "durations"
    arrays, sources, destinations = data, data.get("sources"), data.get("destinations")
    query = _at(data, "metadata", "query") or _at(data, "info", "query")
    if "sources_to_targets" in data:
        service, unit, destinations = "Valhalla", KILOMETRES, data.get("targets")
        arrays = _valhalla_arrays(data["sources_to_targets"], size)
    elif isinstance(data.get("solution"), dict) or data.keys() & {"times", "weights"}:
        service, times, arrays = "GraphHopper", "times", data.get("solution") or data
    elif query or _at(data, "metadata", "service"):
        service = "openrouteservice"
        if _indices(query, "sources", size) != _indices(query, "destinations", size):
            raise InputError(f"its sources and destinations differ; {_ALL_STOPS}")
    else:
        service = "GraphHopper" if _at(data, "info", "copyrights") else "OSRM"
    unit = _stated_unit(_at(query, "units") or data.get("units")) or unit

    km, minutes = (
        None if _at(arrays, key) is None else matrix_of(key, arrays[key], (size, size), each)
        for key, each in (("distances", unit), (times, SECONDS))
    )
    if km is None and minutes is None:
        raise InputError(
            f'it has neither "distances" nor "{times}"; use OSRM\'s table service, or the matrix '
            "service of openrouteservice, Valhalla or GraphHopper"
        )
    stops = list(layout.stops)
    if len(stops) < size:
        km, minutes = (None if it is None else it[np.ix_(stops, stops)] for it in (km, minutes))
    ends = locations(sources, size)[stops], locations(destinations, size)[stops]
    check_waypoints(service, ends, instance)
    _pass_on_remarks(service, data)
    held = ((km, f"distances in {unit.name}"), (minutes, "times in seconds"))
    what = " and ".join(text for matrix, text in held if matrix is not None)
    return Roads(km, minutes, f"an answer of {service}, with {what}")


def matrix_of(key: str, rows: Any, shape: tuple[int, int], unit: Unit) -> Floats:
    """Kilometres or minutes, with infinity for null."""
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError(f"{key} must be a list of rows, one for each stop")
    widths = {len(row) for row in rows} or {0}
    if len(widths) > 1:
        index = next(i for i, row in enumerate(rows) if len(row) != shape[1])
        raise InputError(f"{key}[{index}] has {len(rows[index])} entries, not {shape[1]}")
    if (len(rows), *widths) != shape:
        found = f"{len(rows)} by {min(widths)}"
        raise InputError(f"{key} is {found}, but there are {shape[0]} stops; {_ALL_STOPS}")
    matrix = np.empty(shape)
    for i, row in enumerate(rows):
        plain = set(map(type, row)) <= {float, type(None)}
        matrix[i] = row if plain else [_number(key, i, j, each) for j, each in enumerate(row)]
    wrong = np.abs(matrix) > 1e12
    matrix[wrong] = 0.0
    matrix = matrix * unit.size / unit.parts
    if (wrong := wrong | (matrix <= MOST_NEGATIVE)).any():
        i, j = divmod(int(wrong.argmax()), shape[1])
        cause = "which is negative or huge; null is no road"
        raise InputError(f"{key}[{i}][{j}] is {reprlib.repr(rows[i][j])}, {cause}")
    return np.where(np.isnan(matrix), np.inf, matrix)


def said(text: object) -> str:
    """A service's own words, fit to be shown."""
    return printable(str(text)[:200])


def _number(key: str, row: int, column: int, value: Any) -> float:
    try:
        if not isinstance(value, bool):
            return np.nan if value is None else float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{key}[{row}][{column}] must be a number or null, not {reprlib.repr(value)}")


def _at(data: Any, *keys: str) -> Any:
    for key in keys:
        data = data.get(key) if isinstance(data, dict) else None
    return data


def _require_success(data: dict[str, Any]) -> None:
    has_matrix = data.keys() & {"distances", "durations", "times", "weights", "solution"}
    if data.get("code", "Ok") != "Ok":
        service, code, message = "OSRM", data["code"], data.get("message")
    elif "error_code" in data:
        service, code, message = "Valhalla", data["error_code"], data.get("error")
    elif isinstance(error := data.get("error"), dict):
        service, code, message = "openrouteservice", error.get("code"), error.get("message")
    elif error or (data.get("message") and not has_matrix):
        service = "GraphHopper" if "hints" in data else "the service"
        code, message = None, error or data["message"]
    elif not _at(data, "solution") and (
        "job_id" in data or data.get("status") in ("waiting", "processing")
    ):
        raise InputError("GraphHopper had not finished this job; fetch its solution again")
    else:
        return
    what = "an error" if code is None else f"the error {reprlib.repr(code)}"
    raise InputError(f"{service} answered with {what}" + (f": {said(message)}" if message else ""))


def _stated_unit(word: object) -> Unit | None:
    if word is None:
        return None
    unit = unit_named(str(word))
    if unit is None or unit.is_time:
        raise InputError(f"its units are {reprlib.repr(word)}; m, km and mi are known")
    return unit


def _indices(query: Any, key: str, size: int) -> list[str]:
    """openrouteservice repeats the request's indices as numbers or as text."""
    given = _at(query, key)
    return list(map(str, given if isinstance(given, list) and given != ["all"] else range(size)))


def _valhalla_arrays(table: Any, size: int) -> Any:
    if not isinstance(table, list):
        return table
    pairs = [pair for row in table for pair in (row if isinstance(row, list) else [row])]
    if len(pairs) != size * size:
        found = f"sources_to_targets has {counted(len(pairs), 'pair')}"
        raise InputError(f"{found}, but {size} stops make {size * size:,}; {_ALL_STOPS}")
    placed = {}
    for position, pair in enumerate(pairs):
        row, column = divmod(position, size)
        where = f"sources_to_targets[{row}][{column}]"
        if not isinstance(pair, dict) or not pair.keys() & {"distance", "time"}:
            raise InputError(f"{where} must be an object with a distance and a time")
        place = pair.get("from_index", row), pair.get("to_index", column)
        if not all(index in range(size) for index in place) or place in placed:
            raise InputError(f"{where} repeats a pair or lies beyond the stops; {_ALL_STOPS}")
        placed[place] = pair
    return {
        name: [[placed[i, j].get(key) for j in range(size)] for i in range(size)]
        for name, key in (("distances", "distance"), ("durations", "time"))
        if any(key in pair for pair in pairs)
    }


def _pass_on_remarks(service: str, data: dict[str, Any]) -> None:
    if data.get("fallback_speed_cells"):
        warn("OSRM found no road for some pairs, and estimated them from its fallback_speed")
    for remarks in (data.get("warnings"), data.get("hints"), _at(data, "solution", "hints")):
        for remark in remarks[:5] if isinstance(remarks, list) else ():
            if text := _at(remark, "message") or _at(remark, "text"):
                warn(f"{service} remarks: {said(text)}")
