"""What reading an instance has left beside its numbers. None of it changes which tour is best."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeAlias

from voltour._model.errors import FieldError, InputWarning

Shape: TypeAlias = tuple[tuple[float, float], ...]
"""The (longitude, latitude) of each point along a road."""


class Server(NamedTuple):
    """The user's OSRM server, the file that keeps its answers, and the seconds to wait for one."""

    address: str
    profile: str
    file: str | None
    timeout: float


class Origin(NamedTuple):
    """Two instances are equal whatever their origins, and JSON does not store one.

    Attributes:
        understood: A line for each thing read: which column became which field, and in what unit.
        warnings: Each guess, and each thing that was not used and may have mattered.
        details: By title, the text of each node in a column that no field uses, or "".
        miles: Whether people read distances in miles. The instance's numbers stay kilometres.
        shapes: By pair of nodes, the road between them, where it is known.
        server: The server that `osrm` named, which `with_shapes` asks for those roads.
        break_rows: For each row of a table that has breaks, whether it is one, and so no node.
        demand_unit: The unit of mass that a table gives its demands, or "".
    """

    understood: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    details: Mapping[str, tuple[str, ...]] = {}
    miles: bool = False
    shapes: Mapping[tuple[int, int], Shape] = {}
    server: Server | None = None
    break_rows: tuple[bool, ...] = ()
    demand_unit: str = ""

    def of_nodes(self, nodes: Sequence[int]) -> "Origin":
        """For an instance of just these nodes, in this order."""
        details = {k: tuple(texts[node] for node in nodes) for k, texts in self.details.items()}
        return self._replace(details=details, shapes={}, break_rows=())


def checked(name: str, origin: object, size: int) -> Origin:
    """What is by node is dropped when `replace` changes the number of nodes."""
    if origin is None:
        return Origin()
    if not isinstance(origin, Origin):
        raise FieldError(f"{name} must be that of another instance", name)
    fits = all(len(texts) == size for texts in origin.details.values())
    return origin if fits else origin._replace(details={}, shapes={})


class Notes(NamedTuple):
    understood: list[str]
    warnings: list[str]


_NOTES: ContextVar[Notes | None] = ContextVar("notes", default=None)


@contextmanager
def taking_notes() -> Iterator[Notes]:
    """Collects what `tell` and `warn` say on this thread, for the origin of an instance."""
    token = _NOTES.set(notes := Notes([], []))
    try:
        yield notes
    finally:
        _NOTES.reset(token)


def tell(message: str) -> None:
    """Say what a part of the input was taken for."""
    if (notes := _NOTES.get()) is not None:
        notes.understood.append(message)


def warn(message: str) -> None:
    if (notes := _NOTES.get()) is not None:
        if message in notes.warnings:
            return
        notes.warnings.append(message)
    warnings.warn(message, InputWarning, stacklevel=2)
