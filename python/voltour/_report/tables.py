"""The report's tables. On a phone, the style sheet turns each row into a card."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from voltour._model import wording
from voltour._model.directions import about_break, at_the_charger, navigation_link
from voltour._model.fleet import driven_by
from voltour._model.instance import Instance, windows_of
from voltour._model.map import longitudes_and_latitudes
from voltour._model.margins import lacking, margin_facts
from voltour._model.result import Result
from voltour._model.text import number, printable_lines
from voltour._model.timetable import (
    Entry,
    LeftOut,
    Pause,
    Timetable,
    details_of,
    kinds,
    label_of,
    with_breaks,
)
from voltour._model.timetable.vehicles import kind_names, used
from voltour._model.units import Units
from voltour._report.markup import Markup, join, tag
from voltour._report.route_map import route_class
from voltour._report.vehicles import about_vehicle

if TYPE_CHECKING:
    from voltour._explain import Explanation

_CAUSES = {
    "no_road": "no road",
    "too_late": "cannot be served in time",
    "out_of_range": "out of range",
    "too_heavy": "too heavy",
    "too_far": "too far",
    "no_vehicle": "suits no vehicle",
    "only_through": "one stop is the only way to another",
    "windows": "the windows conflict",
    "range": "the battery runs out",
    "windows_and_charging": "no time to charge",
    "too_long": "takes too long",
    "duration": "no route is short enough",
    "break": "no time for a break",
    "precedence": "the required order does not fit",
    "between_windows": "falls between windows",
    "charger_hours": "a charger is shut",
    "charge_limit": "the charge limit is too low",
    "charge_power": "charging is too slow",
    "lateness": "late, if lateness is allowed",
}
_NOTES = {
    "battery": "The battery is that on arrival.",
    "slack": "Slack is how much later the vehicle may arrive and still keep every window.",
}
_AS_PLANNED = "It holds for the windows, the breaks and the departure as planned."
_MORE = "more"
"""Not a column: its cell goes below the others, across the table."""
_EMPTY = tag("td")
_UNLABELLED = ("stop", "name", "arrival", "navigate")
"""A card shows these in their own places, and needs no title for them."""


def stops(instance: Instance, entries: list[Entry], units: Units) -> Markup:
    degrees = longitudes_and_latitudes(instance)
    rows: list[dict[str, str]] = []
    load = "load so far" if instance.load_mode == "pickup" else "load left"
    classes: list[str | None] = []
    for entry in with_breaks(entries):
        if isinstance(entry, Pause):
            if entry.place != "depot":
                rows.append(dict.fromkeys(rows[0], "") | _break(entry, units))
                classes.append("rests")
            continue
        early = " ".join(about_break(pause, units) for pause in entry.pauses_at("depot"))
        cells = {k: "" if v == "-" else v for k, v in wording.cells(entry, units).items()}
        kind = "" if entry.kind == "customer" or not entry.name else entry.kind
        row = {
            "stop": cells["stop"],
            "name": _name(entry.label, kind),
            _MORE: _more(instance, entry.node, at_the_charger(entry, units), early),
            "node": cells["node"] if entry.name else "",
            **{k: cells[k] for k in ("window", "leg", "arrival", "wait", "start", "late")},
            "departure": cells["departure"],
            "slack": units.slack(entry.slack),
            "demand": number(entry.demand) if entry.demand else "",
            load: "" if entry.load is None else number(entry.load),
            "battery": "",
            "navigate": "",
        }
        if others := wording.other_windows(entry, units):
            used = units.window(entry.opens, entry.closes)
            row["window"] = join([used, " ", tag("span", others, class_="note also")])
        if entry.battery is not None:
            amount = tag("span", cells["battery"], class_="note")
            row["battery"] = join([units.percent(entry.battery), " ", amount])
        if not units.spare(entry.slack):
            row["slack"] = tag("strong", row["slack"], class_="scarce")
        if degrees is not None and entry.position:
            link = navigation_link(*degrees[entry.node])
            row["navigate"] = tag("a", "Navigate", href=link, target="_blank")
        rows.append(row)
        classes.append("charges" if entry.charged > 0 else None)
    notes = [note for title, note in _NOTES.items() if any(row[title] for row in rows)]
    if _NOTES["slack"] in notes and any(e.windows or e.elapsed is not None for e in entries):
        notes.append(_AS_PLANNED)
    return join([_table(rows, classes), tag("p", " ".join(notes), class_="note")])


def _break(pause: Pause, units: Units) -> dict[str, str]:
    return {
        "name": _name(pause.label, "break"),
        _MORE: tag("p", f"{units.duration(pause.duration)} {pause.where}"),
        "window": units.window(pause.opens, pause.closes),
        "arrival": units.time(pause.start),
        "departure": units.time(pause.end),
    }


def left_out(instance: Instance, customers: list[LeftOut]) -> Markup:
    units = Units(instance)
    rows = [
        {
            "name": _name(label),
            "window": units.windows(windows_of(instance, node)),
            "prize": number(prize, 4),
            "reason": reason,
            _MORE: _more(instance, node),
        }
        for node, label, prize, reason in customers
    ]
    return _table(rows)


def vehicles(routes: list[Timetable]) -> Markup:
    """A row for each route, with its colour on the map and a link to its stops."""
    rows = []
    for index, entries in enumerate(routes):
        units, place = entries.units, index + 1
        title = (
            [f"{place}: ", tag("bdi", entries.vehicle)] if entries.vehicle else [f"Route {place}"]
        )
        link = tag("a", *title, href=f"#stops-{place}")
        name = tag("span", tag("i", class_=route_class(index)), link, class_="key")
        facts = wording.route_facts(entries, units) | margin_facts([entries], units)
        for kind in lacking(entries, units):
            column = "least slack" if kind == "time" else "lowest battery"
            facts[column] = tag("strong", facts[column], class_="scarce")
        rows.append({"name": name} | facts)
    return _table(rows)


def fleet(instance: Instance, result: Result) -> Markup:
    """A row for each kind of vehicle."""
    units, rows = Units(instance), []
    per = f"cost per {units.length_name if units.real else 'distance'}"
    counts = used(instance, result)
    for kind, name, count in zip(instance.fleet, kind_names(instance), counts, strict=True):
        row: dict[str, str] = {"name": _name(name)}
        row |= (
            {"used": f"{count:,} of {kind.count:,}"}
            if result.routes
            else {"count": f"{kind.count:,}"}
        )
        row |= about_vehicle(driven_by(instance, kind))
        if result.minimised == "cost":
            row["fixed cost"] = units.objective("cost", kind.fixed_cost)
            row[per] = number(kind.cost_per_distance * units.length_unit, 4)
        rows.append(row)
    return _table(rows)


def at_fault(explanation: "Explanation | None") -> dict[int, str]:
    """The causes of each stop. Where no cause names one, the stops that would be late do."""
    if explanation is None:
        return {}
    found: dict[int, str] = {}
    late = [remedy for remedy in explanation.remedies if remedy.kind == "lateness"]
    for finding in [cause for cause in explanation.causes if cause.nodes] or late:
        words = _CAUSES.get(finding.kind, finding.kind)
        for node in finding.nodes:
            earlier = found.setdefault(node, words)
            found[node] = earlier if words in earlier else f"{earlier}; {words}"
    return found


def faults(instance: Instance, causes: dict[int, str]) -> Markup:
    """Numbered as on the map."""
    units, kind_of, rows = Units(instance), kinds(instance), []
    for index, (node, cause) in enumerate(causes.items(), 1):
        rows.append(
            {
                "stop": str(index),
                "name": _name(label_of(instance, kind_of, node)),
                "window": units.windows(windows_of(instance, node)),
                "cause": cause,
                _MORE: _more(instance, node),
            }
        )
    return _table(rows)


def _name(name: str, kind: str = "") -> Markup:
    said = kind in name.casefold()
    return join(
        [tag("strong", name, dir="auto"), "" if said else tag("span", f" {kind}", class_="note")]
    )


def _more(instance: Instance, node: int, order: str = "", note: str = "") -> Markup:
    """What to do at the charger, a note, and the sheet's other columns."""
    texts = {"order": order, "note": note}
    parts = [tag("p", text, class_=style) for style, text in texts.items() if text]
    details = (
        tag("span", tag("span", f"{title}: ", class_="note"), tag("bdi", *_lines(text)), " ")
        for title, text in details_of(instance, node).items()
    )
    if carried := join(details):
        parts.append(tag("p", carried, class_="carried"))
    return join(parts)


