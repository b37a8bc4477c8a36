"""The maps: of one route, of a fleet, and of the stops at fault."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from voltour._model.instance import Instance, all_depots
from voltour._model.map import Plane
from voltour._model.text import number
from voltour._model.timetable import Timetable, kinds, label_of, on_the_way
from voltour._model.units import Units
from voltour._model.validate import Floats
from voltour._report.axes import round_step
from voltour._report.charts import tooltip
from voltour._report.labels import Labels, shortened, spread
from voltour._report.markup import NARROW, Markup, join, picture, points, tag

_COLOURS = 12
_RADIUS, _DOT = 10, 3.5
_CROWDED = 60
"""Above this many markers, stops are dots, with their numbers beside them where there is room."""
_FEW_CHARGERS = 20
"""More unused chargers than this, as from a national list, do not widen the map."""
_MEANINGS = {
    "depot": "depot",
    "customer": "customer",
    "charge": "charging stop",
    "idle": "other charger",
    "late": "stop at fault",
    "missed": "left out",
}


class _Marker(NamedTuple):
    """One without `text` is a dot. `name` goes beside it."""

    node: int
    style: str
    tip: str
    text: str = ""
    name: str = ""


class _Line(NamedTuple):
    nodes: list[int]
    style: str
    tip: str = ""


class Maps:
    def __init__(self, instance: Instance, left_out: Sequence[int] = ()) -> None:
        self._instance, self._units, self._kinds = instance, Units(instance), kinds(instance)
        self._plane = None if instance.coordinates is None else Plane(instance)
        self._styles = dict.fromkeys(self._kinds, "idle") | dict.fromkeys(left_out, "missed")

    def of_route(self, entries: Timetable, index: int | None = None) -> Markup:
        """`index` is its place in a fleet, whose own map has the unused chargers."""
        if self._plane is None and index is not None:
            return Markup()
        nodes = [entry.node for entry in entries]
        others, markers = self._others(nodes) if index is None else [], []
        for entry in on_the_way(entries):
            style = "customer" if entry.kind == "customer" else "idle"
            style = "charge" if entry.charged > 0 else style
            tip = tooltip(entry, entries.units)
            markers.append(_Marker(entry.node, style, tip, str(entry.position)))
        tallest, colour = 480 if index is None else 380, route_class(index or 0)
        stops = [marker.node for marker in markers]
        depots = self._depots(entries.instance, every=index is None)
        if not self._is_far_out(nodes, stops):
            return self._map([_Line(nodes, colour)], others + markers + depots, tallest)
        dots = [marker._replace(text="") for marker in markers]
        whole = self._map([_Line(nodes, colour)], others + dots + depots, 150)
        return join([whole, self._map([_Line(stops, colour)], markers, tallest)])

    def _is_far_out(self, nodes: list[int], stops: list[int]) -> bool:
        """Whether many stops lie so far from the depot that they need a closer map of their own."""
        if self._plane is None or len(nodes) < 10:
            return False
        inner, whole = (np.ptp(self._plane.nodes[n], axis=0).max() for n in (stops, nodes))
        return bool(0 < 3 * inner < whole)

    def of_fleet(self, routes: list[Timetable]) -> Markup:
        """Each route has its number at the stop in its middle."""
        lines, markers = [], self._others([e.node for entries in routes for e in entries])
        for index, entries in enumerate(routes):
            style, title = route_class(index), entries.title(index + 1)
            lines.append(_Line([entry.node for entry in entries], style, title))
            for entry in on_the_way(entries):
                tip = f"{title}, stop {entry.position}: {entry.label}"
                markers.append(_Marker(entry.node, "charge" if entry.charged > 0 else style, tip))
            served = [entry for entry in entries if entry.kind == "customer"] or entries
            markers.append(_Marker(served[len(served) // 2].node, style, title, str(index + 1)))
        # With more routes the colours repeat, and only the numbers tell them apart.
        named = routes if self._instance.fleet and len(routes) <= _COLOURS else []
        keys = {
            route_class(i): f"{i + 1}: {shortened(it.vehicle, 200)}" for i, it in enumerate(named)
        }
        return self._map(lines, markers + self._depots(self._instance), 560, keys)

    def of_faults(self, nodes: Sequence[int]) -> Markup:
        markers = self._others(nodes)
        for index, node in enumerate(nodes, 1):
            markers.append(_Marker(node, "late", self._name(node), str(index), self._name(node)))
        return self._map([], markers + self._depots(self._instance), 560)

    def _name(self, node: int) -> str:
        return label_of(self._instance, self._kinds, node)

    def _others(self, shown: Sequence[int]) -> list[_Marker]:
        rest = set(range(self._instance.size)) - {*shown, *all_depots(self._instance)}
        return [
            _Marker(node, self._styles.get(node, "customer"), self._name(node))
            for node in sorted(rest)
        ]

    def _depots(self, instance: Instance, *, every: bool = True) -> list[_Marker]:
        """Where there are several, each has its name beside it."""
        letters = dict.fromkeys((instance.depot, *(instance.depots if every else ())), "D")
        letters |= {} if instance.end is None else {instance.end: "E"}
        return [
            _Marker(
                node,
                "depot",
                self._name(node),
                letter,
                self._name(node) * bool(self._instance.depots),
            )
            for node, letter in letters.items()
        ]

    def _map(
        self,
        lines: list[_Line],
        markers: list[_Marker],
        tallest: int,
        keys: dict[str, str] | None = None,
    ) -> Markup:
        if self._plane is None:
            return tag("p", "The instance has no positions, so there is no map.", class_="note")
        styles = {marker.style for marker in markers}
        legend = {style: meaning for style, meaning in _MEANINGS.items() if style in styles}
        roads = [self._plane.line(line.nodes) for line in lines]
        draw = partial(self._draw, self._plane.nodes, lines, roads, markers, tallest)
        return picture("Map of the stops", draw, legend | (keys or {}))

    def _draw(
        self,
        nodes: Floats,
        lines: list[_Line],
        roads: list[Floats],
        markers: list[_Marker],
        tallest: int,
        width: int,
    ) -> tuple[float, list[Markup]]:
        framed = [marker.node for marker in markers if marker.text or marker.style != "idle"]
        if len(markers) - len(framed) <= _FEW_CHARGERS:
            framed = [marker.node for marker in markers]
        frame = _Frame(np.concatenate([nodes[framed], *roads]), width, tallest)
        at, labels = frame(nodes), Labels(width, frame.height)
        shapes = []
        if frame.has_extent:
            unit = f" {self._units.length_name}" if self._units.real else ""
            shapes.append(_scale_bar(frame.scale, frame.height, unit))
            labels.take(0, frame.height - 26, 150, 26)
        for line, road in zip(lines, roads, strict=True):
            corners = _thinned(frame(road))
            parts = [tag("title", line.tip)] if line.tip else []
            parts.append(tag("polyline", points=points(corners)))
            parts += [_arrow(*leg) for leg in _arrow_legs(corners, len(road) > len(line.nodes))]
            shapes.append(tag("g", *parts, class_=line.style))
        markers = [marker for marker in markers if frame.holds(*at[marker.node])]
        return frame.height, shapes + self._markers(markers, at, (width, frame.height), labels)

    def _markers(
        self, markers: list[_Marker], at: Floats, size: tuple[float, float], labels: Labels
    ) -> list[Markup]:
        crowded = sum(bool(marker.text) for marker in markers) > _CROWDED
        small = [m for m in markers if not m.text or (crowded and m.style != "depot")]
        large = [m for m in markers if m.text and (not crowded or m.style == "depot")]
        many = len(markers) > 10 * _CROWDED
        shapes, texts = [], []
        for marker in small:
            x, y = at[marker.node].tolist()
            radius = _DOT * (0.5 if many else 1.4 if marker.node in self._styles else 1)
            # A phone has no pointer to show a tip with.
            shapes.append(self._shape(marker, x, y, radius, tipped=size[0] != NARROW))
        spots = at[[marker.node for marker in large]]
        moved = spread(spots, 2 * _RADIUS + 1, size).tolist()
        for spot, (x, y) in zip(spots.tolist(), moved, strict=True):
            labels.take(x - _RADIUS, y - _RADIUS, 2 * _RADIUS, 2 * _RADIUS)
            if math.dist(spot, (x, y)) > _RADIUS:
                shapes.append(tag("polyline", points=points([spot, (x, y)]), class_="ruler"))
        for marker, (x, y) in zip(large, moved, strict=True):
            shapes.append(self._shape(marker, x, y, _RADIUS))
            style = f"in on-{marker.style.split()[0]}"
            shapes.append(tag("text", marker.text, x=x, y=y + 3.8, class_=style))
            if marker.name:
                names = (shortened(marker.name, width) for width in (200, 120, 70))
                texts.append(
                    next(filter(None, (labels.beside(n, x, y, _RADIUS) for n in names)), "")
                )
        numbered = [marker for marker in small if marker.text]
        for marker in numbered:
            x, y = at[marker.node].tolist()
            labels.take(x - 2, y - 2, 4, 4)
        for marker in numbered:
            x, y = at[marker.node].tolist()
            texts.append(labels.beside(marker.text, x, y, _DOT))
        return shapes + [Markup(text) for text in texts]

    def _shape(
        self, marker: _Marker, x: float, y: float, radius: float, *, tipped: bool = True
    ) -> Markup:
        tip = [tag("title", marker.tip)] if tipped else []
        if marker.node not in self._kinds:
            return tag("circle", *tip, cx=x, cy=y, r=radius, class_=marker.style)
        box = {"x": x - radius, "y": y - radius, "width": 2 * radius, "height": 2 * radius}
        return tag("rect", *tip, **box, class_=marker.style)


class _Frame:
    """Fits points of the plane into a picture of a given width."""

    def __init__(self, shown: Floats, width: int, tallest: int) -> None:
        low, high, margin = shown.min(axis=0), shown.max(axis=0), 14 if width == NARROW else 30
        widest = float((high - low).max())
        extent = np.maximum(high - low, 1e-9 * (widest or 1))  # stops may lie on a line, or a point
        tallest = min(tallest, width)
        self.has_extent = widest > 0
        self.scale = float(min((width - 2 * margin) / extent[0], tallest / extent[1]))
        inner = max(float(extent[1]) * self.scale, 150) + 2 * margin
        self.height = round(inner) + 20  # the scale bar has a strip of its own
        self._width, self._middle, self._centre = width, (low + high) / 2, (width / 2, inner / 2)

    def __call__(self, plane: Floats) -> Floats:
        return np.asarray((plane - self._middle) * (self.scale, -self.scale) + self._centre)

    def holds(self, x: float, y: float) -> bool:
        return 6 <= x <= self._width - 6 and 6 <= y <= self.height - 6


def route_class(index: int) -> str:
    return f"route route-{index % _COLOURS}"


def _thinned(line: Floats) -> list[tuple[float, float]]:
    """A road has far more corners than the picture has pixels."""
    pixels = np.round(line)
    moves = np.concatenate([[True], (pixels[1:] != pixels[:-1]).any(axis=1)])
    return [(x, y) for x, y in line[moves].tolist()]


def _arrow_legs(
    corners: list[tuple[float, float]], winding: bool
) -> list[tuple[tuple[float, float], tuple[float, float]]]:
    """The straight legs that have room for an arrow, or on a road a piece every so often."""
    legs, run = [], 0.0
    for leg in pairwise(corners):
        run = math.dist(*leg) + (run if winding else 0)
        if run >= (90 if winding else 2 * _RADIUS + 16):
            legs.append(leg)
            run = 0.0
    return legs


def _arrow(start: tuple[float, float], end: tuple[float, float]) -> Markup:
    length = math.dist(start, end)
    dx, dy = (4.5 * (b - a) / length for a, b in zip(start, end, strict=True))
    x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    corners = [(x + dx, y + dy), (x - dx - dy, y - dy + dx), (x - dx + dy, y - dy - dx)]
    return tag("polygon", points=points(corners))


def _scale_bar(scale: float, height: float, unit: str) -> Markup:
    length, y = round_step(60 / scale), height - 8
    bar = [(2, y - 4), (2, y), (2 + length * scale, y), (2 + length * scale, y - 4)]
    text = tag("text", number(length, 3) + unit, x=8, y=y - 6)
    return tag("g", tag("polyline", points=points(bar), class_="ruler"), text)
