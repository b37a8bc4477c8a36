"""Which rows are the depot, customers, chargers, breaks and the end, also where none says so."""

from voltour._files.sheet import words
from voltour._files.sheet.cells import has_no_value, key_of, quoted
from voltour._files.sheet.positions import lacks_position
from voltour._files.sheet.table import Table
from voltour._model.errors import InputError
from voltour._model.origin import warn


def kind_of(cell: object) -> str:
    """The kind that a word names, or ""."""
    return words.groups("types").get(key_of(cell), "")


def find_breaks(table: Table) -> list[bool]:
    """For each row, whether it is a break. One without a type or a position may be by its name."""
    kinds = table.mapped("type", kind_of)
    guessed = [
        at
        for at, is_blank in enumerate(table.mapped("type", has_no_value))
        if is_blank
        and lacks_position(table, table.rows[at])
        and kind_of(table.cell(table.rows[at], "name")) == "break"
    ]
    for at in guessed:
        kinds[at] = "break"
    if guessed:
        cause = "a row that is named like a break and has no position is taken for one"
        warn(f"{cause}: {table.named(guessed)}")
    return [kind == "break" for kind in kinds]


def read_kinds(table: Table, names: list[str], powers: list[float]) -> list[str]:
    """For each row depot, customer, charger or end, with at least one depot. None is a break."""
    kinds = table.column("type", _required_kind, "")
    if len(ends := [row for row, it in zip(table.rows, kinds, strict=True) if it == "end"]) > 1:
        advice = "for vans that end at different places, give those the type depot"
        cause = f"a second end; row {ends[0].number} is the first; {advice}"
        raise table.error(ends[1], "type", cause)
    if "type" not in table.columns:
        depot = _likely_depot(names)
        kinds[depot] = "depot"
        place = f"{quoted(names[depot])} in {table.named([depot])}"
        warn(f"no column gives the type of each stop, so {place} is taken for the depot")
    elif "depot" not in kinds:
        raise InputError(f"no row has depot in the column {table.title('type')}")
    _fill_blanks(table, kinds, powers)
    if {"pickup", "delivery"} <= set(kinds):
        if all(has_no_value(table.cell(row, "after")) for row in table.rows):
            warn(
                "pickup and delivery stops are not paired: each is a customer, they may come in "
                "any order and on any vehicle, and their demands add up; to pair them, name the "
                "pickup in a column after"
            )
        elif "demand" in table.columns:
            warn("the demands of pickups and deliveries add up, so a delivery frees no capacity")
    return ["customer" if kind in ("pickup", "delivery") else kind for kind in kinds]


def is_delivering(table: Table) -> bool:
    """Whether the types, or the title of the demand, speak of deliveries and never of pickups."""
    if "demand" not in table.columns:
        return False
    said = set(table.mapped("type", kind_of))
    said |= set(map(kind_of, words.words_of(table.columns["demand"].title)))
    return "delivery" in said and "pickup" not in said


def _required_kind(cell: object) -> str:
    if kind := kind_of(cell):
        return kind
    raise ValueError(
        f"expected depot, customer or charger, found {quoted(cell)}; a row may also be an end or a "
        "break, and if the column means something else, use --column type="
    )


def _likely_depot(names: list[str]) -> int:
    """The first row, unless another is called the depot. "Home Depot" is a shop, so is not."""
    if any(kind_of(word) == "depot" for word in words.words_of(names[0])):
        return 0
    called = (i for i, name in enumerate(names) if len(name) > 1 and kind_of(name) == "depot")
    starting = (i for i, name in enumerate(names) if words.words_of(name)[:1] == ["depot"])
    return next(called, next(starting, 0))


def _fill_blanks(table: Table, kinds: list[str], powers: list[float]) -> None:
    blanks = [node for node, kind in enumerate(kinds) if not kind]
    for node in blanks:
        if not powers[node]:
            kinds[node] = "customer"
            continue
        work = (table.cell(table.rows[node], field) for field in ("service_min", "demand"))
        is_idle = all(has_no_value(cell) or not key_of(cell).strip("0") for cell in work)
        kinds[node] = "charger" if is_idle else "customer"
    if chargers := [node for node in blanks if kinds[node] == "charger"]:
        cause = "a row with power and no type, service or demand is taken for a charger"
        warn(f"{cause}, which need not be visited: {table.named(chargers)}")
    if "type" in table.columns and (rest := [n for n in blanks if kinds[n] == "customer"]):
        warn(f"a row without a type is taken for a customer: {table.named(rest)}")
