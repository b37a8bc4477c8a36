"""The two charts against time: the battery, and the windows with the schedule."""

import math
from functools import partial
from itertools import chain

from voltour._model.directions import about_break
from voltour._model.instance import Instance
from voltour._model.timetable import Entry, levels
from voltour._model.units import Units
from voltour._report.axes import Scale, ticks
from voltour._report.labels import shortened
from voltour._report.markup import NARROW, Markup, picture, points, tag

_RIGHT_MARGIN = 20
_DIGIT_WIDTH = 8


def battery_chart(instance: Instance, entries: list[Entry], units: Units) -> Markup:
    legend = {"tour": "level", "charge": "charging"}
    if instance.reserve:
        legend["late"] = "reserve"
    draw = partial(_battery, entries, units, instance.reserve)
    return picture("Battery against time", draw, legend)


def window_chart(entries: list[Entry], units: Units) -> Markup:
    legend = {"window": "window", "tour": "driving", "wait": "waiting", "serve": "service"}
    draw = partial(_windows, entries, units, legend)
    return picture("Time windows against the schedule", draw, legend)


def _battery(
    entries: list[Entry], units: Units, reserve: float, width: int
) -> tuple[float, list[Markup]]:
    left, right, top, bottom = 70, width - _RIGHT_MARGIN, 12, 170 if width == NARROW else 230
    x = Scale(entries[0].arrival, entries[-1].departure, left, right)
    y = Scale(0, units.battery, bottom, top)
    shapes = _time_axis(x, units, top, bottom, [bottom + 18])
    for level in ticks(0, units.battery, 6):
        text = f"{level:g}" + (" kWh" if units.real else "")
        shapes.append(tag("line", x1=left, x2=right, y1=y(level), y2=y(level), class_="grid"))
        shapes.append(tag("text", text, x=left - 8, y=y(level) + 4, text_anchor="end"))
    line = [(x(time), y(level)) for time, level in levels(entries)] or [(left, bottom)]
    area = [(left, bottom), *line, (line[-1][0], bottom)]
    shapes.append(tag("polygon", points=points(area), class_="area"))
    shapes.append(tag("polyline", points=points(line), class_="tour"))
    if reserve:
        shapes.append(tag("line", x1=left, x2=right, y1=y(reserve), y2=y(reserve), class_="late"))
    for entry in entries:
        if entry.charged > 0 and entry.battery is not None:
            start = (x(entry.plugged_in), y(entry.battery))
            end = (x(entry.plugged_in + entry.charging), y(entry.battery + entry.charged))
            tip = tag("title", f"{entry.label}: {units.energy(entry.charged)}")
            shapes.append(tag("polyline", tip, points=points([start, end]), class_="charge"))
    return bottom + 28, shapes


def _windows(
    entries: list[Entry], units: Units, legend: dict[str, str], width: int
) -> tuple[float, list[Markup]]:
    left, top = 130 if width == NARROW else 220, 24
    row = 20 if len(entries) <= 50 else 14
    bottom = top + row * len(entries)
    x = Scale(entries[0].arrival, entries[-1].departure, left, width - _RIGHT_MARGIN)
    shapes = _time_axis(x, units, top, bottom, [top - 8, bottom + 18])
    for index, entry in enumerate(entries):
        middle = top + row * (index + 0.5)
        name = shortened(entry.label, left - 42)
        heights = {"window": row - 4, "wait": 3, "serve": row / 2, "late": 3}
        # What runs during something else is thinner, so that both show.
        heights["charge"] = row / 3 if entry.alongside else row / 2
        heights["break"] = heights["charge"] / 2
        spans = entry.spans()
        if entry.windows:  # one that lies outside the day would be drawn on its edge
            spans["window"] = [(a, b) for a, b in spans["window"] if _shows(x, a, b, entry)]
        bars = [(kind, *span, heights[kind]) for kind, each in spans.items() for span in each]
        breaks = [about_break(pause, units) for pause in entry.pauses]
        parts = [
            tag("title", tooltip(entry, units), *(f". {text[:-1]}" for text in breaks)),
            tag("text", f"{name}  {entry.position}", x=left - 8, y=middle + 4, text_anchor="end"),
        ]
        for kind, start, end, height in bars:
            if units.lasts(start, end) or kind in ("window", "serve"):
                length, y = max(x(end) - x(start), 2), middle - height / 2
                parts.append(tag("rect", x=x(start), y=y, width=length, height=height, class_=kind))
                legend.setdefault(kind, "charging" if kind == "charge" else kind)
        if index:
            parts += _leg(entries[index - 1], entry, x, Scale(0, 1, middle - row, middle))
        if entry.pauses_at("road"):
            legend.setdefault("break", "break")
        shapes.append(tag("g", *parts))
    return bottom + 28, shapes


def _leg(before: Entry, entry: Entry, x: Scale, y: Scale) -> list[Markup]:
    """From one row down to the next, and level during each break."""
    halts = [
        [(x(time), y(pause.driven)) for time in (pause.start, pause.end)]
        for pause in entry.pauses_at("road")
    ]
    line = [(x(before.departure), y.first), *chain(*halts), (x(entry.arrival), y.last)]
    return [
        tag("polyline", points=points(line), class_="tour thin"),
        *(tag("polyline", points=points(halt), class_="break") for halt in halts),
    ]


def _shows(x: Scale, opens: float, closes: float, entry: Entry) -> bool:
    return (opens <= x.high and closes >= x.low) or opens == entry.opens


def tooltip(entry: Entry, units: Units) -> str:
    text = f"{entry.position}. {entry.label}: {units.time(entry.arrival)}"
    text += f" to {units.time(entry.departure)}"
    return text if entry.battery is None else f"{text}, arriving with {units.energy(entry.battery)}"


def _time_axis(
    x: Scale, units: Units, top: float, bottom: float, label_rows: list[float]
) -> list[Markup]:
    shapes = []
    # Long labels, such as Unix times, leave room for fewer ticks.
    times = ticks(x.low, x.high, 13, clock=units.real)
    widest = _DIGIT_WIDTH * max((len(units.time(time)) for time in times), default=0)
    for time in times[:: math.ceil(widest * len(times) / (x.last - x.first)) or 1]:
        shapes.append(tag("line", x1=x(time), x2=x(time), y1=top, y2=bottom, class_="grid"))
        for y in label_rows:
            shapes.append(tag("text", units.time(time), x=x(time), y=y, text_anchor="middle"))
    return shapes
