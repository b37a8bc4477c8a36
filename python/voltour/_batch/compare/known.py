"""Best-known values from a table, matched to results by file and options."""

import operator
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple
from warnings import warn

from voltour._batch.compare.known_table import Row, read_rows
from voltour._batch.compare.runs import Method, Problem, Value
from voltour._batch.records import Record
from voltour._model.errors import InputWarning


class _Candidate(NamedTuple):
    shared: int
    """How many parts of its path, from the end, the result's file has too."""
    row: Row


def best_known(path: Path, methods: Sequence[Method]) -> dict[Problem, Value]:
    by_name: dict[str, list[Row]] = defaultdict(list)
    for row in read_rows(path):
        name = _parts(row.file)[0]
        for key in {name, _stem(name)}:
            by_name[key].append(row)

    known: dict[Problem, Value] = {}
    ambiguous, elsewhere = set(), set()
    for problem, record in (item for method in methods for item in method.records.items()):
        parts = _parts(os.path.abspath(record.file) if record.file else record.result.instance)
        closest = _closest(parts, _rows_for(problem, record, parts[0], by_name))
        counts = record.result.minimised == "vehicles"
        values = {Value(each.row.vehicles if counts else 0, each.row.best) for each in closest}
        if len(values) > 1:
            ambiguous.add(record.file or problem.name)
        elif closest:
            known[problem] = values.pop()
            if record.file and all(each.shared < len(_parts(each.row.file)) for each in closest):
                elsewhere.add(record.file)
    _warn(path, ambiguous, "fit several rows that disagree, and get no value")
    _warn(path, elsewhere, "take the value of a file with their name in another folder")
    return known


def _rows_for(
    problem: Problem, record: Record, name: str, by_name: dict[str, list[Row]]
) -> list[Row]:
    rows = by_name.get(name, [])
    if record.file:  # a table may leave out the extension, but not give another
        bare = _stem(name)
        rows = rows + [row for row in by_name.get(bare, []) if _parts(row.file)[0] == bare]
    return [row for row in rows if row.settings in (None, problem.settings)]


def _closest(parts: list[str], rows: Iterable[Row]) -> list[_Candidate]:
    candidates = [_Candidate(_shared(parts, _parts(row.file)), row) for row in rows]
    most = max((each.shared for each in candidates), default=0)
    return [each for each in candidates if each.shared == most]


def _shared(ours: list[str], theirs: list[str]) -> int:
    """The names are known to match, but for an extension."""
    return 1 + len(list(takewhile(bool, map(operator.eq, ours[1:], theirs[1:]))))


def _parts(file: str) -> list[str]:
    """The name, then the folders from the inside out."""
    parts = re.split(r"[/\\]", file.casefold())
    return [part for part in reversed(parts) if part not in ("", ".", "..")] or [""]


def _stem(name: str) -> str:
    """A numeric extension, as in rc201.0, is part of the name."""
    stem, extension = os.path.splitext(name)
    return name if extension[1:].isdigit() else stem


def _warn(path: Path, files: set[str], fact: str) -> None:
    if files:
        message = f"{path}: results such as {min(files)} ({len(files):,} in all) {fact}"
        warn(message, InputWarning, stacklevel=1)
