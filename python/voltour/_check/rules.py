"""What a tour is judged by, beside its instance, and how a failure is told."""

from dataclasses import dataclass


class BrokenRule(Exception):
    """`rule` is a short fixed name; `stop` is a position in the route, from 0."""

    def __init__(self, rule: str, cause: str, stop: int | None = None) -> None:
        super().__init__(cause)
        self.rule = rule
        self.stop = stop


@dataclass(frozen=True)
class Rules:
    recharge: str
    objective: str
    max_stations_between: int | None
