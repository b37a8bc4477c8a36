"""The report's words: the status, the totals and margins, and how the input was read."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from voltour._model import wording
from voltour._model.instance import Instance
from voltour._model.margins import flags, late_stops, margin_facts
from voltour._model.result import Result
from voltour._model.text import counted, number
from voltour._model.timetable import Timetable
from voltour._model.units import Units
from voltour._report.markup import Markup, join, section, tag
from voltour._report.vehicles import about_vehicle, consumption

if TYPE_CHECKING:
    from voltour._explain import Explanation


def of_plan(
    instance: Instance,
    result: Result,
    routes: list[Timetable],
    explanation: "Explanation | None",
) -> Markup:
    units = Units(instance)
    meaning = explanation.summary if explanation else wording.meaning(result, units)
    status, _, facts = wording.headline(result, units).partition(", ")
    badge = tag("strong", status, class_=f"status {status}")
    if routes and flags(routes, units):
        late = any(late_stops(entries, units) for entries in routes)
        badge = tag("strong", f"{status}, {'late' if late else 'no margin'}", class_="status tight")
    parts = [
        tag("p", badge, f" {facts}. {wording.stopped(result)} {meaning}"),
        tag("p", _vehicle(instance, result, units), class_="note"),
    ]
    if routes:
        parts.append(_figures(wording.totals(routes, units), routes, units))
    if staying := wording.staying(instance, result):
        parts.append(tag("p", staying, class_="home"))
    if explanation:
        for title, found in (
            ("Why", explanation.causes),
            ("What would help", explanation.remedies),
        ):
            if found:
                parts += [tag("h2", title), _list(each.message for each in found)]
    return tag("section", *parts, id="summary")


def of_route(entries: Timetable) -> Markup:
    units = entries.units
    facts = wording.route_facts(entries, units)
    facts = {name: facts[name] for name in ("customers", "load")}
    figures = _figures(facts | wording.totals([entries], units), [entries], units)
    if not entries.vehicle:
        return figures
    own = (f"{name} {value}" for name, value in about_vehicle(entries.instance).items() if value)
    return join([tag("p", " · ".join(own), class_="note"), figures])


def doubts(instance: Instance) -> Markup:
    lines = instance.origin.warnings
    return section("Warnings about the input", "doubts", _list(lines)) if lines else Markup()


def understood(instance: Instance) -> Markup:
    lines = instance.origin.understood
    return section("How the input was read", "understood", _list(lines)) if lines else Markup()


def _list(lines: Iterable[str]) -> Markup:
    return tag("ul", *(tag("li", line) for line in lines))


def _figures(facts: dict[str, str], routes: list[Timetable], units: Units) -> Markup:
    facts = facts | margin_facts(routes, units)
    figures = (tag("div", tag("dt", k), tag("dd", v)) for k, v in facts.items() if v)
    notices = (tag("p", line, class_="flag") for line in flags(routes, units))
    return join([tag("dl", *figures), *notices])


def _vehicle(instance: Instance, result: Result, units: Units) -> str:
    facts = [counted(len(instance.customers), "customer")]
    if result.vehicle_limit not in (None, 1):
        facts.append(f"up to {result.vehicle_limit:,} vehicles")
    # A fleet has a table of its own, for whatever may differ between its vehicles.
    alike = not instance.fleet
    if alike and instance.capacity is not None:
        facts.append(f"capacity {number(instance.capacity)}")
    if instance.max_route_length is not None:
        facts.append(f"routes of at most {units.distance(instance.max_route_length)}")
    if alike and instance.max_duration is not None:
        facts.append(f"a duration of at most {units.duration(instance.max_duration)}")
    if instance.no_return:
        facts.append("no return")
    if instance.precedences is not None:
        facts.append(counted(len(instance.precedences), "precedence"))
    if instance.battery or any(isinstance(kind.battery, float) for kind in instance.fleet):
        facts += [f"battery {units.energy(units.battery)}"] * alike
        facts.append(f"{result.recharge} recharge")
        if instance.reserve:
            facts.append(f"reserve {units.energy(instance.reserve)}")
        facts += _charging_rules(instance, units)
        if alike and units.real and instance.energy is None:
            facts.append(consumption(instance, units))
    if units.real:
        speed = number(60 * instance.speed / units.length_unit, 1)
        speed += " mph" if units.miles else " km/h"
        facts.append(speed if instance.time is None else "road times")
        straight = "straight-line distances"
        if instance.detour != 1:
            straight += f" times {number(instance.detour)}"
        facts.append(straight if instance.distance is None else "road distances")
    return " · ".join(facts)


def _charging_rules(instance: Instance, units: Units) -> Iterator[str]:
    if instance.charge_limit is not None and not instance.fleet:
        yield f"charges up to {units.level(instance.charge_limit)}"
    if instance.max_charge_power is not None and not instance.fleet:
        yield f"takes at most {units.power(instance.max_charge_power)}"
    if instance.charge_while_serving:
        yield "charges during service"
    if instance.charging_ends_by_close:
        yield "charging ends by a charger's close"
