"""Schneider, Stenger and Goeke's E-VRPTW files: a table of nodes, then the vehicle."""

import re
import reprlib
from typing import Any

import numpy as np

from voltour._files.formats.numbers import Numbers, lines
from voltour._files.text import LineError, plain
from voltour._model.errors import FieldError, InputError
from voltour._model.instance import Instance

_PARAMETERS = {  # by the letter that starts its line: the instance's field, and its meaning
    "Q": ("battery", "the battery's capacity"),
    "C": ("capacity", "the load capacity"),
    "R": ("consumption", "the consumption rate"),
    "G": ("charge_time", "the inverse recharging rate"),
    "V": ("speed", "the velocity"),
}
_PARAMETER = re.compile(r"([A-Z]) [^/]*/([^/]*)/", re.IGNORECASE)
_COLUMNS = "StringID Type x y demand ReadyTime DueDate ServiceTime"


def parse(text: str, name: str) -> Instance:
    rows: dict[int, list[str]] = {}
    vehicle: dict[str, Any] = {}
    line_of: dict[str | None, int] = {}
    for line, words in lines(plain(text)):
        if stated := _PARAMETER.fullmatch(" ".join(words)):
            field, value = _parameter(line, stated[1], stated[2])
            if line_of.setdefault(field, line) != line:
                raise LineError(line, f"{stated[1]} appears twice")
            vehicle[field] = value
        elif words[0].lower() != "stringid":
            rows[line] = _row(line, words)
    for letter, (field, meaning) in _PARAMETERS.items():
        if field not in vehicle:
            raise InputError(f"the line {letter} /value/, with {meaning}, is missing")

    row_lines = list(rows)
    kinds = np.array([words[1].lower() for words in rows.values()], dtype=str)
    depots = np.flatnonzero(kinds == "d")
    if not depots.size:
        raise InputError("no row has the type d, for the depot")
    if depots.size > 1:
        raise LineError(row_lines[depots[1]], "several depots are not supported")
    table = np.array([Numbers(" ".join(words[2:]), line).values for line, words in rows.items()])
    try:
        return Instance(
            name=name,
            names=[words[0] for words in rows.values()],
            depot=int(depots[0]),
            stations=np.flatnonzero(kinds == "f"),
            coordinates=table[:, :2],
            demand=table[:, 2],
            windows=table[:, 3:5],
            service=table[:, 5],
            **vehicle,
        )
    except FieldError as error:
        if error.field in line_of:
            raise LineError(line_of[error.field], str(error)) from None
        if error.index:
            raise LineError(row_lines[error.index[0]], str(error)) from None
        raise


def _parameter(line: int, letter: str, text: str) -> tuple[str, float]:
    if letter.upper() not in _PARAMETERS:
        raise LineError(line, f"expected one of the parameters Q, C, r, g and v, found {letter}")
    values = Numbers(text, line).values
    if len(values) != 1:
        raise LineError(line, f"{letter} needs one number between its slashes")
    return _PARAMETERS[letter.upper()][0], float(values[0])


def _row(line: int, words: list[str]) -> list[str]:
    if len(words) != len(_COLUMNS.split()):
        cause = f"expected the 8 columns {_COLUMNS}, or a parameter such as Q /77.75/"
        raise LineError(line, f"{cause}; found {reprlib.repr(' '.join(words))}")
    if words[1].lower() not in ("d", "f", "c"):
        raise LineError(line, f"the type must be d, f or c, not {reprlib.repr(words[1])}")
    return words
