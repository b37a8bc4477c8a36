"""The dialect of the WCCI 2020 competition: a battery, and stations after the customers."""

from typing import Any

import numpy as np

from voltour._files.formats.numbers import Numbers, lines
from voltour._files.formats.tsplib_syntax import Document
from voltour._model.limits import MAX_NODES
from voltour._model.origin import tell
from voltour._model.validate import UNLIMITED, Floats

STATIONS = "STATIONS_COORD_SECTION"
KEYWORDS = (STATIONS, "STATIONS", "ENERGY_CAPACITY", "ENERGY_CONSUMPTION")


def is_electric(document: Document) -> bool:
    return document.word("TYPE") == "EVRP" or STATIONS in document


def node_count(document: Document, dimension: int) -> int:
    """The competition's DIMENSION leaves the stations out, and that of later sets counts them."""
    stations = _station_count(document)
    is_beyond = stations and document.numbers(STATIONS).values.max() > dimension
    return dimension + stations if is_beyond else dimension


def node_table(document: Document, section: str, size: int, columns: int) -> Floats:
    """A section may stop before the stations, which then have no demand, service or window."""
    before = size - _station_count(document)
    if "COORD" in section or sum(1 for _ in lines(document[section].text)) >= size or before < 1:
        return document.node_table(section, size, columns)
    if min(document.node_list(STATIONS, size), default=before) < before:
        cause = f"{section} must list all {size} nodes, since the stations are not the last ones"
        raise document.error(section, cause)
    blank = (0.0, np.inf) if section == "TIME_WINDOW_SECTION" else (0.0,) * columns
    table = document.node_table(section, before, columns)
    return np.vstack([table, np.tile(blank, (size - before, 1))])


def battery_fields(document: Document, size: int, scale: float) -> dict[str, Any]:
    if "VEHICLES" in document:
        tell("any number of vehicles, since VEHICLES is only the least that the demand needs")
    return {
        "vehicles": UNLIMITED,
        "stations": document.node_list(STATIONS, size) if STATIONS in document else [],
        "battery": document.limit("ENERGY_CAPACITY", scale),
        "consumption": document.required_number("ENERGY_CONSUMPTION"),
    }


def _station_count(document: Document) -> int:
    listed = int((document.numbers(STATIONS).values != -1).sum()) if STATIONS in document else 0
    if "STATIONS" in document:
        numbers = Numbers(document.word("STATIONS"), document["STATIONS"].line)
        if (stated := numbers.count(0, "STATIONS", 0, MAX_NODES)) != listed:
            cause = f"STATIONS is {stated}, but {STATIONS} lists {listed}"
            raise document.error("STATIONS", cause)
    return listed
