"""VRP-REP's XML, with the battery and the charging curves of Montoya et al. (2017)."""

import reprlib
from typing import Any

import numpy as np

from voltour._files.formats.curves import named_curve
from voltour._files.formats.xml_tree import Element, parse_xml
from voltour._model.errors import FieldError
from voltour._model.instance import Instance
from voltour._model.limits import MAX_MATRIX_NODES
from voltour._model.origin import tell, warn
from voltour._model.validate import UNLIMITED, Floats

_DEPOT, _CUSTOMER, _STATION = "0", "1", "2"
_EXACT_DECIMALS = 10
"""From here on, rounding changes less than any tolerance."""

# The parts of VRP-REP's schema that state a rule which this reader would lose.
_RULES = (
    *("cz", "compatible_vehicle", "trailer_profile", "trailers"),
    *("departure_from_any_node", "arrival_at_any_node", "compartment", "dimensions", "action"),
    *("fix_cost", "cost_x_distance", "cost_x_time", "resource", "resources", "drivers", "skill"),
    *("td_quantity", "uncertain_quantity", "td_service_time", "uncertain_service_time", "demand"),
    *("prize", "cost", "release", "predecessors", "successors", "period"),
)


def parse(text: str, name: str) -> Instance:
    root = parse_xml(text)
    if root.tag != "instance":
        raise root.error(f"this XML holds a <{root.tag[:60]}>, not the <instance> of VRP-REP")
    if info := root.optional("info"):
        titles = info.all("name")
        name = (titles[0].text if titles else "") or name
        info.children.clear()  # the rest describes the file
    network, profile = root.one("network"), root.one("fleet").one("vehicle_profile")
    nodes = _Nodes(network.one("nodes"))
    fields = _requests(root.one("requests"), nodes)
    fields |= _vehicle(profile, nodes, fields["windows"]) | _battery(profile, nodes)
    fields |= _roads(network, nodes)
    decimals = fields.pop("decimals", None)
    _name_the_rest(root)
    is_by_row = list(nodes.rows) == [str(row) for row in range(len(nodes.rows))]
    instance = Instance(name=name, names=None if is_by_row else list(nodes.rows), **fields)
    return _rounded(instance, decimals) if decimals else instance


class _Nodes:
    """The nodes in the file's order, which gives them their numbers."""

    def __init__(self, parent: Element) -> None:
        self.elements = parent.all("node")
        self.rows: dict[str, int] = {}
        self.types = [node.attribute("type") for node in self.elements]
        for row, (node, kind) in enumerate(zip(self.elements, self.types, strict=True)):
            if self.rows.setdefault(label := node.attribute("id"), row) != row:
                raise node.error(f"two nodes have the id {reprlib.repr(label)}")
            if kind not in (_DEPOT, _CUSTOMER, _STATION):
                known = "0 (depot), 1 (customer) or 2 (station)"
                raise node.error(f"a node's type must be {known}, not {reprlib.repr(kind)}")

    def of_type(self, kind: str) -> list[int]:
        return [row for row, each in enumerate(self.types) if each == kind]

    def row(self, label: str, kind: str, asking: Element) -> int:
        if label not in self.rows or self.types[self.rows[label]] != kind:
            what = "depot" if kind == _DEPOT else "customer"
            raise asking.error(
                f"no {what}, a node of type {kind}, has the id {reprlib.repr(label)}"
            )
        return self.rows[label]


def _roads(network: Element, nodes: _Nodes) -> dict[str, Any]:
    for unsupported in (*network.all("links"), *network.all("distance_calculator")):
        cause = "distances must be <euclidean> or <manhattan>"
        raise unsupported.error(f"<{unsupported.tag}> is not supported; {cause}")
    points = [[it.one(axis).number(signed=True) for axis in ("cx", "cy")] for it in nodes.elements]
    metrics = [each for each in ("euclidean", "manhattan") if network.optional(each)]
    if len(metrics) != 1:
        raise network.error("<network> needs one of <euclidean> and <manhattan>")
    fields: dict[str, Any] = {"coordinates": points, "metric": metrics[0]}
    if network.optional("ceil"):
        fields["rounding"] = "up"
    elif network.optional("floor"):
        fields["rounding"] = "down"
    elif (decimals := network.optional("decimals")) and decimals.number() < _EXACT_DECIMALS:
        fields |= {"decimals": decimals} if decimals.number() else {"rounding": "nearest"}
    return fields


