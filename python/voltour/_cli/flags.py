"""Groups of flags, each declared once and shared by the commands that take it."""

import dataclasses
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, cast

from voltour._cli.parser import argument, choice, flag_name, option, switch
from voltour._errors import FieldError, InputError
from voltour._fleet import checked_vehicles
from voltour._instance import LOAD_MODES, Instance, chargers
from voltour._io.readers import FORMATS, read_as_saved, with_settings
from voltour._metrics import ROUNDINGS
from voltour._options import METHODS, ORDERS, Options
from voltour._result import OBJECTIVES, RECHARGES
from voltour._settings import Settings

InstanceFile = Annotated[Path, argument("FILE", "The instance.")]
AsJson = Annotated[bool, switch("Print one JSON object and nothing else.")]

_SHEET = "Spreadsheets"
_BUILD = "Constructions"
_IN_KWH = {"battery": "battery_kwh", "initial_charge": "start_kwh", "reserve": "reserve_kwh"}


@dataclass(frozen=True)
class ModelFlags:
    """How to read an instance, and what to change in it."""

    battery_kwh: Annotated[float | None, option("KWH", "Usable capacity.", _SHEET)] = None
    kwh_per_km: Annotated[float | None, option("KWH", "Consumption.", _SHEET)] = None
    speed_kmh: Annotated[float | None, option("KMH", "Average speed.", _SHEET)] = None
    start_kwh: Annotated[
        float | None, option("KWH", "Charge on leaving the depot. By default full.", _SHEET)
    ] = None
    reserve_kwh: Annotated[float | None, option("KWH", "Least charge on arrival.", _SHEET)] = None
    end: Annotated[
        str | None, option("PLACE", "Finish at the stop of this name, or at LAT,LON.", _SHEET)
    ] = None
    detour: Annotated[
        float | None, option("FACTOR", "Multiplies straight-line distances.", _SHEET)
    ] = None
    matrix: Annotated[
        Path | None, option("FILE", "Roads: OSRM's table JSON, or a table in km.", _SHEET)
    ] = None
    time_matrix: Annotated[
        Path | None, option("FILE", "A table of driving times in minutes.", _SHEET)
    ] = None
    sheet: Annotated[str | None, option("NAME", "Which sheet of a workbook.", _SHEET)] = None

    vehicles: Annotated[
        str | None,
        option("N", "The most to use, or unlimited. By default, what the file says.", "Fleet"),
    ] = None
    capacity: Annotated[
        float | None, option("LOAD", "The most demand that one vehicle serves.", "Fleet")
    ] = None
    max_route_length: Annotated[
        float | None, option("DISTANCE", "The longest route; in km for a spreadsheet.", "Fleet")
    ] = None

    format: Annotated[str | None, choice(FORMATS, "Skip detection", "Model")] = None
    rounding: Annotated[
        str | None, choice(ROUNDINGS, "For distances between coordinates", "Model")
    ] = None
    battery: Annotated[float | None, option("ENERGY", "Battery capacity.", "Model")] = None
    initial_charge: Annotated[
        float | None, option("ENERGY", "Level on leaving the depot. By default full.", "Model")
    ] = None
    reserve: Annotated[float | None, option("ENERGY", "Least level on any arrival.", "Model")] = (
        None
    )
    stop_time: Annotated[
        float | None, option("TIME", "Fixed time for each charging stop.", "Model")
    ] = None
    charge_curve: Annotated[
        str | None,
        option("POINTS", "Every charger's curve, as level:time,level:time up to full.", "Model"),
    ] = None
    load_mode: Annotated[str | None, choice(LOAD_MODES, "How load changes", "Model")] = None

    def load(self, path: Path) -> Instance:
        with named_as_flags():
            instance, is_table = read_as_saved(path, self.format, self.rounding, self.sheet)
            settings = self._given(*Settings.__annotations__)
            if self.vehicles is not None:
                settings["vehicles"] = self.fleet_size()
            changes = self._given(*_IN_KWH, "stop_time", "load_mode")
            if instance.units is not None:  # --battery is then --battery-kwh, and so on
                for field in _IN_KWH.keys() & changes.keys():
                    settings.setdefault(_IN_KWH[field], changes.pop(field))
            instance = with_settings(instance, is_table, cast("Settings", settings))
            if self.charge_curve is not None:
                changes["charge_curves"] = _curves(instance, self.charge_curve)
            return instance.replace(**changes) if changes else instance

    def fleet_size(self) -> int | str | None:
        """`vehicles` as the library takes it."""
        text = self.vehicles
        with named_as_flags():
            return checked_vehicles(
                int(text) if text and re.fullmatch(r"-?\d{1,30}", text) else text
            )

    def _given(self, *fields: str) -> dict[str, Any]:
        return {field: value for field in fields if (value := getattr(self, field)) is not None}


