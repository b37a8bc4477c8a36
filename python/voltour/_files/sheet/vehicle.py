"""Adding the planner's settings to a table of stops."""

from collections.abc import Callable, Sequence
from typing import Any

from voltour._files.sheet.chargers.charger import Charger
from voltour._files.sheet.places import with_places
from voltour._model.errors import FieldError, InputError
from voltour._model.instance import Instance, chargers, with_notes, with_origin
from voltour._model.origin import taking_notes, tell, warn
from voltour._model.settings import SHEET_SETTINGS, Settings
from voltour._model.units import KM_PER_MILE

ASSUMED_SPEED_KMH = 40.0
ASSUMED_KWH_PER_KM = 0.2

_IN_MILES: dict[str, tuple[str, Callable[[float], float]]] = {
    "speed_mph": ("speed_kmh", lambda mph: mph * KM_PER_MILE),
    "kwh_per_mile": ("kwh_per_km", lambda kwh: kwh / KM_PER_MILE),
    "miles_per_kwh": ("kwh_per_km", lambda miles: 1 / (miles * KM_PER_MILE)),
    "max_route_miles": ("max_route_length", lambda miles: miles * KM_PER_MILE),
}


def from_table(rows: Any, name: str, columns: object, settings: Settings) -> Instance:
    from voltour._files.sheet.sources import from_records

    with taking_notes() as notes:
        return with_notes(equip(from_records(rows, name, columns), settings, assume=True), notes)


def equip(
    instance: Instance, settings: Settings, *, assume: bool, listed: Sequence[Charger] = ()
) -> Instance:
    """With `assume`, the table has no vehicle yet, and what is missing is assumed aloud."""
    for key in settings:
        if key not in Settings.__annotations__:
            raise InputError(f"unknown setting {key!r}; use {', '.join(Settings.__annotations__)}")
    given: dict[str, Any] = {key: value for key, value in settings.items() if value is not None}
    if instance.units is None and (key := next((k for k in given if k in SHEET_SETTINGS), "")):
        raise FieldError(f"{key} is for spreadsheets; this instance has no km or kWh", key)
    miles = given.get("miles", instance.origin.miles or bool(given.keys() & _IN_MILES))
    if miles and "max_route_length" in given:
        warn("--max-route-length is in km; for miles, use --max-route-miles")
    given = _in_kilometres(given)
    if fleet := {key: given.pop(key) for key in list(given) if key not in SHEET_SETTINGS}:
        instance = instance.replace(**fleet)
        if "capacity" in fleet and not instance.demand[instance.customers].any():
            warn("the capacity limits nothing, since no customer has a demand")
    if not given and not assume and not miles:
        return instance

    changes = _numbers(instance, given)
    assumed = {"speed": ASSUMED_SPEED_KMH / 60, "consumption": ASSUMED_KWH_PER_KM} if assume else {}
    instance = instance.replace(**assumed | changes)
    instance = with_origin(instance, instance.origin._replace(miles=miles))
    instance = with_places(instance, given, list(listed))
    if assume:
        _warn_of_assumptions(instance, changes)
    return instance


def _in_kilometres(given: dict[str, Any]) -> dict[str, Any]:
    """The settings, with those in miles replaced by their twins."""
    converted, sources = dict(given), {key: key for key in given}
    for key in ("miles", "charger_kw", *_IN_MILES):
        if key in given:
            converted[key] = SHEET_SETTINGS[key].check(key, given[key])
    for key, (twin, convert) in _IN_MILES.items():
        if key in given:
            if twin in sources:
                raise FieldError(f"{key} says the same as {sources[twin]}; give one of them", key)
            converted[twin], sources[twin] = convert(converted.pop(key)), key
            tell(f"{key} {float(given[key]):g} is {twin} {converted[twin]:.4g}")
    return converted


def _numbers(instance: Instance, given: dict[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for key, setting in SHEET_SETTINGS.items():
        if setting.sets and key in given:
            needed = (changes.get(field, getattr(instance, field)) for field in setting.needs)
            changes[setting.sets] = setting.check(key, given[key], *needed)
    if changes.get("consumption", 0) > 5:
        warn(f"{changes['consumption']:g} kWh per km is very high; is it per 100 km?")
    if changes.get("battery", 0) > 2000:
        warn(f"a battery of {changes['battery']:g} kWh is very large; is it in Wh?")
    if not 3 <= (kmh := 60 * changes.get("speed", 1)) <= 130:
        warn(f"an average speed of {kmh:g} km/h is implausible on roads; check its unit")
    return changes


def _warn_of_assumptions(instance: Instance, changes: dict[str, Any]) -> None:
    if "speed" not in changes and instance.time is None:
        warn(f"no speed is given (--speed-kmh), so {ASSUMED_SPEED_KMH:g} km/h is assumed")
    if "battery" not in changes:
        if chargers(instance) or "consumption" in changes:
            warn("no battery is given (--battery-kwh), so range and chargers are ignored")
    elif "consumption" not in changes:
        warn(f"no consumption is given (--kwh-per-km), so {ASSUMED_KWH_PER_KM:g} kWh/km is assumed")
