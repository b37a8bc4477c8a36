"""Scores as rows of text, Markdown and CSV."""

import csv
import io
import re
from collections.abc import Sequence

from voltour._batch.compare.scores import Score

HEADER = (
    *("method", "instances", "solved", "proven", "errors", "at best"),
    *("mean gap %", "worst gap %", "bound gap %", "median s", "mean s", "extra vehicles"),
)
CSV_HEADER = (
    *("method", "instances", "solved", "proven", "errors", "at_best"),
    *("mean_gap_percent", "worst_gap_percent", "bound_gap_percent"),
    *("median_seconds", "mean_seconds", "extra_vehicles"),
)


def width(scores: Sequence[Score]) -> int:
    """The number of columns. The last is there only when vehicles were minimised."""
    return len(HEADER) - all(score.extra_vehicles is None for score in scores)


def cells(score: Score) -> list[str]:
    gaps = (score.mean_gap, score.worst_gap, score.bound_gap)
    return [
        score.method,
        *map(str, (score.instances, score.solved, score.proven, score.errors, score.at_best)),
        *("-" if gap is None else f"{gap:z.2f}" for gap in gaps),
        *("-" if time is None else f"{time:.4f}" for time in (score.median_time, score.mean_time)),
        "" if score.extra_vehicles is None else str(score.extra_vehicles),
    ]


def as_markdown(scores: Sequence[Score]) -> str:
    rows = [HEADER, ["---", *["---:"] * (len(HEADER) - 1)]]
    for score in scores:
        # An underscore inside a word, as in time_limit, is never emphasis.
        label = re.sub(r"[\\`*\[\]<>|&~$]|\b_|_\b", r"\\\g<0>", " ".join(score.method.split()))
        rows.append([label, *cells(score)[1:]])
    return "".join(f"| {' | '.join(row[: width(scores)])} |\n" for row in rows)


def as_csv(scores: Sequence[Score]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(CSV_HEADER[: width(scores)])
    for score in scores:
        formula = score.method.lstrip().startswith(("=", "+", "-", "@"))
        writer.writerow(["'" * formula + score.method, *score[1 : width(scores)]])
    return text.getvalue()


WRITERS = {".md": as_markdown, ".csv": as_csv}
