"""TSP-with-deadlines files: a count, the depot's position, then `x y service deadline` rows."""

import numpy as np

from voltour._files.formats.numbers import Block, Numbers
from voltour._files.text import plain
from voltour._model.instance import Instance
from voltour._model.limits import MAX_NODES


def parse(text: str, name: str) -> Instance:
    numbers = Numbers(plain(text))
    count = numbers.count(0, "the number of nodes (with the depot twice)", 2, MAX_NODES)
    _, depot, customers = numbers.split(
        Block("the header", 1, 1),
        Block("the depot's position", 1, 2),
        Block("the customer table", count - 2, 4),
    )
    nodes = np.vstack([[*depot[0], 0.0, np.inf], customers])
    # The depot's row is two numbers short, so row r starts at 4r - 1.
    with numbers.locating({"coordinates": (1, 4), "service": (1, 4), "windows": (1, 4)}):
        return Instance(
            name=name,
            coordinates=nodes[:, :2],
            service=nodes[:, 2],
            windows=np.column_stack([np.zeros(len(nodes)), nodes[:, 3]]),
        )
