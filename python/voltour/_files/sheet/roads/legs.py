"""The kilometres and minutes between stops, and how messages name a stop or a leg."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from voltour._files.sheet.cells import quoted
from voltour._model.instance import Instance
from voltour._model.text import counted, listed
from voltour._model.validate import Floats

Mask: TypeAlias = NDArray[np.bool_]

MOST_NEGATIVE = -1.0
"""In km or minutes. Above it lies a router's noise between close points; -1 may mean no road."""


class Roads(NamedTuple):
    """By origin and destination, with infinity where there is no road."""

    km: Floats | None
    minutes: Floats | None
    description: str
    """What they were read as, and in which units."""
    is_named: bool = False
    """Whether the file says which stop each row is."""


class Layout(NamedTuple):
    """The rows that a file is expected to have."""

    names: Sequence[str]
    stops: Sequence[int]
    """Which of them are the nodes. Any other stands for a break, and holds no roads."""
    breaks: Sequence[str] = ()
    """Names that a file may list besides, without a warning."""


def stop_name(instance: Instance, node: int) -> str:
    return quoted(instance.names[node]) if instance.names else f"node {node}"


def stop_names(instance: Instance, chosen: Mask) -> str:
    return listed([stop_name(instance, node) for node in np.flatnonzero(chosen).tolist()], 5)


def some_legs(instance: Instance, chosen: Mask, values: Floats, unit: str) -> str:
    """As in "2 legs, such as 'Mill' to 'Farm' (0 km)"."""
    origin, destination = divmod(int(chosen.argmax()), len(chosen))
    first = f"{stop_name(instance, origin)} to {stop_name(instance, destination)}"
    first += f" ({values[origin, destination]:,.6g} {unit})"
    count = int(chosen.sum())
    return f"the leg {first}" if count == 1 else f"{counted(count, 'leg')}, such as {first}"
