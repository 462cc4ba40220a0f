"""`result.write(path)`: choose the format by the suffix, and replace the file in one step."""

import contextlib
import gzip
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from graphdc.errors import FileError, InputError, NoLabelsError, require
from graphdc.io.formats.attributes import Writing, as_lists
from graphdc.io.formats.document import Document, Table
from graphdc.io.formats.gexf import write_gexf
from graphdc.io.formats.gml import write_gml
from graphdc.io.formats.graphml import write_graphml
from graphdc.io.formats.json import write_cyjs
from graphdc.io.formats.labels_csv import csv_lines
from graphdc.io.formats.looks import Looks, own_colours
from graphdc.io.formats.ownership import Held, family
from graphdc.io.formats.plain import distinct_texts, plain, uniform, without
from graphdc.io.formats.tables.excel import write_workbook
from graphdc.io.formats.tables.frames import write_parquet
from graphdc.layout.nodes import lay_out
from graphdc.pipeline.answer import Answer
from graphdc.runtime.interrupts import finally_or_on_exit

WRITERS: dict[str, Callable[[Document, Table, Looks], str]] = {
    ".gexf": write_gexf,
    ".graphml": write_graphml,
    ".gml": write_gml,
    ".cyjs": write_cyjs,
}
WRITTEN_SEPARATORS = {".csv": ",", ".tsv": "\t"}
TABLES = {".xlsx": write_workbook, ".parquet": write_parquet}
TABLE_SUFFIXES = (*WRITTEN_SEPARATORS, *TABLES)
FIGURES = (".png", ".svg", ".pdf")
SAVED = ".graphdc"
WRITTEN_SUFFIXES = (*TABLE_SUFFIXES, *WRITERS, ".html", *FIGURES, SAVED)
EXTRAS = {".html": ("pyvis", "plot"), ".parquet": ("pyarrow", "parquet")}
EXTRAS |= dict.fromkeys(FIGURES, ("matplotlib", "plot"))
# How a lone surrogate in a name is written.
ESCAPED = "backslashreplace"


def is_written(name: str) -> bool:
    """Whether it is the name of a table or graph file that a run could have written."""
    return name.lower().removesuffix(".gz").endswith((*TABLE_SUFFIXES, *WRITERS, SAVED))


def check_is_file(name: str | os.PathLike[str], role: str) -> None:
    """Refuse a name that no node attribute has, unless it may be that of a file."""
    if isinstance(name, str) and not (is_written(name) or os.path.exists(os.path.expanduser(name))):
        raise NoLabelsError(
            f"{role} is {name!r}, but no node has that attribute, and it is no file. Check its "
            "spelling" + "; on a first run, omit previous" * (role == "previous") + "."
        )


def suffix_of(path: str | os.PathLike[str]) -> str:
    """The suffix that names the path's format, before any .gz."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def check_path(path: str | os.PathLike[str], allowed: Sequence[str] = WRITTEN_SUFFIXES) -> str:
    """The path's format, if it is one that can be written there."""
    file = Path(path).expanduser()
    if (suffix := suffix_of(file)) not in allowed:
        raise InputError(f"cannot write {file.name!r}; end it in one of: {', '.join(allowed)}.")
    if suffix == SAVED != file.suffix.lower():
        raise InputError(f"a {SAVED} file is compressed already; leave out .gz.")
    if file.is_dir() or not file.parent.is_dir():
        fault = "it is a folder" if file.is_dir() else "its folder does not exist"
        raise FileError(f"cannot write {file}: {fault}.")
    if suffix in EXTRAS:
        require(*EXTRAS[suffix])
    return suffix


def write_file(answer: Answer, path: str | os.PathLike[str], how: Writing) -> None:
    suffix = check_path(path)
    if suffix in WRITTEN_SEPARATORS:
        save(path, table_lines(answer, how, WRITTEN_SEPARATORS[suffix]))
    elif suffix in TABLES:
        table = _table(answer, how, lists=suffix == ".parquet")
        save(path, [TABLES[suffix](table | without(uniform(answer.identities), *table))])
    else:
        added = _added(document := document_of(answer), answer, how)
        added = added if suffix == ".cyjs" else how.without_lists(added)
        dots = lay_out(answer.graph, answer.ranks).take(answer.keys.numbers) if how.layout else None
        save(path, [WRITERS[suffix](document, added, Looks.of(document, added[how.name], dots))])


def _added(document: Document, answer: Answer, how: Writing) -> Table:
    """The attributes to set on the document's nodes.

    Any value of the user's that those would replace moves to a name with an underscore after it.
    """
    own = document.node_attributes
    held = Held(how.name, {name: own[name] for name in family(how.name, own, how.n_levels(answer))})
    added = how.attributes(answer, held)
    moved = {name: own[name] for name in held.foreign(how.is_previous)}
    moved |= {"color_": colours} if any(colours := own_colours(document)) else {}
    return without(moved, *own, *added) | added


