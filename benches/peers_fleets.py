"""Models of fleets and of charging for the other solvers."""

import numpy as np

from voltour import Vehicle

NEVER = 2**44
"""PyVRP's limits are whole numbers, and its sums of them must not overflow."""


def pyvrp_routes(instance, time_limit, objective="distance"):
    """PyVRP's routes for a fleet, each from its start to its end, or None.

    It has its default settings. Data that is not in tenths is scaled by 1,000, as PyVRP's own
    benchmarks do, and times are rounded so that its routes keep the exact rules.
    """
    import pyvrp
    from pyvrp.stop import MaxRuntime

    assert instance.battery is None and objective in ("distance", "cost")
    nodes, customers = np.arange(instance.size), instance.customers.tolist()
    distance = instance.distance_between(nodes[:, None], nodes)
    time = instance.time_between(nodes[:, None], nodes)
    scale = _Scale(distance, time, instance.windows, instance.service, instance.demand)
    depots = sorted({*nodes.tolist()} - {*customers})
    count = instance.vehicles if isinstance(instance.vehicles, int) else len(customers)
    vans = instance.fleet or [Vehicle(count=count)]
    # PyVRP counts the vehicles of each type, and has no limit on all of them.
    assert not isinstance(instance.vehicles, int) or sum(van.count for van in vans) <= count

    def hours(opens, closes):
        return {"tw_early": scale.up(opens), "tw_late": scale.down(closes)}

    def client(node):
        service, demand = scale.up(instance.service[node]), scale.up(instance.demand[node])
        window = hours(*instance.windows[node])
        return pyvrp.Client(node, delivery=[demand], service_duration=service, **window)

    def vehicle_type(van):
        start = instance.depot if van.start is None else van.start
        end = next(node for node in (van.end, instance.end, start) if node is not None)
        opens = max(instance.windows[start, 0], van.open or 0)
        closes = min(instance.windows[end, 1], van.close or np.inf)
        fixed, rate = (van.fixed_cost, van.cost_per_distance) if objective == "cost" else (0, 1)
        assert rate == int(rate)
        return pyvrp.VehicleType(
            van.count,
            capacity=[scale.down(van.capacity or instance.capacity or np.inf)],
            start_depot=depots.index(start),
            end_depot=depots.index(end),
            fixed_cost=scale.up(fixed),
            unit_distance_cost=int(rate),
            shift_duration=scale.down(van.max_duration or instance.max_duration or np.inf),
            **hours(opens, closes),
        )

    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in nodes],
        clients=list(map(client, customers)),
        depots=[pyvrp.Depot(node, **hours(*instance.windows[node])) for node in depots],
        vehicle_types=list(map(vehicle_type, vans)),
        distance_matrices=[np.rint(scale.factor * distance).astype(np.int64)],
        duration_matrices=[np.array(scale.up(time))],
    )
    result = pyvrp.solve(data, MaxRuntime(time_limit), collect_stats=False, display=False)
    if not result.is_feasible():
        return None
    return [
        [(customers if visit.is_client() else depots)[visit.idx] for visit in route.schedule()]
        for route in result.best.routes()
    ]


class _Scale:
    """The least factor that makes all the arrays whole, or else 1,000."""

    def __init__(self, *arrays):
        def is_whole(factor):
            return all(np.allclose(it * factor, np.rint(it * factor), rtol=0) for it in arrays)

        self.factor = next(filter(is_whole, (1, 10)), 1000)

    def up(self, values):
        return np.ceil(self.factor * values - 1e-6).astype(np.int64).tolist()

    def down(self, value):
        return int(min(self.factor * value + 1e-6, NEVER))


def frvcpy_solver(instance, route):
    """frvcpy's solver for a fixed route from node 0 and back. Only the depot has a window."""
    from frvcpy.solver import Solver

    nodes, curves = np.arange(instance.size), instance.charge_curves
    assert instance.depot == 0 and {*curves} == {*instance.stations.tolist()}
    types = sorted({tuple(map(tuple, curve.tolist())) for curve in curves.values()})
    data = {
        "max_q": instance.battery,
        "t_max": float(instance.windows[0, 1]),
        "css": [
            {"node_id": node, "cs_type": types.index(tuple(map(tuple, curve.tolist())))}
            for node, curve in curves.items()
        ],
        "breakpoints_by_type": [
            {"cs_type": index, "charge": [it[0] for it in points], "time": [it[1] for it in points]}
            for index, points in enumerate(types)
        ],
        "process_times": instance.service.tolist(),
        "energy_matrix": instance.energy_between(nodes[:, None], nodes).tolist(),
        "time_matrix": instance.time_between(nodes[:, None], nodes).tolist(),
    }
    return Solver(data, route, instance.battery)
