"""The units of a matrix, as its corner, its title or its cells name them."""

import re
import unicodedata
from typing import NamedTuple

from voltour._model.units import KM_PER_MILE


class Unit(NamedTuple):
    name: str
    is_time: bool
    size: float
    """In kilometres or minutes, over `parts`, since dividing by 60 rounds less than multiplying."""
    parts: float = 1.0


KILOMETRES = Unit("kilometres", False, 1)
METRES = Unit("metres", False, 1, 1000)
MILES = Unit("miles", False, KM_PER_MILE)
MINUTES = Unit("minutes", True, 1)
SECONDS = Unit("seconds", True, 1, 60)
HOURS = Unit("hours", True, 60)

# The first words are units wherever they stand. The others may be ordinary words, as in "last
# mile" and "second shift", and count only where a unit is expected.
_SPELLINGS = {
    KILOMETRES: (
        "km kms kilometres kilometers kilometer kilometern kilometros quilometros",
        "kilometre",
    ),
    METRES: ("metres meters metern metros", "m metre meter"),
    MILES: ("miles meilen milles millas milhas", "mi mile"),
    Unit("feet", False, 0.3048, 1000): ("feet", "ft"),
    MINUTES: ("mins minutes minuten minutos", "min minute mn"),
    SECONDS: ("secs seconds sekunden secondes segundos", "s sec second sek seg"),
    HOURS: ("hrs hours stunden heures horas", "h hr hour std"),
    Unit("milliseconds", True, 1, 60_000): ("milliseconds", "ms"),
}
_CLEAR = {word: unit for unit, (words, _) in _SPELLINGS.items() for word in words.split()}
_WORDS = _CLEAR | {word: unit for unit, (_, words) in _SPELLINGS.items() for word in words.split()}
_NO_UNITS = re.compile(r"[a-z]+ ?(?:/|per |pro ) ?(?:h|hr|hour|s)\b|(?:peak|rush|\w+ing) hours")
_EXPECTED = re.compile(
    r"[(\[] ?(?:in |en |em )?([a-z]+)\.? ?[)\]]|(?:^|\b(?:in|en|em) |[_:,/] ?)([a-z]+)\.?$"
)


def unit_named(word: str) -> Unit | None:
    return _WORDS.get(_folded(word).rstrip("."))


def units_in(text: str, *, loosely: bool = False) -> set[Unit]:
    """Those alone, in brackets or at the end after "in"; `loosely`, those anywhere in the text."""
    text = _NO_UNITS.sub("", _folded(text)).strip()
    if loosely:
        return {_CLEAR[word] for word in re.findall(r"[a-z]+", text) if word in _CLEAR}
    words = (found[1] or found[2] for found in _EXPECTED.finditer(text))
    return {_WORDS[word] for word in words if word in _WORDS}


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text[:300].casefold())
    return "".join(each for each in letters if not unicodedata.combining(each))
