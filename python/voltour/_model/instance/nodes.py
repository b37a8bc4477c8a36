"""The checks of what an instance says about its nodes: roles, names, windows and amounts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from voltour._model import validate
from voltour._model.errors import FieldError
from voltour._model.validate import Floats, Ints


def node(field: str, value: object, size: int) -> int:
    return validate.integer(field, value, high=size - 1)


def end(field: str, value: object, size: int, depot: int) -> int | None:
    last = node(field, value, size)
    return None if last == depot else last


def stations(
    field: str, value: object, size: int, depot: int, end: int | None, depots: tuple[int, ...]
) -> Ints:
    listed = np.sort(validate.integers(field, value, high=size - 1))
    if len(distinct := set(listed.tolist())) != len(listed):
        raise FieldError(f"stations lists node {listed[(np.diff(listed) == 0).argmax()]} twice")
    for each in distinct.intersection([depot, *depots]):
        raise FieldError(
            f"stations lists the depot, node {each}; to charge there, give it a charge_time"
        )
    if end in distinct:
        raise FieldError(f"stations lists the end, node {end}")
    return listed


def customers(
    _field: str,
    _value: None,
    size: int,
    depot: int,
    end: int | None,
    stations: Ints,
    depots: tuple[int, ...],
) -> Ints:
    is_customer = np.ones(size, dtype=bool)
    is_customer[stations] = is_customer[depot] = is_customer[depot if end is None else end] = False
    if depots:
        is_customer[list(depots)] = False
    return np.flatnonzero(is_customer).astype(np.int64)


def names(field: str, value: Any, size: int) -> tuple[str, ...]:
    listed = hasattr(value, "__iter__") and not isinstance(value, str | Mapping)
    texts = tuple(value) if listed else ()
    if len(texts) != size or not all(isinstance(each, str) for each in texts):
        raise FieldError(f"{field} must be a list of {size} texts, one for each node")
    return texts


def amounts(field: str, value: object, size: int, customers: Ints) -> Floats:
    """From a number for each node, or one for every customer."""
    if value is None or np.isscalar(value):
        array = np.zeros(size)
        array[customers] = 0.0 if value is None else validate.number(field, value)
        return array
    array = validate.floats(field, value, (size,))
    validate.require_range(field, array)
    return array


def windows(field: str, value: object, size: int, several_windows: Mapping[int, Floats]) -> Floats:
    """A node with several gets the span from its first opening to its last close."""
    array = np.tile((0.0, np.inf), (size, 1)) if value is None else _windows(field, value, size)
    for each, own in several_windows.items():
        array[each] = own[0, 0], own[-1, 1]
    return array


def _windows(field: str, value: object, size: int) -> Floats:
    array = validate.floats(field, value, (size, 2))
    validate.require_range(field, array, infinite=True)
    validate.require(field, array[:, :1], array[:, :1] < np.inf, "must be finite")
    reversed_ = array[:, 0] > array[:, 1]
    if reversed_.any():
        first = int(reversed_.argmax())
        opens, closes = array[first]
        cause = f"the window of node {first} closes at {closes:g}, before it opens at {opens:g}"
        raise FieldError(cause, field, (first, 1))
    return array
