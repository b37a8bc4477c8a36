"""How many vehicles may be used, and which problems need the fleet search."""

from voltour._model.instance import Instance
from voltour._model.tolerance import Tolerances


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
