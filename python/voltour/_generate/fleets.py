"""Fleet instances after the test problems of a thesis on routing with time windows.

The layouts, the shares and the way that windows are drawn are the thesis's; see docs/fleets.md.
Every customer can be served by a route of its own, so an unlimited fleet always has a plan.
"""

from __future__ import annotations

import math

import numpy as np

from voltour._model import validate
from voltour._model.instance import Instance
from voltour._model.validate import Floats

SIDE = 100
HORIZON = 400.0
SERVICE = 10.0
CAPACITY = 200
MAX_DEMAND = 35
"""With the capacity, it gives about eleven customers to a route."""
CLUSTER_SIZE = 15
CLUSTER_SPREAD = 4.0


def fleet(
    clustered: float,
    random: np.random.RandomState,
    customers: int,
    name: str,
    *,
    window_share: float = 1.0,
    width_share: float = 0.15,
) -> Instance:
    """`clustered` is the share of customers in clusters. Only the windows depend on the options."""
    window_share = validate.number("window_share", window_share, high=1.0)
    width_share = validate.number("width_share", width_share, high=1.0)
    points = _points(random, customers, round(clustered * customers))
    demand = np.append(0, random.randint(1, MAX_DEMAND + 1, customers))
    plain = Instance(
        coordinates=points, demand=demand, service=SERVICE, capacity=CAPACITY, name=name
    )

    away = plain.time_between(0, np.arange(plain.size))
    opens = np.floor(random.uniform(np.ceil(away), HORIZON - SERVICE - away))
    timed = random.permutation(plain.customers)[: round(window_share * customers)]
    windows = np.tile((0.0, HORIZON), (plain.size, 1))
    windows[timed] = np.column_stack((opens, opens + width_share * HORIZON))[timed]
    return plain.replace(windows=windows)


def _points(random: np.random.RandomState, customers: int, clustered: int) -> Floats:
    """The depot at the centre, then the customers in random order."""
    centres = random.uniform(0.1 * SIDE, 0.9 * SIDE, (math.ceil(clustered / CLUSTER_SIZE), 2))
    grouped = centres[np.arange(clustered) // CLUSTER_SIZE]
    grouped = grouped + random.normal(0, CLUSTER_SPREAD, (clustered, 2))
    scattered = random.uniform(0, SIDE, (customers - clustered, 2))
    places = np.vstack((grouped, scattered))[random.permutation(customers)]
    return np.vstack(([SIDE / 2, SIDE / 2], np.rint(np.clip(places, 0, SIDE))))
