"""The columns of service times in minutes, demands in one unit, powers in kW, and prizes."""

import math
import re
from collections.abc import Callable

from voltour._files.sheet import words
from voltour._files.sheet.amounts import SIZES, parse_amount, split_unit
from voltour._files.sheet.cells import decimal_marks, parse_number, quoted, text_of
from voltour._files.sheet.columns import MONEY, flag_for
from voltour._files.sheet.spans import parse_duration
from voltour._files.sheet.table import Table
from voltour._files.sheet.titles import WINDOW_FIELDS
from voltour._model.origin import tell, warn
from voltour._model.text import counted

_MOST_KW = 2000
_MOST_MINUTES = 240


def read_service(table: Table) -> list[float]:
    field = "service_min"
    is_bare = field in table.columns and not table.units[field] and _is_bare(table, field)
    if is_bare and "seconds" in map(table.units.get, WINDOW_FIELDS):
        table.units[field], is_bare = "seconds", False
        warn(f"the column {quoted(table.title(field))} is taken for seconds, like the windows")
    unit = table.units.get(field, "")
    minutes = _amounts(table, field, lambda cell: parse_duration(cell, table.marks, unit))
    given = sorted(filter(None, minutes))
    if is_bare and given:
        if given[len(given) // 2] > _MOST_MINUTES:
            _doubt(table, field, "minutes", "seconds", "service_s")
        elif given[0] < 1 and given[-1] <= 4:
            _doubt(table, field, "minutes", "hours", "service_h")
    return minutes


def read_powers(table: Table, parse: Callable[..., float] = parse_amount) -> list[float]:
    """0 where there is no charger."""
    unit = table.units.get("power_kw", "")
    powers = _amounts(table, "power_kw", lambda cell: parse(cell, table.marks, "power", unit))
    if unit != "watts" and max(powers) > _MOST_KW:
        _doubt(table, "power_kw", "kW", "watts", "power_w")
    return powers


def read_demand(table: Table) -> list[float]:
    """In the column's own unit, since that is the one in which its user gives the capacity."""

    def parse(cell: object) -> tuple[float, str]:
        if listed := re.fullmatch(r"\[([\d.]*)\]", text_of(cell)):  # a solver's load of one kind
            cell = listed[1] or 0
        number, unit = split_unit(cell, "mass")
        return parse_number(number, table.marks), unit

    amounts = table.column("demand", parse, (0.0, ""))
    own = {unit for _, unit in amounts if unit}
    common = table.units.get("demand") or (min(own) if len(own) == 1 else "kg" if own else "")
    if own:
        table.units["demand"] = common
    sizes = SIZES["mass"]
    values = [n if unit in ("", common) else n * sizes[unit] / sizes[common] for n, unit in amounts]
    return _not_negative(table, "demand", values)


def read_prizes(table: Table, kinds: list[str]) -> list[float] | None:
    """NaN for a customer that must be served, and for any other row."""
    if "prize" not in table.columns:
        return None
    money, title = re.compile(f"^(?:{MONEY}) ?| ?(?:{MONEY})$"), table.title("prize")

    def bare(cell: object) -> object:
        return money.sub("", text_of(cell)) if isinstance(cell, str) else cell

    cells = (bare(table.cell(row, "prize")) for row in table.rows)
    marks = decimal_marks(cells, None) or table.marks
    prizes = table.column("prize", lambda cell: parse_number(bare(cell), marks), math.nan)
    _not_negative(table, "prize", prizes)
    if idle := [node for node, kind in enumerate(kinds) if kind != "customer" and prizes[node] > 0]:
        warn(f"only a customer has a prize, so that of {table.named(idle)} is not used")
    prizes = [p if kind == "customer" else math.nan for p, kind in zip(prizes, kinds, strict=True)]
    if optional := sum(not math.isnan(prize) for prize in prizes):
        required = kinds.count("customer") - optional
        tell(
            f"{counted(optional, 'customer')} with a prize may be left out, but only under "
            "--objective missed"
            + (f"; {required:,} without one must be served" if required else "")
        )
        if not words.known("priorities").isdisjoint(words.words_of(title)):
            warn(f"{quoted(title)} is read as prize, so its lowest numbers are left out first")
    return prizes


def _amounts(table: Table, field: str, parse: Callable[[object], float]) -> list[float]:
    return _not_negative(table, field, table.column(field, parse, 0.0))


def _not_negative(table: Table, field: str, values: list[float]) -> list[float]:
    for row, value in zip(table.rows, values, strict=True):
        if value < 0:
            raise table.error(row, field, f"must not be negative, and is {value:g}")
        if value > 1e12:
            raise table.error(row, field, f"must be of ordinary size, and is {value:g}")
    return values


def _is_bare(table: Table, field: str) -> bool:
    return all(table.mapped(field, lambda cell: re.fullmatch(r"[-\d.,]*", text_of(cell))))


def _doubt(table: Table, field: str, taken: str, likely: str, setting: str) -> None:
    title = table.title(field)
    warn(
        f"the column {quoted(title)} is read as {taken}, and looks like {likely}; if it is, use "
        f"{flag_for(setting, title)}"
    )
