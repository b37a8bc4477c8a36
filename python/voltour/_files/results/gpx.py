"""A tour as GPX 1.1, for a navigation device: a route for each vehicle, and its stops."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from voltour._model import wording
from voltour._model.directions import about_break, at_the_charger
from voltour._model.instance import Instance
from voltour._model.map import along_roads, longitudes_and_latitudes
from voltour._model.result import Result
from voltour._model.text import printable, printable_lines
from voltour._model.timetable import Entry, Timetable, details_of, on_the_way, timetables

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def dumps(result: Result, instance: Instance) -> str:
    degrees = longitudes_and_latitudes(instance)
    assert degrees is not None
    routes = timetables(instance, result)
    root = Element("gpx", version="1.1", creator="voltour", xmlns=_NAMESPACE)
    SubElement(SubElement(root, "metadata"), "name").text = printable(result.instance)

    def add_stop(
        parent: Element, element: str, entries: Timetable, entry: Entry, prefix: str = ""
    ) -> None:
        point = _point(parent, element, *degrees[entry.node])
        SubElement(point, "name").text = prefix + printable(entry.label)
        SubElement(point, "desc").text = _description(entries, entry)
        SubElement(point, "type").text = entry.kind

    # The schema fixes this order. Some programs list only waypoints, and some draw only tracks.
    for number, entries in enumerate(routes, 1):
        for entry in on_the_way(entries):
            place = f"{number}.{entry.position}" if len(routes) > 1 else entry.position
            add_stop(root, "wpt", entries, entry, f"{place} ")
    for number, entries in enumerate(routes, 1):
        route = _numbered(root, "rte", number, entries)
        for entry in entries:
            add_stop(route, "rtept", entries, entry)
    for number, entries in enumerate(routes if instance.origin.shapes else [], 1):
        segment = SubElement(_numbered(root, "trk", number, entries), "trkseg")
        for position in along_roads(instance, degrees, [entry.node for entry in entries]).tolist():
            _point(segment, "trkpt", *position)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _numbered(root: Element, element: str, number: int, entries: Timetable) -> Element:
    route = SubElement(root, element)
    SubElement(route, "name").text = printable(entries.title(number))
    SubElement(route, "number").text = str(number)
    return route


def _point(parent: Element, element: str, longitude: float, latitude: float) -> Element:
    """The schema takes no exponent, and has 180° east only as 180° west."""
    longitude = -180 if round(longitude, 7) == 180 else longitude
    return SubElement(parent, element, lat=f"{latitude:.7f}", lon=f"{longitude:.7f}")


def _description(entries: Timetable, entry: Entry) -> str:
    """Times are words here, since GPX's own need a date and a time zone.

    So are breaks: a point for one on the road would send the driver to wherever it happened to lie.
    """
    instance, units = entries.instance, entries.units
    times = f"Arrive {units.time(entry.arrival)}, leave {units.time(entry.departure)}"
    if not entry.position:
        times = f"Leave {units.time(entry.departure)}"
    if window := wording.window(entry, units):
        times += f", window {window}"
    if entries.vehicle:
        times = f"{printable(entries.vehicle)}: {times}"
    details = (f"{title}: {text}" for title, text in details_of(instance, entry.node).items())
    breaks = (about_break(pause, units) for pause in entry.pauses)
    lines = filter(None, [f"{times}.", at_the_charger(entry, units), *breaks, *details])
    return "\n".join(printable_lines("\n".join(lines)))
