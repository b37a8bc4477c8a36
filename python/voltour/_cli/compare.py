"""`voltour compare`."""

from pathlib import Path
from typing import Annotated

from voltour._batch.compare.known import best_known
from voltour._batch.compare.profile import MEASURES, PROFILE_EXTENSIONS, draw
from voltour._batch.compare.runs import read_methods
from voltour._batch.compare.scores import best_found, score
from voltour._batch.compare.tables import HEADER, WRITERS, cells
from voltour._cli.flags import named_as_flags
from voltour._cli.terminal import complain, counted, printable, table
from voltour._files.writers import require_distinct, require_writable, write_text
from voltour._model import validate
from voltour._model.field import Flag, argument, choice


def compare(
    files: Annotated[list[Path], argument("FILE...", "What batch or solve --json wrote.")],
    *,
    best: Annotated[
        Path | None, Flag("FILE", "A table of best-known values, with columns file and best.")
    ] = None,
    out: Annotated[Path | None, Flag("FILE", "Also write the table: .md or .csv.")] = None,
    profile: Annotated[
        Path | None, Flag("FILE", "Draw a performance profile: .png, .svg or .pdf.")
    ] = None,
    measure: Annotated[str, choice(MEASURES, "What the profile compares")] = "time",
) -> None:
    """Compare methods: instances solved and proven, gaps and times."""
    with named_as_flags():
        validate.choice("measure", measure, MEASURES)
    if out is not None:
        require_writable(out, tuple(WRITERS))
        require_distinct(out, *files, best)
    if profile is not None:
        require_writable(profile, PROFILE_EXTENSIONS)

    methods = read_methods(files)
    known = {} if best is None else best_known(best, methods)
    found = best_found(methods)
    scores = [score(method, found, known) for method in methods]
    rows = [list(map(printable, cells(each))) for each in scores]
    print(table(HEADER, rows, left=["method"]))

    total = len({problem for method in methods for problem in method.records})
    print(f"\n{_reference(len(known), total)}", flush=True)
    if any(len(method.records) < total for method in methods):
        complain("warning: the methods were not all run on the same instances and problem options")
    if out is not None:
        write_text(out, WRITERS[out.suffix.lower()](scores))
    if profile is not None:
        profile.write_bytes(draw(methods, measure, profile.suffix.lower()))


def _reference(known: int, total: int) -> str:
    if known == total:
        return "Gaps are to the best-known values."
    if not known:
        return "Gaps are to the best tour that any method found."
    return (
        f"Gaps are to the best-known value on {known:,} of {counted(total, 'instance')}, "
        "and on the rest to the best tour found."
    )