def _lines(text: str) -> Iterable[str]:
    for index, line in enumerate(printable_lines(text)):
        yield from (Markup("<br>"), line) if index else (line,)


def _table(rows: list[dict[str, str]], classes: Sequence[str | None] = ()) -> Markup:
    """Without the columns that are blank throughout."""
    titles = [title for title in rows[0] if title != _MORE and any(row[title] for row in rows)]
    # A large plan has tens of thousands of cells, so each column's tag is built only once.
    starts = {
        title: tag(
            "td", class_=title.split()[0], data_label=None if title in _UNLABELLED else title
        ).removesuffix("</td>")
        for title in titles
    }

    def group(row: dict[str, str], style: str | None) -> Markup:
        cells = (f"{starts[t]}{join([row[t]])}</td>" if row[t] else _EMPTY for t in titles)
        lines = [tag("tr", Markup("".join(cells)))]
        if more := row.get(_MORE):
            indent = [_EMPTY] * (titles[0] == "stop")
            cell = tag("td", more, class_=_MORE, colspan=len(titles) - len(indent))
            lines.append(tag("tr", *indent, cell))
        return tag("tbody", *lines, class_=style)

    head = (tag("th", "" if t == "navigate" else t, class_=t.split()[0]) for t in titles)
    body = map(group, rows, classes or [None] * len(rows))
    return tag("div", tag("table", tag("thead", tag("tr", *head)), *body), class_="scroll")
