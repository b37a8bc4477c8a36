"""Cells that hold degrees, or a whole position."""

import re

from voltour._files.sheet.cells import parse_number, quoted, text_of

_NUMBER = r"\d+(?:[.,]\d+)?"
_DECIMAL = re.compile(r"-?\d{1,3}\.\d{1,20}", re.ASCII)
_SEXAGESIMAL = re.compile(
    rf"(-?)({_NUMBER}) ?[°º]?(?:(?<=[°º]) ?({_NUMBER}) ?['\u2032\u2019]"
    rf"(?: ?({_NUMBER}) ?(?:[\"\u2033\u201d]|''))?)?"
)
_LINK = re.compile(
    r"(?:@|[?&](?:q|query|ll|destination)=|^geo:)(-?[\d.]+)(?:,|%2C)\+?(-?[\d.]+)", re.I
)
_SEPARATORS = (r" ?[;/|] ?", r" ?, ", r"(?<=[NSEW]),? ?(?=\d)", r" (?=[NSEW] ?\d)", " ", ",")


def parse_degrees(cell: object, hemispheres: str) -> float:
    """Signed, or with one of `hemispheres`, whose second letter is negative."""
    if isinstance(cell, str):
        if _DECIMAL.fullmatch(cell):
            return float(cell)
        text = text_of(cell)[:100].upper()
        letter = next((end for end in (text[-1:], text[:1]) if end and end in hemispheres), "")
        bare = text.replace(letter, "", 1).strip() if letter else text
        if (found := _SEXAGESIMAL.fullmatch(bare)) and not (letter and found[1]):
            whole, minutes, seconds = (
                parse_number(part or 0, "", small=True) for part in found.groups()[1:]
            )
            if max(minutes, seconds) < 60:
                sign = -1 if found[1] or letter == hemispheres[1] else 1
                return sign * (whole + minutes / 60 + seconds / 3600)
    return parse_number(cell, "", "°", small=True)


def split_position(cell: object) -> tuple[str, str, bool | None]:
    """The two halves as text, and whether the cell itself says that the longitude is first."""
    text = text_of(cell)[:2000]
    if link := _LINK.search(text):
        return link[1], link[2], False
    is_wkt = text[:5].upper() == "POINT"
    bare = text[5 * is_wkt : 100].strip("()[] ")
    for separator in _SEPARATORS:
        halves = re.split(separator, bare)
        if len(halves) == 2 and all(re.match(r"(?:[NSEW] ?)?[-+]?\.?\d", half) for half in halves):
            if separator == "," and bare == text and "." not in text:
                break  # 48,1 is one number
            first, second = halves
            if is_wkt or re.search("[EW]", first):
                return first, second, True
            return first, second, False if re.search("[NS]", first) else None
    raise ValueError(f"expected a position such as 48.1, 11.5, found {quoted(cell)}")


def is_position(cell: object) -> bool:
    try:
        first, second, _ = split_position(cell)
        for half in (first, second):
            parse_degrees(half, "NS" if re.search("[NS]", half) else "EW")
    except ValueError:
        return False
    return True
