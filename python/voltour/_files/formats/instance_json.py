"""The JSON form of an instance: the constructor's arguments, with null for infinity and NaN."""

import json
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from voltour._files.text import parse_json
from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.instance import FIELDS as ALL_FIELDS, Instance, rules_used
from voltour._model.instance.day import Break
from voltour._model.instance.vehicles import Vehicle
from voltour._model.limits import FORMAT, NEWEST_FORMAT, require_known_format
from voltour._model.origin import warn

FIELDS = {name: field for name, field in ALL_FIELDS.items() if field.stored}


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

    fields = {key: _parsed(key, value) for key, value in data.items() if value is not None}
    instance = Instance(**{"name": name, **fields})
    for key in data:
        if data[key] is None and (default := _default_that_matters(key, instance)):
            warn(f'"{key}" is null, so {default} is assumed; give a value, or leave the field out')
    return instance


def _default_that_matters(key: str, instance: Instance) -> str | None:
    """For the other fields null means none, and none is what they get."""
    electric, computed = instance.battery is not None, instance.distance is None
    linear = set(instance.stations.tolist()) - instance.charge_curves.keys()
    matters, default = {
        "depot": (True, "node 0"),
        "vehicles": (instance.capacity is None, "one vehicle"),
        "speed": (instance.time is None, "a speed of 1"),
        "metric": (computed, "euclidean"),
        "detour": (computed, "a factor of 1"),
        "consumption": (electric and instance.energy is None, "1 for each unit of distance"),
        "initial_charge": (electric, "a full battery"),
        "recharge": (electric, "full recharge"),
        "charge_time": (electric and bool(linear), "charging in no time"),
        "load_mode": (electric and instance.energy_per_load is not None, "pickup"),
    }.get(key, (False, None))
    return default if matters else None


def _parsed(key: str, value: Any) -> Any:
    field = FIELDS[key]
    if field.per == "node" and isinstance(value, dict):
        return {_node(node): _filled(key, each) for node, each in value.items()}
    return _filled(key, value)


def _filled(key: str, value: Any) -> Any:
    """With the numbers that null stands for."""
    if (null := FIELDS[key].null) is None:
        return value
    array = validate.floats(key, value)
    # An array of another shape is left for the constructor to refuse.
    fits = np.shape(null) in ((), array.shape[1:])
    return np.where(np.isnan(array), null, array) if fits else array


def dumps(instance: Instance) -> str:
    """A field on each line, and a line for each row of a table, so that people can edit it."""
    used = rules_used(instance)
    written = (key for key, field in FIELDS.items() if key in used or not field.rule)
    fields = {"format": NEWEST_FORMAT if used else FORMAT}
    fields |= {key: getattr(instance, key) for key in written}
    members = [f'  "{key}": {_dump(value)}' for key, value in fields.items() if value is not None]
    return "{\n" + ",\n".join(members) + "\n}\n"


def _dump(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in _plain(value)) + "\n  ]"
    return json.dumps(_plain(value), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(node): _plain(curve) for node, curve in value.items()}
    if isinstance(value, Break | Vehicle):
        stated = value._asdict().items()
        return _plain({key: it for key, it in stated if it != value._field_defaults.get(key)})
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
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
