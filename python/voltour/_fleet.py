"""How many vehicles may be used, and which problems need the fleet search."""

from __future__ import annotations

import reprlib
from typing import TYPE_CHECKING

from voltour import _validate as validate
from voltour._errors import FieldError
from voltour._tolerance import Tolerances

if TYPE_CHECKING:
    from voltour._instance import Instance

UNLIMITED = "unlimited"
MAX_VEHICLES = 2**31 - 1
CONSTRUCTIONS = ("savings", "insertion", "sweep")


def checked_vehicles(value: object) -> int | str | None:
    if value is None:
        return None
    if not isinstance(value, str):
        return validate.integer("vehicles", value, low=1, high=MAX_VEHICLES)
    if value != UNLIMITED:
        cause = f"vehicles must be a whole number or {UNLIMITED}, not {reprlib.repr(value)}"
        raise FieldError(cause, "vehicles")
    return value


def vehicle_limit(instance: Instance, asked: int | str | None = None) -> int | None:
    """The most vehicles that may be used, or None for any number."""
    stated = asked or instance.vehicles
    if stated is None:
        return 1 if instance.capacity is None else None
    return stated if isinstance(stated, int) else None


def total_demand(instance: Instance) -> float:
    return float(instance.demand[instance.customers].sum())


def fleet_feature(instance: Instance, limit: int | None) -> str | None:
    """In words, what takes a problem beyond one unlimited tour. None when nothing does."""
    if limit != 1:
        return "several vehicles"
    if instance.max_route_length is not None:
        return "a limit on route length"
    if instance.capacity is None:
        return None
    carried = instance.capacity + Tolerances(instance, floor=False).load
    return "a demand above the capacity" if total_demand(instance) > carried else None
