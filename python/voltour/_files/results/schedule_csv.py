"""A schedule as CSV, with a row for each stop."""

import csv
import io
from collections.abc import Iterable

from voltour._files.results.records import records
from voltour._model.instance import Instance
from voltour._model.result import Result
from voltour._model.text import looks_like_formula
from voltour._model.timetable import timetables


def dumps(result: Result, instance: Instance) -> str:
    rows = [row for route in records(instance, timetables(instance, result)) for row in route]
    text = io.StringIO()
    text.write("\ufeff")  # without the mark, Excel garbles accents
    writer = csv.writer(text)
    writer.writerow(_as_text(rows[0]))
    writer.writerows(_as_text(row.values()) for row in rows)
    return text.getvalue()


def _as_text(cells: Iterable[object]) -> list[object]:
    """With an apostrophe wherever a spreadsheet program would see a formula."""
    return [f"'{c}" if isinstance(c, str) and looks_like_formula(c) else c for c in cells]
