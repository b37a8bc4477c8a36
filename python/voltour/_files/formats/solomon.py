"""Solomon's files: a name, the fleet, then `id x y demand ready due service` rows."""

import re

from voltour._files.formats.numbers import Block, Numbers
from voltour._files.text import plain
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.limits import MAX_NODES, MAX_VEHICLES

_HEADING = re.compile(
    r"\b(?:VEHICLES?|NUMBER|CAPACITY|CUSTOMERS?)\b[^\S\n]*:?|\bCUST\b[^\n\d]*", re.IGNORECASE
)
_WIDTH = 7


def parse(text: str, name: str) -> Instance:
    text = plain(text)
    first = re.search(r"^[^\S\n]*(?:VEHICLES?|NUMBER)\b", text, re.MULTILINE | re.IGNORECASE)
    if first is None:
        raise InputError("the VEHICLE heading is missing")
    title, body = text[: first.start()], _HEADING.sub("", text[first.start() :])
    numbers = Numbers(body, 1 + title.count("\n"))
    vehicles = numbers.count(0, "the number of vehicles", 1, MAX_VEHICLES)
    size = max(1, -(-(len(numbers) - 2) // _WIDTH))
    if size > MAX_NODES:
        raise InputError(f"the customer table has {size:,} rows; the limit is {MAX_NODES:,}")
    # A fleet that is split over two lines must not take the blame for a short row.
    fleet = (1, 2) if numbers.line_of(0) == numbers.line_of(1) else (2, 1)
    _, nodes = numbers.split(Block("the fleet", *fleet), Block("the customer table", size, _WIDTH))
    numbers.require_numbered(nodes, 2)

    columns = {"coordinates": 1, "demand": 3, "windows": 4, "service": 6}
    places = {field: (2 + column, _WIDTH) for field, column in columns.items()}
    with numbers.locating(places | {"capacity": (1, 0)}):
        return Instance(
            name=" ".join(title.split()) or name,
            vehicles=vehicles,
            capacity=numbers.values[1],
            coordinates=nodes[:, 1:3],
            demand=nodes[:, 3],
            windows=nodes[:, 4:6],
            service=nodes[:, 6],
        )
