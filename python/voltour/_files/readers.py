"""Detecting a file's format and handing it to its reader."""

import os
import re
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any, NamedTuple, Unpack

from voltour._files.formats.numbers import Numbers, widths
from voltour._files.text import (
    FilePath,
    assuming,
    decode,
    is_json,
    is_workbook,
    located,
    parse_json,
    plain,
    read_bytes,
    read_text,
)
from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.instance import Instance, with_notes
from voltour._model.limits import MAX_FILE_BYTES, MAX_SHEET_BYTES
from voltour._model.metrics import ROUNDINGS
from voltour._model.origin import taking_notes, warn
from voltour._model.result import Result
from voltour._model.settings import Settings

FORMATS = (
    *("csv", "xlsx", "etsptw", "tsptw", "deadline", "solomon", "evrptw", "tsplib"),
    *("evrp", "vrprep", "frvcpy", "json"),
)
_SHEET_EXTENSIONS = (".csv", ".tsv", ".xlsx", ".xlsm")


class Reading(NamedTuple):
    """The arguments of `read` that say how to read the file itself."""

    format: str | None = None
    rounding: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str | Sequence[str]] | None = None


class Saved(NamedTuple):
    instance: Instance
    is_table: bool = False
    """Whether it is a table of stops, which still lacks a vehicle."""
    chargers: Sequence[Any] = ()
    """Those on a workbook's other sheets, which become nodes once the roads are known."""
    van_sheets: Mapping[str, Any] = {}
    """A workbook's sheets of vans, which are read unless a fleet is given."""


def read(
    path: FilePath,
    *,
    format: str | None = None,
    rounding: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    **settings: Unpack[Settings],
) -> Instance:
    """Read an instance from a file, in any common encoding.

    The instance's `origin` says how the file was understood, and holds the warnings.

    Args:
        path: The file.
        format: csv, xlsx, etsptw, tsptw, deadline, solomon, evrptw, tsplib, evrp, vrprep, frvcpy
            or json. By default, detected.
        rounding: none, nearest, dimacs, up or down, for distances computed from coordinates.
            By default, what the file prescribes.
        sheet: The name of a workbook's sheet, when several hold stops.
        encoding: Such as cp1251, for a text file. By default, detected.
        columns: For a spreadsheet, the title of each field's column, where it is not recognised.
        **settings: For a spreadsheet or its JSON form, those of `Instance.from_table`. Of them,
            `fleet`, `vehicles`, `capacity`, `max_route_length`, `max_duration`, `no_return`,
            `charge_while_serving`, `charge_curve` and `charge_to` in percent apply to any file.

    Raises:
        InputError: The file is unreadable or invalid. The message names the line and the cause.
    """
    with taking_notes() as notes, assuming(encoding):
        saved = read_as_saved(path, Reading(format, rounding, sheet, encoding, columns))
        return with_notes(with_settings(saved, path, settings), notes)


def read_as_saved(path: FilePath, reading: Reading) -> Saved:
    if reading.format is not None:
        validate.choice("format", reading.format, FORMATS)
    if (rounding := reading.rounding) is not None:
        validate.choice("rounding", rounding, ROUNDINGS)
    with located(path):
        saved = _parse(path, reading)
        if rounding is None or rounding == saved.instance.rounding:
            return saved
        if saved.instance.distance is not None:
            raise InputError("rounding applies to coordinates, and this file gives a matrix")
        return saved._replace(instance=saved.instance.replace(rounding=rounding))


def with_settings(saved: Saved, path: FilePath, settings: Settings, **fields: Any) -> Instance:
    """`fields` are further changes to the instance, in its own units."""
    if not saved.is_table and not settings:
        return saved.instance.replace(**fields) if fields else saved.instance
    from voltour._files.sheet.roads import saved_beside
    from voltour._files.sheet.vehicle import equip

    if settings.get("osrm") is not None and settings.get("osrm_file") is None:
        settings = settings | {"osrm_file": saved_beside(path)}
    return equip(
        saved.instance,
        settings,
        assume=saved.is_table,
        listed=saved.chargers,
        fields=fields,
        path=path,
        van_sheets=saved.van_sheets,
    )


def _parse(path: FilePath, reading: Reading) -> Saved:
    """Each format's module is imported only when a file needs it."""
    format, columns = reading.format, reading.columns
    named_as_sheet = os.fspath(path).lower().endswith(_SHEET_EXTENSIONS)
    raw = read_bytes(path, MAX_SHEET_BYTES if named_as_sheet else MAX_FILE_BYTES)
    if format == "xlsx" or (format is None and is_workbook(raw)):
        from voltour._files.sheet.sources import from_workbook

        instance, chargers, vans = from_workbook(raw, _name(path), reading.sheet, columns)
        return Saved(instance, True, chargers, vans)
    if reading.sheet is not None:
        raise InputError("a sheet was named, but this file is not a workbook")
    text = decode(raw, reading.encoding)
    del raw
    if format is None:
        format = "csv" if _is_table(text, named_as_sheet, columns) else detect(text)
    if format == "csv":
        from voltour._files.sheet.sources import from_text

        return Saved(from_text(text, _name(path), columns), True)
    if columns:
        warn("--column is not used, since this file is no spreadsheet")
    reader = import_module(
        f"voltour._files.formats.{'instance_json' if format == 'json' else format}"
    )
    return Saved(reader.parse(text, _name(path)))


def _is_table(text: str, named_as_sheet: bool, columns: object) -> bool:
    """Asked before `detect`, since a title above the header can look like any other format."""
    head = text[:16384]
    if re.match(r'\s*\{\s*"', head) or _is_xml(head):
        return False
    if named_as_sheet:
        return True
    if _fleet_format(head):
        return False
    if not re.search(r"[A-Za-z][^\n\w]*[,;\t|]", head):
        return False
    from voltour._files.sheet.columns import require_chosen
    from voltour._files.sheet.delimited import has_header

    return has_header(head, require_chosen(columns))


def read_result(path: FilePath) -> Result:
    """Read a result that `write_result` or `voltour solve --json` wrote as JSON."""
    with located(path):
        return Result.from_dict(parse_json(read_text(path)))


def detect(text: str) -> str:
    if is_json(text):
        is_frvcpy = re.search(r'"(?:max_q|energy_matrix|breakpoints_by_type)"\s*:', text)
        return "frvcpy" if is_frvcpy else "json"
    if _is_xml(text):
        return "vrprep"
    if format := _fleet_format(text[:16384]):
        return format
    if not re.match(r"\s*\d", text):
        from voltour._files.formats.tsplib_syntax import is_tsplib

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


def _is_xml(text: str) -> bool:
    return re.match(r"\s*<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?instance\b)", text) is not None


def _fleet_format(head: str) -> str | None:
    """Both are known by their headings."""
    flags = re.MULTILINE | re.IGNORECASE
    if re.search(r"^[^\S\n]*StringID\s+Type\s", head, flags):
        return "evrptw"
    if re.search(r"^[^\S\n]*(?:VEHICLES?\s+NUMBER|NUMBER[^\S\n]+CAPACITY)\s", head, flags):
        return "solomon"
    return None


def _name(path: FilePath) -> str:
    """The file's name without its extension. A numeric one, as in rc201.0, is part of the name."""
    name = os.path.basename(path)
    stem, extension = os.path.splitext(name)
    return name if extension[1:].isdigit() else stem
