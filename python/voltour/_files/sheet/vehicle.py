"""Adding the planner's settings to a table of stops."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from voltour._files.sheet.chargers.charger import Charger
from voltour._files.sheet.curve import curves, without_earlier_curve
from voltour._files.sheet.hours import longest_duration, require_one_ending, with_charger_hours
from voltour._files.sheet.places import with_places
from voltour._files.text import FilePath, located
from voltour._model import validate
from voltour._model.errors import FieldError, InputError
from voltour._model.instance import Instance, chargers, with_notes, with_origin
from voltour._model.origin import taking_notes, tell, warn
from voltour._model.settings import SHEET_SETTINGS, Settings, is_percent
from voltour._model.units import KM_PER_MILE

if TYPE_CHECKING:
    from voltour._files.sheet.vans.adding import Fleet

ASSUMED_SPEED_KMH = 40.0
ASSUMED_KWH_PER_KM = 0.2

_IN_MILES: dict[str, tuple[str, Callable[[float], float]]] = {
    "speed_mph": ("speed_kmh", lambda mph: mph * KM_PER_MILE),
    "kwh_per_mile": ("kwh_per_km", lambda kwh: kwh / KM_PER_MILE),
    "miles_per_kwh": ("kwh_per_km", lambda miles: 1 / (miles * KM_PER_MILE)),
    "max_route_miles": ("max_route_length", lambda miles: miles * KM_PER_MILE),
}
_WITHOUT_UNITS = {
    "max_charge_kw": ", so use --max-charge-power",
    "charge_to": ", so give a share such as 80%, or use --charge-limit",
}


def from_table(rows: Any, name: str, columns: object, settings: Settings) -> Instance:
    from voltour._files.sheet.sources import from_records

    with taking_notes() as notes:
        return with_notes(equip(from_records(rows, name, columns), settings, assume=True), notes)


def equip(
    instance: Instance,
    settings: Settings,
    *,
    assume: bool,
    listed: Sequence[Charger] = (),
    fields: Mapping[str, Any] = {},
    path: FilePath = "",
    van_sheets: Mapping[str, Any] = {},
) -> Instance:
    """With `assume`, the table has no vehicle yet, and what is missing is assumed aloud.

    `fields` are further changes to the instance, in its own units. `van_sheets` are those of the
    workbook at `path`.
    """
    for key in settings:
        if key not in Settings.__annotations__:
            raise InputError(f"unknown setting {key!r}; use {', '.join(Settings.__annotations__)}")
    given: dict[str, Any] = {key: value for key, value in settings.items() if value is not None}
    fleet = _fleet(instance, given, path, van_sheets, assume)
    if instance.units is None:
        return _without_units(instance, given, dict(fields), fleet)
    miles = given.get("miles", instance.origin.miles or bool(given.keys() & _IN_MILES))
    if miles and "max_route_length" in given:
        warn("--max-route-length is in km; for miles, use --max-route-miles")
    given = _in_kilometres(given)
    if "charge_curve" in given:
        instance = without_earlier_curve(instance)

    size, stated = instance.size, given.get("battery_kwh")
    stated = None if stated is None else validate.positive("battery_kwh", stated)
    if fleet and (battery := fleet.battery(instance, stated or instance.battery)):
        given["battery_kwh"] = battery
    changes = _numbers(instance, given) | _unit_free(instance, given)
    if fleet:
        changes |= fleet.fields(instance, {**changes, **fields}, stated)
    assumed = {"speed": ASSUMED_SPEED_KMH / 60, "consumption": ASSUMED_KWH_PER_KM} if assume else {}
    instance = _replaced(instance, assumed | changes)
    instance = with_origin(instance, instance.origin._replace(miles=miles))
    instance = with_places(instance, given, list(listed), fleet)
    # A stored instance says itself whether the hours of its own chargers hold.
    instance = with_charger_hours(instance, 0 if assume else size)
    if assume:
        _warn_of_assumptions(instance, changes)
    return _with_curve(instance, given, dict(fields))


def _fleet(
    instance: Instance,
    given: dict[str, Any],
    path: FilePath,
    sheets: Mapping[str, Any],
    is_table: bool,
) -> "Fleet | None":
    """None where there is one kind of vehicle, which then needs none of those modules."""
    if not ("fleet" in given or sheets or instance.fleet or (is_table and instance.depots)):
        return None
    from voltour._files.sheet.vans.adding import Fleet
    from voltour._files.sheet.vans.depots import require_one_start

    fleet = Fleet(instance, given, path, sheets)
    if is_table and not fleet.vans:
        with located(path) if path else nullcontext():
            require_one_start(instance, [], given.get("end"))
    return fleet


def _without_units(
    instance: Instance, given: dict[str, Any], fields: dict[str, Any], fleet: "Fleet | None"
) -> Instance:
    # The other checks rest on the battery.
    stated = validate.positive("battery", fields["battery"]) if "battery" in fields else None
    if fleet and (battery := fleet.battery(instance, stated or instance.battery)):
        fields["battery"] = battery
    for key, value in given.items():
        if key == "charge_to" and is_percent(value):
            battery = fields.get("battery", instance.battery)
            fields["charge_limit"] = SHEET_SETTINGS[key].check(key, value, battery)
        elif key in SHEET_SETTINGS and key not in ("charge_curve", "fleet"):
            cause = f"{key} is for spreadsheets; this instance has no km or kWh"
            raise FieldError(cause + _WITHOUT_UNITS.get(key, ""), key)
    fields = _unit_free(instance, given) | fields
    if fleet is None:
        return _with_curve(instance, given, fields)
    fields |= fleet.fields(instance, fields, stated)
    return fleet.with_ends(_with_curve(instance, given, fields))


def _unit_free(instance: Instance, given: dict[str, Any]) -> dict[str, Any]:
    """The settings that are fields of any instance."""
    require_one_ending(instance, given)
    fields = {key: value for key, value in given.items() if key not in SHEET_SETTINGS}
    if "max_duration" in fields:
        fields["max_duration"] = longest_duration(instance, fields["max_duration"])
    if "capacity" in fields and not instance.demand[instance.customers].any():
        warn("the capacity limits nothing, since no customer has a demand")
    return fields


def _with_curve(instance: Instance, given: dict[str, Any], fields: dict[str, Any]) -> Instance:
    """In one step with the other fields, since a curve ends at the capacity that they may set."""
    if "charge_curve" in given:
        battery = fields.get("battery", instance.battery)
        fields["charge_curves"] = curves(instance, given["charge_curve"], battery)
    return _replaced(instance, fields)


def _replaced(instance: Instance, fields: dict[str, Any]) -> Instance:
    return instance.replace(**fields) if fields else instance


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
    if (kw := 60 * changes.get("max_charge_power", 0)) > 2000:
        warn(f"a charging power of {kw:g} kW is very high; is it in watts?")
    if (kwh := changes.get("charge_limit", 2)) <= 1 and not is_percent(given["charge_to"]):
        warn(f"charging stops at {kwh:g} kWh; for a share of the battery, write {100 * kwh:g}%")
    if not 3 <= (kmh := 60 * changes.get("speed", 1)) <= 130:
        warn(f"an average speed of {kmh:g} km/h is implausible on roads; check its unit")
    return changes


def _warn_of_assumptions(instance: Instance, changes: dict[str, Any]) -> None:
    if "speed" not in changes and instance.time is None:
        warn(f"no speed is given (--speed-kmh), so {ASSUMED_SPEED_KMH:g} km/h is assumed")
    if "battery" not in changes:
        is_stated = any(kind.consumption and kind.battery is None for kind in instance.fleet)
        if chargers(instance) or "consumption" in changes or is_stated:
            warn("no battery is given (--battery-kwh), so range and chargers are ignored")
    elif "consumption" not in changes and not instance.fleet:
        warn(f"no consumption is given (--kwh-per-km), so {ASSUMED_KWH_PER_KM:g} kWh/km is assumed")
