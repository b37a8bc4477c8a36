"""Text that is not Unicode, whose code page can only be guessed."""

import contextlib
import re

from voltour._model.origin import tell, warn

_MARKS = "\xa0°ºª«»€£§®©²µ·\xb4\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u2026\u2022"
_WESTERN = "äöüßéèêëàâçîïôûùœáíóúñãõ"
"""The letters of German, French, Spanish and Portuguese."""
_ASCII = "name,0;1.5\t|\n"
_MOST_TRIES = 8
_LATIN = _WESTERN + "åæøìòšžÿ"


def decode_legacy(raw: bytes) -> str:
    """A few names are little to go by, so Windows-1252 stands wherever it reads plausibly."""
    western = raw.decode("cp1252", errors="replace")
    name, detected = _detected(raw)
    hint = "if names look wrong, name the right one with --encoding"
    if detected in (None, western) and _is_plausible(western, _LATIN):
        tell("the encoding is taken for Windows-1252")
    elif detected in (None, western) or _is_plausible(western, _WESTERN):
        other = "" if detected in (None, western) else f", and may be {name}"
        warn(f"the encoding is taken for Windows-1252{other}, giving {_example(western)}; {hint}")
    elif detected is not None:
        warn(f"the encoding is taken for {name}, giving {_example(detected)}; {hint}")
        return detected
    return western


def _detected(raw: bytes) -> tuple[str, str | None]:
    import chardet

    telling = b"\n".join(line for line in raw.splitlines() if not line.isascii())
    for guess in chardet.detect_all(telling[: 2**16], ignore_threshold=True)[:_MOST_TRIES]:
        name = guess["encoding"] or ""
        with contextlib.suppress(LookupError, ValueError):
            # Whatever the names look like, separators are ASCII, and nobody types control codes.
            text = raw.decode(name)
            if _ASCII.encode().decode(name) == _ASCII and not re.search("[\x80-\x9f]", text):
                return name, text
    return "", None


def _is_plausible(text: str, letters: str) -> bool:
    known = letters + letters.upper() + _MARKS + "¿¡"
    odd = rf"[^\x00-\x7f{known}]|[{letters}{letters.upper()}]{{3}}|[A-Za-z][£¿¡§©«€µ][a-z]"
    return re.search(odd, text) is None


def _example(text: str) -> str:
    found = re.search(r"\w{0,20}[^\x00-\x7f][^\x00-\x40]{0,20}", text)
    return repr(found[0] if found else text[:20])
