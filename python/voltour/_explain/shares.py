"""What the vehicles of a fleet have between them, of room or of time."""

from collections.abc import Callable
from typing import NamedTuple

from voltour._explain.inquiry import Inquiry
from voltour._model.text import counted, listed


class Share(NamedTuple):
    """`vehicles` of one build have `amount` each."""

    van: Inquiry
    vehicles: int
    amount: float


def largest(inquiry: Inquiry, amount: Callable[[Inquiry], float]) -> list[Share]:
    """Those with the most, as many as may be used."""
    found, left = [], inquiry.limit or 0
    for van in sorted(inquiry.vans, key=amount, reverse=True):
        if count := min(van.limit or 0, left):
            found.append(Share(van, count, amount(van)))
            left -= count
    return found


def total(shares: list[Share]) -> float:
    return sum(each.vehicles * each.amount for each in shares)


def in_words(shares: list[Share], say: Callable[[float], str]) -> str:
    def one(each: Share) -> str:
        times = f"{each.vehicles:,} times " if each.vehicles > 1 else ""
        return f"{times}{say(each.amount)} for {listed(each.van.vehicle)}"

    vehicles = counted(sum(each.vehicles for each in shares), "vehicle")
    return f"at most {say(total(shares))} with {vehicles} ({'; '.join(map(one, shares))})"
