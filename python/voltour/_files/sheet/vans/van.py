"""One kind of van, as its list states it."""

from collections.abc import Mapping
from typing import NamedTuple

from voltour._model.errors import InputError
from voltour._model.instance.vehicles import Vehicle


class Van(NamedTuple):
    vehicle: Vehicle
    place: str
    """Its file and row, for messages."""
    titles: Mapping[str, str] = {}
    """By the field of a `Vehicle`, the title of its column."""
    start: str = ""
    """A name that is still to be looked up, like `end`."""
    end: str = ""
    start_share: float | None = None
    """The starting charge as a share of a battery that a flag may give."""

    def error(self, field: str, cause: str) -> InputError:
        column = f", column {self.titles[field]}" if field in self.titles else ""
        return InputError(f"{self.place}{column}: {cause}")
