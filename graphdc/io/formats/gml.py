"""GML. NetworkX refuses the repeated edges of real files, and igraph drops their positions."""

import html
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from graphdc.errors import InputError
from graphdc.io.formats.document import (
    MAX_DEPTH,
    Builder,
    Document,
    Table,
    as_rows,
    too_deep,
    typed_keys,
)
from graphdc.io.formats.looks import Looks
from graphdc.io.formats.numerals import as_number, is_number
from graphdc.io.formats.plain import leaves, node_ids, plain, without

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]\n"]|[^\s\[\]"]+')
_KEY = re.compile(r'[^\d\[\]"+.-].*')
# Gephi writes a value on each line, an id without quotation marks and a label without escapes.
_BY_GEPHI = re.compile(r'\s*graph\s*\[\s*Creator "Gephi"')
_BARE = re.compile(r'(?m)^( *(?:id|source|target|label) )(?:"(.*)"|(.+))$')
# How NetworkX and others spell numbers that have no digits. As ids, they are names.
_ID_KEYS, _UNCOUNTABLE = ("id", "source", "target", "label"), ("nan", "inf", "infinity")
_REWRITTEN = ("fill", "multigraph")


class _Block(list[tuple[str, Any]]):
    """The keys and values between two brackets."""

    line = 1

    def values(self) -> dict[str, Any]:
        """A key that is repeated holds a list."""
        found: dict[str, Any] = {}
        repeats = Counter(key for key, _ in self)
        for key, value in self:
            value = value.values() if isinstance(value, _Block) else value
            found[key] = [*found.get(key, []), value] if repeats[key] > 1 else value
        return found


def _parse(text: str) -> _Block:
    stack, key, line = [_Block()], None, 1
    for token in _TOKEN.findall(text):
        if token[0] in "#\n":
            pass
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token in ("]", '"'):
            raise InputError(
                f"line {line}: the GML is broken at {token[:40]!r}. Correct that line, or export "
                "the file again."
            )
        else:
            value = _Block() if token == "[" else _value(token, key in _ID_KEYS)
            stack[-1].append((key, value))
            key = None
            if isinstance(value, _Block):
                value.line = line
                stack.append(value)
                if len(stack) > MAX_DEPTH:
                    raise too_deep(line)
        line += token.count("\n")
    if len(stack) > 1:
        raise InputError(
            f"line {stack[-1].line}: this bracket is never closed. The file may be cut short; "
            "export it again."
        )
    return stack[0]


def _value(token: str, is_id: bool) -> Any:
    if token[0] != '"':
        is_numeric = is_number(token) or (token.lower().lstrip("+-") in _UNCOUNTABLE and not is_id)
        return as_number(token) if is_numeric else token
    # Only whole entities: `html.unescape` alone would also change the "&copy=1" of a URL.
    return re.sub(r"&#?\w{1,12};", _character, token[1:-1])


def _character(entity: re.Match[str]) -> str:
    number = entity[0][2:-1]
    exact = entity[0][1] == "#" and number.isdecimal() and int(number) < 0xD800
    return chr(int(number)) if exact else html.unescape(entity[0])


def _content(text: bytes) -> tuple[str, bool]:
    """The text in plain GML, and whether Gephi wrote it."""
    by_gephi = bool(_BY_GEPHI.match(content := text.decode()))
    return _BARE.sub(_in_quotes, content) if by_gephi else content, by_gephi


def gml_values(text: bytes) -> Counter[tuple[str, str]]:
    """Each key with its value, and each comment, as often as the file has it."""
    content = _content(text)[0]
    comments = (("comments", token) for token in _TOKEN.findall(content) if token[0] == "#")
    # The writer sets these anew. It keeps a node's earlier colour under another name.
    found = (pair for pair in leaves(_parse(content).values()) if pair[0] not in _REWRITTEN)
    return Counter([*comments, *found])


def read_gml(text: bytes) -> Document:
    content, by_gephi = _content(text)
    graphs = [block for key, block in _parse(content) if key == "graph"]
    if len(graphs) != 1 or not isinstance(graphs[0], _Block):
        raise InputError(
            f"the file holds {len(graphs)} GML graphs; graphdc reads one. Save each in a file of "
            "its own."
        )
    about = _Block(item for item in graphs[0] if item[0] not in ("node", "edge")).values()
    directed, builder = about.pop("directed", 0) == 1, Builder()
    about.pop("multigraph", None)
    for key, block in graphs[0]:
        if key in ("node", "edge") and isinstance(block, _Block):
            values = (_renamed_repeats(block) if by_gephi else block).values()
            ids = [
                values.pop(name, None)
                for name in (["id"] if key == "node" else ["source", "target"])
            ]
            if any(isinstance(name, list | dict) for name in ids):
                raise InputError(
                    f"line {block.line}: this {key} has a repeated id or end. Keep one."
                )
            if key == "edge":
                builder.edge(ids, block.line, values, values.pop("directed", directed) != 0)
            else:
                drawing = values["graphics"] if isinstance(values.get("graphics"), dict) else {}
                looks = {axis: drawing[axis] for axis in "xyz" if axis in drawing}
                looks |= {"size": drawing["w"]} if "w" in drawing else {}
                looks |= {"colour": drawing["fill"]} if "fill" in drawing else {}
                builder.node(ids[0], block.line, values, looks)
    return _known_by_label(builder.document(graph_attributes=about, original=("gml", text)))


