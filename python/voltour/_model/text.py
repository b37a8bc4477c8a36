"""Small pieces of wording that the terminal, the report and the explanations share."""

import math
import unicodedata
from collections.abc import Sequence

_NOISE = 1e-12
"""A millionth of the smallest supported unit. Anything less is left over from rounding."""


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if _is_harmless(c) else c.encode("unicode_escape").decode() for c in text)


def _is_harmless(character: str) -> bool:
    """Addresses hold no-break spaces, and Persian, Hindi and emoji need the two joiners."""
    is_space = unicodedata.category(character) == "Zs"
    return character.isprintable() or is_space or character in "\u200c\u200d"


def printable_lines(text: str) -> list[str]:
    """For a cell of several lines, such as an address."""
    return [printable(line.replace("\t", " ")) for line in text.splitlines()]


def looks_like_formula(text: str) -> bool:
    return text.lstrip().startswith(("=", "+", "-", "@"))


def number(value: float | None, decimals: int = 2) -> str:
    """Below 0.01, `decimals` counts significant digits, so that a small value is not shown as 0."""
    if value is not None and _NOISE <= abs(value) < 0.01:
        return f"{value:.{decimals}g}"
    return fixed(value, decimals)


def fixed(value: float | None, decimals: int) -> str:
    """Rounded to one or more decimals, without trailing zeros."""
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:z.{decimals}f}".rstrip("0").rstrip(".")


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers to ten digits, or as many more as their whole parts or their difference need."""
    least = max(10, len(f"{max(abs(first), abs(second)):.0f}"))
    for digits in range(min(least, 17), 18):
        texts = f"{first:.{digits}g}", f"{second:.{digits}g}"
        if texts[0] != texts[1]:
            break
    return texts


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int | None = 8) -> str:
    """As in "a, b and c"."""
    if most is not None and len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
