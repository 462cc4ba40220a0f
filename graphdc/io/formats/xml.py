"""XML for GraphML and GEXF: parsed with line numbers and without entities, and written as text.

Namespaces are left as prefixes, since real files misspell or omit theirs.
"""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from graphdc.errors import InputError
from graphdc.io.formats.document import MAX_DEPTH, too_deep
from graphdc.io.formats.numerals import as_number

_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DECLARATION = re.compile(r"^<\?xml\s[^>]*>\s*")
_NUMERIC = {
    "int",
    "integer",
    "long",
    "short",
    "byte",
    "float",
    "double",
    "biginteger",
    "bigdecimal",
}


class Element(ElementTree.Element):
    """`prolog` is what stands between the XML declaration and the root."""

    line = 0
    prolog = ""

    @property
    def name(self) -> str:
        return self.tag.rpartition(":")[2] if isinstance(self.tag, str) else ""

    def children(self, *path: str) -> list["Element"]:
        """The elements at a path of names below this one."""
        found = [self]
        for name in path:
            below: Iterator[Any] = (child for parent in found for child in parent)
            found = [child for child in below if child.name == name]
        return found

    def descendants(self, name: str) -> list["Element"]:
        return [found for found in self.iter() if isinstance(found, Element) and found.name == name]

    def add(
        self, tag: str, attributes: Any = None, text: Any = None, at: int | None = None
    ) -> "Element":
        """A new child, at the end by default. Values of None are left out."""
        given = (attributes or {}).items()
        child = Element(tag, {name: spell(value) for name, value in given if value is not None})
        child.text = None if text is None else spell(text)
        child.tail = "\n"
        self.insert(len(self) if at is None else at, child)
        return child


def parse(text: bytes, comments: bool = False) -> Element:
    """The root element. With `comments`, those and processing instructions are elements too."""
    parser = expat.ParserCreate("utf-8")
    builder = ElementTree.TreeBuilder(element_factory=Element)
    depth, roots = 0, list[Element]()

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_DEPTH:
            raise too_deep(parser.CurrentLineNumber + skipped)
        element: Any = builder.start(tag, attributes)
        element.line = parser.CurrentLineNumber + skipped
        if depth == 1:
            element.prolog = _DECLARATION.sub("", body[: parser.CurrentByteIndex].decode())
            roots.append(element)

    def remark(kind: Any, *words: str) -> None:
        if depth:
            builder.start(kind, {})
            builder.data(" ".join(words))
            builder.end(kind)
        elif roots:  # After the root, so that it goes to the root's end.
            roots[0].append(element := Element(kind))
            element.text = " ".join(words)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse(name: str, *details: Any) -> None:
        raise InputError(
            f"line {parser.CurrentLineNumber + skipped}: the file uses the XML entity {name!r}. "
            "Entities are never expanded; write out the text in its place."
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    if comments:
        parser.CommentHandler = partial(remark, ElementTree.Comment)
        parser.ProcessingInstructionHandler = partial(remark, ElementTree.PI)
    body = text.lstrip()
    skipped = text.count(b"\n", 0, len(text) - len(body))
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        fault = expat.ErrorString(error.code)
        raise InputError(
            f"line {error.lineno + skipped}: the XML is broken: {fault}. Correct that line, or "
            "export the file again."
        ) from None
    return builder.close()  # type: ignore[return-value]


def only_graph(root: Element) -> Element:
    graphs = root.children("graph")
    if len(graphs) != 1:
        line = graphs[1].line if graphs else root.line
        raise InputError(
            f"line {line}: the file holds {len(graphs)} graphs; graphdc reads one. Save each in a "
            "file of its own."
        )
    return graphs[0]


def typed(text: str | None, kind: str | None) -> Any:
    """A value of the type that its file declares; a missing number is None."""
    kind = (kind or "").lower()
    if text is None or (kind not in _NUMERIC and kind != "boolean"):
        return text
    if not text.strip():
        return None
    if kind == "boolean":
        return text.strip().lower() in ("true", "1")
    number = as_number(text)
    return float(number) if kind in ("float", "double") and isinstance(number, int) else number


def type_of(column: list[Any]) -> str:
    """The name that both formats give to the type of a uniform column."""
    values = [value for value in column if value is not None]
    kind = type(values[0]) if values else str
    return {bool: "boolean", int: "long", float: "double"}.get(kind, "string")


def spell(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if isinstance(value, float):
        return {"nan": "NaN", "inf": "INF", "-inf": "-INF"}.get(text, text)
    if _ILLEGAL.search(text):
        raise InputError(f"XML cannot hold a character of {text!r}; write .cyjs or .csv instead.")
    return text


def serialise(root: Element) -> str:
    text = ElementTree.tostring(root, encoding="unicode").replace("\r", "&#13;")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root.prolog}{text}\n'
