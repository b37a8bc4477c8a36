"""Pictures of a tour and of its search, drawn with matplotlib (the `plot` extra).

Each function draws on `ax`, or on a new figure, and returns the axes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from voltour._model.errors import InputError, VoltourError
from voltour._model.instance import Instance, all_depots, require_instance
from voltour._model.map import Plane
from voltour._model.result import Result, measure
from voltour._model.text import printable
from voltour._model.timetable import Entry, Timetable, levels, on_the_way, timetables
from voltour._model.units import Units, clock
from voltour._report.axes import ticks
from voltour._solver.ordering.choose import profiles

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["battery", "convergence", "k_profile", "route", "windows"]

_INK, _GREEN, _RED, _AMBER, _PALE = "#1c2733", "#12805c", "#c0392b", "#d98e04", "#dbe7f6"
_PURPLE = "#9b5fc9"
_MOST_LABELS = 60
_MOST_KEYS = 10
"""With more routes, matplotlib's colours repeat."""


def route(instance: Instance, result: Result, *, ax: Axes | None = None) -> Axes:
    """The map: the nodes, the legs between them and the charging stops."""
    routes = timetables(instance, result)
    if instance.coordinates is None:
        raise InputError("a map needs coordinates, and this instance has none")
    ax, plane = _axes(ax, (7, 6)), Plane(instance)
    for entries in routes:
        line = plane.line([entry.node for entry in entries])
        ax.plot(*line.T, linewidth=1.3, zorder=1, label=_key(entries, routes))
        for entry in on_the_way(entries)[:: math.ceil(sum(map(len, routes)) / _MOST_LABELS)]:
            x, y = plane.nodes[entry.node]
            ax.annotate(str(entry.position), (x, y), (4, 4), textcoords="offset points", size=8)
    charging = [entry.node for entries in routes for entry in entries if entry.charged > 0]
    for label, nodes, marker, face, edge in (
        ("customer", instance.customers, "o", "white", "C0"),
        ("left out", list(result.left_out), "o", "white", _RED),
        ("charger", instance.stations, "s", "white", _GREEN),
        ("charging stop", charging, "s", _GREEN, _GREEN),
        ("depot", all_depots(instance), "s", _INK, _INK),
    ):
        if len(nodes):
            x, y = plane.nodes[nodes].T
            ax.scatter(x, y, s=28, marker=marker, color=face, edgecolors=edge, label=label)
    units = Units(instance)
    unit = "miles" if units.miles else "km"
    if plane.on_earth:
        ax.set(xlabel=f"{unit} east of the depot", ylabel=f"{unit} north of the depot")
    elif units.miles:
        ax.set(xlabel=unit, ylabel=unit)
    ax.set_aspect("equal", adjustable="datalim")
    _legend(ax)
    return ax


def battery(instance: Instance, result: Result, *, ax: Axes | None = None) -> Axes:
    """The battery's level against time."""
    routes = _tour(instance, result)
    if not (sizes := {each.units.battery for each in routes} - {0.0}):
        whose = "no vehicle of this plan has a" if instance.fleet else "this instance has no"
        raise InputError(f"{whose} battery")
    ax = _axes(ax, (8, 3.5))
    for entries in routes:
        # One without a battery has an empty line, so that the colours stay those of the map.
        label = _key(entries, routes) if entries.units.battery else None
        (line,) = ax.plot(*np.array(levels(entries)).reshape(-1, 2).T, label=label)
        if entries.units.battery and len(sizes) > 1:
            ax.axhline(entries.units.battery, color=line.get_color(), linestyle=":", linewidth=1)
        for entry in entries:
            if entry.charged > 0:
                span = (entry.plugged_in, entry.plugged_in + entry.charging)
                ax.axvspan(*span, color=_GREEN, alpha=0.2)
    if instance.reserve:
        ax.axhline(instance.reserve, color=_RED, linestyle="--", linewidth=1)
    ax.set(ylim=(0, 1.04 * max(sizes)), ylabel="kWh" if instance.units else "battery")
    _time_axis(ax, instance, routes)
    if _key(routes[0], routes):
        _legend(ax)
    return ax


