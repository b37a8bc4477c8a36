"""A plan to improve on, from a file that may have been made for another day's stops and vans."""

import math
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from voltour._files.results.plan_table import Listed, Round, parse
from voltour._files.results.plans import parse_plan
from voltour._files.sheet.cells import name_of
from voltour._files.sheet.references import Names
from voltour._files.text import FilePath, is_json, located, parse_json, read_bytes, read_text
from voltour._model.errors import InputError
from voltour._model.fleet import vehicle_name
from voltour._model.instance import Instance, last_node
from voltour._model.limits import MAX_MAGNITUDE, MAX_SHEET_BYTES
from voltour._model.origin import warn
from voltour._model.result import Route, Stop
from voltour._model.text import listed, printable
from voltour._model.timetable import kinds, label_of
from voltour._model.timetable.vehicles import indices
from voltour._model.validate import Ints


def is_table(path: FilePath) -> bool:
    return os.fspath(path).lower().endswith((".csv", ".tsv", ".xlsx", ".xlsm"))


def read_warm_start(path: FilePath, instance: Instance) -> list[Route]:
    """Each route has its customers and its vehicle, if that is known, but no times."""
    if is_table(path):
        with located(path):
            today = _Today(instance, path)
            return today.routes(parse(read_bytes(path, MAX_SHEET_BYTES), today.knows))
    customers = set(instance.customers.tolist())
    with located(path):
        plan = parse_plan(text := read_text(path), instance)
        if instance.names and (rounds := _named_rounds(text, instance)):
            return _Today(instance, path).routes(rounds)
        nodes = [[visit.node for visit in route] for route in plan.routes]
        if (last := max((node for each in nodes for node in each), default=0)) >= instance.size:
            raise InputError(f"there is no node {last}; the nodes are 0 to {instance.size - 1}")
        if not nodes:
            raise InputError("there is no tour in it")
    return [
        _route((node for node in each if node in customers), plan.drivers.get(index))
        for index, each in enumerate(nodes)
    ]


def completed(instance: Instance, routes: list[Route], required: Ints) -> list[int]:
    """One vehicle's order of customers, with each that it lacks at the shortest detour."""
    tour = [instance.depot, *(node for it in routes for node in it.nodes), last_node(instance)]
    for node in np.setdiff1d(required, tour).tolist():
        before, after = np.array(tour[:-1]), np.array(tour[1:])
        via = instance.distance_between(before, node) + instance.distance_between(node, after)
        direct = np.minimum(instance.distance_between(before, after), MAX_MAGNITUDE)
        tour.insert(int((via - direct).argmin()) + 1, node)
    return tour[1:-1]


def _route(nodes: Iterable[int], vehicle: int | None) -> Route:
    return Route(tuple(Stop(node, 0.0, 0.0, 0.0, None, 0.0) for node in nodes), vehicle=vehicle)


def _named_rounds(text: str, instance: Instance) -> list[Round]:
    """Of a result's JSON whose names show that its numbers are no longer today's."""
    routes = parse_json(text)["routes"] if is_json(text) else []
    stops = [stop for route in routes for stop in route["stops"]]
    if not all(isinstance(stop.get("name"), str) for stop in stops):
        return []
    names, size = instance.names or (), sum(kind.count for kind in instance.fleet)

    def is_stale(route: dict[str, Any]) -> bool:
        if any(names[it["node"] :][:1] != (it["name"],) for it in route["stops"]):
            return True
        if not instance.fleet or route.get("vehicle") is None or "vehicle_name" not in route:
            return False
        index = int(route["vehicle"])
        return index >= size or vehicle_name(instance, index) != route["vehicle_name"]

    return [
        Round(str(route.get("vehicle_name") or ""), [Listed(it["name"]) for it in route["stops"]])
        for route in (routes if any(map(is_stale, routes)) else ())
    ]


def _key(name: str) -> str:
    """A workbook has a name's control characters spelled out."""
    return name_of(printable(name_of(name)))


