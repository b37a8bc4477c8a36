"""TSPLIB's sequential ordering problem: a path from the first node to the last."""

from typing import Any

import numpy as np

from voltour._files.formats.numbers import widths
from voltour._files.formats.tsplib_syntax import Document
from voltour._files.text import LineError
from voltour._model.errors import FieldError
from voltour._model.instance import day
from voltour._model.origin import tell
from voltour._model.text import counted

_BEFORE = -1
"""At (i, j), it says that j comes before i. No road then leads from i to j."""


def read_path(document: Document, section: str, size: int) -> dict[str, Any]:
    """The fields `distance`, `end` and `precedences`, from the matrix in `section`."""
    for keyword, needed in (
        ("EDGE_WEIGHT_TYPE", "EXPLICIT"),
        ("EDGE_WEIGHT_FORMAT", "FULL_MATRIX"),
    ):
        if document.word(keyword, needed) != needed:
            raise document.error(keyword, f"TYPE SOP needs {keyword} {needed}")
    if "DEPOT_SECTION" in document and document.node_list("DEPOT_SECTION", size) not in ([], [0]):
        raise document.error("DEPOT_SECTION", "TYPE SOP starts at node 1, and at no other depot")
    numbers, count = document.numbers(section), size * size
    # TSPLIB's own files repeat the dimension. On a line of its own it is known in a cut file too.
    is_extra = len(numbers) > count or (size > 1 and widths(document[section].text, 1) == [1])
    start = int(is_extra and numbers.values[0] == size)
    if len(numbers) - start != count:
        cause = f"{section} has {len(numbers) - start} numbers; {size} nodes need {count}"
        raise LineError(numbers.line_of(start + count), cause)

    def error(row: int, column: int, cause: str) -> LineError:
        return LineError(numbers.line_of(start + row * size + column), cause)

    matrix = numbers.values[start:].reshape(size, size)
    np.fill_diagonal(matrix, 0.0)
    before = matrix == _BEFORE
    for i, j in np.argwhere(~(before | (matrix >= 0)))[:1].tolist():
        raise error(i, j, f"expected a distance, or -1 for a precedence, not {matrix[i, j]:g}")
    for j in np.flatnonzero(before[0])[:1].tolist():
        raise error(0, j, f"this -1 puts node {j + 1} before node 1, where the path starts")
    for i in np.flatnonzero(before[:, -1])[:1].tolist():
        raise error(
            i, size - 1, f"this -1 puts node {i + 1} after node {size}, where the path ends"
        )

    pairs = np.argwhere(before[1:-1, 1:-1].T) + 1
    names = tuple(f"node {node + 1}" for node in range(size))
    try:
        day.precedences("precedences", pairs, size, np.arange(size), names)
    except FieldError as circle:
        raise error(circle.index[0], 0, str(circle)) from None
    tell(f"a path from the first node to the last, with {counted(len(pairs), 'precedence')}")
    return {"distance": np.where(before, np.inf, matrix), "end": size - 1, "precedences": pairs}