def _in_quotes(line: re.Match[str]) -> str:
    value = (line[2] if line[3] is None else line[3].strip()).replace('"', "&quot;")
    return f'{line[1]}"{value}"'


def _renamed_repeats(block: _Block) -> _Block:
    """A user's column may have the name of one of Gephi's own, which come first."""
    renamed: dict[str, Any] = {}
    for key, value in block:
        while key in renamed:
            key += "_"
        renamed[key] = value
    return _Block(renamed.items())


def _known_by_label(document: Document) -> Document:
    """As in NetworkX, nodes go by their labels, if each has one of its own."""
    attributes = dict(document.node_attributes)
    labels = attributes.pop("label", [None])
    if not all(isinstance(x, str | int) for x in labels) or len(set(labels)) < len(labels):
        return document
    if document.nodes != list(range(len(labels))):
        attributes["id"] = document.nodes
    return replace(document, nodes=typed_keys(labels), node_attributes=attributes)


def write_gml(document: Document, added: Table, looks: Looks) -> str:
    """GML has one direction for all edges, so in a mixed graph the undirected ones gain one."""
    n, attributes = len(document.nodes), document.node_attributes | added
    own = plain(attributes.get("id", document.nodes))
    usable = all(type(key) is int and abs(key) < 2**31 for key in own) and len(set(own)) == n
    ids = own if usable else list(range(n))
    if usable:
        attributes.pop("id", None)
    if "label" not in attributes:
        attributes = {"label": node_ids(document)} | attributes
    elif ids != document.nodes:
        attributes = without(attributes, "name") | {"name": node_ids(document)}

    directed = any(document.directions())
    ends = list(zip(document.tails.tolist(), document.heads.tolist(), strict=True))
    parallel = len(set(ends) if directed else set(map(frozenset, ends))) < len(ends)
    about = without(document.graph_attributes, "directed", "multigraph", "node", "edge")
    lines = ["graph [", *_lines({"directed": directed, "multigraph": parallel} | about, 1)]
    rows = as_rows(without(attributes, "id"), n)
    for key, row, colour, _, x, y, size in zip(ids, rows, *looks, strict=True):
        if not isinstance(row.get("graphics", {}), dict):
            row = without(row, "graphics")
        drawing = {"x": x, "y": y} if x is not None and y is not None else {}
        drawing |= {} if size is None else {"w": size, "h": size}
        row["graphics"] = drawing | row.get("graphics", {}) | {"fill": colour}
        lines += _lines({"node": {"id": key} | row}, 1)
    rows = as_rows(without(document.edge_attributes, "source", "target"), len(ends))
    for (tail, head), row in zip(ends, rows, strict=True):
        lines += _lines({"edge": {"source": ids[tail], "target": ids[head]} | row}, 1)
    return "\n".join([*lines, "]\n"])


def _lines(values: dict[str, Any], depth: int) -> Iterator[str]:
    indent, used = "  " * depth, set()
    for name, given in values.items():
        # A key is a letter followed by letters, digits and underscores.
        key = re.sub(r"^(?![A-Za-z])", "a", re.sub(r"\W", "_", name, flags=re.ASCII))
        while key in used:
            key += "_"
        used.add(key)
        given = plain(given)
        for value in given if isinstance(given, list) else [given]:
            if isinstance(value, dict):
                yield from (f"{indent}{key} [", *_lines(value, depth + 1), f"{indent}]")
            elif value is not None:
                yield f"{indent}{key} {_spell(value)}"


def _spell(value: Any) -> str:
    if isinstance(value, int) and abs(value) < 2**31:
        return str(int(value))
    if isinstance(value, float):
        if not math.isfinite(value):
            return "NAN" if math.isnan(value) else f"{value:+}".upper()
        return repr(value) if "." in repr(value) else repr(value).replace("e", ".0e")
    escaped = str(value).replace("&", "&amp;").replace('"', "&quot;")
    return '"' + re.sub(r"[^ -~]", lambda found: f"&#{ord(found[0])};", escaped) + '"'
