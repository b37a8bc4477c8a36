"""The column `after`, which names the stops that must be served before a row's own."""

import difflib

import numpy as np

from voltour._files.sheet.cells import Row, has_no_value, quoted
from voltour._files.sheet.columns import flag_for
from voltour._files.sheet.references import Names
from voltour._files.sheet.table import Table
from voltour._model.errors import FieldError
from voltour._model.instance import day
from voltour._model.origin import tell, warn
from voltour._model.text import counted
from voltour._model.validate import Ints

_KINDS = {"depot": "the depot", "end": "the end", "charger": "a charger"}
_MOST_COMPARED = 5000


def read_precedences(
    table: Table, names: list[str], kinds: list[str], breaks: list[str]
) -> Ints | None:
    """(first, second) pairs of nodes. `breaks` are the names of the rows that are no nodes."""
    if "after" not in table.columns:
        return None
    known, pairs, implied = Names([*names, *breaks]), [], []
    for second, row in enumerate(table.rows):
        cell = table.cell(row, "after")
        for name in [] if has_no_value(cell) else known.split(cell):
            first = _node(table, row, name, known.rows(name), names, kinds)
            if first != second and (kinds[first] == "depot" or kinds[second] == "end"):
                implied.append(second)
            elif other := [node for node in (second, first) if kinds[node] != "customer"]:
                what = f"{quoted(names[other[0]])} is {_KINDS[kinds[other[0]]]}"
                raise table.error(row, "after", f"only customers can be put in order, and {what}")
            else:
                pairs.append((first, second))
    if implied:
        rows = table.named(sorted(set(implied)))
        tell(f"the depot is first and the end last in any case, so after adds nothing in {rows}")
    return _checked(table, pairs, names) if pairs else None


def _node(
    table: Table, row: Row, name: str, found: list[int], names: list[str], kinds: list[str]
) -> int:
    """A customer goes before the charger in its yard, which often has the same name."""
    nodes = [node for node in found if node < len(names)]
    nodes = [node for node in nodes if kinds[node] == "customer"] or nodes
    if len(nodes) == 1:
        return nodes[0]
    if nodes:
        cause = f"{quoted(name)} is the name of {table.named(nodes)}; give each a name of its own"
    elif found:
        cause = f"only customers can be put in order, and {quoted(name)} is a break"
    elif close := difflib.get_close_matches(name[:100], names[:_MOST_COMPARED], 1, 0.7):
        cause = f"no stop is called {quoted(name)}; did you mean {quoted(close[0])}?"
    else:
        cause = f"no stop is called {quoted(name)}; if the column means something else, use "
        cause += "--column after="
    raise table.error(row, "after", cause)


def _checked(table: Table, pairs: list[tuple[int, int]], names: list[str]) -> Ints | None:
    called = tuple(f"{quoted(n)} (row {r.number})" for n, r in zip(names, table.rows, strict=True))
    try:
        checked = day.precedences("stops", pairs, len(names), np.arange(len(names)), called)
    except FieldError as circle:
        raise table.error(table.rows[circle.index[0]], "after", str(circle)) from None
    first, second = (quoted(names[node]) for node in pairs[0])
    count = len(set(pairs))
    told = (
        f"{counted(count, 'precedence')}{', such as' if count > 1 else ':'} {first} before {second}"
    )
    column = table.columns["after"]
    if column.meaning.is_faint:
        cause = f"the column {quoted(column.title)} names stops, so it is read as after ({told})"
        warn(f"{cause}; if it means something else, use {flag_for('carry', column.title)}")
    else:
        tell(told)
    return checked
