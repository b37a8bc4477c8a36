"""The report: one HTML file with no script, and nothing to fetch."""

from importlib import resources
from typing import TYPE_CHECKING

from voltour._files.text import FilePath
from voltour._files.writers import REPORT_EXTENSIONS, require_writable, write_text
from voltour._model.instance import Instance
from voltour._model.result import Result
from voltour._model.timetable import Timetable, left_out, timetables
from voltour._model.units import Units
from voltour._report import summary, tables
from voltour._report.charts import battery_chart, window_chart
from voltour._report.markup import Markup, section, tag
from voltour._report.route_map import Maps, route_class

if TYPE_CHECKING:
    from voltour._explain import Explanation

_HEAD = Markup(
    '<meta charset="utf-8">\n'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n"
    '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
    '<meta http-equiv="x-dns-prefetch-control" content="off">\n'
    '<meta name="referrer" content="no-referrer">\n'
    '<link rel="icon" href="data:,">\n'
)
_MOST_CHARTED = 1000
"""With more stops, the charts would be most of the page, and make it slow on a phone."""


def write_report(
    instance: Instance,
    result: Result,
    path: FilePath,
    *,
    explanation: "Explanation | None" = None,
) -> None:
    """Write a self-contained `.html` page: a summary, and each vehicle's map, stops and charts.

    Without a tour it holds the map of the stops, and the `explanation` if one is given. With a
    tour, the `explanation` gives the reason for each customer that is left out.
    """
    require_writable(path, REPORT_EXTENSIONS)
    routes, units = timetables(instance, result), Units(instance)
    maps, unserved = Maps(instance, result.left_out), Markup()
    if result.left_out:
        customers = left_out(instance, result, explanation.reasons if explanation else {})
        unserved = section("Left out", "left-out", tables.left_out(instance, customers))
    fleet = (
        section("Fleet", "fleet", tables.fleet(instance, result)) if instance.fleet else Markup()
    )
    charted = sum(map(len, routes)) <= _MOST_CHARTED
    why = None if routes else explanation
    parts = [summary.of_plan(instance, result, routes, why), summary.doubts(instance)]
    if not routes:
        faults = tables.at_fault(explanation)
        parts.append(section("Stops", "map", maps.of_faults(list(faults))))
        if faults:
            parts.append(section("Stops at fault", "faults", tables.faults(instance, faults)))
        parts += [fleet, summary.understood(instance)]
    elif len(routes) == 1 and not instance.fleet:
        parts += [
            section("Route", "map", maps.of_route(routes[0])),
            section("Stops", "stops", tables.stops(instance, routes[0], units)),
            unserved,
            *(_charts(routes[0], "") if charted else ()),
            summary.understood(instance),
        ]
    else:
        parts += [
            section("Routes", "map", maps.of_fleet(routes)),
            section("Vehicles", "vehicles", tables.vehicles(routes)),
            unserved,
            fleet,
            summary.understood(instance),
        ]
        for number, entries in enumerate(routes, 1):
            key = tag("i", class_=route_class(number - 1))
            back = tag("a", "All routes", href="#vehicles", class_="back")
            name = [": ", tag("bdi", entries.vehicle)] if entries.vehicle else []
            heading = tag("h2", key, f"Route {number} of {len(routes)}", *name, back, class_="key")
            page = [heading, summary.of_route(entries), maps.of_route(entries, number - 1)]
            page.append(tables.stops(instance, entries, entries.units))
            page += _charts(entries, f"-{number}") if charted else ()
            parts.append(tag("section", *page, id=f"stops-{number}", class_="van"))
    title = result.instance or "Tour"
    sheets = ["report.css", "fleet.css"] if instance.fleet else ["report.css"]
    style = Markup("".join((resources.files(__name__) / it).read_text("utf-8") for it in sheets))
    head = tag("head", _HEAD, tag("title", title), tag("style", style))
    body = tag("body", tag("main", tag("h1", title), *parts, class_=None if charted else "large"))
    write_text(path, f"<!doctype html>\n{tag('html', head, body, lang='en')}")


def _charts(entries: Timetable, suffix: str) -> list[Markup]:
    """In a fleet they are folded away, so that each vehicle's part is what its driver needs."""
    instance, units = entries.instance, entries.units
    charts = {"windows": ("Time windows", window_chart(entries, units))}
    if instance.battery is not None:
        charts = {"battery": ("Battery", battery_chart(instance, entries, units))} | charts
    if not suffix:
        return [section(title, name, chart) for name, (title, chart) in charts.items()]
    return [
        tag("details", tag("summary", title), chart, id=name + suffix)
        for name, (title, chart) in charts.items()
    ]
