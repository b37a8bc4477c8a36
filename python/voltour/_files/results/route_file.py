"""`.route` files, in which Küçükoğlu, Dewil and Cattrysse publish their tours."""

import re
import reprlib

from voltour._files.formats.numbers import lines
from voltour._files.text import LineError, plain
from voltour._model.instance import Instance
from voltour._model.plan import FILL, Plan, Visit
from voltour._model.result import OBJECTIVES, Result, Stop, measure

PRINTED = 0.011
"""Published totals have two decimals."""

NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:E[-+]?\d+)?"
_STOP = re.compile(rf"(?:D|(?P<kind>CS|C|S)(?P<number>\d{{1,9}}))(?:=(?P<amount>{NUMBER}))?")


def parse(text: str, instance: Instance) -> Plan:
    words = [(line, word) for line, row in lines(plain(text).upper()) for word in row]
    minimised = objective = None
    if len(words) >= 3 and words[0][1] == "TOTAL":
        minimised = words[1][1].lower().rstrip(":")
        if minimised not in map(measure, OBJECTIVES):
            raise LineError(
                words[1][0],
                "expected Total Distance, Makespan, Tardiness, Duration, Missed or Cost",
            )
        if not re.fullmatch(NUMBER, words[2][1]):
            raise LineError(words[2][0], f"expected the total, found {reprlib.repr(words[2][1])}")
        objective, words = float(words[2][1]), words[3:]
    if words and words[0][1].rstrip(":") == "ROUTE":
        words = words[1:]

    visits = [_visit(line, word, instance) for line, word in words]
    if instance.end is not None and len(visits) > 1 and visits[-1].node == instance.depot:
        visits[-1] = Visit(instance.end)
    has_amounts = any("=" in word for _, word in words)
    return Plan(
        [visits] if visits else [],
        recharge="partial" if has_amounts else None,
        minimised=minimised,
        objective=objective,
        precision=PRINTED,
    )


def _visit(line: int, word: str, instance: Instance) -> Visit:
    match = _STOP.fullmatch(word)
    if not match:
        raise LineError(line, f"expected a stop like D, C7, CS7 or S2, found {reprlib.repr(word)}")
    amount = None if match["amount"] is None else float(match["amount"])
    if not match["kind"]:
        return Visit(instance.depot, amount)
    is_station = match["kind"] == "S"
    nodes, number = instance.stations if is_station else instance.customers, int(match["number"])
    if not 1 <= number <= len(nodes):
        kind = "stations" if is_station else "customers"
        raise LineError(line, f"there is no {word}: the instance has {len(nodes)} {kind}")
    if amount is None and match["kind"] == "CS":
        amount = FILL
    return Visit(int(nodes[number - 1]), amount)


def dumps(result: Result, instance: Instance) -> str:
    customers = {node: i for i, node in enumerate(instance.customers.tolist(), 1)}
    stations = {node: i for i, node in enumerate(instance.stations.tolist(), 1)}

    def label(stop: Stop) -> str:
        amount = f"={digits(stop.charged)}" if result.recharge == "partial" else ""
        if stop.node in customers:
            number = customers[stop.node]
            return f"CS{number}{amount}" if stop.charged > 0 else f"C{number}"
        return f"S{stations[stop.node]}{amount}" if stop.node in stations else f"D{amount}"

    stops = result.routes[0].stops[1:]
    labels = map(label, stops) if instance.no_return else [*map(label, stops[:-1]), "D"]
    route = "\t".join(["D", *labels])
    total = digits(result.objective or 0.0)
    return f"Total {measure(result.minimised).title()}\n{total}\nRoute\n{route}\n"


def digits(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return repr(abs(float(value))).removesuffix(".0")
