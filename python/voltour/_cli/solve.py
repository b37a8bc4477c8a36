"""`voltour solve`."""

import dataclasses
from pathlib import Path
from time import perf_counter
from typing import Annotated

from voltour._cli.flags import AsJson, InstanceFile, ModelFlags, SolverFlags
from voltour._cli.parser import option
from voltour._cli.schedule import describe
from voltour._cli.terminal import complain, progress_line
from voltour._errors import InputError
from voltour._instance import Instance
from voltour._io.plans import read_plan
from voltour._io.text import located
from voltour._io.writers import RESULT_EXTENSIONS, require_writable, write_result
from voltour._result import Result
from voltour._solve import customers_in, run
from voltour._validate import Ints


def solve(
    file: InstanceFile,
    *,
    json: AsJson = False,
    out: Annotated[
        Path | None, option("FILE", "Also write the result: .json, .tour or .route.")
    ] = None,
    warm_start: Annotated[
        Path | None, option("FILE", "A tour to improve on: .json, .tour, .route or .sol.")
    ] = None,
    solver: SolverFlags,
    model: ModelFlags,
) -> int:
    """Find the best tour. Ctrl-C prints the best so far."""
    options = solver.options()
    if out is not None:
        require_writable(out, RESULT_EXTENSIONS)
        if out.exists() and file.exists() and out.samefile(file):
            raise InputError(f"{out}: --out would overwrite the instance")
    instance = model.load(file)
    start = None if warm_start is None else _customers(warm_start, instance)
    with progress_line() as progress:
        options = dataclasses.replace(options, warm_start=start, progress=progress)
        result = run(instance, options, perf_counter())
    try:
        if out is not None:
            _save(result, out, instance)
    finally:  # a failed write must not lose the tour
        print(result.to_json() if json else describe(instance, result), flush=True)
    return 0 if result.routes else 1


def _customers(path: Path, instance: Instance) -> Ints:
    nodes = [visit.node for route in read_plan(path, instance).routes for visit in route]
    with located(path):
        return customers_in(instance, "the tour", nodes)


def _save(result: Result, out: Path, instance: Instance) -> None:
    if result.routes or out.suffix.lower() == ".json":
        write_result(result, out, instance=instance)
    else:
        complain(f"{out} was not written, since there is no tour")
