"""Builds an `argparse` parser from a command's annotated parameters.

A parameter that is a `Group` stands for its fields, so that commands can share flags.
Typer offers the same, but importing it takes longer than all the rest of a small solve.
"""

import argparse
import inspect
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from types import UnionType
from typing import Any, ClassVar, TypeAlias, get_args, get_origin

from voltour._model.field import Field, Flag

Command: TypeAlias = Callable[..., int | None]
"""Returns the exit status. None stands for 0."""

_REQUIRED = inspect.Parameter.empty


class Group(dict[str, Any]):
    """The value of each of the fields in its `panels` that has a flag."""

    panels: ClassVar[Mapping[Any, Mapping[str, Field]]]


def call(command: Command, program: str, arguments: Sequence[str]) -> int:
    """Run `command` with the parsed arguments. Bad usage exits with status 2."""
    parser = argparse.ArgumentParser(program, description=command.__doc__, allow_abbrev=False)
    panels: dict[str | None, Any] = {None: parser}
    usage = [program]
    for name, flag, field in parameters(command):
        if flag.panel not in panels:
            panels[flag.panel] = parser.add_argument_group(flag.panel)
        spelling = name if flag.positional else flag_name(name)
        if name.startswith("no_"):
            _add_denial(panels[flag.panel], name, flag)
        else:
            panels[flag.panel].add_argument(spelling, **_settings(field, flag))
        if flag.positional:
            usage.append(flag.metavar if field.default is _REQUIRED else f"[{flag.metavar}]")
    parser.usage = " ".join([*usage, "[options]"])

    values = vars(parser.parse_intermixed_args(arguments))
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(group := parameter.annotation, type) and issubclass(group, Group):
            values[name] = group({key: values.pop(key) for key, _, _ in _members(group)})
    return command(**values) or 0


def parameters(command: Command) -> Iterator[tuple[str, Flag, Field]]:
    """The command's parameters, with each group replaced by its fields."""
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(group := parameter.annotation, type) and issubclass(group, Group):
            yield from _members(group)
        else:
            kind, flag = get_args(parameter.annotation)
            yield name, flag, Field(default=parameter.default, annotation=kind)


def _members(group: type[Group]) -> Iterator[tuple[str, Flag, Field]]:
    for panel, fields in group.panels.items():
        yield from ((k, v.flag._replace(panel=panel), v) for k, v in fields.items() if v.flag)


def flag_name(field: str) -> str:
    return "--" + field.replace("_", "-")


def _add_denial(panel: Any, name: str, flag: Flag) -> None:
    """A switch such as --no-return, which `argparse` would take for the negation of another."""
    panel.add_argument(flag_name(name), action="store_true", default=None, help=flag.help)
    opposite, help = flag_name(name.removeprefix("no_")), f"Undo a file's {name}."
    panel.add_argument(opposite, dest=name, action="store_false", default=None, help=help)


def _kind(annotation: Any) -> Any:
    """Of several types, a path or text where one is allowed, and otherwise the first."""
    if not isinstance(annotation, UnionType):
        return annotation
    kinds = get_args(annotation)
    return Path if os.PathLike[str] in kinds else str if str in kinds else kinds[0]


def _settings(field: Field, flag: Flag) -> dict[str, Any]:
    kind = _kind(field.annotation)
    settings: dict[str, Any] = {"help": flag.help.replace("%", "%%")}
    if field.default is not _REQUIRED:
        settings["default"] = field.default
        if flag.positional:
            settings["nargs"] = "?"
    elif not flag.positional:
        settings["required"] = True

    if kind is bool:
        action = "store_true" if field.default is False else argparse.BooleanOptionalAction
        return settings | {"action": action}
    if settings.get("default") is not None:
        settings["help"] += " Default: %(default)s."
    if get_origin(kind) is list:
        settings |= {"nargs": "+"} if flag.positional else {"action": "append"}
        kind = get_args(kind)[0]
    return settings | {"type": kind, "metavar": flag.metavar}
