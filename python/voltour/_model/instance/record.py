"""What follows from the declared fields: the constructor, immutability, equality and pickling."""

from collections.abc import Iterable, Mapping
from inspect import Signature
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NoReturn, TypeVar, dataclass_transform

import numpy as np

from voltour._model.field import Field, keywords, require_known, settle

Given = TypeVar("Given")
Kept = TypeVar("Kept")


class Converted(Generic[Given, Kept]):
    """Tells a type checker that the constructor takes one type and the attribute has another."""

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: object) -> Kept: ...
        def __set__(self, instance: object, value: Given) -> None: ...
    else:

        def __class_getitem__(cls, types):
            return types[0]


def field(*check: Any, default: object = None, init: bool = True, **details: Any) -> Any:
    """A `Field` of any type. A type checker needs to see `default`, or else `init=False`."""
    return Field(*check, default=default, init=init, **details)


@dataclass_transform(kw_only_default=True, eq_default=False, field_specifiers=(field,))
class Record:
    _arguments: ClassVar[dict[str, Field]]
    _steps: ClassVar[dict[str, Field]]
    """The arguments and the derived values, each after those that it needs."""
    __signature__: ClassVar[Signature]

    def __init_subclass__(cls) -> None:
        fields = {name: each for name, each in vars(cls).items() if isinstance(each, Field)}
        if not fields:  # a user's subclass of Instance
            return
        for name, each in fields.items():
            each.annotation = cls.__annotations__[name]
            delattr(cls, name)
        cls._arguments = {name: each for name, each in fields.items() if each.init}
        cls._steps = {name: fields[name] for name in _with_needs(fields, fields)}
        cls.__signature__ = Signature(keywords(cls._arguments))

    def __init__(self, **given: Any) -> None:
        require_known("Instance", given, self._arguments)
        settle(self._steps, given, self.__dict__)
        _freeze(self.__dict__)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"an Instance is immutable; use replace({name}=...)")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an Instance is immutable")

    def __getstate__(self) -> dict[str, Any]:
        items = self.__dict__.items()
        return self.__dict__ | {k: dict(v) for k, v in items if type(v) is MappingProxyType}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        # An earlier release's pickle lacks the newer fields, which take their defaults.
        settle({k: v for k, v in self._steps.items() if k not in state}, {}, self.__dict__)
        _freeze(self.__dict__)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record):
            return NotImplemented
        stored = (name for name, each in self._arguments.items() if each.stored)
        return all(_same(getattr(self, name), getattr(other, name)) for name in stored)


def _with_needs(names: Iterable[str], fields: Mapping[str, Field]) -> list[str]:
    return [each for name in names for each in (*_with_needs(fields[name].needs, fields), name)]


def _freeze(values: dict[Any, Any]) -> None:
    for name, value in values.items():
        if type(value) is np.ndarray:
            value.setflags(write=False)
        elif type(value) is dict:
            _freeze(value)
            values[name] = MappingProxyType(value)


def _same(a: Any, b: Any) -> bool:
    if a is None or b is None:
        return a is b
    if isinstance(a, np.ndarray):
        return np.array_equal(a, b, equal_nan=True)
    if isinstance(a, Mapping):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    return bool(a == b)
