"""The report: one HTML file with no script, and nothing to fetch."""

from importlib import resources
from typing import TYPE_CHECKING

from voltour._files.text import FilePath
from voltour._files.writers import REPORT_EXTENSIONS, require_writable, write_text
from voltour._model import wording
from voltour._model.instance import Instance
from voltour._model.result import Result
from voltour._model.text import counted, number
from voltour._model.timetable import Entry, timetables
from voltour._model.units import Units
from voltour._report.charts import battery_chart, window_chart
from voltour._report.markup import Markup, join, tag
from voltour._report.route_map import route_class, route_map

if TYPE_CHECKING:
    from voltour._explain import Explanation

_HEAD = Markup(
    '<meta charset="utf-8">\n'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n"
    '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
    '<link rel="icon" href="data:,">\n'
)


def write_report(
    instance: Instance,
    result: Result,
    path: FilePath,
    *,
    explanation: "Explanation | None" = None,
) -> None:
    """Write a self-contained `.html` page: the summary, the map, two charts and the stops.

    Without a tour it holds the map of the stops, and the `explanation` if one is given.
    """
    require_writable(path, REPORT_EXTENSIONS)
    routes, units = timetables(instance, result), Units(instance)
    title = result.instance or "Tour"
    marked = {node for c in explanation.causes for node in c.nodes} if explanation else set()
    sections = [
        _summary(instance, result, routes, explanation),
        _section(
            {0: "Stops", 1: "Route"}.get(len(routes), "Routes"),
            "map",
            route_map(instance, routes, marked),
        ),
    ]
    if len(routes) > 1:
        sections.append(_section("Vehicles", "vehicles", _overview(routes, units)))
    for index, entries in enumerate(routes, 1):
        of, suffix = (f" of route {index}", f"-{index}") if len(routes) > 1 else ("", "")
        if instance.battery is not None or len(routes) == 1:
            chart = battery_chart(instance, entries, units)
            sections.append(_section(f"Battery{of}", f"battery{suffix}", chart))
        sections += [
            _section(f"Time windows{of}", f"windows{suffix}", window_chart(entries, units)),
            _section(f"Stops{of}", f"stops{suffix}", _table(entries, units)),
        ]
    style = Markup((resources.files(__name__) / "report.css").read_text(encoding="utf-8"))
    head = tag("head", _HEAD, tag("title", title), tag("style", style))
    body = tag("body", tag("main", tag("h1", title), *sections))
    write_text(path, f"<!doctype html>\n{tag('html', head, body, lang='en')}")


def _section(title: str, name: str, content: Markup) -> Markup:
    return tag("section", tag("h2", title), content, id=name)


def _summary(
    instance: Instance,
    result: Result,
    routes: list[list[Entry]],
    explanation: "Explanation | None",
) -> Markup:
    units = Units(instance)
    meaning = explanation.summary if explanation else wording.meaning(result)
    status, _, facts = wording.headline(result, units).partition(", ")
    badge = tag("strong", status, class_=f"status {status}")
    parts = [
        tag("p", badge, f" {facts}. {wording.stopped(result)} {meaning}"),
        tag("p", _vehicle(instance, result, units), class_="note"),
    ]
    if routes:
        totals = wording.totals(routes, units).items()
        parts.append(tag("dl", *(tag("div", tag("dt", k), tag("dd", v)) for k, v in totals)))
    if explanation:
        for title, found in (
            ("Why", explanation.causes),
            ("What would help", explanation.remedies),
        ):
            if found:
                parts += [tag("h2", title), tag("ul", *(tag("li", each.message) for each in found))]
    return tag("section", *parts, id="summary")


def _vehicle(instance: Instance, result: Result, units: Units) -> str:
    facts = [counted(len(instance.customers), "customer")]
    if result.vehicle_limit not in (None, 1):
        facts.append(f"up to {result.vehicle_limit:,} vehicles")
    if instance.capacity is not None:
        facts.append(f"capacity {number(instance.capacity)}")
    if instance.max_route_length is not None:
        facts.append(f"routes of at most {units.distance(instance.max_route_length)}")
    if instance.battery is not None:
        facts += [f"battery {units.energy(instance.battery)}", f"{result.recharge} recharge"]
        if instance.reserve:
            facts.append(f"reserve {units.energy(instance.reserve)}")
        if units.real and instance.energy is None:
            facts.append(f"{number(instance.consumption, 3)} kWh/km")
    if units.real:
        facts.append(
            f"{number(60 * instance.speed)} km/h" if instance.time is None else "road times"
        )
        straight = "straight-line distances"
        if instance.detour != 1:
            straight += f" times {number(instance.detour)}"
        facts.append(straight if instance.distance is None else "road distances")
    return " · ".join(facts)


def _overview(routes: list[list[Entry]], units: Units) -> Markup:
    """A row for each route, with its colour on the map and a link to its stops."""
    rows = [wording.route_facts(entries, units) for entries in routes]
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    head = tag("tr", tag("th", "route", class_="name"), *(tag("th", each) for each in columns))
    body = []
    for index, row in enumerate(rows):
        link = tag("a", f"Route {index + 1}", href=f"#stops-{index + 1}")
        name = tag("td", tag("i", class_=route_class(index)), link, class_="name key")
        body.append(tag("tr", name, *(tag("td", row[column]) for column in columns)))
    return tag("div", tag("table", tag("thead", head), tag("tbody", *body)), class_="scroll")


def _table(entries: list[Entry], units: Units) -> Markup:
    rows = [wording.cells(entry, units) for entry in entries]
    columns = [column for column in rows[0] if any(row[column] for row in rows)]

    def line(cell: str, row: dict[str, str]) -> Markup:
        return join(tag(cell, row[column], class_=column) for column in columns)

    head = tag("thead", tag("tr", line("th", dict(zip(columns, columns, strict=True)))))
    body = (
        tag("tr", line("td", row), class_="charges" if entry.charged > 0 else None)
        for row, entry in zip(rows, entries, strict=True)
    )
    return tag("div", tag("table", head, tag("tbody", *body)), class_="scroll")
