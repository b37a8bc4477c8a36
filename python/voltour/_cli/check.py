"""`voltour check`."""

from json import dumps
from pathlib import Path
from typing import Annotated

from voltour._check import verdict as checker
from voltour._cli.flags import AsJson, InstanceFile, ModelFlags, named_as_flags
from voltour._cli.terminal import complain
from voltour._model.field import Flag, argument, choice
from voltour._model.fleet import vehicle_name
from voltour._model.limits import FORMAT
from voltour._model.result import OBJECTIVES, RECHARGES, measure
from voltour._model.text import counted, fixed, listed, number, printable
from voltour._model.units import Units


def check(
    file: InstanceFile,
    tour: Annotated[Path, argument("TOUR", "A .json, .route, .tour or .sol file.")],
    *,
    json: AsJson = False,
    recharge: Annotated[str | None, choice(RECHARGES, "In place of what the tour states")] = None,
    objective: Annotated[str | None, choice(OBJECTIVES, "In place of what the tour states")] = None,
    max_stations_between: Annotated[
        int | None, Flag("N", "The most station visits in a row.")
    ] = None,
    model: ModelFlags,
) -> int:
    """Replay a tour and name the first rule that it breaks. Exits with 1 if there is one."""
    instance = model.load(file)
    with named_as_flags():
        verdict = checker.check(
            instance,
            tour,
            recharge=recharge,
            objective=objective,
            max_stations_between=max_stations_between,
        )
    if json:
        fields = ("valid", "objective", "minimised", "rule", "route", "stop", "message")
        data = {"format": FORMAT} | {field: getattr(verdict, field) for field in fields}
        if verdict.minimised == "missed":
            data["left_out"] = verdict.left_out
        if instance.fleet:
            data["drivers"] = [route.vehicle for route in verdict.routes]
        print(dumps(data))
    elif verdict.valid:
        stops = counted(sum(len(route.stops) for route in verdict.routes), "stop")
        routes = f" on {len(verdict.routes):,} routes" if len(verdict.routes) > 1 else ""
        name, value = measure(verdict.minimised), number(verdict.objective, 4)
        if name not in ("distance", "missed", "cost"):
            value = fixed(verdict.objective, Units(instance).time_decimals + 2)
        elif name == "distance" and instance.origin.miles:
            value = Units(instance).distance(verdict.objective or 0.0)
        taken = sum(len(route.breaks) for route in verdict.routes)
        breaks = f", {counted(taken, 'break')}" if taken else ""
        left = len(verdict.left_out)
        left_out = f", {counted(left, 'customer')} left out" if left else ""
        drivers = (route.vehicle for route in verdict.routes if route.vehicle is not None)
        names = [printable(vehicle_name(instance, index)) for index in drivers]
        driven = f", driven by {listed(names)}" if names else ""
        print(f"valid: {name} {value}, {stops}{routes}{breaks}{left_out}{driven}")
    else:
        print(f"invalid ({verdict.rule}): {verdict.message}")
    if not verdict.valid and instance.units and instance.distance is None:
        _mention_saved_roads(file)
    return 0 if verdict.valid else 1


def _mention_saved_roads(file: Path) -> None:
    """A plan that was made on roads fails on straight lines, and the flag is easily forgotten."""
    from voltour._files.sheet.roads import saved_beside

    if Path(roads := saved_beside(file)).is_file():
        complain(f"this check used straight lines; give --osrm as before to use {roads}")
