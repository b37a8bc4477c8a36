"""Builds an `argparse` parser from a command's annotated parameters.

A parameter that is a dataclass stands for its fields, so that commands can share groups of flags.
Typer offers the same, but importing it takes longer than all the rest of a small solve.
"""

import argparse
import dataclasses
import inspect
from collections.abc import Callable, Iterable, Sequence
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeAlias, get_args, get_origin

Command: TypeAlias = Callable[..., int | None]
"""Returns the exit status. None stands for 0."""


class Flag(NamedTuple):
    metavar: str
    help: str
    panel: str | None = None
    positional: bool = False


def argument(metavar: str, help: str) -> Flag:
    """A positional argument. A list takes one or more values."""
    return Flag(metavar, help, positional=True)


def option(metavar: str, help: str, panel: str | None = None) -> Flag:
    """A flag with a value, required unless it has a default. A list may be repeated."""
    return Flag(metavar, help, panel)


def choice(names: Iterable[str], help: str, panel: str | None = None) -> Flag:
    return Flag("NAME", f"{help}: {', '.join(names)}.", panel)


def switch(help: str, panel: str | None = None) -> Flag:
    """A flag without a value. Unless its default is False, it has a `--no-` form too."""
    return Flag("", help, panel)


def call(command: Command, program: str, arguments: Sequence[str]) -> int:
    """Run `command` with the parsed arguments. Bad usage exits with status 2."""
    parser = argparse.ArgumentParser(program, description=command.__doc__, allow_abbrev=False)
    panels: dict[str | None, Any] = {None: parser}
    usage = [program]
    for parameter in parameters(command):
        flag: Flag = get_args(parameter.annotation)[1]
        if flag.panel not in panels:
            panels[flag.panel] = parser.add_argument_group(flag.panel)
        name = parameter.name if flag.positional else flag_name(parameter.name)
        panels[flag.panel].add_argument(name, **_settings(parameter, flag))
        if flag.positional:
            required = parameter.default is parameter.empty
            usage.append(flag.metavar if required else f"[{flag.metavar}]")
    parser.usage = " ".join([*usage, "[options]"])

    values = vars(parser.parse_intermixed_args(arguments))
    for name, parameter in inspect.signature(command).parameters.items():
        group: Any = parameter.annotation
        if dataclasses.is_dataclass(parameter.annotation):
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
    return command(**values) or 0


def parameters(command: Callable[..., object]) -> list[inspect.Parameter]:
    """The command's parameters, with each group replaced by its fields."""
    flat = []
    for parameter in inspect.signature(command).parameters.values():
        group: Any = parameter.annotation
        flat += parameters(group) if dataclasses.is_dataclass(parameter.annotation) else [parameter]
    return flat


def flag_name(field: str) -> str:
    return "--" + field.replace("_", "-")


def _settings(parameter: inspect.Parameter, flag: Flag) -> dict[str, Any]:
    kind = get_args(parameter.annotation)[0]
    if isinstance(kind, UnionType):
        kind = next(each for each in get_args(kind) if each is not NoneType)
    settings: dict[str, Any] = {"help": flag.help.replace("%", "%%")}
    if parameter.default is not parameter.empty:
        settings["default"] = parameter.default
        if flag.positional:
            settings["nargs"] = "?"
    elif not flag.positional:
        settings["required"] = True

    if kind is bool:
        action = "store_true" if parameter.default is False else argparse.BooleanOptionalAction
        return settings | {"action": action}
    if settings.get("default") is not None:
        settings["help"] += " Default: %(default)s."
    if get_origin(kind) is list:
        settings |= {"nargs": "+"} if flag.positional else {"action": "append"}
        kind = get_args(kind)[0]
    return settings | {"type": kind, "metavar": flag.metavar}
