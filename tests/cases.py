"""Seeded instances that are small enough for exhaustive search, and awkward on purpose.

Unlike `generate`, nothing here makes them feasible: a fair share has no tour.
"""

import numpy as np
import pytest

from voltour import Instance, check, generate


def random_instance(seed, *, customers=None, stations=0, battery=False, chargers=False,
                    curves=False, load=False):  # fmt: skip
    """The arguments switch models on. The seed decides everything else.

    That includes whether data is real-valued, asymmetric, non-metric or zero-length, whether roads
    are missing, the windows, service, the place of the depot, a separate end, time and energy.
    """
    random = np.random.RandomState(seed)
    real = random.rand() < 0.4

    def draw(low, high, shape=None):
        values = random.uniform(low, high, shape)
        return values if real else np.floor(values)

    def sometimes(share=0.25):
        return random.rand() < share

    if customers is None:
        customers = random.randint(1, 5 if stations else 7)
    has_end = sometimes(0.15)
    size = 1 + customers + stations + has_end
    nodes = random.permutation(size) if sometimes() else np.arange(size)
    depot, served = nodes[0], nodes[1 : 1 + customers]
    station_nodes = nodes[1 + customers : 1 + customers + stations]

    points = draw(0, 15, (size, 2))
    if sometimes(0.5):
        distance = np.hypot(*(points[:, None] - points).T)
        distance = distance if real else np.rint(distance)
    else:
        distance = draw(1, 16, (size, size))
    if sometimes():
        distance[random.rand(size, size) < 0.2] = 0

    horizon = 12 * (customers + 1) + 10 * stations
    windows = np.tile((0.0, np.inf), (size, 1))
    if sometimes(0.85):
        opens = draw(0, 0.7 * horizon, customers)
        widths = draw(0, horizon * random.choice([0.4, 1, 2]), customers)
        windows[served] = np.column_stack((opens, opens + widths))
        windows[depot] = draw(0, 5), draw(horizon, 2 * horizon)
        if sometimes():
            opens = draw(0, horizon / 2, stations)
            windows[station_nodes] = np.column_stack((opens, opens + horizon / 2))
    fields = {"depot": depot, "stations": station_nodes, "windows": windows}
    if has_end:
        fields["end"] = nodes[-1]
        windows[nodes[-1]] = windows[depot]
    if sometimes():
        fields["service"] = np.zeros(size)
        fields["service"][nodes[1 : 1 + customers + stations]] = draw(0, 5, customers + stations)
    if sometimes():
        fields["time"] = draw(0, 14, (size, size))
    elif sometimes():
        fields["speed"] = random.choice([0.8, 2])

    if battery or stations or chargers or load:
        recharges = stations or chargers
        capacity = float(draw(12, 32) if recharges else draw(5, 10) * (customers + 1))
        # Heights make arcs negative, but no cycle.
        heights = draw(0, 10, size)
        slope = distance + heights - heights[:, None]
        if sometimes():
            fields["energy"] = slope if sometimes(0.5) else draw(0, 14, (size, size))
        elif sometimes():
            fields["consumption"] = random.choice([0.5, 1.25])
        if load:
            fields["demand"] = np.zeros(size)
            fields["demand"][served] = draw(0 if sometimes() else 1, 4, customers)
            fields["energy_per_load"] = (slope if sometimes(0.5) else distance.T) / 16
            fields["load_mode"] = str(random.choice(["pickup", "delivery"]))
            capacity *= 1.25
        fields["battery"] = capacity
        if sometimes():
            fields["reserve"] = draw(0, 4)

        plugs = station_nodes.tolist()
        if chargers:
            plugs += served[random.rand(customers) < 0.5].tolist()
        if chargers and sometimes() and stations < 2:
            plugs.append(int(depot))
        elif sometimes():
            fields["initial_charge"] = 0.75 * capacity
        fields["charge_time"] = {node: random.choice([0, 0.25, 0.5, 1, 2]) for node in plugs}
        if plugs and sometimes():
            fields["stop_time"] = draw(1, 5)
        if curves:
            fields["charge_curves"] = {
                node: _curve(random, capacity) for node in plugs if sometimes(0.75)
            }

    if sometimes(0.15):
        distance[random.rand(size, size) < 0.2] = np.inf
    return Instance(distance=distance, name=f"case-{seed}", **fields)


def random_fleet(seed, **models):
    """`random_instance` with demands, and often a capacity, a length limit or few vehicles."""
    random = np.random.RandomState([seed, 1])
    count = random.randint(2, 5 if models.get("stations") else 7)
    instance = random_instance(seed, customers=count, **models)
    demand = np.zeros(instance.size)
    demand[instance.customers] = random.randint(0, 7, count)
    return instance.replace(
        demand=demand,
        capacity=random.randint(6, 15) if random.rand() < 0.7 else None,
        max_route_length=random.randint(20, 50) if random.rand() < 0.3 else None,
        vehicles=[1, 2, 2, 3, "unlimited", "unlimited"][random.randint(6)],
    )


def _curve(random, capacity):
    levels = capacity * np.array([0, 0.5, 0.75, 1] if random.rand() < 0.5 else [0, 0.75, 1])
    rates = np.cumsum(random.choice([0.125, 0.25, 1], len(levels) - 1))
    return np.column_stack((levels, np.append(0, np.cumsum(rates * np.diff(levels)))))


def load_example(load_mode, battery):
    """A one-way ring with beta = 5, 4, 3, 2, 1 and four unit demands (Gouveia et al.)."""
    ring = np.arange(5), (np.arange(5) + 1) % 5
    distance, beta = np.full((5, 5), np.inf), np.zeros((5, 5))
    distance[ring], beta[ring] = 1, [5, 4, 3, 2, 1]
    return Instance(
        distance=distance,
        energy=np.zeros((5, 5)),
        energy_per_load=beta,
        demand=1,
        load_mode=load_mode,
        battery=battery,
    )


def hard_instance():
    """A tour is easy to find, and a proof is far out of reach."""
    return generate(200, window_width=1500, seed=1)


def assert_valid(instance, result, **rules):
    verdict = check(instance, result, **rules)
    assert verdict, f"{instance.name}: {verdict.message}"


def assert_proves(instance, result, expected):
    """`result` is a valid tour of value `expected` with a proof, or None proves there is none."""
    status = "infeasible" if expected is None else "optimal"
    found = result.status, result.objective
    assert found == (status, pytest.approx(expected, abs=1e-5)), instance.name
    if expected is not None:
        assert result.lower_bound == pytest.approx(expected, abs=1e-5), instance.name
        assert_valid(instance, result)


def assert_honest(instance, result, expected):
    """Nothing that `result` claims contradicts the true optimum, `expected`."""
    if result.status in ("optimal", "infeasible"):
        assert_proves(instance, result, expected)
    elif expected is not None:
        assert (result.lower_bound or 0) <= expected + 1e-5, instance.name
    if result.routes:
        assert_valid(instance, result)
        assert expected is not None and result.objective >= expected - 1e-5, instance.name
