"""Separation of connectivity cuts."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from voltour._model.validate import Floats

_VIOLATION = 1e-4


def violated_sets(x: Floats) -> Iterator[NDArray[np.bool_]]:
    """Sets of vertices that the arc values `x` enter less than once; none only if there is none.

    As much leaves a set as enters it, so these are the cuts below 2 in the undirected graph.
    Each phase of Stoer and Wagner's algorithm gives one cut, and the least of them is minimum.
    """
    weight = x + x.T
    members = np.eye(len(x), dtype=bool)
    merged = np.zeros(len(x), dtype=bool)
    for remaining in range(len(x) - 1, 0, -1):
        attachment = np.where(merged, -np.inf, weight[0])
        previous = last = 0
        attachment[0] = cut = -np.inf
        for _ in range(remaining):
            previous, last = last, int(attachment.argmax())
            cut = attachment[last]
            attachment += weight[last]
            attachment[last] = -np.inf
        if cut < 2 - _VIOLATION:
            yield members[last].copy()
        members[previous] |= members[last]
        weight[previous] += weight[last]
        weight[:, previous] += weight[:, last]
        merged[last] = True
