"""Load-dependent energy, after the instance of Gouveia, Ruthmair and Santos.

They give ranges: demands 1 to 5, Euclidean costs 20 to 400, alpha from -3 to 21 with opposite
signs in the two directions, and beta the sign of alpha. Here alpha comes from random heights: a
climb costs its height, and a descent gives a seventh back. Without downhill gains, alpha is 4
higher and beta is 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.validate import Floats, Ints
from voltour._solver.ordering.spatial import nearest_order

MAX_CUSTOMERS = 1000

_DOWNHILL_SHARE, _UPHILL_SHARE = 0.8, 0.95
"""The default battery, as a share of what a short tour needs. Uphill, tours differ far less."""

_ROUNDS, _MOVES, _PATIENCE = 400, 256, 12


def load_dependent(
    random: np.random.RandomState,
    customers: int,
    name: str,
    *,
    battery: float | None = None,
    load_mode: str = "pickup",
    downhill: bool = True,
) -> Instance:
    size = 1 + validate.integer("customers", customers, low=1, high=MAX_CUSTOMERS)
    points = np.floor(random.uniform(0, 283, (size, 2)))
    heights = np.floor(random.uniform(0, 22, size))
    rise = heights - heights[:, None]
    alpha = np.where(rise > 0, rise, np.floor(rise / 7))
    plain = Instance(
        coordinates=points,
        distance=np.maximum(np.rint(np.hypot(*(points[:, None] - points).T)), 20),
        demand=np.append(0, np.floor(random.uniform(1, 6, customers))),
        energy=alpha if downhill else alpha + 4,
        energy_per_load=np.sign(alpha) if downhill else np.ones_like(alpha),
        load_mode=load_mode,
        name=name,
    )

    def length(orders: Ints) -> Floats:
        total: Floats = plain.distance_between(*_legs(orders)).sum(axis=1)
        return total

    def need(orders: Ints) -> Floats:
        return battery_needed(plain, orders)

    short, _ = _descend(random, nearest_order(plain), length, 0.0)
    if battery is None:
        share = _DOWNHILL_SHARE if downhill else _UPHILL_SHARE
        wanted = float(math.floor(share * need(np.array([short, short[::-1]])).min()))
    else:
        wanted = validate.number("battery", battery, positive=True)
    _, least = _descend(random, short, need, wanted)
    if battery is not None and least > wanted:
        raise InputError(f"found no tour for a battery of {wanted:g}; one of {least:g} has one")
    return plain.replace(battery=wanted if battery is not None else max(wanted, least, 1.0))


def battery_needed(instance: Instance, orders: Ints) -> Floats:
    """For each row of customers, the least capacity that drives it from full without charging."""
    origins, destinations = _legs(orders)
    load = np.cumsum(instance.demand[origins], axis=1)
    if instance.load_mode == "delivery":
        load = load[:, -1:] - load
    used = np.cumsum(instance.energy_between(origins, destinations, load=load), axis=1)
    # Gains beyond a full battery are lost, so what counts is the worst stretch of the tour.
    depth: Floats = (used - np.minimum.accumulate(np.minimum(used, 0), axis=1)).max(axis=1)
    return depth


def _legs(orders: Ints) -> tuple[Ints, Ints]:
    routes = np.pad(orders, ((0, 0), (1, 1)))
    return routes[:, :-1], routes[:, 1:]


def _descend(
    random: np.random.RandomState, order: Ints, cost: Callable[[Ints], Floats], enough: float
) -> tuple[Ints, float]:
    """Take the best of a batch of random reversals and relocations, until none helps."""
    best, idle = float(cost(order[None])[0]), 0
    places = np.arange(len(order))
    for _ in range(_ROUNDS):
        if best <= enough or idle == _PATIENCE:
            break
        ends = np.sort(random.uniform(0, len(order), (2, _MOVES, 1)).astype(np.int64), axis=0)
        first, last = ends
        shift = np.arange(_MOVES)[:, None] % 3 - 1
        rotated = first + (places - first + shift) % (last - first + 1)
        moved = np.where(shift == 0, first + last - places, rotated)
        candidates = order[np.where((first <= places) & (places <= last), moved, places)]
        costs = cost(candidates)
        idle = 0 if costs.min() < best else idle + 1
        if not idle:
            order, best = candidates[costs.argmin()], float(costs.min())
    return order, best
