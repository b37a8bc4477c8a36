"""Choosing the order that makes Balas's graph smallest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.validate import Ints
from voltour._solver.ordering.improve import improve, score
from voltour._solver.ordering.precedence import DensePrecedence, keeping, keeps, precedence_of
from voltour._solver.ordering.sorts import window_sorts, windows_differ
from voltour._solver.ordering.spatial import spatial_order


@dataclass(frozen=True, eq=False)
class Profile:
    """An order, its k(i), and log10 of a bound on the vertices of its layered graph."""

    name: str
    order: Ints
    k: Ints
    max_k: int
    log10_vertices: float

    @property
    def mean_k(self) -> float:
        return float(self.k.mean()) if self.k.size else 0.0


def k_values(instance: Instance, order: Sequence[int] | Ints) -> Ints:
    """The k(i) that windows and precedences give each position of `order`, a list of all customers.

    In every tour that keeps both, `order[i]` comes before `order[j]` whenever `j >= i + k[i]`. Up
    to 400 nodes, these are the least values that shortest travel times or a chain of precedences
    prove. Beyond that they are found without a matrix, and may be larger.
    """
    nodes = validate.integers("order", order, high=instance.size - 1)
    if not np.array_equal(np.sort(nodes), instance.customers):
        raise InputError(f"order must list each of the {len(instance.customers)} customers once")
    return precedence_of(instance).k_values(nodes)


def preorder(instance: Instance) -> Ints:
    """The customers in an order with small k(i), which keeps the instance's precedences.

    It is the best of several sorts, by the largest k(i) and then by graph size, improved by local
    search up to 400 nodes. Where nothing tells the customers apart, it is a short walk.
    """
    return profiles(instance)[-1].order


def profiles(instance: Instance) -> list[Profile]:
    """A profile for each order tried. The first is "given" and the last is `preorder`'s."""
    precedence = precedence_of(instance)

    def profile(name: str, order: Ints) -> Profile:
        k = precedence.k_values(order)
        return Profile(name, order, k, *score(k))

    given = profile("given", instance.customers)
    pairs, timed = instance.precedences, windows_differ(instance)
    sorts = window_sorts(instance) if timed else {"spatial": spatial_order(instance)}
    if not timed and pairs is None:
        return [given, profile("spatial", sorts["spatial"])]

    if isinstance(precedence, DensePrecedence):
        start = sorts["midpoint" if timed else "spatial"]
        sorts["precedence"] = keeping(pairs, _by_precedence(precedence, start))
    tried = [profile(name, order) for name, order in sorts.items()]
    allowed = [*tried, given] if keeps(pairs, given.order) else tried
    best = min(allowed, key=lambda each: (each.max_k, each.log10_vertices)).order
    if isinstance(precedence, DensePrecedence):
        best = improve(precedence, best)
    return [given, *tried, profile("preorder", best)]


def _by_precedence(precedence: DensePrecedence, order: Ints) -> Ints:
    """Sort by the middle of the range of positions that each customer can take."""
    allowed = precedence.may_precede[np.ix_(order, order)]
    return order[np.argsort(allowed.sum(axis=0) - allowed.sum(axis=1), kind="stable")]
