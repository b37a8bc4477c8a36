"""Building HTML and SVG so that a plain string is always text."""

from collections.abc import Iterable
from html import escape

from voltour._model.text import printable

WIDTH = 960
"""Of every picture, in its own units."""

_INLINE = ("td", "th", "strong", "span", "i", "title")


class Markup(str):
    """A string that is HTML already."""


def join(parts: Iterable[str]) -> Markup:
    return Markup("".join(p if isinstance(p, Markup) else escape(printable(p)) for p in parts))


def tag(element: str, /, *children: str, **attributes: str | float | None) -> Markup:
    """`class_` is `class`, and `text_anchor` is `text-anchor`. None leaves an attribute out."""
    written = "".join(
        f" {key.rstrip('_').replace('_', '-')}="
        f'"{escape(value) if isinstance(value, str) else round(value, 1)}"'
        for key, value in attributes.items()
        if value is not None
    )
    end = "" if element in _INLINE else "\n"
    return Markup(f"<{element}{written}>{join(children)}</{element}>{end}")


def points(pairs: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in pairs)


def picture(label: str, height: float, shapes: Iterable[str], legend: dict[str, str]) -> Markup:
    """An SVG under its legend, which maps classes to their meaning."""
    keys = (tag("span", tag("i", class_=name), meaning) for name, meaning in legend.items())
    svg = tag("svg", *shapes, viewBox=f"0 0 {WIDTH} {height:.0f}", role="img", aria_label=label)
    return join([tag("p", *keys, class_="legend"), tag("div", svg, class_="scroll")])
