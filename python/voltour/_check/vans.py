"""The vehicles that routes are replayed with."""

from dataclasses import replace
from typing import NamedTuple

from voltour._model.fleet import driven_by
from voltour._model.instance import Instance, last_node
from voltour._model.instance.vehicles import Vehicle
from voltour._model.plan import Visit
from voltour._model.tolerance import Tolerances


class Van(NamedTuple):
    """`instance` is the problem as this vehicle alone drives it."""

    instance: Instance
    tolerances: Tolerances
    kind: Vehicle = Vehicle()

    @property
    def opening(self) -> float:
        return float(self.instance.windows[self.instance.depot, 0])

    def with_own_ends(self, visits: list[Visit]) -> list[Visit]:
        visits = [replace(visits[0], node=self.instance.depot), *visits[1:]]
        if not self.instance.no_return:
            visits[-1] = replace(visits[-1], node=last_node(self.instance))
        return visits


def build_of(kind: Vehicle) -> Vehicle:
    """Kinds of equal build can drive the same routes, whatever their names and costs."""
    return kind._replace(name="", count=1, fixed_cost=0.0, cost_per_distance=1.0)


def vans_of(instance: Instance) -> list[Van]:
    """One for each kind of the fleet."""
    views = {it: driven_by(instance, it) for it in dict.fromkeys(map(build_of, instance.fleet))}
    allowed = dict(zip(views, Tolerances.of_fleet(views.values()), strict=True))
    return [Van(views[build_of(kind)], allowed[build_of(kind)], kind) for kind in instance.fleet]
