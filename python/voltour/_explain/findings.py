"""What an explanation holds."""

from dataclasses import dataclass
from typing import Any

from voltour._model.text import counted


@dataclass(frozen=True)
class Finding:
    """A cause, a change with which a tour was found, or the reason for leaving a customer out.

    Attributes:
        kind: A fixed name. Causes are no_road, out_of_range, too_late, too_heavy, too_far,
            too_long, only_through, windows, windows_and_charging, range, overfull, capacity, fleet
            and no_vehicle. Remedies are battery, initial_charge, reserve, recharge, vehicles,
            lateness, missed, prize and search. A rule of the working day is a cause or a remedy:
            break, duration, precedence, between_windows, charger_hours, charge_limit or
            charge_power. A customer is left out for a cause, or as predecessor, no_prize, no_room
            or not_placed.
        message: The finding in words.
        nodes: The stops that it concerns.
        value: For a remedy, the battery, the charge, its limit, the duration, the vehicles, the
            total lateness or the prizes missed. For the cause capacity, the vehicles that the
            demand takes if all are alike, and for overfull the time that the work takes. For a
            customer that is left out, its prize.
    """

    kind: str
    message: str
    nodes: tuple[int, ...] = ()
    value: float | None = None


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """The outcome of `explain`. `str()` gives it in words.

    Attributes:
        proven: Whether it is proven, by the search or by a cause, that no tour exists.
        causes: Each is enough to rule out every tour.
        remedies: Each is enough to give a tour.
        runtime: Seconds spent.
        left_out: For a tour under "missed", a finding for each customer that it does not serve.
            None where there is no tour.
    """

    proven: bool
    causes: tuple[Finding, ...] = ()
    remedies: tuple[Finding, ...] = ()
    runtime: float = 0.0
    left_out: tuple[Finding, ...] | None = None

    @property
    def reasons(self) -> dict[int, str]:
        """By node, why each customer is left out."""
        return {finding.nodes[0]: finding.message for finding in self.left_out or ()}

    @property
    def summary(self) -> str:
        """What is known, in a sentence."""
        if self.left_out is not None:
            return f"The tour leaves out {counted(len(self.left_out), 'customer')}."
        if self.proven:
            return "No tour keeps every rule."
        if any(remedy.kind == "search" for remedy in self.remedies):
            return "The search ended before it found a tour."
        return "No tour was found, but one may exist: allow more time, or lift any restriction."

    def lines(self) -> list[str]:
        """The summary, then the causes and the remedies under their headings, or the reasons."""
        lines = [self.summary, *(f"  - {message}" for message in self.reasons.values())]
        for heading, findings in (("Why:", self.causes), ("What would help:", self.remedies)):
            if findings:
                lines += [heading, *(f"  - {finding.message}" for finding in findings)]
        return lines

    def to_dict(self) -> dict[str, Any]:
        """The `explanation` that `voltour solve --json` prints."""
        lists = {"causes": self.causes, "remedies": self.remedies, "left_out": self.left_out}
        return {
            "proven": self.proven,
            "summary": self.summary,
            **{
                key: [vars(each) | {"nodes": list(each.nodes)} for each in findings]
                for key, findings in lists.items()
                if findings is not None
            },
            "runtime": self.runtime,
        }

    def __str__(self) -> str:
        return "\n".join(self.lines())
