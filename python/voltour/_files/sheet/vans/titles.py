"""What a title in a list of vans means, and in what unit."""

import re
from functools import cache, lru_cache

from voltour._files.sheet import words
from voltour._files.sheet.amounts import unit_named
from voltour._files.sheet.cells import Row, key_of, text_of
from voltour._files.sheet.columns import MONEY
from voltour._files.sheet.header import MOST_COLUMNS
from voltour._files.sheet.titles import BRACKETS, Meaning

QUANTITIES = {
    **dict.fromkeys(("name", "count", "start", "end"), ""),
    **dict.fromkeys(("open", "close", "window"), "time"),
    "capacity": "mass",
    "battery_kwh": "energy",
    "start_kwh": "level",
    "kwh_per_km": "consumption",
    "max_charge_kw": "power",
    "max_duration": "time",
    "fixed_cost": "",
    "cost_per_km": "rate",
}
"""The fields of a list of vans, and what each measures."""


def meaning_of(cell: object) -> Meaning | None:
    return _meaning(text_of(cell)[:100]) if isinstance(cell, str) else None


def score(row: Row) -> int:
    """How many different columns the row names."""
    return len({each.field for each in map(meaning_of, row.cells[:MOST_COLUMNS]) if each})


def unit_of(text: str, field: str) -> str:
    return unit_named(_spelled(text), QUANTITIES[field])


def with_remark(meaning: Meaning, remark: str) -> Meaning:
    """With what brackets or a row of units say about the column."""
    if unit := unit_of(remark, meaning.field):
        return meaning._replace(unit=unit)
    key = key_of(_spelled(remark))
    is_idle = not key or key in words.known("remarks") or not QUANTITIES[meaning.field]
    return meaning if is_idle else meaning._replace(remark=remark)


def known_titles() -> dict[str, str]:
    """The field of each title that needs no unit."""
    return {key: it.field for key, each in _stems().items() for it in each if not it.is_faint}


def _spelled(text: str) -> str:
    """Keys have no signs, and the currency is the user's own."""
    return re.sub(MONEY, "", text).replace("%", " percent")


@cache
def _stems() -> dict[str, list[Meaning]]:
    """A faint one counts only with a unit after it."""
    stems: dict[str, list[Meaning]] = {}
    for field, groups in words.section("van_titles").items():
        listed = [(key, group) for group, each in groups.items() for key in words.keys(each)]
        for rank, (key, group) in enumerate(listed):
            unit = "percent" if group == "in_percent" else ""
            stems.setdefault(key, []).append(Meaning(field, rank, group == "with_unit", unit))
    return stems


@lru_cache(maxsize=4096)
def _meaning(title: str) -> Meaning | None:
    parts = words.words_of(_spelled(title))
    key = "".join(parts)
    for cut in range(len(key), -1, -1):
        for meaning in _stems().get(key[:cut], ()):
            if cut == len(key) and not meaning.is_faint:
                return meaning
            # A last letter is a unit only when it stands alone, or "loads" might be in seconds.
            is_word = cut < len(key) - 1 or (parts and len(parts[-1]) == 1)
            if is_word and (unit := unit_of(key[cut:], meaning.field)):
                return meaning._replace(unit=unit)
    if (found := BRACKETS.fullmatch(title)) and (outside := _meaning(found[1])):
        return with_remark(outside, found[2])
    return None
