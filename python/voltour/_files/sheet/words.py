"""The vocabulary in words.toml, which is read when a table first needs it."""

import os
import re
import unicodedata
from functools import cache
from typing import Any

from voltour._files.sheet.cells import key_of, text_of


@cache
def section(name: str) -> dict[str, Any]:
    return dict(_file()[name])


@cache
def _file() -> dict[str, Any]:
    import tomllib

    with open(os.path.join(os.path.dirname(__file__), "words.toml"), "rb") as file:
        return tomllib.load(file)


def keys(words: str) -> list[str]:
    return [key_of(word) for word in words.split(",")]


@cache
def known(name: str) -> frozenset[str]:
    """One of the file's plain lists, as `key_of` leaves its words."""
    return frozenset(keys(section("lists")[name]))


@cache
def groups(name: str) -> dict[str, str]:
    """For each word of a section, the entry that lists it."""
    return {key: group for group, words in section(name).items() for key in keys(words)}


def words_of(cell: object) -> list[str]:
    """The words and numbers of a short text, also where only a capital letter parts them."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text_of(cell)[:200])
    letters = unicodedata.normalize("NFKD", parted.casefold())
    return re.findall(r"[^\W\d_]+|\d+", "".join(c for c in letters if not unicodedata.combining(c)))