def write_table(table: Table, path: str | os.PathLike[str], exact_names: bool = False) -> None:
    """Any table, in the format of the path. A list is JSON where the format has none."""
    if (suffix := check_path(path, TABLE_SUFFIXES)) == ".parquet":
        save(path, [write_parquet(table)])
    elif suffix == ".xlsx":
        save(path, [write_workbook(uniform(table))])
    else:
        rows = zip(*uniform(table).values(), strict=True)
        save(path, csv_lines(table, rows, WRITTEN_SEPARATORS[suffix], exact_names, rounded=None))


def _table(answer: Answer, how: Writing, lists: bool = False) -> Table:
    if answer.keys.array.dtype == object:
        distinct_texts(answer.keys.array.tolist())
    added = without(how.arrays(answer) if lists else how.without_lists(how.arrays(answer)), "node")
    if (name := f"{how.name}_name") in added:
        added[name] = np.array(uniform({name: added[name]})[name], object)
    named = {"confidence" if n == "community_confidence" else n: added[n] for n in added}
    return {"node": answer.keys.array[answer.keys.numbers]} | named


def table_lines(answer: Answer, how: Writing, separator: str) -> Iterable[str]:
    table = as_lists(_table(answer, how))
    given: Table = answer.origin.node_columns()
    table |= without(uniform(given), *table)
    return csv_lines(table, zip(*table.values(), strict=True), separator, how.exact_names)


def membership_lines(answer: Answer, exact: bool) -> Iterable[str]:
    shares, nodes = answer.memberships.tocoo(), answer.keys.in_input_order()
    entries = zip(shares.row.tolist(), shares.col.tolist(), shares.data.tolist(), strict=True)
    rows = ((nodes[row], answer.ids[column], share) for row, column, share in entries)
    return csv_lines(("node", "community", "share"), rows, ",", exact)


def document_of(answer: Answer) -> Document:
    """The input with its attributes, in plain values; or else the graph that was clustered."""
    document = answer.origin.document() or _bare(answer, answer.keys.in_input_order())
    document = in_plain_values(document)
    if document.directed is not None:
        return document
    if (directed := answer.graph.directed or answer.dataset.call.arguments.get("directed")) is None:
        # Written as undirected, an edge that is listed both ways would count twice.
        pairs = set(zip(document.tails.tolist(), document.heads.tolist(), strict=True))
        directed = any(tail != head and (head, tail) in pairs for tail, head in pairs)
    return replace(document, directed=directed)


def in_plain_values(document: Document) -> Document:
    """The document in JSON's types. A multigraph's keys become the edges' attribute `key`."""
    tables: dict[str, Any] = {
        part: {name: plain(column) for name, column in getattr(document, part).items()}
        for part in ("node_attributes", "edge_attributes", "looks", "graph_attributes")
    }
    if keys := [key if type(key) in (int, float, str) else str(key) for key in document.edge_keys]:
        tables["edge_attributes"] = without(tables["edge_attributes"], "key") | {"key": keys}
    return replace(document, **tables)


def _bare(answer: Answer, nodes: list[Any]) -> Document:
    graph, order = answer.graph, answer.keys.order
    tails, heads, weights = graph.edges_and_loops()
    attributes = {} if (weights == 1).all() else {"weight": weights}
    return Document(nodes, order[tails], order[heads], graph.directed, {}, attributes)


def save(path: str | os.PathLike[str], parts: Iterable[str | bytes]) -> None:
    """Write beside the file and then rename, so that a failure leaves the old one whole."""
    target = Path(path).expanduser().resolve()
    draft = target.with_name(f".graphdc-{secrets.token_hex(6)}")
    try:
        with finally_or_on_exit(partial(draft.unlink, missing_ok=True)):
            with open(draft, "xb") as raw, _packing(raw, Path(path).name) as file:
                for part in parts:
                    file.write(part if isinstance(part, bytes) else part.encode("utf-8", ESCAPED))
            with open(draft, "rb+") as file:
                os.fsync(file.fileno())
            with contextlib.suppress(FileNotFoundError):
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise FileError(f"cannot write {os.fspath(path)}: {error.strerror}.") from error


def _packing(file: Any, name: str) -> Any:
    """What compresses into the file if its `name` ends in .gz. The header records that name."""
    is_packed = name.lower().endswith(".gz")
    return gzip.GzipFile(name, "wb", fileobj=file) if is_packed else contextlib.nullcontext(file)
