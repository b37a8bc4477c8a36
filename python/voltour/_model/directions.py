"""What a driver is told about a stop: its charger, the breaks, and how to get there."""

import math

from voltour._model.timetable import Entry, Pause
from voltour._model.units import Units

_NAVIGATION = "https://www.google.com/maps/dir/?api=1&destination={:.6f},{:.6f}&travelmode=driving"


def at_the_charger(entry: Entry, units: Units) -> str:
    """Blank where there is nothing to do. The target is rounded up, so that it is enough."""
    if entry.battery is None:
        return ""
    if entry.charged <= 1e-7 * units.battery:
        return "No charge is needed here." if entry.kind in ("charger", "station") else ""
    target = min(math.ceil(100 * (entry.battery + entry.charged) / units.battery - 1e-6), 100)
    is_over = target > 100 * (units.charge_limit or math.inf) / units.battery + 1e-6
    order = f"Charge from {units.percent(entry.battery)} to "
    order += f"the limit of {units.energy(units.charge_limit or 0.0)}" if is_over else f"{target}%"
    if entry.alongside:
        order += ", plugging in on arrival"
    elif entry.kind == "customer":
        order += " before serving"
    elif units.spare(max(entry.start - entry.arrival, 0.0)):
        order += f" once it opens at {units.time(entry.start)}"
    lasting = f" in {units.duration(entry.charging)}" if entry.charging > 0 else ""
    return f"{order}: {units.energy(entry.charged)}{lasting}."


def about_break(pause: Pause, units: Units) -> str:
    return f"{pause.name or 'Break'} {units.span(pause.start, pause.end)}, {pause.where}."


def navigation_link(longitude: float, latitude: float) -> str:
    """It holds the position alone, and none of the user's text."""
    return _NAVIGATION.format(latitude, longitude)
