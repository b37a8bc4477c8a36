"""Units, and numbers that may carry one."""

import re
from functools import cache

from voltour._files.sheet import words
from voltour._files.sheet.cells import Measured, key_of, parse_number, quoted, text_of
from voltour._model.units import KM_PER_MILE

SIZES = {
    "length": {"km": 1, "miles": KM_PER_MILE, "metres": 1e-3, "feet": 3.048e-4, "yards": 9.144e-4},
    "time": {"minutes": 1, "hours": 60, "seconds": 1 / 60, "days": 1440},
    "power": {"kW": 1, "watts": 1e-3, "MW": 1e3},
    "mass": {"kg": 1, "tonnes": 1e3, "grams": 1e-3, "lb": 0.45359237},
}
"""Of each unit, in the first unit of its quantity."""

_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d_]{1,12})\.?")


@cache
def spellings(quantity: str) -> dict[str, str]:
    units = words.section("units").get(quantity, {})
    return {key: unit for unit, written in units.items() for key in words.keys(written)}


def unit_named(text: object, quantity: str) -> str:
    """The unit that a text such as "(in Std.)" names, or ""."""
    key, known = key_of(text), spellings(quantity)
    return known.get(key) or (known.get(key[2:], "") if key[:2] in ("in", "en", "em") else "")


def split_unit(cell: object, quantity: str) -> tuple[object, str]:
    """A cell's number, still as written, and its own unit or ""."""
    if isinstance(cell, Measured):
        return cell, unit_named(cell.unit, quantity)
    if isinstance(cell, str) and cell[-1:].isdigit():
        return cell, ""
    if isinstance(cell, str) and (found := _WITH_UNIT.fullmatch(text_of(cell)[:400])):
        if unit := unit_named(found[2], quantity):
            return found[1], unit
        units = ", ".join(SIZES[quantity])
        raise ValueError(f"expected a number, found {quoted(cell)}; the units known are {units}")
    return cell, ""


def parse_amount(cell: object, marks: str, quantity: str, unit: str = "") -> float:
    """In the quantity's first unit. The cell's own unit goes before `unit`, its column's."""
    number, own = split_unit(cell, quantity)
    size: float = SIZES[quantity].get(own or unit, 1)
    value = parse_number(number, marks)
    # A division by a whole number is exact where a product with its inverse is not.
    return value / round(1 / size) if size in (1e-3, 1 / 60) else value * size
