"""XML as a tree that knows its lines, and which of its parts a reader has asked for."""

import math
import reprlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from voltour._files.text import LineError
from voltour._model import validate
from voltour._model.errors import FieldError
from voltour._model.limits import MAX_MAGNITUDE


@dataclass(slots=True, eq=False, repr=False)
class Element:
    """Taking a child or an attribute removes it from what is `unread`."""

    tag: str
    line: int
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)
    is_read: bool = False

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def error(self, cause: str) -> LineError:
        return LineError(self.line, cause)

    def all(self, tag: str) -> list["Element"]:
        found = [child for child in self.children if child.tag == tag]
        for child in found:
            child.is_read = True
        return found

    def optional(self, tag: str) -> "Element | None":
        found = self.all(tag)
        if len(found) > 1:
            raise found[1].error(f"only one <{tag}> in a <{self.tag}> is supported")
        return found[0] if found else None

    def one(self, tag: str) -> "Element":
        if (found := self.optional(tag)) is None:
            raise self.error(f"<{self.tag}> has no <{tag}>")
        return found

    def attribute(self, name: str) -> str:
        if name not in self.attributes:
            raise self.error(f"<{self.tag}> has no attribute {name}")
        return self.attributes.pop(name).strip()

    def number(self, *, positive: bool = False, signed: bool = False) -> float:
        try:
            value = float(self.text.replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            value = math.nan
        if math.isnan(value):
            raise self.error(f"<{self.tag}> must be a number, not {reprlib.repr(self.text)}")
        try:
            low = -MAX_MAGNITUDE if signed else 0.0
            return validate.number(f"<{self.tag}>", value, positive=positive, low=low)
        except FieldError as error:
            raise self.error(str(error)) from None

    def unread(self) -> Iterator[tuple[str, "Element"]]:
        """Each element and attribute below this that nobody took, by its name in a message."""
        for name in self.attributes:
            yield f"the attribute {name[:60]} of <{self.tag}>", self
        for child in self.children:
            # This goes only as deep as the reader went, however deep the file is.
            yield from child.unread() if child.is_read else [(f"<{child.tag[:60]}>", child)]


def parse_xml(text: str) -> Element:
    """A DOCTYPE is refused, so no entity is ever expanded and no other file is opened."""
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    path = [Element("", 1, {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        own = {k: v for k, v in attributes.items() if k != "xmlns" and ":" not in k}
        element = Element(tag.rpartition(":")[2], skipped + parser.CurrentLineNumber, own)
        path[-1].children.append(element)
        path.append(element)

    def refuse(*_: object) -> None:
        cause = "a DOCTYPE is not read, since it may declare entities; remove it"
        raise LineError(skipped + parser.CurrentLineNumber, cause)

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = lambda piece: path[-1].pieces.append(piece)
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = f"invalid XML at column {error.offset + 1}: {expat.ErrorString(error.code)}"
        if len(path) > 1:
            cause += f", inside the <{path[-1].tag[:60]}> of line {path[-1].line}"
        raise LineError(skipped + error.lineno, cause) from None
    return path[0].children[0]
