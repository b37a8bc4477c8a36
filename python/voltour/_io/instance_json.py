"""The JSON form of an instance: the constructor's arguments, with null for infinity and NaN."""

import json
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from voltour import _validate as validate
from voltour._errors import InputError
from voltour._instance import FIELDS, Instance
from voltour._io.text import parse_json
from voltour._limits import FORMAT, require_known_format


def parse(text: str, name: str) -> Instance:
    data = parse_json(text)
    if not isinstance(data, dict):
        raise InputError("an instance must be a JSON object")
    if "status" in data and "routes" in data:
        raise InputError("this is a result, not an instance")
    require_known_format(data.pop("format", None))
    for key in data:
        if key not in FIELDS:
            raise InputError(f"unknown field {reprlib.repr(key)}{_suggestion(key)}")

    fields = {key: value for key, value in data.items() if value is not None}
    for key in fields.keys() & {"distance", "time", "windows"}:
        array = validate.floats(key, fields[key])
        is_window = key == "windows" and array.shape[1:] == (2,)
        fields[key] = np.where(np.isnan(array), (0.0, np.inf) if is_window else np.inf, array)
    for key in fields.keys() & {"charge_time", "charge_curves"}:
        if isinstance(fields[key], dict):
            fields[key] = {_node(node): value for node, value in fields[key].items()}
    return Instance(**{"name": name, **fields})


def dumps(instance: Instance) -> str:
    """A field on each line, and a line for each row of a table, so that people can edit it."""
    fields = {"format": FORMAT} | {field: getattr(instance, field) for field in FIELDS}
    members = [f'  "{key}": {_dump(value)}' for key, value in fields.items() if value is not None]
    return "{\n" + ",\n".join(members) + "\n}\n"


def _dump(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in _plain(value)) + "\n  ]"
    return json.dumps(_plain(value), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(node): _plain(curve) for node, curve in value.items()}
    if not isinstance(value, np.ndarray | float):
        return value
    array = np.asarray(value)
    finite = np.isfinite(array)
    whole = finite & (array == np.floor(array))
    plain = array.astype(object)
    plain[whole] = array[whole].astype(np.int64).astype(object)
    plain[~finite] = None
    return plain.tolist()


def _node(key: str) -> int | str:
    return int(key) if key.isdecimal() and len(key) < 19 else key


def _suggestion(key: str) -> str:
    import difflib

    close = difflib.get_close_matches(key[:50].lower().strip(), FIELDS, n=1)
    return f"; did you mean {close[0]!r}?" if close else ""
