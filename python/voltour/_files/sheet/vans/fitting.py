"""Joining vans to an instance and to the flags, which give what a van leaves out."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from voltour._files.sheet.vans.van import Van
from voltour._model.errors import FieldError
from voltour._model.instance import Instance, vehicles
from voltour._model.instance.vehicles import Vehicle
from voltour._model.origin import tell, warn
from voltour._model.text import listed
from voltour._model.validate import UNLIMITED

_SHARED = {  # the fields that a flag gives too, in words
    "capacity": "capacity",
    "max_duration": "longest duration",
    "battery": "battery",
    "initial_charge": "starting charge",
    "consumption": "consumption",
    "max_charge_power": "charging power",
}


def checked(vans: Sequence[Van], size: int) -> list[Van]:
    """With values of the right types and ranges. Levels wait for the battery."""

    def vehicle_of(van: Van) -> Vehicle:
        battery = _checked(van, Vehicle(battery=van.vehicle.battery), size, None).battery
        rest = _checked(van, van.vehicle._replace(battery=None), size, math.inf)
        return rest._replace(battery=battery)

    return [van._replace(vehicle=vehicle_of(van)) for van in vans]


def shared_battery(instance: Instance, vans: Sequence[Van], usual: float | None) -> float | None:
    """The instance's: the largest, so that any van's levels pass its checks.

    A file's curves end at its own battery, which therefore stays.
    """
    if instance.charge_curves:
        return usual
    stated = (usual, *(van.vehicle.battery for van in vans))
    return max((each for each in stated if isinstance(each, float)), default=None)


def fleet_fields(
    instance: Instance,
    vans: Sequence[Van],
    changes: Mapping[str, Any],
    usual: float | None,
    share: float | None,
) -> dict[str, Any]:
    """`changes` has what the flags say, `usual` their battery, and `share` their charge limit."""

    def flag(field: str) -> Any:
        return changes.get(field, getattr(instance, field))

    fleet = []
    for van in vans:
        vehicle = _with_battery(van, usual, flag("battery"), share)
        if isinstance(battery := vehicle.battery or flag("battery"), float):
            _require_consumption(instance, van, changes)
            if flag("reserve") > battery:
                cause = f"its battery of {battery:g} is below the reserve of {flag('reserve'):g}"
                raise van.error("battery", cause)
        if flag("no_return") and (van.end or vehicle.end is not None):
            raise van.error("end", "a day with no return ends at its last customer, not at an end")
        fleet.append(_checked(van, vehicle, instance.size, flag("battery"), instance))
    _warn_of_gaps(instance, vans, flag("capacity"), flag("battery") if usual is None else None)
    return {"fleet": fleet}


def without_own_count(instance: Instance, changes: Mapping[str, Any]) -> dict[str, Any]:
    """A new list takes the place of the number of vehicles that the file gave."""
    if "vehicles" in changes or not isinstance(instance.vehicles, int):
        return {}
    tell(f"the list of vans replaces the file's limit of {instance.vehicles:,}")
    return {"vehicles": None}


def warn_of_idle_flags(vans: Sequence[Van], stated: Collection[str]) -> None:
    for field, words in _SHARED.items():
        has_own = (
            getattr(van.vehicle, field) is not None
            or (field == "initial_charge" and van.start_share is not None)
            for van in vans
        )
        if field in stated and all(has_own):
            warn(f"the {words} given for all vehicles is not used, since each has its own")


def _with_battery(
    van: Van, usual: float | None, shared: float | None, share: float | None
) -> Vehicle:
    vehicle = van.vehicle
    if vehicle.battery is None and usual != shared:
        vehicle = vehicle._replace(battery=usual or UNLIMITED)
    battery = vehicle.battery or usual
    if not isinstance(battery, float):
        if vehicle.initial_charge or van.start_share:
            raise van.error("initial_charge", "a starting charge needs a battery, and it has none")
        return vehicle._replace(initial_charge=None)
    if van.start_share is not None:
        vehicle = vehicle._replace(initial_charge=van.start_share * battery)
    if (level := vehicle.initial_charge or 0) > battery:
        hint = f"; for a share, write {level:g}%" * (level <= 100 and bool(van.titles))
        raise van.error("initial_charge", f"{level:g} is above its battery of {battery:g}{hint}")
    if share is not None and vehicle.charge_limit is None and battery != shared:
        vehicle = vehicle._replace(charge_limit=share * battery)
    return vehicle


def _require_consumption(instance: Instance, van: Van, changes: Mapping[str, Any]) -> None:
    """A guess would decide which van goes far. An instance with a battery has a consumption."""
    is_known = "consumption" in changes or instance.battery or instance.energy is not None
    if instance.units and not is_known and van.vehicle.consumption is None:
        cause = "a van with a battery needs its kWh per km, in a column kwh_per_km or --kwh-per-km"
        raise van.error("consumption", cause)


def _checked(
    van: Van, vehicle: Vehicle, size: int, battery: float | None, instance: Instance | None = None
) -> Vehicle:
    energy = None if instance is None else instance.energy
    try:
        return vehicles.fleet("van", [vehicle], size, battery, energy, False)[0]
    except FieldError as error:
        raise van.error("", str(error).removeprefix("van[0]: ")) from None


def _warn_of_gaps(
    instance: Instance, vans: Sequence[Van], capacity: float | None, battery: float | None
) -> None:
    """`battery` is None unless the vans alone have stated it."""

    def lacking(field: str) -> list[str]:
        return [
            repr(van.vehicle.name) if van.vehicle.name else van.place.rpartition(", ")[2]
            for van in vans
            if getattr(van.vehicle, field) is None
        ]

    if len(unlimited := lacking("capacity")) < len(vans):
        if not instance.demand[instance.customers].any():
            warn("the capacity limits nothing, since no customer has a demand")
        elif unlimited and capacity is None:
            warn(f"no capacity is given for {listed(unlimited)}, so the load has no limit")
    if battery is not None and (unlimited := lacking("battery")):
        warn(
            f"no battery is given for {listed(unlimited)}, so the range has no limit; to settle "
            "it, write unlimited"
        )
