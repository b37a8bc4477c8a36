"""The checks of a fleet whose vehicles differ, and of its depots."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from voltour._model import validate
from voltour._model.errors import FieldError
from voltour._model.limits import MAX_MAGNITUDE, MAX_VEHICLES
from voltour._model.validate import UNLIMITED, Floats


class Vehicle(NamedTuple):
    """One kind of vehicle in a fleet. Whatever is None is as the instance has it.

    Attributes:
        name: For plans and messages. Several of one kind are numbered.
        count: How many there are.
        start: The depot that it leaves from.
        end: The depot at which it ends. By default the instance's `end`, or else its start.
        open: It leaves no earlier, nor before its start opens.
        close: It ends no later, nor after its end closes.
        capacity: The most demand that it serves.
        battery: Its capacity, or "unlimited" for a vehicle that has none.
        initial_charge: Its level on leaving. One that the instance states is cut to its battery.
        consumption: Energy for each unit of distance.
        max_charge_power: The most energy that it takes in a unit of time.
        charge_limit: No charging goes above this level.
        max_duration: The longest duration of its route.
        fixed_cost: What using it at all adds to the objective "cost".
        cost_per_distance: What each unit of distance adds.
    """

    name: str = ""
    count: int = 1  # type: ignore[assignment]
    start: int | None = None
    end: int | None = None
    open: float | None = None
    close: float | None = None
    capacity: float | None = None
    battery: float | str | None = None
    initial_charge: float | None = None
    consumption: float | None = None
    max_charge_power: float | None = None
    charge_limit: float | None = None
    max_duration: float | None = None
    fixed_cost: float = 0.0
    cost_per_distance: float = 1.0


def _battery(field: str, value: object) -> float | str:
    is_unlimited = value == UNLIMITED or value == math.inf
    return UNLIMITED if is_unlimited else validate.positive(field, value)


_CHECKS: dict[str, Any] = {
    "name": validate.text,
    "count": validate.integer_in(low=1, high=MAX_VEHICLES),
    **dict.fromkeys(("start", "end"), validate.integer),
    **dict.fromkeys(("open", "close", "initial_charge", "consumption"), validate.number),
    **dict.fromkeys(("capacity", "charge_limit", "max_duration"), validate.positive),
    **dict.fromkeys(("fixed_cost", "cost_per_distance"), validate.number),
    "battery": _battery,
    "max_charge_power": validate.number_in(positive=True, low=1 / MAX_MAGNITUDE),
}


def fleet(
    field: str, given: Any, size: int, battery: float | None, energy: Floats | None, no_return: bool
) -> tuple[Vehicle, ...]:
    if isinstance(given, str | Mapping | Vehicle) or not hasattr(given, "__iter__"):
        raise FieldError(f"{field} must be a list of vehicles", field)
    vehicles = []
    for index, each in enumerate(given):
        try:
            vehicles.append(vehicle := _vehicle(each))
            _require_consistent(vehicle, size, battery, energy is not None, no_return)
        except FieldError as error:
            raise FieldError(f"{field}[{index}]: {error}", field, (index,)) from None
    return tuple(vehicles)


def _vehicle(given: object) -> Vehicle:
    stated = given._asdict() if isinstance(given, Vehicle) else given
    if not isinstance(stated, Mapping):
        raise FieldError("it must be a Vehicle, or a mapping with some of its fields")
    for key in stated:
        validate.choice("a field", key, Vehicle._fields)
    return Vehicle(**{key: _CHECKS[key](key, it) for key, it in stated.items() if it is not None})


def _require_consistent(
    vehicle: Vehicle, size: int, usual: float | None, has_energy: bool, no_return: bool
) -> None:
    for name in ("start", "end"):
        validate.integer(name, getattr(vehicle, name) or 0, high=size - 1)
    if vehicle.close is not None and vehicle.close < (vehicle.open or 0.0):
        raise FieldError(f"it closes at {vehicle.close:g}, before it opens at {vehicle.open:g}")
    if no_return and vehicle.end is not None:
        raise FieldError("no_return ends the day at the last customer, so it takes no end")
    if has_energy and vehicle.consumption is not None:
        raise FieldError("the energy matrix leaves no use for a consumption")
    battery = vehicle.battery or usual
    for name in ("initial_charge", "charge_limit"):
        if (level := getattr(vehicle, name)) is None:
            continue
        if not isinstance(battery, float):
            raise FieldError(f"{name} needs a battery, and it has none")
        if level > battery:
            raise FieldError(f"{name} is {level:g}, above the capacity of {battery:g}")


def depots(
    field: str, given: object, size: int, depot: int, end: int | None, fleet: tuple[Vehicle, ...]
) -> tuple[int, ...]:
    """Those given and those of the vehicles, without the instance's own depot and end."""
    listed = validate.integers(field, given, high=size - 1).tolist() if given is not None else []
    used = (node for each in fleet for node in (each.start, each.end) if node is not None)
    return tuple(sorted({*listed, *used} - {depot, end}))
