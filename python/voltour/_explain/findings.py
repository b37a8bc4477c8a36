"""What an explanation holds."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Finding:
    """A cause, or a change with which a tour was found.

    Attributes:
        kind: A fixed name. Causes are no_road, out_of_range, too_late, too_heavy, too_far,
            only_through, windows, windows_and_charging, range, capacity and fleet; remedies are
            battery, initial_charge, reserve, recharge, vehicles, lateness and search.
        message: The finding in words.
        nodes: The stops that it concerns.
        value: For a remedy, the battery, the charge, the vehicles or the total lateness. For the
            cause capacity, the vehicles that the demand takes.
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
    """

    proven: bool
    causes: tuple[Finding, ...] = ()
    remedies: tuple[Finding, ...] = ()
    runtime: float = 0.0

    @property
    def summary(self) -> str:
        """What is known, in a sentence."""
        if self.proven:
            return "No tour keeps every rule."
        if any(remedy.kind == "search" for remedy in self.remedies):
            return "The search ended before it found a tour."
        return "No tour was found, but one may exist: allow more time, or lift any restriction."

    def lines(self) -> list[str]:
        """The summary, then the causes and the remedies under their headings."""
        lines = [self.summary]
        for heading, findings in (("Why:", self.causes), ("What would help:", self.remedies)):
            if findings:
                lines += [heading, *(f"  - {finding.message}" for finding in findings)]
        return lines

    def to_dict(self) -> dict[str, Any]:
        """The `explanation` that `voltour solve --json` prints."""
        return {
            "proven": self.proven,
            "summary": self.summary,
            "causes": [vars(each) | {"nodes": list(each.nodes)} for each in self.causes],
            "remedies": [vars(each) | {"nodes": list(each.nodes)} for each in self.remedies],
            "runtime": self.runtime,
        }

    def __str__(self) -> str:
        return "\n".join(self.lines())