@dataclass(frozen=True)
class SolverFlags:
    """The options of `voltour.solve` that apply to any instance."""

    recharge: Annotated[
        str | None,
        choice(RECHARGES, "What a charge takes (by default partial for spreadsheets)", "Search"),
    ] = None
    objective: Annotated[str, choice(OBJECTIVES, "What to minimise", "Search")] = "distance"
    method: Annotated[str, choice(METHODS, "How to search", "Search")] = "auto"
    k: Annotated[
        int | None, option("K", "Keep in order customers that are K or more apart.", "Search")
    ] = None
    order: Annotated[str, choice(ORDERS, "The order that --k refers to", "Search")] = "auto"
    max_stations_between: Annotated[
        int | None, option("N", "The most station visits in a row.", "Search")
    ] = None
    seed: Annotated[int, option("N", "Seed of the randomised search.", "Search")] = 0
    mu: Annotated[
        float | None, option("X", "Savings and insertion: route shape. By default 1.", _BUILD)
    ] = None
    lam: Annotated[
        float | None,
        option("X", "Insertion: weight on the depot's distance. By default 1.", _BUILD),
    ] = None
    alpha1: Annotated[
        float | None, option("X", "Insertion: weight on the detour, 0 to 1. By default 1.", _BUILD)
    ] = None
    alpha2: Annotated[
        float | None, option("X", "Insertion: weight on the delay, 1 - alpha1.", _BUILD)
    ] = None
    neighbour_cutoff: Annotated[
        float | None,
        option("SHARE", "Savings: longest link, over the largest distance from the depot.", _BUILD),
    ] = None
    max_wait: Annotated[
        float | None, option("TIME", "Savings: longest wait at a joined customer.", _BUILD)
    ] = None
    time_limit: Annotated[float, option("SECONDS", "Stop after this long.", "Limits")] = 10.0
    work_limit: Annotated[
        int | None, option("N", "Stop after this much work, repeatably on one thread.", "Limits")
    ] = None
    memory_limit: Annotated[
        float | None, option("MB", "By default, half of the memory available.", "Limits")
    ] = None
    threads: Annotated[int | None, option("N", "By default, every core.", "Limits")] = None

    def options(self) -> Options:
        with named_as_flags():
            return Options(**dataclasses.asdict(self))


@contextmanager
def named_as_flags() -> Iterator[None]:
    """Say `--time-limit` where the library says `time_limit`."""
    try:
        yield
    except FieldError as error:
        if not str(error).startswith(f"{error.field} "):
            raise
        raise InputError(flag_name(error.field) + str(error).removeprefix(error.field)) from None


def _curves(instance: Instance, text: str) -> dict[int, list[tuple[float, float]]]:
    try:
        pairs = (point.split(":") for point in text.split(","))
        points = [(float(level), float(time)) for level, time in pairs]
    except ValueError:
        raise InputError("--charge-curve takes level:time points, such as 80:20,100:40") from None
    if points[0] != (0, 0):
        points.insert(0, (0.0, 0.0))
    if not chargers(instance):
        raise InputError("--charge-curve needs a charger, and this instance has none")
    return dict.fromkeys(chargers(instance), points)
