"""Dolan and Moré's performance profile."""

import io
import math
from bisect import bisect_right
from collections.abc import Sequence

from voltour._batch.compare.runs import Method, Value, value_of
from voltour._batch.compare.scores import PROOFS, best_found
from voltour._batch.records import Record
from voltour._model.errors import VoltourError
from voltour._model.tolerance import rounding

MEASURES = {"time": "time to a proof", "objective": "objective"}
PROFILE_EXTENSIONS = (".png", ".svg", ".pdf")


def ratios(methods: Sequence[Method], measure: str) -> list[list[float]]:
    """For each method, its cost over the least cost on every problem, sorted. Failure is inf."""
    problems = {problem for method in methods for problem in method.records}
    table: list[list[float]] = [[] for _ in methods]
    found = best_found(methods)
    for problem in problems:
        records = (method.records.get(problem) for method in methods)
        costs = [_cost(record, measure, found.get(problem)) for record in records]
        least = min(costs)
        for row, cost in zip(table, costs, strict=True):
            if cost - least <= (rounding(least) if measure == "objective" else 0):
                row.append(1.0)
            else:
                row.append(cost / least if 0 < least < math.inf else math.inf)
    return [sorted(row) for row in table]


def draw(methods: Sequence[Method], measure: str, extension: str) -> bytes:
    try:
        from matplotlib.figure import Figure
        from matplotlib.ticker import FuncFormatter, NullFormatter
    except ImportError:
        raise VoltourError(
            "a profile needs the plot extra; install it with: pip install matplotlib"
        ) from None

    table = ratios(methods, measure)
    largest = max((ratio for row in table for ratio in row if ratio < math.inf), default=1.0)
    right = max(largest**1.05, 2.0 if measure == "time" else 1.01)
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    lines = []
    for index, row in enumerate(table):
        steps = sorted({1.0, right, *(ratio for ratio in row if ratio < math.inf)})
        shares = [100 * bisect_right(row, step) / len(row) for step in steps]
        style = ("-", "--", "-.", ":")[index % 4]  # lines often coincide
        lines += axes.step(steps, shares, where="post", linestyle=style, linewidth=2)
    if right > 10:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.set(
        xlim=(1, right),
        ylim=(-2, 102),
        title=f"Performance profile on {len(table[0]):,} instances",
        xlabel=f"{MEASURES[measure].capitalize()}, as a multiple of the best method's",
        ylabel="Instances within that multiple (%)",
    )
    axes.grid(alpha=0.3)
    labels = (ascii(m.label) if not m.label.isprintable() else m.label for m in methods)
    legend = axes.legend(lines, list(labels), loc="lower right")
    for text in legend.get_texts():
        text.set_parse_math(False)
    picture = io.BytesIO()
    figure.savefig(picture, format=extension[1:], dpi=150)
    return picture.getvalue()


def _cost(record: Record | None, measure: str, best: Value | None) -> float:
    if record is None:
        return math.inf
    if measure == "time":
        return record.result.runtime if record.result.status in PROOFS else math.inf
    value = value_of(record)
    return value.objective if value and best and value.vehicles == best.vehicles else math.inf
