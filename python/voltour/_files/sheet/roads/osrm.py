"""Asking the user's OSRM server for the table, in blocks that it accepts."""

import re
from collections.abc import Sequence
from itertools import product

import numpy as np

from voltour._files.sheet.roads import saved
from voltour._files.sheet.roads.answers import matrix_of
from voltour._files.sheet.roads.legs import Roads, stop_name
from voltour._files.sheet.roads.request import RefusalError, ask
from voltour._files.sheet.roads.saved import Table
from voltour._files.sheet.roads.units import METRES, SECONDS
from voltour._files.sheet.roads.waypoints import locations, warn_of_far_stops
from voltour._model.errors import FieldError, InputError
from voltour._model.instance import Instance
from voltour._model.origin import Server
from voltour._model.text import counted

MAX_PLACES = 4000
"""The saved answer for more would pass the limit on the size of a file."""

_BLOCK = 100
"""OSRM's default limit. It keeps a request below 7,000 characters, and proxies allow 8,000."""


def ask_for_roads(instance: Instance, server: Server) -> Roads:
    positions = saved.positions_of(instance)
    table = saved.load(server, positions)
    if table is not None and table.covers(positions):
        how = f"as saved on {table.date} in {saved.path_of(server, positions)}"
        how += " (delete it to ask again)"
    else:
        table, requests = _table(instance, server, positions)
        how = f"in {counted(requests, 'request')}"
        if saved.store(server, positions, table):
            how += f", and saved in {saved.path_of(server, positions)}"
    advice = "check the position, and that the server's map covers it"
    warn_of_far_stops("OSRM", table.snapped[table.rows(positions)], instance, advice)
    return table.roads(positions, f"distances and driving times, {how}")


def _table(instance: Instance, server: Server, positions: list[str]) -> tuple[Table, int]:
    places = list(dict.fromkeys(positions))
    if len(places) > MAX_PLACES:
        raise FieldError(f"osrm takes {MAX_PLACES:,} places, not {len(places):,}", "osrm")
    table, side, requests = Table.blank(places), _BLOCK, 0
    pending = [(range(len(places)), range(len(places)))]
    while pending:
        rows, columns = pending.pop()
        if (longer := max(len(rows), len(columns))) > side:
            pending += reversed(list(product(_split(rows, side), _split(columns, side))))
            continue
        asked = list(dict.fromkeys([*rows, *columns]))
        if len(asked) < 2:  # OSRM wants two places, and the way from one to itself is known
            continue
        requests += 1
        try:
            _fill(table, server, asked, rows, columns)
        except RefusalError as refusal:
            if refusal.code != "TooBig" or longer == 1:
                nodes = [positions.index(places[place]) for place in asked]
                raise InputError(f"{refusal}{_advice(refusal, instance, nodes)}") from None
            side = _smaller(longer, refusal.detail)
            pending.append((rows, columns))
    return saved.as_stored(table), requests


def _split(places: range, side: int) -> list[range]:
    """Into the fewest parts of about equal length."""
    count = -(-len(places) // side)
    cuts = [len(places) * part // count for part in range(count + 1)]
    return [places[cuts[part] : cuts[part + 1]] for part in range(count)]


def _smaller(side: int, message: str) -> int:
    """OSRM's table service does not state its limit, though its other services and forks do."""
    stated = re.search(r"maximum\D{0,12}(\d{1,9})", message)
    return int(stated[1]) if stated and 0 < int(stated[1]) < side else (side + 1) // 2


def _fill(table: Table, server: Server, asked: list[int], rows: range, columns: range) -> None:
    query = ";".join(table.places[place] for place in asked) + "?annotations=duration,distance"
    if rows != columns:
        for name, chosen in (("sources", rows), ("destinations", columns)):
            query += f"&{name}=" + ";".join(str(asked.index(place)) for place in chosen)
    answer = ask(server, "table", query)
    block, shape = np.ix_(rows, columns), (len(rows), len(columns))
    for key, unit, matrix in (
        ("distances", METRES, table.km),
        ("durations", SECONDS, table.minutes),
    ):
        try:
            if np.shape(np.array(answer.get(key), dtype=object))[:2] != shape:
                raise InputError(f"it has no {key} for the {shape[0]} by {shape[1]} places asked")
            matrix[block] = matrix_of(key, answer[key], shape, unit)
        except ValueError as error:
            cause = f"the answer of the OSRM server at {server.address} is unusable: {error}"
            raise InputError(cause) from None
    table.snapped[rows.start : rows.stop] = locations(answer.get("sources"), len(rows))


def _advice(refusal: RefusalError, instance: Instance, nodes: Sequence[int]) -> str:
    if refusal.code == "NoSegment":
        found = re.search(r"coordinate (\d{1,9})", refusal.detail)
        known = found is not None and int(found[1]) < len(nodes)
        stop = stop_name(instance, nodes[int(found[1])]) if found and known else "one of the stops"
        return f"; it knows no road near {stop}, so check the position and the server's map"
    return {
        "TooBig": "; it refuses even two places, so raise its --max-table-size",
        "NoTable": "; it finds no route between the stops, so check that its map covers them",
        "InvalidQuery": "; distances need OSRM 5.18 or later",
        "InvalidUrl": "; give the address that comes before /table/v1",
    }.get(refusal.code, "")
