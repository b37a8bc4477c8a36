"""PyVRP's dialect of VRPLIB for several depots and mixed fleets, with a row for each vehicle."""

from itertools import groupby
from typing import Any

from voltour._files.formats.tsplib_syntax import Document
from voltour._files.text import LineError
from voltour._model import validate
from voltour._model.errors import FieldError
from voltour._model.instance.vehicles import Vehicle
from voltour._model.origin import tell, warn
from voltour._model.text import counted

_DEPOTS = "VEHICLES_DEPOT_SECTION"
SECTIONS = {  # the vehicle's field
    _DEPOTS: "start",
    "CAPACITY_SECTION": "capacity",
    "VEHICLES_MAX_DURATION_SECTION": "max_duration",
    "VEHICLES_FIXED_COST_SECTION": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": "cost_per_distance",
}
_COSTS = {"VEHICLES_FIXED_COST": "fixed_cost", "VEHICLES_UNIT_DISTANCE_COST": "cost_per_distance"}
_SCALED = ("max_duration", "fixed_cost")


def listed_vehicles(
    document: Document, depots: list[int], stated: int | None, customers: int, scale: float
) -> list[Vehicle]:
    """Only neighbours become one kind, so that a vehicle's index stays its row in the file."""
    if len(depots) > 1 and _DEPOTS not in document:
        cause = f"several depots need a {_DEPOTS}, which says where each vehicle starts"
        raise document.error("DEPOT_SECTION", cause)
    usual: dict[str, Any] = {
        field: document.number(keyword, 0) * (scale if field in _SCALED else 1)
        for keyword, field in _COSTS.items()
        if keyword in document
    }
    if not (sections := [section for section in SECTIONS if section in document]):
        count = stated or max(customers, 1)
        return [Vehicle(count=count, **usual)] if usual else []

    count = stated or max(len(document.numbers(sections[0])) // 2, 1)
    columns = [_column(document, section, count, depots, scale) for section in sections]
    fields = [SECTIONS[section] for section in sections]
    fleet = [
        Vehicle(**usual | dict(zip(fields, row, strict=True)), count=len(list(same)))
        for row, same in groupby(zip(*columns, strict=True))
    ]
    tell(f"{counted(count, 'vehicle')}, numbered from 0 in the order of {sections[0]}")
    if idle := sorted({*depots} - {depots[0] if it.start is None else it.start for it in fleet}):
        warn(f"no vehicle starts at the depot that is node {idle[0] + 1} of the file")
    return fleet


def _column(
    document: Document, section: str, count: int, depots: list[int], scale: float
) -> list[float]:
    if (keyword := section.removesuffix("_SECTION")) in document:
        warn(f"{keyword} is not used, since {section} gives each vehicle's")
    field = SECTIONS[section]
    values: list[float] = document.node_table(section, count, 1, "vehicles")[:, 0].tolist()
    checked: dict[float, float] = {}
    for value in dict.fromkeys(values):
        try:
            if field == "start":
                checked[value] = _depot(value, depots)
            else:
                amount = value * scale if field in _SCALED else value
                checked[value] = validate.number(keyword, amount, positive="cost" not in field)
        except FieldError as error:
            line = document.line_of_node(section, values.index(value))
            raise LineError(line, str(error)) from None
    return [checked[value] for value in values]


def _depot(number: float, depots: list[int]) -> int:
    if number - 1 not in depots:
        raise FieldError(f"this vehicle starts at node {number:g}, which DEPOT_SECTION lacks")
    return int(number) - 1
