"""Detecting a file's format and handing it to its reader."""

import os
import re
from collections.abc import Callable

from voltour import _validate as validate
from voltour._errors import InputError
from voltour._instance import Instance
from voltour._io import deadline, etsptw, instance_json, tsplib, tsptw
from voltour._io.numbers import Numbers, widths
from voltour._io.text import FilePath, is_json, located, parse_json, plain, read_text
from voltour._io.tsplib_syntax import is_tsplib
from voltour._metrics import ROUNDINGS
from voltour._result import Result

FORMATS: dict[str, Callable[[str, str], Instance]] = {
    "etsptw": etsptw.parse,
    "tsptw": tsptw.parse,
    "deadline": deadline.parse,
    "tsplib": tsplib.parse,
    "json": instance_json.parse,
}


def read(path: FilePath, *, format: str | None = None, rounding: str | None = None) -> Instance:
    """Read an instance from a file, in any common encoding.

    Args:
        path: The file.
        format: etsptw, tsptw, deadline, tsplib or json. By default, detected from the content.
        rounding: none, nearest, dimacs, up or down, for distances computed from coordinates.
            By default, what the file prescribes.

    Raises:
        InputError: The file is unreadable or invalid. The message names the line and the cause.
    """
    if format is not None:
        validate.choice("format", format, FORMATS)
    if rounding is not None:
        validate.choice("rounding", rounding, ROUNDINGS)
    with located(path):
        text = read_text(path)
        instance = FORMATS[format or detect(text)](text, _name(path))
        if rounding is None or rounding == instance.rounding:
            return instance
        if instance.distance is not None:
            raise InputError("rounding applies to coordinates, and this file gives a matrix")
        return instance.replace(rounding=rounding)


def read_result(path: FilePath) -> Result:
    """Read a result that `write_result` or `voltour solve --json` wrote as JSON."""
    with located(path):
        return Result.from_dict(parse_json(read_text(path)))


def detect(text: str) -> str:
    if is_json(text):
        return "json"
    if is_tsplib(text):
        return "tsplib"
    text = plain(text)
    if not re.match(r"\s*[-+]?\d", text):
        raise InputError(f"not in a format that voltour reads: {', '.join(FORMATS)}")

    # The lengths of the first lines identify a file even when its end is damaged.
    shape = widths(text, 3)
    if shape == [1, 1, 1]:
        return "etsptw"
    if shape in ([1, 2, 4], [1, 2]):
        return "deadline"
    if shape[0] == 1:
        return "tsptw"

    # A header that shares its line leaves only the count of numbers to go by.
    numbers = Numbers(text)
    first = float(numbers.values[0])
    if len(numbers) == 4 * first - 5:
        return "deadline"
    return "tsptw" if len(numbers) == (first + 1) * (first + 1) else "etsptw"


def _name(path: FilePath) -> str:
    """The file's name without its extension. A numeric one, as in rc201.0, is part of the name."""
    name = os.path.basename(path)
    stem, extension = os.path.splitext(name)
    return name if extension[1:].isdigit() else stem
