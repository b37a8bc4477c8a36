"""E-TSPTW benchmark files: a header, a table of nodes, and a matrix of distances and times."""

import numpy as np

from voltour._files.formats.numbers import Block, Numbers, widths
from voltour._files.text import LineError, plain
from voltour._model.instance import Instance
from voltour._model.limits import MAX_MATRIX_NODES
from voltour._model.validate import Floats

SAME_PLACE = 99999
"""Stands for zero on the diagonal, and between the depot and the station that stands at it."""


def parse(text: str, name: str) -> Instance:
    text = plain(text)
    numbers = Numbers(text)
    customers = numbers.count(0, "the number of customers", 0, MAX_MATRIX_NODES - 1)
    stations = numbers.count(1, "the number of stations", 0, MAX_MATRIX_NODES - 1)
    size = 1 + customers + stations

    # Roberti and Wen give one rate in the header; Küçükoğlu et al. give one in each node's row.
    one_rate = len(numbers) == 5 + 5 * size + size**2 or widths(text, 5) == [1] * 5
    head, columns = (5, 5) if one_rate else (4, 7)
    header, nodes, matrix = numbers.split(
        Block("the header", head, 1),
        Block("the node table", size, columns),
        Block("the matrix", size, size),
    )
    numbers.require_numbered(nodes, head)

    same_place = (nodes[:, None, 1:3] == nodes[None, :, 1:3]).all(axis=2)
    same_place[0, -1] = same_place[-1, 0] = True
    places = {
        "battery": (2, 0),
        "consumption": (3, 0),
        "coordinates": (head + 1, columns),
        "windows": (head + 3, columns),
        "charge_time": (4, 0) if one_rate else (head + 6, columns),
        "distance": (head + nodes.size, size),
    }
    with numbers.locating(places):
        return Instance(
            name=name,
            distance=np.where(same_place & (matrix == SAME_PLACE), 0.0, matrix),
            coordinates=nodes[:, 1:3],
            windows=nodes[:, 3:5],
            stations=np.arange(customers + 1, size),
            battery=header[2, 0],
            consumption=header[3, 0],
            charge_time=header[4, 0] if one_rate else _rates(numbers, nodes),
        )


def _rates(numbers: Numbers, nodes: Floats) -> Floats:
    has_charger, rate = nodes[:, 5], nodes[:, 6]
    wrong = ((has_charger != 0) & (has_charger != 1)) | np.isnan(rate)
    if wrong.any():
        line = numbers.line_of(4 + 7 * int(wrong.argmax()) + 5)
        raise LineError(line, "has_charger must be 0 or 1, and time_per_energy a number")
    return np.where(has_charger == 1, rate, np.nan)
