"""The flags that commands share, made from the declarations of fields, options and settings."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, ClassVar, cast

from voltour._cli.parser import Group, flag_name
from voltour._files.readers import FORMATS, Reading, read_as_saved, with_settings
from voltour._files.text import assuming
from voltour._model import validate
from voltour._model.construction import Construction
from voltour._model.errors import FieldError, InputError
from voltour._model.field import Field, Flag, argument, choice, fields_of, switch
from voltour._model.instance import FIELDS, Instance, with_notes
from voltour._model.metrics import ROUNDINGS
from voltour._model.options import Limits, Options, Problem, Search, checked_options
from voltour._model.origin import taking_notes, warn
from voltour._model.settings import SHEET_SETTINGS, Settings

InstanceFile = Annotated[Path, argument("FILE", "The instance.")]
AsJson = Annotated[bool, switch("Print one JSON object and nothing else.")]
_DURATION = "The longest time on the road. For a spreadsheet in minutes, or as 8:30 or 8h."
_COLUMN = Flag("FIELD=TITLE", "Read the column of this title as this field. May be repeated.")


def _text(flag: Flag) -> Field:
    return Field(flag=flag, annotation=str)


def _changes(panel: str | None) -> dict[str, Field]:
    """The instance's fields in a panel. They have no default, which leaves the file's value."""
    return {
        name: Field(flag=field.flag, annotation=field.annotation)
        for name, field in FIELDS.items()
        if field.flag and field.flag.panel == panel
    }


def _settings(panel: str | None) -> dict[str, Field]:
    return {
        k: field for k, field in SHEET_SETTINGS.items() if field.flag and field.flag.panel == panel
    }


class ModelFlags(Group):
    """How to read an instance, and what to change in it."""

    panels: ClassVar = {
        "Spreadsheets": _settings(None)
        | {
            "sheet": _text(Flag("NAME", "Which sheet of a workbook.")),
            "column": Field(flag=_COLUMN, annotation=list[str]),
            "encoding": _text(
                Flag("NAME", "Of a text file, such as cp1251. By default, detected.")
            ),
        },
        "Fleet": _settings("Fleet") | _changes("Fleet"),
        "Working day": _changes("Working day")
        | {"max_duration": _text(Flag("TIME", _DURATION))}
        | _settings("Working day"),
        "Model": {
            "format": _text(choice(FORMATS, "Skip detection")),
            "rounding": _text(choice(ROUNDINGS, "For distances between coordinates")),
            **{name: field for name, field in _changes(None).items() if name != "load_mode"},
            **_settings("Model"),
            "load_mode": _changes(None)["load_mode"],
        },
    }

    def load(self, path: Path) -> Instance:
        with named_as_flags(), taking_notes() as notes, assuming(self["encoding"]):
            return with_notes(self._load(path), notes)

    def _load(self, path: Path) -> Instance:
        saved = read_as_saved(path, self.reading())
        given = {name: value for name, value in self.items() if value is not None}
        if "vehicles" in given:
            given["vehicles"] = self.fleet_size()
        settings = {name: given.pop(name) for name in Settings.__annotations__ if name in given}
        changes = {name: given[name] for name in given if name in FIELDS and FIELDS[name].flag}
        for name, setting in _settings("Working day").items():
            if name in settings and setting.sets in changes:
                twins = f"{flag_name(name)} says the same as {flag_name(setting.sets)}"
                raise InputError(f"{twins}; give one of them")
        if saved.instance.units:
            _in_planners_units(changes, settings)
        return with_settings(saved, path, cast("Settings", settings), **changes)

    def reading(self) -> Reading:
        titles: dict[str, list[str]] = {}
        for each in self["column"] or ():
            field, equals, title = each.partition("=")
            if not equals:
                raise InputError(f"--column takes FIELD=TITLE, such as open=From, not {each!r}")
            titles.setdefault(field.strip(), []).append(title.strip())
        columns = {field: each if len(each) > 1 else each[0] for field, each in titles.items()}
        return Reading(self["format"], self["rounding"], self["sheet"], self["encoding"], columns)

    def fleet_size(self) -> int | str | None:
        """`vehicles` as the library takes it."""
        if (text := self["vehicles"]) is None:
            return None
        asked = int(text) if re.fullmatch(r"-?\d{1,30}", text) else text
        with named_as_flags():
            return validate.vehicles("vehicles", asked)

    def files(self) -> list[Path]:
        return [value for value in self.values() if isinstance(value, Path)]


class SolverFlags(Group):
    """The options of `voltour.solve` that apply to any instance."""

    panels: ClassVar = {
        "Search": fields_of(Problem, Search),
        "Constructions": fields_of(Construction),
        "Limits": fields_of(Limits),
    }

    def options(self) -> Options:
        with named_as_flags():
            return checked_options(self)


@contextmanager
def named_as_flags() -> Iterator[None]:
    """Say `--time-limit` where the library says `time_limit`."""
    try:
        yield
    except FieldError as error:
        if not str(error).startswith(f"{error.field} "):
            raise
        raise InputError(flag_name(error.field) + str(error).removeprefix(error.field)) from None


def _in_planners_units(changes: dict[str, Any], settings: dict[str, Any]) -> None:
    """For a spreadsheet, --battery is --battery-kwh. Only a power has another unit in its twin."""
    for name, setting in SHEET_SETTINGS.items():
        if setting.sets in changes and setting.sets != "max_charge_power":
            settings.setdefault(name, changes.pop(setting.sets))
    if (power := changes.get("max_charge_power", 0)) > 0:
        warn(
            f"--max-charge-power is in kWh per minute, so this is {60 * power:g} kW; "
            "for kW, use --max-charge-kw"
        )
