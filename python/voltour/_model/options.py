"""The options of `solve` and `solve_many`, validated before any instance is seen.

Each is declared here alone. One whose check needs another comes after it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, TypeAlias, TypedDict, cast

import numpy as np

from voltour._model import validate
from voltour._model.construction import CONSTRUCTIONS, Construction, require_consistent
from voltour._model.errors import InputError
from voltour._model.field import Field, Flag, choice, fields_of, require_known, settle
from voltour._model.result import OBJECTIVES, RECHARGES, Result, Route
from voltour._model.validate import Nodes, integer, integer_in, number_in, one_of

METHODS = ("auto", "balas", "three-phase", "annealing", "milp", *CONSTRUCTIONS)
ORDERS = ("auto", "given")

Progress: TypeAlias = Callable[[float, float | None, float], bool | None]
"""Takes seconds elapsed, the best objective and the lower bound; True stops the search."""


def _whole_numbers(name: str, value: object, low: int = 0) -> tuple[int, ...]:
    return tuple(validate.integers(name, value, low=low).tolist())


def _k(name: str, k: object, method: str) -> int | Nodes:
    if method not in ("auto", "balas"):
        raise InputError(f"k restricts the auto and balas methods, not {method}")
    return _whole_numbers(name, k, low=1) if hasattr(k, "__len__") else integer(name, k, low=1)


def _order(name: str, order: object) -> str | Nodes:
    if isinstance(order, str):
        return validate.choice(name, order, ORDERS)
    return _whole_numbers(name, order)


class WarmStart(tuple[int, ...]):
    """All its nodes in a row. `routes` has each route's vehicle, if that is known, and nodes."""

    routes: tuple[tuple[int | None, tuple[int, ...]], ...]


def _warm_start(name: str, tour: Any) -> Nodes:
    if isinstance(tour, WarmStart):
        return tour
    if isinstance(tour, Result) and not (tour := tour.routes):
        raise InputError("warm_start is a result without a tour")
    is_nested = isinstance(tour, list | tuple) and tour and not np.isscalar(tour[0])
    routes = tuple(
        (it.vehicle, it.nodes) if isinstance(it, Route) else (None, _whole_numbers(name, it))
        for it in (tour if is_nested else [tour])
    )
    plan = WarmStart(node for _, nodes in routes for node in nodes)
    plan.routes = routes
    return plan


def _named(names: tuple[str, ...], help: str, default: str | None = None) -> Field:
    return Field(one_of(names), choice(names, help), default=default)


class Limits(TypedDict, total=False):
    time_limit: Annotated[
        float,
        Field(number_in(high=math.inf), Flag("SECONDS", "Stop after this long."), default=10.0),
    ]
    work_limit: Annotated[
        int | None,
        Field(integer_in(low=1), Flag("N", "Stop after this much work, repeatably on one thread.")),
    ]
    memory_limit: Annotated[
        float | None,
        Field(
            number_in(positive=True, high=1e12),
            Flag("MB", "By default, half of the memory available."),
        ),
    ]
    threads: Annotated[
        int | None, Field(integer_in(low=1, high=1024), Flag("N", "By default, every core."))
    ]


class Problem(TypedDict, total=False):
    """The options that change which tour is best, so that `compare` keeps their results apart."""

    recharge: Annotated[
        str | None, _named(RECHARGES, "What a charge takes (by default partial for spreadsheets)")
    ]
    objective: Annotated[str, _named(OBJECTIVES, "What to minimise", default="distance")]
    vehicles: Annotated[int | str | None, Field(validate.vehicles)]


class Search(TypedDict, total=False):
    method: Annotated[str, _named(METHODS, "How to search", default="auto")]
    k: Annotated[
        int | Nodes | None,
        Field(_k, Flag("K", "Keep in order customers that are K or more apart.")),
    ]
    order: Annotated[
        str | Nodes, Field(_order, choice(ORDERS, "The order that --k refers to"), default="auto")
    ]
    max_stations_between: Annotated[
        int | None,
        Field(integer_in(high=2**31 - 1), Flag("N", "The most station visits in a row.")),
    ]
    seed: Annotated[
        int,
        Field(integer_in(high=2**64 - 1), Flag("N", "Seed of the randomised search."), default=0),
    ]
    warm_start: Annotated[Result | Nodes | Sequence[Route | Nodes] | None, Field(_warm_start)]


class Keywords(Limits, Problem, Search, Construction, total=False):
    """What `solve` and `solve_many` both take."""


class Options(Keywords, total=False):
    """From `checked_options`: every key is there, and sequences and a warm start are tuples."""

    progress: Progress | None


OPTIONS = fields_of(Keywords)


def checked_options(
    given: Mapping[str, Any], progress: Progress | None = None, *, caller: str = "solve"
) -> Options:
    require_known(caller, given, OPTIONS)
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function of (seconds, best, bound)")
    values = {"progress": progress}
    settle(OPTIONS, given, values)
    options = cast("Options", values)
    require_consistent(options)
    return options
