"""Models for the other solvers. Each takes an instance with its depot at node 0."""

from time import perf_counter
from typing import NamedTuple

import numpy as np


class Answer(NamedTuple):
    route: list[int] | None
    proven: bool
    seconds: float


def _distances(instance):
    assert instance.depot == 0 and instance.time is None and not instance.service.any()
    nodes = np.arange(instance.size)
    return instance.distance_between(nodes[:, None], nodes)


def tenths(values):
    whole = np.rint(10 * values)
    assert np.allclose(whole, 10 * values)
    return whole.astype(int)


def distances_in_tenths(instance):
    assert instance.depot == 0
    nodes = np.arange(instance.size)
    return tenths(instance.distance_between(nodes[:, None], nodes))


def lkh(distance, runs):
    """LKH's tour on a whole-number matrix. It knows no windows and takes no time limit."""
    import elkai

    matrix, started = elkai.DistanceMatrix(distance.tolist()), perf_counter()
    return Answer(matrix.solve_tsp(runs=runs), False, perf_counter() - started)


def cp_sat(distance, time_limit):
    """OR-Tools' CP-SAT on one thread, with its circuit constraint and its routing cuts.

    It is given no windows, which makes its task easier. The time is the search's alone.
    """
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    used = {(i, j): model.new_bool_var("") for i, j in np.ndindex(distance.shape) if i != j}
    model.add_circuit([(i, j, literal) for (i, j), literal in used.items()])
    model.minimize(sum(int(distance[arc]) * literal for arc, literal in used.items()))
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.max_time_in_seconds = time_limit
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(None, False, solver.wall_time)
    after, route = {i: j for (i, j), literal in used.items() if solver.value(literal)}, [0]
    for _ in after:
        route.append(after[route[-1]])
    return Answer(route, status == cp_model.OPTIMAL, solver.wall_time)


def cabs(instance, time_limit):
    """DIDPPy's complete anytime beam search on one thread, for full recharge at stations.

    The model has what makes CABS strong on the TSPTW: dominance on time and battery, state
    constraints from shortest travel times, and dual bounds from the cheapest arcs in and out.
    The time is the search's alone, without building the model.
    """
    import didppy as dp

    assert np.isnan(instance.charge_time[instance.customers]).all()
    distance = _distances(instance)
    shortest = distance.copy()
    for via in range(instance.size):
        shortest = np.minimum(shortest, shortest[:, via, None] + shortest[via])
    opens, closes = instance.windows.T.tolist()
    customers, stations = instance.customers.tolist(), instance.stations.tolist()
    usable = (instance.windows[:, :1] + distance <= closes) & ~np.eye(instance.size, dtype=bool)
    arcs = np.where(usable, distance, distance.max())

    model = dp.Model(float_cost=True)
    node = model.add_object_type(number=instance.size)
    unvisited = model.add_set_var(object_type=node, target=customers)
    here = model.add_element_var(object_type=node, target=0)
    time = model.add_float_resource_var(target=opens[0], less_is_better=True)
    level = model.add_float_resource_var(target=instance.battery, less_is_better=False)
    travel = model.add_float_table(distance.tolist())
    fastest = model.add_float_table(shortest.tolist())
    # A customer is only worth reaching with enough charge to get on to a station or home.
    escape = instance.consumption * shortest[:, [0, *stations]].min(axis=1)

    for j in range(instance.size):
        start = dp.max(time + travel[here, j], opens[j])
        left = level - instance.consumption * travel[here, j]
        conditions = [here != j, time + travel[here, j] <= closes[j], left >= float(escape[j])]
        if j in stations:
            charging = float(instance.charge_time[j]) * (instance.battery - left)
            effects = [(time, start + charging), (level, instance.battery)]
            conditions.append(left < instance.battery)
        else:
            effects = [(time, start), (level, left)]
            if j:
                effects.append((unvisited, unvisited.remove(j)))
            conditions.append(unvisited.contains(j) if j else unvisited.is_empty())
        cost = travel[here, j] + dp.FloatExpr.state_cost()
        model.add_transition(
            dp.Transition(str(j), cost, preconditions=conditions, effects=[*effects, (here, j)])
        )
    model.add_base_case([unvisited.is_empty(), here == 0])
    model.add_state_constr(time + fastest[here, 0] <= closes[0])
    for j in customers:
        model.add_state_constr(~unvisited.contains(j) | (time + fastest[here, j] <= closes[j]))
    cheapest_in = model.add_float_table(arcs.min(axis=0).tolist())
    cheapest_out = model.add_float_table(arcs.min(axis=1).tolist())
    model.add_dual_bound(cheapest_in[unvisited] + (here != 0).if_then_else(cheapest_in[0], 0.0))
    model.add_dual_bound(
        cheapest_out[unvisited] + (here != 0).if_then_else(cheapest_out[here], 0.0)
    )

    # Station visits put equal states in different layers, so dominance must look across layers.
    solution = dp.CABS(model, time_limit=time_limit, quiet=True, keep_all_layers=True).search()
    route = [0, *(int(transition.name) for transition in solution.transitions)]
    return Answer(None if solution.cost is None else route, solution.is_optimal, solution.time)


def pyvrp_tour(instance, time_limit):
    """PyVRP's tour, with its default settings and one vehicle, or None. Data must be whole."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    distance = _distances(instance)
    assert not (distance % 1).any() and not (instance.windows % 1).any()
    windows = [{"tw_early": a, "tw_late": b} for a, b in instance.windows.astype(int).tolist()]
    model = pyvrp.Model()
    places = [model.add_location(0, 0) for _ in windows]
    model.add_depot(places[0], **windows[0])
    model.add_vehicle_type(1, **windows[0])
    for customer in instance.customers:
        model.add_client(places[customer], **windows[customer])
    for (i, j), length in np.ndenumerate(distance):
        model.add_edge(places[i], places[j], int(length), int(length))

    result = model.solve(MaxRuntime(time_limit), collect_stats=False, display=False)
    if not result.is_feasible():
        return None
    visits = [visit.idx for visit in result.best.routes()[0].schedule() if visit.is_client()]
    return [0, *instance.customers[visits].tolist(), 0]