def _rounded(instance: Instance, decimals: Element) -> Instance:
    """No rounding of coordinates keeps a number of decimals, so this takes a matrix."""
    if not decimals.number().is_integer():
        raise decimals.error("<decimals> must be a whole number")
    if instance.size > MAX_MATRIX_NODES:
        raise decimals.error(f"rounding to decimals is limited to {MAX_MATRIX_NODES:,} nodes")
    nodes, factor = np.arange(instance.size), 10 ** decimals.number()
    exact = instance.distance_between(nodes[:, None], nodes)
    return instance.replace(distance=np.floor(exact * factor + 0.5) / factor)


def _requests(requests: Element, nodes: _Nodes) -> dict[str, Any]:
    size = len(nodes.elements)
    service, demand, windows = np.zeros(size), np.zeros(size), np.tile((0.0, np.inf), (size, 1))
    waiting = set(nodes.of_type(_CUSTOMER))
    for request in requests.all("request"):
        request.attributes.pop("id", None)
        row = nodes.row(request.attribute("node"), _CUSTOMER, request)
        if row not in waiting:
            raise request.error("this is a second request at one node, which is not supported")
        waiting.remove(row)
        for amounts, tag in ((service, "service_time"), (demand, "quantity")):
            if stated := request.optional(tag):
                amounts[row] = stated.number()
        if window := request.optional("tw"):
            windows[row] = opens, closes = window.one("start").number(), window.one("end").number()
            if closes < opens:
                raise window.error(f"<tw> ends at {closes:g}, before it starts at {opens:g}")
    if waiting:
        raise nodes.elements[min(waiting)].error("this customer has no <request>")
    return {"service": service, "demand": demand, "windows": windows}


def _vehicle(profile: Element, nodes: _Nodes, windows: Floats) -> dict[str, Any]:
    """It also closes the last stop in `windows`."""
    profile.attributes.pop("type", None)
    depot, end = (
        nodes.row(each.text, _DEPOT, each)
        for each in map(profile.one, ("departure_node", "arrival_node"))
    )
    fields: dict[str, Any] = {"depot": depot, "end": end, "depots": nodes.of_type(_DEPOT)}
    for row in set(fields["depots"]) - {depot, end}:
        warn(f"line {nodes.elements[row].line}: no vehicle starts or ends at this depot")
    fields["vehicles"] = UNLIMITED
    if "number" in profile.attributes:
        count = profile.attribute("number")
        if not (count.isascii() and count.isdecimal() and len(count) < 10 and int(count)):
            cause = f"the number of vehicles must be at least 1, not {reprlib.repr(count)}"
            raise profile.error(cause)
        fields["vehicles"] = int(count)
    tags = {"speed_factor": "speed", "capacity": "capacity"}
    for tag, field in (tags | {"max_travel_distance": "max_route_length"}).items():
        if stated := profile.optional(tag):
            fields[field] = stated.number(positive=True)
    if longest := profile.optional("max_travel_time"):
        windows[end, 1] = longest.number(positive=True)
        tell("max_travel_time is the depot's close, so it counts service and charging")
    return fields


def _battery(profile: Element, nodes: _Nodes) -> dict[str, Any]:
    stations, custom = nodes.of_type(_STATION), profile.optional("custom")
    if not stations and not (custom and custom.optional("battery_capacity")):
        return {}
    custom = profile.one("custom")
    battery = custom.one("battery_capacity").number(positive=True)
    functions = custom.optional("charging_functions")
    by_type: dict[str, Floats] = {}
    for function in functions.all("function") if functions else ():
        if (kind := function.attribute("cs_type")) in by_type:
            raise function.error(f"two functions have the cs_type {reprlib.repr(kind)}")
        by_type[kind] = _curve(function, kind, battery)
    curves = {}
    for row, node in enumerate(nodes.elements):
        own = node.optional("custom")
        if nodes.types[row] == _STATION or (own and own.optional("cs_type")):
            stated = node.one("custom").one("cs_type")
            if stated.text not in by_type:
                raise stated.error(f"no <function> has the cs_type {reprlib.repr(stated.text)}")
            curves[row] = by_type[stated.text]
    return {
        "battery": battery,
        "consumption": custom.one("consumption_rate").number(),
        "stations": stations,
        "charge_curves": curves,
        "charge_time": {},
        "recharge": "partial",
    }


def _curve(function: Element, kind: str, battery: float) -> Floats:
    points = [
        (point.one("battery_level").number(), point.one("charging_time").number())
        for point in function.all("breakpoint")
    ]
    try:
        return named_curve(f"the function {reprlib.repr(kind)}", points, battery)
    except FieldError as error:
        raise function.error(str(error)) from None


def _name_the_rest(root: Element) -> None:
    first_lines: dict[str, int] = {}
    for name, element in root.unread():
        if element.tag in _RULES:
            raise element.error(f"{name} is not supported; it states a rule that would be lost")
        first_lines.setdefault(name, element.line)
    for name, line in first_lines.items():
        warn(f"line {line}: {name} is not used")
