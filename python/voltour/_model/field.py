"""One declaration of a keyword: its default, its check and its flag.

The fields of an instance, the options of `solve` and the settings of a spreadsheet all use it.
"""

from collections.abc import Callable, Iterable, Mapping
from inspect import Parameter, signature
from typing import Any, NamedTuple, TypeVar

F = TypeVar("F", bound=Callable[..., object])


class Flag(NamedTuple):
    """A flag with a value, required unless it has a default. A list may be repeated."""

    metavar: str
    help: str
    panel: str | None = None
    positional: bool = False


def argument(metavar: str, help: str) -> Flag:
    """A positional argument. A list takes one or more values."""
    return Flag(metavar, help, positional=True)


def choice(names: Iterable[str], help: str, panel: str | None = None) -> Flag:
    return Flag("NAME", f"{help}: {', '.join(names)}.", panel)


def switch(help: str, panel: str | None = None) -> Flag:
    """A flag without a value. Unless its default is False, it has a `--no-` form too."""
    return Flag("", help, panel)


class Field:
    """A keyword. With a `flag`, it is one of the command line too, under its own name.

    Args:
        check: Takes the name and the value, and returns the value to keep or raises `FieldError`.
            Any further parameter is named after another field, and gets its checked value.
        fills: Whether the default is checked too, as when `check` makes an array of it.
        init: False for an attribute that is no keyword, and that `check` derives from the others.
        stored: False for a keyword that equality and JSON leave out.
        per: "node" for a row, an entry or a key for each node, and "pair" for a matrix. "link" is
            for a list of pairs of nodes.
        rule: For a rule of a working day, its name in a message. Such a field is written to JSON
            only where it is used, and then needs format 2.
        null: The number or the row that JSON's null stands for, where that is not NaN.
        sets: For a spreadsheet's setting, the field of the instance that gets its checked value.
    """

    def __init__(
        self,
        check: Callable[..., object] = lambda _, value: value,
        flag: Flag | None = None,
        *,
        default: object = None,
        fills: bool = False,
        init: bool = True,
        stored: bool = True,
        per: str = "",
        rule: str = "",
        null: Any = None,
        sets: str = "",
        annotation: Any = None,
    ) -> None:
        self.check, self.flag, self.default, self.fills = check, flag, default, fills or not init
        self.init, self.per, self.null, self.sets = init, per, null, sets
        self.needs = check.__code__.co_varnames[2 : check.__code__.co_argcount]
        self.stored, self.annotation, self.rule = stored, annotation, rule


def fields_of(*groups: type) -> dict[str, Field]:
    """The entries of `TypedDict`s that are written as `Annotated[type, Field(...)]`."""
    fields = {}
    for group in groups:
        for name, annotation in group.__annotations__.items():
            for field in getattr(annotation, "__metadata__", ()):
                field.annotation, fields[name] = annotation.__origin__, field
    return fields


def settle(fields: Mapping[str, Field], given: Mapping[str, Any], values: dict[str, Any]) -> None:
    """Add the checked value or the default of each field to `values`, in the order of `fields`."""
    for name, field in fields.items():
        value = given.get(name, field.default)
        if value is not field.default or field.fills:
            value = field.check(name, value, *map(values.__getitem__, field.needs))
        values[name] = value


def require_known(function: str, given: Iterable[str], fields: Mapping[str, Field]) -> None:
    """Refuse a keyword as Python does where there is no `**`."""
    for name in given:
        if name not in fields:
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")


def keywords(fields: Mapping[str, Field]) -> list[Parameter]:
    return [
        Parameter(name, Parameter.KEYWORD_ONLY, default=field.default, annotation=field.annotation)
        for name, field in fields.items()
    ]


def showing(fields: Mapping[str, Field]) -> Callable[[F], F]:
    """Puts the fields in place of a function's `**`, for `help` and `inspect.signature`."""

    def decorate(function: F) -> F:
        written = signature(function)
        *own, _ = written.parameters.values()
        vars(function)["__signature__"] = written.replace(parameters=own + keywords(fields))
        return function

    return decorate
