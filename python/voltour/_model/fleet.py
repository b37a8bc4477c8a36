"""How many vehicles may be used, what each is like, and which problems need the fleet search."""

from bisect import bisect_right
from itertools import accumulate
from typing import Any

import numpy as np

from voltour._model.instance import Instance, all_depots, sharing
from voltour._model.instance.vehicles import Vehicle
from voltour._model.tolerance import Tolerances
from voltour._model.validate import UNLIMITED, Floats

_OWN = ("capacity", "initial_charge", "consumption", "max_charge_power", "charge_limit")


def vehicle_limit(instance: Instance, asked: int | str | None = None) -> int | None:
    """The most vehicles that may be used, or None for any number."""
    stated = asked or instance.vehicles
    if instance.fleet:
        listed = sum(kind.count for kind in instance.fleet)
        return min(stated, listed) if isinstance(stated, int) else listed
    if stated is None:
        return 1 if instance.capacity is None else None
    return stated if isinstance(stated, int) else None


def kind_of(instance: Instance, index: int) -> tuple[Vehicle, int]:
    """The kind of the vehicle with this index, and how many of that kind come before it."""
    firsts = [0, *accumulate(kind.count for kind in instance.fleet)]
    row = bisect_right(firsts, index) - 1
    return instance.fleet[row], index - firsts[row]


def vehicle_name(instance: Instance, index: int) -> str:
    kind, before = kind_of(instance, index)
    if not kind.name:
        return f"Vehicle {index + 1}"
    return kind.name if kind.count == 1 else f"{kind.name} {before + 1}"


def driven_by(instance: Instance, kind: Vehicle) -> Instance:
    """The same nodes and roads for vehicles of one kind alone. Its hours may be empty."""
    start = instance.depot if kind.start is None else kind.start
    end = next(node for node in (kind.end, instance.end, start) if node is not None)
    windows = instance.windows.copy()
    windows[start, 0] = max(windows[start, 0], kind.open or 0.0)
    windows[end, 1] = min(windows[end, 1], np.inf if kind.close is None else kind.close)
    own: dict[str, Any] = {name: getattr(kind, name) for name in (*_OWN, "max_duration")}
    own = {name: getattr(instance, name) if it is None else it for name, it in own.items()}
    return sharing(
        instance,
        **own | _battery(instance, kind, own),
        fleet=(),
        vehicles=kind.count,
        depot=start,
        end=None if end == start else end,
        depots=tuple(sorted({*all_depots(instance)} - {start, end})),
        windows=windows,
    )


def _battery(instance: Instance, kind: Vehicle, own: dict[str, Any]) -> dict[str, Any]:
    if kind.battery == UNLIMITED:
        none = dict.fromkeys(("battery", "initial_charge", "charge_limit"))
        return none | {"reserve": 0.0}
    if not isinstance(battery := kind.battery, float):
        return {}
    initial, limit = own["initial_charge"], own["charge_limit"]
    return {
        "battery": battery,
        "initial_charge": None if initial is None else min(initial, battery),
        "charge_limit": None if limit is None or limit >= battery else limit,
        "charge_curves": {node: _up_to(it, battery) for node, it in instance.charge_curves.items()},
    }


def _up_to(curve: Floats, battery: float) -> Floats:
    """A curve that is cut at a smaller battery, or goes on at its last rate to a larger one."""
    kept = min(int(np.searchsorted(curve[:, 0], battery)), len(curve) - 1)
    (low, before), (high, after) = curve[kept - 1 : kept + 1]
    return np.vstack(
        [curve[:kept], (battery, before + (after - before) * (battery - low) / (high - low))]
    )


def total_demand(instance: Instance) -> float:
    return float(instance.demand[instance.customers].sum())


def fleet_feature(instance: Instance, limit: int | None) -> str | None:
    """In words, what takes a problem beyond one unlimited tour. None when nothing does."""
    if instance.fleet:
        return "a list of vehicles"
    if limit != 1:
        return "several vehicles"
    if instance.max_route_length is not None:
        return "a limit on route length"
    if instance.capacity is None:
        return None
    carried = instance.capacity + Tolerances(instance, floor=False).load
    return "a demand above the capacity" if total_demand(instance) > carried else None
