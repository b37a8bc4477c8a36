"""The solver's options, validated before any instance is seen."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from voltour import _validate as validate
from voltour._errors import FieldError, InputError
from voltour._fleet import CONSTRUCTIONS, checked_vehicles, vehicle_limit
from voltour._instance import Instance
from voltour._limits import MAX_MAGNITUDE
from voltour._result import OBJECTIVES, RECHARGES, Result
from voltour._validate import Ints

METHODS = ("auto", "balas", "three-phase", "annealing", "milp", *CONSTRUCTIONS)
ORDERS = ("auto", "given")
PARAMETERS = {  # of the constructions: the methods that have each, and its largest value
    "mu": (("savings", "insertion"), MAX_MAGNITUDE),
    "lam": (("insertion",), MAX_MAGNITUDE),
    "alpha1": (("insertion",), 1.0),
    "alpha2": (("insertion",), 1.0),
    "neighbour_cutoff": (("savings",), MAX_MAGNITUDE),
    "max_wait": (("savings",), MAX_MAGNITUDE),
}

Nodes: TypeAlias = Sequence[int] | Ints
Progress: TypeAlias = Callable[[float, float | None, float], bool | None]
"""Takes seconds elapsed, the best objective and the lower bound; True stops the search."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `solve`. Sequences, and a warm start's nodes, become tuples."""

    time_limit: float = 10.0
    threads: int | None = None
    seed: int = 0
    memory_limit: float | None = None
    work_limit: int | None = None
    recharge: str | None = None
    objective: str = "distance"
    method: str = "auto"
    k: int | Nodes | None = None
    order: str | Nodes = "auto"
    max_stations_between: int | None = None
    vehicles: int | str | None = None
    mu: float | None = None
    lam: float | None = None
    alpha1: float | None = None
    alpha2: float | None = None
    neighbour_cutoff: float | None = None
    max_wait: float | None = None
    warm_start: Result | Nodes | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.recharge is not None:
            validate.choice("recharge", self.recharge, RECHARGES)
        validate.choice("objective", self.objective, OBJECTIVES)
        validate.choice("method", self.method, METHODS)
        self._set("time_limit", validate.number("time_limit", self.time_limit, high=math.inf))
        self._set("seed", validate.integer("seed", self.seed, high=2**64 - 1))
        if self.threads is not None:
            self._set("threads", validate.integer("threads", self.threads, low=1, high=1024))
        if self.memory_limit is not None:
            limit = validate.number("memory_limit", self.memory_limit, positive=True, high=1e12)
            self._set("memory_limit", limit)
        if self.work_limit is not None:
            self._set("work_limit", validate.integer("work_limit", self.work_limit, low=1))
        if self.max_stations_between is not None:
            field = "max_stations_between"
            self._set(field, validate.integer(field, self.max_stations_between, high=2**31 - 1))
        if self.progress is not None and not callable(self.progress):
            raise InputError("progress must be a function of (seconds, best, bound)")
        self._set("vehicles", checked_vehicles(self.vehicles))
        self._normalise_parameters()
        self._normalise_sequences()

    def recharge_for(self, instance: Instance) -> str:
        """The policy asked for, else the instance's own, else full."""
        return self.recharge or instance.recharge or "full"

    def for_instance(self, instance: Instance) -> "Options":
        """With every default decided, as the native solver needs it.

        `vehicles` is then a number, or None for no limit, so the copy must not be decided again.
        """
        decided = object.__new__(Options)  # a copy, without the cost of validating again
        decided.__dict__.update(
            self.__dict__,
            recharge=self.recharge_for(instance),
            vehicles=vehicle_limit(instance, self.vehicles),
            mu=1.0 if self.mu is None else self.mu,
            lam=1.0 if self.lam is None else self.lam,
            alpha1=1.0 - (self.alpha2 or 0.0) if self.alpha1 is None else self.alpha1,
        )
        return decided

    @property
    def vehicle_limit(self) -> int | None:
        """`vehicles`, once `for_instance` has decided it."""
        return self.vehicles if isinstance(self.vehicles, int) else None

    def _normalise_parameters(self) -> None:
        for field, (methods, high) in PARAMETERS.items():
            if (value := getattr(self, field)) is None:
                continue
            if self.method not in methods:
                cause = f"is a parameter of {' and '.join(methods)}, not of {self.method}"
                raise FieldError(f"{field} {cause}", field)
            self._set(field, validate.number(field, value, high=high))
        if self.alpha1 is not None and self.alpha2 is not None:
            total = self.alpha1 + self.alpha2
            if abs(total - 1) > 1e-6:
                raise InputError(f"alpha1 and alpha2 must add up to 1, not {total:g}")

    def _normalise_sequences(self) -> None:
        if isinstance(self.order, str):
            validate.choice("order", self.order, ORDERS)
        else:
            self._set("order", _whole_numbers("order", self.order))

        if self.k is not None:
            if self.method not in ("auto", "balas"):
                raise InputError(f"k restricts the auto and balas methods, not {self.method}")
            if hasattr(self.k, "__len__"):
                self._set("k", _whole_numbers("k", self.k, low=1))
            else:
                self._set("k", validate.integer("k", self.k, low=1))

        if isinstance(self.warm_start, Result):
            if not self.warm_start.routes:
                raise InputError("warm_start is a result without a tour")
            self._set("warm_start", tuple(n for r in self.warm_start.routes for n in r.nodes))
        elif self.warm_start is not None:
            self._set("warm_start", _whole_numbers("warm_start", self.warm_start))

    def _set(self, field: str, value: Any) -> None:
        object.__setattr__(self, field, value)


def _whole_numbers(field: str, value: object, low: int = 0) -> tuple[int, ...]:
    return tuple(validate.integers(field, value, low=low).tolist())
