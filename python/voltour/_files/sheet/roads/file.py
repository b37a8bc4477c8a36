"""Road distances and driving times from a file."""

import numpy as np

from voltour._files.sheet.roads import osrm, table as matrix
from voltour._files.text import FilePath, decode, is_json, is_workbook, located, read_bytes
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.limits import MAX_MATRIX_NODES
from voltour._model.metrics import METRICS
from voltour._model.origin import warn
from voltour._model.validate import Floats


def read_roads(
    path: FilePath, instance: Instance, *, minutes: bool
) -> tuple[Floats | None, Floats | None]:
    """Kilometres and minutes. A plain table holds one of them, and OSRM's JSON may hold both."""
    with located(path):
        if instance.size > MAX_MATRIX_NODES:
            raise InputError(f"a matrix may have {MAX_MATRIX_NODES:,} stops, not {instance.size:,}")
        names = instance.names or [str(node) for node in range(instance.size)]
        raw = read_bytes(path)
        if is_workbook(raw):
            from voltour._files.sheet.workbook import read_sheets

            sheets = [rows for rows in read_sheets(raw, instance.size + 100).values() if rows]
            if len(sheets) != 1:
                raise InputError(f"a matrix needs a workbook of one sheet, not {len(sheets)}")
            table = matrix.from_rows(sheets[0], names)
        elif is_json(text := decode(raw)) and not str(path).lower().endswith(".csv"):
            return osrm.parse(text, instance)
        else:
            table = matrix.from_text(text, names)
    if minutes:
        return None, table
    _warn_unless_kilometres(table, instance)
    return table, None


def _warn_unless_kilometres(table: Floats, instance: Instance) -> None:
    if instance.coordinates is None:
        return
    points, depot = instance.coordinates, instance.depot
    straight = METRICS[instance.metric](points, points[depot])
    known = np.isfinite(table[depot]) & (straight > 0)
    if known.any() and not 0.8 <= (ratio := table[depot, known].sum() / straight[known].sum()) <= 8:
        warn(f"the matrix is {ratio:.3g} times the straight lines; it must be in km, in row order")
