"""Points in a square, with windows laid around the arrival times of a planted tour."""

from __future__ import annotations

import math

import numpy as np

from voltour._generate.stations import Network, draw_in
from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.validate import Floats, Ints
from voltour._solver.ordering.spatial import NEAREST_LIMIT, nearest_order, spatial_order

WINDOW_WIDTH = 120.0
CHARGE_TIME = 0.25
MAX_STATIONS = 300


def tsp(random: np.random.RandomState, customers: int, name: str) -> Instance:
    points = _points(random, customers + 1, side=1_000_000)
    return Instance(coordinates=points, rounding="nearest", name=name)


def tsptw(
    random: np.random.RandomState, customers: int, name: str, *, window_width: float = WINDOW_WIDTH
) -> Instance:
    points = _points(random, customers + 1, _side(customers))
    plain = Instance(coordinates=points, rounding="nearest", name=name)
    route = _planted_route(plain)
    arrivals = np.cumsum(plain.time_between(route[:-1], route[1:]))
    return plain.replace(windows=_windows(random, plain, route, arrivals, window_width))


def etsptw(
    random: np.random.RandomState,
    customers: int,
    name: str,
    *,
    window_width: float = WINDOW_WIDTH,
    stations: int = 5,
    battery: float | None = None,
    customer_chargers: float = 0.0,
) -> Instance:
    """Nodes are the depot, the customers, then the stations, of which the last is at the depot."""
    stations = validate.integer("stations", stations, high=MAX_STATIONS)
    share = validate.number("customer_chargers", customer_chargers, high=1.0)
    points = _points(random, 1 + customers + stations, _side(customers))
    station_nodes = np.arange(customers + 1, len(points))
    points[station_nodes[-1:]] = points[0]
    if battery is not None:
        battery = validate.number("battery", battery, positive=True)
        if stations:
            points = draw_in(points, station_nodes, battery)
    plain = Instance(coordinates=points, rounding="nearest", stations=station_nodes, name=name)

    route = _planted_route(plain)
    legs = plain.distance_between(route[:-1], route[1:])
    length = max(float(legs.sum()), 1.0)
    if stations:
        network = Network(plain)
        battery = battery or max(network.least_battery(), math.ceil(length / 4))
        arrivals = network.arrivals(route, battery, CHARGE_TIME)
    else:
        battery, arrivals = battery or length, np.cumsum(legs)
        if battery < length:
            raise InputError(f"without stations, this instance needs a battery of {length:g}")

    windows = _windows(random, plain, route, arrivals, window_width)
    charge_time = np.full(plain.size, np.nan)
    charge_time[station_nodes] = CHARGE_TIME
    charge_time[random.permutation(plain.customers)[: round(share * customers)]] = CHARGE_TIME
    return plain.replace(windows=windows, battery=battery, charge_time=charge_time)


def _side(customers: int) -> int:
    """The classic 50 x 50 square, which grows beyond 200 customers to keep their density."""
    return max(50, round(3.5 * math.sqrt(customers)))


def _points(random: np.random.RandomState, count: int, side: int) -> Floats:
    return np.floor(random.uniform(0, side + 1, (count, 2)))


def _planted_route(instance: Instance) -> Ints:
    """Second-nearest neighbours give a plausible tour that leaves room for improvement."""
    small = len(instance.customers) <= NEAREST_LIMIT
    order = nearest_order(instance, rank=1) if small else spatial_order(instance)
    return np.concatenate(([instance.depot], order, [instance.depot]))


def _windows(
    random: np.random.RandomState, instance: Instance, route: Ints, arrivals: Floats, width: float
) -> Floats:
    """Each window holds its customer's arrival, so the planted tour neither waits nor is late."""
    width = validate.number("window_width", width)
    opens = np.maximum(arrivals[:-1] - np.floor(random.uniform(0, width, len(route) - 2)), 0)
    windows = np.tile((0.0, math.ceil(arrivals[-1] + width)), (instance.size, 1))
    windows[route[1:-1]] = np.column_stack((opens, opens + width))
    return windows
