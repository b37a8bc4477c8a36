"""`voltour batch`."""

import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from time import perf_counter
from typing import Annotated, Any

from voltour._batch.campaign import Campaign
from voltour._batch.files import digest, find_files
from voltour._batch.journal import Journal
from voltour._cli.flags import ModelFlags, SolverFlags, named_as_flags
from voltour._cli.terminal import complain, counted, printable
from voltour._files.text import require_encoding
from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.field import Flag, argument
from voltour._model.result import STATUSES

_MESSAGES_SHOWN = 10


def batch(
    paths: Annotated[list[str], argument("PATH...", "Files, folders and quoted globs.")],
    *,
    out: Annotated[Path, Flag("FILE", "A line of JSON for each instance; resumed if it exists.")],
    workers: Annotated[
        int | None, Flag("N", "The most solves at once. By default, one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, Flag("ADDRESS", "Solve on the Dask cluster with this scheduler.")
    ] = None,
    solver: SolverFlags,
    model: ModelFlags,
) -> int:
    """Solve many instances. After any interruption, the same command finishes the rest.

    Each solve has one thread unless --threads says otherwise. --memory-limit is for them all.
    """
    started = perf_counter()
    options = solver.options()
    model.fleet_size()  # a bad value fails once, not for each file
    model.reading()
    if model["encoding"] is not None:
        with named_as_flags():
            require_encoding(model["encoding"])
    if workers is not None:
        with named_as_flags():
            validate.integer("workers", workers, low=1)
        if scheduler is not None:
            raise InputError("--workers is for this machine; a cluster sets its own number")
    journal = Journal(out)
    others = [out, journal.replaced, *model.files()]
    files = find_files(paths, map(str, others))
    campaign = Campaign(
        files, lambda file: model.load(Path(file)), options, _stated(solver | model), journal
    )

    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(_connected(scheduler))
        stack.enter_context(journal)
        stack.enter_context(_terminating_like_ctrl_c())
        if replaced := campaign.resume():
            what = counted(replaced, "outdated or damaged line")
            complain(f"moved {what} to {journal.replaced}")
        earlier = campaign.statuses.total()
        try:
            _run(campaign, workers, client)
        finally:
            print(_summary(campaign, earlier, perf_counter() - started, out), flush=True)
    return 2 if campaign.statuses["error"] else 0


def _stated(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that are set. A file among them is known by its content too."""
    stated: dict[str, Any] = {}
    for name, value in flags.items():
        if name == "osrm_file":  # it is written by the batch, and changes no answer
            continue
        if isinstance(value, Path):
            stated |= {name: str(value), f"{name}_sha256": digest(str(value))}
        elif isinstance(value, float) and not math.isfinite(value):
            stated[name] = str(value)
        elif value is not None:
            stated[name] = value
    return stated


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    from voltour._batch.cluster import connected

    with connected(address) as client:
        if not client.nthreads():
            complain("the cluster has no workers yet; waiting for one")
        yield client


@contextmanager
def _terminating_like_ctrl_c() -> Iterator[None]:
    """A job scheduler ends a job with SIGTERM, which should leave a summary too."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _run(campaign: Campaign, workers: int | None, client: Any) -> None:
    shown = {"error": 0, "warnings": 0}
    with (
        _progress_bar(campaign.statuses.total(), len(campaign.files)) as advance,
        closing(campaign.run(workers, client)) as lines,
    ):
        for line in lines:
            for kind in shown.keys() & line.keys():
                shown[kind] += 1
                if shown[kind] <= _MESSAGES_SHOWN:
                    _report(line, kind)
                elif shown[kind] == _MESSAGES_SHOWN + 1:
                    complain(f'further messages are only in each line\'s "{kind}"')
            advance()


def _report(line: dict[str, Any], kind: str) -> None:
    file = line["file"]
    if kind == "warnings":
        for warning in line[kind]:
            complain(f"warning: {file}: {warning}")
    else:
        named = line[kind].startswith((file, str(Path(file))))
        complain(line[kind] if named else f"{file}: {line[kind]}")


@contextmanager
def _progress_bar(done: int, total: int) -> Iterator[Callable[[], None]]:
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        "elapsed,",
        progress.TimeRemainingColumn(),
        "left",
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task("", completed=done, total=total)
        yield lambda: bar.advance(task)


def _summary(campaign: Campaign, earlier: int, seconds: float, out: Path) -> str:
    statuses, total = campaign.statuses, len(campaign.files)
    done = statuses.total()
    counts = ", ".join(f"{statuses[each]:,} {each}" for each in STATUSES if statuses[each])
    head = counted(total, "instance") if done == total else f"{done:,} of {total:,} instances"
    lines = [
        f"{head} in {printable(str(out))}" + (f": {counts}" if counts else ""),
        f"{done - earlier:,} run in {seconds:.1f} s"
        + (f", {earlier:,} already done" if earlier else ""),
    ]
    if done < total:
        lines.append("Run the same command to finish the rest.")
    return "\n".join(lines)