class _Today:
    """Finds the instance's customers and vehicles by name, and gives each out once."""

    def __init__(self, instance: Instance, path: FilePath) -> None:
        self._instance, self._file, self._kinds = instance, os.fspath(path), kinds(instance)
        labels = (label_of(instance, self._kinds, node) for node in range(instance.size))
        self._stops = Names([_key(label) for label in labels])
        self._fleet, self._indices = (
            Names([_key(it.name) for it in instance.fleet]),
            indices(instance),
        )
        self._served: set[int] = set()
        self._unknown: list[str] = []
        self._repeated: list[str] = []

    def knows(self, name: str) -> bool:
        found = (node for each in self._split(name) for node in self._stops.rows(each))
        return any(node not in self._kinds for node in found)

    def routes(self, rounds: list[Round]) -> list[Route]:
        nodes = [[node for stop in it.stops for node in self._customers(stop)] for it in rounds]
        if not self._served:
            raise InputError("none of its stops is among today's customers")
        self._warn(self._unknown, "these stops are not among today's, and are skipped")
        self._warn(self._repeated, "these stops are listed again, and only the first counts")
        planned = [(it, each) for it, each in zip(rounds, nodes, strict=True) if each]
        drivers = self._drivers([it for it, _ in planned]) if self._instance.fleet else {}
        return [_route(each, drivers.get(index)) for index, (_, each) in enumerate(planned)]

    def _split(self, name: str) -> list[str]:
        """A cell may list a whole route. A name that is gone, like "Smith & Sons", stays whole."""
        if self._stops.rows(whole := _key(name)):
            return [whole]
        pieces = self._stops.split(whole)
        is_list = 2 * sum(bool(self._stops.rows(piece)) for piece in pieces) > len(pieces)
        return pieces if is_list else [whole]

    def _customers(self, stop: Listed) -> Iterator[int]:
        for name in self._split(stop.name):
            nodes = self._stops.rows(name)
            free = [node for node in nodes if node not in self._kinds and node not in self._served]
            if free:
                self._served.add(node := min(free, key=lambda it: self._apart(it, stop)))
                yield node
            elif not nodes:
                self._unknown.append(name)
            elif not any(node in self._kinds for node in nodes):
                self._repeated.append(name)

    def _apart(self, node: int, stop: Listed) -> float:
        points = self._instance.coordinates
        return math.dist(points[node], stop.position) if points is not None and stop.position else 0

    def _drivers(self, rounds: list[Round]) -> dict[int, int]:
        """Those that are named exactly go first, ahead of those that are named by their kind."""
        choices = [self._vehicles(_key(it.vehicle)) for it in rounds]
        taken: dict[int, int] = {}
        for index in sorted(range(len(rounds)), key=lambda it: sum(map(len, choices[it]))):
            free = (each for own in choices[index] for each in own if each not in taken)
            if (vehicle := next(free, None)) is not None:
                taken[vehicle] = index
        drivers = {index: vehicle for vehicle, index in taken.items()}
        gone = [it.vehicle for i, it in enumerate(rounds) if i not in drivers and not it.is_guess]
        self._warn(gone, "these vehicles are not among today's, so others take their routes")
        return drivers

    def _vehicles(self, name: str) -> list[range]:
        if rows := self._fleet.rows(name):
            return [self._indices[row] for row in rows]
        kind, _, number = name.rpartition(" ")
        if not (number.isascii() and number.isdecimal() and len(number) < 12 and int(number)):
            return []
        index = int(number) - 1
        if rows := self._fleet.rows(kind):
            return [self._indices[row][index : index + 1] for row in rows]
        unnamed = (
            own for it, own in zip(self._instance.fleet, self._indices, strict=True) if not it.name
        )
        is_there = kind.casefold() == "vehicle" and any(index in own for own in unnamed)
        return [range(index, index + 1)] * is_there

    def _warn(self, names: list[str], what: str) -> None:
        if names := list(dict.fromkeys(filter(None, names))):
            warn(f"{self._file}: {what}: {listed(names, 20)}")
