"""What one vehicle of a fleet is like, in words."""

from voltour._model.instance import Instance, last_node
from voltour._model.text import number
from voltour._model.timetable import label_of
from voltour._model.units import Units


def about_vehicle(own: Instance) -> dict[str, str]:
    """Of the instance as that vehicle alone drives it. A fact that does not apply is blank."""
    units, start, end = Units(own), own.depot, last_node(own)
    depots = dict.fromkeys((start, end), "depot")
    facts = {
        "from": label_of(own, depots, start),
        "to": "" if end == start else label_of(own, depots, end),
        "hours": units.window(own.windows[start, 0], own.windows[end, 1]),
        "at most": "" if own.max_duration is None else units.duration(own.max_duration),
        "capacity": "" if own.capacity is None else number(own.capacity),
    }
    charging = dict.fromkeys(("battery", "starts with", "uses", "charges to", "takes"), "")
    if own.battery is not None:
        initial, limit, power = own.initial_charge, own.charge_limit, own.max_charge_power
        charging |= {
            "battery": units.energy(own.battery),
            "starts with": "" if initial in (None, own.battery) else units.level(initial or 0.0),
            "uses": consumption(own, units) if own.energy is None else "",
            "charges to": "" if limit is None else units.level(limit),
            "takes": "" if power is None else units.power(power),
        }
    return facts | charging


def consumption(instance: Instance, units: Units) -> str:
    use = number(instance.consumption * units.length_unit, 3)
    return f"{use} kWh/{units.length_name}" if units.real else f"{use} a unit of distance"
