"""Groups of flags, each declared once and shared by the commands that take it."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from voltour._cli.parser import argument, choice, flag_name, option, switch
from voltour._errors import FieldError, InputError
from voltour._instance import LOAD_MODES, Instance, chargers
from voltour._io import FORMATS, read
from voltour._metrics import ROUNDINGS
from voltour._options import METHODS, ORDERS, Options
from voltour._result import OBJECTIVES, RECHARGES

InstanceFile = Annotated[Path, argument("FILE", "The instance.")]
AsJson = Annotated[bool, switch("Print one JSON object and nothing else.")]


@dataclass(frozen=True)
class ModelFlags:
    """How to read an instance, and what to change in it."""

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
            instance = read(path, format=self.format, rounding=self.rounding)
            fields = ("battery", "initial_charge", "reserve", "stop_time", "load_mode")
            changes = {f: getattr(self, f) for f in fields if getattr(self, f) is not None}
            if self.charge_curve is not None:
                changes["charge_curves"] = _curves(instance, self.charge_curve)
            return instance.replace(**changes) if changes else instance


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
