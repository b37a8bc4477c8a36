"""Placing markers and text in a picture so that none hides another."""

import numpy as np

from voltour._model.text import printable
from voltour._model.validate import Floats
from voltour._report.markup import Markup, tag

_LETTER = 7.0
"""The width of an ordinary lower-case letter, in a wide font."""
_LINE = 13


def text_width(text: str) -> float:
    return _LETTER * sum(map(_letters, text))


def _letters(sign: str) -> float:
    if sign in "MWmw@%" or sign > "\u2000":
        return 1.8
    return 1.4 if sign in "<>=+&#~^" else 1.25 if sign.isupper() else 1.05 if sign.isdigit() else 1


def shortened(name: str, width: float) -> str:
    name = printable(name[: int(width / _LETTER) + 1])
    if text_width(name) <= width:
        return name
    while text_width(name) > width - _LETTER:
        name = name[:-1]
    return name + "…"


def spread(centres: Floats, apart: float, size: tuple[float, float]) -> Floats:
    """Pushes markers away from each other, and keeps them within a picture of this size."""
    turns = 2.4 * np.arange(len(centres))  # markers on one spot each need a direction of their own
    at: Floats = centres + 0.01 * np.column_stack((np.cos(turns), np.sin(turns)))
    for _ in range(60):
        offsets = at[:, None] - at
        gaps = np.hypot(offsets[..., 0], offsets[..., 1])
        np.fill_diagonal(gaps, apart)
        if (gaps > apart - 1).all():
            break
        shares = np.maximum(apart - gaps, 0) / np.maximum(gaps, 1e-9) / 2
        pushes = np.clip((offsets * shares[..., None]).sum(axis=1), -apart / 2, apart / 2)
        at = np.clip(at + pushes, apart / 2, np.subtract(size, apart / 2))
    return at


class Labels:
    """Keeps track of which pixels of a picture are taken."""

    def __init__(self, width: float, height: float) -> None:
        self._taken = np.zeros((int(width), int(height)), dtype=np.bool_)

    def take(self, x: float, y: float, width: float, height: float) -> None:
        self._taken[max(int(x), 0) : int(x + width) + 1, max(int(y), 0) : int(y + height) + 1] = 1

    def beside(self, text: str, x: float, y: float, radius: float) -> Markup:
        """On the first side of a marker that has room. Empty when none has."""
        width, gap, (right, bottom) = text_width(text), radius + 3, self._taken.shape
        centred = min(max(x - width / 2, 0), right - width)
        for left, top, anchor in (
            (x + gap, y - _LINE / 2, "start"),
            (x - gap - width, y - _LINE / 2, "end"),
            (centred, y - gap - _LINE, "middle"),
            (centred, y + gap, "middle"),
        ):
            inside = 0 <= left <= right - width and 0 <= top <= bottom - _LINE
            box = slice(int(left), int(left + width)), slice(int(top), int(top + _LINE))
            if inside and not self._taken[box].any():
                self.take(left, top, width, _LINE)
                left += {"start": 0, "middle": width / 2, "end": width}[anchor]
                return tag("text", text, x=left, y=top + 10, text_anchor=anchor, class_="beside")
        return Markup()
