"""The map: the routes as straight legs between numbered stops."""

import math
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from voltour._model.instance import Instance
from voltour._model.map import projected
from voltour._model.text import number
from voltour._model.timetable import Entry, kinds
from voltour._model.units import Units
from voltour._report.axes import round_step
from voltour._report.charts import tooltip
from voltour._report.markup import WIDTH, Markup, picture, points, tag

_MARGIN = 36
_MAX_HEIGHT = 560
_COLOURS = 12
_CROWDED = 60
"""Above this many nodes, stops are dots and only every tenth has its number."""


def route_map(instance: Instance, routes: list[list[Entry]], marked: Collection[int]) -> Markup:
    """`marked` nodes are those that an explanation names."""
    plane = projected(instance)
    if plane is None:
        return tag("p", "The instance has no positions, so there is no map.", class_="note")
    units, low, high = Units(instance), plane.min(axis=0), plane.max(axis=0)
    widest = float((high - low).max())
    extent = np.maximum(high - low, 1e-9 * (widest or 1))  # stops may lie on a line, or a point
    scale = float(min((WIDTH - 2 * _MARGIN) / extent[0], _MAX_HEIGHT / extent[1]))
    height = max(extent[1] * scale, 120) + 2 * _MARGIN
    at = ((plane - (low + high) / 2) * (scale, -scale) + (WIDTH / 2, height / 2)).tolist()
    radius = 10 if instance.size <= _CROWDED else 3.5

    shapes = [_scale_bar(scale, height, " km" if units.real else "")] if widest else []
    visits: dict[int, list[Entry]] = {}
    for index, entries in enumerate(routes):
        line = [at[entry.node] for entry in entries]
        legs = [
            tag("polyline", points=points(line)),
            *(_arrow(*leg, radius) for leg in pairwise(line)),
        ]
        if len(routes) > 1:
            legs.insert(0, tag("title", f"Route {index + 1}"))
        shapes.append(tag("g", *legs, class_=route_class(index)))
        for entry in entries:
            visits.setdefault(entry.node, []).append(entry)

    kind_of, legend = kinds(instance), {"depot": "depot", "customer": "customer"}
    labels = []
    for node in sorted(range(instance.size), key=lambda n: (n in visits, n in kind_of)):
        kind, here, (x, y) = kind_of.get(node, "customer"), visits.get(node, []), at[node]
        style, meaning = _style(kind, here, node in marked)
        legend.setdefault(style, meaning)
        name = instance.names[node] if instance.names else f"{kind} {node}"
        tip = tag("title", "; ".join(tooltip(entry, units) for entry in here) or name)
        size = radius if style == "customer" else 10
        if kind == "customer":
            shape = tag("circle", tip, cx=x, cy=y, r=size, class_=style)
        else:
            side = 2 * size
            shape = tag("rect", tip, x=x - size, y=y - size, width=side, height=side, class_=style)
        inside = {"depot": "D", "end": "E"}.get(kind) or (str(here[0].position) if here else "")
        if kind not in ("depot", "end") and len(here) > 1 and len(routes) > 1:
            inside = ""  # a charger that routes share has no one position
        if size > 5:
            shape = tag("g", shape, tag("text", inside, x=x, y=y + 3.5, class_=f"in on-{style}"))
        elif here and here[0].position % 10 == 0 and len(routes) == 1:
            labels.append(tag("text", inside, x=x + 6, y=y - 5, class_="beside"))
        shapes.append(shape)
        if kind not in ("depot", "end") and len(here) > 1 and len(routes) == 1:
            again = "also " + ", ".join(str(entry.position) for entry in here[1:])
            labels.append(tag("text", again, x=x + size + 3, y=y + size + 6, class_="beside"))
        if node in marked and len(marked) <= 12:
            labels.append(tag("text", name[:40], x=x + size + 4, y=y + 4, class_="beside"))
    return picture("Map of the stops", height, [*shapes, *labels], legend)


def route_class(index: int) -> str:
    return f"route route-{index % _COLOURS}"


def _style(kind: str, visits: list[Entry], marked: bool) -> tuple[str, str]:
    if marked:
        return "late", "part of the cause"
    if kind in ("depot", "end"):
        return "depot", "depot"
    if any(entry.charged > 0 for entry in visits):
        return "charge", "charging stop"
    return ("customer", "customer") if kind == "customer" else ("idle", "other charger")


def _arrow(start: tuple[float, float], end: tuple[float, float], radius: float) -> Markup:
    """At the middle of a leg that has room for it."""
    if (length := math.dist(start, end)) < 2 * radius + 16:
        return Markup()
    dx, dy = (4.5 * (b - a) / length for a, b in zip(start, end, strict=True))
    x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    corners = [(x + dx, y + dy), (x - dx - dy, y - dy + dx), (x - dx + dy, y - dy - dx)]
    return tag("polygon", points=points(corners))


def _scale_bar(scale: float, height: float, unit: str) -> Markup:
    length, y = round_step(60 / scale), height - 8
    bar = [(2, y - 4), (2, y), (2 + length * scale, y), (2 + length * scale, y - 4)]
    text = tag("text", number(length, 3) + unit, x=8, y=y - 6)
    return tag("g", tag("polyline", points=points(bar), class_="ruler"), text)