def windows(instance: Instance, result: Result, *, ax: Axes | None = None) -> Axes:
    """Each stop's window against its wait, charging, service and breaks."""
    routes = _tour(instance, result)
    entries = [entry for each in routes for entry in each]
    ax = _axes(ax, (8, 1.5 + 0.2 * min(len(entries), _MOST_LABELS)))
    end, units = max(entry.departure for entry in entries), Units(instance)
    for kind, label, colour, height in (
        ("window", "window", _PALE, 0.8),
        ("wait", "waiting", _AMBER, 0.2),
        ("serve", "service", _INK, 0.5),
        ("charge", "charging", _GREEN, 0.3 if instance.charge_while_serving else 0.5),
        ("late", "late", _RED, 0.2),
        ("break", "break", _PURPLE, 0.2),
    ):
        bars = [(row, a, min(b, end)) for row, a, b in _bars(entries, kind)]
        if bars := [bar for bar in bars if units.lasts(*bar[1:])]:
            rows, starts, ends = np.array(bars).T
            ax.barh(rows, ends - starts, height, starts, color=colour, label=label)
    first = 0
    for each in routes:
        label = "_nolegend_" if first else "schedule"
        ax.plot(*np.array(list(_corners(each, first))).T, linewidth=0.8, label=label)
        first += len(each)
    shown = range(0, len(entries), math.ceil(len(entries) / _MOST_LABELS))
    labels = [f"{each.vehicle}: " * bool(each.vehicle) + it.label for each in routes for it in each]
    ax.set_yticks(shown, [printable(labels[i]) for i in shown], size=8, parse_math=False)
    ax.set_ylim(len(entries) - 0.5, -0.5)
    _time_axis(ax, instance, routes)
    ax.legend(loc="upper right", fontsize=8)
    return ax


def k_profile(instance: Instance, *, ax: Axes | None = None) -> Axes:
    """k(i) along each of the orders that `voltour info` lists."""
    require_instance(instance)
    ax = _axes(ax, (8, 3.5))
    for profile in profiles(instance):
        ax.plot(profile.k, drawstyle="steps-mid", label=profile.name)
    ax.set(xlabel="position in the order", ylabel="k(i)", ylim=(0, None))
    ax.legend()
    return ax


def convergence(result: Result, *, ax: Axes | None = None) -> Axes:
    """The best tour's value and the lower bound against the seconds of search."""
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}")
    ax = _axes(ax, (8, 3.5))
    final = (result.runtime, result.objective, result.lower_bound)
    history = np.array([*result.history, final], dtype=np.float64)
    history[np.isinf(history)] = np.nan
    for column, label in ((1, "best tour"), (2, "lower bound")):
        ax.plot(history[:, 0], history[:, column], ".-", drawstyle="steps-post", label=label)
    ax.set(xlabel="seconds", ylabel=measure(result.minimised))
    ax.legend()
    return ax


def _key(entries: Timetable, routes: list[Timetable]) -> str | None:
    """A label that starts with an underscore would be left out of the legend."""
    if not entries.vehicle or len(routes) > _MOST_KEYS:
        return None
    return " " * entries.vehicle.startswith("_") + printable(entries.vehicle)


def _legend(ax: Axes) -> None:
    for text in ax.legend().get_texts():
        text.set_parse_math(False)


def _bars(entries: list[Entry], kind: str) -> Iterator[tuple[float, float, float]]:
    """Each with its row. A break on the road lies between two."""
    for row, entry in enumerate(entries):
        yield from ((row, *span) for span in entry.spans()[kind])
        if kind == "break":
            yield from ((row - 1 + p.driven, p.start, p.end) for p in entry.pauses_at("road"))


def _corners(entries: list[Entry], first: int) -> Iterator[tuple[float, float]]:
    for row, entry in enumerate(entries, first):
        for pause in entry.pauses_at("road"):
            yield from ((time, row - 1 + pause.driven) for time in (pause.start, pause.end))
        yield from ((entry.arrival, row), (entry.departure, row))


def _tour(instance: Instance, result: Result) -> list[Timetable]:
    if routes := timetables(instance, result):
        return routes
    raise InputError("the result has no tour to draw")


def _axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise VoltourError(
            "voltour.plot needs the plot extra; install it with: pip install matplotlib"
        ) from None
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def _time_axis(ax: Axes, instance: Instance, routes: list[Timetable]) -> None:
    start = min(entries[0].arrival for entries in routes)
    end = max(entries[-1].departure for entries in routes)
    if end <= start:  # a tour that takes no time still needs an axis
        end = start + 1
    ax.set(xlim=(start, end), xlabel="time")
    if instance.units:
        ax.set_xticks(ticks(start, end, 10, clock=True))
        ax.xaxis.set_major_formatter(lambda minutes, _: clock(minutes))
