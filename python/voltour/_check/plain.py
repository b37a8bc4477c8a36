"""The times of a route that leaves at the opening, where no rule of a working day moves them."""

from collections.abc import Iterator

from voltour._check.clock import Clock
from voltour._check.rules import BrokenRule, Rules
from voltour._check.steps import Step
from voltour._check.vans import Van
from voltour._model.result import Stop
from voltour._model.text import told_apart
from voltour._model.tolerance import Tolerances


class PlainTimes:
    """The tardiness runs on from one route to the next."""

    def __init__(self, rules: Rules) -> None:
        self._may_be_late = rules.objective == "tardiness"
        self.tardiness = 0.0
        self.running_tardiness = 0.0
        """The tardiness by the clock's running sum, which stored results state."""

    def stops(self, van: Van, steps: Iterator[Step]) -> Iterator[Stop]:
        windows, depot = van.instance.windows, next(steps)
        clock = Clock(float(windows[depot.node, 0]))
        yield Stop(depot.node, *(clock.now,) * 3, depot.battery, 0.0)
        for position, step in enumerate(steps, 1):
            node, driving, charging, service, is_station, battery, charged = step
            opens, closes = windows[node].tolist()
            clock.advance(driving)
            arrival = clock.now
            # A customer's charger runs before service starts; a station's runs once it is open.
            if charging and not is_station:
                clock.advance(charging)
            clock.wait_until(opens)
            start = clock.now
            if not self._meets(clock, closes, van.tolerances):
                raise late_start(node, start, closes, position)
            clock.advance(service)
            if is_station:
                clock.advance(charging)
            # An arrival right at the opening may round to the float above it.
            yield Stop(node, min(arrival, start), start, clock.now, battery, charged)

    def _meets(self, clock: Clock, closes: float, allowed: Tolerances) -> bool:
        if self._may_be_late:
            self.tardiness += max(0.0, clock.past(closes))
            self.running_tardiness += max(0.0, clock.running_sum - closes)
            return True
        # The floor is there for stored results, so it comes with their arithmetic.
        if allowed.floor and clock.running_sum <= closes + allowed.floor:
            return True
        late = clock.past(closes)
        return late <= allowed.floor or late <= allowed.deadline(closes)


def late_start(node: int, start: float, closes: float, position: int) -> BrokenRule:
    actual, close = told_apart(start, closes)
    cause = f"node {node} is started at {actual}, after it closes at {close}"
    return BrokenRule("window", cause, position)
