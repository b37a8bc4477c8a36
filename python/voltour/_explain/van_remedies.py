"""Changes to some vehicles of a fleet that give a tour: more charge, more battery or more time."""

from collections.abc import Sequence
from typing import Any

from voltour._explain.inquiry import Inquiry
from voltour._explain.remedies import (
    WHATEVER_THE_BATTERY,
    energy_dial,
    energy_used,
    find_other_charging,
    narrow,
)
from voltour._explain.rules import has_battery, shrunk
from voltour._model.fleet import driven_by
from voltour._model.instance import Instance
from voltour._model.limits import MAX_MAGNITUDE
from voltour._model.result import Result
from voltour._model.text import listed
from voltour._model.timetable.vehicles import kind_names

_SUBJECTS = {
    "initial_charge": "A starting charge of",
    "battery": "A battery of",
    "charge_limit": "A charge limit of",
    "max_duration": "A duration of",
}


def find_charge(inquiry: Inquiry) -> None:
    hopeless = inquiry.found(*WHATEVER_THE_BATTERY)
    if not has_battery(inquiry.instance) or hopeless or "search" in inquiry.remedies:
        return
    if not ease(inquiry, "initial_charge", "initial_charge"):
        ease(inquiry, "battery", "battery")
        find_other_charging(inquiry)


def ease(inquiry: Inquiry, kind: str, field: str) -> bool:
    """Raises one number for as few kinds of vehicle as it can, and then by as little."""
    instance = inquiry.instance
    views = [driven_by(instance, each) for each in instance.fleet]
    now = {row: value for row, own in enumerate(views) if (value := _limit(own, field)) is not None}
    if not now:
        return False
    boundless = min(1e4 * max(now.values()), MAX_MAGNITUDE) if field == "battery" else MAX_MAGNITUDE
    tours: list[Result] = []

    def raised(rows: Sequence[int], value: float) -> Instance:
        fleet = list(instance.fleet)
        for row in rows:
            fleet[row] = fleet[row]._replace(**_at_least(views[row], field, value))
        return instance.replace(fleet=fleet)

    def has_tour(rows: list[int], share: float = 0.15) -> bool:
        if (result := inquiry.solve(raised(rows, boundless), share)).routes:
            tours.append(result)
        return bool(result.routes)

    if not has_tour(list(now), 0.3):
        return False
    with inquiry.within(0.5):
        rows = shrunk(list(now), has_tour)
    least = min(now[row] for row in rows)
    names = listed([kind_names(instance)[row] for row in rows], None)
    dial = energy_dial(inquiry, kind, "", lambda _, value: raised(rows, value))
    enough = max(views[row].battery or 0.0 for row in rows)
    if field == "battery":
        is_low = any(_limit(views[row], "initial_charge") is not None for row in rows)
        names += ", full at the start," * is_low
        enough = energy_used(tours[-1]) + instance.reserve
    elif field == "max_duration":
        units = inquiry.units
        dial = dial._replace(amount=units.duration, decimals=0 if units.real else None)
        enough = max(it.stops[-1].departure - it.stops[0].departure for it in tours[-1].routes)
    else:
        dial = dial._replace(ceiling=enough)
    # The names are users' text, in which a brace is no field.
    subject = f"{_SUBJECTS[field]} {{}} for {names.replace('{', '{{').replace('}', '}}')}"
    if len(rows) > 1:
        subject = subject.replace("{}", "at least {}", 1)
    narrow(inquiry, dial._replace(subject=subject), least, enough)
    return True


def _limit(own: Instance, field: str) -> float | None:
    """None where more of it would change nothing."""
    value: float | None = getattr(own, field)
    return None if field == "initial_charge" and value == own.battery else value


def _at_least(own: Instance, field: str, value: float) -> dict[str, Any]:
    """No level goes above the battery."""
    value = max(value, getattr(own, field))
    if field == "battery":
        return {"battery": value, "initial_charge": value}
    return {field: value if field == "max_duration" else min(value, own.battery or 0.0)}
