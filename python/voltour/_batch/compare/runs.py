"""Results, sorted into the methods that produced them and the problems that they answer."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from warnings import warn

from voltour._batch.records import Record, read_lines
from voltour._files.text import LineError, located, parse_json, read_text
from voltour._model.construction import Construction
from voltour._model.errors import InputWarning
from voltour._model.field import fields_of
from voltour._model.options import Limits, Search

SEARCH_OPTIONS = tuple(fields_of(Search, Construction, Limits))
"""These make a method. Any other option changes the problem, and so its best value."""

DEFAULTS = {"objective": "distance", "recharge": "full"}

Settings = tuple[tuple[str, str], ...]


class Problem(NamedTuple):
    name: str
    sha256: str | None
    settings: Settings


class Value(NamedTuple):
    """Ordered from best to worst. `vehicles` is 0 where their number does not count."""

    vehicles: int
    objective: float


def value_of(record: Record) -> Value | None:
    result = record.result
    if result.objective is None:
        return None
    return Value(record.vehicles if result.minimised == "vehicles" else 0, result.objective)


@dataclass
class Method:
    settings: Settings
    source: Path
    records: dict[Problem, Record] = field(default_factory=dict)
    label: str = ""


def read_methods(paths: Sequence[Path]) -> list[Method]:
    """A method for each set of options. Files that continue one another are joined."""
    files = {path: _records(path) for path in paths}
    digests: dict[str, set[str]] = defaultdict(set)
    for record in (record for records in files.values() for record in records):
        if record.sha256:
            digests[record.result.instance].add(record.sha256)

    methods: list[Method] = []
    for path, records in files.items():
        groups: dict[Settings, dict[Problem, Record]] = defaultdict(dict)
        for record in records:
            group = groups[_method_settings(record)]
            group[_problem(record, digests[record.result.instance], group)] = record
        for settings, group in groups.items():
            alike = (each for each in methods if each.settings == settings)
            method = next((each for each in alike if each.records.keys().isdisjoint(group)), None)
            if method is None:
                methods.append(method := Method(settings, path))
            method.records |= group
    _label(methods)
    return methods


def problem_settings(options: dict[str, Any]) -> Settings:
    """The options that define the problem, without those at their defaults."""
    ignored = (*SEARCH_OPTIONS, "format")
    return _settings(
        {k: v for k, v in options.items() if k not in ignored and v != DEFAULTS.get(k)}
    )


def _settings(options: dict[str, Any]) -> Settings:
    return tuple(sorted((key, _word(value)) for key, value in options.items()))


def _word(value: object) -> str:
    """One spelling for 10, 10.0 and "10"."""
    word = value if isinstance(value, str) else json.dumps(value)
    if word.lstrip("-").isdecimal():
        return word
    try:
        return f"{float(word):.15g}"
    except ValueError:
        return word


def _method_settings(record: Record) -> Settings:
    result = record.result
    asked = {"method": result.method, "objective": result.minimised}
    # A batch records no recharge policy when each file gets its own default.
    given = record.options if record.file else {"recharge": result.recharge}
    return _settings({k: v for k, v in (given | asked).items() if v != DEFAULTS.get(k)})


def _problem(record: Record, digests: set[str], taken: dict[Problem, Record]) -> Problem:
    result = record.result
    # `voltour solve` records no digest, so its result goes by the instance's name.
    sha256 = record.sha256 or (next(iter(digests)) if len(digests) == 1 else None)
    stated = {"objective": result.minimised, "recharge": result.recharge}
    problem = Problem(result.instance, sha256, problem_settings(record.options | stated))
    if problem in taken and taken[problem].file != record.file:  # a copy in another folder
        return problem._replace(name=record.file or "")
    return problem


def _label(methods: list[Method]) -> None:
    """The method's name, then whichever options, and if need be file, set it apart."""
    tables = [DEFAULTS | dict(method.settings) for method in methods]
    keys = sorted({key for table in tables for key in table} - {"method"})
    varying = [key for key in keys if len({table.get(key) for table in tables}) > 1]
    for method, table in zip(methods, tables, strict=True):
        shown = [key for key in varying if key in table and not key.endswith("_sha256")]
        method.label = " ".join([table["method"], *(f"{key}={table[key]}" for key in shown)])
    counts = Counter(method.label for method in methods)
    for method in methods:
        if counts[method.label] > 1:
            method.label += f" ({method.source})"


def _records(path: Path) -> list[Record]:
    with located(path):
        records: list[Record] = []
        damaged = None
        with path.open("rb") as file:
            for line in read_lines(file):
                if damaged and line.record:
                    raise LineError(damaged, "not JSON; running the batch again repairs it")
                if line.record:
                    records.append(line.record)
                elif line.damaged:
                    damaged = damaged or line.number
                    if not records and line.text.strip("\ufeff \t\r\n") in ("{", "["):
                        break
        if not records:  # indented JSON: one result, or a list of them
            data = parse_json(read_text(path))
            return list(map(Record.from_dict, data if isinstance(data, list) and data else [data]))
    if damaged:
        warn(f"{path}, line {damaged}: left out, as it is unfinished", InputWarning, stacklevel=1)
    return records
