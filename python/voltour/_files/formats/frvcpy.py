"""frvcpy's instance JSON: matrices of time and energy, and a curve for each kind of station."""

import reprlib
from typing import Any

import numpy as np

from voltour._files.formats.curves import named_curve
from voltour._files.text import parse_json
from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.instance import Instance, roads
from voltour._model.origin import tell, warn
from voltour._model.validate import UNLIMITED, Floats

_REQUIRED = ("max_q", "css", "breakpoints_by_type", "energy_matrix", "time_matrix")


def parse(text: str, name: str) -> Instance:
    data = _members("the instance", parse_json(text), _REQUIRED, ("t_max", "process_times"))
    time = roads.distance("time_matrix", data["time_matrix"])
    size, battery = len(time), validate.positive("max_q", data["max_q"])
    curves = _chargers(data, size, battery)
    windows, service = np.tile((0.0, np.inf), (size, 1)), np.zeros(size)
    if data.get("t_max") is not None:
        windows[0, 1] = validate.positive("t_max", data["t_max"])
    if data.get("process_times") is not None:
        service = validate.floats("process_times", data["process_times"], (size,))
        validate.require_range("process_times", service)
    if service[0]:
        raise InputError("process_times[0] must be 0, since node 0 is the depot")
    tell("node 0 is the depot, and driving times stand for the distances that the file lacks")
    return Instance(
        name=name,
        distance=time,
        energy=roads.energy("energy_matrix", data["energy_matrix"], size, time, None),
        windows=windows,
        service=service,
        battery=battery,
        stations=sorted(curves.keys() - {0}),
        charge_curves=curves,
        charge_time={},
        recharge="partial",
        vehicles=UNLIMITED,
    )


def _chargers(data: dict[str, Any], size: int, battery: float) -> dict[int, Floats]:
    by_type, curves = {}, {}
    for place, each in _entries(data, "breakpoints_by_type", ("cs_type", "time", "charge")):
        if (kind := repr(each["cs_type"])) in by_type:
            raise InputError(f"{place} repeats the cs_type {reprlib.repr(each['cs_type'])}")
        levels = validate.floats(f"{place}.charge", each["charge"])
        times = validate.floats(f"{place}.time", each["time"], levels.shape)
        by_type[kind] = named_curve(place, np.stack([levels, times], axis=-1), battery)
    for place, each in _entries(data, "css", ("node_id", "cs_type")):
        node = validate.integer(f"{place}.node_id", each["node_id"], high=size - 1)
        if node in curves:
            raise InputError(f"{place} repeats node {node}")
        if repr(each["cs_type"]) not in by_type:
            kind = reprlib.repr(each["cs_type"])
            raise InputError(f"{place} has the cs_type {kind}, which breakpoints_by_type lacks")
        curves[node] = by_type[repr(each["cs_type"])]
    return curves


def _entries(
    data: dict[str, Any], key: str, required: tuple[str, ...]
) -> list[tuple[str, dict[str, Any]]]:
    if not isinstance(data[key], list):
        raise InputError(f"{key} must be a list")
    places = ((f"{key}[{index}]", each) for index, each in enumerate(data[key]))
    return [(place, _members(place, each, required)) for place, each in places]


def _members(
    place: str, value: object, required: tuple[str, ...], optional: tuple[str, ...] = ()
) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{place} must be a JSON object")
    for key in required:
        if value.get(key) is None:
            raise InputError(f'{place} has no "{key}"')
    for key in value:
        if key not in (*required, *optional, "$schema"):
            warn(f"the field {reprlib.repr(key)} of {place.partition('[')[0]} is not used")
    return value
