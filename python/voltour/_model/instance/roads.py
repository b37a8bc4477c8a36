"""The checks of an instance's positions and matrices."""

import numpy as np

from voltour._model import validate
from voltour._model.errors import FieldError
from voltour._model.limits import MAX_MATRIX_NODES, MAX_NODES
from voltour._model.validate import Floats


def size(_field: str, _value: None, distance: Floats | None, coordinates: Floats | None) -> int:
    rows = [len(each) for each in (distance, coordinates) if each is not None]
    if not rows:
        raise FieldError("an instance needs a distance matrix or coordinates")
    if rows[-1] != rows[0]:
        raise FieldError(f"coordinates has {rows[-1]} rows, but distance has {rows[0]}")
    return rows[0]


def coordinates(field: str, value: object, metric: str) -> Floats:
    points = validate.floats(field, value)
    if points.ndim != 2 or points.shape[1] != 2 or points.size == 0:
        raise FieldError(f"{field} must have shape (n, 2), not {points.shape}")
    if len(points) > MAX_NODES:
        raise FieldError(f"{field} has {len(points):,} rows; the limit is {MAX_NODES:,}")
    validate.require_range(field, points, signed=True)
    if metric == "great_circle":
        rule = "must be a latitude within ±90 followed by a longitude within ±360"
        validate.require(field, points, np.abs(points) <= (90, 360), rule)
    return points


def distance(field: str, value: object) -> Floats:
    return time(field, value, size=None)


def time(field: str, value: object, size: int | None) -> Floats:
    matrix = _matrix(field, value, size)
    validate.require_range(field, matrix, infinite=True)
    return matrix


def energy(
    field: str, value: object, size: int, distance: Floats | None, time: Floats | None
) -> Floats:
    matrix = _matrix(field, value, size)
    for roads in (distance, time):
        if roads is not None:
            matrix[np.isinf(roads)] = 0.0  # never driven, so any value is accepted
    validate.require_range(field, matrix, signed=True)
    return matrix


def _matrix(field: str, value: object, size: int | None) -> Floats:
    matrix = validate.floats(field, value, None if size is None else (size, size))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise FieldError(f"{field} must be a square matrix, not of shape {matrix.shape}")
    if len(matrix) > MAX_MATRIX_NODES:
        raise FieldError(
            f"{field} has {len(matrix):,} rows; the limit is {MAX_MATRIX_NODES:,}. Use coordinates"
        )
    np.fill_diagonal(matrix, 0.0)
    return matrix
