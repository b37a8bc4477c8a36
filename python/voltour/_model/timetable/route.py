"""The timetable of one route, with the vehicle that drives it."""

from collections.abc import Iterable

from voltour._model.instance import Instance
from voltour._model.timetable.entry import Entry
from voltour._model.units import Units


class Timetable(list[Entry]):
    """Its stops, in order.

    Attributes:
        instance: The problem as this route's vehicle alone drives it.
        units: With that vehicle's battery.
        vehicle: Its name, which is users' text. It is blank where the instance lists no fleet.
        cost: What the route adds to the objective cost, or None under another objective.
    """

    def __init__(
        self,
        entries: Iterable[Entry],
        instance: Instance,
        units: Units,
        vehicle: str = "",
        cost: float | None = None,
    ) -> None:
        super().__init__(entries)
        self.instance, self.units, self.vehicle, self.cost = instance, units, vehicle, cost

    def title(self, number: int) -> str:
        return f"Route {number} ({self.vehicle})" if self.vehicle else f"Route {number}"
