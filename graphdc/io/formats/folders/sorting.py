"""Which files of a folder are its edges. The others are tables of nodes, notes, or faults."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

from graphdc.errors import InputError, NotAGraphError
from graphdc.io.formats.folders.joining import joined
from graphdc.io.formats.folders.part import Part
from graphdc.io.formats.folders.text_part import TextPart
from graphdc.io.formats.members import naming
from graphdc.io.formats.names import has_pair, hint, holds, is_key_name, plain
from graphdc.io.formats.tables.accounting import check_not_prose
from graphdc.io.formats.tables.ends import Ends, LooksLikeNodesError, find_ends
from graphdc.io.formats.tables.sheet import JUDGED_ROWS, Sheet, showing


def first_rows(parts: list[Part], model: Sheet | None = None) -> Sheet:
    """As many rows as columns are judged from, wherever the files end."""
    sheets: list[tuple[str, Sheet]] = []
    for part in parts:
        sheets.append((part.name, part.read()))
        if sum(len(sheet) for _, sheet in sheets) >= JUDGED_ROWS:
            break
    return joined(sheets, sheets[0][1] if model is None else model)


@dataclass(eq=False)
class Kind:
    """Files with one header; or without any, but alike in their layout and in their names."""

    parts: list[Part]

    @cached_property
    def head(self) -> Sheet:
        return first_rows(self.parts)

    @cached_property
    def reading(self) -> Ends | InputError:
        head, wanted = self.head, self.parts[0].wanted
        try:
            check_not_prose(head, wanted)
            return find_ends(head, wanted)
        except InputError as error:
            return error

    @property
    def is_named_otherwise(self) -> bool:
        return all(holds(part.name) in ("nodes", "notes") for part in self.parts)

    @property
    def is_no_graph(self) -> bool:
        """Whether that is sure, or nothing is found but a key for each row."""
        key = self.head.columns[0]
        is_keyed = isinstance(self.reading, InputError) and is_key_name(key.name) and key.unique
        return is_keyed or self.is_named_otherwise or isinstance(self.reading, NotAGraphError)

    @property
    def looks_like_nodes(self) -> bool:
        return isinstance(self.reading, LooksLikeNodesError)

    def claim(self) -> tuple[Any, ...]:
        """How surely these are the edges, for comparison with the other kinds."""
        header = self.parts[0].header
        return (
            not self.is_named_otherwise,
            has_pair(header or []),
            not isinstance(self.reading, NotAGraphError),
            not self.looks_like_nodes,
            isinstance(self.reading, Ends),
            bool(header),
            0 if header else len(self.head.columns),
            sum(part.size for part in self.parts),
        )

    def ids(self, place: int) -> set[Any]:
        return set(self.head.columns[place].sample.tolist())


def sort_out(parts: list[Part]) -> tuple[Kind, list[Part], list[Part]]:
    """The kind whose columns count, all parts that hold edges, and those that hold none.

    A part that fits neither is an error.
    """
    kinds: dict[Any, Kind] = {}
    for part in parts:
        kinds.setdefault(_signature(part), Kind([])).parts.append(part)
    model, strays = max(kinds.values(), key=Kind.claim), set()
    if isinstance(ends := model.reading, InputError):
        with naming(model.parts[0].path), showing(model.head.first_rows):
            raise ends
    for kind in kinds.values():
        if kind is model or not len(kind.head) or not (misfit := _misfit(kind, model, ends)):
            continue
        if not kind.is_no_graph or any(holds(part.name) == "edges" for part in kind.parts):
            raise InputError(
                f"{kind.parts[0].path}: {misfit} {model.parts[0].path}. Save it in the same way, "
                "or choose the files of edges with a pattern, such as 'edges/part-*'."
            )
        strays.update(kind.parts)
    filled = {part for kind in kinds.values() if len(kind.head) for part in kind.parts} - strays
    edges = [part for part in parts if part in filled] or model.parts
    return model, edges, [part for part in parts if part in strays]


def _signature(part: Part) -> Any:
    if part.header or not isinstance(part, TextPart):
        names = sorted(filter(None, map(plain, [*(part.header or ()), *part.keys])))
        return type(part), *names
    # Programs number their parts, or give them hexadecimal ids.
    family = re.sub(r"\b[0-9a-f]{4,}\b|\d+", "", PurePosixPath(part.name).name)
    return family, part.layout.separator, part.layout.width


def _misfit(kind: Kind, model: Kind, ends: Ends) -> str | None:
    """How the files of a kind differ from the model's, if they cannot be more of its rows."""
    part, example = kind.parts[0], model.parts[0]
    if type(part) is not type(example):
        return f"it is {'text' if isinstance(part, TextPart) else 'Parquet'}, unlike"
    if kind.head.named:
        own, expected = (set(map(plain, one.head.names)) for one in (kind, model))
        needed = {plain(model.head.names[end]) for end in (ends.source, ends.target)}
        differing = [n for n in kind.head.names + model.head.names if plain(n) in own ^ expected]
        if needed <= own and not any(
            hint(n) in ("weight", "sign") or plain(n) == "type" for n in differing
        ):
            return None
        return f"its columns ({', '.join(kind.head.names)}) are not those of"

    columns, places = kind.head.columns, (ends.source, ends.target)
    if not max(places) < len(columns) <= len(model.head.columns):
        return f"it has {len(columns)} columns, unlike"
    if any(columns[place].numeric != model.head.columns[place].numeric for place in places):
        return "its ids are not like those of"
    known, targets = model.ids(ends.source) | model.ids(ends.target), kind.ids(ends.target)
    are_classes = len(targets) <= len(kind.head) / 2 or known.isdisjoint(targets)
    if kind.is_named_otherwise or (kind.looks_like_nodes and are_classes):
        return "it looks like a table of nodes or notes, unlike"
    forms = {(one.head.separator, one.parts[0].name.partition(".")[2][:3]) for one in (kind, model)}
    if len(forms) > 1 and known.isdisjoint(targets | kind.ids(ends.source)):
        return "it has another form than, and no node in common with,"
    return None
