"""The level of one vehicle's battery, and the amounts that it may take."""

from collections.abc import Set

from voltour._check.rules import BrokenRule, Rules
from voltour._model.instance import Instance, charging_time
from voltour._model.limits import TOLERANCE
from voltour._model.plan import FILL, Visit
from voltour._model.text import told_apart
from voltour._model.tolerance import Tolerances


class Battery:
    """A miss is held against the floor of the tolerances first.

    That settles nearly every valid tour without working out the instance's scales.
    """

    def __init__(
        self, instance: Instance, rules: Rules, tolerances: Tolerances, chargers: Set[int]
    ) -> None:
        self._instance, self._tolerances, self._chargers = instance, tolerances, chargers
        self._must_fill = rules.recharge == "full"
        initial = instance.initial_charge
        self.level = instance.battery if initial is None else initial

    def drive(self, node: int, energy: float) -> None:
        instance, allowed = self._instance, self._tolerances
        if self.level is None or instance.battery is None:
            return
        self.level = min(instance.battery, self.level - energy)
        reserve = instance.reserve
        if self.level < reserve - allowed.floor and self.level < reserve - allowed.energy:
            level, least = told_apart(self.level, reserve)
            floor = f"the reserve of {least}" if reserve else "zero"
            cause = f"the battery is at {level} on reaching node {node}, below {floor}"
            raise BrokenRule("battery", cause)

    def charge(self, visit: Visit, is_station: bool) -> tuple[float, float]:
        """The energy taken, and the time that it takes."""
        instance, node, level = self._instance, visit.node, self.level
        amount = FILL if visit.charged is None and is_station else visit.charged or 0.0
        if not amount and not is_station:
            return 0.0, 0.0
        if level is None or instance.battery is None:
            raise BrokenRule("charger", f"charges at node {node}, and there is no battery")
        if node not in self._chargers:
            raise BrokenRule("charger", f"charges at node {node}, which has no charger")

        top = instance.charge_limit or instance.battery
        room = max(top - level, 0.0)
        amount = room if amount == FILL else amount
        self._require_fit(node, amount, room)
        if self._must_fill:
            self._require_full(node, amount, level, top)

        # An amount just out of range is forgiven, but it must not buy energy or time.
        amount = max(amount, -TOLERANCE)
        self.level = level + min(amount, room + TOLERANCE)
        time = charging_time(instance, node, level, amount)
        return amount, time + (instance.stop_time if is_station or amount > 0 else 0.0)

    def _require_fit(self, node: int, amount: float, room: float) -> None:
        allowed, limit = self._tolerances, self._instance.charge_limit
        negative = amount < -allowed.floor and amount < -allowed.energy
        if negative or (amount > room + allowed.floor and amount > room + allowed.room):
            taken, most = told_apart(amount, room)
            cause = f"charges {taken} at node {node}, where 0 to {most} would fit"
            if negative or limit is None:
                raise BrokenRule("capacity", cause)
            raise BrokenRule("charge_limit", f"{cause} under the charge limit of {limit:.10g}")

    def _require_full(self, node: int, amount: float, level: float, top: float) -> None:
        allowed, room = self._tolerances, top - level
        if amount < room - allowed.floor and amount < room - allowed.room:
            held, full = told_apart(level + amount, top)
            filled = "to the charge limit" if self._instance.charge_limit else "the battery"
            cause = f"leaves node {node} with {held} of {full}, but full recharge fills {filled}"
            raise BrokenRule("recharge", cause)
