"""The nodes of `--changed` and `--community-of`: names as typed, or a file of nodes or edges."""

import os
from argparse import Namespace
from typing import Any

from graphdc.cli.flags import say
from graphdc.io.formats.document import typed_keys
from graphdc.io.formats.folders.finding import Parts
from graphdc.io.formats.members import naming, read_bytes, unpack
from graphdc.io.formats.names import has_pair
from graphdc.io.formats.nodes.matching import Nodes
from graphdc.io.formats.reading import read
from graphdc.io.formats.tables.lines import cells, separated
from graphdc.io.formats.writing import is_written
from graphdc.io.hosts.intake import adapt

HEADINGS = ("node", "nodes", "id", "name", "changed")


def changed(args: Namespace, graph: Any) -> list[Any] | None:
    """Each name turned back into its node."""
    if not (names := args.changed) or isinstance(graph, Parts):
        return names  # type: ignore[no-any-return]
    nodes = Nodes(graph._store.nodes() if args.is_store else graph.nodes)
    if len(names) == 1 and nodes.places(names)[0] < 0 and os.path.exists(names[0]):
        names = _listed_in(names[0], nodes)
    places = nodes.places(names).tolist()
    found = [nodes.keys[place] for place in places if place >= 0]
    unknown = [str(name) for name, place in zip(names, places, strict=True) if place < 0]
    if is_written(args.previous or ""):
        are_numbered = nodes.keys and type(nodes.keys[0]) is int
        return found + (typed_keys(unknown) if are_numbered else [*unknown])
    # An attribute has no record of removed nodes, so they cannot be told from misspelt ones.
    if unknown:
        say(
            f"graphdc: changed nodes such as {unknown[0]!r} are not in the graph; taken as removed."
        )
    return found


def seeds(args: Namespace, graph: Any) -> list[Any]:
    """The nodes of `--community-of`. A store is asked for those alone, as texts or as numbers."""
    names = args.community_of
    if args.is_store:
        known = [*adapt(graph).neighbourhoods(None).rows([*{*names, *map(_as_number, names)}])]
    else:
        known = [] if isinstance(graph, Parts) else graph.nodes
    places = (nodes := Nodes(known)).places(names).tolist()
    return [name if at < 0 else nodes.keys[at] for name, at in zip(names, places, strict=True)]


def _as_number(name: str) -> Any:
    return typed_keys([name])[0]


def _listed_in(path: str, nodes: Nodes) -> list[Any]:
    """The first column of a list of nodes, or both ends of each edge."""
    with naming(path):
        member = unpack(read_bytes(path))[0]
        content = member.content
    text = content.decode() if isinstance(content, bytes) else content.to_csv(index=False)
    lines = [line for line in text.split("\n") if line.strip(' \t"')]
    is_node = nodes.places(lines) >= 0
    separator = separated(lines or [""], "\t" if member.is_sheet else None)[1]
    rows = [
        [line] if whole else cells(line, separator) or [line]
        for line, whole in zip(lines, is_node, strict=True)
    ]
    top = rows[0] if rows and nodes.places(rows[0][:1])[0] < 0 else [""]
    if top[0].lower() in HEADINGS and not has_pair(top):
        return [row[0] for row in rows[1:]]
    if 2 * sum(len(row) > 1 for row in rows) > len(rows):
        return list(read(path, weight=None, two_mode=False).nodes)
    return [
        row[0] if len(row) == 1 else line.strip() for row, line in zip(rows, lines, strict=True)
    ]
