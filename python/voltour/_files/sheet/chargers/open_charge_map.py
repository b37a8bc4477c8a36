"""Chargers in JSON: Open Charge Map's list of POIs, and GeoJSON from there or elsewhere.

A POI has its title and position in `AddressInfo`, and a `PowerKW` for each of its `Connections`.
A compact export has numbers such as `StatusTypeID` in place of objects with a `Title`, and keys may
be in camel case. The GeoJSON export has a level and no power, unless it holds the whole POI.
"""

import re
from typing import Any

from voltour._files.sheet import words
from voltour._files.sheet.cells import key_of, name_of, text_of
from voltour._files.sheet.chargers.charger import Charger
from voltour._model.errors import InputError

# Temporarily unavailable, not operational, planned, decommissioned, and a duplicate listing.
_OUT_OF_SERVICE = ("30", "100", "150", "200", "210")
_PRIVATE = ("2", "3", "6")


def works(status: object) -> bool:
    """By a status in words, as a truth value, or as Open Charge Map's number."""
    key = key_of(status)
    is_out = any(word in key for word in words.known("out_of_service"))
    return not is_out and key not in (*_OUT_OF_SERVICE, "false", "no")


def is_private(usage: object) -> bool:
    return key_of(usage).startswith("priv") or key_of(usage) in _PRIVATE


def level_of(cell: object) -> int:
    """The highest in a text such as "Level 2 : Medium (Over 2kW); Level 3: High (Over 40kW)"."""
    found = re.findall(r"(?:^|level )([123])\b(?![.,]| ?kw)", text_of(cell).lower())
    return max(map(int, found), default=0)


def is_poi(data: object) -> bool:
    return "addressinfo" in _object(data)


def from_poi(data: object) -> Charger | None:
    """None for one without a position."""
    poi = _object(data)
    address = _object(poi.get("addressinfo"))
    lat, lon = _number(address.get("latitude")), _number(address.get("longitude"))
    if lat is None or lon is None or abs(lat) > 90 or abs(lon) > 180:
        return None
    listed = poi.get("connections")
    connections = [_object(each) for each in listed] if isinstance(listed, list) else []
    usable = [each for each in connections if works(_label(each, "statustype"))]
    street = (name_of(address.get(key)) for key in ("addressline1", "postcode", "town"))
    plugs = (name_of(_object(each.get("connectiontype")).get("title")) for each in usable)
    details = {
        "address": ", ".join(filter(None, street)),
        "plugs": "; ".join(dict.fromkeys(filter(None, plugs))),
        "operator": name_of(_object(poi.get("operatorinfo")).get("title")),
        "access": name_of(address.get("accesscomments")),
    }
    return Charger(
        name_of(address.get("title")) or f"Charger {text_of(poi.get('id'))}".strip(),
        (lat, lon),
        max(map(_kw, usable), default=0.0),
        max((level_of(_label(each, "level")) for each in usable), default=0),
        details={title: text for title, text in details.items() if text},
        works=works(_label(poi, "statustype")) and bool(usable or not connections),
        is_private=is_private(_label(poi, "usagetype")),
    )


def features_of(data: object) -> list[tuple[object, dict[str, Any]]] | None:
    """The coordinates and the properties of each feature. None for what is not GeoJSON."""
    top = _object(data)
    features = [data] if "geometry" in top else top.get("features")
    if features is None:
        return None
    if not isinstance(features, list):
        raise InputError('"features" must be a list')
    parts = [(_object(f.get("geometry")), f.get("properties")) for f in map(_object, features)]
    return [
        (shape.get("coordinates"), own if isinstance(own, dict) else {}) for shape, own in parts
    ]


def point_of(coordinates: object) -> tuple[float, float] | None:
    """A point's two numbers in their order, or those of the first corner of an outline."""
    while isinstance(coordinates, list) and coordinates and isinstance(coordinates[0], list):
        coordinates = coordinates[0]
    if not isinstance(coordinates, list) or len(coordinates) < 2:
        return None
    first, second = map(_number, coordinates[:2])
    return None if first is None or second is None else (first, second)


def _object(value: object) -> dict[str, Any]:
    return {key.lower(): each for key, each in value.items()} if isinstance(value, dict) else {}


def _number(value: object) -> float | None:
    if isinstance(value, str) and re.fullmatch(r"-?\d{1,9}(?:\.\d+)?", value, re.ASCII):
        return float(value)
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e9
    return float(value) if is_number and isinstance(value, int | float) else None


def _label(owner: dict[str, Any], key: str) -> object:
    """The number, which is exact, or else the title."""
    inner = _object(owner.get(key))
    return (
        owner.get(f"{key}id") or inner.get("id") or inner.get("title") or inner.get("isoperational")
    )


def _kw(connection: dict[str, Any]) -> float:
    """Amperes times volts is the power of one phase, and so never too much."""
    kw, amps, volts = (
        max(_number(connection.get(k)) or 0.0, 0.0) for k in ("powerkw", "amps", "voltage")
    )
    return kw or amps * volts / 1000
