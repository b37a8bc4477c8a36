"""Seeded fleets that are too large for a proof, and loose enough to have a plan."""

import numpy as np

from voltour import Instance, Vehicle

DEPOTS = [(50, 50), (20, 30), (80, 65)]
STATIONS = [(x, y) for x in (15, 50, 85) for y in (15, 85)]
CLOSE = 700


def town(customers, seed, *rules, electric=True):
    """Three depots, of which one has a charger, and three kinds of vans.

    `rules` names functions of `RULES`, which apply in that order.
    """
    random = np.random.RandomState([seed, 5])
    size = len(DEPOTS) + customers + len(STATIONS)
    served = np.arange(len(DEPOTS), len(DEPOTS) + customers)
    windows = np.tile((0.0, CLOSE), (size, 1))
    timed = served[random.rand(customers) < 0.5]
    windows[timed] = random.uniform(60, 360, (len(timed), 1)) + np.array([0, 150])
    demand = np.zeros(size)
    demand[served] = random.randint(1, 10, customers)
    count = 2 + customers // 12
    fleet = [
        Vehicle("Small", count, capacity=35, fixed_cost=20, max_duration=450),
        Vehicle("Large", count, start=1, end=2, open=40, capacity=70, cost_per_distance=1.5),
        Vehicle("Old", count, start=2, close=600, capacity=50, fixed_cost=45, battery="unlimited"),
    ]
    fields = {}
    if electric:
        fleet[0] = fleet[0]._replace(battery=80, initial_charge=60, max_charge_power=3)
        fleet[1] = fleet[1]._replace(consumption=1.2, charge_limit=110)
        fields = {"battery": 130, "reserve": 4, "stop_time": 3}
        fields["charge_time"] = dict.fromkeys([1, *range(served[-1] + 1, size)], 0.25)
        fields["charge_curves"] = {size - 1: [(0, 0), (70, 10), (130, 40)]}
    instance = Instance(
        name=f"town-{customers}-{seed}",
        coordinates=[*DEPOTS, *random.uniform(0, 100, (customers, 2)), *STATIONS],
        stations=range(served[-1] + 1, size),
        windows=windows,
        service=8,
        demand=demand,
        fleet=fleet,
        **fields,
    )
    for rule in rules:
        instance = instance.replace(**RULES[rule](random, instance))
    return instance


def _precedences(random, instance):
    """Pairs, and a chain of three. Only the first of each keeps its window."""
    linked = random.permutation(instance.customers)[: len(instance.customers) // 6 * 2 + 1]
    pairs = np.vstack([linked[:-1].reshape(-1, 2), linked[-2:]])
    windows = instance.windows.copy()
    windows[pairs[:, 1]] = 0, CLOSE
    return {"precedences": pairs, "windows": windows}


def _prizes(random, instance):
    optional = instance.customers[random.rand(len(instance.customers)) < 0.85]
    return {"prize": {node: random.randint(0, 6) for node in optional.tolist()}}


def _several_windows(random, instance):
    chosen = [node for node in instance.customers[::3].tolist() if not instance.windows[node, 0]]
    hours = np.array([(0, 60), (150, 210), (330, 420)])
    return {"several_windows": {node: hours + random.randint(60) for node in chosen}}


def _no_return(_random, instance):
    return {"no_return": True, "fleet": [van._replace(end=None) for van in instance.fleet]}


def _too_few_hours(_random, instance):
    """Half of the customers close so early that some must be served late."""
    windows = instance.windows.copy()
    windows[instance.customers[::2]] = 0, 30
    return {"windows": windows}


def _load(load_mode):
    def fields(_random, instance):
        nodes = np.arange(instance.size)
        distance = instance.distance_between(nodes[:, None], nodes)
        return {"energy_per_load": distance / 150, "load_mode": load_mode}

    return fields


RULES = {
    "precedences": _precedences,
    "prizes": _prizes,
    "several_windows": _several_windows,
    "no_return": _no_return,
    "too_few_hours": _too_few_hours,
    "no_windows": lambda *_: {"windows": None},
    "pickup": _load("pickup"),
    "delivery": _load("delivery"),
    "breaks": lambda *_: {"breaks": [(200, 280, 30)]},
    "length": lambda *_: {"max_route_length": 220},
    "alike": lambda *_: {"fleet": (), "capacity": 60, "vehicles": "unlimited"},
    # These carry about two thirds of the demand.
    "too_few": lambda _, instance: {"vehicles": max(2, int(instance.demand.sum() / 105))},
    # These are more than the demand needs, but they must nearly all be large and full.
    "few": lambda _, instance: {"vehicles": 2 + int(instance.demand.sum() / 58)},
}
