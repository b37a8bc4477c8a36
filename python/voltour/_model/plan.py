"""A tour as somebody states it, in a result or a file, before anything is verified."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.limits import require_known_format
from voltour._model.result import OBJECTIVES, RECHARGES, TakenBreak, breaks_of, stops_of, vehicle_of
from voltour._model.validate import UNLIMITED

FILL = math.inf
"""In place of an amount: as much as the battery and the charge limit allow."""

TIMES = ("arrival", "start", "departure")
CLAIMS = (*TIMES, "battery")


@dataclass(frozen=True, slots=True)
class Visit:
    node: int
    charged: float | None = None
    """None fills the battery at a station and takes nothing elsewhere."""
    claims: Mapping[str, float] = field(default_factory=dict)
    """The stated values among `CLAIMS`."""


@dataclass(frozen=True)
class Plan:
    routes: list[list[Visit]]
    recharge: str | None = None
    minimised: str | None = None
    objective: float | None = None
    lower_bound: float | None = None
    vehicles: int | str | None = None
    """The limit under which it was made."""
    precision: float = 1e-5
    """How far the stated objective may be from the true one, given how it was printed."""
    breaks: Mapping[int, tuple[TakenBreak, ...]] = field(default_factory=dict)
    """By the index of each route that states its breaks, even if it states that there are none."""
    left_out: tuple[int, ...] | None = None
    is_binding: bool = True
    """Whether the claims must hold. Otherwise they only give the departure and settle doubts."""
    drivers: Mapping[int, int] = field(default_factory=dict)
    """By the index of each route that names its vehicle, that vehicle's index in the fleet."""
    knows_ends: bool = True
    """Otherwise a route's first and last stop only stand for the depots of its vehicle."""


def plan_from_dict(data: Any, *, has_fleet: bool) -> Plan:
    """From a result's JSON form, of which only `routes` and each stop's `node` are required.

    Where the vehicles are all alike, it does not matter which one a route names.
    """
    if not isinstance(data, Mapping) or not isinstance(data.get("routes"), list):
        raise InputError('a result must be a JSON object with a list of "routes"')
    if "format" in data:
        require_known_format(data["format"])
    routes = [
        [_visit(*stop) for stop in stops_of(f"routes[{index}]", route)]
        for index, route in enumerate(data["routes"])
    ]
    stated: dict[str, Any] = _numbers("", data, ("objective", "lower_bound"))
    for key, choices in (("recharge", RECHARGES), ("minimised", OBJECTIVES)):
        if data.get(key) is not None:
            stated[key] = validate.choice(key, data[key], choices)
    if "vehicle_limit" in data:
        limit = data["vehicle_limit"]
        stated["vehicles"] = (
            UNLIMITED if limit is None else validate.integer("vehicle_limit", limit, low=1)
        )
    if data.get("left_out") is not None:
        stated["left_out"] = tuple(validate.integers("left_out", data["left_out"]).tolist())
    taken = (breaks_of(f"routes[{index}]", route) for index, route in enumerate(data["routes"]))
    breaks = {index: each for index, each in enumerate(taken) if each is not None}
    if has_fleet:
        named = (vehicle_of(f"routes[{i}]", route) for i, route in enumerate(data["routes"]))
        stated["drivers"] = {index: each for index, each in enumerate(named) if each is not None}
    return Plan(routes, breaks=breaks, **stated)


def _visit(place: str, stop: Mapping[str, Any]) -> Visit:
    node = validate.integer(f"{place}.node", stop.get("node"))
    claims = _numbers(f"{place}.", stop, (*CLAIMS, "charged"))
    return Visit(node, claims.pop("charged", None), claims)


def _numbers(prefix: str, data: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, float]:
    return {
        key: validate.real(prefix + key, data[key]) for key in keys if data.get(key) is not None
    }
