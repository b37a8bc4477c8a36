"""What the steps of an explanation share: the instance, the findings so far, and the clock."""

from collections.abc import Sequence
from time import perf_counter

from voltour._explain.findings import Finding
from voltour._model.errors import VoltourError
from voltour._model.fleet import vehicle_limit
from voltour._model.instance import Instance, last_node
from voltour._model.options import Options
from voltour._model.result import Result
from voltour._model.text import listed
from voltour._model.timetable import kinds, label_of
from voltour._model.tolerance import Tolerances
from voltour._model.units import Units
from voltour._solver.solve import run


class OutOfTime(Exception):
    """The current step has used its share of the time."""


class Inquiry:
    def __init__(self, instance: Instance, options: Options, *, proven: bool = False) -> None:
        self.instance = instance
        self.options = options
        self.proven = proven
        self.limit = vehicle_limit(instance, options["vehicles"])
        self.units = Units(instance)
        self.tolerances = Tolerances(instance, floor=False)
        """A cause must miss by more than these, which is well beyond what the search allows."""
        self.last = last_node(instance)
        self.causes: list[Finding] = []
        self.remedies: dict[str, Finding] = {}
        self._kinds = kinds(instance)
        self._deadline = 0.0

    def allow(self, seconds: float) -> None:
        self._deadline = perf_counter() + seconds

    def remaining(self) -> float:
        """Seconds. Raises `OutOfTime` when there are none."""
        if (left := self._deadline - perf_counter()) <= 0:
            raise OutOfTime
        return left

    def found(self, *kinds: str) -> bool:
        return any(cause.kind in kinds for cause in self.causes)

    def offer(self, remedy: Finding) -> None:
        """In place of an earlier, coarser remedy of its kind."""
        self.remedies[remedy.kind] = remedy

    def offer_search(self) -> None:
        """A tour of the unchanged problem was found, so no change is needed."""
        self.remedies.clear()
        self.offer(Finding("search", "A tour exists: allow more time, or lift any restriction."))

    def name(self, node: int) -> str:
        return label_of(self.instance, self._kinds, node)

    def names(self, nodes: Sequence[int]) -> str:
        """All of them, since a planner has to put each one right."""
        return listed([self.name(node) for node in nodes], None)

    def with_windows(self, nodes: Sequence[int]) -> str:
        pairs = ((self.name(n), self.units.window(*self.instance.windows[n])) for n in nodes)
        return listed([f"{name} ({window})" if window else name for name, window in pairs], None)

    def solve(
        self,
        instance: Instance,
        share: float,
        *,
        recharge: str | None = None,
        objective: str = "distance",
        vehicles: str | None = None,
    ) -> Result:
        """Within a share of the step's time. For distance, any tour ends the search."""
        options = self.options | {
            "time_limit": share * self.remaining(),
            "recharge": recharge or self.options["recharge"],
            "objective": objective,
            "vehicles": vehicles or self.options["vehicles"],
            "progress": lambda _, best, __: objective == "distance" and best is not None,
        }
        try:
            result = run(instance, options, perf_counter())
        except VoltourError:  # a variant that the solver does not support proves nothing
            return Result(status="unknown")
        if result.stop_reason == "interrupted" and not (objective == "distance" and result.routes):
            raise KeyboardInterrupt
        return result
