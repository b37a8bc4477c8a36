"""Building HTML and SVG so that a plain string is always text."""

from collections.abc import Callable, Iterable
from html import escape

from voltour._model.text import printable

WIDE, NARROW = 960, 360
"""Each picture is drawn at both widths, since one that is shrunk to a phone cannot be read."""

_INLINE = ("td", "th", "strong", "span", "i", "title", "a", "bdi")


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


def section(title: str, name: str, content: Markup) -> Markup:
    return tag("section", tag("h2", title), content, id=name)


def picture(
    label: str, draw: Callable[[int], tuple[float, list[Markup]]], legend: dict[str, str]
) -> Markup:
    """An SVG under its legend, which maps classes to their meaning.

    `draw` gives the height and the shapes for a width, and may add to the legend.
    """
    drawings = []
    for width, style in ((WIDE, "wide"), (NARROW, "narrow")):
        height, shapes = draw(width)
        box = f"0 0 {width} {height:.0f}"
        drawings.append(
            tag("svg", *shapes, viewBox=box, role="img", aria_label=label, class_=style)
        )
    keys = (tag("span", tag("i", class_=name), meaning) for name, meaning in legend.items())
    return tag("figure", tag("p", *keys, class_="legend"), *drawings)
