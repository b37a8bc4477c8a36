"""A schedule as CSV, with a row for each stop, each break and each customer left out."""

import csv
import io
from collections.abc import Iterable, Mapping

from voltour._files.results.records import Records
from voltour._model.instance import Instance
from voltour._model.result import Result
from voltour._model.text import looks_like_formula
from voltour._model.timetable import left_out, timetables, with_breaks


def dumps(result: Result, instance: Instance, reasons: Mapping[int, str]) -> str:
    routes = timetables(instance, result)
    records = Records(instance, result, routes)
    rows = [
        records.on_route(route, each)
        for route, entries in enumerate(routes, 1)
        for each in with_breaks(entries)
    ]
    rows += map(records.left_out, left_out(instance, result, reasons))
    text = io.StringIO()
    text.write("\ufeff")  # without the mark, Excel garbles accents
    writer = csv.writer(text)
    writer.writerow(_as_text(rows[0]))
    writer.writerows(_as_text(row.values()) for row in rows)
    return text.getvalue()


def _as_text(cells: Iterable[object]) -> list[object]:
    """With an apostrophe wherever a spreadsheet program would see a formula."""
    return [f"'{c}" if isinstance(c, str) and looks_like_formula(c) else c for c in cells]
