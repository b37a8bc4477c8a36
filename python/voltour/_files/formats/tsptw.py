"""TSPTW benchmark files: a count, a matrix that includes service times, and the windows."""

from voltour._files.formats.numbers import Block, Numbers
from voltour._files.text import plain
from voltour._model.instance import Instance
from voltour._model.limits import MAX_MATRIX_NODES


def parse(text: str, name: str) -> Instance:
    numbers = Numbers(plain(text))
    size = numbers.count(0, "the number of nodes", 1, MAX_MATRIX_NODES)
    _, matrix, windows = numbers.split(
        Block("the header", 1, 1),
        Block("the matrix", size, size),
        Block("the window table", size, 2),
    )
    with numbers.locating({"distance": (1, size), "windows": (1 + matrix.size, 2)}):
        return Instance(name=name, distance=matrix, windows=windows)
