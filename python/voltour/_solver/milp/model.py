"""The formulation: an assignment of arcs, with a block for each resource that matters.

Vertex 0 is the depot on arcs that leave it and the last stop on arcs that enter it. The others
are the customers. Conservation rows are indexed by vertex - 1, which leaves the depot out. All
numbers are in the solver's units.
"""

import numpy as np
from numpy.typing import NDArray

from voltour._core import Scaled
from voltour._model.instance import Instance, last_node
from voltour._model.limits import TOLERANCE
from voltour._model.validate import Floats, Ints
from voltour._solver.milp.program import Program

_NEGLIGIBLE = 1e-3
"""A demand or a duration below this share of the largest cannot be trusted to stop subtours."""
_LARGEST = 1e6
"""Beside larger times and energies, HiGHS loses the small ones and proves what is false. So they
are relaxed, and the replay of each solution cuts off whatever only the relaxation allows."""
_COSTLIEST = 1e13


class Model(Program):
    def __init__(self, instance: Instance, scaled: Scaled, objective: str) -> None:
        super().__init__()
        self._instance, self._scaled, self._objective = instance, scaled, objective
        self.size = len(instance.customers) + 1
        self._sources = np.append(instance.depot, instance.customers)
        last = last_node(instance)
        self._targets = np.append(last, instance.customers)
        self._service = np.take(scaled.service, self._sources)
        self._opens = np.maximum(np.take(scaled.opens, self._targets), 0.0)
        self._closes = np.take(scaled.closes, self._targets)
        if objective != "tardiness":  # nothing starts after the last stop does
            self._closes = np.minimum(self._closes, self._closes[0])
        self.tail, self.head = np.nonzero(self._usable())
        self._ends = self._sources[self.tail], self._targets[self.head]
        self._arcs = np.arange(len(self.tail))
        self._opens = np.minimum(self._opens, _LARGEST)
        self._closes[self._closes > _LARGEST] = np.inf

        cost = scaled.distance[self._ends] if objective == "distance" else 0.0
        self.x = self.variables(len(self._arcs), high=1.0, cost=np.minimum(cost, _COSTLIEST))
        self.rows(self.size, (self.tail, self.x, 1.0), low=1.0, high=1.0)
        self.rows(self.size, (self.head, self.x, 1.0), low=1.0, high=1.0)

        connected = False
        if scaled.battery is not None:
            demand = np.append(0.0, np.take(scaled.demand, instance.customers))
            self._add_energy(scaled.battery, demand.sum(), self._add_flow(demand))
            connected = _all_count(demand[1:])
        if objective != "distance" or (self._closes < np.inf).any():
            duration = np.minimum(self._service[self.tail] + scaled.time[self._ends], _LARGEST)
            self._add_times(duration)
            connected |= _all_count(duration[(self.tail > 0) & (self.head > 0)])
        if not connected:
            self._add_flow(np.append(0.0, np.ones(self.size - 1)))

    def require_entry(self, inside: NDArray[np.bool_]) -> None:
        """The connectivity cut: some arc enters this set of vertices."""
        self.rows(1, (0, self.x[~inside[self.tail] & inside[self.head]], 1.0), low=1.0)

    def exclude(self, chosen: NDArray[np.bool_]) -> None:
        """Forbid using all of these arcs together."""
        self.rows(1, (0, self.x[chosen], 1.0), high=chosen.sum() - 1.0)

    def order_of(self, chosen: NDArray[np.bool_]) -> Ints:
        """The customers on the chosen arcs' cycle through the depot."""
        successor = dict(zip(self.tail[chosen].tolist(), self.head[chosen].tolist(), strict=True))
        vertices = [successor.pop(0, 0)]
        while vertices[-1]:
            vertices.append(successor.pop(vertices[-1], 0))
        return self._sources[vertices[:-1]]

    def arcs_of(self, order: Ints) -> NDArray[np.bool_]:
        vertices = np.searchsorted(self._instance.customers, order) + 1
        successor = np.empty(self.size, dtype=np.int64)
        successor[np.append(0, vertices)] = np.append(vertices, 0)
        chosen: NDArray[np.bool_] = successor[self.tail] == self.head
        return chosen

    def _earliest_start(self) -> Floats:
        """Of each vertex as the tail of an arc."""
        return np.append(0.0, self._opens[1:])

    def _usable(self) -> NDArray[np.bool_]:
        travel = self._scaled.time[self._sources[:, None], self._targets]
        usable: NDArray[np.bool_] = np.isfinite(travel)
        if self._objective != "tardiness":
            arrival = (self._earliest_start() + self._service)[:, None] + travel
            usable &= arrival <= self._closes + TOLERANCE
        if self.size > 1:
            np.fill_diagonal(usable, False)
        return usable

    def _add_flow(self, demand: Floats) -> Ints:
        """What has been collected when each arc is driven."""
        arcs, x, total = self._arcs, self.x, demand.sum()
        flow = self.variables(len(arcs))
        balance = (self.tail - 1, flow, 1.0), (self.head - 1, flow, -1.0)
        self.rows(self.size - 1, *balance, low=demand[1:], high=demand[1:])
        least = np.where(self.head == 0, total, demand[self.tail])
        most = np.where(self.tail == 0, 0.0, total - demand[self.head])
        self.rows(len(arcs), (arcs, flow, 1.0), (arcs, x, -least), low=0.0)
        self.rows(len(arcs), (arcs, flow, 1.0), (arcs, x, -most), high=0.0)
        return flow

    def _add_energy(
        self, levels: tuple[float, float, float], total: float, collected: Ints
    ) -> None:
        """The level at the start of each arc, which uses alpha * x + beta * collected."""
        (battery, initial, reserve), arcs, x = levels, self._arcs, self.x
        first, last = (self._scaled.energy(load)[self._ends] for load in (0.0, total))
        if self._instance.load_mode == "delivery":
            first, last = last, first
        gains = np.zeros(self.size)
        np.maximum.at(gains, self.tail, -np.minimum(first, last))
        battery = min(battery, initial + gains.sum())
        if max(battery, reserve, gains.max()) > _LARGEST:
            return
        first, last = np.minimum(first, 2 * _LARGEST), np.minimum(last, 2 * _LARGEST)
        alpha, beta = first, (last - first) / (total or 1.0)

        level = self.variables(len(arcs))
        most = np.where(self.tail == 0, initial, battery)
        self.rows(len(arcs), (arcs, level, 1.0), (arcs, x, -most), high=0.0)
        spent = (arcs, x, -alpha - reserve), (arcs, collected, -beta)
        self.rows(len(arcs), (arcs, level, 1.0), *spent, low=0.0)
        # An inequality, because energy regained beyond the capacity is lost.
        into = self.head - 1
        arriving = (into, level, -1.0), (into, x, alpha), (into, collected, beta)
        self.rows(self.size - 1, (self.tail - 1, level, 1.0), *arriving, high=0.0)

    def _add_times(self, duration: Floats) -> None:
        """When service starts at each vertex, linked along used arcs by big-M rows."""
        x, tail, head, opens = self.x, self.tail, self.head, self._opens
        vertices, soft = np.arange(self.size), self._objective == "tardiness"
        longest = np.zeros(self.size)
        np.maximum.at(longest, tail, duration)
        latest = np.minimum(opens.max() + longest.sum(), np.inf if soft else self._closes)
        latest = np.maximum(latest, opens)
        makespan = (vertices == 0) & (self._objective == "makespan")
        start = self.variables(self.size, low=opens, high=latest, cost=makespan)

        arrival = self._earliest_start()[tail] + duration
        self.rows(self.size, (vertices, start, 1.0), (head, x, -arrival), low=0.0)
        self.rows(1, (0, start[0], 1.0), (0, x, -duration), low=0.0)
        big = latest[tail] + duration - opens[head]
        linked = np.flatnonzero((tail > 0) & (big > 0))
        row = np.arange(len(linked))
        gap = (row, start[head[linked]], 1.0), (row, start[tail[linked]], -1.0)
        self.rows(len(row), *gap, (row, x[linked], -big[linked]), low=(duration - big)[linked])
        if soft:
            late = self.variables(self.size, cost=1.0)
            self.rows(self.size, (vertices, start, 1.0), (vertices, late, -1.0), high=self._closes)


def _all_count(amounts: Floats) -> bool:
    return bool((amounts > _NEGLIGIBLE * amounts.max(initial=1.0)).all())
