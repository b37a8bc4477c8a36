"""`voltour solve`."""

import math
from json import dumps
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Annotated

import numpy as np

from voltour._cli.flags import AsJson, InstanceFile, ModelFlags, SolverFlags, named_as_flags
from voltour._cli.schedule import describe
from voltour._cli.terminal import complain, progress_line
from voltour._files import writers
from voltour._files.results.result_json import result_dict
from voltour._files.text import assuming, located
from voltour._model import validate
from voltour._model.field import Flag
from voltour._model.fleet import fleet_feature, vehicle_limit
from voltour._model.instance import Instance, prizes, with_origin
from voltour._model.options import Options, checked_options
from voltour._model.origin import taking_notes
from voltour._model.result import Result, Route, measure
from voltour._model.units import Units
from voltour._solver.ordering.given import customers_in
from voltour._solver.solve import run

if TYPE_CHECKING:
    from voltour._explain import Explanation


def solve(
    file: InstanceFile,
    *,
    json: AsJson = False,
    out: Annotated[
        Path | None,
        Flag("FILE", "Also write .json, .csv, .xlsx, .geojson, .gpx, .sol, .tour or .route."),
    ] = None,
    report: Annotated[
        Path | None, Flag("FILE", "Also write a self-contained .html report.")
    ] = None,
    warm_start: Annotated[
        Path | None,
        Flag("FILE", "A plan to improve on: .json, .sol, .tour, .route, .csv or .xlsx."),
    ] = None,
    model: ModelFlags,
    solver: SolverFlags,
    explain_time: Annotated[
        float | None, Flag("SECONDS", "To spend on why there is no tour; 0 for none.", "Limits")
    ] = None,
) -> int:
    """Find the best tour. Ctrl-C prints the best so far."""
    options = solver.options()
    if explain_time is not None:
        with named_as_flags():
            validate.number("explain_time", explain_time, high=math.inf)
    for path, extensions in ((out, writers.RESULT_EXTENSIONS), (report, writers.REPORT_EXTENSIONS)):
        if path is not None:
            writers.require_writable(path, extensions)
            writers.require_distinct(path, file, *model.files())
    instance = model.load(file)
    if out is not None:
        writers.require_fit(out, instance, several=vehicle_limit(instance) != 1)
    if warm_start is not None:
        with taking_notes() as notes, assuming(model["encoding"]):
            start = _start(warm_start, instance, options)
        options["warm_start"] = checked_options({"warm_start": start})["warm_start"]
        doubts = (*instance.origin.warnings, *notes.warnings)
        instance = with_origin(instance, instance.origin._replace(warnings=doubts))
    is_distance = measure(options["objective"]) == "distance"
    with progress_line(Units(instance).length_unit if is_distance else 1.0) as progress:
        options["progress"] = progress
        started = perf_counter()
        result = run(instance, options, started)
    if json and result.error:
        complain(f"warning: {result.error}")

    explanation = None
    if result.stop_reason == "interrupted":
        explain_time = 0
    # Even with no time, each customer that is left out gets the reason that the result shows.
    if result.left_out or (not result.routes and explain_time != 0):
        from voltour._explain import explain

        if explain_time is None:
            explain_time = _time_to_explain(options["time_limit"], perf_counter() - started)
        explanation = explain(
            instance,
            result,
            time_limit=explain_time,
            threads=options["threads"],
            memory_limit=options["memory_limit"],
        )
    try:
        has_map = report is not None or (out and out.suffix.lower() in (".geojson", ".gpx"))
        if has_map and model["osrm"] is not None:
            from voltour._files.sheet.roads.shapes import with_shapes

            instance = with_shapes(instance, result)
        _save(instance, result, explanation, out, report)
    finally:  # a failed write must not lose the tour
        if json:
            print(dumps(result_dict(result, instance, explanation), allow_nan=False), flush=True)
        else:
            print(describe(instance, result, explanation), flush=True)
    return 0 if result.routes else 1


def _time_to_explain(time_limit: float, spent: float) -> float:
    """What the search left of the limit, and a margin that keeps the whole within 5% + 0.1 s."""
    return min(max(1.03 * time_limit + 0.03 - spent, 0.0), 5.0)


def _start(path: Path, instance: Instance, options: Options) -> list[Route] | list[int]:
    """A fleet takes the plan whole, and one vehicle only the order of its customers."""
    from voltour._files.results.plans import read_plan
    from voltour._files.results.warm_start import completed, is_table, read_warm_start

    if fleet_feature(instance, vehicle_limit(instance, options["vehicles"])):
        return read_warm_start(path, instance)
    chooses, required = options["objective"] == "missed", instance.customers
    if is_table(path):
        required = required[np.isnan(prizes(instance)[required])] if chooses else required
        return completed(instance, read_warm_start(path, instance), required)
    nodes = [visit.node for route in read_plan(path, instance).routes for visit in route]
    with located(path):
        return list(customers_in(instance, "the tour", nodes, chooses=chooses).tolist())


def _save(
    instance: Instance,
    result: Result,
    explanation: "Explanation | None",
    out: Path | None,
    report: Path | None,
) -> None:
    if out is not None and (result.routes or out.suffix.lower() == ".json"):
        writers.write_result(result, out, instance=instance, explanation=explanation)
    elif out is not None:
        complain(f"{out} was not written, since there is no tour")
    if report is not None:
        from voltour._report import write_report

        write_report(instance, result, report, explanation=explanation)
