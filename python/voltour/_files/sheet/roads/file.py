"""Road distances and driving times from a file."""

import os
import re

from voltour._files.sheet.roads import answers, saved, table
from voltour._files.sheet.roads.legs import Roads
from voltour._files.text import FilePath, decode, is_workbook, located, parse_json, read_bytes
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.limits import MAX_MATRIX_NODES


def read_roads(path: FilePath, instance: Instance, *, times: bool) -> Roads:
    """A plain table holds distances or `times`, and a service's JSON may hold both."""
    with located(path):
        if instance.size > MAX_MATRIX_NODES:
            raise InputError(f"a matrix may have {MAX_MATRIX_NODES:,} stops, not {instance.size:,}")
        names = instance.names or [str(node) for node in range(instance.size)]
        raw = read_bytes(path)
        if is_workbook(raw):
            from voltour._files.sheet.workbook import read_sheets

            sheets = {k: rows for k, rows in read_sheets(raw, instance.size + 100).items() if rows}
            if len(sheets) != 1:
                raise InputError(f"a matrix needs a workbook of one sheet, not {len(sheets)}")
            title, rows = sheets.popitem()
            return table.from_rows(rows, names, times=times, title=title)
        text = decode(raw)
        if re.match(r"\s*<(?:!doctype|html|\?xml)", text, re.IGNORECASE):
            raise InputError("this is a web page, not JSON or a table; did the request fail?")
        # A table's corner may be "[km]", and a broken answer may start with anything.
        if re.match(r'\s*(?:\{|\[\s*[\[{"])', text):
            data = parse_json(text)
            if saved.is_saved(data):
                return saved.as_matrix(data, instance)
            return answers.parse(data, instance)
        try:
            return table.from_text(text, names, times=times)
        except InputError:
            if os.fspath(path).lower().endswith(".json"):
                return answers.parse(parse_json(text), instance)
            raise
