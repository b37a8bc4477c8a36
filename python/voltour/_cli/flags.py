"""Groups of flags, each declared once and shared by the commands that take it."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from voltour._errors import FieldError, InputError
from voltour._instance import LOAD_MODES, Instance, chargers
from voltour._io import FORMATS, read
from voltour._metrics import ROUNDINGS
from voltour._options import METHODS, ORDERS, Options
from voltour._result import OBJECTIVES, RECHARGES

InstanceFile = Annotated[Path, typer.Argument(metavar="FILE", help="The instance.", readable=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def option(metavar: str, help: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=panel)


def choice(names: Any, help: str, panel: str | None = None) -> Any:
    return option("NAME", f"{help}: {', '.join(names)}.", panel)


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

    recharge: Annotated[str, choice(RECHARGES, "How much a charge takes", "Search")] = "full"
    objective: Annotated[str, choice(OBJECTIVES, "What to minimise", "Search")] = "distance"
    method: Annotated[str, choice(METHODS, "How to search", "Search")] = "auto"
    k: Annotated[
        int | None,
        typer.Option(
            "--k",
            metavar="K",
            help="Keep in order the customers that are K or more places apart.",
            rich_help_panel="Search",
        ),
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


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter, and pass `command` the dataclass."""
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            flat += inspect.signature(groups[parameter.name]).parameters.values()
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        command(**values)

    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat]
    wrapper.__dict__["__signature__"] = inspect.Signature(keywords)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return wrapper


@contextmanager
def named_as_flags() -> Iterator[None]:
    """Say `--time-limit` where the library says `time_limit`."""
    try:
        yield
    except FieldError as error:
        if not str(error).startswith(f"{error.field} "):
            raise
        flag = "--" + error.field.replace("_", "-")
        raise InputError(flag + str(error).removeprefix(error.field)) from None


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
