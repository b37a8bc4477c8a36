"""The numbers in a van's cells, in kWh, km and minutes."""

import re
from collections.abc import Callable

from voltour._files.sheet.amounts import SIZES
from voltour._files.sheet.cells import Measured, parse_number, quoted, text_of
from voltour._files.sheet.columns import MONEY
from voltour._files.sheet.vans.titles import QUANTITIES, unit_of
from voltour._model.units import KM_PER_MILE

_WITH_UNIT = re.compile(r"([^a-z%]*\d(?:e[-+]?\d+)?) ?((?:[^\W\d_]|[%/]).*)", re.IGNORECASE)
_CONVERSIONS: dict[str, Callable[[float], float]] = {
    "Wh": lambda n: n / 1000,
    "percent": lambda n: n / 100,
    "kWh/100 km": lambda n: n / 100,
    "Wh/km": lambda n: n / 1000,
    "km/kWh": lambda n: 1 / n,
    "kWh/mile": lambda n: n / KM_PER_MILE,
    "kWh/100 miles": lambda n: n / 100 / KM_PER_MILE,
    "Wh/mile": lambda n: n / 1000 / KM_PER_MILE,
    "miles/kWh": lambda n: 1 / (n * KM_PER_MILE),
    "per mile": lambda n: n / KM_PER_MILE,
    "watts": lambda n: n / 1000,
    "MW": lambda n: n * 1000,
}


def split(cell: object, field: str, marks: str) -> tuple[float, str]:
    """A number that is not negative, and the cell's own unit or ""."""
    unit = ""
    if isinstance(cell, Measured):
        unit = unit_of(cell.unit, field)
        cell = 100 * cell if unit == "percent" else cell
    elif isinstance(cell, str):
        text = text_of(cell)[:400]
        text = re.sub(MONEY, "", text).strip() if "cost" in field else text
        if (found := _WITH_UNIT.fullmatch(text)) and (unit := unit_of(found[2], field)):
            text = found[1]
        cell = text or cell
    if (number := parse_number(cell, marks)) < 0:
        raise ValueError(f"must not be negative, and is {number:g}")
    return number, unit


def converted(number: float, unit: str) -> float:
    """In the unit of the field's own name. A percentage becomes a share."""
    if unit.endswith("/kWh") and number < 1e-3:
        raise ValueError(f"must be above 0 {unit}")
    return _CONVERSIONS[unit](number) if unit in _CONVERSIONS else number


def in_unit_of_demand(number: float, unit: str, common: str) -> float:
    sizes = SIZES[QUANTITIES["capacity"]]
    return number * sizes[unit] / sizes[common] if unit and common and unit != common else number


def whole(cell: object, marks: str) -> int:
    if not (number := split(cell, "count", marks)[0]).is_integer():
        raise ValueError(f"expected a whole number of vans, found {quoted(cell)}")
    return int(number)
