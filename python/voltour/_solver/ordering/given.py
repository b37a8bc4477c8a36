"""An order of the customers that the user gives."""

import numpy as np

from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.instance import Instance, prizes
from voltour._model.options import Options
from voltour._model.result import Result
from voltour._model.validate import Ints, Nodes


def customers_in(
    instance: Instance, field: str, tour: Result | Nodes, *, chooses: bool = False
) -> Ints:
    """The customers among a tour's nodes: each once, unless it `chooses` to leave some out."""
    if isinstance(tour, Result):
        tour = [node for route in tour.routes for node in route.nodes]
    nodes = validate.integers(field, tour, high=instance.size - 1)
    visits = np.bincount(nodes, minlength=instance.size)[instance.customers]
    if chooses:
        visits[(visits == 0) & ~np.isnan(prizes(instance)[instance.customers])] = 1
    if (visits != 1).any():
        first = int((visits != 1).argmax())
        fault = "repeats" if visits[first] else "lacks"
        raise InputError(
            f"{field} {fault} customer {instance.customers[first]}; it must list each one once"
        )
    return nodes[np.isin(nodes, instance.customers)]


def warm_start(instance: Instance, options: Options) -> Ints | None:
    tour, chooses = options["warm_start"], options["objective"] == "missed"
    return None if tour is None else customers_in(instance, "warm_start", tour, chooses=chooses)
